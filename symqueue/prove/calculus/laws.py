"""Integrals against a distribution function, and the transforms of an arbitrary law."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims import operators
from symqueue.claims.relations import ge
from symqueue.prove.calculus import integrators, lemmas, moments, primitives
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    DensityPower,
    LawPower,
    Tail,
    atom,
    atoms_in,
    bound_variable,
    meaning_of,
    operand,
)
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.knowledge import compare, is_zero, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def stieltjes(here: Lowering, expr: sp.Expr) -> sp.Expr:
    """Lower a Stieltjes integral or transform."""
    if isinstance(expr, operators.LST):
        integrator, s = expr.args[0], replace(here, keep=False)(expr.args[1])
        if (law := here.law_named(integrator)) is not None:
            s = tidy(here.context, here.facts, s)
            if (value := lemmas.rewritten(here, law, [s], transformed=True)) is not None:
                return value
            return moments.moment(here.context, law, sp.S.Zero, s, here.on_flank(s) or here.facts)
        x = bound_variable("t")
        return transform(
            here.context, here.apply(integrator, x, here.facts.assuming(ge(x, 0))), x, s, here.facts
        )
    integrand, integrator = expr.args[:2]
    lo, hi = here(expr.args[2]), here.side(expr.args[3])
    here.require(ge(lo, 0), "the lower limit of a Stieltjes integral")
    here.require(ge(hi, lo), "the limits of a Stieltjes integral")
    item = here.over(here.law_named(integrator) or "#given", integrand.args[1], integrand.args[0][0], lo, hi)
    if item.measure != "#given":
        return here.evaluate(item)
    cdf = here.apply(integrator, item.variable, here.facts.assuming(ge(item.variable, 0)))
    return integrators.integrate(here.context, item, cdf, here.facts)


def transform(context: Context, cdf: sp.Expr, x: sp.Symbol, s: sp.Expr, facts: Facts) -> sp.Expr:
    """The Laplace-Stieltjes transform of a prepared function of ``x >= 0``."""
    if isinstance(meaning := meaning_of(1 - cdf), Tail) and (1 - cdf).args == (x,):
        return moments.moment(context, meaning.law, sp.S.Zero, s, facts)
    return integrators.integrate(
        context, Accumulation("#given", sp.exp(-s * x), x, sp.S.Zero, sp.oo), cdf, facts
    )


def tabulated(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    """The integrals that are known for every law."""
    if item.measure == COUNTING:
        return None
    if item.measure != LENGTH:
        return _against_law(context, item, facts)
    for rule in (_of_one_function, primitives.by_substitution, primitives.by_parts):
        with context.attempt():
            if (value := rule(context, item, facts)) is not None:
                return value
    return None


def _of_one_function(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    x = item.variable
    found = atoms_in(item.body, x)
    if len(found) != 1 or found[0] not in sp.Mul.make_args(item.body):
        return None
    function, meaning = found[0], meaning_of(found[0])
    if isinstance(meaning, Tail) and item.body == atom(meaning, x):
        return _area(context, item, meaning.law, facts)
    shape = moments.power_times_exponential(context, item.of(item.body / function), facts)
    if shape is None or not item.over_half_line:
        return None
    if isinstance(meaning, Tail) and function.args == (x,):
        return _tail_transform(context, item, meaning.law, *shape, facts)
    others = (function.args[0], *function.args[2:])
    if (
        isinstance(meaning, LawPower | DensityPower)
        and function.args[1] == x
        and not sp.Tuple(*others).has(x)
    ):
        return _power_transform(context, item, function, shape[1], facts) if shape[0] == 0 else None
    return None


def _against_law(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    if item.body == 1 and item.lo == 0:
        return sp.S.One if item.hi is sp.oo else 1 - atom(Tail(item.measure), item.hi)
    shape = moments.power_times_exponential(context, item, facts) if item.over_half_line else None
    if shape is None:
        return None
    value = moments.moment(context, item.measure, *shape, facts)
    if shape[0] == 0:
        context.equate("definition of the Laplace-Stieltjes transform", item, value, facts)
    return value


def _area(context: Context, item: Accumulation, law: str, facts: Facts) -> sp.Expr | None:
    def up_to(end: sp.Expr) -> sp.Expr:
        if end is not sp.oo:
            return sp.S.Zero if end == 0 else atom(Area(law), end)
        return moments.moment(context, law, sp.S.One, sp.S.Zero, facts)

    if not all(end is sp.oo or compare(context, facts, end, ">=") for end in (item.lo, item.hi)):
        return None
    with context.aside():
        value = up_to(item.hi) - up_to(item.lo)
    if item.hi is sp.oo:
        context.equate("the area under the tail of a law is its mean (Tonelli's theorem)", item, value, facts)
    return value


def _tail_transform(
    context: Context, item: Accumulation, law: str, order: sp.Expr, s: sp.Expr, facts: Facts
) -> sp.Expr | None:
    if is_zero(context, facts, s) and facts.nonnegative(order):
        value = moments.moment(context, law, order + 1, sp.S.Zero, facts) / (order + 1)
    elif order.is_Integer and order >= 0 and compare(context, facts, s, ">"):
        heads = (
            s**j * moments.moment(context, law, sp.S(j), s, facts) / sp.factorial(j) for j in range(order + 1)
        )
        value = sp.factorial(order) * (1 - sp.Add(*heads)) / s ** (order + 1)
    else:
        return None
    context.equate("integration of the tail by parts", item, value, facts)
    return value


def _power_transform(
    context: Context, item: Accumulation, power: sp.Expr, s: sp.Expr, facts: Facts
) -> sp.Expr | None:
    x, n = item.variable, power.args[0]
    function = operand(power, x)
    if isinstance(meaning_of(power), LawPower):
        if not compare(context, facts, s, ">"):
            return None
        value = transform(context, function, x, s, facts) ** n / s
    else:
        with context.aside():
            size = (
                function if compare(context, facts.assuming(ge(x, 0)), function, ">=") else sp.Abs(function)
            )
            context.finite(item.of(size * sp.exp(-s * x)), facts)
        value = context.finite(item.of(function * sp.exp(-s * x)), facts) ** n
    context.equate("convolution theorem", item, value, facts)
    return value
