"""The busy period and cycle of a single server."""

from symqueue.queues.busy.cycle import BusyCycle
from symqueue.queues.busy.period import BusyPeriod

__all__ = ["BusyCycle", "BusyPeriod"]
