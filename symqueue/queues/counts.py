"""Laws on 0, 1, 2, ...: what they share, those given by a table, and the Poisson law."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import AccuracyError, InputError
from symqueue.queues.distribution import EPS, Array, Distribution, Estimate, _numbers, rounded
from symqueue.queues.parameters import Parameter, exact, is_sympy, whole
from symqueue.queues.quantiles import search_counts

LONG = np.longdouble
MOST_STATES = 20_000_000
_NEGLIGIBLE = max(LONG(10) ** -330, np.finfo(LONG).tiny)


def weights(ratio: Callable[[Array], Array], mode: float, last: float) -> tuple[int, Array]:
    """The weights on 0 to ``last`` with w(n + 1) = ratio(n) w(n), and the state of the first one.

    They are built outwards from w(mode) = 1, so none overflows, and end where no float could show them.
    """
    sides = []
    for step, room in ((-1, mode), (1, last - mode)):
        side = np.ones(1, LONG)
        while side.size <= room and side[-1] > _NEGLIGIBLE:
            if side.size > MOST_STATES / 2 or mode > 2**52:
                raise AccuracyError(f"the queue spreads over more than {MOST_STATES // 2:,} states")
            n = mode + step * np.arange(side.size, min(side.size * 3 // 2 + 256, room + 1), dtype=LONG)
            side = np.r_[side, side[-1] * np.cumprod(ratio(n - 1) if step > 0 else 1 / ratio(n))]
        sides.append(side[side > _NEGLIGIBLE])
    return int(mode) - sides[0].size + 1, np.r_[sides[0][:0:-1], sides[1]]


def ulps(steps: int) -> float:
    """A bound on the rounding of so many steps of `weights`, in units of a float's."""
    return 16 + 8 * steps * float(np.finfo(LONG).eps) / EPS


