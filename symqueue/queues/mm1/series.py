"""Le Ny, Rubino and Sericola's algorithm. Numbers in brackets are those of the mm1-busy-period derivation."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symqueue.claims.errors import AccuracyError, InputError
from symqueue.queues.distribution import EPS, Array
from symqueue.queues.mm1.spectrum import semicircle

MOST_TERMS = 10**7


class SeriesValue(NamedTuple):
    """P(BP <= t), its error, the expression used (4 or 6), and the least K and R that meet (3) and (5)."""

    value: float
    error: float
    expression: int
    K: int
    R: int


class CatalanSeries:
    """The series for given rates and a given bound on the error of truncation."""

    def __init__(self, lam: float, mu: float, epsilon: float) -> None:
        self.rate, self.epsilon = lam + mu, epsilon
        self.p, self.q = lam / self.rate, mu / self.rate
        self.mass = min(1.0, mu / lam)
        self.gap = ((mu - lam) / self.rate) ** 2  # 1 - 4pq
        if epsilon < EPS * self.mass:
            raise AccuracyError(f"epsilon = {epsilon:g} is below the rounding error of a double")

    def at(self, t: float, expression: int | None) -> SeriesValue:
        """The value by (4) or (6); by default by the one with fewer terms."""
        from scipy.special import pdtrc

        events = self.rate * t
        if not events < 1e300:
            raise InputError(f"t = {t:g} is too large for the series; use cdf")

        def rest_k(k: int) -> float:
            return self.mass * float(pdtrc(float(k), events))

        last_k, last_r = self._least(rest_k), self._last_r
        expression = expression or (4 if last_k <= 2 * last_r else 6)
        terms = last_k // 2 if expression == 4 else last_r
        if terms > MOST_TERMS:
            raise InputError(f"expression ({expression}) needs {terms:.3g} terms here, too many; use cdf")
        served = self._served(terms)
        if expression == 4:
            k, weights = _poisson(events, last_k)
            value = weights @ np.append(0, np.cumsum(served))[(k + 1) // 2]
            rest = rest_k(last_k)
        else:
            k, weights = _poisson(events, 2 * last_r)
            value = self.mass - weights @ np.cumsum(served[::-1])[::-1][(k + 1) // 2]
            rest = self._rest_r(last_r)
        rounding = EPS * self.mass * (8 + 2 * math.sqrt(terms))
        if rounding > self.epsilon:
            raise AccuracyError(f"rounding reached {rounding:.1e}, above epsilon = {self.epsilon:g}")
        return SeriesValue(float(value), rest + rounding, expression, last_k, last_r)

    @cached_property
    def _last_r(self) -> int:
        return self._least(self._rest_r)

    def _least(self, rest: Callable[[int], float]) -> int:
        """The least index at which a decreasing bound meets epsilon."""
        low, high = -1, 0
        while rest(high) > self.epsilon:
            low, high = high, 2 * high + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if rest(middle) > self.epsilon else (low, middle)
        return high

    def _served(self, last: int) -> Array:
        """cat(0), ..., cat(last)."""
        r = np.arange(last)
        return np.cumprod(np.append(self.q, self.p * self.q * (4 * r + 2) / (r + 2)))

    def _rest_r(self, last: int) -> float:
        """The left side of (5), with no subtraction and no sum: R is 3e19 at lambda = mu, epsilon = 1e-10.

        Catalan's numbers are moments of a semicircle law, so the rest is geometric under that integral.
        """
        ratio, index = 4 * self.p * self.q, float(last)
        v, weights = semicircle(math.log1p(index), self.gap)
        first = math.exp((index + 1) * (math.log1p(-self.gap) if self.gap < 0.5 else math.log(ratio)))
        integral = weights @ (np.exp(index * np.log1p(-v)) / (self.gap + ratio * v))
        return 2 / math.pi * self.q * first * float(integral)


def _poisson(mean: float, last: int) -> tuple[Array, Array]:
    """The indices up to ``last`` whose Poisson probabilities matter, and these.

    They are built outward from the mode and then scaled, since exp(-mean) underflows.
    """
    mode, reach = int(mean), int(10 * math.sqrt(mean)) + 40
    first = max(mode - reach, 0)
    if first > last:
        return np.empty(0, int), np.empty(0)
    down = np.cumprod(np.arange(mode, first, -1) / mean)
    up = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    weights = np.concatenate([down[::-1], [1], up])
    kept = (weights / weights.sum())[: last - first + 1]
    return first + np.arange(kept.size), kept
