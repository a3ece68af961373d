"""The input of a stable queue, and the transforms that follow from it by Pollaczek and Khinchine's formula.

With G the service law, T the transform of its tail and W the wait, everything numeric comes from three
curves, all sums of positive terms:

- ``wait``, P(W > t);
- ``overlap``, P(0 < W <= t < W + S), the chance to be in service at t after a wait;
- ``finish``, the density at t of W + S where W > 0.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.parameters import Parameter

Curve: TypeAlias = Literal["wait", "overlap", "finish"]


class Load:
    """An arrival rate and a service law. All but ``parameters`` and ``law`` needs numbers."""

    def __init__(self, rate: Parameter, law: ServiceLaw) -> None:
        self.parameters = (rate, law)
        self.law = law

    @cached_property
    def rate(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def mean(self) -> float:
        return float(self.law._moment(1))

    @cached_property
    def rho(self) -> float:
        return self.rate * self.mean

    @cached_property
    def idle(self) -> float:
        return 1 - self.rho

    @cached_property
    def decay(self) -> float:
        """The rate at which the tail of the wait falls: the root of lambda T(-x) = 1, from below.

        Without a root it is the rate of the service law, so 0 for a heavy tail.
        """
        limit = -self.law.abscissa
        if limit == 0 or self.rho == 0:
            return 0.0

        def below(x: float) -> bool:
            with np.errstate(all="ignore"):
                return x < limit and bool(0 < self.rate * self.law.tail_transform(-x) < 1)

        low, high = 0.0, min(limit, self.idle / self.mean)
        while below(high):
            low, high = high, 2 * high
        # Inversion tolerates a shift that is short by much less than 1/t, and t stays below 700/decay.
        while high - low > 1e-6 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if below(middle) else (low, middle)
        return low

    def waiting_lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            ratio = self.rate * self.law.tail_transform(s)
            values = self.idle / (1 - ratio)
        return np.where((s.imag == 0) & (s.real < 0) & ~(ratio.real < 1), math.inf, values)

    def transform(self, curve: Curve, s: Array) -> Estimate:
        """The Laplace transform of a curve, and its error, which grows as 1 - lambda T cancels near s = 0."""
        tail = self.law.tail_transform(s)
        ratio = self.rate * tail
        gap = 1 - ratio
        slip = EPS * np.abs(ratio / gap)
        if curve == "wait":
            return (self.rho - ratio) / (s * gap), slip * self.idle / np.abs(s * gap)
        density = self.idle * ratio / gap
        if curve == "overlap":
            return density * tail, slip * np.abs(density * tail)
        values = density * (1 - s * tail)
        return values, slip * np.abs(values) + EPS * np.abs(density)

    def density(self, t: Array, overlap: Array) -> Array:
        """The density of the wait. By level crossing it is lambda P(W <= t < W + S)."""
        return self.rate * (self.idle * self.law.sf(t) + overlap)
