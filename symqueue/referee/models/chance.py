"""Expectations and probabilities in the models: over the finite space, or over one named law."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Set
from functools import reduce
from itertools import pairwise

import numpy as np
import sympy as sp

from symqueue.claims.probability import Average, Covariance, Indicator, Probability, Term, Variance
from symqueue.claims.trees import free_symbols, node, real_symbol, rebuild, substitute
from symqueue.laws import Member
from symqueue.numerics.laws import Array
from symqueue.referee.matching import subterms
from symqueue.referee.models.draws import Unevaluable
from symqueue.referee.models.operators import Evaluator, cleaned

_MOST_PAIRS = 3_000_000  # of outcomes, in a conditional expectation
_VALUE = real_symbol("value of the variable")


def average(expr: Average, values: Evaluator) -> Array:
    operands = [node(Indicator, x) if isinstance(expr, Probability) else x for x in expr.operands]
    mean = _over_law(expr, values) or _over_space(expr, values)
    if not isinstance(expr, Variance | Covariance):
        return mean(operands[0])
    x, y = operands[0], operands[-1]
    joint, apart = mean(node(sp.Mul, x, y)), mean(x) * mean(y)
    return cleaned(joint - apart, np.abs(joint) + np.abs(apart), 1e-10)


def _over_space(expr: Average, values: Evaluator) -> Callable[[sp.Expr], Array]:
    weights, classes = values.draws.weights, []
    for event in values.draws.kinds.impossible:
        weights = weights * ~values(event)
    for item in expr.given:
        value = values(item)
        if value.dtype == bool:
            weights = weights * value
        elif value.ndim > 1:
            classes.append(value)
    if classes and np.prod(values.shape) * len(values.draws.weights) ** 2 > _MOST_PAIRS:
        raise Unevaluable("too many outcomes to condition on")

    def mean(operand: sp.Expr) -> Array:
        terms = np.where(weights == 0, 0, weights * values(operand))
        if not classes:
            total = cleaned(terms.sum(-2, keepdims=True), np.abs(terms).sum(-2, keepdims=True), 1e-11)
            return total / weights.sum(-2, keepdims=True)
        alike = reduce(np.logical_and, (x[..., :, None, :] == x[..., None, :, :] for x in classes))
        return (alike * terms[..., None, :, :]).sum(-2) / (alike * weights[..., None, :, :]).sum(-2)

    return mean


def _over_law(expr: Average, values: Evaluator) -> Callable[[sp.Expr], Array] | None:
    """A sum or integral, if the average is over one variable with a named law and nothing else."""
    kinds = values.draws.kinds
    named = {_name(variable): law for variable, law in kinds.laws.items()}
    random = free_symbols(expr) & kinds.random
    if not random & named.keys():
        return None
    terms = [part for part in subterms(expr) if isinstance(part, Term) and part.args[0] in random]
    if len(random) > 1 or len(terms) > 1 or any(isinstance(item, sp.Expr) for item in expr.given):
        raise Unevaluable("an average over a named law and more")
    if terms and not free_symbols(terms[0]) <= free_symbols(expr):
        raise Unevaluable("an average over many terms with a named law")
    variable, law = (*terms, *random)[0], named[next(iter(random))]
    events = [node(Indicator, item) for item in expr.given]

    def integrated(factors: list[sp.Expr]) -> Array:
        body = _put(node(sp.Mul, *factors, sp.S.One), {variable: _VALUE})
        return reduce(np.add, map(values, _pieces(body, law)))

    return lambda operand: integrated([operand, *events]) / (integrated(events) if events else 1)


def _name(variable: sp.Expr) -> sp.Basic:
    return variable.args[0] if isinstance(variable, Term) else variable


def _pieces(body: sp.Expr, law: Member) -> list[sp.Expr]:
    """The sum or integral over the support, cut where the value is compared, so that each part is smooth."""
    low, high = law.support
    weighted = node(sp.Mul, body, law.density(_VALUE))
    if law.law.discrete:
        return [node(sp.Sum, weighted, sp.Tuple(_VALUE, low, high))]
    kinks = {x: cut for x in subterms(body) if (cut := _cut(x)) is not None}
    cuts = list(dict.fromkeys(kinks.values()))[:2]
    tests = [x for x, cut in kinks.items() if x.is_Relational and cut in cuts]
    cuts = [node(sp.Min, *cuts), node(sp.Max, *cuts)] if len(cuts) > 1 else cuts
    ends = [low, *(node(sp.Min, node(sp.Max, cut, low), high) for cut in cuts), high]
    pieces = []
    for a, b in pairwise(ends):
        inner = node(sp.Add, b, sp.S.NegativeOne) if a is -sp.oo else node(sp.Add, a, sp.S.One)
        inner = inner if a is -sp.oo or b is sp.oo else node(sp.Mul, sp.S.Half, node(sp.Add, a, b))
        decided = _put(weighted, {test: substitute(test, {_VALUE: inner}) for test in tests})
        pieces.append(node(sp.Integral, decided, sp.Tuple(_VALUE, a, b)))
    return pieces


def _cut(kink: sp.Basic) -> sp.Expr | None:
    """The value at which the two sides of a comparison, a maximum or a minimum meet, if they are linear."""
    if not (kink.is_Relational or isinstance(kink, sp.Max | sp.Min)) or len(kink.args) != 2:
        return None
    gap = node(sp.Add, kink.args[0], node(sp.Mul, sp.S.NegativeOne, kink.args[1]))
    if degree(gap, {_VALUE}) != 1:
        return None
    start, end = (substitute(gap, {_VALUE: x}) for x in (sp.S.Zero, sp.S.One))
    fall = node(sp.Add, start, node(sp.Mul, sp.S.NegativeOne, end))
    return node(sp.Mul, start, node(sp.Pow, fall, sp.S.NegativeOne))


def degree(expr: sp.Basic, names: Set[sp.Symbol]) -> float:
    """As a polynomial in these variables and the terms of these sequences. Any other form has none."""
    if free_symbols(expr).isdisjoint(names) or (isinstance(expr, Average) and not expr.given):
        return 0
    if expr.is_Symbol or (isinstance(expr, Term) and free_symbols(expr) & names == {expr.args[0]}):
        return 1
    if expr.is_Add or expr.is_Mul:
        degrees = [degree(x, names) for x in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if isinstance(expr, sp.Sum) and free_symbols(expr.args[1]).isdisjoint(names):
        return degree(expr.args[0], names)
    whole = expr.is_Pow and expr.args[1].is_Integer and expr.args[1] > 0
    return degree(expr.args[0], names) * int(expr.args[1]) if whole else math.inf


def _put(expr: sp.Basic, terms: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """With the ``terms`` replaced, but not in the averages inside, which are numbers."""
    if expr in terms or isinstance(expr, Average):
        return terms.get(expr, expr)
    return rebuild(expr, [_put(x, terms) for x in expr.args])
