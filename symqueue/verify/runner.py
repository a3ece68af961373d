"""Verify whole papers: decide the entries in parallel, then settle what rests on what."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.relations import Statement
from symqueue.claims.results import DerivationResult, Result, Verification
from symqueue.verify.engine import Finding, Task, unproved
from symqueue.verify.goals import assumptions_of, goal_for
from symqueue.verify.jobs import Job, carry_out
from symqueue.verify.workers import Failure, run_tasks

DEFAULT_TIMEOUT = 60.0
_GRACE = 2.0  # seconds past its own time limit after which a worker is killed
_LONGEST = 1e6


def verify_papers(
    papers: Sequence[Paper],
    *,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[int, int], None] | None = None,
    only: str | None = None,
) -> Verification:
    """Results for every entry, or for those with the id or label ``only`` and all that they depend on."""
    _check_limits(jobs, timeout)
    timeout = min(timeout, _LONGEST)
    chosen = [(paper, _selected(paper, only)) for paper in papers]
    asserted = [(paper, entry) for paper, entries in chosen for entry in entries if _asserted(entry)]
    tasks = [
        Job(Task(goal_for(paper, entry), timeout, entry.role == "premise"), paper.scope, entry)
        for paper, entry in asserted
    ]
    finished = itertools.count(1)

    def on_done(*_: object) -> None:
        if progress:
            progress(next(finished), len(tasks))

    outcomes = iter(
        run_tasks(
            carry_out,
            tasks,
            jobs=jobs,
            timeout=timeout + _GRACE,
            preload=[carry_out.__module__],
            on_done=on_done,
        )
    )
    derivations = []
    for paper, entries in chosen:
        results: dict[str, Result] = {}
        for entry in entries:
            assumptions = assumptions_of(paper, entry) if _asserted(entry) or entry.exported else ()
            if _asserted(entry):
                results[entry.id] = _result(entry, assumptions, next(outcomes), results)
            else:
                results[entry.id] = Result(entry=entry, assumptions=assumptions)
        derivations.append(DerivationResult(paper, tuple(results.values())))
    return Verification(tuple(derivations))


def _check_limits(jobs: int | None, timeout: float) -> None:
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs must be a positive integer, not {jobs!r}")
    if not isinstance(timeout, int | float) or math.isnan(timeout) or timeout <= 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}")


def _asserted(entry: Entry) -> bool:
    return entry.role in ("claim", "premise")


def _selected(paper: Paper, only: str | None) -> list[Entry]:
    if only is None:
        return list(paper.entries)
    wanted = {entry.id for entry in paper.entries if only in (entry.id, entry.label)}
    wanted |= {entry.correction for entry in paper.entries if entry.id in wanted and entry.correction}
    for entry in reversed(paper.entries):
        if entry.id in wanted:
            wanted |= {use.id for use in entry.using}
    return [entry for entry in paper.entries if entry.id in wanted]


def _result(
    entry: Entry, assumptions: tuple[Statement, ...], outcome: Finding | Failure, earlier: dict[str, Result]
) -> Result:
    finding = Finding("undecided", reason=outcome.reason) if isinstance(outcome, Failure) else outcome
    if finding.contradictory:
        whose = "" if entry.line is None else f" of {entry.id} (line {entry.line})"
        raise InputError(f"nothing satisfies the assumptions{whose}: {', '.join(map(str, assumptions))}")
    excluded = finding.excluded
    if unsound := [earlier[id] for id in finding.used if not _reliable(earlier[id])]:
        finding = _without_proof(finding, unsound[0])
    sources = [earlier[id] for id in finding.used]
    premises = {id for source in sources for id in source.premises}
    premises |= {source.id for source in sources if source.role == "premise"}
    evidence, counterexample = finding.evidence, finding.evidence.counterexample
    return Result(
        entry=entry,
        verdict=finding.verdict,
        method=_method(finding),
        assumptions=assumptions,
        premises=tuple(id for id in earlier if id in premises),
        excluded=excluded,
        steps=finding.steps,
        counterexample=counterexample,
        points=0 if counterexample else evidence.points,
        digits=None if counterexample else evidence.digits,
        certified=_certified(finding),
        reason=finding.reason,
    )


def _reliable(source: Result) -> bool:
    """A claim supports a proof once it is proved; a premise, unless it is refuted."""
    return source.verdict == "proved" or (source.role == "premise" and source.verdict != "refuted")


def _without_proof(finding: Finding, source: Result) -> Finding:
    if counterexample := finding.evidence.counterexample:
        return Finding(
            "refuted", replace(finding.evidence, counterexample=replace(counterexample, certified=False))
        )
    return unproved(finding.evidence, f"its proof needs {source.id}, which is {source.verdict}")


def _certified(finding: Finding) -> bool | None:
    if counterexample := finding.evidence.counterexample:
        return counterexample.certified
    return finding.evidence.certified if finding.verdict == "checked" else None


def _method(finding: Finding) -> str | None:
    counterexample = finding.evidence.counterexample
    if finding.verdict == "undecided":
        return None
    if finding.steps:
        return "exact reasoning" if counterexample else finding.rule
    return "ball arithmetic" if _certified(finding) else "floating point"
