"""Closed forms for compiling, in which a small tail is not the difference of two large terms."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.relations import Statement, eq
from symqueue.claims.trees import free_symbols, node, rebuild
from symqueue.prove import calculus
from symqueue.prove.named.written import computed, evaluated, holds_any
from symqueue.prove.terms import guarded


@guarded()
def worked_out(expr: sp.Expr, assumptions: tuple[Statement, ...]) -> sp.Expr | None:
    """``expr`` with its sums and integrals done, if the result is proved equal to it."""
    goal = Goal(eq(expr, 0), assumptions)
    value = evaluated(goal, expr)
    if value is None or holds_any(value, sp.Integral) or not free_symbols(value) <= free_symbols(expr):
        return None
    for form in dict.fromkeys((_by_complements(value), value)):
        if calculus.prove(Goal(eq(expr, form), assumptions), False).steps is not None:
            return form
    return None


def _by_complements(expr: sp.Expr) -> sp.Expr:
    """``expr`` in ``erfc`` and the upper incomplete gamma function, where that makes terms cancel."""
    if isinstance(expr, sp.Piecewise):
        return rebuild(
            expr, [rebuild(pair, [_by_complements(pair.args[0]), pair.args[1]]) for pair in expr.args]
        )
    if holds_any(expr, sp.Piecewise, sp.Sum) or not holds_any(expr, sp.erf, sp.lowergamma):
        return expr
    plain = computed(expr)
    above = {part: 1 - node(sp.erfc, part.args[0]) for part in plain.atoms(sp.erf)}
    above |= {
        part: sp.gamma(part.args[0]) - node(sp.uppergamma, *part.args) for part in plain.atoms(sp.lowergamma)
    }
    below = {part: node(sp.erfc, -part.args[0]) - 1 for part in plain.atoms(sp.erf)}
    forms = [_multiplied_out(plain.xreplace(values)) for values in ({}, above, below)]
    best = min(forms, key=lambda form: len(sp.Add.make_args(form)))
    return expr if best is forms[0] else sp.factor_terms(best)


def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """The arguments of functions stay as they are."""
    terms = [expr]
    if expr.is_Add:
        terms = [_multiplied_out(arg) for arg in expr.args]
    elif expr.is_Mul:
        terms = [sp.S.One]
        for arg in expr.args:
            terms = [term * part for term in terms for part in sp.Add.make_args(_multiplied_out(arg))]
    return sp.Add(*terms)
