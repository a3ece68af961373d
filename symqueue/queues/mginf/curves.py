"""The tails and densities of the busy period and cycle, from renewal equations with the kernel c."""

from __future__ import annotations

import numpy as np

from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.mginf.kernel import Kernel


class PanelCurves:
    """lambda P(B > t) solves y = c + c * y, and P(Z > t) solves y = exp(-lambda t) + c * y."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._rate = kernel, kernel.rate
        self._busy = kernel.renewal(kernel, kernel.rate)
        self._cycle = kernel.renewal(self._idle, 1.0)
        self._density = kernel.renewal(self._density_forcing, 1 / kernel.step, floor=1e-14)

    def _idle(self, t: Array) -> Array:
        return np.exp(-self._rate * t)

    def overrun(self, t: Array) -> Estimate:
        """P(B > t) - c(t)/lambda."""
        values, errors = self._busy(t)
        return values / self._rate, errors / self._rate

    def overrun_slope(self, t: Array) -> Estimate:
        values, errors = self._busy(t, derivative=True)
        return values / self._rate, errors / self._rate

    def busy_pdf(self, t: Array) -> Estimate:
        """The density by its own equation, for panels too narrow to differentiate the tail on."""
        values, errors = self._density(t)
        values = values + self._density_forcing(t)
        return values, errors + 16 * EPS * np.where(np.isfinite(values), np.abs(values) + self._rate, 0)

    def _density_forcing(self, t: Array) -> Array:
        """The slope of p0 (G - G(0)), which leads the series (2.3), and one step from each atom of B."""
        kernel, law = self._kernel, self._kernel.law
        served = kernel.service_cdf(t) - kernel.service_cdf(np.zeros(1))
        values = kernel.empty(t) * law._pdf(t, law.default_tol)[0] - kernel(t) * served
        for point, mass in zip(*law.atoms, strict=True):
            if point > 0 and (after := t >= point).any():
                values[after] += mass * kernel.empty(point) * kernel(t[after] - point)
        return values

    def cycle_sf(self, t: Array) -> Estimate:
        values, errors = self._cycle(t)
        values = values + self._idle(t)
        return values, errors + 4 * EPS * values

    def cycle_pdf(self, t: Array) -> Estimate:
        values, errors = self._cycle(t, derivative=True)
        idle = self._rate * self._idle(t)
        return idle - values, errors + 4 * EPS * idle
