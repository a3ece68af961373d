"""The curves of the wait on a uniform grid, for a service law with too many kinks to follow.

Q(t) = P(W > t) solves Q = lambda (excess + tail * Q). Taking Q linear in each cell and integrating the tail
against it turns this into a division of power series, done by FFT whatever the number of atoms.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.fft import irfft, rfft

from symqueue.queues.distribution import Array, Estimate
from symqueue.queues.mg1.load import Curve, Load

_CELLS = (1 << 11, 1 << 13, 1 << 15, 1 << 17, 1 << 19)
_DAMPING = 7.0
"""Over the grid, of which the FFT's period is four times the length."""
_LAST_EXPONENT = 300.0


class Grid:
    """Each octave of time has its own grids, and each time takes the first that is fine enough for it."""

    def __init__(self, load: Load) -> None:
        self._load = load
        self._compared = lru_cache(maxsize=24)(self._compare)

    def __call__(self, curve: Curve, t: Array, tol: float) -> Estimate:
        load = self._load
        values, errors = self._interpolated(curve, t, tol / load.mean if curve == "finish" else tol)
        if curve == "wait":
            values += load.idle * load.rate * load.law.excess(t)
        elif curve == "finish":
            points, masses = load.law.atoms
            for rows in np.array_split(np.arange(t.size), 1 + t.size * points.size // 2**18):
                waits = t[rows, None] - points
                begun = waits >= 0
                terms = np.zeros((2, *waits.shape))
                overlap, error = self._interpolated("overlap", waits[begun], tol / 2, relative=False)
                terms[:, begun] = load.density(waits[begun], overlap), load.rate * error
                values[rows] += (terms[0] * masses).sum(axis=1)
                errors[rows] += (terms[1] * masses).sum(axis=1)
        return values, errors

    def _interpolated(self, curve: Curve, t: Array, tol: float, relative: bool = True) -> Estimate:
        load = self._load
        values, errors = np.zeros(t.shape), np.full(t.shape, np.exp(-_LAST_EXPONENT))
        octaves = np.frexp(np.maximum(t / load.mean, 0.5))[1]
        alive = load.decay * t < _LAST_EXPONENT
        for octave in np.unique(octaves[alive]):
            end = float(np.ldexp(load.mean, octave))
            todo = np.flatnonzero(alive & (octaves == octave))
            for cells in _CELLS:
                nodes, error = self._compared(curve, end, cells)
                values[todo] = _linear(nodes, t[todo] / end)
                errors[todo] = error[np.minimum(t[todo] / end * error.size, error.size - 1).astype(int)]
                light = relative and load.decay > 0 and curve != "finish"
                wanted = tol / 2 * (np.clip(100 * np.exp(-load.decay * t[todo]), 1e-12, 1) if light else 1)
                todo = todo[~(errors[todo] <= wanted)]
                if not todo.size:
                    break
        return values, errors

    def _compare(self, curve: Curve, end: float, cells: int) -> Estimate:
        """Values at the nodes, and for each 64 cells twice the largest change from two coarser grids.

        Rounded times may keep step with the cells of one grid and of its halving, but not with 3/8 as well.
        """
        fine, nodes = self._solve(curve, end, cells), np.linspace(0, 1, cells + 1)
        half, other = (np.abs(fine - _linear(self._solve(curve, end, cells * n // 8), nodes)) for n in (4, 3))
        change = np.maximum(half, other / 1.5)
        worst = np.pad(change[1:].reshape(-1, 64).max(axis=1), 1, mode="edge")
        return fine, 2 * np.maximum(worst[1:-1], np.maximum(worst[2:], worst[:-2])) + 1e-12 * np.abs(
            fine[:-1:64]
        )

    def _solve(self, curve: Curve, end: float, cells: int) -> Array:
        """A curve at the nodes, less the part of it that `__call__` adds exactly."""
        load, step = self._load, end / cells
        t = step * np.arange(cells + 2)
        tilt = np.exp(load.decay * t[:-1] - _DAMPING * t[:-1] / end)

        def spectrum(series: Array) -> Array:
            return rfft(series * tilt[: series.size], 4 * cells)

        def series(spectrum: Array) -> Array:
            return irfft(spectrum)[: cells + 1] / tilt

        excess = load.rate * load.law.excess(t)
        mass = -np.diff(excess)
        far = (mass + 4 * (load.rate * load.law.excess(t[:-1] + step / 2) - excess[1:])) / 6  # Simpson
        # Simpson's rule misses the kink at each atom, and by the same on all grids if the atoms are regular.
        points, masses = load.law.atoms
        place, cell = np.modf(np.minimum(points / step, cells + 1))
        missed = masses * (place**2 / 2 - (place + 4 * np.maximum(place - 0.5, 0)) / 6)
        far += load.rate * step * np.bincount(cell.astype(int), missed, cells + 2)[:-1]
        near = mass - far
        wait = series(spectrum(excess[:-1] - load.rho * near) / (1 - spectrum(near + np.r_[0, far[:-1]])))
        if curve == "wait":
            return wait - load.idle * excess[:-1]
        if curve == "overlap":
            weights = mass / (load.rate * step)
        else:
            jumps = np.r_[0.0, np.cumsum(masses)][np.searchsorted(points, t, side="right")]
            continuous = np.diff(load.law.cdf(t) - jumps)
            weights = np.where(continuous > 1e-14, continuous, 0.0) / step
        return series(spectrum(np.r_[0.0, -np.diff(wait)]) * spectrum(weights))


def _linear(nodes: Array, share: Array) -> Array:
    """Interpolates values on a uniform grid over [0, 1]."""
    position = share * (nodes.size - 1)
    cell = np.minimum(position.astype(int), nodes.size - 2)
    return nodes[cell] + (position - cell) * (nodes[cell + 1] - nodes[cell])
