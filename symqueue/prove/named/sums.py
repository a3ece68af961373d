"""Sums of independent variables whose law stays in the family."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from symqueue import laws
from symqueue.claims.trees import free_symbols, node, rebuild, substitute
from symqueue.laws import Member
from symqueue.prove.named.model import Model
from symqueue.prove.named.written import ONE, ZERO, linear, minus, number, plus, power, swapped, times

_SLOT = sp.Dummy("S", real=True)
Weights = tuple[sp.Expr, sp.Expr]


def merged(model: Model, body: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr | None:
    """``body`` with one variable for two independent ``variables`` that enter only through their sum."""
    for x, y in combinations(variables, 2):
        first, second = (_widest(model, item) for item in (x, y))
        if first is None or second is None or first.law is not second.law:
            continue
        weights: list[Weights] = []
        marked = _marked(body, x, y, weights, first.law.name == "Normal")
        if not free_symbols(marked).isdisjoint((x, y)) or len(set(weights)) != 1:
            continue
        if first.law.name == "Normal":
            (a, b), one, other = weights[0], first.values, second.values
            mean = plus(times(a, one["mean"]), times(b, other["mean"]))
            variance = plus(power(times(a, one["std"]), 2), power(times(b, other["std"]), 2))
            return substitute(marked, {_SLOT: _normal(model, mean, variance)})
        if (law := _sum(first, second)) is not None:
            return substitute(marked, {_SLOT: model.stand_in("S", law)})
    return _squared(model, body, variables) if len(variables) > 1 else None


def _squared(model: Model, body: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr | None:
    """``body`` with gamma variables for the squares of centred normal ones, if it holds only those."""
    squares = {}
    for x in variables:
        law = _widest(model, x)
        if law is None or law.law.name != "Normal" or law.values["mean"] != 0:
            return None
        squares[power(x, 2)] = {
            "shape": sp.S.Half,
            "scale": times(sp.Integer(2), power(law.values["std"], 2)),
        }
    if not free_symbols(swapped(body, dict.fromkeys(squares, _SLOT))).isdisjoint(variables):
        return None
    return swapped(body, {x: model.stand_in("Q", laws.member("Gamma", law)) for x, law in squares.items()})


def of_sample(model: Model, sequence: sp.Symbol, count: sp.Expr) -> Member | None:
    """The law of the sum of ``count >= 1`` terms of an independent sequence."""
    law = model.sequences[sequence]
    if not isinstance(law, Member):
        return None
    law = laws.related(law, law.law.case_of)
    values = law.values
    if law.law.name == "Normal":
        spread = times(power(count, sp.S.Half), values["std"])
        return laws.member("Normal", {"mean": times(count, values["mean"]), "std": spread})
    scaled = {name: times(count, values[name]) for name in law.law.additive.split()}
    return laws.member(law.law.name, values | scaled) if scaled else None


def _widest(model: Model, x: sp.Symbol) -> Member | None:
    law = model.laws.get(x)
    return laws.related(law, law.law.case_of) if isinstance(law, Member) and not model.parents(law) else None


def _normal(model: Model, mean: sp.Expr, variance: sp.Expr) -> sp.Expr:
    """This form allows a variance of 0."""
    z = model.stand_in("Z", laws.member("Normal", {"mean": ZERO, "std": ONE}))
    return plus(mean, times(power(variance, sp.S.Half), z))


def _sum(first: Member, second: Member) -> Member | None:
    adding, one, other = first.law.additive.split(), first.values, second.values
    if not adding or any(one[name] != other[name] for name in one if name not in adding):
        return None
    return laws.member(first.law.name, one | {name: _added(one[name], other[name]) for name in adding})


def _added(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return a + b if a.is_Rational and b.is_Rational else plus(a, b)


def _marked(expr: sp.Basic, x: sp.Symbol, y: sp.Symbol, weights: list[Weights], weighted: bool) -> sp.Basic:
    """``expr`` with the slot for each ``a*x + b*y``, listed in ``weights``. ``weighted`` allows a != b."""
    if not {x, y} <= free_symbols(expr):
        return expr
    if isinstance(expr, Relational) and not any({x, y} <= free_symbols(side) for side in expr.args):
        return node(type(expr), _marked(minus(*expr.args), x, y, weights, weighted), ZERO)
    if expr.is_Add:
        terms = linear(expr, (x, y))
        a, b = (plus(*(scale for scale, core in terms if core == wanted)) for wanted in (x, y))
        a, b = (weight if number(weight) is None else number(weight) for weight in (a, b))
        if ZERO not in (a, b) and (a == b or weighted):
            weights.append((ONE, ONE) if a == b else (a, b))
            rest = (
                times(c, _marked(core, x, y, weights, weighted)) for c, core in terms if core not in (x, y)
            )
            return plus(times(a if a == b else ONE, _SLOT), *rest)
    return rebuild(expr, [_marked(arg, x, y, weights, weighted) for arg in expr.args])
