"""Closed forms of sums, and the bounds that a series of one sign puts on its parts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.relations import Statement, ge, le
from symqueue.prove import series
from symqueue.prove.calculus import knowledge
from symqueue.prove.calculus.atoms import COUNTING, Accumulation, atoms_in, opened
from symqueue.prove.calculus.context import Context
from symqueue.prove.facts import Facts, Value
from symqueue.prove.series.context import defined


@dataclass(frozen=True)
class Whole:
    """A series from the index ``start`` on, whose terms have one ``sign``."""

    start: sp.Expr
    sign: int
    value: sp.Expr


def closed_form(item: Accumulation, facts: Facts) -> Value | None:
    """:func:`series.closed_sum`, under only the facts that bear on the sum."""
    parts = item.body, item.variable, item.lo, item.hi
    return series.closed_sum(*parts, _bearing_on(sp.Tuple(*parts).free_symbols, facts))


def _bearing_on(symbols: set[sp.Symbol], facts: Facts) -> Facts:
    """The hypotheses that are linked to ``symbols``, or have none."""
    own = [(fact, fact.free_symbols) for fact in facts.hypotheses]
    while (wider := symbols.union(*(found for _, found in own if found & symbols))) != symbols:
        symbols = wider
    return Facts(tuple(fact for fact, found in own if found & symbols or not found))


def facts_about(context: Context, item: sp.Expr, facts: Facts) -> Iterator[Statement]:
    """Bounds on the atom ``item``, if it is a sum."""
    if (found := whole_series(context, item, facts)) is not None:
        yield (le if found.sign > 0 else ge)(item, found.value)


def whole_series(context: Context, item: sp.Expr, facts: Facts) -> Whole | None:
    """A known series of one sign of which the atom ``item`` is a part."""
    part = opened(item)
    if part is None or part.measure != COUNTING or part.lo.is_infinite or atoms_in(part.body, part.variable):
        return None
    if not knowledge.ordered(context, facts, part):
        return None
    for start in [part.lo] if part.lo.is_Integer else [sp.S.Zero, sp.S.One]:
        onwards = _bearing_on(part.body.free_symbols, facts).assuming(ge(part.variable, start))
        if not (facts.compare(part.lo, ">=", start) and defined(part.body, onwards)):
            continue
        sign = 1 if onwards.nonnegative(part.body) else -1 if onwards.nonnegative(-part.body) else 0
        whole = closed_form(replace(part, lo=start, hi=sp.oo), facts) if sign else None
        if whole is not None and not whole.expr.has(sp.oo, -sp.oo):
            return Whole(start, sign, whole.expr)
    return None
