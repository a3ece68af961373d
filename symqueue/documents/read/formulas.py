"""A formula as it is read: chains of members and signs, each with its place in the source."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symqueue.claims.questions import Span
from symqueue.claims.relations import Statement
from symqueue.documents.read.lexicon import Ambiguity

# ":=" defines what is on its left, and "=:" what is on its right. "~" gives a law or an asymptotic form.
# "other" is any sign besides, such as an inclusion, or an equality in law.
Op = Literal["=", "!=", "<", "<=", ">", ">=", "approx", "propto", ":=", "=:", "~", "in", "to", "other"]

# asymptotic: o(h) or O(h). shape: a part is known only by how it is written. dots: they stand for terms
# that are not known. range: a sum or integral has opaque limits. matrix: a transpose, trace or the like.
Trait = Literal["asymptotic", "shape", "dots", "range", "matrix"]


@dataclass(frozen=True)
class Member:
    """One side of a sign: its ``expr``, or else a ``problem``. An empty one continues another formula.

    ``items`` are the terms of a list such as ``x, y``, which has no ``expr``. ``digits`` is the fewest
    places of a decimal in it.
    """

    span: Span
    expr: sp.Expr | None = None
    problem: str | None = None
    items: tuple[sp.Expr, ...] = ()
    digits: int | None = None
    traits: frozenset[Trait] = frozenset()
    ambiguities: frozenset[Ambiguity] = frozenset()


@dataclass(frozen=True)
class Sign:
    """A relation. ``labels`` are those of its row, and ``cites`` the ones named on it or beside the row.

    ``remark`` is the prose there, and ``before`` that of an ``\\intertext`` above the row.
    """

    op: Op
    span: Span
    labels: tuple[str, ...] = ()
    cites: tuple[str, ...] = ()
    remark: str = ""
    before: str = ""


@dataclass(frozen=True)
class Chain:
    """Members with a sign between each two. A lone member mentions a name or a term.

    ``statement`` is all of it as a hypothesis, if it can be one: comparisons, a range such as
    ``n = 1, 2, ...``, a membership, or the declaration of a law or of independence. ``lead`` is the words
    before it, in lower case: "for all", "where", "if", "and". ``connective`` joins it to the chain before.
    ``conditions`` are the ranges, quantifiers and provisos that stand with it. ``random`` are the
    symbols that its notation makes random: events, processes, and what an average is conditioned on.
    """

    members: tuple[Member, ...]
    signs: tuple[Sign, ...] = ()
    statement: Statement | None = None
    lead: str = ""
    connective: Literal["iff", "implies"] | None = None
    conditions: tuple[Chain, ...] = ()
    ambiguities: frozenset[Ambiguity] = frozenset()  # of the members, the statement and the conditions
    random: frozenset[sp.Symbol] = frozenset()

    @property
    def subjects(self) -> tuple[sp.Expr, ...]:
        """What the first member is or lists."""
        first = self.members[0]
        return first.items if first.expr is None else (first.expr,)


@dataclass(frozen=True)
class Formula:
    """The chains of one displayed or inline formula, and all its labels."""

    chains: tuple[Chain, ...]
    labels: tuple[str, ...] = ()
