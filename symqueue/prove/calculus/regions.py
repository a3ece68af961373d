"""Describe the region of a double sum the other way round, when one of its sides is a slanted line."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.prove.calculus import knowledge
from symqueue.prove.calculus.atoms import Accumulation
from symqueue.prove.calculus.context import Context
from symqueue.prove.facts import Facts


def transposed(
    context: Context, outer: Accumulation, inner: Accumulation, facts: Facts
) -> tuple[Accumulation, Accumulation] | None:
    """The range of the outer index for each value of the inner one, and all those values.

    Both ranges run upwards. One inner limit is a line in the outer index, rounded inwards if at all.
    """
    x, y = outer.variable, inner.variable
    if inner.lo.has(x) == inner.hi.has(x):
        return None
    above = inner.hi.has(x)
    moving, fixed = (inner.hi, inner.lo) if above else (inner.lo, inner.hi)
    line = _unrounded(moving, sp.floor if above else sp.ceiling)
    slope = line.diff(x)
    if not slope.is_Rational or slope == 0 or (offset := sp.expand(line - slope * x)).has(x):
        return None
    growing = bool(slope > 0) == above
    narrow, wide = (outer.lo - 1, outer.hi) if growing else (outer.hi + 1, outer.lo)
    # The line alone bounds the outer index only if the inner range is empty beyond the narrow end.
    if not narrow.is_infinite and (
        fixed.is_infinite
        or not knowledge.compare(context, facts, slope * narrow + offset, "<" if above else ">", fixed)
    ):
        return None
    crossing = sp.expand((y - offset) / slope)
    first = replace(outer, lo=sp.ceiling(crossing)) if growing else replace(outer, hi=sp.floor(crossing))
    reach = slope * wide if wide.is_infinite else moving.xreplace({x: wide})
    second = replace(inner, hi=reach) if above else replace(inner, lo=reach)
    return (first, second) if knowledge.ordered(context, facts, second) else None


def _unrounded(end: sp.Expr, rounding: type[sp.Function]) -> sp.Expr:
    """A real bound that admits the same integers as the integer ``end``."""
    rounded: list[sp.Expr] = [part for part in sp.Add.make_args(end) if isinstance(part, rounding)]
    if len(rounded) == 1 and (end - rounded[0]).is_integer:
        return end - rounded[0] + rounded[0].args[0]
    return end
