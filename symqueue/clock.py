"""Share one claim's time among the methods, so that a slow one does not waste what the others found."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_AGAIN = 0.2  # seconds until the next interruption, if the first was put off or swallowed


class OutOfTime(BaseException):
    """Not an ``Exception``, so that library code which catches those lets it through."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    @contextmanager
    def share(self, fraction: float) -> Iterator[float]:
        """Allow the block a fraction of the remaining time, which it is told.

        Interrupting takes a signal. Without one, the block is bounded only by the killing of its worker.
        """
        seconds = max(fraction * (self._deadline - time.monotonic()), 1e-3)
        if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
            yield seconds
            return
        end = time.monotonic() + seconds
        previous = signal.signal(signal.SIGALRM, _interrupt)
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, _AGAIN)
            yield seconds
        except SystemError as error:  # what a compiled extension makes of an interruption
            if time.monotonic() < end:
                raise
            raise OutOfTime from error
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)


def seconds_left() -> float:
    """The time until the running block is interrupted, for foreign code that cannot be."""
    return (signal.getitimer(signal.ITIMER_REAL)[0] if hasattr(signal, "getitimer") else 0) or math.inf


def _interrupt(_: int, frame: FrameType | None) -> None:
    while frame is not None:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return  # a half-imported module would spoil the worker for later claims
        frame = frame.f_back
    raise OutOfTime
