"""Calling a function of values, and the rules that are exact, or tighter than a declared ball form.

:mod:`symqueue.rigorous.declared` adds the rule of every other function.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial, reduce

import sympy as sp
from flint import arb, ctx, fmpq, fmpq_poly

from symqueue.functions import find
from symqueue.rigorous import formal
from symqueue.rigorous.balls import (
    HALF,
    ONE,
    ZERO,
    Extension,
    Number,
    Value,
    fractional,
    hull,
    monotone,
    power,
    precision,
    rank,
    sign,
    spend,
    whole,
    within,
)
from symqueue.rigorous.errors import Imprecise, Undefined, Unsupported

EXACT_FACTORS = 2000
Rule = Callable[..., Number]

_factorial = cache(math.factorial)


def call(kind: type, *args: Value) -> Value:
    """The SymPy function ``kind`` of these values."""
    for arg in args:
        if isinstance(arg, Extension):
            return max(args, key=rank).call(kind, list(args))
    return formal.apply(kind, args, RULES[kind])


def inverse(x: Value) -> Value:
    return call(sp.Pow, x, -ONE)


def _require(inside: bool, outside: bool, name: str) -> None:
    if outside:
        raise Undefined(f"{name} has no real value here")
    if not inside:
        raise Imprecise(f"an argument is too near the edge of the domain of {name}")


def _abs(x: Number) -> Number:
    if x >= 0:
        return x
    return -x if x <= 0 else hull(0, x.abs_upper())


def _sign(x: Number) -> Number:
    return fmpq(sign(x)) if x > 0 or x < 0 or x == 0 else x.sgn()


def _heaviside(x: Number, at_zero: Number = HALF) -> Number:
    if x == 0:
        return at_zero
    return ONE if x > 0 else ZERO if x < 0 else hull(hull(0, 1), at_zero)


def _larger(x: Number, y: Number) -> Number:
    if x >= y:
        return x
    if y >= x:
        return y
    result = arb(x).max(arb(y))
    return result.nonnegative_part() if x >= 0 or y >= 0 else result


def _floor(x: Number) -> Number:
    if type(x) is fmpq:
        return fmpq(x.floor())
    result = x.floor()
    n = whole(result)
    return result if n is None else fmpq(n)


def _pole(x: Number, name: str) -> None:
    """Refuse the integers below 1."""
    _require(x > 0 or fractional(x), x <= 0 and whole(x) is not None, name)


def _gamma(x: Number) -> Number:
    _pole(x, "gamma")
    n = whole(x)
    if n is not None and n <= EXACT_FACTORS:
        return fmpq(_factorial(n - 1))
    return monotone(arb.gamma, x) if x > 3 * HALF else arb(x).gamma()


def _reciprocal_gamma(x: Number) -> Number:
    if x > 0:
        return inverse(_gamma(x))
    return ZERO if whole(x) is not None else arb(x).rgamma()


def _rising(x: Number, k: Number) -> Number:
    n, start = whole(k), whole(x)
    if n is not None and n < 0:
        return inverse(_rising(x + n, -k))
    if n is not None and start is not None and start <= 0:
        return ZERO if start + n > 0 else _rising(1 - x - k, k) * (-1) ** (n % 2)
    if n is not None and type(x) is fmpq and n <= EXACT_FACTORS and n * x.height_bits() < 1 << 15:
        spend(n // 8)
        p, q = int(x.p), int(x.q)
        return fmpq(math.prod(range(p, p + n * q, q)), q**n)
    if n is not None and n <= EXACT_FACTORS:
        return arb(x).rising(n)
    return _gamma(x + k) * _reciprocal_gamma(x)


def _binomial(x: Number, k: Number) -> Number:
    top, n = whole(x), whole(k)
    if n is None:
        if not fractional(k) and not (x > -1 or fractional(x)):
            raise Imprecise("the arguments of binomial may be integers")
        return _gamma(x + 1) * _reciprocal_gamma(k + 1) * _reciprocal_gamma(x - k + 1)
    if n < 0 or (top is not None and 0 <= top < n):
        return ZERO
    if top is not None and top >= 0:
        n = min(n, top - n)
        if top <= EXACT_FACTORS:
            return fmpq(math.comb(top, n))
    return _rising(x - n + 1, fmpq(n)) * inverse(_gamma(fmpq(n + 1)))


def _polygamma(order: Number, x: Number) -> Number:
    n = whole(order)
    if n is None or not 0 <= n <= EXACT_FACTORS:
        raise Unsupported("polygamma needs a small whole order")
    _pole(x, "polygamma")
    form = partial(_form(sp.polygamma, 2), arb(n))
    return monotone(form, x) if x > 0 else form(arb(x))


def _form(kind: type, count: int) -> Rule:
    function = find(kind, count)
    assert function is not None
    return function.on_balls


def _zeta(s: Number, shift: Number = ONE) -> Number:
    _require(True, s == 1, "zeta")
    if not shift > 0:
        raise Unsupported("zeta(s, a) needs a > 0")
    return arb(s).zeta() if shift == 1 else _form(sp.zeta, 2)(arb(s), arb(shift))


def _harmonic(x: Number, order: Number = ONE) -> Number:
    _pole(x + 1, "harmonic")
    n = whole(x)
    if order == 1:
        if n is not None and n <= EXACT_FACTORS:
            return fmpq.harmonic(n)
        return arb(x + 1).digamma() + arb.const_euler()
    if n is not None and n <= 200:
        spend(n)
        return sum((power(fmpq(k), -order) for k in range(1, n + 1)), ZERO)
    return _zeta(order) - _zeta(order, x + 1)


def _bessel_j(order: Number, x: Number) -> Number:
    n, form = whole(order), partial(refined, _form(sp.besselj, 2), arb(order))
    if x == 0 and (n is not None or order > 0):
        return ONE if n == 0 else ZERO
    _require(n is not None or x > 0, fractional(order) and x <= 0 and (x < 0 or order < 0), "besselj")
    return form(arb(x)) if n is None else form(arb(x).mid()) + within(arb(x).rad())  # the slope is at most 1


def refined(form: Rule, *args: arb) -> Number:
    """With parameters Arb sums a series, which may cancel, so it gets more bits while they help."""
    best = arb.nan()
    for factor in (1, 2, 4, 8):
        spend(10 * factor)
        with precision(factor * ctx.prec):
            value = form(*args)
        if best.is_finite() and not 2 * value.rad() < best.rad():
            break
        best = value
        if best.rel_accuracy_bits() > ctx.prec - 16:
            break
    return ZERO if best.is_zero() else ONE if best == 1 else best


def _beta(a: Number, b: Number) -> Number:
    return _gamma(a) * _gamma(b) * _reciprocal_gamma(a + b)


def _bernoulli(order: Number, x: Number = ONE) -> Number:
    n = whole(order)
    _require(n is not None, order < 0 or fractional(order), "bernoulli")
    if n is None or n > 10 * EXACT_FACTORS or (n > EXACT_FACTORS and x != 1):
        raise Unsupported("bernoulli needs a smaller order")
    spend(n)
    if x == 1:
        return fmpq.bernoulli(n) * (-1) ** n
    return fmpq_poly.bernoulli_poly(n)(x) if type(x) is fmpq else _form(sp.bernoulli, 2)(arb(n), x)


def _fibonacci(x: Number) -> Number:
    n = whole(x)
    if n is None or not 0 <= n < 1 << 32:
        growth = ((1 + arb(5).sqrt()) / 2) ** arb(x)
        return (growth - arb(x).cos_pi() / growth) / arb(5).sqrt()
    return fmpq(int(sp.fibonacci(n))) if n < 40_000 else arb.fib(n)


RULES: dict[type, Rule] = {
    sp.Pow: power,
    sp.cosh: lambda x: ONE if x == 0 else monotone(arb.cosh, _abs(x)),
    sp.Abs: _abs,
    sp.sign: _sign,
    sp.Heaviside: _heaviside,
    sp.KroneckerDelta: lambda x, y: ZERO if sign(x - y) else ONE,
    sp.Max: lambda *args: reduce(_larger, args),
    sp.Min: lambda *args: -reduce(_larger, (-x for x in args)),
    sp.floor: _floor,
    sp.gamma: _gamma,
    sp.RisingFactorial: _rising,
    sp.binomial: _binomial,
    sp.beta: _beta,
    sp.polygamma: _polygamma,
    sp.besselj: _bessel_j,
    sp.zeta: _zeta,
    sp.harmonic: _harmonic,
    sp.fibonacci: _fibonacci,
    sp.bernoulli: _bernoulli,
}
