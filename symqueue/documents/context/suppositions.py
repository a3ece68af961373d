"""What a text supposes: ranges, declarations, and what it says in words of a name."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import (
    IID,
    Average,
    Constant,
    Covariance,
    Declaration,
    HasLaw,
    Independent,
    Random,
)
from symqueue.claims.relations import IsInteger, Op, Relation, Statement, conjuncts
from symqueue.claims.trees import real_symbol
from symqueue.documents.context.ledger import Ledger
from symqueue.documents.context.ranges import COORDINATES, bounds, fits
from symqueue.documents.context.record import Fact, Record, Scope
from symqueue.documents.context.runs import Run, subjects
from symqueue.documents.context.terms import has, indices_in, name_of, names_in
from symqueue.documents.context.wording import Wording

_SIGNS: dict[str, Op] = {"positive": ">", "negative": "<", "nonnegative": ">="}
_NUMBERS = frozenset(("real", "integer", *_SIGNS))
ROLES = ("rate", "mean", "scale", "variance", "std")  # of the parameters of a law
_LASTING = ("foreign", "matrix", "vector", "unknown", "random", "algebraic", "structure", "function", *ROLES)
_NAME = re.compile(r"\\([A-Za-z]+)|([A-Za-z])")


@dataclass
class Suppositions:
    record: Record
    ledger: Ledger

    def scope(self, wording: Wording) -> Scope | None:
        """How far a condition with these words reaches, or None if it is only mentioned."""
        if wording.withholds or wording.lead == "or ":
            return None
        if wording.cue in ("let", "assume") or (wording.stipulates and wording.cue in ("", "where")):
            return self.record.within("section")
        return self.record.local if wording.cue else None

    def mention(self, run: Run) -> None:
        """Take in a formula that only names something."""
        found = subjects(run.chain)
        self._describe(found, run.wording)
        if run.wording.cue != "all" and not (run.wording.cue == "for" and run.wording.traits):
            self.record.describe((name_of(item) or "" for item in found), "described")

    def suppose(self, run: Run, listed: bool = True) -> None:
        """Take in a range or a declaration. One beside a formula is not ``listed`` as an entry."""
        assert run.statement is not None
        wording, parts = run.wording, conjuncts(run.statement)
        symbols = sorted(run.statement.free_symbols, key=str)
        named = subjects(run.chain) or [x for x in symbols if any(x in p.expressions() for p in parts)]
        declares = any(isinstance(part, Declaration) for part in parts)
        self._describe(named, wording, *["real"] * (not parts))
        if wording.cue in ("all", "for", "if") and not declares:
            self.record.describe((symbol.name for symbol in symbols), "ranging", self.record.local)
        scopes = [self._scope_of(part, wording) for part in parts]
        if len(symbols) == 1 and any(scopes):  # both ends of a range
            scopes = [next(filter(None, scopes))] * len(parts)
        assumed = any(scopes) or not parts
        reason = "a hypothesis, which is assumed" if assumed else "it reads as a condition"
        entry = self.ledger.skip(run, reason) if listed else None
        for index, (part, scope) in enumerate(zip(parts, scopes, strict=True)):
            fact = Fact(part, "range", run.place.part(index), run.chain.ambiguities, entry, supposed=True)
            self.add(fact, scope)
            self.record.label(fact, run.labels)

    def _scope_of(self, part: Statement, wording: Wording) -> Scope | None:
        """The sign of a parameter, and a law, need no word to last."""
        ranged = bounds(part)
        signed = ranged is not None and ranged[1:] == (0, math.inf) and ranged[0].name not in COORDINATES
        lasts = (signed and not wording.concludes) or isinstance(part, Declaration)
        if lasts and wording.cue in ("", "where", "since") and wording.lead != "or " and not wording.denies:
            return None if wording.aims else self.record.within("section")
        return self.scope(wording)

    def add(self, fact: Fact, scope: Scope | None) -> None:
        """A condition ends those that it conflicts with, and a new law all that was said of its variable."""
        record, statement = self.record, fact.statement
        if scope is None:
            fact.state = "past"
        elif isinstance(statement, HasLaw):
            process = isinstance(statement.variable, AppliedUndef)
            name = name_of(statement.variable.args[0] if process else statement.variable) or ""
            laws = [x for x in record.ranges([name]) if isinstance(x.statement, HasLaw) and x.state == "live"]
            old = [x for x in laws if next(x.statement.expressions()) == statement.variable]
            said = [x for x in record.equations([name]) if x.sentence < record.sentence]
            if any(x.statement != statement for x in old):
                record.retire([*old, *said], scope)
            elif scope in record.blocks:
                record.retire(
                    (x for x in said if x.scope not in record.blocks and has(Average, *x.terms)), scope
                )
        else:
            values = (x for name in fact.names for x in record.giving(name) if x.kind == "value")
            others = self._earlier([*record.ranges(fact.names), *values])
            record.retire(
                (x for x in others if x.state == "live" and not fits(statement, [x.statement])), scope
            )
        record.add(fact, scope or record.within("section"))

    def worded(self, fact: Fact, run: Run) -> None:
        """Take in what the words of a sentence state, about the names in ``run``."""
        record, wording, statement = self.record, run.wording, fact.statement
        if wording.withholds or wording.aims or wording.branches:
            return
        reason = f"a hypothesis in words, which is assumed: {statement}"
        entry = self.ledger.add(run, run.sides, run.signs, reason=reason)
        scope = record.local if wording.cue in ("if", "for") else record.within("section")
        fact = replace(fact, entry=entry, supposed=True)
        if isinstance(statement, Declaration):
            self.add(fact, scope)
        elif fact.reader:  # about these very events
            record.add(replace(fact, kind="equation"), scope)
        else:
            index = tuple(map(real_symbol, indices_in(list(statement.expressions())[:1])))
            record.add(replace(fact, kind="equation", variables=index), scope)

    def _earlier(self, facts: Iterable[Fact]) -> list[Fact]:
        return [fact for fact in facts if fact.clause < self.record.clause]

    def unread(self, run: Run) -> None:
        """Note the names of a hypothesis that cannot be read."""
        found, record = subjects(run.chain), self.record
        if found and run.ops[0] == "in":
            whole = run.sides[1].expr
            inner = whole is not None and self.record.having(names_in(whole), "structure")
            self._describe(found, run.wording, run.phrase.space or ("algebraic" if inner else "restricted"))
        elif found and run.ops[0] in ("~", "to"):
            record.describe((name_of(item) or "" for item in found), "tied", record.within("section"))
        elif run.wording.cue in ("all", "for", "if", "assume") and run.ops != ["="]:
            exprs = [side.expr for side in run.sides if side.expr is not None]
            written = {a or b for side in run.sides for a, b in _NAME.findall(side.member.span.text)}
            record.describe(names_in(*exprs) | written, "unknown", record.within("section"))

    def _describe(self, found: Iterable[sp.Expr], wording: Wording, *more: str) -> None:
        """Take in what ``wording`` says of these names, and ``more`` traits."""
        record, traits, scope = self.record, {*wording.traits, *more}, self.scope(wording)
        if wording.cue == "all" or (wording.cue and "any" in traits):
            traits.add("arbitrary")
        elif wording.cue in ("for", "if") or (record.blocks and not record.is_proof and scope):
            traits.add("ranging")
        if record.blocks and wording.cue == "let" and wording.characterises and not traits & _NUMBERS:
            traits.add("unknown")
        for item in found:
            name = name_of(item) or ""
            self._renew(name, wording, traits, scope)
            if "dependent" in traits:
                said = (*record.ranges([name]), *record.equations([name]))
                record.retire(filter(_is_of_independence, said), record.within("section"))
            for trait in sorted(traits):
                lasting = record.within("section") if trait in _LASTING else scope or record.local
                record.describe([name], trait, lasting)
                if (statement := _meaning(trait, item)) is not None:
                    own = record.within("section") if trait == "random" else scope
                    self.add(Fact(statement, "range", supposed=True), own)

    def _renew(self, name: str, wording: Wording, traits: set[str], scope: Scope | None) -> None:
        """ "For all x" sets aside what was said of x, and so does "let x be" something new."""
        record = self.record
        anew = wording.cue == "let" and (wording.introduces or traits & _NUMBERS) and not wording.recalls
        if scope is None or not (anew or wording.cue in ("all", "for", "if")):
            return
        given = [x for x in record.giving(name) if x.sentence < record.sentence]
        if anew or (wording.cue == "all") or "generic" in traits:
            old = [*given, *record.ranges([name]), *(record.equations([name]) if anew else ())]
            old = [x for x in self._earlier(old) if not anew or x.sentence < record.sentence]
            stated = (x for x in old if record.is_proof and x.scope in record.blocks[:-1])
            kept = {*stated, *(x for x in old if x.kind == "definition" and x not in given)}
            if not anew:
                kept |= {x for x in old if x.kind != "value" and x in given and x.head == real_symbol(name)}
            record.retire((x for x in old if x not in kept), scope)
            record.lapsed.pop(name, None)
            if anew:
                record.clear(name, "tied", "unknown", "foreign", "matrix", "vector", "random", "arbitrary")
                record.clear(name, "algebraic", "function")
        else:
            record.retire((x for x in given if x.kind == "value"), scope)


def _is_of_independence(fact: Fact) -> bool:
    uncorrelated = isinstance(fact.head, Covariance) and fact.body == 0
    return uncorrelated or isinstance(fact.statement, Independent | IID)


def _meaning(trait: str, item: sp.Expr) -> Statement | None:
    if trait in _SIGNS:
        return Relation(item, _SIGNS[trait], sp.S.Zero)
    if trait == "integer":
        return IsInteger(item)
    if trait == "random" and not item.is_Function:
        return Random((real_symbol(name_of(item) or ""),))
    return Constant((item,)) if trait == "constant" and item.is_Symbol and item.name[0].isupper() else None
