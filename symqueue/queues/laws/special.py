"""Functions that NumPy computes with cancellation, or not at all, and the rounding of exponentials."""

from __future__ import annotations

import math

import numpy as np

from symqueue.queues.distribution import EPS, Array, Estimate


def exponentiated(values: Array, ulps: float = 16) -> Estimate:
    """The estimate for a closed form exp(y). The rounding of y grows with it, so far tails lose digits."""
    with np.errstate(all="ignore"):
        errors = ulps * EPS * np.abs(values) * (1 + np.abs(np.log(values)) / 2)
    return values, np.where(np.isfinite(errors), errors, 0.0)


def log1p(z: Array) -> Array:
    """log(1 + z). NumPy's loses the real part of a small complex z."""
    x, y = z.real, z.imag
    with np.errstate(all="ignore"):
        size = np.where(np.abs(z) < 0.5, np.log1p(x * (2 + x) + y * y) / 2, np.log(np.hypot(1 + x, y)))
    return size + 1j * np.arctan2(y, 1 + x)


def decay(z: Array) -> Array:
    """(1 - exp(-z))/z, and 1 at 0."""
    with np.errstate(all="ignore"):
        return np.where(np.abs(z) < 1e-20, 1.0, -np.expm1(-z) / z)


def second_decay(z: Array) -> Array:
    """(exp(-z) - 1 + z)/z^2, and 1/2 at 0."""
    with np.errstate(all="ignore"):
        series = np.polyval([1 / math.factorial(k) for k in range(20, 1, -1)], -z)
        return np.where(np.abs(z) < 1, series, (1 - decay(z)) / z)
