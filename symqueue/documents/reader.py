"""From the pieces of a manuscript to entries: one for each definition, step and skipped formula."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, cast

import sympy as sp

from symqueue.claims.entries import Entry, Role
from symqueue.claims.errors import InputError
from symqueue.claims.relations import TRUE, Iff, Implies, Op, Relation, Statement, conjuncts
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import free_symbols
from symqueue.documents import intent
from symqueue.documents.chains import Run, Term, rows, run_of
from symqueue.documents.names import Names, is_head
from symqueue.documents.scanner import Piece
from symqueue.parse import parse_statement
from symqueue.parse.latex import Clause, Macro, read_formula

_CALL = re.compile(r"([^()]{1,40}?)\s*(?:\\left)?\([^()]{1,40}\)")
_NUMBER = re.compile(r"[ \t]*\n?[ \t]*\((\d+(?:\.\d+)*[a-z]?)\)")
_NAMING = re.compile(r"\b(let|define|put|set|write)\s*$", re.I)
_SHOWN = {"iff": r"\iff", "implies": r"\implies", "~": r"\sim"}
_REMEMBERED = 12  # how many conditions of the running text are kept in mind


@dataclass
class Reader:
    """Takes pieces in order. A chain is held back until it is clear that nothing continues it."""

    names: Names
    macros: dict[str, Macro]
    entries: list[Entry] = field(default_factory=list)
    _open: Run | None = None
    _skip: bool = False
    _ids: Counter[int] = field(default_factory=Counter)
    _explained: set[sp.Symbol] = field(default_factory=set)
    _tied: set[sp.Symbol] = field(default_factory=set)
    _said: dict[frozenset[sp.Symbol], list[Statement]] = field(default_factory=dict)

    def take(self, piece: Piece) -> None:
        if piece.kind in ("inline", "display"):
            if re.search(r"\w", re.sub(r"\(\d[\d.]*\)|\\\w+", "", piece.before)):
                self.finish()
            for row in rows(piece):
                self._row(row)
            self._skip = False
            return
        self.finish()
        if piece.kind == "section":
            self._explained.clear()
            return
        try:
            self._directive(piece.text)
        except InputError as error:
            raise InputError(f"{piece.file}:{piece.line}: {error}") from None

    def finish(self) -> None:
        run, self._open = self._open, None
        if run:
            self._chain(run)

    def _directive(self, text: str) -> None:
        word, rest = [*text.split(None, 1), "", ""][:2]
        if word == "assume":
            self.names.assumptions.append(parse_statement(rest, self.names.functions))
        elif word == "define":
            self.names.define(rest)
        elif word == "skip":
            self._skip = True
        else:
            raise InputError(f"unknown directive {word!r}; use assume, define or skip")

    def _row(self, row: Piece) -> None:
        formula = read_formula(row.text, self.names.functions, self.macros)
        if not formula.clauses:
            return
        number = _NUMBER.match(row.after) if row.kind == "display" else None
        label = formula.label or (number[1] if number else None)
        run = run_of(formula.clauses[0], row, label)
        if not (self._open and self._open.absorb(run)):
            functions = dict(self.names.functions)
            self.finish()
            if functions != self.names.functions:  # the chain just ended may define what this row calls
                self._row(row)
                return
            self._open = run
        self._open.skip |= self._skip
        for clause in formula.clauses[1:]:
            self._trailing(clause, self._open, replace(run_of(clause, row, label), skip=self._skip))

    def _trailing(self, clause: Clause, run: Run, own: Run) -> None:
        """A later clause is a condition of the first, or a formula in its own right."""
        first, last = own.terms[0].member.expr, own.terms[-1].member.expr
        if not {"=", ":="} & set(own.signs) or (
            clause.condition is not None and not isinstance(clause.condition, Relation)
        ):
            if clause.condition is None:
                run.unread = f"the condition `{_source(own.terms, own.signs)}` could not be read"
            else:
                run.conditions += conjuncts(clause.condition)
        elif first is not None and last is not None and first.is_Symbol and last.is_Rational:
            run.conditions.append(Relation(first, "=", last))
        elif isinstance(first, sp.Symbol) and not self._head(run.terms[0]):
            self._chain(own)
        else:
            if last is not None and last.is_Rational and clause.condition is not None:
                self._remember(clause.condition)
            self.finish()
            self._open = own

    def _chain(self, run: Run) -> None:
        if not run.signs:
            if isinstance(symbol := run.terms[0].member.expr, sp.Symbol):
                self._explained.add(symbol)
            elif run.piece.kind == "display":
                self._add(run.terms, [], reason=run.terms[0].member.problem or "it states no relation")
            return
        if run.skip:
            self._add(run.terms, run.signs, reason="a skip directive comes before it")
            return
        cuts = [-1, *(at for at, sign in enumerate(run.signs) if sign in ("iff", "implies")), len(run.signs)]
        parts = [(start + 1, end) for start, end in pairwise(cuts)]
        for index, (start, end) in enumerate(parts):
            if index:
                self._inference(run, parts[index - 1], (start, end))
            for at in range(start + (len(parts) > 1), end):
                if at or not self._definition(run):
                    self._link(run, at)

    def _head(self, term: Term) -> sp.Expr | None:
        """The name or call that ``term`` is, even if the function is not known yet."""
        expr = term.member.expr
        call = _CALL.fullmatch(term.member.source) if expr is None else None
        if call and isinstance(name := self._expression(call[1], {}), sp.Symbol):
            expr = self._expression(call[0], {name.name: call[0].count(",") + 1})
        return expr if is_head(expr) else None

    def _expression(self, source: str, functions: dict[str, int]) -> sp.Expr | None:
        clauses = read_formula(source, functions, self.macros).clauses
        return clauses[0].parts[0].members[0].expr if len(clauses) == 1 else None

    def _definition(self, run: Run) -> bool:
        """Follow ``name = value`` at the start of a chain. Whether that settles the first link."""
        head = self._head(run.terms[0]) if run.signs[0] in ("=", ":=") else None
        if head is None or head.name in self.names.pinned:
            return False
        known, body = head.name in self.names.definitions, run.terms[1].member.expr
        if (
            known
            and (len(run.signs) > 1 or head.args)
            and body is not None
            and self._restates(run, head, body)
        ):
            return False
        if body is not None and head in free_symbols(body):
            return False
        for sign, term in zip(run.signs[1:], run.terms[2:], strict=True):
            if sign != "=" or body is not None:
                break
            body = term.member.expr
        partial = any(
            item.free_symbols & set(head.args)
            and isinstance(item, Relation)
            and (item.op[0], item.rhs) != (">", 0)
            for item in run.conditions
        )
        if body is None:
            problem = run.terms[1].member.problem
        elif partial or run.unread:
            problem = "it holds on part of the range only"
        elif body.is_number and run.piece.kind == "inline" and not _NAMING.search(run.piece.before):
            self._remember(Relation(head, "=", body))
            self._add(run.terms[:2], run.signs[:1], reason="it gives a value for one case")
            return True
        else:
            definition = Definition(name=head.name, parameters=head.args, body=body)
            if not (problem := self.names.add(definition)):
                self._add(run.terms[:2], run.signs[:1], "definition", definition.equation)
                return True
        self.names.forget(head.name)
        if head.is_Symbol:
            self._tied.add(head)
        self._add(run.terms[:2], run.signs[:1], reason=f"a definition that is not followed: {problem}")
        return True

    def _restates(self, run: Run, head: sp.Expr, body: sp.Expr) -> bool:
        """Whether the words before ``name = value`` say that it follows from the definition in force."""
        follows = re.search(r"\b(hence|thus|therefore|simplifies to)\W*$", run.piece.before, re.I)
        return bool(follows) and free_symbols(self._scope([head]).unfold(head)) == free_symbols(body)

    def _relation(self, run: Run, at: int) -> Relation | str:
        """The link after term ``at``, or why there is none."""
        left, right, sign = run.terms[at].member, run.terms[at + 1].member, run.signs[at]
        if left.expr is None or right.expr is None:
            return left.problem or right.problem or "a side is missing"
        if sign in ("~", ":="):
            return "its sign is not that of an equality or inequality"
        return Relation(left.expr, cast(Op, sign), right.expr)

    def _link(self, run: Run, at: int) -> None:
        terms, signs, link = run.terms[at : at + 2], run.signs[at : at + 1], self._relation(run, at)
        if isinstance(link, str):
            self._add(terms, signs, reason=link)
            return
        sides = (link.lhs, link.rhs)
        bare = any(a.is_Symbol and a not in free_symbols(b) for a, b in (sides, sides[::-1]))
        unfolded = link.map(self._scope(list(sides)).unfold)
        if bare and (link.op != "=" or unfolded.lhs.is_Symbol or unfolded.rhs.is_Symbol):
            self._remember(link)
            self._add(terms, signs, reason="it reads as a condition")
            return
        doubt = intent.doubt(unfolded, run, self._explained)
        if (tied := unfolded.free_symbols & self._tied) and free_symbols(unfolded.lhs) != free_symbols(
            unfolded.rhs
        ):
            doubt = f"it may rest on the definition of {min(map(str, tied))}, which is not followed"
        self._claim(run, terms, signs, link, doubt)
        aside = len(run.signs) == 1 and (run.piece.kind == "inline" or intent.by_wording(run))
        if doubt and aside and (link.op != "=" or len(link.free_symbols) > 1):
            self._remember(link)

    def _inference(self, run: Run, first: tuple[int, int], second: tuple[int, int]) -> None:
        """Two comparisons joined by an arrow. Of a longer one, the first link is what the arrow is about."""
        terms, signs = run.terms[first[0] : second[1] + 1], run.signs[first[0] : second[1]]
        a, b = (self._relation(run, i) if i < j else "a side is no comparison" for i, j in (first, second))
        if isinstance(a, str) or isinstance(b, str):
            self._add(terms, signs, reason=a if isinstance(a, str) else b, at=run.terms[second[0]])
            return
        unfold = self._scope([*a.expressions(), *b.expressions()]).unfold
        left, right = a.map(unfold).free_symbols, b.map(unfold).free_symbols
        doubt = "its two sides have different symbols" if left - right and right - left else None
        if run.signs[first[1]] == "implies":
            doubt = "an implication may rest on the text around it"
        statement = (Iff if run.signs[first[1]] == "iff" else Implies)((a, b))
        self._claim(run, terms, signs, statement, doubt, run.terms[second[0]])

    def _scope(self, exprs: list[sp.Expr]) -> Scope:
        return Scope().declaring(self.names.needed(exprs))

    def _symbols(self, statement: Statement) -> set[sp.Symbol]:
        return statement.map(self._scope(list(statement.expressions())).unfold).free_symbols

    def _remember(self, condition: Statement) -> None:
        """Keep a condition of the running text: it may excuse a later formula, but never proves one."""
        if isinstance(condition, Relation) and condition.op == "=" and len(condition.free_symbols) < 2:
            self._explained |= condition.free_symbols
            return
        key = frozenset(condition.free_symbols)
        self._said[key] = [*self._said.pop(key, [])[-1:], condition]
        if len(self._said) > _REMEMBERED:
            del self._said[next(iter(self._said))]

    def _claim(
        self,
        run: Run,
        terms: list[Term],
        signs: list[str],
        statement: Statement,
        doubt: str | None,
        at: Term | None = None,
    ) -> None:
        assume = [item for item in run.conditions if item != TRUE]
        symbols = self._symbols(statement).union(*map(self._symbols, assume))
        others = {item: self._symbols(item) for item in self.names.assumptions}
        while linked := [item for item, free in others.items() if free & symbols or not free]:
            assume += linked
            symbols = symbols.union(*map(others.pop, linked))
        said = [item for group in self._said.values() for item in group if self._symbols(item) <= symbols]
        scope = self._scope([expr for item in (statement, *assume, *said) for expr in item.expressions()])
        stated = [item.map(scope.unfold) for item in assume]
        usual = [*said, *intent.customary(statement.map(scope.unfold), stated)]
        self._add(
            terms,
            signs,
            "claim",
            statement,
            at=at,
            reason=doubt or run.unread,
            assume=tuple(dict.fromkeys(assume)),
            where=tuple(scope.names.values()),
            customary=tuple(item for item in dict.fromkeys(usual) if item not in assume),
            conditional=bool(run.conditions),
        )

    def _add(
        self,
        terms: list[Term],
        signs: list[str],
        role: Role = "skipped",
        statement: Statement = TRUE,
        at: Term | None = None,
        **fields: Any,
    ) -> None:
        at = at or terms[-1]
        self._ids[at.line] += 1
        id = f"line-{at.line}" + (f"-{self._ids[at.line]}" if self._ids[at.line] > 1 else "")
        place: dict[str, Any] = {"file": at.file, "line": at.line, "label": at.label}
        self.entries.append(
            Entry(id=id, role=role, statement=statement, source=_source(terms, signs), **place, **fields)
        )


def _source(terms: list[Term], signs: list[str]) -> str:
    rest = (
        f"{_SHOWN.get(sign, sign)} {term.member.source}" for sign, term in zip(signs, terms[1:], strict=True)
    )
    return " ".join(" ".join([terms[0].member.source, *rest]).split())
