"""Whatever may stand for a service law, as one."""

from __future__ import annotations

from typing import Any

from symqueue.claims.errors import InputError
from symqueue.queues.laws.base import ServiceLaw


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
