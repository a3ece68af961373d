"""Remember answers to questions that differ only in their dummy symbols.

Each sum or integral is opened in a new ``Dummy``, so an ordinary cache never meets the same question twice.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

import sympy as sp

from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols, substitute

Question = ParamSpec("Question")
Answer = TypeVar("Answer")

_NONE: frozenset[sp.Dummy] = frozenset()


def remembered(function: Callable[Question, Answer]) -> Callable[Question, Answer]:
    """Cache a pure function of expressions and statements, or of tuples and dataclasses that hold them.

    It is always asked in standard dummies, remembered or not, so no answer depends on an earlier question.
    They sort as the originals do, which keeps an evaluated expression in SymPy's order.
    """
    cached: Callable[..., Answer] = lru_cache(maxsize=20_000)(function)

    @wraps(function)
    def ask(*question: Question.args, **named: Question.kwargs) -> Answer:
        assert not named
        found = sorted(_dummies(question), key=lambda dummy: (dummy.dummy_index, dummy.name))
        forth = {dummy: _standard(dummy, position) for position, dummy in enumerate(found, 1)}
        if all(old == new for old, new in forth.items()):
            return cached(*question)
        return _renamed(cached(*_renamed(question, forth)), {new: old for old, new in forth.items()})

    return ask


@lru_cache(maxsize=4096)
def _standard(dummy: sp.Dummy, position: int) -> sp.Dummy:
    return _dummy(dummy.name, position, frozenset(dummy.assumptions0.items()))


@lru_cache(maxsize=4096)
def _dummy(name: str, position: int, assumptions: frozenset[tuple[str, bool]]) -> sp.Dummy:
    """SymPy numbers its own dummies from a million up, so none of them equals this one."""
    return sp.Dummy(name, dummy_index=position, **dict(assumptions))


def _dummies(value: object) -> frozenset[sp.Dummy]:
    if isinstance(value, sp.Basic | Statement):
        return _dummies_in(value)
    if isinstance(value, tuple):
        return _NONE.union(*map(_dummies, value))
    return _dummies(tuple(_fields(value).values())) if is_dataclass(value) else _NONE


@lru_cache(maxsize=20_000)
def _dummies_in(value: sp.Basic | Statement) -> frozenset[sp.Dummy]:
    symbols = value.free_symbols if isinstance(value, Statement) else free_symbols(value)
    return frozenset(symbol for symbol in symbols if isinstance(symbol, sp.Dummy))


def _renamed(value: Any, names: Mapping[sp.Dummy, sp.Dummy]) -> Any:
    if isinstance(value, sp.Basic | Statement):
        own = frozenset((dummy, names[dummy]) for dummy in _dummies_in(value) if dummy in names)
        return _substituted(value, own) if own else value
    if isinstance(value, tuple):
        return tuple(_renamed(item, names) for item in value)
    if isinstance(value, dict):
        return dict(_renamed(tuple(value.items()), names))
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{name: _renamed(item, names) for name, item in _fields(value).items()})
    return value


@lru_cache(maxsize=20_000)
def _substituted(value: Any, names: frozenset[tuple[sp.Dummy, sp.Dummy]]) -> Any:
    if isinstance(value, Statement):
        return value.map(lambda side: substitute(side, dict(names)))
    return substitute(value, dict(names))


def _fields(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}
