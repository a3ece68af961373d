"""Put a chain to the referee: with its hypotheses, in each reading, and with what is unknown of its names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import cast, get_args

import sympy as sp

from symqueue.claims.matrices import MatrixNode
from symqueue.claims.opaque import is_asymptotic
from symqueue.claims.probability import Average, Constant, HasLaw, Random, random_names
from symqueue.claims.questions import Hypothesis, Link, Question, Reading, Standing
from symqueue.claims.questions import Sign as LinkSign
from symqueue.claims.relations import TRUE, Op, Relation, Statement
from symqueue.claims.trees import free_symbols
from symqueue.documents.context.intent import Intent
from symqueue.documents.context.ledger import Ledger, source
from symqueue.documents.context.marginals import at_one_time, law_functions, with_law_functions
from symqueue.documents.context.matrices import Shapes
from symqueue.documents.context.ranges import customary
from symqueue.documents.context.record import Fact, Labels, Record
from symqueue.documents.context.runs import Run, Side, Stretch, Way
from symqueue.documents.context.selection import Selection
from symqueue.documents.context.suppositions import ROLES
from symqueue.documents.context.terms import (
    OPAQUE,
    OPERATORS,
    arguments,
    averaged,
    has,
    is_head,
    name_of,
    names_in,
    terms_in,
    unwrapped,
)
from symqueue.documents.read import Ambiguity, Sign

_READINGS = 4
_LIKELIEST = ("call", "constant", "power", "law", "base", "matrix")
_NUMERAL = re.compile(
    r"-?\s*[\d,]*(?:\.|\{,\})\d+\s*(?:\\[,; ]\s*)?(?:(?P<cent>\\%)|\\l?dots|\.\.\."
    r"|\\(?:times|cdot)\s*10\^\{?(?P<power>[-+]?\d{1,3})\}?)?(?:\s*(?:\\[,; ]\s*)?\\(?:text|mathrm)\{.*\})?"
)
_OLD = 15  # sentences after which a name may have been given another meaning in words


@dataclass
class Asker:
    """``book`` holds the labels of the other files."""

    record: Record
    ledger: Ledger
    book: Labels
    way: Way
    shapes: Shapes = field(default_factory=Shapes)

    def ask(self, run: Run, stretch: Stretch) -> tuple[list[int], list[Fact]]:
        """The entry of each link, and the facts that they may rest on."""
        sides, signs, exprs = stretch.sides, stretch.signs, stretch.exprs
        if foreign := self.foreign(exprs):
            reason = f"the text says that {min(foreign)} is no real number"
            pairs = zip(pairwise(sides), signs, strict=True)
            return [self.ledger.add(run, pair, [sign], reason=reason) for pair, sign in pairs], []
        self.record.averaged |= averaged(exprs)
        in_prose = self._cited(run.phrase.cites)
        cited = [self._cited(sign.cites) or in_prose * (at == 0) for at, sign in enumerate(signs)]
        follows = run.wording.derives or run.previous is not None or run.wording.hints
        compares = not set(stretch.ops) <= {"=", "approx"}
        all_cited = list(dict.fromkeys((*in_prose, *(fact for group in cited for fact in group))))
        selection = Selection(self.record, exprs, all_cited, follows, compares)
        facts = sorted((*selection.facts, *selection.excuses), key=lambda fact: fact.order)
        if lapsed := self.shapes.have_lapsed(exprs):
            facts = [x for x in facts if not self.shapes.has_matrix([*x.statement.expressions()])]
        links, entries = [], []
        for at, (sign, op) in enumerate(zip(signs, stretch.ops, strict=True)):
            pair, (left, right) = sides[at : at + 2], exprs[at : at + 2]
            force, doubt = Intent(
                left, op, right, stretch.first and not at, run, self.record, selection
            ).judged()
            doubt = doubt or _unread(run, sign)
            decimal = any(side.member.digits is not None for side in pair)
            digits = min((x for x in map(_places, pair) if x is not None), default=None)
            if sign.op == ":=" and not is_head(left):
                doubt = doubt or "its sign gives the notation on its left a meaning"
            cites = tuple(facts.index(fact) for fact in cited[at] if fact in facts)
            links.append(Link(cast(LinkSign, op), force, cites, doubt, digits, decimal, run.wording.proved))
            statement = Relation(left, cast(Op, op), right) if op in get_args(Op) else TRUE
            entries.append(self.ledger.add(run, pair, [sign], "claim", statement, reason=doubt))
        random = self._random(sides, exprs, facts)
        usual = [Hypothesis(x) for x in random]
        usual += [Hypothesis(x, "customary") for x in self.customary(exprs, facts, random)]
        if not lapsed:
            usual += self.shapes.declare(
                [*exprs, *(x for fact in facts for x in fact.statement.expressions())]
            )
        own = frozenset().union(*(side.member.ambiguities for side in sides))
        ways = self._ways(_ambiguities(own, selection.facts, exprs), selection.facts)
        readings = tuple(
            Reading(
                tuple(side.read(way) for side in sides),
                (*(_hypothesis(fact, way, fact in selection.excuses) for fact in facts), *usual),
                next((flip.note for flip in way.flipped - ways[0].flipped), None),
            )
            for way in ways[:_READINGS]
        )
        qualified = self.record.having(selection.names, "qualified")  # "any centred variable"
        arbitrary = frozenset(self.record.having(selection.names, "arbitrary") - qualified)
        loose = selection.names if len(own) >= _READINGS else self._loose(exprs, selection) - arbitrary
        given = {x.name for x, _ in law_functions(exprs) if self.record.giving(x.name)}
        completed = [with_law_functions(at_one_time(reading), given) for reading in readings]
        readings = tuple(x for x in completed if len(x.hypotheses) == len(completed[0].hypotheses))
        ways = [way for way, x in zip(ways, completed, strict=False) if x in readings]
        question = Question(readings, tuple(links), frozenset(loose), arbitrary)
        sources = [*(fact.entry for fact in facts), *[None] * (len(readings[0].hypotheses) - len(facts))]
        self.ledger.ask(question, sides, signs, entries, sources, ways)
        return entries, selection.facts

    def _ways(self, flips: Sequence[Ambiguity], facts: Sequence[Fact]) -> list[Way]:
        """The likeliest reading, then one for each ambiguity. Words may settle a law's parameters."""
        laws = [fact for fact in facts if isinstance(fact.statement, HasLaw)]

        def fits(way: Way) -> bool:
            read = (law for fact in laws if isinstance(law := fact.read(way), HasLaw))
            named = ((role, x.name) for law in read for role, x in law.parameters if x.is_Symbol)
            having = self.record.having
            return all(having([x], role) or not having([x], *ROLES) for role, x in named if role in ROLES)

        ways = [self.way, *(replace(self.way, flipped=frozenset({flip})) for flip in flips)]
        first = next(filter(fits, ways), None)
        if first is None:
            return ways
        others = (replace(first, flipped=first.flipped | way.flipped) for way in ways if way is not self.way)
        settled = {(flip.kind, flip.name) for flip in first.flipped}
        kept = (way for way, flip in zip(others, flips, strict=True) if (flip.kind, flip.name) not in settled)
        return [first, *filter(fits, kept)]

    def _random(
        self, sides: Sequence[Side], exprs: Sequence[sp.Expr], facts: Sequence[Fact]
    ) -> list[Statement]:
        """What the notation makes random, here or in the rest of the section, and is not declared so."""
        stated = [fact.statement for fact in facts]
        every = [*exprs, *(side for item in stated for side in item.expressions())]
        found = {x.name for side in sides for x in side.place.chain(self.way).random}
        found = found.union(*(fact.random for fact in facts))
        if has(Average, *every):
            found |= self.way.lexicon.random | self.record.averaged
        fixed = {x.name for item in stated if isinstance(item, Constant) for x in item.names}
        symbols = set().union(*map(free_symbols, every)) - random_names(stated)
        names = sorted((x for x in symbols if x.name in found - fixed), key=str)
        return [Random(tuple(names))] if names else []

    def foreign(self, exprs: Sequence[sp.Expr]) -> set[str]:
        """The names that are said to be no real numbers, and are read as such."""
        names = names_in(*exprs)
        shaped = self.record.having(names, "matrix", "vector")
        indexed = {name_of(term) for expr in exprs for term in terms_in(expr)}
        if self.shapes.declare(exprs) or any(expr.has(MatrixNode) for expr in exprs):
            shaped = set()
        inside = names_in(*(x for expr in exprs for term in terms_in(expr) for x in arguments(term)))
        computed = names & frozenset().union(*map(unwrapped, exprs))
        operands = (x.args[0] for expr in exprs for x in terms_in(expr) if isinstance(x, OPERATORS))
        varying = self.record.having(names & frozenset().union(*map(unwrapped, operands)), "function")
        varying = {
            name for name in varying if not any(x.head and x.head.is_Symbol for x in self.record.giving(name))
        }
        others = self.record.having(names, "foreign") | self.record.having(computed, "algebraic")
        return others | varying | (shaped - indexed - inside)

    def _cited(self, labels: Sequence[str]) -> list[Fact]:
        own = self.record.labels
        groups = (own.get(x) or own.get(f"({x})") or self.book.get(x) for x in labels)
        found = [fact for group in groups for fact in group or ()]
        return [fact for fact in found if not (fact.unproved and self.record.is_detached)]

    def customary(
        self, exprs: Sequence[sp.Expr], facts: Sequence[Fact], random: Sequence[Statement] = ()
    ) -> list[Statement]:
        stated = [fact.statement for fact in facts if fact.kind in ("range", "value") or fact.supposed]
        equations = [fact for fact in facts if fact.kind != "range"]
        others = [side for fact in equations for side in fact.statement.expressions()]
        names = names_in(*exprs).union(*(fact.names for fact in equations))
        free = self.record.having(names, "real") | {
            symbol.name for symbol in random_names([*stated, *random])
        }
        free |= {fact.head.name for fact in equations if fact.head is not None and fact.head.is_Symbol}
        return customary(exprs, others, stated, (free - {"rho"}) | (names_in(*others) - names))

    def _loose(self, exprs: Sequence[sp.Expr], selection: Selection) -> set[str]:
        record, names = self.record, selection.names
        loose = record.having(names, "tied", "unknown", "special", "restricted", "qualified") | (
            selection.unused & names
        )
        given = {name_of(x.head) for x in selection.facts if x.head is not None}
        given = given.union(*(x.names for x in selection.facts if isinstance(x.statement, HasLaw)))
        loose |= {x for x in names - given if x in record.lapsed and record.lapsed[x] <= names}
        for fact in selection.facts:
            old = fact.sentence < max(record.section_start, record.sentence - _OLD)
            if fact.kind != "range" and not fact.pinned and (old or fact.tentative or fact.state != "live"):
                loose |= fact.about
        described = record.having(names, "described") - given
        loose |= described & names_in(*(x for expr in exprs for x in terms_in(expr) if isinstance(x, OPAQUE)))
        for pair in pairwise(exprs):
            left, right = map(selection.unfolded, pair)
            if not (is_head(pair[0]) and has(OPAQUE, pair[0]) and name_of(pair[0]) not in given):
                loose |= (left ^ right) & described
        return loose


