"""Closed forms of products. An infinite one is the limit of its partial products, be that 0."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.algebra import irreducibles, recognised, tidy
from symqueue.prove.facts import Facts, Value
from symqueue.prove.limits import limit
from symqueue.prove.series.context import NOT_REAL, Checks, Series, linear
from symqueue.prove.series.factorials import progression
from symqueue.prove.series.summing import SHORT, closed_sum


def closed_product(term: sp.Expr, k: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Value | None:
    """The product of ``term``, which is defined on the range, at every point of the facts."""
    term, lo, hi = sp.S(term), sp.S(lo), sp.S(hi)
    found = _infinite(term, k, lo, facts) if hi is sp.oo else _finite(term, k, lo, hi, facts)
    if found is not None or not (hi is sp.oo or facts.compare(hi, ">=", lo)):
        return found
    if (known := recognised(sp.Product, term, k, lo, hi, facts)) is None:
        return None
    value, written = tidy(known.value, facts), node(sp.Product, term, sp.Tuple(k, lo, hi))
    return Value(value, (Step(known.rule, Relation(written, "=", value), known.conditions),))


def _finite(term: sp.Expr, k: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Value | None:
    series, checks = Series(term, k, lo, hi, facts), Checks(facts)
    count = sp.expand(series.hi - series.lo + 1)
    if count.has(sp.oo, -sp.oo, sp.nan) or not checks(count, ">="):
        return None
    if count.is_Integer and count <= SHORT:
        value = sp.Mul(*(series.at(series.lo + step) for step in range(count)))
    else:
        value = sp.S.One
        for factor, power in irreducibles(series.term, series.on_range):
            if (part := _product(series.of(factor), count, checks)) is None:
                return None
            value *= part**power
    if value.has(*NOT_REAL):
        return None
    value, written = tidy(value, facts), node(sp.Product, series.term, sp.Tuple(k, series.lo, series.hi))
    step = Step("product of each factor", Relation(written, "=", value), tuple(checks.used), facts.hypotheses)
    return Value(value, (step,))


def _infinite(term: sp.Expr, k: sp.Symbol, lo: sp.Expr, facts: Facts) -> Value | None:
    last = sp.Dummy("N", integer=True)
    partial = _finite(term, k, lo, last, facts.assuming(Relation(last, ">=", sp.S(lo))))
    value = None if partial is None else limit(partial.expr, last, sp.oo, "-", facts)
    if partial is None or value is None or value.expr.has(*NOT_REAL):
        return None
    return Value(value.expr, (*partial.steps, *value.steps))


def _product(series: Series, count: sp.Expr, checks: Checks) -> sp.Expr | None:
    factor, k = series.term, series.k
    if linear(factor, k) is not None:
        return progression(factor, k, series.lo, count, checks)
    base, exponent = factor.as_base_exp()
    if base.has(k) or not (checks(base, ">") or (series.on_range.integer(exponent) and checks(base, "!="))):
        return None
    total = closed_sum(exponent, k, series.lo, series.hi, series.facts)
    return None if total is None else base**total.expr
