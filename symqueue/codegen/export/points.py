"""Seeded points of a formula's domain, with its edges and its 0/0 points among them.

Only IEEE arithmetic and balls are used, so every machine finds the same points.
"""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice
from typing import Any

import sympy as sp
from flint import arb
from sympy.core.function import AppliedUndef

from symqueue.claims import relations
from symqueue.claims.printing import to_text
from symqueue.claims.relations import Statement
from symqueue.codegen.export.fallback import far_and_near
from symqueue.codegen.runtime.ball_pass import to_float
from symqueue.rigorous import EvaluationError, Evaluator

Point = tuple[float, ...]

SMALLEST, LARGEST = 1e-12, 100.0
LEVELS = (1.001e-12, 1e-8, 1e-4, 1.0, 30.0, 99.9)
OFFSETS = (0.0, 2.0**-52, -(2.0**-52), 1e-9, -1e-9, 1e-4, -1e-4)
_WHOLE = (0, 1, 2, 3, 5, 10, 30, 100)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"=": operator.eq, "!=": operator.ne}


class Sampler:
    """Points for ``symbols`` at which ``domain`` holds. A condition on anything else is ignored."""

    def __init__(self, symbols: Sequence[sp.Symbol], domain: Sequence[Statement]) -> None:
        self._symbols = list(symbols)
        parts = (part for statement in domain for part in relations.conjuncts(statement))
        self._domain = [part for part in parts if part.free_symbols <= set(symbols)]
        self._domain = [part for part in self._domain if not sp.Tuple(*part.expressions()).has(AppliedUndef)]
        integers = (part for part in self._domain if isinstance(part, relations.IsInteger))
        self._whole = {expr for part in integers for expr in part.expressions()}
        self._evaluators: dict[sp.Basic, Evaluator] = {}
        self._random = random.Random(0)

    def points(self, expr: sp.Expr, loads: Sequence[sp.Expr], count: int) -> list[Point]:
        """``count`` scattered points, and more where a divisor or a condition changes sign or arguments tie.

        Each of ``loads``, the abbreviations such as rho, is taken through ``LEVELS`` and no higher.
        """
        divisors = {power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative and power.base.is_Add}
        edges = {part.lhs - part.rhs for part in self._domain if isinstance(part, relations.Relation)}
        zeros = sorted((z for z in divisors | edges if z.free_symbols <= set(self._symbols)), key=to_text)
        found = self._scattered(count, loads)
        if not found:
            return []
        targets = [(load, level, OFFSETS[:1]) for load in loads for level in LEVELS]
        for target, level, offsets in [*targets, *((zero, 0.0, OFFSETS) for zero in zeros)]:
            free = [i for i, s in enumerate(self._symbols) if s in target.free_symbols - self._whole]
            for i in free * max(1, count // (8 * len(free) or 1)):
                start = found[int(self._random.random() * min(count, len(found)))]
                near = self._beside(target, level, start, i, offsets[:1] if target.is_Symbol else offsets)
                found += [point for point in near if self._inside(point, loads)]
        for n, (i, j) in enumerate(combinations(range(len(self._symbols)), 2)):
            for m, start in enumerate(found[: count // len(self._symbols)]):
                tie = start[j] * (1 + OFFSETS[(n + m) % len(OFFSETS)])
                found += [p for p in [(*start[:i], tie, *start[i + 1 :])] if self._inside(p, loads)]
        return list(dict.fromkeys(found))

    def far_points(self, count: int) -> list[Point]:
        """Up to ``count`` points whose coordinates may have any size."""
        rng, whole = random.Random(1), [symbol in self._whole for symbol in self._symbols]
        drawn = (zip(far_and_near(rng, len(whole)), whole, strict=True) for _ in range(8 * count))
        points = (tuple(float(round(x)) if integer else x for x, integer in pairs) for pairs in drawn)
        return list(islice((point for point in points if self._inside(point, ())), count))

    def small_points(self, count: int) -> list[Point]:
        """Up to ``count`` scattered points with no coordinate beyond 12."""
        return [point for point in self._scattered(3 * count, ()) if all(abs(x) < 12 for x in point)][:count]

    def _scattered(self, count: int, loads: Sequence[sp.Expr]) -> list[Point]:
        found: list[Point] = []
        for _ in range(40 * count):
            point = tuple(map(self._draw, self._symbols))
            if len(found) < count and self._inside(point, loads):
                found.append(point)
        return found

    def _draw(self, symbol: sp.Symbol) -> float:
        kind, size, digits, sign = (self._random.random() for _ in range(4))
        if symbol in self._whole:
            value = float(_WHOLE[int(size * len(_WHOLE))])
        else:
            low, high = (-3, 3) if kind < 0.6 else (-40, -3) if kind < 0.85 else (3, 6)
            value = math.ldexp(1 + digits, low + int(size * (high - low)))
        return -value if sign < 0.15 and value else value

    def _beside(
        self, target: sp.Expr, level: float, start: Point, i: int, offsets: Sequence[float]
    ) -> Iterator[Point]:
        """Points that differ from ``start`` in argument ``i``, where the secant method meets the level."""

        def moved(x: float) -> Point:
            return (*start[:i], x, *start[i + 1 :])

        a, b = start[i], start[i] * 1.25 + 0.125
        before = self._value(target, moved(a)) - level
        for _ in range(16):
            now = self._value(target, moved(b)) - level
            if now == 0 or abs(a - b) <= 1e-15 * abs(b):
                yield from (moved(b * (1 + offset)) for offset in offsets)
                return
            if now == before or not math.isfinite(now - before):
                return
            a, b, before = b, b - now * ((b - a) / (now - before)), now
            if not abs(b) <= 1 / SMALLEST:
                return

    def _ball(self, expr: sp.Expr, point: Point) -> Any:
        if expr not in self._evaluators:
            self._evaluators[expr] = Evaluator(expr)
        return self._evaluators[expr].value(dict(zip(self._symbols, map(Fraction, point), strict=True)), 200)

    def _value(self, expr: sp.Expr, point: Point) -> float:
        try:
            ball = arb(self._ball(expr, point))
        except EvaluationError:
            return math.nan
        return to_float(ball) if ball.is_finite() else math.nan

    def _inside(self, point: Point, loads: Sequence[sp.Expr]) -> bool:
        try:
            holds = all(self._holds(part, point) for part in self._domain)
        except EvaluationError:
            return False
        return holds and all(abs(self._value(load, point)) <= LARGEST for load in loads)

    def _holds(self, statement: Statement, point: Point) -> bool:
        if isinstance(statement, relations.Relation):
            sides = self._ball(statement.lhs, point), self._ball(statement.rhs, point)
            return bool(_TESTS[statement.op](*sides))
        if isinstance(statement, relations.IsInteger):
            return all(self._value(expr, point).is_integer() for expr in statement.expressions())
        if isinstance(statement, relations.Chain):
            return all(self._holds(link, point) for link in statement.links)
        if not isinstance(statement, relations.Connective):
            return True
        parts = [self._holds(part, point) for part in statement.parts]
        if isinstance(statement, relations.Implies):
            return not parts[0] or parts[1]
        if isinstance(statement, relations.Iff):
            return len(set(parts)) == 1
        if isinstance(statement, relations.Not):
            return not parts[0]
        return any(parts) if isinstance(statement, relations.Or) else all(parts)
