"""The atoms of a busy period: the ways in which it consists of services of fixed lengths alone."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import special

from symqueue.queues.distribution import EPS, Array

_MOST_WORK = 3e7
_QUICK_WORK = 1e6
SLACK = 1 + 1e-13  # a time that is a sum of services up to rounding counts as that sum
_TABLE = 2000


class Atoms:
    """Takács's series gives n services of total length x the mass exp(-λx) (λx)^(n-1)/n! times their chance.

    ``points`` are the positive atoms of the service, and ``masses`` their probabilities given that a service
    is positive. ``rate`` is that of the arrivals whose service is.
    """

    def __init__(self, rate: float, points: Array, masses: Array) -> None:
        self.rate, self.points, self.masses = rate, points, masses
        self._sums: dict[tuple[float, float], tuple[Array, Array, Array] | None] = {}
        self._listed: dict[float, tuple[Array, Array]] = {}

    def horizons(self, t: Array) -> Array:
        """For each time, the end of the list that serves it."""
        return self.points[-1] * 2 ** np.ceil(np.log2(np.maximum(t / self.points[-1], 1)))

    def sums(self, horizon: float, quick: bool = False) -> tuple[Array, Array, Array] | None:
        """Each number of services, their total up to ``horizon`` and its chance; None if too many."""
        key = horizon, _QUICK_WORK if quick else _MOST_WORK
        if key not in self._sums:
            self._sums[key] = self._enumerate(horizon * SLACK, key[1])
        return self._sums[key]

    def _enumerate(self, horizon: float, most: float) -> tuple[Array, Array, Array] | None:
        sums, chances, found, work = np.zeros(1), np.ones(1), [np.empty((3, 0))], 0.0
        for n in range(1, 10**9):
            work += sums.size * self.points.size + 1000
            if work > most:
                return None
            sums, chances = np.add.outer(sums, self.points).ravel(), np.outer(chances, self.masses).ravel()
            kept = (sums <= horizon) & (chances > 1e-40)
            if not kept.any() or special.gammainc(max(n - 1, 1e-9), self.rate * horizon) < 1e-40:
                break
            sums, chances = _merged(sums[kept], chances[kept])
            found.append(np.array([np.full(sums.size, n), sums, chances]))
        counts, sums, chances = np.hstack(found)
        return counts, sums, chances

    def listed(self, horizon: float, quick: bool = False) -> tuple[Array, Array] | None:
        """The atoms up to ``horizon``, ascending, with their masses; None if there are too many."""
        if (found := self.sums(horizon, quick)) is None:
            return None
        if horizon not in self._listed:
            n, sums, chances = found
            load = self.rate * sums
            masses = chances * np.exp((n - 1) * np.log(load) - load - special.gammaln(n + 1))
            self._listed[horizon] = _merged(sums, masses)
        return self._listed[horizon]

    def mass(self, t: Array, forgetting: float = 0.0, quick: bool = False) -> Array:
        """The mass up to t, as in :func:`mass_up_to`; nan where it cannot be listed."""
        values, horizons = np.full(t.shape, np.nan), self.horizons(t)
        for horizon in np.unique(horizons):
            if (atoms := self.listed(horizon, quick)) is None:
                break
            values[horizons == horizon] = mass_up_to(*atoms, t[horizons == horizon], forgetting)
        return values

    def snapped(self, t: Array) -> Array:
        """The times, with those that lie within rounding of an atom moved onto it."""
        points = np.sort(np.concatenate([self.points, *(atoms[0] for atoms in self._listed.values())]))
        nearest = points[np.minimum(np.searchsorted(points, t / SLACK**3), points.size - 1)]
        return np.where(np.abs(nearest - t) <= 3 * (SLACK - 1) * nearest, nearest, t)

    def transform(self, s: Array) -> Array:
        """For Re s >= 0, when the atoms are not the whole law: Newton's method from 0."""
        value = np.zeros_like(s)
        for _ in range(60):
            terms = np.exp(-np.outer(s + self.rate * (1 - value), self.points)) * self.masses
            step = (terms.sum(axis=1) - value) / (1 - self.rate * (terms * self.points).sum(axis=1))
            value = np.where(np.abs(step) > EPS / 4, value + step, value)
            if np.abs(step).max(initial=0) <= 2 * EPS:
                break
        return value


