"""Arithmetic on a written ``oo``, in the extended real line. An indeterminate form has no value."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from symqueue.claims import domain
from symqueue.prove import limits
from symqueue.prove.calculus.atoms import bound_variable
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed
from symqueue.prove.facts import Facts

INFINITE = (sp.oo, -sp.oo)


@lru_cache(maxsize=20_000)
def written_in(expr: sp.Basic) -> bool:
    """Whether ``expr`` is an infinity, or applies arithmetic or a known function to one."""
    plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Min | sp.Max | sp.Function)
    if not plain or isinstance(expr, sp.Piecewise | sp.core.function.AppliedUndef):
        return expr in INFINITE
    return any(map(written_in, expr.args))


def value(context: Context, expr: sp.Expr, args: list[sp.Expr], facts: Facts) -> sp.Expr:
    """The operation of ``expr`` on prepared ``args``, some of them infinite."""
    infinite, finite = [arg for arg in args if arg in INFINITE], [arg for arg in args if arg not in INFINITE]
    if expr.is_Add and len(set(infinite)) == 1:
        return infinite[0]
    if expr.is_Mul:
        for sign, op in ((1, ">"), (-1, "<")):
            if compare(context, facts, sp.Mul(*finite), op):  # type: ignore[arg-type]
                return sp.Mul(sign, *infinite)
    elif isinstance(expr, sp.Min | sp.Max):
        extreme = sp.oo if isinstance(expr, sp.Max) else -sp.oo
        return extreme if extreme in infinite else expr.func(*finite) if finite else -extreme
    elif len(infinite) == 1 and _determinate(context, expr, args, facts):
        x = bound_variable("x")
        function = expr.func(*(x if arg in INFINITE else arg for arg in args))
        side = "-" if infinite[0] is sp.oo else "+"
        if found := limits.limit(function, x, infinite[0], side, informed(context, facts, *finite)):
            return found.expr
    raise Stuck(f"{describe(expr)} has no value")


def _determinate(context: Context, expr: sp.Expr, args: list[sp.Expr], facts: Facts) -> bool:
    """Whether the value is the limit in the infinite argument. That leaves out ``1^oo`` and ``oo^0``."""
    if not expr.is_Pow:
        return len(args) == 1 and (args[0] is sp.oo or not domain.own_conditions(expr))
    base, exponent = args
    if base in INFINITE:
        return (base is sp.oo or facts.integer(exponent)) and compare(context, facts, exponent, "!=")
    return compare(context, facts, base, ">") and compare(context, facts, base, "!=", 1)
