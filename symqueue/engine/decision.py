"""The order of the methods for a goal without matrices, and the verdict that follows from what they find."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symqueue import refute
from symqueue.claims.entries import Goal
from symqueue.claims.findings import Finding, Task
from symqueue.claims.relations import And, Relation, Statement, conjuncts, negation
from symqueue.claims.results import Step
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.instances import specialised
from symqueue.prove import calculus
from symqueue.prove.calculus import Domain, Outcome
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities import models
from symqueue.prove.terms import guarded
from symqueue.refute import Evidence

NO_TIME_TO_PROVE = "time limit reached in the search for a proof"

# SymPy raises all of these on unusual input. No proof is a safe answer.
FAULTS = (
    ArithmeticError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    sp.polys.polyerrors.BasePolynomialError,
)


@dataclass(frozen=True)
class Prover:
    """``prove`` takes a goal, whether to be thorough, and the point if it is to be proved at one alone."""

    domain_of: Callable[[Goal], Domain]
    prove: Callable[[Goal, bool, dict[sp.Symbol, sp.Expr] | None], Outcome]


CALCULUS = Prover(lambda goal: calculus.domain_of(goal), lambda *problem: calculus.prove(*problem))


@guarded()
def decide(task: Task, prover: Prover = CALCULUS) -> Finding:
    """Run on the main thread of a worker, which is killed if even the time limits here are not kept."""
    goal, clock = task.goal, Clock(task.seconds)
    try:
        with clock.share(0.3):
            domain = prover.domain_of(goal)
    except OutOfTime:
        return Finding("undecided", reason="time limit reached while examining the assumptions")
    if domain.consistent is False:
        return Finding("undecided", contradictory=True)
    if domain.inhabited is False:
        return Finding(
            "undecided", excluded=domain.excluded, reason="a side is undefined on the whole domain"
        )
    finding = _decide(prover, task, clock)
    if finding.verdict == "proved" and not (finding.evidence.domain_points or domain.inhabited):
        finding = Finding(
            "undecided", reason="no point was found at which the assumptions hold and both sides are defined"
        )
    if finding.verdict == "refuted" and (point := finding.evidence.point):
        # The body of an empty sum needs no value, so a counterexample may lie where it has none.
        return replace(finding, excluded=tuple(c for c in domain.excluded if not _holds_at(c, point)))
    return replace(finding, excluded=domain.excluded)


def _holds_at(condition: Statement, point: dict[sp.Symbol, sp.Expr]) -> bool:
    parts = (part for side in condition.expressions() for part in sp.preorder_traversal(side))
    if not all(point[x].is_Rational if x in point else x.is_Rational or x.is_Add or x.is_Mul for x in parts):
        return False
    return Facts().holds(condition.map(lambda side: side.xreplace(point)))


def _decide(prover: Prover, task: Task, clock: Clock) -> Finding:
    goal = task.goal
    evidence = search(goal, clock, light=not task.premise)
    if evidence.counterexample:
        return refuted(prover, goal, evidence, clock)
    if _evaluated_outright(goal, evidence):
        return Finding("proved", evidence, steps=(Step("ball arithmetic", goal.statement),))
    if tied := _by_tie(prover, goal, evidence, clock):
        return tied
    examined = evidence.suspect
    outcome = attempt(prover, goal, clock, 0.6, thorough=False)
    if not task.premise and (outcome.steps is None or not evidence.domain_points or _may_fail_narrowly(goal)):
        evidence = search(goal, clock)
    if outcome.steps is None and not (task.premise or evidence.counterexample):
        if not examined and (tied := _by_tie(prover, goal, evidence, clock)):
            return tied
        outcome, evidence = _persist(prover, goal, evidence, clock, slow=outcome.reason == NO_TIME_TO_PROVE)
    if evidence.counterexample:
        return refuted(prover, goal, evidence, clock, outcome)
    if outcome.steps is not None:
        return Finding("proved", evidence, steps=outcome.steps, used=outcome.used)
    if not task.premise and (denied := _by_negation(prover, goal, evidence, clock)):
        return denied
    return unproved(evidence, None if task.premise else outcome.reason)


def _persist(
    prover: Prover, goal: Goal, evidence: Evidence, clock: Clock, slow: bool
) -> tuple[Outcome, Evidence]:
    """The thorough prover and the wide search. A prover that was ``slow`` goes last, or it leaves no time."""
    if slow:
        evidence = _widened(goal, evidence, clock)
    if evidence.counterexample:
        return Outcome(None), evidence
    outcome = attempt(prover, goal, clock, 0.7, thorough=True)
    if outcome.steps is None and outcome.candidates:
        suspected = search(goal, clock, outcome.candidates, light=True)
        evidence = suspected if suspected.counterexample else evidence
    if outcome.steps is None and not slow:
        evidence = _widened(goal, evidence, clock)
    return outcome, evidence


def _may_fail_narrowly(goal: Goal) -> bool:
    """A false identity fails almost everywhere. Anything else gets the full search even once proved."""
    links = conjuncts(goal.statement)
    return not goal.unknowns and not all(isinstance(link, Relation) and link.op == "=" for link in links)


def _evaluated_outright(goal: Goal, evidence: Evidence) -> bool:
    """A statement without variables is proved by one rigorous evaluation that leaves no comparison open."""
    constant = not (goal.statement.free_symbols or goal.unknowns)
    return constant and evidence.certified and evidence.digits is None and evidence.reason is None


def unproved(evidence: Evidence, missing: str | None) -> Finding:
    """A statement with neither proof nor counterexample; ``missing`` says what a proof lacks."""
    if evidence.reason is None and evidence.points:
        return Finding("checked", evidence, reason=missing)
    return Finding("undecided", evidence, reason="; ".join(filter(None, (evidence.reason, missing))))


def search(
    goal: Goal, clock: Clock, candidates: Sequence[dict[sp.Symbol, sp.Rational]] = (), light: bool = False
) -> Evidence:
    """The refuter, within a share of the time."""
    try:
        with clock.share(0.6) as seconds:
            return refute.search(goal, candidates, seconds=0.8 * seconds, light=light, propose=models)
    except OutOfTime:
        return Evidence(reason="time limit reached in the search for a counterexample")


def _widened(goal: Goal, evidence: Evidence, clock: Clock) -> Evidence:
    """Few claims are left without proof, so each can afford a far larger search before it is checked."""
    if evidence.counterexample or evidence.reason or not evidence.points:
        return evidence
    try:
        with clock.share(0.9) as seconds:
            return refute.widen(goal, evidence, seconds=0.9 * seconds)
    except OutOfTime:
        return replace(evidence, reason="time limit reached in the search for a counterexample")


def attempt(
    prover: Prover,
    goal: Goal,
    clock: Clock,
    share: float,
    thorough: bool,
    at: dict[sp.Symbol, sp.Expr] | None = None,
) -> Outcome:
    """The prover, within a ``share`` of the time."""
    try:
        with clock.share(share):
            return prover.prove(goal, thorough, at)
    except OutOfTime:
        return Outcome(None, reason=NO_TIME_TO_PROVE)
    except FAULTS as error:
        return Outcome(None, reason=f"the prover failed with {type(error).__name__}: {error}")


def refuted(
    prover: Prover, goal: Goal, evidence: Evidence, clock: Clock, outcome: Outcome | None = None
) -> Finding:
    """Stand by a counterexample, certifying it by exact reasoning where ball arithmetic could not."""
    counterexample = evidence.counterexample
    assert counterexample is not None
    if counterexample.certified:
        return Finding("refuted", evidence)
    if evidence.proviso is not None and _holds(prover, evidence.proviso, clock):
        return Finding("refuted", replace(evidence, counterexample=replace(counterexample, certified=True)))
    if found := _certified(prover, goal, evidence, clock, 0.4):
        return found
    outcome = outcome or attempt(prover, goal, clock, 0.8, thorough=False)
    if outcome.steps is None or outcome.used:
        return Finding("refuted", evidence)
    where = ", ".join(f"{name} = {value}" for name, value in counterexample.point.items())
    sides = f"{counterexample.lhs} against {counterexample.rhs}"
    reason = f"methods disagree: there is a proof, but floating point gives {sides}"
    return Finding("undecided", reason=f"{reason} at {where}" if where else reason)


def _by_tie(prover: Prover, goal: Goal, evidence: Evidence, clock: Clock) -> Finding | None:
    """Refute by proving that sides which look equal are so. With no numbers behind it, it trusts no lemma."""
    if evidence.suspect is None:
        return None
    return _certified(prover, replace(goal, lemmas=()), evidence.suspect, clock, 0.25)


def _by_negation(prover: Prover, goal: Goal, evidence: Evidence, clock: Clock) -> Finding | None:
    """Refute by proving that sides which look equal are not, as erf(10^6) and 1. It trusts no lemma."""
    if evidence.closest is None:
        return None
    return _certified(prover, replace(goal, lemmas=()), evidence.closest, clock, 0.4)


def _holds(prover: Prover, proviso: Goal, clock: Clock) -> bool:
    """Whether the trial functions are shown to meet the assumptions that are meant for all values."""
    return attempt(prover, proviso, clock, 0.3, thorough=False).steps is not None


def _certified(prover: Prover, goal: Goal, evidence: Evidence, clock: Clock, share: float) -> Finding | None:
    """A refutation, if the provers show that the goal fails at the point of ``evidence``."""
    assert evidence.counterexample is not None
    for instance, point in _instances(goal, evidence):
        proof = attempt(prover, instance, clock, share, thorough=False, at=point)
        if proof.steps is not None:
            certified = replace(evidence, counterexample=replace(evidence.counterexample, certified=True))
            return Finding("refuted", certified, steps=proof.steps, used=proof.used)
    return None


def _instances(goal: Goal, evidence: Evidence) -> list[tuple[Goal, dict[sp.Symbol, sp.Expr]]]:
    """Goals that say that the counterexample is one: for its own trial functions, or for arbitrary ones."""
    determined = {unknown.mean for unknown in goal.unknowns if unknown.given}
    symbols = (
        goal.statement.free_symbols.union(*(item.free_symbols for item in goal.assumptions)) - determined
    )
    if not symbols <= set(evidence.point):
        return []
    point = {symbol: evidence.point[symbol] for symbol in symbols}

    def opposite(source: Goal) -> Goal:
        granted = tuple(
            item for item in source.assumptions if item.free_symbols and item.free_symbols <= determined
        )
        shown = tuple(item for item in source.assumptions if item not in granted)
        return replace(source, statement=And((*shown, negation(source.statement))), assumptions=granted)

    sources = (specialised(goal, evidence.trials), goal) if evidence.trials else (goal,)
    return [(opposite(source), point) for source in sources]
