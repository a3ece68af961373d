"""From what the engine found for an entry to its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from symqueue.claims.entries import Entry
from symqueue.claims.errors import InputError
from symqueue.claims.findings import Finding, Task
from symqueue.claims.relations import Statement
from symqueue.claims.results import Result, Step
from symqueue.claims.scope import Scope

UNTESTED = "it describes the model's random variables, and says nothing of their laws that could be tested"

_BOOKKEEPING = ("algebra", "by ", "first case", "remaining case", "suppose", "the range is empty")


@dataclass(frozen=True)
class Job:
    task: Task
    scope: Scope
    entry: Entry


def result_of(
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
        premises=tuple(id for id in earlier if id in premises) if premises else (),
        excluded=finding.excluded,
        steps=finding.steps,
        counterexample=counterexample,
        points=0 if counterexample else evidence.points,
        digits=None if counterexample else evidence.digits,
        certified=_certified(finding),
        reason=finding.reason,
        suggestions=finding.suggestions,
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


def chief_rule(steps: Sequence[Step]) -> str:
    """The last rule that is more than tidying up."""
    rules = [step.rule for step in steps if step.statement is not None]
    telling = [rule for rule in rules if rule != "so" and not rule.startswith((*_BOOKKEEPING, "so,"))]
    return (telling or ["algebra"])[-1].split(":")[0].split(" (")[0]
