"""Sequences ``x[i]`` and the functions of ``Function(f)``, for which what a statement writes exists.

A sum or integral that is written converges, and its body is defined. A function that stands under a
derivative is continuously differentiable as often as is written. Nothing more is granted: a series or an
integral is split only into parts that are known to exist. So this is no place for induction, or for any
other tactic that moves the statement to another point.
"""

from symqueue.prove.calculus.arbitrary.closing import establish
from symqueue.prove.calculus.arbitrary.granting import Granting
from symqueue.prove.calculus.arbitrary.written import Written

__all__ = ["Granting", "Written", "establish"]
