r"""Sums written with dots, such as ``1 + 3 + \dots + (2n - 1)``."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import sympy as sp

from symqueue.claims.trees import free_symbols, fresh_symbol, real_symbol, substitute
from symqueue.parse import functions

_FIRST = range(-1, 5)  # where the count may start
_LEADING = 8  # terms before the dots


def completed(before: Sequence[sp.Expr], last: sp.Expr) -> sp.Expr | None:
    """The sum that ``last`` is the general term of, if it gives the two or more terms ``before`` the dots."""
    shown = set().union(*map(free_symbols, before))
    counts = free_symbols(last) - shown
    heavy = any(term.has(sp.Sum, sp.Product, sp.Integral, sp.Limit) for term in (*before, last))
    if len(counts) != 1 or not 1 < len(before) <= _LEADING or heavy:
        return None
    (count,) = counts
    point = {symbol: Fraction(3 + 2 * index, 11) for index, symbol in enumerate(sorted(shown, key=str))}
    starts = [
        start
        for start in _FIRST
        if all(_equal(term, last, point | {count: Fraction(start + at)}) for at, term in enumerate(before))
    ]
    if len(starts) != 1:
        return None
    index = fresh_symbol(real_symbol("k"), {count, *shown})
    return functions.call("Sum", [substitute(last, {count: index}), (index, sp.Integer(*starts), count)], {})


def _equal(first: sp.Expr, second: sp.Expr, point: dict[sp.Symbol, Fraction]) -> bool:
    from symqueue import rigorous  # loads FLINT, which reading seldom needs

    try:
        return bool(abs(rigorous.enclose(first, point) / rigorous.enclose(second, point) - 1) < 1e-25)
    except rigorous.EvaluationError:
        return False
