"""What passes between a worker and its parent.

The parent sends a :class:`Request`. The worker answers ``STARTED`` after its imports, which starts the
clock, and then sends the pickled value or :class:`Failure`.
"""

from __future__ import annotations

import traceback
from dataclasses import dataclass, field

STARTED = b"started"


@dataclass(frozen=True)
class Request:
    """One task: ``call`` is the pickled function and payload, and the rest is what they need to run."""

    call: bytes
    path: list[str]
    preload: tuple[str, ...]
    memory: int


@dataclass(frozen=True)
class Failure:
    """Why a task gave no value. ``trace`` is the traceback, if it raised an exception."""

    reason: str
    trace: str = field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        name = type(error).__name__
        return cls(f"{name}: {error}" if str(error) else name, "".join(traceback.format_exception(error)))

    @classmethod
    def out_of_memory(cls, limit: int) -> Failure:
        return cls(f"memory limit of {limit >> 20} MB reached")
