"""The thorough decision: the solver first, then tactics whose smaller goals come back here."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from symqueue.claims.relations import And, Or, Relation, Statement
from symqueue.claims.results import Step
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities import logarithms, monotone, rewriting, special
from symqueue.prove.inequalities.bisection import by_bisection
from symqueue.prove.inequalities.problems import LAST_DEPTH, Problem, Proof, Search
from symqueue.prove.inequalities.scaling import by_scaling
from symqueue.prove.inequalities.witnesses import holds_at, refine, sample
from symqueue.prove.renaming import remembered
from symqueue.prove.signs.abstraction import Point
from symqueue.prove.signs.logic import asserted, connected, defined, finite, normal, symbols_of
from symqueue.prove.signs.quick import abstraction, by_ranges, follows
from symqueue.prove.terms import guarded

BUDGET = 6_000_000
"""The work allowed for one statement, in the units of Z3's resource counter."""

EFFORT = 150_000

_Tactic = Callable[[Search, Problem], Proof | None]

_TACTICS = (
    rewriting.by_algebra,
    rewriting.by_logic,
    rewriting.by_equation,
    rewriting.by_branches,
    logarithms.by_means,
    by_scaling,
    rewriting.by_new_variable,
    by_bisection,
    rewriting.by_factors,
    monotone.by_derivative,
    rewriting.by_induction,
    logarithms.by_logarithms,
    special.by_bounds,
    monotone.by_concavity,
    monotone.by_splitting,
)


@dataclass(frozen=True)
class Attempt:
    """A proof, or ``None`` and the points that may be counterexamples."""

    steps: tuple[Step, ...] | None
    candidates: tuple[Point, ...] = ()


@guarded()
def prove(statement: Statement, facts: Facts) -> Attempt:
    """Try to show ``statement`` at every point where it is defined and the facts hold."""
    return _attempt(statement, connected(statement, facts.hypotheses))


@remembered
def _attempt(statement: Statement, hypotheses: tuple[Statement, ...]) -> Attempt:
    search = _Search()
    if steps := search.solve(Problem(statement, hypotheses)):
        return Attempt(tuple(dict.fromkeys((*filter(_worth_showing, steps[:-1]), steps[-1]))))
    return Attempt(None, tuple(search.candidates[::-1][:12]))


def _worth_showing(step: Step) -> bool:
    return not (
        isinstance(step.statement, Relation) and all(s.is_Rational for s in step.statement.expressions())
    )


