"""Sort the links of a chain into definitions, suppositions, and the steps that are put to the referee."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import cast, get_args

from symqueue.claims.relations import Op, Relation
from symqueue.documents.context.definitions import Definitions
from symqueue.documents.context.equivalences import equivalence
from symqueue.documents.context.generality import variables
from symqueue.documents.context.questions import Asker
from symqueue.documents.context.record import Fact, Kind
from symqueue.documents.context.results import Results
from symqueue.documents.context.runs import EQUAL, Run, Stretch, differentiated, subjects
from symqueue.documents.context.suppositions import Suppositions
from symqueue.documents.context.terms import is_head, name_of, names_in
from symqueue.documents.read import Sign

_COMPARED = (*EQUAL, *get_args(Op), "approx", "propto")
_INEXACT = (r"\pm", r"\mp", r"\text", "dots", "...")
_NO_COMPARISON = "its sign is not that of an equality or inequality"


class Steps:
    def __init__(self, asker: Asker, suppositions: Suppositions) -> None:
        self._asker, self._suppositions = asker, suppositions
        self._record, self._ledger = asker.record, asker.ledger
        self._results = Results(self._record)
        self._definitions = Definitions(self._record, self._ledger, self._results)

    def take(self, run: Run) -> None:
        if not any(side.member.span.text for side in run.sides):
            return
        if not run.signs:
            self._lone(run)
        elif run.skip:
            self._ledger.skip(run, "a skip directive comes before it")
        elif run.is_range and not run.leads and not self._is_derived(run):
            self._suppositions.suppose(run)
            for own in run.conditions:
                self._condition(replace(own, wording=run.wording))
        else:
            with self._record.formula():
                for own in run.conditions:
                    self._condition(own)
                self._chain(differentiated(run))
            self._record.clause += not run.wording.cue

    def _is_derived(self, run: Run) -> bool:
        """Whether ``x < f(y)`` is a claim about an ``x`` that has been given."""
        first = run.sides[0].expr
        if first is None or run.wording.cue or run.is_inline or not set(run.ops) <= {"<", "<=", ">", ">="}:
            return False
        return any(fact.head == first for fact in self._record.giving(name_of(first) or ""))

    def _lone(self, run: Run) -> None:
        if run.statement is not None:
            self._suppositions.suppose(run)
        elif subjects(run.chain):
            self._suppositions.mention(run)
        elif not run.is_inline and not run.is_condition:
            self._ledger.skip(run, run.sides[0].member.problem or "it states no relation")
        elif run.sides[0].expr is not None and run.wording.says:
            self._record.describe(names_in(run.sides[0].expr), "described")
        for own in run.conditions:
            self._condition(replace(own, wording=run.wording))

    def _condition(self, run: Run) -> None:
        if not run.signs:
            self._lone(run)
        elif run.is_range:
            self._suppositions.suppose(run, listed=False)
        elif run.statement is None and run.ops[0] not in EQUAL:
            self._suppositions.unread(run)
        else:
            self._chain(run)

    def _chain(self, run: Run) -> None:
        if run.statement is None and run.ops[0] not in EQUAL:
            self._suppositions.unread(run)
        for stretch in self._stretches(run):
            before = (
                run.previous if stretch.first and stretch.signs and run.chain.connective == "iff" else None
            )
            if before and (entry := equivalence(before, run, self._asker)) is not None:
                self._results.leave(run, stretch.cut(0, 1), [entry], [])
                stretch = stretch.cut(1)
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
            problems = (x.member.problem or "a side cannot be compared" for x in pair if x.expr is None)
            self._ledger.add(run, pair, [sign], reason=next(problems, _NO_COMPARISON))
            if sides[-1].expr is not None and _is_bridged(run, at + 1):
                continue
            if not signs and sign.op in EQUAL:
                self._results.tie(pair)
            yield Stretch(sides, signs, first)
            sides, signs, first = [side], [], False
        yield Stretch(sides, signs, first)

    def _stretch(self, run: Run, stretch: Stretch) -> None:
        last = len(stretch.signs) - 1
        if stretch.signs[last].op == "=:" and name_of(stretch.exprs[-1]):
            if last:
                self._stretch(run, stretch.cut(0, last))
            self._definitions.define(run, stretch.cut(last), mirrored=True)
            return
        if stretch.first and self._definitions.values(run, stretch):
            return
        defined: list[Fact] = []
        if stretch.first and self._definitions.defines(run, stretch):
            if (fact := self._definitions.define(run, stretch.cut(0, 1))) is None:
                stretch = stretch.cut(1)
            else:
                defined.append(fact)
        rest = stretch.cut(len(defined))
        if rest.signs and self._is_supposed(run, rest):
            self._suppose(run, rest)
        elif rest.signs:
            asked, used = self._asker.ask(run, rest)
            entries = [*(fact.entry for fact in defined if fact.entry is not None), *asked]
            self._results.leave(run, stretch, entries, [*defined, *used], bool(defined))

    def _is_supposed(self, run: Run, stretch: Stretch) -> bool:
        """Whether the links are conditions. A calculation is none."""
        wording, ops = run.wording, stretch.ops
        if not set(ops) <= set(get_args(Op)):
            return False
        if wording.supposes or (wording.stipulates and (wording.assumes or is_head(run.sides[0].expr))):
            return "=" not in ops or (len(ops) == 1 and stretch.first)
        if run.leads and not run.previous and not run.stepwise:
            return True
        return wording.cue == "where" and "=" not in ops

    def _suppose(self, run: Run, stretch: Stretch) -> None:
        record, scope = self._record, self._suppositions.scope(run.wording)
        mentioned = run.leads and not run.wording.supposes
        if mentioned or (scope is record.local and not run.is_condition):
            scope = record.locals[0]
        reason = "a hypothesis, which is assumed" if scope and not mentioned else "it reads as a condition"
        entry = (
            None if run.is_condition else self._ledger.add(run, stretch.sides, stretch.signs, reason=reason)
        )
        for at, sign in enumerate(stretch.ops):
            op, (left, right) = cast(Op, sign), stretch.sides[at : at + 2]
            general = variables(Relation(left.expr, op, right.expr), run, record, defines=False)
            kind: Kind = "equation" if op == "=" else "bound" if general else "range"
            fact = self._results.fact(run, (left, op, right), kind, entry, general)
            fact.supposed, fact.arrow = True, run.leads
            if kind == "range":
                self._suppositions.add(fact, scope)
            elif scope:
                to_solve = len(fact.names) == 1 and not fact.terms and not record.blocks
                self._results.keep(run, fact, record.locals[0] if to_solve else scope)
                record.describe(fact.names, "described")


def _is_bridged(run: Run, at: int) -> bool:
    """Whether the unread side ``at`` equals both its neighbours exactly: one with dots may not."""
    side = run.sides[at]
    inexact = any(mark in side.member.span.text for mark in _INEXACT)
    return side.expr is None and run.ops[at - 1 : at + 1] == ["=", "="] and not inexact
