"""Integrals of a difference whose terms diverge on their own: Frullani's, and the harmonic numbers."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.integrals.shapes import ZERO, polynomial, terms
from symqueue.prove.limits.cases import Signs
from symqueue.prove.limits.evaluate import one_sided
from symqueue.prove.limits.growth import INFINITE

Found = tuple[sp.Expr, str]


def frullani(body: sp.Expr, x: sp.Symbol, signs: Signs) -> Found | None:
    """On the half line, ``(f(x) - f(k*x))/x`` for a continuous ``f`` with finite limits at both ends."""
    parts = terms(body * x, x)
    if len(parts) != 2:
        return None
    first, second = parts
    scales = [_scales(part, x) for part in parts]
    for k in (b / a for a in scales[0] for b in scales[1]):
        if sp.expand(first.xreplace({x: k * x}) + second) == 0 and signs.shows(k, ">"):
            ends = [one_sided(first, x, end, "+", signs) for end in (ZERO, sp.oo)]
            if not any(end in INFINITE for end in ends):
                return (ends[0] - ends[1]) * sp.log(k), "Frullani's integral"
    return None


def _scales(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    parts = [part for part in sp.preorder_traversal(expr) if part.is_Mul and x in part.args]
    return [sp.S.One, *(part / x for part in parts if not (part / x).has(x))]


def harmonic_tail(body: sp.Expr, x: sp.Symbol, signs: Signs) -> Found | None:
    """On the half line, ``1 - (1 - exp(-c*x))**r``: the tail of a maximum of exponential times."""
    level, rest = sp.Add(*terms(body, x)).as_independent(x, as_Add=True)
    base, r = (-rest / level).as_base_exp() if level != 0 and not rest.is_Add else (ZERO, ZERO)
    line = polynomial((1 - base).args[0], x, 1) if isinstance(1 - base, sp.exp) else None
    if not line or line[0] != 0 or r.has(x) or not (signs.shows(line[1], "<") and signs.shows(r + 1, ">")):
        return None
    return -level * sp.harmonic(r) / line[1], "Euler's integral for the harmonic numbers"
