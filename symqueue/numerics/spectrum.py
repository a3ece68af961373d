"""Inversion of a costly transform: all the times of a band share its samples.

``numerics.inversion`` gives each time its own nodes, and here a node costs a linear solve or a root. The
bands are fixed, so a value still does not depend on the other times. The Fourier series is cut off by a
window that is smooth over its whole length, which confines the harm of a kink to its close neighbourhood.

Shorter windows show how much the last octave of frequencies adds at a time. They say nothing of a ripple
beyond it, which the caller must rule out or bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import erfc

from symqueue.numerics.renewal_panels import EPS, Array

Estimate = tuple[Array, Array]

_DAMPING = 7.5
"""In units of 1/T, for times up to T. The period is 4T, so later times alias with the weight exp(-30)."""
_FIRST_TERMS = 256
_SHARES = (1.0, 0.83, 0.67, 0.5)
_TILTS = tuple(n / 64 for n in (1, 2, 4, 8, 16, 24, 32, 40, 48, 56, 60, 63))
_SAMPLES_AT_ONCE = 1 << 13
_KEPT_SAMPLES = 1 << 22


class Spectrum:
    """The inverse of ``transform``, with up to ``most_terms`` terms.

    With ``growth(a)`` = E[exp(aT)], finite for a < ``decay``, the line of samples moves left to the saddle
    point, and a light tail keeps its relative accuracy. ``resolves(frequency, t)`` says whether ripples
    above a frequency can be ruled out; a series that stops short of them would seem to have converged.
    ``beyond(frequency, t, size, seen)`` bounds them, given the size of the value and what the last octave
    adds. ``transform`` may return its rounding errors too. A ``stretch`` of 4 takes four times the terms, and
    magnifies rounding 7 times in place of 1,800. Before the time ``rising``, the curve may be far below its
    value one period later, whose alias is then computed and taken off.
    """

    def __init__(
        self,
        transform: Callable[[Array], Array | Estimate],
        most_terms: int,
        decay: float = 0.0,
        growth: Callable[[float], float] = lambda rate: 1.0,
        resolves: Callable[[float, float], bool] = lambda frequency, t: True,
        beyond: Callable[[float, Array, Array, Array], Array] | None = None,
        stretch: int = 1,
        rising: float = 0.0,
    ) -> None:
        self._rising = rising
        self._transform, self._most_terms, self._stretch = transform, most_terms, stretch
        self._decay, self._growth, self._resolves, self._beyond = decay, growth, resolves, beyond
        self._lines: dict[float, tuple[float, int]] = {}
        self._samples: dict[float, Array] = {}
        """By band: a row of samples, and a row of their errors."""

    def __call__(self, t: Array, goal: float, most_terms: int | None = None) -> Estimate:
        """At times t > 0. Each stops at an error of ``goal``, or at rounding."""
        t, most = np.minimum(t, 1e290), most_terms or self._most_terms

        def wanted(sizes: Array, terms: int) -> Array | float:
            return np.clip(1e-8 * sizes, 1e-8 * goal, goal) if terms < 4096 else goal

        values, errors = self._refined(t, wanted, most)
        if (early := np.flatnonzero(t < self._rising)).size:
            ends = self._ends(t[early])
            weights = np.exp([-4 * self._lines[end][0] * end for end in ends.tolist()])
            later, doubt = self._refined(
                t[early] + 4 * ends, lambda sizes, terms: sizes / 4 + 1e3 * goal, most
            )
            values[early] -= weights * later
            errors[early] += weights * doubt
        return values, errors

    def _ends(self, t: Array) -> Array:
        return self._stretch * np.exp2(np.ceil(2 * np.log2(t)) / 2)

    def _refined(self, t: Array, wanted: Callable[[Array, int], Array | float], most: int) -> Estimate:
        """Double the terms until the error is what is ``wanted`` of a value of that size, or is rounding."""
        values, errors, ends = np.empty(t.size), np.empty(t.size), self._ends(t)
        bands = np.unique(ends).tolist()
        if sum(kept.size for kept in self._samples.values()) > _KEPT_SAMPLES:
            self._samples.clear()
        for end in bands:
            if end not in self._lines:
                self._lines[end] = self._line(end), self._least_terms(end)
        self._sample([end for end in bands if end not in self._samples], np.arange(_FIRST_TERMS))
        for end in bands:
            todo, terms = np.flatnonzero(ends == end), self._lines[end][1]
            if terms > most:
                values[todo], errors[todo] = self._sums(t[todo], end, _FIRST_TERMS)[0], np.inf
            while todo.size and terms <= most:
                value, spread, noise = self._sums(t[todo], end, terms)
                if self._beyond:
                    spread += self._beyond(_frequency(terms, end), t[todo], np.abs(value) + noise, spread)
                values[todo], errors[todo] = value, np.nan_to_num(spread + noise, nan=np.inf)
                todo, terms = todo[spread > np.maximum(wanted(np.abs(value), terms), noise)], 2 * terms
        return values, errors

    def _least_terms(self, end: float) -> int:
        terms = _FIRST_TERMS * self._stretch
        while terms <= self._most_terms and not self._resolves(_frequency(terms, end), end / 1.5):
            terms *= 2
        return terms

    def _line(self, end: float) -> float:
        """Re s, from the rate that makes Chernoff's bound least at the start of the band."""
        best, least, start = 0.0, 1.0, end / self._stretch / math.sqrt(2)
        if (limit := min(self._decay, 400 / end)) * end > 2:
            for share in _TILTS:
                bound = self._growth(share * limit) * math.exp(-share * limit * start)
                if not bound < least:
                    break
                best, least = share * limit, bound
        line = _DAMPING / end - best
        return line if abs(line * end) > 1 else 1 / end  # transforms divide by s

    def _sample(self, bands: list[float], k: Array) -> None:
        """Append the samples of these numbers to each band, in one call of the transform."""
        if not bands:
            return
        ends, lines = np.array([(end, self._lines[end][0]) for end in bands]).T[:, :, None]
        with np.errstate(all="ignore"):
            found = self._transform((lines + 0.5j * np.pi * k / ends).ravel())
            pair = np.array(found if isinstance(found, tuple) else (found, np.zeros(found.shape)))
            pair = pair.reshape(2, len(bands), k.size) * np.where(k, 0.5, 0.25) / ends
        for row, end in enumerate(bands):
            self._samples[end] = np.hstack([self._samples[end], pair[:, row]]) if k[0] else pair[:, row]

    def _sums(self, t: Array, end: float, terms: int) -> tuple[Array, Array, Array]:
        """The value, twice its largest distance from those of shorter windows, and its rounding error.

        The distance is that of the complex sums. Their real parts agree by chance at a node of a ripple.
        """
        while (known := self._samples[end].shape[1]) < terms:
            self._sample([end], np.arange(known, min(2 * known, known + _SAMPLES_AT_ONCE)))
        (samples, slips), line = self._samples[end][:, :terms], self._lines[end][0]
        k, windows = np.arange(terms), _windows(terms)
        width = 1 << (terms.bit_length() // 2)
        table = (windows * samples).reshape(-1, width)
        sums = np.empty((t.size, len(_SHARES)), complex)
        for part in np.array_split(np.arange(t.size), 1 + t.size * width // 2**16):
            turns = t[part, None] / (4 * end)
            fine, coarse = _phases(turns, k[:width]), _phases(turns, k[::width])
            # A product for each time, since the rounding of one large product depends on a row's place.
            inner = (table @ fine[:, :, None]).reshape(part.size, len(_SHARES), coarse.shape[1])
            sums[part] = (inner * coarse[:, None]).sum(axis=2)
        scale, values = np.exp(line * t), sums[:, 0].real
        noise = EPS * (4 + max(-line * end, 0)) * np.abs(samples * windows[0]).sum()
        noise += 3 * np.hypot.reduce(slips.real * windows[0])  # they are independent
        alias = math.exp(-4 * _DAMPING) * 6 * np.abs(values)
        return values * scale, 2 * np.abs(sums - sums[:, :1]).max(axis=1) * scale, (noise + alias) * scale


def _frequency(terms: int, end: float) -> float:
    """Where the longest window has fallen to a half."""
    return terms * math.pi / (4 * end)


@lru_cache(maxsize=12)
def _windows(terms: int) -> Array:
    return np.array([erfc(12 * (np.arange(terms) / (share * terms) - 0.5)) / 2 for share in _SHARES])


def _phases(turns: Array, k: Array) -> Array:
    """exp(2 pi i k turns), with the whole turns taken off before they are rounded."""
    head = np.round(turns * 2.0**26) / 2.0**26
    return np.exp(2j * np.pi * (head * k % 1 + (turns - head) * k))
