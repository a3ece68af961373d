"""Limits, continuity and derivatives of prepared expressions, valid at every point of the facts."""

from symqueue.verify.limits.derivatives import derivative
from symqueue.verify.limits.evaluate import limit
from symqueue.verify.limits.regularity import continuous

__all__ = ["continuous", "derivative", "limit"]
