"""Comparisons in ball arithmetic, at rising precision."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from math import inf, log

import sympy as sp
from flint import arb, fmpq

from symqueue import rigorous
from symqueue.claims.relations import IsInteger
from symqueue.claims.trees import binding, node, rebuild
from symqueue.refute.digits import MOST, is_sharp
from symqueue.refute.exact import cancelled, evaluated, is_tame, uncommon
from symqueue.refute.infinities import extended, may_absorb
from symqueue.refute.roots import Root, enclosure
from symqueue.refute.truth import Atom, Comparison, LeftOut, Point, Unordered, Unreadable
from symqueue.rigorous.balls import BUDGET, steps_left

_CLOSED_FORM_BITS = (320, 1280, 5120, 32768)  # the last only for constant sides that both look like zero
_BINDER_BITS = (64, 256)
_FINITE_SUM_BITS = (64, 256, 2048)
_FEWEST_DIGITS = 6
_BUDGET = 120_000  # steps for one side at one of many points
_CHEAP = 20_000  # steps
_EXTREME_TIES = 4  # ties at extreme points are mostly underflow, and costly: only so many are pursued
_INFINITE = {1: "oo", -1: "-oo", 0: "diverges"}

compiled = lru_cache(maxsize=4096)(rigorous.Evaluator)


@lru_cache(maxsize=4096)
def depth(expr: sp.Basic) -> int:
    """How deeply sums, integrals, limits and operators are nested."""
    own = binding(expr) is not None and not isinstance(expr, sp.Subs)
    return own + max(map(depth, expr.args), default=0)


@lru_cache(maxsize=1024)
def sides(atom: Atom) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(atom, IsInteger):
        return atom.expr, node(sp.floor, node(sp.Add, atom.expr, sp.S.Half))
    lhs, rhs = (side.args[0] if _is_zeroth_derivative(side) else side for side in (atom.lhs, atom.rhs))
    return lhs, rhs


def _is_zeroth_derivative(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Derivative) and expr.args[1][1] == 0


def numbers(point: Point, bits: int) -> Point:
    """``point`` in FLINT's numbers, with a ball for each irrational value."""

    def ball(value: sp.Expr) -> arb | fmpq:
        return enclosure(value, bits) if isinstance(value, Root) else compiled(value).value({}, bits + 32)

    return {symbol: fmpq(v.p, v.q) if v.is_Rational else ball(v) for symbol, v in point.items()}


