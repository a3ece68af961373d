"""Decide the steps of a manuscript against what its text has established."""

from symqueue.claims.questions import Question
from symqueue.referee.answers import Answer, Repair

__all__ = ["Answer", "Repair", "answer"]


def answer(question: Question, seconds: float) -> tuple[Answer, ...]:
    """As ``chain.answer``. That loads the provers, which a process that only reads answers does without."""
    from symqueue.referee import chain

    return chain.answer(question, seconds)
