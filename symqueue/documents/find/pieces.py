"""What is found in a manuscript, and the view of a file in which it is looked for."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal

MARK = "\0"

_DIRECTIVE = re.compile(r"\s*symqueue\s*:(.*)", re.S | re.I)


@dataclass(frozen=True)
class Piece:
    """A formula with the prose around it, or a mark in the text.

    The ``text`` of a formula starts at ``line`` and ``column``, and has the length and the lines of its
    source. In a notebook they are counted within the ``cell``. ``label`` is one that stands outside the
    formula, and ``numbers`` are those that LaTeX prints beside it.
    In the prose, every kind of citation is written ``\\eqref{label}``.

    ``open`` and ``close`` bound a theorem, proof or example, whose kind is the ``text``. A ``section`` has
    its title there, and the ``level`` 0 for a chapter. ``lost`` is source that cannot be followed, and
    ``after`` then says why. A ``macro`` comes before the macros change.
    """

    kind: Literal["inline", "display", "directive", "section", "open", "close", "lost", "macro"]
    text: str
    file: str
    line: int
    before: str = ""
    after: str = ""
    column: int = 1
    cell: int | None = None
    label: str | None = None
    level: int = 0
    numbers: range = range(0)


@dataclass(frozen=True)
class Mark:
    """What a format says in its own syntax. A ``display`` reaches to ``end``, and ``text`` is its label."""

    kind: Literal["directive", "section", "open", "close", "input", "display"]
    text: str = ""
    level: int = 0
    end: int = 0


@dataclass
class View:
    """A file or cell as its reader sees it. The rest is blanked, so that every character keeps its place.

    ``text`` has a ``MARK`` wherever ``marks`` has an entry.
    """

    text: str
    marks: dict[int, Mark] = field(default_factory=dict)
    cell: int | None = None


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def hidden_comment(match: re.Match[str], marks: dict[int, Mark]) -> str:
    """What stands for the group ``comment``. A line that is all comment ends no paragraph."""
    if found := _DIRECTIVE.match(match["comment"]):
        marks[match.start()] = Mark("directive", found[1].strip())
    return (MARK if found else "\f") + blank(match[0][1:])
