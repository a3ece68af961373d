"""Normal forms of statements, and the care that undefined terms need.

Inside this package a statement *holds* at a point when it is true there on the strength of defined
comparisons alone: ``x <= 0 or log(x) < x`` holds everywhere. Only statements that hold are ever given to
the solver.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.domain import conditions
from symqueue.claims.relations import (
    FALSE,
    TRUE,
    And,
    Chain,
    Iff,
    Implies,
    Not,
    Op,
    Or,
    Relation,
    Statement,
    conjuncts,
    negation,
)

_NOT_REAL = (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I)
_RANKS = {sp.oo: 1, -sp.oo: -1}


def rel(lhs: sp.Expr | int, op: Op, rhs: sp.Expr | int = 0) -> Relation:
    return Relation(sp.S(lhs), op, sp.S(rhs))


def given(guards: Iterable[Statement], conclusion: Statement) -> Statement:
    """``conclusion`` wherever all the guards hold."""
    parts = tuple(dict.fromkeys(guards))
    return Implies((parts[0] if len(parts) == 1 else And(parts), conclusion)) if parts else conclusion


def implications(fact: Statement, guards: tuple[Statement, ...] = ()) -> list[Statement]:
    """Short statements that together say what ``fact`` does. An equivalence is read from left to right."""
    match fact:
        case And(parts):
            return [piece for part in parts for piece in implications(part, guards)]
        case Implies((guard, conclusion)):
            return implications(conclusion, (*guards, *conjuncts(guard)))
        case Iff((left, right)):
            return [given((*guards, left), right), given((*guards, negation(left)), negation(right))]
    return [given(guards, fact)]


def defined(statement: Statement) -> tuple[Statement, ...]:
    """Where every expression of ``statement`` is defined."""
    return tuple(dict.fromkeys(found for side in statement.expressions() for found in conditions(side)))


@lru_cache(maxsize=20_000)
def finite(expr: sp.Basic) -> bool:
    """Whether ``expr`` is free of infinities and complex numbers, on which no rule here is valid."""
    if isinstance(expr, AppliedUndef):
        return True
    return all(map(finite, expr.args)) if expr.args else expr not in _NOT_REAL and not expr.is_Float


@lru_cache(maxsize=20_000)
def symbols_of(statement: Statement) -> tuple[sp.Symbol, ...]:
    return tuple(sp.ordered(statement.free_symbols))


def subterms(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Every part of ``expr``, innermost first, in a fixed order."""
    for arg in expr.args:
        yield from subterms(arg)
    yield expr


@lru_cache(maxsize=20_000)
def normal(statement: Statement, positive: bool = True) -> Statement:
    """``statement``, or its opposite, as ``And`` and ``Or`` of relations and (negated) ``IsInteger``."""
    match statement:
        case Chain():
            return normal(And(statement.links), positive)
        case Not(parts):
            return normal(parts[0], not positive)
        case Implies(parts):
            return normal(Or((Not(parts[:1]), parts[1])), positive)
        case Iff(parts):
            pairs = zip(parts, parts[1:], strict=False)
            return normal(And(tuple(Implies(way) for a, b in pairs for way in ((a, b), (b, a)))), positive)
        case And(parts) | Or(parts):
            kind = And if isinstance(statement, And) == positive else Or
            done = [normal(part, positive) for part in parts]
            flat = [piece for part in done for piece in (part.parts if isinstance(part, kind) else (part,))]
            flat = list(dict.fromkeys(flat))
            return flat[0] if len(flat) == 1 else kind(tuple(flat))
    literal = statement if positive else negation(statement)
    return _at_infinity(literal) if isinstance(literal, Relation) else literal


def _at_infinity(relation: Relation) -> Statement:
    """Decide a comparison with an infinite side; only the definedness of the other side is left of it."""
    ranks = [0 if finite(side) else _RANKS.get(side) for side in relation.expressions()]
    if None in ranks or ranks == [0, 0]:
        return relation
    return TRUE if sp.Rel(*ranks, "==" if relation.op == "=" else relation.op) else FALSE


def _with_domains(statement: Statement, assumed: bool) -> Statement:
    """Each literal of a normal form as "defined and true" if ``assumed``, else as "true if defined"."""
    if isinstance(statement, And | Or):
        return type(statement)(tuple(_with_domains(part, assumed) for part in statement.parts))
    if not all(map(finite, statement.expressions())):
        return TRUE
    return And((*defined(statement), statement)) if assumed else given(defined(statement), statement)


@lru_cache(maxsize=20_000)
def asserted(hypothesis: Statement) -> tuple[Statement, ...]:
    """What holds where ``hypothesis`` does. A term under a disjunction is not taken to be defined."""
    # The normal form forgets an expression that is compared with infinity, and so its domain.
    domains = [
        found for part in conjuncts(hypothesis) if isinstance(part, Relation) for found in defined(part)
    ]
    parts = conjuncts(normal(hypothesis))
    return conjuncts(
        normal(And((*domains, *(_with_domains(part, not isinstance(part, Or)) for part in parts))))
    )


@lru_cache(maxsize=4096)
def denied(goal: Statement) -> tuple[Statement, ...]:
    """What holds at a counterexample to ``goal``."""
    return conjuncts(normal(_with_domains(normal(goal, False), True)))


@lru_cache(maxsize=20_000)
def _unknowns(statement: Statement) -> frozenset[object]:
    applied = {type(term) for side in statement.expressions() for term in side.atoms(AppliedUndef)}
    return frozenset(statement.free_symbols | applied)


def connected(goal: Statement, hypotheses: Iterable[Statement]) -> tuple[Statement, ...]:
    """The hypotheses linked to ``goal`` through shared symbols or functions, in their own order."""
    return _connected(_unknowns(goal), tuple(hypotheses))


@lru_cache(maxsize=4096)
def _connected(start: frozenset[object], hypotheses: tuple[Statement, ...]) -> tuple[Statement, ...]:
    parts = {part: _unknowns(part) for hypothesis in hypotheses for part in conjuncts(hypothesis)}
    reached, size = set(start), -1
    while size != len(reached):
        size = len(reached)
        reached.update(*(own for own in parts.values() if own & reached))
    return tuple(part for part, own in parts.items() if own & reached or not own)


@lru_cache(maxsize=20_000)
def multiplied(expr: sp.Expr) -> sp.Expr:
    """``expr`` with products of sums multiplied out. Powers stay whole, to keep their domain."""
    if expr.is_Add:
        return sp.Add(*map(multiplied, expr.args))
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 1 < expr.exp <= 6:
        factors = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = list(expr.args)
    else:
        return expr
    product = sp.S.One
    for factor in factors:
        left, right = sp.Add.make_args(product), sp.Add.make_args(multiplied(factor))
        if len(left) * len(right) > 400:
            return expr
        product = sp.Add(*(a * b for a in left for b in right))
    return product
