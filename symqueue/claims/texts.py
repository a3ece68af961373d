"""A manuscript as it stood when it was read, cut into its prose and its formulas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from symqueue.claims.questions import Span


@dataclass(frozen=True)
class Written:
    """A formula: its source, the delimiter that opens it, a ``label`` outside it, and the macros in force."""

    span: Span
    display: bool
    opener: str
    label: str | None
    macros: Mapping[str, Any]


@dataclass(frozen=True)
class Text:
    """A file or a cell of a notebook, without its definitions of macros. What it inputs is among its parts.

    ``macros`` are those in force at its end, and ``blocks`` gives the kind of theorem for an environment.
    """

    format: str
    parts: tuple[str | Written | Text, ...]
    macros: Mapping[str, Any]
    blocks: Mapping[str, str]

    def formulas(self) -> Iterator[Written]:
        for part in self.parts:
            if isinstance(part, Text):
                yield from part.formulas()
            elif isinstance(part, Written):
                yield part
