"""What the text has said so far, and how far each statement reaches."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import sympy as sp

from symqueue.claims.relations import Relation, Statement
from symqueue.documents.context.ranges import bounds, fits
from symqueue.documents.context.runs import Way
from symqueue.documents.context.terms import (
    OPAQUE,
    arguments,
    bare,
    has,
    is_head,
    name_of,
    names_in,
    terms_in,
)
from symqueue.documents.read import Ambiguity

PROOFS = ("proof", "solution")

_KEPT = 24  # statements for each name
_DIVISIONS = ("file", "chapter", "section", "subsection")

# value: a symbol is set to a number, or to another symbol. range: any condition or declaration.
# bound: an inequality that the text derives.
Kind = Literal["definition", "value", "equation", "bound", "range"]


@dataclass(eq=False)
class Scope:
    """A sentence, a case, a block such as a theorem, or a division. It may hide facts until it ends."""

    kind: str
    depth: int
    facts: list[Fact] = field(default_factory=list)
    hidden: list[Fact] = field(default_factory=list)
    traits: dict[str, set[str]] = field(default_factory=dict)
    waiting: bool = False  # a theorem has ended, and its proof has not
    detached: bool = False  # a proof does not follow its theorem


@dataclass(eq=False)
class Fact:
    """A statement of the text, in its likeliest reading. ``reader`` gives the others.

    One that is ``past`` may excuse a failure, and proves nothing. One that is ``tentative`` may be a
    misprinted identity, or a value for another case. Its ``dependents`` end with it. Only the author's
    options are ``pinned``. ``entry`` is a position in the ledger.
    """

    statement: Statement
    kind: Kind
    reader: Callable[[Way], Statement | None] | None = None
    ambiguities: frozenset[Ambiguity] = frozenset()
    entry: int | None = None
    variables: tuple[sp.Symbol, ...] = ()
    conditions: tuple[Fact, ...] = ()
    random: frozenset[str] = frozenset()
    supposed: bool = False
    tentative: bool = False
    pinned: bool = False
    explains: bool = False  # it comes after "where"
    derived: bool = False  # words, or its chain, draw it from what came before
    labelled: bool = False
    arrow: bool = False  # it is the start of an implication
    unproved: bool = False  # a theorem states it, whose proof may yet come
    state: Literal["live", "past", "gone"] = "live"
    scope: Scope | None = None
    order: int = 0
    sentence: int = 0
    clause: int = 0
    dependents: list[Fact] = field(default_factory=list)

    def read(self, way: Way) -> Statement | None:
        return self.reader(way) if self.reader else self.statement

    @property
    def is_comparison(self) -> bool:
        return isinstance(self.statement, Relation)

    @cached_property
    def names(self) -> frozenset[str]:
        return names_in(*self.statement.expressions()) - {symbol.name for symbol in self.variables}

    @cached_property
    def terms(self) -> frozenset[sp.Expr]:
        return frozenset().union(*map(terms_in, self.statement.expressions()))

    @cached_property
    def head(self) -> sp.Expr | None:
        """What an equation gives the value of."""
        equation = self.statement
        if self.kind == "range" or not isinstance(equation, Relation) or equation.op != "=":
            return None
        if is_head(equation.lhs) or equation.lhs in self.terms:
            return bare(equation.lhs)
        return bare(equation.rhs) if is_head(equation.rhs) else None

    @cached_property
    def body(self) -> sp.Expr:
        assert isinstance(self.statement, Relation)
        return self.statement.rhs if bare(self.statement.lhs) == self.head else self.statement.lhs

    @cached_property
    def about(self) -> frozenset[str]:
        """The names whose values it fixes."""
        if self.head is None:
            return self.names
        return frozenset({name}) if (name := name_of(self.head)) else self.names & names_in(self.head)

    def gives(self, term: sp.Expr) -> bool:
        """Whether ``term`` is its head, or may be an instance of that."""
        if self.head is None or self.head == term:
            return self.head is not None
        return bool(self.variables) and type(self.head) is type(term) and name_of(term) in self.about

    def covers(self, other: Fact) -> bool:
        """Whether both give one term, and not for ranges that exclude each other."""
        if self.head is None or other.head is None:
            sides = [next(fact.statement.expressions(), None) for fact in (self, other)]
            alike = sides[0] == sides[1] and self.kind == other.kind == "equation"
            return self.statement == other.statement or (alike and has(OPAQUE, *sides))
        same = self.head == other.head or (self._pattern is not None and self._pattern == other._pattern)
        ranges = [item.statement for item in self.conditions]
        theirs = [item.statement for item in other.conditions]
        pieces = bool(ranges and theirs) and ranges != theirs and any(map(_is_symbolic, (*ranges, *theirs)))
        return same and not pieces and all(fits(item, ranges) for item in theirs)

    @cached_property
    def _pattern(self) -> Hashable:
        if self.head is None or not self.variables or not name_of(self.head):
            return None
        return name_of(self.head), *(None if x in self.variables else x for x in arguments(self.head))


def _is_symbolic(condition: Statement) -> bool:
    return isinstance(condition, Relation) and bounds(condition) is None


Labels = dict[str, list[Fact]]


class Record:
    """The facts by name, and the traits of names. ``clause`` counts the conclusions so far.

    The traits are those of ``Wording``, and: ``arbitrary`` ("for all x"), ``ranging`` ("for x > 0"),
    ``described`` in words, ``tied`` by a formula that is not followed, and ``restricted`` to such a set.
    """

    def __init__(self) -> None:
        self.scopes = [Scope(kind, depth) for depth, kind in enumerate(_DIVISIONS)]
        self.local = Scope("sentence", 1000)
        self.labels: Labels = {}
        self.lapsed: dict[str, frozenset[str]] = {}  # the names that each former definition had
        self.sentence = self.clause = 0
        self.section_start = self.subsection_start = 0
        self.cases: list[tuple[str, Fact]] = []  # what was said for a case that only words describe
        self.averaged: set[str] = set()  # in this section
        self._outer: list[Scope] = []
        self._order = 0
        self._pinned: defaultdict[str, list[Fact]] = defaultdict(list)
        self._index: defaultdict[Hashable, deque[Fact]] = defaultdict(lambda: deque(maxlen=_KEPT))

    @property
    def blocks(self) -> list[Scope]:
        return self.scopes[len(_DIVISIONS) :]

    @property
    def is_proof(self) -> bool:
        return any(scope.kind in PROOFS for scope in self.blocks)

    @property
    def is_detached(self) -> bool:
        return any(scope.detached for scope in self.blocks)

    @property
    def locals(self) -> list[Scope]:
        """The sentence, and the formula in it if that has conditions of its own."""
        return [*self._outer, self.local]

    def within(self, division: str) -> Scope:
        """The innermost block, or else that division. What a definition says outlasts its block."""
        blocks = self.blocks
        if division == "chapter":
            blocks = [scope for scope in blocks if scope.kind != "definition"]
        blocks = [scope for scope in blocks if scope.kind != "assumption"]
        return blocks[-1] if blocks else self.scopes[: _DIVISIONS.index(division) + 1][-1]

    def add(self, fact: Fact, scope: Scope, rests: Iterable[Fact] = ()) -> Fact:
        self._order += 1
        fact.order, fact.sentence, fact.clause, fact.scope = self._order, self.sentence, self.clause, scope
        scope.facts.append(fact)
        for other in rests:
            if not other.pinned:
                other.dependents.append(fact)
        if fact.pinned:
            for name in fact.names or [""]:
                self._pinned[name].append(fact)
            return fact
        keys: list[Hashable] = [(fact.kind == "range", name) for name in fact.names]
        for key in keys if fact.head is None else [*keys, ("head", name_of(fact.head) or fact.head)]:
            kept = self._index[key]
            while kept and kept[-1].state == "gone" and kept[-1].scope is None:
                kept.pop()
            kept.append(fact)
        return fact

    def label(self, fact: Fact, labels: Iterable[str]) -> None:
        for label in labels:
            self.labels.setdefault(label, []).append(fact)
            fact.labelled = True

    def _found(self, keys: Iterable[Hashable], pinned: Iterable[Fact]) -> list[Fact]:
        facts = {fact for key in keys for fact in self._index.get(key, ()) if fact.state != "gone"}
        facts.update(fact for fact in pinned if fact.state != "gone")
        return sorted(facts, key=lambda fact: -fact.order)

    def ranges(self, names: Iterable[str]) -> list[Fact]:
        """The conditions on any of these, the latest first."""
        names = list(names)
        pinned = (x for name in names for x in self._pinned.get(name, ()) if x.kind == "range")
        return self._found(((True, name) for name in names), pinned)

    def equations(self, names: Iterable[str]) -> list[Fact]:
        """The other facts about any of these, the latest first."""
        names = list(names)
        pinned = (x for name in names for x in self._pinned.get(name, ()) if x.kind != "range")
        return self._found(((False, name) for name in names), pinned)

    def giving(self, head: str | sp.Expr) -> list[Fact]:
        """The equations whose head is this term or has this name, the latest first."""
        pinned = self._pinned.get(head, ()) if isinstance(head, str) else ()
        return self._found([("head", head)], (x for x in pinned if x.head and name_of(x.head) == head))

    def retire(self, facts: Iterable[Fact], scope: Scope | None = None) -> None:
        """Put an end to ``facts`` and all that rests on them. Those from outside ``scope`` return later."""
        pending = list(facts)
        while pending:
            fact = pending.pop()
            if fact.state == "gone" or fact.pinned:
                continue
            if scope and fact.scope and fact.scope.depth < scope.depth and fact.state == "live":
                scope.hidden.append(fact)
            else:
                fact.scope = None
            fact.state = "gone"
            pending += fact.dependents
            if fact.head is not None and (name := name_of(fact.head)):
                self.describe([name], "described")
                if not fact.body.is_number and fact.head.is_Symbol:
                    self.lapsed[name] = fact.names

    def describe(self, names: Iterable[str], trait: str, scope: Scope | None = None) -> None:
        for name in names:
            (scope or self.scopes[:3][-1]).traits.setdefault(name, set()).add(trait)

    def clear(self, name: str, *traits: str) -> None:
        for scope in (*self.scopes, *self.locals):
            scope.traits.get(name, set()).difference_update(traits)

    def having(self, names: Iterable[str], *traits: str, scopes: Sequence[Scope] | None = None) -> set[str]:
        scopes = [scope for scope in scopes or (*self.scopes, *self.locals) if scope.traits]
        return {x for x in names if any(not s.traits.get(x, set()).isdisjoint(traits) for s in scopes)}

    def open(self, kind: str) -> Scope:
        self.scopes.append(Scope(kind, len(self.scopes)))
        return self.scopes[-1]

    def close(self) -> None:
        self._end(self.scopes.pop())

    def divide(self, level: int) -> None:
        """A new chapter (0), section (1) or lesser division begins."""
        kept = min(level, 2) + 1
        while len(self.scopes) > kept:
            self.close()
        for kind in _DIVISIONS[kept:]:
            self.open(kind)
        self.subsection_start = self.sentence
        if level < 2:
            self.section_start, self.averaged = self.sentence, set()

    def end_sentence(self) -> None:
        ended, self.local = self.local, Scope("sentence", self.local.depth)
        self._end(ended)
        self.sentence, self.clause = self.sentence + 1, self.clause + 1

    @contextmanager
    def formula(self) -> Iterator[None]:
        """What is supposed meanwhile is for one formula."""
        self._outer.append(self.local)
        self.local = Scope("sentence", self.local.depth + 1)
        try:
            yield
        finally:
            ended, self.local = self.local, self._outer.pop()
            self._end(ended)

    def _end(self, scope: Scope) -> None:
        """The ranges of a sentence, a case or a section are still kept in mind after it."""
        for fact in scope.hidden:
            if fact.scope is not None:
                fact.state = "live"
        stated = [x for x in scope.facts if x.kind == "range" and x.state == "live" and x.is_comparison]
        for fact in scope.facts:
            if fact.labelled and fact.kind != "range":  # where it is cited, these may not hold
                own = (x for x in stated[-_KEPT:] if x.names <= fact.names and x.order < fact.order)
                fact.conditions = tuple(dict.fromkeys((*fact.conditions, *own)))
            if (
                fact.kind == "range"
                and fact.state != "gone"
                and scope.kind in ("sentence", "case", "section")
            ):
                fact.state, fact.scope = "past", self.within("chapter")
                fact.scope.facts.append(fact)
            else:
                self.retire([fact])
                fact.scope = None
