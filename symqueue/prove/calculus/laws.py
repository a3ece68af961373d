"""Integrals against a distribution function, and the transforms of an arbitrary law."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.relations import ge
from symqueue.prove import algebra
from symqueue.prove.calculus import accumulation, integrators, lemmas, primitives
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    DensityPower,
    LawPower,
    Moment,
    Tail,
    atom,
    atoms_in,
    bound_variable,
    meaning_of,
    operand,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed, inside, is_zero, known_finite, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def law_named(here: Lowering, function: sp.Lambda) -> str | None:
    """The name of the unknown law that ``function`` is, if it is one."""
    body = function.args[1]
    if not isinstance(body, AppliedUndef) or body.args != tuple(function.args[0]):
        return None
    here.require_fixed(body.name)
    return body.name if here.context.unknowns[body.name].kind == "law" else None


def stieltjes(here: Lowering, expr: sp.Expr) -> sp.Expr:
    """Lower a Stieltjes integral or transform."""
    if isinstance(expr, operators.LST):
        integrator, s = expr.args[0], replace(here, keep=False)(expr.args[1])
        if (law := law_named(here, integrator)) is not None:
            s = tidy(here.context, here.facts, s)
            if (value := lemmas.rewritten(here, law, [s], transformed=True)) is not None:
                return value
            return (
                atom(Moment(law), 0, s)
                if here.formal
                else moment(here.context, law, sp.S.Zero, s, here.facts)
            )
        x = bound_variable("t")
        return transform(
            here.context, here.apply(integrator, x, here.facts.assuming(ge(x, 0))), x, s, here.facts
        )
    integrand, integrator = expr.args[:2]
    lo, hi = here(expr.args[2]), here.side(expr.args[3])
    here.require(ge(lo, 0), "the lower limit of a Stieltjes integral")
    here.require(ge(hi, lo), "the limits of a Stieltjes integral")
    item = here.over(law_named(here, integrator) or "#given", integrand.args[1], integrand.args[0][0], lo, hi)
    if item.measure != "#given":
        return here.evaluate(item)
    cdf = here.apply(integrator, item.variable, here.facts.assuming(ge(item.variable, 0)))
    return integrators.integrate(here.context, item, cdf, here.facts)


def transform(context: Context, cdf: sp.Expr, x: sp.Symbol, s: sp.Expr, facts: Facts) -> sp.Expr:
    """The Laplace-Stieltjes transform of a prepared function of ``x >= 0``."""
    if isinstance(meaning := meaning_of(1 - cdf), Tail) and (1 - cdf).args == (x,):
        return moment(context, meaning.law, sp.S.Zero, s, facts)
    return integrators.integrate(
        context, Accumulation("#given", sp.exp(-s * x), x, sp.S.Zero, sp.oo), cdf, facts
    )


def moment(context: Context, law: str, order: sp.Expr, s: sp.Expr, facts: Facts) -> sp.Expr:
    """The integral of ``t^order exp(-s t)`` against ``law``, where it is finite."""
    s = sp.S.Zero if is_zero(context, facts, s) else tidy(context, facts, s)
    value = atom(Moment(law), order, s)
    if s == 0 and order == 0:
        return sp.S.One
    if s == 0 and order == 1 and law in context.means:
        context.equate("the mean of the law", value, context.means[law])
        return context.means[law]
    if value in known_finite(facts):
        return value
    orders = [sp.S.One if law in context.means else sp.S.Zero]
    orders += [
        item.args[0] for item in known_finite(facts) if meaning_of(item) == Moment(law) and item.args[1] == 0
    ]
    small = any(facts.compare(order, "<=", most) for most in orders)
    if facts.nonnegative(order) and compare(context, facts, s, ">=" if small else ">"):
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
    shape = power_times_exponential(context, item.of(item.body / function), facts)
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
    shape = power_times_exponential(context, item, facts) if item.over_half_line else None
    if shape is None:
        return None
    value = moment(context, item.measure, *shape, facts)
    if shape[0] == 0:
        context.equate("definition of the Laplace-Stieltjes transform", item, value)
    return value


def _area(context: Context, item: Accumulation, law: str, facts: Facts) -> sp.Expr | None:
    def up_to(end: sp.Expr) -> sp.Expr:
        if end is not sp.oo:
            return sp.S.Zero if end == 0 else atom(Area(law), end)
        return moment(context, law, sp.S.One, sp.S.Zero, facts)

    if not all(end is sp.oo or compare(context, facts, end, ">=") for end in (item.lo, item.hi)):
        return None
    with context.aside():
        value = up_to(item.hi) - up_to(item.lo)
    if item.hi is sp.oo:
        context.equate("the area under the tail of a law is its mean (Tonelli's theorem)", item, value)
    return value


def _tail_transform(
    context: Context, item: Accumulation, law: str, order: sp.Expr, s: sp.Expr, facts: Facts
) -> sp.Expr | None:
    if is_zero(context, facts, s) and facts.nonnegative(order):
        value = moment(context, law, order + 1, sp.S.Zero, facts) / (order + 1)
    elif order.is_Integer and order >= 0 and compare(context, facts, s, ">"):
        heads = (s**j * moment(context, law, sp.S(j), s, facts) / sp.factorial(j) for j in range(order + 1))
        value = sp.factorial(order) * (1 - sp.Add(*heads)) / s ** (order + 1)
    else:
        return None
    context.equate("integration of the tail by parts", item, value)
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
            accumulation.finite(context, item.of(size * sp.exp(-s * x)), facts)
        value = accumulation.finite(context, item.of(function * sp.exp(-s * x)), facts) ** n
    context.equate("convolution theorem", item, value)
    return value
