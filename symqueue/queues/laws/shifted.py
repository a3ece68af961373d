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
        self.law, self.delay, self._label = law, delay, label

    def __repr__(self) -> str:
        return self._label

    def support(self) -> tuple[float, float]:
        low, high = self.law.support()
        return low + self.delay, high + self.delay

    @cached_property
    def kinks(self) -> Array:
        return np.union1d(self.law.kinks + self.delay, self.support()[0])

    @cached_property
    def abscissa(self) -> float:
        return self.law.abscissa

    @cached_property
    def _scale(self) -> float:
        return self.delay + self.law._scale

    def _since(self, t: Array) -> Array:
        return np.maximum(t - self.delay, 0)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self.law._cdf(self._since(t), tol)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self.law._sf(self._since(t), tol)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values, errors = np.where(t < self.delay, 0.0, self.law._pdf(self._since(t), tol))
        return values, errors

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        values, errors = self.law._quantile(below, above, tol)
        return values + self.delay, errors + EPS * self.delay

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._diverging(s, np.exp(-s * self.delay) * self.law._lst(s))

    def _tail_transform(self, s: Array) -> Array:
        z = s * self.delay
        with np.errstate(all="ignore"):
            return self._diverging(s, self.delay * decay(z) + np.exp(-z) * self.law._tail_transform(s))

    def _area(self, t: Array) -> Array:
        return np.minimum(t, self.delay) + self.law._area(self._since(t))

    def _excess(self, t: Array) -> Array:
        return np.maximum(self.delay - t, 0) + self.law._excess(self._since(t))

    def _moment(self, n: int) -> float:
        terms = (math.comb(n, k) * self.delay ** (n - k) * self.law._moment(k) for k in range(1, n + 1))
        return self.delay**n + sum(terms)

    def _var(self) -> float:
        return self.law._var()

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self.delay + self.law._sample(size, rng)
