"""Definite integrals of prepared expressions: their values, and whether they converge."""

from symqueue.verify.integrals.convergence import converges
from symqueue.verify.integrals.definite import closed_integral

__all__ = ["closed_integral", "converges"]
