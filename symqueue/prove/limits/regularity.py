"""Continuity and smoothness, read off the structure of an expression with a side condition at each node."""

from __future__ import annotations

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.domain import own_conditions
from symqueue.claims.relations import (
    TRUE,
    And,
    IsInteger,
    Op,
    Or,
    Relation,
    Statement,
    from_sympy,
    negation,
)
from symqueue.prove.facts import Facts
from symqueue.prove.limits.cases import defined
from symqueue.prove.signs.properties import evaluated


def _is(expr: sp.Expr, op: Op, other: sp.Expr | int = 0) -> Relation:
    return Relation(expr, op, sp.S(other))


def analytic_where(expr: sp.Expr, x: sp.Symbol) -> Statement | None:
    """An open condition under which the outermost operation of ``expr`` is analytic in its arguments."""
    first, last = expr.args[0], expr.args[-1]
    if expr.is_Add or expr.is_Mul:
        return TRUE
    if expr.is_Pow:
        if last.has(x):
            return _is(first, ">")
        if last.is_Rational:
            return _is(first, ">") if not last.is_Integer else _is(first, "!=") if last < 0 else TRUE
        return Or((_is(first, ">"), And((IsInteger(last), Or((_is(last, ">="), _is(first, "!=")))))))
    return _prepared(declared.smooth(expr, x))


def _prepared(region: Statement | None) -> Statement | None:
    return None if region is None else region.map(evaluated)


def _continuous_where(expr: sp.Expr, x: sp.Symbol) -> Statement | None:
    """A condition under which the outermost operation is continuous, relative to its domain."""
    first, last = expr.args[0], expr.args[-1]
    if expr.is_Pow and last.has(x):
        return Or((_is(first, ">"), And((_is(first, ">="), _is(last, ">")))))
    if expr.is_Pow:
        return And(own_conditions(expr))
    return TRUE if expr.is_Add or expr.is_Mul else _prepared(declared.continuous(expr, x))


def _holds(condition: Statement | None, facts: Facts) -> bool:
    """``facts.holds``, part by part first: the parts are quicker to ask and often met before."""
    if condition is None:
        return False
    if isinstance(condition, And):
        return all(_holds(part, facts) for part in condition.parts)
    if isinstance(condition, IsInteger):
        return facts.integer(condition.expr)
    if isinstance(condition, Or) and any(_holds(part, facts) for part in condition.parts):
        return True
    return facts.holds(condition)


def between(
    x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts, closed: tuple[bool, bool] = (True, True)
) -> Facts:
    """The facts, and that ``x`` lies between ``lo`` and ``hi``, whichever of them is the greater."""

    def inside(ends: tuple[sp.Expr, sp.Expr], shut: tuple[bool, ...]) -> tuple[Statement, ...]:
        bounds = _is(x, ">=" if shut[0] else ">", ends[0]), _is(x, "<=" if shut[1] else "<", ends[1])
        return tuple(bound for bound in bounds if bound.rhs not in (sp.oo, -sp.oo))

    forward, backward = inside((lo, hi), closed), inside((hi, lo), closed[::-1])
    if lo is sp.oo or hi is -sp.oo:
        return facts.assuming(*backward)
    if lo is -sp.oo or hi is sp.oo or facts.nonnegative(hi - lo):
        return facts.assuming(*forward)
    if facts.nonnegative(lo - hi):
        return facts.assuming(*backward)
    return facts.assuming(Or((And(forward), And(backward))))


def unshadowed(expr: sp.Expr, x: sp.Symbol, facts: Facts, *outer: sp.Expr) -> tuple[sp.Expr, sp.Symbol]:
    """``expr`` in a real variable that neither the facts nor ``outer`` mention: ``x``, if it will do."""
    taken = set().union(*(part.free_symbols for part in (*facts.hypotheses, *outer)))
    if x not in taken and x.is_real and x.is_integer is None:
        return expr, x
    names = {symbol.name for symbol in taken | expr.free_symbols}
    name = next(name for i in range(len(names) + 1) if (name := f"u_{i}") not in names)
    fresh = sp.Symbol(name, real=True)
    return expr.xreplace({x: fresh}), fresh


