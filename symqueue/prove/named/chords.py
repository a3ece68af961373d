"""A convex function of a bounded variable lies below its chord, so two points are the worst case.

Hoeffding's lemma is the case of an exponential.
"""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.probability import Average, Expectation
from symqueue.claims.relations import MIRRORED, And, Op, Relation, Statement, conjuncts, eq, ge, le
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, node, substitute
from symqueue.prove.calculus import Outcome
from symqueue.prove.named.reduction import Reduction
from symqueue.prove.named.written import (
    ONE,
    affine,
    after,
    computed,
    factors,
    fresh,
    holds_any,
    linear,
    minus,
    parts,
    plus,
    proof,
    swapped,
    symbols_in,
    times,
)


def prove(goal: Goal, small: sp.Expr, op: Op, bound: sp.Expr) -> Outcome | None:
    """A proof that ``small``, the mean of a convex function of one bounded variable, is below ``bound``."""
    if isinstance(small, sp.log) and isinstance(inner := small.args[0], Expectation):
        outcome = prove(goal, inner, op, node(sp.exp, bound))
        last = Step("the logarithm increases", Relation(small, op, bound))
        return outcome and Outcome(after(outcome.steps or (), [last]))
    if not isinstance(small, Expectation) or small.given:
        return None
    reduction = Reduction(goal)
    model = reduction.model
    if len(variables := model.variables(small)) != 1 or small.operands[0] == (x := variables[0]):
        return None
    average, mean = node(Expectation, x, sp.Tuple()), fresh("m", model.taken)
    body, bound = (swapped(side, {average: mean}) for side in (small.operands[0], bound))
    stated = [part for item in goal.assumptions for part in conjuncts(item)]
    ends = _ends(reduction, x, [*stated, *model.within(x)])
    if (
        ends is None
        or not _is_convex(body, x)
        or not reduction.is_scalar(eq(substitute(body, {x: mean}), bound))
    ):
        return None
    stated = [item.map(lambda side: swapped(side, {average: mean})) for item in stated]
    stated.append(eq(mean, reduction.expression(average, reduction.place)))
    (a, b), p = ends, fresh("p", model.taken)
    weights = (ge(p, 0), le(p, 1), le(a, b), eq(mean, plus(a, times(p, minus(b, a)))))
    known = (*filter(reduction.is_scalar, stated), *model.conditions, *weights)
    chord = plus(times(minus(ONE, p), substitute(body, {x: a})), times(p, substitute(body, {x: b})))
    scalar = replace(goal, statement=Relation(chord, op, bound), assumptions=known, lemmas=())
    outcome = two_points(scalar, chord, op, bound) or proof(scalar, scalar.statement, thorough=True)
    if outcome.steps is None:
        return None
    first = Step(
        "a convex function lies below its chord", le(small, chord), given=(eq(mean, average), *weights)
    )
    return Outcome(after([first], outcome.steps))


def _ends(reduction: Reduction, x: sp.Symbol, stated: list[Statement]) -> tuple[sp.Expr, sp.Expr] | None:
    """Constants between which ``x`` lies."""
    ends: dict[bool, sp.Expr] = {}
    for item in stated:
        if isinstance(item, Relation) and item.op not in ("=", "!="):
            for side, op, end in ((item.lhs, item.op, item.rhs), (item.rhs, MIRRORED[item.op], item.lhs)):
                if not reduction.is_scalar(eq(end, 0)) or holds_any(end, type(sp.oo), type(-sp.oo)):
                    continue
                if side == x:
                    ends.setdefault("<" in op, end)
                elif side == node(sp.Abs, x) and "<" in op:
                    ends = {True: end, False: times(-ONE, end)} | ends
    return (ends[False], ends[True]) if len(ends) == 2 else None


def _is_convex(body: sp.Expr, x: sp.Symbol) -> bool:
    """By its form, on the whole line."""
    if holds_any(body, Average):
        return False
    if affine(body, x) is not None:
        return True
    if isinstance(body, sp.exp | sp.Max | sp.Add):
        return all(_is_convex(arg, x) for arg in body.args)
    even = body.is_Pow and body.exp.is_Integer and body.exp > 0 and body.exp % 2 == 0
    return bool(even or isinstance(body, sp.Abs | sp.cosh)) and affine(body.args[0], x) is not None


def two_points(goal: Goal, small: sp.Expr, op: Op, bound: sp.Expr) -> Outcome | None:
    """Bound a weighted mean of two exponentials in two symbols: the weight, and the gap of the exponents."""
    if len(growths := {part for part in parts(small) if isinstance(part, sp.exp)}) != 2:
        return None
    taken = symbols_in(goal)
    slots = {growth: fresh("y", taken) for growth in sorted(growths, key=sp.default_sort_key)}
    terms = linear(swapped(small, slots), slots.values())
    if any(core not in slots.values() for _, core in terms) or not isinstance(factors(bound)[0], sp.exp):
        return None
    weight = plus(*(scale for scale, core in terms if core == list(slots.values())[1]))
    low, high = (growth.args[0] for growth in slots)
    gap, p, u = minus(high, low), fresh("p", taken), fresh("u", taken)
    centre = plus(low, times(weight, gap))
    if (rest := _in_gap(computed(gap), bound, u)) is None:
        return None
    both = plus(
        times(minus(ONE, p), node(sp.exp, times(-ONE, p, u))), times(p, node(sp.exp, times(minus(ONE, p), u)))
    )
    scaled = [times(node(sp.exp, centre), substitute(side, {p: weight, u: gap})) for side in (both, rest)]
    links = And((ge(weight, 0), le(weight, 1), eq(small, scaled[0]), Relation(scaled[1], op, bound)))
    if (outer := proof(goal, links, thorough=True)).steps is None:
        return None
    if (inner := proof(Goal(links), le(both, rest), ge(p, 0), le(p, 1), thorough=True)).steps is None:
        return None
    last = Step("a change of variables", Relation(small, op, bound), (eq(p, weight), eq(u, gap)))
    return Outcome(after(after(inner.steps, outer.steps), [last]), outer.used)


def _in_gap(gap: sp.Expr, bound: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """A guess at ``bound``, over the exponential of the mean exponent, as a function of the gap ``u``.

    That mean is linear in the symbol that scales the exponents, so the part that is not is what remains.
    """
    exponent, gap = sp.expand(computed(factors(bound)[0].args[0])), sp.factor(gap)
    for t in sorted(free_symbols(gap), key=str):
        unit = sp.cancel(gap / t)
        if not unit.has(t) and unit != 0:
            curved = sp.Add(*(term for term in sp.Add.make_args(exponent) if sp.cancel(term / t).has(t)))
            if free_symbols(found := sp.cancel(curved.xreplace({t: u / unit}))) == {u}:
                return node(sp.exp, found)
    return None
