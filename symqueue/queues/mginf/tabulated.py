"""A service law that is known by its tail, with the transform and the moments by quadrature."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from symqueue.numerics.renewal_panels import Panels, gauss
from symqueue.queues.distribution import Array
from symqueue.queues.laws.base import ServiceLaw


class Tabulated(ServiceLaw):
    """A subclass gives ``_table``, its tail as a piecewise polynomial."""

    @cached_property
    def _table(self) -> Panels:
        raise NotImplementedError

    def _tail_transform(self, s: Array) -> Array:
        self._require_convergence(s)
        return self._table.laplace(s)

    def _lst(self, s: Array) -> Array:
        return self._diverging(s, 1 - s * self.tail_transform(s))

    def _moment(self, n: int) -> float:
        t, weights = gauss(self._table.edges)
        with np.errstate(over="ignore"):
            return n * float((weights * t ** (n - 1) * self._table.rows(t)).sum())

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(self.ppf(rng.random(size)))
