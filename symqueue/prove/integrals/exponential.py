"""Antiderivatives of sums of ``x**k * exp(a*x)``, each perhaps times a sine or cosine."""

from __future__ import annotations

import sympy as sp
from sympy.simplify.fu import TR8

from symqueue.prove.integrals.shapes import ZERO, polynomial, shape, terms
from symqueue.prove.limits.cases import Signs


def flattened(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The terms of ``expr``, with ``sinh`` and ``cosh`` as exponentials and products of waves as sums."""
    expr = expr.replace(lambda e: isinstance(e, sp.sinh | sp.cosh) and e.has(x), lambda e: e.rewrite(sp.exp))
    found = []
    for term in terms(expr, x):
        waves = [factor for factor in sp.Mul.make_args(term) if _wave_power(factor, x)]
        if sum(_wave_power(factor, x) for factor in waves) < 2:
            found.append(term)
            continue
        total = sp.S.One
        for factor in waves:
            for _ in range(_wave_power(factor, x)):
                total = sp.Add(*(TR8(part * factor.as_base_exp()[0]) for part in terms(total, x)))
        found += [term / sp.Mul(*waves) * part for part in terms(total, x)]
    return found


def _wave_power(factor: sp.Expr, x: sp.Symbol) -> int:
    base, index = factor.as_base_exp()
    is_wave = isinstance(base, sp.sin | sp.cos) and base.has(x) and index.is_Integer and 0 < index <= 16
    return int(index) if is_wave else 0


def exponential_antiderivative(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr | None:
    """An antiderivative on the whole line, or ``None`` for an expression of another kind."""
    read = []
    for term in flattened(expr, x):
        found = shape(term, x, signs)
        wave = sp.Mul(*found.others)
        rate = polynomial(found.exponent, x, 1)
        phase = polynomial(wave.args[0], x, 1) if isinstance(wave, sp.sin | sp.cos) else None
        if not (found.power.is_Integer and 0 <= found.power <= 200) or not rate or not (wave == 1 or phase):
            return None
        if not all(_is_whole(factor, x) for factor in sp.Mul.make_args(term)):
            return None
        read.append((found.constant, int(found.power), rate[1], wave, phase[1] if phase else ZERO))
    return sp.Add(*(c * _single(x, k, a, wave, b, signs) for c, k, a, wave, b in read if c != 0))


def _is_whole(factor: sp.Expr, x: sp.Symbol) -> bool:
    """Whether the factor is no root of a power of ``x``, such as ``(x**4)**(1/4)``, which is not ``x``."""
    if not (factor.is_Pow and factor.base.has(x)) or factor.exp.is_Integer:
        return True
    return any(part.has(x) for part in factor.base.atoms(sp.exp))


def _single(x: sp.Symbol, k: int, a: sp.Expr, wave: sp.Expr, b: sp.Expr, signs: Signs) -> sp.Expr:
    """Integrate by parts ``k`` times; ``b`` is the frequency of ``wave``."""
    if signs.vanishes(a if b == 0 else b if a == 0 else a**2 + b**2):
        return wave.xreplace({x: ZERO}) * x ** (k + 1) / (k + 1)
    if b == 0:
        parts = ((-1) ** j * sp.ff(k, j) * x ** (k - j) / a ** (j + 1) for j in range(k + 1))
        return wave * sp.exp(a * x) * sp.Add(*parts)
    angle = wave.args[0]
    cosine, sine = (sp.S.One, ZERO) if isinstance(wave, sp.cos) else (ZERO, sp.S.One)
    total = ZERO
    for j in range(k + 1):
        cosine, sine = sp.expand(a * cosine - b * sine), sp.expand(b * cosine + a * sine)
        weight = (-1) ** j * sp.ff(k, j) * x ** (k - j) / (a**2 + b**2) ** (j + 1)
        total += weight * (cosine * sp.cos(angle) + sine * sp.sin(angle))
    return sp.exp(a * x) * total
