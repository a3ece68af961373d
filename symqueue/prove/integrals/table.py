"""Classical definite integrals with no elementary antiderivative, each under the conditions it needs.

An entry is given the shape of one term on the half line, and returns ``None`` unless it applies.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symqueue.prove.integrals.differences import Found, damped_frullani, harmonic_quotient, harmonic_tail
from symqueue.prove.integrals.exponential import flattened
from symqueue.prove.integrals.shapes import ONE, ZERO, Shape, coefficients, polynomial, shape, terms, unscaled
from symqueue.prove.limits.cases import Signs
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
        whole = damped_frullani(moved, x, signs) or harmonic_tail(moved, x, signs)
        return whole or _total([_half_line(term, x, signs) for term in flattened(moved, x)])
    if (lo, hi) == (0, 1) and (whole := harmonic_quotient(body, x, signs)):
        return whole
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


def _beta(term: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> Found | None:
    """Powers of the distances to the two ends; from 0, also ``x**p * (hi**q - x**q)**r``."""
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
    if (q == 1 and 1 in (left, right)) or not _positive(signs, left, right):
        return None
    return constant * (hi - lo) ** (left + q * (right - 1)) * _euler_beta(
        left / q, right
    ) / q, "the Beta integral"


def _wallis(term: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, signs: Signs) -> Found | None:
    constant, rest = term.as_independent(x, as_Add=False)
    powers = rest.as_powers_dict()
    p, q = (sp.S(powers.pop(wave(x), 0)) for wave in (sp.sin, sp.cos))
    if powers or p.has(x) or q.has(x) or lo != 0 or not (hi == sp.pi / 2 or (hi == sp.pi and q == 0)):
        return None
    if not _positive(signs, p + 1, q + 1):
        return None
    return constant * hi / sp.pi * _euler_beta((p + 1) / 2, (q + 1) / 2), "the Beta integral"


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
    if 2 in rates and a.is_Integer and 0 < a < 12 and a.is_even == is_sine:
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
    """``x**p * (a + b*x**q)**r``, unless it is rational."""
    if rates or not (found := _binomial(term, x)):
        return None
    a, b, u, r = found
    base, q = u.as_base_exp()
    if base != x or q.has(x) or (r.is_Integer and term.power.is_Integer and q in (1, 2)):
        return None
    if not (signs.shows(a, ">") and signs.shows(b, ">") and signs.shows(q, ">")):
        return None
    m = (term.power + 1) / q
    if not _positive(signs, m, -r - m):
        return None
    beta = sp.pi / sp.sin(sp.pi * m) if r == -1 else _euler_beta(m, -r - m)
    return a ** (r + m) * b**-m * beta / q


def _exponential_binomial(term: Shape, rates: Rates, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """``exp(-s*x) * (1 - exp(-c*x))**r``, and ``x**p * exp(-c*x)/(1 - exp(-c*x))**k`` with either sign."""
    found = _binomial(term, x)
    if not found or set(rates) - {ONE} or not isinstance(found[2], sp.exp):
        return None
    (a, b, u, r), s, p = found, rates.get(ONE, ZERO), term.power
    line = polynomial(u.args[0], x, 1)
    if not line or line[0] != 0:
        return None
    c = -line[1]
    if signs.shows(c, "<"):
        a, b, c, s = b, a, -c, s + c * r
    if not signs.shows(c, ">") or not signs.shows(a, ">"):
        return None
    if p == 0 and a == -b and _positive(signs, s, r + 1):
        return a**r * _euler_beta(s / c, r + 1) / c
    # Expand the binomial and integrate each term.
    if r not in (-1, -2) or a not in (b, -b) or s != c or not signs.shows(k := p + r + 1, ">"):
        return None
    series = (1 - 2**-k if a == b else 1) * sp.zeta(k + 1)
    return a**r * sp.gamma(p + 1) * series / c ** (p + 1)


_HALF_LINE: tuple[tuple[Callable[[Shape, Rates, sp.Symbol, Signs], sp.Expr | None], str], ...] = (
    (_gamma, "the Gamma integral"),
    (_inverse_gaussian, "the inverse Gaussian integral"),
    (_wave, "a known Fourier integral"),
    (_cauchy, "the Fourier transform of the Cauchy density"),
    (_laplace, "a known Laplace transform"),
    (_beta_prime, "the Beta integral"),
    (_exponential_binomial, "a Beta or zeta integral"),
)
