"""Formulas with averages of named laws, as the plain formulas that can be compiled."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.claims.kinds import termwise
from symqueue.claims.probability import Average, Constant, Indicator
from symqueue.claims.relations import IsInteger, Statement, as_expression, as_statement, conjuncts, eq
from symqueue.claims.scope import Scope
from symqueue.claims.trees import free_symbols, node, real_symbol, substitute
from symqueue.clock import Clock, OutOfTime
from symqueue.parse import parse_expression, parse_statement
from symqueue.prove.named.closed import worked_out
from symqueue.prove.named.events import where
from symqueue.prove.named.prover import as_sums

SECONDS = 10.0
"""The processor time that the search for a closed form may take."""


@dataclass(frozen=True)
class Explicit:
    """A formula with no random variable, which holds under ``conditions`` on its parameters."""

    expr: sp.Expr
    conditions: tuple[Statement, ...]

    def restricted(self, names: Iterable[str]) -> sp.Expr:
        """The formula, and nan where a condition on just these ``names`` fails."""
        known, expr = set(map(real_symbol, names)), self.expr
        for item in self.conditions:
            if item.free_symbols and item.free_symbols <= known:
                if isinstance(item, IsInteger):
                    (side,) = item.expressions()
                    item = eq(node(sp.floor, side), side)
                expr = where(item, expr, sp.nan)
        return expr


def has_averages(expr: Any) -> bool:
    return isinstance(expr, sp.Basic) and expr.has(Average, Indicator)


def compilable(args: Any, expr: Any, assume: Any) -> Any:
    """``expr``, which may be text, or a list or tuple, for ``lambdify``: nan wherever ``assume`` fails."""
    given = list(args) if isinstance(args, list | tuple) else [args]
    names = [str(arg) for arg in given]
    if isinstance(expr, list | tuple):
        return type(expr)(compilable(args, entry, assume) for entry in expr)
    formula = parse_expression(expr, names=names) if isinstance(expr, str) else as_expression(expr)
    return explicit(formula, conditions_in(assume, names)).restricted(names)


def in_scope(expr: sp.Expr, assumptions: Iterable[Statement], scope: Scope) -> sp.Expr:
    """A formula of a derivation, unfolded and with no average. Any other is only unfolded."""
    expr = scope.unfold(expr)
    if not has_averages(expr):
        return expr
    found = explicit(expr, (item.map(scope.unfold) for item in assumptions))
    return found.restricted(x.name for x in free_symbols(found.expr))


def conditions_in(assume: Any, names: Sequence[str]) -> list[Statement]:
    """A condition or a list of them, each as text or as a statement."""
    items = assume if isinstance(assume, list | tuple) else [assume]
    return [parse_statement(x, names=names) if isinstance(x, str) else as_statement(x) for x in items]


def explicit(expr: sp.Expr, assumptions: Iterable[Statement]) -> Explicit:
    """``expr`` in a closed form that is proved, or failing that in sums and integrals.

    Raises ``InputError`` if the laws in ``assumptions`` do not determine it.
    """
    expr = substitute(expr, {x: real_symbol(x.name) for x in free_symbols(expr)})
    stated = [part for item in assumptions for part in conjuncts(item) if not isinstance(part, Constant)]
    expr, conditions = as_sums(expr, tuple(termwise(eq(expr, 0), stated)))
    closed = None
    with suppress(OutOfTime), Clock(SECONDS).share(1):
        closed = worked_out(expr, conditions)
    return Explicit(expr if closed is None else closed, conditions)
