"""Exact algebra on prepared expressions: a zero test, a tidier and a splitter of products."""

from symqueue.prove.algebra.cases import evidently_whole
from symqueue.prove.algebra.products import factors
from symqueue.prove.algebra.tidying import irreducibles, normalised, tidy
from symqueue.prove.algebra.zero import is_zero, solved

__all__ = ["evidently_whole", "factors", "irreducibles", "is_zero", "normalised", "solved", "tidy"]
