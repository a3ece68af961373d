"""From a chain to its entries: one for each definition, step and skipped link."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import cast

import sympy as sp

from symqueue.claims.relations import Iff, Implies, Op, Relation
from symqueue.claims.scope import Definition
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents import intent
from symqueue.documents.chains import Run, Term
from symqueue.documents.ledger import Ledger
from symqueue.documents.names import Names, is_head
from symqueue.documents.probes import OPERATORS, Probe, has_operator, is_bare
from symqueue.documents.setting import Setting, bounds
from symqueue.documents.wording import Wording
from symqueue.parse.latex import Macro, read_formula

_CALL = re.compile(r"([^()]{1,40}?)\s*(?:\\left)?\([^()]{1,40}\)")
_VARIABLES = frozenset("qrstuvwxyz")  # functions of time in one place, and numbers in another


@dataclass
class Steps:
    names: Names
    setting: Setting
    ledger: Ledger
    macros: dict[str, Macro]
    _tied: set[sp.Symbol] = field(default_factory=set)  # defined in a way that is not followed
    _valued: dict[sp.Expr, int] = field(default_factory=dict)  # the sentence of each definition

    def take(self, run: Run) -> None:
        if not run.signs:
            if run.piece.kind == "display":
                self.ledger.add(run.terms, [], reason=run.terms[0].member.problem or "it states no relation")
            return
        if run.skip:
            self.ledger.add(run.terms, run.signs, reason="a skip directive comes before it")
            return
        if self._antiderivatives(run):
            return
        cuts = [-1, *(at for at, sign in enumerate(run.signs) if sign in ("iff", "implies")), len(run.signs)]
        parts = [(start + 1, end) for start, end in pairwise(cuts)]
        for index, (start, end) in enumerate(parts):
            if index:
                self._inference(run, parts[index - 1], (start, end))
            for at in range(start + (len(parts) > 1), end):
                if at or not self._definition(run):
                    self._link(run, at)
        if not run.wording.cue:
            self.setting.clause += 1

    def _antiderivatives(self, run: Run) -> bool:
        """Check a chain that starts with an indefinite integral by differentiating its later members."""
        written = run.terms[0].member.source
        if not re.match(r"\\int(?![a-z]|\s*[_^]|\\limits)", written) or set(run.signs) != {"="}:
            return False
        integral = self.expression(rf"\int_0^1 {written[4:]}", self.names.functions)
        if not isinstance(integral, sp.Integral):
            return False
        x = integral.args[1][0]
        for term in run.terms[1:]:
            terms, primitive = [run.terms[0], term], term.member.expr
            if primitive is None or x not in free_symbols(primitive) or x.name in self.names.definitions:
                self.ledger.add(terms, ["="], reason=term.member.problem or f"it is no function of {x} alone")
                continue
            if primitive.is_Add and primitive.args[-1].is_Symbol and primitive.args[-1].name[0] in "cCK":
                primitive = node(sp.Add, *primitive.args[:-1]) if primitive.args[2:] else primitive.args[0]
            link = Relation(integral.args[0], "=", node(sp.Derivative, primitive, sp.Tuple(x, sp.S.One)))
            doubt = intent.doubt(self.names.unfolded(link), [], run, self.setting)
            self.ledger.claim(run, terms, ["="], link, doubt)
        return True

    def end_passing(self) -> None:
        for name in sorted(self.names.passing):
            self._drop(name)

    def reintroduce(self, symbols: list[sp.Symbol], wording: Wording) -> None:
        """ "For all x" ends a value that x had, and "let f be continuous" the definition of f."""
        for symbol in symbols:
            known = self.names.definitions.get(symbol.name)
            if known is None or symbol.name in self.names.pinned:
                continue
            valued = not known.parameters and not free_symbols(known.body)
            variable = bool(known.parameters) and symbol.name in _VARIABLES
            quantified = (valued or variable) and wording.cue in ("all", "for", "if", "let")
            if quantified or (wording.cue and "generic" in wording.traits):
                self.names.forget(symbol.name)

    def _release(self, link: Relation) -> None:
        """A symbol that was given a value some sentences ago, and now stands on both sides, varies again."""
        for symbol in sorted(free_symbols(link.lhs) & free_symbols(link.rhs), key=str):
            known = self.names.definitions.get(symbol.name)
            old = self.setting.sentence - self._valued.get(symbol, self.setting.sentence) > 1
            if known and old and symbol.name in self.names.passing and not free_symbols(known.body):
                self._drop(symbol.name)
                self.setting.recall(known.equation)

    def _drop(self, name: str) -> None:
        known = self.names.definitions.get(name)
        if known and not known.parameters:
            (self._tied if free_symbols(known.body) else self.setting.explained).add(known.equation.lhs)
        self.names.forget(name)

    def head(self, term: Term) -> sp.Expr | None:
        """The name or call that ``term`` is, even if the function is not known yet."""
        expr = None if isinstance(term.member.expr, sp.Subs) else term.member.expr
        call = _CALL.fullmatch(term.member.source) if expr is None else None
        if call and isinstance(name := self.expression(call[1], {}), sp.Symbol):
            expr = self.expression(call[0], {name.name: call[0].count(",") + 1})
        elif expr is None and term.member.source and len(term.member.source) < 40:
            expr = self.expression(term.member.source, {})  # a function's or sequence's name is used anew
        return expr if is_head(expr) else None

    def expression(self, source: str, functions: dict[str, int]) -> sp.Expr | None:
        clauses = read_formula(source, functions, self.macros).clauses
        return clauses[0].parts[0].members[0].expr if len(clauses) == 1 else None

    def _definition(self, run: Run) -> bool:
        """Follow ``name = value`` at the start of a chain. Whether that settles the first link."""
        head = self.head(run.terms[0]) if run.signs[0] in ("=", ":=") else None
        if head is None or head.name in self.names.pinned:
            return False
        body, known = run.terms[1].member.expr, head.name in self.names.definitions
        if body is not None and (head in free_symbols(body) or (known and self._restates(run, head, body))):
            return False
        for sign, term in zip(run.signs[1:], run.terms[2:], strict=True):
            if sign != "=" or body is not None:
                break
            body = term.member.expr
        link = run.terms[:2], run.signs[:1]
        if body is None:
            problem = run.terms[1].member.problem
        elif run.unread or self._is_partial(run, head.args):
            problem = "it holds on part of the range only"
        elif body == node(sp.Pow, sp.S.NegativeOne, sp.S.Half):
            problem = "only real numbers are known"
            self.setting.describe([head], Wording(), "foreign")
        elif self._is_case(run, head, body):
            if head.is_Symbol:
                self.setting.explained.add(head)
                if head.name in self.names.passing:
                    self._drop(head.name)
            self.ledger.add(*link, reason="it gives a value for one case")
            return True
        else:
            definition = Definition(name=head.name, parameters=head.args, body=body)
            if not (problem := self.names.add(definition)):
                if known:
                    self.setting.forget(head)
                if (
                    self.setting.is_passing
                    or run.wording.cue in ("for", "if", "taking")
                    or (body.is_number and not body.has(*OPERATORS))
                ):
                    self.names.passing.add(head.name)
                self._tied.discard(head)
                self._valued[head] = self.setting.sentence
                if self._is_sequence(run, head, body):
                    self.names.sequences[head.name[:-2]] = head.name
                self.ledger.add(*link, "definition", definition.equation)
                return True
        self.names.forget(head.name)
        if head.is_Symbol:
            self._tied.add(head)
        self.ledger.add(*link, reason=f"a definition that is not followed: {problem}")
        return True

    def _is_sequence(self, run: Run, head: sp.Expr, body: sp.Expr) -> bool:
        """Whether this is ``p_n``, given for every n by a formula with no other sequence in it."""
        if not (head.is_Symbol and re.fullmatch("[A-Za-z]+_[ijkmn]", head.name)):
            return False
        index, symbols = real_symbol(head.name[-1]), free_symbols(self.names.scope([body]).unfold(body))
        others = any(index.name in symbol.name.partition("_")[2] for symbol in symbols)
        return index in symbols and not others and not self._is_partial(run, [index])

    def _is_partial(self, run: Run, parameters: Sequence[sp.Symbol]) -> bool:
        """Whether a definition is for less than all positive values of its ``parameters``."""
        own = (
            item for item in (*run.conditions, *self.setting.local()) if item.free_symbols & set(parameters)
        )
        ranges = [bounds(item) for item in own if isinstance(item, Relation)]
        return any(found is None or found[1] > 0 or found[2] < math.inf for found in ranges)

    def _is_case(self, run: Run, head: sp.Expr, body: sp.Expr) -> bool:
        """Whether ``head = body`` is a solution, an equation or a passing remark, and so defines nothing."""
        if run.wording.lead.split()[-1:] == ["or"] and run.signs[0] == "=":
            return True
        if (
            free_symbols(body)
            or body.has(*OPERATORS)
            or run.wording.cue in ("let", "where")
            or run.signs[0] == ":="
        ):
            return False
        solves = self.setting.is_sought(head)
        return (
            solves or run.piece.kind == "inline" or (bool(head.args) and head.name in self.names.definitions)
        )

    def _restates(self, run: Run, head: sp.Expr, body: sp.Expr) -> bool:
        """Whether ``name = value`` is meant to follow from the definition in force, not to replace it."""
        if run.wording.cue or run.signs[0] == ":=" or run.terms[0].member.expr is None:
            return False
        link = self.names.unfolded(Relation(head, "=", body))
        if free_symbols(link.lhs) != free_symbols(link.rhs):
            return False
        evaluated = link.lhs.has(*OPERATORS) and not link.rhs.has(*OPERATORS)
        if not (link.free_symbols or evaluated):
            return Probe(link).agrees(relative=1e-2)
        if run.wording.follows or (evaluated and not run.wording.sentence):
            return True
        probe = Probe(link)
        return probe.agrees() or (
            run.wording.asserts and (probe.is_off_by_a_constant() or probe.is_off_by_an_edit())
        )

    def _relation(self, run: Run, at: int, start: int | None = None) -> Relation | str:
        """The link after term ``at``, or why there is none. It may reach back to the term ``start``."""
        left, right, sign = (
            run.terms[at if start is None else start].member,
            run.terms[at + 1].member,
            run.signs[at],
        )
        if left.expr is None or right.expr is None:
            return left.problem or right.problem or "a side is missing"
        if sign in ("~", ":="):
            return "its sign is not that of an equality or inequality"
        return Relation(left.expr, cast(Op, sign), right.expr)

    def _link(self, run: Run, at: int) -> None:
        """Check the step to term ``at + 1``, from the nearest equal term that can be read."""
        start = at
        if run.terms[at + 1].member.expr is not None:
            while start and run.terms[start].member.expr is None and _is_bridged(run, start):
                start -= 1
            if run.terms[start].member.expr is None or (start < at and not start and self.head(run.terms[0])):
                start = at
        terms, signs, link = (
            [run.terms[start], run.terms[at + 1]],
            run.signs[at : at + 1],
            self._relation(run, at, start),
        )
        if isinstance(link, str):
            self.ledger.add(terms, signs, reason=link)
            return
        self._release(link)
        unfolded, wording = self.names.unfolded(link), run.wording
        if is_bare(link.lhs, link.rhs) and (link.op != "=" or is_bare(unfolded.lhs, unfolded.rhs)):
            self.setting.recall(link)
            self.ledger.add(terms, signs, reason="it reads as a condition")
            return
        doubt = intent.doubt(unfolded, [term.member.source for term in terms], run, self.setting)
        lone = free_symbols(unfolded.lhs) ^ free_symbols(unfolded.rhs)
        uncalled = {symbol for symbol in lone if symbol.name in self.names.functions}
        if lone and (tied := unfolded.free_symbols & self._tied | uncalled):
            doubt = f"it may rest on the definition of {min(map(str, tied))}, which is not followed"
        self.ledger.claim(run, terms, signs, link, doubt)
        if not doubt or run.stepwise or wording.disowns or (link.op == "=" and Probe(unfolded).agrees()):
            return
        if link.op == "=":
            self.setting.seek(link.free_symbols, wording.hints or wording.demands)
        if link.op == "=" and len(link.free_symbols) < 2:
            self.setting.explained |= link.free_symbols
        if not has_operator(link):
            algebraic = len(link.free_symbols) > 1 and not any(x.has(sp.Function) for x in link.expressions())
            if wording.cue and (link.op != "=" or algebraic):
                self.setting.suppose(link, wording)
            elif lone and algebraic and (run.piece.kind == "inline" or wording.demands):
                self.setting.recall(link)
            elif wording.cue:
                self.setting.describe(sorted(link.free_symbols, key=str), wording, "special")

    def _inference(self, run: Run, first: tuple[int, int], second: tuple[int, int]) -> None:
        """Two comparisons joined by an arrow. Of a longer one, the first link is what the arrow is about."""
        terms, signs = run.terms[first[0] : second[1] + 1], run.signs[first[0] : second[1]]
        a, b = (self._relation(run, i) if i < j else "a side is no comparison" for i, j in (first, second))
        if isinstance(a, str) or isinstance(b, str):
            self.ledger.add(terms, signs, reason=a if isinstance(a, str) else b, at=run.terms[second[0]])
            return
        left, right = (self.names.unfolded(side).free_symbols for side in (a, b))
        doubt = "its two sides have different symbols" if left - right and right - left else None
        if run.signs[first[1]] == "implies":
            doubt = "an implication may rest on the text around it"
        statement = (Iff if run.signs[first[1]] == "iff" else Implies)((a, b))
        self.ledger.claim(run, terms, signs, statement, doubt, run.terms[second[0]])


def _is_bridged(run: Run, at: int) -> bool:
    """Whether term ``at`` equals both its neighbours exactly: one with dots or an O(...) may not."""
    loose = re.search(
        r"dots|\.\.\.|[oO]\}?\s*(?:\\left|\\big\w*)?\(|\\pm|\\mp|\\int(?![_\\])|\\text",
        run.terms[at].member.source,
    )
    return run.signs[at - 1 : at + 1] == ["=", "="] and not loose
