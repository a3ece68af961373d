"""The formulas of the bundled derivations, so that a model computes the very expression that is verified."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

import sympy as sp

from symqueue.claims.trees import substitute


def formula(derivation: str, id: str, /, **values: Any) -> sp.Expr:
    """The formula, or the right side of the entry, called ``id``, with ``values`` for its symbols.

    ``lam`` stands for lambda.

    >>> formula("mg1-waiting", "busy_period_mean", lam=1, mu=3)
    1/2
    """
    expr = _written(derivation, id)
    named = {
        "lambda" if name == "lam" else name: sp.sympify(value, strict=True) for name, value in values.items()
    }
    return _evaluated(
        expr, {symbol: named[symbol.name] for symbol in expr.free_symbols if symbol.name in named}
    )


@cache
def _written(derivation: str, id: str) -> sp.Expr:
    return import_module(f"symqueue.derivations.{derivation.replace('-', '_')}").paper.quote(id)


def _evaluated(expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    def rebuilt(part: sp.Basic) -> sp.Basic:
        return part.func(*map(rebuilt, part.args)) if part.args else part

    return rebuilt(substitute(expr, values))
