"""The M/G/oo queue."""

from symqueue.queues.mginf.beta import BetaFamily
from symqueue.queues.mginf.model import MGInf

__all__ = ["BetaFamily", "MGInf"]
