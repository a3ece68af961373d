"""Statements and findings as JSON: a table with a row for each distinct part, the whole coming last.

Equal values give equal text, so the text of a task is its key. Reading builds only the classes that are
listed here, and evaluates nothing.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterator
from functools import cache
from types import FunctionType
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.operations import LatticeOp
from sympy.core.singleton import Singleton
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims import matrices, operators, probability, relations
from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.findings import Evidence, Finding
from symqueue.claims.results import Counterexample, Space, Step, Translation
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.functions import hypergeometric
from symqueue.referee import answers

_Row = tuple[Any, ...]  # a tag, then plain values or the numbers of earlier rows

_REAL = {"real": True}
_BY_ARGUMENTS = sp.Basic._hashable_content, sp.Expr._hashable_content


class NotData(ValueError):
    """A value that text cannot stand for, such as a user's function."""


def encode(value: object) -> bytes:
    """Raises ``NotData`` unless the text tells ``value`` from every other."""
    table = _Table()
    try:
        table.number(value)
        return json.dumps(list(table.rows), separators=(",", ":")).encode()
    except (RecursionError, TypeError) as error:  # too deep, or a function symbol that carries code
        raise NotData(str(error)) from error


def decode(text: bytes) -> Any:
    """Raises ``NotData`` if ``text`` is not a table of listed classes."""
    values: list[Any] = []
    try:
        for tag, *rest in json.loads(text):
            values.append(_built(tag, rest, values))
        return values[-1]
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise NotData(str(error)) from error


class _Table:
    def __init__(self) -> None:
        self.rows: dict[_Row, int] = {}
        self._seen: dict[int, tuple[object, int]] = {}  # holds each value, so that its id stays its own

    def number(self, value: object) -> int:
        if (seen := self._seen.get(id(value))) is None:
            row = self._tree(value) if isinstance(value, sp.Basic) else self._plain(value)
            seen = self._seen[id(value)] = value, self.rows.setdefault(row, len(self.rows))
        return seen[1]

    def _plain(self, value: Any) -> _Row:
        kind: type = type(value)
        if value is None or kind in (str, bool):
            return "plain", value
        if kind is int:
            return "int", hex(value)
        if kind is float:
            return "float", value.hex()
        if isinstance(value, tuple):
            return "tuple" if kind is tuple else _name(kind), *map(self.number, value)
        if kind is frozenset:
            return "set", *map(self.number, sorted(value, key=encode))
        if kind is dict:
            return "dict", *map(self.number, value.items())
        if kind is FunctionType and _is_ours(value):
            return "function", _name(value)
        name, fields = _layout(kind)
        return name, *[self.number(getattr(value, field)) for field in fields]

    def _tree(self, expr: sp.Basic) -> _Row:
        kind: Any = expr.__class__
        if isinstance(expr, AppliedUndef):
            return "call", expr.name, tuple(sorted(kind._kwargs.items())), *map(self.number, expr.args)
        if expr.args or kind is sp.Tuple:
            return _node_name(kind), *map(self.number, expr.args)
        if isinstance(expr, sp.Rational):
            return "rational", hex(expr.p), hex(expr.q)
        if kind in (sp.Symbol, sp.Dummy):
            index = expr.dummy_index if kind is sp.Dummy else None
            return "symbol", expr.name, tuple(sorted(expr._assumptions_orig.items())), index
        if kind is sp.Float:
            return "decimal", expr._prec, *map(hex, expr._mpf_)
        if kind is Str:
            return "word", expr.name
        if isinstance(kind, Singleton):
            return "constant", kind.__name__
        raise NotData(kind.__name__)


def _name(item: Any) -> str:
    return f"{item.__module__}.{item.__qualname__}"


def _is_ours(function: FunctionType) -> bool:
    """The version of the code covers such a reference function, and so its name stands for it."""
    return function.__globals__.get("__package__") == "symqueue.references" and "<" not in _name(function)


@cache
def _layout(kind: type) -> tuple[str, tuple[str, ...]]:
    """The name of a dataclass, and the fields that make one."""
    if not dataclasses.is_dataclass(kind) or not kind.__module__.startswith("symqueue."):
        raise NotData(kind.__name__)
    return _name(kind), tuple(field.name for field in dataclasses.fields(kind) if field.init)


@cache
def _node_name(kind: type[sp.Basic]) -> str:
    """A node must be nothing but its class and its arguments."""
    whole = kind._hashable_content in _BY_ARGUMENTS or issubclass(kind, LatticeOp | sp.Subs)
    if not whole or _classes().get(_name(kind)) is not kind:
        raise NotData(kind.__name__)
    return _name(kind)


@cache
def _classes() -> dict[str, type]:
    """All that a stored result may be built from."""

    def listed() -> Iterator[type]:
        yield from (Counterexample, Evidence, ExprCondPair, Finding, Space, Step, Translation)
        yield from (answers.Answer, answers.Repair, Goal, Lemma, Unknown)
        for module in (sp, hypergeometric, matrices, operators, probability, relations):
            classes = (item for item in vars(module).values() if isinstance(item, type))
            yield from (kind for kind in classes if issubclass(kind, sp.Basic | relations.Statement))

    return {_name(kind): kind for kind in listed()}


def _built(tag: str, rest: list[Any], values: list[Any]) -> Any:
    match tag, rest:
        case "plain", [value]:
            return value
        case "int", [digits]:
            return int(digits, 16)
        case "float", [digits]:
            return float.fromhex(digits)
        case "rational", [p, q]:
            return sp.Rational(int(p, 16), int(q, 16))
        case "decimal", [precision, *parts]:
            return sp.Float._new(tuple(int(part, 16) for part in parts), precision, zero=False)
        case "symbol", [str(name), flags, index]:
            if index is not None:
                return sp.Dummy(name, dummy_index=index, **dict(flags))
            return real_symbol(name) if dict(flags) == _REAL else sp.Symbol(name, **dict(flags))
        case "word", [name]:
            return Str(name)
        case "constant", [name] if isinstance(type(found := getattr(sp.S, name)), Singleton):
            return found
        case "call", [str(name), flags, *args]:
            head = function_symbol(name) if dict(flags) == _REAL else sp.Function(name, **dict(flags))
            return node(head, *(values[at] for at in args))
    parts = [values[at] for at in rest]
    if tag in ("tuple", "set", "dict"):
        return tuple(parts) if tag == "tuple" else frozenset(parts) if tag == "set" else dict(parts)
    kind = _classes()[tag]
    if issubclass(kind, sp.Basic):
        return node(kind, *parts)
    return kind(**dict(zip(_layout(kind)[1], parts, strict=True)))
