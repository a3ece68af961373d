"""A service law split into atoms and continuous pieces."""

from __future__ import annotations

from collections.abc import Iterator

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


def split(law: ServiceLaw) -> tuple[list[tuple[float, ServiceLaw]], list[tuple[float, ServiceLaw]]]:
    """The components that consist of atoms, and the others."""
    parts = list(components(law))
    return [x for x in parts if isinstance(x[1], Atomic)], [x for x in parts if not isinstance(x[1], Atomic)]
