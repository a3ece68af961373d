"""The product, chain and Leibniz rules, for functions that are granted to be differentiable."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.claims.relations import Op, eq
from symqueue.prove.calculus import differentiation
from symqueue.prove.calculus.arbitrary.normal import Normaliser, is_finite_sum
from symqueue.prove.calculus.atoms import LENGTH, Slope, Total, Value, atom, atoms_in, meaning_of, opened
from symqueue.prove.calculus.context import Stuck, describe

_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.asinh)


def derivative(near: Normaliser, expr: sp.Expr, x: sp.Symbol, point: sp.Expr | None = None) -> sp.Expr:
    """The derivative of ``expr``, as a formula in ``x``. It is valid at ``point``, or under all the facts."""
    if not expr.has(x):
        return sp.S.Zero
    if expr == x:
        return sp.S.One

    def of(part: sp.Expr) -> sp.Expr:
        return derivative(near, part, x, point)

    def has_sign(part: sp.Expr, op: Op) -> bool:
        if near.compare(part, op):
            return True
        return point is not None and near.compare(near.put(part, x, point), op)

    if expr.is_Add:
        return sp.Add(*map(of, expr.args))
    if expr.is_Mul:
        args = expr.args
        return sp.Add(*(sp.Mul(*args[:k], of(arg), *args[k + 1 :]) for k, arg in enumerate(args)))
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.is_Integer and (exponent > 0 or has_sign(base, "!=")):
            return exponent * base ** (exponent - 1) * of(base)
        if not exponent.has(x) and near.facts.integer(exponent) and near.compare(exponent, ">=", 1):
            return exponent * base ** (exponent - 1) * of(base)
        if has_sign(base, ">"):
            return expr * (exponent * of(base) / base + sp.log(base) * of(exponent))
    if isinstance(expr, _ENTIRE) or (isinstance(expr, sp.log) and has_sign(expr.args[0], ">")):
        return expr.fdiff() * of(expr.args[0])
    if isinstance(expr, sp.Abs) and has_sign(expr.args[0], "!="):
        return expr / expr.args[0] * of(expr.args[0])
    if isinstance(meaning := meaning_of(expr), Value) and type(meaning) in (Value, Slope):
        orders = meaning.orders if isinstance(meaning, Slope) else (0,) * len(expr.args)
        value = sp.S.Zero
        for k, arg in ((k, arg) for k, arg in enumerate(expr.args) if arg.has(x)):
            slope = atom(Slope(meaning.name, (*orders[:k], orders[k] + 1, *orders[k + 1 :])), *expr.args)
            if not near.written.is_continuous(slope):
                raise Stuck(f"{describe(slope)} is not known to exist")
            value += slope * of(arg)
        return value
    if isinstance(meaning, Total):
        return _of_total(near, expr, x, point)
    if point is not None and not atoms_in(expr, x):
        outer = near.facts.assuming(eq(x, point))
        return differentiation.at_point(near.context, expr, x, sp.S.One, point, near.facts, outer)
    raise Stuck(f"could not show that {describe(expr)} is differentiable")


def _of_total(near: Normaliser, expr: sp.Expr, x: sp.Symbol, point: sp.Expr | None) -> sp.Expr:
    item = opened(expr)
    assert item is not None
    within = near.within(item, closed=True)
    if is_finite_sum(item) and not (item.lo.has(x) or item.hi.has(x)):
        return near.total(item.of(derivative(within, item.body, x)))
    if item.measure != LENGTH:
        raise Stuck(f"no rule for the derivative of {describe(expr)}")
    value = sp.S.Zero
    if item.body.has(x):
        inner = derivative(within, item.body, x)
        smooth = all(within.continuous(part, y) for part in (item.body, inner) for y in (x, item.variable))
        if not (item.bounded and smooth):
            raise Stuck(f"could not show that {describe(expr)} may be differentiated under the integral sign")
        value = near.total(item.of(inner))
    for sign, end in ((1, item.hi), (-1, item.lo)):
        if end.has(x):
            there = replace(near, facts=near.facts.assuming(eq(item.variable, end)))
            if not there.continuous(item.body, item.variable):
                raise Stuck(f"could not show that {describe(item.body)} is continuous at {describe(end)}")
            value += sign * near.put(item.body, item.variable, end) * derivative(near, end, x, point)
    return value
