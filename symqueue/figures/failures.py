"""Where a refuted inequality fails, along one variable through its counterexample."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Paper
from symqueue.claims.errors import SymqueueError
from symqueue.claims.printing.names import GREEK
from symqueue.claims.relations import NEGATED, Op, Relation, Statement, conjuncts
from symqueue.claims.results import Result
from symqueue.claims.trees import substitute
from symqueue.engine.goals import goal_for
from symqueue.figures.canvas import Chart
from symqueue.figures.declared import sample
from symqueue.parse import parse_expression

_NOT_CLOSED = (AppliedUndef, sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, sp.MatrixExpr)
_SIGNS = {"<": (-1,), "<=": (-1, 0), "=": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
Point = dict[sp.Symbol, sp.Expr]


def failure(paper: Paper, claim: Result) -> Chart | None:
    """The chart of a refuted inequality in closed form. Any other result has none."""
    if claim.verdict != "refuted" or claim.counterexample is None:
        return None
    with suppress(SymqueueError):
        goal, given = goal_for(paper, claim.entry), claim.counterexample.point
        domain = [part for item in goal.assumptions for part in conjuncts(item)]
        for link in conjuncts(goal.statement):
            if not (isinstance(link, Relation) and link.op not in ("=", "!=") and _closed(link)):
                continue
            symbols = link.free_symbols.union(*(item.free_symbols for item in domain))
            if any(symbol.name not in given for symbol in symbols):
                continue
            point = {symbol: parse_expression(given[symbol.name]) for symbol in sorted(symbols, key=str)}
            # Parameters tend to be declared before the variable proper.
            rank = {name: index for index, name in enumerate(paper.scope.names)}
            order = sorted(link.free_symbols, key=lambda s: (-rank.get(s.name, len(rank)), s.name))
            charts = [chart for s in order if (chart := _along(claim, link, domain, point, s))]
            if charts:  # best is one that also shows where the inequality holds
                return min(charts, key=lambda chart: bool(chart.failing.mean() > 0.95))
    return None


def _letter(symbol: sp.Symbol) -> str:
    return GREEK.get(symbol.name, symbol.name)


def _closed(statement: Statement) -> bool:
    return not any(expr.has(*_NOT_CLOSED) for expr in statement.expressions())


def _along(
    claim: Result, link: Relation, domain: list[Statement], point: Point, variable: sp.Symbol
) -> Chart | None:
    others = {symbol: value for symbol, value in point.items() if symbol != variable}
    limits = [item for item in domain if variable in item.free_symbols]
    conditions = [item for item in limits if isinstance(item, Relation) and _closed(item)]
    if len(conditions) < len(limits) or not point[variable].is_number:
        return None

    def sides(relation: Relation, x: Any) -> list[Any]:
        return [sample(substitute(side, others), variable, x) for side in relation.expressions()]

    centre = float(point[variable])
    if not abs(centre) < 1e300:  # the claim fails only in a limit, or beyond the range of doubles
        return None
    x = centre + (3 * abs(centre) or 2) * np.arange(-300, 301) / 300
    allowed = np.ones(x.shape, dtype=bool)
    for condition in conditions:
        allowed &= _holds(condition.op, *sides(condition, x))
    left, right = (np.where(allowed, side, np.nan) for side in sides(link, x))
    failing, defined = _holds(NEGATED[link.op], left, right), np.flatnonzero(~np.isnan(left - right))
    if not failing[x.size // 2] or defined.size < 10:
        return None
    shown = slice(defined[0], defined[-1] + 1)
    fixed = ", ".join(f"{_letter(symbol)} = {value}" for symbol, value in others.items())
    shading = "It fails in the shaded range." if failing.sum() > 1 else "It fails at the marked point."
    return Chart(
        id="fails-" + re.sub(r"[^A-Za-z0-9-]", "-", claim.id),
        caption=f"Both sides of the refuted inequality {claim.id} against {_letter(variable)}"
        + (f", at {fixed}. " if fixed else ". ")
        + shading,
        entry=claim.id,
        x=x[shown],
        curves={"left side": left[shown], "right side": right[shown]},
        axes=(_letter(variable), ""),
        marks=(("counterexample", centre),),
        failing=failing[shown] if failing.sum() > 1 else np.zeros_like(failing[shown]),
    )


def _holds(op: Op, left: Any, right: Any) -> Any:
    """Sides within rounding of each other count as equal, and nothing holds where one is undefined."""
    close = np.abs(left - right) <= 1e-9 * (np.abs(left) + np.abs(right))
    return np.isin(np.where(close, 0, np.sign(left - right)), _SIGNS[op])