def continuous(
    expr: sp.Expr,
    x: sp.Symbol,
    lo: sp.Expr,
    hi: sp.Expr,
    facts: Facts,
    closed: tuple[bool, bool] = (True, True),
) -> bool:
    """Whether ``expr`` is defined and continuous between ``lo`` and ``hi``. Infinite ends are open."""
    lo, hi = sp.S(lo), sp.S(hi)
    expr, x = unshadowed(expr, x, facts, lo, hi)
    return continuous_on(expr, x, between(x, lo, hi, facts, closed))


def continuous_on(expr: sp.Expr, x: sp.Symbol, region: Facts) -> bool:
    """Whether ``expr``, restricted to the values of ``x`` that ``region`` allows, is continuous in ``x``."""
    if not expr.has(x):
        return defined(expr, region)
    if isinstance(expr, sp.Piecewise):
        return _pieces_join(expr, x, region)
    if expr == x:
        return True
    parts_are = all(continuous_on(arg, x, region) for arg in expr.args)
    return parts_are and _holds(_continuous_where(expr, x), region)


def _pieces_join(expr: sp.Piecewise, x: sp.Symbol, region: Facts) -> bool:
    """The first piece against the rest: each is continuous up to the border, where they agree."""
    value, test = expr.args[0].args
    condition = from_sympy(test)
    if not all(continuous_on(side, x, region) for side in condition.expressions()):
        return False
    if _holds(condition, region):
        return continuous_on(value, x, region)
    if len(expr.args) == 1:
        return False
    rest = sp.Piecewise(*expr.args[1:])
    if region.holds(negation(condition)):
        return continuous_on(rest, x, region)
    if not test.has(x):
        inside, outside = condition, negation(condition)
    elif isinstance(condition, Relation) and condition.op not in ("=", "!="):
        gap = (condition.lhs - condition.rhs) * (1 if condition.op in (">", ">=") else -1)
        inside, outside = _is(gap, ">="), _is(gap, "<=")
        if not region.assuming(_is(gap, "=")).compare(value, "=", rest):
            return False
    else:
        return False
    return continuous_on(value, x, region.assuming(inside)) and continuous_on(
        rest, x, region.assuming(outside)
    )


def smooth_form(expr: sp.Expr, x: sp.Symbol, region: Facts) -> sp.Expr | None:
    """An expression that is analytic in ``x``, and equals ``expr``, around each point of ``region``.

    Every condition asked is open in ``x``, so that holding at a point it holds nearby.
    """
    if expr == x or not expr.has(x):
        return expr if defined(expr, region) else None
    if isinstance(expr, sp.Piecewise):
        return _smooth_piece(expr, x, region)
    args = [smooth_form(arg, x, region) for arg in expr.args]
    parts = [arg for arg in args if arg is not None]
    if len(parts) < len(args):
        return None
    if isinstance(expr, sp.Min | sp.Max):
        op: Op = "<" if isinstance(expr, sp.Min) else ">"
        return next((a for a in parts if all(a is b or region.compare(a, op, b) for b in parts)), None)
    if not _holds(analytic_where(expr, x), region):
        return None
    if isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        sign = next((sp.S(sign) for sign in (1, -1) if region.positive(sign * parts[0])), None)
        if sign is None:
            return None
        return sign * parts[0] if isinstance(expr, sp.Abs) else expr.func(sign)
    if isinstance(expr, sp.floor | sp.ceiling | sp.frac):
        return None
    return expr.func(*parts)


def _smooth_piece(expr: sp.Piecewise, x: sp.Symbol, region: Facts) -> sp.Expr | None:
    for value, test in (pair.args for pair in expr.args):
        for relation in test.atoms(sp.core.relational.Relational):
            gap = relation.lhs - relation.rhs
            if gap.has(x) and (smooth_form(gap, x, region) is None or not region.nonzero(gap)):
                return None
        if test.has(x) and test.has(sp.Contains):
            return None
        if _holds(from_sympy(test), region):
            return smooth_form(value, x, region)
        if not region.holds(negation(from_sympy(test))):
            return None
    return None
