"""The paths with few continuous services, listed one by one: they carry the atoms and the sharp kinks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symqueue.queues.distribution import Array
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.laws.components import split
from symqueue.queues.network.flow import Flow
from symqueue.queues.network.lattice import lattice_masses

SAME_TIME = 1e-14
"""Path lengths within this share of each other are one, as 0.1 + 0.2 and 0.3 are."""
_NEGLIGIBLE = 1e-26
_MOST_AT_ONCE = 3_000_000
_MOST_WORK = 30_000_000
_MOST_GROUPS = (1, 5000, 120, 120, 40)
"""By the number of continuous services. A group of two or more needs an inversion of its own."""


class Table(NamedTuple):
    """Ways from ``source`` to ``target`` that take ``time`` and have probability ``mass``."""

    source: Array
    target: Array
    time: Array
    mass: Array

    def only(self, index: Array) -> Table:
        return Table(*(column[index] for column in self))


class Group(NamedTuple):
    """The paths through the continuous ``pieces``, by the time that they spend in atoms, ascending."""

    pieces: tuple[ServiceLaw, ...]
    delays: Array
    masses: Array


def _merged(*tables: Table) -> Table:
    table = Table(*map(np.concatenate, zip(*tables, strict=True)))
    if not table.mass.size:
        return table
    table = table.only(np.lexsort((table.time, table.target, table.source)))
    new = (np.diff(table.time) > SAME_TIME * table.time[1:]) | (np.diff(table.target) != 0)
    first = np.flatnonzero(np.r_[True, new | (np.diff(table.source) != 0)])
    table = table.only(first)._replace(mass=np.add.reduceat(table.mass, first))
    return table.only(table.mass > _NEGLIGIBLE)


def _matches(first: Table, second: Table) -> tuple[Array, Array]:
    """For each way of ``first``, where its continuations start in ``second``, and how many there are."""
    starts = np.searchsorted(second.source, first.target)
    return starts, np.searchsorted(second.source, first.target, side="right") - starts


def _pairs(first: Table, second: Table) -> tuple[Table, Table]:
    starts, counts = _matches(first, second)
    index = np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
    return first.only(np.repeat(np.arange(counts.size), counts)), second.only(index)


def _chained(first: Table, second: Table) -> Table:
    a, b = _pairs(first, second)
    return _merged(Table(a.source, b.target, a.time + b.time, a.mass * b.mass))


class Paths:
    """All paths with at most ``depth`` continuous services, as deep as is affordable.

    Even the paths of atoms alone may be too many. Those that are missing then take ``horizon`` or longer.
    """

    def __init__(self, flow: Flow) -> None:
        self._outside, self._work, self.horizon = flow.size, 0, math.inf
        nodes, edges = np.arange(flow.size), flow.edges
        moves = _merged(
            Table(edges.row, edges.col, np.zeros(edges.nnz), edges.data),
            Table(nodes, np.full(flow.size, flow.size), np.zeros(flow.size), flow.exits),
        )
        parts = [split(law) for law in flow.laws]
        self._pieces = list({id(law): law for _, others in parts for _, law in others}.values())
        places = {id(law): i for i, law in enumerate(self._pieces)}
        atoms, services = [moves.only(nodes[:0])], [moves.only(nodes[:0])]
        for node, kind in enumerate(flow.kinds):
            for share, law in parts[kind][0]:
                here = np.full(law.atoms[0].size, node)
                atoms.append(Table(here, here, law.atoms[0], share * law.atoms[1]))
            for share, law in parts[kind][1]:
                services.append(Table(*(np.array([x]) for x in (node, places[id(law)], 0.0, share))))
        self._moves, self._services, waits = moves, _merged(*services), _merged(*atoms)
        self._unit = _decimal_unit(waits.time)
        if self._unit > 1:
            waits = waits._replace(time=np.round(waits.time * self._unit))
        self.groups: list[Group] = []
        self.depth = 0
        if not self._pieces and flow.cyclic and (group := self._on_lattice(flow, waits)):
            self.groups.append(group)
            return
        self._steps = _squares(_chained(waits, moves))
        kinked = any(law.kinks.size for law in flow.laws)
        self._explore(Table(0 * nodes, nodes, np.zeros(flow.size), flow.start), kinked)

    def _on_lattice(self, flow: Flow, waits: Table) -> Group | None:
        if (waits.time % 1).any() or not 0 < waits.time.min() <= waits.time.max() < 2**53:
            return None
        lengths = waits.time.astype(np.int64)
        tick = np.gcd.reduce(lengths)
        masses = lattice_masses(flow, waits.source, lengths // tick, waits.mass, _NEGLIGIBLE)
        if masses is None:
            return None
        kept = np.flatnonzero(masses > 0)
        return Group((), (kept + 1.0) * tick / self._unit, masses[kept])

    def _explore(self, state: Table, kinked: bool) -> None:
        """The source of a way in ``state`` is the place of its continuous services in ``keys``."""
        keys: list[tuple[int, ...]] = [()]
        for depth in range(len(_MOST_GROUPS) if kinked else 1):
            state, horizon = self._through_atoms(_merged(state))
            done = state.only(state.target == self._outside)
            sources = np.unique(done.source)
            if depth and (horizon < math.inf or sources.size > _MOST_GROUPS[depth]):
                return
            self.depth = depth if sources.size else self.depth
            self.horizon = min(self.horizon, horizon / self._unit)
            for source in sources:
                ways = done.only(done.source == source)
                pieces = tuple(self._pieces[i] for i in keys[source])
                self.groups.append(Group(pieces, ways.time / self._unit, ways.mass))
            if horizon < math.inf or _matches(state, self._services)[1].sum() > _MOST_AT_ONCE // 10:
                return
            ways, served = _pairs(state, self._services)
            pairs, index = np.unique(np.c_[ways.source, served.target], axis=0, return_inverse=True)
            longer = [tuple(sorted((*keys[key], piece))) for key, piece in pairs.tolist()]
            places = {key: i for i, key in enumerate(dict.fromkeys(longer))}
            keys, renamed = list(places), np.array([places[key] for key in longer], int)
            state = ways._replace(source=renamed[index.ravel()], mass=ways.mass * served.mass)
            if _matches(state, self._moves)[1].sum() > _MOST_AT_ONCE:
                return
            state = _chained(state, self._moves)

    def _through_atoms(self, state: Table) -> tuple[Table, float]:
        """Every way on from ``state`` through atoms, and the time from which some are missing.

        With K for one step, the sum of its powers is (1 + K)(1 + K^2)(1 + K^4)..., so that a long loop
        takes few rounds. Once squares grow too large, the last one is applied step by step.
        """
        horizon = math.inf

        def advanced(ways: Table, step: Table) -> Table:
            nonlocal horizon
            counts = _matches(ways, step)[1]
            room = min(_MOST_AT_ONCE, _MOST_WORK - self._work)
            if counts.sum() > room:
                order = np.argsort(ways.time, kind="stable")
                fits = np.cumsum(counts[order]) <= room
                horizon = min(horizon, ways.time[order[~fits][0]])
                ways, self._work = ways.only(order[fits]), _MOST_WORK
            self._work += int(counts.sum()) + 500
            return _chained(ways, step)

        for step in self._steps[:-1]:
            state = _merged(state, advanced(state, step))
        found = [state]
        while state.mass.size:
            state = advanced(state, self._steps[-1])
            found.append(state.only(np.isin(state.target, np.r_[self._services.source, self._outside])))
        return _merged(*found), horizon


def _squares(step: Table) -> list[Table]:
    """K, K^2, K^4, ... for as long as they stay small."""
    steps = [step]
    while step.mass.size and _matches(step, step)[1].sum() <= 100_000 and len(steps) < 60:
        step = _chained(step, step)
        if step.mass.size > max(2 * steps[0].mass.size, 200):
            break
        steps.append(step)
    return steps


def _decimal_unit(times: Array) -> float:
    """A power of ten that makes all the times whole, so that they add up exactly; else 1."""
    return next(
        (unit for unit in 10.0 ** np.arange(13) if (np.round(times * unit) / unit == times).all()), 1.0
    )
