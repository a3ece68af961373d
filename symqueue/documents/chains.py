"""Join the rows of alignments, and neighbouring formulas, into chains of members and signs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from symqueue.claims.relations import Statement
from symqueue.documents.scanner import Piece
from symqueue.parse.latex import Clause, Member

_LAYOUT = re.compile(
    r"\\begin\{aligned(?:at)?\}(?:\[\w\]|\{\d\})?|\\end\{aligned(?:at)?\}|\\(?:begin|end)\{(?:split|gathered)\}"
    r"|\A\{\d\}(?=\s)|(?<=\\\\)\*?\[-?[\d.]+\s*[a-z]{2}\]|\\(?:short)?intertext\{[^{}]*\}"
)
_STRUCTURE = re.compile(r"\\begin\b|\\end\b|\\.|[{}]")
_SIGN = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?(?:slant)?|neq?|approx|sim|equiv|iff|implies|\w*ightarrow)(?![a-z])")
_SPACE = r"(?:[\s&]|\\q?quad|\\[,;!: ]|\{\})*"
_GOES_ON = re.compile(rf"{_SPACE}(?:[-+/]|\\times|\\cdot)")
_UNFINISHED = re.compile(r"(?:[-+/]|\\times|\\cdot)\s*$")


@dataclass(frozen=True)
class Term:
    """A member of a chain, and where it stands."""

    member: Member
    file: str
    line: int
    label: str | None


@dataclass
class Run:
    """Terms with a sign between each two: a relation, "iff" or "implies"."""

    piece: Piece
    terms: list[Term]
    signs: list[str]
    conditions: list[Statement] = field(default_factory=list)
    unread: str | None = None
    after: str = ""
    skip: bool = False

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
        self.unread, self.after = self.unread or other.unread, other.after
        return True


def rows(piece: Piece) -> Iterator[Piece]:
    """The rows of a formula. One that only carries on an expression stays with the row before."""
    text = _LAYOUT.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), piece.text)
    depth, cuts = 0, [-2]
    for match in _STRUCTURE.finditer(text):
        depth += (match[0] in ("{", r"\begin")) - (match[0] in ("}", r"\end"))
        if match[0] == r"\\" and not depth:
            cuts.append(match.start())
    merged: list[str] = []
    for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True):
        row = text[start + 2 : end]
        if merged and (
            _UNFINISHED.search(merged[-1])
            or not _SIGN.search(row)
            or (_GOES_ON.match(row) and not re.search(r"\S\s*&\s*[=<>\\]", row))
        ):
            merged[-1] += "  " + row
        else:
            merged.append(row)
    line = piece.line
    for row in merged:
        yield replace(piece, text=row, line=line)
        line += row.count("\n")


def run_of(clause: Clause, row: Piece, label: str | None) -> Run:
    terms = [
        Term(member, row.file, row.line + row.text.count("\n", 0, member.offset), label)
        for part in clause.parts
        for member in part.members
    ]
    signs = list(clause.parts[0].ops)
    for connective, part in zip(clause.connectives, clause.parts[1:], strict=True):
        signs += [connective, *part.ops]
    return Run(row, terms, signs, after=row.after)
