"""Values that an equality assumption defines and no formula gives, such as the x with x*exp(x) = 1."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue import rigorous
from symqueue.claims.relations import Relation
from symqueue.claims.trees import substitute
from symqueue.refute.exact import difference, evaluated, rational
from symqueue.refute.truth import Point

_LADDER = sorted(sign * Fraction(3, 2) ** k for k in range(-18, 19) for sign in (1, -1))


class Root(sp.AtomicExpr):
    """The zero of an elementary ``function`` of ``symbol`` that changes sign from ``lo`` to ``hi``."""

    is_number = is_real = is_commutative = True
    function: sp.Expr
    symbol: sp.Symbol
    lo: sp.Rational
    hi: sp.Rational

    def __new__(cls, function: sp.Expr, symbol: sp.Symbol, lo: sp.Rational, hi: sp.Rational) -> Root:
        root = super().__new__(cls)
        root.function, root.symbol, root.lo, root.hi = function, symbol, lo, hi
        return root

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        return self.function, self.symbol, self.lo, self.hi

    def _eval_evalf(self, prec: int) -> sp.Float:
        mantissa, exponent = enclosure(self, prec).mid().man_exp()
        return sp.Float(int(mantissa) * sp.Integer(2) ** int(exponent), precision=prec)

    def _sympystr(self, printer: Any) -> str:
        return str(self.evalf(30))

    def solves(self, equation: Relation, point: Point) -> bool:
        return point.get(self.symbol) == self and _function(equation, self.symbol, point) == self.function


def _function(equation: Relation, symbol: sp.Symbol, point: Point) -> sp.Expr:
    others = {x: value for x, value in point.items() if x != symbol}
    return substitute(difference(equation.lhs, equation.rhs), others)


@lru_cache(maxsize=1024)
def enclosure(root: Root, bits: int) -> arb:
    """A ball around ``root``: the secant method proposes it and a change of sign confirms it."""
    function = rigorous.Evaluator(root.function)
    with rigorous.precision(bits + 64):
        lo, hi = (arb(fmpq(end.p, end.q)) for end in (root.lo, root.hi))
        bracket, radius = lo.union(hi), (abs(lo) * arb(2) ** -bits).mid()

        def at(x: arb) -> arb:
            return function.enclose({root.symbol: x}, bits + 64)

        for _ in range(30):
            rise = (at(hi) - at(lo)).mid()
            if not abs(hi - lo) > radius / 4 or rise.is_zero():
                break
            lo, hi = hi, (hi - at(hi).mid() * (hi - lo) / rise).mid()
        confirmed = bracket.contains(hi) and at(hi - radius) * at(hi + radius) < 0
        return (hi - radius).union(hi + radius) if confirmed else bracket


def roots(equation: Relation, symbol: sp.Symbol, point: Point) -> tuple[Root, ...]:
    """Solutions of ``equation`` for ``symbol``, with the other symbols as in ``point``."""
    return _roots(_function(equation, symbol, point), symbol)


@lru_cache(maxsize=256)
def _roots(function: sp.Expr, symbol: sp.Symbol) -> tuple[Root, ...]:
    return () if evaluated(function, {}) is None else tuple(_crossings(function, symbol))


def _crossings(function: sp.Expr, symbol: sp.Symbol) -> Iterator[Root]:
    evaluator = rigorous.Evaluator(function)

    def sign(x: Fraction) -> int:
        try:
            value = evaluator.enclose({symbol: x})
        except rigorous.EvaluationError:
            return 0
        return (value > 0) - (value < 0)

    for (lo, first), (hi, second) in pairwise((x, sign(x)) for x in _LADDER):
        if first * second < 0:
            for _ in range(30):
                lo, hi = ((lo + hi) / 2, hi) if sign((lo + hi) / 2) == first else (lo, (lo + hi) / 2)
            if sign(hi) == second and _continuous(evaluator, symbol, lo, hi):
                yield Root(function, symbol, rational(lo), rational(hi))


def _continuous(function: rigorous.Evaluator, symbol: sp.Symbol, lo: Fraction, hi: Fraction) -> bool:
    """An elementary function is continuous where it is defined, and a finite enclosure shows that it is."""
    with rigorous.precision(128):
        interval = arb(fmpq(lo.numerator, lo.denominator)).union(arb(fmpq(hi.numerator, hi.denominator)))
    try:
        return function.enclose({symbol: interval}).is_finite()
    except rigorous.EvaluationError:
        return False
