"""What the prose has said about its symbols, and how far each remark reaches."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal

import sympy as sp

from symqueue.claims.relations import MIRRORED, IsInteger, Op, Relation, Statement, conjuncts
from symqueue.documents.probes import value
from symqueue.documents.wording import Wording

_REMEMBERED = 60  # notes
_RECENT = 1  # sentences with a formula for which a special value is kept in mind
_SOLVING = 4  # likewise, from an equation to its solution
_SIGNS: dict[str, Op] = {"positive": ">", "negative": "<", "nonnegative": ">="}
_NUMBERS = frozenset(("real", "integer", *_SIGNS))
COORDINATES = frozenset("uvwxyz")  # these take either sign, as parameters seldom do
_PROOFS = ("proof", "solution")  # these take over the hypotheses of the block before them
_PASSING = ("proof", "example", "exercise", "solution")

Reach = Literal["sentence", "block", "past"]


@dataclass(frozen=True)
class Note:
    """A ``condition``, or a ``trait`` of a symbol. One that is past may excuse a failure, but proves nothing.

    The traits are those of ``Wording``, and: ``arbitrary`` ("for all x"), ``ranging`` ("for x > 0") and
    ``fresh``, which sets aside what was said of the symbol before.
    """

    symbols: frozenset[sp.Symbol]
    condition: Statement | None
    trait: str
    reach: Reach
    depth: int
    sentence: int
    clause: int


@dataclass
class Setting:
    """``explained`` symbols have a meaning that is not followed. ``clause`` counts the conclusions so far."""

    explained: set[sp.Symbol] = field(default_factory=set)
    sentence: int = 0
    clause: int = 0
    _notes: list[Note] = field(default_factory=list)
    _sought: dict[sp.Symbol, tuple[int, bool]] = field(default_factory=dict)
    _blocks: list[str] = field(default_factory=list)
    _stated: list[Note] = field(default_factory=list)  # the hypotheses of the latest theorem

    @property
    def _depth(self) -> int:
        return len(self._blocks)

    @property
    def is_passing(self) -> bool:
        """Whether what is defined here is for this block only."""
        return any(kind in _PASSING for kind in self._blocks)

    @property
    def _is_statement(self) -> bool:
        """Whether this is inside a theorem or the like."""
        return bool(self._blocks) and self._blocks[-1] not in _PROOFS

    def end_sentence(self) -> None:
        self.sentence, self.clause = self.sentence + 1, self.clause + 1
        if not self._is_statement:
            self._stated = []
        self._expire(lambda note: note.reach == "sentence")

    def open(self, kind: str) -> None:
        self._blocks.append(kind)
        if kind in _PROOFS:
            self._notes += [replace(note, reach="block", depth=self._depth) for note in self._stated]
        self._stated = []

    def close(self) -> None:
        if self._depth:
            self._notes = [note for note in self._notes if note.depth < self._depth]
            self._blocks.pop()

    def end_section(self) -> None:
        self._expire(lambda note: note.trait != "foreign")
        self._notes = [note for note in self._notes if note.trait != "unknown"]
        self.explained.clear()
        self._sought.clear()

    def _expire(self, ends: Callable[[Note], bool]) -> None:
        notes = (replace(note, reach="past") if ends(note) else note for note in self._notes)
        self._notes = [
            note
            for note in notes
            if note.reach != "past" or not _is_fleeting(note) or self.sentence - note.sentence <= _RECENT
        ]

    def suppose(self, condition: Statement, wording: Wording) -> bool:
        """Keep a condition for as long as its wording says. Whether it is assumed."""
        assumed = False
        for part in conjuncts(condition):
            reach = self._reach(wording)
            ranged = bounds(part)
            signed = ranged is not None and ranged[1:] == (0, math.inf) and ranged[0].name not in COORDINATES
            if signed and wording.cue in ("", "where") and not (wording.concludes or wording.lead == "or "):
                reach = "block"
            elif reach == "block" and not self._depth and isinstance(part, Relation) and part.op == "=":
                reach = "block" if len(part.free_symbols) > 1 else "sentence"
            self._add(part.free_symbols, part, "", reach)
            assumed |= reach != "past"
        return assumed

    def seek(self, symbols: set[sp.Symbol], worded: bool) -> None:
        """An equation in ``symbols`` has been passed over, for its words or for its form alone."""
        worded = worded or self.is_solving(symbols)
        self._sought |= dict.fromkeys(symbols, (self.sentence, worded))

    def is_sought(self, symbol: sp.Symbol) -> bool:
        """Whether a value of ``symbol`` would be the solution of a recent equation."""
        return symbol in self._sought and self.sentence - self._sought[symbol][0] <= _SOLVING

    def is_solving(self, symbols: set[sp.Symbol]) -> bool:
        """Whether the last formula was an equation that the text set up in ``symbols``."""
        recent = ((self.sentence, True), (self.sentence - 1, True))
        return all(self._sought.get(symbol) in recent for symbol in symbols)

    def recall(self, condition: Statement) -> None:
        """Keep a condition in mind that is not assumed."""
        self._add(condition.free_symbols, condition, "", "past")

    def describe(self, symbols: Iterable[sp.Symbol], wording: Wording, *more: str) -> None:
        """Take in what ``wording`` says of ``symbols``, and ``more`` traits."""
        traits, reach = {*wording.traits, *more}, self._reach(wording)
        if wording.cue == "all":
            traits.add("arbitrary")
        elif wording.cue in ("for", "if") or (self._is_statement and reach == "block"):
            traits.add("ranging")
        if self._depth and wording.cue == "let" and wording.characterises and not traits & _NUMBERS:
            traits.add("unknown")
        for symbol in symbols:
            if wording.cue == "all" or (wording.cue == "let" and traits & _NUMBERS):
                self._add({symbol}, None, "fresh", reach)
            for trait in sorted(traits):
                if trait == "integer":
                    self._add({symbol}, IsInteger(symbol), "", reach)
                elif trait in _SIGNS:
                    self._add({symbol}, Relation(symbol, _SIGNS[trait], sp.S.Zero), "", reach)
                elif trait in ("foreign", "unknown"):
                    self._add({symbol}, None, trait, "block")
                else:
                    self._add({symbol}, None, trait, "sentence" if reach == "past" else reach)

    def _reach(self, wording: Wording) -> Reach:
        if wording.cue in ("let", "assume"):
            return "block"
        return "sentence" if wording.cue else "past"

    def _add(self, symbols: set[sp.Symbol], condition: Statement | None, trait: str, reach: Reach) -> None:
        if symbols:
            note = Note(frozenset(symbols), condition, trait, reach, self._depth, self.sentence, self.clause)
            self._notes.append(note)
            lasts = reach == "block" or (reach == "sentence" and not _is_fleeting(note))
            if self._is_statement and lasts and trait not in ("arbitrary", "ranging"):
                self._stated = [*self._stated[-_REMEMBERED:], note]
        if len(self._notes) > _REMEMBERED:
            self._notes.remove(next((old for old in self._notes if old.reach == "past"), self._notes[0]))

    def forget(self, symbol: sp.Symbol) -> None:
        """The symbol has been given a new meaning."""
        self._notes = [
            note for note in self._notes if symbol not in note.symbols or note.clause == self.clause
        ]

    def _current(self) -> Iterator[Note]:
        """Newest first, without those that a later remark on the same symbols replaces."""
        fresh: dict[sp.Symbol, int] = {}
        latest: dict[object, int] = {}
        for note in sorted(self._notes, key=lambda note: note.reach != "past")[::-1]:
            if all(fresh.get(symbol, -1) > note.clause for symbol in note.symbols):
                continue
            if note.trait == "fresh" and note.reach != "past":
                fresh |= {symbol: note.clause for symbol in note.symbols if symbol not in fresh}
            if latest.setdefault(_subject(note), note.clause) == note.clause:
                yield note

    def having(self, *traits: str) -> set[sp.Symbol]:
        found = (note for note in self._current() if note.trait in traits)
        return {
            symbol
            for note in found
            if note.reach != "past" or note.trait == "unknown"
            for symbol in note.symbols
        }

    def local(self) -> list[Statement]:
        """The conditions of this sentence alone."""
        found = (note for note in self._current() if note.sentence == self.sentence and note.reach != "past")
        return [note.condition for note in found if note.condition is not None]

    def conditions(self) -> tuple[list[Statement], list[Statement]]:
        """Those that are assumed, and those that are only kept in mind. No two plainly conflict."""
        kept: list[Statement] = []
        alike: dict[frozenset[sp.Symbol], list[Statement]] = {}
        assumed = 0
        for note in self._current():
            others = alike.setdefault(note.symbols, [])
            if note.condition is not None and note.condition not in others and fits(note.condition, others):
                kept.append(note.condition)
                others.append(note.condition)
                assumed += note.reach != "past"
        return kept[:assumed][::-1], kept[assumed:][::-1]


def _is_fleeting(note: Note) -> bool:
    """A trait, or a special value: "for n = 2"."""
    condition = note.condition
    if not isinstance(condition, Relation):
        return condition is None
    return condition.op == "=" and (
        len(note.symbols) == 1 or all(x.is_Symbol for x in condition.expressions())
    )


def _subject(note: Note) -> object:
    ranged = note.condition is not None and bounds(note.condition)
    ends = (math.isinf(ranged[1]), math.isinf(ranged[2])) if ranged else type(note.condition)
    return note.symbols, note.trait, ends


@lru_cache(maxsize=4096)
def bounds(condition: Statement) -> tuple[sp.Symbol, float, float] | None:
    """The symbol and the ends of its range, if ``condition`` compares one, or its size, with a number."""
    if not isinstance(condition, Relation) or condition.op == "!=":
        return None
    for side, op, other in (
        (condition.lhs, condition.op, condition.rhs),
        (condition.rhs, MIRRORED[condition.op], condition.lhs),
    ):
        if not isinstance(side, sp.Symbol | sp.Abs) or math.isnan(end := value(other)):
            continue
        if side.is_Symbol:
            return side, end if op[0] != "<" else -math.inf, end if op[0] != ">" else math.inf
        if isinstance(side, sp.Abs) and side.args[0].is_Symbol and op[0] == "<":
            return side.args[0], -end, end
    return None


def fits(condition: Statement, others: Iterable[Statement]) -> bool:
    """Whether ``condition`` leaves room beside ``others``, as far as their bounds and their form show."""
    own = bounds(condition)
    for other in others:
        if own and (theirs := bounds(other)) and theirs[0] == own[0]:
            low, high = max(own[1], theirs[1]), min(own[2], theirs[2])
            strict = any(isinstance(item, Relation) and item.op in "<>" for item in (condition, other))
            if low > high or (low == high and (strict or not (own[1] == own[2] or theirs[1] == theirs[2]))):
                return False
        elif isinstance(condition, Relation) and isinstance(other, Relation):
            if (condition.lhs, condition.rhs) == (other.rhs, other.lhs):
                other = Relation(other.rhs, MIRRORED[other.op], other.lhs)
            if (condition.lhs, condition.rhs) == (other.lhs, other.rhs) and condition.op[0] != other.op[0]:
                return False
    return True
