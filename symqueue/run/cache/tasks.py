"""Look each task up before it goes to a worker, and keep what the worker finds."""

from __future__ import annotations

import hashlib
import pkgutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from symqueue import clock
from symqueue.run.cache.encoding import NotData, decode, encode
from symqueue.run.cache.store import Store
from symqueue.run.cache.versions import version
from symqueue.run.workers import Failure, run_tasks

Payload = tuple[Any, ...]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Work(Generic[Value]):
    """A kind of task. Its ``function`` goes by name, as "module:name", so that only a worker loads it.

    A payload is a tuple of its arguments, and ``essence`` gives all of those that the value depends on.
    ``final`` says whether a value stands although a time limit ran out on the way to it.
    """

    function: str
    essence: Callable[..., object]
    final: Callable[..., bool]

    def run(
        self,
        payloads: Sequence[Payload],
        store: Store | None,
        jobs: int | None,
        timeout: float,
        on_done: Callable[[], object],
    ) -> list[Value | Failure]:
        """The value of each payload, from the ``store`` or else as ``run_tasks`` gives it."""
        keys = [self._key(payload) if store else None for payload in payloads]
        outcomes: dict[int, Value | Failure] = {}
        for index, key in enumerate(keys):
            if store and key and (text := store.get(key)):
                with suppress(NotData):
                    outcomes[index] = decode(text)
                    on_done()
        missing = [index for index in range(len(payloads)) if index not in outcomes]

        def finish(position: int, outcome: _Done | Failure) -> None:
            index = missing[position]
            outcomes[index] = outcome if isinstance(outcome, Failure) else outcome.value
            if store and (key := keys[index]) and self._lasts(payloads[index], outcome):
                _keep(store, key, outcomes[index])
            on_done()

        call, preload = partial(_carry_out, self.function, bool(store)), [self.function.partition(":")[0]]
        waiting = [payloads[index] for index in missing]
        run_tasks(call, waiting, jobs=jobs, timeout=timeout, preload=preload, on_done=finish)
        return [outcomes[index] for index in range(len(payloads))]

    def _key(self, payload: Payload) -> str | None:
        try:
            return hashlib.sha256(encode((version(), self.function, self.essence(*payload)))).hexdigest()
        except NotData:
            return None

    def _lasts(self, payload: Payload, outcome: _Done | Failure) -> bool:
        """A worker has other code than this process if that was edited between their starts."""
        if isinstance(outcome, Failure) or outcome.stalled or outcome.version != version():
            return False
        return not outcome.hurried or self.final(outcome.value, *payload)


@dataclass(frozen=True)
class _Done:
    value: Any
    hurried: bool  # an allowance of processor time ran out
    stalled: bool  # the wall clock cut one short
    version: str | None


def _carry_out(function: str, keeping: bool, payload: Payload) -> _Done:
    code, expiries, stalls = version() if keeping else None, clock.expiries(), clock.stalls()
    value = pkgutil.resolve_name(function)(*payload)
    return _Done(value, clock.expiries() > expiries, clock.stalls() > stalls, code)


def _keep(store: Store, key: str, value: object) -> None:
    """Only what reads back as it is."""
    with suppress(NotData, RecursionError):
        if decode(text := encode(value)) == value:
            store.put(key, text)
