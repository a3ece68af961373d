"""An author's file, byte for byte, and where the text that was read lies in it."""

from __future__ import annotations

import json
import re
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from symqueue.claims.results import Fix
from symqueue.findings.tokens import Splice
from symqueue.parse.files import decoded, exact_encoding, read_bytes

_BREAK = re.compile(r"\r\n?|\n")
_CHARACTER = re.compile(r"\r\n|[^\ufeff]")
_JSON = re.compile(r'"(?:[^"\\]++|\\.)*+"|[][{},]', re.S)
_IN_STRING = re.compile(r"\\r\\n|\\u[dD][89abAB]..\\u[dD]...|\\u....|\\.|[^\ufeff]", re.S)


@dataclass(frozen=True)
class Page:
    """The ``text`` of a file, or of a ``cell`` of a notebook, and where each character is in the file."""

    file: File
    cell: int | None
    text: str
    starts: Sequence[int]
    ends: Sequence[int]

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def index(self, line: int, column: int) -> int:
        return self.line_starts[min(line, len(self.line_starts)) - 1] + column - 1

    def line(self, index: int) -> int:
        return bisect_right(self.line_starts, index)

    def fix(self, splice: Splice) -> Fix:
        """The splice keeps the number of lines, and each keeps its end."""
        start, end, new = splice
        raw, lines = self.file.raw, new.split("\n")
        if self.cell is not None:
            escapes = raw.isascii()
            lines = [json.dumps(line, ensure_ascii=escapes)[1:-1] for line in lines]
        breaks = (at for at in range(start, end) if self.text[at] == "\n")
        ends = [*(raw[self.starts[at] : self.starts[at + 1]] for at in breaks), ""]
        old = raw[self.starts[start] : self.ends[end - 1]]
        new = "".join(map(str.__add__, lines, ends))
        return Fix(self.file.name, *self.file.position(self.starts[start]), old, new)

    def reach(self, fix: Fix) -> tuple[int, int]:
        """Where the text that ``fix`` replaces starts and ends."""
        offset = self.file.offset(fix.line, fix.column)
        return bisect_left(self.starts, offset), bisect_left(self.starts, offset + len(fix.old))


@dataclass(frozen=True)
class File:
    """Offsets count the characters of ``raw``. Lines and columns count from 1, without a byte-order mark."""

    name: str
    data: bytes
    _pages: dict[int | None, Page] = field(default_factory=dict, compare=False)

    @classmethod
    def read(cls, name: str) -> File:
        return cls(name, read_bytes(name))

    @cached_property
    def encoding(self) -> str:
        return exact_encoding(self.data)

    @cached_property
    def raw(self) -> str:
        """With its byte-order mark and its own line ends."""
        return self.data.decode(self.encoding, "surrogateescape")

    @property
    def text(self) -> str:
        return decoded(self.data, self.name)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [int(self.raw.startswith("\ufeff")), *(match.end() for match in _BREAK.finditer(self.raw))]

    def offset(self, line: int, column: int) -> int:
        return self._line_starts[line - 1] + column - 1

    def position(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def page(self, cell: int | None = None) -> Page:
        if cell not in self._pages:
            self._pages[cell] = self._page(cell)
        return self._pages[cell]

    def _page(self, cell: int | None) -> Page:
        if cell is None and "\r" not in self.raw and "\ufeff" not in self.raw:
            return Page(self, None, self.raw, range(len(self.raw)), range(1, len(self.raw) + 1))
        if cell is None:
            units: Iterable[re.Match[str]] = _CHARACTER.finditer(self.raw)
        else:
            units = (x for a, b in self._sources.get(cell, ()) for x in _IN_STRING.finditer(self.raw, a, b))
        text, starts, ends = [], array("l"), array("l")
        for unit in units:
            character = json.loads(f'"{unit[0]}"') if cell is not None and unit[0][0] == "\\" else unit[0]
            text.append("\n" if character[0] == "\r" else character)
            starts.append(unit.start())
            ends.append(unit.end())
        return Page(self, cell, "".join(text), starts, ends)

    @cached_property
    def _sources(self) -> dict[int, list[tuple[int, int]]]:
        """Where the strings are that hold each cell of a notebook, inside their quotation marks."""
        found: dict[int, list[tuple[int, int]]] = {}
        for path, string in _strings(self.raw):
            match path[2:] if path[:2] == ['"worksheets"', 0] else path:
                case ['"cells"', int(cell), '"source"', *_]:
                    found.setdefault(cell + 1, []).append((string.start() + 1, string.end() - 1))
        return found

    def can_hold(self, text: str) -> bool:
        return text.encode(self.encoding, "replace").decode(self.encoding) == text

    def fixed(self, fixes: Iterable[Fix]) -> File:
        """The fixes must not overlap."""
        raw = self.raw
        for fix in sorted(fixes, key=lambda fix: (fix.line, fix.column), reverse=True):
            start = self.offset(fix.line, fix.column)
            raw = raw[:start] + fix.new + raw[start + len(fix.old) :]
        return File(self.name, raw.encode(self.encoding, "surrogateescape"))


class Files(dict[str, File]):
    """Each is read when it is first asked for."""

    def __missing__(self, name: str) -> File:
        self[name] = File.read(name)
        return self[name]


def _strings(text: str) -> Iterator[tuple[list[str | int | None], re.Match[str]]]:
    """The string values of valid JSON, each with the keys and positions that lead to it."""
    path: list[str | int | None] = []
    for match in _JSON.finditer(text):
        first = text[match.start()]
        if first in "{[":
            path.append(None if first == "{" else 0)
        elif first in "}]":
            path.pop()
        elif first == ",":
            path[-1] = path[-1] + 1 if isinstance(path[-1], int) else None
        elif path[-1] is None:
            path[-1] = match[0]
        else:
            yield path, match
