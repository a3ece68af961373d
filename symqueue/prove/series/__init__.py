"""Closed forms and convergence of sums, each by a rule that checks its own conditions."""

from symqueue.prove.series.growth import converges
from symqueue.prove.series.multiplying import closed_product
from symqueue.prove.series.summing import closed_sum

__all__ = ["closed_product", "closed_sum", "converges"]
