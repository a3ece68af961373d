"""Goals about random variables, which go through the same order of methods with a prover of their own."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.engine import decision
from symqueue.engine.decision import Finding, Prover, Task
from symqueue.prove import probability
from symqueue.prove.calculus import Outcome


def _prove(goal: Goal, thorough: bool, at: dict[sp.Symbol, sp.Expr] | None) -> Outcome:
    """A point alone is no probability space, so nothing is proved at one."""
    return probability.prove(goal, thorough) if at is None else Outcome(None)


PROVER = Prover(probability.domain_of, _prove)


def decide(task: Task) -> Finding:
    """Decide a goal without matrices. Sequences and functions that are not random need only the calculus."""
    goal = task.goal
    if not probability.is_random_goal(goal):
        on_numbers = (
            item
            for item in goal.lemmas
            if not probability.speaks_of_chance((item.statement, *item.assumptions))
        )
        return decision.decide(replace(task, goal=replace(goal, lemmas=tuple(on_numbers))))
    finding = decision.decide(task, PROVER)
    if used := [item.statement for item in goal.lemmas if item.id in finding.used]:
        # A lemma holds where its own means exist.
        excluded = (*finding.excluded, *probability.excluded_by(goal, used))
        return replace(finding, excluded=tuple(dict.fromkeys(excluded)))
    return finding
