"""The thorough decision."""

from __future__ import annotations

from dataclasses import dataclass

from symqueue.claims.relations import Statement
from symqueue.claims.results import Step
from symqueue.verify.facts import Facts
from symqueue.verify.inequalities.abstraction import Point
from symqueue.verify.inequalities.quick import abstraction
from symqueue.verify.inequalities.witnesses import refine


@dataclass(frozen=True)
class Attempt:
    """A proof, or ``None`` and the points that may be counterexamples."""

    steps: tuple[Step, ...] | None
    candidates: tuple[Point, ...] = ()


def prove(statement: Statement, facts: Facts) -> Attempt:
    problem = abstraction(statement, facts.hypotheses, 7)
    problem.activate_up_to(0)
    points = []
    for _ in range(12):
        answer = problem.check(200_000)
        if answer is False:
            return Attempt((Step("real arithmetic", statement, tuple(problem.core(20_000)[1])),))
        if answer is None:
            break
        points.append(problem.point())
        if not refine(problem):
            break
    return Attempt(None, tuple(points))
