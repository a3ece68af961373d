"""The curves of the wait over the stretch where the kinks of the service law defeat Laplace inversion.

With S the service tail, P(W > t) and P(W <= t < W + S) solve renewal equations with the kernel lambda S. Each
convolution smooths a kink by one order, so after eight times the last kink inversion converges again.
A narrow peak, or a tail that falls faster than any exponential, is as hard on inversion as a kink.
"""

from __future__ import annotations

import math

import numpy as np

from symqueue.numerics.renewal import Renewal, sums_of_kinks
from symqueue.numerics.renewal_panels import Function, Panels, doubling
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.components import peaks
from symqueue.queues.mg1.load import Curve, Load

MOST_KINKS = 12
NARROW = 0.17
"""The coefficient of variation below which a peak is followed as a kink is."""


class Kinks:
    """The curves up to ``horizon``, a power of two, so that the octaves of an inversion table start there.

    The solver's errors are relative, so a ``far`` one, which goes on for ever, gives a heavy tail its digits.
    """

    def __init__(self, load: Load, far: bool = False) -> None:
        self._load, law = load, load.law
        marks = np.r_[law.kinks, peaks(law, NARROW)[:, 0]]
        last = marks.max() if marks.size else law.isf(1e-3)
        self.horizon = math.ldexp(1.0, math.ceil(math.log2(8 * last)) + 300 * far)
        step = law.kinks.min(initial=load.mean)
        edges = doubling(law.sf, step, law.kinks, 1e-40, 4 * self.horizon)
        kernel = Panels.fit(lambda t: load.rate * law.sf(t), edges)
        breaks = np.union1d(sums_of_kinks(law.kinks), self.horizon)

        def survival(t: Array) -> Array:
            return load.idle + self._first(t)

        def solver(forcing: Function, size: float) -> Renewal:
            return Renewal(kernel, survival, forcing, breaks=breaks, step=step, size=size)

        self._wait = solver(self._first, load.rho)
        self._serving = solver(lambda t: load.idle * law.sf(t), load.idle)

    def _first(self, t: Array) -> Array:
        return self._load.rate * self._load.law.excess(t)

    def __call__(self, curve: Curve, t: Array) -> Estimate:
        if not t.size:
            return t, t
        if curve == "wait":
            values, errors = self._wait(t)
            values = values + self._first(t)
            return values, errors + 8 * EPS * np.abs(values)
        overlap, errors = self._serving(t)
        if curve == "overlap":
            return overlap, errors
        slope, slope_errors = self._serving(t, derivative=True)
        density = self._load.density(t, overlap)
        return density - slope, self._load.rate * errors + slope_errors + 8 * EPS * np.abs(density)
