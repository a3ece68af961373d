"""What holds at every point near enough to a given one."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import Op, Relation, Statement, gt, lt, ne
from symqueue.prove.calculus import definitions
from symqueue.prove.calculus.atoms import atoms_in
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.knowledge import compare, holds
from symqueue.prove.facts import Facts

NEAR, FAR = sp.Rational(1, 10**6), sp.Integer(10**6)
_STRICT: dict[Op, Op] = {"<=": "<", ">=": ">"}


def around(context: Context, facts: Facts, x: sp.Symbol, point: sp.Expr) -> Facts:
    """``facts`` for a new variable ``x`` in a neighbourhood of ``point``.

    Any finite number of strict inequalities between continuous functions that hold at the point will do.
    """
    symbols = sorted(
        {symbol for item in facts.hypotheses for symbol in item.free_symbols}, key=sp.default_sort_key
    )
    if point.is_infinite:
        sign = 1 if point is sp.oo else -1
        return facts.assuming(*(gt(sign * x, mark) for mark in (FAR, *symbols)))
    near: list[Statement] = [gt(x, point - NEAR), lt(x, point + NEAR)]
    for mark in (sp.S.Zero, sp.S.One, -sp.S.One) if not point.is_Rational else ():
        near += [side(x, mark) for side in (gt, lt) if holds(context, facts, side(point, mark))]
    return facts.assuming(*near, *_open_conditions(context, facts, x, point))


def beside(context: Context, facts: Facts, x: sp.Symbol, point: sp.Expr, direction: str) -> Facts:
    """The same without the point itself, on the side that ``direction`` names."""
    nearby = around(context, facts, x, point)
    return nearby if point.is_infinite else nearby.assuming({"+": gt, "-": lt}.get(direction, ne)(x, point))


def _open_conditions(context: Context, facts: Facts, x: sp.Symbol, point: sp.Expr) -> Iterator[Statement]:
    """The hypotheses on a symbol that hold strictly, and so also at points near it."""
    for item in facts.hypotheses if point.is_Symbol else ():
        if not isinstance(item, Relation) or item.op == "=" or point not in item.free_symbols:
            continue
        gap = item.lhs - item.rhs
        if gap.is_infinite or atoms_in(gap, point) or not _continuous(gap, point):
            continue
        strict = Relation(item.lhs, _STRICT.get(item.op, item.op), item.rhs)
        if strict == item or compare(context, facts, gap, strict.op):
            yield strict.map(lambda side: side.xreplace({point: x}))


def _continuous(expr: sp.Expr, x: sp.Symbol) -> bool:
    if not expr.has(x) or expr == x:
        return True
    plain = (
        expr.is_Add
        or expr.is_Mul
        or definitions.continuous_everywhere(expr)
        or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0)
    )
    return bool(plain) and all(_continuous(arg, x) for arg in expr.args)
