"""The definitions and assumptions in force at one place in a manuscript."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.errors import InputError
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.scope import Definition, Scope
from symqueue.parse import parse_statement

MAX_NODES, MAX_DEFINITIONS = 5000, 40

_Statement = TypeVar("_Statement", bound=Statement)


def names_in(exprs: Iterable[sp.Expr]) -> set[str]:
    return {atom.name for expr in exprs for atom in expr.atoms(sp.Symbol, AppliedUndef)}


@dataclass
class Names:
    """``pinned`` names were defined by an option or a directive, and the text does not redefine them.

    ``passing`` ones belong to an example or a proof, and end with it.
    """

    definitions: dict[str, Definition] = field(default_factory=dict)
    functions: dict[str, int] = field(default_factory=dict)
    assumptions: list[Statement] = field(default_factory=list)
    pinned: set[str] = field(default_factory=set)
    passing: set[str] = field(default_factory=set)
    sequences: dict[str, str] = field(default_factory=dict)  # "p" for "p_n", if it is given for every n

    def define(self, text: str) -> None:
        """Follow a definition in the plain syntax."""
        head = re.match(r"\s*(\w+)\s*(?:\(([^()]*)\))?\s*:?=", text) if isinstance(text, str) else None
        if head is None:
            raise InputError(f"a definition is written name = value or f(x) = value, not {text!r}")
        called = {} if head[2] is None else {head[1]: head[2].count(",") + 1}
        declared = {*self.definitions, head[1], *re.findall(r"\w+", head[2] or "")}
        read = parse_statement(text.replace(":=", "=", 1), self.functions | called, declared)
        if not isinstance(read, Relation) or not is_head(read.lhs):
            raise InputError(f"{text!r} does not define one name")
        if problem := self.add(Definition(name=read.lhs.name, parameters=read.lhs.args, body=read.rhs)):
            raise InputError(f"cannot define {text!r}: {problem}")
        self.pinned.add(read.lhs.name)

    def add(self, definition: Definition) -> str | None:
        """Put ``definition`` in force, or say why not."""
        used = self.needed([definition.body])
        if definition.name in names_in([definition.body, *(item.body for item in used)]):
            return f"{definition.name} is given in terms of itself"
        if len(used) >= MAX_DEFINITIONS or self._size(definition.body, {}) > MAX_NODES:
            return "it is too large once its own definitions are written out"
        self.forget(definition.name, definition)
        return None

    def forget(self, name: str, replacement: Definition | None = None) -> None:
        """Drop a name. Functions that call it go too, unless its replacement can be called alike."""
        arity, self_arity = self.functions.pop(name, None), len(replacement.parameters) if replacement else 0
        self.definitions.pop(name, None)
        self.passing.discard(name)
        if self.sequences.get(name[:-2]) == name:
            del self.sequences[name[:-2]]
        if arity and arity != self_arity:
            for other in [d.name for d in self.definitions.values() if name in names_in([d.body])]:
                self.forget(other)
        if replacement:
            self.definitions[name] = replacement
            self.functions.update({name: self_arity} if self_arity else {})

    def scope(self, exprs: Iterable[sp.Expr]) -> Scope:
        return Scope().declaring(self.needed(exprs))

    def unfolded(self, statement: _Statement) -> _Statement:
        return statement.map(self.scope(statement.expressions()).unfold)

    def needed(self, exprs: Iterable[sp.Expr]) -> tuple[Definition, ...]:
        """The definitions that ``exprs`` use, however indirectly."""
        found: dict[str, Definition] = {}
        pending = sorted(names_in(exprs))
        while pending:
            if (name := pending.pop()) in self.definitions and name not in found:
                found[name] = self.definitions[name]
                pending += sorted(names_in([found[name].body]))
        return tuple(found.values())

    def _size(self, expr: sp.Basic, known: dict[str, int]) -> int:
        """A bound on the size of ``expr`` unfolded, found without unfolding it."""
        size = 1 + sum(self._size(arg, known) for arg in expr.args)
        if isinstance(expr, sp.Symbol | AppliedUndef) and expr.name in self.definitions:
            if expr.name not in known:
                known[expr.name] = self._size(self.definitions[expr.name].body, known)
            size *= known[expr.name]
        return size


def is_head(expr: sp.Expr | None) -> bool:
    """Whether ``expr`` is a symbol, or a call on distinct symbols."""
    if isinstance(expr, AppliedUndef):
        return all(arg.is_Symbol for arg in expr.args) and len(set(expr.args)) == len(expr.args)
    return isinstance(expr, sp.Symbol)
