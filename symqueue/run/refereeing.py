"""Send the passages of manuscripts to the referee, and turn its answers into results.

Every earlier formula is a hypothesis whatever its verdict will be, so all passages are decided in parallel.
What turns out to rest on a flagged line is then asked again without it.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from symqueue.claims.entries import Entry, Paper
from symqueue.claims.questions import Passage, Question
from symqueue.claims.results import Result, Slip, Step, places
from symqueue.referee import Answer
from symqueue.referee.answers import CITING, RESTATING
from symqueue.run.cache import CHAINS, Store
from symqueue.run.findings import chief_rule, result_of
from symqueue.run.workers import Failure

_GRACE = 10.0  # processor seconds past the time for its links after which a worker is killed
_SHARE = 15  # a link is done well within this part of the time for a claim
_RESTING = "it rests on a formula that is in doubt"

Progress = Callable[[int, int], None] | None


def refereed(
    chosen: Sequence[tuple[Paper, list[Entry]]],
    store: Store | None,
    jobs: int | None,
    timeout: float,
    progress: Progress,
) -> list[dict[str, Result]]:
    """For each paper, the results of those of its chosen entries that are links of a passage."""
    panel = _Panel(store, jobs, timeout)
    books = [_Book(paper) for paper, _ in chosen]
    wanted = [
        (book, [entry.id for entry in entries]) for book, (_, entries) in zip(books, chosen, strict=True)
    ]
    panel.ask(wanted, progress)
    panel.ask([(book, [x for id in book.answers for x in book.sources(id)]) for book in books], None)
    panel.ask_again([(book, book.alarms_on_alarms()) for book in books])
    panel.ask_again([(book, book.proofs_on_alarms()) for book in books])
    return [{id: book.result(id) for id in ids if id in book.answers} for book, ids in wanted]


@dataclass
class _Book:
    """A manuscript with the ``answers`` so far, by the id of each link."""

    paper: Paper
    answers: dict[str, Answer] = field(default_factory=dict)

    @cached_property
    def passages(self) -> dict[str, Passage]:
        return {id: passage for passage in self.paper.passages for id in passage.entries}

    @cached_property
    def entries(self) -> dict[str, Entry]:
        return {entry.id: entry for entry in self.paper.entries}

    def sources(self, id: str, positions: Iterable[int] | None = None) -> list[str]:
        """The entries behind some hypotheses of a link, by default those that it is given."""
        chosen = self.answers[id].given if positions is None else positions
        return [x for x in map(self.passages[id].sources.__getitem__, chosen) if x is not None]

    def _doubted(self, id: str, flagged: Collection[str]) -> frozenset[int]:
        """The hypotheses of a link that come from a ``flagged`` one, or from the whole of its chain."""
        passage, found = self.passages[id], []
        for at, source in enumerate(passage.sources):
            if source in self.passages and self.passages[source] is not passage:
                alone = (
                    passage.question.readings[0].hypotheses[at].statement == self.entries[source].statement
                )
                if any(x in flagged for x in ((source,) if alone else self.passages[source].entries)):
                    found.append(at)
        return frozenset(found)

    def alarms_on_alarms(self) -> dict[str, frozenset[int]]:
        """The alarms that rest on an earlier one, or on its consequences, with the hypotheses in doubt."""
        flagged, found = set[str](), {}
        for id in filter(self.answers.__contains__, self.passages):
            answer = self.answers[id]
            doubted = self._doubted(id, flagged) if answer.given and flagged else frozenset()
            resting = not doubted.isdisjoint(answer.given)
            if answer.is_alarm and resting:
                found[id] = doubted
            if answer.is_alarm or resting:
                flagged.add(id)
        return found

    def proofs_on_alarms(self) -> dict[str, frozenset[int]]:
        """Likewise the links that were proved or checked from a line that is flagged."""
        flagged = {id for id, answer in self.answers.items() if answer.is_alarm or answer.reason == _RESTING}
        settled = (id for id, x in self.answers.items() if x.finding and x.given and not x.is_alarm)
        doubted = {id: self._doubted(id, flagged) for id in settled} if flagged else {}
        return {id: found for id, found in doubted.items() if not found.isdisjoint(self.answers[id].given)}

    def _places(self, id: str, positions: Iterable[int]) -> tuple[int | str, ...]:
        file, sources = self.entries[id].file, map(self.entries.__getitem__, self.sources(id, positions))
        found = sorted({(x.file != file, x.file or "", x.line) for x in sources if x.line is not None})
        return tuple(f"{name}:{line}" if other else line for other, name, line in found)

    def _cited(self, id: str, step: Step) -> Step:
        if step.rule != CITING:
            return step
        answer = self.answers[id]
        hypotheses = self.passages[id].question.readings[answer.reading].hypotheses
        where = self._places(
            id, [at for at in answer.given if hypotheses[at].statement == step.facts[0]][-1:]
        )
        rule = f"by {places(where, self._unit(id))}" if where else "assumed"
        return replace(step, rule=rule, facts=step.facts[1:])

    def _unit(self, id: str) -> str:
        return "line" if self.entries[id].cell is None else "cell"

    def _asserted(self, id: str) -> list[int]:
        """The unproved lines of a proof that give the very quantity of which its theorem speaks."""
        passage, answer, entry = self.passages[id], self.answers[id], self.entries[id]
        at = passage.entries.index(id)
        if not passage.question.links[at].theorem:
            return []
        reading, found = passage.question.readings[answer.reading], []
        for position in answer.given:
            source, statement = passage.sources[position], reading.hypotheses[position].statement
            later = source is not None and (self.entries[source].line or 0) > (entry.line or 0)
            if source and later and next(statement.expressions(), None) in reading.members[at : at + 2]:
                found += [position] * (not self._is_derived(source))
        return found

    def _is_derived(self, id: str) -> bool:
        """Whether its chain is proved as far as this link, but for a definition at the start."""
        if id not in self.passages:
            return False
        chain = self.passages[id].entries
        answers = [self.answers.get(x, Answer()) for x in chain[: chain.index(id) + 1]]
        answers = answers[answers[0].defines and len(answers) > 1 :]
        return all(x.reason == RESTATING or (x.finding and x.finding.verdict == "proved") for x in answers)

    def _bridging(self, id: str) -> str:
        """The source of a link that starts one member earlier."""
        passage = self.passages[id]
        at = passage.entries.index(id)
        sign = passage.signs[at - (passage.question.links[at].sign == "=")]
        parts = (passage.members[at - 1], sign, passage.members[at + 1])
        return " ".join(word for span in parts for word in span.text.split())

    def result(self, id: str) -> Result:
        entry, answer = self.entries[id], self.answers[id]
        entry = replace(entry, statement=entry.statement if answer.statement is None else answer.statement)
        given, note = self._places(id, answer.given), self.passages[id].question.readings[answer.reading].note
        if answer.defines:
            return Result(entry=replace(entry, role="definition"), reading=note)
        if answer.finding is None:
            where = places(given, self._unit(id))
            worded = {RESTATING: f"it restates {where}", _RESTING: f"it rests on {where}, which is in doubt"}
            reason = worded.get(answer.reason or "", answer.reason) if given else answer.reason
            return Result(entry=replace(entry, role="skipped"), reason=reason)
        if answer.bridged:
            entry = replace(entry, source=self._bridging(id))
            note = "; ".join(filter(None, (note, "the member before it is passed over")))
        steps = tuple(self._cited(id, step) for step in answer.finding.steps)
        finding = replace(
            answer.finding,
            steps=steps,
            rule=answer.finding.rule or chief_rule([x for x in steps if x.rule != "assumed"]),
            suggestions=tuple(str(repair.statement) for repair in answer.repairs),
        )
        if finding.verdict == "proved" and (asserted := self._asserted(id)):
            where = places(self._places(id, asserted), self._unit(id))
            reason = f"it agrees with {where} of its proof, which is not itself proved"
            finding = replace(finding, verdict="checked", steps=(), rule=None, reason=reason)
        result = result_of(replace(entry, role="claim"), answer.assumptions, finding, {})
        return replace(result, given=given, suspect=answer.suspect, reading=note, slip=_slip(answer))


@dataclass(frozen=True)
class _Panel:
    """The workers."""

    store: Store | None
    jobs: int | None
    timeout: float

    def ask(self, wanted: Sequence[tuple[_Book, list[str]]], progress: Progress) -> None:
        """Answer the passages that hold these links, unless that is done."""
        work = {
            (index, book.passages[id].entries): book.passages[id]
            for index, (book, ids) in enumerate(wanted)
            for id in ids
            if id in book.passages and id not in book.answers
        }
        answers = self._answers([passage.question for passage in work.values()], progress)
        for (index, ids), found in zip(work, answers, strict=True):
            wanted[index][0].answers.update(zip(ids, found, strict=True))

    def ask_again(self, wanted: Sequence[tuple[_Book, dict[str, frozenset[int]]]]) -> None:
        """Answer each link without the hypotheses at those positions. That raises no new alarm."""
        work = [(book, id, doubted) for book, links in wanted for id, doubted in links.items()]
        questions = [_without(book.passages[id].question, doubted) for book, id, doubted in work]
        for (book, id, doubted), answers in zip(work, self._answers(questions, None), strict=True):
            passage, old = book.passages[id], book.answers[id]
            new = answers[passage.entries.index(id)]
            kept = [at for at in range(len(passage.sources)) if at not in doubted]
            if new.finding and (old.is_alarm or not new.is_alarm):
                book.answers[id] = replace(new, given=tuple(kept[at] for at in new.given))
            else:
                resting = tuple(at for at in old.given if at in doubted)
                book.answers[id] = Answer(old.statement, reason=_RESTING, reading=old.reading, given=resting)

    def _answers(self, questions: list[Question], progress: Progress) -> list[tuple[Answer, ...]]:
        """What a manuscript asks more than once is answered once."""
        distinct, finished = list(dict.fromkeys(questions)), itertools.count(1)
        if not distinct:
            return []
        longest = max(len(question.links) for question in distinct)
        outcomes = CHAINS.run(
            [(question, self.timeout) for question in distinct],
            self.store,
            jobs=self.jobs,
            timeout=self.timeout * longest / _SHARE + _GRACE,
            on_done=lambda: progress and progress(next(finished), len(distinct)),
        )
        found = {
            question: (_failed(outcome),) * len(question.links) if isinstance(outcome, Failure) else outcome
            for question, outcome in zip(distinct, outcomes, strict=True)
        }
        return [found[question] for question in questions]


def _slip(answer: Answer) -> Slip | None:
    exprs = tuple(x.expr for x in answer.repairs if x.expr is not None)
    slips = (Slip(answer.reading, x.statement, x.member, x.expr, exprs[1:]) for x in answer.repairs)
    return next(slips, Slip(answer.reading)) if answer.is_alarm else None


def _failed(failure: Failure) -> Answer:
    return Answer(reason=f"its chain could not be examined: {failure.reason}")


def _without(question: Question, positions: frozenset[int]) -> Question:
    """The names in a hypothesis that is left out are still tied, in a way that is not known."""
    kept = [at for at in range(len(question.readings[0].hypotheses)) if at not in positions]
    readings = (replace(x, hypotheses=tuple(x.hypotheses[at] for at in kept)) for x in question.readings)
    links = (replace(x, cites=tuple(kept.index(at) for at in x.cites if at in kept)) for x in question.links)
    dropped = (question.readings[0].hypotheses[at].statement for at in positions)
    loose = question.loose | {symbol.name for item in dropped for symbol in item.free_symbols}
    return replace(question, readings=tuple(readings), links=tuple(links), loose=loose)
