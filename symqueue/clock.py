"""Share one claim's time among the methods, so that a slow one does not waste what the others found.

Time is processor time, so that a verdict does not depend on what else the machine is doing.
"""

from __future__ import annotations

import ctypes
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType

DEFAULT_TIMEOUT = 60.0  # for one claim
BACKSTOP = 20  # a limit also ends after so many times its length on the wall clock
_AGAIN = 0.2  # seconds until the next interruption, if the first was swallowed
_SOON = 0.005  # and if it was put off
_NEARLY = 0.1  # with less left than this, a method may give up without starting

_expiries = _stalls = 0


class OutOfTime(BaseException):
    """Not an ``Exception``, so that library code which catches those lets it through."""


class Clock:
    """An allowance of ``seconds`` of processor time, starting now."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.process_time() + seconds
        self._backstop = time.monotonic() + BACKSTOP * max(seconds, 1)

    @property
    def left(self) -> float:
        """The seconds that remain, which is zero or less once they are spent."""
        global _stalls
        own, waited = self._deadline - time.process_time(), self._backstop - time.monotonic()
        _stalls += waited < own
        if own < _NEARLY:
            note_expiry()
        return min(own, waited)

    @contextmanager
    def share(self, fraction: float) -> Iterator[float]:
        """Allow the block a fraction of the remaining time, which it is told. Shares may be nested.

        Interrupting takes a signal. Without one, the block is bounded only by the killing of its worker.
        """
        outer, start = seconds_left(), time.process_time()
        seconds = max(min(fraction * self.left, outer), 1e-3)
        if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
            yield seconds
            return
        previous = signal.signal(signal.SIGPROF, _interrupt)
        try:
            signal.setitimer(signal.ITIMER_PROF, seconds, _AGAIN)
            yield seconds
        except (SystemError, ctypes.ArgumentError) as error:  # what foreign code makes of an interruption
            named = OutOfTime.__name__ in f"{error} {error.__cause__!r}"
            if not named and time.process_time() - start < 0.9 * seconds:  # the timer counts in ticks
                raise
            raise OutOfTime from error
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            # By default the signal ends the process, and one may still be on its way.
            signal.signal(signal.SIGPROF, previous or signal.SIG_IGN)
            if outer < math.inf:
                rest = outer - (time.process_time() - start)
                signal.setitimer(signal.ITIMER_PROF, max(rest, 1e-3), _AGAIN)


def expiries() -> int:
    """A count that grows whenever an allowance of processor time runs out."""
    return _expiries


def stalls() -> int:
    """A count that grows whenever the wall clock cuts an allowance short."""
    return _stalls


def note_expiry() -> None:
    """For code that cuts its work short by a measure of its own."""
    global _expiries
    _expiries += 1


def seconds_left() -> float:
    """The processor time until the running block is interrupted, for foreign code that cannot be."""
    return (signal.getitimer(signal.ITIMER_PROF)[0] if hasattr(signal, "getitimer") else 0) or math.inf


def _interrupt(_: int, frame: FrameType | None) -> None:
    note_expiry()
    while frame is not None:
        if _is_delicate(frame.f_code):
            signal.setitimer(signal.ITIMER_PROF, _SOON, _AGAIN)
            return
        frame = frame.f_back
    raise OutOfTime


def _is_delicate(code: CodeType) -> bool:
    """A half-imported module spoils the worker, and a half-made or half-freed object of Z3 leaks."""
    if code.co_name == "__del__" or code.co_filename.startswith("<frozen importlib"):
        return True
    return code.co_name == "__init__" and code.co_filename.endswith("z3.py")
