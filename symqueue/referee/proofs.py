"""Put a step to the engine, with the hypotheses that it needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symqueue.claims.entries import Goal
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Relation
from symqueue.engine.decision import Task
from symqueue.engine.matrices import decide
from symqueue.prove.terms import guarded
from symqueue.referee.answers import Answer
from symqueue.referee.grounding import Rules, instances
from symqueue.referee.matching import is_opaque, subterms


def establish(link: Relation, hypotheses: Sequence[Hypothesis], seconds: float) -> Answer:
    """For a link that holds in the models: proved, checked, or skipped with the reason."""
    answer = _decided(link, hypotheses, seconds)
    if answer.finding and answer.finding.verdict in ("proved", "checked"):
        return answer
    return Answer(link, reason="it holds in the models that were tried, but no proof was found")


def counterexample(link: Relation, hypotheses: Sequence[Hypothesis], seconds: float) -> Answer | None:
    """For a link that the text pins down: refuted where the hypotheses hold, or None."""
    answer = _decided(link, hypotheses, seconds)
    return answer if answer.is_alarm else None


@guarded()
def _decided(link: Relation, hypotheses: Sequence[Hypothesis], seconds: float) -> Answer:
    rules = Rules(hypotheses)
    statement = link.map(rules)
    others = [
        item
        for item in instances(rules.rest, list(statement.expressions()))
        if not item.conditions and hypotheses[item.source].standing != "customary"
    ]
    assumptions = tuple(item.statement.map(rules) for item in others)
    sides = (side for item in (statement, *assumptions) for side in item.expressions())
    if any(is_opaque(part) for side in sides for part in subterms(side)):
        return Answer(link)
    finding = decide(Task(Goal(statement, assumptions), seconds))
    given = tuple(sorted({*rules.used, *(item.source for item in others)}))
    return Answer(link, replace(finding, steps=()), assumptions=assumptions, given=given)
