"""Functions of numbers, with the real domains of :mod:`symqueue.claims.domain`."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, reduce

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.functions.special.beta_functions import betainc, betainc_regularized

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


def _plain(method: str, exact: dict[int, int], *, monotonic: bool = False) -> Rule:
    """Arb's ``method``, with its rational values."""
    function = getattr(arb, method)

    def rule(x: Number) -> Number:
        if type(x) is fmpq and x.q == 1 and int(x.p) in exact:
            return fmpq(exact[int(x.p)])
        return monotone(function, x) if monotonic else function(arb(x))

    return rule


def _restricted(name: str, rule: Rule, outside: Callable[[Number], bool]) -> Rule:
    """Arb returns a non-finite ball if any part of its argument is outside the domain."""

    def restricted(x: Number) -> Number:
        _require(True, outside(x), name)
        return rule(x)

    return restricted


def _log(x: Number, base: Number = None) -> Number:
    if base is not None:
        return _log(x) * inverse(_log(base))
    _require(x > 0, x <= 0, "log")
    return ZERO if x == 1 else monotone(arb.log, x)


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


def _real(z: acb) -> Number:
    if not z.is_finite():
        raise Imprecise("an argument is too near a pole")
    return z.real


def _polygamma(order: Number, x: Number) -> Number:
    n = whole(order)
    if n is None or not 0 <= n <= EXACT_FACTORS:
        raise Unsupported("polygamma needs a small whole order")
    _pole(x, "polygamma")
    return _real(acb(arb(x)).polygamma(acb(n)))


def _zeta(s: Number, shift: Number = ONE) -> Number:
    _require(True, s == 1, "zeta")
    if not shift > 0:
        raise Unsupported("zeta(s, a) needs a > 0")
    return arb(s).zeta() if shift == 1 else arb(s).zeta(arb(shift))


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


def _catalan(x: Number) -> Number:
    _pole(x + 1, "catalan")
    return _gamma(2 * x + 1) * _reciprocal_gamma(x + 1) * _reciprocal_gamma(x + 2)


def _bessel(method: str) -> Rule:
    def rule(order: Number, x: Number) -> Number:
        n = whole(order)
        if x == 0 and (n is not None or order > 0):
            return ONE if n == 0 else ZERO
        outside = fractional(order) and (x < 0 or (x == 0 and order < 0))
        _require(n is not None or x > 0, outside, "a Bessel function")
        if method == "bessel_i" and order >= 0 and x >= 0:
            return monotone(lambda end: _of_order(method, order, end), x)
        if method == "bessel_j" and n is not None:  # its slope is at most 1
            return _of_order(method, order, arb(x).mid()) + within(arb(x).rad())
        return _of_order(method, order, x)

    return rule


def _of_order(method: str, order: Number, x: Number) -> Number:
    """Arb sums a series for these, which may cancel, so it gets more bits while they help."""
    best = arb.nan()
    for factor in (1, 2, 4, 8):
        spend(10 * factor)
        with precision(factor * ctx.prec):
            value = getattr(arb(x), method)(arb(order))
        if best.is_finite() and not 2 * value.rad() < best.rad():
            break
        best = value
        if best.rel_accuracy_bits() > ctx.prec - 16:
            break
    return best


def _right_half(method: str) -> Rule:
    """A function of an order and of an argument whose negative axis is a branch cut."""

    def rule(order: Number, x: Number) -> Number:
        n = whole(order)
        entire = n is not None and n > 0 and method.startswith("gamma")
        if x < 0 and not entire:
            raise Unsupported(f"{method} of a negative argument")
        if x > 0 and method != "bessel_y":
            return monotone(lambda end: _of_order(method, order, end), x)
        return _of_order(method, order, x)

    return rule


def _lambert(x: Number, branch: Number = ZERO) -> Number:
    if branch != 0 and branch != -1:
        raise Unsupported("LambertW has real values only on the branches 0 and -1")
    _require(True, x < -arb(-1).exp() or (branch == -1 and x >= 0), "LambertW")
    return ZERO if x == 0 else arb(x).lambertw(whole(branch) or 0)


def _incomplete_beta(a: Number, b: Number, lo: Number, hi: Number) -> Number:
    if not (a > 0 and b > 0 and 0 <= lo <= 1 and 0 <= hi <= 1):
        raise Unsupported("betainc needs positive parameters and limits in [0, 1]")
    return arb(hi).beta_lower(arb(a), arb(b)) - arb(lo).beta_lower(arb(a), arb(b))


def _beta(a: Number, b: Number) -> Number:
    return _gamma(a) * _gamma(b) * _reciprocal_gamma(a + b)


def _polylog(order: Number, x: Number) -> Number:
    if not x <= 1:
        raise Unsupported("polylog beyond 1")
    return _zeta(order) if x == 1 and order > 1 else arb(x).polylog(arb(order))


def _atan2(y: Number, x: Number) -> Number:
    _require(x != 0 or y != 0, x == 0 and y == 0, "atan2")
    return arb.atan2(arb(y), arb(x))


def _fibonacci(x: Number) -> Number:
    n = whole(x)
    if n is None or not 0 <= n < 1 << 32:
        raise Unsupported("fibonacci needs a whole argument")
    return fmpq(int(sp.fibonacci(n))) if n < 40_000 else arb.fib(n)


