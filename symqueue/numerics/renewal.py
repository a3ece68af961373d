"""The renewal equation y = f + k * y, by collocation on adaptive panels, with an error estimate.

Panels meet at the kinks, shrink towards a singularity and double where y is smooth, so t = 1e15 is some
fifty panels away. They are laid from left to right by a rule that does not know the times asked for.

The kernel may have a mass within 1e-13 of 1, or closer. So the equation is solved in the form
y(t) survival(d) + integral over [0, d] of k(x) (y(t) - y(t - x)) = f(t) + earlier panels' part; d is the
distance to the panel's start. The caller gives survival(d) = 1 - integral of k over [0, d]; nothing cancels.
"""

from __future__ import annotations

import threading

import numpy as np

from symqueue.numerics.renewal_panels import EPS, FIT, NODES, ORDER, Array, Function, Panels, gauss, inside

_RTOL = 4e-14
_MOST_WORK = 4e6
"""The number of quadrature intervals after which the solver gives up, and reports an infinite error."""
_BARYCENTRIC = (-1.0) ** np.arange(ORDER) * np.r_[0.5, np.ones(ORDER - 2), 0.5]
_LOCK = threading.RLock()


def sums_of_kinks(kinks: Array, most: int = 160) -> Array:
    """Where a solution has its kinks: at sums of those of the kernel, more weakly with each term."""
    points = layer = np.unique(kinks)
    for _ in range(14 if 0 < points.size < most else 0):
        layer = np.unique(np.add.outer(layer, kinks))
        layer = layer[np.diff(layer, prepend=0.0) > 1e-13 * layer]
        new = layer[np.abs(layer[:, None] - points).min(axis=1) > 1e-13 * layer]
        if points.size + new.size > most:
            break
        points = np.union1d(points, new)
    return points


