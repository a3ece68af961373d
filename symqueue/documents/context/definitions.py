"""The equations that give a name its meaning or a value, and how long each lasts."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symqueue.claims.probability import Average
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, node
from symqueue.documents.context.generality import variables
from symqueue.documents.context.ledger import Ledger
from symqueue.documents.context.record import Fact, Kind, Record, Scope
from symqueue.documents.context.results import Results
from symqueue.documents.context.runs import Run, Side, Stretch
from symqueue.documents.context.terms import (
    GENERIC,
    OPAQUE,
    arguments,
    bare,
    has,
    is_plain,
    name_of,
    names_in,
)

_IMAGINARY = node(sp.Pow, sp.S.NegativeOne, sp.S.Half)


@dataclass
class Definitions:
    record: Record
    ledger: Ledger
    results: Results

    def values(self, run: Run, stretch: Stretch) -> bool:
        """Take in ``s = t = 40``, a value in passing, or one of several solutions, if the chain is that."""
        outcome = self._is_outcome(run, stretch)
        if not (outcome or self._are_values(run, stretch)):
            return False
        entry = self.ledger.add(run, stretch.sides, stretch.signs, reason="it gives a value for one case")
        if outcome:
            self.results.tie(stretch.sides[:1])
        elif not run.wording.branches and not run.wording.withholds:
            for side in stretch.sides[:-1]:
                self._follow(run, side, stretch.sides[-1], entry)
        return True

    def _is_outcome(self, run: Run, stretch: Stretch) -> bool:
        """Whether a name has this value only in a case that is no range of its arguments."""
        head, value = bare(stretch.exprs[0]), stretch.exprs[1]
        if not (run.wording.splits and len(run.ops) == 1 and run.ops[0] in ("=", ":=")):
            return False
        own = names_in(*arguments(head))
        ranged = any(x.names & own for scope in self.record.locals for x in scope.facts)
        derived = run.wording.derives and not run.wording.defines
        return (
            bool(name_of(head))
            and is_plain(value)
            and not derived
            and not (ranged and run.wording.splits != "otherwise")
        )

    def _are_values(self, run: Run, stretch: Stretch) -> bool:
        (*heads, last), wording = stretch.exprs, run.wording
        if set(run.ops) != {"="} or not all(head.is_Symbol for head in heads):
            return False
        if wording.branches:
            return True
        known = [x for head in heads for x in self.record.equations([head.name])]
        if any(x.pinned and x.head in heads for x in known) or not is_plain(last):
            return False
        if wording.cue in ("let", "where"):
            return len(heads) > 1
        derived = any(x.kind != "value" and (x.head in heads or x.head is None) for x in known)
        return wording.supposes or (not derived and (run.is_inline or bool(known)))

    def defines(self, run: Run, stretch: Stretch) -> bool:
        """Whether the first link gives a name its meaning, and so need not follow from anything."""
        (head, body), op, wording = map(bare, stretch.exprs[:2]), run.ops[0], run.wording
        if isinstance(head, Average):
            return op == ":="
        name = name_of(head)
        if op not in ("=", ":=") or name is None or run.previous or wording.withholds:
            return False
        known = self.record.equations([name])
        if any(x.pinned and name in x.about for x in known) or head in free_symbols(body):
            return False
        general = any(x.variables and name in x.about for x in known)
        if op == ":=" or wording.defines:
            return not (general and wording.cue == "where")
        if wording.supposes and arguments(head):
            closed = set(arguments(head)) <= free_symbols(body) and not has(OPAQUE, body)
            return wording.cue == "taking" or closed or not (known or has(OPAQUE, body))
        if wording.aims or (wording.demands and not wording.cue) or wording.disowns:
            return False
        if wording.supposes or wording.stipulates:
            return wording.supposes or not known or not run.stepwise
        return not general and not any(head.is_Symbol or head in x.terms for x in known)

    def define(self, run: Run, stretch: Stretch, mirrored: bool = False) -> Fact | None:
        """Follow the one link of ``stretch``. In a ``mirrored`` one the name is on the right."""
        left, right = stretch.sides[::-1] if mirrored else stretch.sides
        if problem := self._problem(run, left, right):
            self.results.tie([left])
            reason = f"a definition that is not followed: {problem}"
            self.ledger.add(run, stretch.sides, stretch.signs, reason=reason)
            return None
        link = Relation(left.expr, "=", right.expr)
        return self._follow(
            run, left, right, self.ledger.add(run, stretch.sides, stretch.signs, "definition", link)
        )

    def _problem(self, run: Run, left: Side, right: Side) -> str | None:
        if right.expr == _IMAGINARY:
            self.record.describe(names_in(left.expr), "foreign", self.record.within("chapter"))
            return "only real numbers are known"
        if run.unread:
            return "its condition could not be read"
        return (
            "it has a term that is known only by its order" if "asymptotic" in right.member.traits else None
        )

    def _follow(self, run: Run, left: Side, right: Side, entry: int) -> Fact:
        record, wording, link = self.record, run.wording, Relation(left.expr, "=", right.expr)
        head, alias = bare(link.lhs), link.rhs.is_Symbol and (wording.cue == "let" or not wording.defines)
        general = variables(link, run, record, defines=True)
        kind: Kind = "definition" if set(arguments(head)) <= set(general) else "equation"
        kind = "value" if head.is_Symbol and (alias or is_plain(link.rhs)) else kind
        fact = self.results.fact(run, (left, "=", right), kind, entry, general)
        fact.supposed, fact.explains = wording.supposes or wording.stipulates, wording.cue == "where"
        fact.tentative = kind == "value" and not wording.cue and not wording.stipulates
        scope = self._scope(run, fact)
        self._replace(fact, scope)
        record.clear(name_of(head) or "", "tied")
        chosen = [x for x in record.equations(fact.names) if x.supposed and x.scope is record.scopes[-1]]
        return self.results.keep(run, fact, scope, chosen if record.is_proof and not wording.defines else ())

    def _replace(self, fact: Fact, scope: Scope) -> None:
        """A name that is defined anew loses what was said of it. A value leaves its formula in force."""
        assert fact.head is not None
        record, name = self.record, name_of(fact.head) or ""
        old = [x for x in record.giving(name or fact.head) if fact.covers(x)]
        if not old or any(x.statement == fact.statement for x in old):
            return
        if fact.kind == "value":
            record.retire((x for x in old if x.kind != "definition"), scope)
            return
        said = (*record.equations([name]), *record.ranges([name]))
        record.retire(
            [*old, *(x for x in said if x.kind != "definition" and x.sentence < record.sentence)], scope
        )

    def _scope(self, run: Run, fact: Fact) -> Scope:
        record, wording, cue = self.record, run.wording, run.wording.cue
        if cue in ("for", "if", "all") and run.is_condition:
            return record.local
        known, generic = bool(record.equations(fact.about)), fact.about <= GENERIC
        if cue in ("for", "if", "all") and (known or not fact.variables):
            return record.locals[0]
        if cue == "taking" and (known or fact.kind == "value"):
            return record.locals[0]
        if fact.kind == "value" or cue in ("taking", "if") or (generic and wording.illustrates):
            return record.within("subsection")
        lasts = fact.kind == "definition" and not generic and not wording.illustrates
        return record.within("chapter" if lasts else "section")
