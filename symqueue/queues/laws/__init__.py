"""Laws of service times."""

from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.laws.base import ServiceLaw
from symqueue.queues.laws.discrete import Deterministic, Empirical
from symqueue.queues.laws.gamma import Erlang, Exponential, Gamma

__all__ = ["Deterministic", "Empirical", "Erlang", "Exponential", "Gamma", "ServiceLaw", "as_law"]


def as_law(value: Any) -> ServiceLaw:
    if isinstance(value, ServiceLaw):
        return value
    raise InputError(f"not a service law: {value!r}")
