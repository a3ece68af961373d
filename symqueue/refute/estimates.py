"""Comparisons for statements with operators or referenced unknowns: rigorous where cheap, else in doubles.

Many a goal needs no doubles, so NumPy is loaded only once one does.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from math import inf, isfinite, log, log10
from typing import TYPE_CHECKING

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import binding, free_symbols, node
from symqueue.refute.enclosures import Balls, depth, sides
from symqueue.refute.exact import is_tame
from symqueue.refute.lowering import for_balls, lowered
from symqueue.refute.trials import Trial
from symqueue.refute.truth import Atom, Comparison, LeftOut, LooksDivergent, Point, Unordered, Unreadable

if TYPE_CHECKING:
    from symqueue.refute.references import References, Values

_NUDGE = 1e-6
_LARGEST = 200
_SLOWEST = 3000  # a rate below its inverse puts the mass of an integrand beyond the reach of the rules
_OVERDRAFT = 4  # allowances that balls may use in all, on points where doubles fail
_CERTIFYING = 240_000  # steps for balls to confirm what doubles have found


def determined_means(goal: Goal) -> dict[sp.Symbol, Unknown]:
    """The symbols that only name the mean of a referenced law, and so are not free."""
    inputs = {name for unknown in goal.unknowns for name in unknown.given}
    named = (u for u in goal.unknowns if u.given and u.mean is not None and u.mean.is_Symbol)
    return {unknown.mean: unknown for unknown in named if str(unknown.mean) not in inputs}


class Estimates:
    """The gauge for an instance of an abstract goal.

    In doubles, a difference is firm only if it is a hundred times the disagreement between resolutions. A
    careful comparison first tries to certify it. Failing that, it must survive a finer resolution and a nudge
    of the point, which exposes a jump or a 0/0 that rounding has decided. With ``tails``, balls are
    asked whether a heavy tail makes a side diverge.
    """

    def __init__(
        self, goal: Goal, trials: Mapping[str, Trial], integers: set[sp.Symbol], tails: bool, sharp: bool
    ) -> None:
        self._tails = tails
        self._goal, self._trials = goal, trials
        self._means = determined_means(goal).keys()
        self._heavy = any(trial.heavy for trial in trials.values())
        self._integers = integers
        self._balls = Balls(estimates=False, sharp=sharp)
        self._work = 0

    @cached_property
    def references(self) -> References:
        from symqueue.refute.references import References

        return References(self._goal, self._trials, determined_means(self._goal))

    @property
    def work(self) -> int:
        """The array elements computed so far, or their equivalent."""
        referenced = self.references.work if self._goal.unknowns or self._goal.fixed else 0
        return self._work + referenced + 100 * self._balls.steps

    def compare(self, atom: Atom, point: Point, careful: bool) -> Comparison:
        plain = [for_balls(lowered(side)) for side in atom.expressions()]
        rigorous = all(side is not None for side in plain) and not any(
            free_symbols(side) & self._means for side in atom.expressions()
        )
        nesting = max(map(depth, plain)) if rigorous else inf
        if nesting == 0:
            return self._balls.compare(atom, point, careful)
        try:
            found: Comparison | Unreadable = self.floating(atom, point, careful)
        except Unreadable as error:
            found = error
        except LeftOut:
            found = Unreadable("a side is undefined or overflows", excused=True)
        wanted = careful or (isinstance(found, Unreadable) and (self._tails or not self._heavy))
        if wanted and nesting <= 2 and self._balls.steps < _CERTIFYING:
            try:
                return self._balls.compare(atom.map(lambda side: for_balls(lowered(side))), point, False)
            except Unreadable as error:
                found = error if isinstance(error, Unordered) else found
        if isinstance(found, Unreadable):
            found.excused |= self._heavy
            raise found
        return found

    def floating(self, atom: Atom, point: Point, careful: bool) -> Comparison:
        """The comparison in doubles alone."""
        exprs = [lowered(side) for side in sides(atom)]
        values = {symbol: float(value) for symbol, value in point.items()}
        if not all(_ordinary(expr, values) for expr in exprs):
            raise Unreadable("the numbers are too extreme for floating-point quadrature", excused=True)
        middle = self._sides(exprs, values, 1)
        found = None if careful else _judged(middle, self._sides(exprs, values, 0))
        if found is None or (found.sign and not found.firm):
            found = _judged(middle, self._sides(exprs, values, 2))
        if found is None:
            raise Unreadable("the numerical methods disagree")
        if careful and found.firm and not self._robust(exprs, values, middle):
            raise Unreadable("it seems to fail, but the floating-point values cannot be trusted")
        return found

    def _sides(self, exprs: list[sp.Expr], values: Values, level: int) -> list[float]:
        from symqueue.numerics.laws import NumericLaw, OutOfReach
        from symqueue.refute.floating import Floating
        from symqueue.refute.integrator import RESOLUTIONS

        references, complete = self.references.at(values)
        resolution = RESOLUTIONS[level]
        for law in references.values():
            for symbol in (x for x in self._means if isinstance(law, NumericLaw) and complete[x] == law.mean):
                complete[symbol] *= 1 + resolution.blur * law.error
        evaluator = Floating(references, resolution)
        try:
            found = [evaluator.number(expr, complete) for expr in exprs]
        except OutOfReach as error:  # a reference that is a function finds its limit only when it is called
            raise Unreadable(str(error), excused=True) from error
        finally:
            self._work += evaluator.work
        if not all(isfinite(value) or expr.is_Atom for value, expr in zip(found, exprs, strict=True)):
            raise LeftOut
        return found

    def _robust(self, exprs: list[sp.Expr], values: Values, at: list[float]) -> bool:
        for direction in (_NUDGE, -_NUDGE):
            shifts = {x: direction * (i + 1) * (x not in self._integers) for i, x in enumerate(values)}
            with suppress(LeftOut, Unreadable):
                lhs, rhs = self._sides(exprs, {x: value * (1 + shifts[x]) for x, value in values.items()}, 1)
                if abs((lhs - rhs) / (at[0] - at[1]) - 1) > 0.1:
                    return False
        return True


class Backed:
    """Balls, and doubles for sums and integrals that are nested, or beyond balls or the ``allowance``."""

    def __init__(self, balls: Balls, estimates: Estimates, allowance: int) -> None:
        self._balls, self._estimates, self._allowance = balls, estimates, allowance

    def compare(self, atom: Atom, point: Point, careful: bool) -> Comparison:
        nesting = max(map(depth, atom.expressions()))
        if not nesting:
            return self._balls.compare(atom, point, careful)
        routes = [self._balls.compare, *([self._estimates.floating] if is_tame(point) else [])]
        if point and self._balls.steps > _OVERDRAFT * self._allowance + _CERTIFYING * careful:
            routes = routes[1:]
        elif point and not careful and (self._balls.steps > self._allowance or nesting > 1):
            routes = routes[::-1] if len(routes) > 1 else []
        troubles: list[Unreadable] = []
        for route in routes:
            try:
                return route(atom, point, careful)
            except Unreadable as error:
                troubles.append(error)
            except LeftOut:
                if route == self._balls.compare:
                    raise
        troubles.sort(key=lambda error: (not isinstance(error, LooksDivergent), error.excused))
        raise (
            troubles[0] if troubles else Unreadable("the sums and integrals take too much work", excused=True)
        )


def _ordinary(expr: sp.Basic, values: Values) -> bool:
    """Whether the constants in sums, integrals and limits are too moderate to hide a peak between nodes."""
    from symqueue.refute.floating import Floating
    from symqueue.refute.integrator import RESOLUTIONS

    evaluator = Floating({}, RESOLUTIONS[0])
    for part in _constants(expr, frozenset(values), False):
        size = abs(evaluator.number(part, {x: values[x] for x in free_symbols(part)}))
        if _LARGEST < size < inf or 0 < size < 1 / (_SLOWEST if free_symbols(part) else _LARGEST):
            return False
    return True


@lru_cache(maxsize=20_000)
def _constants(expr: sp.Basic, symbols: frozenset[sp.Symbol], inside: bool) -> tuple[sp.Basic, ...]:
    """The largest parts ``inside`` a binder that depend on ``symbols`` alone."""
    bound = binding(expr)
    found = [arg for arg in expr.args if _is_constant(arg, symbols)] if inside else []
    rest = [arg for arg in expr.args if arg not in found]
    if expr.is_Mul and len(found) > 1:
        found.append(node(sp.Mul, *found))
    for arg in rest:
        found += _constants(arg, symbols - {bound[0]}, True) if bound else _constants(arg, symbols, inside)
    return tuple(dict.fromkeys(found))


def _is_constant(expr: sp.Basic, symbols: frozenset[sp.Symbol]) -> bool:
    plain = isinstance(expr, sp.Expr) and free_symbols(expr) <= symbols and not depth(expr)
    return plain and not expr.has(AppliedUndef, sp.factorial)


def _judged(sides: list[float], others: list[float]) -> Comparison | None:
    """Compare the sides, with their distance from ``others`` as the error. ``None`` if that is too large."""
    lhs, rhs = sides
    sign = (lhs > rhs) - (lhs < rhs)
    if not (isfinite(lhs) and isfinite(rhs)):
        shown = [arb(side) if isfinite(side) else "oo" if side > 0 else "-oo" for side in sides]
        return Comparison(shown[0], shown[1], sign, certified=False)
    error, gap = abs(lhs - others[0]) + abs(rhs - others[1]), abs(lhs - rhs)
    size = max(abs(lhs), abs(rhs))
    scale = max(size, 1)
    left, right = (arb(a, abs(a - b) + 1e-14 * abs(a)) for a, b in zip(sides, others, strict=True))
    found = Comparison(left, right, sign, False, False, None, log(gap or 1e-300), log(size or 1))
    if gap > 100 * error + 1e-6 * scale:
        return replace(found, firm=True, digits=int(-log10(max(error / scale, 1e-14))))
    if gap > 10 * error + 1e-7 * scale:
        return found
    if max(error, gap) > 1e-3 * scale:
        return None
    return replace(found, sign=0, digits=int(-log10(max(error / scale, gap / scale, 1e-14))))
