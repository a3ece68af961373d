"""The M/M/c/K+M queue: Erlang's B, C and A models, as one birth-death chain."""

from __future__ import annotations

import math
from bisect import bisect_left
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.counts import LONG, Tabled, weights
from symqueue.queues.distribution import Distribution
from symqueue.queues.mmc.formulas import function
from symqueue.queues.mmc.waits import ExponentialWait, StagedWait
from symqueue.queues.parameters import has_symbols, nonnegative, positive, show, whole


def _number(name: str, value: Any) -> float:
    if has_symbols(value):
        raise InputError(f"{name} must be a number, not {value}; the derivation 'erlang' has the formulas")
    return float(value)


class MMc:
    """Poisson arrivals and ``servers`` exponential servers, who take the customers in order of arrival.

    An arrival who finds ``capacity`` customers, those in service included, is blocked. Each waiting customer
    leaves at ``abandonment_rate``. The wait, a delay and an abandonment are those of an admitted customer.

    >>> round(MMc(arrival_rate=2, service_rate=1, servers=3).delay_probability, 12)
    0.444444444444
    """

    def __init__(
        self,
        arrival_rate: float | None = None,
        service_rate: float | None = None,
        servers: int | None = None,
        capacity: float | None = None,
        abandonment_rate: float = 0,
    ) -> None:
        self.arrival_rate, self.service_rate, self.abandonment_rate = (
            _number(name, check(name, value))
            for name, check, value in (
                ("the arrival rate", positive, arrival_rate),
                ("the service rate", positive, service_rate),
                ("the abandonment rate", nonnegative, abandonment_rate),
            )
        )
        self.servers = whole("the number of servers", servers, least=1)
        self.capacity = _room(capacity, self.servers)
        self.rho = self.arrival_rate / (self.servers * self.service_rate)
        self._spare = self.servers * Fraction(self.service_rate) - Fraction(self.arrival_rate)
        self._patient = self.capacity is None and not self.abandonment_rate

    def __repr__(self) -> str:
        names = ("arrival_rate", "service_rate", "servers", "capacity", "abandonment_rate")
        return f"MMc({', '.join(f'{n}={show(getattr(self, n))}' for n in names if getattr(self, n))})"

    @cached_property
    def queue_length(self) -> Tabled:
        """The stationary number of customers, those in service included."""
        lam, mu, theta, c = self.arrival_rate, self.service_rate, self.abandonment_rate, self.servers
        if self._patient and self.rho >= 1 - 1e-15:  # 0.3 against 3 times 0.1 is a full load too
            raise InputError(
                f"the queue is unstable: rho = {self.rho:.15g}, and a steady state needs ρ < 1; give "
                f"at least {_fewest(lam, mu)} servers, a capacity or an abandonment rate"
            )
        last = self.capacity or math.inf
        mode = lam / mu if self._spare >= 0 else c - float(self._spare) / theta if theta else last
        ratio = partial(function("balance_ratio"), lam=lam, mu=mu, theta=theta, c=c)
        first, table = weights(lambda n: ratio(n=n), int(min(mode, last)), c if self._patient else last)
        geometric = self._patient and first + table.size > c
        gap = LONG(float(self._spare)) / c / mu if geometric else 1
        if geometric and self.rho < 0.5:
            gap = 1 - ratio(n=LONG(c))
        return Tabled(f"{self!r}.queue_length", first, table, last, gap)

    @cached_property
    def waiting_time(self) -> Distribution:
        """The time that an admitted customer spends in the queue, until service starts or they abandon."""
        name, length, c = f"{self!r}.waiting_time", self.queue_length, self.servers
        if self._patient:
            return ExponentialWait(name, length.cdf(c - 1), length.sf(c - 1), float(self._spare))
        admitted = length.states < (self.capacity or math.inf)
        found = length.table[admitted] / length.table[admitted].sum()
        room = (self.capacity or math.inf) - c
        ahead = length.states[admitted] - c
        return StagedWait(name, ahead, found, room, c, self.service_rate, self.abandonment_rate)

    @property
    def delay_probability(self) -> float:
        """The share of the admitted customers who find every server busy: Erlang's C or A formula."""
        return self.waiting_time.sf(0)

    @property
    def blocking_probability(self) -> float:
        """The share of all arrivals who find the room full: Erlang's B formula if nobody can wait."""
        return self.queue_length.pmf(self.capacity or math.inf)

    @property
    def abandonment_probability(self) -> float:
        """The share of the admitted customers who leave before their service starts."""
        return self.abandonment_rate * self.waiting_time.mean()

    @classmethod
    def servers_for(
        cls,
        arrival_rate: float | None = None,
        service_rate: float | None = None,
        within: float | None = None,
        probability: float | None = None,
        capacity: float | None = None,
        abandonment_rate: float = 0,
    ) -> int:
        """The fewest servers with which ``waiting_time.cdf(within)`` is at least ``probability``.

        >>> MMc.servers_for(arrival_rate=10, service_rate=1, within=1/9, probability=0.8)
        14
        """
        time = _number("within", nonnegative("within", within))
        level = _number("the probability", positive("the probability", probability))
        if level >= 1:
            raise InputError(f"the probability must be below 1, not {show(level)}; write 80% as 0.8")
        single = cls(arrival_rate, service_rate, 1, capacity, abandonment_rate)
        most = single.capacity or math.inf

        def enough(servers: int) -> bool:
            if servers >= most:
                return True
            wait = cls(arrival_rate, service_rate, servers, capacity, abandonment_rate).waiting_time
            return wait.sf(time) <= 1 - level if level > 0.5 else wait.cdf(time) >= level

        # The search starts from the offered load, near which the answer lies and the chains are short.
        start = int(min(_fewest(single.arrival_rate, single.service_rate), most))
        low, high, step = start - 1, start, 1
        while not enough(high):
            low, high, step = high, high + step, 2 * step
        while high <= start and low > 0 and not single._patient and enough(low):
            low, high, step = max(low - step, 0), low, 2 * step
        return bisect_left(range(high), True, low + 1, key=enough)


def _room(capacity: Any, servers: int) -> int | None:
    if capacity is None or (isinstance(capacity, float) and capacity == math.inf):
        return None
    return whole("the capacity, which counts those in service,", capacity, least=servers)


def _fewest(arrival_rate: float, service_rate: float) -> int:
    """The fewest servers that keep up with patient customers."""
    return int(arrival_rate / service_rate * (1 + 2e-15)) + 1
