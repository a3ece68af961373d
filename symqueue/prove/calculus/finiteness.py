"""Show that a sum or integral without a closed form converges absolutely, by bounding it."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import ge, lt
from symqueue.prove import integrals, series
from symqueue.prove.calculus import laws, majorants, regularity
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Tail,
    atoms_in,
    meaning_of,
    opened,
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import (
    compare,
    damping,
    informed,
    inside,
    is_zero,
    known_finite,
    ordered,
    tidy,
)
from symqueue.prove.facts import Facts


def require(context: Context, item: Accumulation, facts: Facts) -> None:
    """Return only if ``item`` converges absolutely."""
    if item.bounded and (item.measure == COUNTING or _bounded_on_range(context, item, facts)):
        return
    if not atoms_in(item.body, item.variable) and _converges(context, item, facts):
        return
    within = inside(context, facts, item)
    if any(_dominated(context, item, known, within) for known in known_finite(facts)):
        return
    undamped = item.body / damping(context, item, within)
    tails = any(isinstance(meaning_of(found), Tail) for found in atoms_in(item.body, item.variable))
    ways = [(undamped, True)] * tails + [(item.body, False), (item.body, True)]
    for body, keep_tails in dict.fromkeys(ways) if ordered(context, facts, item) else ():
        with context.attempt():
            with context.aside():
                bound = item.of(majorants.majorant(context, body, within, (item.variable,), keep_tails))
                if not is_zero(context, within, bound.body - item.body):
                    context.finite(bound, facts)
                elif laws.tabulated(context, bound, facts) is None:
                    raise Stuck
            context.note("convergent, by comparison", lt(total(bound), sp.oo), facts)
            return
    raise Stuck(f"could not show that {describe(item)} converges")


def _dominated(context: Context, item: Accumulation, known: sp.Expr, within: Facts) -> bool:
    """Whether the body is at most that of ``known``, a total of positive terms that is assumed finite."""
    other = opened(known)
    if other is None or (other.measure, other.lo, other.hi) != (item.measure, item.lo, item.hi):
        return False
    bound = context.put(other.body, other.variable, item.variable, within)
    if not compare(context, within, bound, ">"):
        return False
    return compare(context, within, sp.Abs(tidy(context, within, item.body / bound)), "<=", 1)


def _bounded_on_range(context: Context, item: Accumulation, facts: Facts) -> bool:
    ranges = (
        [(item.lo, item.hi)] if ordered(context, facts, item) else [(item.lo, item.hi), (item.hi, item.lo)]
    )
    return all(
        regularity.of(context, item.body, item.variable, lo, hi, facts.assuming(ge(hi, lo)))
        >= regularity.BOUNDED
        for lo, hi in ranges
    )


def _converges(context: Context, item: Accumulation, facts: Facts) -> bool:
    known = informed(context, facts, item.body, item.lo, item.hi)
    if item.measure == COUNTING and item.hi is sp.oo and not item.lo.is_infinite:
        steps = series.converges(item.body, item.variable, item.lo, known)
    elif item.measure == LENGTH:
        steps = integrals.converges(item.body, item.variable, item.lo, item.hi, known)
    else:
        # A law has total mass 1, so any bounded function will do.
        within = inside(context, facts, item)
        return item.measure != COUNTING and compare(context, within, sp.Abs(item.body), "<=", 1)
    context.adopt(steps or (), facts)
    return steps is not None
