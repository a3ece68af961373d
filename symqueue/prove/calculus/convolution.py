"""Convolutions and convolution powers."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims import operators
from symqueue.claims.relations import IsInteger, ge, gt, le
from symqueue.claims.trees import binding, node, rebind, rebuild, substitute
from symqueue.prove.calculus import integrators, linearity, moments, regularity
from symqueue.prove.calculus.atoms import (
    LENGTH,
    Accumulation,
    DensityPower,
    LawPower,
    Tail,
    Template,
    atom,
    bound_variable,
    meaning_of,
    operand,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, inside, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def lower(here: Lowering, expr: sp.Expr) -> sp.Expr:
    """Lower a convolution or either kind of convolution power."""
    plain = replace(here, keep=False)
    point = plain(expr.args[-1])
    here.require(ge(point, 0), "where a convolution is taken")
    if isinstance(expr, operators.Convolution):
        return _convolution(here, expr.args[0], expr.args[1], point)
    n = plain(expr.args[1])
    here.require(IsInteger(n), "the order of a convolution power")
    if isinstance(expr, operators.ConvolutionPower):
        here.require(ge(n, 1), "as the convolution power of order 0 is no function")
        return _density_power(plain, expr.args[0], n, point)
    here.require(ge(n, 0), "the order of a convolution power")
    return _law_power(plain, expr.args[0], n, point)


def _convolution(here: Lowering, first: sp.Lambda, second: sp.Lambda, point: sp.Expr) -> sp.Expr:
    (first_mass, first), (second_mass, second) = _peeled(first), _peeled(second)
    if first_mass != 0 and second_mass != 0:
        raise Stuck("the convolution has an atom at zero, so it is no function")
    u = bound_variable("u")
    item = Accumulation(LENGTH, sp.S.Zero, u, sp.S.Zero, point)
    within = inside(here.context, here.facts, item)
    value = here.evaluate(item.of(here.apply(first, u, within) * here.apply(second, point - u, within)))
    for mass, other in ((first_mass, second), (second_mass, first)):
        if mass != 0:
            here.context.note("the convolution power of order 0 is the unit mass at zero", None, here.facts)
            value += replace(here, keep=False).defined(mass) * here.apply(other, point)
    return value


def _peeled(function: sp.Lambda) -> tuple[sp.Expr, sp.Lambda]:
    """Split off the mass at zero that a series of convolution powers from order 0 has."""
    variable, body = function.args[0][0], function.args[1]
    mass, rest = _split_mass(body, variable)
    return mass, rebind(function, variable, rest, ())


def _split_mass(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(expr, operators.ConvolutionPower) and expr.args[1:] == (0, x):
        return sp.S.One, sp.S.Zero
    if isinstance(expr, sp.DiracDelta) and expr.args == (x,):
        return sp.S.One, sp.S.Zero
    if expr.is_Add:
        masses, rests = zip(*(_split_mass(arg, x) for arg in expr.args), strict=True)
        return (
            (node(sp.Add, *masses), rebuild(expr, rests))
            if any(mass != 0 for mass in masses)
            else (sp.S.Zero, expr)
        )
    moving = [index for index, arg in enumerate(expr.args) if x in arg.free_symbols]
    if expr.is_Mul and len(moving) == 1:
        before, (factor, *after) = expr.args[: moving[0]], expr.args[moving[0] :]
        mass, rest = _split_mass(factor, x)
        if mass != 0:
            return rebuild(expr, [*before, mass, *after]), rebuild(expr, [*before, rest, *after])
    if isinstance(expr, sp.Sum) and expr.args[1][1:] == sp.Tuple(0, sp.oo)[:]:
        index, term = binding(expr)  # type: ignore[misc]
        mass, rest = _split_mass(substitute(term, {index: sp.S.Zero}), x)
        if mass != 0 and index != x:
            return mass, node(sp.Add, rest, rebind(expr, index, term, (sp.S.One, sp.oo)))
    return sp.S.Zero, expr


def _density_power(here: Lowering, function: sp.Lambda, n: sp.Expr, point: sp.Expr) -> sp.Expr:
    context, u = here.context, bound_variable("u")
    within = here.facts.assuming(ge(u, 0))
    body = tidy(context, within, here.apply(function, u, within))
    factor, core = linearity.separate(context, body, u, within)
    if regularity.of(context, core, u, sp.S.Zero, sp.oo, here.facts) < regularity.BOUNDED:
        raise Stuck(f"could not show that {describe(body)} is bounded on bounded intervals")
    template, parameters = Template.of(core, u)
    return factor**n * reduced(context, atom(DensityPower(template), n, point, *parameters), here.facts)


def _law_power(here: Lowering, function: sp.Lambda, n: sp.Expr, point: sp.Expr) -> sp.Expr:
    context, u = here.context, bound_variable("u")
    if (law := here.law_named(function)) is not None:
        cdf = 1 - atom(Tail(law), u)
    else:
        within = here.facts.assuming(ge(u, 0))
        with context.aside():
            cdf = tidy(context, within, here.apply(function, u, within))
            parts = integrators.decomposed(context, cdf, u, here.facts)
        purpose = f"so that {describe(cdf)} is a distribution function"
        for condition in parts.monotone:
            here.assuming(gt(u, 0)).require(condition, purpose)
        here.assuming(ge(u, 0)).require(le(cdf, 1), purpose)
    template, parameters = Template.of(cdf, u)
    return reduced(context, atom(LawPower(template), n, point, *parameters), here.facts)


def reduced(context: Context, power: sp.Expr, facts: Facts) -> sp.Expr:
    """A convolution power in closed form, where it has one."""
    n, point = power.args[:2]
    if n == 1:
        return operand(power, point)
    if isinstance(meaning_of(power), LawPower):
        return sp.S.One if n == 0 else power
    u = bound_variable("u")
    item = Accumulation(LENGTH, operand(power, u), u, sp.S.Zero, sp.oo)
    shape = moments.power_times_exponential(context, item, facts)
    if shape is not None and compare(context, facts, shape[0], ">="):
        order, rate = shape
        degree = n * (order + 1) - 1
        value = sp.factorial(order) ** n * point**degree * sp.exp(-rate * point) / sp.factorial(degree)
        context.equate(
            "convolution powers of a gamma density, by induction on their order", power, value, facts
        )
        return value
    if n in (2, 3):
        previous = reduced(context, power.func(n - 1, u, *power.args[2:]), facts.assuming(ge(u, 0)))
        return context.finite(replace(item, body=previous * operand(power, point - u), hi=point), facts)
    return power
