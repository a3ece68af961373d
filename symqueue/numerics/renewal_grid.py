"""The renewal equation y = f + k * y on an even grid, for a kernel with too many jumps to follow.

Only integrals of k and f over cells enter, so the jumps may lie anywhere. The method is of second order.
"""

from __future__ import annotations

import numpy as np

from symqueue.numerics.renewal_panels import Array, Function

CELLS = 1 << 18
_DAMPING = 8.0
"""The grid is damped by exp(-_DAMPING) over its length, so that little wraps around the FFT."""


class GridRenewal:
    """k * y on [0, end], from the integrals of the kernel and the forcing from 0, called as a ``Renewal``.

    ``starts`` are k(0) and f(0). They give the leading kinks, which are taken out before interpolating.
    """

    def __init__(
        self, kernel: Function, forcing: Function, starts: tuple[float, float], end: float, cells: int = CELLS
    ) -> None:
        from scipy.ndimage import maximum_filter1d

        self._kernel, self._forcing, self._starts, self.end = kernel, forcing, starts, end
        self._grid = np.linspace(0, end, cells + 1)
        masses, pushes = kernel(self._grid), forcing(self._grid)

        def rest(masses: Array, pushes: Array) -> Array:
            return _march(masses, pushes, end / (masses.size - 1)) - (starts[0] * pushes + starts[1] * masses)

        # Rounded times may keep step with the cells of one grid and of its halving, but not with 3/8 as well.
        fine, other = rest(masses, pushes), np.linspace(0, end, 3 * cells // 8 + 1)
        gap = np.maximum(
            np.abs(fine - np.interp(self._grid, self._grid[::2], rest(masses[::2], pushes[::2]))),
            np.abs(fine - np.interp(self._grid, other, rest(kernel(other), forcing(other)))) / 1.5,
        )
        rounding = 1e-11 * np.abs(fine + starts[0] * pushes + starts[1] * masses).max()
        self._rest, self._errors = fine, maximum_filter1d(gap, 129) + rounding

    def __call__(self, t: Array) -> tuple[Array, Array]:
        """(k * y)(t) and its estimated error, which is infinite beyond the end."""
        within = np.minimum(t, self.end)
        lead = self._starts[0] * self._forcing(within) + self._starts[1] * self._kernel(within)
        errors = np.where(t > self.end, np.inf, np.interp(within, self._grid, self._errors))
        return lead + np.interp(within, self._grid, self._rest), errors


def _march(masses: Array, pushes: Array, width: float) -> Array:
    """k * y at the grid points, with y constant on a cell: f's mean plus that of k * y at its ends."""
    cells = masses.size - 1
    damping = np.exp(-_DAMPING * np.arange(cells) / cells)
    k, f = (np.fft.rfft(np.diff(sums) * damping, 4 * cells) for sums in (masses, pushes / width))
    shift = np.exp(-_DAMPING / cells - 0.5j * np.pi * np.arange(k.size) / cells)
    return np.r_[0.0, np.fft.irfft(k * f / (1 - k * (1 + shift) / 2))[:cells] / damping]
