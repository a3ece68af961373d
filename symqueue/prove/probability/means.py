"""Variances, covariances, probabilities and conditions on events, written as means; and what must exist."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.entries import Lemma
from symqueue.claims.probability import Average, Covariance, Expectation, Probability, Variance
from symqueue.claims.relations import And, Connective, Implies, Relation, Statement, conjuncts, from_sympy
from symqueue.claims.trees import node
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.probability import named_laws
from symqueue.prove.probability.existence import order
from symqueue.prove.probability.polynomials import pinned, threshold
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import (
    BINDERS,
    evaluated,
    indicator,
    is_finite,
    mean,
    outermost,
    put,
    replaced,
)
from symqueue.prove.probability.variables import is_event


def as_means(here: Setting, expr: sp.Basic) -> sp.Basic:
    """``expr`` with no average but the mean, given variables alone. Binders are left as they are."""

    def change(part: sp.Basic) -> sp.Basic | None:
        if isinstance(part, Average):
            return _as_mean(here, part)
        return part if isinstance(part, BINDERS) else None

    return replaced(expr, change)


def _parts(here: Setting, average: Average) -> tuple[list[sp.Expr], list[sp.Expr], tuple[Statement, ...]]:
    """The operands as variables, the variables that are given, and the events that are."""
    operands = [evaluated(as_means(here, item)) for item in average.operands]
    given = [evaluated(as_means(here, item)) for item in average.given]
    events = conjuncts(And(tuple(from_sympy(item) for item in given if is_event(item))))
    variables = list(sp.ordered({item for item in given if not is_event(item) and here.sources(item)}))
    values = pinned(here, events)
    operands = [put(item, values) for item in operands]
    if any(item.has(sp.zoo, sp.nan) for item in operands):
        raise Stuck(f"{describe(average)} is undefined")
    return [indicator(from_sympy(item)) if is_event(item) else item for item in operands], variables, events


def _weight(events: tuple[Statement, ...]) -> sp.Expr:
    return indicator(events[0] if len(events) == 1 else And(events)) if events else sp.S.One


def _as_mean(here: Setting, average: Average) -> sp.Expr:
    operands, variables, events = _parts(here, average)
    weight = _weight(events)

    def of(integrand: sp.Expr) -> sp.Expr:
        if not here.sources(integrand):
            return integrand
        return mean(integrand * weight, variables) / (mean(weight, variables) if events else 1)

    if isinstance(average, Expectation | Probability):
        return of(operands[0])
    first, last = operands[0], operands[-1]
    return of((first - of(first)) * (last - of(last)))


def written_averages(expr: sp.Basic) -> Iterator[Average]:
    """The averages that must exist for ``expr`` to, inner ones first. A binder may have an empty range."""
    if not isinstance(expr, (sp.Piecewise, *BINDERS)):
        for arg in expr.args:
            yield from written_averages(arg)
        if isinstance(expr, Average):
            yield expr


def conditions(here: Setting, expr: sp.Expr) -> Iterator[Statement]:
    """What holds, almost surely, where ``expr`` is defined."""
    for average in written_averages(expr):
        events = tuple(from_sympy(item) for item in average.given if is_event(item))
        variables = [item for item in average.given if not is_event(item)]
        for item in average.given:
            yield from _outside_means(here, item)
        if events:
            event = _weight(events).args[0]
            yield Relation(node(Probability, event, sp.Tuple(*variables)), ">", sp.S.Zero)
        for found in (found for item in average.operands for found in _outside_means(here, item)):
            yield Implies((And(events), found)) if events and here.variables.is_random(found) else found
    yield from _outside_means(here, expr)


def _outside_means(here: Setting, expr: sp.Basic) -> list[Statement]:
    """One part of an event may guard another, as in ``X > 0 and log(X) > 1``, so those give no condition.

    Nor does the body of a sum of a random number of terms, which may be none.
    """

    def emptied(part: sp.Basic) -> sp.Basic | None:
        if isinstance(part, sp.Sum | sp.Product) and here.variables.of_all(part.args[1][1:]):
            return node(type(part), sp.S.One, part.args[1])
        return part if isinstance(part, Average) else None

    scalar, expr = Scalars(), replaced(expr, emptied)

    def guarded(part: sp.Basic) -> sp.Basic | None:
        return sp.true if is_event(part) and part.args and isinstance(from_sympy(part), Connective) else None

    if isinstance(expr, sp.Piecewise) or not expr.has(sp.And, sp.Or):
        return [item.map(scalar.restored) for item in domain.conditions(scalar(expr))]
    if expr.has(sp.Piecewise):
        return []
    hidden = replaced(expr, lambda part: part if isinstance(part, Average) else guarded(part))
    return [item.map(scalar.restored) for item in domain.conditions(scalar(hidden))]


def where_defined(here: Setting, expressions: Iterable[sp.Expr]) -> Setting:
    """``here``, with all that the expressions write taken to exist."""
    existing, throughout = list(here.existing), list(here.throughout)
    for expr in expressions:
        for condition in conditions(here, expr):
            plain = condition.map(partial(as_means, here))
            sources = here.variables.of_all(condition.expressions())
            if not sources or not here.have_laws(sources):
                here = here.assuming(plain)
            elif not (_fails_on_null_set(here, plain) or here.holds(plain)):
                raise Stuck(f"could not show {condition}, so that the statement is defined")
        for average in written_averages(expr):
            operands, _, events = _parts(here, average)
            weight, power = _weight(events), sp.Integer(2 if isinstance(average, Variance) else 1)
            if isinstance(average, Covariance):
                operands.append(sp.Mul(*operands))
            for item in (operand * weight for operand in operands):
                sources = here.sources(item)
                if sources and here.have_laws(sources) and not _shown_finite(here, item, power):
                    raise Stuck(f"could not show that {describe(average)} is finite")
                existing.append((item, power))
        throughout += _throughout(here, expr)
    return replace(here, existing=tuple(dict.fromkeys(existing)), throughout=tuple(dict.fromkeys(throughout)))


def _fails_on_null_set(here: Setting, condition: Statement) -> bool:
    if not (isinstance(condition, Relation) and condition.op == "!="):
        return False
    core, _, _ = threshold(here, condition)
    return here.is_atomless(core)


def _throughout(here: Setting, expr: sp.Expr) -> Iterator[Lemma]:
    """The means in a finite sum or product exist at each index."""
    for total in outermost(expr, (sp.Sum, sp.Product, sp.Piecewise)):
        if is_finite(total) and total.has(Average) and not here.variables.of_all(total.args[1][1:]):
            index, body = here.opened(total)
            if len(limits := here.range_of(total, index)) > 1:
                for average in written_averages(body):
                    yield Lemma("", Relation(average, "<", sp.oo), tuple(limits), (index,))


def _shown_finite(here: Setting, expr: sp.Expr, power: sp.Expr) -> bool:
    """Named laws settle which moments exist, so there it is not a matter of convention."""
    return bool(order(here, expr) >= power) or named_laws.has_mean(here, expr**power)
