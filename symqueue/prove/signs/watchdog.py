"""End a call of foreign code once it has used its processor time. Z3's own timeout reads the wall clock."""

from __future__ import annotations

import _thread
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from symqueue.clock import note_expiry


@contextmanager
def interrupted_after(seconds: float, interrupt: Callable[[], None]) -> Iterator[None]:
    """Call ``interrupt`` from another thread if the block uses more than ``seconds`` of processor time."""
    deadline, pending = time.process_time() + seconds, [interrupt]
    running, calling = _thread.allocate_lock(), _thread.allocate_lock()
    running.acquire()
    try:
        # Unlike ``Thread.start``, this does not wait for the new thread to be scheduled.
        _thread.start_new_thread(_watch, (deadline, pending, running, calling))
        yield
    finally:
        with calling:
            pending.clear()  # so that the solver is never freed by the other thread
        running.release()


def _watch(
    deadline: float, pending: list[Callable[[], None]], running: _thread.LockType, calling: _thread.LockType
) -> None:
    while pending and not running.acquire(timeout=max(deadline - time.process_time(), 0.02)):
        with calling:
            if pending and time.process_time() >= deadline:
                note_expiry()
                pending[0]()
