"""The ``symqueue`` command."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from symqueue.claims.errors import AccuracyError, SymqueueError
from symqueue.cli.status import Status


def main() -> NoReturn:
    """The entry point of the script: prepare the process, run the command line and exit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(Status.TERMINATED))
    gc.set_threshold(200_000, 100, 50)  # nearly all that a command makes lives until it ends
    status = run(sys.argv[1:])
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # already reported; Python would try once more on its way out, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or Python would go through all of SymPy several times on its way out
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. Every error becomes a message."""
    try:
        from symqueue.cli.commands import dispatch

        return dispatch(arguments)
    except KeyboardInterrupt:
        return _fail(Status.INTERRUPTED, "interrupted")
    except BrokenPipeError:
        return Status.CLOSED_PIPE
    except Exception as error:  # noqa: BLE001 - a traceback would also exit 1, which means "refuted"
        if os.environ.get("SYMQUEUE_DEBUG"):
            raise
        if isinstance(error, AccuracyError):
            return _fail(Status.UNDECIDED, f"error: {error}")
        if isinstance(error, SymqueueError | OSError):
            return _fail(Status.BAD_INPUT, f"error: {error}")
        fault = f"{type(error).__name__}: {error}"
        return _fail(Status.INTERNAL_ERROR, f"internal error: {fault} (SYMQUEUE_DEBUG=1 shows where)")


def _fail(status: Status, message: str) -> Status:
    print(f"symqueue: {message}", file=sys.stderr)
    return status
