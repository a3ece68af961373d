"""What a worker does for one entry: decide its goal, and put the proof into the author's notation."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.findings import Finding
from symqueue.claims.results import Step, loose_ends
from symqueue.claims.symbols import Flag
from symqueue.clock import Clock
from symqueue.prove.terms import guarded
from symqueue.repair import suggest
from symqueue.run.findings import Job, chief_rule
from symqueue.run.models import decide_in_model
from symqueue.run.presentation import fold, present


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
        return _reported(finding)
    scope, seconds = job.scope.declaring(entry.where), clock.left
    suggestions = suggest(entry.statement, scope, job.task.goal, finding.evidence, seconds)
    return _reported(replace(finding, suggestions=suggestions))


def _reported(finding: Finding) -> Finding:
    """Without the goals that the refuter made for the provers, which may hold functions."""
    evidence = replace(finding.evidence, witness=None, suspect=None, closest=None, proviso=None)
    return replace(finding, evidence=evidence)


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
