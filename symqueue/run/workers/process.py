"""One worker process as its parent sees it, and the stock of idle ones."""

from __future__ import annotations

import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

import psutil

from symqueue.claims.errors import SymqueueError

# Fixed hashing makes the order of sets, and so each verdict, the same in every run.
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",
    "SYMPY_CACHE_SIZE": "10000",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[4:]; from symqueue.run.workers.child import serve; "
    "serve(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3].split())"
)

_lock = threading.RLock()
_living: set[Worker] = set()
_idle: list[Worker] = []


def import_path() -> list[str]:
    """Where a worker looks for modules: wherever this process does, and wherever symqueue came from."""
    entries = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    return list(dict.fromkeys([*entries, str(Path(__file__).parents[3])]))


class Worker:
    """A subprocess in a session of its own: Ctrl-C reaches only the parent, which then stops it."""

    def __init__(self, preload: Sequence[str] = ()) -> None:
        with _lock:  # a fork in between would keep copies of the pipes open
            self.connection, channel = Pipe()
            lifeline, self._lifeline = Pipe(duplex=False)
            with channel, lifeline:
                self._process = _spawn((channel.fileno(), lifeline.fileno()), preload)
            _living.add(self)

    @property
    def resident(self) -> int:
        """Bytes of memory in use."""
        try:
            return int(psutil.Process(self._process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    @property
    def processor_time(self) -> float:
        """Seconds of processor time used since it started."""
        try:
            return float(sum(psutil.Process(self._process.pid).cpu_times()[:2]))
        except psutil.Error:
            return 0.0

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> str:
        """Kill the worker and whatever it started, and say how it ended."""
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        status = self._process.wait()
        with _lock:
            if self in _living:
                _living.remove(self)
                self._close()
        return f"exit status {status}" if status >= 0 else signal.strsignal(-status) or f"signal {-status}"

    def _close(self) -> None:
        self.connection.close()
        self._lifeline.close()


def _spawn(descriptors: tuple[int, int], preload: Sequence[str]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, descriptors), " ".join(preload), *import_path()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=descriptors,
            start_new_session=True,
            env=os.environ | _ENVIRONMENT,
        )
    except OSError as error:
        raise SymqueueError(f"cannot start a worker process: {error}") from error


def acquire(preload: Sequence[str]) -> Worker:
    """The idle worker that ran last, or else a new one."""
    with _lock:
        while _idle:
            if (worker := _idle.pop()).alive:
                return worker
            worker.stop()
    return Worker(preload)


def release(worker: Worker, keep: int) -> None:
    """Keep ``worker`` warm for a later task, unless ``keep`` others are already idle."""
    with _lock:
        if len(_idle) < keep:
            _idle.append(worker)
            return
    worker.stop()


@atexit.register
def _stop_all() -> None:
    with _lock:
        _idle.clear()
        for worker in list(_living):
            worker.stop()


def _disown_all() -> None:
    """A forked copy of this process must neither use the original's workers nor keep them alive."""
    for worker in _living:
        worker._close()
        worker._process.returncode = 0
    _living.clear()
    _idle.clear()
    _lock._at_fork_reinit()  # type: ignore[attr-defined]


os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_disown_all)
