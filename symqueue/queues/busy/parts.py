"""The parts of a busy period that hold its jumps and sharpest kinks, each with its transform and curves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from symqueue.numerics.renewal_panels import Panels, doubling, gauss
from symqueue.queues.busy.atoms import Atoms, mass_up_to
from symqueue.queues.distribution import Array
from symqueue.queues.laws import ServiceLaw

Curve = Literal["tail", "density", "remembered"]


class Part(Protocol):
    def transform(self, s: Array, kind: Curve) -> Array: ...

    def curve(self, kind: Curve, t: Array) -> Array: ...


@dataclass(frozen=True)
class FixedServices:
    """Busy periods in which every service is an atom of the law. ``share`` of the services are positive."""

    rate: float
    atoms: Atoms
    share: float

    def transform(self, s: Array, kind: Curve) -> Array:
        return self.share * self.atoms.transform(s)

    def curve(self, kind: Curve, t: Array) -> Array:
        if kind == "tail":
            return self.transform(np.zeros(1, complex), kind).real - self.share * self.atoms.sums(t)
        return self.share * self.atoms.sums(t, self.rate) if kind == "remembered" else np.zeros(t.shape)


class SingleServices:
    """Busy periods of one such service, for when there are too many atoms to list the others."""

    def __init__(self, rate: float, atoms: Atoms, share: float) -> None:
        self._rate, self._points = rate, atoms.points
        self._masses = share * atoms.masses * np.exp(-atoms.rate * atoms.points)

    def transform(self, s: Array, kind: Curve) -> Array:
        pieces = np.array_split(s, 1 + s.size * self._points.size // 2**20)
        return np.concatenate(
            [(np.exp(-np.outer(z, self._points)) * self._masses).sum(axis=1) for z in pieces]
        )

    def curve(self, kind: Curve, t: Array) -> Array:
        if kind == "tail":
            return self._masses.sum() - mass_up_to(self._points, self._masses, t)
        return mass_up_to(self._points, self._masses, t, self._rate)


class Opening:
    """The first two terms of Takács's series, for the continuous part of the service law.

    The second term weights a service x by λx. Here the weight is λ sinh(εx)/ε, which has nearly the same
    kinks and a transform that needs no derivative.
    """

    def __init__(self, rate: float, law: ServiceLaw) -> None:
        points, masses = law.atoms
        self._law, self._arrivals = law, rate
        self._rate = rate * (1 - masses[points == 0].sum())
        self._epsilon = min(self._rate / 2, 0.02 / law.kinks[-1])

    def _continuous(self, s: Array) -> Array:
        points, masses = self._law.atoms
        return self._law._lst(s) - (np.exp(-np.outer(s, points)) * masses).sum(axis=1)

    def transform(self, s: Array, kind: Curve) -> Array:
        first = self._continuous(s + self._rate)
        if kind == "remembered":  # smoother by one order, so the first term is enough
            return first
        lower, upper = (self._continuous(s + self._rate + sign * self._epsilon) for sign in (-1, 1))
        return first * (1 + self._arrivals * (lower - upper) / (2 * self._epsilon))

    @cached_property
    def _density(self) -> Panels:
        law, rate = self._law, self._rate
        edges = doubling(
            lambda x: np.exp(-rate * x / 2) * law._sf(x, 1e-14)[0], law._scale / 4, law.kinks, 1e-30
        )
        return Panels.fit(lambda x: np.exp(-rate * x) * law._pdf(x, 1e-14)[0], edges)

    @cached_property
    def _cumulative(self) -> Panels:
        return self._density.integral()

    def _first(self, t: Array, density: bool) -> Array:
        return self._density(t) if density else self._cumulative(np.minimum(t, self._density.edges[-1]))

    def curve(self, kind: Curve, t: Array) -> Array:
        if kind == "remembered":
            return self._density.smoothed(self._arrivals, t) / self._arrivals
        edges, density = self._density.edges, kind == "density"
        values, reached = self._first(t, density), t < 2 * edges[-1]
        for index in np.flatnonzero(reached):
            cuts = np.clip(np.concatenate([edges, t[index] - edges]), 0, min(t[index], edges[-1]))
            x, weights = (part.ravel() for part in gauss(np.unique(cuts)))
            second = self._arrivals * np.sinh(self._epsilon * x) / self._epsilon * self._density(x)
            values[index] += (weights * second * self._first(t[index] - x, density)).sum()
        rest = values if density else self.transform(np.zeros(1, complex), kind).real - values
        return np.where(reached, rest, 0.0)
