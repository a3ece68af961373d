"""Inversion of a costly transform: all the times of a band share its samples.

``numerics.inversion`` gives each time its own nodes, and here each node costs a linear solve. The bands are
fixed, so a value still does not depend on the other times. The Fourier series is cut off by a window that
is smooth over its whole length, which confines the harm of a kink to its close neighbourhood.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfc

from symqueue.queues.distribution import EPS, Array, Estimate

_DAMPING = 7.5
"""In units of 1/T, for times up to T. The period is 4T, so later times alias with the weight exp(-30)."""
_FIRST_TERMS = 256
_SHARES = (1.0, 0.83, 0.67, 0.5)
_KEPT_SAMPLES = 1 << 22


class Spectrum:
    """The inverse of ``transform``, with up to ``most_terms`` terms.

    With ``growth(a)`` = E[exp(aT)], finite for a < ``decay``, the line of samples moves left to the saddle
    point, and a light tail keeps its relative accuracy. ``resolves(frequency, t)`` says whether ripples
    above a frequency can be ruled out; a series that stops short of them would seem to have converged.
    """

    def __init__(
        self,
        transform: Callable[[Array], Array],
        most_terms: int,
        decay: float = 0.0,
        growth: Callable[[float], float] = lambda rate: 1.0,
        resolves: Callable[[float, float], bool] = lambda frequency, t: True,
    ) -> None:
        self._transform, self._most_terms = transform, most_terms
        self._decay, self._growth, self._resolves = decay, growth, resolves
        self._lines: dict[float, tuple[float, int]] = {}
        self._samples: dict[float, Array] = {}

    def __call__(self, t: Array, goal: float) -> Estimate:
        """At times t > 0. Each stops at an error of ``goal``, or at rounding."""
        values, errors = np.empty(t.size), np.empty(t.size)
        t = np.minimum(t, 1e290)
        ends = np.exp2(np.ceil(2 * np.log2(t)) / 2)
        for end in np.unique(ends).tolist():
            todo = np.flatnonzero(ends == end)
            if end not in self._lines:
                self._lines[end] = self._line(end), self._least_terms(end)
            line, terms = self._lines[end]
            if terms > self._most_terms:
                values[todo], errors[todo] = self._sums(t[todo], end, line, _FIRST_TERMS)[0], np.inf
            while todo.size and terms <= self._most_terms:
                value, spread, noise = self._sums(t[todo], end, line, terms)
                values[todo], errors[todo] = value, np.nan_to_num(spread + noise, nan=np.inf)
                wanted = np.clip(1e-8 * np.abs(value), 1e-8 * goal, goal) if terms < 4096 else goal
                todo, terms = todo[spread > np.maximum(wanted, noise)], 2 * terms
        return values, errors

    def _least_terms(self, end: float) -> int:
        terms = _FIRST_TERMS
        while terms <= self._most_terms and not self._resolves(terms * math.pi / (4 * end), end / 1.5):
            terms *= 2
        return terms

    def _line(self, end: float) -> float:
        """Re s, from the rate that makes Chernoff's bound least at the start of the band."""
        best, least = 0.0, 1.0
        if (limit := min(self._decay, 400 / end)) * end > 2:
            for share in (
                1 / 64,
                1 / 32,
                1 / 16,
                1 / 8,
                1 / 4,
                3 / 8,
                1 / 2,
                5 / 8,
                3 / 4,
                7 / 8,
                15 / 16,
                63 / 64,
            ):
                bound = self._growth(share * limit) * math.exp(-share * limit * end / math.sqrt(2))
                if not bound < least:
                    break
                best, least = share * limit, bound
        line = _DAMPING / end - best
        return line if abs(line * end) > 1 else 1 / end  # transforms divide by s

    def _sampled(self, end: float, line: float, terms: int) -> Array:
        if sum(kept.size for kept in self._samples.values()) > _KEPT_SAMPLES:
            self._samples.clear()
        samples = self._samples.get(end, np.empty(0, complex))
        while samples.size < terms:
            k = np.arange(samples.size, max(2 * samples.size, _FIRST_TERMS))
            with np.errstate(all="ignore"):
                more = self._transform(line + 0.5j * np.pi * k / end) * np.where(k, 0.5, 0.25) / end
            samples = self._samples[end] = np.r_[samples, more]
        return samples[:terms]

    def _sums(self, t: Array, end: float, line: float, terms: int) -> tuple[Array, Array, Array]:
        """The value, twice its largest distance from those of shorter windows, and its rounding error."""
        samples, k = self._sampled(end, line, terms), np.arange(terms)
        width = 1 << (terms.bit_length() // 2)
        windows = np.array([erfc(12 * (k / (share * terms) - 0.5)) / 2 for share in _SHARES])
        table = (windows * samples).reshape(-1, width)
        sums = np.empty((t.size, len(_SHARES)))
        for part in np.array_split(np.arange(t.size), 1 + t.size * width // 2**16):
            turns = t[part, None] / (4 * end)
            fine, coarse = _phases(turns, k[:width]), _phases(turns, k[::width])
            # A product for each time, since the rounding of one large product depends on a row's place.
            inner = (table @ fine[:, :, None]).reshape(part.size, len(_SHARES), coarse.shape[1])
            sums[part] = (inner * coarse[:, None]).real.sum(axis=2)
        scale = np.exp(line * t)
        noise = EPS * (4 + max(-line * end, 0)) * np.abs(samples * windows[0]).sum()
        alias = math.exp(-4 * _DAMPING) * 6 * np.abs(sums[:, 0])
        return sums[:, 0] * scale, 2 * np.abs(sums - sums[:, :1]).max(axis=1) * scale, (noise + alias) * scale


def _phases(turns: Array, k: Array) -> Array:
    """exp(2 pi i k turns), with the whole turns taken off before they are rounded."""
    head = np.round(turns * 2.0**26) / 2.0**26
    return np.exp(2j * np.pi * (head * k % 1 + (turns - head) * k))
