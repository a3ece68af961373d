"""Go through a chain link by link, in the reading under which most of it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice

import sympy as sp

from symqueue.claims.probability import Average
from symqueue.claims.questions import Hypothesis, Link, Question, Reading
from symqueue.claims.relations import TRUE, IsInteger, Relation
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import Finding
from symqueue.referee import forms, matrices, proofs, reasons
from symqueue.referee.answers import Answer, Repair
from symqueue.referee.grounding import TooLarge
from symqueue.referee.judge import Alarm, Judge, refutable_beyond
from symqueue.referee.matching import is_opaque, name_of, names
from symqueue.referee.misses import Miss
from symqueue.referee.trials import Support, Trials, names_in
from symqueue.referee.views import Formal

_RIVALS = 4  # further edits that are looked for, once a link is flagged
_SCREENING, _LEAST = 3.0, 0.3  # seconds for the models of one link: at first, and in a slow chain


def answer(question: Question, seconds: float) -> tuple[Answer, ...]:
    """An answer for each link, none of which gets more than ``seconds``."""
    answers = _Referee(question, seconds).answers()
    return tuple(matrices.shown(found, question.readings[found.reading].hypotheses) for found in answers)


def _unsigned(reading: Reading, arbitrary: frozenset[str]) -> Reading:
    """A name that is said to be arbitrary is not taken to be positive, unless it counts."""
    counts = (names_in(x.statement) for x in reading.hypotheses if isinstance(x.statement, IsInteger))
    free = arbitrary.difference(*counts)
    kept = (
        Hypothesis(TRUE) if x.standing == "customary" and names_in(x.statement) <= free else x
        for x in reading.hypotheses
    )
    return replace(reading, hypotheses=tuple(kept))


class _Referee:
    def __init__(self, question: Question, seconds: float) -> None:
        self._question, self._links, self._seconds = question, question.links, seconds
        self._readings = [Trials(_unsigned(reading, question.arbitrary)) for reading in question.readings]
        self._supports: dict[tuple[int, sp.Expr, Link, sp.Expr], Support] = {}
        self._plausible = {0: True}
        self._allowance = min(_SCREENING, seconds)

    def answers(self) -> Iterator[Answer]:
        ranked = self._ranked()
        blamed: set[int] = set()  # members
        for at in range(len(self._links)):
            found = self._answer(at, ranked, blamed)
            if found.is_alarm and not any(repair.member == at for repair in found.repairs):
                blamed.add(at + 1)
            yield found

    @contextmanager
    def _screening(self) -> Iterator[None]:
        """The links of a chain share their models, so one that runs out of time leaves less to the rest."""
        try:
            with suppress(TooLarge), Clock(self._allowance).share(1):
                yield
        except OutOfTime:
            self._allowance = max(self._allowance / 3, min(self._allowance, _LEAST))

    def _between(
        self, reading: int, left: sp.Expr | None, link: Link, right: sp.Expr | None
    ) -> Support | None:
        if left is None or right is None:
            return None
        if (key := (reading, left, link, right)) not in self._supports:
            trials, relation = self._readings[reading], forms.exact(left, link, right)
            self._supports[key] = Support(relation)
            with self._screening():
                self._supports[key] = forms.support(trials, relation, link)
        return self._supports[key]

    def _support(self, reading: int, at: int) -> Support | None:
        members = self._readings[reading].members
        return self._between(reading, members[at], self._links[at], members[at + 1])

    def _holds(self, reading: int, at: int) -> bool:
        support = self._support(reading, at) if 0 <= at < len(self._links) else None
        return bool(support and support.holding and self._is_plausible(reading))

    def _is_plausible(self, reading: int) -> bool:
        """Not if an earlier line follows in the first reading, and not in this one."""
        if reading not in self._plausible:
            self._plausible[reading] = not self._favours(0, reading)
        return self._plausible[reading]

    def _favours(self, reading: int, other: int) -> bool:
        """Whether an earlier line follows in a reading, and not in the ``other``."""
        one, two = self._readings[reading], self._readings[other]
        changed = (
            at for at in one.equations if one.laws != two.laws or one.hypotheses[at] != two.hypotheses[at]
        )
        return any(one.follows(at) and not two.follows(at) for at in changed)

    def _holds_otherwise(self, at: int) -> bool:
        """Whether it holds in a reading that other lines speak against. Authors do not keep to one."""
        alike = (x for x, trials in enumerate(self._readings) if trials.laws == self._readings[0].laws)
        return any((found := self._support(reading, at)) and found.holding for reading in alike)

    def _is_unattested(self, reading: int, at: int) -> bool:
        """Whether this link alone speaks for a rarer convention of a law. It may be the classic slip."""
        if self._readings[reading].laws == self._readings[0].laws or self._holds(0, at):
            return False
        others = (link for link in range(len(self._links)) if link != at)
        return not any(
            self._holds(reading, x) and not self._holds(0, x) for x in others
        ) and not self._favours(reading, 0)

    def _ranked(self) -> list[int]:
        """The readings, by the number of links that hold in them."""
        asserted = [at for at, link in enumerate(self._links) if link.force != "condition"]
        asserted = [at for at in asserted if not self._defines(0, at)]
        scores: dict[int, int] = {}
        for reading in range(len(self._readings)):
            scores[reading] = sum(self._holds(reading, at) for at in asserted)
            if scores[reading] == len(asserted):
                break
        return sorted(filter(self._is_plausible, scores), key=lambda reading: -scores[reading])

    def _defines(self, reading: int, at: int) -> bool:
        """Whether the chain starts from a name of which no formula has spoken."""
        trials = self._readings[reading]
        left, right = trials.members[:2]
        if at or left is None or right is None or self._links[0].sign != "=":
            return False
        if not (left.is_Symbol or is_opaque(left)) or isinstance(left, Average):
            return False
        return (name_of(left) or left.name) not in trials.known | names(right)

    def _bridge(self, reading: int, at: int) -> Support | None:
        """From the member before the one at this position to the member after it."""
        if not 0 < at < len(self._links):
            return None
        members, (first, second) = self._readings[reading].members, self._links[at - 1 : at + 1]
        if "=" not in (first.sign, second.sign) or "condition" in (first.force, second.force):
            return None
        link = replace(second if first.sign == "=" else first, cites=(*first.cites, *second.cites))
        found = self._between(reading, members[at - 1], link, members[at + 1])
        return found if found and found.holding else None

    def _answer(self, at: int, ranked: list[int], blamed: set[int]) -> Answer:
        best, link = ranked[0], self._links[at]
        if link.force == "condition":
            return Answer(reason=link.doubt or reasons.SUPPOSED)
        for reading in dict.fromkeys((*ranked, *range(len(self._readings)))):
            if self._holds(reading, at) and (support := self._support(reading, at)):
                if self._is_unattested(reading, at):
                    return Answer(reason=reasons.CONVENTION)
                return self._established(reading, link, support)
        if self._defines(best, at):
            return Answer(defines=True, reading=best)
        members = self._readings[best].members
        if at in blamed or members[at] is None:
            if support := self._bridge(best, at):
                return replace(self._established(best, link, support), bridged=True)
            if at in blamed:
                return Answer(reason=reasons.FLAGGED)
        if self._holds_otherwise(at):
            return Answer(reason=reasons.AMBIGUOUS)
        supports = {reading: found for reading in ranked if (found := self._support(reading, at))}
        if not supports:
            return Answer(reason=link.doubt or reasons.UNREAD)
        reading, support = next(iter(supports.items()))
        if support.fails and not isinstance(support.view, Formal):
            return self._judged(at, supports)
        if (support.fails or support.halves) and (judged := self._judged(at, {reading: support})).is_alarm:
            return judged
        return self._established(reading, link, support)

    def _judged(self, at: int, supports: dict[int, Support]) -> Answer:
        """Of a link that holds in no reading. A near miss may show in the second, but it is only suspect."""
        verdicts: list[Alarm | str] = []
        for reading, support in [item for item in supports.items() if item[1].fails or len(supports) == 1][
            :2
        ]:
            verdict: Alarm | str = reasons.TOO_SLOW
            with self._screening():
                verdict = self._judge(reading, at, support).verdict()
            if isinstance(verdict, Alarm) and (not verdicts or verdict.is_plain_to_see):
                certain = not verdicts and all(other.fails for other in supports.values())
                if found := self._alarm(
                    reading, at, support, replace(verdict, pinned=verdict.pinned and certain)
                ):
                    return found
            verdicts.append(verdict)
            if verdict in (reasons.RANGE, reasons.ROUNDED):
                break
        reason = verdicts[0] if isinstance(verdicts[0], str) else reasons.LACKING
        return Answer(next(iter(supports.values())).relation, reason=reason)

    def _judge(self, reading: int, at: int, support: Support) -> Judge:
        after = self._support(reading, at + 1) if at + 1 < len(self._links) else None
        bridged = bool(
            after
            and after.fails
            and (bridge := self._bridge(reading, at + 1))
            and bridge.holding
            and bridge.holding.tally.holds
        )
        carried_on = at > 0 and self._holds(reading, at + 1) and not self._holds(reading, at - 1)
        sides = (0, 1) if carried_on else (1, 0)
        return Judge(self._question, self._readings[reading], self._links[at], support, sides, bridged)

    def _alarm(self, reading: int, at: int, support: Support, alarm: Alarm) -> Answer | None:
        trials, relation, miss = self._readings[reading], support.relation, alarm.miss
        repairs: tuple[Repair, ...] = () if alarm.turned is None else (Repair(alarm.turned),)
        if miss:
            repairs = tuple(Repair(x.mended, at + x.side, x.edit.member) for x in self._rivals(miss, alarm))
        elif relation.op == "=" and relation.lhs.is_Rational and relation.rhs.is_Rational:
            repairs = (Repair(replace(relation, rhs=relation.lhs), at + 1, relation.lhs),)
        if alarm.pinned and (refuted := self._refuted(reading, relation)):
            return replace(refuted, repairs=repairs)
        if alarm.reason is None:
            return None
        given = trials.fewest(miss.mended, alarm.trial.choice) if miss else ()
        finding = Finding("undecided", reason=alarm.reason)
        return Answer(relation, finding, reading=reading, given=given, suspect=True, repairs=repairs)

    def _rivals(self, miss: Miss, alarm: Alarm) -> list[Miss]:
        """It, and other edits of that side. Which is the smallest shows only in the source."""
        found = [miss]
        with self._screening():
            for other in islice(alarm.rivals, _RIVALS):
                alike = alarm.pinned or other.edit.kind == miss.edit.kind
                if alike and other.side == miss.side and all(x.mended != other.mended for x in found):
                    found.append(other)
        return found

    def _refuted(self, reading: int, relation: Relation) -> Answer | None:
        everything = range(len(self._readings[reading].hypotheses))
        return self._asked(
            reading, everything, lambda some: proofs.counterexample(relation, some, self._seconds)
        )

    def _established(self, reading: int, link: Link, support: Support) -> Answer:
        trials, relation = self._readings[reading], support.relation
        if not support.holding and link.sign in ("approx", "propto"):
            return Answer(relation, reason=reasons.APPROXIMATE)
        equations = trials.fewest(relation, support.holding.choice) if support.holding else trials.equations
        if (claim := support.view.claim(relation) if support.view else relation) is None:
            return Answer(relation, reason=reasons.APPROXIMATE)
        equations = tuple({*equations, *proofs.ties(claim, trials.hypotheses)} & {*trials.equations})
        found = self._asked(
            reading,
            trials.positions(equations),
            lambda some: proofs.establish(claim, some, self._seconds, arbitrary=self._question.arbitrary),
        )
        assert found is not None
        unproved = found.finding is None or found.finding.verdict != "proved"
        if unproved and not found.given and refutable_beyond(self._question, trials, link, support):
            return self._refuted(reading, relation) or found
        return found

    def _asked(
        self, reading: int, positions: Sequence[int], ask: Callable[[list[Hypothesis]], Answer | None]
    ) -> Answer | None:
        found = ask([self._readings[reading].hypotheses[at] for at in positions])
        return found and replace(found, reading=reading, given=tuple(positions[at] for at in found.given))
