"""A constant plus a continuous service time, which is what SciPy's ``loc`` gives."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.special import decay


class Shifted(ServiceLaw):
    def __init__(self, law: ServiceLaw, delay: float, label: str) -> None:
        self._law, self._delay, self._label = law, delay, label

    def __repr__(self) -> str:
        return self._label

    def support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return low + self._delay, high + self._delay

    @cached_property
    def kinks(self) -> Array:
        return np.union1d(self._law.kinks + self._delay, self.support()[0])

    @cached_property
    def abscissa(self) -> float:
        return self._law.abscissa

    @cached_property
    def _scale(self) -> float:
        return self._delay + self._law._scale

    def _since(self, t: Array) -> Array:
        return np.maximum(t - self._delay, 0)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self._law._cdf(self._since(t), tol)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._law._sf(self._since(t), tol)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values, errors = np.where(t < self._delay, 0.0, self._law._pdf(self._since(t), tol))
        return values, errors

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        values, errors = self._law._quantile(below, above, tol)
        return values + self._delay, errors + EPS * self._delay

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._diverging(s, np.exp(-s * self._delay) * self._law._lst(s))

    def _tail_transform(self, s: Array) -> Array:
        z = s * self._delay
        with np.errstate(all="ignore"):
            return self._diverging(s, self._delay * decay(z) + np.exp(-z) * self._law._tail_transform(s))

    def _area(self, t: Array) -> Array:
        return np.minimum(t, self._delay) + self._law._area(self._since(t))

    def _excess(self, t: Array) -> Array:
        return np.maximum(self._delay - t, 0) + self._law._excess(self._since(t))

    def _moment(self, n: int) -> float:
        terms = (math.comb(n, k) * self._delay ** (n - k) * self._law._moment(k) for k in range(1, n + 1))
        return self._delay**n + sum(terms)

    def _var(self) -> float:
        return self._law._var()

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._delay + self._law._sample(size, rng)
