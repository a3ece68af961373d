"""The busy period of the M/G/1 queue."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import SymqueueError
from symqueue.queues.busy import takacs
from symqueue.queues.busy.atoms import Atoms, Borel
from symqueue.queues.busy.curves import Curves
from symqueue.queues.busy.parts import Curve
from symqueue.queues.busy.smoothing import Smoothing
from symqueue.queues.distribution import EPS, Array, Distribution, Estimate, rounded
from symqueue.queues.formulas import formula
from symqueue.queues.laws import Deterministic, Exponential, ServiceLaw
from symqueue.queues.parameters import Parameter, exact

_FEW_ATOMS = 4
_LOOSE_TOL = 1e-4
"""From here on, smoothing is quicker than a long list of atoms."""
_MOST_CUSTOMERS = 2e9


class BusyPeriod(Distribution):
    """The time from an arrival at an idle server until it is idle again. It may be infinite if rho > 1."""

    _chunk = 1 << 11

    def __init__(self, rate: Parameter, law: ServiceLaw) -> None:
        self.parameters, self._rate, self._law = (rate, law), rate, law
        if not self.symbolic and law.atoms[0].size > _FEW_ATOMS:
            self.default_tol = 1e-3

    def __repr__(self) -> str:
        return f"the busy period with {self._law!r}"

    @cached_property
    def _equation(self) -> takacs.Takacs:
        return takacs.Takacs(float(self._rate), self._law)

    @cached_property
    def mass(self) -> float:
        self._require_numbers("the chance that a busy period ends")
        escape = np.array([self._equation.escape], complex)
        return float(self._law._lst(escape)[0].real) if escape[0] else 1.0

    @cached_property
    def _scale(self) -> float:
        return self._law._scale if self._equation.rho else 1 / float(self._rate)

    def support(self) -> tuple[float, float]:
        return self._law.support()[0], math.inf if self.symbolic or self._equation.rho else 0.0

    @cached_property
    def _at_zero(self) -> float:
        points, masses = self._law.atoms
        return float(masses[points == 0].sum())

    @cached_property
    def _fixed(self) -> Atoms | None:
        """The atoms of the busy periods that take any time."""
        points, masses = self._law.atoms
        kept, share = points > 0, 1 - self._at_zero
        return Atoms(float(self._rate) * share, points[kept], masses[kept] / share) if kept.any() else None

    @cached_property
    def _discrete(self) -> bool:
        return bool(self._law.atoms[1].sum() > 1 - 1e-13)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self.curve("tail", t, tol)
        return np.where(t < self.support()[0], 0.0, self.mass - values), errors + EPS

    def _sf(self, t: Array, tol: float) -> Estimate:
        values, errors = self.curve("tail", t, tol)
        return values + (1 - self.mass), errors

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return rounded(np.zeros(t.shape)) if self._discrete else self.curve("density", t, tol)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        values, errors = super()._quantile(below, above, tol)
        if self._borel and self._fixed:  # a whole number of services
            service = self._fixed.points[0]
            return np.round(values / service) * service, np.floor(errors / service + 1e-6) * service
        return (self._fixed.snapped(values) if self._fixed else values), errors

    def curve(self, kind: Curve, t: Array, tol: float) -> Estimate:
        """P(t < T < oo), the density, or E[exp(-λ(t - T)); T <= t], from which the cycle follows."""
        values, errors = np.full(t.shape, np.nan), np.full(t.shape, 4 * EPS)
        if (early := (t == 0) | (t < self.support()[0])).any():
            start = self._law._pdf(t[early], tol)[0] if kind == "density" else self._at_zero
            values[early] = self.mass - start if kind == "tail" else start
        if not self._discrete:
            values[~early], errors[~early] = self._curves(kind, t[~early], tol)
            return values, errors
        values[~early] = self._counted(kind, t[~early], quick=tol >= _LOOSE_TOL)
        errors += 1e-12 * np.abs(values) + (0 if self._borel else 1e-13)
        if (left := np.isnan(values)).any():
            values[left], errors[left] = self._smoothing(kind, t[left], tol)
        return values, errors

    @cached_property
    def _curves(self) -> Curves:
        return Curves(self._equation, self._fixed, self.mass)

    @cached_property
    def _smoothing(self) -> Smoothing:
        return Smoothing(self._equation, self.mass)

    @cached_property
    def _borel(self) -> Borel | None:
        fixed = self._fixed
        return (
            Borel(fixed.rate * fixed.points[0])
            if fixed and self._discrete and fixed.points.size == 1
            else None
        )

    def _counted(self, kind: Curve, t: Array, quick: bool) -> Array:
        """The curve of a law of atoms alone; nan where there are too many to list."""
        rate, fixed, share = float(self._rate), self._fixed, 1 - self._at_zero
        zero = self._at_zero * np.exp(-rate * t)
        if fixed is None:
            return zero if kind == "remembered" else np.zeros(t.shape)
        count = np.floor(t / fixed.points[0] * (1 + 4 * EPS))
        if kind == "tail":
            return (
                share * self._borel.tail(count)
                if self._borel
                else self.mass - self._at_zero - share * fixed.mass(t, quick=quick)
            )
        if self._borel and share == 1:
            return self._borel.remembered(count) * np.exp(-rate * (t - count * fixed.points[0]))
        return zero + share * fixed.mass(t, rate, quick)

    def _lst(self, s: Array) -> Array:
        edge = -self._equation.decay
        if (s.real < edge).any():
            raise SymqueueError(f"the transform of {self!r} is computed for Re s >= {edge:.6g} only")
        values = np.full(s.shape, self.mass, complex)
        values[s != 0] = self._law._lst(self._equation.root(s[s != 0])[0])
        return values

    def _moment(self, n: int) -> float:
        service = [float(self._law._moment(k)) for k in range(1, n + 1)]
        finite = self._equation.rho < 1 and math.isfinite(service[-1])
        return takacs.moments(float(self._rate), service)[-1] if finite else math.inf

    def _symbolic_moment(self, n: int) -> Any:
        rate, service = exact(self._rate), [self._law._symbolic_moment(k) for k in range(1, n + 1)]
        if service[-1].is_infinite or (rate * service[0] - 1).is_nonnegative:
            return exact(math.inf)
        return takacs.moments(rate, service)[-1]

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        rate, mean = exact(self._rate), self._law._symbolic_moment(1)
        if isinstance(self._law, Exponential):
            return formula("mm1-busy-period", "busy_lst", lam=rate, mu=1 / mean, s=s)
        if isinstance(self._law, Deterministic):
            return -sp.LambertW(-rate * mean * sp.exp(-(s + rate) * mean)) / (rate * mean)
        return self._no_closed_form("transform")

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """Serve generation after generation: those who arrive during one are the next."""
        rate, escape = float(self._rate), self._equation.escape
        total = np.asarray(self._law._sample(size, rng), float)
        busy, work, served = np.arange(size), total.copy(), 0
        while busy.size:
            endless = escape * work > 45  # so much work is cleared with a chance below 1e-19
            total[busy[endless]] = np.inf
            arrivals = rng.poisson(rate * np.where(endless, 0, work))
            busy, arrivals = busy[arrivals > 0], arrivals[arrivals > 0]
            if (served := served + int(arrivals.sum())) > _MOST_CUSTOMERS:
                raise SymqueueError(f"simulating {size} busy periods at this load takes too many customers")
            work = self._work_of(arrivals, rng)
            total[busy] += work
        return total

    def _work_of(self, counts: Array, rng: np.random.Generator) -> Array:
        """The sum of so many services, for each count."""
        ends, work = np.cumsum(counts), np.zeros(counts.size)
        for start in range(0, int(counts.sum()), 1 << 21):
            customers = np.arange(start, min(start + (1 << 21), ends[-1]))
            owners = np.searchsorted(ends, customers, "right")
            work += np.bincount(owners, self._law._sample(customers.size, rng), counts.size)
        return work
