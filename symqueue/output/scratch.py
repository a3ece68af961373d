"""The folders in which new files wait for their place.

A build holds a lock on its folder, which the system releases however the process ends. A folder that can be
locked therefore belongs to no running build.
"""

from __future__ import annotations

import fcntl
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".staging-"
_NAME = re.compile(re.escape(_PREFIX) + "[a-z0-9_]{8}")


@contextmanager
def folder(parent: Path) -> Iterator[Path]:
    """A new folder in ``parent``, for files that are named by numbers. It is removed afterwards."""
    while True:
        with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent) as name, _locked(Path(name), wait=True):
            if os.path.isdir(name):  # or another build swept it away just before it was locked
                yield Path(name)
                return


def remove_abandoned(parent: Path) -> None:
    """Remove what killed builds left in ``parent``. A folder that holds anything else is not one of ours."""
    for path in parent.glob(f"{_PREFIX}*"):
        if _NAME.fullmatch(path.name):
            with suppress(OSError), _locked(path, wait=False) as ours:
                files = list(path.iterdir()) if ours else []
                if ours and all(file.name.isdecimal() and file.is_file() for file in files):
                    for file in files:
                        file.unlink()
                    path.rmdir()


@contextmanager
def _locked(path: Path, wait: bool) -> Iterator[bool]:
    """Whether the folder could be locked. On a file system without locks none can, so none is removed."""
    descriptor, held = None, False
    try:
        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            held = True
        yield held
    finally:
        if descriptor is not None:
            os.close(descriptor)
