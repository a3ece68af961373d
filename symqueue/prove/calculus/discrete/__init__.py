"""Tactics for sums that have no closed form, and for statements about every integer."""

from symqueue.prove.calculus.discrete.induction import by_induction
from symqueue.prove.calculus.discrete.ranges import by_cutting

__all__ = ["by_cutting", "by_induction"]