def _places(side: Side) -> int | None:
    """To which it is rounded, if it is nothing but a decimal number."""
    if side.member.digits is None or not (found := _NUMERAL.fullmatch(side.member.span.text)):
        return None
    return side.member.digits + 2 * bool(found["cent"]) - int(found["power"] or 0)


def _unread(run: Run, sign: Sign) -> str | None:
    """What stands with a link and is not followed."""
    if unread := run.unread:
        return f"the condition `{source(unread.sides, unread.signs)}` could not be read"
    if any(mark in sign.remark for mark in "=<>"):
        return "it may rest on the remark beside it"
    return None


def _ambiguities(
    own: frozenset[Ambiguity], facts: Sequence[Fact], exprs: Sequence[sp.Expr]
) -> list[Ambiguity]:
    """The chain's ``own``, then those of the laws and equations that speak of its names."""
    names = names_in(*exprs)
    others = (item for fact in facts if fact.about & names for item in fact.ambiguities)

    def rank(item: Ambiguity) -> tuple[object, ...]:
        kind = _LIKELIEST.index(item.kind) if item.kind in _LIKELIEST else len(_LIKELIEST)
        return item not in own, item.option, kind, item

    return sorted(own.union(item for item in others if item.kind in _LIKELIEST), key=rank)


def _hypothesis(fact: Fact, way: Way, excuses: bool) -> Hypothesis:
    statement, *conditions = (item.read(way) for item in (fact, *fact.conditions))
    if statement is None or any(item is None for item in conditions):
        return Hypothesis(TRUE)
    excuses = excuses or any(map(is_asymptotic, fact.terms))  # each o(h) is another function
    standing: Standing = "customary" if excuses else "definition" if fact.kind == "definition" else "fact"
    opaque = (x for side in statement.expressions() for x in terms_in(side) if isinstance(x, OPAQUE))
    placed = names_in(*opaque)  # in another reading, the argument may be a factor
    variables = tuple(symbol for symbol in fact.variables if symbol.name in placed)
    return Hypothesis(statement, standing, variables, tuple(cast(list[Statement], conditions)))
