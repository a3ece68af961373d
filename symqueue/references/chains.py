"""Independent routes to the laws of M/G/1 and M/G/oo, against which premises are tested.

Each follows the queue's own dynamics as a Markov chain. None uses a transform or series formula, since those
are what it is there to test. Values that a route cannot serve raise :class:`OutOfReach`.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from symqueue.numerics.laws import Array, NumericLaw, OutOfReach, Phases, absorption_time, hermite, phases_of

_MAX_STATES = 260
_NEGLIGIBLE, _TOLERABLE = 1e-13, 1e-8  # the mass that a truncated chain aims to lose, and may lose


def mginf_busy_period(rate: float, service: NumericLaw) -> NumericLaw:
    """The time from an arrival at an empty M/G/oo system until it is empty again."""
    return _mginf(rate, service, idle=False)


def mginf_busy_cycle(rate: float, service: NumericLaw) -> NumericLaw:
    """An idle period of M/G/oo and the busy period after it."""
    return _mginf(rate, service, idle=True)


def mg1_queue_length(rate: float, service: NumericLaw) -> Callable[[float], float]:
    """The stationary probability of n customers in an M/G/1 system, as a function of n."""
    first, ratio = _stationary(rate, _single_server(rate, service))

    def probability(n: float) -> float:
        if n != int(n):
            return float("nan")
        if n <= 0:
            return float(1 - np.linalg.solve(np.eye(len(first)) - ratio.T, first).sum()) if n == 0 else 0.0
        return float((first @ np.linalg.matrix_power(ratio, int(n) - 1)).sum())

    return probability


def mg1_waiting_time(rate: float, service: NumericLaw) -> NumericLaw:
    """The stationary time in the queue of M/G/1: an arrival waits until those it finds have left."""
    phases = _single_server(rate, service)
    found, lost = _levels(rate, phases)
    return absorption_time(Phases(found.ravel(), _countdown(0.0, phases, len(found))), lost)


def mg1_sojourn_time(rate: float, service: NumericLaw) -> NumericLaw:
    """The stationary time in an M/G/1 system: an arrival joins those it finds, and is the last to leave."""
    phases = _single_server(rate, service)
    found, lost = _levels(rate, phases)
    start = np.concatenate([(1 - found.sum()) * phases.start, found.ravel()])
    return absorption_time(Phases(start, _countdown(0.0, phases, len(found) + 1)), lost)


def mg1_busy_period(rate: float, service: NumericLaw) -> NumericLaw:
    """The time from an arrival at an empty M/G/1 system until it is empty again."""
    phases = _single_server(rate, service)
    found, lost = _levels(rate, phases)
    start = np.kron(np.eye(len(found))[0], phases.start)
    return absorption_time(Phases(start, _countdown(rate, phases, len(found))), lost * len(found))


def _single_server(rate: float, service: NumericLaw) -> Phases:
    phases = phases_of(service)
    if phases is None or phases.start.sum() < 1 - 1e-12:
        raise OutOfReach("the M/G/1 chain needs phase-type service with no atom at zero")
    if not 0 < rate * phases.mean < 1:
        raise OutOfReach("the M/G/1 chain needs a traffic intensity between 0 and 1")
    return phases


def _stationary(rate: float, phases: Phases) -> tuple[Array, Array]:
    """The probabilities of one customer in each phase, and the matrix that takes each level to the next.

    It solves the balance equations of the chain on (customers, phase), with the flow across each level cut.
    """
    identity = np.eye(len(phases.start))
    restart = np.outer(np.ones(len(identity)), phases.start)
    ratio = rate * np.linalg.inv(rate * (identity - restart) - phases.generator)
    first = phases.start @ ratio
    return first / (1 + np.linalg.solve(identity - ratio.T, first).sum()), ratio


def _levels(rate: float, phases: Phases) -> tuple[Array, float]:
    """The stationary probabilities of 1, 2, ... customers by phase, and the mass beyond the last of them."""
    level, ratio = _stationary(rate, phases)
    beyond = np.linalg.solve(np.eye(len(level)) - ratio, ratio.sum(axis=1))
    rows = [level]
    while rows[-1] @ beyond > _NEGLIGIBLE and len(rows) * len(level) < _MAX_STATES:
        rows.append(rows[-1] @ ratio)
    if (lost := float(rows[-1] @ beyond)) > _TOLERABLE:
        raise OutOfReach("the M/G/1 chain needs too many states at this load")
    return np.array(rows), lost


def _countdown(rate: float, phases: Phases, levels: int) -> Array:
    """The generator on (customers, phase), absorbed when the last one leaves. Arrivals stop at the top."""
    arrivals = np.eye(levels, k=1) - np.diag(np.arange(levels) < levels - 1)
    return (
        np.kron(np.eye(levels), phases.generator)
        + np.kron(np.eye(levels, k=-1), np.outer(phases.exits, phases.start))
        + rate * np.kron(arrivals, np.eye(len(phases.start)))
    )


def _mginf(rate: float, service: NumericLaw, idle: bool) -> NumericLaw:
    if not (rate > 0 and 0 < rate * service.mean <= 6):
        raise OutOfReach("the M/G/oo chain needs a traffic intensity between 0 and 6")
    phases = phases_of(service)
    return _stepped(rate, service, idle) if phases is None else _occupancy(rate, phases, idle)


def _occupancy(rate: float, phases: Phases, idle: bool) -> NumericLaw:
    """The chain whose state lists the phase of every customer present. State 0 is the idle period."""
    size, load = len(phases.start), rate * phases.mean
    most, lost = 1, load
    while lost > _NEGLIGIBLE and comb(most + 1 + size, size) <= _MAX_STATES:
        most += 1
        lost *= load / most
    if lost > _TOLERABLE:
        raise OutOfReach("the M/G/oo chain needs too many states at this load")
    states = [state for n in range(most + 1) for state in combinations_with_replacement(range(size), n)]
    index = {state: i for i, state in enumerate(states)}
    moves, exits = np.zeros((len(states), len(states))), phases.exits
    for state, i in index.items():
        for phase in range(size if len(state) < most else 0):
            moves[i, index[tuple(sorted((*state, phase)))]] += rate * phases.start[phase]
        for position, phase in enumerate(state):
            rest = state[:position] + state[position + 1 :]
            moves[i, index[rest]] += exits[phase]
            for other in set(range(size)) - {phase}:
                moves[i, index[tuple(sorted((*rest, other)))]] += phases.generator[phase, other]
    generator = moves - np.diag(moves.sum(axis=1))
    generator[:, 0] = 0  # a return to the empty state is absorption
    generator[0, 0] = -rate
    start = np.zeros(len(states))
    if idle:
        start[0] = 1
    else:
        start[1 : size + 1] = phases.start
    return absorption_time(Phases(start, generator), lost)


def _stepped(rate: float, service: NumericLaw, idle: bool) -> NumericLaw:
    """Any smooth service law, by a chain in discrete time at two step sizes, extrapolated to step zero."""
    spans = service.mean * 2.0 ** np.arange(0, 8, 0.5)
    ended = spans[1 - service.cdf(spans) < 1e-10]
    if service.breaks or not len(ended):
        raise OutOfReach("the M/G/oo chain needs a smooth service law with a light tail")
    step = min(ended[0] / 400, 0.1 / rate)
    cells = int(ended[0] / step)
    coarse = _survival(rate, service, idle, step, cells, 1600)
    fine = _survival(rate, service, idle, step / 2, 2 * cells, 3200)[::2]
    tail = fine + (fine - coarse) / 3
    tail = tail[: max(np.count_nonzero(tail > 1e-11), 40)]
    end = step * (len(tail) - 1)
    earlier, decay = np.log(tail[[-21, -11]] / tail[[-11, -1]]) / (10 * step)
    error = np.abs(fine - coarse).max() / 3 + tail[-1] * abs(earlier / decay - 1) * len(tail) / 10
    if not (decay > 0 and error < 1e-3):
        raise OutOfReach("the M/G/oo chain is too coarse for this service law")
    slopes = np.gradient(tail, step, edge_order=2)
    slopes[2:-2] = np.convolve(tail, [-1, 8, 0, -8, 1], "valid") / (12 * step)
    slopes[:2] = np.convolve(tail[:6], [-3, 16, -36, 48, -25], "valid") / (12 * step)
    spline = hermite(step * np.arange(len(tail)), tail, slopes)
    area = np.trapezoid(tail, dx=step) + step**2 * (slopes[0] - slopes[-1]) / 12
    return NumericLaw(
        lambda t: 1 - spline(np.minimum(t, end)) * np.exp(-decay * np.maximum(t - end, 0)),
        float(area + tail[-1] / decay),
        error=float(error),
    )


def _survival(rate: float, service: NumericLaw, idle: bool, step: float, cells: int, steps: int) -> Array:
    """P(still running) after each step, to second order in ``step``.

    The state is the time until the last customer present leaves. It falls at unit speed, and an arrival
    raises it to the new service time if that is longer. ``above[j]`` is the probability that the period is
    running and the state exceeds j steps.
    """
    longer = 1 - service.cdf(step * np.arange(cells + 1))
    covers = -np.expm1(-rate * step * (1 - service.cdf(step * (np.arange(cells) + 0.5))))
    rescued = -np.expm1(-rate * step * (longer[:-1] + longer[1:]) / 4)
    above = np.zeros(cells + 1) if idle else longer.copy()
    waiting = float(idle)
    opens = np.exp(-rate * step / 2) * rate * step * (longer[:-1] + longer[1:]) / 2
    running = [waiting + above[0]]
    for _ in range(steps):
        # Those due to end within the step have, on average, half of it for an arrival to come.
        stays, ending = above[1], above[0] - above[1]
        above[:-1] = above[1:] + (stays - above[1:]) * covers + ending * rescued
        above[-1] = 0
        if idle:
            above[:-1] += waiting * (opens + (opens[0] - opens) * rescued)
            waiting *= np.exp(-rate * step)
        running.append(waiting + above[0])
    return np.array(running)
