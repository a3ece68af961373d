"""A costly smooth function on (0, oo), such as an inverted transform, as Chebyshev pieces built on demand.

The pieces are the octaves [2^k, 2^(k+1)), halved where they must be. They depend on the function alone, so a
value does not depend on what else was asked for, and a long curve costs little more than a short one.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebval

from symqueue.numerics.inversion import Floats

_POINTS = 20
_ANGLES = np.pi * (np.arange(_POINTS) + 0.5) / _POINTS
_NODES = (1 + np.cos(_ANGLES)) / 2
_TO_SERIES = np.cos(np.outer(np.arange(_POINTS), _ANGLES)) * np.r_[1, [2] * (_POINTS - 1)][:, None] / _POINTS
_LEBESGUE = 2.9
"""The most by which interpolation at these nodes magnifies the errors of the values."""
_MOST_HALVINGS = 10
_LAST_EXPONENT = 340.0
"""Beyond exp(-340) a function is taken for zero: twice that, at the end of an octave, nearly underflows."""


class Table:
    """Interpolates ``function``, which maps flat times to values and their errors.

    If it falls like exp(-``decay`` t), that factor is taken out, and the tail keeps its relative accuracy.
    """

    def __init__(self, function: Callable[[Floats], tuple[Floats, Floats]], decay: float = 0.0) -> None:
        self._function, self._decay = function, decay
        self._pieces: dict[tuple[float, float], tuple[Floats, float, bool]] = {}
        """By start and width: the series, its error, and whether halving would not improve it."""

    def __call__(self, t: Floats) -> tuple[Floats, Floats]:
        """Values and error estimates at flat times t > 0."""
        values, errors = np.zeros(t.shape), np.full(t.shape, np.exp(-_LAST_EXPONENT))
        todo = np.flatnonzero(self._decay * t < _LAST_EXPONENT)
        for halvings in range(_MOST_HALVINGS + 1):
            if not todo.size:
                break
            width = np.ldexp(1.0, np.frexp(t[todo])[1] - 1 - halvings)
            start = np.floor(t[todo] / width) * width
            starts, first, which = np.unique(start, return_index=True, return_inverse=True)
            keys = list(zip(starts.tolist(), width[first].tolist(), strict=True))
            self._build([key for key in keys if key not in self._pieces])
            series, error, final = map(np.array, zip(*(self._pieces[key] for key in keys), strict=True))
            offset = t[todo] - start
            factor = np.exp(-self._decay * offset)
            values[todo] = chebval(2 * offset / width - 1, series.T[:, which], tensor=False) * factor
            errors[todo] = error[which] * factor
            todo = todo[~final[which]]
        return values, errors

    def _build(self, keys: list[tuple[float, float]]) -> None:
        if not keys:
            return
        starts, widths = np.array(keys).T
        offsets = widths[:, None] * _NODES
        values, errors = (
            part.reshape(offsets.shape) * np.exp(self._decay * offsets)
            for part in self._function((starts[:, None] + offsets).ravel())
        )
        for key, value, noise in zip(keys, values, errors.max(axis=1), strict=True):
            series = (_TO_SERIES * value).sum(axis=1)
            rest = np.abs(series[-3:]).sum()
            noise += 4 * np.finfo(float).eps * np.abs(value).max()
            self._pieces[key] = series, _LEBESGUE * noise + 2 * rest, not rest > noise
