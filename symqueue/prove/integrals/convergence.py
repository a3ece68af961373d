"""Convergence and divergence of an integral, by comparison with ``1/(X*log(X)**p)`` at each end."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.facts import Facts, Value
from symqueue.prove.integrals.pieces import order, pieces
from symqueue.prove.limits.cases import Signs, Unknown, by_cases, where_defined
from symqueue.prove.limits.evaluate import approach, majorants
from symqueue.prove.limits.growth import INFINITE, Growth, X
from symqueue.prove.limits.regularity import continuous, unshadowed


def converges(body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> tuple[Step, ...] | None:
    """The steps that show the integral to converge absolutely at every point of the facts."""
    lo, hi = sp.S(lo), sp.S(hi)
    body, x = unshadowed(body, x, facts, lo, hi)
    facts = where_defined(facts, x, body, lo, hi)
    finite = Relation(node(sp.Integral, node(sp.Abs, body), sp.Tuple(x, lo, hi)), "<", sp.oo)
    if lo not in INFINITE and hi not in INFINITE and continuous(body, x, lo, hi, facts):
        return (Step("a continuous function is integrable on a closed interval", finite),)

    def compute(signs: Signs) -> Value:
        side = order(lo, hi, signs)
        least, most = (lo, hi) if side > 0 else (hi, lo)
        for piece, start, stop in pieces(body, x, least, most, signs) if side else ():
            if end_behaviour(piece, x, start, "+", signs) or end_behaviour(piece, x, stop, "-", signs):
                raise Unknown
        rule = "continuity inside the range, and comparison with an integrable power at its ends"
        return Value(sp.S.Zero, (Step(rule, finite, signs.used, signs.facts.hypotheses),))

    found = by_cases(compute, facts)
    return found.steps if found else None


def end_behaviour(body: sp.Expr, x: sp.Symbol, end: sp.Expr, side: str, signs: Signs) -> int:
    """0 if the integral converges absolutely at ``end``, and its sign if it diverges there."""
    normal = approach(x, end, side, signs)
    form = normal(body) * (1 if end in INFINITE else X**-2)
    if normal.is_steady(form):
        return 0 if _integrable(form, normal.growth) else normal.growth.sign(form)
    if all(_integrable(bound, normal.growth) for bound in majorants(form, normal)):
        return 0
    raise Unknown


def _integrable(form: sp.Expr, growth: Growth) -> bool:
    """Whether ``form`` is integrable up to infinity. ``False`` means that it is not."""
    if growth.limit(form * X**2) not in INFINITE:
        return True
    size, scale = growth.sign(form) * form, X
    for _ in range(3):
        size, scale = size * scale, sp.log(scale)
        if side := growth.signs.sign(growth.limit(sp.log(size) / scale)):
            return side < 0
    raise Unknown
