"""The stationary waiting and sojourn times."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.queues.distribution import EPS, Array, Distribution, Estimate
from symqueue.queues.mg1 import closed_forms
from symqueue.queues.mg1.curves import Curves
from symqueue.queues.mg1.load import Load
from symqueue.queues.mg1.moments import delay_moment, delay_variance
from symqueue.queues.mg1.simulation import stationary_waits
from symqueue.queues.parameters import show

ROUGH_TOL = 1e-6
"""The default tolerance where the service law has many kinks, as an empirical one does."""


class Delay(Distribution):
    """What the waiting and the sojourn time share."""

    _with_service: bool
    _chunk = 1 << 14

    def __init__(self, load: Load) -> None:
        self.parameters = load.parameters
        self._load = load
        self._curves = Curves(load)
        if not self.symbolic and self._curves.rough:
            self.default_tol = ROUGH_TOL

    @cached_property
    def _scale(self) -> float:
        return self._load.mean or 1.0

    def _moment(self, n: int) -> float:
        load = self._load
        return float(delay_moment(load.rate, load.law._moment, n, self._with_service))

    def _var(self) -> float:
        load = self._load
        wait = float(delay_variance(load.rate, load.law._moment))
        return wait + load.law._var() if self._with_service else wait

    def _symbolic_moment(self, n: int) -> Any:
        return closed_forms.moment(self._load, n, self._with_service)

    def _symbolic_var(self) -> Any:
        return closed_forms.variance(self._load, self._with_service)

    def _symbolic_lst(self, s: Any) -> Any:
        return closed_forms.lst(self._load, s, self._with_service)

    def _symbolic_cdf(self, t: Any) -> Any:
        return self._found(closed_forms.cdf(self._load, t, self._with_service), "distribution function")

    def _symbolic_pdf(self, t: Any) -> Any:
        return self._found(closed_forms.pdf(self._load, t, self._with_service), "density")

    def _symbolic_quantile(self, q: Any) -> Any:
        return self._found(closed_forms.quantile(self._load, q, self._with_service), "quantiles")

    def _found(self, form: Any, what: str) -> Any:
        if form is None:
            self._no_closed_form(what)
        return form

    def __repr__(self) -> str:
        rate, law = self.parameters
        quantity = "sojourn_time" if self._with_service else "waiting_time"
        return f"MG1(arrival_rate={show(rate)}, service={law!r}).{quantity}"


class WaitingTime(Delay):
    """The wait in queue."""

    _with_service = False

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return np.zeros(1), np.array([self._load.idle])

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.symbolic or self._load.rho else 0.0

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._curves("wait", t, tol)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        overlap, errors = self._curves("overlap", t, tol)
        values = self._load.density(t, overlap)
        return values, self._load.rate * errors + 16 * EPS * np.abs(values)

    def _lst(self, s: Array) -> Array:
        return self._load.waiting_lst(s)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return stationary_waits(self._load, size, rng)


class SojournTime(Delay):
    """The wait plus the service. A customer who does not wait has the service law itself, atoms and all."""

    _with_service = True

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points, masses = self._load.law.atoms
        return points, self._load.idle * masses

    def support(self) -> tuple[float, float]:
        if self.symbolic:
            return 0.0, math.inf
        return self._load.law.support()[0], math.inf if self._load.rho else 0.0

    def _waited(self, t: Array, tol: float) -> Estimate:
        """P(W > 0, W + S > t)."""
        values, errors = np.full(t.shape, self._load.rho), np.zeros(t.shape)
        late = t > self.support()[0]
        values[late], errors[late] = np.add(
            self._curves("wait", t[late], tol), self._curves("overlap", t[late], tol)
        )
        return values, errors

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._with_direct("sf", t, tol, *self._waited(t, tol))

    def _cdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._waited(t, tol)
        return self._with_direct("cdf", t, tol, self._load.rho - values, errors + EPS * self._load.rho)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values, errors = np.zeros(t.shape), np.zeros(t.shape)
        late = t >= self.support()[0]
        values[late], errors[late] = self._curves("finish", t[late], tol)
        return self._with_direct("pdf", t, tol, values, errors)

    def _with_direct(self, kind: str, t: Array, tol: float, values: Array, errors: Array) -> Estimate:
        """Adds the share of the customers who do not wait."""
        direct, error = getattr(self._load.law, kind)(t, tol, True)
        return values + self._load.idle * direct, errors + self._load.idle * error

    def _lst(self, s: Array) -> Array:
        wait = self._load.waiting_lst(s)
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(wait), wait, wait * self._load.law.lst(s))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return stationary_waits(self._load, size, rng) + self._load.law.rvs(size, rng)
