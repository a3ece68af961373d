"""The contents of a generated file, and where caches are kept."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Rendered:
    """Bytes that depend on a library's version, as a plot does, and the ``recipe``, which does not.

    A file that was made from the same recipe is up to date, whatever its bytes.
    """

    data: bytes
    recipe: str


Content = str | Rendered


def as_bytes(content: Content) -> bytes:
    return content.encode() if isinstance(content, str) else content.data


def cache_folder() -> Path:
    if chosen := os.environ.get("SYMQUEUE_CACHE"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "symqueue"
