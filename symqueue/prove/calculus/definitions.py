"""What the rules of calculus read from the declarations of functions."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import Statement, conjuncts
from symqueue.functions import declaration
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.knowledge import holds
from symqueue.prove.facts import Facts


def unfolds(expr: sp.Basic) -> bool:
    """Whether the definition of ``expr`` is worth a second attempt at a proof.

    It is for a function that is defined by cases, or is only a name for others. One with a recurrence or a
    ball form has rules of its own.
    """
    if (meaning := declared.definition(expr)) is None:
        return False
    if (function := declaration(expr)) is None:
        return expr is not sp.E
    return isinstance(meaning, sp.Piecewise) or not (function.recurrences or function.ball)


def occur_in(statements: Iterable[Statement]) -> bool:
    sides = (side for statement in statements for side in statement.expressions())
    return any(unfolds(part) for side in sides for part in sp.preorder_traversal(side))


def continuous_everywhere(expr: sp.Basic) -> bool:
    """Whether the outermost function of ``expr`` is defined and continuous at all real arguments."""
    region = declared.continuous(expr, *expr.free_symbols)
    return region is not None and not conjuncts(region)


def in_region(context: Context, facts: Facts, region: Statement | None) -> bool:
    """Whether a declared condition on prepared arguments holds. None is a region that is not known."""
    if region is None:
        return False
    return all(holds(context, facts, part.map(_evaluated)) for part in conjuncts(region))


def _evaluated(expr: sp.Basic) -> sp.Basic:
    return expr.func(*map(_evaluated, expr.args)) if expr.args else expr


def greatest_size(expr: sp.Basic) -> sp.Expr | None:
    """A constant that bounds the absolute value of the outermost function of ``expr``."""
    if (function := declaration(expr)) is None:
        return None
    lo, hi = map(_evaluated, declared.range_of(function)[:2])
    return None if lo.is_infinite or hi.is_infinite else sp.Max(-lo, hi)
