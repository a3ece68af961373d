"""Prove a goal by the laws of its variables."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.entries import Goal
from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_text
from symqueue.claims.probability import Average, Declaration, Function, HasLaw
from symqueue.claims.relations import MIRRORED, Relation, Statement, conjuncts, eq
from symqueue.prove import calculus
from symqueue.prove.calculus import Outcome
from symqueue.prove.named import chernoff, chords, events
from symqueue.prove.named.reduction import Reduction
from symqueue.prove.named.written import after, evaluated, holds_any
from symqueue.prove.terms import guarded

_EMPTY = "a parameter is out of its domain, or an event that is given is null"


@guarded()
def prove(goal: Goal, thorough: bool = True) -> Outcome:
    """Prove ``goal`` by writing each average as a sum or integral. Some tail bounds need ``thorough``."""
    outcome = Outcome(None)
    if any(isinstance(part, HasLaw) for item in goal.assumptions for part in conjuncts(item)):
        outcome = _by_laws(goal, thorough)
    if outcome.steps is None and thorough and (upwards := _upwards(goal.statement)) is not None:
        if _has_average(upwards):
            return chords.prove(goal, upwards.lhs, upwards.op, upwards.rhs) or outcome
        if all(map(Reduction(goal).is_scalar, (upwards, *goal.assumptions))):
            return _tail_bound(goal, True) or outcome
    return outcome


def _upwards(statement: Statement) -> Relation | None:
    """An inequality, with its smaller side first."""
    if not isinstance(statement, Relation) or statement.op in ("=", "!="):
        return None
    return (
        statement if "<" in statement.op else Relation(statement.rhs, MIRRORED[statement.op], statement.lhs)
    )


def _tail_bound(goal: Goal, thorough: bool) -> Outcome | None:
    if (upwards := _upwards(goal.statement)) is None:
        return None
    defined = (item for side in upwards.expressions() for item in domain.conditions(side))
    goal = replace(goal, assumptions=(*goal.assumptions, *defined))
    sides = upwards.lhs, upwards.op, upwards.rhs
    return chernoff.prove(goal, *sides, thorough) or (chords.two_points(goal, *sides) if thorough else None)


def _by_laws(goal: Goal, thorough: bool) -> Outcome:
    reduction = Reduction(goal)
    scalar = _scalar(reduction, reduction.goal())
    if scalar is None:
        return Outcome(None, reason=_failure(reduction))
    # A tail of a sum has no closed form as a rule, and the calculus is slow to find that out.
    summed = any(holds_any(side, sp.Sum) for side in scalar.statement.expressions())
    outcome = _tail_bound(scalar, summed) or calculus.prove(scalar, False)
    if outcome.steps is None and thorough:
        outcome = (None if summed else _tail_bound(scalar, True)) or calculus.prove(scalar, True)
    if outcome.steps is None:
        return outcome
    if calculus.domain_of(scalar).inhabited is False:
        return Outcome(None, reason=_EMPTY)
    return replace(outcome, steps=after(reduction.steps, outcome.steps))


@guarded()
def as_sums(expr: sp.Expr, assumptions: tuple[Statement, ...]) -> tuple[sp.Expr, tuple[Statement, ...]]:
    """``expr`` with a sum or integral for each average, and the assumptions on its symbols.

    Those that the laws imply are included. Raises ``InputError`` if the laws do not determine a number.
    """
    reduction = Reduction(Goal(eq(expr, 0), assumptions))
    scalar = _scalar(reduction, reduction.goal())
    if scalar is None:
        raise InputError(f"{to_text(expr)} has no formula: {_failure(reduction)}")
    if not reduction.is_scalar(scalar.statement):
        raise InputError(f"{to_text(expr)} is a random variable, not a number")
    if calculus.domain_of(scalar).inhabited is False:
        raise InputError(f"{to_text(expr)} has no value: {_EMPTY}")
    return next(scalar.statement.expressions()), scalar.assumptions


@guarded()
def closed_form(expr: sp.Expr, goal: Goal) -> tuple[sp.Expr, tuple[Statement, ...]] | None:
    """A formula with no average that is proved equal to ``expr`` under the assumptions of ``goal``.

    With it come the assumptions on its symbols, those that the laws imply included.
    """
    reduction = Reduction(replace(goal, statement=eq(expr, 0)))
    scalar = _scalar(reduction, reduction.goal())
    if scalar is None or reduction.model.is_random(side := next(scalar.statement.expressions())):
        return None
    value = evaluated(scalar, side)
    if value is None or prove(replace(goal, statement=eq(expr, value))).steps is None:
        return None
    return value, tuple(filter(reduction.is_scalar, scalar.assumptions))


def _failure(reduction: Reduction) -> str:
    return next(iter(reduction.failures), "some variable has no law")


def _scalar(reduction: Reduction, goal: Goal) -> Goal | None:
    """``goal`` for the calculus. A variable outside every average is any point of its support."""
    if _has_average(goal.statement):
        return None
    pointwise = not reduction.is_scalar(goal.statement)

    def is_kept(item: Statement) -> bool:
        if isinstance(item, Declaration):
            return isinstance(item, Function)
        return not _has_average(item) and (pointwise or reduction.is_scalar(item))

    lemmas = (
        item for item in goal.lemmas if all(map(reduction.is_scalar, (item.statement, *item.assumptions)))
    )
    assumptions = tuple(item.map(events.by_cases) for item in goal.assumptions if is_kept(item))
    statement = goal.statement.map(events.by_cases)
    return replace(goal, statement=statement, assumptions=assumptions, lemmas=tuple(lemmas))


def _has_average(statement: Statement) -> bool:
    return any(holds_any(side, Average) for side in statement.expressions())
