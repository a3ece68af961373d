"""The gamma family: Gamma, Erlang and Exponential."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import Array, Estimate, rounded
from symqueue.queues.laws.base import Declared
from symqueue.queues.laws.special import exponentiated, log1p
from symqueue.queues.parameters import Parameter, exact, has_symbols, is_sympy, positive, whole

MOST_PHASES = 200
"""An Erlang law with more phases is not worth a matrix."""
_LARGE_SHAPE = 1e4
_LAGUERRE = special.roots_laguerre(32)


class Gamma(Declared):
    """The gamma law. Its variance is mean^2/shape."""

    _family = "Gamma"
    _fields: tuple[str, ...] = ("shape", "mean")

    def __init__(self, shape: Parameter = None, mean: Parameter = None) -> None:
        self._shape = positive("the shape", shape)
        self._mean = positive("the mean", mean)
        self.parameters = (self._shape, self._mean)

    @cached_property
    def _k(self) -> float:
        return float(self._shape)

    @cached_property
    def _theta(self) -> float:
        return float(self._mean) / self._k

    @cached_property
    def abscissa(self) -> float:
        return -1 / self._theta

    @cached_property
    def continues(self) -> bool:
        return True

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        if self.symbolic or self._k % 1 or self._k > MOST_PHASES:
            return None
        k = int(self._k)
        return np.eye(1, k)[0], (np.eye(k, k, 1) - np.eye(k)) / self._theta

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._incomplete(t / self._theta, self._k), self._ulps)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._incomplete(t / self._theta, self._k, upper=True), self._ulps)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return exponentiated(self._density(t / self._theta, self._k) / self._theta, 48 + self._ulps)

    @cached_property
    def _ulps(self) -> float:
        return 32 + 4 * math.sqrt(self._k)

    @classmethod
    def _incomplete(cls, x: Array, k: float, upper: bool = False) -> Array:
        """The regularised incomplete gamma function.

        Well below a large shape SciPy's series stops too soon, by 4e-9 at a shape of 1e7. There the density
        falls nearly exponentially to the left, which suits Laguerre's rule.
        """
        values = (special.gammaincc if upper else special.gammainc)(k, x)
        if k > _LARGE_SHAPE and (early := (k / 2 < x) & (x < k - 4 * math.sqrt(k))).any():
            (nodes, weights), end = _LAGUERRE, x[early]
            slope = (k - 1 - end) / end
            back = nodes / slope[:, None]
            ratios = np.exp((k - 1) * np.log1p(-back / end[:, None]) + back + nodes)
            lower = cls._density(end, k) / slope * (ratios * weights).sum(axis=1)
            values[early] = 1 - lower if upper else lower
        return values

    @staticmethod
    def _density(x: Array, k: float) -> Array:
        """With unit scale. For a large shape, Stirling's series takes out the terms that would cancel."""
        if k < 30:
            return np.exp(special.xlogy(k - 1, x) - x - special.gammaln(k))
        n = k - 1
        correction = np.polyval([-1 / 1680, 1 / 1260, -1 / 360, 1 / 12], n**-2) / n
        return np.exp(special.xlog1py(n, (x - n) / n) - (x - n) - correction) / math.sqrt(2 * math.pi * n)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        if self._k > _LARGE_SHAPE:
            return super()._quantile(below, above, tol)
        x = np.where(below < above, special.gammaincinv(self._k, below), special.gammainccinv(self._k, above))
        return rounded(x * self._theta, 64 / min(self._k, 1))

    def _lst(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._diverging(s, np.exp(-self._k * log1p(s * self._theta)))

    def _tail_transform(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            if self._k in range(1, 9):  # a phase at a time is quicker than a logarithm
                phase = total = 1 / (1 + s * self._theta)
                for _ in range(1, int(self._k)):
                    total = phase * (1 + total)
                return self._theta * total
            return -np.expm1(-self._k * log1p(s * self._theta)) / s

    def _area(self, t: Array) -> Array:
        x = t / self._theta
        return float(self._mean) * self._incomplete(x, self._k + 1) + t * self._incomplete(x, self._k, True)

    def _excess(self, t: Array) -> Array:
        k, x = self._k, t / self._theta
        values = (k - x) * self._incomplete(x, k, upper=True) + k * self._density(x, k + 1)
        far = x > k + 6 + 3 * math.sqrt(k)  # there the two terms cancel, and Legendre's fraction converges
        y, rest = x[far], 0.0
        for j in range(80, 1, -1):
            rest = j * (j - k) / (y + 2 * j + 1 - k - rest)
        rest = (1 - k) / (y + 3 - k - rest)
        values[far] = k * self._density(y, k + 1) * (1 - rest) / (y + 1 - k - rest)
        return self._theta * values

    def _moment(self, n: int) -> float:
        return math.prod(float(self._mean) * (1 + j / self._k) for j in range(n))

    def _var(self) -> float:
        return float(self._mean) * self._theta

    def _arguments(self, number: Any) -> list[Any]:
        return [number(self._shape), number(self._shape) / number(self._mean)]

    def _symbolic_sf(self, t: Any) -> Any:
        import sympy as sp

        k = exact(self._shape)
        x = k * t / exact(self._mean)
        if k.is_Integer and k <= MOST_PHASES:
            return sp.exp(-x) * sum(x**j / sp.factorial(j) for j in range(k))
        return super()._symbolic_sf(t)

    def _symbolic_quantile(self, q: Any) -> Any:
        import sympy as sp

        if exact(self._shape) != 1:
            self._no_closed_form("quantiles")
        return -exact(self._mean) * sp.log(1 - q)

    def _symbolic_lst(self, s: Any) -> Any:
        k = exact(self._shape)
        return (1 + s * exact(self._mean) / k) ** -k

    def _symbolic_moment(self, n: int) -> Any:
        k = exact(self._shape)
        return math.prod(exact(self._mean) * (k + j) / k for j in range(n))


class Erlang(Gamma):
    """The sum of ``k`` exponential phases, with the given ``mean`` in all."""

    _fields: tuple[str, ...] = ("k", "mean")

    def __init__(self, k: Parameter = None, mean: Parameter = None) -> None:
        if not has_symbols(k):
            whole("k, the number of phases,", k, least=1)
        super().__init__(k, mean)


class Exponential(Erlang):
    """The exponential law, by its ``mean`` or else its ``rate``."""

    _fields = ("mean",)

    def __init__(self, mean: Parameter = None, *, rate: Parameter = None) -> None:
        if rate is not None:
            if mean is not None:
                raise InputError("give the mean or the rate of an exponential law, not both")
            rate = positive("the rate", rate)
            mean = rate**-1 if is_sympy(rate) else 1 / rate
        super().__init__(1, mean)
        self.parameters = (self._mean,)
