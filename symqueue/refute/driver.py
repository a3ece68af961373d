"""Search each instance of a goal, with an effort that suits what it costs to evaluate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.findings import Evidence
from symqueue.claims.relations import IsInteger, Statement, conjuncts
from symqueue.claims.trees import rebind, rebuild, substitute
from symqueue.clock import Clock
from symqueue.refute import probability
from symqueue.refute.enclosures import depth
from symqueue.refute.ends import towards_ends
from symqueue.refute.evidence import Tally
from symqueue.refute.hunt import Plan, hunt
from symqueue.refute.instances import FULL, LIGHT, WIDE, Instance, parameters
from symqueue.refute.isolation import copied, isolated
from symqueue.refute.points import Proposer, approximately
from symqueue.refute.probe import OutOfTime, Probe, Refuted, describe
from symqueue.refute.rereading import reread
from symqueue.refute.roots import Root
from symqueue.refute.trials import assignments
from symqueue.refute.truth import LeftOut, Point, Unreadable, cases, read

# For each kind of instance, the full plan, the light one and the wide one.
_CLOSED_FORM = (
    Plan(
        readable=40,
        scattered=64,
        edges=60,
        landmarks=120,
        equalities=6,
        descent=30,
        valleys=3,
        lines=4,
        spread=9,
        extremes=(15, 40, 200),
    ),
    Plan(readable=10, scattered=20, edges=16, spread=9),
    Plan(readable=0, corners=64, scattered=400, edges=0, chase=60, spread=2),
)
_WITH_TRIALS = (
    Plan(readable=12, scattered=16, edges=12, landmarks=12, equalities=2, descent=8, spread=4),
    Plan(readable=4, scattered=6, edges=4, spread=4),
    Plan(readable=0, corners=16, scattered=60, edges=0, chase=20, spread=2),
)
_WITH_BINDERS = (
    Plan(
        readable=12,
        scattered=16,
        edges=14,
        landmarks=10,
        equalities=3,
        descent=6,
        valleys=1,
        spread=2.5,
        extremes=(3,),
        shrink=24,
        patience=3,
    ),
    Plan(readable=4, scattered=4, edges=4, spread=1.3, shrink=24, patience=2),
    Plan(readable=0, corners=32, scattered=200, edges=0, chase=30, spread=1, shrink=24, patience=8),
)
_FLOATING = (
    Plan(readable=6, scattered=10, edges=6, equalities=3, spread=0.6, shrink=6, patience=3),
    Plan(readable=2, scattered=3, edges=2, spread=0.6, shrink=6, patience=2),
    Plan(readable=0, corners=16, scattered=100, edges=0, chase=24, spread=1.1, shrink=6, patience=8),
)
_FLOATING_WITH_TRIALS = (
    Plan(readable=1, scattered=3, edges=2, equalities=1, spread=0.6, shrink=6, patience=2),
    Plan(readable=0, scattered=1, edges=0, spread=0.6, shrink=6, patience=1),
    Plan(readable=0, corners=8, scattered=20, edges=0, chase=10, spread=1.1, shrink=6, patience=4),
)
_WORK = (9e7, 1.5e7, 2e8)  # array elements for all the instances of a goal together
_WIDE_SEED = 1000


def search(
    goal: Goal,
    candidates: Iterable[Point] = (),
    seconds: float = 20.0,
    *,
    light: bool = False,
    propose: Proposer | None = None,
) -> Evidence:
    """Look for a point, and for trial functions, at which ``goal`` fails.

    ``candidates`` are points that a prover suspects, and ``propose`` is asked for points where the
    assumptions are hard to hit. Neither is trusted. ``light`` asks for the cheaper search that suits a claim
    already proved. The effort is fixed by counts, so the result is repeatable; ``seconds`` is a backstop.
    """
    tally = Tally()
    if not light and parameters(goal):
        for index, (part, value) in enumerate(cases(goal.statement)):
            tally.unmet[index] = f"no point was found at which {part} is {str(value).lower()}"
    return _apart(goal, tuple(candidates), seconds, LIGHT if light else FULL, tally, propose)


def widen(goal: Goal, evidence: Evidence, seconds: float = 20.0) -> Evidence:
    """Add a wider and denser search to the ``evidence`` of a full one, for a claim that has no proof.

    It goes where evaluation is harder, so a point that cannot be evaluated is not held against the claim.
    """
    if not parameters(goal) and all(unknown.given for unknown in goal.unknowns):
        return evidence
    tally = Tally(
        held=evidence.points,
        in_domain=evidence.domain_points,
        digits=evidence.digits,
        certified=evidence.certified,
        divergence_counts=False,
        closest=evidence.closest,
    )
    found = _apart(goal, (), seconds, WIDE, tally, None)
    return found if found.counterexample else replace(found, reason=next(iter(tally.doubts), None))


def _apart(
    goal: Goal,
    candidates: tuple[Point, ...],
    seconds: float,
    effort: int,
    tally: Tally,
    propose: Proposer | None,
) -> Evidence:
    """Search on the refuter's own terms and caches. Whatever passes in or out is copied."""

    def proposed(assumptions: Sequence[Statement], number: int) -> list[Point]:
        if propose is None:
            return []
        with isolated(False):
            points = list(propose(copied(tuple(assumptions)), number))
        return copied(points)

    with isolated():
        own = copied(replace(goal, lemmas=()))
        found = _search(own, copied(candidates), Clock(seconds), effort, tally, proposed)
    return copied(found)


