"""Independent stationary waits, each from its own run of the queue.

Successive waits in one run are correlated, and a run from an empty queue is biased for a time that has no
bound under a heavy tail. So each run starts from stationary work, a geometric number of residual services,
and then serves customers by Lindley's recursion. Were the start wrong, the runs would drift away from it.
"""

from __future__ import annotations

import numpy as np

from symqueue.queues.distribution import Array
from symqueue.queues.mg1.load import Load
from symqueue.queues.mg1.residual import ResidualService

_CUSTOMERS = 16
_AT_ONCE = 1 << 16


def stationary_waits(load: Load, size: int, rng: np.random.Generator) -> Array:
    waits = np.zeros(size)
    if load.rho == 0:
        return waits
    residual = ResidualService(load.law)
    for start in range(0, size, _AT_ONCE):
        work = waits[start : start + _AT_ONCE]
        ends = np.cumsum(rng.geometric(load.idle, work.size) - 1)
        for first in range(0, ends[-1], _AT_ONCE):
            counts = np.diff(np.clip(ends, first, first + _AT_ONCE), prepend=first).astype(int)
            owners = np.repeat(np.arange(work.size), counts)
            work += np.bincount(owners, residual.rvs(owners.size, rng), work.size)
        for _ in range(_CUSTOMERS):
            work += load.law.rvs(work.size, rng) - rng.exponential(1 / load.rate, work.size)
            np.maximum(work, 0, out=work)
    return waits
