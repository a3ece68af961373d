"""Chains as the text has them, joined across formulas. Each part can be read again in another way."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import sympy as sp

from symqueue.claims.relations import Op, Relation, Statement, conjuncts
from symqueue.claims.trees import free_symbols, node
from symqueue.documents.context.sentences import Phrase
from symqueue.documents.context.terms import bare, is_bare, name_of
from symqueue.documents.context.wording import Wording
from symqueue.documents.read import Ambiguity, Chain, Lexicon, Member, Sign, Source

EQUAL = ("=", ":=", "=:")

_INDEFINITE = re.compile(r"\\int(?![a-z]|\s*[_^]|\\limits)")


@dataclass(frozen=True)
class Way:
    """How formulas are read."""

    lexicon: Lexicon
    flipped: frozenset[Ambiguity] = frozenset()


@dataclass(frozen=True)
class Place:
    """A chain of a formula, or one of that chain's conditions."""

    source: Source
    path: tuple[int, ...]

    def chain(self, way: Way) -> Chain:
        found = self.source.read(way.lexicon, way.flipped).chains[self.path[0]]
        for index in self.path[1:]:
            found = found.conditions[index]
        return found

    def part(self, index: int) -> Callable[[Way], Statement | None]:
        """What reads one of the statements that the chain makes."""

        def read(way: Way) -> Statement | None:
            statement = self.chain(way).statement
            parts = () if statement is None else conjuncts(statement)
            return parts[index] if index < len(parts) else None

        return read


@dataclass(frozen=True)
class Side:
    """A ``member`` in its likeliest reading. What is compared may be a ``change`` of it."""

    member: Member
    place: Place
    index: int
    order: int
    change: Callable[[sp.Expr], sp.Expr | None] | None = None

    @property
    def expr(self) -> sp.Expr | None:
        return self._changed(self.member.expr)

    def read(self, way: Way) -> sp.Expr | None:
        return self._changed(self.place.chain(way).members[self.index].expr)

    def reread(self, text: str, way: Way) -> sp.Expr | None:
        """The member as it is written, were its source ``text``."""
        return self.place.source.term(text, way.lexicon, way.flipped)

    def _changed(self, expr: sp.Expr | None) -> sp.Expr | None:
        return self.change(expr) if self.change and expr is not None else expr


@dataclass(frozen=True)
class Stretch:
    """Neighbouring sides that can be read, and their signs. It may be the ``first`` of its run."""

    sides: list[Side]
    signs: list[Sign]
    first: bool

    @property
    def exprs(self) -> list[sp.Expr]:
        return [side.expr for side in self.sides if side.expr is not None]

    @property
    def ops(self) -> list[str]:
        return ["=" if sign.op in EQUAL else sign.op for sign in self.signs]

    def cut(self, start: int, end: int | None = None) -> Stretch:
        """With the links from ``start`` up to ``end``."""
        end = len(self.signs) if end is None else end
        return Stretch(self.sides[start : end + 1], self.signs[start:end], self.first and not start)


