"""Inequalities among sums and integrals over one range."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import sympy as sp

from symqueue.claims.relations import Statement, ge, gt, le
from symqueue.prove.calculus.arbitrary.equations import standard
from symqueue.prove.calculus.arbitrary.normal import Normaliser
from symqueue.prove.calculus.atoms import COUNTING, LENGTH, Accumulation, Value, atoms_in, meaning_of, opened
from symqueue.prove.calculus.knowledge import is_zero

MOST_COMPARED = 7

Found = Iterator[tuple[str, Statement]]


def bounds(here: Normaliser, found: Sequence[sp.Expr]) -> Found:
    groups: dict[Accumulation, dict[sp.Expr, sp.Expr]] = defaultdict(dict)
    for value in found:
        if (item := opened(value)) is not None and item.measure in (COUNTING, LENGTH):
            item = standard(item)
            groups[item.of(sp.S.One)][item.body] = value
    for span, totals in groups.items():
        if here.ordered(span) and len(totals) <= MOST_COMPARED:
            if span.measure == COUNTING:
                yield from _of_terms(here, span, totals, found)
            if span.bounded:
                totals[sp.S.One] = span.hi - span.lo + (span.measure == COUNTING) * sp.S.One
            yield from _of_range(here, span, totals)


def _of_range(here: Normaliser, span: Accumulation, totals: dict[sp.Expr, sp.Expr]) -> Found:
    within = here.within(span)
    nonnegative = [body for body in totals if within.compare(body, ">=")]
    for a, b in combinations(nonnegative, 2):
        for c in (c for c in totals if c not in (a, b)):
            if sp.expand(a * b - c**2) == 0 or (
                c.has(sp.Abs) and is_zero(here.context, within.facts, a * b - c**2)
            ):
                yield "Cauchy-Schwarz inequality", le(totals[c] ** 2, totals[a] * totals[b])
    for a, b in permutations(totals, 2):
        if b in nonnegative and within.compare(a, "<=", b):
            yield "term by term", le(totals[a], totals[b])
        if b in nonnegative and within.compare(-a, "<=", b) and a not in nonnegative:
            yield "term by term", le(-totals[a], totals[b])
        if span.measure == COUNTING and a in nonnegative and b == a**2:
            yield "the square of a sum holds the squares of its terms", le(totals[b], totals[a] ** 2)
        size = totals.get(sp.S.One)
        if size is not None and a != 1 and b in (sp.exp(a), sp.log(a)) and here.compare(size, ">"):
            if b == sp.exp(a):
                yield "Jensen's inequality", ge(totals[b], size * sp.exp(totals[a] / size))
            elif within.compare(a, ">"):
                yield "a total of positive terms", gt(totals[a], 0)
                yield "Jensen's inequality", le(totals[b], size * sp.log(totals[a] / size))
                yield "Jensen's inequality", le(sp.exp(totals[b] / size), totals[a] / size)


def _of_terms(
    here: Normaliser, span: Accumulation, totals: dict[sp.Expr, sp.Expr], found: Sequence[sp.Expr]
) -> Found:
    """A sum of terms of one sign bounds each of them."""
    values = (value for value in found if isinstance(meaning_of(value), Value))
    points = {arg for value in values for arg in value.args if here.facts.integer(arg)}
    for body, value in totals.items():
        if not atoms_in(body, span.variable) or not here.within(span).compare(body, ">="):
            continue
        for point in sorted(points, key=sp.default_sort_key):
            if here.contains(span, point):
                yield "a sum of non-negative terms", le(here.put(body, span.variable, point), value)
        if span.bounded and here.within(span).compare(body, ">") and here.compare(span.lo, "<=", span.hi):
            yield "a sum of positive terms", gt(value, 0)
