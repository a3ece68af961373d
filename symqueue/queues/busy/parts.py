"""The busy periods with few continuous services, which hold the jumps and the sharpest kinks of the law.

Inversion cannot resolve them, so they are taken out of the transform and added as terms of Takács's series.
With k atoms of total length a and m continuous services, that term has at u = a + y the density

    chance(k, a) exp(-λu) (λu)^(k+m-1) / (k! m!) c^(*m)(y).

Each continuous service smooths what is left by one more order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Literal

import numpy as np
from scipy import special

from symqueue.numerics.convolution import powers
from symqueue.numerics.renewal_panels import Panels, doubling, gauss
from symqueue.queues.busy.atoms import Atoms
from symqueue.queues.busy.takacs import Takacs
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.laws.components import peaks, split

Curve = Literal["tail", "density", "remembered"]

_DEPTH = 3
_NARROW_DEPTH = 7
"""For nearly equal services, whose sums need more smoothing before a series can follow their kinks."""
_MOST_BREAKS = 100
_MOST_CELLS = 4e5
_CIRCLE = np.exp(2j * np.pi * (np.arange(22) + 0.5) / 22) / 10


class Continuous:
    """The part of a service law that has a density. Its mass may be below 1."""

    def __init__(self, law: ServiceLaw) -> None:
        self._law, self.components = law, split(law)[1]
        self.mass = sum(p * (1 - float(part.atoms[1].sum())) for p, part in self.components)

    def transforms(self, s: Array) -> Iterator[Array]:
        for p, part in self.components:
            points, masses = part.atoms
            yield p * (part._lst(s) - (np.exp(-np.outer(s, points)) * masses).sum(axis=1))

    def transform(self, s: Array) -> Array:
        return np.sum(list(self.transforms(s)), axis=0)

    def curve(self, kind: Literal["_pdf", "_cdf", "_sf"], t: Array) -> Array:
        """The components' own atoms, if they have any, count in the last two."""
        with np.errstate(all="ignore"):
            return np.sum([p * getattr(part, kind)(t, 1e-14)[0] for p, part in self.components], axis=0)

    @cached_property
    def breaks(self) -> Array:
        """0, the kinks, and the ends of each peak that is narrow enough to be overlooked."""
        ends = peaks(self._law, 1 / 8) @ [[1, 1], [-8, 8]]
        return np.unique(np.concatenate([[0.0], *ends, *(part.kinks for _, part in self.components)]))