RULES: dict[type, Rule] = {
    sp.Pow: power,
    sp.exp: _plain("exp", {0: 1}, monotonic=True),
    sp.log: _log,
    sp.sin: _plain("sin", {0: 0}),
    sp.cos: _plain("cos", {0: 1}),
    sp.tan: _plain("tan", {0: 0}),
    sp.sinc: _plain("sinc", {0: 1}),
    sp.sinh: _plain("sinh", {0: 0}, monotonic=True),
    sp.cosh: lambda x: ONE if x == 0 else monotone(arb.cosh, _abs(x)),
    sp.tanh: _plain("tanh", {0: 0}, monotonic=True),
    sp.asin: _restricted("asin", _plain("asin", {0: 0}, monotonic=True), lambda x: abs(x) > 1),
    sp.acos: _restricted("acos", _plain("acos", {1: 0}, monotonic=True), lambda x: abs(x) > 1),
    sp.atan: _plain("atan", {0: 0}, monotonic=True),
    sp.acot: lambda x: arb.pi() / 2 if x == 0 else call(sp.atan, inverse(x)),
    sp.atan2: _atan2,
    sp.asinh: _plain("asinh", {0: 0}, monotonic=True),
    sp.acosh: _restricted("acosh", _plain("acosh", {1: 0}, monotonic=True), lambda x: x < 1),
    sp.atanh: _restricted("atanh", _plain("atanh", {0: 0}, monotonic=True), lambda x: abs(x) >= 1),
    sp.Abs: _abs,
    sp.sign: _sign,
    sp.Heaviside: _heaviside,
    sp.KroneckerDelta: lambda x, y: ZERO if sign(x - y) else ONE,
    sp.Max: lambda *args: reduce(_larger, args),
    sp.Min: lambda *args: -reduce(_larger, (-x for x in args)),
    sp.floor: _floor,
    sp.gamma: _gamma,
    sp.loggamma: _restricted("loggamma", _plain("lgamma", {1: 0, 2: 0}), lambda x: x <= 0),
    sp.RisingFactorial: _rising,
    sp.binomial: _binomial,
    sp.beta: _beta,
    betainc: _incomplete_beta,
    betainc_regularized: lambda a, b, lo, hi: _incomplete_beta(a, b, lo, hi) * inverse(_beta(a, b)),
    sp.lowergamma: _right_half("gamma_lower"),
    sp.uppergamma: _right_half("gamma_upper"),
    sp.polygamma: _polygamma,
    sp.erf: _plain("erf", {0: 0}, monotonic=True),
    sp.erfc: _plain("erfc", {0: 1}, monotonic=True),
    sp.erfi: _plain("erfi", {0: 0}, monotonic=True),
    sp.erfinv: _restricted("erfinv", _plain("erfinv", {0: 0}, monotonic=True), lambda x: abs(x) >= 1),
    sp.Ei: _restricted("Ei", _plain("ei", {}), lambda x: x == 0),
    sp.Si: _plain("si", {0: 0}),
    sp.Ci: _restricted("Ci", _plain("ci", {}), lambda x: x <= 0),
    sp.expint: _right_half("expint"),
    sp.besseli: _bessel("bessel_i"),
    sp.besselj: _bessel("bessel_j"),
    sp.besselk: _right_half("bessel_k"),
    sp.bessely: _right_half("bessel_y"),
    sp.zeta: _zeta,
    sp.polylog: _polylog,
    sp.harmonic: _harmonic,
    sp.catalan: _catalan,
    sp.fibonacci: _fibonacci,
    sp.LambertW: _lambert,
}

# Functions that are defined by others, for numbers and extensions alike.
DERIVED: dict[type, Callable[..., Value]] = {
    sp.cot: lambda x: call(sp.cos, x) * inverse(call(sp.sin, x)),
    sp.sec: lambda x: inverse(call(sp.cos, x)),
    sp.csc: lambda x: inverse(call(sp.sin, x)),
    sp.coth: lambda x: inverse(call(sp.tanh, x)),
    sp.sech: lambda x: inverse(call(sp.cosh, x)),
    sp.csch: lambda x: inverse(call(sp.sinh, x)),
    sp.acoth: lambda x: call(sp.atanh, inverse(x)),
    sp.asec: lambda x: call(sp.acos, inverse(x)),
    sp.acsc: lambda x: call(sp.asin, inverse(x)),
    sp.ceiling: lambda x: -call(sp.floor, -x),
    sp.frac: lambda x: x - call(sp.floor, x),
    sp.Mod: lambda x, m: x - m * call(sp.floor, x * inverse(m)),
    sp.factorial: lambda x: call(sp.gamma, x + ONE),
    sp.FallingFactorial: lambda x, k: call(sp.RisingFactorial, x - k + ONE, k),
    sp.digamma: lambda x: call(sp.polygamma, ZERO, x),
    sp.trigamma: lambda x: call(sp.polygamma, ONE, x),
    sp.re: lambda x: x,
    sp.conjugate: lambda x: x,
    sp.UnevaluatedExpr: lambda x: x,
}
