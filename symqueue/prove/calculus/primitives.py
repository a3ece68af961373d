"""Integrals of a function of a primitive, such as exp(-lambda A(t)) for the area A under a tail."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import le
from symqueue.prove import limits
from symqueue.prove.calculus import linearity, moments
from symqueue.prove.calculus.atoms import (
    LENGTH,
    Accumulation,
    Area,
    Tail,
    atom,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    total,
)
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.knowledge import compare, informed, inside, is_zero, ordered, tidy
from symqueue.prove.facts import Facts


def by_substitution(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    """The integral of q(P(x)) P'(x), for a non-decreasing primitive P."""
    x, y = item.variable, bound_variable("y")
    for primitive in atoms_in(item.body, x):
        inner = opened(primitive)
        if inner is None or inner.measure != LENGTH or inner.hi != x or sp.Tuple(inner.body, inner.lo).has(x):
            continue
        within = inside(context, facts, item)
        slope = context.put(inner.body, inner.variable, x, within)
        outer = tidy(context, within, item.body.xreplace({primitive: y}) / slope)
        if outer.has(x) or not (ordered(context, facts, item) and compare(context, within, slope, ">=")):
            continue
        with context.aside():
            ranges = (
                Accumulation(LENGTH, inner.body, inner.variable, inner.lo, end) for end in (item.lo, item.hi)
            )
            lo, hi = (context.finite(up_to, facts) for up_to in ranges)
        changed = Accumulation(LENGTH, outer, y, lo, hi)
        context.equate("substitution", item, changed, facts)
        return context.finite(changed, facts.assuming(le(lo, hi)))
    return None


def by_parts(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    """The integral of x^k exp(-s x) h(A(x)) over the half line, with the derivative moved onto h(A(x)).

    That brings in the tail of the law as a factor, which is the form in which moments and limits exist.
    """
    x, y = item.variable, bound_variable("y")
    found = atoms_in(item.body, x)
    meaning = meaning_of(found[0]) if len(found) == 1 and found[0].args == (x,) else None
    if not (item.over_half_line and isinstance(meaning, Area) and meaning.law in context.means):
        return None
    mean, area = context.means[meaning.law], found[0]
    outer, weight = linearity.separate(
        context, item.body.xreplace({area: y}), x, inside(context, facts, item)
    )
    shape = moments.power_times_exponential(context, item.of(weight), facts)
    slope = _smooth_derivative(context, outer, y, mean, facts)
    if shape is None or slope is None or weight.has(y):
        return None
    (order, rate), density = shape, slope.xreplace({y: area}) * atom(Tail(meaning.law), x)
    if order == 0 and compare(context, facts, rate, ">"):
        ends, rest = outer.xreplace({y: 0}) / rate, item.of(sp.exp(-rate * x) * density / rate)
    elif rate == 0 and facts.nonnegative(order) and is_zero(context, facts, outer.xreplace({y: mean})):
        with context.aside():
            moments.moment(context, meaning.law, order + 2, sp.S.Zero, facts)
        ends, rest = sp.S.Zero, item.of(-(x ** (order + 1)) * density / (order + 1))
    else:
        return None
    context.equate("integration by parts", item, ends + total(rest), facts)
    return ends + context.finite(rest, facts)


def _smooth_derivative(
    context: Context, outer: sp.Expr, y: sp.Symbol, end: sp.Expr, facts: Facts
) -> sp.Expr | None:
    """The derivative of ``outer``, if it is continuous from 0 to ``end``."""
    known = informed(context, facts, outer, end)
    slope = limits.derivative(outer, y, sp.S.One, known.assuming(le(0, y), le(y, end)))
    return slope.expr if slope and limits.continuous(slope.expr, y, sp.S.Zero, end, known) else None
