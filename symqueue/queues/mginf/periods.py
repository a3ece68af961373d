"""The busy period and the busy cycle of the M/G/oo queue."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from symqueue.claims.errors import AccuracyError
from symqueue.queues.distribution import EPS, Array, Distribution, Estimate
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.mginf.curves import PanelCurves
from symqueue.queues.mginf.kernel import Kernel
from symqueue.queues.mginf.simulation import simulate
from symqueue.queues.parameters import Parameter, exact, show

if TYPE_CHECKING:
    from symqueue.queues.mginf.closed import Forms
    from symqueue.queues.mginf.lattice import LatticeCurves

FEW_ATOMS = 4
"""Beyond so many atoms, the sums of them are too many kinks to follow by default."""
MOST_ATOMS = 12
ROUGH_TOL = 1e-6


class BusyPeriod(Distribution):
    """The time from an arrival at an empty system until it is empty again."""

    def __init__(self, rate: Parameter, law: ServiceLaw) -> None:
        self.rate, self.law = rate, law
        self.parameters = (rate, law)
        if self.rough:
            self.default_tol = ROUGH_TOL

    def __repr__(self) -> str:
        return f"the busy period of MGInf(arrival_rate={show(self.rate)}, service={self.law!r})"

    @cached_property
    def rough(self) -> bool:
        """Whether the law is a bounded one of many atoms, for which there is the grid."""
        return not self.symbolic and self.law.atoms[0].size > FEW_ATOMS and self.law.support()[1] < math.inf

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(float(self.rate), self.law)

    @cached_property
    def forms(self) -> Forms:
        from symqueue.queues.mginf.closed import forms_of

        return forms_of(self.rate, self.law)

    @cached_property
    def _panels(self) -> PanelCurves:
        if self.kernel.mean < math.inf and self.kernel.rho > 600:
            raise AccuracyError(f"at rho = {self.kernel.rho:g} the busy period is beyond the range of floats")
        return PanelCurves(self.kernel)

    @cached_property
    def _lattice(self) -> LatticeCurves:
        from symqueue.queues.mginf.lattice import LatticeCurves

        return LatticeCurves(self.kernel, ROUGH_TOL)

    def curves(self, tol: float) -> PanelCurves | LatticeCurves:
        """The method for this law and tolerance."""
        if not self.rough or (tol < ROUGH_TOL and self.law.atoms[0].size <= MOST_ATOMS):
            return self._panels
        return self._lattice.within(tol)

    @cached_property
    def mass(self) -> float:
        return self.kernel.mass

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The first service ends at an atom, and all who came during it have left."""
        points, masses = self.law.atoms
        return points, masses * self.kernel.empty(points)

    @cached_property
    def _scale(self) -> float:
        return self.kernel.step

    def support(self) -> tuple[float, float]:
        return self.law.support()[0], math.inf if self.kernel.mean else 0.0

    def _overrun(self, t: Array, tol: float) -> Estimate:
        return self.curves(tol).overrun(t) if self.kernel.mean else (np.zeros(t.shape), np.zeros(t.shape))

    def _sf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._overrun(t, tol)
        tail, inherited = self.law._sf(t, tol)
        values = np.where(
            t < self.support()[0], 1.0, np.where(t > 0, values, 0) + tail * self.kernel.empty(t)
        )
        return values, errors + inherited + 8 * EPS * values

    def _cdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._overrun(t, tol)
        served, inherited = self.law._cdf(t, tol)
        exponent = -self.kernel.rate * self.law.area(t)
        lead = served * np.exp(exponent) - np.expm1(exponent)
        values = np.clip(lead - values, served * np.exp(exponent), served)  # as (2.8)
        return values, errors + inherited + 8 * EPS * lead

    def _pdf(self, t: Array, tol: float) -> Estimate:
        kernel = self.kernel
        if not kernel.mean:
            return np.zeros(t.shape), np.zeros(t.shape)
        curves = self.curves(tol)
        slope, errors = curves.overrun_slope(t)
        density, inherited = self.law._pdf(t, tol)
        empty, tail = kernel.empty(t), kernel.service_tail(t)
        lead = empty * (density + kernel.rate * tail**2)
        values = np.where(t == 0, density, lead - slope)
        errors = np.where(t == 0, 0, errors + 8 * EPS * np.nan_to_num(lead, posinf=0)) + inherited
        doubtful = errors > tol * np.maximum(values, max(1, 1 / self._scale))
        if doubtful.any() and isinstance(curves, PanelCurves):
            values[doubtful], errors[doubtful] = curves.busy_pdf(t[doubtful])
        early = t < self.support()[0]
        return np.where(early, 0.0, values), np.where(early, 0.0, errors)

    def _lst(self, s: Array) -> Array:
        return self.kernel.lst(s) if self.kernel.mean else np.ones(s.shape, complex)

    def _moment(self, n: int) -> float:
        return self.kernel.moments(n)[n]

    def _var(self) -> float:
        return self.kernel.variance()

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return simulate(self.kernel.rate, self.law, size, rng)

    def _symbolic_cdf(self, t: Any) -> Any:
        return self.forms.busy_cdf(t)

    def _symbolic_pdf(self, t: Any) -> Any:
        return self.forms.busy_pdf(t)

    def _symbolic_quantile(self, q: Any) -> Any:
        return self.forms.quantile(q)

    def _symbolic_lst(self, s: Any) -> Any:
        return exact(1) if s == 0 and self.forms.alpha.is_finite else self.forms.lst(s)

    def _symbolic_moment(self, n: int) -> Any:
        return self.forms.moment(n)

    def _symbolic_var(self) -> Any:
        return self.forms.variance()


