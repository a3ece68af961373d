"""The source of a formula, which can be read in several ways."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.errors import InputError
from symqueue.claims.questions import Span
from symqueue.claims.relations import Statement
from symqueue.documents.find import Piece
from symqueue.documents.find.pieces import blank
from symqueue.documents.read import special
from symqueue.documents.read.formulas import Chain, Formula, Member, Op, Sign
from symqueue.documents.read.grammar import Grammar
from symqueue.documents.read.heads import texts
from symqueue.documents.read.layout import Row, Run, cited, lay_out
from symqueue.documents.read.lenient import Notes
from symqueue.documents.read.lexicon import Ambiguity, Lexicon
from symqueue.documents.read.spelling import SIGNS, UNPAIRED, is_prose, plain, respelt
from symqueue.documents.read.usage import Usage, acronyms, lexicon_of
from symqueue.parse.characters import MAX_LENGTH
from symqueue.parse.latex import Macro, conditions
from symqueue.parse.latex.cursor import MAX_DEPTH
from symqueue.parse.latex.declarations import declaration, readings
from symqueue.parse.latex.macros import Token, Unreadable
from symqueue.parse.latex.marks import ADJECTIVES, DECLARING, LAW_SIGNS
from symqueue.parse.latex.tokens import (
    BRACKETS,
    CLOSERS,
    RELATIONS,
    is_letter,
    outermost,
    split,
    tokens_and_asides,
)

# The columns of IEEEeqnarray or alignat, the options of empheq, and where aligned stands on the line.
_OPTIONS = re.compile(
    r"\A\s*(?:\[[^\]\n]*=[^\]\n]*\]\{\w+\*?\}|\{(?:\d|[rclRCL]{2,})\}(?=\s))|(?<=\\begin\{aligned\})\[[tbc]\]"
)
_NOTHING = Lexicon()
_OPS: dict[str, Op] = {
    **dict.fromkeys((r"\approx", r"\simeq", r"\doteq", r"\cong", r"\approxeq", "≈", "≃"), "approx"),
    **dict.fromkeys((r"\propto", "∝"), "propto"),
    **dict.fromkeys(("=:", r"\eqqcolon"), "=:"),
    **dict.fromkeys(LAW_SIGNS, "~"),
    r"\in": "in",
    r"\to": "to",
}


class Source:
    """A formula under the macros of its place. Every reading has the same chains, members and signs."""

    def __init__(self, piece: Piece, macros: Mapping[str, Macro]) -> None:
        self.piece, self._problem = piece, ""
        self._macros = macros
        self._tokens: list[Token] = []
        self._asides: list[Token] = []
        self._readings: dict[tuple[Lexicon, frozenset[Ambiguity]], Formula] = {}
        try:
            if len(piece.text) > MAX_LENGTH:
                raise Unreadable(
                    f"the formula has {len(piece.text)} characters, and the limit is {MAX_LENGTH}"
                )
            tokens, self._asides = tokens_and_asides(
                _OPTIONS.sub(lambda found: blank(found[0]), piece.text), macros
            )
            self._tokens = respelt(tokens)
        except Unreadable as error:
            self._problem = str(error)

    @cached_property
    def usage(self) -> Usage:
        return Usage(self._tokens)

    @cached_property
    def _layout(self) -> tuple[list[Run], list[Row]]:
        return lay_out(self._tokens, self._asides, self.piece.text)

    @cached_property
    def _own(self) -> tuple[frozenset[str], Lexicon]:
        return frozenset(self.usage.names), lexicon_of([self.usage])

    def read(self, lexicon: Lexicon = _NOTHING, flipped: frozenset[Ambiguity] = frozenset()) -> Formula:
        """The likeliest reading, but for the ``flipped`` ambiguities."""
        if flipped:
            first = self.read(lexicon)
            if not any(flipped & chain.ambiguities for chain in first.chains):
                return first
        key = lexicon.within(self._own[0]), flipped
        if key not in self._readings:
            self._readings[key] = self._formula(*key)
        return self._readings[key]

    def reworded(self, text: str) -> Source:
        """Another formula in its place."""
        return Source(replace(self.piece, text=text), self._macros)

    def term(self, text: str, lexicon: Lexicon, flipped: frozenset[Ambiguity]) -> sp.Expr | None:
        """What ``text`` would be as a member of this formula."""
        other = self.reworded(text)
        runs, notes = other._layout[0], self._notes(lexicon, flipped)
        return other._member(runs[0].tokens, 0, notes).expr if len(runs) == 1 else None

    def _notes(self, lexicon: Lexicon, flipped: frozenset[Ambiguity]) -> Notes:
        own = self._own[1]
        shown = Notes({}, {}, bare=set(own.numbers), differentials=self.usage.differentials)
        return replace(shown, lexicon=lexicon | own, flipped=flipped)

    def _formula(self, lexicon: Lexicon, flipped: frozenset[Ambiguity]) -> Formula:
        outside = (self.piece.label,) if self.piece.label else ()
        if self._problem:
            return Formula(
                (Chain((Member(self._span(0, len(self.piece.text)), problem=self._problem),)),), outside
            )
        runs, rows = self._layout
        labels = tuple(label for row in rows for label in row.labels)
        notes = self._notes(lexicon, flipped)
        nested = "split" in self.piece.text or "aligned" in self.piece.text  # the rows have one number
        shared = outside + labels * (nested or len(labels) == len(runs) == 1)
        return Formula(tuple(self._chain(run, notes, shared) for run in runs), labels + outside)

    def _chain(self, run: Run, notes: Notes, labels: tuple[str, ...]) -> Chain:
        provisos = tuple(self._chain(condition, notes, labels) for condition in run.conditions)
        notes.random = set()
        pieces, tokens = split(run.tokens, SIGNS)
        starts = [run.tokens[0].start, *(sign.end for sign in tokens)]
        members = tuple(
            self._member(piece, start, notes) for piece, start in zip(pieces, starts, strict=True)
        )
        signs = tuple(self._sign(sign, row, labels) for sign, row in zip(tokens, run.rows, strict=True))
        notes.ambiguities = set()
        statement = _statement(Grammar(run.tokens, notes), members, signs)
        met = frozenset(notes.ambiguities).union(*(member.ambiguities for member in members))
        met = met.union(*(proviso.ambiguities for proviso in provisos))
        random = frozenset(notes.random).union(*(proviso.random for proviso in provisos))
        return Chain(members, signs, statement, run.lead, run.connective, provisos, met, random)

    def _sign(self, token: Token, row: Row, labels: tuple[str, ...]) -> Sign:
        usual: Any = token.text if token.text in (*RELATIONS, ":=") else _OPS.get(token.text, "other")
        if token.written == r"\equiv" and {r"\pmod", r"\mod", r"\bmod"} & set(texts(self._tokens)):
            usual = "other"
        return Sign(
            _OPS.get(token.written, usual) if token.text in ("~", ":=") else usual,
            self._span(token.start, token.end),
            tuple(row.labels) or labels,
            (*cited(token.note), *row.cites),
            " ".join(filter(None, (*row.remarks, token.note))),
            row.before,
        )

    def _member(self, tokens: list[Token], start: int, notes: Notes) -> Member:
        if not tokens:
            return Member(self._span(start, start), problem="an expression is missing")
        span = self._span(min(token.start for token in tokens), max(token.end for token in tokens))
        if lone := [token for token in tokens if token.text == UNPAIRED]:
            return Member(span, problem=f"the bracket {lone[0].written} has no partner")
        if max(accumulate((x in BRACKETS) - (x in CLOSERS) for x in texts(tokens))) > MAX_DEPTH:
            return Member(span, problem=f"the formula is nested more than {MAX_DEPTH} deep")
        if "`" in texts(tokens):
            return Member(span, problem="it holds code")
        if len(tokens) > 1 and is_prose(tokens[-1].text) and tokens[-2].text not in ("_", "^"):
            return Member(span, problem=f"the words {tokens[-1].text[1:]!r} are not read")
        notes.ambiguities, notes.traits, notes.digits, notes.densities = set(), set(), [], {}
        notes.orders = 0
        pieces = split(
            [token for token in tokens if token.text not in ADJECTIVES],
            (",", '"and') if tokens[-1].text in ADJECTIVES else (",",),
        )[0]
        try:
            terms = tuple(
                Grammar(piece, notes).whole() for piece in pieces if texts(piece) not in ([], [r"\dots"])
            )
        except InputError as error:
            return Member(span, problem=str(error))
        if not terms:
            return Member(span, problem="the dots stand for what is not written")
        listed = len(pieces) > 1
        return Member(
            span,
            None if listed else terms[0],
            "it is a list" if listed else None,
            terms if listed else (),
            min(notes.digits, default=None),
            frozenset(notes.traits),
            frozenset(notes.ambiguities),
        )

    def _span(self, start: int, end: int) -> Span:
        piece, row = self.piece, self.piece.text.rfind("\n", 0, start)
        column = start - row if row >= 0 else piece.column + start
        line = piece.line + piece.text.count("\n", 0, start)
        return Span(piece.file, line, column, piece.text[start:end], piece.cell)


def _statement(reader: Grammar, members: Sequence[Member], signs: Sequence[Sign]) -> Statement | None:
    ops = ["=" if sign.op in (":=", "=:") else sign.op for sign in signs]
    terms: list[sp.Expr] = [member.expr for member in members if member.expr is not None]
    if ops and set(ops) <= set(RELATIONS) and len(terms) == len(members):
        return conditions.comparison(terms, ops)
    if any(member.expr is None and not member.items for member in members):
        return None
    with suppress(InputError):
        if any(token.text in DECLARING for _, token in outermost(reader.tokens)):
            return _declaration(reader, members[0].expr)
        if ops:
            return conditions.condition(reader.tokens, reader.read)
    return None


def _declaration(reader: Grammar, first: sp.Expr | None) -> Statement | None:
    """The name of a law loses its font. A plain letter, as in ``x ~ p(x)``, names none."""
    tokens = reader.tokens
    for at, token in enumerate(tokens[:-1]):
        if token.text in LAW_SIGNS:
            head = tokens[at + 1]
            if not (name := special.law_spelling(plain(head.text), not is_letter(head.text), declared=True)):
                return None
            tokens[at + 1] = head._replace(text=f"@{name}")
            if isinstance(first, AppliedUndef) and first.name == "value_at" and len(first.args) == 2:
                return special.chosen_law(reader, readings(reader, first, tokens[at + 1 :]))
    return declaration(reader, lambda found: special.chosen_law(reader, found))


def survey(sources: Iterable[Source]) -> Lexicon:
    """What the formulas show of their names, taken together."""
    usages = [source.usage for source in sources]
    found = lexicon_of(usages)
    return replace(found, acronyms=acronyms(usages, found))
