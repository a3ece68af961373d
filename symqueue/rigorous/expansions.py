"""Functions of germs.

The series at infinity are those of Stirling and of the incomplete gamma function. On the positive axis each
has a remainder between zero and the first term left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce

import sympy as sp
from flint import arb, fmpq

from symqueue.rigorous import scales
from symqueue.rigorous.balls import HALF, ONE, ZERO, Number, Value, hull, number, sign, whole, within
from symqueue.rigorous.errors import Imprecise, Undefined, Unsupported
from symqueue.rigorous.formal import constant, pi
from symqueue.rigorous.functions import call, inverse
from symqueue.rigorous.germs import Far, Germ, Term, terms_of
from symqueue.rigorous.jets import is_smooth, power_series, taylor
from symqueue.rigorous.reductions import reduced, repeated, variable_power
from symqueue.rigorous.scales import LOG, LOGLOG, UNIT, Scale

Series = Callable[[Number, int], list[Number]]  # so many Taylor coefficients at a centre


def apply(far: Far, kind: type, args: list[Value]) -> Value:
    """The function ``kind`` of values of which one is a germ."""
    *fixed, u = args
    if kind in _UNFOLDED:
        return reduced(kind, args)
    if kind in _ALWAYS:
        return _ALWAYS[kind](far, *args)
    if kind in _IN_ORDER and isinstance(args[0], Germ) and not isinstance(u, Germ):
        if sign(u) <= 0 or sign(args[0]) <= 0:
            raise Unsupported(f"no bound for {kind.__name__} of this order")
        return _IN_ORDER[kind](far, *args)
    if not isinstance(u, Germ) or any(isinstance(arg, Germ) for arg in fixed):
        return reduced(kind, args)
    if not u.bounded():
        if kind in _AT_INFINITY and (kind is not sp.zeta or not fixed):
            return _AT_INFINITY[kind](far, *args)
        return reduced(kind, args)
    if kind in _AT_EDGE and (found := _AT_EDGE[kind](far, *args)) is not None:
        return found
    return _smooth(kind, fixed, u) if is_smooth(kind, args) else reduced(kind, args)


def _split(u: Value) -> tuple[list[Term], list[Term]]:
    """The terms that may grow, and the others."""
    growing: list[Term] = []
    bounded: list[Term] = []
    for term in terms_of(u):
        (growing if term.scale and not term.scale[0][1] < 0 else bounded).append(term)
    return growing, bounded


def _centre(u: Value) -> Number:
    return sum((term.factor for term in terms_of(u) if term.plain and not term.scale), ZERO)


def composed(series: Series, u: Value) -> Value:
    """An analytic function of a bounded germ, by Taylor's formula with Lagrange's remainder."""
    if not isinstance(u, Germ):
        return series(u, 1)[0]
    far, centre = u.far, _centre(u)
    step = far.germ(term for term in u.terms if term.scale or not term.plain)
    if not step.vanishes():
        return far.varying(series(u.range(), 1)[0])
    n = far.order + 1
    result = far.varying(series(hull(centre, u.range()), n + 1)[n])
    for value in reversed(series(centre, n)):
        result = result * step + value
    return result


def _smooth(kind: type, fixed: list[Value], u: Value) -> Value:
    return composed(lambda centre, length: taylor(kind, fixed, centre, length), u)


def _factored(u: Germ) -> tuple[Scale, Number, Value]:
    """``u`` as a scale, a constant and a bounded germ, which tends to 1 if ``u`` has a plain leading term."""
    lead, *rest = u.terms
    ratios = [scales.quotient(term.scale, lead.scale) for term in rest]
    if not lead.plain or not all(ratio and ratio[0][1] < 0 for ratio in ratios):
        scale, ball = u.envelope()
        return scale, fmpq(-1 if ball < 0 else 1), u.far.varying(-ball if ball < 0 else ball)
    if not sign(lead.factor):
        raise Imprecise("a leading term may vanish")
    by = inverse(lead.factor)
    small = [t._replace(scale=ratio, factor=t.factor * by) for t, ratio in zip(rest, ratios, strict=True)]
    return lead.scale, lead.factor, u.far.germ([Term(UNIT, ONE), *small])


def _power(far: Far, base: Value, exponent: Value) -> Value:
    if isinstance(exponent, Germ):
        if sign(base) < 0:
            return _alternation(far, exponent) * variable_power(-base, exponent)
        return variable_power(base, exponent)
    n = whole(exponent)
    if n is not None and 0 <= n <= 16:
        return repeated(base, n)
    exponent = constant(exponent)
    scale, factor, unit = _factored(base)

    def series(centre: Number, length: int) -> list[Number]:
        if length == 1:
            return [call(sp.Pow, centre, exponent)]
        return power_series(centre, exponent, length)

    rest = composed(series, unit)
    return rest * far.germ([Term(scales.raised(scale, exponent), call(sp.Pow, factor, exponent))])


def _whole_terms(far: Far, u: Value) -> list[Term]:
    """The terms that are integers for all t."""

    def is_whole(term: Term) -> bool:
        degree = scales.exponents(term.scale, LOG)
        natural = degree is not None and whole(degree[0]) is not None and degree[0] >= 0
        return natural and term.plain and whole(term.factor) is not None and (far.integer or not term.scale)

    return [term for term in terms_of(u) if is_whole(term)]


def _alternation(far: Far, u: Germ) -> Value:
    """``(-1)^u``."""
    if len(_whole_terms(far, u)) == len(u.terms):
        slope = sum((term.factor for term in u.terms if term.scale), ZERO)
        return far.germ(far.wave(UNIT, call(sp.Pow, -ONE, _centre(u)), slope * pi(), False))
    gap = u - _centre(u)
    if whole(_centre(u)) is not None and u.bounded() and abs(gap.range()) < 1 and sign(gap):
        raise Undefined("a fractional power of a negative number")
    if not far.gaps or u.bounded() or not all(term.plain for term in u.terms):
        raise Unsupported("no expansion of a negative number to this power")
    far.sparse = True
    return far.varying(within(1))


def _log(far: Far, u: Germ) -> Value:
    scale, factor, unit = _factored(u)
    if any(basis == LOGLOG for basis, _ in scale):
        raise Unsupported("no expansion of an iterated logarithm")
    growth = far.germ(Term(scales.algebraic(number(r), number(j)), rate) for (r, j), rate in scale)
    return _smooth(sp.log, [], unit) + call(sp.log, factor) + growth


def _exp(far: Far, u: Germ) -> Value:
    growing, bounded = _split(u)
    rates, rough = {}, []
    for term in growing:
        basis = scales.as_basis(term.scale)
        if basis is None or not term.plain or basis in rates:
            rough.append(term)
        else:
            rates[basis] = constant(term.factor)
    small = far.germ(term for term in bounded if term.scale or not term.plain)
    result = _smooth(sp.exp, [], small) * far.germ([Term(scales.scale_of(rates), call(sp.exp, _centre(u)))])
    return result * _rough_exp(far, *far.envelope(rough)) if rough else result


def _rough_exp(far: Far, scale: Scale, ball: Number) -> Value:
    """Only an upper bound of ``exp(ball * scale)``."""
    rate, basis = ball.upper(), scales.as_basis(scale)
    if basis is None and rate < 0 and scale[0][0] >= LOG:
        basis = (1, 0) if scale[0][0] > LOG else LOG
        least = scales.algebraic(number(basis[0]), number(basis[1]))
        rate = (rate / scales.supremum(scales.quotient(least, scale), far.start)).upper()
    if basis is None:
        raise Unsupported("no expansion of an iterated exponential")
    return far.varying(hull(0, 1), scales.scale_of({basis: number(rate)}))


def _circular(far: Far, u: Germ, kind: type) -> Value:
    growing, bounded = _split(u)
    if not growing:
        return _smooth(kind, [], u)
    if len(growing) > 1 or not growing[0].plain or scales.as_basis(growing[0].scale) != scales.LINEAR:
        return far.varying(within(1))
    frequency, phase = constant(growing[0].factor), far.germ(bounded)
    cos, sin = (far.germ(far.wave(UNIT, ONE, frequency, odd)) for odd in (False, True))
    if kind is sp.sin:
        return sin * call(sp.cos, phase) + cos * call(sp.sin, phase)
    return cos * call(sp.cos, phase) - sin * call(sp.sin, phase)


def _abs(far: Far, u: Value) -> Value:
    if not isinstance(u, Germ):
        return call(sp.Abs, u)
    scale, ball = u.envelope()
    return u if ball >= 0 else -u if ball <= 0 else far.varying(hull(0, ball.abs_upper()), scale)


def _max(far: Far, *args: Value) -> Value:
    def larger(x: Value, y: Value) -> Value:
        gap = x - y
        ball = gap.envelope()[1] if isinstance(gap, Germ) else gap
        return x if ball >= 0 else y if ball <= 0 else (x + y + _abs(far, gap)) * HALF

    return reduce(larger, args)


def _floor(far: Far, u: Germ) -> Value:
    integers = far.germ(_whole_terms(far, u))
    rest = u - integers
    if not isinstance(rest, Germ):
        return integers + call(sp.floor, rest)
    if rest.bounded():
        ball, side = rest.range(), rest.envelope()[1]
        if abs(ball) < 1 and (side >= 0 or side < 0):
            return integers if side >= 0 else integers - ONE
        if whole(value := call(sp.floor, ball)) is not None:
            return integers + value
    return u - far.varying(hull(0, 1))


def _binomial(far: Far, x: Value, k: Value) -> Value:
    if isinstance(x, Germ) or len(_whole_terms(far, k)) < len(k.terms) or sign(k) < 0:
        return reduced(sp.binomial, [x, k])
    if sign(k - x) < 0:
        raise Imprecise("the lower argument of binomial has not yet passed the upper one")
    if whole(x) is not None and x >= 0:
        return ZERO
    return (
        _alternation(far, k) * call(sp.gamma, k - x) * inverse(call(sp.gamma, k + ONE) * call(sp.gamma, -x))
    )


def _enveloping(far: Far, coefficients: list[Number], step: Value) -> Value:
    """A power series in ``step`` of whose last term some part between 0 and 1 is the remainder."""
    result = far.varying(hull(0, coefficients[-1]))
    for value in reversed(coefficients[:-1]):
        result = result * step + value
    return result


def _positive(u: Value, name: str) -> None:
    if sign(u) <= 0:
        raise Unsupported(f"no expansion of {name} towards minus infinity")


def _loggamma(far: Far, u: Germ) -> Value:
    _positive(u, "gamma")
    w = inverse(u)
    series = [fmpq.bernoulli(2 * i) / (2 * i * (2 * i - 1)) for i in range(1, far.order // 2 + 3)]
    offset = (call(sp.log, pi()) + call(sp.log, fmpq(2))) * HALF
    return (u - HALF) * call(sp.log, u) - u + offset + w * _enveloping(far, series, w * w)


def _polygamma(far: Far, order: Number, u: Germ) -> Value:
    _positive(u, "polygamma")
    n, w = whole(order), inverse(u)
    if n is None or not 0 <= n <= 64:
        raise Unsupported("polygamma needs a small whole order")
    series = [
        fmpq.bernoulli(2 * i) * fmpq(math.factorial(2 * i + n - 1), math.factorial(2 * i))
        for i in range(1, far.order // 2 + 3)
    ]
    rest = w * (w * _enveloping(far, series, w * w) + fmpq(math.factorial(n), 2))
    if n == 0:
        return call(sp.log, u) - rest
    return repeated(w, n) * (rest + fmpq(math.factorial(n - 1))) * fmpq((-1) ** (n + 1))


def _uppergamma(far: Far, s: Number, u: Value) -> Value:
    _positive(u, "an incomplete gamma function")
    if not s < 200:
        raise Unsupported("no expansion of an incomplete gamma function of so large an order")
    series = [ONE]
    while len(series) <= far.order or not s <= len(series):
        series.append(series[-1] * (s - len(series)))
    return call(sp.Pow, u, s - ONE) * call(sp.exp, -u) * _enveloping(far, series, inverse(u))


def _gaussian_tail(far: Far, u: Germ) -> Value:
    if sign(u) < 0:
        return fmpq(2) - _gaussian_tail(far, -u)
    return _uppergamma(far, HALF, u * u) * call(sp.Pow, pi(), -HALF)


def _tanh(far: Far, u: Germ) -> Value:
    side = fmpq(sign(u))
    small = call(sp.exp, u * (-2 * side))
    return (ONE - small) * inverse(ONE + small) * side


def _bessel_bound(far: Far, order: Number, u: Germ, growing: bool) -> Value:
    """For such orders ``|J| <= 1`` and ``0 <= I <= I_0 < e^u / (2 sqrt u)``."""
    _positive(u, "a Bessel function")
    if not order >= 0 and whole(order) is None:
        raise Unsupported("no bound for a Bessel function of negative order")
    if not growing:
        return far.varying(within(1))
    return far.varying(hull(0, HALF)) * call(sp.exp, u) * call(sp.Pow, u, -HALF)


def _zeta(far: Far, u: Germ) -> Value:
    _positive(u - fmpq(2), "zeta")
    return far.varying(hull(1, 3)) * call(sp.Pow, HALF, u) + ONE


def _bessel_lead(order: Value, x: Value) -> Value:
    return call(sp.Pow, x * HALF, order) * inverse(call(sp.gamma, order + ONE))


def _lowergamma_in_order(far: Far, s: Germ, x: Number) -> Value:
    return call(sp.Pow, x, s) * inverse(s) * far.varying(hull(arb(-x).exp(), 1))


def _gamma_at_pole(far: Far, u: Germ) -> Value | None:
    n = whole(_centre(u))
    return call(sp.gamma, u + ONE) * inverse(u) if n is not None and -32 <= n <= 0 else None


def _lowergamma_at_zero(far: Far, s: Number, u: Germ) -> Value | None:
    if not u.vanishes() or not s > 0 or sign(u) < 0:
        return None
    series = [inverse((s + i) * math.factorial(i)) for i in range(far.order + 2)]
    return call(sp.Pow, u, s) * _enveloping(far, series, -u)


def _uppergamma_at_zero(far: Far, s: Number, u: Germ) -> Value | None:
    if u.vanishes() and s == 0 and sign(u) > 0:
        series = [fmpq(1, i * math.factorial(i)) for i in range(1, far.order + 3)]
        return u * _enveloping(far, series, -u) - call(sp.log, u) - arb.const_euler()
    lower = _lowergamma_at_zero(far, s, u)
    return None if lower is None else call(sp.gamma, s) - lower


def _arcsine_at_end(far: Far, u: Germ) -> Value | None:
    side = _centre(u)
    if whole(side) not in (1, -1):
        return None
    return (pi() * HALF - call(sp.asin, call(sp.Pow, (ONE - u * side) * HALF, HALF)) * fmpq(2)) * side


def _expint(far: Far, s: Number, u: Germ) -> Value:
    return call(sp.Pow, u, s - ONE) * call(sp.uppergamma, ONE - s, u)


def _ei(far: Far, u: Germ) -> Value:
    if sign(u) > 0:
        raise Unsupported("no expansion of Ei on the positive axis")
    return -call(sp.uppergamma, ZERO, -u)


Rules = dict[type, Callable[..., Value]]
_UNFOLDED = (sp.tan, sp.atanh, sp.acos, sp.acosh)  # their definitions reach their poles and branch points
_ALWAYS: Rules = {
    sp.Pow: _power,
    sp.exp: _exp,
    sp.log: _log,
    sp.sin: lambda far, u: _circular(far, u, sp.sin),
    sp.cos: lambda far, u: _circular(far, u, sp.cos),
    sp.sinc: lambda far, u: call(sp.sin, u) * inverse(u),
    sp.Abs: _abs,
    sp.Max: _max,
    sp.Min: lambda far, *args: -_max(far, *(-arg for arg in args)),
    sp.floor: _floor,
    sp.binomial: _binomial,
}
_AT_INFINITY: Rules = {
    sp.tanh: _tanh,
    sp.atan: lambda far, u: pi() * fmpq(sign(u), 2) - call(sp.atan, inverse(u)),
    sp.asinh: lambda far, u: reduced(sp.asinh, [u * fmpq(sign(u))]) * fmpq(sign(u)),
    sp.loggamma: _loggamma,
    sp.gamma: lambda far, u: call(sp.exp, _loggamma(far, u)),
    sp.polygamma: _polygamma,
    sp.uppergamma: _uppergamma,
    sp.lowergamma: lambda far, s, u: call(sp.gamma, s) - _uppergamma(far, s, u),
    sp.expint: _expint,
    sp.Ei: _ei,
    sp.erf: lambda far, u: ONE - _gaussian_tail(far, u),
    sp.Si: lambda far, u: pi() * fmpq(sign(u), 2) + far.varying(within(2)) * inverse(u),
    sp.besseli: lambda far, order, u: _bessel_bound(far, order, u, True),
    sp.besselj: lambda far, order, u: _bessel_bound(far, order, u, False),
    sp.zeta: _zeta,
}
# Near a pole or branch point; these give None elsewhere.
_AT_EDGE: Rules = {
    sp.gamma: _gamma_at_pole,
    sp.lowergamma: _lowergamma_at_zero,
    sp.uppergamma: _uppergamma_at_zero,
    sp.asin: _arcsine_at_end,
    sp.expint: lambda far, s, u: _expint(far, s, u) if u.vanishes() else None,
    sp.loggamma: lambda far, u: call(sp.loggamma, u + ONE) - call(sp.log, u) if u.vanishes() else None,
}
# For a positive order that varies and a positive number x.
_IN_ORDER: Rules = {
    sp.besseli: lambda far, order, x: _bessel_lead(order, x) * far.varying(hull(1, arb(x).cosh())),
    sp.besselj: lambda far, order, x: _bessel_lead(order, x) * far.varying(within(1)),
    sp.lowergamma: _lowergamma_in_order,
    sp.uppergamma: lambda far, s, x: call(sp.gamma, s) - _lowergamma_in_order(far, s, x),
}
