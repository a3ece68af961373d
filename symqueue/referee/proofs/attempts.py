"""The order of the methods for one problem, within a short time."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Indicator, Probability, sequence_names
from symqueue.claims.relations import Relation, Statement, gt
from symqueue.claims.results import Step
from symqueue.claims.trees import substitute
from symqueue.clock import Clock, OutOfTime
from symqueue.engine import decision, probability
from symqueue.engine.decision import Finding
from symqueue.prove.calculus import Outcome, congruence
from symqueue.referee import models
from symqueue.referee.matching import is_opaque, subterms
from symqueue.referee.proofs import ranges
from symqueue.referee.proofs.problems import Problem
from symqueue.refute import Evidence

_FEWEST = 3  # models in which a checked step holds, and not as 0 = 0
_DIGITS = 6  # to which the models compare
_GUIDED = 3  # counterexamples that each add only the conditions that they break
_BRANCHING = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Piecewise, sp.Heaviside, Indicator)
_CONVERGING = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
_NOT_FINITE = ("oo", "-oo", "diverges")

Settled = tuple[Problem, Finding]


def tally(problem: Problem, wide: bool = False) -> models.Tally | None:
    """How the step fares in the models, or None if no model meets all the assumptions."""
    step = problem.statement
    assert isinstance(step, Relation)
    found = models.build([step.lhs, step.rhs], problem.hypotheses, wide=wide, averages=False)
    return None if found is None or found.unmet else found.compare(step.lhs, step.op, step.rhs)


def by_algebra(problem: Problem, clock: Clock, formal: bool = False) -> tuple[Step, ...] | None:
    try:
        with clock.share(0.2):
            return congruence.prove(problem.plain, formal)
    except OutOfTime:
        return None


def confirmed(problem: Problem, steps: tuple[Step, ...]) -> Finding | None:
    """A proof by algebra, if no model denies it and its assumptions can be met."""
    found = tally(problem) or models.Tally()
    if found.fails or not (found.holds or found.trivially or _surely_has_a_value(problem)):
        return None
    evidence = _in_models(found.holds + found.trivially)
    return Finding("proved", evidence, congruence.excluded(problem.plain), steps)


def _surely_has_a_value(problem: Problem) -> bool:
    """Algebra does not ask what converges. An arbitrary term can be made to, but a concrete one may not."""
    operators = (part for part in problem.parts if isinstance(part, _CONVERGING))
    arbitrary = all(any(map(is_opaque, subterms(part))) for part in operators)
    return arbitrary and congruence.is_inhabited(problem.plain)


def _in_models(count: int) -> Evidence:
    return Evidence(points=count, digits=_DIGITS if count else None, domain_points=count)


def leniently(problem: Problem, clock: Clock) -> Settled | None:
    """Algebra under conditions that the text does not state. It proves only with the notational ones."""
    if not (problem.added or problem.stretched):
        return None
    steps = by_algebra(problem, clock, formal=True) or by_algebra(problem, clock)
    if steps is None or (finding := confirmed(problem, steps)) is None:
        return None
    if not (problem.supposed or problem.stretched):
        return problem, finding
    return (problem, replace(finding, verdict="checked", steps=())) if finding.evidence.points else None


def by_engine(
    problem: Problem, customary: Sequence[Statement], arbitrary: Collection[str], clock: Clock
) -> Settled:
    """The refuter, then the provers. What fails is tried again under conditions that a reader might grant."""
    if any(is_opaque(part) or isinstance(part, sp.Product) for part in problem.parts):
        problem = ranges.granted(problem)
    evidence = decision.search(problem.goal, clock, light=True)
    if evidence.counterexample and (narrower := ranges.granted(problem)) != problem:
        problem, evidence = narrower, decision.search(narrower.goal, clock, light=True)
    outcome = (
        None if problem.supposed or problem.stretched or evidence.counterexample else _attempt(problem, clock)
    )
    if outcome and outcome.steps is not None and (finding := _proved(problem, evidence, outcome.steps)):
        return problem, finding
    if problem.refused:  # no trial function tells where a hypothesis ends
        return problem, Finding("undecided")
    if not evidence.counterexample and not _is_analytic(problem):
        evidence = decision.search(problem.goal, clock)
    start, tiers = problem, ranges.of_custom(problem, customary, arbitrary) if evidence.counterexample else []
    for round_ in range(_GUIDED + 1):
        left = [[x for x in tier if x not in problem.supposed] for tier in tiers]
        if not evidence.counterexample or not any(left) or clock.left <= 0:
            break
        broken = ([x for x in tier if ranges.is_broken(x, evidence.point)] for tier in left)
        more = next(filter(None, broken), []) if round_ < _GUIDED else [x for tier in left for x in tier]
        if not more:
            break
        problem = problem.supposing(*more)
        evidence = decision.search(problem.goal, clock, light=_is_analytic(problem))
    problem, finding = _checked(problem, evidence, arbitrary)
    if finding.verdict == "undecided" and not finding.reason and not _gives_a_sign(problem):
        usual = start.supposing(*(x for tier in ranges.of_custom(start, customary, arbitrary) for x in tier))
        if settled := leniently(usual, clock):
            return settled
    if outcome and outcome.reason == decision.NO_TIME_TO_PROVE:
        finding = replace(finding, reason="; ".join(filter(None, (finding.reason, outcome.reason))))
    return problem, finding


def _attempt(problem: Problem, clock: Clock) -> Outcome:
    goal = problem.goal
    prover = probability.prover_for(goal)
    outcome = decision.attempt(prover, goal, clock, 0.5, thorough=False)
    if outcome.steps is None and outcome.reason != decision.NO_TIME_TO_PROVE:
        outcome = decision.attempt(prover, goal, clock, 0.3, thorough=True)
    return outcome


def spared(fewer: Problem, clock: Clock) -> tuple[Step, ...] | None:
    """A quick proof from fewer hypotheses, if the models make one likely."""
    found = None if fewer.supposed or fewer.stretched else tally(fewer, wide=True)
    if found is None or found.fails or not (found.holds or found.trivially):
        return None
    return decision.attempt(probability.prover_for(fewer.goal), fewer.goal, clock, 0.1, thorough=False).steps


def _proved(problem: Problem, evidence: Evidence, steps: tuple[Step, ...]) -> Finding | None:
    if not evidence.domain_points:
        found = tally(problem) or models.Tally()
        if found.fails or not (found.holds or found.trivially):
            return None
        evidence = _in_models(found.holds + found.trivially)
    return Finding("proved", evidence, congruence.excluded(problem.plain), steps)


def _gives_a_sign(problem: Problem) -> bool:
    return not problem.is_equation and sp.S.Zero in problem.statement.expressions()


def _is_analytic(problem: Problem) -> bool:
    """If such an equation is false, it fails almost everywhere."""
    return problem.is_equation and not any(
        isinstance(part, (*_BRANCHING, Probability)) for part in problem.parts
    )


def _checked(problem: Problem, evidence: Evidence, arbitrary: Collection[str]) -> Settled:
    example = evidence.counterexample
    if problem.supposed and _gives_a_sign(problem):
        return problem, Finding("undecided", reason="it gives a sign, which needs signs that are not stated")
    if example and not {example.lhs, example.rhs} & {*_NOT_FINITE}:
        return problem, Finding(
            "undecided", reason="it needs more of its terms than the text was seen to say"
        )
    found, excluded = tally(problem) or models.Tally(), congruence.excluded(problem.plain)
    vacuous = found.trivially and not found.holds and sp.S.Zero not in problem.statement.expressions()
    vacuous = vacuous or (not found.holds and any(isinstance(x, AppliedUndef) for x in problem.parts))
    if not (example or evidence.reason or found.fails or vacuous) and evidence.points:
        return problem, Finding("checked", evidence, excluded)
    if found.fails or found.holds < _FEWEST or not _is_analytic(problem):
        return problem, Finding("undecided")
    wide = tally(problem, wide=True)
    if wide is None or wide.fails or not wide.holds:
        sequences = sequence_names(problem.statement)
        symbols = sorted(problem.statement.free_symbols - sequences - problem.random, key=str)
        if any(symbol.name in arbitrary for symbol in symbols):
            return problem, Finding("undecided")
        problem = problem.supposing(*(gt(symbol, 0) for symbol in symbols))
    reason = "it holds in random models of its terms" + ", where its sums and integrals converge" * bool(
        example
    )
    return problem, Finding("checked", _in_models(found.holds), excluded, reason=reason)


def refutation(problem: Problem, clock: Clock) -> Finding | None:
    """A counterexample, if possible with positive numbers and finite sides, as a reader would expect."""
    bare = replace(problem, assumptions=(), notational=(), supposed=())
    equations = (x for x in problem.assumptions if isinstance(x, Relation) and x.op == "=")
    identities = [x for x in equations if by_algebra(replace(bare, statement=x), clock)]  # no ball shows them
    problem = replace(problem, assumptions=tuple(x for x in problem.assumptions if x not in identities))
    named = (tuple(use.statement.expressions()) for use in problem.uses if not use.ranges)
    free = problem.statement.free_symbols - problem.random
    shown = {pair[0]: pair[1] for pair in named if pair[0].is_Symbol and pair[0] not in free}
    for _ in shown:
        shown = {name: substitute(value, shown) for name, value in shown.items()}
    names = tuple((name, value) for name, value in shown.items() if value.free_symbols <= free)
    usual = problem.supposing(*(x for tier in ranges.of_custom(problem, (), ()) for x in tier))
    small = [x for x in sorted(problem.statement.free_symbols, key=str) if gt(x, 0) in usual.supposed]
    found = None
    for narrowed in (usual, usual.supposing(*(gt(1, x) for x in small)), problem):
        evidence = decision.search(replace(narrowed.goal, abbreviations=names), clock)
        if example := evidence.counterexample:
            found = found or (narrowed, evidence)
            if not {example.lhs, example.rhs} & {*_NOT_FINITE}:
                found = narrowed, evidence
                break
    if found is None:
        return None
    narrowed, evidence = found
    finding = decision.refuted(probability.prover_for(narrowed.goal), narrowed.goal, evidence, clock)
    return replace(finding, steps=()) if finding.verdict == "refuted" else None
