"""The busy period and the busy cycle of the M/M/1 queue."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array, Distribution, Estimate
from symqueue.queues.mm1.series import CatalanSeries, SeriesValue
from symqueue.queues.mm1.spectrum import Spectrum
from symqueue.queues.parameters import Parameter, exact, has_symbols, nonnegative, positive, show

_NEVER = 45.0
"""A simulated queue is endless once its chance ever to empty is below exp(-_NEVER)."""


class BusyPeriod(Distribution):
    """The busy period at any load. With symbols, moments assume lambda < mu unless it is known to fail."""

    _chunk = 512

    def __init__(self, arrival_rate: Parameter, service_rate: Parameter) -> None:
        self.parameters = (arrival_rate, service_rate)

    def series(self, t: float, epsilon: float = 1e-10, expression: int | None = None) -> SeriesValue:
        """P(T <= t) at one time by Le Ny, Rubino and Sericola's algorithm, truncated within ``epsilon``.

        ``expression`` forces their (4) or (6). The result also tells which was used, and K and R.
        """
        self._require_numbers("the terms of the series")
        if expression not in (None, 4, 6):
            raise InputError(f"expression must be 4, 6 or None, not {expression!r}")
        if has_symbols(t) or has_symbols(epsilon):
            raise InputError("the series needs numbers for t and epsilon, not symbols")
        series = CatalanSeries(self._spectrum.lam, self._spectrum.mu, float(positive("epsilon", epsilon)))
        return series.at(float(nonnegative("t", t)), expression)

    @cached_property
    def mass(self) -> Any:
        if self.symbolic:
            return self._formula("busy_mass")
        return min(1.0, self._spectrum.mu / self._spectrum.lam)

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(*map(float, self.parameters))

    @cached_property
    def _scale(self) -> float:
        return 1 / max(self._spectrum.lam, self._spectrum.mu)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._spectrum.mix(lambda x, t: -np.expm1(-x * t) / x, t)
        return np.minimum(values, self.mass), np.minimum(errors, 32 * EPS * values)

    def _sf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._spectrum.mix(lambda x, t: np.exp(-x * t) / x, t)
        endless = max(self._spectrum.lam - self._spectrum.mu, 0) / self._spectrum.lam
        return np.where(t == 0, 1, endless + values), errors + 2 * EPS * endless

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return self._spectrum.mix(lambda x, t: np.exp(-x * t), t)

    def _lst(self, s: Array) -> Array:
        return self._spectrum.lst(s)

    def _moment(self, n: int) -> float:
        lam, mu = self._spectrum.lam, self._spectrum.mu
        return _stable_moment(lam, mu, n) if lam < mu else math.inf

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """Serve a generation at a time: those who arrive during one make up the next."""
        lam, mu = self._spectrum.lam, self._spectrum.mu
        crowd = _NEVER / math.log1p((lam - mu) / mu) if lam > mu else math.inf
        lengths, busy, waiting = np.zeros(size), np.arange(size), np.ones(size, int)
        while busy.size:
            work = rng.standard_gamma(waiting) / mu
            lengths[busy] += work
            waiting = rng.poisson(np.minimum(lam * work, 1e18))
            lengths[busy[waiting > crowd]] = math.inf
            going = (waiting > 0) & (waiting <= crowd)
            busy, waiting = busy[going], waiting[going]
        return lengths

    def _formula(self, id: str, **values: Any) -> Any:
        from symqueue.queues.formulas import formula

        lam, mu = map(exact, self.parameters)
        return formula("mm1-busy-period", id, lam=lam, mu=mu, **values)

    def _symbolic_pdf(self, t: Any) -> Any:
        return exact(self.parameters[1]) if t.is_zero else self._formula("busy_pdf", t=t)

    def _symbolic_lst(self, s: Any) -> Any:
        if not self.symbolic and s.is_number and not s.is_nonnegative:
            self._no_closed_form("transform off the positive axis")  # the single root may take the wrong sign
        return self._formula("busy_lst", s=s)

    def _symbolic_moment(self, n: int) -> Any:
        lam, mu = map(exact, self.parameters)
        return exact(math.inf) if (lam - mu).is_nonnegative else _stable_moment(lam, mu, n)

    def __repr__(self) -> str:
        return f"the busy period of MM1({', '.join(map(show, self.parameters))})"


class BusyCycle(Distribution):
    """An exponential idle period plus a busy period. Its tail is the latter's plus its density/lambda."""

    _chunk = 512

    def __init__(self, busy: BusyPeriod) -> None:
        self.parameters = busy.parameters
        self._busy = busy

    @cached_property
    def mass(self) -> Any:
        return self._busy.mass

    @cached_property
    def _rate(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def _scale(self) -> float:
        return 1 / self._rate + self._busy._scale

    def _pdf(self, t: Array, tol: float) -> Estimate:
        from scipy.special import exprel

        lam = self._rate

        def convolved(x: Array, t: Array) -> Array:
            return lam * (t * np.exp(-np.minimum(x, lam) * t)) * exprel(-np.abs(x - lam) * t)

        return self._busy._spectrum.mix(convolved, t)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        (values, errors), (density, slip) = self._busy._cdf(t, tol), self._pdf(t, tol)
        return values - density / self._rate, errors + slip / self._rate

    def _sf(self, t: Array, tol: float) -> Estimate:
        (values, errors), (density, slip) = self._busy._sf(t, tol), self._pdf(t, tol)
        return values + density / self._rate, errors + slip / self._rate

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            busy = self._busy._lst(s)
            values = busy * self._rate / (self._rate + s)
        return np.where(np.isinf(busy) | ((s.imag == 0) & (s.real <= -self._rate)), math.inf, values)

    def _moment(self, n: int) -> float:
        moment = 1.0
        for k in range(1, n + 1):
            moment = self._busy._moment(k) + k * moment / self._rate
        return moment

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.exponential(1 / self._rate, size) + self._busy._sample(size, rng)

    def _symbolic_lst(self, s: Any) -> Any:
        lam = exact(self.parameters[0])
        return lam / (lam + s) * self._busy._symbolic_lst(s)

    def _symbolic_moment(self, n: int) -> Any:
        lam, moment = exact(self.parameters[0]), exact(1)
        for k in range(1, n + 1):
            if (busy := self._busy._symbolic_moment(k)).is_infinite:
                return busy
            moment = busy + k * moment / lam
        return moment

    def __repr__(self) -> str:
        return f"the busy cycle of MM1({', '.join(map(show, self.parameters))})"


def _stable_moment(lam: Any, mu: Any, n: int) -> Any:
    """E[BP^n] for lambda < mu, as a sum of positive terms, in floats or SymPy expressions."""
    term = 1 / (mu - lam)
    for k in range(2, n + 1):
        term = term * k / (mu - lam)
    total = term
    for k in range(1, n):
        term = term * ((n + k - 1) * (n - k)) / (k * (k + 1)) * lam / (mu - lam)
        total += term
    return total
