"""Quick looks at an equation at a few points, to tell what it was meant to be. They give no verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from symqueue import rigorous
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, node, rebuild
from symqueue.verify.repairs import nearby

OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
COUNTS = frozenset("nkmjiNKM")

_POINTS = 6
_LARGEST = 120  # nodes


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
        points = [_Point(index, self._symbols) for index in range(_POINTS * (self.size <= _LARGEST))]
        self._points = [point for point in points if all(map(math.isfinite, _sides(link, point)))]
        self._pairs = [_sides(link, point) for point in self._points]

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

    def resembles_identity(self, edits: bool = True) -> bool:
        """Whether it fails by a constant term or factor, or if one of the ``edits`` makes it an identity."""
        if len(self._pairs) < 3 or self.agrees():
            return False
        if _constant([a - b for a, b in self._pairs]):
            return True
        if all(a and b for a, b in self._pairs) and _constant([a / b for a, b in self._pairs]):
            return True
        return edits and any(self._mended())

    def grows_alike(self) -> bool:
        """Whether the sides have the same leading term for large values."""
        far = _Point(0, self._symbols, dict.fromkeys(self._symbols, 1e7))
        plain = self._points and not any(side.has(sp.Function) for side in self._link.expressions())
        return bool(plain) and math.isclose(*_sides(self._link, far), rel_tol=1e-4)

    def _mended(self) -> Iterator[bool]:
        shared = free_symbols(self._link.lhs) & free_symbols(self._link.rhs)
        for edited in nearby(self._link, self._holds):
            left, right = map(free_symbols, edited.expressions())
            lost = set(self._symbols) - left - right
            yield shared <= left & right and len(lost) <= (left == right and bool(left))

    def _holds(self, edited: Relation) -> bool:
        pairs = (_sides(edited, point) for point in self._points)
        return all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) for a, b in pairs)


def _sides(link: Relation, point: _Point) -> tuple[float, float]:
    return point.value(link.lhs), point.value(link.rhs)


def _constant(values: list[float]) -> bool:
    return all(math.isclose(item, values[0], rel_tol=1e-9) for item in values)
