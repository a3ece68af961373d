"""The M/G/1 queue, served in order of arrival."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.busy import BusyCycle, BusyPeriod
from symqueue.queues.distribution import Distribution
from symqueue.queues.laws import ServiceLaw, as_law
from symqueue.queues.mg1.delays import SojournTime, WaitingTime
from symqueue.queues.mg1.load import Load
from symqueue.queues.mg1.queue_length import QueueLength
from symqueue.queues.mg1.residual import ResidualService
from symqueue.queues.parameters import Parameter, exact, is_sympy, positive, show


class MG1:
    """Poisson arrivals, any service law and one server.

    >>> from symqueue.queues.laws import Deterministic
    >>> round(MG1(arrival_rate=0.8, service=Deterministic(1)).waiting_time.cdf(1), 12)
    0.445108185698
    """

    def __init__(self, arrival_rate: Parameter = None, service: Any = None) -> None:
        self.arrival_rate = positive("the arrival rate", arrival_rate)
        if service is None:
            raise InputError("the service law is missing")
        self.service = as_law(service)

    @cached_property
    def rho(self) -> Parameter:
        """The traffic intensity: the arrival rate times the mean service time."""
        if is_sympy(self.arrival_rate) or self.service.exact:
            return exact(self.arrival_rate) * exact(self.service.mean())
        return self.arrival_rate * self.service.mean()

    @cached_property
    def waiting_time(self) -> Distribution:
        """The stationary wait in queue, which is 0 with probability 1 - rho."""
        return WaitingTime(self._stable("waiting time"))

    @cached_property
    def sojourn_time(self) -> Distribution:
        """The stationary wait plus the service."""
        return SojournTime(self._stable("sojourn time"))

    @cached_property
    def queue_length(self) -> QueueLength:
        """The stationary number of customers, the one in service included."""
        return QueueLength(self._stable("queue length"))

    @cached_property
    def residual_service(self) -> ServiceLaw:
        """What is left of the service in progress when a customer finds the server busy."""
        return ResidualService(self.service)

    @cached_property
    def busy_period(self) -> Distribution:
        """The time from an arrival at an empty queue until it is empty again; defective if rho > 1."""
        return BusyPeriod(self.arrival_rate, self.service)

    @cached_property
    def busy_cycle(self) -> Distribution:
        """An idle period and the busy period after it."""
        return BusyCycle(self.arrival_rate, BusyPeriod(self.arrival_rate, self.service))

    @cached_property
    def _load(self) -> Load:
        return Load(self.arrival_rate, self.service)

    def _stable(self, quantity: str) -> Load:
        """With symbols, a queue is taken to be stable unless it is known not to be."""
        if (self.rho - 1).is_extended_nonnegative if is_sympy(self.rho) else self.rho >= 1:
            raise InputError(
                f"the queue is unstable: rho = {show(self.rho)}, and a stationary {quantity} needs ρ < 1"
            )
        return self._load

    def __repr__(self) -> str:
        return f"MG1(arrival_rate={show(self.arrival_rate)}, service={self.service!r})"
