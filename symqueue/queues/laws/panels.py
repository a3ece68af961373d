"""A tail P(S > t) that is known on the real axis alone, as a polynomial on each of many panels.

Halving the panels closes in on kinks and singular ends. Each polynomial is transformed exactly, as in
Filon's rule, so the cost does not grow with the frequency.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from symqueue.queues.distribution import AccuracyError, Array

_ORDER = 16
_FIT, _FIT_WEIGHTS = legendre.leggauss(_ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(_FIT, _ORDER - 1)).T
NODES, WEIGHTS = legendre.leggauss(36)
_FAST = 24.0  # beyond this |s| * half width, integration by parts is stable and Gauss's rule is not enough
_TERMS = 20
_FLOOR = 1e-280
_MOST_PANELS = 6000


class Panels:
    """``tail`` is 1 up to ``support[0]``; ``scale`` is a typical time beyond that; ``breaks`` are kinks.

    A density can be fitted too, and ``excess`` is then its tail.
    """

    def __init__(
        self,
        tail: Callable[[Array], Array],
        support: tuple[float, float],
        scale: float,
        breaks: Sequence = (),
    ) -> None:
        low, high = support
        with np.errstate(all="ignore"):
            # Halving finds a singular start by itself, unless that is at 0, where floats never run out.
            graded = np.arange(-60 if low == 0 else 0, 0, 4)
            edges = low + scale * np.exp2(np.r_[graded, 0:200])
            edges = edges[edges < high]
            # One at a time: far out, a library's tail may be nonsense.
            for count in range(graded.size + 1, edges.size):
                if not tail(edges[count : count + 1])[0] > _FLOOR:
                    edges = edges[: count + 1]
                    break
            edges = np.unique(np.r_[0, low, edges, breaks, high if high < math.inf else []])
            self.lows, self.highs, self._series = _refined(tail, edges[:-1], edges[1:])
        self._halves = (self.highs - self.lows) / 2
        self.times = self.lows[:, None] + self._halves[:, None] * (1 + NODES)
        self.masses = legendre.legval(NODES, self._series.T) * self._halves[:, None] * WEIGHTS
        """The tail times Gauss's weights, at ``times``."""
        strips = 2 * self._halves * self._series[:, 0]
        self._before, self._after = np.r_[0, np.cumsum(strips)], np.r_[np.cumsum(strips[::-1])[::-1], 0]

    @cached_property
    def reach(self) -> float:
        """The least Re s at which the part of an unbounded tail that was cut off is still negligible."""
        last = np.flatnonzero(self._series[:, 0] > _FLOOR)[-1]
        return min(0.0, (math.log(self._series[last, 0]) + 45) / self.highs[last])

    def area(self, t: Array) -> Array:
        i, t = self._locate(t)
        return self._before[i] + self._within(i, self.lows[i], t)

    def excess(self, t: Array) -> Array:
        i, t = self._locate(t)
        return np.maximum(self._after[i + 1] + self._within(i, t, self.highs[i]), 0)

    def between(self, t: Array, end: float) -> Array:
        """The integral from t to ``end``, summed from there, so that nothing beyond it adds rounding."""
        (i, t), (j, stop) = self._locate(np.minimum(t, end)), self._locate(np.array([end]))
        strips = np.r_[(2 * self._halves * self._series[:, 0])[: j[0]], self._within(j, self.lows[j], stop)]
        after = np.r_[np.cumsum(strips[::-1])[::-1], 0]
        return after[i + 1] + self._within(i, t, np.minimum(self.highs[i], stop))

    def _locate(self, t: Array) -> tuple[Array, Array]:
        return np.searchsorted(self.lows, t, side="right") - 1, np.minimum(t, self.highs[-1])

    def _within(self, i: Array, a: Array, b: Array) -> Array:
        x = (a - self.lows[i] + (b - a) * (1 + _FIT[:, None]) / 2) / self._halves[i] - 1
        values = legendre.legval(x, self._series[i].T, tensor=False)
        return (b - a) / 2 * sum(w * row for w, row in zip(_FIT_WEIGHTS, values, strict=True))

    @cached_property
    def _moments(self) -> Array:
        """Column j holds the integrals of tail(t) (t/b)^m / m! up to b, the end of panel j."""
        powers = np.arange(_TERMS)
        own = ((self.times / self.highs[:, None]) ** powers[:, None, None] * self.masses).sum(axis=2)
        for j in range(1, self.highs.size):
            own[:, j] += own[:, j - 1] * (self.highs[j - 1] / self.highs[j]) ** powers
        return own / np.array([math.factorial(m) for m in powers], float)[:, None]

    @cached_property
    def _derivatives(self) -> Array:
        """Indexed by panel, end and order, the highest order first."""
        orders = [legendre.legder(self._series.T, m) for m in range(_ORDER - 1, -1, -1)]
        return np.stack([legendre.legval([-1.0, 1.0], series) for series in orders], axis=2)

    def transform(self, s: Array) -> Array:
        """The Laplace transform of the tail."""
        size = np.abs(s)
        with np.errstate(all="ignore"):
            done = np.searchsorted(self.highs, 1 / size) - 1  # the panels up to this one, by Taylor's series
            values, z = np.zeros(s.shape, complex), np.where(done >= 0, -s * self.highs[done], 0)
            for moments in self._moments[::-1]:
                values = values * z + np.where(done >= 0, moments[done], 0)
            for j in range(done.min(initial=self.lows.size) + 1, self.lows.size):
                low, half = self.lows[j], self._halves[j]
                depth = -math.log(max(self._series[j, 0], _FLOOR))
                live = (done < j) & (np.minimum(s.real * low, s.real * self.highs[j]) + depth < 50)
                slow, fast = live & (size * half <= _FAST), live & (size * half > _FAST)
                if slow.any():
                    values[slow] += (np.exp(-s[slow, None] * self.times[j]) * self.masses[j]).sum(axis=1)
                if fast.any():
                    x = s[fast]
                    left, right = (np.polyval(end, 1 / (x * half)) for end in self._derivatives[j])
                    values[fast] += (left * np.exp(-x * low) - right * np.exp(-x * self.highs[j])) / x
        return values


