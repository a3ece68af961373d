"""Differentiate an infinite sum term by term."""

from __future__ import annotations

import sympy as sp

from symqueue.prove.calculus import accumulation, differentiation, knowledge, neighbourhoods
from symqueue.prove.calculus.atoms import COUNTING, Accumulation, bound_variable, opened
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.discrete import envelopes
from symqueue.prove.facts import Facts


def derivative(context: Context, item: Accumulation | sp.Expr, x: sp.Symbol, facts: Facts) -> sp.Expr:
    """The derivative of a convergent series, or of its atom, wherever ``facts`` hold.

    Near each point, the derivatives of the terms must be bounded by the terms of one convergent series.
    """
    series = item if isinstance(item, Accumulation) else opened(item)
    if series is None or series.measure != COUNTING or series.lo.has(x) or series.hi.has(x):
        raise Stuck(f"could not show that {describe(item)} is differentiable")
    y = bound_variable(x.name)
    near = neighbourhoods.around(context, facts, y, x)
    with context.aside():
        body = series.body.xreplace({x: y})
        slopes = series.of(
            differentiation.derivative(context, body, y, knowledge.inside(context, near, series))
        )
    envelopes.dominate(context, slopes, y, x, near, facts)
    slopes = slopes.mapped({y: x})
    context.note("term by term, as the derivatives converge uniformly nearby (Weierstrass)")
    return accumulation.finite(context, slopes, facts)
