"""Verify whole papers: decide the entries in parallel, then settle what rests on what."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.findings import Finding, Task
from symqueue.claims.probability import random_names
from symqueue.claims.relations import Statement
from symqueue.claims.results import DerivationResult, Result, Verification
from symqueue.clock import DEFAULT_TIMEOUT
from symqueue.engine.goals import assumptions_of, goal_for
from symqueue.run.cache import CLAIMS, Store
from symqueue.run.findings import UNTESTED, Job, result_of
from symqueue.run.refereeing import Progress, refereed
from symqueue.run.workers import Failure

_GRACE = 2.0  # processor seconds past its own time limit after which a worker is killed
_LONGEST = 1e6
_DOUBTFUL = 5.0  # seconds for a formula that is probably no claim

_Key = tuple[int, str]  # which paper, and which of its entries


def verify_papers(
    papers: Sequence[Paper],
    *,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[int, int], None] | None = None,
    only: str | Callable[[Entry], bool] | None = None,
    cache: bool = False,
) -> Verification:
    """Results for every entry, or for those with the id or label ``only`` and all that they depend on."""
    _check_limits(jobs, timeout)
    timeout, store = min(timeout, _LONGEST), Store.default() if cache else None
    chosen = [(paper, _selected(paper, only)) for paper in papers]
    steps = refereed(chosen, store, jobs, timeout, progress)
    work = {
        (index, entry.id): _job(paper, entry, timeout)
        for index, (paper, entries) in enumerate(chosen)
        for entry in entries
        if _asserted(entry) and entry.id not in steps[index]
    }
    findings = _decided(work, store, jobs, timeout, progress)
    narrowed = {
        key: replace(entry, assume=(*entry.assume, *entry.customary), customary=())
        for index, (_, entries) in enumerate(chosen)
        for entry in entries
        if entry.customary and not entry.reason and findings[key := (index, entry.id)].verdict == "refuted"
    }
    again = {key: _job(papers[key[0]], entry, timeout) for key, entry in narrowed.items()}
    second = _decided(again, store, jobs, timeout, None)
    derivations = []
    for index, (paper, entries) in enumerate(chosen):
        results: dict[str, Result] = {}
        for entry in entries:
            if entry.id in steps[index]:
                results[entry.id] = steps[index][entry.id]
                continue
            assumptions = assumptions_of(paper, entry) if _asserted(entry) or entry.exported else ()
            key = index, entry.id
            if not _asserted(entry):
                results[entry.id] = Result(entry=entry, assumptions=assumptions, reason=entry.reason)
            elif excuse := _excuse(entry, findings[key], second.get(key)):
                results[entry.id] = Result(entry=replace(entry, role="skipped"), reason=excuse)
            elif key in second and second[key].verdict == "refuted":
                results[entry.id] = result_of(
                    entry, assumptions_of(paper, narrowed[key]), second[key], results
                )
            else:
                assumptions = _with_settings(assumptions, work[key], findings[key])
                results[entry.id] = result_of(entry, assumptions, findings[key], results)
        settled = tuple(_by_consequences(result, results) for result in results.values())
        derivations.append(DerivationResult(paper, settled))
    return Verification(tuple(derivations))


def _with_settings(assumptions: tuple[Statement, ...], job: Job, finding: Finding) -> tuple[Statement, ...]:
    """A proof from entries about random variables takes it that those are as they were declared."""
    lemmas = job.task.goal.lemmas
    if not any(lemma.setting and lemma.id in finding.used for lemma in lemmas):
        return assumptions
    more = (item for lemma in lemmas for item in lemma.setting if item not in job.task.goal.assumptions)
    return tuple(dict.fromkeys((*assumptions, *more)))


def _by_consequences(premise: Result, results: dict[str, Result]) -> Result:
    """A premise about a model's random variables is tested only through what it implies about numbers."""
    if premise.reason != UNTESTED:
        return premise
    tested = [item for item in results.values() if premise.id in item.premises and item.points]
    tested = [item for item in tested if not item.statement.free_symbols & random_names(item.assumptions)]
    if not (tested := [item for item in tested if item.verdict == "proved"]):
        return premise
    return replace(
        premise,
        verdict="checked",
        method="its consequences",
        points=sum(item.points for item in tested),
        digits=min((item.digits for item in tested if item.digits), default=None),
        certified=False,
        reason=f"only what is proved from it was tested: {', '.join(item.id for item in tested)}",
    )


def _job(paper: Paper, entry: Entry, timeout: float) -> Job:
    """No repair is sought for a claim that may yet be skipped, and a doubtful one gets little time."""
    seconds = min(timeout, _DOUBTFUL) if entry.reason else timeout
    task = Task(goal_for(paper, entry), seconds, entry.role == "premise")
    return Job(
        task, paper.scope, replace(entry, role="skipped") if entry.reason or entry.customary else entry
    )


def _excuse(entry: Entry, finding: Finding, narrowed: Finding | None) -> str | None:
    """Why a manuscript's formula is skipped after all. ``narrowed`` is the finding on customary ranges."""
    if finding.contradictory:
        return "its conditions contradict the assumptions" if entry.conditional else None
    if entry.reason:
        return None if finding.verdict in ("proved", "checked") else entry.reason
    if narrowed is None or narrowed.verdict == "refuted" or narrowed.contradictory:
        return None
    holds = "may hold" if narrowed.verdict == "undecided" else "holds"
    return f"it {holds} if {', '.join(map(str, entry.customary))}, but not everywhere; state its assumptions"


def _decided(
    work: dict[_Key, Job], store: Store | None, jobs: int | None, timeout: float, progress: Progress
) -> dict[_Key, Finding]:
    """The finding of every job. What a manuscript states more than once is decided once."""
    first: dict[object, _Key] = {}
    twins = {
        key: first.setdefault((job.task, job.entry.role, job.entry.statement), key) if job.entry.file else key
        for key, job in work.items()
    }
    findings = _settled({key: work[key] for key in twins.values()}, store, jobs, timeout, progress)
    return {key: findings[twin] for key, twin in twins.items()}


def _settled(
    work: dict[_Key, Job], store: Store | None, jobs: int | None, timeout: float, progress: Progress
) -> dict[_Key, Finding]:
    """Decide every entry with its lemmas on trust, then again without any that turned out not to hold."""
    findings: dict[_Key, Finding] = {}
    lacking: dict[_Key, str] = {}
    finished, pending = itertools.count(1), list(work)

    def on_done() -> None:
        if progress:
            progress(min(next(finished), len(work)), len(work))

    def reliable(key: _Key) -> bool:
        verdict = findings[key].verdict
        return verdict == "proved" or (work[key].entry.role == "premise" and verdict != "refuted")

    while pending:
        outcomes = CLAIMS.run([(work[key],) for key in pending], store, jobs, timeout + _GRACE, on_done)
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


def _selected(paper: Paper, only: str | Callable[[Entry], bool] | None) -> list[Entry]:
    if only is None:
        return list(paper.entries)
    wanted = {x.id for x in paper.entries if (only(x) if callable(only) else only in (x.id, x.label))}
    wanted |= {entry.correction for entry in paper.entries if entry.id in wanted and entry.correction}
    for entry in reversed(paper.entries):
        if entry.id in wanted:
            wanted |= {use.id for use in entry.using}
    return [entry for entry in paper.entries if entry.id in wanted]
