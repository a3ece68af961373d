"""Laws of service times."""

from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.discrete import Deterministic, Empirical
from symqueue.queues.laws.gamma import Erlang, Exponential, Gamma
from symqueue.queues.laws.heavy import LogNormal, Pareto, Weibull
from symqueue.queues.laws.mixture import HyperExponential, Mixture
from symqueue.queues.laws.phase_type import PhaseType
from symqueue.queues.laws.uniform import Uniform

__all__ = [
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "LogNormal",
    "Mixture",
    "Pareto",
    "PhaseType",
    "ServiceLaw",
    "Uniform",
    "Weibull",
    "as_law",
]


def as_law(value: Any, folder: Any = None) -> ServiceLaw:
    """A law of ours, a frozen scipy.stats law or a spec string, whose files are looked for in ``folder``."""
    if isinstance(value, ServiceLaw):
        return value
    if value is None:
        raise InputError("the service law is missing")
    if isinstance(value, str):
        from symqueue.queues.laws.specs import law_from_spec

        return law_from_spec(value, folder)
    from symqueue.queues.laws.frozen import from_scipy

    return from_scipy(value)
