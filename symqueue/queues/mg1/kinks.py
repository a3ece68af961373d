"""The curves of the wait over the stretch where the kinks of the service law defeat Laplace inversion.

With S the service tail, wait = lambda (excess + S * wait) and overlap = lambda S * ((1 - rho) S + overlap).
They are solved from left to right by collocation on Chebyshev panels that break at sums of kinks. Each
convolution smooths a kink by one order, so after eight times the last kink inversion converges again.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import chebyshev

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.mg1.load import Curve, Load

MOST_KINKS = 12
_MOST_SUMS = 160
_MOST_PANELS = 1500
"""Beyond this no panel is halved, and the error estimate tells what is left."""
_DEGREE = 15
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(_DEGREE + 1)


class Kinks:
    """Panels are added as later times are asked for. None is ever changed, so the order does not matter."""

    def __init__(self, load: Load) -> None:
        self._load = load
        self.horizon = math.ldexp(1.0, math.ceil(math.log2(8 * load.law.kinks[-1])))
        self._tail_edges, self._tail_series = self._fit_tail()
        self._pending = sorted({*self._tail_edges[1:], *self._sums()}, reverse=True)
        self._edges = np.zeros(1)
        self._series = np.empty((0, _DEGREE + 1, 4))
        """For each panel: wait, (1 - rho) S + overlap, their error as it propagates, and overlap."""
        self._errors = np.empty((0, 2))
        """For each panel: the whole error, and the part that arises in it."""

    def __call__(self, curve: Curve, t: Array) -> Estimate:
        while t.size and self._edges[-1] <= t.max():
            self._advance()
        panel, x = _locate(self._edges, t)
        error, local = self._errors[panel].T
        series = self._series[:, :, 0 if curve == "wait" else 3]
        values = _evaluate(series, panel, x)
        if curve != "finish":
            return values, error
        stretch = 2 / np.diff(self._edges)[panel]
        slope = _evaluate(chebyshev.chebder(series, axis=1), panel, x) * stretch
        return self._load.density(t, values) - slope, 2 * self._load.rate * error + _DEGREE**2 * local * stretch

    def _sums(self) -> list[float]:
        """Sums of the kinks, of as many terms as is cheap. Halving finds the fainter ones."""
        kinks = self._load.law.kinks
        sums = kinks
        for order in range(_DEGREE):
            more = np.unique(np.r_[sums, np.add.outer(sums, kinks).ravel()])
            more = more[(np.diff(more, prepend=0.0) > 1e-14 * more) & (more < self.horizon)]
            if order > 1 and more.size > _MOST_SUMS:
                break
            sums = more
        return [x for x in sums.tolist() if np.abs(kinks - x).min() > 1e-14 * x]

    def _fit_tail(self) -> tuple[Array, Array]:
        """Edges and series of the service tail. It is monotone, so nothing hides between the nodes."""
        law = self._load.law
        edges, fits, pending = [0.0], [], [self.horizon, *law.kinks[::-1].tolist()]
        while pending:
            start, end = edges[-1], pending[-1]
            values = law.sf(np.minimum(_points(start, end), np.nextafter(end, 0)))
            series = _TO_SERIES @ values
            rest = np.abs(series[-2:]).sum()
            settled = rest <= 1e-14 * values[0] + _jitter(values, start, end)
            if settled or rest * (end - start) < 1e-18 * self._load.mean or len(fits) > _MOST_PANELS // 3:
                edges.append(pending.pop())
                fits.append(series)
            else:
                pending.append((start + end) / 2)
        return np.array(edges), np.array(fits)

    def _tail(self, t: Array) -> Array:
        return _evaluate(self._tail_series, *_locate(self._tail_edges, t))

    def _advance(self) -> None:
        """Adds the panel up to the next pending edge, or halves it."""
        load, start, end = self._load, self._edges[-1], self._pending[-1]
        t = _points(start, end)
        history, within = self._convolutions(t)
        system = np.eye(t.size) - within
        tail = load.law.sf(np.minimum(t, np.nextafter(end, 0)))
        direct = load.idle * tail
        forcing = history[:, :2] + np.c_[load.rate * load.law.excess(t), within @ direct]
        values = np.linalg.solve(system, forcing)
        level, rest = np.abs(values).max(), np.abs(_TO_SERIES[-2:] @ values).sum(axis=0).max()
        inherited = np.abs(history[:, 2]).max()
        if (
            rest > 1e-14 * level + inherited / 16 + _jitter(values, start, end)
            and end - start > 1e-13 * max(end, load.mean)
            and self._edges.size < _MOST_PANELS
        ):
            self._pending.append((start + end) / 2)
            return
        local = rest + 4 * EPS * level
        misfit = np.abs(_TO_SERIES[-2:] @ tail).sum() * load.rate * min(end - start, load.mean)
        error = np.linalg.solve(system, history[:, 2] + local + misfit * level)
        columns = np.c_[values[:, 0], direct + values[:, 1], error, values[:, 1]]
        self._series = np.concatenate([self._series, (_TO_SERIES @ columns)[None]])
        self._errors = np.r_[self._errors, [[2 * np.abs(error).max(), local]]]
        self._edges = np.r_[self._edges, self._pending.pop()]

    def _convolutions(self, t: Array) -> tuple[Array, Array]:
        """lambda S * y at a new panel's nodes: from the earlier panels, and as a matrix on its own values.

        The integrals are cut wherever either factor changes panel, so Gauss's rule is exact.
        """
        edges = np.r_[self._edges, t[-1]]
        reach = self._load.law.support()[1]
        cuts = np.c_[np.tile(edges, (t.size, 1)), t[:, None] - self._tail_edges]
        cuts = np.sort(np.clip(cuts, np.maximum(t - reach, 0)[:, None], t[:, None]), axis=1)
        node, column = np.nonzero(np.diff(cuts, axis=1) > 0)
        low, high = cuts[node, column, None], cuts[node, column + 1, None]
        along = (high - low) * (1 + _GAUSS) / 2
        weights = self._load.rate * (high - low) / 2 * _WEIGHTS * self._tail(t[node, None] - low - along)
        panel = np.searchsorted(edges, low[:, 0], side="right") - 1
        x = 2 * (low - edges[panel, None] + along) / np.diff(edges)[panel, None] - 1
        moments = np.einsum("ij,ijk->ik", weights, chebyshev.chebvander(x, _DEGREE))
        old = panel < edges.size - 2
        history, within = np.zeros((t.size, 3)), np.zeros((t.size, t.size))
        np.add.at(history, node[old], np.einsum("ik,ikc->ic", moments[old], self._series[panel[old], :, :3]))
        np.add.at(within, node[~old], moments[~old])
        return history, within @ _TO_SERIES


def _points(start: float, end: float) -> Array:
    return np.r_[start + (end - start) * (1 + _NODES[:-1]) / 2, end]


def _jitter(values: Array, start: float, end: float) -> float:
    """The noise in the values that comes from rounding the nodes."""
    return float(4 * EPS * end * np.ptp(values, axis=0).max() / (end - start))


def _locate(edges: Array, t: Array) -> tuple[Array, Array]:
    """The panel of each time, and its place there on [-1, 1]."""
    panel = np.clip(np.searchsorted(edges, t, side="right") - 1, 0, edges.size - 2)
    return panel, 2 * (t - edges[panel]) / (edges[panel + 1] - edges[panel]) - 1


def _evaluate(series: Array, panel: Array, x: Array) -> Array:
    return chebyshev.chebval(x, series.T[:, panel], tensor=False)
