"""The service laws (1.3) of mm-inf-bounds, whose M/G/oo busy period is exponential with an atom at zero."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from symqueue.claims.errors import InputError
from symqueue.numerics.renewal_panels import Panels, doubling
from symqueue.queues.distribution import EPS, Array, Estimate, rounded
from symqueue.queues.laws.special import exponentiated
from symqueue.queues.mginf.tabulated import Tabulated
from symqueue.queues.parameters import Parameter, exact, has_symbols, positive, real, show


class BetaFamily(Tabulated):
    """The law with this ``mean`` that gives an exponential busy period at this ``arrival_rate``.

    ``beta`` lies above -arrival_rate, and at most at arrival_rate/(exp(rho) - 1), where the atom at 0 ends.
    The tail is a logistic curve: (lambda + beta)/lambda times expit(log(exp(rho) - 1) - (lambda + beta) t).
    """

    _fields = ("arrival_rate", "mean", "beta")

    def __init__(
        self, arrival_rate: Parameter = None, mean: Parameter = None, beta: Parameter = None
    ) -> None:
        rate, mean = positive("the arrival rate", arrival_rate), positive("the mean", mean)
        self.parameters = (rate, mean, beta := real("beta", beta))
        if any(map(has_symbols, self.parameters)):
            if (exact(rate) + exact(beta)).is_positive is False:
                raise InputError(f"beta must exceed -arrival_rate, but is {show(beta)}")
            return
        self._rate, self._mean = float(rate), float(mean)
        self._rho, self._speed = self._rate * self._mean, self._rate + float(beta)
        self._centre = self._rho + math.log(-math.expm1(-self._rho))
        top = self._rate * math.exp(-self._centre)
        if self._speed <= 0 or float(beta) > top * (1 + 1e-12):
            raise InputError(
                f"beta must lie above -arrival_rate = {-self._rate:g}, where every service takes no time, "
                f"and at most at arrival_rate/(exp(rho) - 1) = {top:.15g}, but is {show(beta)}"
            )
        atom = math.exp(-self._rho) + math.expm1(-self._rho) * float(beta) / self._rate
        self._atom = atom if atom > 8 * EPS * math.exp(-self._rho) else 0.0

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        return (np.zeros(1), np.array([self._atom])) if self._atom else (np.empty(0), np.empty(0))

    @cached_property
    def abscissa(self) -> float:
        return -self._speed

    @cached_property
    def _table(self) -> Panels:
        return Panels.fit(self._tail, doubling(self._tail, self._mean, np.empty(0), 1e-200))

    def _tail(self, t: Array) -> Array:
        return self._speed / self._rate * expit(self._centre - self._speed * t)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._tail(t), 16 + abs(self._centre))

    def _cdf(self, t: Array, tol: float) -> Estimate:
        rise = -np.expm1(-self._speed * t) * expit(self._speed * t - self._centre)
        return rounded(self._atom + (1 - self._atom) * rise, 16 + abs(self._centre))

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values = self._speed * self._tail(t) * expit(self._speed * t - self._centre)
        return exponentiated(values, 16 + abs(self._centre))

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        with np.errstate(divide="ignore"):
            odds = np.log(np.maximum(below - self._atom, 0) / above) + self._rho
        return rounded(np.logaddexp(0, odds) / self._speed, 64)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        below = rng.random(size)
        return self._quantile(below, 1 - below, self.default_tol)[0]

    def _area(self, t: Array) -> Array:
        fall = -math.expm1(-self._rho) * np.expm1(-self._speed * t)
        late = np.logaddexp(0, self._centre - self._speed * t) - self._rho
        return -np.where(fall > -0.5, np.log1p(np.maximum(fall, -0.5)), late) / self._rate

    def _excess(self, t: Array) -> Array:
        return np.logaddexp(0, self._centre - self._speed * t) / self._rate

    def _moment(self, n: int) -> float:
        return self._mean if n == 1 else super()._moment(n)

    def _symbolic_cdf(self, t: Any) -> Any:
        from symqueue.queues.formulas import formula

        rate, mean, beta = map(exact, self.parameters)
        return formula("mm-inf-bounds", "family_service_cdf", lam=rate, alpha=mean, beta=beta, t=t)

    def _symbolic_pdf(self, t: Any) -> Any:
        rate, _, beta = map(exact, self.parameters)
        served = self._symbolic_cdf(t)
        return (1 - served) * (beta + rate * served)

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        rate, mean, beta = map(exact, self.parameters)
        odds, x = sp.exp(rate * mean) - 1, s / (rate + beta)
        return 1 - s * odds / (rate * (1 + x)) * sp.hyper([1, 1 + x], [2 + x], -odds)

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        rate, mean, beta = map(exact, self.parameters)
        if n == 1:
            return mean
        return -sp.factorial(n) * sp.polylog(n, 1 - sp.exp(rate * mean)) / (rate * (rate + beta) ** (n - 1))
