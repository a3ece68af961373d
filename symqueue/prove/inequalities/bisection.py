"""Prove an inequality on a bounded range by cutting it into cells and enclosing the margin on each."""

from __future__ import annotations

from fractions import Fraction
from math import factorial

import sympy as sp

from symqueue.claims.relations import Not, Op
from symqueue.prove.inequalities.monotone import analytic_where
from symqueue.prove.inequalities.problems import Problem, Proof, Search
from symqueue.prove.limits.differentiation import differentiate
from symqueue.prove.signs.intervals import Interval, closed, exactly
from symqueue.prove.signs.logic import finite, multiplied, symbols_of
from symqueue.prove.signs.ranges import Ranges

Cell = dict[sp.Expr, Interval]

MAX_CELLS = 400
MAX_CUTS = 24
"""For each symbol. A cell that is still undecided after so many holds a point where the margin vanishes."""


class _Margin:
    """A function with the derivatives that sharpen its enclosure."""

    def __init__(self, f: sp.Expr, op: Op, symbols: tuple[sp.Symbol, ...]):
        self.f, self.op, self.symbols = f, op, symbols
        self.needed = None if any(x.is_integer for x in symbols) else analytic_where(f, *symbols)
        self.gradient = [differentiate(f, x) for x in symbols] if self.needed is not None else []
        self._expansions: dict[Fraction, list[Interval]] = {}
        self.series = [f, *self.gradient[:1]]
        while len(self.gradient) == 1 and len(self.series) < 10 and sp.count_ops(self.series[-1]) < 150:
            self.series.append(differentiate(self.series[-1], symbols[0]))

    def holds_on(self, cell: Cell) -> bool:
        if Ranges(box=cell).of(self.f).satisfies(self.op):
            return True
        whole = Ranges(box={x: closed(span.lo, span.hi) for x, span in cell.items()})
        if self.needed is None or not all(map(whole.shows, self.needed)):
            return False
        if len(cell) == 1:
            (span,) = cell.values()
            return self._by_series(whole, span, span.lo) or self._by_series(whole, span, span.hi)
        centre, spread = {}, exactly(0)
        for x, derivative in zip(self.symbols, self.gradient, strict=True):
            slope, span = whole.of(derivative), cell[x]
            at = span.lo if slope.lo >= 0 else span.hi if slope.hi <= 0 else (span.lo + span.hi) / 2
            centre[x] = exactly(at)
            spread = spread.plus(slope.times(span.plus(exactly(-at))))
        return Ranges(box=centre).of(self.f).plus(spread).satisfies(self.op)

    def _by_series(self, whole: Ranges, span: Interval, end: Fraction | float) -> bool:
        """Taylor's theorem at an end. Horner's form keeps the sign when the first terms are exactly zero."""
        step = span.plus(exactly(-end))
        for order in range(1, len(self.series)):
            total = whole.of(self.series[order]).times(exactly(Fraction(1, factorial(order))))
            for k in reversed(range(order)):
                total = total.times(step).plus(self._coefficients(Fraction(end))[k])
            if total.satisfies(self.op):
                return True
        return False

    def _coefficients(self, at: Fraction) -> list[Interval]:
        """Taylor coefficients, found symbolically at a simple point: no ball shows that sin(pi) is 0."""
        if at not in self._expansions:
            x = self.symbols[0]
            there, simple = Ranges(box={x: exactly(at)}), at.denominator <= 2 and abs(at) <= 4
            values = (multiplied(f.xreplace({x: sp.Rational(at)})) if simple else f for f in self.series[:-1])
            self._expansions[at] = [
                there.of(value).times(exactly(Fraction(1, factorial(k)))) if finite(value) else Interval()
                for k, value in enumerate(values)
            ]
        return self._expansions[at]


def _halves(span: Interval, whole: bool) -> tuple[Interval, Interval]:
    middle = next((Fraction(c) for c in (0, 1) if span.lo < c < span.hi), (span.lo + span.hi) / 2)
    left, right = span._replace(hi=middle, hi_open=False), span._replace(lo=middle, lo_open=True)
    return (left.whole(), right.whole()) if whole else (left, right)


def by_bisection(search: Search, problem: Problem) -> Proof | None:
    """Cover the range with cells on each of which the goal holds or a hypothesis fails."""
    symbols = symbols_of(problem.goal)
    start: Cell = {x: problem.ranges.of(x).rounded(40) for x in symbols}
    if (
        problem.margin is None
        or not 0 < len(symbols) <= 3
        or not all(span.bounded for span in start.values())
    ):
        return None
    margin = _Margin(*problem.margin, symbols)
    cost = 30 * sum(sp.count_ops(f) + 5 for f in (*margin.series, *margin.gradient))
    cells = [(start, 0)]
    search.charge(5 * cost)
    for count in range(1, MAX_CELLS):
        cell, cuts = cells.pop()
        here = Ranges(box=cell)
        if not any(here.shows(Not((part,))) for part in problem.ranges.known) and not margin.holds_on(cell):
            wide = [x for x in symbols if not cell[x].is_point]
            if not wide or cuts > MAX_CUTS * len(wide) or not search.charge(cost):
                return None
            x = wide[cuts % len(wide)]
            cells += [({**cell, x: half}, cuts + 1) for half in _halves(cell[x], bool(x.is_integer))]
        if not cells:
            return (problem.step(f"ball arithmetic and Taylor's theorem on {(count + 1) // 2} cells"),)
    return None
