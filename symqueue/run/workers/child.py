"""The program that a worker process runs."""

from __future__ import annotations

import fcntl
import gc
import importlib
import os
import pickle
import resource
import signal
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from symqueue.run.workers.protocol import STARTED, Failure, Request


def serve(channel: int, lifeline: int, preload: Iterable[str]) -> None:
    """Run one task after another, on the main thread, for as long as the parent lives."""
    _die_with_parent(lifeline)
    os.set_inheritable(channel, False)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    connection = Connection(channel)
    with suppress(Exception):  # the first task that needs the module reports the fault
        _load(preload)
    while True:
        connection.send_bytes(_answer(connection.recv(), connection))


def _die_with_parent(lifeline: int) -> None:
    """End this process group when the parent's end of ``lifeline`` closes, however the parent ends.

    On Linux the kernel sends the signal, which also stops C code that never lets another thread run.
    ``PR_SET_PDEATHSIG`` would not do: it fires when the *thread* that started the worker ends.
    """

    def watch(seconds: float | None) -> None:
        if wait([lifeline], seconds):
            os.killpg(0, signal.SIGKILL)

    if sys.platform == "linux":
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        watch(0)
    else:
        threading.Thread(target=watch, args=(None,), daemon=True).start()


def _load(modules: Iterable[str]) -> None:
    gc.set_threshold(50_000, 100, 50)  # provers make many small trees and few cycles
    if missing := [name for name in modules if name not in sys.modules]:
        gc.disable()
        try:
            for name in missing:
                importlib.import_module(name)
            gc.freeze()  # modules are never garbage
        finally:
            gc.enable()


def _answer(request: Request, connection: Connection) -> bytes:
    try:
        if sys.path != request.path:
            sys.path[:] = request.path
            importlib.invalidate_caches()
        from symqueue.run.workers.pickling import dumps

        _load(request.preload)
        _limit_allocation(request.memory)
        function, payload = pickle.loads(request.call)
        connection.send_bytes(STARTED)
        try:
            value = function(payload)
        finally:
            for timer in (signal.ITIMER_PROF, signal.ITIMER_REAL):
                signal.setitimer(timer, 0)
        return dumps(value)
    except MemoryError:
        return pickle.dumps(Failure.out_of_memory(request.memory))
    except BaseException as error:  # noqa: BLE001 - whatever a task raises is its outcome
        return pickle.dumps(Failure.of(error))


def _limit_allocation(memory: int) -> None:
    """The parent watches resident memory. This looser limit holds when the parent is too busy to look."""
    hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
    with suppress(ValueError, OSError):  # the hard limit is already lower
        resource.setrlimit(resource.RLIMIT_DATA, (2 * memory + (1 << 30), hard))
