"""Functions of an infinite value, as in the extended reals: 1/oo is 0, and so is exp(-S) if S is oo."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symqueue.claims.trees import binding, fresh_symbol, node, real_symbol, rebuild

_INFINITIES = (sp.oo, -sp.oo)


def extended(expr: sp.Basic, sign: Callable[[sp.Basic], int]) -> sp.Basic:
    """``expr`` with a limit for each function that has one infinite argument.

    ``sign`` gives 1 or -1 for a part that is that infinity, and 0 for any other.
    """
    if not expr.args or binding(expr) is not None or isinstance(expr, sp.Derivative):
        return expr
    args = [extended(arg, sign) for arg in expr.args]
    if (expr.is_Pow or expr.is_Function) and isinstance(expr, sp.Expr) and not expr.is_Piecewise:
        infinite = [(index, found) for index, arg in enumerate(args) if (found := sign(arg))]
        if len(infinite) == 1:
            ((index, found),) = infinite
            args[index] = u = fresh_symbol(real_symbol("u"), sp.Tuple(*args).atoms(sp.Symbol))
            return limit(rebuild(expr, args), u, found * sp.oo, -found)
    return rebuild(expr, args)


def limit(body: sp.Basic, x: sp.Symbol, end: sp.Expr, side: int) -> sp.Expr:
    """The limit as x comes to ``end`` from above (``side`` 1) or below, not evaluated."""
    return node(sp.Limit, body, x, end, sp.Symbol("+" if side > 0 else "-"))


def may_absorb(expr: sp.Basic, applied: bool = False) -> bool:
    """Whether ``expr`` could have a value though a part of it is infinite, or does arithmetic on ``oo``."""
    if expr in _INFINITIES:
        return True
    if (bound := binding(expr)) is not None and not isinstance(expr, sp.Subs):
        improper = isinstance(expr, sp.Integral | sp.Limit) or expr.args[-1].has(*_INFINITIES)
        return (applied and improper) or may_absorb(bound[1], applied)
    inside = applied or bool((expr.is_Pow or expr.is_Function) and not expr.is_Piecewise)
    return not expr.is_Relational and any(may_absorb(arg, inside) for arg in expr.args)
