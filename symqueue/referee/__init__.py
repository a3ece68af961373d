"""Decide the steps of a manuscript against what its text has established."""

from symqueue.referee.answers import Answer, Repair
from symqueue.referee.chain import answer

__all__ = ["Answer", "Repair", "answer"]
