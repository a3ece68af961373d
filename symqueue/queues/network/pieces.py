"""The law of a sum of a few continuous services."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, partial
from itertools import product

import numpy as np

from symqueue.numerics.spectrum import Spectrum
from symqueue.queues.distribution import EPS, Array, Estimate, rounded
from symqueue.queues.laws import Pareto, ServiceLaw, Uniform
from symqueue.queues.laws.shifted import Shifted

_MOST_TERMS = 1 << 14


def from_tail(kind: str, s: Array, tail: Array, mean: float) -> Array:
    """The transform of the tail, or of its integral from the left or from the right."""
    return tail if kind == "sf" else (tail if kind == "area" else mean - tail) / s


def _delays(law: ServiceLaw) -> list[tuple[float, int]]:
    """The transform is ``_kernel`` times the sum of sign * exp(-s * delay), and the kernel has no delay."""
    if isinstance(law, Shifted):
        return [(law.delay + delay, sign) for delay, sign in _delays(law.law)]
    low, high = law.support()
    return [(low, 1), (high, -1)] if isinstance(law, Uniform) else [(low * isinstance(law, Pareto), 1)]


def _kernel(law: ServiceLaw, s: Array) -> Array:
    if isinstance(law, Shifted):
        return _kernel(law.law, s)
    low, high = law.support()
    if isinstance(law, Uniform):
        return 1 / (s * (high - low))
    return law._transform(s, complement=False) if isinstance(law, Pareto) else law._lst(s)


class Total:
    """The sum of independent continuous services. Up to its last kink, each delay is inverted on its own."""

    def __init__(self, laws: Sequence[ServiceLaw]) -> None:
        self._laws = laws
        self.mean = sum(law._moment(1) for law in laws)
        self.delays = [
            (sum(delay for delay, _ in terms), math.prod(sign for _, sign in terms))
            for terms in product(*map(_delays, laws))
        ]
        self._spectra: dict[tuple[str, bool], Spectrum] = {}

    @cached_property
    def reach(self) -> float:
        """A time beyond which the tail is nothing, even beside the smallest tails that are kept accurate."""
        if any(law.abscissa == 0 for law in self._laws):
            return math.inf
        reach = 0.0
        for law in self._laws:
            ends = law._scale * np.exp2(np.arange(80) / 2)
            reach += min(ends[law._sf(ends, 1.0)[0] < 1e-30].min(initial=math.inf), law.support()[1])
        return reach

    def curve(self, kind: str, x: Array, goal: float) -> Estimate:
        """``sf``, ``pdf``, ``area`` or ``excess`` at x >= 0."""
        if len(self._laws) == 1:
            hook = getattr(self._laws[0], f"_{kind}")
            return hook(x, goal) if kind in ("sf", "pdf") else rounded(hook(x))
        values, errors = np.zeros(x.size), np.zeros(x.size)
        near = x <= 1.1 * max(self.delays)[0]
        values[~near], errors[~near] = self._spectrum(kind, False)(x[~near], goal)
        y = x[near]
        total, error = np.zeros(y.size), np.zeros(y.size)
        for delay, sign in self.delays:
            begun = y > delay
            value, noise = self._undelayed(kind, y[begun] - delay, goal)
            total[begun] += sign * value
            error[begun] += noise
        values[near] = {"pdf": total, "sf": 1 - total, "area": y - total, "excess": self.mean - y + total}[
            kind
        ]
        errors[near] = error + EPS * np.abs(values[near])
        return values, errors

    def _undelayed(self, kind: str, x: Array, goal: float) -> Estimate:
        """The inverse of the product of the kernels, integrated as often as ``kind`` needs."""
        if not all(isinstance(law, Uniform) for law in self._laws):
            return self._spectrum(kind, True)(x, goal)
        power = len(self._laws) - 1 + _INTEGRALS[kind]
        volume = math.prod(law.support()[1] - law.support()[0] for law in self._laws)
        return rounded(x**power / (math.factorial(power) * volume), 4)

    def _spectrum(self, kind: str, undelayed: bool) -> Spectrum:
        if (kind, undelayed) not in self._spectra:
            decay = 0.0 if undelayed or kind == "area" else -max(law.abscissa for law in self._laws)
            transform = partial(self._kernels if undelayed else self._transform, kind)
            rising = sum(law._scale for law in self._laws) if undelayed or kind == "pdf" else 0.0
            self._spectra[kind, undelayed] = Spectrum(
                transform, _MOST_TERMS, decay, self._growth, rising=rising
            )
        return self._spectra[kind, undelayed]

    def _growth(self, rate: float) -> float:
        return math.prod(float(law._lst(np.array([-rate + 0j]))[0].real) for law in self._laws)

    def _kernels(self, kind: str, s: Array) -> Array:
        return np.prod([_kernel(law, s) for law in self._laws], axis=0) / s ** _INTEGRALS[kind]

    def _transform(self, kind: str, s: Array) -> Array:
        whole, tail = np.ones_like(s), np.zeros_like(s)
        for law in self._laws:
            whole, tail = whole * law._lst(s), tail + whole * law._tail_transform(s)
        return whole if kind == "pdf" else from_tail(kind, s, tail, self.mean)


_INTEGRALS = {"pdf": 0, "sf": 1, "area": 2, "excess": 2}
