"""Search each instance of a goal, with an effort that suits what it costs to evaluate."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import replace

from symqueue.claims.entries import Goal
from symqueue.verify.refuter.evidence import Evidence, Tally
from symqueue.verify.refuter.hunt import Plan, hunt
from symqueue.verify.refuter.instances import Instance, parameters
from symqueue.verify.refuter.probe import OutOfTime, Probe, Refuted
from symqueue.verify.refuter.roots import Root
from symqueue.verify.refuter.trials import assignments
from symqueue.verify.refuter.truth import Point

# For each kind of instance, the full plan and the light one.
_CLOSED_FORM = (
    Plan(
        readable=40,
        scattered=64,
        edges=60,
        landmarks=120,
        descent=30,
        valleys=3,
        lines=4,
        spread=9,
        extremes=(15, 40, 200),
    ),
    Plan(readable=10, scattered=20, edges=16, spread=9),
)
_WITH_TRIALS = (
    Plan(readable=12, scattered=16, edges=12, landmarks=12, descent=8, spread=4),
    Plan(readable=4, scattered=6, edges=4, spread=4),
)
_WITH_BINDERS = (
    Plan(
        readable=12,
        scattered=16,
        edges=14,
        landmarks=10,
        descent=6,
        valleys=1,
        spread=2.5,
        extremes=(3,),
        shrink=24,
        patience=3,
    ),
    Plan(readable=4, scattered=4, edges=4, spread=1.3, shrink=24, patience=2),
)
_FLOATING = (
    Plan(readable=6, scattered=10, edges=6, spread=0.6, shrink=6, patience=3),
    Plan(readable=2, scattered=3, edges=2, spread=0.6, shrink=6, patience=2),
)
_FLOATING_WITH_TRIALS = (
    Plan(readable=1, scattered=3, edges=2, spread=0.6, shrink=6, patience=2),
    Plan(readable=0, scattered=1, edges=0, spread=0.6, shrink=6, patience=1),
)
_WORK = (9e7, 1.5e7)  # array elements for all the instances of a goal together


def search(
    goal: Goal, candidates: Iterable[Point] = (), seconds: float = 20.0, *, light: bool = False
) -> Evidence:
    """Look for a point, and for trial functions, at which ``goal`` fails.

    ``candidates`` are points that a prover suspects. ``light`` asks for the cheaper search that suits a claim
    already proved. The effort is fixed by counts, so the result is repeatable; ``seconds`` is only a
    backstop.
    """
    deadline, tally, candidates = time.monotonic() + seconds, Tally(), tuple(candidates)
    choices = assignments([unknown for unknown in goal.unknowns if not unknown.given], parameters(goal))
    work = _WORK[light]
    for index, trials in enumerate(choices):
        instance = Instance(goal, trials, light)
        plan = _plans(instance)[light]
        if not index:  # references serve the first law, and often few others
            plan = replace(plan, scattered=max(plan.scattered, 2))
        domain = instance.domain(plan.spread, seed=index)
        share = work / (len(choices) - index)
        probe = Probe(instance, domain, tally, share, deadline)
        try:
            hunt(probe, plan, candidates)
        except Refuted as found:
            best = probe.shrunk(found, plan.shrink)
            if _spurious(instance, best.point, deadline):
                continue
            counterexample = instance.counterexample(best.point, best.reading)
            return replace(
                tally.evidence(),
                counterexample=counterexample,
                witness=instance.witness(best.point),
                point={x: value for x, value in best.point.items() if not value.has(Root)},
                trials={name: trial.function for name, trial in trials.items()},
                reason=None,
            )
        except OutOfTime:
            tally.doubts.append("the search for a counterexample reached its time limit")
            break
        work -= instance.estimates.work
        if work < (0 if light else -_WORK[light]) and tally.held >= 3:
            break
    return tally.evidence()


def _spurious(instance: Instance, point: Point, deadline: float) -> bool:
    """Whether a full search shows that the trial functions break an assumption meant for all values."""
    universal = instance.universal(point)
    if universal is None:
        return False
    return search(universal, seconds=deadline - time.monotonic()).counterexample is not None


def _plans(instance: Instance) -> tuple[Plan, Plan]:
    if instance.floating:
        return _FLOATING_WITH_TRIALS if instance.trials else _FLOATING
    return _WITH_BINDERS if instance.nesting else _WITH_TRIALS if instance.trials else _CLOSED_FORM
