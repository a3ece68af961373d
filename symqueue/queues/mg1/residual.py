"""The residual service time, whose density is the service tail over its mean."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from symqueue.claims.errors import InputError
from symqueue.queues.distribution import Array, Estimate, rounded
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.mg1 import closed_forms

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class ResidualService(ServiceLaw):
    """The equilibrium law of ``service``. It is a service law itself."""

    _fields = ("service",)

    def __init__(self, service: ServiceLaw) -> None:
        self.parameters = (service,)
        self._service = service
        if not service.symbolic and not 0 < self._mean < math.inf:
            raise InputError(f"a residual service time needs a positive, finite mean, not {self._mean:g}")

    @cached_property
    def _mean(self) -> float:
        return float(self._service._moment(1))

    @cached_property
    def _scale(self) -> float:
        return self._mean

    @cached_property
    def kinks(self) -> Array:
        return self._service.kinks

    @cached_property
    def abscissa(self) -> float:
        return self._service.abscissa

    @cached_property
    def continues(self) -> bool:
        return self._service.continues

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        if self._service.phases is None:
            return None
        start, generator = self._service.phases
        return np.linalg.solve(-generator.T, start) / self._mean, generator

    def support(self) -> tuple[float, float]:
        return 0.0, self._service.support()[1]

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._service.area(t) / self._mean, 256)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return rounded(self._service.excess(t) / self._mean, 256)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        values, errors = self._service.sf(t, tol, True)
        return values / self._mean, errors / self._mean

    def _lst(self, s: Array) -> Array:
        values = self._service.tail_transform(s)
        return values.real / self._mean + 1j * (values.imag / self._mean)

    def _tail_transform(self, s: Array) -> Array:
        values = (1 - self._lst(s)) / s
        # Where that cancels, the integrand is free of oscillation over all but a remote part of the tail.
        edges = self._edges
        for index in np.flatnonzero(np.abs(s) * edges[-1] < 100):
            x, weights = _gauss(edges[:-1], edges[1:])
            values[index] = (weights * self._tail_at_nodes * np.exp(-s[index] * x)).sum()
        return values

    @cached_property
    def _edges(self) -> Array:
        """Cells that grow by a constant ratio and break at the kinks, until the tail no longer counts."""
        ends = np.ldexp(self._mean, np.arange(1, 1000 - max(0, math.frexp(self._mean)[1])))
        last = next((x for x in ends if self._service.excess(x) < 1e-16 * self._mean), ends[-1])
        steps = np.exp2(np.arange(-400, 8 * math.log2(last / self._mean) + 0.5) / 8)
        return np.unique(np.r_[0.0, self._mean * steps, self.kinks])

    @cached_property
    def _tail_at_nodes(self) -> Array:
        return self.sf(_gauss(self._edges[:-1], self._edges[1:])[0])

    @cached_property
    def _strips(self) -> Array:
        """The integral of the tail over each cell."""
        return (_gauss(self._edges[:-1], self._edges[1:])[1] * self._tail_at_nodes).sum(axis=1)

    def _partial(self, low: Array, high: Array) -> Array:
        x, weights = _gauss(low, high)
        return (weights * self.sf(x)).sum(axis=1)

    def _area(self, t: Array) -> Array:
        cell = np.searchsorted(self._edges, t, side="right") - 1
        return np.r_[0.0, np.cumsum(self._strips)][cell] + self._partial(self._edges[cell], t)

    def _excess(self, t: Array) -> Array:
        return np.maximum(self._moment(1) - self._area(t), 0.0)

    def _moment(self, n: int) -> float:
        return float(self._service._moment(n + 1)) / ((n + 1) * self._mean)

    @cached_property
    def _envelope(self) -> tuple[Array, Array]:
        """The service tail at each edge, and the running area of the staircase that lies above it."""
        heights = self._service.sf(self._edges)
        return heights, np.cumsum(heights[:-1] * np.diff(self._edges))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """By rejection from the staircase, which accepts nine draws in ten or more."""
        heights, areas = self._envelope
        values, todo = np.empty(size), np.arange(size)
        while todo.size:
            pick, place, height = rng.random((3, todo.size))
            cell = np.searchsorted(areas, pick * areas[-1])
            values[todo] = self._edges[cell] + place * (self._edges[cell + 1] - self._edges[cell])
            height *= heights[cell]
            doubtful = height >= heights[cell + 1]
            todo = todo[doubtful]
            todo = todo[height[doubtful] >= self._service.sf(values[todo])]
        return values

    def _symbolic_lst(self, s: Any) -> Any:
        return closed_forms.quoted("residual-transform", self._service, s)

    def _symbolic_moment(self, n: int) -> Any:
        return closed_forms.where_finite(self._service, n + 1, lambda m: m(n + 1) / ((n + 1) * m(1)))

    def _symbolic_pdf(self, t: Any) -> Any:
        return self._service._symbolic_sf(t) / closed_forms.finite_branch(self._service._symbolic_moment(1))

    def _symbolic_cdf(self, t: Any) -> Any:
        import sympy as sp

        x = sp.Dummy("x", positive=True)
        integral = sp.Integral(self._symbolic_pdf(x), (x, 0, t))
        # SymPy may search for minutes, so it is asked only for polynomials and exponentials.
        plain = all(isinstance(f, sp.exp | sp.Piecewise) for f in integral.atoms(sp.Function))
        if not plain or any(p.base.has(x) and not p.exp.is_Integer for p in integral.atoms(sp.Pow)):
            if not integral.free_symbols:
                self._no_closed_form("distribution function")
            return integral
        return integral.doit()


def _gauss(low: Array, high: Array) -> tuple[Array, Array]:
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (1 + _NODES), half * _WEIGHTS
