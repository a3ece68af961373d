"""Laws without an elementary transform, whose tails may be heavy: Pareto, LogNormal and Weibull."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array, Estimate, rounded
from symqueue.queues.laws.base import Declared, ServiceLaw
from symqueue.queues.laws.gamma import Exponential
from symqueue.queues.laws.panels import Panels
from symqueue.queues.laws.rays import Ray
from symqueue.queues.laws.special import decay, exponentiated, log1p
from symqueue.queues.parameters import Parameter, exact, has_symbols, positive, real


class _OnRay(ServiceLaw):
    """The law of ``_unit`` times X, where ``_ray`` transforms X."""

    @cached_property
    def _unit(self) -> float:
        return float(self.parameters[1])

    @cached_property
    def _ray(self) -> Ray:
        raise NotImplementedError

    def _transform(self, s: Array, complement: bool) -> Array:
        values = np.empty(s.shape, complex)
        left = s.real < 0
        values[~left] = self._ray.transform(s[~left] * self._unit, complement)
        if left.any():
            tail = self._left_tail_transform(s[left])
            lost = np.where(np.isinf(tail), -np.inf, s[left] * np.nan_to_num(tail, posinf=0))
            values[left] = lost if complement else 1 - lost
        return np.where(s == 0, float(not complement), values)

    def _left_tail_transform(self, s: Array) -> Array:
        self._require_convergence(s)
        return np.full(s.shape, np.inf)

    def _lst(self, s: Array) -> Array:
        return self._transform(s, complement=False)

    def _tail_transform(self, s: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return self._diverging(s, self._transform(s, complement=True) / s)


class Pareto(_OnRay, Declared):
    """The tail is (scale/t)^shape from t = scale on. Moments of order ``shape`` and above are infinite."""

    _family = "Pareto"
    _fields = ("shape", "scale")

    def __init__(self, shape: Parameter = None, scale: Parameter = None) -> None:
        self.parameters = (positive("the shape", shape), positive("the scale", scale))

    @cached_property
    def _a(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def kinks(self) -> Array:
        return np.array([self._unit])

    def support(self) -> tuple[float, float]:
        return self._unit, math.inf

    @cached_property
    def _ray(self) -> Ray:
        """For S/scale - 1, which starts at 0."""
        a = self._a
        span = (-45 - math.log(max(a, 1)), max(50 / (a - 1), 1) if a > 1 else math.inf)
        return Ray(lambda y: a * np.exp(y - (a + 1) * log1p(np.exp(y))), math.pi / 4, span)

    def _log(self, t: Array) -> Array:
        return np.log1p(np.maximum(t - self._unit, 0) / self._unit)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(-np.expm1(-self._a * self._log(t)))

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(np.exp(-self._a * self._log(t)), 64)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(
            (t >= self._unit) * self._a / self._unit * np.exp(-(self._a + 1) * self._log(t)), 64
        )

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        with np.errstate(over="ignore"):
            values, errors = exponentiated(np.exp(_hazard(below, above) / self._a))
            return self._unit * values, self._unit * errors

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._diverging(s, np.exp(-s * self._unit) * super()._lst(s))

    def _tail_transform(self, s: Array) -> Array:
        z = s * self._unit
        with np.errstate(all="ignore"):
            return self._diverging(s, self._unit * decay(z) + np.exp(-z) * super()._tail_transform(s))

    def _area(self, t: Array) -> Array:
        y = self._log(t)
        return np.minimum(t, self._unit) + self._unit * y * decay((self._a - 1) * y)

    def _excess(self, t: Array) -> Array:
        return np.maximum(self._unit - t, 0) + self._unit * np.exp((1 - self._a) * self._log(t)) / (
            self._a - 1
        )

    def _moment(self, n: int) -> float:
        return self._a * self._unit**n / (self._a - n) if n < self._a else math.inf

    def _var(self) -> float:
        return self._moment(2) / (self._a - 1) ** 2 if self._a > 2 else math.inf

    def _symbolic_quantile(self, q: Any) -> Any:
        a, scale = map(exact, self.parameters)
        return scale * (1 - q) ** (-1 / a)

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        a, scale = map(exact, self.parameters)
        return sp.S.One if s.is_zero else a * sp.expint(a + 1, s * scale)

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        a, scale = map(exact, self.parameters)
        return sp.Piecewise((a * scale**n / (a - n), a > n), (sp.oo, True))


class LogNormal(_OnRay, Declared):
    """The law of exp(mu + sigma Z), with Z standard normal."""

    _family = "LogNormal"
    _fields = ("mu", "sigma")

    def __init__(self, mu: Parameter = None, sigma: Parameter = None) -> None:
        self.parameters = (real("mu", mu), positive("sigma", sigma))
        if not has_symbols(mu) and abs(mu) > 700:
            raise InputError(f"mu is the mean of the logarithm, and exp({mu}) is beyond floating point")

    @cached_property
    def _unit(self) -> float:
        return math.exp(self.parameters[0])

    @cached_property
    def _sigma(self) -> float:
        return float(self.parameters[1])

    @cached_property
    def _ray(self) -> Ray:
        sigma = self._sigma
        return Ray(
            lambda y: np.exp(-((y / sigma) ** 2) / 2) / (sigma * math.sqrt(2 * math.pi)),
            min(math.pi / 4, 1.5 * sigma),
            (-10 * sigma, (10 + sigma) * sigma),
        )

    def _z(self, t: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(t / self._unit) / self._sigma

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(special.ndtr(self._z(t)), 64 + 4 / self._sigma)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(special.ndtr(-self._z(t)), 64 + 4 / self._sigma)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        height = np.exp(-(self._z(t) ** 2) / 2) / (self._sigma * math.sqrt(2 * math.pi))
        return exponentiated(height / np.where(t > 0, t, 1), 64 + 4 / self._sigma)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        z = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        values, errors = exponentiated(np.exp(self._sigma * z), 16 + 4 * self._sigma)
        return self._unit * values, self._unit * errors

    def _area(self, t: Array) -> Array:
        z = self._z(t)
        return self._moment(1) * special.ndtr(z - self._sigma) + t * special.ndtr(-z)

    def _excess(self, t: Array) -> Array:
        z = self._z(t)
        values = self._moment(1) * special.ndtr(self._sigma - z) - t * special.ndtr(-z)
        far = z > self._sigma + 1  # with the common factor taken out, its rounding is not magnified
        x, shift = z[far] / math.sqrt(2), self._sigma / math.sqrt(2)
        values[far] = t[far] * np.exp(-x * x) * (special.erfcx(x - shift) - special.erfcx(x)) / 2
        return values

    def _moment(self, n: int) -> float:
        return math.exp(n * float(self.parameters[0]) + (n * self._sigma) ** 2 / 2)

    def _var(self) -> float:
        return self._moment(1) ** 2 * math.expm1(self._sigma**2)

    def _symbolic_sf(self, t: Any) -> Any:
        return exact(1) if t.is_zero else super()._symbolic_sf(t)

    def _symbolic_pdf(self, t: Any) -> Any:
        return exact(0) if t.is_zero else super()._symbolic_pdf(t)

    def _symbolic_quantile(self, q: Any) -> Any:
        import sympy as sp

        mu, sigma = map(exact, self.parameters)
        return sp.exp(mu + sigma * sp.sqrt(2) * sp.erfinv(2 * q - 1))

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        mu, sigma = map(exact, self.parameters)
        return sp.exp(n * mu + (n * sigma) ** 2 / 2)


class Weibull(_OnRay, Declared):
    """The tail is exp(-(t/scale)^shape), which is heavy for a shape below 1."""

    _family = "Weibull"
    _fields = ("shape", "scale")

    def __init__(self, shape: Parameter = None, scale: Parameter = None) -> None:
        self.parameters = (positive("the shape", shape), positive("the scale", scale))

    @cached_property
    def _k(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def abscissa(self) -> float:
        if self._k <= 1:
            return -(self._k == 1) / self._unit
        return self._panels.reach

    @cached_property
    def continues(self) -> bool:
        return self._k == 1

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        return Exponential(self._unit).phases if not self.symbolic and self._k == 1 else None

    @cached_property
    def _ray(self) -> Ray:
        k = self._k
        span = (-42 / k, math.log(80 + 5 / k) / k)
        return Ray(lambda y: k * np.exp(k * y - np.exp(k * y)), math.pi / 4 / max(k, 1), span, spill=0)

    @cached_property
    def _panels(self) -> Panels:
        return Panels(lambda t: np.exp(-self._power(t)), (0, math.inf), self._unit)

    def _left_tail_transform(self, s: Array) -> Array:
        if self._k < 1:
            return super()._left_tail_transform(s)
        if self._k == 1:
            return self._diverging(s, Exponential(self._unit).tail_transform(s))
        self._require_reach(s)
        return self._panels.transform(s)

    def _power(self, t: Array) -> Array:
        with np.errstate(over="ignore"):
            return (t / self._unit) ** self._k

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(-np.expm1(-self._power(t)), 16 + self._k)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(np.exp(-self._power(t)), 64 + self._k)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        power = self._power(t)
        logs = special.xlogy(self._k - 1, t / self._unit) - power
        values, errors = exponentiated(self._k / self._unit * np.exp(logs), 64 + self._k)
        # The power carries the rounding of t/scale times the shape, however large the density is.
        return values, errors + self._k * EPS * np.minimum(power, 1e3) * np.where(values < np.inf, values, 0)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        return rounded(self._unit * _hazard(below, above) ** (1 / self._k), 16 + 400 / self._k)

    def _area(self, t: Array) -> Array:
        x = self._power(t)
        return np.where(x < 1e-17, t, self._moment(1) * special.gammainc(1 / self._k, x))

    def _excess(self, t: Array) -> Array:
        x, mean = self._power(t), self._moment(1)
        return np.where(x < 1e-17, mean - t, mean * special.gammaincc(1 / self._k, x))

    def _moment(self, n: int) -> float:
        return self._unit**n * float(special.gamma(1 + n / self._k))

    def _symbolic_quantile(self, q: Any) -> Any:
        import sympy as sp

        k, scale = map(exact, self.parameters)
        return scale * (-sp.log(1 - q)) ** (1 / k)

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        k, scale = map(exact, self.parameters)
        if k == 1:
            return 1 / (1 + s * scale)
        if k == 2:
            x = s * scale / 2
            return 1 - sp.sqrt(sp.pi) * x * sp.exp(x**2) * sp.erfc(x)
        return self._no_closed_form("transform")

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        k, scale = map(exact, self.parameters)
        return scale**n * sp.gamma(1 + n / k)


def _hazard(below: Array, above: Array) -> Array:
    """-log(above), from whichever of the two is accurate."""
    return np.where(below < above, -np.log1p(-np.minimum(below, 0.5)), -np.log(above))
