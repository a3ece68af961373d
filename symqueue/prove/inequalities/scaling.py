"""Use homogeneity to set one positive symbol to 1."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations

import sympy as sp

from symqueue.claims.relations import And, Or, Relation, Statement
from symqueue.prove.inequalities.problems import Problem, Proof, Search, solve_all
from symqueue.prove.signs.logic import multiplied, rel, symbols_of
from symqueue.prove.signs.quick import known


def _degree(expr: sp.Basic, scaled: Collection[sp.Symbol]) -> sp.Expr | None:
    """The ``d`` for which multiplying the scaled symbols by any ``c > 0`` multiplies ``expr`` by ``c^d``."""
    if not expr.has(*scaled):
        return sp.S.Zero
    if expr.is_Symbol:
        return sp.S.One
    degrees = [_degree(arg, scaled) for arg in expr.args]
    if None in degrees:
        return None
    if expr.is_Mul:
        return sp.Add(*degrees)
    if expr.is_Pow and not expr.exp.has(*scaled):
        return multiplied(degrees[0] * expr.exp)
    if isinstance(expr, sp.Add | sp.Abs | sp.Max | sp.Min):
        return degrees[0] if len(set(degrees)) == 1 else None
    return sp.S.Zero if set(degrees) == {sp.S.Zero} else None


def _invariant(statement: Statement, scaled: Collection[sp.Symbol]) -> bool:
    """Whether scaling changes neither the truth nor the domain of a statement in normal form."""
    if isinstance(statement, And | Or):
        return all(_invariant(part, scaled) for part in statement.parts)
    degrees = {_degree(side, scaled) for side in statement.expressions() if side != 0}
    return (
        None not in degrees and len(degrees) < 2
        if isinstance(statement, Relation)
        else degrees <= {sp.S.Zero}
    )


def by_scaling(search: Search, problem: Problem) -> Proof | None:
    """A goal that scaling leaves alone need only be shown where one positive symbol is 1."""
    symbols = [x for x in symbols_of(problem.goal) if not x.is_integer][:5]
    if not isinstance(problem.goal, Relation):
        return None
    for scaled in (group for size in range(len(symbols), 1, -1) for group in combinations(symbols, size)):
        unit = next((x for x in scaled if problem.ranges.of(x).positive), None)
        if unit is not None and _invariant(problem.goal, scaled):
            kept = tuple(part for part in known(problem.hypotheses) if _invariant(part, scaled))
            case = tuple(part for part in problem.case if part in kept)
            smaller = replace(problem, hypotheses=kept, case=case).substituted({unit: sp.S.One})
            step = problem.step("homogeneity", [rel(unit, ">")])
            return solve_all(search, [smaller], step) if smaller else None
    return None
