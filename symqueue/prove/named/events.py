"""Events as products of indicators of comparisons, so that independent variables come apart."""

from __future__ import annotations

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims.declared import as_condition
from symqueue.claims.probability import Indicator
from symqueue.claims.relations import MIRRORED, And, Not, Op, Or, Relation, Statement, from_sympy, negation
from symqueue.claims.trees import binding, node, rebuild
from symqueue.prove.named.written import ONE, ZERO, minus, parts, plus, swapped, times


def indicator(event: Statement) -> sp.Expr:
    """1 where ``event`` holds and 0 elsewhere, in the indicators of single comparisons."""
    match event:
        case And(items):
            return times(*map(indicator, items))
        case Or(items):
            return minus(ONE, times(*(indicator(negation(item)) for item in items)))
        case Not((Relation() as item,)):
            return indicator(negation(item))
        case Not((item,)):
            return minus(ONE, indicator(item))
        case Relation(lhs, "!=", rhs):
            return minus(ONE, indicator(Relation(lhs, "=", rhs)))
        case Relation(lhs, op, rhs) if op != "=":
            for extreme, towards, other in ((lhs, op, rhs), (rhs, MIRRORED[op], lhs)):
                if isinstance(extreme, sp.Min | sp.Max):
                    each = tuple(Relation(arg, towards, other) for arg in extreme.args)
                    return indicator((And if isinstance(extreme, sp.Min) == (">" in towards) else Or)(each))
    cases = _by_order(event)
    return node(Indicator, as_condition(event)) if cases is None else cases


def _by_order(event: Statement) -> sp.Expr | None:
    """The indicator of a comparison that holds the larger or smaller of two terms, by which that is."""
    inside = [part for side in event.expressions() for part in parts(side)]
    extremes = [part for part in inside if isinstance(part, sp.Min | sp.Max) and len(part.args) == 2]
    if not extremes or any(binding(part) is not None for part in inside):
        return None
    a, b = extremes[0].args

    def case(low: sp.Expr, op: Op, high: sp.Expr) -> sp.Expr:
        values = {x: low if isinstance(x, sp.Min) else high for x in extremes if set(x.args) == {a, b}}
        return times(indicator(Relation(low, op, high)), indicator(event.map(lambda x: swapped(x, values))))

    return plus(case(a, "<=", b), case(b, "<", a))


def split(expr: sp.Basic) -> sp.Basic:
    """``expr`` with each indicator taken apart."""
    expr = rebuild(expr, [split(arg) for arg in expr.args])
    return indicator(from_sympy(expr.args[0])) if isinstance(expr, Indicator) else expr


def comparison(expr: sp.Basic) -> Relation | None:
    """The comparison of which ``expr`` is the indicator."""
    event = from_sympy(expr.args[0]) if isinstance(expr, Indicator) else None
    return event if isinstance(event, Relation) else None


def where(event: Statement, value: sp.Expr, otherwise: sp.Expr = ZERO) -> sp.Expr:
    pieces = node(ExprCondPair, value, as_condition(event)), node(ExprCondPair, otherwise, sp.true)
    return node(sp.Piecewise, *pieces)


def by_cases(expr: sp.Basic) -> sp.Basic:
    """``expr`` with a ``Piecewise`` for each indicator."""
    if not any(isinstance(part, Indicator) for part in parts(expr)):
        return expr
    expr = rebuild(expr, [by_cases(arg) for arg in expr.args])
    return where(from_sympy(expr.args[0]), ONE) if isinstance(expr, Indicator) else expr
