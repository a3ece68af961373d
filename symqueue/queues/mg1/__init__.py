"""The M/G/1 queue."""

from symqueue.queues.mg1.model import MG1

__all__ = ["MG1"]
