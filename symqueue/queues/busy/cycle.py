"""An exponential idle period and the busy period after it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.queues.busy.period import BusyPeriod
from symqueue.queues.distribution import Array, Distribution, Estimate
from symqueue.queues.parameters import Parameter, exact


class BusyCycle(Distribution):
    _chunk = BusyPeriod._chunk

    def __init__(self, rate: Parameter, period: BusyPeriod) -> None:
        self.parameters, self._rate, self._period = (rate, period), rate, period
        self.default_tol = period.default_tol

    @cached_property
    def mass(self) -> float:
        return self._period.mass

    @cached_property
    def _scale(self) -> float:
        return self._period._scale + 1 / float(self._rate)

    def support(self) -> tuple[float, float]:
        return self._period.support()

    def _sf(self, t: Array, tol: float) -> Estimate:
        """Either the busy part outlasts t, or it does not and the idle part makes up the rest."""
        (busy, first), (idle, second) = (
            self._period._sf(t, tol / 2),
            self._period.curve("remembered", t, tol / 2),
        )
        return busy + idle, first + second

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._period.curve("remembered", t, tol / max(1, float(self._rate)))
        return float(self._rate) * values, float(self._rate) * errors

    def _lst(self, s: Array) -> Array:
        return self._period._lst(s) / (1 + s / float(self._rate))

    def _moment(self, n: int) -> float:
        return float(_with_idle([self._period._moment(k) for k in range(1, n + 1)], float(self._rate)))

    def _var(self) -> float:
        return self._period._var() + float(self._rate) ** -2

    def _symbolic_moment(self, n: int) -> Any:
        return _with_idle([self._period._symbolic_moment(k) for k in range(1, n + 1)], exact(self._rate))

    def _symbolic_lst(self, s: Any) -> Any:
        return self._period._symbolic_lst(s) * exact(self._rate) / (exact(self._rate) + s)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._period._sample(size, rng) + rng.exponential(1 / float(self._rate), size)


def _with_idle(busy: list[Any], rate: Any) -> Any:
    n = len(busy)
    return sum(math.perm(n, n - k) * moment / rate ** (n - k) for k, moment in enumerate([1, *busy]))
