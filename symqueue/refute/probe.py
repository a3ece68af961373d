"""Try one instance of a goal at points, keep the count, and simplify the point at which it fails."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import log

import sympy as sp

from symqueue.clock import Clock
from symqueue.refute.evidence import Tally
from symqueue.refute.exact import complexity, fraction, is_tame, rational, simplest
from symqueue.refute.instances import Instance
from symqueue.refute.points import Domain
from symqueue.refute.truth import (
    Atom,
    Comparison,
    LeftOut,
    LooksDivergent,
    Point,
    Reading,
    Unordered,
    Unreadable,
    cases,
    read,
)

_CLEAR = log(1e-3)  # a relative gap that a reader sees at a glance


class Refuted(Exception):
    """Ends a search: the statement fails at ``point``."""

    def __init__(self, point: Point, reading: Reading) -> None:
        self.point, self.reading = point, reading


class OutOfTime(Exception):
    """Ends a search at its deadline."""


def describe(point: Point) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())


class Probe:
    """An instance on a domain. Once it has used its share of ``work``, it takes as few points as it can."""

    def __init__(self, instance: Instance, domain: Domain, tally: Tally, work: float, clock: Clock) -> None:
        self.statement, self.domain, self.tally = instance.statement, domain, tally
        self._instance, self._work, self._clock = instance, work, clock
        self._share = work
        self._seen: dict[tuple[sp.Expr, ...], Reading | None] = {}
        self.held: list[tuple[Point, Reading]] = []
        self.failed = 0
        self.tie: Refuted | None = None  # the first ordinary point that fails if its close sides are equal
        self._cases = list(cases(self.statement))

    def look(self, point: Point) -> Reading | None:
        """The reading at a point where the statement holds. Raises :class:`Refuted` where it fails."""
        key = tuple(point[symbol] for symbol in self.domain.symbols)
        if key not in self._seen:
            if self._clock.left <= 0:
                raise OutOfTime
            self._seen[key] = self._record(point) if point in self.domain else None
        return self._seen[key]

    def look_at(self, points: Iterable[Point], patience: int) -> None:
        """Look at ``points`` until ``patience`` of them have failed to evaluate, as each failure is slow."""
        limit = self.failed + patience
        for point in points:
            if self.failed >= limit or self.spent:
                break
            self.look(point)

    @property
    def spent(self) -> bool:
        return self._instance.estimates.work > self._work and self._has_enough()

    def allow(self) -> None:
        """See that the next stage has a third of the share, however much is used."""
        self._work = max(self._work, self._instance.estimates.work + self._share / 3)

    def admits(self, point: Point) -> bool:
        return point in self.domain and self._instance.admits(point) is not None

    def compare(self, atom: Atom, point: Point) -> Comparison:
        """One comparison, which is not counted and refutes nothing."""
        if self._clock.left <= 0:
            raise OutOfTime
        return self._instance.gauge.compare(atom, point, False)

    def note_cases(self, reading: Reading) -> None:
        for index, (part, value) in enumerate(self._cases):
            if index in self.tally.unmet and reading.shows(part) == value:
                del self.tally.unmet[index]

    def closest(self) -> Refuted | None:
        """A simple point at which the statement holds only if sides that look equal are so."""
        ties = [(point, reading) for point, reading in self.held if not reading.firm]
        # At 0 and 1 many a false identity is true.
        ties.sort(key=lambda tie: sum(complexity(v) + 3 * (v in (0, 1, -1)) for v in tie[0].values()))
        return Refuted(*ties[0]) if ties else None

    def _has_enough(self) -> bool:
        return bool(self.held or self.failed) and (bool(self._instance.trials) or len(self.held) >= 3)

    def _record(self, point: Point) -> Reading | None:
        tally = self.tally
        try:
            if (sure := self._instance.admits(point)) is None:
                return None
            reading = read(self.statement, point, self._instance.gauge)
        except LeftOut:
            tally.undefined += 1
            return None
        except Unreadable as error:
            self.failed += 1
            if isinstance(error, Unordered):
                tally.doubts.append(f"{error} at {describe(point)}" if point else str(error))
            elif is_tame(point) and not error.excused:
                # Slow convergence just inside an edge looks the same, but is not met at simple points.
                simple = tally.divergence_counts and all(complexity(value) < 5 for value in point.values())
                record = tally.doubts if simple and isinstance(error, LooksDivergent) else tally.failures
                record.append(f"{error} at {describe(point)}" if point else str(error))
            else:
                tally.excuses[str(error)] += 1
            return None
        tally.in_domain += 1
        if reading.fails:
            raise Refuted(point, reading)
        if not reading.holds:
            self._unclear(point, reading)
            return None
        self.note_cases(reading)
        tally.held += 1
        tally.held_tame += is_tame(point)
        valued = all(comparison.sign is not None for comparison in reading.comparisons.values())
        tally.certified &= sure and reading.certified and valued
        digits = [c.digits for c in reading.comparisons.values() if c.digits is not None]
        tally.digits = min([*digits, *filter(None, [tally.digits])], default=None)
        self.held.append((point, reading))
        return reading

    def _unclear(self, point: Point, reading: Reading) -> None:
        """The statement seems to fail, but by less than can be told."""
        where = f" at {describe(point)}" if point else ""
        unclear = [comparison for comparison in reading.comparisons.values() if not comparison.firm]
        if self.tie is None and is_tame(point) and not any(comparison.sign for comparison in unclear):
            self.tie = Refuted(point, reading)
        if any(comparison.sign for comparison in unclear):
            self.tally.doubts.append(f"it seems to fail{where}, by too little to be sure")
        elif reading.certified and is_tame(point):
            self.tally.doubts.append(f"the margin cannot be told from zero{where}")
        elif is_tame(point):
            self.tally.failures.append(f"the margin cannot be told from zero{where}")
        else:
            self.tally.excuses["the margin cannot be told from zero"] += 1

    def shrunk(self, found: Refuted, tries: int) -> Refuted:
        """The best failing point within ``tries`` evaluations: certified, then clear, then simple."""
        best = found
        for symbol in 2 * self.domain.symbols:
            for value in self._simpler(symbol, best.point[symbol]):
                uncertain, faint, cost = score = self._score(best)
                if not faint and not uncertain and complexity(value) >= complexity(best.point[symbol]):
                    break
                point = self.domain.repaired({**best.point, symbol: value}, keep=symbol)
                if point is None or (key := tuple(point[x] for x in self.domain.symbols)) in self._seen:
                    continue
                if not faint and sum(map(complexity, point.values())) >= cost:
                    continue
                if tries <= 0 or self._clock.left <= 0:
                    return best
                tries, self._seen[key] = tries - 1, None
                if (other := self._failure(point)) is not None and self._score(other) < score:
                    best = other
        return best

    def _failure(self, point: Point) -> Refuted | None:
        try:
            if self._instance.admits(point) is None:
                return None
            reading = read(self.statement, point, self._instance.gauge)
        except (LeftOut, Unreadable):
            return None
        return Refuted(point, reading) if reading.fails else None

    def _score(self, found: Refuted) -> tuple[bool, bool, float]:
        culprit = found.reading.culprit(self.statement)
        shown = None if culprit is None else found.reading.comparisons[culprit]
        faint = shown is not None and bool(shown.sign) and shown.gap - shown.size < _CLEAR
        return not found.reading.certified, faint, sum(map(complexity, found.point.values()))

    def _simpler(self, symbol: sp.Symbol, value: sp.Expr) -> list[sp.Expr]:
        """Readable values, and roundings of ``value`` in both directions."""
        centre = fraction(value)
        values = {centre * Fraction(2) ** k for k in (-8, -4, -2, -1, 1)}
        for step in (abs(centre) / Fraction(4) ** k for k in (*range(12), 16, 24, 32)):
            values |= {simplest(centre - step, centre), simplest(centre, centre + step)}
        whole = symbol in self.domain.integers
        near = [rational(round(number) if whole else number) for number in sorted(values)]
        return sorted(dict.fromkeys([*self.domain.choices(symbol), *near]), key=complexity)