@dataclass
class Run:
    """Sides with a sign between each two. It starts in ``chain``. An arrow may lead from ``previous``."""

    phrase: Phrase
    wording: Wording
    chain: Chain
    sides: list[Side]
    signs: list[Sign]
    conditions: list[Run] = field(default_factory=list)
    labels: tuple[str, ...] = ()
    skip: bool = False
    previous: Run | None = None
    leads: bool = False  # an arrow follows it

    @property
    def place(self) -> Place:
        return self.sides[0].place

    @property
    def statement(self) -> Statement | None:
        """All of it as a hypothesis, if it stands in one formula."""
        return self.chain.statement if len(self.signs) == len(self.chain.signs) else None

    @property
    def ops(self) -> list[str]:
        return [sign.op for sign in self.signs]

    @property
    def stepwise(self) -> bool:
        """Whether this is a calculation, not a single statement."""
        return len(self.signs) > 1 and "=" in self.ops

    @property
    def is_inline(self) -> bool:
        return self.phrase.piece.kind == "inline"

    @property
    def is_range(self) -> bool:
        return self.statement is not None and is_range(self.chain)

    @property
    def is_condition(self) -> bool:
        """Whether it stands beside another chain of its formula, as a proviso."""
        return len(self.place.path) > 1

    @property
    def unread(self) -> Run | None:
        """A condition of it that was not understood. An unknown law, or a space of vectors, is no proviso."""
        harmless = [["~"], ["in"] * bool(self.phrase.space), []]
        return next((x for x in self.conditions if x.statement is None and x.ops not in harmless), None)

    def absorb(self, other: Run) -> bool:
        """Take in ``other`` if a sign is left open between the two."""
        ends, starts = not self.sides[-1].member.span.text, not other.sides[0].member.span.text
        if (not ends and not starts) or other.chain.connective:
            return False
        if ends and starts and self.signs:  # the sign is repeated on the new line
            del self.sides[-1], self.signs[-1]
        elif ends:
            del self.sides[-1]
        self.sides += other.sides[starts:]
        self.signs += other.signs
        self.conditions += other.conditions
        self.labels += other.labels
        self.skip |= other.skip
        self.wording = replace(self.wording, after=other.wording.after)
        return True

    def equate(self, other: Run) -> bool:
        """Take in ``other`` if words stand for an equals sign: "$u$ is given by $1 - r$"."""
        left, right = self.sides[0], other.sides[0]
        if (
            self.signs
            or other.signs
            or left.expr is None
            or right.expr is None
            or left.order + 1 != right.order
        ):
            return False
        own = replace(self.wording, lead=self.phrase.words)
        if not own.equates(other.phrase.words, other.wording):
            return False
        self.sides.append(right)
        self.signs.append(Sign("=", replace(right.member.span, text="")))
        self.conditions += other.conditions
        self.labels += other.labels
        self.skip |= other.skip
        self.wording = replace(self.wording, after=other.wording.after)
        return True


def is_range(chain: Chain) -> bool:
    """Whether it only declares, or says where symbols lie: ``0 < x < 1``, ``|r| < 1``, ``n = 1, 2, ...``."""
    if chain.statement is None or chain.connective:
        return False
    parts = conjuncts(chain.statement)
    links = [part for part in parts if isinstance(part, Relation)]
    listed = len(links) < len(parts) or any(sign.op in ("in", "~") for sign in chain.signs)
    sides = ([side.args[0] if isinstance(side, sp.Abs) else side for side in x.expressions()] for x in links)
    return listed or (all(x.op != "=" for x in links) and all(is_bare(*pair) for pair in sides))


def subjects(chain: Chain) -> list[sp.Expr]:
    """The names that a chain starts with: ``x``, ``x, y``, ``f(t)``."""
    found = [bare(item) for item in chain.subjects]
    return found if all(map(name_of, found)) else []


def runs(phrases: list[Phrase], way: Way) -> list[Run]:
    """Those of a sentence."""
    found: list[Run] = []
    for phrase in phrases:
        start = len(found)
        for index, run in enumerate(_of_formula(phrase, way)):
            if len(found) > start and _restricts(run, found[-1]):
                found[-1].conditions.append(replace(run, wording=Wording("for ")))
                continue
            if len(found) > start and _explains(run, found[-1]):
                found.insert(-1, replace(run, wording=run.wording.led("where")))
                continue
            if not index and found and found[-1].equate(run):
                continue
            if index or not (found and phrase.joined and found[-1].absorb(run)):
                if run.chain.connective and found and (index or phrase.joined):
                    run.previous, found[-1].leads = found[-1], True
                found.append(run)
    return found


def _restricts(run: Run, before: Run) -> bool:
    """Whether it is a range that stands beside a comparison."""
    beside = run.sides[0].member.span.line == before.sides[-1].member.span.line
    compares = bool(before.signs) and not is_range(before.chain) and not before.wording.cue
    return beside and compares and is_range(run.chain) and "~" not in run.ops


