"""The M/M/1 queue: an M/G/1 queue whose busy period is known in closed form."""

from __future__ import annotations

from functools import cached_property

from symqueue.queues.laws import Exponential
from symqueue.queues.mg1 import MG1
from symqueue.queues.mm1.periods import BusyCycle, BusyPeriod
from symqueue.queues.parameters import Parameter, positive, show


class MM1(MG1):
    """Poisson arrivals, exponential service and one server.

    >>> round(MM1(arrival_rate=0.75, service_rate=1).busy_period.cdf(10), 12)
    0.907379419982
    """

    def __init__(self, arrival_rate: Parameter = None, service_rate: Parameter = None) -> None:
        self.service_rate = positive("the service rate", service_rate)
        super().__init__(arrival_rate, Exponential(rate=self.service_rate))

    @cached_property
    def busy_period(self) -> BusyPeriod:
        """The time from an arrival at an empty queue until it is empty again; defective if rho > 1."""
        return BusyPeriod(self.arrival_rate, self.service_rate)

    @cached_property
    def busy_cycle(self) -> BusyCycle:
        """An idle period and the busy period after it."""
        return BusyCycle(self.busy_period)

    def __repr__(self) -> str:
        return f"MM1(arrival_rate={show(self.arrival_rate)}, service_rate={show(self.service_rate)})"
