"""What a chain leaves behind for the chains after it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import sympy as sp

from symqueue.claims.probability import Declaration
from symqueue.claims.relations import Op, Relation
from symqueue.documents.context.generality import variables
from symqueue.documents.context.record import Fact, Kind, Record, Scope
from symqueue.documents.context.runs import Run, Side, Stretch, relation
from symqueue.documents.context.terms import (
    OPAQUE,
    OPERATORS,
    bare,
    has,
    is_head,
    is_plain,
    name_of,
    names_in,
)

_ASSERTIONS = ("theorem", "lemma", "proposition", "corollary", "claim", "conjecture", "exercise", "problem")


@dataclass
class Results:
    record: Record

    def leave(
        self, run: Run, stretch: Stretch, entries: Sequence[int], rests: Sequence[Fact], defined: bool = False
    ) -> None:
        """Keep the first link, and the comparison of the first side with the last.

        If the first link has ``defined`` a name, that is the first of the facts on which the chain ``rests``.
        """
        record, wording, first = self.record, run.wording, stretch.exprs[0]
        if wording.withholds or wording.disowns or wording.aims or run.unread:
            record.describe(names_in(first), "described")
            return
        ends = _ends(stretch)
        if not ends and is_head(first):
            self.tie(stretch.sides[:2])
        for end, op in ends.items():
            last = stretch.exprs[end]
            if (end == 1 and defined) or first == last or is_plain(first, last):
                continue
            general = variables(Relation(first, op, last), run, record, defined)
            kind: Kind = (
                "bound" if op != "=" else "value" if first.is_Symbol and is_plain(last) else "equation"
            )
            fact = self.fact(run, (stretch.sides[0], op, stretch.sides[end]), kind, entries[end - 1], general)
            fact.derived = defined or wording.derives
            if fact.head is None and not has(OPAQUE, first, last):
                fact.tentative = run.stepwise or _may_be_identity(first, last)
            elif fact.head is not None and end == 1 and not wording.derives and not wording.cue:
                self._supersede(fact)
            scope = rests[0].scope if defined else None
            self.keep(
                run, fact, scope or record.within("subsection" if kind == "value" else "section"), rests
            )

    def _supersede(self, fact: Fact) -> None:
        """A left side that comes again in closed form, with no word of inference, may have a new meaning."""
        assert fact.head is not None
        record = self.record
        if fact.kind == "value" or has(OPAQUE + OPERATORS, fact.body):
            return
        for old in record.giving(name_of(fact.head) or fact.head):
            if fact.covers(old) and old.statement != fact.statement and record.sentence - old.sentence > 1:
                drawn = (x for x in old.dependents if not fact.covers(x) and x.sentence < record.sentence)
                record.retire(drawn, record.within("section"))

    def tie(self, sides: Sequence[Side]) -> None:
        """A name among these has been given a meaning that is not followed."""
        record, exprs = self.record, [side.expr for side in sides if side.expr is not None]
        if exprs == [sides[0].expr] and (name := name_of(exprs[0])):
            old = (fact for fact in record.giving(name) if fact.head == bare(exprs[0]))
            record.retire(old, record.within("section"))
        for expr in exprs:
            if name := name_of(expr):
                record.describe([name], "tied", record.within("chapter"))
            else:
                record.describe(names_in(expr), "described")

    def fact(
        self,
        run: Run,
        link: tuple[Side, Op, Side],
        kind: Kind,
        entry: int | None,
        general: tuple[sp.Symbol, ...],
    ) -> Fact:
        """It keeps the conditions of its sentence, and the ranges of its variables."""
        left, op, right = link
        statement = Relation(left.expr, op, right.expr)
        names, record = names_in(*statement.expressions()), self.record
        local = [x for scope in record.locals for x in scope.facts if x.kind == "range" and x.names & names]
        ranged = record.ranges(symbol.name for symbol in general)
        ranged = [x for x in ranged if x.names <= names and not isinstance(x.statement, Declaration)]
        conditions = tuple(x for x in dict.fromkeys((*local, *ranged)) if x.state == "live")
        if kind == "range" or (kind != "equation" and not general and run.wording.cue in ("let", "where")):
            conditions = ()
        ambiguities = left.member.ambiguities | right.member.ambiguities
        random = frozenset(symbol.name for symbol in run.chain.random)
        return Fact(statement, kind, relation(*link), ambiguities, entry, general, conditions, random)

    def keep(self, run: Run, fact: Fact, scope: Scope, rests: Sequence[Fact] = ()) -> Fact:
        """What is concluded in a sentence ends with the equations that this supposes."""
        record, wording = self.record, run.wording
        local = [x for own in record.locals for x in own.facts if x.state == "live"]
        cases = [x for x in local if x.kind != "range" and not x.arrow and not wording.defines]
        if run.is_inline or (record.blocks and not record.is_proof):
            cases += [x for x in local if x.arrow]
        record.add(fact, scope, [*cases, *(x for x in rests if x not in local)])
        if wording.case and not wording.defines:
            record.cases.append((wording.case, fact))
        fact.unproved = bool(record.blocks) and record.blocks[-1].kind in _ASSERTIONS and not fact.supposed
        cited = replace(fact, conditions=(*fact.conditions, *cases), dependents=[]) if cases else fact
        record.label(cited, (*run.labels, *(f"({number})" for number in run.phrase.piece.numbers)))
        return fact


def _ends(stretch: Stretch) -> dict[int, Op]:
    """The sides that the first is compared with, each with the sign."""
    ops = stretch.ops
    orders = (at for at, side in enumerate(stretch.sides[1:]) if "asymptotic" in side.member.traits)
    equal = min((*orders, *(at for at, op in enumerate(ops) if op != "="), len(ops)))
    ends: dict[int, Op] = {1: "=", equal: "="} if equal else {}
    unequal = set(ops) - {"="}
    if unequal and (unequal <= {"<", "<="} or unequal <= {">", ">="}):
        ends[len(ops)] = cast(Op, min(unequal, key=len))
    return ends


def _may_be_identity(left: sp.Expr, right: sp.Expr) -> bool:
    """Whether the names of the sides allow it. A false one must not become a fact about them."""
    ours, theirs = names_in(left), names_in(right)
    return len(ours | theirs) < 2 or (bool(ours and theirs) and (ours <= theirs or theirs <= ours))
