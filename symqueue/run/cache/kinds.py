"""The two kinds of task: the goal of an entry, and the chain of a manuscript."""

from __future__ import annotations

from dataclasses import replace

from symqueue.claims.findings import Finding
from symqueue.claims.questions import Question
from symqueue.claims.scope import Name, Unknown
from symqueue.clock import DEFAULT_TIMEOUT
from symqueue.referee.answers import Answer
from symqueue.run.cache.tasks import Work
from symqueue.run.findings import Job


def _of_job(job: Job) -> object:
    """Not where the entry stands, nor its prose. The paper's names shape the proof and the suggestions."""
    entry = replace(job.entry, id="", label=None, note="", section="", source=None)
    names = tuple(map(_unexplained, job.scope.names.values()))
    return job.task, replace(entry, file=None, line=None, cell=None), names


def _unexplained(name: Name) -> Name:
    """A reference function counts only where it is part of the goal."""
    return (
        replace(name, meaning="", reference=None) if isinstance(name, Unknown) else replace(name, meaning="")
    )


def _is_proof(finding: Finding | None) -> bool:
    """And one that the refuter was not kept from testing."""
    return bool(
        finding and finding.verdict == "proved" and "time limit" not in (finding.evidence.reason or "")
    )


def _final_finding(finding: Finding, job: Job) -> bool:
    """More time might find more suggestions, where any are sought."""
    found, sought = finding.evidence.counterexample, job.entry.role == "claim" and not job.entry.correction
    return _is_proof(finding) or bool(
        finding.verdict == "refuted" and found and found.certified and not sought
    )


def _final_answers(answers: tuple[Answer, ...], question: Question, seconds: float) -> bool:
    """To give up on a step after a brief allowance is part of the referee's method, unless the user cut that.

    Otherwise only proofs stand, and in the likeliest reading, since more time might prefer it to another.
    """
    if seconds >= DEFAULT_TIMEOUT and not any(answer.is_alarm for answer in answers):
        return True
    asserted = (
        answer for answer, link in zip(answers, question.links, strict=True) if link.force != "condition"
    )
    return all(answer.reading == 0 and _is_proof(answer.finding) for answer in asserted)


CLAIMS = Work[Finding]("symqueue.run.jobs:carry_out", _of_job, _final_finding)
CHAINS = Work[tuple[Answer, ...]]("symqueue.referee.chain:answer", lambda *asked: asked, _final_answers)
