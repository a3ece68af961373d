"""The last resort: one point at a time in ball arithmetic, on the expression as it was written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product
from typing import Any

import sympy as sp
from flint import arb, ctx

from symqueue.claims.trees import node, rebuild, substitute
from symqueue.codegen.graph.describe import placeholders
from symqueue.codegen.runtime.ties import Ties, Undecided
from symqueue.rigorous import EvaluationError, Evaluator, Imprecise, Undefined, Unsupported, precision

MOST_BITS = 1 << 14
NUDGE = 1200  # a limit is approached to within 2^-NUDGE, which is closer than any other double
LONG = 500  # nodes of an expression, beyond which its neighbours are not exact
NEGLIGIBLE = arb(2) ** -1080


class Outside(Undefined):
    """The expression has no value at the point or around it, so this is no pole."""


class Balls:
    """Values of ``expr``, an expression in ``count`` placeholders."""

    def __init__(self, expr: sp.Expr, count: int) -> None:
        self._expr, self._evaluator, self._symbols = expr, Evaluator(expr), placeholders(count)
        self._long = any(islice((True for _ in sp.preorder_traversal(expr)), LONG, None))

    def value(self, point: Sequence[Fraction], bits: int = 56) -> arb:
        """A ball good to ``bits`` bits, or too small for any double. At a removable 0/0 point, the limit.

        Raises ``Undefined`` where there is no value, and another ``EvaluationError`` where it stays in doubt.
        """
        with precision(53):  # which holds FLINT for this thread
            try:
                return self._enclose(point, bits, 2 * bits + 64)
            except (Undefined, Imprecise) as error:
                if isinstance(error, Imprecise):
                    ties = Ties(dict(zip(self._symbols, point, strict=True)), MOST_BITS)
                    if (tied := ties.decided(self._expr)) is not self._expr:
                        return Balls(tied, len(point)).value(point, bits)
                if not point or (limit := self._limit(point, bits)) is None:
                    raise
                return limit
            except Unsupported:
                if not self._expr.has(sp.Derivative):
                    raise
                return self._by_differences(point, bits)

    def _by_differences(self, point: Sequence[Fraction], bits: int) -> arb:
        """Derivatives that have no known series, as differences from the left and the right that agree.

        Like a limit, this is numerical.
        """
        step = sp.Rational(*min([Fraction(1), *(abs(x) for x in point if x)]).as_integer_ratio())
        step /= 2 ** (bits + 64)
        left, right = (
            Balls(_differenced(self._expr, side * step), len(point))._enclose(point, bits, 6 * bits + 256)
            for side in (-1, 1)
        )
        if not abs(left.mid() - right.mid()) <= abs(right.mid()) * arb(2) ** (3 - bits):
            raise Imprecise("the differences from the two sides do not agree")
        return right

    def double(self, point: Sequence[float], as_written: Callable[[], float]) -> tuple[float, bool]:
        """The value, and whether it is sure. Without one, the answer is what NumPy makes of the formula.

        Where there is no value, a finite answer stands only if it is the limit from one side.
        """
        exact = [Fraction(x) for x in point]
        try:
            return to_float(self.value(exact)), True
        except EvaluationError as error:
            value, sure = as_written(), isinstance(error, Undefined)
            if not math.isfinite(value) or isinstance(error, Undecided):
                return value, sure
            sides = [] if isinstance(error, Outside) else self._sides(exact)
            if sides and all(math.isinf(near) for _, near in sides):
                return math.copysign(math.inf, value), sure
            limit = any(
                math.isclose(value, near, rel_tol=1e-14) or (value == 0 and abs(near) < 0.9 * abs(far))
                for far, near in sides
            )
            return value if limit or not sure else math.nan, sure

    def _sides(self, point: Sequence[Fraction]) -> list[tuple[float, float]]:
        """The values at a neighbour and at a nearer one, on each side along each axis."""
        found = []
        for axis, side in product(range(len(point)), (1, -1)):
            with suppress(EvaluationError), precision(53):
                far, near = (
                    [x + Fraction(side * (i == axis), 2**depth) for i, x in enumerate(point)]
                    for depth in (NUDGE, 4 * NUDGE)
                )
                found.append(
                    (
                        to_float(self._enclose(far, 56, 3 * NUDGE)),
                        to_float(self._enclose(near, 56, 12 * NUDGE)),
                    )
                )
        return found

    def _enclose(self, point: Sequence[Fraction], bits: int, working: int) -> arb:
        values: dict[sp.Symbol, Any] = dict(zip(self._symbols, point, strict=True))
        while working <= MOST_BITS + 4 * bits:
            if self._long:  # a long sum of fractions would grow with every term
                with precision(working):
                    values = dict(zip(self._symbols, map(_as_ball, point), strict=True))
            ball = self._evaluator.enclose(values, working)
            if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
                return ball
            if ball.abs_upper() < NEGLIGIBLE:
                return arb(0)
            working *= 3
        raise Imprecise(f"{MOST_BITS} bits are not enough")

    def _limit(self, point: Sequence[Fraction], bits: int) -> arb | None:
        """The finite value on which the neighbours agree. A slow approach needs nearer ones.

        This is a numerical limit: each neighbour is enclosed, but they do not prove that it exists.
        """
        found = self._agreed(point, bits, NUDGE)
        return self._agreed(point, bits, 4 * NUDGE) if found is None else found

    def _agreed(self, point: Sequence[Fraction], bits: int, depth: int) -> arb | None:
        """Neighbours 2^-depth away, along each axis, two slanted lines and a parabola about each axis.

        Each axis has two distances, or an approach that is too slow would agree with itself on a lone axis.
        """
        size, step = range(len(point)), Fraction(1, 2**depth)
        lines: list[list[int | Fraction]] = [[far * (i == j) for i in size] for j in size for far in (1, 5)]
        lines += [[2 * i + 3 for i in size], [(-1) ** i * (4 * i + 7) for i in size]]
        lines += [[1 if i == j else step for i in size] for j in size if len(point) > 1]
        found: arb | None = None
        for line in lines:
            for nudge in (step, -step):
                near = [x + nudge * slope for x, slope in zip(point, line, strict=True)]
                try:
                    ball = self._enclose(near, bits, 3 * depth + bits)
                except Undefined:
                    continue
                except EvaluationError:
                    return None
                ball = arb(0) if ball.abs_upper() < NEGLIGIBLE else ball
                found = ball if found is None else found
                if not abs(ball.mid() - found.mid()) <= abs(found.mid()) * arb(2) ** (4 - bits):
                    return None
        if found is None:
            raise Outside("the point is outside the domain")
        return found


def _as_ball(x: Fraction) -> Any:
    """A neighbour, as a ball that is not exact. Any other number stays as it is."""
    if x.denominator.bit_length() < NUDGE:
        return x
    return arb(x.numerator) / x.denominator * arb(1, arb(2) ** -ctx.prec)


def _differenced(expr: sp.Basic, step: sp.Rational) -> sp.Basic:
    expr = rebuild(expr, [_differenced(arg, step) for arg in expr.args])
    if not isinstance(expr, sp.Derivative):
        return expr
    body, (x, n) = expr.args
    if n not in range(9):
        raise Unsupported("the order of the derivative is too high for differences")
    weights = [(-1) ** (n - k) * sp.binomial(n, k) / step**n for k in range(n + 1)]
    values = [substitute(body, {x: node(sp.Add, x, k * step)}) for k in range(n + 1)]
    return node(sp.Add, *(node(sp.Mul, *pair) for pair in zip(weights, values, strict=True)))


def to_float(ball: arb) -> float:
    """The midpoint, which is infinite or zero beyond the range of doubles."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    size = mantissa.bit_length() + exponent
    if not -1080 < size <= 1024:
        return (math.inf if size > 0 else 0.0) * (1 if mantissa > 0 else -1)
    try:
        return float(mantissa * Fraction(2) ** exponent)
    except OverflowError:
        return math.inf if mantissa > 0 else -math.inf
