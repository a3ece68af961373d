"""Exact algebra on prepared expressions: a zero test, a tidier and a splitter of products."""

from symqueue.verify.algebra.products import factors
from symqueue.verify.algebra.tidying import tidy
from symqueue.verify.algebra.zero import is_zero

__all__ = ["factors", "is_zero", "tidy"]