class FewServices:
    """The busy periods with up to ``depth`` continuous services, and any number of the ``fixed`` ones."""

    def __init__(self, equation: Takacs, fixed: Atoms | None, continuous: Continuous) -> None:
        self._rate, self._turn = equation.rate, max(equation.turn, 0.0)
        self._fixed, self._continuous, self._scale = fixed, continuous, equation.law._scale
        points, masses = equation.law.atoms
        self._share = 1 - float(masses[points == 0].sum())
        self._breaks = [continuous.breaks]
        narrow = not fixed and equation.law._var() < (self._scale / 50) ** 2
        while len(self._breaks) < (_NARROW_DEPTH if narrow else _DEPTH):
            sums = np.unique(np.add.outer(self._breaks[-1], continuous.breaks))
            sums = sums[np.diff(sums, prepend=-1.0) > 1e-13 * sums]
            if sums.size > _MOST_BREAKS * (3 if len(self._breaks) == 1 else 1):
                break
            self._breaks.append(sums)
        self.depth = len(self._breaks)
        self._damping = self._rate * continuous.mass
        # After 45 continuous arrivals none of these busy periods is left.
        self._end = 45 / self._damping if fixed else 1.5 * (self.depth + 1) * equation.law.kinks[-1]
        self._terms = cache(self._tabulate)

    def matter(self, t: Array) -> Array:
        """Whether their kinks reach each time, and they are few enough to list."""
        near = t < self._end
        horizons = self._horizons(t)
        for horizon in np.unique(horizons[near]):
            if self._entries(horizon) is None:
                return near & (horizons < horizon)
        return near

    def transform(self, s: Array) -> Estimate:
        """For Re s >= 0, with its rounding error.

        The atoms alone have the root x0 of z(x) = s. By Lagrange's expansion, m continuous services add
        -1/(λm) times the residue of (λC(x)/(s - z(x)))^m at x0, which is a mean over a small circle.
        """
        rate, fixed = self._rate, self._fixed
        total = self._share * fixed.transform(s) if fixed else np.zeros_like(s)
        root = s + rate * (self._share - total)
        offsets = (root.real - self._turn)[:, None] * _CIRCLE
        rise = offsets.copy()
        for point, mass in zip(fixed.points, fixed.masses, strict=True) if fixed else ():
            with np.errstate(all="ignore"):
                change = np.exp(-root * point)[:, None] * np.expm1(-offsets * point)
            rise += rate * self._share * mass * np.nan_to_num(change, posinf=0, neginf=0)
        ratio = (
            -rate * self._continuous.transform((root[:, None] + offsets).ravel()).reshape(rise.shape) / rise
        )
        term, errors = -offsets / rate, EPS * np.abs(total)
        for m in range(1, self.depth + 1):
            term = term * ratio
            mean, size = term.mean(axis=1), np.abs(term[:, 0]) + 1e-300
            # The rule converges geometrically, so half of the points make the square root of its error.
            cut = np.abs(term[:, ::2].mean(axis=1) - mean) ** 2 / size
            total, errors = total + mean / m, errors + (EPS * size + cut) / m
        return total, errors

    @cached_property
    def mass(self) -> float:
        """It is taken off a transform and added to the inverse, so its own error cancels."""
        return float(self.transform(np.zeros(1, complex))[0][0].real)

    def curve(self, kind: Curve, t: Array) -> Estimate:
        """For the tail, their mass up to t with its sign changed."""
        values, horizons = np.zeros(t.size), self._horizons(t)
        forgetting = self._rate if kind == "remembered" else 0.0
        for horizon in np.unique(horizons):
            chosen, entries = np.flatnonzero(horizons == horizon), self._entries(horizon)
            assert entries is not None
            for rows in np.array_split(chosen, 1 + chosen.size * entries.shape[1] // 2**12):
                row, entry = np.nonzero(t[rows, None] >= entries[1])
                y = t[rows][row] - entries[1, entry]
                if kind == "density":
                    terms = self._density(entries[:, entry], y[:, None])[:, 0]
                else:
                    edges, table = self._terms(horizon, forgetting)
                    cell = np.searchsorted(edges, y, "right") - 1
                    stop = np.minimum(y, edges[-1])
                    terms = table[entry, cell] * np.exp(-forgetting * (y - edges[cell]))
                    terms += self._strip(entries[:, entry], edges[cell], stop, forgetting)
                values[rows] = np.bincount(row, terms, rows.size)
        if self._fixed and kind != "density":
            values += self._share * self._fixed.mass(t, forgetting)
        # The exponent of a Poisson probability is rounded at its own size.
        rounding = EPS * (64 + 8 * self._rate * t * bool(self._fixed))
        slip = self._powers[1] / (self._scale if kind == "density" else 1)
        errors = rounding * np.abs(values) + slip
        return -values if kind == "tail" else values, errors

    def _horizons(self, t: Array) -> Array:
        return self._fixed.horizons(t) if self._fixed else np.full(t.shape, self._end)

    def _entries(self, horizon: float) -> Array | None:
        """Rows k, a and log(chance/k!), from k = 0 on; None if there are too many."""
        if not self._fixed:
            return np.zeros((3, 1))
        found = self._fixed.sums(horizon)
        if found is None or found[0].size * self._edges(horizon).size > _MOST_CELLS:
            return None
        counts, sums, chances = found
        logs = np.log(chances) + counts * math.log(self._share) - special.gammaln(counts + 1)
        return np.c_[np.zeros(3), np.array([counts, sums, logs])]

    @cached_property
    def _powers(self) -> tuple[list[Panels], float]:
        """Those of the density, damped by the continuous arrivals, and the error they leave in a mass."""
        part, damping = self._continuous, self._damping
        start = min(min(law._scale for _, law in part.components), 1 / damping) / 2
        edges = doubling(lambda y: np.exp(-damping * y / 2) * part.curve("_sf", y), start, part.breaks, 1e-18)
        found, missing = powers(
            lambda y: np.exp(-damping * y) * part.curve("_pdf", y),
            lambda low, high: np.exp(-damping * low) * (part.curve("_cdf", high) - part.curve("_cdf", low)),
            float(part.transform(np.array([damping + 0j]))[0].real),
            edges,
            self._breaks,
        )
        return found, 4 * sum(lost / part.mass**m for m, lost in enumerate(missing, 1)) + 1e-14

    def _edges(self, horizon: float) -> Array:
        """Cells of y on which every power is a polynomial, and the Poisson weights nearly so."""
        edges = np.unique(np.concatenate([power.edges for power in self._powers[0]]))
        end = min(edges[-1], horizon)
        return np.unique(np.r_[edges[edges < end], np.arange(0, end, 6 / self._rate), end])

    def _density(self, entries: Array, y: Array) -> Array:
        """A row of y, within one cell, for each entry."""
        counts, sums, logs = entries[:, :, None]
        load = self._rate * (sums + y)
        series = np.zeros(load.shape)
        for m in range(self.depth, 0, -1):
            series = (series * load + self._powers[0][m - 1].rows(y)) / m
        decay = self._share * load - self._damping * y
        return np.exp(logs + special.xlogy(counts, load) - decay) * series

    def _strip(self, entries: Array, low: Array, high: Array, forgetting: float) -> Array:
        y, weights = (part[:, 0] for part in gauss(np.c_[low, high]))
        return (self._density(entries, y) * weights * np.exp(-forgetting * (high[:, None] - y))).sum(axis=1)

    def _tabulate(self, horizon: float, forgetting: float) -> tuple[Array, Array]:
        """The edges, and the integral of each entry up to each of them."""
        edges, entries = self._edges(horizon), self._entries(horizon)
        assert entries is not None
        table = np.zeros((entries.shape[1], edges.size))
        for j, (low, high) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
            strip = self._strip(entries, np.array([low]), np.array([high]), forgetting)
            table[:, j + 1] = table[:, j] * math.exp(-forgetting * (high - low)) + strip
        return edges, table
