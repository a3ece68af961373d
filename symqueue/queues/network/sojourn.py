"""The time that a customer spends in a network, as a service law in its own right."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from symqueue.queues.distribution import AccuracyError, Array, Estimate, rounded
from symqueue.queues.laws import PhaseType, ServiceLaw
from symqueue.queues.network.flow import Flow
from symqueue.queues.network.general import General
from symqueue.queues.network.markov import Chain
from symqueue.queues.network.paths import SAME_TIME
from symqueue.queues.network.routing import Row, as_matrix
from symqueue.queues.parameters import floats

if TYPE_CHECKING:
    from symqueue.queues.network.closed import Closed

_MOST_DENSE_PHASES = 40


class Sojourn(ServiceLaw):
    """The sum of the services along a random path. Customers reach every node that is given."""

    def __init__(self, rates: Sequence, rows: Sequence[Row], exits: Sequence, laws: Sequence[ServiceLaw]):
        self._network = (rates, rows, exits, laws)
        self.parameters = (tuple(rates), tuple(p for row in rows for p in row.values()), tuple(laws))

    def __repr__(self) -> str:
        return "the sojourn time of the network"

    @cached_property
    def flow(self) -> Flow:
        rates, rows, exits, laws = self._network
        start, moves, leaving = floats(rates), as_matrix(rows), floats(exits)
        moves.data /= np.repeat(np.where(leaving == 0, moves.sum(axis=1), 1), np.diff(moves.indptr))
        return Flow(start / start.sum(), moves, leaving, laws)

    @cached_property
    def closed(self) -> Closed:
        from symqueue.queues.network.closed import Closed

        return Closed(*self._network)

    @cached_property
    def _chain(self) -> Chain | None:
        return Chain(self.flow) if Chain.fits(self.flow) else None

    @cached_property
    def _general(self) -> General:
        return General(self.flow)

    @cached_property
    def _direct(self) -> ServiceLaw | None:
        """The same law in a form with methods of its own, if there is one."""
        if len(self.flow.laws) == 1 and not self.flow.moves.nnz:
            return self.flow.laws[0]
        if self._chain is None or self._chain.start.size > _MOST_DENSE_PHASES:
            return None
        return PhaseType(self._chain.start, self._chain.generator.toarray())

    @cached_property
    def phases(self) -> tuple[Array, Array] | None:
        return None if self.symbolic or self._direct is None else self._direct.phases

    @cached_property
    def continues(self) -> bool:
        if self._direct is not None:
            return self._direct.continues
        return self.flow.size == 1 and not self.flow.cyclic and self.flow.laws[0].continues

    @cached_property
    def abscissa(self) -> float:
        return -self.flow.decay if self._direct is None else self._direct.abscissa

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        if any(law.atoms[0].size for law in self.flow.laws):
            for group in self._general.paths.groups:
                if not group.pieces:
                    return group.delays, group.masses
        return np.empty(0), np.empty(0)

    @cached_property
    def kinks(self) -> Array:
        return self._general.kinks if any(law.kinks.size for law in self.flow.laws) else np.empty(0)

    def support(self) -> tuple[float, float]:
        self._require_numbers("the ends of the support")
        return self._ends

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """The shortest and the longest path, in a graph whose last two vertices are the way in and out."""
        flow, size = self.flow, self.flow.size
        lows, highs = flow.each(lambda law: law.support()).T
        first, last = np.flatnonzero(flow.start), np.flatnonzero(flow.exits)
        sources = np.r_[flow.edges.row, last, np.full(first.size, size)].astype(np.int32)
        targets = np.r_[flow.edges.col, np.full(last.size, size + 1), first].astype(np.int32)

        def shortest(lengths: Array, method: str) -> float:
            graph = sparse.csr_array((np.r_[lengths, 0][sources], (sources, targets)), (size + 2,) * 2)
            return float(csgraph.shortest_path(graph, method, indices=size)[-1])

        try:
            return shortest(lows, "D"), -shortest(-highs, "BF") if np.isfinite(highs).all() else math.inf
        except csgraph.NegativeCycleError:
            return shortest(lows, "D"), math.inf

    @cached_property
    def _scale(self) -> float:
        if 0 < (mean := self._mean) < math.inf:
            return mean
        return float(self.flow.visits @ self.flow.each(lambda law: law._scale))

    @cached_property
    def _mean(self) -> float:
        return self.flow.moment(1)

    def _estimate(self, kind: str, t: Array, tol: float) -> Estimate:
        if self._direct is not None:
            hook = getattr(self._direct, f"_{kind}")
            return rounded(hook(t)) if kind in ("area", "excess") else hook(t, tol)
        low, high = self._ends
        before, after = t < low * (1 - 1e-13), t > high * (1 + 1e-13)
        early = {"sf": 1.0, "area": t, "excess": self._mean - t}.get(kind, 0.0)
        late = {"cdf": 1.0, "area": self._mean}.get(kind, 0.0)
        values, errors, todo = np.where(before, early, late), np.zeros(t.size), ~(before | after)
        if self._chain is not None and (near := todo & self._chain.reaches(t)).any():
            values[near], errors[near] = self._chain.curve(kind, t[near])
            todo &= ~near
        if todo.any():
            unit = {"pdf": 1 / self._scale, "area": self._scale, "excess": self._scale}.get(kind, 1.0)
            values[todo], errors[todo] = self._general.curve(kind, t[todo], tol * unit / 8)
        return values, errors

    def _cdf(self, t: Array, tol: float) -> Estimate:
        return self._estimate("cdf", t, tol)

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._estimate("sf", t, tol)

    def _pdf(self, t: Array, tol: float) -> Estimate:
        return self._estimate("pdf", t, tol)

    def _quantile(self, below: Array, above: Array, tol: float) -> Estimate:
        """An atom counts from a rounding error before its point, where the search then ends."""
        if self._direct is not None:
            return self._direct._quantile(below, above, tol)
        values, errors = super()._quantile(below, above, tol)
        points = np.r_[self.atoms[0], np.inf]
        following = points[np.searchsorted(points, values)]
        return np.where(following <= values * (1 + 2 * SAME_TIME), following, values), errors

    def _area(self, t: Array) -> Array:
        return self._integrated("area", t)

    def _excess(self, t: Array) -> Array:
        return self._integrated("excess", t)

    def _integrated(self, kind: str, t: Array) -> Array:
        """These have no estimate to return, so they check their own."""
        values, errors = self._estimate(kind, t, self.default_tol / 10)
        shares = errors / np.maximum(values, self._scale)
        if not (shares <= self.default_tol).all():
            raise AccuracyError(
                f"the integrated tail of {self!r} reached an estimated relative error of {shares.max():.1e} "
                f"at t = {t[shares.argmax()]:.12g}, not {self.default_tol:g}"
            )
        return np.maximum(values, 0)

    def _transform(self, s: Array, of_tail: bool) -> Array:
        flow = self.flow

        def block(z: Array) -> Array:
            gain, tail = flow.each(lambda law: law._lst(z)), flow.each(lambda law: law.tail_transform(z))
            loss = np.where(z == 0, 0, z * tail)
            return flow.on_entry(flow.solver(gain, loss)(tail if of_tail else gain * flow.exits[:, None]))

        values = flow.in_blocks(block, s)
        return self._diverging(s, values) if (s.real < 0).any() else values

    def _lst(self, s: Array) -> Array:
        return self._transform(s, of_tail=False)

    def _tail_transform(self, s: Array) -> Array:
        return self._transform(s, of_tail=True)

    def _moment(self, n: int) -> float:
        return self._mean if n == 1 else self.flow.moment(n)

    def _var(self) -> float:
        return self.flow.variance()

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        return self.flow.sample(size, rng)

    def _symbolic_lst(self, s: Any) -> Any:
        return self.closed.lst(s)

    def _symbolic_moment(self, n: int) -> Any:
        return self.closed.moment(n)

    def _symbolic_sf(self, t: Any) -> Any:
        return self.closed.sf(t)

    def _symbolic_pdf(self, t: Any) -> Any:
        import sympy as sp

        x = sp.Dummy(positive=True)
        return -self.closed.sf(x).diff(x).subs(x, t)
