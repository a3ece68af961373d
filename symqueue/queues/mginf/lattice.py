"""The curves for a service law of many atoms: a grid at first, and the dominant pole from there on."""

from __future__ import annotations

import math
from collections.abc import Callable
from copy import copy
from functools import cached_property

import numpy as np

from symqueue.numerics.renewal_grid import CELLS, GridRenewal
from symqueue.numerics.renewal_panels import gauss
from symqueue.queues.distribution import Array, Estimate
from symqueue.queues.laws.special import decay
from symqueue.queues.mginf.kernel import Kernel

SPANS = 8
"""The length of the grid, in spans of the kernel: the longest service time, or less."""


def lagged(rate: float, other: float, t: Array) -> Array:
    """exp(-other t) convolved with the exponential density of this rate, also where the two rates meet."""
    with np.errstate(over="ignore"):
        return rate * t * decay(abs(rate - other) * t) * np.exp(-min(rate, other) * t)


class LatticeCurves:
    """The counterpart of ``PanelCurves`` for a bounded law. Each time takes the first grid that suffices."""

    def __init__(self, kernel: Kernel, tol: float) -> None:
        # Under a heavy load the kernel is spent long before the longest service ends.
        points = np.r_[kernel.law.atoms[0], kernel.law.support()[1]]
        span = float(points[np.argmax((kernel.empty(points) < 1e-9) | (points == points[-1]))])
        levels = ((1, CELLS // 4), (1, CELLS), (64, CELLS), (8, CELLS), (1, 4 * CELLS))
        self._grids = [
            (_Lattice(kernel, span / part, cells), SPANS * span / part if part > 1 else math.inf)
            for part, cells in levels
        ]
        self._tol, self._density_tol = tol, tol * max(1, 1 / kernel.step)

    def _refined(self, curve: Callable[[_Lattice, Array], Estimate], t: Array, tol: float) -> Estimate:
        values, errors = np.empty(t.shape), np.full(t.shape, np.inf)
        for grid, reach in self._grids:
            if (rough := (errors > tol / 2) & (t <= reach)).any():
                values[rough], errors[rough] = curve(grid, t[rough])
        return values, errors

    def overrun(self, t: Array) -> Estimate:
        return self._refined(_Lattice.overrun, t, self._tol)

    def overrun_slope(self, t: Array) -> Estimate:
        return self._refined(_Lattice.overrun_slope, t, self._density_tol)

    def cycle_sf(self, t: Array) -> Estimate:
        return self._refined(_Lattice.cycle_sf, t, self._tol)

    def cycle_pdf(self, t: Array) -> Estimate:
        return self._refined(_Lattice.cycle_pdf, t, self._density_tol)

    def within(self, tol: float) -> LatticeCurves:
        """The same grids, for another tolerance."""
        other = copy(self)
        other._tol, other._density_tol = tol, self._density_tol * (tol / self._tol)
        return other


class _Lattice:
    """The curves on one grid."""

    def __init__(self, kernel: Kernel, span: float, cells: int) -> None:
        self._kernel, self._rate, self._cells = kernel, kernel.rate, cells
        self._span = span
        self._end = SPANS * self._span
        self._start = float(kernel(np.zeros(1))[0])

    def _mass(self, t: Array) -> Array:
        return -np.expm1(-self._rate * self._kernel.law.area(t))

    @cached_property
    def _busy(self) -> GridRenewal:
        return GridRenewal(self._mass, self._mass, (self._start, self._start), self._end, self._cells)

    @cached_property
    def _cycle(self) -> GridRenewal:
        return GridRenewal(
            self._mass, lambda t: t * decay(self._rate * t), (self._start, 1.0), self._end, self._cells
        )

    @cached_property
    def _pole(self) -> tuple[float, float, float]:
        """The rate g with C(-g) = 1, the pole's term of the tail at the grid's end, and its error.

        The root solves integral of c(t) expm1(g t) = exp(-rho), which holds no difference.
        """
        from scipy.optimize import brentq

        t, weights = gauss(self._kernel.table.edges)
        masses, target = weights * self._kernel(t), math.exp(-self._kernel.rho)
        top = min(target / float((masses * t).sum()), 600 / self._kernel.edges[-1])
        rate = brentq(lambda g: (masses * np.expm1(g * t)).sum() - target, 0, 1.001 * top, xtol=1e-300)
        size = 1 / (self._rate * float((masses * t * np.exp(rate * t)).sum()))
        last = np.linspace(self._end - self._span, self._end, 200)
        values, errors = self._busy(last)
        error = np.abs(values / self._rate - size * np.exp(-rate * last)).max()
        return rate, size * math.exp(-rate * self._end), float(error)

    def overrun(self, t: Array) -> Estimate:
        values, errors = (part / self._rate for part in self._busy(t))
        if (far := t > self._end).any():
            rate, size, error = self._pole
            fall = np.exp(-rate * (t[far] - self._end))
            values[far], errors[far] = size * fall, (error + 1e-12 * size) * fall
        return values, errors

    def overrun_slope(self, t: Array) -> Estimate:
        """By v' = c(0) y + (dc * y), with y the scaled tail: a sum over the atoms, and a smooth rest."""
        kernel, rate = self._kernel, self._rate
        points, masses = kernel.law.atoms
        jumps = np.where(points > 0, -masses * rate * kernel.empty(points), 0.0)
        values, errors = np.empty(t.shape), np.empty(t.shape)
        for part in np.array_split(np.arange(t.size), 1 + t.size * points.size // CELLS):
            lag = t[part, None] - points
            tail, error = (x.reshape(lag.shape) * (lag >= 0) for x in self._tail(np.maximum(lag, 0).ravel()))
            values[part], errors[part] = (tail * jumps).sum(axis=1), (error * -jumps).sum(axis=1)
        tail, error = self._tail(t)
        grid, smooth = self._smooth
        values += self._start * tail - np.interp(t, grid, smooth)
        errors += 2 * self._start * error
        if (far := t > self._end).any():
            tail, error = self.overrun(t[far])
            values[far], errors[far] = -self._pole[0] * tail, max(self._pole[0], 1 / self._span) * error
        return values, errors

    def _tail(self, t: Array) -> Estimate:
        values, errors = self.overrun(t)
        return values + self._kernel(t) / self._rate, errors

    @cached_property
    def _smooth(self) -> tuple[Array, Array]:
        """The convolution of the tail with lambda^2 P(S > t)^2 p0(t), the slope of -c between its jumps."""
        from scipy.signal import fftconvolve

        kernel, grid = self._kernel, np.linspace(0, self._end, self._cells + 1)
        points, masses = kernel.law.atoms
        fallen = np.r_[0.0, np.cumsum(masses * self._rate * kernel.empty(points))]
        slopes = -np.diff(kernel(grid) + fallen[np.searchsorted(points, grid, side="right")])
        ends = self.overrun(grid)[0]
        means = np.diff(self._mass(grid)) / (self._rate * grid[1]) + (ends[1:] + ends[:-1]) / 2
        return grid, np.r_[0.0, fftconvolve(slopes, means)[: self._cells]]

    def cycle_sf(self, t: Array) -> Estimate:
        within = np.minimum(t, self._end)
        values, errors = self._cycle(within)
        kept = np.exp(-self._rate * (t - within))
        values, errors = (values + np.exp(-self._rate * within)) * kept, errors * kept
        if (far := t > self._end).any():
            rate, size, error = self._pole
            fed = lagged(self._rate, rate, t[far] - self._end)
            values[far] += size * fed
            errors[far] += (error + 1e-12 * size) * fed
        return values, errors

    def cycle_pdf(self, t: Array) -> Estimate:
        (cycle, first), (busy, second) = self.cycle_sf(t), self._tail(t)
        return self._rate * (cycle - busy), self._rate * (first + second)
