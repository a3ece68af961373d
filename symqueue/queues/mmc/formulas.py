"""The formulas of the derivation ``erlang``, as functions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy as sp

from symqueue.queues.formulas import formula


@cache
def function(id: str) -> Callable[..., Any]:
    """A NumPy function of keyword arguments, which keeps their precision. ``lam`` stands for lambda."""
    expr = formula("erlang", id)
    names = {symbol: sp.Symbol(symbol.name.replace("lambda", "lam")) for symbol in expr.free_symbols}
    return sp.lambdify(sorted(names.values(), key=str), expr.xreplace(names), "numpy")
