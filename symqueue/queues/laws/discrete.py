"""Laws that consist of atoms: Deterministic and Empirical."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import EPS, Array, Estimate, rounded
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.special import decay
from symqueue.queues.parameters import Parameter, exact, nonnegative, sequence


class Atomic(ServiceLaw):
    """Finitely many points. A subclass gives ``_weighted``."""

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        """Distinct points, ascending, and positive weights. Counts, as weights, add up without rounding."""
        raise NotImplementedError

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        points, weights = self._weighted
        return points, weights / weights.sum()

    @cached_property
    def abscissa(self) -> float:
        return -math.inf

    def support(self) -> tuple[float, float]:
        return float(self.atoms[0][0]), float(self.atoms[0][-1])

    @cached_property
    def _below(self) -> Array:
        """Entry i is the mass of the first i points, and that of ``_above`` the mass of the others."""
        sums = np.r_[0.0, np.cumsum(self._weighted[1])]
        return sums / sums[-1]

    @cached_property
    def _above(self) -> Array:
        sums = np.r_[np.cumsum(self._weighted[1][::-1])[::-1], 0.0]
        return sums / sums[0]

    def _passed(self, t: Array) -> Array:
        return np.searchsorted(self.atoms[0], t, side="right")

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._below[self._passed(t)], 4)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._above[self._passed(t)], 4)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return rounded(np.zeros(t.shape))

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        from_left = np.searchsorted(self._below[1:], below * (1 - 4 * EPS))
        from_right = np.searchsorted(-self._above[1:], -above * (1 + 4 * EPS))
        return rounded(self.atoms[0][np.where(above < 1e-6, from_right, from_left)], 0)

    def _expected(self, term: Callable[[Array, Array], Array], s: Array) -> Array:
        points, masses = self.atoms
        blocks = np.array_split(s, 1 + s.size * points.size // 2**18)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.concatenate([(term(block[:, None], points) * masses).sum(axis=1) for block in blocks])

    def _lst(self, s: Array) -> Array:
        return self._expected(lambda s, x: np.exp(-s * x), s)

    def _tail_transform(self, s: Array) -> Array:
        return self._expected(lambda s, x: x * decay(s * x), s)

    @cached_property
    def _areas(self) -> tuple[Array, Array]:
        """The integral of the tail up to, and beyond, 0 and each point."""
        strips = np.diff(self.atoms[0], prepend=0.0) * self._above[:-1]
        return np.r_[0.0, np.cumsum(strips)], np.r_[np.cumsum(strips[::-1])[::-1], 0.0]

    def _area(self, t: Array) -> Array:
        i = self._passed(t)
        return self._areas[0][i] + (t - np.where(i > 0, self.atoms[0][i - 1], 0)) * self._above[i]

    def _excess(self, t: Array) -> Array:
        points = self.atoms[0]
        i = np.minimum(self._passed(t), points.size - 1)
        return self._areas[1][i + 1] + np.maximum(points[i] - t, 0) * self._above[i]

    def _moment(self, n: int) -> float:
        points, weights = self._weighted
        with np.errstate(over="ignore"):
            return float((points**n * weights).sum() / weights.sum())

    def _var(self) -> float:
        points, masses = self.atoms
        return float(((points - self._moment(1)) ** 2 * masses).sum())

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        points = self.atoms[0]
        if points.size == 1:
            return np.full(size, points[0])
        return points[np.searchsorted(self._below[1:], rng.random(size), side="right")]

    def _exact_atoms(self) -> list[tuple[Any, Any]]:
        points, weights = self._weighted
        return [(exact(x), exact(w) / exact(weights.sum())) for x, w in zip(points, weights, strict=True)]

    def _symbolic_cdf(self, t: Any) -> Any:
        import sympy as sp

        return sp.Add(*(sp.Piecewise((0, t < x), (p, True)) for x, p in self._exact_atoms()))

    def _symbolic_sf(self, t: Any) -> Any:
        import sympy as sp

        return sp.Add(*(sp.Piecewise((p, t < x), (0, True)) for x, p in self._exact_atoms()))

    def _symbolic_pdf(self, t: Any) -> Any:
        return exact(0)

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        return sp.Add(*(p * sp.exp(-s * x) for x, p in self._exact_atoms()))

    def _symbolic_moment(self, n: int) -> Any:
        return sum(p * x**n for x, p in self._exact_atoms())


class Deterministic(Atomic):
    """A constant. Zero is allowed: in a Mixture it is an atom at zero."""

    _fields = ("value",)

    def __init__(self, value: Parameter = None) -> None:
        self.value = nonnegative("the value", value)
        self.parameters = (self.value,)

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        return np.array([float(self.value)]), np.ones(1)

    @cached_property
    def continues(self) -> bool:
        return bool(self.value == 0)

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        return (np.zeros(1), -np.ones((1, 1))) if self.value == 0 else None

    def _exact_atoms(self) -> list[tuple[Any, Any]]:
        return [(exact(self.value), exact(1))]

    def _symbolic_quantile(self, q: Any) -> Any:
        return exact(self.value)


class Empirical(Atomic):
    """Measured service times, each as likely as any other."""

    def __init__(self, samples: Any = None) -> None:
        numeric = isinstance(samples, np.ndarray) and samples.dtype.kind in "iuf" and samples.ndim == 1
        if not (numeric and samples.size and np.isfinite(samples).all() and samples.min() >= 0):
            samples = sequence("samples", samples, nonnegative)
        try:
            points, counts = np.unique(np.asarray(samples, float), return_counts=True)
        except TypeError:
            raise InputError("samples must be numbers; for symbols, mix Deterministic laws") from None
        self._weighted = points, counts.astype(float)

    def __repr__(self) -> str:
        return f"Empirical({self._weighted[1].sum():.0f} samples)"
