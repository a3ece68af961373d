"""Exact intervals whose ends may be open or infinite.

Balls can express neither ``x > 0`` nor an exact zero, and sign arguments need both.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any, NamedTuple

from symqueue.functions import Function

End = Fraction | float
"""A rational, or one of the two infinite floats."""

BITS = 96
HUGE = Fraction(2) ** 2048


def infinite(end: End) -> bool:
    return isinstance(end, float)


class Interval(NamedTuple):
    """The reals between two ends. An infinite end is always open."""

    lo: End = -inf
    hi: End = inf
    lo_open: bool = True
    hi_open: bool = True

    @property
    def is_point(self) -> bool:
        return self.lo == self.hi

    @property
    def bounded(self) -> bool:
        return not (infinite(self.lo) or infinite(self.hi))

    @property
    def moderate(self) -> bool:
        """Whether there is a finite end, and none so large or small that it would slow a solver down."""
        sizes = [abs(end) for end in (self.lo, self.hi) if isinstance(end, Fraction)]
        return bool(sizes) and all(size == 0 or Fraction(1, 2**64) < size < 2**64 for size in sizes)

    @property
    def positive(self) -> bool:
        return self.lo > 0 or (self.lo == 0 and self.lo_open)

    @property
    def negative(self) -> bool:
        return self.hi < 0 or (self.hi == 0 and self.hi_open)

    def satisfies(self, op: str) -> bool:
        """Whether every member stands in the relation ``op`` to zero."""
        match op:
            case ">":
                return self.positive
            case "<":
                return self.negative
            case ">=":
                return self.lo >= 0
            case "<=":
                return self.hi <= 0
            case "=":
                return self.lo == 0 == self.hi
        return self.positive or self.negative

    def negated(self) -> Interval:
        return Interval(-self.hi, -self.lo, self.hi_open, self.lo_open)

    def plus(self, other: Interval) -> Interval:
        lo = -inf if infinite(self.lo) or infinite(other.lo) else self.lo + other.lo
        hi = inf if infinite(self.hi) or infinite(other.hi) else self.hi + other.hi
        return Interval(lo, hi, self.lo_open or other.lo_open, self.hi_open or other.hi_open)

    def times(self, other: Interval) -> Interval:
        corners = [
            _corner(a, a_open, b, b_open)
            for a, a_open in ((self.lo, self.lo_open), (self.hi, self.hi_open))
            for b, b_open in ((other.lo, other.lo_open), (other.hi, other.hi_open))
        ]
        lo, lo_open = min(corners)
        hi, hi_closed = max((end, not is_open) for end, is_open in corners)
        return Interval(lo, hi, lo_open, not hi_closed)

    def inverse(self) -> Interval:
        """The reciprocals of the members other than zero."""
        if self.lo < 0 and self.hi <= 0:
            return self.negated().inverse().negated()
        if self.lo < 0 or self.hi == 0:
            return REALS
        lo = Fraction(0) if infinite(self.hi) else 1 / self.hi
        return Interval(lo, 1 / self.lo if self.lo else inf, self.hi_open, self.lo_open or not self.lo)

    def magnitude(self) -> Interval:
        if self.lo >= 0:
            return self
        return self.negated() if self.hi <= 0 else self.hull(self.negated()).meet(NONNEGATIVE)

    def power(self, n: int) -> Interval:
        if n <= 0:
            return self.power(-n).inverse() if n else exactly(1)
        base = self if n % 2 else self.magnitude()
        ends = [end for end in base[:2] if isinstance(end, Fraction)]
        if any(n * max(end.numerator.bit_length(), end.denominator.bit_length()) > 20_000 for end in ends):
            return base.increasing(lambda x: x**n, REALS if n % 2 else NONNEGATIVE)
        return Interval(base.lo**n, base.hi**n, base.lo_open, base.hi_open)

    def hull(self, other: Interval) -> Interval:
        lo, lo_open = min((self.lo, self.lo_open), (other.lo, other.lo_open))
        hi, hi_closed = max((self.hi, not self.hi_open), (other.hi, not other.hi_open))
        return Interval(lo, hi, lo_open, not hi_closed)

    def meet(self, other: Interval) -> Interval:
        """The common part. Where there is none any interval encloses it, and ``other`` is returned."""
        lo, lo_open = max((self.lo, self.lo_open), (other.lo, other.lo_open))
        hi, hi_closed = min((self.hi, not self.hi_open), (other.hi, not other.hi_open))
        if lo > hi or (lo == hi and (lo_open or not hi_closed)):
            return other
        return Interval(lo, hi, lo_open, not hi_closed)

    def whole(self) -> Interval:
        """The least interval with the same integers."""
        lo = self.lo if infinite(self.lo) else Fraction(floor(self.lo) + 1 if self.lo_open else ceil(self.lo))
        hi = self.hi if infinite(self.hi) else Fraction(ceil(self.hi) - 1 if self.hi_open else floor(self.hi))
        return Interval(lo, hi, infinite(lo), infinite(hi)) if lo <= hi else self

    def increasing(self, function: Callable[[Any], Any], image: Interval) -> Interval:
        """The values of a strictly increasing ``function`` of balls, all of which lie in ``image``."""
        lo = -inf if infinite(self.lo) else through_balls(function, exactly(self.lo)).lo
        hi = inf if infinite(self.hi) else through_balls(function, exactly(self.hi)).hi
        return Interval(lo, hi, self.lo_open or infinite(lo), self.hi_open or infinite(hi)).meet(image)

    def rounded(self, bits: int) -> Interval:
        """A slightly wider interval with short ends, which keep a solver's arithmetic small."""
        lo, hi = shorten(self.lo, bits, floor), shorten(self.hi, bits, ceil)
        return Interval(lo, hi, self.lo_open or lo != self.lo, self.hi_open or hi != self.hi)


