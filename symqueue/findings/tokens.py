"""Source text as tokens, in LaTeX or in the plain syntax, and how to splice it as its author would."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

_SIZE = r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*"
_WORD = r"\\(?:mathrm|mathbb|operatorname\*?|text\w*|[mh]box|begin|end|label|tag|eqref)\s*\{[^{}]*\}"
_LATEX = re.compile(rf"{_WORD}|(?:{_SIZE})?(?:\\[A-Za-z]+|\\.|\S)", re.S)
_PLAIN = re.compile(r"\d+\.\d+|\w+|<=>|[<>=!]=|=>|\*\*|\S")
_OPENS = re.compile(r"\\(?:left|begin)\b.*|.*[([{]|.*\\l(?:brace|brack|vert|Vert|floor|ceil|angle)", re.S)
_CLOSES = re.compile(r"\\(?:right|end)\b.*|[^{]*[)\]}]|.*\\r(?:brace|brack|vert|Vert|floor|ceil|angle)", re.S)
_LAYOUT = re.compile(r"&|\\(?:\\|label|tag|nonumber|notag|q?quad|intertext)(?:\s*\{.*)?")
_ENDS_IN_COMMAND = re.compile(r"\\[A-Za-z]+\Z")


class Splice(NamedTuple):
    """``new`` in the place of ``text[start:end]``."""

    start: int
    end: int
    new: str


def spliced(text: str, *splices: Splice) -> str:
    """The splices are in order. A command is kept apart from a letter that comes to follow it."""
    pieces, done = [], 0
    for start, end, new in splices:
        pieces += [text[done:start], new]
        done = end
    joined = ""
    for piece in (*pieces, text[done:]):
        runs_on = piece[:1].isalpha() and _ENDS_IN_COMMAND.search(joined[-30:])
        joined += " " * bool(runs_on) + piece
    return joined


@dataclass(frozen=True)
class Tokens:
    """A bracket with its size is one token, and so is a word in a font. A range (i, j) leaves out j."""

    text: str
    latex: bool = True

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        return [match.span() for match in (_LATEX if self.latex else _PLAIN).finditer(self.text)]

    @cached_property
    def words(self) -> list[str]:
        return [self.text[start:end] for start, end in self.places]

    @cached_property
    def steps(self) -> list[int]:
        """1 for a bracket that opens, and -1 for one that closes."""
        return [1 if _OPENS.fullmatch(x) else -1 if _CLOSES.fullmatch(x) else 0 for x in self.words]

    @cached_property
    def partners(self) -> dict[int, int]:
        """For each opening bracket, the one that closes it."""
        found, opened = {}, []
        for at, step in enumerate(self.steps):
            if step > 0:
                opened.append(at)
            elif step and opened:
                found[opened.pop()] = at
        return found

    def source(self, i: int, j: int) -> str:
        return self.text[self.places[i][0] : self.places[j - 1][1]]

    def ranges(self, longest: int) -> Iterator[tuple[int, int]]:
        """Those of up to so many tokens and groups, with balanced brackets and nothing of the layout."""
        for i in range(len(self.words)):
            j = i
            for _ in range(longest):
                if j == len(self.words) or (self.steps[j] and j not in self.partners):
                    break
                start, j = j, self.partners.get(j, j) + 1
                if any(map(_LAYOUT.fullmatch, self.words[start:j])):
                    break
                yield i, j

    def replacing(self, i: int, j: int, new: str) -> Splice:
        return Splice(self.places[i][0], self.places[j - 1][1], new)

    def deleting(self, i: int, j: int) -> Splice:
        """One of the two gaps around the range goes with it."""
        start, end = self.places[i][0], self.places[j - 1][1]
        before, after = self._gap(i), self._gap(j)
        if (before and after) or self._starts_group(i):
            return Splice(start, end + len(after) * ("\n" not in after), "")
        return Splice(start - len(before) * (self._ends_group(j) and "\n" not in before), end, "")

    def inserting(self, at: int, new: str) -> Splice:
        """Before the token ``at``, and spaced as its neighbours are."""
        space = " " * bool(self._gap(at) or (self._gap(at + 1) and self._starts_group(at)))
        if at and (new[0] in "^!*/})" or self._ends_group(at)):
            space = " " * (new[0] not in "^!*/})" and bool(self._gap(at - 1)))
            return Splice(self.places[at - 1][1], self.places[at - 1][1], space + new)
        tight = (
            new[-1].isalnum() and new[0] not in "+-" and self.words[at].isalpha() and not self._gap(at + 1)
        )
        unary = self._starts_group(at) or self.words[at - 1][-1] in "<=>,"
        space *= not (tight or new[-1] in "*{(" or (new == "-" and unary))
        return Splice(self.places[at][0], self.places[at][0], new + space)

    def _gap(self, at: int) -> str:
        inside = 0 < at < len(self.places)
        return self.text[self.places[at - 1][1] : self.places[at][0]] if inside else ""

    def _starts_group(self, at: int) -> bool:
        return not at or self.steps[at - 1] > 0

    def _ends_group(self, at: int) -> bool:
        return at == len(self.steps) or self.steps[at] < 0


def difference(old: Tokens, new: Tokens) -> Splice:
    """From the first token that differs to the last. It holds a token of ``old``, and whole numbers."""
    a, b = old.text, new.text
    same = _shared(a, b)
    same = min((x for x, y in (*old.places, *new.places) if x < same < y), default=same)
    tail = _shared(a[same:][::-1], b[same:][::-1])
    start, end = same, len(a) - tail
    touched = [(x, y) for x, y in old.places if x < end and y > start]
    if not touched:
        after = [(x, y) for (x, y), step in zip(old.places, old.steps, strict=True) if x >= end and step >= 0]
        before = [(x, y) for x, y in old.places if y <= start]
        follows = after and after[0][0] == end and not b[same:].startswith(("^", "!"))
        touched = after[:1] if follows or not before else before[-1:]
    start, end = min(start, touched[0][0]), max(end, touched[-1][1])
    while start and a[start - 1 : start + 1].isdigit():
        start -= 1
    while end < len(a) and a[end - 1 : end + 1].isdigit():
        end += 1
    return Splice(start, end, b[start : len(b) - (len(a) - end)])


def _shared(a: str, b: str) -> int:
    return next((at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
