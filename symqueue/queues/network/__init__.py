"""Open networks of M/G/inf nodes."""

from symqueue.queues.network.file import load
from symqueue.queues.network.model import Network

__all__ = ["Network", "load"]
