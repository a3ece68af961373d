"""Independent routes to the busy period of M/M/1, against which premises are tested.

Each follows the birth-and-death chain itself, with no Catalan number, Bessel function or Poisson mixture.
The busy period may be infinite, so these are plain functions and not laws.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from symqueue.numerics.laws import Array, OutOfReach

_MOST_STEPS = 1200
_MOST_EVENTS = 150  # expected by the time asked for


def busy_period(arrival: float, service: float) -> Callable[[ArrayLike], Array]:
    """P(BP <= t), from the exponential of the generator on as many states as can be reached by then."""
    from scipy.linalg import expm

    @cache
    def at(t: float) -> float:
        if not t >= 0:
            return 0.0 if t < 0 else float("nan")
        events = (arrival + service) * t
        if events > _MOST_EVENTS:
            raise OutOfReach("the chain needs too many states")
        size = int(events / 2 + 6 * np.sqrt(events)) + 12
        generator = np.zeros((size, size))
        states = np.arange(1, size - 1)  # the first is absorbing, and the last too far to return from
        generator[states, states - 1], generator[states, states + 1] = service, arrival
        generator[states, states] = -(arrival + service)
        return float(expm(generator * t)[1, 0])

    return np.vectorize(at, otypes=[float])


def survival(arrival: float, service: float) -> Callable[[ArrayLike, ArrayLike], Array]:
    """The probability that the jump chain, started in state i, is not yet at 0 after k steps."""
    return _stepped(arrival / (arrival + service), absorbed=False)


def first_passage(arrival: float, service: float) -> Callable[[ArrayLike, ArrayLike], Array]:
    """The probability that the jump chain, started in state i, first reaches 0 at step k."""
    return _stepped(arrival / (arrival + service), absorbed=True)


def _stepped(up: float, absorbed: bool) -> Callable[[ArrayLike, ArrayLike], Array]:
    """Carry the distribution of the chain forwards from each starting state, as far as is asked for."""
    runs: dict[int, tuple[Array, list[float]]] = {}

    def at(i: float, k: float) -> float:
        if not (i >= 1 and k >= 0 and float(i).is_integer() and float(k).is_integer()):
            return float("nan")
        if k < i:
            return float(not absorbed)
        if k > _MOST_STEPS:
            raise OutOfReach("the chain needs too many steps")
        mass, values = runs.get(int(i)) or (np.eye(1, int(i) + 1, int(i))[0], [float(not absorbed)])
        while len(values) <= k:
            moved = np.zeros(len(mass) + 1)
            moved[2:] += up * mass[1:]
            moved[:-2] += (1 - up) * mass[1:]
            mass = moved
            values.append(float(mass[0] if absorbed else mass[1:].sum()))
        runs[int(i)] = mass, values
        return values[int(k)]

    return np.vectorize(at, otypes=[float])
