"""A bound on the ripples of a busy period above a frequency, from the decay of the service law's transform.

Services of nearly equal length end a busy period near the multiples of that length, so its curves ripple long
after they look smooth. Takács's series sums to the density

    f(t) = 1/(2πλt) ∫ exp(t (x - λ + λ B*(x))) dω,   x = θ + iω,

on any line θ where B* converges. With b(ω) >= |B*| at ω and above, the frequencies beyond Ω add at most
1/(πλt) times the integral from Ω of exp(t (θ - λ + λ b)). θ is the saddle point, which makes that least.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy import special

from symqueue.queues.busy.parts import Continuous, Curve
from symqueue.queues.busy.takacs import Takacs
from symqueue.queues.distribution import Array

_STEP = math.log(2) / 6
_OCTAVE = 0.55
"""The inversion sees the frequencies from this share of its cut-off upwards."""
_FAINT = 0.02
_MOST_HARMONICS = 300.0


class Ripples:
    """``onset`` is the frequency at which the real part of a component's transform first turns back up.

    Below it lies the trend of the curves. It is infinite for a law such as the exponential, with no ripple.
    """

    def __init__(self, equation: Takacs, continuous: Continuous) -> None:
        law, self._rate, self._line = equation.law, equation.rate, equation.turn
        self._law, self._strongest = law, cache(self._peak)
        points, masses = law.atoms
        with np.errstate(over="ignore"):
            self._fixed = float((masses * np.exp(-self._line * points)).sum())
        self._instant = float(masses[points == 0].sum())
        scales = [part._scale for _, part in continuous.components]
        grid = np.exp(np.arange(-math.log(64 * max(scales)), math.log(2**24 / min(scales)), _STEP))
        self.onset = math.pi / points[-1] if points.any() else math.inf
        self._end = grid[-1] if points.any() else 0.0
        self._grid, self._moduli = grid, np.zeros(grid.size)
        for values in continuous.transforms(self._line + 1j * grid):
            sizes = np.abs(values)
            self._moduli += np.maximum.accumulate(sizes[::-1])[::-1]
            turns = (np.diff(values.real) > 1e-9 * sizes[0]) & (sizes[1:] > 1e-6 * sizes[0])
            if turns.any():
                self.onset = min(self.onset, grid[max(int(turns.argmax()) - 1, 0)])
                # Further out the transform falls as a power, for kinks that the inversion sees for itself.
                self._end = max(self._end, 2 * grid[sizes > _FAINT * sizes[0]][-1])

    def beyond(self, kind: Curve, depth: int, frequency: float, t: Array, size: Array, seen: Array) -> Array:
        """What the frequencies above ``frequency`` may add to a curve whose values are of this ``size``.

        The busy periods with up to ``depth`` continuous services have been taken out, or none for -1.
        ``seen`` is what the last octave adds. If that octave holds a ripple as strong as any later one, the
        later ones are in proportion to it: between two steps of a curve they cancel, which no modulus shows.
        """
        start = max(frequency, self.onset)
        if start >= self._end:
            return np.zeros(t.size)
        bound = self._integral(kind, depth, start, self._end, t)
        # No harmonic of a positive measure exceeds its mean.
        harmonics = self._end / self.onset if kind == "density" else 2 + self._rate / self.onset
        capped = np.minimum(bound, harmonics * size)
        if _OCTAVE * frequency < self.onset or not (capped > 1e-3 * seen).any():
            return capped
        strong = self._rate * t * (self._fixed + self._modulus(frequency) - self._strongest(frequency)) < 2
        with np.errstate(all="ignore"):
            ratio = bound / self._integral(kind, depth, _OCTAVE * frequency, frequency, t)
        return np.where(strong, np.minimum(bound, np.fmin(ratio, _MOST_HARMONICS) * seen), capped)

    def _modulus(self, frequency: float | Array) -> Array:
        return self._moduli[np.maximum(np.searchsorted(self._grid, frequency, "right") - 1, 0)]

    def _peak(self, frequency: float) -> float:
        """The largest Re B* in the last octave, found on a grid and then close to the grid's best."""
        low, high = _OCTAVE * frequency, frequency
        for count in (256, 32):
            grid = np.linspace(low, high, count)
            values = self._law._lst(self._line + 1j * grid).real
            low, high = grid[np.clip(values.argmax() + np.array([-1, 1]), 0, count - 1)]
        return float(values.max())

    def _integral(self, kind: Curve, depth: int, low: float, high: float, t: Array) -> Array:
        """Twice the bound for the frequencies between two, by an upper sum."""
        edges = np.r_[low, self._grid[(low < self._grid) & (self._grid < high)], high]
        arrivals, moduli = self._rate * t[:, None], self._modulus(edges[:-1])
        with np.errstate(all="ignore"):
            terms = np.exp(self._line * t[:, None] + arrivals * (self._fixed + moduli - 1))
            if depth < 0:
                terms *= -np.expm1(-arrivals * (self._fixed - self._instant + moduli))
            else:
                terms *= special.gammainc(depth + 1, arrivals * moduli)
        widths = np.diff(edges if kind == "density" else np.log(edges))
        return 2 * (terms * widths).sum(axis=1) / (math.pi * arrivals[:, 0])
