"""Quick looks at an equation at a few points, to tell what it was meant to be. They give no verdict."""

from __future__ import annotations

import math
from collections.abc import Set
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from symqueue import rigorous
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, node, rebuild
from symqueue.repair import nearby

OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
COUNTS = frozenset("nkmjiNKM")

_POINTS = 6
_LARGEST = 120  # nodes


def has_operator(link: Relation) -> bool:
    return any(side.has(*OPERATORS) for side in link.expressions())


def is_bare(left: sp.Expr, right: sp.Expr) -> bool:
    """Whether one side is a symbol that the other does not have."""
    return any(a.is_Symbol and a not in free_symbols(b) for a, b in ((left, right), (right, left)))


def value(expr: sp.Expr) -> float:
    """A constant as a float, or nan if it is none or is out of easy reach."""
    return math.nan if free_symbols(expr) else _Point(0, []).value(expr)


@dataclass
class _Point:
    index: int
    symbols: list[sp.Symbol]
    _known: dict[sp.Expr, float] = field(default_factory=dict)

    def value(self, expr: sp.Expr) -> float:
        if expr not in self._known:
            try:
                self._known[expr] = self._computed(expr)
            except (rigorous.EvaluationError, ArithmeticError, ValueError):
                self._known[expr] = math.nan
        return self._known[expr]

    def _computed(self, expr: sp.Expr) -> float:
        if expr.is_Symbol:
            return float(self._coordinate(expr))
        if expr.is_Add or expr.is_Mul or expr.is_Pow:
            args = [self.value(arg) for arg in expr.args]
            return sum(args) if expr.is_Add else math.prod(args) if expr.is_Mul else math.pow(*args)
        if expr.has(*OPERATORS):
            return math.nan
        ball = rigorous.enclose(expr, {x: self._coordinate(x) for x in free_symbols(expr)}, 64)
        return float(ball.mid()) if float(ball.rad()) < 1e-12 * (1 + abs(float(ball.mid()))) else math.nan

    def _coordinate(self, symbol: sp.Symbol) -> sp.Rational:
        """Positive, and at every other point below 1."""
        step = (self.symbols.index(symbol) + 2) * (self.index + 3) ** 2 + 17 * self.index
        if symbol.name in COUNTS:
            return sp.Integer(2 + step % 7 + 6 * (symbol.name in "nN"))
        return sp.Rational(11 + 37 * step % (211 if self.index % 2 else 83), 101)


class Probe:
    """An equation with no definitions in it. One that is large, or has sums or integrals, shows nothing."""

    def __init__(self, link: Relation) -> None:
        self._link, self._symbols = link, sorted(link.free_symbols, key=str)
        self.size = sum(1 for side in link.expressions() for _ in sp.preorder_traversal(side))

    @cached_property
    def _points(self) -> list[_Point]:
        """Those at which both sides have a value."""
        points = [_Point(index, self._symbols) for index in range(_POINTS * (self.size <= _LARGEST))]
        return [point for point in points if all(map(math.isfinite, _sides(self._link, point)))]

    @cached_property
    def _pairs(self) -> list[tuple[float, float]]:
        return [_sides(self._link, point) for point in self._points]

    def agrees(self, absolute: float = 0, relative: float = 1e-9) -> bool:
        """Whether the sides are this close at every point."""
        close = (math.isclose(a, b, rel_tol=relative, abs_tol=absolute + 1e-12) for a, b in self._pairs)
        return len(self._pairs) > 1 and all(close)

    def agrees_in_base(self, base: int) -> bool:
        """Whether the sides agree once the logarithms have this base."""

        def rebased(expr: sp.Expr) -> sp.Expr:
            expr = rebuild(expr, [rebased(arg) for arg in expr.args])
            natural = isinstance(expr, sp.log) and len(expr.args) == 1
            return node(sp.log, expr.args[0], sp.Integer(base)) if natural else expr

        return Probe(self._link.map(rebased)).agrees(relative=1e-3)

    def is_off_by_a_constant(self) -> bool:
        """Whether the sides differ by a constant term or factor."""
        if len(self._pairs) < 3 or self.agrees():
            return False
        ratios = [a / b if a and b else math.nan for a, b in self._pairs]
        return _constant([a - b for a, b in self._pairs]) or _constant(ratios)

    def is_off_by_an_edit(self, kept: Set[sp.Symbol] = frozenset()) -> bool:
        """Whether one edit makes an identity of it. That may replace a stray symbol that is not ``kept``."""
        if len(self._pairs) < 3 or self.agrees():
            return False
        shared = free_symbols(self._link.lhs) & free_symbols(self._link.rhs)
        for edited in nearby(self._link, self._holds):
            left, right = map(free_symbols, edited.expressions())
            lost = set(self._symbols) - left - right
            swapped = len(lost) == 1 and left == right and Probe(edited).size == self.size and not lost & kept
            if shared <= left & right and (swapped or not lost):
                return True
        return False

    def growth(self) -> float:
        """The ratio of algebraic sides where the symbols are large, or nan."""
        if not self._points or any(side.has(sp.Function) for side in self._link.expressions()):
            return math.nan
        far = {symbol: 1e7 * math.sqrt(index + 2) for index, symbol in enumerate(self._symbols)}
        left, right = _sides(self._link, _Point(0, self._symbols, far))
        return left / right if right else math.nan

    def _holds(self, edited: Relation) -> bool:
        pairs = (_sides(edited, point) for point in self._points)
        return all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) for a, b in pairs)


def _sides(link: Relation, point: _Point) -> tuple[float, float]:
    return point.value(link.lhs), point.value(link.rhs)


def _constant(values: list[float]) -> bool:
    return all(math.isclose(item, values[0], rel_tol=1e-9) for item in values)