def mass_up_to(points: Array, masses: Array, t: Array, forgetting: float = 0.0) -> Array:
    """The masses at the ascending ``points`` up to t, each decayed since at the rate ``forgetting``."""
    last = np.searchsorted(points, t * SLACK, "right")
    if not forgetting:
        return np.append(0.0, np.cumsum(masses))[last]
    with np.errstate(divide="ignore"):
        running = np.logaddexp.accumulate(np.log(masses) + forgetting * points)
    return np.exp(np.append(-np.inf, running)[last] - forgetting * t)


def _merged(points: Array, masses: Array) -> tuple[Array, Array]:
    if not points.size:
        return points, masses
    order = np.argsort(points, kind="stable")
    points, masses = points[order], masses[order]
    starts = np.flatnonzero(np.append(True, np.diff(points) > 1e-13 * points[1:]))
    return points[starts], np.add.reduceat(masses, starts)


class Borel:
    """The number of customers in a busy period with constant service, at the load ``rho``."""

    def __init__(self, rho: float) -> None:
        self.rho = rho
        gap = rho - 1
        series = sum((-gap) ** k / k for k in range(2, 20))
        self._decay = series if abs(gap) < 0.1 else gap - math.log(rho)

    def mass(self, n: Array) -> Array:
        """By Stirling's series, whose large terms cancel exactly against those of (ρn)^(n-1) exp(-ρn)."""
        small = np.minimum(n, 30)
        direct = (
            special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - math.log(2 * math.pi) / 2
        )
        stirling = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * n * n)) / (n * n)) / (n * n)) / n
        return np.exp(-self._decay * n - np.where(n < 30, direct, stirling)) / (
            self.rho * math.sqrt(2 * math.pi) * n**1.5
        )

    def tail(self, n: Array) -> Array:
        """The chance of a finite number above n."""
        values = self._table[np.minimum(n, _TABLE).astype(int)]
        far, inverse = np.unique(n[n > _TABLE], return_inverse=True)
        values[n > _TABLE] = self._far_tail(far)[inverse]
        return values

    def remembered(self, n: Array) -> Array:
        """The sum over k <= n of the mass at k, times exp(-ρ(n - k))."""
        counts, inverse = np.unique(n, return_inverse=True)
        total = np.zeros(counts.shape)
        for back in range(int(min(counts.max(initial=0), 45 / self.rho + 800))):
            earlier = counts - back
            total += np.where(earlier >= 1, self.mass(np.maximum(earlier, 1)), 0) * math.exp(-self.rho * back)
        if self.rho < 0.1:  # the first masses outweigh the recent ones
            first = np.arange(1.0, 801)
            skipped = first <= counts[:, None] - int(45 / self.rho + 800)
            total += (
                skipped * self.mass(first) * np.exp(-self.rho * np.maximum(counts[:, None] - first, 0))
            ).sum(axis=1)
        return total[inverse]

    @cached_property
    def _table(self) -> Array:
        masses = self.mass(np.arange(_TABLE, 0.0, -1))
        return np.cumsum(np.append(self._far_tail(np.array([float(_TABLE)])), masses))[::-1]

    def _far_tail(self, n: Array) -> Array:
        """Euler and Maclaurin's midpoint formula, with the integral on a logarithmic grid."""
        start, total = n + 0.5, np.zeros(n.shape)
        for stretch in np.exp(np.arange(-50, 80, 0.25)):
            total += self.mass(start * (1 + stretch)) * start * stretch * 0.25
        return total - self.mass(start) * (self._decay + 1.5 / start) / 24
