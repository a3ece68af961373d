"""Busy periods of the M/G/oo queue, simulated customer by customer."""

from __future__ import annotations

import math

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import Array
from symqueue.queues.laws.base import ServiceLaw

MOST_CUSTOMERS = 1e9
_AT_ONCE = 1 << 18


def simulate(rate: float, law: ServiceLaw, size: int, rng: np.random.Generator) -> Array:
    """``size`` busy periods. One ends when an arrival finds that all who came before have left."""
    rho = rate * law._moment(1)
    if rho + math.log(size) > math.log(MOST_CUSTOMERS):
        raise InputError(
            f"simulating {size} busy period(s) at rho = {rho:g} would take too long: each serves exp(rho) "
            f"customers on average, and the limit is {MOST_CUSTOMERS:.0e} in all; "
            "ppf of uniform numbers draws from the same law"
        )
    counts = [min(_AT_ONCE, size - start) for start in range(0, size, _AT_ONCE)]
    return np.concatenate([_batch(rate, law, count, rng) for count in counts])


def _batch(rate: float, law: ServiceLaw, size: int, rng: np.random.Generator) -> Array:
    """All open periods advance together, by more arrivals a round as fewer stay open."""
    ends, clock = np.array(law._sample(size, rng), float), np.zeros(size)
    active, block = np.arange(size), 1
    while active.size:
        shape = (active.size, block)
        arrivals = clock[active, None] + rng.exponential(1 / rate, shape).cumsum(axis=1)
        departures = arrivals + law._sample(arrivals.size, rng).reshape(shape)
        latest = np.maximum.accumulate(np.c_[ends[active], departures], axis=1)
        idle = arrivals > latest[:, :-1]
        over = idle.any(axis=1)
        ends[active] = latest[np.arange(active.size), np.where(over, idle.argmax(axis=1), block)]
        clock[active] = arrivals[:, -1]
        active = active[~over]
        block = min(2 * block, max(8, 4 * _AT_ONCE // max(active.size, 1)))
    return ends
