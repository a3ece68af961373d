"""The numbers of a network, and the sparse linear systems (I - diag(g) P) x = b of its transforms."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from symqueue.claims.errors import AccuracyError
from symqueue.queues.distribution import Array
from symqueue.queues.laws import ServiceLaw

_SWEEPS = 60
_UNKNOWNS_AT_ONCE = 1 << 16


class Flow:
    """Customers start by ``start``, move by ``moves`` and leave by ``exits``. Every node is visited.

    Arrays over nodes and points s have a row for each node.
    """

    def __init__(self, start: Array, moves: sparse.csr_array, exits: Array, laws: Sequence[ServiceLaw]):
        self.start, self.moves, self.exits, self.size = start, moves, exits, start.size
        distinct: dict[object, tuple[int, ServiceLaw]] = {}
        keys = [(type(law), law.parameters) if law._fields else law for law in laws]
        self.kinds = np.array(
            [distinct.setdefault(key, (len(distinct), law))[0] for key, law in zip(keys, laws, strict=True)]
        )
        """The place of each node's law in ``laws``, where equal laws stand once."""
        self.laws = [law for _, law in distinct.values()]
        self.edges = moves.tocoo()
        count = self.edges.nnz
        self._by_row = sparse.csr_array(
            (self.edges.data, (self.edges.row, np.arange(count))), (self.size, count)
        )

    def each(self, value: Callable[[ServiceLaw], object]) -> Array:
        """``value`` of the law of each node."""
        return np.array([value(law) for law in self.laws])[self.kinds]

    def on_entry(self, columns: Array) -> Array:
        """The mean over the first node."""
        return np.ascontiguousarray(columns.T * self.start).sum(axis=-1)

    def in_blocks(self, transform: Callable[[Array], Array], s: Array) -> Array:
        """``transform(s)`` in bounded memory."""
        step = max(16, _UNKNOWNS_AT_ONCE // self.size)
        with np.errstate(all="ignore"):
            return np.concatenate([transform(s[i : i + step]) for i in range(0, s.size, step)], axis=-1)

    @cached_property
    def cyclic(self) -> bool:
        """Whether a customer can return to a node."""
        parts = csgraph.connected_components(self.moves, connection="strong")[0]
        return bool(parts < self.size or self.moves.diagonal().any())

    @cached_property
    def _fills_in(self) -> bool:
        """Whether elimination would make the matrix dense, as in a random graph, where iteration is quick."""
        if self.size <= 100:
            return False
        place = np.argsort(csgraph.reverse_cuthill_mckee(self.moves + self.moves.T, symmetric_mode=True))
        return bool(self.edges.nnz and np.median(np.abs(place[self.edges.row] - place[self.edges.col])) > 25)

    def solver(self, gain: Array, loss: Array) -> Callable[[Array], Array]:
        """Solves x = b + gain * (P x) for each column. ``loss`` is 1 - gain, free of cancellation.

        Strong feedback makes the matrix nearly singular. A residual written in the chances of leaving and in
        differences of x does not cancel, so one correction restores the lost digits.
        """
        if not self.edges.nnz or not gain.any():
            return lambda b: b
        rough = self._iteration(self.moves, gain) if self._fills_in else _elimination(self.moves, gain)
        leak = loss + gain * self.exits[:, None]

        def solve(b: Array) -> Array:
            x = rough(b)
            return x + rough(b - leak * x - gain * (self._by_row @ (x[self.edges.row] - x[self.edges.col])))

        return solve

    @staticmethod
    def _iteration(moves: sparse.csr_array, gain: Array) -> Callable[[Array], Array]:
        """To nine digits, which a correction doubles: sweeps for all columns, then GMRES for slow ones."""

        def solve(b: Array) -> Array:
            x, term, todo = b.astype(np.result_type(b, gain)), b, np.arange(b.shape[1])
            goal = 1e-9 * np.abs(b).max(axis=0)
            for _ in range(_SWEEPS // 4):
                weights, added = gain[:, todo], 0.0
                for _ in range(4):
                    term = weights * (moves @ term)
                    added = added + term
                x[:, todo] += added
                slow = np.abs(term).max(axis=0) > goal[todo]
                todo, term = todo[slow], term[:, slow]
            for j in todo:
                matrix = sparse.eye_array(len(b), format="csr") - sparse.diags_array(gain[:, j]) @ moves
                unit = np.abs(b[:, j]).max()
                found, failed = linalg.gmres(matrix, b[:, j] / unit, rtol=1e-9, restart=50, maxiter=8)
                x[:, j] = _elimination(moves, gain[:, [j]])(b[:, [j]])[:, 0] if failed else found * unit
            return x

        return solve

    @cached_property
    def _plain(self) -> Callable[[Array], Array]:
        return self.solver(np.ones((self.size, 1)), np.zeros((self.size, 1)))

    def accumulated(self, rewards: Array) -> Array:
        """The mean sum of ``rewards`` over the visits of a customer who enters each node."""
        return self._plain(rewards[:, None])[:, 0]

    @cached_property
    def visits(self) -> Array:
        """The mean number of visits to each node: the traffic equations, for a total arrival rate of 1."""
        back, ones = self.moves.T.tocsr(), np.ones((self.size, 1))
        solve = self._iteration(back, ones) if self._fills_in else _elimination(back, ones)
        x = solve(self.start[:, None])
        for _ in range(2):
            x = x + solve(self.start[:, None] - x + back @ x)
        if not abs(balance := x[:, 0] @ self.exits - 1) < 1e-6:
            raise AccuracyError(
                f"the routing all but traps customers: the flows balance to {balance:.0e} only"
            )
        return np.maximum(x[:, 0], 0) / (1 + balance)

    def weighted(self, weights: Array) -> float:
        """The mean product of positive ``weights`` along a path, or ``inf`` if it diverges."""
        if not np.isfinite(weights).all():
            return math.inf
        gain = weights[:, None]
        with np.errstate(all="ignore"):
            solve = self.solver(gain, 1 - gain)
            # The solution for a positive right side is positive just when the spectral radius is below 1.
            if not (solve(np.ones_like(gain)) > 0.5).all():
                return math.inf
            mean = float(self.on_entry(solve(gain * self.exits[:, None]))[0])
        return mean if mean >= 0 else math.inf

    def growth(self, rate: float) -> float:
        """E[exp(rate T)] for the sojourn time T, where ``rate`` is within the reach of every law."""
        with np.errstate(all="ignore"):
            return self.weighted(self.each(lambda law: law._lst(np.array([-rate + 0j]))[0].real))

    @cached_property
    def decay(self) -> float:
        """The rate at which the tail of the sojourn time falls: that of a node, or less through feedback."""
        high = -max(law.abscissa for law in self.laws)
        if high == 0 or not self.cyclic or not (mean := self.moment(1)):
            return high
        low, rate = 0.0, min(1 / mean, high / 2)
        for _ in range(200):
            low, high = (rate, high) if self.growth(rate) < math.inf else (low, rate)
            if high - low <= 1e-9 * low:
                break
            rate = min(2 * rate, (low + high) / 2)
        return low

    def moment(self, n: int) -> float:
        """By the first step: the time left on entering a node is a service plus the time left after it."""
        own = [self.each(lambda law, k=k: law._moment(k)) for k in range(1, n + 1)]  # type: ignore[misc]
        if not np.isfinite(own).all():
            return math.inf
        after = [np.ones(self.size)]
        with np.errstate(all="ignore"):
            for order in range(1, n + 1):
                terms = (float(math.comb(order, k + 1)) * own[k] * after[-1 - k] for k in range(order))
                left = self.accumulated(sum(terms, np.zeros(self.size)))
                after.append(self.moves @ left)
        return float(self.start @ left) if np.isfinite(left).all() else math.inf

    def variance(self) -> float:
        """A sum of the variances of each service and each move, so that nothing cancels."""
        own = self.each(lambda law: law._var())
        if not np.isfinite(own).all():
            return math.inf
        left = self.accumulated(self.each(lambda law: law._moment(1)))
        after = self.moves @ left
        choice = self._by_row @ (left[self.edges.col] - after[self.edges.row]) ** 2 + self.exits * after**2
        return float(self.start @ (self.accumulated(own + choice) + (left - self.start @ left) ** 2))

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """Follow ``size`` customers from node to node until all have left."""
        steps = sparse.hstack([self.moves, sparse.csr_array(self.exits[:, None])], format="csr")
        levels = np.cumsum(steps.data)
        bases = np.r_[0, levels][steps.indptr[:-1]]
        times, active = np.zeros(size), np.arange(size)
        nodes = rng.choice(self.size, size, p=self.start)
        while active.size:
            kinds = self.kinds[nodes]
            order = np.argsort(kinds, kind="stable")
            for group in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
                times[active[group]] += self.laws[kinds[group[0]]]._sample(group.size, rng)
            chosen = np.searchsorted(levels, bases[nodes] + rng.random(active.size), side="right")
            nodes = steps.indices[np.minimum(chosen, steps.indptr[nodes + 1] - 1)]
            active, nodes = active[nodes < self.size], nodes[nodes < self.size]
        return times


def _elimination(moves: sparse.csr_array, gain: Array) -> Callable[[Array], Array]:
    """One sparse factorisation for all the columns of ``gain``, as the blocks of a diagonal."""
    size, count = gain.shape
    edges, offsets, diagonal = moves.tocoo(), size * np.arange(count)[:, None], np.arange(size * count)
    usable = np.isfinite(gain).all(axis=0)
    values = np.r_[np.ones(diagonal.size), -(np.where(usable, gain, 0)[edges.row].T * edges.data).ravel()]
    places = tuple(np.r_[diagonal, (offsets + index).ravel()] for index in (edges.row, edges.col))
    try:
        factors = linalg.splu(
            sparse.csc_array((values, places)), diag_pivot_thresh=0.01, panel_size=1, relax=1
        )
    except RuntimeError:  # singular: a pole of the transform
        if count == 1:
            return lambda b: np.full(b.shape, np.nan)
        singles = [_elimination(moves, gain[:, [j]]) for j in range(count)]
        return lambda b: np.hstack([solve(b[:, [j]]) for j, solve in enumerate(singles)])
    return lambda b: np.where(usable, factors.solve(b.T.ravel()).reshape(count, size).T, np.nan)
