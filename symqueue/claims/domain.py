"""Where an expression has a real value."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import (
    And,
    Implies,
    IsInteger,
    Not,
    Or,
    Relation,
    Statement,
    from_sympy,
    negation,
)
from symqueue.claims.trees import binding, outer_arguments

ZERO = sp.S.Zero


@lru_cache(maxsize=20_000)
def conditions(expr: sp.Basic) -> tuple[Statement, ...]:
    """The conditions for ``expr`` to be defined, innermost first.

    From the body of a sum, integral, limit or operator come only those that do not involve its variable.
    Whether it converges is not asked here.
    """
    return tuple(dict.fromkeys(_conditions(expr)))


def _conditions(expr: sp.Basic) -> Iterator[Statement]:
    if isinstance(expr, sp.Piecewise):
        yield from _piecewise(expr)
    elif (bound := binding(expr)) is not None:
        for arg in outer_arguments(expr):
            yield from _conditions(arg)
        if isinstance(expr, sp.Sum | sp.Product):
            finite = (end for end in outer_arguments(expr) if not end.has(sp.oo, -sp.oo))
            yield from (IsInteger(end) for end in finite if not end.is_Integer)
        yield from (found for found in _conditions(bound[1]) if bound[0] not in found.free_symbols)
    else:
        for arg in expr.args:
            yield from conditions(arg)
        yield from (found for found in own_conditions(expr) if not _plainly_true(found))


def _piecewise(expr: sp.Piecewise) -> Iterator[Statement]:
    passed: list[Statement] = []
    for value, test in (pair.args for pair in expr.args):
        yield from (Implies((And(tuple(passed)), found)) if passed else found for found in _conditions(test))
        guard = And((*passed, from_sympy(test)))
        yield from (Implies((guard, found)) for found in _conditions(value))
        passed.append(negation(from_sympy(test)))
    if expr.args[-1].args[1] is not sp.true:
        yield Or(tuple(map(negation, passed)))


def own_conditions(expr: sp.Basic) -> tuple[Statement, ...]:
    """The conditions that the outermost operation of ``expr`` puts on its arguments."""
    if expr.is_Pow:
        return _power(*expr.args)
    return tuple(_pruned(part) for part in declared.domain(expr) if _settled(part) is not True)


def _settled(condition: Statement) -> bool | None:
    """Whether ``condition`` holds, if the written numbers decide that."""
    if isinstance(condition, And | Or):
        parts, decisive = list(map(_settled, condition.parts)), isinstance(condition, Or)
        return decisive if decisive in parts else None if None in parts else not decisive
    if isinstance(condition, Not):
        return None if (inner := _settled(condition.parts[0])) is None else not inner
    sides = [side for side in map(_rational, condition.expressions()) if side is not None]
    if isinstance(condition, Relation) and len(sides) == 2:
        return bool(sp.Rel(*sides, "==" if condition.op == "=" else condition.op))
    return bool(sides[0].is_Integer) if isinstance(condition, IsInteger) and sides else None


def _pruned(condition: Statement) -> Statement:
    """``condition`` without the parts that are settled, unless all of it is."""
    if not isinstance(condition, And | Or) or _settled(condition) is not None:
        return condition
    parts = tuple(_pruned(part) for part in condition.parts if _settled(part) is None)
    return parts[0] if len(parts) == 1 else type(condition)(parts)


def _at_zero(base: sp.Expr, exponent: sp.Expr) -> Statement:
    return And((Relation(base, "=", ZERO), Relation(exponent, ">=", ZERO)))


def _power(base: sp.Expr, exponent: sp.Expr) -> tuple[Statement, ...]:
    """A real power needs a positive base, or an integer exponent. 0^0 is 1."""
    value = _rational(exponent)
    if value is not None and value.is_Integer:
        return (Relation(base, "!=", ZERO),) if value < 0 else ()
    if value is not None:
        return (Relation(base, ">" if value < 0 else ">=", ZERO),)
    whole = And((IsInteger(exponent), Relation(base, "!=", ZERO)))
    return (Or((Relation(base, ">", ZERO), _at_zero(base, exponent), whole)),)


def _rational(expr: sp.Expr) -> sp.Rational | None:
    """The value of a sum, product or quotient of written numbers."""
    if expr.is_Rational:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp == -1):
        args = [_rational(arg) for arg in expr.args]
        if None not in args and (value := expr.func(*args)).is_Rational:
            return value
    return None


def _plainly_true(condition: Statement) -> bool:
    if isinstance(condition, Or):
        return any(map(_plainly_true, condition.parts))
    if isinstance(condition, And):
        return all(map(_plainly_true, condition.parts))
    if isinstance(condition, IsInteger):
        return bool(condition.expr.is_Integer)
    if not isinstance(condition, Relation) or condition.rhs != 0:
        return False
    side = condition.lhs
    if side is sp.E or side is sp.pi or isinstance(side, sp.exp):
        return condition.op in (">", ">=", "!=")
    value = _rational(side)
    return value is not None and bool(sp.Rel(value, 0, "==" if condition.op == "=" else condition.op))
