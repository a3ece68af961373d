"""Integrals of array functions in doubles, over finite and infinite ranges. It knows no expression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symqueue.numerics.laws import Array
from symqueue.numerics.quadrature import Function, Mesh
from symqueue.refute.truth import LooksDivergent, Unreadable

_MAX_PANELS = 40_000
_MAX_REACH = 3e4  # further out, a heavy tail 1 - F is lost in rounding


@dataclass(frozen=True)
class Resolution:
    """An infinite range is followed at least to ``reach``, and then until the rest is below ``tolerance``."""

    mesh: Mesh
    reach: int
    tolerance: float
    step: float  # of finite differences
    blur: float  # by how many times its stated error a reference is disturbed


RESOLUTIONS = (
    Resolution(Mesh(5, 0.29, 1e-13), 16, 1e-8, 0.04, 4),
    Resolution(Mesh(8, 0.25, 1e-14), 32, 1e-10, 0.025, 0),
    Resolution(Mesh(12, 0.11, 1e-15), 128, 1e-11, 0.015, -4),
)


def overflows(total: Array, terms: Array, continuing: bool) -> bool:
    """Whether the next terms of an infinite range are infinite, or spoil a total that was a number so far."""
    return bool(
        np.isinf(terms).any() or (continuing and (np.isnan(terms).any(axis=-1) & ~np.isnan(total)).any())
    )


class Integrator:
    def __init__(self, resolution: Resolution) -> None:
        self._resolution, self._mesh = resolution, resolution.mesh

    def running(self, f: Function, anchor: Array, ends: Array, breaks: list[Array]) -> Array:
        """The integrals of one function from ``anchor`` to many ``ends``, as running totals between them."""
        start = ends.max() if np.isinf(anchor) else anchor
        grid = self._mesh.edges(np.minimum(ends.min(), start), np.maximum(ends.max(), start), breaks)
        edges = np.unique(np.r_[grid.ravel(), ends.ravel(), start])
        nodes, weights = self._mesh.rule(edges) if len(edges) > 1 else (np.zeros(0), np.zeros(0))
        pieces = (weights * f(nodes)).reshape(-1, self._mesh.order).sum(axis=-1) if len(nodes) else nodes
        at = int(np.searchsorted(edges, start))
        totals = np.r_[-np.cumsum(pieces[:at][::-1])[::-1], 0, np.cumsum(pieces[at:])]
        rest = self.over(f, None, np.asarray(start), anchor, breaks) if np.isinf(anchor) else 0
        return totals[np.searchsorted(edges, ends)] - rest

    def over(
        self,
        f: Function,
        law: Function | None,
        lo: Array,
        hi: Array,
        breaks: list[Array],
        frequency: float = 0,
    ) -> Array:
        """The integral of f dx or f d(law). An infinite tail that falls like a power is extrapolated."""
        if not np.isinf(hi).any():
            edges = self._resolved(f, self._mesh.edges(lo, hi, breaks), frequency, np.zeros(()))
            return self._terms(f, law, edges, True)[1].sum(axis=-1)
        beyond = [np.nan_to_num(point - lo, posinf=0).max() for point in breaks]
        offsets = self._mesh.offsets(min(max([self._resolution.reach, *(4 * b for b in beyond)]), _MAX_REACH))
        total, mass = np.zeros(()), np.zeros(())
        while True:
            edges = self._resolved(f, self._mesh.split(lo[..., None] + offsets, breaks), frequency, mass)
            nodes, terms = self._terms(f, law, edges, offsets[0] == 0)
            if overflows(total, terms, offsets[0] > 0):
                raise LooksDivergent("an integral looks divergent")
            total, mass = total + terms.sum(axis=-1), mass + np.abs(terms).sum(axis=-1)
            past = [np.where(nodes > lo[..., None] + start, terms, 0.0) for start in offsets[-4:-1]]
            running = np.abs(past[2]).sum(axis=-1) > self._resolution.tolerance**0.7 * mass
            if not running.any():
                return total
            third, second, last = (a.sum(axis=-1) for a in (past[0] - past[1], past[1] - past[2], past[2]))
            ratio = last / second
            steady = (np.abs(ratio - second / third) < 0.01 * ratio) & (ratio < 0.85)
            if offsets[-1] > 16 * self._resolution.reach and (steady | ~running).all():
                return total + np.where(running, last * ratio / (1 - ratio), 0.0)
            if offsets[-1] > _MAX_REACH:
                if (running & (ratio > 0.99)).any():
                    raise LooksDivergent("an integral looks divergent")
                raise Unreadable("an integral converges too slowly, if at all")
            offsets = offsets[-1] * 2.0 ** np.arange(4)

    def _resolved(self, f: Function, edges: Array, frequency: float, mass: Array) -> Array:
        """``edges`` with less than a wave in each panel where ``f`` is not negligible."""
        if not frequency or not frequency * np.diff(edges).max() > 2:
            return edges
        nodes, weights = self._mesh.rule(edges)
        sizes = np.abs(weights * f(nodes)).reshape(-1, self._mesh.order).sum(axis=-1)
        counts = np.ceil(np.diff(edges) * frequency * 2 / self._mesh.order)
        counts = np.where(sizes > self._resolution.tolerance * (mass + sizes.sum()), counts, 1)
        if counts.sum() > _MAX_PANELS:
            raise Unreadable("an integrand oscillates too long")
        cuts = map(np.linspace, edges[:-1], edges[1:], counts.astype(int) + 1)
        return np.unique(np.concatenate(list(cuts)))

    def _terms(self, f: Function, law: Function | None, edges: Array, closed: bool) -> tuple[Array, Array]:
        """Nodes and weighted values. The integrand is not evaluated where there is no weight at all."""
        nodes, weights = self._mesh.rule(edges, law, closed)
        used = (weights != 0).reshape(-1, weights.shape[-1]).any(axis=0)
        nodes, weights = nodes[..., used], weights[..., used]
        return nodes, np.where(weights == 0, 0.0, weights * f(nodes)) if used.any() else weights
