"""Definite integrals of prepared expressions: their values, and whether they converge."""

from symqueue.prove.integrals.convergence import converges
from symqueue.prove.integrals.definite import closed_integral

__all__ = ["closed_integral", "converges"]
