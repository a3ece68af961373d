"""What a worker does for one entry: decide its goal, and put the proof into the author's notation."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.entries import Entry, Goal
from symqueue.claims.results import Step, loose_ends
from symqueue.claims.scope import Scope
from symqueue.claims.symbols import Flag
from symqueue.clock import Clock
from symqueue.engine.decision import Finding, Task
from symqueue.prove.terms import guarded
from symqueue.repair import suggest
from symqueue.run.findings import chief_rule
from symqueue.run.models import decide_in_model
from symqueue.run.presentation import fold, present


@dataclass(frozen=True)
class Job:
    task: Task
    scope: Scope
    entry: Entry


@guarded()  # nodes are shared, and remember what SymPy has concluded about them
def carry_out(job: Job) -> Finding:
    clock = Clock(job.task.seconds)
    finding = _within(job.entry.unstated, decide_in_model(job.task))
    finding = replace(
        finding,
        rule=chief_rule(finding.steps),
        steps=present(_anchored(finding.steps, job.task.goal), job.scope, job.entry),
        excluded=fold(finding.excluded, job.scope, job.entry),
    )
    entry = job.entry
    if finding.verdict != "refuted" or entry.role != "claim" or entry.correction:
        return finding
    scope, seconds = job.scope.declaring(entry.where), clock.left
    return replace(
        finding, suggestions=suggest(entry.statement, scope, job.task.goal, finding.evidence, seconds)
    )


def _within(flags: tuple[Flag, ...], finding: Finding) -> Finding:
    """Withdraw a verdict on the reals that does not carry over to what the symbols were declared to be."""
    found = finding.evidence.counterexample
    for symbol, name, wanted in flags:
        if name == "complex" and finding.verdict in ("proved", "checked"):
            return Finding("undecided", reason=f"it holds for real {symbol}, which is declared complex")
        if found is None or name == "complex":
            continue
        written = found.point.get(symbol, "")
        value = sp.Rational(written) if re.fullmatch(r"-?\d+(/\d+)?", written) else None
        if value is None or getattr(value, f"is_{name}") is not wanted:
            kind = name if wanted else f"not {name}"
            reason = f"it fails for some real {symbol}, but none was found that is {kind}"
            return Finding("undecided", reason=reason, excluded=finding.excluded)
    return finding


def _anchored(steps: tuple[Step, ...], goal: Goal) -> tuple[Step, ...]:
    """A last step that states the goal itself rests on its assumptions, and on all that came before."""
    if not steps or steps[-1].statement != goal.statement or steps[-1].given or steps[-1].translations:
        return steps
    return (*steps[:-1], replace(steps[-1], given=goal.assumptions, uses=loose_ends(steps[:-1])))
