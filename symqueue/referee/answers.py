"""What the referee says of one link of a chain."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symqueue.claims.findings import Finding
from symqueue.claims.relations import Statement

# The rule of a step that is an instance of a hypothesis, which is the first of its facts.
CITING = "by the text"

# Why a link is skipped that repeats the hypothesis which it is ``given``.
RESTATING = "it restates an earlier formula"


@dataclass(frozen=True)
class Repair:
    """The ``statement`` that follows once the ``member`` at this position of the chain is ``expr``.

    With no member, it is the sign or a missing assumption that differs.
    """

    statement: Statement
    member: int | None = None
    expr: sp.Expr | None = None


@dataclass(frozen=True)
class Answer:
    """A link with no ``finding`` is skipped for a ``reason``, unless it ``defines`` a name.

    ``statement`` is what was decided, in the ``reading`` at that position, under the ``assumptions``.
    ``given`` are the positions of the hypotheses that the finding rests on. The finding of a ``suspect`` is
    undecided. An alarm may have ``repairs``, the likeliest first.
    """

    statement: Statement | None = None
    finding: Finding | None = None
    reason: str | None = None
    reading: int = 0
    assumptions: tuple[Statement, ...] = ()
    given: tuple[int, ...] = ()
    defines: bool = False
    suspect: bool = False
    bridged: bool = False  # the statement starts one member earlier, past one that is flagged or unread
    repairs: tuple[Repair, ...] = ()

    @property
    def is_alarm(self) -> bool:
        return self.suspect or (self.finding is not None and self.finding.verdict == "refuted")
