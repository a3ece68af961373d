"""The M/G/oo queue."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.counts import Poisson
from symqueue.queues.laws import as_law
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.mginf.ageing import ageing
from symqueue.queues.mginf.bounds import Bounds, CurveBounds
from symqueue.queues.mginf.inverse import service_law
from symqueue.queues.mginf.periods import BusyCycle, BusyPeriod
from symqueue.queues.parameters import Parameter, exact, is_sympy, positive, show


class MGInf:
    """Poisson arrivals, any service law, and a server for everyone.

    >>> from symqueue import Exponential
    >>> round(MGInf(arrival_rate=1, service=Exponential(mean=1)).busy_period.var(), 10)
    4.212366498
    """

    def __init__(self, arrival_rate: Parameter = None, service: Any = None) -> None:
        self.arrival_rate = positive("the arrival rate", arrival_rate)
        self.service = as_law(service)
        self.busy_period = BusyPeriod(self.arrival_rate, self.service)
        self.busy_cycle = BusyCycle(self.busy_period)

    def __repr__(self) -> str:
        return f"MGInf(arrival_rate={show(self.arrival_rate)}, service={self.service!r})"

    @property
    def rho(self) -> Any:
        """The traffic intensity, which is also the mean number of customers."""
        rate, mean = self.arrival_rate, self.service.mean()
        return exact(rate) * exact(mean) if is_sympy(rate) or is_sympy(mean) else rate * mean

    @cached_property
    def queue_length(self) -> Poisson:
        """The stationary number of customers, which is Poisson with mean rho for every service law."""
        if self.rho == math.inf or (is_sympy(self.rho) and self.rho.is_infinite):
            raise InputError("the mean service time is infinite, so the queue length has no steady state")
        return Poisson(self.rho)

    @property
    def ageing(self) -> frozenset[str]:
        """Those of NBUE, NWUE, DFR and IMRL that are established for the service law."""
        return ageing(self.service)

    @cached_property
    def _bounds(self) -> tuple[CurveBounds, CurveBounds]:
        return CurveBounds(self.busy_period, cycle=False), CurveBounds(self.busy_period, cycle=True)

    def busy_period_bounds(self, t: Any) -> Bounds:
        """Bounds on P(B <= t): (2.3), (2.5) and (2.8), and for exponential service (2.6), (2.7) and (2.9)."""
        return self._bounds[0](t)

    def busy_cycle_bounds(self, t: Any) -> Bounds:
        """Bounds on P(Z <= t): (3.2) and (3.3), or for other service those of the period, through (1.5)."""
        return self._bounds[1](t)

    def variance_bounds(self) -> Bounds:
        """Bounds on the variance of the busy period, from those propositions whose premise the law meets."""
        from symqueue.queues.mginf.variance import variance_bounds

        return variance_bounds(self.arrival_rate, self.service)

    def count_mean_rate(self) -> Any:
        """The long-run mean number of busy periods in unit time."""
        return 1 / self.busy_cycle.mean()

    def count_variance_rate(self) -> Any:
        """The long-run rate at which the variance of the number of busy periods grows."""
        mean, variance = self.busy_cycle.mean(), self.busy_cycle.var()
        if is_sympy(mean):
            return variance / mean**3
        return 0.0 if math.isinf(mean) else variance / mean / mean / mean

    @staticmethod
    def service_for(busy_period: Any, arrival_rate: Parameter = None, variable: Any = None) -> ServiceLaw:
        """The service law that gives this busy period, or an InputError with the reason that none does.

        ``busy_period`` is a distribution, a frozen scipy.stats law, or a SymPy tail P(B > t) in ``variable``.
        """
        return service_law(busy_period, arrival_rate, variable)
