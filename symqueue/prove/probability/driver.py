"""The order of the methods for a statement about random variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import (
    Average,
    Declaration,
    Expectation,
    HasLaw,
    Indicator,
    Probability,
    Variance,
)
from symqueue.claims.relations import Connective, Implies, Relation, Statement, conjuncts
from symqueue.prove.calculus import Outcome
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.inequalities import satisfiable
from symqueue.prove.probability import bounds, equalities, hypotheses
from symqueue.prove.probability.bounds import Bound
from symqueue.prove.probability.existence import finite, order
from symqueue.prove.probability.means import as_means, where_defined
from symqueue.prove.probability.reduction import Reduction, are_nested, definitions
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.sums import Summation
from symqueue.prove.probability.tails import exchanged
from symqueue.prove.probability.tangents import by_tangent
from symqueue.prove.probability.terms import BINDERS, evaluated, has_means, outermost, sides
from symqueue.prove.terms import guarded

MOST_FACTS = 24  # for the provers of the calculus, which are slow to give up


@guarded()
def prove(goal: Goal, thorough: bool = True) -> Outcome:
    """Prove ``goal`` for all random variables that meet its assumptions, where what it writes exists."""
    outcome = _attempt(goal, {}, thorough)
    if outcome.steps is not None or not (lemmas := hypotheses.applicable(goal)):
        return outcome
    outcome = _attempt(goal, lemmas, thorough)
    for name in list(lemmas) if outcome.steps is not None and len(lemmas) > 1 else ():
        fewer = hypotheses.applicable(replace(goal, lemmas=_among(goal, set(lemmas) - {name})))
        if fewer and (shorter := _attempt(goal, fewer, False)).steps is not None:
            lemmas, outcome = fewer, shorter
    return outcome


def _among(goal: Goal, names: set[str]) -> tuple[Lemma, ...]:
    return tuple(item for item in goal.lemmas if item.id in names)


def _attempt(goal: Goal, lemmas: dict[str, list[Statement]], thorough: bool) -> Outcome:
    here = hypotheses.setting_of(goal, [item for own in lemmas.values() for item in own], thorough)
    failures: list[str] = []
    with here.proof.attempt(failures):
        for name, own in lemmas.items():
            for item in own:
                here.proof.note(f"by {name}", item)
        _establish(here, goal.statement)
        return Outcome(tuple(here.proof.steps), tuple(dict.fromkeys((*lemmas, *here.proof.used))))
    return Outcome(None, reason=next(filter(None, failures), "no rule of probability applies"))


def _establish(here: Setting, statement: Statement) -> None:
    if _declares(statement):
        raise Stuck("a declaration can only be assumed")
    links = conjuncts(statement)
    finite_ones = [item for item in links if not hypotheses.allows_infinity(item)]
    if isinstance(statement, Implies) and not here.variables.is_random(statement.parts[0]):
        for item in conjuncts(statement.parts[0]):
            here = hypotheses.assuming(here, item)
        return _establish(here, statement.parts[1])
    for link in (item for item in links if item not in finite_ones):
        _show_finite(here, link)
    here = where_defined(here, sides(finite_ones))
    for link in finite_ones:
        _link(here, link)
    return None


def _declares(statement: Statement) -> bool:
    if isinstance(statement, Connective):
        return any(map(_declares, statement.parts))
    return isinstance(statement, Declaration)


def _show_finite(here: Setting, statement: Statement) -> None:
    """That a mean is finite is here what is claimed, and is not taken for granted."""
    side = hypotheses.finiteness(statement)
    if isinstance(side, Expectation | Variance) and not side.given and not side.args[0].has(Average):
        operand = evaluated(side.args[0])
        if here.defined(Relation(side.args[0], "=", operand)) and (
            order(here, operand) >= 2 if isinstance(side, Variance) else finite(here, operand)
        ):
            return here.proof.note("dominated by variables with finite means", statement)
    raise Stuck(f"could not show {statement}")


def _link(here: Setting, statement: Statement) -> None:
    since, failures = len(here.proof.steps), list[str]()
    with here.proof.attempt():
        changed = statement.map(partial(exchanged, here))
        if changed != statement:
            _by_any(where_defined(here, changed.expressions()), changed, failures)
            return here.proof.conclude("so", statement, since)
    return _by_any(here, statement, failures)


def _by_any(here: Setting, statement: Statement, failures: list[str]) -> None:
    for method in _methods(here, statement):
        with here.proof.attempt(failures):
            return method(statement)
    raise Stuck(next(filter(None, failures), ""))


def _methods(here: Setting, statement: Statement) -> Iterator[Callable[[Statement], None]]:
    nested = are_nested(here, sides((statement, *here.facts)))
    values = definitions(here)
    reductions = [Summation(here, own, nested) for own in ([values, {}] if values else [{}])]
    if (solved := reductions[0].solving(filter(here.is_conditional, here.facts), here.sources)).known:
        reductions.insert(0, solved)
    quick = [replace(item, here=replace(here, thorough=False)) for item in reductions]
    yield from (partial(_by_reduction, reduction, 0) for reduction in quick)
    yield partial(by_tangent, here)
    # Bounds give an equation only by way of events or assumptions, and as a rule they fail slowly.
    equation = isinstance(statement, Relation) and statement.op == "="
    events = any(side.has(Probability, Indicator, sp.Piecewise) for side in statement.expressions())
    if equation and not (here.thorough or events or any(map(has_means, here.facts))):
        return
    for depth in (1, 2):
        yield from (partial(_by_reduction, reduction, depth) for reduction in reductions)


def _by_reduction(reduction: Reduction, depth: int, statement: Statement) -> None:
    """Reduce to moments, and compare those with the help of no bounds, of linear ones, or of all."""
    here = reduction.here
    since = len(here.proof.steps)
    reduced = reduction.statement(statement)
    facts: dict[Statement, Bound] = {}
    for fact in here.known_of(sides([statement, reduced])):
        _add(reduction, facts, Bound("assumed", fact))
    assumed = set(facts)
    for bound in equalities.of_moments(here, _means(sides([reduced, *facts]))):
        facts.setdefault(bound.statement, bound)
    if depth:
        plain = [evaluated(as_means(here, side)) for side in statement.expressions()]
        written = _means([*plain, *sides(here.facts)])
        moments = _means(sides([reduced, *facts]))
        for bound in (*equalities.of_laws(here, written), *bounds.linear(here, written, moments)):
            _add(reduction, facts, bound)
        for bound in bounds.quadratic(here, written, moments) if depth > 1 else ():
            _add(reduction, facts, bound)
    bare = replace(here, facts=(), general=(), throughout=())
    bound_in = any(
        item.has(Average) for side in sides([reduced, *facts]) for item in outermost(side, BINDERS)
    )
    needed = list(facts)
    if depth and bare.assuming(*needed).holds(reduced):
        needed = _fewest(bare, reduced, needed, assumed)
    elif depth and (len(facts) > MOST_FACTS or depth < 2 or not (bound_in or here.thorough)):
        raise Stuck
    for fact in needed:
        bound = facts[fact]
        if fact not in assumed:
            here.proof.note(bound.rule, bound.statement, *bound.facts)
        if fact != bound.statement:
            reduction.statement(bound.statement)
    scalar = Scalars(here.variables if bound_in else None)
    here.settle(here.scalar_goal(reduced, needed, scalar), scalar)
    if reduced != statement:
        here.proof.conclude("so", statement, since)


def _add(reduction: Reduction, facts: dict[Statement, Bound], bound: Bound) -> None:
    with reduction.here.proof.attempt(), reduction.here.proof.aside():
        facts.setdefault(reduction.statement(bound.statement), bound)


def _means(expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The means in the expressions, and in those, but for any under a binder or in a case."""
    found: dict[sp.Expr, None] = {}
    for expr in expressions:
        for item in outermost(expr, (Expectation, sp.Piecewise)):
            if isinstance(item, Expectation):
                found |= dict.fromkeys((item, *_means([item.args[0]])))
    return list(found)


