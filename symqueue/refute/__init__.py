"""Search for counterexamples, independently of the provers. It runs on every claim, proved ones too."""

from symqueue.refute.driver import search, widen
from symqueue.refute.evidence import Evidence

__all__ = ["Evidence", "search", "widen"]
