"""Draw spaces, the plainest first, until the statement fails on one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from random import Random

import sympy as sp
from flint import arb, fmpq

from symqueue.claims.entries import Goal
from symqueue.claims.findings import Evidence
from symqueue.claims.relations import Implies, Relation, Statement, conjuncts
from symqueue.claims.results import Counterexample
from symqueue.claims.trees import real_symbol
from symqueue.clock import Clock
from symqueue.laws import Member
from symqueue.refute import rereading
from symqueue.refute.digits import shown
from symqueue.refute.enclosures import Balls, depth, sides
from symqueue.refute.estimates import Backed, Estimates
from symqueue.refute.evidence import Tally
from symqueue.refute.lowering import instantiate
from symqueue.refute.points import Domain
from symqueue.refute.probability import conditions, heavy_tails, tables
from symqueue.refute.probability.arithmetic import Names
from symqueue.refute.probability.averages import Averages, Undecided
from symqueue.refute.probability.setting import Condition, Setting
from symqueue.refute.probability.spaces import LEVELS, Space
from symqueue.refute.probability.values import Value, formula, is_exact, is_infinite, of
from symqueue.refute.trials import Trial, assignments
from symqueue.refute.truth import (
    Atom,
    Comparison,
    LeftOut,
    Point,
    Reading,
    Unreadable,
    atoms,
    cases,
    combined,
    read,
)

# For a full search, a light one and a wide one: the spaces drawn, and the work, in nodes evaluated.
_SPACES = (400, 60, 1200)
_WORK = (250_000, 30_000, 500_000)
_SIMPLER = 80  # more spaces, once there is a counterexample
_HEAVY_SHARE = 0.02  # of a search, for each choice of laws with heavy tails
_STEPS = 40_000  # of ball arithmetic, for one side
_LONGEST = 7  # sum over a sequence
_SHORT = 14  # characters of a fraction that is shown as one
_PLACEHOLDER = {real_symbol("_"): sp.S.One}  # a side at a point gets less work than a constant does


@dataclass(frozen=True)
class _Failure:
    counterexample: Counterexample
    point: Point

    @property
    def size(self) -> tuple[bool, int, int]:
        found = self.counterexample
        rows = found.space.outcomes if found.space else ()
        written = chain(found.point.values(), *rows, found.space.probabilities if found.space else ())
        return not found.certified, len(rows), sum(map(len, written))


class _Sides:
    """A gauge for sides whose values are known, as fractions or as formulas."""

    def __init__(self, search: Search, values: dict[Atom, tuple[Value, Value]], sharp: bool) -> None:
        self._search, self.values, self._sharp = search, values, sharp

    def compare(self, atom: Atom, point: Point, careful: bool) -> Comparison:
        lhs, rhs = self.values[atom]
        if is_exact(lhs) and is_exact(rhs) and not self._sharp:
            return Comparison(arb(lhs), arb(rhs), (lhs > rhs) - (lhs < rhs))
        search, written = self._search, Relation(formula(lhs), "=", formula(rhs))
        balls = Balls(estimates=True, budget=_STEPS, sharp=self._sharp)
        estimates = Estimates(search.goal, search.trials, set(), tails=False, sharp=self._sharp)
        gauge = estimates if search.goal.unknowns else Backed(balls, estimates, _STEPS)
        try:
            found = gauge.compare(written, point or _PLACEHOLDER, careful)
        finally:
            search.work += 150 + (balls.steps + estimates.work // 100) // 2
        diverges = any(
            isinstance(x, str) and not is_infinite(v) for x, v in ((found.lhs, lhs), (found.rhs, rhs))
        )
        if diverges and search.arbitrary and not (is_infinite(lhs) or is_infinite(rhs)):
            raise LeftOut
        return found


class Search:
    """One goal, with one trial for each of the unknowns that a derivation declares."""

    def __init__(self, goal: Goal, trials: dict[str, Trial], standing_in: dict[str, Member]) -> None:
        self.goal, self.trials, self._standing_in = goal, trials, standing_in
        self.setting = setting = Setting(self._written(goal))
        self.statement = setting.goal.statement
        names = setting.reached(self.statement) - setting.definitions.keys()
        # What is said of something arbitrary is said only where it exists.
        self.arbitrary = bool(names - setting.laws.keys() or standing_in)
        self.work = 0
        self._readers: list[Averages] = []

    def _written(self, goal: Goal) -> Goal:
        functions = {name: trial.function for name, trial in self.trials.items()}
        integrals = {name: trial.integrals for name, trial in self.trials.items() if trial.integrals}
        statement, *assumed = (
            item.map(lambda expr: instantiate(expr, functions, integrals, frozenset())) if functions else item
            for item in (goal.statement, *goal.assumptions)
        )
        means = (u.mean for u in goal.unknowns if u.kind == "law" and u.mean is not None)
        assumed += [Relation(mean, ">", sp.S.Zero) for mean in means]
        return replace(goal, statement=statement, assumptions=tuple(assumed))

    def _reader(self, space: Space) -> Averages:
        self._readers.append(Averages(space, self._standing_in))
        return self._readers[-1]

    def run(self, effort: int, share: float, tally: Tally, clock: Clock) -> Evidence | None:
        points = self._points(effort)
        random, total = Random(effort), max(int(_SPACES[effort] * share), 8)
        allowed, best, simpler, failed = _WORK[effort] * share, None, _SIMPLER, 0
        seen: set[tuple[object, ...]] = set()
        for count in range(total if points else 0):
            progress = max(count / total, self.work / allowed)
            if clock.left <= 0 and best is None:
                tally.doubts.append("the search for a counterexample reached its time limit")
            if clock.left <= 0 or simpler <= 0 or failed >= 8 + tally.held or (progress > 1 and count > 3):
                break
            level = min(int(progress**0.7 * LEVELS), LEVELS - 1) if best is None else random.randrange(2)
            known = 2 + int(len(points) * progress)
            point = points[count % len(points)] if not self.setting.names - self.setting.laws.keys() else None
            point = random.choice(points[:known]) if point is None else point
            simpler -= (best is not None) * (20 if self.setting.laws else 1)
            self._readers = []
            try:
                space = Space(self.setting, {x: of(value) for x, value in point.items()}, level, random)
                found = self._attempt(space, tally, seen)
                if found is not None and (best is None or found.size < best.size):
                    best = found
            except LeftOut:
                tally.undefined += 1
            except (Unreadable, RecursionError) as error:
                failed += 1
                if getattr(error, "excused", False):
                    tally.excuses[str(error)] += 1
                else:
                    tally.failures.append(str(error))
            self.work += 30 + sum(reader.steps for reader in self._readers)
        if best is None:
            return None
        return replace(tally.evidence(), counterexample=best.counterexample, point=best.point, reason=None)

    def _points(self, effort: int) -> list[Point]:
        setting = self.setting
        domain = Domain(setting.symbols, setting.scalar, setting.integers & setting.symbols, 1.3, seed=effort)
        number = (30, 12, 30)[effort]
        readable = [] if effort == 2 and domain.symbols else list(domain.readable(number))
        edges = (
            p for base in readable[:1] for edge in domain.edges[:6] for p in domain.around(edge, base, ())
        )
        found = chain(readable, edges, domain.scattered(number * (1 + effort // 2) // 2))
        points = list({tuple(point.values()): point for point in found}.values())
        whole = setting.integers & setting.symbols if setting.sequences - setting.formulas else ()
        return [point for point in points if all(abs(point[x]) <= _LONGEST for x in whole)] or points[:4]

    def _attempt(self, space: Space, tally: Tally, seen: set[tuple[object, ...]]) -> _Failure | None:
        assumed = list(self.setting.conditions)
        if isinstance(self.statement, Implies) and space.random.random() < 0.7:
            assumed += map(Condition, conjuncts(self.statement.parts[0]))
        if not conditions.meet(lambda: self._reader(space), assumed):
            return None
        reader = self._reader(space)
        judged = self._judged(reader, self.statement, seen)
        if judged is None:
            return None
        reading = judged[0]
        tally.in_domain += 1
        if reading.fails:
            return self._confirmed(reader, tally)
        if not reading.holds:
            tally.doubts.append("on some space the margin cannot be told from zero")
            return None
        for index, (part, value) in enumerate(cases(self.statement)):
            if index in tally.unmet and reading.shows(part) == value:
                del tally.unmet[index]
        tally.held += 1
        tally.held_tame += 1
        tally.certified &= reading.certified and all(reader.sure for reader in self._readers)
        digits = [c.digits for c in reading.comparisons.values() if c.digits is not None]
        tally.digits = min([*digits, *filter(None, [tally.digits])], default=None)
        return None

    def _judged(
        self, reader: Averages, statement: Statement, seen: set[tuple[object, ...]], sharp: bool = False
    ) -> tuple[Reading, _Sides, Names] | None:
        """The reading at an outcome where it fails, or else at any. ``None`` if these sides were ``seen``.

        ``X >= 0 => E(X) >= 0`` may be meant at each outcome, or of comparisons that each hold almost surely.
        It fails only if it does in both senses.
        """

        def values(names: Names) -> dict[Atom, tuple[Value, Value]]:
            pairs = ((atom, sides(atom)) for atom in atoms(statement))
            return {atom: (reader.value(lhs, names), reader.value(rhs, names)) for atom, (lhs, rhs) in pairs}

        outcomes = [(names, found) for _, names, found in reader.outcomes(values, reader.start)]
        key = tuple(formula(x) for _, found in outcomes for pair in found.values() for x in pair)
        if any(map(depth, key)):  # only sums and integrals are worth remembering
            if key in seen and not self.goal.unknowns:
                return None
            seen.add(key)
        point = {x: formula(value) for x, value in reader.space.point.items()} if self.goal.unknowns else {}
        gauges = [(_Sides(self, found, sharp), names) for names, found in outcomes]
        judged = [(read(statement, point, gauge), gauge, names) for gauge, names in gauges]
        if not judged:
            raise LeftOut
        worst = min(judged, key=lambda item: (item[0].holds, not item[0].firm))
        if len(judged) > 1 and not worst[0].holds and not isinstance(statement, Relation):
            comparisons = {
                atom: min((item[0].comparisons[atom] for item in judged), key=lambda c: c.satisfies(atom))
                for atom in atoms(statement)
            }
            if (surely := combined(statement, comparisons)).holds:
                return surely, worst[1], worst[2]
        return worst

    def _confirmed(self, reader: Averages, tally: Tally) -> _Failure | None:
        """The failure, if it is one again when the statement, assumptions and table are read from text."""
        space = reader.space
        for condition in self.setting.conditions:
            if not condition.variables:
                reader.surely(condition.statement, reader.start)
        keys = tables.tabulated(reader)
        if not self._for_all(space, reader):
            return None
        table = tables.table(self.setting, keys, tables.joint(self._reader(space), keys))
        setting = Setting(self._written(rereading.reread(self.goal, {}, afresh=False)[0]))
        with suppress(LeftOut):
            if (again := tables.reread(space, setting, keys, table)) is not None:
                second = self._reader(again)
                assumed = [*setting.scalar, *(c.statement for c in setting.conditions if not c.variables)]
                judged = self._judged(second, setting.goal.statement, set(), sharp=True)
                if judged and judged[0].fails and all(second.surely(x, second.start) for x in assumed):
                    found = self._counterexample(second, *judged)
                    point = {x: formula(value) for x, value in space.point.items()}
                    return _Failure(replace(found, space=table if keys else None), point)
        tally.doubts.append("it seems to fail on some space, but a second evaluation does not confirm that")
        return None

    def _for_all(self, space: Space, reader: Averages) -> bool:
        """Whether what is assumed for all indices holds at those that were read, and beside them."""
        indices = {index for key in reader.keys for index in key[1] if index.q == 1}
        window = tuple(sorted({*conditions.WINDOW, *indices}))
        for condition in (item for item in self.setting.conditions if item.variables):
            found = list(conditions.instances(self._reader(space), condition, window))
            if not all(conditions.holds(lambda: self._reader(space), [instance]) for instance in found):
                return False
        return True

    def _counterexample(
        self, reader: Averages, reading: Reading, gauge: _Sides, names: Names
    ) -> Counterexample:
        statement = reader.setting.goal.statement
        values = tables.described(reader)
        for name, trial in self.trials.items():
            variables, body = trial.function.args
            inside = {x: value for x, value in reader.start.items() if x not in variables}
            values[f"{name}({', '.join(map(str, variables))})"] = tables.text(reader.value(body, inside))
        if decided := list(self._decided(reader, names)):
            values["outcome"] = tables.outcome(reader, decided, names)
        sure = all(item.sure for item in self._readers) and not reader.setting.sampled
        if (culprit := reading.culprit(statement)) is None:
            return Counterexample(values, "false", "true", sure)
        position = list(atoms(statement)).index(culprit)
        part = None if culprit == statement else str(list(atoms(self.goal.statement))[position])
        exact = [str(value) for value in gauge.values[culprit] if is_exact(value)]
        lhs, rhs = (
            exact
            if len(exact) == 2 and max(map(len, exact)) <= _SHORT
            else shown(reading.comparisons[culprit])
        )
        return Counterexample(values, lhs, rhs, sure and reading.certified, part)

    def _decided(self, reader: Averages, names: Names) -> Iterator[tuple[str, tuple[fmpq, ...]]]:
        """The random variables that have a value at the outcome where an almost sure claim fails."""
        for key in sorted(key for key in reader.keys if key[0] in self.setting.random):
            with suppress(Undecided):
                reader.read(key, names)
                yield key


def _stand_ins(goal: Goal) -> Iterator[tuple[dict[str, Trial], dict[str, Member]]]:
    """Trials for the unknowns of a derivation. A law that a variable has must also be a named one."""
    wanted = {getattr(part, "law", None) for item in goal.assumptions for part in conjuncts(item)}
    arbitrary = [unknown for unknown in goal.unknowns if not unknown.given]
    for trials in assignments(arbitrary, goal.statement.free_symbols):
        members = {name: trial.member for name, trial in trials.items() if name in wanted}
        if all(members.values()) and not any(trial.heavy for trial in trials.values()):
            yield trials, {name: member for name, member in members.items() if member}


def search(goal: Goal, effort: int, tally: Tally, clock: Clock) -> Evidence:
    choices = list(_stand_ins(goal))
    try:
        for trials, standing_in in choices:
            if found := Search(goal, trials, standing_in).run(effort, 1 / len(choices), tally, clock):
                return found
        if found := _with_heavy_tails(goal, effort, clock):
            return found
    except Unreadable as error:
        tally.doubts.append(str(error))
    if heavy_tails.asks_if_finite(goal):
        tally.doubts.append("on a finite space every mean is finite")
    return tally.evidence()


def _with_heavy_tails(goal: Goal, effort: int, clock: Clock) -> Evidence | None:
    for laws, special in heavy_tails.special_cases(goal):
        found = Search(special, {}, {}).run(effort, _HEAVY_SHARE, Tally(), clock)
        if found is not None and (example := found.counterexample) is not None:
            return replace(found, counterexample=replace(example, point=laws | example.point))
    return None
