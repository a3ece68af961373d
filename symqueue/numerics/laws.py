"""Laws on [0, oo) as numbers: what the ``reference`` of an unknown function receives and returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symqueue.claims.errors import SymqueueError

Array = NDArray[Any]

_STEPS = 48  # table entries for each doubling of time
_TABLE_ERROR = 1e-8


class OutOfReach(SymqueueError):
    """A numeric route cannot serve these values. The refuter then leaves the point out."""


@dataclass(frozen=True, eq=False)
class Phases:
    """The time until a Markov chain is absorbed. Mass that ``start`` lacks is an atom at zero."""

    start: Array
    generator: Array

    @property
    def exits(self) -> Array:
        """The rate of absorption from each state."""
        return -self.generator.sum(axis=1)

    @property
    def mean(self) -> float:
        return float(self.start @ np.linalg.solve(-self.generator, np.ones(len(self.start))))


@dataclass(frozen=True, eq=False)
class NumericLaw:
    """A law given by its right-continuous distribution function, which takes and returns arrays of t >= 0.

    ``breaks`` are the positive points where it jumps or has a kink, ``error`` estimates its absolute error,
    and ``phases`` is its phase-type form if one is known.

    >>> law = NumericLaw(lambda t: np.minimum(t / 2, 1), mean=1.0, breaks=(2.0,))
    >>> law.cdf([-1, 1, 3]).tolist()
    [0.0, 0.5, 1.0]
    """

    function: Callable[[Array], Array]
    mean: float
    breaks: tuple[float, ...] = ()
    error: float = 0.0
    phases: Phases | None = None

    def cdf(self, t: ArrayLike) -> Array:
        times = np.asarray(t, dtype=float)
        return np.where(times < 0, 0.0, self.function(np.maximum(times, 0.0)))


def absorption_time(phases: Phases, error: float = 0.0) -> NumericLaw:
    """The law of ``phases``, tabulated once. ``error`` is that of the chain itself, as from truncating it.

    The step doubles as time does, by squaring the transition matrix, so stiff chains cost no more than
    others.
    """
    step = 1 / (_STEPS * float(-phases.generator.diagonal().min()))
    move = identity = np.eye(len(phases.start))
    for k in range(9, 0, -1):  # Taylor's series is exact to rounding for so short a step
        move = identity + phases.generator @ move * (step / k)
    times, states = [0.0], [phases.start]
    count = 2 * _STEPS
    while states[-1].sum() > 1e-17:
        if times[-1] > 1e9 * phases.mean:
            raise OutOfReach("the chain is not absorbed")
        move[move < 1e-100] = 0  # subnormal numbers slow a matrix product a hundredfold
        for _ in range(count):
            times.append(times[-1] + step)
            states.append(states[-1] @ move)
        move, step, count = move @ move, 2 * step, _STEPS
    table = np.array(states)
    tail = hermite(np.array(times), table.sum(axis=1), -table @ phases.exits)
    return NumericLaw(
        lambda t: 1 - tail(np.minimum(t, times[-1])), phases.mean, error=error + _TABLE_ERROR, phases=phases
    )


def hermite(knots: Array, values: Array, slopes: Array) -> Callable[[Array], Array]:
    """The piecewise cubic with these values and slopes. SciPy's takes a second to import."""

    def cubic(t: Array) -> Array:
        i = np.clip(np.searchsorted(knots, t) - 1, 0, len(knots) - 2)
        width, rise = knots[i + 1] - knots[i], values[i + 1] - values[i]
        x = (t - knots[i]) / width
        bend = (1 - x) * (width * slopes[i] - rise) - x * (width * slopes[i + 1] - rise)
        return values[i] + x * (rise + (1 - x) * bend)

    return cubic


def erlang(stages: int, mean: float) -> Phases:
    rate = stages / mean
    return Phases(np.eye(stages)[0], rate * (np.eye(stages, k=1) - np.eye(stages)))


def phases_of(law: NumericLaw) -> Phases | None:
    """The phase-type form of ``law``: its own, or that of the Erlang law with the same values."""
    if law.phases is not None or law.breaks or not law.mean > 0:
        return law.phases
    ratios = np.geomspace(0.01, 30, 40)
    values = law.cdf(law.mean * ratios)
    for stages in range(1, 9):
        x = stages * ratios
        if np.abs(1 - values - np.exp(-x) * sum(x**k / factorial(k) for k in range(stages))).max() < 1e-10:
            return erlang(stages, law.mean)
    return None
