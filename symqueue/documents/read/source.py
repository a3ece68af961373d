"""The source of a formula, which can be read in several ways."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from symqueue.claims.questions import Span
from symqueue.documents.find import Piece
from symqueue.documents.read.formulas import Chain, Formula, Member, Sign
from symqueue.documents.read.lexicon import Ambiguity, Lexicon
from symqueue.parse import latex
from symqueue.parse.functions import ANY_ARITY

_NOTHING = Lexicon()


class Source:
    """A formula under the macros of its place. Every reading has the same chains, members and signs."""

    def __init__(self, piece: Piece, macros: Mapping[str, latex.Macro]) -> None:
        self.piece, self._macros = piece, dict(macros)

    def read(self, lexicon: Lexicon = _NOTHING, flipped: frozenset[Ambiguity] = frozenset()) -> Formula:
        """The likeliest reading, but for the ``flipped`` ambiguities."""
        functions = dict.fromkeys(lexicon.functions | lexicon.defined, ANY_ARITY)
        found = latex.read_formula(
            self.piece.text, functions, self._macros, probability=True, indexed=lexicon.sequences
        )
        labels = tuple(filter(None, (found.label, self.piece.label)))
        chains: list[Chain] = []
        for clause in found.clauses:
            connectives: list[Any] = [None, *clause.connectives]
            for part, connective in zip(clause.parts, connectives, strict=True):
                members = [Member(self._span(m.offset, m.source), m.expr, m.problem) for m in part.members]
                ops: list[Any] = list(part.ops)
                signs = tuple(Sign(op, m.span, labels) for op, m in zip(ops, members[1:], strict=True))
                chain = Chain(tuple(members), signs, clause.condition, connective=connective)
                if chains and "=" not in ops and not connective:
                    chain = replace(chains[-1], conditions=(*chains.pop().conditions, chain))
                chains.append(chain)
        return Formula(tuple(chains), labels)

    def _span(self, start: int, text: str) -> Span:
        piece, row = self.piece, self.piece.text.rfind("\n", 0, start)
        column = start - row if row >= 0 else piece.column + start
        return Span(piece.file, piece.line + piece.text.count("\n", 0, start), column, text, piece.cell)


def survey(sources: Iterable[Source]) -> Lexicon:
    """What the formulas show of their names, taken together."""
    return _NOTHING
