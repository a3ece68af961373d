"""Networks whose services are all multiples of one tick, where the sojourn is a discrete Markov chain."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from symqueue.queues.distribution import Array
from symqueue.queues.network.flow import Flow

_MOST_TICKS = 4_000_000
_MOST_STATES = 1_000_000
_MOST_DENSE_STATES = 400
_MOST_WORK = 2e9
_BLOCK = 256


def lattice_masses(flow: Flow, nodes: Array, ticks: Array, masses: Array, negligible: float) -> Array | None:
    """The chance of leaving after 1, 2, ... ticks, or None if that takes too long to find.

    A service at ``nodes[i]`` lasts ``ticks[i]`` >= 1 with chance ``masses[i]``. A state of the chain is a
    node and the ticks left there, so all the paths of one length merge, however many services they have.
    """
    longest = np.zeros(flow.size, int)
    np.maximum.at(longest, nodes, ticks)
    if longest.max() > _MOST_STATES or (size := int(longest.sum())) > _MOST_STATES:
        return None
    last = np.cumsum(longest) - longest
    enter = sparse.csr_array((masses, (nodes, last[nodes] + ticks - 1)), (flow.size, size))
    finish = sparse.csr_array((np.ones(flow.size), (last, np.arange(flow.size))), (size, flow.size))
    count_down = sparse.diags_array(1 - finish.sum(axis=1)) @ sparse.eye_array(size, k=-1, format="csr")
    step, leaving = (count_down + finish @ flow.moves @ enter).T.tocsr(), (finish @ flow.exits)[None]
    if size <= _MOST_DENSE_STATES:
        step = step.toarray()
        while len(leaving) < _BLOCK:
            leaving, step = np.r_[leaving, leaving @ step], step @ step
    rounds = int(min(_MOST_TICKS / len(leaving), _MOST_WORK / (step.size + 5000)))
    state, found = enter.T @ flow.start, []
    for _ in range(rounds):
        found.append(leaving @ state)
        state = step @ state
        if state.sum() < negligible:
            return np.concatenate(found)
    return None
