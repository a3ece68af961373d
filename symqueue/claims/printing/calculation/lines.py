"""The lines of a finished proof, and which of them a reader can do without."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symqueue.claims.matrices import parts
from symqueue.claims.relations import Op, Relation, Statement

ARITHMETIC = "arithmetic"


@dataclass(frozen=True)
class Line:
    """One line of a proof.

    A "start" holds the first term of a calculation, and each "link" the next, which stands in the relation
    ``op`` to the one before. A "claim" is a statement with its reasons. A "heading" opens a case or gives a
    name, and its reasons are read first. A line holds ``when`` some conditions do, and rests on the side
    conditions ``facts`` and on the lines ``beneath`` it.
    """

    kind: Literal["start", "link", "claim", "heading"]
    formula: sp.Expr | Statement | None
    reasons: tuple[str, ...] = ()
    op: Op = "="
    when: tuple[Statement, ...] = ()
    facts: tuple[Statement, ...] = ()
    beneath: tuple[Line, ...] = ()

    @property
    def summary(self) -> str:
        """A name for what is folded beneath."""
        return "steps and side conditions" if self.beneath else "side conditions"


def trimmed(lines: Sequence[Line]) -> tuple[Line, ...]:
    """``lines`` without the idle ones, unless all are."""
    return tuple(_continued([line for line in lines if not _is_idle(line, lines)] or lines))


def _continued(lines: Sequence[Line]) -> Iterator[Line]:
    """A calculation that starts where the last one ended carries it on."""
    for before, line in zip((None, *lines), lines, strict=False):
        if not (before and (before.kind, line.kind) == ("link", "start") and before.formula == line.formula):
            yield line


def _is_idle(line: Line, proof: Sequence[Line]) -> bool:
    """Whether a line only names what no other mentions, or compares numbers outside any case."""
    said = line.formula
    if line.reasons == (ARITHMETIC,):
        return not any(other.kind == "heading" and not _name_in(other) for other in proof)
    name = _name_in(line)
    return bool(name) and not any(
        getattr(part, "name", None) == name
        for tree in _trees(other for other in proof if other.formula is not said)
        for part in parts(tree)
    )


def _name_in(line: Line) -> str | None:
    """The abbreviation that a line brings in."""
    said = line.formula
    naming = line.kind == "heading" and line.reasons[0].endswith("write")
    return getattr(said.lhs, "name", None) if naming and isinstance(said, Relation) else None


def _trees(lines: Iterable[Line]) -> Iterator[sp.Expr]:
    for line in lines:
        for item in (line.formula, *line.when, *line.facts):
            if item is not None:
                yield from item.expressions() if isinstance(item, Statement) else [item]
        yield from _trees(line.beneath)
