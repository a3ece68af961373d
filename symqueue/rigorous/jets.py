"""Truncated Taylor series, whose coefficients are values of any kind."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import sympy as sp
from flint import fmpq

from symqueue.functions import find
from symqueue.functions.schema import EVERYWHERE
from symqueue.rigorous.balls import (
    HALF,
    ONE,
    ZERO,
    Extension,
    Function,
    Value,
    rank,
    settled,
    sign,
    spend,
    whole,
)
from symqueue.rigorous.declared import formula, test
from symqueue.rigorous.errors import Imprecise, Undefined, Unsupported
from symqueue.rigorous.functions import call
from symqueue.rigorous.reductions import reduced, repeated, variable_power


class Jet(Extension):
    """The first Taylor coefficients of an analytic function. Each variable has its own rank."""

    def __init__(self, coefficients: Iterable[Value], rank: int) -> None:
        self.coefficients = [settled(value) for value in coefficients]
        self.rank = rank

    def plus(self, other: Value) -> Value:
        if rank(other) < self.rank:
            return Jet([self.coefficients[0] + other, *self.coefficients[1:]], self.rank)
        return Jet((a + b for a, b in zip(self.coefficients, other.coefficients, strict=False)), self.rank)

    def times(self, other: Value) -> Value:
        if rank(other) < self.rank:
            return Jet((value * other for value in self.coefficients), self.rank)
        length = min(len(self.coefficients), len(other.coefficients))
        product: list[Value] = [ZERO] * length
        for i, b in enumerate(other.coefficients[:length]):
            if type(b) is not fmpq or b != 0:
                spend(length - i)
                for j in range(length - i):
                    product[i + j] += self.coefficients[j] * b
        return Jet(product, self.rank)

    def sign(self) -> int:
        found = sign(self.coefficients[0])
        if not found:
            raise Unsupported("no derivative is known at a kink, a jump or a branch point")
        return found

    def call(self, kind: type, args: list[Value]) -> Value:
        varying = [index for index, arg in enumerate(args) if rank(arg) == self.rank]
        if kind is sp.Pow:
            return _power(*args) if varying == [0] else variable_power(*args)
        if kind is sp.floor:
            value = call(sp.floor, self.coefficients[0])
            if sign(self - value) < 0 or sign(self - value - ONE) > 0:
                raise Imprecise("floor may jump here")
            return value
        if not is_smooth(kind, args) or varying != [len(args) - 1]:
            return reduced(kind, args)
        return self.composed(taylor(kind, args[:-1], self.coefficients[0], len(self.coefficients)))

    def composed(self, series: list[Value]) -> Value:
        """The function that has these Taylor coefficients at the value of this jet, applied to it."""
        step = Jet([ZERO, *self.coefficients[1:]], self.rank)
        result = Jet([series[-1]] + [ZERO] * (len(series) - 1), self.rank)
        for value in reversed(series[:-1]):
            result = result.times(step).plus(value)
        return result


def _power(base: Jet, exponent: Value) -> Value:
    n = whole(exponent)
    if n is not None and 0 <= n <= 1024:
        return repeated(base, n)
    return base.composed(power_series(base.coefficients[0], exponent, len(base.coefficients)))


def layers(*values: Value) -> Iterator[Extension]:
    """Every extension in ``values``, those inside jets included."""
    for value in values:
        if isinstance(value, Extension):
            yield value
        if isinstance(value, Jet):
            yield from layers(*value.coefficients)


def coefficient(value: Value, level: int, index: int) -> Value:
    """A Taylor coefficient of ``value`` in the variable of rank ``level``, which is the highest."""
    if rank(value) == level:
        return value.coefficients[index]
    return ZERO if index else value


def expand(function: Function, centre: Value, length: int, others: Iterable[Value] = ()) -> list[Value]:
    """The first Taylor coefficients of ``function``, which may also depend on the values ``others``."""
    level = 1 + max(0, *map(rank, (centre, *others)))
    value = function(Jet([centre, ONE, *[ZERO] * length][:length], level))
    return [coefficient(value, level, index) for index in range(length)]


def termwise(operation: Callable[[Function], Value], function: Function, like: Jet) -> Jet:
    """A sum or integral, applied to each Taylor coefficient. The caller answers for the interchange."""

    def part(index: int) -> Function:
        return lambda x: coefficient(function(x), like.rank, index)

    return Jet((operation(part(index)) for index in range(len(like.coefficients))), like.rank)


def power_series(centre: Value, exponent: Value, length: int) -> list[Value]:
    series = [call(sp.Pow, centre, exponent)]
    if not sign(centre):
        raise Unsupported("no derivative is known at a branch point")
    factor = ONE
    for i in range(1, length):
        factor = factor * (exponent - fmpq(i - 1)) * fmpq(1, i)
        series.append(factor * call(sp.Pow, centre, exponent - fmpq(i)))
    return series


def is_smooth(kind: type, args: list[Value]) -> bool:
    """Whether :func:`taylor` can expand this function in its last argument."""
    function = find(kind, len(args))
    return bool(function and function.ball and function.derivatives)


def taylor(kind: type, fixed: list[Value], centre: Value, length: int) -> list[Value]:
    """The first Taylor coefficients of the function ``kind`` in its last argument."""
    value = call(kind, *fixed, centre)
    if length == 1:
        return [value]
    spend(length)
    try:
        if kind not in _CYCLES and kind not in _LADDERS and kind is not sp.polygamma:
            return [value, *_integrated(kind, fixed, centre, length - 1)]
        found = _derivatives(kind, fixed, centre, length)
    except Undefined:
        raise Unsupported(f"no derivative of {kind.__name__} is known at the edge of its domain") from None
    return [term * fmpq(1, math.factorial(i)) for i, term in enumerate(found)]


def _integrated(kind: type, fixed: list[Value], centre: Value, length: int) -> list[Value]:
    """The coefficients after the first, from those of the declared derivative."""
    function = find(kind, len(fixed) + 1)
    assert function is not None and function.smooth is not None
    if function.smooth != EVERYWHERE and not test(function, function.smooth)(*fixed, centre):
        raise Undefined("a branch point")
    slope = expand(partial(formula(function, function.derivatives[-1]), *fixed), centre, length, fixed)
    return [term * fmpq(1, i) for i, term in enumerate(slope, 1)]


def _derivatives(kind: type, fixed: list[Value], x: Value, length: int) -> list[Value]:
    if kind in _CYCLES:
        cycle = [call(function, x) * fmpq(factor) for factor, function in _CYCLES[kind]]
        return [cycle[i % len(cycle)] for i in range(length)]
    if kind is sp.polygamma:
        return [call(kind, fixed[0] + fmpq(i), x) for i in range(length)]
    if whole(fixed[0]) is None and sign(x) <= 0:
        raise Undefined("a branch point")
    row = [call(kind, fixed[0] + fmpq(i), x) for i in range(1 - length, length)]
    found, (below, above) = [], _LADDERS[kind]
    for _ in range(length):
        found.append(row[len(row) // 2])
        row = [(a * below + b * above) * HALF for a, b in zip(row, row[2:], strict=False)]
    return found


# Higher derivatives in closed form, which are quicker than differentiating the declared one again.
_CYCLES: dict[type, list[tuple[int, type]]] = {
    sp.exp: [(1, sp.exp)],
    sp.sinh: [(1, sp.sinh), (1, sp.cosh)],
    sp.cosh: [(1, sp.cosh), (1, sp.sinh)],
    sp.sin: [(1, sp.sin), (1, sp.cos), (-1, sp.sin), (-1, sp.cos)],
    sp.cos: [(1, sp.cos), (-1, sp.sin), (-1, sp.cos), (1, sp.sin)],
}
# The derivative is half the sum of the neighbours in the order, with these signs.
_LADDERS = {sp.besseli: (1, 1), sp.besselj: (1, -1), sp.besselk: (-1, -1), sp.bessely: (1, -1)}