class _Search:
    """One depth-first search. A branch may spend only part of what is left, so that later ones get a turn."""

    def __init__(self) -> None:
        self.candidates: list[Point] = []
        self._spent, self._limit = 0, BUDGET
        self._results: dict[tuple[object, ...], Proof | None] = {}
        self._samples: dict[tuple[object, ...], list[Point]] = {}

    def charge(self, work: int) -> bool:
        self._spent += work
        return self._spent < self._limit

    def samples(self, problem: Problem) -> list[Point]:
        key = connected(problem.goal, problem.hypotheses), problem.symbols
        if key not in self._samples:
            self.charge(20_000)
            self._samples[key] = sample(*key)
        return self._samples[key]

    def plausible(self, problem: Problem) -> bool:
        opposite = [normal(problem.goal, False)]
        for point in self.samples(problem):
            if holds_at(opposite, point):
                self.candidates += [point] if problem.depth == 0 else []
                return False
        return True

    def establish(self, problem: Problem) -> Proof | None:
        if all(follows(part, problem.hypotheses) for part in defined(problem.goal)):
            return self.solve(problem)
        return None

    def solve(self, problem: Problem) -> Proof | None:
        if by_ranges(problem.goal, problem.hypotheses):
            return (problem.step("signs and ranges of the terms", _needed_for_ranges(problem)),)
        key = problem.margin or problem.goal, defined(problem.goal), problem.hypotheses, problem.case
        if key not in self._results and self.charge(10_000):
            self._results[key] = None
            self._results[key] = self._attack(problem)
        return self._results.get(key)

    def _attack(self, problem: Problem) -> Proof | None:
        if not self.plausible(problem):
            return None
        if (early := _first_tactics(problem)) and (proof := self._by_tactics(problem, early)):
            return proof
        outcome = None
        if len(symbols_of(problem.goal)) > 1 and monotone.rational_slopes(problem):
            # Bounds on logarithms are tight at a point, so along a curve they are slow to fail.
            outcome = self._by_solver(problem, 2)
            if outcome is None:
                outcome = self._by_tactics(problem, (monotone.by_derivative, monotone.by_splitting))
        if outcome is None:
            outcome = self._by_solver(problem, 8 if problem.depth else 14)
        return self._by_tactics(problem, _TACTICS) if outcome is None else outcome or None

    def _by_tactics(self, problem: Problem, tactics: Sequence[_Tactic]) -> Proof | None:
        sides = [side for part in (problem.goal, *problem.hypotheses) for side in part.expressions()]
        if problem.depth >= LAST_DEPTH or any(
            side.has(sp.Derivative, sp.Subs, sp.Limit, ExprWithLimits) for side in sides
        ):
            return None
        goal = normal(problem.goal)
        literal = not isinstance(goal, And | Or)
        if literal and not all(map(finite, goal.expressions())):
            return None
        hypotheses = tuple(dict.fromkeys((*problem.hypotheses, *(defined(goal) if literal else ()))))
        inner = Problem(goal if literal else problem.goal, hypotheses, problem.case, problem.depth + 1)
        limit = self._limit
        for tactic in tactics:
            self._limit = limit - (limit - self._spent) // (3 if problem.depth == 0 and literal else 8)
            proof = tactic(self, inner) if self.charge(0) else None
            self._limit = limit
            if proof:
                return proof
        return None

    def _by_solver(self, problem: Problem, rounds: int) -> Proof | None:
        """A proof, or no steps at all when a model is a real counterexample, or ``None``."""
        hypotheses = connected(problem.goal, problem.hypotheses)
        solver = abstraction(problem.goal, hypotheses, top=7)
        solver.activate_up_to(0)
        outcome: Proof | None = None
        for _ in range(rounds):
            answer = solver.check(EFFORT)
            if answer is None and problem.depth == 0:
                answer = solver.check(2 * EFFORT, shuffle=True)
            if answer is False:
                self.charge(solver.spent)
                used, lemmas = solver.core(EFFORT // 5)
                quoted = [part for part in hypotheses if any(piece in used for piece in asserted(part))]
                quoted += [
                    part for sign in solver.divisors for part in _needed_for_ranges(problem.showing(sign))
                ]
                rule = "real arithmetic" + (" with bounds on the functions" if lemmas else "")
                return (problem.step(rule, dict.fromkeys((*quoted, *lemmas))),)
            if answer is None:
                break
            point = dict.fromkeys(problem.symbols, sp.S.Zero) | solver.point()
            if problem.depth == 0 and point not in self.candidates:
                self.candidates.append(point)
            if holds_at((*hypotheses, normal(problem.goal, False)), point):
                outcome = ()
            if outcome is not None or not refine(solver):
                break
        self.charge(solver.spent)
        return outcome


def _by_brief_solving(search: Search, problem: Problem) -> Proof | None:
    """The solver, where the quick decision shows that it will not be long."""
    assert isinstance(search, _Search)
    return search._by_solver(problem, 8) or None if follows(problem.goal, problem.hypotheses, 3) else None


def _first_tactics(problem: Problem) -> list[_Tactic]:
    """Those that go before the solver, for the kinds of goal on which it is slow to fail."""
    goal = problem.goal
    if not isinstance(goal, Relation):
        return []
    if goal.op == "=":
        return [rewriting.by_algebra, special.by_definition, monotone.by_constancy]
    if logarithms.is_multiplicative(problem) and not special.is_asymptotic(problem):
        return [rewriting.by_equation, rewriting.by_branches, _by_brief_solving, logarithms.by_logarithms]
    if special.is_asymptotic(problem):
        return [
            _by_brief_solving,
            rewriting.by_equation,
            special.by_bounds,
            monotone.by_concavity,
            monotone.by_derivative,
        ]
    if logarithms.is_sum_of_powers(problem):
        return [_by_brief_solving, rewriting.by_equation, logarithms.by_means]
    return [special.by_definition]


def _needed_for_ranges(problem: Problem) -> list[Statement]:
    kept = list(connected(problem.goal, problem.hypotheses))
    for part in list(kept):
        if by_ranges(problem.goal, rest := [other for other in kept if other != part]):
            kept = rest
    return kept
