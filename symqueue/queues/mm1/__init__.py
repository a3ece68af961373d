"""The M/M/1 queue."""

from symqueue.queues.mm1.model import MM1

__all__ = ["MM1"]
