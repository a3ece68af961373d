"""Rules for sums that have no closed form, and for statements about every integer."""

from symqueue.prove.calculus.discrete.induction import by_induction
from symqueue.prove.calculus.discrete.partial_sums import facts_about
from symqueue.prove.calculus.discrete.ranges import by_cutting
from symqueue.prove.calculus.discrete.termwise import derivative

__all__ = ["by_cutting", "by_induction", "derivative", "facts_about"]
