"""Search for counterexamples, independently of the provers. It runs on every claim, proved ones too."""

from symqueue.verify.refuter.driver import search, widen
from symqueue.verify.refuter.evidence import Evidence

__all__ = ["Evidence", "search", "widen"]
