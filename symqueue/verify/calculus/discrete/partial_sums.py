"""A part of a series of one sign lies between zero and the whole."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import Statement, ge, le
from symqueue.verify import series
from symqueue.verify.calculus import knowledge
from symqueue.verify.calculus.atoms import COUNTING, atoms_in, opened
from symqueue.verify.calculus.context import Context
from symqueue.verify.facts import Facts
from symqueue.verify.series.context import defined

_INDEX = sp.Symbol("#index", integer=True)  # always the same, so that the sums found are remembered


def facts_about(context: Context, item: sp.Expr, facts: Facts) -> Iterator[Statement]:
    """Bounds on the atom ``item``, if it is a sum."""
    if (found := whole_series(context, item, facts)) is not None:
        sign, whole = found
        yield le(item, whole) if sign > 0 else ge(item, whole)


def whole_series(context: Context, item: sp.Expr, facts: Facts) -> tuple[int, sp.Expr] | None:
    """The sign and the value of a series of one sign of which the atom ``item`` is a part."""
    part = opened(item)
    if part is None or part.measure != COUNTING or part.lo.is_infinite or atoms_in(part.body, part.variable):
        return None
    if part.body.has(_INDEX) or not knowledge.ordered(context, facts, part):
        return None
    term = part.body.xreplace({part.variable: _INDEX})
    facts = _bearing_on(term.free_symbols | part.lo.free_symbols, facts)
    for start in [part.lo] if part.lo.is_Integer else [sp.S.Zero, sp.S.One]:
        onwards = facts.assuming(ge(_INDEX, start))
        if not (facts.compare(part.lo, ">=", start) and defined(term, onwards)):
            continue
        sign = 1 if onwards.nonnegative(term) else -1 if onwards.nonnegative(-term) else 0
        whole = series.closed_sum(term, _INDEX, start, sp.oo, facts) if sign else None
        if whole is not None and not whole.expr.has(sp.oo, -sp.oo):
            return sign, whole.expr
    return None


def _bearing_on(symbols: set[sp.Symbol], facts: Facts) -> Facts:
    """The hypotheses that are linked to ``symbols``, in a fixed order."""
    for _ in facts.hypotheses:
        symbols = symbols.union(
            *(item.free_symbols for item in facts.hypotheses if item.free_symbols & symbols)
        )
    return Facts(tuple(item for item in facts.hypotheses if item.free_symbols & symbols))
