"""The few earlier statements that bear on a chain: those that it cites, or that share its terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import sympy as sp

from symqueue.claims.probability import Average, Declaration
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols
from symqueue.documents.context.marginals import law_functions
from symqueue.documents.context.ranges import bounds, fits, replaces
from symqueue.documents.context.record import Fact, Record
from symqueue.documents.context.terms import GENERIC, OPAQUE, OPERATORS, family, name_of, names_in, terms_in

_EQUATIONS, _RELATED, _CITED, _RANGES = 8, 3, 6, 24
_RECENT = 2  # sentences for which a formula is the one that the text is working on
_NEAR = 10  # likewise, for which a result is used without being named


class Selection:
    """``facts`` may help a proof, and ``excuses`` only explain a failure.

    Some facts about the ``unused`` names were left out. The chain ``follows`` if the text draws it from what
    it has just said, and ``compares`` if it has an inequality.
    """

    def __init__(
        self, record: Record, exprs: Sequence[sp.Expr], cited: Sequence[Fact], follows: bool, compares: bool
    ) -> None:
        self._record, self._exprs, self._follows, self._compares = record, exprs, follows, compares
        self.facts: list[Fact] = []
        self.excuses: list[Fact] = []
        self.unused: set[str] = set()
        self.names = {*names_in(*exprs), *(variable for _, variable in law_functions(exprs))}
        self._heads: set[sp.Expr] = set().union(*map(terms_in, exprs), *map(free_symbols, exprs))
        self._own = frozenset(self._heads)
        self._asked: set[sp.Expr] = set()
        self._latest: list[Fact] = []
        for fact in cited[-_CITED:]:
            self._take(fact)
            if fact.head != exprs[0]:  # the chain's own left side is compared with its latest form too
                self._latest.append(fact)
        self._limit = _EQUATIONS + len(self.facts) // 2
        self._unfold(rounds=2)
        self._relate()
        self._unfold(rounds=None)
        self._restrict()

    def _take(self, fact: Fact) -> None:
        if fact not in self.facts:
            self.facts.append(fact)
            self.names |= fact.names
            self._heads |= fact.terms | (fact.statement.free_symbols - {*fact.variables})

    def _leave_out(self, fact: Fact) -> None:
        self.unused |= fact.about

    def _age(self, fact: Fact) -> int:
        return self._record.sentence - fact.sentence

    def _is_covered(self, fact: Fact) -> bool:
        return any(other is not fact and other.covers(fact) for other in self._latest)

    def _unfold(self, rounds: int | None) -> None:
        """Take the latest equation for each name or term, and then those for the ones that it brings in."""
        while rounds != 0 and (heads := self._heads - self._asked):
            rounds = rounds and rounds - 1
            self._asked |= heads
            direct = {fact for head in heads & self._own for fact in self._giving(head)}
            found = direct.union(*map(self._giving, heads - self._own))
            for fact in sorted(found, key=lambda x: (not x.pinned, x.head != self._exprs[0], -x.order)):
                if (self._is_covered(fact) and not self._is_origin(fact)) or not self._applies(fact):
                    continue
                self._latest.append(fact)
                lasting = (fact in direct or fact.kind == "definition") and fact.kind != "value"
                near = self._is_near(fact) or (lasting and not fact.about <= GENERIC)
                if fact.pinned or (near and len(self.facts) < self._limit):
                    self._take(fact)
                else:
                    self._leave_out(fact)

    def _is_origin(self, fact: Fact) -> bool:
        """Whether it is still needed beside the latest form of a name, as the definition behind that is."""
        near = self._age(fact) <= 2 * _RECENT or fact.scope in self._record.blocks
        later = (other for other in self._latest if other.covers(fact))
        if near and fact.head not in self._own:  # the later line ties the chain's terms to this one
            return all(x.terms & self._own or (x.derived and fact.kind == "definition") for x in later)
        return fact.kind == "definition" and near and all(other.derived for other in later)

    def _is_near(self, fact: Fact) -> bool:
        return self._age(fact) <= _NEAR or fact.scope in self._record.blocks

    def _giving(self, head: sp.Expr) -> Iterable[Fact]:
        found = self._record.giving(name_of(head) or head)
        return (x for x in found if x.gives(head))

    def _applies(self, fact: Fact) -> bool:
        """An older value is one to put in. A chain that keeps its symbols throughout is a general one."""
        if fact.kind != "value" or fact.pinned or (self._age(fact) <= 1 and not fact.tentative):
            return True
        if fact.tentative and self._age(fact) > 2 * _RECENT and fact.scope not in self._record.blocks:
            return False
        values = (x for name in names_in(*self._exprs) for x in self._record.giving(name)[:1])
        valued = {x.head for x in values if x.kind == "value"}
        if not valued and names_in(*self._exprs) and all(map(names_in, self._exprs)):
            return False
        if any(not free_symbols(expr) & valued for expr in self._exprs):
            return True
        if self._age(fact) <= 2 * _RECENT:
            self._leave_out(fact)
        return False

    def _relate(self) -> None:
        """Equations that give none of the terms, but tie them together."""
        names, terms = frozenset(self.names), frozenset(self._heads)
        averaged = [family(x) for x in self._own if isinstance(x, Average)]
        families = {family(x) for x in terms if isinstance(x, OPAQUE)}
        own = names_in(*self._exprs)
        random = frozenset().union(*(x for x in averaged if isinstance(x, frozenset)))

        random = random.union(
            *(x.names for x in self.facts if x.head is not None and name_of(x.head) in random)
        )

        def is_kin(term: sp.Expr) -> bool:
            kind = family(term)
            return kind <= random if isinstance(kind, frozenset) else kind in families

        ranked: list[tuple[int, Fact]] = []
        for fact in self._record.equations(names):
            if fact in self.facts or fact.kind == "value" or (fact.kind == "bound" and not self._compares):
                continue
            if not (fact.supposed or self._is_near(fact)):
                continue
            opaque = [term for term in fact.terms if isinstance(term, OPAQUE)]
            shared = (fact.terms & self._own) - {fact.head}
            if self._is_covered(fact):  # an earlier form of a term: is that the one which is used?
                if any(all(term not in x.terms for x in self.facts) for term in shared):
                    ranked.append((1, fact))
            elif fact.head is not None and isinstance(fact.head, OPERATORS) and not fact.names <= own:
                continue
            elif (
                opaque
                and all(map(is_kin, opaque))
                and (shared or (fact.names & (own | random) and fact.names <= names) or fact.variables)
            ):
                ranked.append((0, fact))
                self._latest.append(fact)
            elif fact.head is None and fact.terms:
                written = any(expr.has(next(fact.statement.expressions())) for expr in self._exprs)
                if (
                    shared
                    or (written and names_in(next(fact.statement.expressions())))
                    or (fact.variables and any(map(is_kin, opaque)))
                ):
                    ranked.append((0 if self._exprs[0] in fact.statement.expressions() else 1, fact))
                    self._latest.append(fact)
            elif fact.head is None:
                self._weigh(fact, names, ranked)
            elif self._equates(fact) or (self._age(fact) <= _RECENT and not shared.isdisjoint(opaque)):
                ranked.append((2, fact))
        for count, (_, fact) in enumerate(sorted(ranked, key=lambda item: item[0])):
            if count < _RELATED or (len(self.facts) < _EQUATIONS - 1 and fact.names <= names):
                self._take(fact)
            else:
                self._leave_out(fact)

    def _weigh(self, fact: Fact, names: frozenset[str], ranked: list[tuple[int, Fact]]) -> None:
        """An equation between closed forms that may be a misprinted identity only excuses, as a rule."""
        own, recent = names_in(*self._exprs), self._age(fact) <= _RECENT
        alike = recent and (fact.names <= own or own <= fact.names)
        if fact.tentative and self._record.having(fact.names, "arbitrary") == fact.names:
            return
        shared = fact.names <= names or (recent and len(fact.names & names) > 1)
        if fact.supposed or (shared and not fact.tentative) or (alike and self._follows):
            ranked.append((0, fact))
        elif alike and not self.excuses:
            self.excuses.append(fact)

    def _equates(self, fact: Fact) -> bool:
        """Whether the chain may compare two forms of a term that it does not name."""
        assert fact.head is not None
        forms = [x for x in self._record.giving(name_of(fact.head) or fact.head) if x.head == fact.head][:2]
        own = names_in(*self._exprs)
        return (
            self._age(fact) <= 2 * _RECENT
            and fact in forms
            and len(forms) > 1
            and all(set() < names_in(x.body) <= own for x in forms)
        )

    def _restrict(self) -> None:
        """The conditions on the names, but for those that a later one replaces."""
        record, kept = self._record, list[Fact]()
        names = set(self.names)
        while linked := [x for x in record.ranges(names) if x.pinned and not x.names <= names]:
            names = names.union(*(fact.names for fact in linked))
        for fact in sorted(record.ranges([*names, ""]), key=lambda x: (not x.pinned, x.state == "past")):
            is_live, declares = fact.state == "live", isinstance(fact.statement, Declaration)
            wanted = fact.pinned or fact.names <= names or (is_live and (declares or not fact.terms))
            if fact in self.facts or not wanted or not (is_live or self._is_remembered(fact)):
                continue
            if declares and not is_live:
                self._leave_out(fact)
                continue
            others = [x for x in kept if x.names & fact.names]
            later = (x.statement for x in others if x.clause != fact.clause and not x.pinned)
            room = fits(fact.statement, (x.statement for x in others)) and len(kept) < _RANGES
            if fact.pinned or (room and not any(replaces(x, fact.statement) for x in later)):
                kept += [fact] * all(x.statement != fact.statement for x in others)
        self.facts += [fact for fact in kept if fact.state == "live"]
        self.excuses += [fact for fact in kept if fact.state == "past"]

    def _is_remembered(self, fact: Fact) -> bool:
        """A range that is past soon fades, unless it is a sign, a bound of 1 or an order of two symbols."""
        if not isinstance(fact.statement, Relation):
            return self._age(fact) <= _RECENT
        ranged = bounds(fact.statement)
        lasting = len(fact.names) > 1 or (ranged is not None and {0, 1} & {*ranged[1:]})
        return bool(lasting) or self._age(fact) <= _NEAR

    def unfolded(self, expr: sp.Expr) -> frozenset[str]:
        """The names that are left in ``expr`` once the equations are put in."""
        names = set(names_in(expr))
        giving = [(name, x) for x in self.facts if x.head is not None and (name := name_of(x.head))]
        for _ in giving:
            before = set(names)
            for name, fact in giving:
                if name in names and name not in (inner := names_in(fact.body) & fact.names):
                    names = (names - {name}) | inner
            if names == before:
                break
        return frozenset(names)