class Renewal:
    """The part k * y of the solution, which is continuous; add f(t) for y.

    ``breaks`` are the kinks of y, ``step`` is the first width to try and ``size`` the order of y.
    Errors are relative to the local value of y, down to ``floor`` times ``size``. f may be unbounded at 0.
    """

    def __init__(
        self,
        kernel: Panels,
        survival: Function,
        forcing: Function,
        *,
        breaks: Array,
        step: float,
        size: float,
        floor: float = 1e-24,
    ) -> None:
        self._kernel, self._survival, self._forcing = kernel, survival, forcing
        self._breaks = np.r_[breaks, np.inf]
        self._step, self._size, self._floor = step, size, floor * size
        self._peak = float(np.abs(kernel.coefficients).sum(axis=0).max())
        self._whole = Panels(np.zeros(1), np.empty((ORDER, 0)))
        self._part = Panels(np.zeros(1), np.empty((ORDER, 0)))
        self._errors: list[tuple[float, float]] = []
        self._last = self._carried = self._work = 0.0
        self._level = size
        self._vanished = False

    def __call__(self, t: Array, derivative: bool = False) -> tuple[Array, Array]:
        """(k * y)(t), or its derivative from the right, and the estimated error, at flat finite t >= 0."""
        with _LOCK:
            self.solution(t.max())
            part, (local, carried) = self._part, np.array(self._errors).T
        widths, end = np.diff(part.edges), part.edges[-1]
        if derivative:
            part, errors = part.derivative(), (ORDER**2 * local + 8 * carried) / widths
        else:
            errors = 4 * local + carried
        beyond = t >= end
        rest = np.abs(part.coefficients[:, -1]).sum() + errors[-1] if self._vanished else np.inf
        return np.where(beyond, 0.0, part(t)), np.where(beyond, rest, errors[part.locate(t)])

    def solution(self, until: float) -> Panels:
        """y itself, up to ``until`` at least, unless it has vanished or the solver has given up before."""
        with _LOCK:
            while self._part.edges[-1] <= until and not self._vanished and self._work < _MOST_WORK:
                self._advance()
            return self._whole

    def _advance(self) -> None:
        """Add the widest panel, of at most twice the last width, on which the solution is resolved."""
        lo = float(self._part.edges[-1])
        stop = self._breaks[np.searchsorted(self._breaks, lo, side="right")]
        before = np.inf
        while True:
            hi = stop if lo + 1.1 * self._step >= stop else lo + self._step
            width = hi - lo
            whole, part = self._solve(lo, hi)
            own, inherited = (float(np.abs(FIT[-2:] @ values).max()) for values in (part, whole))
            error = own + inherited * min(1.0, width * self._peak)
            level = min(float(np.abs(whole).max()), self._size)
            wanted = min(_RTOL * level, 1e-10 * np.abs(whole).min()) + self._floor
            wanted += 2 * EPS * hi / width * min(np.ptp(whole), self._size)  # the nodes are rounded
            noise = before / 3 < error <= min(1e-9 * level, 1e-12 * self._size)
            if error <= wanted or noise or width <= 256 * EPS * hi + 1e-280 or self._work > _MOST_WORK:
                break
            self._step, before = width / (8 if lo == 0 and before < np.inf else 2), error
        if before == np.inf or lo == 0 or noise:
            self._step = max(self._step, 2 * width) if lo else width
        self._whole, self._part = (
            Panels(np.r_[old.edges, hi], np.c_[old.coefficients, FIT @ values])
            for old, values in ((self._whole, whole), (self._part, part))
        )
        rounding = 2 * EPS * float(np.abs(part).max())
        kernel = self._kernel.errors[self._kernel.locate(np.array([lo, hi]))].max()
        self._carried *= min(1.0, level / self._level) if self._level else 1.0
        self._carried += error + 8 * rounding + kernel * min(width, 1 / self._peak) * level
        self._errors.append((own + rounding, self._carried))
        self._last, self._level = part[-1], level
        self._vanished = level < 1e-6 * self._floor and lo > 0 and width > 1e-3 * hi and self._dying(hi)
        if hi > 1e300:
            self._work = np.inf

    def _dying(self, t: float) -> bool:
        """Whether the forcing has nothing left to add, such as a late atom."""
        later = self._breaks[(self._breaks > t) & np.isfinite(self._breaks)]
        return not later.size or bool(np.abs(self._forcing(later)).max() < self._floor)

    def _solve(self, lo: float, hi: float) -> tuple[Array, Array]:
        """y and k * y at the nodes of a new panel. At its first node, continuity replaces the equation."""
        offsets = (hi - lo) * NODES
        times = inside(np.array(lo), np.array(hi))
        times[0] = max(times[0], 1e-20 * hi)
        forcing = self._forcing(times)
        history = np.r_[self._last, self._history(lo, offsets[1:]) if lo else np.zeros(ORDER - 1)]
        weights = self._weights(offsets)
        others = weights - np.diag(np.diag(weights))
        matrix = np.diag(self._survival(offsets) + others.sum(axis=1)) - others
        scale = np.abs(matrix).max(axis=1)
        whole = np.linalg.solve(matrix / scale[:, None], (forcing + history) / scale)
        return whole, history + weights @ whole

    def _weights(self, offsets: Array) -> Array:
        """Entry (i, j) is the integral of k(x) l_j(t_i - x) within the panel, for Lagrange's basis l."""
        edges = self._kernel.edges
        edges = edges[: np.searchsorted(edges, offsets[-1]) + 1]
        row, x, weights = self._intervals(np.minimum(edges, offsets[:, None]))
        gaps = ((offsets[:, None] - offsets)[row, None, :] - x[:, :, None]) / offsets[-1]
        basis = _BARYCENTRIC / np.where(gaps == 0, 1e-300, gaps)
        weights = weights * self._kernel.rows(x) / basis.sum(axis=2)
        matrix = np.zeros((ORDER, ORDER))
        np.add.at(matrix, row, (weights[:, None, :] @ basis)[:, 0])
        return matrix

    def _history(self, lo: float, offsets: Array) -> Array:
        """The integral of k(t - u) y(u) over [0, lo].

        The smaller of u and t - u is the variable, since the other may be too large to resolve it.
        """
        d = offsets[:, None]
        t, past = lo + d, self._whole.edges
        edges = self._kernel.edges[: np.searchsorted(self._kernel.edges, t[-1, 0]) + 1]
        split = np.minimum(t / 2, lo)
        cuts = np.c_[np.tile(past, (d.size, 1)), t - edges]
        row, u, weights = self._intervals(np.sort(np.clip(cuts, np.clip(t - edges[-1], 0, split), split)))
        early = (weights * self._whole.rows(u) * self._kernel.rows(t[row] - u)).sum(axis=1)
        cuts = np.c_[np.tile(edges, (d.size, 1)), lo - past + d]
        rows, x, weights = self._intervals(
            np.sort(np.clip(cuts, d, np.maximum(np.minimum(t / 2, edges[-1]), d)))
        )
        late = (weights * self._whole.rows(np.minimum(t[rows] - x, lo)) * self._kernel.rows(x)).sum(axis=1)
        return np.bincount(np.r_[row, rows], np.r_[early, late], d.size)

    def _intervals(self, cuts: Array) -> tuple[Array, Array, Array]:
        """The row of each interval between ``cuts`` that is not empty, with its nodes and weights."""
        row, column = np.nonzero(np.diff(cuts) > 0)
        nodes, weights = gauss(np.c_[cuts[row, column], cuts[row, column + 1]])
        self._work += row.size + 200
        return row, nodes[:, 0], weights[:, 0]