class Count(Distribution):
    """A law on 0, 1, 2, ..., with ``pmf``, ``pgf`` and ``factorial_moment`` besides the usual methods."""

    def pmf(self, n: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """P(L = n), with the arguments of ``cdf``."""
        return self._curve("pmf", n, tol, full_output)

    def logpmf(self, n: Any, tol: float | None = None, full_output: bool = False) -> Any:
        """log P(L = n), with the arguments of ``logsf``."""
        return self._logarithm("pmf", n, tol, full_output)

    def pgf(self, z: Any) -> Any:
        """E[z^L], for real, complex or symbolic z."""
        if self.symbolic or is_sympy(z):
            return self._closed(self._symbolic_pgf, z, self.pgf)
        with np.errstate(all="ignore"):
            values = self._pgf(_numbers("z", z, complex if np.iscomplexobj(z) else float))
        return values if values.ndim else values.item()

    def factorial_moment(self, k: int) -> Any:
        """E[L (L - 1) ... (L - k + 1)], which may be ``inf``."""
        order = whole("the order of a moment", k)
        if order == 0:
            return self.moment(0)
        return self._constant(lambda: self._symbolic_factorial(order), lambda: self._factorial(order))

    def _pgf(self, z: Array) -> Array:
        raise NotImplementedError

    def _factorial(self, k: int) -> float:
        raise NotImplementedError

    def _symbolic_factorial(self, k: int) -> Any:
        self._no_closed_form("moments")

    def _symbolic_pgf(self, z: Any) -> Any:
        self._no_closed_form("generating function")

    def _symbolic_pmf(self, n: Any) -> Any:
        self._no_closed_form("probabilities")

    def _moment(self, n: int) -> float:
        return sum(count * self._factorial(k) for k, count in _partitions(n))

    def _symbolic_moment(self, n: int) -> Any:
        import sympy as sp

        return sp.piecewise_fold(sum(count * self._symbolic_factorial(k) for k, count in _partitions(n)))

    def _lst(self, s: Array) -> Array:
        return self.pgf(np.exp(-s))

    def _symbolic_lst(self, s: Any) -> Any:
        import sympy as sp

        return self._symbolic_pgf(sp.exp(-s))

    def _pdf(self, t: Array, tol: float) -> Estimate:
        raise InputError("the queue length is a whole number and has no density; use pmf")

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        return search_counts(self, below, above, tol)


class Tabled(Count):
    """Weights from the state ``first`` on. After the last, each may be 1 - ``gap`` times the one before."""

    def __init__(self, name: str, first: int, table: Array, last: float = math.inf, gap: Any = 1) -> None:
        self._label, self._last, self._gap = name, last, LONG(gap)
        self._odds = (1 - self._gap) / self._gap
        self.states = first + np.arange(table.size)
        self.table = table / (table.sum() + table[-1] * self._odds)
        self._beyond = self.table[-1] * self._odds
        self._below = np.r_[0, np.cumsum(self.table)]
        self._above = np.cumsum(np.r_[self._beyond, self.table[::-1]])[::-1]

    def __repr__(self) -> str:
        return self._label

    def support(self) -> tuple[float, float]:
        return 0.0, float(self._last)

    def _place(self, t: Array) -> tuple[Array, Array]:
        """How many states of the table are at most t, and the logarithm of the fall from its end to t."""
        steps = np.maximum(np.floor(t) - self.states[-1], 0)
        with np.errstate(all="ignore"):
            fall = np.where(steps > 0, steps * np.log1p(-self._gap), 0)
        return np.searchsorted(self.states, t, side="right"), fall

    def _estimate(self, values: Array) -> Estimate:
        return rounded(values.astype(float), ulps(self.table.size + 700))

    def _pmf(self, n: Array, tol: float) -> Estimate:
        index, fall = self._place(n)
        return self._estimate(np.where((n % 1 == 0) & (index > 0), self.table[index - 1] * np.exp(fall), 0))

    def _sf(self, t: Array, tol: float) -> Estimate:
        index, fall = self._place(t)
        return self._estimate(self._above[index] * np.exp(fall))

    def _cdf(self, t: Array, tol: float) -> Estimate:
        index, fall = self._place(t)
        return self._estimate(self._below[index] - self._beyond * np.expm1(fall))

    def _factorial(self, k: int) -> float:
        """Beyond the table, by Vandermonde's identity and the factorial moments of a geometric law."""
        terms = self.table
        for i in range(k):
            terms = terms * (self.states - i)
        start = int(self.states[-1]) + 1
        rest = sum(math.perm(k, i) * math.perm(start, k - i) * self._odds**i for i in range(k + 1))
        return float(terms.sum() + self._beyond * rest)

    def _var(self) -> float:
        centre = self.states[-1] + 1 + self._odds
        mean = self.table @ self.states + self._beyond * centre
        rest = (centre - mean) ** 2 + self._odds / self._gap
        return float(self.table @ (self.states - mean) ** 2 + self._beyond * rest)

    def _pgf(self, z: Array) -> Array:
        def at(point: Any) -> Any:
            terms = self.table * (point * LONG(1)) ** self.states
            step = point * (1 - self._gap)
            return terms.sum() + terms[-1] * step / (1 - step) if abs(step) < 1 else np.inf

        return np.array([at(point) for point in z.flat], z.dtype).reshape(z.shape)

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        index = np.searchsorted(self._below[1:], rng.random(size))
        further = (index == self.table.size) * (rng.geometric(float(self._gap), size) - 1)
        return np.minimum(self.states[0] + index + further, self._last)


class Poisson(Count):
    """The Poisson law of the given mean."""

    def __init__(self, mean: Parameter) -> None:
        self.parameters = (mean,)

    def __repr__(self) -> str:
        return f"Poisson(mean={self.parameters[0]})"

    @cached_property
    def _mean(self) -> float:
        return float(self.parameters[0])

    @cached_property
    def _table(self) -> Tabled:
        return Tabled(repr(self), *weights(lambda n: self._mean / (n + 1), int(self._mean), math.inf))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.symbolic or self._mean else 0.0

    def _pmf(self, n: Array, tol: float) -> Estimate:
        return self._table._pmf(n, tol)

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self._table._cdf(t, tol)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._table._sf(t, tol)

    def _factorial(self, k: int) -> float:
        return self._mean**k

    def _var(self) -> float:
        return self._mean

    def _pgf(self, z: Array) -> Array:
        return np.exp(self._mean * (z - 1))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return rng.poisson(self._mean, size)

    def _symbolic_factorial(self, k: int) -> Any:
        return exact(self.parameters[0]) ** k

    def _symbolic_pgf(self, z: Any) -> Any:
        import sympy as sp

        return sp.exp(exact(self.parameters[0]) * (z - 1))

    def _symbolic_pmf(self, n: Any) -> Any:
        import sympy as sp

        if n.is_integer is False:
            return sp.S.Zero
        return self._symbolic_pgf(0) * exact(self.parameters[0]) ** n / sp.factorial(n)

    def _symbolic_cdf(self, t: Any) -> Any:
        import sympy as sp

        return sp.uppergamma(sp.floor(t) + 1, exact(self.parameters[0])) / sp.factorial(sp.floor(t))

    def _symbolic_sf(self, t: Any) -> Any:
        import sympy as sp

        return sp.lowergamma(sp.floor(t) + 1, exact(self.parameters[0])) / sp.factorial(sp.floor(t))


def _partitions(n: int) -> list[tuple[int, int]]:
    """For k = 1 to n, the Stirling number of the ways to split n things into k groups."""
    row = [1]
    for _ in range(n):
        row = [k * same + fewer for k, (same, fewer) in enumerate(zip([*row, 0], [0, *row], strict=True))]
    return list(enumerate(row))[1:]
