"""The moments and transforms of an arbitrary law, and where they are finite."""

from __future__ import annotations

import sympy as sp

from symqueue.prove import algebra
from symqueue.prove.calculus.atoms import Accumulation, Moment, atom, meaning_of
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed, inside, is_zero, known_finite, tidy
from symqueue.prove.facts import Facts


def moment(context: Context, law: str, order: sp.Expr, s: sp.Expr, facts: Facts) -> sp.Expr:
    """The integral of ``t^order exp(-s t)`` against ``law``, where it is finite."""
    s = sp.S.Zero if is_zero(context, facts, s) else tidy(context, facts, s)
    value = atom(Moment(law), order, s)
    if s == 0 and order == 0:
        return sp.S.One
    if s == 0 and order == 1 and law in context.means:
        context.equate("the mean of the law", value, context.means[law], facts)
        return context.means[law]
    if value in known_finite(facts):
        return value
    # It is no larger, but for a constant, than one of higher order or at a lesser argument.
    finite = [(sp.S.One if law in context.means else sp.S.Zero, sp.S.Zero)]
    finite += [item.args for item in known_finite(facts) if meaning_of(item) == Moment(law)]
    for most, least in finite if facts.nonnegative(order) else ():
        if compare(context, facts, s, ">=" if facts.compare(order, "<=", most) else ">", least):
            return value
    raise Stuck(f"could not show that {describe(value)} is finite")


def power_times_exponential(
    context: Context, item: Accumulation, facts: Facts
) -> tuple[sp.Expr, sp.Expr] | None:
    """``(k, s)`` if the body is exactly ``x^k exp(-s x)``."""
    x, order, rate = item.variable, sp.S.Zero, sp.S.Zero
    for part in algebra.factors(item.body, informed(context, inside(context, facts, item), item.body)):
        base, exponent = part.as_base_exp()
        if base == x and not exponent.has(x):
            order += exponent
        elif base is sp.E and not (slope := sp.cancel(exponent / x)).has(x):
            rate -= slope
        elif part != 1:
            return None
    return order, tidy(context, facts, rate)
