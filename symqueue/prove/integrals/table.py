"""Classical definite integrals with no elementary antiderivative, each under the conditions it needs.

An entry is given the shape of one term on the half line, and returns ``None`` unless it applies.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symqueue.prove.integrals.differences import Found, harmonic_tail
from symqueue.prove.integrals.exponential import flattened
from symqueue.prove.integrals.shapes import ONE, ZERO, Shape, coefficients, polynomial, shape, terms, unscaled
from symqueue.prove.limits.cases import Signs
from symqueue.prove.limits.derivatives import differentiate
from symqueue.prove.limits.growth import INFINITE

HALF = sp.S.Half
Rates = dict[sp.Expr, sp.Expr]


def look_up(body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> Found | None:
    """The integral over ``lo < hi`` of a body that is continuous there, and the name of the formula."""
    if lo in INFINITE and hi in INFINITE:
        halves = [look_up(body, x, *ends, signs) for ends in ((lo, ZERO), (ZERO, hi))]
        return _total(halves)
    if lo in INFINITE or hi in INFINITE:
        moved = unscaled(body.xreplace({x: hi - x if lo in INFINITE else lo + x}), x, signs)
        parts = flattened(moved, x)
        whole = harmonic_tail(moved, x, signs) or _finite_parts(parts, x, signs)
        return whole or _total([_half_line(term, x, signs) for term in parts])
    whole = _beta(body, x, lo, hi, signs) or _wallis(body, x, lo, hi, signs)
    return whole or _total([_beta(term, x, lo, hi, signs) for term in terms(body, x)])


def _total(parts: list[Found | None]) -> Found | None:
    found = [part for part in parts if part]
    if len(found) < len(parts):
        return None
    return sp.Add(*(value for value, _ in found)), " and ".join(dict.fromkeys(name for _, name in found))


def _positive(signs: Signs, *exprs: sp.Expr) -> bool:
    return all(signs.sign(expr) > 0 for expr in exprs)


def _euler_beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)


def _without_logs(term: sp.Expr, bases: Sequence[sp.Expr]) -> tuple[sp.Expr, list[int]]:
    """``term`` without small powers of the logarithms of ``bases``, and those powers."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
    counts = [next((int(k) for f, k in powers if f == sp.log(u) and k in (1, 2, 3, 4)), 0) for u in bases]
    return term / sp.Mul(*(sp.log(u) ** k for u, k in zip(bases, counts, strict=True))), counts


def _with_logs(value: Callable[..., sp.Expr], exponents: Sequence[sp.Expr], counts: Sequence[int]) -> sp.Expr:
    """A logarithm is a derivative in an exponent, if the integral converges absolutely for those nearby."""
    if not any(counts):
        return value(*exponents)
    slots = [sp.Dummy(real=True) for _ in exponents]
    found = value(*slots)
    for slot, count in zip(slots, counts, strict=True):
        for _ in range(count):
            found = differentiate(found, slot)
    return found.xreplace(dict(zip(slots, exponents, strict=True)))


