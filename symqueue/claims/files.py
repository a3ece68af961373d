"""The contents of a generated file."""

from __future__ import annotations

from dataclasses import dataclass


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
