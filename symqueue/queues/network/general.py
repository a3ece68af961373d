"""The sojourn time for any service laws: the rough paths one by one, and the smooth rest by inversion."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from symqueue.numerics.spectrum import Spectrum
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws import ServiceLaw
from symqueue.queues.laws.components import components, peaks, split
from symqueue.queues.network.flow import Flow
from symqueue.queues.network.paths import SAME_TIME, Group, Paths
from symqueue.queues.network.pieces import Total, from_tail

_LEAST_TIME = 1e-90
"""Below it powers of s overflow, and a curve is taken to lie between its values there and at 0."""


class Rest:
    """The paths with more than ``depth`` continuous services, each of which smooths their law once more.

    Their transform is built up a service at a time. Taking the other paths from (4.3) would cancel.
    """

    def __init__(self, flow: Flow, depth: int) -> None:
        self._flow, self._depth = flow, depth
        self._parts = [split(law) for law in flow.laws]
        self._peaked = any(peaks(law, 1 / 4).size for law in flow.laws)
        self._spectra: dict[str, Spectrum] = {}
        atomic, other = (self._mixed(side, "_lst", np.zeros(1, complex)).real for side in (0, 1))
        solve = flow.solver(atomic, other)
        self._chances = [np.ones((flow.size, 1))]
        """Entry k is the chance of k or more continuous services after the one at each node."""
        for _ in range(depth + 1):
            entering = solve(other * self._chances[-1])
            self._chances.append(flow.moves @ entering)
        self.mass = float(flow.on_entry(entering)[0])

    def _mixed(self, side: int, hook: str, s: Array) -> Array:
        def value(law: ServiceLaw) -> Array:
            return law.tail_transform(s) if hook == "tail" else law._lst(s)

        rows = [sum((p * value(law) for p, law in parts[side]), np.zeros_like(s)) for parts in self._parts]
        return np.array(rows)[self._flow.kinds]

    def _transform(self, of_tail: bool, s: Array) -> Array:
        flow = self._flow
        atomic, other = self._mixed(0, "_lst", s), self._mixed(1, "_lst", s)
        atomic_tail, other_tail = self._mixed(0, "tail", s), self._mixed(1, "tail", s)
        gain, tail, exits = atomic + other, atomic_tail + other_tail, flow.exits[:, None]
        left = flow.solver(gain, s * tail)(tail if of_tail else gain * exits)
        if self._depth or atomic.any():
            solve = flow.solver(atomic, other + s * tail)
            for k in range(self._depth + 1):
                if of_tail:
                    own = other_tail * self._chances[k] + atomic_tail * self._chances[k + 1]
                else:
                    own = other * exits * (k == 0)
                left = solve(own + other * (flow.moves @ left))
        return flow.on_entry(left)

    @cached_property
    def _mean(self) -> float:
        return float(self._transform(True, np.zeros(1, complex))[0].real)

    def _image(self, kind: str, s: Array) -> Array | Estimate:
        values = self._flow.in_blocks(partial(self._transform, kind != "pdf"), s)
        if kind != "pdf":
            return from_tail(kind, s, values, self._mean if kind == "excess" else 0)
        # A delay turns the rounding of a frequency into that of a phase.
        delay = np.minimum(self._rising, 4 / np.abs(s.real)) * self._peaked
        return values, EPS * delay * np.abs(s * values)

    @cached_property
    def _features(self) -> list[list[tuple[float, ServiceLaw, float, float]]]:
        """For each component of each law: its chance, itself, a resolving frequency and its extent."""

        def features(law: ServiceLaw) -> tuple[float, float]:
            if not law.atoms[0].size:
                low, high = law.ppf([0.25, 0.75], tol=1e-6)
                return 8 / (high - low), 2 * high
            points = law.atoms[0][law.atoms[0] > 0]
            return 8 * math.pi / points.min(initial=math.inf), points.max(initial=0)

        return [[(p, part, *features(part)) for p, part in components(law)] for law in self._flow.laws]

    @cached_property
    def _rising(self) -> float:
        """A time by which these paths are well under way."""
        typical = self._flow.visits @ self._flow.each(lambda law: law._scale)
        longest = max(extent for parts in self._features for _, _, _, extent in parts)
        return float(max(typical, (self._depth + 1) * longest))

    def _resolves(self, frequency: float, t: float) -> bool:
        """Whether ripples from services too sharp for ``frequency`` have died out by the time t.

        Each visit damps them by the modulus of its transform. This is Chernoff's bound on what is left.
        """
        if all(sharp <= frequency for parts in self._features for _, _, sharp, _ in parts):
            return True
        s = np.array([1j * frequency])

        def weight(law: ServiceLaw, sharp: float, extent: float) -> float:
            damping = 1.0 if law.atoms[0].size else abs(law._lst(s)[0])
            return damping * math.exp(min(30 * extent / t, 30)) if sharp > frequency else damping

        # Services that end after t do not matter before it, whatever their shape.
        weights = [
            sum(p * weight(law, sharp, extent) for p, law, sharp, extent in parts if law.support()[0] < 2 * t)
            for parts in self._features
        ]
        return self._flow.weighted(np.array(weights, float)[self._flow.kinds]) < 1e3

    def curve(self, kind: str, t: Array, goal: float) -> Estimate:
        """``sf``, ``pdf``, ``area`` or ``excess`` of these paths alone."""
        flow, values, errors = self._flow, np.zeros(t.size), np.zeros(t.size)
        if self.mass == 0:
            return values, errors
        if kind not in self._spectra:
            self._spectra[kind] = Spectrum(
                partial(self._image, kind),
                max(1 << 12, min(1 << 19, (1 << 22) // flow.size)),
                0.0 if kind == "area" else flow.decay,
                flow.growth,
                self._resolves,
                rising=self._rising if kind == "pdf" else 0.0,
            )
        later = t > 0
        values[later], errors[later] = self._spectra[kind](t[later], goal)
        if kind == "pdf" and not self._depth and not later.all():
            values[~later] = self._first_density()
        elif kind in ("sf", "excess"):
            values[~later] = self.mass if kind == "sf" else self._mean
        return values, errors

    def _first_density(self) -> float:
        """At t = 0, from the paths with one continuous service and no other that takes time."""
        flow, zero = self._flow, np.zeros(1)
        instant = flow.each(lambda law: law._cdf(zero, 1.0)[0])
        solve = flow.solver(instant, 1 - instant)
        after = flow.exits[:, None] + flow.moves @ solve(instant * flow.exits[:, None])
        density = flow.each(lambda law: law._pdf(zero, 1.0)[0])
        if flow.on_entry(solve(np.isinf(density) * after))[0] > 0:
            return math.inf
        return float(flow.on_entry(solve(np.nan_to_num(density, posinf=0) * after))[0])


class General:
    """The law of the sojourn time, as the sum of its groups of rough paths and the rest."""

    def __init__(self, flow: Flow) -> None:
        self.paths = Paths(flow)
        self._rest = Rest(flow, self.paths.depth)
        self._totals = [Total(group.pieces) for group in self.paths.groups]
        listed = math.fsum(group.masses.sum() for group in self.paths.groups)
        lacking = 1 - self._rest.mass - listed
        self._missing = max(lacking, 0) if self.paths.horizon < math.inf else 0.0
        self._drift = 2 * abs(lacking - self._missing)
        """The rounding that long paths gather shows in the total mass."""
        self._flow = flow

    @cached_property
    def kinks(self) -> Array:
        """Those of the listed paths. At any other, the first derivatives are continuous or barely jump."""
        points = [law.kinks for law in self._flow.laws if not self.paths.depth]
        for group, total in zip(self.paths.groups, self._totals, strict=True):
            own = [d for d, _ in total.delays] + [x for law in group.pieces for x in law.kinks]
            points.append(np.add.outer(group.delays[group.masses > 1e-18], np.unique(own)).ravel())
        found = np.unique(np.concatenate([np.zeros(1), *points]))
        return found[1:][np.diff(found) > SAME_TIME * found[1:]]

    def curve(self, kind: str, t: Array, goal: float) -> Estimate:
        """``cdf``, ``sf``, ``pdf``, ``area`` or ``excess``."""
        if kind == "cdf":
            values, errors = self.curve("sf", t, goal)
            return 1 - values, errors + EPS
        if (tiny := (t > 0) & (t < _LEAST_TIME)).any():
            values, errors = self.curve(kind, np.where(tiny, _LEAST_TIME, t), goal)
            errors[tiny] += np.abs(values[tiny] - self.curve(kind, np.zeros(1), goal)[0])
            return values * (np.where(tiny, t / _LEAST_TIME, 1) if kind == "area" else 1), errors
        values, errors = self._rest.curve(kind, t, goal)
        for group, total in zip(self.paths.groups, self._totals, strict=True):
            value, error = _delayed(kind, group, total, t, goal)
            values, errors = values + value, errors + error
        errors = errors + self._drift * np.nan_to_num(np.abs(values), posinf=0)
        if self._missing and kind != "pdf":
            beyond = t >= self.paths.horizon * (1 - SAME_TIME)
            if kind == "excess":
                values, errors = self.curve("area", t, goal)
                return self._flow.moment(1) - values, errors
            values = values + self._missing * (1 if kind == "sf" else t)
            errors = errors + self._missing * beyond * (1 if kind == "sf" else t)
        return values, errors


def _delayed(kind: str, group: Group, total: Total, t: Array, goal: float) -> Estimate:
    """The part of one group. Paths that have not begun their pieces, or are long over, are summed at once."""
    delays, masses = group.delays, group.masses
    begun = np.searchsorted(delays, t * (1 + SAME_TIME), side="right")
    over = np.minimum(np.searchsorted(delays, t - total.reach), begun) if group.pieces else begun
    waiting = np.r_[np.cumsum(masses[::-1])[::-1], 0]
    values, errors = np.zeros(t.size), np.zeros(t.size)
    if kind == "sf":
        values += waiting[begun]
    elif kind == "area":
        values += t * waiting[begun] + np.r_[0, np.cumsum(masses * delays)][begun]
        if over.any():
            values += total.mean * np.r_[0, np.cumsum(masses)][over]
    elif kind == "excess":
        beyond = np.r_[np.cumsum((np.diff(delays) * waiting[1:-1])[::-1])[::-1], 0, 0]
        values += beyond[begun] + (np.r_[delays, 0][begun] - t + total.mean) * waiting[begun]
    counts = begun - over
    for part in np.array_split(np.arange(t.size), 1 + counts.sum() // 2**18):
        if (sizes := counts[part]).any():
            row = np.repeat(np.arange(part.size), sizes)
            index = np.arange(row.size) + (over[part] - np.cumsum(sizes) + sizes)[row]
            x, back = np.unique(np.maximum(t[part][row] - delays[index], 0), return_inverse=True)
            for sums, terms in zip((values, errors), total.curve(kind, x, goal), strict=True):
                sums[part] += np.bincount(row, masses[index] * terms[back], part.size)
    return values, errors + EPS * (16 + min(delays.size, 4000)) * np.nan_to_num(np.abs(values), posinf=0)
