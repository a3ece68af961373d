"""Compare sums over different ranges, by shifting them into step and cutting them into common pieces."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims.relations import Relation, Statement
from symqueue.prove.calculus import accumulation, knowledge, linearity
from symqueue.prove.calculus.atoms import COUNTING, Accumulation, atoms_in, meaning_of, opened, total
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.calculus.settling import settle

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering

MOST_TERMS_PEELED = 6


def by_cutting(here: Lowering, statement: Statement) -> None:
    """A sum is the sum of its parts: head and tail, or all but a few terms and those terms."""
    if not isinstance(statement, Relation) or not any(side.has(sp.Sum) for side in statement.expressions()):
        raise Stuck
    for keep in (True, False):
        with here.context.attempt(), replace(here, keep=keep).proving(statement) as prepared:
            sums = {
                found: _in_step(here, item)
                for side in prepared.expressions()
                for found, item in _outermost_sums(side).items()
            }
            marks = [end for item in sums.values() for end in (item.lo, item.hi + 1) if not end.is_infinite]
            values = {found: _in_pieces(here, item, marks, keep) for found, item in sums.items()}
            changed = {found: value for found, value in values.items() if found != value}
            if not changed:
                raise Stuck
            for found, value in changed.items():
                here.context.equate("shifting and cutting the range", found, value, here.facts)
            return settle(here, _replaced(prepared, changed))
    raise Stuck


def _outermost_sums(expr: sp.Expr) -> dict[sp.Expr, Accumulation]:
    """The sums that are in force throughout: not those in a case, or in the argument of an atom."""
    if meaning_of(expr) is not None:
        item = opened(expr)
        return {expr: item} if item is not None and item.measure == COUNTING else {}
    parts = () if isinstance(expr, sp.Piecewise) else expr.args
    return {found: item for part in parts for found, item in _outermost_sums(part).items()}


def _replaced(statement: Statement, values: dict[sp.Expr, sp.Expr]) -> Statement:
    return statement.map(lambda side: side.xreplace(values))


def _in_step(here: Lowering, item: Accumulation) -> Accumulation:
    """``item`` shifted so that its index is itself the argument of the functions that it enters."""
    k = item.variable
    offsets = {arg - k for found in atoms_in(item.body, k) for arg in found.args if arg.has(k)}
    if len(offsets) != 1 or (offset := offsets.pop()).has(k) or offset == 0 or not offset.is_integer:
        return item
    moved = replace(item, lo=item.lo + offset, hi=item.hi + offset)
    within = knowledge.inside(here.context, here.facts, moved)
    return moved.of(accumulation.put(here.context, item.body, k, k - offset, within))


def _in_pieces(here: Lowering, item: Accumulation, marks: list[sp.Expr], keep: bool) -> sp.Expr:
    """``item`` cut at each mark that is shown to lie between two cuts made so far."""
    if not knowledge.ordered(here.context, here.facts, item):
        return total(item)
    cuts = [item.lo, item.hi + 1]
    for mark in marks:
        if any(sp.expand(mark - cut) == 0 for cut in cuts):
            continue
        for index, (left, right) in enumerate(pairwise(cuts)):
            if (left is -sp.oo or here.compare(left, "<=", mark)) and (
                right is sp.oo or here.compare(mark, "<=", right)
            ):
                cuts.insert(index + 1, mark)
                break
    return sp.Add(*(_piece(here, replace(item, lo=lo, hi=end - 1), keep) for lo, end in pairwise(cuts)))


def _piece(here: Lowering, item: Accumulation, keep: bool) -> sp.Expr:
    count = sp.expand(item.hi - item.lo + 1)
    if count.is_Integer and count <= MOST_TERMS_PEELED:
        points = (item.lo + step for step in range(count))
        return sp.Add(
            *(accumulation.put(here.context, item.body, item.variable, k, here.facts) for k in points)
        )
    if keep:
        return total(item)
    within = knowledge.inside(here.context, here.facts, item)
    factor, core = linearity.separate(here.context, item.body, item.variable, within)
    return factor * total(item.of(core))
