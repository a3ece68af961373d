"""Keep the whole text of a manuscript as it is scanned, for the report that shows it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from symqueue.claims.questions import Span
from symqueue.claims.texts import Text, Written
from symqueue.documents.find.pieces import MARK, Piece
from symqueue.parse.latex import Macro

_INDENT = re.compile(r"[ \t>]*")
_CLOSING_FENCE = re.compile(r"\n[ \t>]*[`~:]{3,}[ \t]*(?=\n|\Z)")
_INCLUDE = re.compile(r"\{\{<[^>]*>\}\}|[ \t]*([`~:]{3,})\s*\{include\}(?:.*\n){1,20}?[ \t]*\1")


@dataclass
class _Open:
    """A file or cell whose ``parts`` are known up to ``done``."""

    source: str
    parts: list[str | Written | Text] = field(default_factory=list)
    done: int = 0


class Transcript:
    """``sources`` holds what was read, by file and cell, and ``texts`` what has been scanned to its end."""

    def __init__(self) -> None:
        self.sources: dict[tuple[Path, int | None], str] = {}
        self.texts: list[Text] = []
        self._open: list[_Open] = []
        self._macros: dict[str, Macro] = {}

    @contextmanager
    def page(
        self,
        path: Path,
        cell: int | None,
        format: str,
        macros: Mapping[str, Macro],
        blocks: Mapping[str, str],
    ) -> Iterator[None]:
        self._open.append(page := _Open(self.sources[path, cell]))
        try:
            yield
        finally:
            self._open.pop()
        parts, format = (*page.parts, page.source[page.done :]), format if cell is None else "markdown"
        if path.suffix != ".sty":
            texts = self._open[-1].parts if self._open else self.texts
            texts.append(Text(format, parts, self._kept(macros), blocks))

    def omit(self, start: int, end: int) -> None:
        """Leave out a definition, or the command that inputs a file."""
        if self._open:
            page = self._open[-1]
            page.parts.append(page.source[page.done : start])
            include = _INCLUDE.match(page.source, start)
            page.done = max(page.done, include.end() if include else end)

    def formula(self, piece: Piece, opener: re.Match[str], end: int, macros: Mapping[str, Macro]) -> Piece:
        """Take in a formula whose delimiters and label reach to ``end``, and give it back."""
        if self._open:
            source, start = self._open[-1].source, opener.start()
            if opener[0] == MARK:
                indent, fence = _INDENT.match(source, start), _CLOSING_FENCE.match(source, end)
                start, end = indent.end() if indent else start, fence.end() if fence else end
            self.omit(start - len("{math}") * source.endswith("{math}", 0, start), end)
            span = Span(piece.file, piece.line, piece.column, piece.text, piece.cell)
            written = Written(span, piece.kind == "display", opener[0], piece.label, self._kept(macros))
            self._open[-1].parts.append(written)
        return piece

    def _kept(self, macros: Mapping[str, Macro]) -> Mapping[str, Macro]:
        if macros != self._macros:
            self._macros = dict(macros)
        return self._macros
