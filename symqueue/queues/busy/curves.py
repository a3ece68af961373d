"""The curves of the busy period by inversion, for a service law that has a density, with or without atoms."""

from __future__ import annotations

import math
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from symqueue.numerics.inversion_table import Table
from symqueue.numerics.spectrum import Spectrum
from symqueue.queues.busy.atoms import Atoms
from symqueue.queues.busy.parts import Continuous, Curve, FewServices
from symqueue.queues.busy.ripples import Ripples
from symqueue.queues.busy.takacs import Takacs
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.components import components

_MOST_TERMS = 1 << 19
_TABLE_TERMS = 512


class Curves:
    """``mass`` is the chance that the busy period ends, and ``fixed`` holds the law's positive atoms."""

    def __init__(self, equation: Takacs, fixed: Atoms | None, mass: float) -> None:
        self._equation, self._law, self._rate = equation, equation.law, equation.rate
        self._fixed, self._mass, self._continuous = fixed, mass, Continuous(equation.law)
        points, masses = self._law.atoms
        self._at_zero = float(masses[points == 0].sum())
        self._spectrum, self._table = cache(self._new_spectrum), cache(self._new_table)
        self._solved = lru_cache(maxsize=72)(self._solve)

    def __call__(self, kind: Curve, t: Array, tol: float) -> Estimate:
        """At times t > 0. Each takes the cheapest way that meets ``tol``."""
        values, errors = np.zeros(t.shape), np.full(t.shape, np.inf)
        near = self._few.matter(t) if self._law.kinks.size else np.zeros(t.shape, bool)
        if not self._law.kinks.size:
            values, errors = self._table(kind)(t)
        for stretch in (1, 4):
            unit = np.maximum(np.abs(values), max(1, 1 / self._law._scale)) if kind == "density" else 1
            todo = ~(errors <= tol * unit)
            for parted in (False, True):
                if (index := np.flatnonzero(todo & (near == parted))).size:
                    value, error = self._inverted(kind, parted, stretch, t[index], tol / 10)
                    better = ~(errors[index] < error)
                    values[index[better]], errors[index[better]] = value[better], error[better]
        if kind == "remembered":
            values = values + self._at_zero * np.exp(-self._rate * t)
        return values, np.where(np.isnan(values), np.inf, errors + 2 * EPS * np.abs(values))

    @cached_property
    def _few(self) -> FewServices:
        return FewServices(self._equation, self._fixed, self._continuous)

    @cached_property
    def _ripples(self) -> Ripples:
        return Ripples(self._equation, self._continuous)

    def _decay(self, kind: Curve) -> float:
        return min(self._equation.decay, 0.97 * self._rate if kind == "remembered" else math.inf)

    def _growth(self, kind: Curve, rate: float) -> float:
        return self._equation.growth(rate) / (1 - rate / self._rate if kind == "remembered" else 1)

    def _new_table(self, kind: Curve) -> Table:
        """Where a curve is smooth, a long one is read off a few inversions."""
        inverted = partial(self._spectrum(kind, False, 1), goal=1e-11, most_terms=_TABLE_TERMS)
        return Table(inverted, self._decay(kind))

    def _new_spectrum(self, kind: Curve, parted: bool, stretch: int) -> Spectrum:
        return Spectrum(
            partial(self._transform, kind, parted),
            _MOST_TERMS,
            0.0 if parted else self._decay(kind),
            partial(self._growth, kind),
            beyond=partial(self._ripples.beyond, kind, self._few.depth if parted else -1),
            stretch=stretch,
            rising=0.0 if kind == "tail" else self._latest * (self._few.depth + 2 if parted else 1),
        )

    @cached_property
    def _latest(self) -> float:
        """The typical length of the longest kind of service."""
        return max(part._scale for _, part in components(self._law))

    def _inverted(self, kind: Curve, parted: bool, stretch: int, t: Array, goal: float) -> Estimate:
        goal /= min(self._law._scale, 1) if kind == "density" else 1
        values, errors = self._spectrum(kind, parted, stretch)(t, goal)
        if not parted:
            return values, errors
        known, error = self._few.curve(kind, t)
        if kind == "tail":
            known, error = known + self._few.mass, error + 4 * EPS
        return values + known, 2 * (errors + error)  # both are sampled, and a kink may lie between samples

    def _solve(self, parted: bool, points: bytes) -> tuple[Array, ...]:
        """The root and the few services, each with its error. A cycle needs two curves at the same points."""
        s = np.frombuffer(points, complex)
        return *self._equation.root(s), *(self._few.transform(s) if parted else np.zeros((2, 1)))

    def _transform(self, kind: Curve, parted: bool, s: Array) -> Estimate:
        """The transform of a curve, less the atom at zero and, if ``parted``, the few services."""
        x, slip, known, error = self._solved(parted, s.tobytes())
        if kind == "tail":
            lost = x * self._law.tail_transform(x)
            whole = 1 - lost
        else:
            whole = self._law._lst(x)
            lost = 1 - whole
        # A delay turns the rounding of a frequency into that of a phase.
        delay = (
            self._law._scale / (1 + self._law._scale * np.abs(s.real) / 4) * (self._ripples.onset < math.inf)
        )
        size = np.abs(whole - self._at_zero)
        error = error * (1 + delay * np.abs(s)) + slip * size * (np.abs(lost / x) + delay / 2)
        if kind == "tail":
            cancels = parted or self._mass < 1
            rest = lost - (1 - self._mass) + (known - self._few.mass if parted else 0)
            return rest / s, (error + cancels * EPS) / np.abs(s)
        rest, error = whole - self._at_zero - known, error + EPS * np.abs(whole)
        return (
            (rest, error) if kind == "density" else (rest / (s + self._rate), error / np.abs(s + self._rate))
        )
