"""Counterexamples to statements about random variables, sequences and arbitrary functions."""

from symqueue.refute.probability.driver import search
from symqueue.refute.probability.setting import concerns

__all__ = ["concerns", "search"]