def _beta(term: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> Found | None:
    """Powers of the distances to the two ends; from 0, also ``x**p * (hi**q - x**q)**r``."""
    term, logs = _without_logs(term, (x - lo, hi - x))
    factors, growths = sp.sift(sp.Mul.make_args(term), lambda f: not isinstance(f, sp.exp), binary=True)
    constant, left, right, q = sp.exp(sp.expand_mul(sp.Add(*(f.args[0] for f in growths)))), ONE, ONE, ONE
    if constant.has(x):
        return None
    for factor in factors:
        base, index = factor.as_base_exp()
        found = coefficients(base, x)
        if not factor.has(x):
            constant *= factor
            continue
        if index.has(x) or not found or len(powers := set(found) - {ZERO}) != 1:
            return None
        power = powers.pop()
        if power != 1 and not (lo == 0 and signs.shows(power, ">")):
            return None
        slope = found[power]
        if signs.shows(found.get(ZERO, ZERO) + (slope * lo if power == 1 else 0), "="):
            left += index * power
        elif signs.shows(found.get(ZERO, ZERO) + slope * hi**power, "=") and (right == 1 or q == power):
            right, q, slope = right + index, power, -slope
        else:
            return None
        if not (signs.facts.integer(index) or signs.shows(slope, ">")):
            return None
        constant *= slope**index
    elementary = q == 1 and not any(logs) and 1 in (left, right)
    if elementary or (logs[1] and q != 1) or (any(logs) and term.is_rational_function(x) and not all(logs)):
        return None
    if not _positive(signs, left, right):
        return None
    value = _with_logs(
        lambda a, b: (hi - lo) ** (a + q * (b - 1)) * _euler_beta(a / q, b) / q, (left, right), logs
    )
    return constant * value, "the Beta integral"


def _wallis(term: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> Found | None:
    """Powers of the sine, cosine and tangent, over a quarter of a turn; of the sine alone, over half."""
    term, logs = _without_logs(term, (sp.sin(x), sp.cos(x)))
    constant, rest = term.as_independent(x, as_Add=False)
    powers = {} if rest == 1 else rest.as_powers_dict()
    p, q, r = (sp.S(powers.pop(wave(x), 0)) for wave in (sp.sin, sp.cos, sp.tan))
    half = hi == sp.pi and q == r == logs[1] == 0
    if powers or sp.Tuple(p, q, r).has(x) or lo != 0 or not (hi == sp.pi / 2 or half):
        return None
    if not _positive(signs, p + r + 1, q - r + 1):
        return None
    value = _with_logs(lambda a, b: _euler_beta((a + 1) / 2, (b + 1) / 2), (p + r, q - r), logs)
    return constant * hi / sp.pi * value, "the Beta integral"


def _finite_parts(parts: list[sp.Expr], x: sp.Symbol, signs: Signs) -> Found | None:
    """Terms that each go like ``w/x`` at 0, where the ``w`` add up to zero, and others that converge.

    From a small ``e`` on such a term integrates to ``-w*log(e)``, plus its finite part, plus ``o(1)``.
    """
    poles = {term: found for term in parts if (found := _simple_pole(term, x, signs))}
    if not poles or not signs.shows(sp.Add(*(weight for weight, _ in poles.values())), "="):
        return None
    finite = sp.expand_mul(sp.Add(*(weight * part for weight, part in poles.values())))
    others = [_half_line(term, x, signs) for term in parts if term not in poles]
    return _total([(finite, "finite parts of terms whose poles at 0 cancel"), *others])


def _simple_pole(term: sp.Expr, x: sp.Symbol, signs: Signs) -> tuple[sp.Expr, sp.Expr] | None:
    """The weight of the pole at 0, and the finite part of the integral for each unit of weight."""
    found = shape(term, x, signs)
    rates = coefficients(-found.exponent, x)
    if rates is None or len(rates) > 1:
        return None
    if found.power == 0 and (bose := _exponential_base(found, rates, x, signs)):
        a, b, c, r, s = bose
        if r == -1 and a == -b and signs.shows(s, ">"):
            return found.constant / (a * c), -sp.polygamma(0, s / c) - sp.EulerGamma - sp.log(c)
    if found.power != -1:
        return None
    q, s = next(iter(rates.items()), (ONE, ZERO))
    if not found.others and signs.shows(q, ">") and signs.shows(s, ">"):
        return found.constant, -(sp.EulerGamma + sp.log(s)) / q
    if (wave := _argument(found, (sp.cos,), x)) and wave[2] == q == 1 and signs.shows(s, ">="):
        size = s**2 + wave[1] ** 2
        return (found.constant, -sp.EulerGamma - sp.log(size) / 2) if signs.shows(size, ">") else None
    if not rates and (binomial := _binomial(found, x)):
        a, b, u, r = binomial
        base, q = u.as_base_exp()
        if base == x and not q.has(x) and all(signs.shows(part, ">") for part in (a, b, q, -r)):
            return found.constant * a**r, -(sp.polygamma(0, -r) + sp.EulerGamma + sp.log(b / a)) / q
    return None


def _half_line(term: sp.Expr, x: sp.Symbol, signs: Signs) -> Found | None:
    found = shape(term, x, signs)
    rates = coefficients(-found.exponent, x)
    if rates is None:
        return None
    for entry, name in _HALF_LINE:
        if (value := entry(found, rates, x, signs)) is not None:
            return found.constant * value, name
    return None


def _gamma(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``x**p * exp(-s*x**q) * log(x)**k``."""
    base, k = sp.Mul(*term.others).as_base_exp() if term.others else (sp.log(x), ZERO)
    if len(rates) != 1 or base != sp.log(x) or not (k.is_Integer and 0 <= k <= 4):
        return None
    ((q, s),) = rates.items()
    if not _positive(signs, s, q * (term.power + 1)):
        return None
    a = sp.Dummy(positive=True)
    value = sp.diff(sp.gamma(a) * s**-a, a, k).xreplace({a: (term.power + 1) / q})
    return value / (signs.sign(q) * q ** (k + 1))


def _inverse_gaussian(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``x**p * exp(-a*x**q - b/x**q)``, where ``(p + 1)/q`` is half an odd integer."""
    q = max(rates) if rates and all(power.is_Rational for power in rates) else ZERO
    if term.others or q <= 0 or set(rates) != {q, -q}:
        return None
    a, b, nu = rates[q], rates[-q], (term.power + 1) / q
    if not (nu - HALF).is_Integer or abs(nu) > 12 or not _positive(signs, a, b):
        return None
    n, z = int(abs(nu) - HALF), 2 * sp.sqrt(a) * sp.sqrt(b)
    series = sp.Add(*(sp.rf(n - k + 1, 2 * k) / (sp.factorial(k) * (2 * z) ** k) for k in range(n + 1)))
    return sp.sqrt(sp.pi) * b ** (nu / 2 - HALF / 2) * a ** (-nu / 2 - HALF / 2) * sp.exp(-z) * series / q


def _argument(
    term: Shape, kinds: tuple[type[sp.Function], ...], x: sp.Symbol
) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """``f``, ``b`` and ``q``, if the only other factor is ``f(b*x**q)``, of one of the ``kinds``."""
    other = sp.Mul(*term.others)
    if not isinstance(other, kinds) or any(arg.has(x) for arg in other.args[:-1]):
        return None
    found = coefficients(other.args[-1], x)
    return next(((other, b, q) for q, b in found.items()), None) if found and len(found) == 1 else None


def _wave(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    if not (found := _argument(term, (sp.sin, sp.cos), x)):
        return None
    (wave, b, q), a = found, term.power + 1
    is_sine = isinstance(wave, sp.sin)
    if (
        not rates
        and signs.shows(q, ">")
        and signs.shows(a, ">")
        and signs.shows(q - a, ">")
        and (side := signs.sign(b))
    ):
        return sp.gamma(a / q) * wave.func(side * sp.pi * a / (2 * q)) / (q * (side * b) ** (a / q))
    if q != 1 or len(rates) != 1 or not _positive(signs, s := sp.Add(*rates.values())):
        return None
    if 2 in rates and a.is_Integer and 0 < a < 12 and (a % 2 == 0) == is_sine:
        v = sp.Dummy(real=True)
        bell = sp.sqrt(sp.pi) * sp.exp(-(v**2) / (4 * s)) / (2 * sp.sqrt(s))
        return (-1) ** (a // 2) * sp.diff(bell, v, a - 1).xreplace({v: b})
    if 1 in rates and a == 0 and is_sine:
        return sp.atan(b / s)
    if 1 in rates and signs.shows(a, ">"):
        return sp.gamma(a) * wave.func(a * sp.atan(b / s)) / (s**2 + b**2) ** (a / 2)
    return None


def _cauchy(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``cos(b*x)/(c + a*x**2)`` and ``x*sin(b*x)/(c + a*x**2)``."""
    wave = next((f for f in term.others if isinstance(f, sp.sin | sp.cos)), None)
    if rates or wave is None or term.power != int(isinstance(wave, sp.sin)):
        return None
    line, bottom = polynomial(wave.args[0], x, 1), polynomial(wave / sp.Mul(*term.others), x, 2)
    if not line or not bottom or line[0] != 0 or bottom[1] != 0 or not _positive(signs, bottom[0], bottom[2]):
        return None
    root, side = sp.sqrt(bottom[0] / bottom[2]), signs.sign(line[1])
    return sp.pi * sp.exp(-side * line[1] * root) / (2 * bottom[2]) * (side if term.power else 1 / root)


def _laplace(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """Transforms of Bessel and error functions. A factor ``x`` is a derivative in the rate."""
    found = _argument(term, (sp.besseli, sp.besselj, sp.erf, sp.erfc), x)
    if not found or set(rates) != {ONE} or not signs.shows(found[1], ">"):
        return None
    (function, b, q), s, p, v = found, rates[ONE], term.power, sp.Dummy(positive=True)
    nu, side, floor = function.args[0], 1 if isinstance(function, sp.besseli) else -1, ZERO
    if isinstance(function, sp.erf | sp.erfc):
        forms = {HALF: b / (v * sp.sqrt(v + b**2)), -HALF: (1 - sp.exp(-2 * b * sp.sqrt(v))) / v}
        forms[ONE] = sp.exp(v**2 / (4 * b**2)) * sp.erfc(v / (2 * b)) / v
        if q not in forms:
            return None
        value = forms[q] if isinstance(function, sp.erf) else 1 / v - forms[q]
    elif not signs.shows(nu + 1, ">"):
        return None
    elif q == HALF:
        value, p = (b / 2) ** nu * v ** (-nu - 1) * sp.exp(side * b**2 / (4 * v)), p - nu / 2
    elif q == 1:
        floor = b if side > 0 else ZERO
        root = sp.sqrt(v**2 - side * b**2)
        value = (side * (v - root) / b) ** nu
        if p == -1 and signs.shows(nu, ">") and (signs.shows(s - floor, ">=") or signs.sign(s - floor) >= 0):
            return value.xreplace({v: s}) / nu
        value /= root
    else:
        return None
    if not (p.is_Integer and 0 <= p <= 6 and _positive(signs, s - floor)):
        return None
    return (-1) ** p * sp.diff(value, v, p).xreplace({v: s})


def _binomial(term: Shape, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr] | None:
    """``a``, ``b``, ``u`` and ``r``, if the only other factor is ``(a + b*u)**r``."""
    base, r = sp.Mul(*term.others).as_base_exp()
    a, rest = sp.Add(*terms(base, x)).as_independent(x, as_Add=True)
    return None if a == 0 or rest == 0 or r.has(x) else (a, *rest.as_independent(x, as_Add=False), r)


def _beta_prime(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``x**p * (a + b*x**q)**r * log(x)**k``, unless it is rational."""
    others, logs = _without_logs(sp.Mul(*term.others), (x,))
    if rates or not (found := _binomial(replace(term, others=(others,)), x)):
        return None
    a, b, u, r = found
    base, q = u.as_base_exp()
    if base != x or q.has(x) or (r.is_Integer and term.power.is_Integer and q in (1, 2) and not any(logs)):
        return None
    if not (signs.shows(a, ">") and signs.shows(b, ">") and signs.shows(q, ">")):
        return None
    m = (term.power + 1) / q
    if not _positive(signs, m, -r - m):
        return None

    def value(m: sp.Expr) -> sp.Expr:
        return a ** (r + m) * b**-m * (sp.pi / sp.sin(sp.pi * m) if r == -1 else _euler_beta(m, -r - m))

    return _with_logs(value, (m,), logs) / q ** (logs[0] + 1)


def _exponential_base(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> tuple[sp.Expr, ...] | None:
    """``a, b, c, r, s``, if beside its power the term is ``exp(-s*x) * (a + b*exp(-c*x))**r`` with c > 0."""
    found = _binomial(term, x)
    if not found or set(rates) - {ONE} or not isinstance(found[2], sp.exp):
        return None
    (a, b, u, r), s = found, rates.get(ONE, ZERO)
    line = polynomial(u.args[0], x, 1)
    if not line or line[0] != 0:
        return None
    c = -line[1]
    if signs.shows(c, "<"):
        a, b, c, s = b, a, -c, s + c * r
    return (a, b, c, r, s) if signs.shows(c, ">") and signs.shows(a, "!=" if r.is_Integer else ">") else None


def _exponential_binomial(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``exp(-s*x) * (1 - exp(-c*x))**r``, and ``x**p * exp(-s*x)/(1 - exp(-c*x))**k`` with either sign."""
    if not (found := _exponential_base(term, rates, x, signs)):
        return None
    (a, b, c, r, s), p = found, term.power
    if p == 0 and a == -b and _positive(signs, s, r + 1):
        return a**r * _euler_beta(s / c, r + 1) / c
    if r not in (-1, -2) or a not in (b, -b) or (r == -2 and s != c) or not signs.shows(s, ">"):
        return None
    # Expand the binomial and integrate each term.
    k, offset = p + r + 1, s / c
    if k == 0 and r == -1 and a == b and not offset.is_Rational:
        series = (sp.polygamma(0, (offset + 1) / 2) - sp.polygamma(0, offset / 2)) / 2
    elif not signs.shows(k, ">"):
        return None
    elif s == c:
        series = (1 - 2**-k if a == b else 1) * sp.zeta(k + 1)
    elif a == b:
        series = (_hurwitz(k, offset / 2, signs) - _hurwitz(k, (offset + 1) / 2, signs)) / 2 ** (k + 1)
    else:
        series = _hurwitz(k, offset, signs)
    return a**r * sp.gamma(p + 1) * series / c ** (p + 1)


def _hurwitz(k: sp.Expr, offset: sp.Expr, signs: Signs) -> sp.Expr:
    """The sum of ``(j + offset)**-(k + 1)`` from ``j = 0`` on."""
    if signs.facts.integer(k):
        return (-1) ** (k + 1) * sp.polygamma(k, offset) / sp.factorial(k)
    return sp.zeta(k + 1, offset)


_HALF_LINE: tuple[tuple[Callable[[Shape, Rates, sp.Symbol, Signs], sp.Expr | None], str], ...] = (
    (_gamma, "the Gamma integral"),
    (_inverse_gaussian, "the inverse Gaussian integral"),
    (_wave, "a known Fourier integral"),
    (_cauchy, "the Fourier transform of the Cauchy density"),
    (_laplace, "a known Laplace transform"),
    (_beta_prime, "the Beta integral"),
    (_exponential_binomial, "a Beta or zeta integral"),
)
