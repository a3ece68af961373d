"""Arithmetic on values that are fractions where they can be, and otherwise formulas as written."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue import rigorous
from symqueue.claims.trees import free_symbols, node
from symqueue.refute.enclosures import compiled, depth
from symqueue.refute.truth import LeftOut, Unreadable

Value = Any  # an ``fmpq``, or a SymPy expression that is not a rational number

ZERO, ONE, MINUS = fmpq(0), fmpq(1), fmpq(-1)
_MOST_TERMS = 32
_MOST_BITS = 20_000


def is_exact(value: Value) -> bool:
    return type(value) is fmpq


def is_zero(value: Value) -> bool:
    return type(value) is fmpq and not value


def is_infinite(value: Value) -> bool:
    return value is sp.oo or value is sp.S.NegativeInfinity


def formula(value: Value) -> sp.Expr:
    return sp.Rational(int(value.p), int(value.q)) if type(value) is fmpq else value


def of(expr: sp.Expr) -> Value:
    return fmpq(expr.p, expr.q) if expr.is_Rational else expr


def symbols(value: Value) -> frozenset[sp.Symbol]:
    return frozenset() if type(value) is fmpq else free_symbols(value)


def _gathered(kind: type[sp.Basic], values: tuple[Value, ...]) -> tuple[list[fmpq], list[sp.Expr]]:
    flat = [x for value in values for x in (map(of, value.args) if type(value) is kind else (value,))]
    return [x for x in flat if type(x) is fmpq], [x for x in flat if type(x) is not fmpq]


def plus(*values: Value) -> Value:
    numbers, rest = _gathered(sp.Add, values)
    total = sum(numbers, ZERO)
    if not rest:
        return total
    rest += [formula(total)] if total else []
    return node(sp.Add, *rest) if len(rest) > 1 else rest[0]


def times(*values: Value) -> Value:
    numbers, rest = _gathered(sp.Mul, values)
    total = ONE
    for number in numbers:
        total *= number
    if not rest or not (total or any(depth(part) or is_infinite(part) for part in rest)):
        return total
    if total and len(rest) == 1 and is_infinite(rest[0]):
        return rest[0] if total > 0 else -rest[0]
    rest = rest if total == 1 else [formula(total), *rest]
    return node(sp.Mul, *rest) if len(rest) > 1 else rest[0]


def minus(left: Value, right: Value) -> Value:
    return left - right if type(left) is type(right) is fmpq else plus(left, times(MINUS, right))


def power(base: Value, exponent: Value) -> Value:
    if type(exponent) is fmpq and exponent.q == 1:
        if exponent == 1:
            return base
        if type(base) is fmpq:
            if not base and exponent < 0:
                raise LeftOut
            if base.height_bits() * abs(exponent.p) > _MOST_BITS:
                raise Unreadable("the numbers grow too large", excused=True)
            return base ** int(exponent.p)
    return applied(sp.Pow, base, exponent)


def applied(kind: type[sp.Basic], *values: Value) -> Value:
    """A function of values. At constants it is known to be defined, since a factor 0 may drop it later."""
    made = node(kind, *map(formula, values))
    if free_symbols(made) or depth(made) or not isinstance(made, sp.Expr) or any(map(is_infinite, values)):
        return made
    if (value := _constant(made)) is None:
        raise LeftOut
    return value


@lru_cache(maxsize=20_000)
def _constant(expr: sp.Expr) -> Value | None:
    try:
        value = compiled(expr).value({}, 128)
    except rigorous.Undefined:
        return None
    except rigorous.EvaluationError:
        return expr
    return value if type(value) is fmpq else expr if value.is_finite() else None


def affine(value: Value, x: sp.Symbol) -> tuple[fmpq, Value] | None:
    """The rational slope in ``x`` and the rest, if there are such."""
    if x not in symbols(value):
        return ZERO, value
    if value == x:
        return ONE, ZERO
    if value.is_Add:
        parts = [line for arg in value.args if (line := affine(of(arg), x)) is not None]
        if len(parts) == len(value.args):
            return sum((slope for slope, _ in parts), ZERO), plus(*(rest for _, rest in parts))
    scaled = value.is_Mul and len(value.args) == 2 and value.args[0].is_Rational
    if scaled and (line := affine(value.args[1], x)) is not None:
        return of(value.args[0]) * line[0], times(of(value.args[0]), line[1])
    return None


def separated(value: Value, x: sp.Symbol) -> list[tuple[Value, Value]]:
    """``value`` as a short sum of products of a factor without ``x`` and one with it."""
    if x not in symbols(value):
        return [(value, ONE)]
    if symbols(value) == {x} and not depth(value):
        return [(ONE, value)]
    args = [of(arg) for arg in value.args]
    if value.is_Add:
        return [term for arg in args for term in separated(arg, x)]
    if value.is_Mul:
        factors = args
    elif value.is_Pow and value.args[1].is_Integer and 1 < value.args[1] <= 4:
        factors = [args[0]] * int(value.args[1])
    elif (line := affine(args[-1], x)) and line[0] and not is_zero(line[1]) and _exponential(value, args):
        factors = [applied(type(value), *args[:-1], part) for part in (times(line[0], x), line[1])]
    else:
        return [(ONE, value)]
    terms = [(ONE, ONE)]
    for factor in factors:
        terms = [(times(a, c), times(b, d)) for (a, b), (c, d) in product(terms, separated(factor, x))]
        if len(terms) > _MOST_TERMS:
            return [(ONE, value)]
    return terms


def _exponential(value: sp.Expr, args: list[Value]) -> bool:
    return isinstance(value, sp.exp) or (value.is_Pow and is_exact(args[0]) and args[0] > 0)
