"""Exact algebra on prepared expressions: a zero test, a tidier, and the use of declared equations."""

from symqueue.prove.algebra.cases import evidently_whole
from symqueue.prove.algebra.products import factors
from symqueue.prove.algebra.representations import recognised
from symqueue.prove.algebra.rules import definition, mentioned, unfolded
from symqueue.prove.algebra.tidying import irreducibles, normalised, tidy
from symqueue.prove.algebra.zero import is_zero, solved

__all__ = [
    "definition",
    "evidently_whole",
    "factors",
    "irreducibles",
    "is_zero",
    "mentioned",
    "normalised",
    "recognised",
    "solved",
    "tidy",
    "unfolded",
]
