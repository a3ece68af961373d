"""Hand tasks to workers, and hold each task to its limits on time and memory."""

from __future__ import annotations

import math
import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Generic, TypeVar

from symqueue.claims.errors import InputError
from symqueue.clock import BACKSTOP
from symqueue.run.workers.process import Worker, acquire, import_path, release
from symqueue.run.workers.protocol import STARTED, Failure, Request

Payload = TypeVar("Payload")
Value = TypeVar("Value")

DEFAULT_MEMORY = 1 << 30
START_SECONDS = 300
POLL_SECONDS = 0.05
MOST_DEFAULT_JOBS = 8

_RUNNING: Any = object()


def default_jobs() -> int:
    """The number of cores that this process may use, a container's quota included."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no such file, or no quota
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return min(cores, MOST_DEFAULT_JOBS)


def start_early(preload: Sequence[str], count: int = 1) -> None:
    """Have ``count`` workers import ``preload`` in the background, while the caller does its own imports."""
    for worker in [acquire(preload) for _ in range(count)]:
        release(worker, count)


def run_tasks(
    function: Callable[[Payload], Value],
    payloads: Iterable[Payload],
    *,
    jobs: int | None = None,
    timeout: float,
    memory: int = DEFAULT_MEMORY,
    preload: Sequence[str] = (),
    on_done: Callable[[int, Value | Failure], object] | None = None,
) -> list[Value | Failure]:
    """``function(payload)`` for each payload, in order, with a ``Failure`` for each task that gave no value.

    A task is killed after ``timeout`` seconds of processor time, or ``BACKSTOP`` times as long on the wall
    clock, or at ``memory`` resident bytes. Time counts from when the worker has imported the modules named in
    ``preload`` and those that the task refers to.
    ``on_done(index, outcome)`` is called in the caller's thread as each task ends.
    """
    from symqueue.run.workers.pickling import dumps

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, got {jobs}")
    if not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, got {timeout}")
    cores = default_jobs()
    jobs = jobs or cores
    waiting = _Lanes(list(payloads), jobs)
    outcomes: dict[int, Value | Failure] = {}
    running: dict[int, tuple[int, _Task]] = {}  # by lane
    path = import_path()

    def finish(index: int, outcome: Value | Failure) -> None:
        outcomes[index] = outcome
        if on_done is not None:
            on_done(index, outcome)

    def start(lane: int) -> None:
        while (found := waiting.take(lane)) is not None:
            index, payload = found
            try:
                request = Request(dumps((function, payload)), path, tuple(preload), memory)
            except Exception as error:  # noqa: BLE001 - pickling runs the payload's own code
                finish(index, Failure(f"cannot be sent to a worker: {Failure.of(error).reason}"))
                continue
            running[lane] = index, (task := _Task(acquire(preload), timeout, memory))
            task.send(request)
            return

    try:
        for lane in range(len(waiting)):
            start(lane)
        while running:
            wait([task.worker.connection for _, task in running.values()], POLL_SECONDS)
            for lane, (index, task) in list(running.items()):
                if (outcome := task.poll()) is not _RUNNING:
                    del running[lane]
                    task.retire(max(jobs, cores))
                    start(lane)
                    finish(index, outcome)
    finally:
        for _, task in running.values():
            task.worker.stop()
    return [outcomes[index] for index in range(len(outcomes))]


class _Lanes(Generic[Payload]):
    """Payloads in one unbroken run for each worker. Neighbours tend to be alike, and so share its caches."""

    def __init__(self, payloads: list[Payload], jobs: int) -> None:
        count = min(jobs, len(payloads))
        self._lanes = [deque[tuple[int, Payload]]() for _ in range(count)]
        for index, payload in enumerate(payloads):
            self._lanes[index * count // len(payloads)].append((index, payload))

    def __len__(self) -> int:
        return len(self._lanes)

    def take(self, lane: int) -> tuple[int, Payload] | None:
        """The next payload, with its index. A lane that has run out takes the far half of the longest."""
        own = self._lanes[lane]
        if not own:
            longest = max(self._lanes, key=len)
            own.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        return own.popleft() if own else None


class _Task:
    """A worker that is busy, and the limits that it is held to."""

    def __init__(self, worker: Worker, timeout: float, memory: int) -> None:
        self.worker, self.timeout, self.memory = worker, timeout, memory
        self.deadline, self.backstop = math.inf, time.monotonic() + START_SECONDS
        self.started = self.answered = False

    def send(self, request: Request) -> None:
        with suppress(OSError):  # the worker has died, which poll reports
            self.worker.connection.send(request)

    def poll(self) -> Any:
        """The outcome, or ``_RUNNING``. An answer that is waiting counts, however late it is read."""
        try:
            while self.worker.connection.poll():
                message = self.worker.connection.recv_bytes()
                if message != STARTED:
                    self.answered = True
                    return _read(message)
                self.started, self.deadline = True, self.worker.processor_time + self.timeout
                self.backstop = time.monotonic() + BACKSTOP * self.timeout
        except (EOFError, OSError):
            return Failure(f"the worker crashed ({self.worker.stop()})")
        if self.worker.resident > self.memory:
            return Failure.out_of_memory(self.memory)
        if self.worker.processor_time > self.deadline:
            return Failure(f"time limit of {self.timeout:g} s reached")
        if time.monotonic() < self.backstop:
            return _RUNNING
        if self.started:
            return Failure(f"time limit of {BACKSTOP * self.timeout:g} s on the wall clock reached")
        return Failure(f"the worker did not start within {START_SECONDS} s")

    def retire(self, keep: int) -> None:
        """Memory that this task left behind must not count against the next, so a swollen worker goes too."""
        if self.answered and self.worker.resident < self.memory // 2:
            release(self.worker, keep)
        else:
            self.worker.stop()


def _read(message: bytes) -> Any:
    try:
        return pickle.loads(message)
    except Exception as error:  # noqa: BLE001 - unpickling runs the value's own code
        return Failure(f"the result cannot be read: {Failure.of(error).reason}")
