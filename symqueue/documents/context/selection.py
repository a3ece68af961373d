"""The few earlier statements that bear on a chain: those that it cites, or that share its terms."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import sympy as sp

from symqueue.claims.probability import Average, Declaration
from symqueue.claims.trees import free_symbols
from symqueue.documents.context.ranges import fits, replaces
from symqueue.documents.context.record import Fact, Record
from symqueue.documents.context.terms import OPAQUE, family, name_of, names_in, terms_in

_EQUATIONS, _RELATED, _CITED, _RANGES = 8, 3, 6, 24
_RECENT = 2  # sentences for which a formula is the one that the text is working on


class Selection:
    """``facts`` may help a proof, and ``excuses`` only explain a failure.

    Some facts about the ``unused`` names were left out.
    ``follows`` says that the text draws the chain from what it has just said.
    """

    def __init__(
        self, record: Record, exprs: Sequence[sp.Expr], cited: Sequence[Fact], follows: bool, compares: bool
    ) -> None:
        self._record, self._exprs, self._follows, self._compares = record, exprs, follows, compares
        self.facts: list[Fact] = []
        self.excuses: list[Fact] = []
        self.unused: set[str] = set()
        self.names = set(names_in(*exprs))
        self._terms: set[sp.Expr] = set().union(*map(terms_in, exprs))
        self._subjects: set[Hashable] = set()
        self._asked: set[object] = set()
        self._pinned_first()
        for fact in cited[-_CITED:]:
            self._take(fact)
        self._limit = _EQUATIONS + len(self.facts) // 2
        self._unfold(rounds=2)
        self._relate()
        self._unfold(rounds=_EQUATIONS)
        self._restrict()

    def _pinned_first(self) -> None:
        """The author's own definitions count against no limit."""
        pending = sorted(self.names)
        while pending:
            for fact in self._record.giving(pending.pop()):
                if fact.pinned and fact not in self.facts:
                    pending += sorted(fact.names - self.names)
                    self._take(fact)

    def _take(self, fact: Fact) -> None:
        if fact not in self.facts:
            self.facts.append(fact)
            self.names |= fact.names
            self._terms |= fact.terms
            if fact.state == "live" and not self._is_left_side(fact):
                self._subjects.add(fact.subject)

    def _is_left_side(self, fact: Fact) -> bool:
        """A cited equation does not displace the latest one with the chain's own left side."""
        return fact.head == self._exprs[0] and not fact.pinned and not self._asked

    def _unfold(self, rounds: int) -> None:
        """Take the latest equation for each name or term, and then those for the ones that it brings in."""
        for _ in range(rounds):
            heads = [x for x in (*self.names, *self._terms) if x not in self._asked]
            self._asked.update(heads)
            found = {fact for head in heads for fact in self._giving(head)}
            for fact in sorted(found, key=lambda fact: (fact.head != self._exprs[0], -fact.order)):
                if fact.subject in self._subjects or not self._applies(fact):
                    continue
                if len(self.facts) < self._limit or fact.pinned:
                    self._take(fact)
                    self._subjects.add(fact.subject)
                else:
                    self.unused |= fact.names

    def _giving(self, head: str | sp.Expr) -> Iterable[Fact]:
        if isinstance(head, str):
            return (x for x in self._record.giving(head) if x.variables or (x.head and x.head.is_Symbol))
        return (x for x in self._record.giving(name_of(head) or head) if x.head == head)

    def _applies(self, fact: Fact) -> bool:
        """An older value is one to put in. A chain that keeps its symbols throughout is a general one."""
        if fact.kind != "value" or fact.pinned or (self._is_recent(fact, 1) and not fact.tentative):
            return True
        values = (x for name in names_in(*self._exprs) for x in self._record.giving(name)[:1])
        valued = {x.head for x in values if x.kind == "value"}
        if any(not free_symbols(expr) & valued for expr in self._exprs):
            return True
        if fact.head != self._exprs[0] and self._is_recent(fact, 4):
            self.unused |= fact.names
        return False

    def _is_recent(self, fact: Fact, sentences: int = _RECENT) -> bool:
        return self._record.sentence - fact.sentence <= sentences

    def _relate(self) -> None:
        """Equations that give none of the terms, but tie them together."""
        names, terms, own = frozenset(self.names), frozenset(self._terms), names_in(*self._exprs)
        families = {family(term) for term in terms if isinstance(term, OPAQUE)}
        near: list[tuple[int, Fact]] = []
        for fact in self._record.equations(names):
            if fact in self.facts or fact.kind == "value" or (fact.kind == "bound" and not self._compares):
                continue
            opaque = {term for term in fact.terms if isinstance(term, OPAQUE)}
            shared = (fact.terms & terms) - {fact.head}
            kin = {term for term in opaque if family(term) in families}
            if fact.subject in self._subjects:  # an earlier form of a term: is that the one which is used?
                if any(all(term not in x.terms for x in self.facts) for term in shared):
                    near.append((1, fact))
            elif opaque and kin == opaque and (shared or fact.variables or fact.names <= names):
                near.append((0, fact))
            elif fact.head is None and (shared or (kin and fact.variables)):
                near.append((1, fact))
            elif fact.head is None and not fact.terms:
                if self._constrains(fact, names):
                    near.append((0, fact))
                elif self._is_recent(fact) and (fact.names <= own or own <= fact.names):
                    self.excuses.append(fact)
            elif fact.head is not None and self._equates(fact, names):
                near.append((1, fact))
            elif any(isinstance(term, Average) for term in shared) and self._is_recent(fact):
                near.append((2, fact))
        self.excuses = self.excuses[:1]
        for count, (_, fact) in enumerate(sorted(near, key=lambda item: item[0])):
            if count < _RELATED or (len(self.facts) < _EQUATIONS - 1 and fact.names <= names):
                self._take(fact)
            else:
                self.unused |= fact.names

    def _constrains(self, fact: Fact, names: frozenset[str]) -> bool:
        """Whether an equation between closed forms is one that the chain may rest on."""
        if fact.supposed:
            return True
        if fact.tentative:
            return self._follows and self._is_recent(fact) and (fact.names <= names or names <= fact.names)
        return fact.names <= names or (self._is_recent(fact) and len(fact.names & names) > 1)

    def _equates(self, fact: Fact, names: frozenset[str]) -> bool:
        """Whether the chain may compare two forms of a term that it does not name."""
        assert fact.head is not None
        forms = [x for x in self._record.giving(name_of(fact.head) or fact.head) if x.head == fact.head][:2]
        return fact in forms[:2] and len(forms) > 1 and all(set() < names_in(x.body) <= names for x in forms)

    def _restrict(self) -> None:
        """The conditions on the names, but for those that a later one replaces."""
        record, kept = self._record, list[Fact]()
        linked = (x for x in record.ranges(self.names) if x.state == "live" and len(x.names) > 1)
        names = self.names.union(*(x.names for x in linked if x.pinned or x.names <= self.names))
        found = record.ranges([*names, ""])
        for fact in sorted(found, key=lambda fact: (not fact.pinned, fact.state == "past")):
            is_live, is_declaration = fact.state == "live", isinstance(fact.statement, Declaration)
            wanted = (
                fact.pinned or fact.names <= self.names or (is_live and (is_declaration or not fact.terms))
            )
            if fact in self.facts or not wanted:
                continue
            if not is_live and is_declaration:
                self.unused |= fact.names
                continue
            others = [x for x in kept if x.names & fact.names]
            later = (x for x in others if x.clause != fact.clause and not x.pinned)
            if not fact.pinned and (
                not fits(fact.statement, (x.statement for x in others))
                or any(replaces(x.statement, fact.statement) for x in later)
            ):
                continue
            if all(x.statement != fact.statement for x in others) and (fact.pinned or len(kept) < _RANGES):
                kept.append(fact)
        self.facts += [fact for fact in kept if fact.state == "live" and fact not in self.facts]
        self.excuses += [fact for fact in kept if fact.state == "past"]

    def unfolded(self, expr: sp.Expr) -> frozenset[str]:
        """The names that are left in ``expr`` once the equations are put in."""
        names = set(names_in(expr))
        giving = [x for x in self.facts if x.head is not None and x.kind != "bound" and name_of(x.head)]
        for _ in giving:
            for fact in giving:
                assert fact.head is not None
                name, inner = name_of(fact.head), names_in(fact.body) & fact.names
                if name in names and name not in inner:
                    names = (names - {name}) | inner
        return frozenset(names)
