"""The definitions and assumptions that an author adds, by an option or a directive."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.authoring import reading
from symqueue.claims.errors import InputError
from symqueue.claims.probability import Term
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import free_symbols, node, real_symbol, substitute
from symqueue.documents.context.record import Fact
from symqueue.documents.context.runs import Way
from symqueue.documents.context.terms import names_in
from symqueue.parse import parse_statement


class Options:
    """``initial`` holds the facts of the options. Those of a directive are returned as it is read."""

    def __init__(self, assume: Any = (), define: Sequence[str] = ()) -> None:
        self.functions: dict[str, int] = {}
        self._defined: dict[str, frozenset[str]] = {}
        self.initial = [self._define(text) for text in define]
        assumed = reading.Reader(self.functions).statements(assume)
        self.initial += [fact for statement in assumed for fact in _assumed(statement)]

    @property
    def numbers(self) -> frozenset[str]:
        return frozenset(self._defined.keys() - self.functions.keys())

    def directive(self, text: str) -> list[Fact]:
        word, rest = [*text.split(None, 1), "", ""][:2]
        if word == "assume":
            return list(_assumed(parse_statement(rest, self.functions, self._defined)))
        if word == "define":
            return [self._define(rest)]
        raise InputError(f"unknown directive {word!r}; use assume, define or skip")

    def _define(self, text: str) -> Fact:
        head = re.match(r"\s*(\w+)\s*(?:\(([^()]*)\))?\s*:?=", text) if isinstance(text, str) else None
        if head is None:
            raise InputError(f"a definition is written name = value or f(x) = value, not {text!r}")
        called = {} if head[2] is None else {head[1]: head[2].count(",") + 1}
        declared = {*self._defined, head[1], *re.findall(r"\w+", head[2] or "")}
        others = {name: arity for name, arity in self.functions.items() if name != head[1]}
        read = parse_statement(text.replace(":=", "=", 1), others | called, declared)
        if not isinstance(read, Relation) or not _names_one(read.lhs):
            raise InputError(f"{text!r} does not define one name")
        name, parameters = read.lhs.name, read.lhs.args
        used = names_in(read.rhs) - names_in(*parameters)
        if name in self._reached(used):
            raise InputError(f"cannot define {text!r}: {name} is given in terms of itself")
        self._defined[name], self.functions = used, others | called
        return Fact(read, "definition", partial(_indexed, read), variables=parameters, pinned=True)

    def _reached(self, names: frozenset[str]) -> set[str]:
        found, pending = set(names), list(names)
        while pending:
            new = self._defined.get(pending.pop(), frozenset()) - found
            found |= new
            pending += new
        return found


def _assumed(statement: Statement) -> Iterator[Fact]:
    for part in conjuncts(statement):
        yield Fact(part, "range", partial(_indexed, part), supposed=True, pinned=True)


def _names_one(expr: sp.Expr) -> bool:
    """Whether ``expr`` is a symbol, or a call on distinct symbols."""
    if isinstance(expr, AppliedUndef):
        return all(arg.is_Symbol for arg in expr.args) and len(set(expr.args)) == len(expr.args)
    return isinstance(expr, sp.Symbol)


def _indexed(statement: Statement, way: Way) -> Statement:
    """The plain syntax has ``x_1`` for one name, which the manuscript may use as a term of a sequence."""

    def term(symbol: sp.Symbol) -> sp.Expr:
        base, _, index = symbol.name.partition("_")
        if base not in way.lexicon.sequences or not re.fullmatch(r"\d+|[a-z]", index):
            return symbol
        return node(Term, real_symbol(base), sp.Integer(index) if index.isdigit() else real_symbol(index))

    return statement.map(lambda side: substitute(side, {x: term(x) for x in free_symbols(side)}))
