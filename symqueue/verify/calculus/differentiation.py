"""Derivatives of expressions that hold atoms.

A derivative is taken within the domain of its function, so that of a transform at 0 may be one-sided.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.relations import IsInteger, eq, ge
from symqueue.claims.trees import node
from symqueue.verify import limits
from symqueue.verify.calculus import accumulation, laws, neighbourhoods, regularity
from symqueue.verify.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    Moment,
    Total,
    atom,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
)
from symqueue.verify.calculus.context import Context, Stuck, describe
from symqueue.verify.calculus.knowledge import compare, informed, inside, tidy
from symqueue.verify.facts import Facts

if TYPE_CHECKING:
    from symqueue.verify.calculus.lowering import Lowering


def lower(here: Lowering, expr: sp.Derivative) -> sp.Expr:
    """Lower the body to a form that is valid all around the point, and differentiate that."""
    context, (symbol, order) = here.context, expr.args[1]
    plain = replace(here, keep=False)
    point, order = plain(symbol) if symbol in here.environment else sp.S.Zero, plain(order)
    here.require(IsInteger(order), "the order of a derivative")
    here.require(ge(order, 0), "the order of a derivative")
    x = bound_variable(symbol.name)
    near = replace(here.binding(symbol, x, neighbourhoods.around(context, here.facts, x, point)), formal=True)
    for condition in domain.conditions(expr.args[0]):
        with context.aside():
            near = near.assuming(near.statement(condition))
    body = near(expr.args[0])
    value = at_point(context, body, x, order, point, near.facts, here.facts)
    context.equate("differentiation", _written(body, x, order, point), value)
    return value


def _written(body: sp.Expr, x: sp.Symbol, order: sp.Expr, point: sp.Expr) -> sp.Expr:
    written = node(sp.Derivative, body, sp.Tuple(x, order))
    same_letter = point.is_Symbol and point.name == x.name
    return written if same_letter else node(sp.Subs, written, sp.Tuple(x), sp.Tuple(point))


def at_point(
    context: Context, body: sp.Expr, x: sp.Symbol, order: sp.Expr, point: sp.Expr, near: Facts, facts: Facts
) -> sp.Expr:
    """The derivative at ``point`` of ``body``, an expression that is valid wherever ``near`` holds."""
    there = near.assuming(eq(x, point))
    with context.aside():
        for found in atoms_in(body, x):
            if isinstance(meaning := meaning_of(found), Moment):
                laws.moment(context, meaning.law, found.args[0], found.args[1], there)
        if not atoms_in(body, x):
            value = _elementary(context, body, x, order, there)
        elif order.is_Integer:
            value = body
            for remaining in reversed(range(order)):
                value = derivative(context, value, x, near if remaining else there)
        else:
            value = _of_transforms(context, body, x, order, there)
    return tidy(context, facts, accumulation.put(context, value, x, point, facts))


def derivative(context: Context, expr: sp.Expr, x: sp.Symbol, facts: Facts, almost: bool = False) -> sp.Expr:
    """The derivative wherever ``facts`` hold; with ``almost``, one that is right almost everywhere."""
    outermost = _outermost(expr, x)
    slots = {found: bound_variable("y") for found in outermost}
    outer = expr.xreplace(slots)
    known = informed(context, facts, expr).assuming(*(eq(slot, found) for found, slot in slots.items()))
    value = _elementary(context, outer, x, sp.S.One, known)
    for found, slot in slots.items():
        value += _elementary(context, outer, slot, sp.S.One, known) * _of_atom(
            context, found, x, facts, almost
        )
    return value.xreplace({slot: found for found, slot in slots.items()})


def _outermost(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    if meaning_of(expr) is not None:
        return [expr] if expr.has(x) else []
    return list(dict.fromkeys(found for arg in expr.args for found in _outermost(arg, x)))


def _elementary(context: Context, expr: sp.Expr, x: sp.Symbol, order: sp.Expr, facts: Facts) -> sp.Expr:
    value = limits.derivative(expr, x, order, informed(context, facts, expr))
    if value is None:
        raise Stuck(f"could not show that {describe(expr)} is differentiable")
    return value.expr


def _of_atom(context: Context, expr: sp.Expr, x: sp.Symbol, facts: Facts, almost: bool) -> sp.Expr:
    match meaning_of(expr):
        case Moment(law) if not expr.args[0].has(x):
            order, s = expr.args
            with context.aside():
                laws.moment(context, law, order + 1, s, facts)
            return -derivative(context, s, x, facts) * atom(Moment(law), order + 1, s)
        case Area() | Total():
            item = opened(expr)
            assert item is not None
            if item.measure == LENGTH and not item.body.has(x):
                return _fundamental_theorem(context, item, x, facts, almost)
            if item.measure == COUNTING and item.bounded and not (item.lo.has(x) or item.hi.has(x)):
                within = inside(context, facts, item)
                return accumulation.finite(
                    context, item.of(derivative(context, item.body, x, within, almost)), facts
                )
    raise Stuck(f"could not show that {describe(expr)} is differentiable")


def _fundamental_theorem(
    context: Context, item: Accumulation, x: sp.Symbol, facts: Facts, almost: bool
) -> sp.Expr:
    value = sp.S.Zero
    for sign, end in ((1, item.hi), (-1, item.lo)):
        if not end.has(x):
            continue
        if not (almost and end == x):
            reach = (end - neighbourhoods.NEAR, end + neighbourhoods.NEAR)
            if compare(context, facts, end, ">"):
                reach = (end / 2, 2 * end)
            if regularity.of(context, item.body, item.variable, *reach, facts) < regularity.CONTINUOUS:
                raise Stuck(f"could not show that {describe(item.body)} is continuous")
        height = accumulation.put(context, item.body, item.variable, end, facts)
        value += sign * height * derivative(context, end, x, facts)
    return value


def _of_transforms(context: Context, expr: sp.Expr, x: sp.Symbol, order: sp.Expr, facts: Facts) -> sp.Expr:
    """A derivative of symbolic order, of a combination of transforms at linear arguments."""
    value = sp.S.Zero
    for core, factor in accumulation.terms(context, expr, x, facts).items():
        meaning = meaning_of(core)
        if not atoms_in(core, x):
            value += factor * _elementary(context, core, x, order, facts)
            continue
        if not isinstance(meaning, Moment) or core.args[0].has(x) or (slope := core.args[1].diff(x)).has(x):
            raise Stuck(f"no rule for a derivative of order {order} of {describe(core)}")
        laws.moment(context, meaning.law, core.args[0] + order, core.args[1], facts)
        value += factor * (-slope) ** order * atom(meaning, core.args[0] + order, core.args[1])
    return value
