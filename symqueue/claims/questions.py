"""What a manuscript asks of the referee: a chain, and what the text has established before it.

A question holds no position in a file, so it stays the same when lines move. Its passage holds those.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp

from symqueue.claims.relations import Statement

Sign = Literal["=", "!=", "<", "<=", ">", ">=", "approx", "propto"]

# step: the text derives it, as a later row of a chain or after "hence". statement: it may be derived or new,
# as a model or a cited result is. condition: it is supposed, asked or solved, and asserts nothing.
Force = Literal["step", "statement", "condition"]

# definition: it gives a name its meaning. fact: the text asserts or supposes it. customary: the text is
# silent, but a reader would take it for granted. That can excuse a failure, and never helps a proof.
Standing = Literal["definition", "fact", "customary"]


@dataclass(frozen=True)
class Hypothesis:
    """An earlier statement. It holds for all values of its ``variables`` that meet its ``conditions``."""

    statement: Statement
    standing: Standing = "fact"
    variables: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Statement, ...] = ()


@dataclass(frozen=True)
class Link:
    """The relation between two neighbouring members of a chain.

    ``cites`` are the positions of the hypotheses that the text names for it. ``doubt`` says why a failure
    would be no finding, and is then the reason for skipping it. A side that is a numeral may be rounded to
    ``digits`` places, and any ``decimal`` may be inexact. A ``theorem``'s conclusion comes after its proof.
    """

    sign: Sign
    force: Force = "step"
    cites: tuple[int, ...] = ()
    doubt: str | None = None
    digits: int | None = None
    decimal: bool = False
    theorem: bool = False

    @property
    def is_inexact(self) -> bool:
        return self.sign == "approx" or self.decimal or self.digits is not None


@dataclass(frozen=True)
class Reading:
    """The members of a chain as written, ``None`` for one that is unreadable, and the hypotheses read alike.

    The hypotheses are in the order of the text. ``note`` says how this differs from the first reading, such
    as "p(...) is a product".
    """

    members: tuple[sp.Expr | None, ...]
    hypotheses: tuple[Hypothesis, ...] = ()
    note: str | None = None


@dataclass(frozen=True)
class Question:
    """Does each link follow? The ``readings`` start with the likeliest, and their hypotheses correspond.

    A name in ``loose`` is tied to others in a way that the hypotheses do not hold, by words or by a formula
    that was not read. A name in ``arbitrary`` is said to be so: "for all x", "any two events".
    """

    readings: tuple[Reading, ...]
    links: tuple[Link, ...]
    loose: frozenset[str] = frozenset()
    arbitrary: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Span:
    """``text`` as it stands in a file, from a ``line`` and ``column`` that count from 1.

    In a notebook the line is counted within the ``cell``.
    """

    file: str
    line: int
    column: int
    text: str
    cell: int | None = None


@dataclass(frozen=True)
class Passage:
    """A question in its manuscript: the id of the entry for each link, and of the one behind each hypothesis.

    ``members`` and ``signs`` are the source of the chain. A hypothesis from an option has no entry.
    ``reread(reading, member, text)`` is the term that other source would be in a member's place.
    """

    question: Question
    entries: tuple[str, ...]
    sources: tuple[str | None, ...]
    members: tuple[Span, ...]
    signs: tuple[Span, ...]
    reread: Callable[[int, int, str], sp.Expr | None] | None = field(default=None, compare=False)
