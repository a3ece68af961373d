"""Integrals and sums of probabilities as means, by Tonelli's theorem: tail formulas and total probability."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import sympy as sp

from symqueue.claims.probability import Average, Expectation, Indicator
from symqueue.claims.relations import (
    MIRRORED,
    And,
    IsInteger,
    Relation,
    Statement,
    conjuncts,
    eq,
    le,
    negation,
)
from symqueue.claims.trees import free_symbols, fresh_symbol, node, rebind, substitute
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.probability.existence import finite
from symqueue.prove.probability.means import as_means, where_defined
from symqueue.prove.probability.polynomials import polynomial, spread, written
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, evaluated, event_of, indicator, mean, replaced


def exchanged(here: Setting, expr: sp.Basic) -> sp.Basic:
    """``expr`` with each such integral or sum as a mean, if that is known to be finite."""

    def change(part: sp.Basic) -> sp.Basic | None:
        if isinstance(part, sp.Integral | sp.Sum) and part.has(Average) and not here.sources(part):
            with here.proof.attempt():
                value = _as_mean(here, part)
                here.proof.note("Tonelli's theorem: the mean is taken last", eq(part, value))
                return value
        return part if isinstance(part, (Average, sp.Piecewise, *BINDERS)) else None

    return replaced(expr, change)


def _as_mean(here: Setting, item: sp.Expr) -> sp.Expr:
    t, body = here.opened(item)
    low, high = (evaluated(as_means(here, end)) for end in item.args[1][1:])
    counting = isinstance(item, sp.Sum)
    if not here.is_ordered(ranged := rebind(item, t, body, (low, high))):
        raise Stuck
    inside = here.assuming(*here.range_of(ranged, t))
    there = where_defined(inside, [body])
    parts = [
        _accumulated(here, inside, weight, integrand, (t, low, high), counting)
        for integrand, weight in _terms(there, evaluated(as_means(there, body)), t).items()
    ]
    if not all(finite(here, part) or finite(here, written(polynomial(here, part))) for part in parts):
        raise Stuck
    return sp.Add(*map(mean, parts))


def _terms(here: Setting, body: sp.Expr, t: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The weight of each mean that moves with ``t``. ``1 - P(A)`` is the probability of the complement."""
    weights: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(spread(body)):
        moving = [x for x in sp.Mul.make_args(term) if x.has(Average) and t in free_symbols(x)]
        if any(not isinstance(x, Expectation) or x.given for x in moving):
            raise Stuck
        if len(here.blocks(integrands := [x.args[0] for x in moving])) < len(moving):
            raise Stuck
        weights[sp.Mul(*integrands)] += term / sp.Mul(*moving)
    if (constant := weights.pop(sp.S.One, 0)) != 0:
        event = next((x for x in weights if isinstance(x, Indicator) and weights[x] == -constant), None)
        if event is None:
            raise Stuck
        weights[indicator(negation(event_of(event)))] -= weights.pop(event)
    return weights


