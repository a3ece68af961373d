"""Spare the solver a question that plainly fails at a simple point.

Most questions that get past the ranges are false, such as whether a parameter vanishes. The arithmetic here
is exact while it can be and floating point after that, so it may only stop a search, and never show anything.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.relations import And, IsInteger, Or, Relation, Statement
from symqueue.prove.signs.intervals import Interval, exactly
from symqueue.prove.signs.ranges import Ranges

Number = Fraction | float

POINTS, DRAWS = 10, 40
CLEAR = 1e-6
"""A floating-point sum that is a smaller part than this of its terms has no sign to rely on."""

_SIMPLE = tuple(map(Fraction, ("0", "1", "2", "1/2", "-1", "3", "1/4", "-1/2", "7/8", "-3", "5")))
_AT_ZERO: dict[type, tuple[Callable[[float], float], int]] = {
    sp.exp: (math.exp, 1),
    sp.sin: (math.sin, 0),
    sp.cos: (math.cos, 1),
}
_EXACT: dict[type, Callable[..., Number]] = {sp.Abs: abs, sp.Max: max, sp.Min: min}
_COMPUTED: tuple[type[sp.Expr], ...] = (
    sp.Add,
    sp.Mul,
    sp.Pow,
    sp.log,
    sp.factorial,
    sp.floor,
    sp.ceiling,
    *_AT_ZERO,
    *_EXACT,
)


class _Point:
    """Values for symbols and unknown functions, each drawn from its range when it is first needed."""

    def __init__(self, ranges: Ranges, seed: int, values: Mapping[object, Number]):
        self.ranges, self.seed, self.values = ranges, seed, dict(values)

    @cached_property
    def chance(self) -> random.Random:
        return random.Random(self.seed)

    def holds(self, statement: Statement) -> bool:
        """Whether a statement in normal form is clearly defined and true."""
        if isinstance(statement, And | Or):
            return (all if isinstance(statement, And) else any)(map(self.holds, statement.parts))
        try:
            if isinstance(statement, Relation):
                left, right = self.value(statement.lhs), self.value(statement.rhs)
                if isinstance(left, Fraction) and isinstance(right, Fraction):
                    gap: Any = left.numerator * right.denominator - right.numerator * left.denominator
                else:  # the sides of an equation that was fitted are one number
                    gap = 0 if left is right else _sum([left, -right])
                return Interval(gap, gap, False, False).satisfies(statement.op)
            value = self.value(next(statement.expressions()))
        except (ArithmeticError, ValueError):
            return False
        return isinstance(value, Fraction) and (value.denominator == 1) == isinstance(statement, IsInteger)

    def fit(self, statement: Statement) -> None:
        """Make an equation true, if one side is an unknown that has no value yet."""
        if isinstance(statement, Relation) and statement.op == "=":
            for side, other in ((statement.lhs, statement.rhs), (statement.rhs, statement.lhs)):
                if isinstance(side, sp.Symbol | AppliedUndef) and not self.ranges.integer(side):
                    value = self.value(other)
                    self.values.setdefault(self._key(side), value)

    def value(self, expr: sp.Expr) -> Number:
        if (found := self.values.get(expr)) is None:
            found = self.values[expr] = self._computed(expr)
        return found

    def _key(self, unknown: sp.Expr) -> object:
        return (type(unknown), *map(self.value, unknown.args)) if unknown.args else unknown

    def _computed(self, expr: sp.Expr) -> Number:
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if isinstance(expr, sp.Symbol | AppliedUndef):
            choices = _choices(self.ranges.of(expr), self.ranges.integer(expr))
            return self.values.setdefault(self._key(expr), self.chance.choice(choices))
        if isinstance(expr, sp.NumberSymbol):
            return float(expr)
        if isinstance(expr, _COMPUTED):
            value = _applied(expr, [self.value(arg) for arg in expr.args])
            if isinstance(value, Fraction) or 1e-100 < abs(value) < 1e100:
                return value
        raise ValueError("no reliable value")


def _applied(expr: sp.Expr, args: list[Any]) -> Number:
    x = args[0]
    if expr.is_Add:
        return _sum(args)
    if expr.is_Mul:
        return math.prod(args[1:], start=x) or Fraction(0)
    if expr.is_Pow:
        whole = isinstance(args[1], Fraction) and args[1].denominator == 1 and abs(args[1]) <= 40
        return x ** args[1] if whole else x if x in (0, 1) and args[1] > 0 else math.pow(*args)
    if isinstance(expr, sp.log):
        return Fraction(0) if args == [1] else math.log(*args)
    if isinstance(expr, sp.factorial):
        return Fraction(math.factorial(int(x))) if x in range(20) else math.gamma(x + 1)
    if isinstance(expr, sp.floor | sp.ceiling):
        if not isinstance(x, Fraction):
            raise ValueError("rounding may have crossed an integer")
        return Fraction(math.floor(x) if isinstance(expr, sp.floor) else math.ceil(x))
    if type(expr) in _EXACT:
        return _EXACT[type(expr)](*args)
    function, at_zero = _AT_ZERO[type(expr)]
    if x and not isinstance(expr, sp.exp) and abs(function(x)) < CLEAR:
        raise ValueError("it may be a zero")
    return function(x) if x else Fraction(at_zero)


def _sum(terms: list[Any]) -> Number:
    total = sum(terms[1:], terms[0])
    if isinstance(total, float) and not abs(total) > CLEAR * max(map(abs, terms)):
        raise ValueError("the terms cancel")
    return total


@lru_cache(maxsize=1024)
def _choices(span: Interval, whole: bool) -> tuple[Fraction, ...]:
    """Simple members of ``span``, its closed ends among them."""
    ends = [end for end in span[:2] if isinstance(end, Fraction)]
    near = [sum(ends) / Fraction(2)] if span.bounded else [end + step for end in ends for step in (1, -1)]
    found = (value for value in dict.fromkeys((*ends, *near, *_SIMPLE)) if span.hull(exactly(value)) == span)
    return tuple(value for value in found if value.denominator == 1 or not whole) or (Fraction(0),)


@lru_cache(maxsize=512)
def _points(ranges: Ranges) -> tuple[_Point, ...]:
    """Points at which all that ``ranges`` knows is true."""
    found = []
    for seed in range(DRAWS):
        point = _Point(ranges, seed, {})
        try:
            for statement in ranges.known:
                point.fit(statement)
        except (ArithmeticError, ValueError):
            continue
        if all(map(point.holds, ranges.known)):
            found.append(point)
        if len(found) == POINTS:
            break
    return tuple(found)


def simple_points(ranges: Ranges) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """Values of the symbols at which all that ``ranges`` knows seems to be true."""
    for point in _points(ranges):
        yield {x: sp.Rational(value) for x, value in point.values.items() if isinstance(x, sp.Symbol)}


def seen_to_hold(statements: Sequence[Statement], ranges: Ranges) -> bool:
    """Whether the statements, in normal form, seem to hold at a point where those of ``ranges`` do."""
    # Copies, so that what one question draws does not change the answer to the next.
    copies = (_Point(ranges, DRAWS + index, point.values) for index, point in enumerate(_points(ranges)))
    return any(all(map(point.holds, statements)) for point in copies)