class Balls:
    """The rigorous gauge. With ``estimates`` it accepts a likely value where there is no enclosure.

    Each atom is taken to a far higher precision at its first ``deep`` points, where a tiny constant error
    shows. ``steps`` counts the work on sums, integrals and limits, and ``budget`` limits it at one point,
    or with ``brief`` also that on a constant. ``sharp`` goes on until the sides are good to print.
    """

    def __init__(
        self, estimates: bool, deep: int = 0, budget: int = _BUDGET, brief: bool = False, sharp: bool = False
    ) -> None:
        self._budget, self._brief, self._sharp = budget, brief, sharp
        self._estimates = estimates
        self._deep = deep
        self.steps = 0
        self._settlements = _EXTREME_TIES
        self._visits: dict[Atom, int] = {}

    def compare(self, atom: Atom, point: Point, careful: bool) -> Comparison:
        lhs, rhs = sides(atom)
        if not all(value.is_Rational or isinstance(value, Root) for value in point.values()):
            lhs, rhs = (_exact_parts(side, point) for side in (lhs, rhs))
        closed = not depth(lhs) and not depth(rhs)
        self._visits[atom] = visits = self._visits.get(atom, 0) + 1
        if careful and not is_tame(point) and all(value.is_Rational for value in point.values()):
            self._settlements -= 1
            careful = self._settlements >= 0 or not closed
        best, trouble = None, Unreadable("the enclosures stay too wide")
        finite = not closed and _only_finite_sums(lhs) and _only_finite_sums(rhs)
        ladder = _CLOSED_FORM_BITS if closed else _FINITE_SUM_BITS if finite else _BINDER_BITS
        for bits in ladder:
            if bits == _CLOSED_FORM_BITS[-1] and (
                point or self._brief or best is None or not _looks_zero(best)
            ):
                break
            try:
                found = self._at(lhs, rhs, point, bits)
            except rigorous.Unsupported as error:
                trouble = Unreadable(str(error))
                break
            if found is None:
                continue
            if found.firm and (
                found.certified or (best is not None and best.sign == found.sign) or not careful
            ):
                return self._sharpened(found, lhs, rhs, point, [more for more in ladder[:3] if more > bits])
            best = replace(found, firm=False)
            thorough = careful or (visits <= self._deep and (self.steps < _CHEAP or not point))
            if not thorough and (found.digits or 0) >= bits // 8:
                break
        if best is None:
            raise trouble
        if not best.sign and (careful or visits <= self._deep) and (rest := uncommon(lhs, rhs)):
            with suppress(rigorous.Unsupported):
                if (found := self._at(*rest, point, ladder[0])) and found.firm and found.sign:
                    return replace(
                        found,
                        lhs=best.lhs,
                        rhs=best.rhs,
                        size=best.size,
                        certified=found.certified and best.certified,
                    )
        return _settled(best, lhs, rhs, point) if careful and closed else best

    def _sharpened(
        self, found: Comparison, lhs: sp.Expr, rhs: sp.Expr, point: Point, ladder: list[int]
    ) -> Comparison:
        with suppress(rigorous.Unsupported):
            for bits in ladder if self._sharp else ():
                if is_sharp(found):
                    break
                finer = self._at(lhs, rhs, point, bits)
                if finer and finer.firm and (finer.sign, finer.certified) == (found.sign, found.certified):
                    found = finer
        return found

    def _at(self, lhs: sp.Expr, rhs: sp.Expr, point: Point, bits: int) -> Comparison | None:
        try:
            values = numbers(point, bits)
            (left, sure), (right, also) = self._side(lhs, values, bits), self._side(rhs, values, bits)
        except rigorous.Undefined as error:
            raise LeftOut from error
        if any(isinstance(side, arb) and not side.is_finite() for side in (left, right)):
            return None
        with rigorous.precision(bits):
            if isinstance(left, int) or isinstance(right, int):
                written = not (depth(lhs) and depth(rhs))
                slopes = (v for side, v in ((lhs, left), (rhs, right)) if isinstance(side, sp.Derivative))
                # What is infinite has no derivative.
                valueless = any(isinstance(value, int) and not value for value in slopes)
                return _infinite(left, right, written, sure and also, valueless)
            return _finite(left, right, sure and also)

    def _side(self, expr: sp.Expr, values: Point, bits: int) -> tuple[arb | fmpq | int, bool]:
        """The value and whether it is certified. An ``int`` is the sign of a divergence."""
        budget = self._budget if values or self._brief else BUDGET
        evaluator = compiled(expr, budget)
        try:
            try:
                return evaluator.value(values, bits), True
            except rigorous.Unsupported:
                if not self._estimates or (values and depth(expr) > 1):
                    raise
                self.steps += 2 * (budget - steps_left())
                return evaluator.estimate(values, bits)
        except rigorous.Diverges as error:
            if error.sign or not may_absorb(expr):
                return error.sign, True
            limits = extended(expr, lambda part: _infinite_sign(part, values, bits, budget))
            if limits is expr:
                raise rigorous.Unsupported("arithmetic on an infinite part has no known value") from error
            return self._side(limits, values, bits)
        finally:
            self.steps += budget - steps_left() if depth(expr) else 0


def _infinite_sign(expr: sp.Basic, values: Point, bits: int, budget: int) -> int:
    try:
        compiled(expr, budget).value(values, bits)
    except rigorous.EvaluationError as error:
        return error.sign if isinstance(error, rigorous.Diverges) else 0
    return 0


@lru_cache(maxsize=1024)
def _only_finite_sums(expr: sp.Basic) -> bool:
    return not expr.has(sp.Integral, sp.Limit, sp.oo, -sp.oo)


