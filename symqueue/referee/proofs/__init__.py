"""Prove, check or refute one step from its hypotheses.

The equations are written into the step (``rewriting``), and what else bears on it is assumed (``problems``).
Algebra is tried first, then the engine (``attempts``). A step that needs a condition which the text does not
state (``ranges``) is at best checked, and nothing is held constant that may vary (``constancy``).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import sympy as sp

from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import MIRRORED, Relation, conjuncts
from symqueue.claims.results import Step, loose_ends
from symqueue.clock import Clock, OutOfTime
from symqueue.engine.decision import FAULTS, Finding
from symqueue.prove.terms import guarded
from symqueue.referee import matrices
from symqueue.referee.answers import CITING, RESTATING, Answer
from symqueue.referee.grounding import TooLarge
from symqueue.referee.matching import is_opaque, match
from symqueue.referee.proofs import attempts, constancy, ranges
from symqueue.referee.proofs.constancy import ties
from symqueue.referee.proofs.problems import Problem, parts_of, pose

__all__ = ["counterexample", "establish", "on_numbers", "ties"]

_BRIEF = 1.5  # seconds for a step, or a fortieth of the time for a claim if that is more
_SPARED = 4  # hypotheses that a proof by the engine is tried without
_UNPROVED = "no proof was found, and it could not be tested well enough"
_BEYOND = "it may need an earlier formula beyond the conditions stated for it"


def establish(
    link: Relation, hypotheses: Sequence[Hypothesis], seconds: float, arbitrary: Collection[str] = ()
) -> Answer:
    """For a link that holds in the models: proved, checked, or skipped with the reason.

    No range is supposed for the ``arbitrary`` names.
    """
    if link.lhs == link.rhs and any(map(is_opaque, parts_of(link))):
        return Answer(link, reason="its sides are read alike")
    if restated := [at for at, item in enumerate(hypotheses) if _restates(link, item)]:
        return Answer(link, reason=RESTATING, given=tuple(restated[-1:]))
    if matrices.concern([link.lhs, link.rhs], hypotheses):
        return matrices.establish(link, hypotheses, seconds, partial(on_numbers, arbitrary=arbitrary))
    return on_numbers(link, hypotheses, seconds, arbitrary)


@guarded()
def on_numbers(
    link: Relation, hypotheses: Sequence[Hypothesis], seconds: float, arbitrary: Collection[str] = ()
) -> Answer:
    """The same, for a link without matrices that restates nothing."""
    clock = _clock(seconds)
    try:
        with Clock(2 * clock.left).share(1):
            return _established(link, hypotheses, arbitrary, clock)
    except (OutOfTime, TooLarge):
        return Answer(link, reason=_UNPROVED)
    except FAULTS as error:
        return Answer(link, reason=f"the prover failed with {type(error).__name__}: {error}")


@guarded()
def counterexample(link: Relation, hypotheses: Sequence[Hypothesis], seconds: float) -> Answer | None:
    """For a link that the text pins down: refuted where all the hypotheses hold, or None."""
    if matrices.concern([link.lhs, link.rhs], hypotheses):
        return None
    clock = _clock(2 * seconds)
    try:
        problem = pose(link, hypotheses, range(len(hypotheses)), supposing=True, realistic=True)
        if (
            problem.partial
            or problem.refused
            or problem.stretched
            or constancy.objection(problem, hypotheses)
        ):
            return None
        finding = attempts.refutation(ranges.granted(problem), clock)
    except (OutOfTime, TooLarge, *FAULTS):
        return None
    given = tuple(at for at in problem.given if hypotheses[at].standing != "customary")
    assumptions = (*problem.conditions, *problem.added)
    return Answer(link, finding, assumptions=assumptions, given=given) if finding else None


def _clock(seconds: float) -> Clock:
    return Clock(max(min(seconds, _BRIEF), seconds / 40))


def _restates(link: Relation, hypothesis: Hypothesis) -> bool:
    """Word for word, but for the order of the sides and the names of the variables."""
    for part in conjuncts(hypothesis.statement):
        if not isinstance(part, Relation):
            continue
        for op, sides in ((link.op, (link.lhs, link.rhs)), (MIRRORED[link.op], (link.rhs, link.lhs))):
            values = match(sp.Tuple(part.lhs, part.rhs), sp.Tuple(*sides), hypothesis.variables)
            if op == part.op and values is not None and all(x.is_Symbol for x in values.values()):
                return True
    return False


def _established(
    link: Relation, hypotheses: Sequence[Hypothesis], arbitrary: Collection[str], clock: Clock
) -> Answer:
    stated = {at for at, item in enumerate(hypotheses) if item.standing != "customary"}
    problem = pose(link, hypotheses, stated)
    if found := _by_algebra(link, hypotheses, problem, clock):
        return found
    customary = [x.statement for x in hypotheses if x.standing == "customary" and not x.variables]
    wider = pose(link, hypotheses, stated, supposing=True) if problem.refused else problem
    tried = [problem] * (wider.statement == problem.statement) + [wider] * (wider != problem)
    for problem in (item for item in tried if constancy.suits_algebra(item, hypotheses)):
        if settled := attempts.leniently(ranges.granted(problem), clock):
            return _answer(link, hypotheses, *settled)
    reason = _UNPROVED
    for problem in tried:
        if objection := constancy.objection(problem, hypotheses):
            reason = objection
            continue
        problem, finding = attempts.by_engine(problem, customary, arbitrary, clock)
        for position in problem.given[-_SPARED:] if finding.verdict == "proved" else ():
            fewer = pose(link, hypotheses, {*problem.given} - {position}).granting(*problem.notational)
            if not constancy.objection(fewer, hypotheses) and (steps := attempts.spared(fewer, clock)):
                problem, finding = (
                    replace(fewer, conditions=problem.conditions),
                    replace(finding, steps=steps),
                )
        if finding.verdict != "undecided":
            conditions = (*problem.conditions, *constancy.taken_constant(problem))
            return _answer(link, hypotheses, replace(problem, conditions=conditions), finding)
        reason = _BEYOND if problem.refused else finding.reason or reason
    return Answer(link, reason=reason)


def _by_algebra(
    link: Relation, hypotheses: Sequence[Hypothesis], whole: Problem, clock: Clock
) -> Answer | None:
    """A proof by algebra alone, without each hypothesis that it can spare."""
    bare = pose(link, hypotheses, ()) if whole.given else whole
    tried = [x for x in [bare] * (bare is not whole) + [whole] if constancy.suits_algebra(x, hypotheses)]
    for formal, best in product((True, False)[not whole.is_equation :], tried):
        if steps := attempts.by_algebra(best, clock, formal):
            break
    else:
        return None
    for position in best.given:
        if position in best.given and len(best.given) > 1:
            fewer = pose(link, hypotheses, {*best.given} - {position})
            if constancy.suits_algebra(fewer, hypotheses) and (
                shorter := attempts.by_algebra(fewer, clock, formal)
            ):
                best, steps = fewer, shorter
    if (finding := attempts.confirmed(best, steps)) is None:
        return None
    return _answer(link, hypotheses, replace(best, conditions=whole.conditions), finding)


def _answer(link: Relation, hypotheses: Sequence[Hypothesis], problem: Problem, finding: Finding) -> Answer:
    if finding.verdict == "proved":
        finding = replace(finding, steps=_steps(link, hypotheses, problem, finding.steps))
    else:
        unsaid = ", ".join(map(str, problem.supposed))
        reasons = (
            finding.reason,
            unsaid and f"it takes for granted that {unsaid}, which the text does not state",
            "it takes an earlier equation for an identity" * problem.stretched,
        )
        finding = replace(finding, reason="; ".join(filter(None, reasons)) or "no proof was found")
    return Answer(link, finding, assumptions=(*problem.conditions, *problem.added), given=problem.given)


def _steps(
    link: Relation, hypotheses: Sequence[Hypothesis], problem: Problem, proof: tuple[Step, ...]
) -> tuple[Step, ...]:
    """The instances of the hypotheses, the proof of what is left, and the link."""
    steps = [
        Step(CITING, use.statement, (hypotheses[use.source].statement, *use.conditions), use.ranges)
        for use in problem.uses
    ]
    cited = len(steps)
    steps += [step.renumbered(lambda old: tuple(at + cited for at in old)) for step in proof]
    if cited or steps[-1].statement != link:
        given = (*problem.conditions, *problem.added)
        steps.append(Step("so", link, given=given, uses=loose_ends(steps)))
    return tuple(steps)
