"""The declared properties of a function, as evaluated terms and statements about one application of it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from symqueue.claims import declared
from symqueue.claims.relations import MIRRORED, And, Op, Statement, conjuncts
from symqueue.claims.trees import free_symbols, node, substitute
from symqueue.functions import Function, declaration
from symqueue.functions.schema import Group
from symqueue.prove.signs.logic import finite, multiplied, rel
from symqueue.prove.terms import guarded


@lru_cache(maxsize=20_000)
@guarded()
def evaluated(expr: sp.Basic) -> sp.Expr:
    """A term of a declaration in the form that prepared expressions have; ``nan`` if it has no value."""
    try:
        return expr.func(*map(evaluated, expr.args)) if expr.args else expr
    except (TypeError, ValueError, ZeroDivisionError):
        return sp.nan


@lru_cache(maxsize=8192)
def meaning(term: sp.Basic) -> sp.Expr | None:
    """``term`` by its definition, which is defined and equal to it wherever it is defined."""
    written = declared.definition(term) if term.args else None
    found = None if written is None else evaluated(written)
    return found if found is not None and found != term and finite(found) else None


class Comparison(NamedTuple):
    """``weight*term op other``, and ``other`` is defined, wherever the term is and the guards hold."""

    guards: tuple[Statement, ...]
    weight: sp.Expr
    op: Op
    other: sp.Expr


@cache
def _plain(function: Function, group: Group) -> list[tuple[declared.Fact, sp.Expr]]:
    """The facts about the function at distinct names and numbers, each with that application."""
    found = []
    for fact in declared.stated(function, group):
        left = fact.relation.lhs
        pattern = left.args[-1] if left.is_Mul else left
        names = [arg for arg in pattern.args if not arg.is_Rational]
        simple = all(name.is_Symbol for name in names) and len(set(names)) == len(names)
        if declaration(pattern) is function and simple and not fact.relation.rhs.has(ExprWithLimits):
            found.append((fact, pattern))
    return found


def _bound(pattern: sp.Expr, term: sp.Expr, values: dict[sp.Symbol, sp.Basic]) -> list[Statement] | None:
    """Enter in ``values`` what the names of ``pattern`` stand for. Gives the equations that a match needs."""
    needed: list[Statement] = []
    for part, arg in zip(pattern.args, term.args, strict=True):
        wanted = values.setdefault(part, arg) if part.is_Symbol else part
        if wanted != arg:
            if wanted.is_Rational and arg.is_Rational:
                return None
            needed.append(rel(arg, "=", wanted))
    return needed


@lru_cache(maxsize=8192)
def comparisons(term: sp.Expr, group: Group, partner: sp.Expr | None = None) -> tuple[Comparison, ...]:
    """The facts of a group about ``term``; or those that compare it with ``partner``."""
    if (function := declaration(term)) is None or function.variadic:
        return ()
    found = []
    for fact, pattern in _plain(function, group):
        values: dict[sp.Symbol, sp.Basic] = {}
        needed, right = _bound(pattern, term, values), fact.relation.rhs
        if needed is not None and partner is not None:
            alike = declaration(right) is function and all(arg.is_Symbol for arg in right.args)
            needed = needed if alike and _bound(right, partner, values) == [] else None
        if needed is not None and fact.relation.free_symbols | fact.condition.free_symbols <= values.keys():
            relation, condition = fact.at(values)
            weight = sp.Mul(*map(evaluated, relation.lhs.args[:-1])) if relation.lhs.is_Mul else sp.S.One
            guards = (*needed, *conjuncts(condition.map(evaluated)))
            if finite(other := evaluated(relation.rhs)) and finite(weight):
                found.append(Comparison(guards, weight, relation.op, other))
    return tuple(found)


def forms(term: sp.Expr) -> Iterator[tuple[tuple[Statement, ...], sp.Expr]]:
    """Expressions in other functions that equal ``term``, each with the guards that it needs."""
    if (same := meaning(term)) is not None:
        yield (), same
    for guards, weight, _, other in comparisons(term, "identities"):
        if weight == 1 and not any(declaration(part) is declaration(term) for part in _new(other, term)):
            yield guards, other


def _new(expr: sp.Basic, term: sp.Expr) -> Iterator[sp.Basic]:
    """The parts of ``expr`` that do not come from the arguments of ``term``."""
    if expr not in term.args:
        yield expr
        for arg in expr.args:
            yield from _new(arg, term)


def novelty(expr: sp.Expr, term: sp.Expr) -> int:
    """How many transcendental terms, constants apart, a fact about ``term`` brings in with ``expr``."""
    parts = {part for part in _new(expr, term) if part != term and free_symbols(part)}
    return sum(
        isinstance(part, sp.Function)
        and not isinstance(part, sp.Piecewise)
        or bool(part.is_Pow and not part.exp.is_Rational)
        for part in parts
    )


def one_sided(term: sp.Expr) -> Iterator[tuple[tuple[Statement, ...], Op, sp.Expr]]:
    """The inequalities ``term op bound`` with their guards. A weight is divided out, under either sign."""
    for guards, weight, op, other in comparisons(term, "bounds"):
        if op not in ("=", "!=") and weight == 1:
            yield guards, op, other
        elif op not in ("=", "!="):
            yield (*guards, rel(weight, ">")), op, other / weight
            yield (*guards, rel(weight, "<")), MIRRORED[op], other / weight


@cache
def _recurrence(function: Function) -> tuple[Statement, sp.Expr, sp.Expr] | None:
    """A condition, ``a`` and ``b`` with ``f(x + 1) = a*f(x) + b`` in the last parameter."""
    *fixed, x = names = declared.parameters(function)
    value = sp.Dummy(real=True)
    for relation, condition in declared.stated(function, "recurrences"):
        if [evaluated(arg) for arg in relation.lhs.args] == [*fixed, x + 1]:
            calls = [part for part in sp.preorder_traversal(relation.rhs) if declaration(part) is function]
            if len(calls) == 1 and calls[0].args == names:
                line = evaluated(relation.rhs.xreplace({calls[0]: value}))
                if not (slope := line.diff(value)).has(value):
                    return condition, slope, line.xreplace({value: sp.S.Zero})
    return None


@lru_cache(maxsize=4096)
def shifted(term: sp.Expr, steps: int) -> tuple[tuple[Statement, ...], sp.Expr] | None:
    """``term`` by the same function at its last argument plus ``steps``, and the guards that this needs."""
    function = declaration(term)
    if function is None or (found := _recurrence(function)) is None:
        return None
    *fixed, u = term.args
    guards: list[Statement] = []
    result = term.func(*fixed, multiplied(u + steps))
    for k in range(steps, 0) if steps < 0 else reversed(range(steps)):
        values = dict(zip(declared.parameters(function), (*fixed, multiplied(u + k)), strict=True))
        condition = found[0].map(lambda side, at=values: evaluated(substitute(side, at)))  # type: ignore[misc]
        a, b = (evaluated(substitute(part, values)) for part in found[1:])
        upper = declared.domain(node(function.kind, *fixed, multiplied(u + k + 1)))
        guards += [*conjuncts(And((condition, *(part.map(evaluated) for part in upper))))]
        guards += [rel(a, "!=")] if steps > 0 else []
        result = a * result + b if steps < 0 else (result - b) / a
    return (tuple(dict.fromkeys(guards)), result) if finite(result) else None
