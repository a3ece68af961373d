"""Gauss rules on graded panels, for many intervals at once, and convolution powers built on them.

Arrays of limits give arrays of rules: the nodes run along a new last axis. Nothing here is certified. A
caller estimates the error by repeating the work on another :class:`Mesh`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import legendre

from symqueue.numerics.laws import Array

Function = Callable[[Array], Array]

_SIDE = 1e-12  # a jump is measured between points this far, relatively, to either side


@cache
def _gauss(order: int) -> tuple[Array, Array, Array]:
    """Nodes and weights on [0, 1], and the matrix from F at (0, nodes, 1) to the weights of dF."""
    nodes, weights = legendre.leggauss(order)
    fit = np.linalg.inv(legendre.legvander(np.r_[-1, nodes, 1], order + 1))
    slopes = legendre.legvander(nodes, order) @ legendre.legder(fit)
    return (nodes + 1) / 2, weights / 2, (weights[:, None] * slopes).T


def _flat(panels: Array) -> Array:
    return panels.reshape(*panels.shape[:-2], -1)


def _joined(parts: Sequence[Array]) -> Array:
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts], axis=-1)


@dataclass(frozen=True)
class Mesh:
    """Panels of ``order`` nodes, which start at the width ``unit`` and double.

    A relative change of an integrator below ``noise`` is taken to be rounding.
    """

    order: int
    unit: float
    noise: float

    def offsets(self, reach: float) -> Array:
        """0, unit, 2 unit, 4 unit, ... up to the first that is at least ``reach``."""
        return np.r_[0, self.unit * 2.0 ** np.arange(1 + np.ceil(np.log2(max(reach / self.unit, 1))))]

    def edges(self, lo: Array, hi: Array, breaks: Sequence[Array]) -> Array:
        """Panels from ``lo`` to ``hi`` that are small at both ends and meet at the ``breaks``."""
        lo, hi = lo[..., None], hi[..., None]
        half = (hi - lo) / 2
        offsets = np.minimum(self.offsets(float(np.nan_to_num(half).max())), half)
        return self.split(_joined([lo + offsets, (hi - offsets)[..., -2::-1]]), breaks)

    def split(self, edges: Array, breaks: Sequence[Array]) -> Array:
        """``edges`` with those of the ``breaks`` that lie between them."""
        lo, hi = edges[..., :1], edges[..., -1:]
        points = [np.asarray(point)[..., None] for point in breaks]
        inside = [np.fmin(np.fmax(point, lo), hi) for point in points if np.any((lo < point) & (point < hi))]
        return np.sort(_joined([edges, *inside]), axis=-1) if inside else edges

    def rule(
        self, edges: Array, integrator: Function | None = None, closed: bool = True
    ) -> tuple[Array, Array]:
        """Nodes and weights for dx, or for dF if F is the ``integrator``, which may jump at the edges.

        The integrator is 0 left of the origin. An atom at the first edge counts if ``closed``.
        """
        points, weights, slopes = _gauss(self.order)
        widths = np.diff(edges)[..., None]
        nodes = edges[..., :-1, None] + widths * points
        if integrator is None:
            return _flat(nodes), _flat(widths * weights)
        side = _SIDE * (1 + np.abs(edges))
        probes = _joined([edges - side, edges + side, _flat(nodes)])
        values = np.where(probes < 0, 0.0, integrator(np.maximum(probes, 0)))
        left, right, inner = np.split(values, [edges.shape[-1], 2 * edges.shape[-1]], axis=-1)
        inner = inner.reshape(*inner.shape[:-1], -1, self.order)
        rises = _joined([right[..., :-1, None], inner, left[..., 1:, None]]) - right[..., :-1, None]
        apart = widths > 4 * side[..., 1:, None]
        still = np.abs(rises).max(axis=-1, keepdims=True) <= self.noise * np.abs(right[..., :-1, None])
        density = _flat(np.where(apart & ~still, rises @ slopes, 0.0))
        jumps = right - left
        atoms = np.where(_joined([np.array([closed]), apart[..., 0]]) & (np.abs(jumps) > 1e-9), jumps, 0.0)
        return _joined([_flat(nodes), edges]), _joined([density, atoms])


class Powers:
    """The convolution powers of a density or a distribution function, as piecewise polynomials on [0, end].

    Convolving with the function is linear, so it is one matrix, and each further power costs one product.
    """

    def __init__(
        self, function: Function, breaks: Sequence[float], reach: float, mesh: Mesh, law: bool
    ) -> None:
        self._order = mesh.order
        doubling = mesh.offsets(reach * 1.001)
        self.end = float(doubling[-1])
        kinks = [kink for kink in sums_of(breaks) if kink < self.end]
        self._edges = np.unique(np.r_[doubling, np.sqrt(doubling[3:-1] * doubling[4:]), kinks])
        times = mesh.rule(self._edges)[0]
        cuts = [*map(np.asarray, breaks), *(times - kink for kink in kinks)]
        nodes, weights = mesh.rule(mesh.edges(np.zeros(()), times, cuts), function if law else None)
        if not law:
            weights = np.where(weights == 0, 0.0, weights * function(nodes))
        rows, columns = np.nonzero(weights)
        panel, basis = self._locate(times[rows] - nodes[rows, columns])
        cells = (rows * len(times) + panel * mesh.order)[:, None] + np.arange(mesh.order)
        matrix = np.bincount(cells.ravel(), (weights[rows, columns, None] * basis).ravel(), len(times) ** 2)
        fit = np.linalg.inv(legendre.legvander(2 * _gauss(mesh.order)[0] - 1, mesh.order - 1))
        self._step = (fit @ matrix.reshape(-1, mesh.order, len(times))).reshape(len(times), -1)
        first = (np.broadcast_to(function(times), times.shape).reshape(-1, mesh.order) @ fit.T).ravel()
        zeroth = np.resize(np.eye(mesh.order)[0], len(times)) if law else np.full(len(times), np.nan)
        self._table = [zeroth, first]
        self.work = 2 * basis.size

    def _locate(self, t: Array) -> tuple[Array, Array]:
        panel = np.clip(np.searchsorted(self._edges, t, side="right") - 1, 0, len(self._edges) - 2)
        lo, hi = self._edges[panel], self._edges[panel + 1]
        basis = legendre.legvander((2 * (t - lo) / (hi - lo) - 1).ravel(), self._order - 1)
        return panel, basis.reshape(*np.shape(t), self._order)

    def __call__(self, n: Array, t: Array) -> Array:
        """The n-th power at t, for whole n >= 0. The zeroth power of a density has no values."""
        while len(self._table) <= n.max():
            self._table.append(self._step @ self._table[-1])
        panel, basis = self._locate(np.maximum(t, 0))
        if n.ndim == 1 and t.shape[-1:] == (1,):  # the terms of a series: one matrix product a panel
            table = np.array([self._table[k] for k in n]).reshape(len(n), -1, self._order)
            values = np.empty((*t.shape[:-1], len(n)))
            for index in np.unique(panel):
                chosen = panel[..., 0] == index
                values[chosen] = basis[..., 0, :][chosen] @ table[:, index].T
        else:
            table = np.array(self._table).reshape(len(self._table), -1, self._order)
            values = np.einsum("...k,...k->...", table[n, panel], basis)
        return np.where(t < 0, 0.0, values)


def sums_of(breaks: Sequence[float]) -> list[float]:
    """The first points at which the convolution powers of a function with these breaks have theirs."""
    sums = {
        round(sum(terms), 13) for n in range(1, 13) for terms in combinations_with_replacement(breaks[:3], n)
    }
    return sorted(sums)[:12]