def _exact_parts(expr: sp.Basic, point: Point) -> sp.Basic:
    """``expr`` with a fraction for each part that is one at an irrational point, as x^2 is at sqrt(2).

    No ball could tell on which side of a jump such a part lies.
    """
    if not expr.args or isinstance(expr, sp.Derivative) or binding(expr) is not None:
        return expr
    if (value := evaluated(expr, point)) is not None and value.is_Rational:
        with suppress(rigorous.EvaluationError):  # SymPy cancels what is undefined, too
            if arb(compiled(expr).value(numbers(point, 128), 128)).is_finite():
                return value
    return rebuild(expr, [_exact_parts(arg, point) for arg in expr.args])


def _looks_zero(tie: Comparison) -> bool:
    return all(isinstance(side, arb) and side.contains(0) for side in (tie.lhs, tie.rhs))


def _infinite(
    left: arb | fmpq | int, right: arb | fmpq | int, written: bool, certified: bool, valueless: bool
) -> Comparison:
    """Compare where a side diverges. Two divergent sides say nothing, unless one is ``written`` as oo."""
    signs = [side if isinstance(side, int) else None for side in (left, right)]
    shown = [_INFINITE[side] if isinstance(side, int) else arb(side) for side in (left, right)]
    if None not in signs and not written and (0 in signs or signs[0] == signs[1]):
        raise LeftOut
    if valueless:
        return Comparison(shown[0], shown[1], None, certified=certified, valueless=True)
    if None not in signs and 0 in signs:
        raise Unordered("a sum, integral or limit diverges, and not to an infinity of known sign")
    step = (signs[0] or 0) - (signs[1] or 0)
    return Comparison(
        shown[0], shown[1], None if 0 in signs else (step > 0) - (step < 0), certified=certified
    )


def _finite(left: arb | fmpq, right: arb | fmpq, certified: bool) -> Comparison | None:
    gap = arb(left - right)
    with rigorous.precision(4 * MOST + 64):  # so that fractions can be shown to as many digits as they need
        lhs, rhs = arb(left), arb(right)
    if gap.is_zero():
        return Comparison(lhs, rhs, 0, certified, certified, gap=-inf)
    size = max(_log(lhs), _log(rhs)) if not (lhs.contains(0) and rhs.contains(0)) else 0.0
    digits = None if gap.rad().is_zero() else int(max(min((size - _log(gap.rad())) / log(10), 100), 0))
    if digits is not None and abs(size) > 1e15:  # a double cannot tell such logarithms apart
        digits = min(max(gap.rel_accuracy_bits(), 0) * 3 // 10, 100)
    if not gap.contains(0):
        clear = certified or (abs(gap.mid()) > 1000 * gap.rad() and _log(gap) - size > log(1e-9))
        return Comparison(lhs, rhs, 1 if gap > 0 else -1, clear, certified, None, _log(gap), size)
    if digits is None or digits < _FEWEST_DIGITS:
        return None
    return Comparison(lhs, rhs, 0, False, certified, digits, -inf, size)


def _log(value: arb) -> float:
    if 1e-300 < (size := abs(float(value))) < 1e300:
        return log(size)
    with rigorous.precision(64):
        return -inf if value.mid().is_zero() else min(max(float(abs(value.mid()).log()), -1e300), 1e300)


def _settled(tie: Comparison, lhs: sp.Expr, rhs: sp.Expr, point: Point) -> Comparison:
    """Break a tie by cancelling exactly: exp(1) against E, or 1 - exp(-10^6) against 1."""
    rest = cancelled(lhs, rhs, point)
    if rest is None:
        return tie
    try:
        gap = compiled(rest).enclose({}, _CLOSED_FORM_BITS[0])
    except rigorous.EvaluationError:
        return tie
    if rest == 0 or gap > 0 or gap < 0:
        return replace(tie, sign=(gap > 0) - (gap < 0), firm=True, gap=_log(gap))
    return tie