def _fewest(
    bare: Setting, statement: Statement, facts: list[Statement], kept: set[Statement]
) -> list[Statement]:
    """``facts`` without the bounds that the proof can spare, which are dropped in ever smaller runs."""
    size = len(facts)
    while size := size // 2 + (size == 3):
        spare = [item for item in facts if item not in kept]
        for start in range(0, len(spare), size):
            rest = [item for item in facts if item not in spare[start : start + size]]
            if bare.assuming(*rest).holds(statement):
                facts = rest
    return facts


def contradictory(here: Setting) -> bool:
    """Whether no random variables are as ``here`` says, as is shown by the bounds on their means."""
    sources = [item.variable for item in here.declarations if isinstance(item, HasLaw)]
    stated = here.known_of([*sides(here.facts), *sources])
    written = _means(sides(stated))
    for values in ({}, definitions(here)) if written and definitions(here) else ({},):
        reduction, facts = Summation(here, values), dict[Statement, Bound]()
        for fact in stated:
            _add(reduction, facts, Bound("assumed", fact))
        with here.proof.attempt():
            moments = _means(sides(facts))
            facts |= {bound.statement: bound for bound in equalities.of_moments(here, moments)}
            for bound in (*bounds.linear(here, written, moments), *bounds.quadratic(here, written, moments)):
                _add(reduction, facts, bound)
        if satisfiable([here.symbols.statement(item.map(evaluated)) for item in facts]) is False:
            return True
    return False