class BusyCycle(Distribution):
    """An exponential idle period and the busy period after it."""

    def __init__(self, busy: BusyPeriod) -> None:
        self._busy = busy
        self.parameters = (busy,)
        self.default_tol = busy.default_tol

    def __repr__(self) -> str:
        return repr(self._busy).replace("period", "cycle", 1)

    @cached_property
    def _rate(self) -> float:
        return self._busy.kernel.rate

    @cached_property
    def mass(self) -> float:
        return self._busy.mass

    @cached_property
    def _scale(self) -> float:
        return 1 / self._rate

    def support(self) -> tuple[float, float]:
        return self._busy.support()[0], math.inf

    def _sf(self, t: Array, tol: float) -> Estimate:
        if not self._busy.kernel.mean:
            return np.exp(-self._rate * t), np.full(t.shape, EPS)
        values, errors = self._busy.curves(tol).cycle_sf(t)
        return np.where(t <= self.support()[0], 1.0, values), errors

    def _pdf(self, t: Array, tol: float) -> Estimate:
        if not self._busy.kernel.mean:
            values, errors = self._sf(t, tol)
            return self._rate * values, self._rate * errors
        # The density is lambda (P(Z > t) - P(B > t)). Where these cancel, the slope of the tail is better.
        (cycle, first), (busy, second) = self._sf(t, tol), self._busy._sf(t, tol)
        slope, errors = self._busy.curves(tol).cycle_pdf(t)
        plain = (self._rate * (first + second) <= errors) | (t <= self.support()[0])
        return np.where(plain, self._rate * (cycle - busy), slope), np.where(
            plain, self._rate * (first + second), errors
        )

    def _lst(self, s: Array) -> Array:
        busy = self._busy._lst(s)
        with np.errstate(all="ignore"):
            values = busy * self._rate / (self._rate + s)
        return np.where(np.isinf(busy) | ((s.imag == 0) & (s.real <= -self._rate)), np.inf, values)

    def _moment(self, n: int) -> float:
        moments = self._busy.kernel.moments(n)
        return sum(math.perm(n, k) * moments[n - k] * self._rate**-k for k in range(n + 1))

    def _var(self) -> float:
        return self._busy._var() + self._rate**-2

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self._busy._sample(size, rng) + rng.exponential(1 / self._rate, size)

    def _symbolic_cdf(self, t: Any) -> Any:
        return self._busy.forms.cycle_cdf(t)

    def _symbolic_pdf(self, t: Any) -> Any:
        return exact(self._busy.rate) * (self._busy._symbolic_cdf(t) - self._symbolic_cdf(t))

    def _symbolic_lst(self, s: Any) -> Any:
        rate = exact(self._busy.rate)
        return self._busy._symbolic_lst(s) * rate / (rate + s)

    def _symbolic_moment(self, n: int) -> Any:
        rate = exact(self._busy.rate)
        terms = (math.perm(n, k) * self._busy._symbolic_moment(n - k) / rate**k for k in range(n))
        return sum(terms) + math.factorial(n) / rate**n

    def _symbolic_var(self) -> Any:
        return self._busy._symbolic_var() + exact(self._busy.rate) ** -2
