"""Search for counterexamples, independently of the provers. It runs on every claim, proved ones too."""

from symqueue.claims.findings import Evidence
from symqueue.refute.driver import search, widen

__all__ = ["Evidence", "search", "widen"]
