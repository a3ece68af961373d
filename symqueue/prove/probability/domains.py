"""Where a statement about random variables is asserted, and whether any variables meet its assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from operator import mul

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.probability import (
    Average,
    Covariance,
    Declaration,
    Expectation,
    HasLaw,
    Probability,
    Term,
    Variance,
)
from symqueue.claims.relations import FALSE, Not, Relation, Statement, negation
from symqueue.claims.trees import node, real_symbol
from symqueue.prove import calculus
from symqueue.prove.calculus import Domain
from symqueue.prove.inequalities import satisfiable
from symqueue.prove.probability import hypotheses
from symqueue.prove.probability.driver import contradictory
from symqueue.prove.probability.existence import order
from symqueue.prove.probability.means import as_means, conditions, where_defined
from symqueue.prove.probability.reduction import Reduction
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, evaluated, indicator, mean, outermost, replaced, sides
from symqueue.prove.probability.variables import is_event
from symqueue.prove.terms import guarded

Moment = tuple[sp.Expr, sp.Rational]  # a variable, and a power of it that has a finite mean


@guarded()
def domain_of(goal: Goal) -> Domain:
    here = hypotheses.setting_of(goal)
    if contradictory(here):
        return Domain((), False, False)
    claimed = [] if hypotheses.allows_infinity(goal.statement) else [goal.statement]
    excluded = excluded_by(goal, claimed)
    with here.proof.attempt():
        there = where_defined(here, sides(claimed))
        if there.facts != here.facts and contradictory(there):
            return Domain(excluded, None, False)
        if _met_by_constants(there) or _met_by_covariances(there):
            return Domain(excluded, True, True)
    return Domain(excluded, None, None)


@guarded()
def excluded_by(goal: Goal, statements: Iterable[Statement]) -> tuple[Statement, ...]:
    """The cases in which something that the ``statements`` write does not exist.

    A mean that is finite once the other listed ones are is left out.
    """
    here, found = hypotheses.setting_of(goal), list[Statement]()
    needed: dict[Relation, Moment | None] = {}
    for side in sides(statements):
        for condition in conditions(here, side):
            with here.proof.attempt():
                if here.holds(condition.map(lambda expr: as_means(here, expr))):
                    continue
            found.append(_failing(here, condition))
        for average in _averages(side):
            needed.update(_infinite(here, average))
    for case in sorted(needed, key=lambda item: (-len(str(item.lhs)), str(item.lhs))):
        others = tuple(own for item, own in needed.items() if own is not None and item != case)
        if (own := needed[case]) is not None and order(
            replace(here, existing=(*here.existing, *others)), own[0]
        ) >= own[1]:
            del needed[case]
    return tuple(dict.fromkeys((*found, *needed)))


def _averages(expr: sp.Basic) -> Iterator[Average]:
    for arg in expr.args:
        yield from _averages(arg)
    if isinstance(expr, Average):
        yield expr


def _failing(here: Setting, condition: Statement) -> Statement:
    if isinstance(condition, Relation) and isinstance(condition.lhs, Probability) and condition.op == ">":
        return Relation(condition.lhs, "=", condition.rhs)
    if here.variables.is_random(condition):
        try:
            event = indicator(negation(condition)).args[0]
        except TypeError:
            return Not((condition,))
        return Relation(node(Probability, event, sp.Tuple()), ">", sp.S.Zero)
    return negation(condition)


def _infinite(here: Setting, average: Average) -> Iterator[tuple[Relation, Moment | None]]:
    """A named law decides whether a moment is finite, so there nothing is excluded."""
    operands = [] if isinstance(average, Probability) else list(average.operands)
    operands += [node(sp.Mul, *operands)] if isinstance(average, Covariance) else []
    events = sp.Tuple(*filter(is_event, average.given))
    for item in operands:
        power = 2 if isinstance(average, Variance) else 1
        moment = None
        with here.proof.attempt():
            plain = evaluated(as_means(here, item))
            moment = None if events else (plain, sp.Integer(power))
            if here.have_laws(here.sources(plain)) or order(here, plain) >= power:
                continue
        square = isinstance(item, sp.Pow) and item.exp.is_even
        size = node(sp.Pow, item, sp.Integer(2)) if power == 2 else item if square else node(sp.Abs, item)
        yield Relation(node(Expectation, size, events), "=", sp.oo), moment


def _met_by_constants(here: Setting) -> bool:
    """Whether the assumptions can be met by constants, and by laws of which nothing else is assumed."""
    laws = [item for item in here.declarations if isinstance(item, HasLaw)]
    lawful = [item.variable for item in laws]
    facts = (*here.facts, *(item.statement for item in here.general))
    parameters = [value for item in laws for _, value in item.parameters]
    if len(set(lawful)) < len(lawful) or not all(x.is_Symbol for x in lawful):
        return False
    if here.variables.of_all(parameters) or any(side.has(*lawful) for side in sides(facts) if lawful):
        return False
    if any(len(set(names)) < len(names) for names in here.variables.families):
        return False
    if any(item.has(Average) for side in sides(facts) for item in outermost(side, BINDERS)):
        return False

    def constant(part: sp.Basic) -> sp.Basic | None:
        """Identically distributed terms are all one constant."""
        if isinstance(part, Expectation):
            return replaced(part.args[0], constant)
        return (
            part.args[0] if isinstance(part, Term) and part.args[0].name in here.variables.identical else None
        )

    known = [item.map(lambda side: replaced(side, constant)) for item in facts]
    for lemma, item in zip(here.general, known[len(here.facts) :], strict=True):
        if isinstance(item, Declaration) or item.free_symbols & set(lemma.variables):
            return False
    scalar = replace(here.scalar_goal(FALSE, known, Scalars()), statement=FALSE)
    return calculus.domain_of(scalar).inhabited is True


def _met_by_covariances(here: Setting) -> bool:
    """Whether assumptions on means of degree 1 and 2 alone can be met.

    Any vector of means and any covariance matrix L L' are those of linear forms in independent signs.
    """
    families = here.variables.families
    if here.general or len(families) > 1 or any(isinstance(item, HasLaw) for item in here.declarations):
        return False
    if any(map(here.variables.is_random, here.facts)) or any(len(set(x)) < len(x) for x in families):
        return False
    facts = [Reduction(here).statement(item) for item in here.facts]
    moments = {item for side in sides(facts) for item in side.atoms(Average)}
    variables = list(sp.ordered(here.variables.of_all(item.args[0] for item in moments)))
    if not all(x.is_Symbol for x in variables) or any(side.has(*BINDERS) for side in sides(facts)):
        return False
    free = [x for names in families for x in names]
    variables.sort(key=lambda x: x not in free)
    centre = {x: real_symbol(f"centre_{x}_") for x in variables}
    rows = {
        x: [real_symbol(f"load_{i}_{j}_") if j == i or x not in free else 0 for j in range(i + 1)]
        for i, x in enumerate(variables)
    }
    values = {mean(x): centre[x] for x in variables}
    for x, y in combinations_with_replacement(variables, 2):
        values[mean(x * y)] = centre[x] * centre[y] + sum(map(mul, rows[x], rows[y]))
    if not moments <= set(values):
        return False
    return (
        satisfiable([item.map(lambda side: evaluated(replaced(side, values.get))) for item in facts]) is True
    )
