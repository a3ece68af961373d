"""From a chain to its entries, and to what it leaves behind for the chains after it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import sympy as sp

from symqueue.claims.probability import Average, Declaration
from symqueue.claims.relations import Op, Relation
from symqueue.claims.trees import free_symbols, node
from symqueue.documents.context.generality import variables
from symqueue.documents.context.ledger import Ledger
from symqueue.documents.context.questions import Asker
from symqueue.documents.context.record import Fact, Kind, Record, Scope
from symqueue.documents.context.runs import Run, Side, differentiated, is_range, relation, subjects
from symqueue.documents.context.suppositions import Suppositions
from symqueue.documents.context.terms import (
    GENERIC,
    OPAQUE,
    OPERATORS,
    arguments,
    bare,
    has,
    is_head,
    name_of,
    names_in,
)
from symqueue.documents.read import Sign

_EQUAL = ("=", ":=", "=:")
_COMPARED = (*_EQUAL, "!=", "<", "<=", ">", ">=", "approx", "propto")
_SUPPOSING = ("if", "for", "all", "assume", "let", "taking")


@dataclass(frozen=True)
class Stretch:
    """Neighbouring sides that can be read, and their signs. It may be the ``first`` of its run."""

    sides: list[Side]
    signs: list[Sign]
    first: bool

    @property
    def exprs(self) -> list[sp.Expr]:
        return [side.expr for side in self.sides if side.expr is not None]


@dataclass
class Steps:
    record: Record
    ledger: Ledger
    asker: Asker
    suppositions: Suppositions

    def take(self, run: Run) -> None:
        if not any(side.member.span.text for side in run.sides):
            return
        if not run.signs:
            self._lone(run)
        elif run.skip:
            self.ledger.skip(run, "a skip directive comes before it")
        elif (
            run.statement is not None and is_range(run.chain) and not run.leads and not self._is_derived(run)
        ):
            for own in (run, *run.conditions):
                self._condition(replace(own, wording=run.wording), listed=own is run)
        else:
            with self.record.formula():
                for own in run.conditions:
                    self._condition(own)
                self._chain(differentiated(run))
            self.record.clause += not run.wording.cue

    def _is_derived(self, run: Run) -> bool:
        """Whether ``x < f(y)`` is a claim about an ``x`` that has been given."""
        first = run.sides[0].expr
        if first is None or run.wording.cue or run.is_inline or not set(run.ops) <= {"<", "<=", ">", ">="}:
            return False
        return any(fact.head == first for fact in self.record.giving(name_of(first) or ""))

    def _lone(self, run: Run) -> None:
        if run.statement is not None:
            self.suppositions.suppose(run)
        elif subjects(run.chain):
            self.suppositions.mention(run)
        elif not run.is_inline:
            self.ledger.skip(run, run.sides[0].member.problem or "it states no relation")
        elif run.sides[0].expr is not None and run.wording.says:
            self.record.describe(names_in(run.sides[0].expr), "described")
        for own in run.conditions:
            self._condition(replace(own, wording=run.wording))

    def _condition(self, run: Run, listed: bool = False) -> None:
        if not run.signs:
            self._lone(run)
        elif run.statement is not None and is_range(run.chain):
            self.suppositions.suppose(run, listed)
        elif run.statement is None and run.ops[0] not in _EQUAL:
            self.suppositions.unread(run)
        else:
            self._chain(run)

    def _chain(self, run: Run) -> None:
        if run.ops[0] not in _EQUAL and run.statement is None:
            self.suppositions.unread(run)
        for stretch in self._stretches(run):
            before = run.previous if stretch.first and run.chain.connective == "iff" else None
            if before and (entry := self.asker.equivalence(before, run)) is not None:
                self._leave(run, Stretch(stretch.sides[:2], stretch.signs[:1], True), [entry], [])
                stretch = Stretch(stretch.sides[1:], stretch.signs[1:], False)
            if stretch.signs:
                self._stretch(run, stretch)

    def _stretches(self, run: Run) -> Iterator[Stretch]:
        """What cannot be read or compared is listed as skipped. An equality reaches across it."""
        sides, signs, first = [run.sides[0]], list[Sign](), True
        for at, (sign, side) in enumerate(zip(run.signs, run.sides[1:], strict=True)):
            if sign.op in _COMPARED and side.expr is not None and sides[-1].expr is not None:
                sides.append(side)
                signs.append(sign)
                continue
            pair = run.sides[at : at + 2]
            reason = next((x.member.problem or "a side is missing" for x in pair if x.expr is None), None)
            self.ledger.add(
                run, pair, [sign], reason=reason or "its sign is not that of an equality or inequality"
            )
            if sides[-1].expr is not None and _is_bridged(run, at + 1):
                continue
            if not signs:
                self._tie(pair)
            yield Stretch(sides, signs, first)
            sides, signs, first = [side], [], False
        yield Stretch(sides, signs, first)

    def _tie(self, sides: Sequence[Side]) -> None:
        """A name has been given a meaning that is not followed."""
        record, exprs = self.record, [side.expr for side in sides if side.expr is not None]
        if exprs and exprs[0] == sides[0].expr and (name := name_of(exprs[0])) and len(exprs) == 1:
            record.retire(
                (x for x in record.giving(name) if x.head == bare(exprs[0])), record.within("section")
            )
        for expr in exprs:
            if name := name_of(expr):
                record.describe([name], "tied", record.within("chapter"))
            else:
                record.describe(names_in(expr), "described")

    def _stretch(self, run: Run, stretch: Stretch) -> None:
        sides, signs, entries = stretch.sides, stretch.signs, list[int]()
        if signs[-1].op == "=:" and name_of(stretch.exprs[-1]):
            if signs[1:]:
                self._stretch(run, Stretch(sides[:-1], signs[:-1], stretch.first))
            self._define(run, sides[-1], signs[-1], sides[-2], (sides[-2], sides[-1]))
            return
        if stretch.first and self._are_values(run, stretch):
            entry = self.ledger.add(run, sides, signs, reason="it gives a value for one case")
            for side in sides[:-1] * (
                run.wording.lead.split()[-1:] != ["or"]
                and not run.wording.branches
                and not run.wording.is_criterion
            ):
                self._define(run, side, signs[0], sides[-1], entry=entry)
            return
        rests: list[Fact] = []
        if stretch.first and self._defines(run, stretch):
            rests = self._define(run, sides[0], signs[0], sides[1])
            entries = [fact.entry for fact in rests if fact.entry is not None]
            if not entries:
                return
        start = len(entries)
        if self._is_supposed(run, stretch, start):
            self._suppose(run, Stretch(sides[start:], signs[start:], False))
        elif signs[start:]:
            asked, used = self.asker.ask(run, sides[start:], signs[start:], stretch.first and not start)
            self._leave(run, stretch, [*entries, *asked], [*rests, *used], defined=bool(start))

    def _are_values(self, run: Run, stretch: Stretch) -> bool:
        """Whether it is ``s = t = 40``, a value in passing, or one of several solutions."""
        *heads, last = stretch.exprs
        if set(run.ops) != {"="} or not all(head.is_Symbol for head in heads):
            return False
        if run.wording.lead.split()[-1:] == ["or"] or run.wording.branches:
            return True
        known = [x for head in heads for x in self.record.equations([head.name])]
        if any(x.pinned and x.head in heads for x in known) or not _is_plain(last):
            return False
        if run.wording.cue in ("let", "where"):
            return len(heads) > 1
        derived = any(x.kind != "value" and (x.head in heads or x.head is None) for x in known)
        return run.wording.cue in _SUPPOSING or (not derived and (run.is_inline or bool(known)))

    def _defines(self, run: Run, stretch: Stretch) -> bool:
        """Whether the first link gives a name its meaning, and so need not follow from anything."""
        head, body = map(bare, stretch.exprs[:2])
        name, wording = name_of(head), run.wording
        if stretch.signs[0].op == ":=" and isinstance(head, Average):
            return True
        if (
            stretch.signs[0].op not in ("=", ":=")
            or name is None
            or run.previous
            or wording.denies
            or wording.is_criterion
        ):
            return False
        known = self.record.equations([name])
        if any(x.pinned and x.head is not None and name_of(x.head) == name for x in known):
            return False
        if head.is_Symbol and head in free_symbols(body):
            return False
        if stretch.signs[0].op == ":=" or wording.defines:
            return wording.cue != "where" or not any(x.variables and name in x.about for x in known)
        closed = (
            bool(arguments(head)) and set(arguments(head)) <= free_symbols(body) and not has(OPAQUE, body)
        )
        if (wording.cue == "taking" and arguments(head)) or (
            closed and wording.cue in ("assume", "if", "for")
        ):
            return True
        if wording.aims or (wording.demands and not wording.cue) or wording.disowns:
            return False
        if wording.cue in _SUPPOSING or wording.stipulates:
            return (
                not known
                or (head.is_Symbol and bool(wording.cue))
                or (wording.stipulates and not run.stepwise)
            )
        if name in names_in(body) and not wording.cue and any(x.variables for x in known):
            return False
        if has(Average, body) and name_of(body) is None and self.record.ranges(names_in(body)) and known:
            return False
        return not any(
            x.head == head or (x.variables and name in x.about) or head.is_Symbol or head in x.terms
            for x in known
        )

    def _define(
        self,
        run: Run,
        left: Side,
        sign: Sign,
        right: Side,
        written: Sequence[Side] = (),
        entry: int | None = None,
    ) -> list[Fact]:
        """Follow ``left = right``, which ends any earlier meaning of the name."""
        assert left.expr is not None and right.expr is not None
        record, head, link = self.record, bare(left.expr), Relation(left.expr, "=", right.expr)
        name, wording = name_of(head) or "", run.wording
        problem = "only real numbers are known" * (right.expr == node(sp.Pow, sp.S.NegativeOne, sp.S.Half))
        if problem:
            record.describe([name], "foreign", record.within("chapter"))
        elif any(own.signs and own.statement is None for own in run.conditions):
            problem = "its condition could not be read"
        elif "asymptotic" in right.member.traits:
            problem = "it has a term that is known only by its order"
        if problem:
            self._tie([left])
            self.ledger.add(
                run, [left, right], [sign], reason=f"a definition that is not followed: {problem}"
            )
            return []
        is_value = head.is_Symbol and (
            _is_plain(right.expr) or (right.expr.is_Symbol and not wording.defines)
        )
        general = variables(link, run, record, defines=True)
        named = head.is_Symbol or set(arguments(head)) <= set(general)
        kind: Kind = "value" if is_value else "definition" if named else "equation"
        if entry is None:
            entry = self.ledger.add(run, written or [left, right], [sign], "definition", link)
        fact = self._fact(run, left, "=", right, kind, entry, general)
        fact.supposed = wording.cue in _SUPPOSING or wording.stipulates
        fact.tentative = is_value and not wording.cue and not wording.stipulates
        fact.explains = wording.cue == "where"
        scope = self._scope(run, fact)
        self._replace(fact, scope)
        record.clear(name, "tied")
        chosen = [x for x in record.equations(fact.names) if x.supposed and x.scope is record.scopes[-1]]
        return [self._keep(run, fact, scope, chosen * (record.is_proof and not wording.defines))]

    def _replace(self, fact: Fact, scope: Scope) -> None:
        """A name that is defined anew loses what was said of it. A value leaves its formula in force."""
        assert fact.head is not None
        record, name = self.record, name_of(fact.head) or ""
        old = [x for x in record.giving(name or fact.head) if fact.covers(x)]
        if not old or any(x.statement == fact.statement for x in old):
            return
        if fact.kind == "value":
            record.retire((x for x in old if x.kind == "value" or x.kind == "equation"), scope)
            return
        said = (*record.equations([name]), *record.ranges([name]))
        earlier = (x for x in said if x.kind != "definition" and x.sentence < record.sentence)
        record.retire([*old, *earlier], scope)

    def _scope(self, run: Run, fact: Fact) -> Scope:
        record, cue = self.record, run.wording.cue
        if run.place.path[1:] and cue in ("for", "if", "all"):
            return record.local
        sentence = record.locals[0]
        if cue in ("for", "if", "all") and not fact.variables:
            return sentence
        name = name_of(fact.head) if fact.head is not None else None
        known = record.equations([name or ""])
        if (cue == "taking" and fact.kind == "value") or (cue in ("taking", "if", "for") and known):
            return sentence
        if fact.kind == "value" or cue in ("taking", "if") or (name in GENERIC and run.wording.illustrates):
            return record.within("subsection")
        lasts = fact.kind == "definition" and name not in GENERIC and not run.wording.illustrates
        return record.within("chapter" if lasts else "section")

    def _is_supposed(self, run: Run, stretch: Stretch, start: int) -> bool:
        """Whether the links from ``start`` on are conditions. A calculation is none."""
        wording, signs = run.wording, stretch.signs[start:]
        if not signs or not all(sign.op in _COMPARED[:-2] for sign in signs):
            return False
        compares = all(sign.op not in _EQUAL for sign in signs)
        if wording.cue in _SUPPOSING or (
            wording.stipulates and (wording.assumes or is_head(stretch.exprs[0]))
        ):
            return compares or (len(signs) == 1 and not start)
        if run.leads and not run.previous and not run.stepwise:
            return True
        return wording.cue == "where" and compares

    def _suppose(self, run: Run, stretch: Stretch) -> None:
        record, sides, signs = self.record, stretch.sides, stretch.signs
        if run.leads and run.wording.cue not in _SUPPOSING:
            scope, reason = record.locals[0], "it reads as a condition"
        else:
            found = self.suppositions.scope(run.wording)
            scope = record.locals[0] if found is record.local and not run.place.path[1:] else found  # type: ignore[assignment]
            reason = "a hypothesis, which is assumed" if scope else "it reads as a condition"
        entry = None if run.place.path[1:] else self.ledger.add(run, sides, signs, reason=reason)
        for left, sign, right in zip(sides, signs, sides[1:], strict=False):
            assert left.expr is not None and right.expr is not None
            op = cast(Op, "=" if sign.op in _EQUAL else sign.op)
            general = variables(Relation(left.expr, op, right.expr), run, record, defines=False)
            kind: Kind = "equation" if op == "=" else "bound" if general else "range"
            fact = self._fact(run, left, op, right, kind, entry, general)
            fact.supposed, fact.arrow = True, run.leads
            if kind == "range":
                self.suppositions.add(fact, scope)
            elif scope:
                alone = len(fact.names) == 1 and not fact.terms and not record.blocks
                self._keep(run, fact, record.locals[0] if alone else scope, [])
                record.describe(fact.names, "described")

    def _leave(
        self, run: Run, stretch: Stretch, entries: list[int], rests: list[Fact], defined: bool = False
    ) -> None:
        """Later chains may use the first link, and the comparison of the first side with the last."""
        wording, sides, ops = (
            run.wording,
            stretch.sides,
            ["=" if x.op in _EQUAL else x.op for x in stretch.signs],
        )
        unread = any(own.signs and own.statement is None for own in run.conditions)
        if wording.denies or wording.disowns or wording.aims or wording.is_criterion or unread:
            self.record.describe(names_in(*stretch.exprs[:1]), "described")
            return
        inexact = (
            at for at, op in enumerate(ops) if op != "=" or "asymptotic" in sides[at + 1].member.traits
        )
        equal = next(inexact, len(ops))
        ends = {1: "=", equal: "="} if equal else {}
        for direction in ({"<", "<="}, {">", ">="}):
            if set() < set(ops) - {"="} <= direction:
                ends[len(ops)] = min(set(ops) - {"="}, key=len)
        if not ends:
            self._tie([sides[0], sides[1]] if is_head(stretch.exprs[0]) else [])
        for end, op in ends.items():
            first, last = stretch.exprs[0], stretch.exprs[end]
            if (
                (end == 1 and defined)
                or first == last
                or not names_in(first, last)
                and not has(OPERATORS, first)
            ):
                continue
            general = variables(Relation(first, cast(Op, op), last), run, self.record, defines=defined)
            kind: Kind = (
                "bound" if op != "=" else "value" if first.is_Symbol and _is_plain(last) else "equation"
            )
            fact = self._fact(run, sides[0], op, sides[end], kind, entries[end - 1], general)
            if fact.head is None and not has(OPAQUE, first, last):
                left, right = names_in(first), names_in(last)
                fact.tentative = run.stepwise or not (left - right and right - left or not (left and right))
                fact.tentative |= len(left | right) < 2
            elif fact.head is not None and end == 1 and not wording.derives and not wording.cue:
                self._supersede(fact)
            scope = self.record.within("subsection" if kind == "value" else "section")
            if defined and rests[0].scope is not None:
                scope = rests[0].scope
            self._keep(run, fact, scope, rests)

    def _supersede(self, fact: Fact) -> None:
        """A left side that comes again with no word of inference may have a new meaning."""
        assert fact.head is not None
        for old in self.record.giving(name_of(fact.head) or fact.head):
            if fact.covers(old) and old.statement != fact.statement and not old.pinned:
                later = [
                    x for x in old.dependents if not fact.covers(x) and x.sentence < self.record.sentence
                ]
                if (
                    fact.kind != "value"
                    and self.record.sentence - old.sentence > 1
                    and not fact.terms - {fact.head}
                ):
                    self.record.retire(later, self.record.within("section"))

    def _fact(
        self,
        run: Run,
        left: Side,
        op: str,
        right: Side,
        kind: Kind,
        entry: int | None,
        general: tuple[sp.Symbol, ...],
    ) -> Fact:
        """It keeps the conditions of its sentence, and the ranges of its variables."""
        statement = Relation(left.expr, cast(Any, op), right.expr)
        names = names_in(*statement.expressions())
        local = [
            x for scope in self.record.locals for x in scope.facts if x.kind == "range" and x.names & names
        ]
        ranged = self.record.ranges(symbol.name for symbol in general)
        ranged = [x for x in ranged if x.names <= names and not isinstance(x.statement, Declaration)]
        conditions = tuple(
            x for x in dict.fromkeys((*local, *ranged)) if x.state == "live" and kind != "range"
        )
        if kind in ("definition", "value") and not general and run.wording.cue in ("let", "where"):
            conditions = ()
        ambiguities = left.member.ambiguities | right.member.ambiguities
        random = frozenset(symbol.name for symbol in run.chain.random)
        return Fact(
            statement, kind, relation(left, op, right), ambiguities, entry, general, conditions, random
        )

    def _keep(self, run: Run, fact: Fact, scope: Scope, rests: Sequence[Fact]) -> Fact:
        """What is concluded in a sentence ends with the equations that this supposes."""
        record = self.record
        local = [x for own in record.locals for x in own.facts if x.state == "live"]
        cases = [x for x in local if x.kind != "range" and not x.arrow and not run.wording.defines]
        if run.is_inline or (record.blocks and not record.is_proof):
            cases += [x for x in local if x.arrow]
        lasting = [x for x in rests if x not in local]
        record.add(fact, scope, [*cases, *lasting])
        if run.wording.case and not run.wording.defines:
            record.cases.append((run.wording.case, fact))
        fact.unproved = bool(record.blocks) and record.blocks[-1].kind in _ASSERTIONS and not fact.supposed
        if run.labels:
            kept = replace(fact, conditions=(*fact.conditions, *cases), dependents=[]) if cases else fact
            for label in run.labels:
                record.labels.setdefault(label, []).append(kept)
        return fact


_ASSERTIONS = ("theorem", "lemma", "proposition", "corollary", "claim", "conjecture", "exercise", "problem")


def _is_plain(*exprs: sp.Expr) -> bool:
    """Whether these are numbers, with no sum or integral to work out."""
    return not names_in(*exprs) and not has(OPERATORS, *exprs)


def _is_bridged(run: Run, at: int) -> bool:
    """Whether the unread side ``at`` equals both its neighbours exactly: one with an O(...) may not."""
    side = run.sides[at]
    inexact = side.member.traits & {"asymptotic", "dots"} or any(x in side.member.span.text for x in _INEXACT)
    return side.expr is None and run.ops[at - 1 : at + 1] == ["=", "="] and not inexact


_INEXACT = (r"\pm", r"\mp", r"\text", "dots", "...")