def _search(
    goal: Goal, candidates: tuple[Point, ...], clock: Clock, effort: int, tally: Tally, propose: Proposer
) -> Evidence:
    if probability.concerns(goal):
        return probability.search(goal, effort, tally, clock)
    if whole := {p.expr for item in goal.assumptions for p in conjuncts(item) if isinstance(p, IsInteger)}:
        statement, *assumed = (
            s.map(lambda e: _on_sequences(e, whole)) for s in (goal.statement, *goal.assumptions)
        )
        goal = replace(goal, statement=statement, assumptions=tuple(assumed))
    arbitrary = [unknown for unknown in goal.unknowns if not unknown.given]
    choices = assignments(arbitrary, parameters(goal), _large(goal) if effort == WIDE else None)
    work = _WORK[effort]
    for index, trials in enumerate(choices):
        instance = Instance(goal, trials, effort)
        plan = _plans(instance)[effort]
        if not index:  # references serve the first law, and often few others
            plan = replace(plan, scattered=max(plan.scattered, 2))
        domain = instance.domain(plan.spread, seed=index + _WIDE_SEED * (effort == WIDE))
        share = work / (len(choices) - index)
        if effort == WIDE and not index:
            share = max(share, work / 4)
        probe = Probe(instance, domain, tally, share, clock)
        try:
            hunt(probe, plan, candidates, propose)
            if effort == WIDE and (far := towards_ends(instance, probe)):
                return Evidence(counterexample=far)
        except Refuted as found:
            best = probe.shrunk(found, plan.shrink)
            if not _spurious(instance, best.point, clock, propose) and (
                sure := _confirmed(instance, best, tally)
            ):
                return sure
            continue
        except OutOfTime:
            tally.doubts.append("the search for a counterexample reached its time limit")
            break
        work -= instance.estimates.work
        if probe.tie is not None and tally.suspect is None:
            tally.suspect = _failure(instance, probe.tie, tally)
        if effort == FULL and tally.closest is None and (tie := probe.closest()) is not None:
            tally.closest = _failure(instance, tie, tally)
        if work < (0 if effort == LIGHT else -_WORK[FULL]) and tally.held >= 3:
            break
    return tally.evidence()


def _on_sequences(expr: sp.Basic, whole: set[sp.Expr]) -> sp.Basic:
    """A limit at infinity in a symbol that is assumed ``whole`` must not be refuted between the integers."""
    expr = rebuild(expr, [_on_sequences(arg, whole) for arg in expr.args])
    if not (isinstance(expr, sp.Limit) and expr.args[1] in whole and expr.args[2] in (sp.oo, -sp.oo)):
        return expr
    index = sp.Symbol(expr.args[1].name, integer=True)
    return rebind(expr, index, substitute(expr.args[0], {expr.args[1]: index}), [expr.args[2]])


def _large(goal: Goal) -> sp.Expr:
    """A power of ten well above the constants of the statement."""
    parts = (part for side in goal.statement.expressions() for part in sp.preorder_traversal(side))
    values = (approximately(part, {}) for part in parts if isinstance(part, sp.Expr) and not depth(part))
    return sp.Integer(10) ** max(
        [2, *(len(str(int(abs(value)))) + 1 for value in values if value and abs(value) < 10**100)]
    )


def _confirmed(instance: Instance, found: Refuted, tally: Tally) -> Evidence | None:
    """The failure, if it is one again when assumptions, statement and point are read from their text."""
    goal, point = reread(instance.goal, found.point)
    again = Instance(goal, instance.trials, instance.effort, sharp=True)
    with suppress(LeftOut, Unreadable):
        inside = point in again.domain(1, seed=0) and again.admits(point) is not None
        if inside and (reading := read(again.statement, point, again.gauge)).fails:
            return _failure(again, Refuted(point, reading), tally)
    where = f" at {describe(found.point)}" if found.point else ""
    tally.doubts.append(f"it seems to fail{where}, but a second evaluation does not confirm that")
    return None


def _failure(instance: Instance, found: Refuted, tally: Tally) -> Evidence:
    return replace(
        tally.evidence(),
        counterexample=instance.counterexample(found.point, found.reading),
        witness=instance.witness(found.point),
        point={x: value for x, value in found.point.items() if not value.has(Root)},
        trials={name: trial.function for name, trial in instance.trials.items()},
        reason=None,
        suspect=None,
        closest=None,
        proviso=instance.universal(found.point) if instance.certifies(found.point, found.reading) else None,
    )


def _spurious(instance: Instance, point: Point, clock: Clock, propose: Proposer) -> bool:
    """Whether a full search shows that the trial functions break an assumption meant for all values."""
    universal = instance.universal(point)
    if universal is None:
        return False
    return _search(universal, (), clock, FULL, Tally(), propose).counterexample is not None


def _plans(instance: Instance) -> tuple[Plan, Plan, Plan]:
    if instance.floating:
        return _FLOATING_WITH_TRIALS if instance.trials else _FLOATING
    return _WITH_BINDERS if instance.nesting else _WITH_TRIALS if instance.trials else _CLOSED_FORM
