"""The uniform law."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import Array, Estimate, rounded
from symqueue.queues.laws.base import Declared
from symqueue.queues.laws.special import decay, second_decay
from symqueue.queues.parameters import Parameter, exact, is_sympy, nonnegative, real, show


class Uniform(Declared):
    """Uniform between ``low`` and ``high``."""

    _family = "Uniform"
    _fields = ("low", "high")

    def __init__(self, low: Parameter = None, high: Parameter = None) -> None:
        low, high = self.parameters = (nonnegative("low", low), real("high", high))
        width = high - low
        if width.is_positive is False if is_sympy(width) else width <= 0:
            raise InputError(f"high must exceed low, but low is {show(low)} and high is {show(high)}")

    def support(self) -> tuple[float, float]:
        return float(self.parameters[0]), float(self.parameters[1])

    @cached_property
    def kinks(self) -> Array:
        return np.array([end for end in self.support() if end > 0])

    @cached_property
    def abscissa(self) -> float:
        return -math.inf

    def _cdf(self, t: Array, tol: float) -> Estimate:
        a, b = self.support()
        return rounded((np.clip(t, a, b) - a) / (b - a), 4)

    def _sf(self, t: Array, tol: float) -> Estimate:
        a, b = self.support()
        return rounded((b - np.clip(t, a, b)) / (b - a), 4)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        a, b = self.support()
        return rounded(((a <= t) & (t <= b)) / (b - a), 4)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        a, b = self.support()
        return rounded(a + below * (b - a), 4)

    def _lst(self, s: Array) -> Array:
        a, b = self.support()
        with np.errstate(all="ignore"):
            return np.exp(-s * a) * decay(s * (b - a))

    def _tail_transform(self, s: Array) -> Array:
        a, b = self.support()
        with np.errstate(all="ignore"):
            return a * decay(s * a) + np.exp(-s * a) * (b - a) * second_decay(s * (b - a))

    def _area(self, t: Array) -> Array:
        a, b = self.support()
        inside = np.clip(t, a, b) - a
        return np.minimum(t, a) + inside * (1 - inside / (2 * (b - a)))

    def _excess(self, t: Array) -> Array:
        a, b = self.support()
        return np.maximum(a - t, 0) + (b - np.clip(t, a, b)) ** 2 / (2 * (b - a))

    def _moment(self, n: int) -> float:
        return _power_mean(*self.support(), n)

    def _var(self) -> float:
        a, b = self.support()
        return (b - a) ** 2 / 12

    def _symbolic_quantile(self, q: Any) -> Any:
        a, b = map(exact, self.parameters)
        return a + q * (b - a)

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        a, b = map(exact, self.parameters)
        return sp.S.One if s.is_zero else (sp.exp(-s * a) - sp.exp(-s * b)) / (s * (b - a))

    def _symbolic_moment(self, n: int) -> Any:
        return _power_mean(exact(self.parameters[0]), exact(self.parameters[1]), n)


def _power_mean(a: Parameter, b: Parameter, n: int) -> Parameter:
    return sum(a**j * b ** (n - j) for j in range(n + 1)) / (n + 1)
