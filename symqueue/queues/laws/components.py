"""A service law split into atoms and continuous pieces."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from symqueue.queues.distribution import Array
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.discrete import Atomic
from symqueue.queues.laws.mixture import Mixture


def components(law: ServiceLaw, share: float = 1.0) -> Iterator[tuple[float, ServiceLaw]]:
    """The laws that ``law`` is a mixture of, with their probabilities."""
    if isinstance(law, Mixture):
        for p, part in law.parts:
            yield from components(part, share * float(p))
    else:
        yield share, law


def peaks(law: ServiceLaw, width: float) -> Array:
    """Rows of the mean and the deviation of each component without kinks that deviates by less than ``width``
    times its mean. To a series or a grid that is too coarse for it, such a peak is as bad as an atom."""
    rows = [(part._moment(1), math.sqrt(part._var())) for _, part in components(law) if not part.kinks.size]
    return np.array([row for row in rows if row[1] < width * row[0]]).reshape(-1, 2)


def split(law: ServiceLaw) -> tuple[list[tuple[float, ServiceLaw]], list[tuple[float, ServiceLaw]]]:
    """The components that consist of atoms, and the others."""
    parts = list(components(law))
    return [x for x in parts if isinstance(x[1], Atomic)], [x for x in parts if not isinstance(x[1], Atomic)]
