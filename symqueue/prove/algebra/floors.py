"""Hermite's identity: ``floor(m*x)`` is the sum of ``floor(x + j/m)`` over ``0 <= j < m``."""

from __future__ import annotations

from collections import defaultdict

import sympy as sp

LARGEST_MULTIPLE = 12


def on_one_scale(expr: sp.Expr) -> sp.Expr:
    """``expr`` with the floors of rational multiples of one quantity written in floors of one multiple."""
    expr = expr.replace(sp.ceiling, lambda x: -sp.floor(-x, evaluate=False))
    lines: dict[sp.Expr, dict[sp.Expr, sp.Rational]] = defaultdict(dict)
    for found in expr.atoms(sp.floor):
        slope, quantity = sp.expand_mul(found.args[0]).as_coeff_Add()[1].as_content_primitive()
        if quantity != 0:
            lines[quantity][found] = slope
    values = {}
    for slopes in lines.values():
        step = sp.gcd_list(list(slopes.values()))
        for found, slope in slopes.items():
            if 1 < (m := slope / step) <= LARGEST_MULTIPLE:
                values[found] = sp.Add(*(sp.floor(sp.expand_mul((found.args[0] + j) / m)) for j in range(m)))
    return expr.xreplace(values)
