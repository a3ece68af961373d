"""What the tactics pass to one another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import sympy as sp

from symqueue.claims.relations import And, Op, Relation, Statement
from symqueue.claims.results import Step
from symqueue.prove.signs.logic import connected, given, normal, rel, symbols_of
from symqueue.prove.signs.quick import follows, known, ranges_under
from symqueue.prove.signs.ranges import Ranges

Proof = tuple[Step, ...]

LAST_DEPTH = 14
"""At this depth a problem goes to the solver, and no tactic is tried."""


def replaced(statement: Statement, values: Mapping[sp.Basic, sp.Expr]) -> Statement | None:
    """``statement`` with ``values`` put in and evaluated, unless SymPy refuses an undefined result."""
    try:
        return statement.map(lambda side: side.xreplace(values))
    except (TypeError, ValueError, ZeroDivisionError):
        return None


@dataclass(frozen=True)
class Problem:
    """``goal`` wherever it is defined and the hypotheses hold. ``case`` lists those that the proof added."""

    goal: Statement
    hypotheses: tuple[Statement, ...]
    case: tuple[Statement, ...] = ()
    depth: int = 0

    def showing(self, goal: Statement) -> Problem:
        return replace(self, goal=goal)

    def assuming(self, *more: Statement) -> Problem:
        hypotheses = tuple(dict.fromkeys((*self.hypotheses, *more)))
        return replace(self, hypotheses=hypotheses, case=(*self.case, *more))

    def without(self, x: sp.Symbol) -> Problem:
        """The same goal under only the hypotheses that do not mention ``x``."""
        hypotheses, case = (
            tuple(s for s in group if x not in symbols_of(s)) for group in (self.hypotheses, self.case)
        )
        return replace(self, hypotheses=hypotheses, case=case)

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Problem | None:
        """The problem with ``values`` put in throughout, unless SymPy cannot evaluate that."""
        groups = [self.goal], known(self.hypotheses), self.case
        changed = [[replaced(part, values) for part in group] for group in groups]
        goals, hypotheses, case = (tuple(part for part in group if part is not None) for group in changed)
        if not goals:
            return None
        return Problem(goals[0], hypotheses, tuple(s for s in case if not Ranges().shows(s)), self.depth)

    def step(self, rule: str, facts: Iterable[Statement] = ()) -> Step:
        return Step(rule, given(self.case, self.goal), tuple(facts))

    def quickly(self, lhs: sp.Expr | int, op: Op, rhs: sp.Expr | int = 0) -> bool:
        return follows(rel(lhs, op, rhs), self.hypotheses)

    @property
    def ranges(self) -> Ranges:
        return ranges_under(known(self.hypotheses))

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """Those of the goal and of the hypotheses that bear on it."""
        return symbols_of(And((self.goal, *connected(self.goal, self.hypotheses))))

    @property
    def margin(self) -> tuple[sp.Expr, Op] | None:
        """An inequality goal as ``margin > 0`` or ``margin >= 0``."""
        goal = normal(self.goal)
        if not isinstance(goal, Relation) or goal.op in ("=", "!="):
            return None
        difference = goal.lhs - goal.rhs if goal.op in (">", ">=") else goal.rhs - goal.lhs
        return difference, ">" if goal.op in ("<", ">") else ">="


class Search(Protocol):
    """The prover as a tactic sees it."""

    def solve(self, problem: Problem) -> Proof | None:
        """A proof of the goal where it is defined."""

    def establish(self, problem: Problem) -> Proof | None:
        """A proof that the goal is defined and true."""

    def plausible(self, problem: Problem) -> bool:
        """False only if the goal certainly fails at a point where the hypotheses that bear on it hold."""

    def charge(self, work: int) -> bool:
        """Count work done, and say whether any is left."""


def solve_all(search: Search, problems: Iterable[Problem], last: Step) -> Proof | None:
    """The proofs of all the problems, followed by the step that they justify."""
    wanted = list(problems)
    steps: list[Step] = []
    if not all(map(search.plausible, wanted)):
        return None
    for problem in wanted:
        if (proof := search.solve(problem)) is None:
            return None
        steps.extend(proof)
    return (*steps, last)
