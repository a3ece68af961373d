"""The open network of M/G/inf nodes."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import Distribution, NoClosedForm
from symqueue.queues.laws import ServiceLaw, as_law
from symqueue.queues.network.routing import exit_chance, read_rows, visited_nodes
from symqueue.queues.network.sojourn import Sojourn
from symqueue.queues.parameters import exact, is_sympy, nonnegative, sequence


class Network:
    """Nodes with unlimited servers. Customers arrive at node i from outside at ``arrival_rates[i]``, stay for
    a time of law ``services[i]``, and then move to node j with probability ``routing[i][j]``, or else leave.

    ``routing`` may be nested lists, or a NumPy, scipy.sparse or SymPy matrix. Messages call the nodes by
    their ``names``, or count them from 0.

    >>> net = Network([1, 0], ["exponential(mean=1)", "deterministic(2)"], [[0, 1], [0.5, 0]])
    >>> net.loads.tolist(), net.sojourn_time.mean()
    ([2.0, 4.0], 6.0)
    """

    def __init__(
        self, arrival_rates: Any = None, services: Any = None, routing: Any = None, *, names: Any = None
    ) -> None:
        rates = sequence("arrival_rates", arrival_rates, _unchecked)
        laws = sequence("services", services, _unchecked)
        self.names = tuple(range(len(rates))) if names is None else sequence("names", names, _unchecked)
        for what, given in (("services", laws), ("names", self.names)):
            if len(given) != len(rates):
                raise InputError(
                    f"arrival_rates has length {len(rates)} but {what} has length {len(given)}; "
                    "each node needs one of each"
                )
        labels = [repr(name) for name in self.names]
        self.arrival_rates = tuple(
            nonnegative(f"the arrival rate of node {label}", rate)
            for label, rate in zip(labels, rates, strict=True)
        )
        self.services = tuple(map(_service, labels, laws))
        if all(rate == 0 for rate in self.arrival_rates):
            raise InputError("no customer ever arrives: the arrival rate of some node must be positive")
        rows = read_rows(routing, labels)
        exits = list(map(exit_chance, rows, labels))
        self._visited = visited_nodes(self.arrival_rates, rows, exits, labels)
        place = {node: i for i, node in enumerate(self._visited)}
        self.sojourn_time = Sojourn(
            [self.arrival_rates[i] for i in place],
            [{place[j]: p for j, p in rows[i].items()} for i in place],
            [exits[i] for i in place],
            [self.services[i] for i in place],
        )
        """The time from a customer's arrival until it leaves the network."""

    def __repr__(self) -> str:
        return f"Network({len(self.names)} node{'s' * (len(self.names) > 1)})"

    @cached_property
    def arrival_rate(self) -> Any:
        """The rate of all arrivals from outside."""
        rates = self.arrival_rates
        return sum(map(exact, rates) if any(map(is_sympy, rates)) else rates)

    @cached_property
    def total_rates(self) -> Any:
        """The rate of arrivals at each node, from outside and within: an array, or a SymPy column."""
        law, size = self.sojourn_time, len(self.names)
        if law.exact:
            import sympy as sp

            try:
                found = dict(zip(self._visited, law.closed.total_rates, strict=True))
                return sp.ImmutableMatrix([found.get(i, 0) for i in range(size)])
            except NoClosedForm:
                if law.symbolic:
                    raise
        rates = np.zeros(size)
        rates[self._visited] = float(self.arrival_rate) * law.flow.visits
        return rates

    @cached_property
    def loads(self) -> Any:
        """The mean number of customers at each node. In the steady state that number is Poisson."""
        rates = self.total_rates
        pairs = zip(rates, self.services, strict=True)
        if isinstance(rates, np.ndarray):
            return np.array([rate * law._moment(1) if rate else 0.0 for rate, law in pairs])
        return type(rates)([rate * exact(law.mean()) if rate != 0 else 0 for rate, law in pairs])

    @cached_property
    def load(self) -> Any:
        """The mean number of customers in the network."""
        return (
            float(self.loads.sum()) if isinstance(self.loads, np.ndarray) else exact(sum(self.loads)).factor()
        )

    @cached_property
    def _queue(self) -> Any:
        """Customers never meet, so the whole network is one M/G/inf queue that serves for a sojourn time."""
        from symqueue.queues.mginf import MGInf

        return MGInf(arrival_rate=self.arrival_rate, service=self.sojourn_time)

    @property
    def busy_period(self) -> Distribution:
        """From an arrival at the empty network until it is empty again."""
        return self._queue.busy_period

    @property
    def busy_cycle(self) -> Distribution:
        """A busy period and the idle period after it."""
        return self._queue.busy_cycle


def _unchecked(name: str, value: Any) -> Any:
    return value


def _service(label: str, value: Any) -> ServiceLaw:
    try:
        return as_law(value)
    except InputError as error:
        raise InputError(f"the service of node {label}: {error}") from None