def _accumulated(
    here: Setting,
    inside: Setting,
    weight: sp.Expr,
    integrand: sp.Expr,
    ends: Sequence[sp.Expr],
    counting: bool,
) -> sp.Expr:
    """The integral or sum of ``weight * integrand``, at one outcome."""
    t, low, high = ends
    events = [x for x in sp.Mul.make_args(integrand) if isinstance(x, Indicator)]
    rest, lows, highs = integrand / sp.Mul(*events), [low], [high + int(counting)]
    parts = [part for item in events for part in conjuncts(event_of(item))]
    if any(t in free_symbols(item) for item in integrand.atoms(Average)):
        raise Stuck
    for part in parts if counting else ():
        if isinstance(part, Relation) and part.op == "=" and t in part.free_symbols:
            point = _solved(here, part, t).rhs
            kept = [IsInteger(point), *(le(a, b) for a, b in ((low, point), (point, high)) if not _far(a, b))]
            kept += (other.map(partial(substitute, values={t: point})) for other in parts if other != part)
            return evaluated(substitute(weight * rest, {t: point})) * indicator(And(tuple(kept)))
    for part in parts:
        if t not in part.free_symbols:
            rest *= indicator(part)
            continue
        limit = _solved(here, part, t)
        if limit.op in ("=", "!=") or (counting and not here.integer(limit.rhs)):
            raise Stuck
        (highs if limit.op in ("<", "<=") else lows).append(
            limit.rhs + int(counting and limit.op in ("<=", ">"))
        )
    if t in free_symbols(rest) or not any(
        inside.surely(Relation(weight, op, sp.S.Zero)) for op in (">=", "<=")
    ):
        raise Stuck
    start = _extreme(here, sp.Min, [_extreme(here, sp.Max, lows), highs[0]])
    stop = _extreme(here, sp.Max, [start, _extreme(here, sp.Min, highs)])
    if _far(start, stop):
        raise Stuck
    primitive = _primitive(here, weight, (t, low, highs[0]), counting)
    return rest * evaluated(substitute(primitive, {t: stop}) - substitute(primitive, {t: start}))


def _far(*ends: sp.Expr) -> bool:
    return any(end in (sp.oo, -sp.oo) for end in ends)


def _solved(here: Setting, event: Statement, t: sp.Symbol) -> Relation:
    """``event`` as a comparison of ``t``, in which it must be linear, with something free of it."""
    if not isinstance(event, Relation):
        raise Stuck
    terms = sp.Add.make_args(spread(event.lhs - event.rhs))
    rest = sp.Add(*(x for x in terms if t not in free_symbols(x)))
    slope = sp.Add(*(x / t for x in terms if t in free_symbols(x)))
    if t not in free_symbols(slope):
        if here.compare(slope, ">"):
            return Relation(t, event.op, spread(-rest / slope))
        if here.compare(slope, "<"):
            return Relation(t, MIRRORED[event.op], spread(-rest / slope))
    raise Stuck


def _extreme(here: Setting, kind: type[sp.Max | sp.Min], items: list[sp.Expr]) -> sp.Expr:
    best, sign = items[0], 1 if kind is sp.Max else -1
    for item in items[1:]:
        if _far(best, item):
            best = item if sign * best is -sp.oo or sign * item is sp.oo else best
        elif here.compare(sign * item, ">=", sign * best):
            best = item
        elif not here.compare(sign * item, "<=", sign * best):
            best = node(kind, best, item)
    return best


def _primitive(here: Setting, weight: sp.Expr, ends: Sequence[sp.Expr], counting: bool) -> sp.Expr:
    """SymPy proposes a function whose differences are the integrals or sums, and the calculus checks it."""
    t, low, high = ends
    if t not in free_symbols(weight):
        return weight * t
    taken = set().union(*map(free_symbols, (weight, *ends)), *(item.free_symbols for item in here.facts))
    u = fresh_symbol(t, taken)
    v = fresh_symbol(t, taken | {u})
    found = sp.summation(weight, (t, 0, u - 1)) if counting else sp.integrate(weight, t, conds="none")
    found = sp.expand(found.replace(lambda x: isinstance(x, sp.Piecewise), lambda x: x.args[-1][0]))
    if found.has(sp.Sum, sp.Integral, sp.zoo, sp.nan):
        raise Stuck
    primitive = substitute(found, {u: t})
    order = [le(a, b) for a, b in ((low, u), (u, v), (v, high)) if not _far(a, b)]
    there = here.assuming(*order, *((IsInteger(u), IsInteger(v)) if counting else ()))
    total = node(sp.Sum if counting else sp.Integral, weight, sp.Tuple(t, u, v - int(counting)))
    there.establish(eq(total, substitute(primitive, {t: v}) - substitute(primitive, {t: u})))
    return primitive
