"""Chooses how each curve of the wait is computed, by the service law and the time alone."""

from __future__ import annotations

from functools import cached_property, partial
from typing import get_args

import numpy as np

from symqueue.numerics.inversion import euler
from symqueue.numerics.inversion_table import Table
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.laws.components import peaks
from symqueue.queues.mg1.grid import Grid
from symqueue.queues.mg1.kinks import MOST_KINKS, NARROW, Kinks
from symqueue.queues.mg1.load import Curve, Load

_MOST_PHASES = 30


def safe_shift(decay: float, t: Array) -> Array:
    """The decay rate, or less where that would put the real node, 5/t - shift, on the 0/0 at s = 0."""
    return np.where(np.abs(decay * t - 5) < 1.5, 3.5 / t, decay)


def invert(load: Load, curve: Curve, t: Array) -> Estimate:
    values, errors = np.empty(t.shape), np.empty(t.shape)
    transform, tol = partial(load.transform, curve), 1e-13 / (load.mean if curve == "finish" else 1)
    # Lundberg bounds the tails by (1 + decay/lambda) exp(-decay t). Under 1e-20, digits are not worth terms.
    remote = load.decay * t > 46 + np.log1p(load.decay / load.rate)
    for part, most in ((~remote, 1 << 14), (remote, 1 << 8)):
        shift = safe_shift(load.decay, t[part])
        values[part], errors[part] = euler(
            transform, t[part], shift=shift, tol=tol, max_terms=most, fine=True
        )
    return values, errors


class Curves:
    """The curves of a `Load`, with error estimates."""

    def __init__(self, load: Load) -> None:
        self._load = load

    @cached_property
    def rough(self) -> bool:
        """Whether the service law has too many kinks to follow each, as measured times do."""
        return self._load.law.kinks.size > MOST_KINKS

    def __call__(self, curve: Curve, t: Array, tol: float) -> Estimate:
        load = self._load
        values, errors = np.zeros(t.shape), np.zeros(t.shape)
        if load.rho == 0:
            return values, errors
        todo = t > (1e-200 if curve == "finish" else 1e-20) * load.mean
        if not todo.all():
            instant = float(load.law.cdf(0.0))
            at_zero = {"wait": load.rho, "finish": instant * load.rate * load.idle * (1 - instant)}
            values[~todo] = at_zero.get(curve, 0.0)
            errors[~todo] = EPS * values[~todo] + load.rate * t[~todo]
        if self.rough:
            values[todo], errors[todo] = self._grid(curve, t[todo], tol)
            return values, errors
        if load.law.kinks.size or self._abrupt:
            near = todo & (t < self._kinks.horizon)
            values[near], errors[near] = self._kinks(curve, t[near])
            todo &= ~near
        elif self._modes is not None:
            values[todo], errors[todo] = self._sum_of_modes(curve, t[todo])
            todo &= ~(errors <= np.minimum(1e-12 / (load.mean if curve == "finish" else 1), 1e-10 * values))
        values[todo], errors[todo] = self._tables[curve](t[todo])
        if load.decay == 0 and curve != "finish":
            faint = todo & (values < 1e-6) & (errors > 1e-6 * values) & (t > load.mean)
            if (index := np.flatnonzero(faint & (t < 1e80 * load.mean))).size:
                value, error = self._far(curve, t[index])
                better = error < errors[index]
                values[index[better]], errors[index[better]] = value[better], error[better]
        return values, errors

    @cached_property
    def _abrupt(self) -> bool:
        """Whether the service tail falls far faster than its mean suggests, and is no gamma or phase type,
        or falls all at once at a narrow peak."""
        law = self._load.law
        if peaks(law, NARROW).size:
            return True
        return law.abscissa * self._load.mean < -4 and law.phases is None and not law.continues

    @cached_property
    def _tables(self) -> dict[Curve, Table]:
        return {name: Table(partial(invert, self._load, name), self._load.decay) for name in get_args(Curve)}

    @cached_property
    def _kinks(self) -> Kinks:
        return Kinks(self._load)

    @cached_property
    def _far(self) -> Kinks:
        return Kinks(self._load, far=True)

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self._load)

    @cached_property
    def _modes(self) -> tuple[Array, Array, float] | None:
        """For phase-type service: the exponents of P(W > t), their weights, and that sum's condition."""
        phases = self._load.law.phases
        if phases is None or phases[0].size > _MOST_PHASES:
            return None
        start, generator = phases
        ladder = self._load.rate * np.linalg.solve(-generator.T, start)
        exponents, vectors = np.linalg.eig(generator - np.outer(generator.sum(axis=1), ladder))
        condition = float(np.linalg.cond(vectors))
        if not (condition < 1e3 and exponents.real.max() < 0):
            return None
        return exponents, (ladder @ vectors) * np.linalg.solve(vectors, np.ones(start.size)), condition

    def _sum_of_modes(self, curve: Curve, t: Array) -> Estimate:
        assert self._modes is not None
        load = self._load
        exponents, weights, condition = self._modes
        known: Array | float = 0.0
        if curve == "overlap":
            weights, known = -weights * exponents / load.rate, load.idle * load.law.sf(t)
        elif curve == "finish":
            weights, known = weights * exponents * (exponents / load.rate - 1), load.idle * load.law.pdf(t)
        terms = weights * np.exp(np.outer(t, exponents))
        fastest = np.abs(exponents).max() + load.rate
        error = 4 * EPS * condition * (2 + fastest * t) * (np.abs(terms).sum(axis=1) + known)
        return terms.sum(axis=1).real - known, error
