"""The busy period for a law with too many atoms to list their sums, as measured times have.

A normal error of deviation σ is added to the period, which makes its transform fall fast. An atom at the
distance u from t then changes the tail by at most exp(-u²/2σ²)/2 of its mass, and the sum of these is a
smoothed density itself. So the bound holds wherever the atoms lie. Single services, the heaviest, are put
back exactly. The integral is over Takács's x in place of s: it needs no root, and B*(x) comes from FFTs.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from symqueue.queues.busy.atoms import SLACK
from symqueue.queues.busy.parts import Curve
from symqueue.queues.busy.takacs import Takacs
from symqueue.queues.distribution import Array, Estimate

_TERMS = (1 << 9, 1 << 11, 1 << 13, 1 << 15, 1 << 17, 1 << 19)
_DAMPING = 7.0
_CUT = 7.5
"""The highest frequency times σ."""
_FLOOR = 2e-11
"""What aliasing and the cut leave."""


class Smoothing:
    """Each octave of time has its own samples, and each time takes the first σ that is small enough."""

    def __init__(self, equation: Takacs, mass: float) -> None:
        self._equation, self._rate, self._mass = equation, equation.rate, mass
        self._points, self._masses = equation.law.atoms
        self._at_zero = float(self._masses[self._points == 0].sum())
        self._singles = self._masses * np.exp(-self._rate * (1 - self._at_zero) * self._points)
        self._sampled = lru_cache(maxsize=32)(self._sample)

    def __call__(self, kind: Curve, t: Array, tol: float) -> Estimate:
        if kind == "tail":
            return self._tail(False, t, tol)
        (busy, first), (cycle, second) = (self._tail(idle, t, tol / 2) for idle in (False, True))
        return cycle - busy, first + second

    def _tail(self, with_idle: bool, t: Array, tol: float) -> Estimate:
        """P(t < T < oo) for the busy period, or for the cycle."""
        values, errors = np.empty(t.size), np.empty(t.size)
        for index, time in enumerate(t.tolist()):
            end = math.ldexp(1.0, math.frexp(time)[1])
            for terms in _TERMS:
                s, weights, sigma = self._sampled(end, terms)
                parts = weights * np.exp(s * time) * (self._rate / (self._rate + s) if with_idle else 1)
                below, nearby = (parts / s).real.sum(), math.sqrt(2 * math.pi) * sigma * parts.real.sum()
                if not with_idle:
                    first, last = np.searchsorted(self._points, [time - 8 * sigma, time + 8 * sigma])
                    points, masses = self._points[first:last], self._singles[first:last]
                    u = (time - points) / sigma
                    below += (masses * ((points <= time * SLACK) - special.ndtr(u))).sum()
                    nearby -= (masses * np.exp(-u * u / 2)).sum()
                values[index], errors[index] = self._mass - below, abs(nearby) / 2 + _FLOOR
                if errors[index] <= tol * min(1, max(0.01, 10 * values[index])) or (
                    errors[index] <= tol and terms >= 1 << 13
                ):
                    break
        return values, errors

    def _sample(self, end: float, terms: int) -> tuple[Array, Array, float]:
        """The points s, the smoothed transform times ds/(2πi) at them, and σ."""
        line = self._equation.escape + _DAMPING / end
        step = math.pi / (2 * end)
        x = line + 1j * step * np.arange(terms)
        damped = self._masses * np.exp(-line * self._points)
        whole, slope = (
            _fourier(self._points * step, part, terms) for part in (damped, damped * self._points)
        )
        s = x - self._rate * (1 - whole)
        sigma = _CUT / max(step * terms - self._rate * abs(whole[terms // 2 :]).max(), step * terms / 2)
        weights = whole * (1 - self._rate * slope) * np.exp((sigma * s) ** 2 / 2) * step / math.pi
        weights[0] /= 2
        return s, weights, sigma


def _fourier(angles: Array, masses: Array, terms: int) -> Array:
    """The sums of mass exp(-i k angle) for k < ``terms``, by Taylor's series about the nodes of an FFT."""
    size = 4 * terms
    places = angles * (size / (2 * math.pi))
    nodes = np.round(places)
    cells, offsets = (nodes % size).astype(int), places - nodes
    total, factor = np.zeros(terms, complex), np.ones(terms, complex)
    for order in range(1, 17):
        total += factor * np.fft.rfft(np.bincount(cells, masses, size))[:terms]
        masses, factor = masses * offsets, factor * (-2j * math.pi / size / order) * np.arange(terms)
    return total
