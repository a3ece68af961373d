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
from symqueue.verify.engine import Finding, Task
from symqueue.verify.goals import assumptions_of, goal_for
from symqueue.verify.jobs import Job, carry_out
from symqueue.verify.workers import Failure, run_tasks

DEFAULT_TIMEOUT = 60.0
_GRACE = 2.0  # seconds past its own time limit after which a worker is killed
_LONGEST = 1e6

_Key = tuple[int, str]  # which paper, and which of its entries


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
    work = {
        (index, entry.id): Job(
            Task(goal_for(paper, entry), timeout, entry.role == "premise"), paper.scope, entry
        )
        for index, (paper, entries) in enumerate(chosen)
        for entry in entries
        if _asserted(entry)
    }
    findings = _decided(work, jobs, timeout, progress)
    derivations = []
    for index, (paper, entries) in enumerate(chosen):
        results: dict[str, Result] = {}
        for entry in entries:
            assumptions = assumptions_of(paper, entry) if _asserted(entry) or entry.exported else ()
            if _asserted(entry):
                results[entry.id] = _result(entry, assumptions, findings[index, entry.id], results)
            else:
                results[entry.id] = Result(entry=entry, assumptions=assumptions)
        derivations.append(DerivationResult(paper, tuple(results.values())))
    return Verification(tuple(derivations))


def _decided(
    work: dict[_Key, Job], jobs: int | None, timeout: float, progress: Callable[[int, int], None] | None
) -> dict[_Key, Finding]:
    """Decide every entry with its lemmas on trust, then again without any that turned out not to hold."""
    findings: dict[_Key, Finding] = {}
    lacking: dict[_Key, str] = {}
    finished, pending = itertools.count(1), list(work)

    def on_done(*_: object) -> None:
        if progress:
            progress(min(next(finished), len(work)), len(work))

    def reliable(key: _Key) -> bool:
        verdict = findings[key].verdict
        return verdict == "proved" or (work[key].entry.role == "premise" and verdict != "refuted")

    while pending:
        payloads, preload = [work[key] for key in pending], [carry_out.__module__]
        outcomes = run_tasks(
            carry_out, payloads, jobs=jobs, timeout=timeout + _GRACE, preload=preload, on_done=on_done
        )
        for key, outcome in zip(pending, outcomes, strict=True):
            finding = Finding("undecided", reason=outcome.reason) if isinstance(outcome, Failure) else outcome
            still_open = key in lacking and finding.verdict in ("checked", "undecided")
            findings[key] = replace(finding, reason=lacking[key]) if still_open else finding
        pending = []
        for key, finding in findings.items():
            if fallen := [id for id in finding.used if not reliable((key[0], id))]:
                lacking[key] = f"its proof needs {fallen[0]}, which is {findings[key[0], fallen[0]].verdict}"
                work[key] = _without(work[key], fallen)
                pending.append(key)
    return findings


def _without(job: Job, ids: list[str]) -> Job:
    lemmas = tuple(lemma for lemma in job.task.goal.lemmas if lemma.id not in ids)
    return replace(job, task=replace(job.task, goal=replace(job.task.goal, lemmas=lemmas)))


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
    entry: Entry, assumptions: tuple[Statement, ...], finding: Finding, earlier: dict[str, Result]
) -> Result:
    if finding.contradictory:
        whose = "" if entry.line is None else f" of {entry.id} (line {entry.line})"
        raise InputError(f"nothing satisfies the assumptions{whose}: {', '.join(map(str, assumptions))}")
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
        excluded=finding.excluded,
        steps=finding.steps,
        counterexample=counterexample,
        points=0 if counterexample else evidence.points,
        digits=None if counterexample else evidence.digits,
        certified=_certified(finding),
        reason=finding.reason,
    )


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
