"""Send the passages of manuscripts to the referee, and turn its answers into results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from symqueue import referee
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.questions import Passage, Question
from symqueue.claims.results import Result
from symqueue.engine.decision import Finding
from symqueue.referee import Answer
from symqueue.run.findings import result_of
from symqueue.run.workers import Failure, run_tasks

_GRACE = 2.0  # processor seconds past its own time limit after which a worker is killed


def refereed(
    chosen: Sequence[tuple[Paper, list[Entry]]],
    jobs: int | None,
    timeout: float,
    progress: Callable[[int, int], None] | None,
) -> list[dict[str, Result]]:
    """For each paper, the results of those of its chosen entries that are links of a passage."""
    passages = [_holding(paper, entries) for paper, entries in chosen]
    questions = list(dict.fromkeys(passage.question for group in passages for passage in group))
    answers = dict(zip(questions, _answered(questions, jobs, timeout, progress), strict=True))
    found = []
    for (paper, _), group in zip(chosen, passages, strict=True):
        entries = {entry.id: entry for entry in paper.entries}
        found.append(
            {
                id: _result(entries[id], answer, passage, entries)
                for passage in group
                for id, answer in zip(passage.entries, answers[passage.question], strict=True)
            }
        )
    return found


def _holding(paper: Paper, entries: list[Entry]) -> list[Passage]:
    ids = {entry.id for entry in entries}
    return [passage for passage in paper.passages if not ids.isdisjoint(passage.entries)]


def _answered(
    questions: list[Question], jobs: int | None, timeout: float, progress: Callable[[int, int], None] | None
) -> list[tuple[Answer, ...]]:
    done = 0

    def on_done(*_: object) -> None:
        nonlocal done
        done += 1
        if progress:
            progress(done, len(questions))

    if not questions:
        return []
    longest = timeout * max(len(question.links) for question in questions) + _GRACE
    payloads = [(question, timeout) for question in questions]
    outcomes = run_tasks(_answer, payloads, jobs=jobs, timeout=longest, preload=[__name__], on_done=on_done)
    return [
        (Answer(reason=outcome.reason),) * len(question.links) if isinstance(outcome, Failure) else outcome
        for question, outcome in zip(questions, outcomes, strict=True)
    ]


def _answer(payload: tuple[Question, float]) -> tuple[Answer, ...]:
    return referee.answer(*payload)


def _result(entry: Entry, answer: Answer, passage: Passage, entries: dict[str, Entry]) -> Result:
    entry = replace(entry, statement=entry.statement if answer.statement is None else answer.statement)
    if answer.defines:
        return Result(entry=replace(entry, role="definition"))
    if answer.finding is None:
        return Result(entry=replace(entry, role="skipped"), reason=answer.reason)
    finding: Finding = replace(answer.finding, suggestions=tuple(str(x.statement) for x in answer.repairs))
    sources = (entries[id] for id in map(passage.sources.__getitem__, answer.given) if id is not None)
    return replace(
        result_of(replace(entry, role="claim"), answer.assumptions, finding, {}),
        given=tuple(sorted({source.line for source in sources if source.line is not None})),
        suspect=answer.suspect,
    )
