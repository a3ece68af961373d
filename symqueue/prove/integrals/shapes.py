"""Read a product as a constant, a power of the variable, an exponential and the other factors."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symqueue.prove.limits.cases import Signs

MAX_TERMS = 400
ZERO, ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Shape:
    """``constant * x**power * exp(exponent) * others``, where no term of ``exponent`` is free of ``x``."""

    constant: sp.Expr
    power: sp.Expr
    exponent: sp.Expr
    others: tuple[sp.Expr, ...]


def shape(term: sp.Expr, x: sp.Symbol, signs: Signs) -> Shape:
    """The shape of ``term``. A power that is not an integer is read for positive ``x`` only."""
    constant, power, exponent, others = ONE, ZERO, ZERO, []
    for factor in sp.Mul.make_args(term):
        base, index = (sp.E, factor.args[0]) if isinstance(factor, sp.exp) else factor.as_base_exp()
        scale, core = sp.factor_terms(base).as_independent(x, as_Add=False)
        if not factor.has(x):
            constant *= factor
        elif not base.has(x) and (base is sp.E or signs.shows(base, ">")):
            exponent += index * sp.log(base)
        elif (
            index.has(x)
            or not (core.as_base_exp()[0] == x or isinstance(core, sp.exp))
            or core.as_base_exp()[1].has(x)
            and not isinstance(core, sp.exp)
        ):
            others.append(factor)
        elif scale == 1 or index.is_Integer or signs.shows(scale, ">") or signs.facts.integer(index):
            constant *= scale**index
            if isinstance(core, sp.exp):
                exponent += core.args[0] * index
            else:
                power += core.as_base_exp()[1] * index
        else:
            others.append(factor)
    parts = [part.as_independent(x, as_Add=False) for part in terms(unscaled(exponent, x, signs), x)]
    shift = sp.Add(*(c * part for c, part in parts if not part.has(x)))
    return Shape(
        constant * sp.exp(shift),
        power,
        sp.Add(*(c * part for c, part in parts if part.has(x))),
        tuple(others),
    )


def unscaled(expr: sp.Expr, x: sp.Symbol, signs: Signs) -> sp.Expr:
    """``expr`` with ``c**p * x**p`` for each ``(c*x)**p`` whose ``c`` is positive."""

    def split(power: sp.Pow) -> sp.Expr:
        scale, core = power.base.as_independent(x, as_Add=False)
        return scale**power.exp * core**power.exp if signs.shows(scale, ">") else power

    return expr.replace(lambda e: e.is_Pow and e.base.is_Mul and e.base.has(x) and not e.exp.has(x), split)


def terms(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """``expr`` multiplied out as far as ``x`` reaches. Constants, denominators and arguments stay whole."""
    if not expr.has(x):
        return [expr]
    if expr.is_Add:
        return _gathered([part for term in expr.args for part in terms(term, x)], x)
    if expr.is_Mul:
        factors = list(expr.args)
    elif expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 1 < expr.exp <= 60:
        factors = [expr.base] * int(expr.exp)
    else:
        return [expr]
    found = [ONE]
    for factor in factors:
        found = _gathered([left * right for right in terms(factor, x) for left in found], x)
        if len(found) > MAX_TERMS:
            return [expr]
    return found


def _gathered(parts: list[sp.Expr], x: sp.Symbol) -> list[sp.Expr]:
    like: dict[sp.Expr, sp.Expr] = {}
    for part in parts:
        constant, rest = part.as_independent(x, as_Add=False)
        like[rest] = like.get(rest, ZERO) + constant
    return [constant * rest for rest, constant in like.items()]


def coefficients(expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power of ``x``, if ``expr`` is a sum of such powers."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in terms(expr, x):
        constant, rest = term.as_independent(x, as_Add=False)
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor.has(x)]
        if any(base != x or index.has(x) for base, index in powers):
            return None
        power = sp.Add(*(index for _, index in powers))
        found[power] = found.get(power, ZERO) + constant
    return {power: constant for power, constant in found.items() if constant != 0}


def polynomial(expr: sp.Expr, x: sp.Symbol, degree: int) -> list[sp.Expr] | None:
    """The coefficients of ``1, x, ..., x**degree``, if ``expr`` has no other term."""
    found = coefficients(expr, x)
    powers = [sp.S(k) for k in range(degree + 1)]
    return None if found is None or set(found) - set(powers) else [found.get(k, ZERO) for k in powers]
