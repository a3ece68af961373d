"""The busy period as a mixture of exponentials, whose rates fill an interval with a semicircle's weight.

The density is the integral of exp(-xt) sqrt((x - a)(b - x))/(2 pi lambda) over a < x < b, where a and b
are (sqrt(mu) -+ sqrt(lambda))^2. Every curve is so an integral of positive terms, at any load.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from symqueue.queues.distribution import EPS, Array, Estimate

_STEP = 0.21875
_MARGIN = 26.0
"""The weights fall as exp(-1.5 |y|), so to 1e-17 within this distance."""


def semicircle(depth: float, pole: float) -> tuple[Array, Array]:
    """Nodes and weights for the integral of sqrt(v (1 - v)) f(v) over 0 < v < 1.

    f may vary on scales down to exp(-depth) and have a pole at -``pole``. This is the trapezoid rule in
    y = logit(v). The integrands are bounded for |Im y| < pi/2, so its error is near exp(-pi^2/step), 3e-20.
    """
    reach = max(depth, min(-math.log(pole) if pole else math.inf, depth + 2 * _MARGIN))
    y = _STEP * np.arange(-math.ceil((reach + _MARGIN) / _STEP), math.ceil(_MARGIN / _STEP))
    v = np.exp(-np.logaddexp(0, -y))
    return v, _STEP * (v / (1 + np.exp(y))) ** 1.5


class Spectrum:
    """The rates of the mixture, from ``low`` to ``low + width``."""

    def __init__(self, lam: float, mu: float) -> None:
        self.lam, self.mu = lam, mu
        self.low = ((mu - lam) / (math.sqrt(mu) + math.sqrt(lam))) ** 2
        self.width = 4 * math.sqrt(lam) * math.sqrt(mu)

    def mix(self, kernel: Callable[[Array, Array], Array], t: Array) -> Estimate:
        """The integral of kernel(x, t) with the weight above. Each time alone decides its own nodes."""
        values = np.empty(t.shape)
        with np.errstate(over="ignore"):
            depths = np.minimum(4 * np.ceil(np.log1p(self.width * t) / 4), 400)
            for depth in np.unique(depths):
                v, weights = semicircle(depth, self.low / self.width)
                chosen = depths == depth
                terms = kernel(self.low + self.width * v, t[chosen, None])
                values[chosen] = 8 / math.pi * self.mu * (terms * weights).sum(axis=1)
            # The rounding of a rate is magnified by the exponent.
            return values, EPS * (32 + 4 * np.minimum(self.low * t, 750)) * values

    def lst(self, s: Array) -> Array:
        """The square root is split in two, which leaves a cut along the spectrum and nowhere else."""
        root = np.sqrt(s + self.low) * np.sqrt(s + self.low + self.width)
        values = 2 * self.mu / (self.lam + self.mu + s + root)
        return np.where((s.imag == 0) & (s.real < -self.low), math.inf, values)
