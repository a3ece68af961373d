"""Print a goal and parse it afresh, so that a counterexample does not rest on one reading of one tree."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Goal
from symqueue.claims.errors import SymqueueError
from symqueue.claims.printing import to_text
from symqueue.claims.probability import Declaration
from symqueue.claims.relations import Statement
from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol, rebuild
from symqueue.parse import parse_expression, parse_statement
from symqueue.refute import enclosures, exact, lowering, points
from symqueue.refute.roots import Root
from symqueue.refute.truth import Point
from symqueue.rigorous.compiler import code

# What stands between a term and its value.
_CACHES = (
    code,
    free_symbols,
    enclosures.compiled,
    enclosures.sides,
    exact.difference,
    lowering.derivative,
    lowering.for_balls,
    lowering.lowered,
    points.satisfied,
)


def reread(goal: Goal, point: Point, afresh: bool = True) -> tuple[Goal, Point]:
    """``goal`` and ``point`` as their texts say, ``afresh`` with nothing remembered of evaluations."""
    for cached in _CACHES if afresh else ():
        cached.cache_clear()
    implicit = any(value.has(Root) for value in point.values())  # a root is tied to its equation's very tree
    assumptions = goal.assumptions if implicit else tuple(map(_statement, goal.assumptions))
    values = {symbol: _value(value) for symbol, value in point.items()}
    return replace(goal, statement=_statement(goal.statement), assumptions=assumptions), values


def _statement(statement: Statement) -> Statement:
    """Names from a manuscript or from SymPy need not be in the grammar, so plain ones stand in for them."""
    if isinstance(statement, Declaration):
        return statement
    parts = [part for side in statement.expressions() for part in sp.preorder_traversal(side)]
    variables = [part.args[1] for part in parts if isinstance(part, sp.Limit)]
    directions = {part.args[3] for part in parts if isinstance(part, sp.Limit)} - set(variables)
    symbols = dict.fromkeys(part for part in parts if part.is_Symbol and part not in directions)
    arities = {type(part): len(part.args) for part in parts if isinstance(part, AppliedUndef)}
    plain: dict[Any, Any] = {symbol: real_symbol(f"x_{index}") for index, symbol in enumerate(symbols)}
    plain |= {kind: function_symbol(f"f_{index}") for index, kind in enumerate(arities)}
    try:
        text = to_text(statement.map(lambda side: _renamed(side, plain)))
        parsed = parse_statement(text, {plain[kind].name: arity for kind, arity in arities.items()})
    except SymqueueError:  # it is too long, or came from SymPy with a function that has no text
        return statement
    return parsed.map(lambda side: _renamed(side, {new: old for old, new in plain.items()}))


def _renamed(expr: sp.Basic, names: Mapping[Any, Any]) -> sp.Basic:
    if expr.is_Symbol:
        return names.get(expr, expr)
    args = [_renamed(arg, names) for arg in expr.args]
    return node(names[type(expr)], *args) if type(expr) in names else rebuild(expr, args)


def _value(value: sp.Expr) -> sp.Expr:
    try:
        parsed = None if value.has(Root) else exact.evaluated(parse_expression(to_text(value)), {})
    except SymqueueError:
        return value
    return value if parsed is None else parsed
