"""Limits, continuity and derivatives of prepared expressions, valid at every point of the facts."""

from symqueue.prove.limits.derivatives import derivative
from symqueue.prove.limits.evaluate import limit
from symqueue.prove.limits.regularity import continuous

__all__ = ["continuous", "derivative", "limit"]