def _explains(run: Run, before: Run) -> bool:
    """Whether it is the ``c = ...`` that stands beside a formula in c, with "where" left out."""
    name, line = run.sides[0].expr, run.sides[0].member.span.line
    if name is None or not name.is_Symbol or run.ops != ["="] or run.chain.lead or run.chain.connective:
        return False
    exprs = [side.expr for side in before.sides if side.expr is not None]
    beside = line == before.sides[-1].member.span.line and not before.wording.cue and len(exprs) > 1
    return beside and name in free_symbols(exprs[-1]) and name not in free_symbols(exprs[0])


def _of_formula(phrase: Phrase, way: Way) -> Iterator[Run]:
    assert phrase.source is not None
    formula = phrase.source.read(way.lexicon)
    by_row = len({sign.labels for chain in formula.chains for sign in chain.signs if sign.labels}) > 1
    for index, chain in enumerate(formula.chains):
        wording = phrase.wording
        if said := chain.lead.removeprefix("and").strip() or (chain.signs and chain.signs[0].before):
            wording = wording.led(said)
        remarks = " ".join(sign.remark for sign in chain.signs if sign.remark)
        wording = replace(wording, after=f"{wording.after} ; {remarks}") if remarks else wording
        run = _run(phrase, wording, chain, Place(phrase.source, (index,)))
        run.labels = tuple(x for sign in chain.signs for x in sign.labels) if by_row else formula.labels
        claims = [own for own in run.conditions if _is_claim(own.chain)]
        run.conditions = [own for own in run.conditions if not _is_claim(own.chain)]
        yield run
        yield from (replace(own, wording=wording) for own in claims)


def _is_claim(chain: Chain) -> bool:
    """Whether it compares two functions of one symbol, with no word to make that a condition."""
    link = chain.statement
    if chain.lead not in ("", "and") or not isinstance(link, Relation) or link.op in ("=", "!="):
        return False
    return bool(free_symbols(link.lhs) & free_symbols(link.rhs))


def _run(phrase: Phrase, wording: Wording, chain: Chain, place: Place) -> Run:
    sides = [Side(member, place, index, phrase.order) for index, member in enumerate(chain.members)]
    conditions, lead = [], "for"
    for index, own in enumerate(chain.conditions):
        lead = own.lead if own.lead not in ("", "and") else lead
        conditions.append(_run(phrase, Wording(f"{lead} "), own, Place(place.source, (*place.path, index))))
    return Run(phrase, wording, chain, sides, list(chain.signs), conditions, skip=phrase.skipped)


def relation(left: Side, op: Op, right: Side) -> Callable[[Way], Statement | None]:
    """What reads a comparison of two sides."""

    def read(way: Way) -> Statement | None:
        a, b = left.read(way), right.read(way)
        return None if a is None or b is None else Relation(a, op, b)

    return read


def differentiated(run: Run) -> Run:
    """A chain from an indefinite integral to a function of its variable, as one of their derivatives."""
    first, texts = run.sides[0].expr, [side.member.span.text for side in run.sides]
    if not isinstance(first, sp.Integral) or not _INDEFINITE.match(texts[0]) or set(run.ops) != {"="}:
        return run
    x = first.args[1][0]
    if not any(side.expr is not None and x in free_symbols(side.expr) for side in run.sides[1:]):
        return run

    def slope(expr: sp.Expr) -> sp.Expr | None:
        if expr.has(sp.Integral) or x not in free_symbols(expr):
            return None
        if expr.is_Add and expr.args[-1].is_Symbol and expr.args[-1].name[0] in "cCK":
            expr = node(sp.Add, *expr.args[:-1]) if expr.args[2:] else expr.args[0]
        return node(sp.Derivative, expr, sp.Tuple(x, sp.S.One))

    sides = [replace(side, change=slope) for side in run.sides[1:]]
    return replace(run, sides=[replace(run.sides[0], change=lambda expr: expr.args[0]), *sides])
