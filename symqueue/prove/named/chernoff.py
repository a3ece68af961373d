"""Chernoff's method: a tail is at most the whole, with an exponential weight that is 1 at its edge.

The weight is only guessed. That it is at least 1 on the tail, and what the whole comes to, are proved.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.relations import (
    MIRRORED,
    And,
    IsInteger,
    Op,
    Relation,
    Statement,
    eq,
    from_sympy,
    ge,
    gt,
    le,
    lt,
)
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, node, substitute
from symqueue.prove.calculus import Outcome
from symqueue.prove.named import powers
from symqueue.prove.named.written import (
    MINUS_ONE,
    ONE,
    ZERO,
    affine,
    after,
    computed,
    evaluated,
    factors,
    fresh,
    holds_any,
    minus,
    over,
    parts,
    power,
    proof,
    shows,
    symbols_in,
    times,
)


@dataclass(frozen=True)
class Tail:
    """The part on one ``side`` of ``edge`` of the sum or integral of ``density`` over its whole range."""

    kind: type
    density: sp.Expr
    x: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    edge: sp.Expr
    side: int

    def whole(self, weight: sp.Expr) -> sp.Expr:
        return node(self.kind, times(weight, self.density), sp.Tuple(self.x, self.low, self.high))

    @property
    def within(self) -> list[Statement]:
        if self.kind is sp.Sum:
            found = [IsInteger(self.x), ge(self.x, self.low), le(self.x, self.high)]
        else:
            found = [gt(self.x, self.low), lt(self.x, self.high)]
        return [item for item in found if not any(side in (sp.oo, -sp.oo) for side in item.expressions())]


def prove(goal: Goal, small: sp.Expr, op: Op, bound: sp.Expr, thorough: bool) -> Outcome | None:
    """A proof that ``small``, if it is a tail or the two tails of a sum or integral, is below ``bound``."""
    taken = symbols_in(goal)
    totals = [factor for factor in factors(small) if isinstance(factor, sp.Sum | sp.Integral)]
    if len(totals) != 1 or factors(small).count(totals[0]) != 1:
        return None
    (body, (index, low, high)), x = totals[0].args, fresh("k", taken)
    scale = (factor for factor in factors(small) if factor != totals[0])
    body = times(*scale, substitute(body, {index: x}))
    for tails in _readings(goal, type(totals[0]), body, x, low, high):
        share = over(bound, sp.Integer(len(tails)) if len(tails) > 1 else ONE)
        steps: tuple[Step, ...] = ()
        used: tuple[str, ...] = ()
        for tail in tails:
            if (outcome := _bounded(goal, tail, op, share, taken, thorough)) is None or outcome.steps is None:
                break
            steps, used = after(steps, outcome.steps), (*used, *outcome.used)
        else:
            rule = "Chernoff's method: the weight is positive, and at least 1 on the tail"
            return Outcome(after(steps, [Step(rule, goal.statement)]), used)
    return None


def _readings(
    goal: Goal, kind: type, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> Iterator[list[Tail]]:
    """Tails that together cover the range, or the part of it that an indicator in ``body`` picks."""
    for factor in factors(body):
        if isinstance(factor, sp.Piecewise) and [pair.args[0] for pair in factor.args] == [ONE, ZERO]:
            edges = _edges(goal, from_sympy(factor.args[0].args[1]), x)
            ordered = low is -sp.oo or high is sp.oo or shows(goal, le(low, high))
            if edges and ordered and factor.args[1].args[1] is sp.true:
                density = times(*(other for other in factors(body) if other != factor))
                yield [Tail(kind, density, x, low, high, *edge) for edge in edges]
            return
    if kind is not sp.Sum or low is -sp.oo or not (high is sp.oo or shows(goal, ge(high, minus(low, ONE)))):
        return
    if low != 0 and shows(goal, ge(low, 0)):
        yield [Tail(kind, body, x, ZERO, high, low, 1)]
    if high is not sp.oo:
        tops = [part.args[0] for part in parts(body) if isinstance(part, sp.binomial) and part.args[1] == x]
        top = next((top for top in tops if x not in free_symbols(top)), sp.oo)
        if top is sp.oo or (top != high and shows(goal, And((le(high, top), IsInteger(top))))):
            yield [Tail(kind, body, x, low, top, high, -1)]


def _edges(goal: Goal, event: Statement, x: sp.Symbol) -> list[tuple[sp.Expr, int]]:
    """Half lines that cover ``event``, each by its end and its direction."""
    if not isinstance(event, Relation) or event.op in ("=", "!="):
        return []
    if ">" not in event.op:
        event = Relation(event.rhs, MIRRORED[event.op], event.lhs)
    sides = [event.lhs]
    if isinstance(event.lhs, sp.Abs):
        sides = [event.lhs.args[0], times(MINUS_ONE, event.lhs.args[0])]
    found = []
    for side in sides:
        if (line := affine(minus(side, event.rhs), x)) is None:
            return []
        direction = next((sign for sign, test in ((1, gt), (-1, lt)) if shows(goal, test(line[0], 0))), 0)
        if not direction:
            return []
        found.append((over(times(MINUS_ONE, line[1]), line[0]), direction))
    return found


def _bounded(
    goal: Goal, tail: Tail, op: Op, bound: sp.Expr, taken: set[sp.Symbol], thorough: bool
) -> Outcome | None:
    if proof(goal, ge(tail.density, 0), *tail.within).steps is None:
        return None
    distance, beyond = minus(tail.x, tail.edge), ge if tail.side > 0 else le
    tried = []
    for rate in _rates(goal, tail, bound, taken):
        valid: Statement
        if isinstance(rate, sp.log):
            weight, valid = power(rate.args[0], distance), And((gt(rate.args[0], 0), beyond(rate.args[0], 1)))
        else:
            weight, valid = node(sp.exp, times(rate, distance)), beyond(rate, 0)
        whole = tail.whole(weight)
        if proof(goal, valid).steps is None or (value := evaluated(goal, whole)) is None:
            continue
        if holds_any(value, sp.Sum, sp.Integral) or (first := proof(goal, eq(whole, value)).steps) is None:
            continue
        if steps := powers.compared(goal, value, op, bound, rate, thorough=False):
            return Outcome(after(first, steps))
        tried.append((first, value, rate))
    for first, value, rate in dict.fromkeys(tried if thorough else ()):
        if steps := powers.compared(goal, value, op, bound, rate, thorough=True):
            return Outcome(after(first, steps))
    return None


def _rates(goal: Goal, tail: Tail, bound: sp.Expr, taken: set[sp.Symbol]) -> Iterator[sp.Expr]:
    """Guesses: a rate that the bound shows, those of a normal and a Poisson law, and the best."""
    for spare in sorted(free_symbols(bound) - free_symbols(tail.whole(tail.edge)), key=str):
        yield from (spare, times(MINUS_ONE, spare), node(sp.log, spare))
    for factor in factors(bound):
        if factor.is_Pow and factor.exp == tail.edge and factor.base.has(sp.E):
            yield node(sp.log, sp.factor(sp.E / computed(factor.base)))
    edge, mass, first = computed(tail.edge), *(evaluated(goal, tail.whole(w)) for w in (ONE, tail.x))
    if mass is None or first is None:
        return
    mean, size = sp.cancel(computed(first) / computed(mass)), computed(bound)
    if isinstance(size, sp.exp) and size.exp.is_rational_function() and edge != mean:
        yield sp.factor(-2 * size.exp / (edge - mean))
    if tail.kind is sp.Sum and mean != 0:
        yield node(sp.log, sp.factor(edge / mean))
    z = fresh("z", taken)
    weight = power(z, tail.x) if tail.kind is sp.Sum else node(sp.exp, times(z, tail.x))
    small = (gt(z, 0), lt(z, 1)) if tail.kind is sp.Sum else (lt(z, 0),)
    if (transform := evaluated(goal, tail.whole(weight), *small)) is None:
        return
    pieces = (factor.as_base_exp() for factor in sp.Mul.make_args(computed(transform)))
    slope = sp.Add(*(n.diff(z) * sp.log(b) if n.has(z) else n * b.diff(z) / b for b, n in pieces))
    top = sp.numer(sp.cancel(slope * (z if tail.kind is sp.Sum else 1) - edge))
    if top.is_polynomial(z) and sp.degree(top, z) == 1:
        a, b = sp.Poly(top, z).all_coeffs()
        yield node(sp.log, sp.factor(-b / a)) if tail.kind is sp.Sum else sp.factor(-b / a)
