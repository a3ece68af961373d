"""Go through a chain link by link."""

from __future__ import annotations

from dataclasses import replace

from symqueue.claims.questions import Question
from symqueue.claims.relations import Relation
from symqueue.referee import models, proofs
from symqueue.referee.answers import Answer


def answer(question: Question, seconds: float) -> tuple[Answer, ...]:
    """An answer for each link, none of which gets more than ``seconds``."""
    return tuple(_link(question, at, seconds) for at in range(len(question.links)))


def _link(question: Question, at: int, seconds: float) -> Answer:
    link, failing = question.links[at], []
    if link.sign == "approx" or link.sign == "propto":
        return Answer(reason="its sign is not that of an equality or inequality")
    for position, reading in enumerate(question.readings):
        left, right = reading.members[at : at + 2]
        if left is None or right is None:
            continue
        found, step = models.build([left, right], reading.hypotheses), Relation(left, link.sign, right)
        tally = found.compare(left, link.sign, right) if found else models.Tally()
        if not tally.fails:
            return replace(proofs.establish(step, reading.hypotheses, seconds), reading=position)
        failing.append((step, reading))
    names = {symbol.name for step, _ in failing for symbol in step.free_symbols}
    if len(failing) == 1 and link.force == "step" and not link.doubt and not names & question.loose:
        step, reading = failing[0]
        if refuted := proofs.counterexample(step, reading.hypotheses, seconds):
            return refuted
    return Answer(reason=link.doubt or "it does not follow from what was read before it")
