"""A body as a linear combination of the parts that depend on a variable."""

from __future__ import annotations

from collections import defaultdict

import sympy as sp

from symqueue.prove import algebra
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.knowledge import informed
from symqueue.prove.facts import Facts


def separate(context: Context, term: sp.Expr, variable: sp.Symbol, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """``term`` as a factor that is free of ``variable`` and one that is not."""
    parts = algebra.factors(term, informed(context, facts, term))
    free = sp.Mul(*(part for part in parts if not part.has(variable)))
    return free, sp.Mul(*(part for part in parts if part.has(variable)))


def terms(context: Context, body: sp.Expr, variable: sp.Symbol, facts: Facts) -> dict[sp.Expr, sp.Expr]:
    """``body`` as a linear combination: each part that depends on ``variable`` with its coefficient."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in _expanded(body, variable):
        factor, core = separate(context, term, variable, facts)
        found[core] += factor
    return {core: factor for core, factor in found.items() if factor != 0}


def _expanded(expr: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    if not expr.has(variable):
        return [expr]
    if expr.is_Add:
        return [term for arg in expr.args for term in _expanded(arg, variable)]
    small_power = expr.is_Pow and expr.exp in (2, 3, 4) and expr.base.is_Add
    if not (expr.is_Mul or small_power):
        return [expr]
    products = [sp.S.One]
    for factor in [expr.base] * int(expr.exp) if small_power else expr.args:
        products = [done * term for done in products for term in _expanded(factor, variable)]
    return products
