"""The formal derivative, from the declared derivative of each function."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from symqueue.claims import declared
from symqueue.prove.signs.properties import evaluated


@lru_cache(maxsize=8192)
def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative where ``expr`` is smooth. SymPy's of ``x**n`` is ``n*x**n/x``, undefined at 0."""
    if not expr.has(x):
        return sp.S.Zero
    args = expr.args
    if expr.is_Add:
        return sp.Add(*(differentiate(term, x) for term in args))
    if expr.is_Mul:
        return sp.Add(*(sp.Mul(*args[:i], differentiate(f, x), *args[i + 1 :]) for i, f in enumerate(args)))
    if expr.is_Pow and not expr.exp.has(x):
        return expr.exp * expr.base ** (expr.exp - 1) * differentiate(expr.base, x)
    if expr.is_Pow:
        return expr * differentiate(expr.exp * sp.log(expr.base), x)
    partials = [(declared.derivative(expr, i), arg) for i, arg in enumerate(args) if arg.has(x)]
    if partials and all(found is not None and not found.has(sp.Derivative) for found, _ in partials):
        return sp.Add(*(evaluated(found) * differentiate(arg, x) for found, arg in partials))
    return sp.diff(expr, x)