REALS = Interval()
POSITIVE = Interval(Fraction(0))
NONNEGATIVE = Interval(Fraction(0), lo_open=False)


def closed(lo: End | int, hi: End | int) -> Interval:
    return Interval(Fraction(lo), Fraction(hi), False, False)


def exactly(value: End | int) -> Interval:
    point = value if isinstance(value, Fraction) else Fraction(value)
    return Interval(point, point, False, False)


def _corner(a: End, a_open: bool, b: End, b_open: bool) -> tuple[End, bool]:
    if a == 0 or b == 0:
        return Fraction(0), not ((a == 0 and not a_open) or (b == 0 and not b_open))
    if infinite(a) or infinite(b):
        return (inf if (a > 0) == (b > 0) else -inf), True
    return a * b, a_open or b_open


def shorten(end: End, bits: int, direction: Callable[[Fraction], int]) -> End:
    """``end`` rounded in ``direction`` to about ``bits`` significant bits, unless it is short already."""
    if isinstance(end, float) or end.numerator.bit_length() + end.denominator.bit_length() <= bits:
        return end
    unit = Fraction(2) ** (end.numerator.bit_length() - end.denominator.bit_length() - bits)
    return direction(end / unit) * unit


def through_balls(function: Callable[..., Any], *arguments: Interval) -> Interval:
    """An enclosure of a function of Arb balls on bounded intervals."""
    from flint import arb, ctx, fmpq

    if not all(argument.bounded for argument in arguments):
        return REALS
    with ctx.workprec(BITS):
        ends = [[arb(fmpq(*end.as_integer_ratio())) for end in (a.lo, a.hi)] for a in arguments]
        return from_ball(function(*(lo if lo == hi else lo.union(hi) for lo, hi in ends)))


def on_real_balls(function: Function, *balls: Any) -> Any:
    """The declared ball form. Arb has some functions only for complex balls."""
    from flint import acb, arb

    if isinstance(function.ball, str) and not hasattr(arb, function.ball):
        return function.on_balls(*map(acb, balls)).real
    return function.on_balls(*balls)


def from_ball(ball: Any) -> Interval:
    """An interval around an Arb ball, with astronomical ends moved outwards."""
    if not ball.is_finite():
        return REALS
    lo, hi = _lower_end(ball.lower()), -_lower_end((-ball).lower())
    return Interval(lo, hi, infinite(lo), infinite(hi))


def _lower_end(exact: Any) -> End:
    mantissa, exponent = map(int, exact.man_exp())
    size = exponent + mantissa.bit_length()
    if size > 2049:
        return HUGE if mantissa > 0 else -inf
    if size < -2049:
        return Fraction(0) if mantissa > 0 else -1 / HUGE
    return mantissa * Fraction(2) ** exponent
