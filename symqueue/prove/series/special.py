"""Known sums whose terms are not hypergeometric, or are so only on part of the range."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symqueue.prove.algebra import factors
from symqueue.prove.series.context import Checks, Series, coefficients, linear
from symqueue.prove.series.factorials import progression
from symqueue.prove.series.rational import hurwitz, power_sum
from symqueue.prove.series.table import Found, W, differentiated
from symqueue.prove.series.terms import Hypergeometric, J, hypergeometric


def _beside(series: Series, factor: sp.Expr, checks: Checks) -> Hypergeometric | None:
    """The form of the term without one of its factors."""
    rest = sp.Mul(*(arg for arg in sp.Mul.make_args(series.term) if arg != factor))
    return hypergeometric(series.of(rest), checks)


def _geometric(form: Hypergeometric | None) -> bool:
    return form is not None and not form.upper and not form.lower and form.falling == 1


def _weighted(form: Hypergeometric, value: sp.Expr, point: sp.Expr) -> sp.Expr:
    return form.scale * differentiated(form, value, point)


def zeta_series(series: Series, checks: Checks) -> Found:
    """A real power of a linear function, with or without alternating signs."""
    for factor in sp.Mul.make_args(series.term) if series.infinite else ():
        if not factor.is_Pow or factor.exp.has(series.k) or not (line := linear(factor.base, series.k)):
            continue
        if line[0] == 0 or not checks(line[0], ">") or not checks(c := series.lo + line[1] / line[0], ">"):
            continue
        form, s = _beside(series, factor, checks), -factor.exp
        if form is None or not _geometric(form) or len(form.powers) > 1:
            continue
        scale = form.scale * form.weight * line[0] ** -s
        if form.ratio == 1 and checks(s, ">", 1):
            return scale * hurwitz(s, c), "zeta series"
        if form.ratio == -1 and c == 1 and checks(s, ">") and checks(s, "!=", 1):
            return scale * (1 - 2 ** (1 - s)) * sp.zeta(s), "alternating zeta series"
    return None


def quadratic_denominator(series: Series, checks: Checks) -> Found:
    """The partial fractions of the hyperbolic cotangent and cosecant."""
    k, lo = series.k, series.lo
    for factor in sp.Mul.make_args(series.term) if series.infinite and lo.is_Integer and 0 <= lo < 20 else ():
        found = coefficients(1 / factor, k) or []
        if len(found) != 3 or found[1] != 0 or not checks(found[0] * found[2], ">"):
            continue
        form, a = _beside(series, factor, checks), sp.sqrt(found[0] / found[2])
        if form is not None and _geometric(form) and len(form.powers) == 1 and form.ratio in (1, -1):
            whole = (1 + sp.pi * a * (sp.coth if form.ratio == 1 else sp.csch)(sp.pi * a)) / (2 * found[0])
            head = sp.Add(*(form.ratio**n * factor.xreplace({k: sp.S(n)}) for n in range(lo)))
            return form.scale * form.weight * (whole - head) / form.ratio**lo, "partial fractions of coth"
    return None


def circular_series(series: Series, checks: Checks) -> Found:
    """A sine or cosine of a linear angle, times a geometric or exponential term."""
    for factor in sp.Mul.make_args(series.term):
        if not isinstance(factor, sp.sin | sp.cos) or not (line := linear(factor.args[0], series.k)):
            continue
        if line[0] == 0 or (form := _beside(series, factor, checks)) is None:
            continue
        wave, step, start, z = factor.func, line[0], line[0] * series.lo + line[1], form.ratio
        if series.infinite and not form.upper and form.lower == [1]:
            value = sp.exp(W * sp.cos(step)) * wave(start + W * sp.sin(step))
            return _weighted(form, value, z), "exponential series with an angle"
        if not _geometric(form):
            continue
        top, bottom = wave(start) - W * wave(start - step), 1 - 2 * W * sp.cos(step) + W**2
        if series.infinite and checks(z, ">", -1) and checks(z, "<", 1):
            return _weighted(form, top / bottom, z), "geometric series with an angle"
        if series.infinite or not checks.decide(z, "!="):
            continue
        if not checks.decide(sp.sin(step / 2) if z == 1 else bottom.xreplace({W: z}), "!="):
            if z == 1 and len(form.powers) == 1:
                return form.scale * form.weight * (form.last + 1) * wave(start), "whole turns"
        else:
            end = start + step * form.last
            top -= W ** (form.last + 1) * (wave(end + step) - W * wave(end))
            return _weighted(form, top / bottom, z), "finite geometric sum with an angle"
    return None


def harmonic_series(series: Series, checks: Checks) -> Found:
    """The generating function of the harmonic numbers, and their sum."""
    factor = sp.harmonic(series.k)
    if factor not in sp.Mul.make_args(series.term) or series.lo not in (0, 1):
        return None
    if (form := _beside(series, factor, checks)) is None or not _geometric(form):
        return None
    z, n = form.ratio, series.hi
    if (
        series.infinite
        and checks(z, ">", -1)
        and checks(z, "<", 1)
        and (series.lo == 0 or checks.decide(z, "!="))
    ):
        return _weighted(form, -sp.log(1 - W) / (1 - W) / W**series.lo, z), "series of harmonic numbers"
    if series.infinite or z != 1:
        return None
    weight = coefficients(form.weight.xreplace({J: J - series.lo}), J) or []
    quotient = (coefficients(power_sum(weight, J), J) or [])[1:]
    total = power_sum(weight, n + 1) * sp.harmonic(n) - power_sum(quotient, n + 1) + sp.Add(*quotient[:1])
    return form.scale * total, "summation by parts"


def logarithms(series: Series, checks: Checks) -> Found:
    """A finite sum of logarithms of a linear function is the logarithm of a product."""
    scale, rest = series.term.as_independent(series.k, as_Add=False)
    if series.infinite or not isinstance(rest, sp.log):
        return None
    product = progression(rest.args[0], series.k, series.lo, series.hi - series.lo + 1, checks)
    return None if product is None else (scale * sp.log(product), "logarithm of a product")


def fourier_series(series: Series, checks: Checks) -> Found:
    """The Fourier series of the Bernoulli polynomials and of a logarithm."""
    k = series.k
    for wave in sp.Mul.make_args(series.term) if series.infinite and series.lo == 1 else ():
        if not isinstance(wave, sp.sin | sp.cos) or (angle := wave.args[0] / k).has(k):
            continue
        order = next((m for m in range(1, 9) if k**-m in sp.Mul.make_args(series.term)), 0)
        form = _beside(series.of(series.term * k**order), wave, checks)
        if not order or form is None or not _geometric(form) or len(form.powers) > 1:
            continue
        z, cosine, scale = form.ratio, isinstance(wave, sp.cos), form.scale * form.weight
        if z in (1, -1):
            x, strict = angle + (sp.pi if z == -1 else 0), order == 1
            if not (checks(x, ">" if strict else ">=") and checks(x, "<" if strict else "<=", 2 * sp.pi)):
                return None
            if cosine == (order % 2 == 0):
                size = (-1) ** (order // 2 + 1) * (2 * sp.pi) ** order / (2 * sp.factorial(order))
                return scale * z * size * sp.bernoulli(
                    order, x / (2 * sp.pi)
                ), "Fourier series of a polynomial"
        elif not (checks(z, ">", -1) and checks(z, "<", 1) and checks.decide(z, "!=")):
            return None
        if order == 1:
            real, imaginary = 1 - z * sp.cos(angle), z * sp.sin(angle)
            value = -sp.log(2 * real - 1 + z**2) / 2 if cosine else sp.atan(imaginary / real)
            return scale * value / z, "logarithmic series with an angle"
    return None


def tree_series(series: Series, checks: Checks) -> Found:
    """The sum of ``k^(k - 1) z^k/k!`` is the y <= 1 with ``y*exp(-y) = z``, by Lagrange inversion."""
    k = series.k
    if (
        not series.infinite
        or series.lo != 1
        or not any(p.base.has(k) and p.exp.has(k) for p in series.term.atoms(sp.Pow))
    ):
        return None
    parts = factors(series.term, series.on_range)
    if k**k not in parts:
        return None
    parts.remove(k**k)
    form = hypergeometric(series.of(sp.Mul(k, *parts)), checks)
    if form is None or form.upper or form.lower not in ([1], [2]):
        return None
    z = form.ratio
    y = -sp.Add(*(part.args[0] for part in factors(z, checks.facts) if isinstance(part, sp.exp)))
    weight = form.weight.xreplace({J: J - 1}) * (J if form.lower == [1] else 1)
    powers = coefficients(weight, J) or []
    if not (
        checks.equal(z, y * sp.exp(-y)) and checks(y, ">=") and checks(y, "<" if powers[1:] else "<=", 1)
    ):
        return None
    if not checks.decide(z, "!="):
        return series.at(1), "only the first term is not zero"
    total, value = sp.S.Zero, W
    for coefficient in powers:
        total, value = total + coefficient * value.xreplace({W: y}), W / (1 - W) * sp.diff(value, W)
    return form.scale * total / z, "tree function series"


def vandermonde(series: Series, checks: Checks) -> Found:
    """The convolution of two binomial coefficients, whatever their tops."""
    k = series.k
    scale, rest = series.term.as_independent(k, as_Add=False)
    pair = sp.Mul.make_args(rest)
    if len(pair) != 2 or not all(isinstance(part, sp.binomial) and not part.args[0].has(k) for part in pair):
        return None
    for (m, i), (n, j) in (pair[0].args, pair[1].args), (pair[1].args, pair[0].args):
        r = sp.expand(i + j)
        if (i - k).has(k) or r.has(k) or not (checks.facts.integer(i) and checks.facts.integer(r)):
            continue
        first, last = i.xreplace({k: series.lo}), i.xreplace({k: series.hi})
        starts = checks(first, "<=") or (checks.natural(n) and checks(first, "<=", r - n))
        if starts and (
            series.infinite or checks(last, ">=", r) or (checks.natural(m) and checks(last, ">=", m))
        ):
            return scale * sp.binomial(m + n, r), "Vandermonde's identity"
    return None


RULES: tuple[Callable[[Series, Checks], Found], ...] = (
    zeta_series,
    quadratic_denominator,
    circular_series,
    harmonic_series,
    logarithms,
    fourier_series,
    tree_series,
)