def _refined(tail: Callable[[Array], Array], lows: Array, highs: Array) -> tuple[Array, Array, Array]:
    """Halve panels until the last Legendre coefficients are rounding, or the noise of ``tail`` itself."""
    kept: list[tuple[Array, Array, Array]] = []
    earlier = np.full(lows.shape, np.inf)
    while lows.size:
        if lows.size + sum(part[0].size for part in kept) > _MOST_PANELS:
            raise AccuracyError(
                f"the tail of this law is too rough to integrate: its noise is about {np.median(earlier):.0e}"
            )
        values = np.nan_to_num(tail(lows[:, None] + (highs - lows)[:, None] * (1 + _FIT) / 2))
        series = (values - values[:, -1:]) @ _TO_SERIES
        series[:, 0] += values[:, -1]
        # A kink between an end and the first node shows only at the end itself.
        ends = np.nan_to_num(tail(np.c_[lows, highs])) - legendre.legval([-1.0, 1.0], series.T)
        error = np.maximum(np.abs(series[:, -3:]).max(axis=1), np.abs(ends).max(axis=1) / 8)
        top, bottom = values.max(axis=1), values.min(axis=1)
        drop, gentle = top - bottom, top < 1e3 * bottom
        stalled = (error < np.maximum(1e-12 * top, 1e-15)) & (error > earlier / 8) & gentle
        # A tail computed as 1 - cdf comes in steps of 2^-53, and need not fall.
        coarse = (values * 2.0**53 % 1 == 0).all(axis=1) & (top > 0) | (np.diff(values) > 0).any(axis=1)
        blurred = error <= 4e-16 * drop * highs / (highs - lows)  # by the rounding of the times themselves
        good = (error <= 1e-15 * top) | stalled | blurred | coarse & (error < 1e-15)
        good |= (top < _FLOOR) & (error < _FLOOR) | (highs - lows < 1e-13 * highs) | (lows == 0)
        kept.append((lows[good], highs[good], series[good]))
        middles = (lows + highs)[~good] / 2
        lows, highs = np.r_[lows[~good], middles], np.r_[middles, highs[~good]]
        earlier = np.tile(error[~good], 2)
    lows, highs, series = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    order = np.argsort(lows)
    return lows[order], highs[order], series[order]
