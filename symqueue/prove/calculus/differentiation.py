"""Derivatives of expressions that hold atoms.

A derivative is taken within the domain of its function, so that of a transform at 0 may be one-sided. The
transforms in it must all converge at the point and on one and the same side of it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims import domain, operators
from symqueue.claims.relations import IsInteger, Relation, eq, ge
from symqueue.claims.trees import node, substitute
from symqueue.prove import limits
from symqueue.prove.calculus import envelopes, linearity, moments, neighbourhoods, regularity
from symqueue.prove.calculus.atoms import (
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
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed, inside, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def lower(here: Lowering, expr: sp.Derivative) -> sp.Expr:
    """Lower the body to a form that is valid all around the point, and differentiate that."""
    context, (symbol, order) = here.context, expr.args[1]
    plain = replace(here, keep=False)
    point, order = plain(symbol) if symbol in here.environment else sp.S.Zero, plain(order)
    here.require(IsInteger(order), "the order of a derivative")
    here.require(ge(order, 0), "the order of a derivative")
    x = bound_variable(symbol.name)
    near = here.binding(symbol, x, neighbourhoods.around(context, here.facts, x, point))
    failures: list[str] = []
    flanks = [Relation(x, ">=", point), Relation(x, "<=", point)]
    for flank in flanks if expr.has(operators.LST, operators.Laplace) else flanks[:1]:
        with context.attempt(failures):
            near, body = _body(replace(near, flank=flank), expr.args[0], symbol)
            break
    else:
        raise Stuck(failures[0])
    value = at_point(context, body, x, order, point, near.facts, here.facts)
    context.equate("differentiation", _written(body, x, order, point), value, here.facts)
    return value


def _body(near: Lowering, body: sp.Expr, symbol: sp.Symbol) -> tuple[Lowering, sp.Expr]:
    """The part of the neighbourhood in which ``body`` is defined, and its value there."""
    for condition in domain.conditions(body):
        if isinstance(condition, IsInteger) and symbol in condition.free_symbols:
            raise Stuck(f"{describe(body)} is defined at isolated points only")
        with near.context.aside():
            near = near.assuming(near.statement(condition))
    return near, near(body)


def _written(body: sp.Expr, x: sp.Symbol, order: sp.Expr, point: sp.Expr) -> sp.Expr:
    if point.is_Symbol and point.name == x.name and not (body.has(point) or point.is_integer):
        return node(sp.Derivative, substitute(body, {x: point}), sp.Tuple(point, order))
    return node(sp.Subs, node(sp.Derivative, body, sp.Tuple(x, order)), sp.Tuple(x), sp.Tuple(point))


def at_point(
    context: Context, body: sp.Expr, x: sp.Symbol, order: sp.Expr, point: sp.Expr, near: Facts, facts: Facts
) -> sp.Expr:
    """The derivative at ``point`` of ``body``, an expression that is valid wherever ``near`` holds."""
    there = near.assuming(eq(x, point))
    place = _Place(context, x, point, facts, there)
    with context.aside():
        for found in atoms_in(body, x):
            place.require_finite(found, order)
        if not atoms_in(body, x):
            value = place.put(_elementary(context, body, x, order, there))
        elif order.is_Integer:
            value = body
            for remaining in reversed(range(order)):
                value = derivative(context, value, x, near if remaining else there, finite=True)
            value = place.put(value)
        else:
            pieces = linearity.terms(context, body, x, there).items()
            value = sp.Add(*(factor * place.of_order(core, order) for core, factor in pieces))
    return tidy(context, facts, value)


def _transform_rate(expr: sp.Expr, x: sp.Symbol) -> tuple[Accumulation, sp.Expr] | None:
    """If the atom ``expr`` is a Laplace transform at a + b x: its accumulation, and b."""
    item = opened(expr) if isinstance(meaning_of(expr), Total) else None
    if item is None or item.measure == COUNTING or not item.over_half_line or atoms_in(item.body, x):
        return None
    moving = sp.Mul(*(part for part in sp.Mul.make_args(sp.expand_power_exp(item.body)) if part.has(x)))
    exponents = [part.as_base_exp() for part in sp.Mul.make_args(moving)]
    if any(base is not sp.E for base, _ in exponents):
        return None
    rate = sp.cancel(-sp.Add(*(exponent for _, exponent in exponents)).diff(x) / item.variable)
    return None if rate.has(x, item.variable) else (item, rate)


@dataclass(frozen=True)
class _Place:
    """The point at which a derivative in ``x`` is taken. ``there`` is ``facts`` with x at that point."""

    context: Context
    x: sp.Symbol
    point: sp.Expr
    facts: Facts
    there: Facts

    def put(self, expr: sp.Expr) -> sp.Expr:
        return self.context.put(expr, self.x, self.point, self.facts)

    def require_finite(self, expr: sp.Expr, order: sp.Expr) -> None:
        """A transform has so many derivatives where it converges absolutely, times that power of t."""
        for power in (sp.S.Zero, order):
            if isinstance(meaning := meaning_of(expr), Moment):
                moments.moment(
                    self.context, meaning.law, expr.args[0] + power, self.put(expr.args[1]), self.facts
                )
            elif transform := _transform_rate(expr, self.x):
                item = transform[0]
                body = item.variable**power * item.body.xreplace({self.x: self.point})
                self.context.require_convergence(item.of(body), self.facts)

    def of_order(self, core: sp.Expr, order: sp.Expr) -> sp.Expr:
        """A derivative of symbolic order, of a product that holds transforms at linear arguments."""
        context, x = self.context, self.x
        if not atoms_in(core, x):
            return self.put(_elementary(context, core, x, order, self.there))
        meaning = meaning_of(core)
        if isinstance(meaning, Moment) and not sp.Tuple(core.args[0], slope := core.args[1].diff(x)).has(x):
            value = moments.moment(
                context, meaning.law, core.args[0] + order, self.put(core.args[1]), self.facts
            )
            return (-slope) ** order * value
        if transform := _transform_rate(core, x):
            item, rate = transform
            body = (-rate * item.variable) ** order * item.body.xreplace({x: self.point})
            return context.finite(item.of(body), self.facts)
        if core.is_Mul and compare(context, self.facts, order, ">=", 1):
            first = min(core.args, key=lambda factor: bool(atoms_in(factor, x)))
            return self._leibniz(first, core / first, order)
        raise Stuck(f"no rule for a derivative of order {order} of {describe(core)}")

    def _leibniz(self, first: sp.Expr, second: sp.Expr, order: sp.Expr) -> sp.Expr:
        value = self.put(first) * self.of_order(second, order)
        if first == self.x:
            return value + order * self.of_order(second, order - 1)
        middle = Accumulation(
            COUNTING, sp.S.Zero, p := bound_variable("p", integer=True), sp.S.One, order - 1
        )
        there = replace(
            self,
            facts=inside(self.context, self.facts, middle),
            there=inside(self.context, self.there, middle),
        )
        body = sp.binomial(order, p) * there.of_order(first, p) * there.of_order(second, order - p)
        return (
            value
            + self.context.finite(middle.of(body), self.facts)
            + self.of_order(first, order) * self.put(second)
        )


def derivative(
    context: Context, expr: sp.Expr, x: sp.Symbol, facts: Facts, almost: bool = False, finite: bool = False
) -> sp.Expr:
    """The derivative wherever ``facts`` hold; with ``almost``, one that is right almost everywhere.

    ``finite`` says that the caller has shown the transforms in ``expr`` to have the derivative.
    """
    outermost = _outermost(expr, x)
    slots = {found: bound_variable("y") for found in outermost}
    outer = expr.xreplace(slots)
    known = informed(context, facts, expr).assuming(*(eq(slot, found) for found, slot in slots.items()))
    value = _elementary(context, outer, x, sp.S.One, known)
    for found, slot in slots.items():
        value += _elementary(context, outer, slot, sp.S.One, known) * _of_atom(
            context, found, x, facts, almost, finite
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


def _of_atom(
    context: Context, expr: sp.Expr, x: sp.Symbol, facts: Facts, almost: bool, finite: bool
) -> sp.Expr:
    match meaning_of(expr):
        case Moment(law) if not (almost or expr.args[0].has(x)):
            order, s = expr.args
            if not finite:
                with context.aside():
                    moments.moment(context, law, order + 1, s, facts)
            return -derivative(context, s, x, facts, finite=finite) * atom(Moment(law), order + 1, s)
        case Total() if finite and (transform := _transform_rate(expr, x)):
            return -transform[1] * total(transform[0].of(transform[0].variable * transform[0].body))
        case Area() | Total():
            item = opened(expr)
            assert item is not None
            if item.measure == LENGTH and not item.body.has(x):
                return _fundamental_theorem(context, item, x, facts, almost)
            if item.measure == COUNTING and item.bounded and not (item.lo.has(x) or item.hi.has(x)):
                within = inside(context, facts, item)
                return context.finite(item.of(derivative(context, item.body, x, within, almost)), facts)
            if item.measure == COUNTING:
                return _termwise(context, item, x, facts)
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
        height = context.put(item.body, item.variable, end, facts)
        value += sign * height * derivative(context, end, x, facts)
    return value


def _termwise(context: Context, series: Accumulation, x: sp.Symbol, facts: Facts) -> sp.Expr:
    """The derivative of a convergent series wherever ``facts`` hold.

    Near each point, the derivatives of the terms must be bounded by the terms of one convergent series.
    """
    if series.lo.has(x) or series.hi.has(x):
        raise Stuck(f"could not show that {describe(series)} is differentiable")
    y = bound_variable(x.name)
    near = neighbourhoods.around(context, facts, y, x)
    with context.aside():
        body = series.body.xreplace({x: y})
        slopes = series.of(derivative(context, body, y, inside(context, near, series)))
    envelopes.dominate(context, slopes, y, x, near, facts)
    slopes = slopes.mapped({y: x})
    context.note("term by term, as the derivatives converge uniformly nearby (Weierstrass)", None, facts)
    return context.finite(slopes, facts)
