"""Follow the margin of a strict comparison to a point where it vanishes, which no sample would hit.

Nelder and Mead's simplex runs in high precision, and needs no derivatives, so kinks do not stop it. Equality
assumptions, and the closed edges that it runs into, are kept by Newton's method on one symbol each. Nothing
found here is trusted: a point is named exactly and handed to the probe, or else it is only a doubt.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any

import sympy as sp
from flint import arb, arb_mat

from symqueue import rigorous
from symqueue.claims.domain import conditions
from symqueue.claims.relations import Relation, conjuncts
from symqueue.claims.trees import free_symbols
from symqueue.refute.enclosures import compiled, depth, numbers
from symqueue.refute.exact import constants_between, difference, rational, simplest
from symqueue.refute.probe import Probe, describe
from symqueue.refute.truth import SIGNS, Point, atoms
from symqueue.rigorous.balls import steps_left

Place = dict[sp.Symbol, Any]  # exact balls
Vertex = tuple[float, Place]  # the size of the margin, and where

_BITS, _BINDER_BITS = 256, 96
_STEPS = 40_000  # of ball arithmetic, for all of one descent
_ROUNDS = 250  # of the simplex, for each symbol that it moves
_NEAR = 1e-7  # so close to an open edge, a vanishing margin is only a limit
_FAR = 1e7
_STRICT = ("<", ">", "!=")


class _Lost(Exception):
    """A place is outside the domain, or cannot be evaluated."""


def follow_valleys(probe: Probe, starts: Sequence[Point]) -> None:
    """From each start, minimise the margin of each comparison whose tie would falsify the statement."""
    sides = probe.statement.expressions()
    needed = [part for side in sides for found in conditions(side) for part in conjuncts(found)]
    limits = [part for part in (*probe.domain.assumptions, *needed) if isinstance(part, Relation)]
    limits = [part for part in dict.fromkeys(limits) if not any(map(depth, part.expressions()))]
    for atom in dict.fromkeys(atoms(probe.statement)):
        if isinstance(atom, Relation) and atom.op in _STRICT:
            for start in starts:
                valley = _Valley(probe, atom, limits, start)
                with rigorous.precision(valley.bits):
                    valley.follow()


class _Valley:
    def __init__(self, probe: Probe, atom: Relation, limits: list[Relation], start: Point) -> None:
        self.probe, self.atom, self.limits, self.start = probe, atom, limits, start
        self.bits = _BINDER_BITS if any(map(depth, atom.expressions())) else _BITS
        self.equations = [part for part in limits if part.op == "="]
        self.real = [x for x in probe.domain.symbols if x not in probe.domain.integers]
        self.pivots: list[sp.Symbol] = []
        self.steps = 0
        self.levelled = False  # whether the last descent ended on a floor above zero

    def follow(self) -> None:
        place = {x: arb(value).mid() for x, value in numbers(self.start, self.bits).items()}
        try:
            first = abs(float(self._gap(self.atom, place)))
            while True:
                margin, place = self._descend(place)
                if margin < 1e-10 * first and self._is_zero(margin, place):
                    return self._report(place)
                reached = [p for p in self.limits if p.op in ("<=", ">=") and p not in self.equations]
                edge = min(reached, key=lambda part: abs(float(self._gap(part, place))), default=None)
                if edge is None or abs(self._gap(edge, place)) > 0.05:
                    return None
                self.equations.append(edge)
        except _Lost:
            return None

    def _gap(self, part: Relation, place: Place) -> arb:
        expr = difference(part.lhs, part.rhs)
        try:
            value = compiled(expr, _STEPS // 4).enclose({x: place[x] for x in free_symbols(expr)}, self.bits)
        except rigorous.EvaluationError:
            raise _Lost from None
        finally:
            self.steps += _STEPS // 4 - steps_left()
        if not value.is_finite():
            raise _Lost
        return value.mid()

    def _slope(self, part: Relation, x: sp.Symbol, place: Place) -> arb:
        step = arb(2) ** (-self.bits // 2)
        return (
            (self._gap(part, {**place, x: (place[x] + step).mid()}) - self._gap(part, place)) / step
        ).mid()

    def _projected(self, place: Place) -> Place:
        """``place`` with the pivots moved until the equations hold."""
        for _ in range(14):
            gaps = [self._gap(part, place) for part in self.equations]
            if all(abs(gap) < 2.0 ** (24 - self.bits) for gap in gaps):
                return place
            slopes = arb_mat([[self._slope(part, x, place) for x in self.pivots] for part in self.equations])
            try:
                moves = slopes.solve(arb_mat([[gap] for gap in gaps]))
            except ZeroDivisionError:
                break
            place = place | {x: (place[x] - moves[i, 0]).mid() for i, x in enumerate(self.pivots)}
        raise _Lost

    def _vertex(self, place: Place) -> Vertex:
        try:
            place = self._projected(place)
            for part in self.limits:
                if part not in self.equations and _sign(self._gap(part, place)) not in SIGNS[part.op]:
                    raise _Lost
            return abs(float(self._gap(self.atom, place))), place
        except _Lost:
            return float("inf"), place

    def _moving(self, pinned: Sequence[sp.Symbol] = ()) -> list[sp.Symbol]:
        return [x for x in self.real if x not in self.pivots and x not in pinned]

    def _descend(self, place: Place, pinned: Sequence[sp.Symbol] = ()) -> Vertex:
        self.pivots, self.levelled = [], False
        for part in self.equations:
            slopes = {x: abs(float(self._slope(part, x, place))) for x in self._moving(pinned)}
            if not any(slopes.values()):
                raise _Lost
            self.pivots.append(max(slopes, key=slopes.__getitem__))
        simplex = [self._vertex(place)]
        for x in self._moving(pinned):
            step = (abs(place[x]) + 0.1) / 8
            simplex.append(min((self._shifted(place, x, s) for s in (step, -step)), key=_margin))
        for _ in range(_ROUNDS * (len(simplex) - 1)):
            simplex.sort(key=_margin)
            (least, best), (most, _) = simplex[0], simplex[-1]
            if not 2.0 ** (-0.7 * self.bits) < least < float("inf") or self.steps > _STEPS:
                break
            if most - least < 1e-3 * least:
                middle = self._vertex(
                    {x: arb(sum(p[x] for _, p in simplex) / len(simplex)).mid() for x in best}
                )
                self.levelled = middle[0] > 0.99 * least
                if self.levelled:
                    break
                simplex[-1] = middle
                continue
            if not self._inside(best) or _diameter(simplex) < 1e-26:
                break
            simplex = _improved(simplex, self._vertex)
        return min(simplex, key=_margin)

    def _shifted(self, place: Place, x: sp.Symbol, step: Any) -> Vertex:
        return self._vertex({**place, x: (place[x] + step).mid()})

    def _inside(self, place: Place) -> bool:
        """Whether ``place`` keeps clear of infinity and of the edges that the domain leaves out."""
        edges = (self._gap(part, place) for part in self.limits if part.op in _STRICT)
        return all(abs(place[x]) < _FAR for x in self.real) and all(abs(gap) > _NEAR for gap in edges)

    def _is_zero(self, margin: float, place: Place) -> bool:
        """A zero has a far larger margin on both sides of it. A margin that only decays has not."""
        if self.levelled or not self._inside(place):
            return False
        if not self._moving():
            return margin < 2.0 ** (40 - self.bits)
        return any(
            all(self._shifted(place, x, side * 1e-3)[0] > 100 * margin for side in (1, -1))
            for x in self._moving()
        )

    def _report(self, place: Place) -> None:
        """Name the zero. If it lies on a curve of them, slide along that to simple values first."""
        self._name(place)
        pinned: list[sp.Symbol] = []
        slid = place
        for x in self._moving():
            for width in (Fraction(1, 4), Fraction(1, 200)):
                centre = _fraction(slid[x])
                value = simplest(centre - width, centre + width)
                try:
                    moved = {**slid, x: (arb(value.numerator) / value.denominator).mid()}
                    margin, found = self._descend(moved, [*pinned, x])
                except _Lost:
                    continue
                if margin < 1e-18:
                    slid = found
                    pinned.append(x)
                    self._name(slid)
                    break
        near = self.start | {x: rational(_interval(place[x], 9)[2]) for x in self.real}
        others = [part for part in self.probe.domain.assumptions if part not in self.limits]
        if self.atom in conjuncts(self.probe.statement) and all(
            self.probe.domain.holds(p, near) for p in others
        ):
            where = describe(self.start | {x: sp.Float(float(place[x]), 12) for x in self.real})
            self.probe.tally.doubts.append(f"the margin cannot be told from zero near {where}")

    def _name(self, place: Place) -> None:
        """Look at the exact points that ``place`` may stand for. How many digits are right is not known."""
        for digits in (22, 12, 8):
            options = [_names(place[x], digits) for x in self.real]
            for values in islice(product(*options), 8):
                point = self.probe.domain.repaired(self.start | dict(zip(self.real, values, strict=True)))
                if point is not None:
                    self.probe.look(point)


def _sign(value: arb) -> int:
    return (value > 0) - (value < 0)


def _margin(vertex: Vertex) -> float:
    return vertex[0]


def _fraction(value: arb) -> Fraction:
    mantissa, exponent = value.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent) if abs(value) > 1e-300 else Fraction(0)


def _interval(value: arb, digits: int) -> tuple[Fraction, Fraction, Fraction]:
    """The ends of an interval around ``value``, and the simplest fraction in it."""
    lo, hi = (_fraction(value) + Fraction(side, 10**digits) for side in (-1, 1))
    return lo, hi, simplest(lo, hi)


def _names(value: arb, digits: int) -> list[sp.Expr]:
    """A fraction that is short for its digits, or else the constants that fit before any long one."""
    lo, hi, plain = _interval(value, digits)
    if 1000 * plain.denominator**2 < 10**digits:
        return [rational(plain)]
    found = list(dict.fromkeys(constants_between(lo, hi)))
    return found[1:] or found


def _diameter(simplex: list[Vertex]) -> float:
    best = simplex[0][1]
    return max(abs(float(value - best[x])) for _, place in simplex[1:] for x, value in place.items())


def _improved(simplex: list[Vertex], vertex: Callable[[Place], Vertex]) -> list[Vertex]:
    """One step of Nelder and Mead on a sorted simplex."""
    *kept, (most, worst) = simplex
    centre = {x: sum(place[x] for _, place in kept) / len(kept) for x in worst}

    def along(origin: Place, target: Place, share: float) -> Vertex:
        return vertex({x: (origin[x] + (target[x] - origin[x]) * share).mid() for x in origin})

    reflected = along(centre, worst, -1)
    if reflected[0] < kept[0][0]:
        return [*kept, min(reflected, along(centre, worst, -2), key=_margin)]
    if reflected[0] < kept[-1][0]:
        return [*kept, reflected]
    contracted = along(centre, worst, -0.5 if reflected[0] < most else 0.5)
    if contracted[0] < min(most, reflected[0]):
        return [*kept, contracted]
    return [kept[0], *(along(kept[0][1], place, 0.5) for _, place in simplex[1:])]
