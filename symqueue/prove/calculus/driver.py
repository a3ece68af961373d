"""Set a goal up for proof: its symbols, its assumptions, and the functions that it fixes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.probability import Declaration, Function, Indicator, Term
from symqueue.claims.relations import (
    IsInteger,
    Statement,
    conjuncts,
    eq,
    ge,
    gt,
    negation,
)
from symqueue.claims.results import Step
from symqueue.claims.scope import Unknown, quantified
from symqueue.claims.trees import node, real_symbol
from symqueue.prove import inequalities
from symqueue.prove.calculus import (
    accumulation,
    arbitrary,
    definitions,
    finiteness,
    hypotheses,
    integrators,
    lemmas,
    partial_sums,
    regularity,
)
from symqueue.prove.calculus.atoms import bound_variable
from symqueue.prove.calculus.context import Context, Provers, Stuck
from symqueue.prove.calculus.knowledge import informed
from symqueue.prove.calculus.lowering import Lowering
from symqueue.prove.calculus.records import Environment, readable
from symqueue.prove.calculus.settling import settle
from symqueue.prove.calculus.tactics import establish
from symqueue.prove.facts import Facts
from symqueue.prove.terms import guarded


@dataclass(frozen=True)
class Outcome:
    """A proof and the lemmas that it ``used``, or with ``steps`` None the ``reason`` that there is none.

    ``candidates`` are points at which the statement may fail.
    """

    steps: tuple[Step, ...] | None
    used: tuple[str, ...] = ()
    reason: str = ""
    candidates: tuple[dict[sp.Symbol, sp.Rational], ...] = ()


@dataclass(frozen=True)
class Domain:
    """Where a goal is asserted: the conditions that put a side out of its domain, and what the rest is like.

    ``consistent`` speaks of the assumptions alone, ``inhabited`` of those with every side defined. Either is
    None when it is not known.
    """

    excluded: tuple[Statement, ...]
    consistent: bool | None
    inhabited: bool | None


def _settle(context: Context, statement: Statement, facts: Facts) -> None:
    settle(Lowering(context, context.environment, facts), statement)


PROVERS = Provers(
    accumulation.finite, accumulation.put, finiteness.require, _settle, partial_sums.facts_about
)


@guarded()
def domain_of(goal: Goal) -> Domain:
    here = _assuming(goal, granting=_is_arbitrary(goal))
    excluded, start = [], here
    for condition in hypotheses.conditions(goal.statement):
        with here.context.attempt():
            prepared = here.statement(condition)
            if here.holds(prepared):
                continue
            here = here.assuming(prepared)
        excluded.append(negation(condition))
    consistent = _satisfiable(start)
    return Domain(tuple(excluded), consistent, _satisfiable(here) if excluded else consistent)


def _satisfiable(here: Lowering) -> bool | None:
    """An assumption may also contradict what is true of every law, as ``G(1) = 2`` does."""
    stated = here.facts.hypotheses
    known = informed(here.context, here.facts, *(side for item in stated for side in item.expressions()))
    if known.hypotheses != stated and inequalities.satisfiable(known.hypotheses) is False:
        return False
    found = inequalities.satisfiable(stated)
    return None if found and here.context.rules else found  # one point cannot vouch for all values


@guarded()
def prove(goal: Goal, thorough: bool = True, at: Environment | None = None) -> Outcome:
    """Prove ``goal``, by the quick methods alone unless ``thorough``.

    Given the point ``at``, prove that it is defined and true there.
    """
    if any(isinstance(part, Declaration) for part in conjuncts(goal.statement)):
        return Outcome(None, reason="a declaration cannot be claimed")
    if at is None and _is_arbitrary(goal) and (outcome := _as_written(goal, thorough)).steps is not None:
        return outcome
    outcome = _attempt(goal, thorough, at, unfolding=False)
    if outcome.steps is None and definitions.occur_in((goal.statement, *goal.assumptions)):
        second = _attempt(goal, thorough, at, unfolding=True)
        return outcome if second.steps is None else second
    return outcome


@guarded()
def evaluated(expr: sp.Expr, assumptions: tuple[Statement, ...]) -> sp.Expr | None:
    """``expr`` with its sums worked out as far as linearity and closed forms go, where it exists."""
    here = _assuming(Goal(eq(expr, expr), assumptions), granting=True)
    with here.context.attempt():
        return readable(here(expr))
    return None


def _parts(goal: Goal) -> list[sp.Expr]:
    return [side for item in (goal.statement, *goal.assumptions) for side in item.expressions()]


def _is_arbitrary(goal: Goal) -> bool:
    """Whether the goal speaks of sequences, indicators or the functions of a ``Function``."""
    declared = any(isinstance(item, Function) for item in goal.assumptions)
    return declared or any(side.has(Term, Indicator) for side in _parts(goal))


def _as_written(goal: Goal, thorough: bool) -> Outcome:
    """Prove the goal for those sequences and functions for which what it writes exists."""
    for whole in (False, True):
        here = _assuming(replace(goal, lemmas=()), granting=True, whole=whole)
        assert isinstance(here, arbitrary.Granting)
        here.context.thorough = thorough and whole
        with here.context.attempt():
            arbitrary.establish(_defined(here, goal.statement), goal.statement)
            return Outcome(here.context.proof())
    return Outcome(None)


def _attempt(goal: Goal, thorough: bool, at: Environment | None, unfolding: bool) -> Outcome:
    here, failures = _assuming(goal, at, unfolding), list[str]()
    context = here.context
    context.thorough = thorough
    with context.attempt(failures):
        here = lemmas.with_finite_values(here)
        for condition in hypotheses.conditions(goal.statement) if at is not None else ():
            with context.aside():
                here.require(here.statement(condition), "so that the statement is defined")
        establish(_defined(here, goal.statement), goal.statement)
        context.lemmas = ()  # they apply only once the following is shown
        for unknown, value in goal.fixed if context.used else ():
            _admissible(here, unknown, value)
        return Outcome(context.proof(), tuple(dict.fromkeys(context.used)))
    plain = [{real_symbol(key.name): value for key, value in point.items()} for point in context.candidates]
    return Outcome(None, reason=failures[0], candidates=tuple(plain))


def _assuming(
    goal: Goal,
    at: Environment | None = None,
    unfolding: bool = False,
    granting: bool = False,
    whole: bool = False,
) -> Lowering:
    """The place at the top of a goal: its symbols prepared and its assumptions taken in.

    With ``granting``, what the goal writes is taken to exist; with ``whole``, its sums are not split.
    """
    unknowns = {item.name: item for lemma in goal.lemmas for item in lemma.unknowns}
    context = Context(PROVERS, unknowns | {item.name: item for item in goal.unknowns}, goal.lemmas)
    context.unfolding = unfolding
    names = [name for item in goal.assumptions if isinstance(item, Function) for name in item.names]
    names += [term.args[0] for side in _parts(goal) for term in side.atoms(Term)]
    free = {name.name for name in names} - set(context.unknowns)
    context.unknowns |= {name: Unknown(name=name, kind="any", parameters=()) for name in free}
    single, general = quantified(goal.statement, goal.assumptions) if names else (goal.assumptions, ())
    goal = replace(goal, assumptions=tuple(item for item in single if not isinstance(item, Declaration)))
    stated = (*goal.assumptions, *hypotheses.conditions(goal.statement))
    integers = {part.expr for item in stated for part in conjuncts(item) if isinstance(part, IsInteger)}
    symbols = goal.statement.free_symbols.union(*(item.free_symbols for item in goal.assumptions))
    symbols = symbols.union(*(lemma.statement.free_symbols - set(lemma.variables) for lemma in goal.lemmas))
    for item in general:
        symbols |= item.statement.free_symbols.union(*(part.free_symbols for part in item.range))
    for symbol in sorted(symbols, key=str):
        context.environment[symbol] = sp.Symbol(symbol.name, integer=True) if symbol in integers else symbol
    assumed = (part for item in goal.assumptions for part in conjuncts(item))
    context.integers = frozenset(part.expr for part in assumed if isinstance(part, IsInteger))
    context.environment.update(at or {})
    context.fixed_values = tuple(eq(symbol, value) for symbol, value in (at or {}).items())
    context.fixed = {unknown.name: value for unknown, value in goal.fixed}
    here = Lowering(context, context.environment, Facts())
    if granting:
        written = arbitrary.Written.of(free, _parts(goal), whole)
        here = arbitrary.Granting(context, context.environment, Facts(), written=written)
    opaque = (AppliedUndef, Term)
    plain = [item for item in goal.assumptions if not any(side.has(*opaque) for side in item.expressions())]
    for assumption in plain:
        here = hypotheses.assumed(here, assumption)
    for unknown in context.unknowns.values():
        with context.attempt():
            if unknown.mean is not None:
                context.means[unknown.name] = here.defined(unknown.mean)
    for item in general:
        hypotheses.generalise(here, item)
    abstract = [item for item in goal.assumptions if item not in plain]
    if isinstance(here, arbitrary.Granting):
        here.survey((*abstract, goal.statement))
    for assumption in sorted(abstract, key=lambda item: sp.oo not in item.expressions()):
        here = hypotheses.assumed(here, assumption)
    return here


def _defined(here: Lowering, statement: Statement) -> Lowering:
    """Assume that every side is defined: the other points are excluded."""
    for condition in hypotheses.conditions(statement):
        with here.context.attempt(), here.context.aside():
            here = here.assuming(*conjuncts(here.statement(condition)))
    return here


def _admissible(here: Lowering, unknown: Unknown, value: sp.Lambda) -> None:
    """A result about every law, or every continuous function, applies only to one that is such."""
    context, x = here.context, bound_variable("t")
    if unknown.kind == "continuous":
        if (
            len(unknown.parameters) != 1
            or regularity.of(context, here.apply(value, x), x, -sp.oo, sp.oo, here.facts)
            < regularity.CONTINUOUS
        ):
            raise Stuck(f"could not show that the given {unknown.name} is continuous")
    elif unknown.kind == "any":
        here.apply(value, x)
    else:
        t = value.args[0][0]
        body, zero, one = value.args[1], sp.S.Zero, sp.S.One
        obligations = [
            eq(node(sp.Limit, body, t, sp.oo, sp.Symbol("-")), 1),
        ]
        if unknown.mean is not None:
            tail = node(sp.Add, one, node(sp.Mul, -one, body))
            obligations.append(eq(node(sp.Integral, tail, sp.Tuple(t, zero, sp.oo)), unknown.mean))
        with context.aside():
            cdf = here.apply(value, x, here.facts.assuming(ge(x, 0)))
            for condition in integrators.decomposed(context, cdf, x, here.facts).monotone:
                settle(here.assuming(gt(x, 0)), condition)
            for obligation in obligations:
                settle(here, obligation.map(here.defined))
        rule = f"{unknown.name} is a distribution function: it is non-negative and non-decreasing"
        context.record(lambda: [Step(rule, None, tuple(obligations))], here.facts, here.environment)
