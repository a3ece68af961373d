"""Exit statuses."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symqueue.claims.results import Result


class Status(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141
    TERMINATED = 143


def status_of(results: Iterable[Result], strict: bool = False) -> Status:
    """A failure outranks an open question. With ``strict``, whatever is merely checked is still open."""
    from symqueue.claims.results import Verification

    if isinstance(results, Verification) and results.unchecked:
        return Status.UNDECIDED
    results = list(results)
    if any(result.failed for result in results):
        return Status.FAILED
    unsettled = ("undecided", "checked") if strict else ("undecided",)
    return Status.UNDECIDED if any(result.verdict in unsettled for result in results) else Status.OK
