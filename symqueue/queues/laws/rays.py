"""Transforms of an analytic density, by the trapezoidal rule in log x along a ray turned into the plane.

Turning the ray by -angle damps the oscillation of exp(-sx) for every s in the first quadrant, and the rule
converges geometrically. For each s only a short window of nodes needs an exponential: below it a Taylor
series sums all the nodes at once, and above it exp(-sx) is nil. So a heavy tail costs nothing extra.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from symqueue.queues.distribution import Array

_TERMS = 16
_SMALL = 0.5
_DIGITS = 42  # in units of e: what is neglected is below exp(-42)
_WIDEST = 600.0


class Ray:
    """``density`` is that of log x, analytic and moderate up to twice ``angle`` <= pi/4 below the real axis.

    It is negligible outside ``span``. Where floats cannot span that much, node ``spill`` takes the rest.
    """

    def __init__(
        self, density: Callable[[Array], Array], angle: float, span: tuple[float, float], spill: int = -1
    ) -> None:
        step = 2 * math.pi * angle / _DIGITS
        low, high = max(span[0], -_WIDEST), min(span[1], _WIDEST)
        logs = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1) - 1j * angle
        weights = step * density(logs)
        if abs(missing := 1 - weights.sum()) > 1e-14 and (low, high) != span:
            weights[spill] += missing
        self._nodes, self._weights = np.exp(logs), weights
        self._sizes = np.abs(self._nodes)
        self._window = min(logs.size, math.ceil(math.log(_DIGITS / _SMALL / math.sin(angle)) / step))
        self._beyond = np.r_[np.cumsum(weights[::-1])[::-1], 0]
        # Column j holds the sums over the nodes i < j of w_i (x_i/x_j)^m / m!.
        shrink = np.exp(-step * np.arange(_TERMS))
        self._moments = np.zeros((_TERMS, logs.size), complex)
        for j in range(1, logs.size):
            self._moments[:, j] = (self._moments[:, j - 1] + weights[j - 1]) * shrink
        self._moments /= np.array([math.factorial(m) for m in range(_TERMS)], float)[:, None]

    def transform(self, s: Array, complement: bool) -> Array:
        """E[exp(-sX)] for Re s >= 0, or 1 minus that without cancellation."""
        blocks = np.array_split(s.real + 1j * np.abs(s.imag), 1 + s.size * self._window // 2**16)
        values = np.concatenate([self._upper(block, complement) for block in blocks])
        return values.real + 1j * np.sign(s.imag) * values.imag

    def _upper(self, s: Array, complement: bool) -> Array:
        with np.errstate(all="ignore"):
            first = np.searchsorted(self._sizes, _SMALL / np.abs(s)) - 1
            first = np.clip(first, 0, self._sizes.size - self._window)
            index = first[:, None] + np.arange(self._window)
            z = -s[:, None] * self._nodes[index]
            terms = np.where(z.real < -700, -float(complement), np.expm1(z) if complement else np.exp(z))
        window = (terms * self._weights[index]).sum(axis=1)
        small, series = np.where(first > 0, z[:, 0], 0), np.zeros(s.shape, complex)
        for moments in self._moments[:0:-1]:
            series = (series + moments[first]) * small
        if complement:
            return self._beyond[first + self._window] - window - series
        return self._moments[0, first] + series + window
