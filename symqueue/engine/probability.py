"""Goals about random variables, which go through the same order of methods with a prover of their own."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.probability import HasLaw, declarations
from symqueue.engine import decision
from symqueue.engine.decision import Finding, Prover, Task
from symqueue.prove import named, probability
from symqueue.prove.calculus import Outcome


def _prove(goal: Goal, thorough: bool, at: dict[sp.Symbol, sp.Expr] | None) -> Outcome:
    """A point alone is no probability space, so nothing is proved at one."""
    if at is not None:
        return Outcome(None)
    lawful = any(isinstance(item, HasLaw) for item in declarations(goal.assumptions))
    first, second = (named.prove, probability.prove) if lawful else (probability.prove, named.prove)
    if (outcome := first(goal, thorough)).steps is not None:
        return outcome
    return other if (other := second(goal, thorough)).steps is not None else outcome


def _prove_on_numbers(goal: Goal, thorough: bool, at: dict[sp.Symbol, sp.Expr] | None) -> Outcome:
    """A sum or integral may be the tail of a named law, though nothing in the goal is random."""
    if thorough and at is None and (outcome := named.prove(goal)).steps is not None:
        return outcome
    return decision.CALCULUS.prove(goal, thorough, at)


PROVER = Prover(probability.domain_of, _prove)
ON_NUMBERS = replace(decision.CALCULUS, prove=_prove_on_numbers)


def prover_for(goal: Goal) -> Prover:
    return PROVER if probability.is_random_goal(goal) else ON_NUMBERS


def decide(task: Task) -> Finding:
    """Decide a goal without matrices. Sequences and functions that are not random need only the calculus."""
    goal = task.goal
    if not probability.is_random_goal(goal):
        on_numbers = (
            item
            for item in goal.lemmas
            if not probability.speaks_of_chance((item.statement, *item.assumptions))
        )
        return decision.decide(replace(task, goal=replace(goal, lemmas=tuple(on_numbers))), ON_NUMBERS)
    finding = decision.decide(task, PROVER)
    if used := [item.statement for item in goal.lemmas if item.id in finding.used]:
        # A lemma holds where its own means exist.
        excluded = (*finding.excluded, *probability.excluded_by(goal, used))
        return replace(finding, excluded=tuple(dict.fromkeys(excluded)))
    return finding
