"""Piecewise polynomials that hold the kernel and the solution of a renewal equation."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

Array = np.ndarray
Function = Callable[[Array], Array]

EPS = float(np.finfo(float).eps)
ORDER = 20
NODES = np.sin(np.linspace(0, np.pi / 2, ORDER)) ** 2
"""Chebyshev points of [0, 1], both ends included, so that no step of a monotone function goes unseen."""
FIT = np.linalg.inv(chebyshev.chebvander(2 * NODES - 1, ORDER - 1))
_ROUNDS = 200
_MOST_AT_ONCE = 4096


def gauss(edges: Array, order: int = 16) -> tuple[Array, Array]:
    """Nodes and weights between neighbouring edges, along a new last axis."""
    points, weights = _GAUSS[order]
    half = np.diff(edges)[..., None] / 2
    return edges[..., :-1, None] + half * (1 + points), half * weights


_GAUSS = {order: legendre.leggauss(order) for order in (16, 56)}


def inside(lo: Array, hi: Array) -> Array:
    """The nodes of panels, the ends moved in by a rounding error: a jump there belongs to the neighbour."""
    lo, hi = np.asarray(lo)[..., None], np.asarray(hi)[..., None]
    return np.clip(lo + (hi - lo) * NODES, np.nextafter(lo, np.inf), np.nextafter(hi, -np.inf))


def clenshaw(coefficients: Array, x: Array) -> Array:
    """The Chebyshev series along the first axis, at x in [0, 1]."""
    twice = 4 * x - 2
    current, previous = np.zeros(x.shape), np.zeros(x.shape)
    for row in coefficients[:0:-1]:
        previous -= row
        np.subtract(twice * current, previous, out=previous)
        current, previous = previous, current
    return coefficients[0] + twice / 2 * current - previous


def doubling(tail: Function, step: float, kinks: Array, negligible: float, end: float = 1e290) -> Array:
    """Edges that double, and meet at the kinks, up to ``end`` or where a falling ``tail`` is negligible."""
    points = [step]
    while points[-1] < end and tail(np.array(points[-1:]))[0] > negligible:
        points.append(2 * points[-1])
    end = min(points[-1], end) or step
    edges = np.unique(np.r_[0.0, points, kinks, end])
    return edges[edges <= end]


class Panels:
    """A Chebyshev series between each two ``edges``, a column of ``coefficients`` each, and 0 beyond."""

    def __init__(self, edges: Array, coefficients: Array) -> None:
        self.edges, self.coefficients = edges, coefficients

    @classmethod
    def fit(cls, function: Function, edges: Array) -> Panels:
        """Halve panels until the function is resolved relative to its local size, or is down to its noise."""
        lo, hi, before = edges[:-1], edges[1:], np.full(edges.size - 1, np.inf)
        starts, series, peak = [], [], 0.0
        for turn in range(_ROUNDS):
            values = function(inside(lo, hi).ravel()).reshape(-1, ORDER)
            coefficients = values @ FIT.T
            error, size = np.abs(coefficients[:, -2:]).max(axis=1), np.abs(values).max(axis=1)
            peak = max(peak, size.max())
            wanted = np.minimum(2e-15 * size, 1e-11 * np.abs(values).min(axis=1))
            done = error <= wanted + 2 * EPS * hi / (hi - lo) * np.ptp(values, axis=1) + 1e-290
            done |= (
                (error > before / 3)
                & (error <= np.clip(1e-9 * size, EPS * peak, 1e-12 * peak))
                & (error < 1e-4 * size)
            )
            done |= (hi <= edges[1]) & (error * hi <= 1e-18 * peak * edges[1])
            done |= (hi - lo <= 64 * EPS * hi) | (turn == _ROUNDS - 1)
            if (~done).sum() > _MOST_AT_ONCE + edges.size:
                done[:] = True
            starts.append(lo[done])
            series.append(coefficients[done])
            if done.all():
                break
            lo, hi, middle = lo[~done], hi[~done], (lo + hi)[~done] / 2
            lo, hi, before = np.r_[lo, middle], np.r_[middle, hi], np.tile(error[~done], 2)
        order = np.argsort(points := np.concatenate(starts))
        return cls(np.r_[points[order], edges[-1]], np.concatenate(series)[order].T.copy())

    @classmethod
    def through(cls, function: Function, edges: Array) -> Panels:
        """The interpolant on these very panels."""
        return cls(edges, FIT @ function(inside(edges[:-1], edges[1:]).ravel()).reshape(-1, ORDER).T)

    def locate(self, t: Array) -> Array:
        return np.clip(np.searchsorted(self.edges, t, side="right") - 1, 0, self.edges.size - 2)

    def __call__(self, t: Array) -> Array:
        return self.rows(t[:, None])[:, 0]

    def rows(self, t: Array) -> Array:
        """The values at a matrix of times, each row of which lies within one panel."""
        middle = t[:, t.shape[1] // 2]
        index = self.locate(middle)
        lo, hi = self.edges[index, None], self.edges[index + 1, None]
        values = clenshaw(self.coefficients[:, index, None], np.clip((t - lo) / (hi - lo), 0, 1))
        values[middle > self.edges[-1]] = 0
        return values

    def derivative(self) -> Panels:
        return Panels(self.edges, chebyshev.chebder(self.coefficients) * 2 / np.diff(self.edges))

    def integral(self) -> Panels:
        """The integral from 0, for times up to the last edge."""
        series = chebyshev.chebint(self.coefficients, lbnd=-1) * np.diff(self.edges) / 2
        series[0] += np.r_[0.0, np.cumsum(series.sum(axis=0))[:-1]]
        return Panels(self.edges, series)

    def smoothed(self, rate: float, t: Array) -> Array:
        """The convolution with the exponential density of this rate, at flat t >= 0."""

        def step(start: Array, stop: Array) -> Array:
            x, weights = gauss(np.c_[np.zeros(stop.shape), np.minimum(stop - start, 40 / rate)], 56)
            values = self.rows(stop[:, None] - x[:, 0]) * (weights * np.exp(-rate * x))[:, 0]
            return rate * values.sum(axis=1)

        at_edges = np.r_[0.0, step(self.edges[:-1], self.edges[1:])]
        for i, kept in enumerate(np.exp(-rate * np.diff(self.edges))):
            at_edges[i + 1] += kept * at_edges[i]
        index = np.searchsorted(self.edges, t, side="right") - 1
        return at_edges[index] * np.exp(-rate * (t - self.edges[index])) + step(self.edges[index], t)

    @cached_property
    def errors(self) -> Array:
        """The size of the last terms of each series."""
        return np.abs(self.coefficients[-2:]).max(axis=0)

    @cached_property
    def _legendre(self) -> Array:
        points = 2 * NODES - 1
        values = chebyshev.chebvander(points, ORDER - 1) @ self.coefficients
        return np.linalg.solve(legendre.legvander(points, ORDER - 1), values)

    def laplace(self, s: Array) -> Array:
        """The Laplace transform at flat complex s. It is exact on each panel, however fast exp(-st) turns."""
        blocks = np.array_split(s, 1 + s.size * self.edges.size // 2**14)
        with np.errstate(all="ignore"):
            return np.concatenate([self._laplace(block[:, None]) for block in blocks])

    def _laplace(self, s: Array) -> Array:
        half = np.diff(self.edges) / 2
        z = s * half
        left, right = np.exp(-s * self.edges[:-1]), np.exp(-s * self.edges[1:])
        # The integrals of the Legendre polynomials obey a recurrence that is stable for large z.
        previous = (left - right) / z
        current = (previous - left - right) / z
        parts = self._legendre[0] * previous + self._legendre[1] * current
        for k in range(1, ORDER - 1):
            previous, current = current, previous + (2 * k + 1) / z * current
            parts += self._legendre[k + 1] * current
        near = np.abs(z) < 40
        points, weights = _GAUSS[56]
        values = clenshaw(self.coefficients[:, :, None], np.tile((1 + points) / 2, (half.size, 1))) * weights
        terms = np.exp(-z[near][:, None] * (1 + points)) * values[np.nonzero(near)[1]]
        parts[near] = left[near] * terms.sum(axis=1)
        return (np.where(self.coefficients.any(axis=0), parts, 0) * half).sum(axis=1)
