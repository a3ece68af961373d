"""Functions that every extension gets from simpler ones."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import arb, fmpq

from symqueue.functions import find
from symqueue.rigorous.balls import ONE, ZERO, Extension, Value, sign, whole
from symqueue.rigorous.declared import by_definition
from symqueue.rigorous.errors import Undefined, Unsupported
from symqueue.rigorous.functions import call, inverse

_LONGEST_PRODUCT = 64


def reduced(kind: type, args: list[Value]) -> Value:
    """The function ``kind`` of values that are not all numbers, through other functions."""
    if kind in _BY_SIGN:
        return _BY_SIGN[kind](*args)
    if kind not in _BY_GAMMA:
        if (function := find(kind, len(args))) is not None and function.definition is not None:
            return by_definition(function, *args)
        raise Unsupported(f"no expansion or bound for {kind.__name__} in this position")
    try:
        return _BY_GAMMA[kind](*args)
    except Undefined:
        raise Unsupported(f"no expansion for {kind.__name__} where its gamma functions have poles") from None


def repeated(base: Value, n: int) -> Value:
    """``base`` to the power ``n >= 0``, by squaring."""
    if n <= 1:
        return base if n else ONE
    half = repeated(base, n // 2)
    return half * half * base if n % 2 else half * half


def variable_power(base: Value, exponent: Value) -> Value:
    """A power whose exponent is not a number."""
    side = sign(base)
    if side == 0 and sign(exponent) > 0:
        return ZERO
    if side <= 0:
        raise Unsupported("a power with a varying exponent needs a positive base")
    return call(sp.exp, exponent * call(sp.log, base))


def _gamma(x: Value) -> Value:
    return call(sp.gamma, x)


def _rising(x: Value, k: Value) -> Value:
    n = whole(k)
    if n is not None and 0 <= n <= _LONGEST_PRODUCT:
        return reduce(lambda product, i: product * (x + fmpq(i)), range(n), ONE)
    return _gamma(x + k) * inverse(_gamma(x))


def _binomial(x: Value, k: Value) -> Value:
    if isinstance(k, Extension) and not isinstance(x - k, Extension) and sign(x + ONE) > 0:
        k = x - k
    return _rising(x - k + ONE, k) * inverse(_gamma(k + ONE))


def _harmonic(x: Value, order: Value = ONE) -> Value:
    n = whole(order)
    if n is None or n < 1:
        raise Unsupported("no expansion for harmonic numbers of this order")
    if n == 1:
        return call(sp.polygamma, ZERO, x + ONE) + arb.const_euler()
    rest = call(sp.polygamma, order - 1, x + ONE) * inverse(_gamma(order))
    return call(sp.zeta, order) - rest * fmpq((-1) ** n)


_BY_SIGN: dict[type, Callable[..., Value]] = {
    sp.Abs: lambda x: x * fmpq(sign(x)),
    sp.sign: lambda x: fmpq(sign(x)),
    sp.Heaviside: lambda x, at_zero=ONE / 2: (at_zero, ONE, ZERO)[sign(x)],
    sp.KroneckerDelta: lambda x, y: ZERO if sign(x - y) else ONE,
    sp.Max: lambda *args: reduce(lambda x, y: x if sign(x - y) >= 0 else y, args),
    sp.Min: lambda *args: reduce(lambda x, y: x if sign(x - y) <= 0 else y, args),
}
_BY_GAMMA: dict[type, Callable[..., Value]] = {
    sp.RisingFactorial: _rising,
    sp.binomial: _binomial,
    sp.beta: lambda a, b: _gamma(a) * _gamma(b) * inverse(_gamma(a + b)),
    sp.harmonic: _harmonic,
}
