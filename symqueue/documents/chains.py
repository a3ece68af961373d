"""Join the rows of alignments, and neighbouring formulas, into chains of members and signs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from symqueue.claims.relations import Statement
from symqueue.documents.find import Piece
from symqueue.documents.wording import Wording
from symqueue.parse.latex import Clause, Member

_LAYOUT = re.compile(
    r"\\begin\{aligned(?:at)?\}(?:\[\w\]|\{\d\})?|\\end\{aligned(?:at)?\}|\\(?:begin|end)\{(?:split|gathered)\}"
    r"|\A\s*(?:\[[^\]\n]*=[^\]\n]*\]\{\w+\*?\}|\{(?:\d|[rclRCL]{2,})\}(?=\s))|(?<=\\\\)\*?\[-?[\d.]+\s*[a-z]{2}\]"
    r"|\\(?:(?:short)?intertext|noalign)\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
)
_ARRAY = re.compile(r"\A\s*\\begin\{array\}\{[^\n]{1,40}?\}(?=\s)|\\end\{array\}(?=[\s.,]*\Z)")
_STRUCTURE = re.compile(r"\\begin\b|\\end\b|\\.|[{}&]")
_SIGN = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?(?:slant)?|neq?|approx|sim|equiv|iff|implies|\w*ightarrow)(?![a-z])")
_SPACE = r"(?:[\s&]|\\q?quad|\\[,;!: ]|\{\})*"
_GOES_ON = re.compile(rf"{_SPACE}(?:[-+/]|\\times|\\cdot)")
_UNFINISHED = re.compile(r"(?:[-+/]|\\times|\\cdot)(?:\s|\{\}|\\nonumber|\\notag)*$")
_OPENS = re.compile(rf"{_SPACE}(?:{_SIGN.pattern}|:=|\\(?:overset|stackrel)\b)")
_LEFT_OPEN = re.compile(rf"(?:{_SIGN.pattern}){_SPACE}$")


@dataclass(frozen=True)
class Term:
    """A member of a chain, and where it stands."""

    member: Member
    file: str
    line: int
    label: str | None
    order: int


@dataclass
class Run:
    """Terms with a sign between each two: a relation, "iff" or "implies"."""

    piece: Piece
    terms: list[Term]
    signs: list[str]
    conditions: list[Statement] = field(default_factory=list)
    unread: str | None = None
    wording: Wording = field(default_factory=Wording)
    skip: bool = False

    @property
    def stepwise(self) -> bool:
        """Whether this is a calculation, not a single statement."""
        return len(self.signs) > 1 and "=" in self.signs

    def absorb(self, other: Run) -> bool:
        """Take in ``other`` if a sign is left open between the two."""
        ends, starts = not self.terms[-1].member.source, not other.terms[0].member.source
        if not ends and not starts:
            return False
        if ends and starts and self.signs:  # the sign is repeated on the new line
            del self.terms[-1], self.signs[-1]
        elif ends:
            del self.terms[-1]
        self.terms += other.terms[starts:]
        self.signs += other.signs
        self.conditions += other.conditions
        self.unread = self.unread or other.unread
        self.wording = replace(self.wording, after=other.wording.after)
        return True


def relates(text: str) -> bool:
    return bool(_SIGN.search(text))


def continues(first: str, second: str) -> bool:
    """Whether a relation sign is left open between two formulas."""
    return bool(_LEFT_OPEN.search(first[-80:]) or _OPENS.match(second))


def rows(piece: Piece) -> Iterator[Piece]:
    """The rows of a formula, column by column. One that only carries on an expression stays with the last."""
    text = _LAYOUT.sub(_blank, piece.text)
    if len(_ARRAY.findall(text)) == 2 and text.count("{array}") == 2:
        text = _ARRAY.sub(_blank, text)
    columns: dict[int, list[Piece]] = {}
    line = piece.line
    for cells in _table(text):
        for index, row in enumerate(_columns(cells)):
            column = columns.setdefault(index, [])
            if column and _carries_on(column[-1].text, row):
                last = column[-1]
                gap = "\n" * (line - last.line - last.text.count("\n"))
                column[-1] = replace(last, text=f"{last.text} {gap} {row}")
            else:
                column.append(replace(piece, text=row, line=line))
            line += row.count("\n")
    for column in columns.values():
        yield from column


def _blank(match: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", match[0])


def _table(text: str) -> Iterator[list[str]]:
    """The cells of each row."""
    depth, start, cells = 0, 0, []
    for match in _STRUCTURE.finditer(text):
        depth += (match[0] in ("{", r"\begin")) - (match[0] in ("}", r"\end"))
        if match[0] in (r"\\", "&") and not depth:
            cells.append(text[start : match.start()])
            start = match.end()
            if match[0] != "&":
                yield cells
                cells = []
    yield [*cells, text[start:]]


def _columns(cells: list[str]) -> list[str]:
    """A row as formulas that stand side by side. Any other cell after a formula is set off by a gap."""
    columns = [cells[0]]
    for cell, following in zip(cells[1:], [*cells[2:], ""][: len(cells) - 1], strict=True):
        last = columns[-1]
        whole = _SIGN.search(last) and not (_LEFT_OPEN.search(last[-80:]) or _UNFINISHED.search(last[-80:]))
        if (
            whole
            and following.lstrip().startswith("=")
            and "dots" not in following
            and not _SIGN.search(cell)
        ):
            columns.append(cell)
        elif whole and cell.strip() and not _OPENS.match(cell) and not _GOES_ON.match(cell):
            columns[-1] += rf" \quad {cell}"
        else:
            columns[-1] += f"&{cell}"
    return columns


def _carries_on(last: str, row: str) -> bool:
    if _UNFINISHED.search(last[-80:]) or not _SIGN.search(row):
        return True
    if r"\right." in last[-40:] and re.match(rf"{_SPACE}\\left\.", row):
        return True
    return bool(_GOES_ON.match(row)) and not re.search(r"\S\s*&\s*[=<>\\]", row)


def run_of(clause: Clause, row: Piece, label: str | None, wording: Wording, order: int) -> Run:
    terms = [
        Term(member, row.file, row.line + row.text.count("\n", 0, member.offset), label, order)
        for part in clause.parts
        for member in part.members
    ]
    signs = list(clause.parts[0].ops)
    for connective, part in zip(clause.connectives, clause.parts[1:], strict=True):
        signs += [connective, *part.ops]
    return Run(row, terms, signs, wording=wording)
