"""Cheap values at a few points, which spare the engine nearly every candidate. They decide no verdict."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from symqueue import rigorous
from symqueue.claims.entries import Goal
from symqueue.claims.relations import (
    And,
    Chain,
    Iff,
    Implies,
    IsInteger,
    Not,
    Or,
    Relation,
    Statement,
    conjuncts,
)
from symqueue.claims.scope import Scope
from symqueue.engine.instances import specialised
from symqueue.prove.inequalities import models
from symqueue.refute import Evidence

Point = dict[sp.Symbol, sp.Expr]

_POINTS = 24
_SCREENED = 8  # points at which a candidate has to hold
_HEAVY = 900  # evaluations of sums, integrals and limits in one search
_STEPS = 20_000  # for each of them
_TOLERANCE = 1e-10
_SIGNS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}


class Screen:
    """Point 0 is the counterexample, and the others are ordinary points of the domain.

    Every value is kept, so that a candidate costs only what its edit has changed.
    """

    def __init__(self, goal: Goal, scope: Scope, evidence: Evidence) -> None:
        self._goal, self._scope, self._trials = goal, scope, evidence.trials
        self._values: list[dict[sp.Expr, float]] = [{}]
        self._heavy = _HEAVY
        self.points: list[Point] = [dict(evidence.point)]
        self._sample()

    def _sample(self) -> None:
        domain = And(self._goal.assumptions)
        symbols = sorted(self._goal.statement.free_symbols | domain.free_symbols, key=str)
        whole = {part.expr for part in conjuncts(domain) if isinstance(part, IsInteger)}
        for side in self._goal.statement.expressions():
            whole |= {x for item in side.atoms(sp.Sum, sp.Product) for x in item.args[1].free_symbols}
        chance = random.Random(0)

        def draw(symbol: sp.Symbol, attempt: int) -> sp.Rational:
            sign = -1 if attempt > 1 and chance.random() < 0.3 else 1
            if symbol in whole:
                return sp.Integer(sign * chance.randint(0 if attempt > 8 else 2, 8))
            return sp.Rational(sign * chance.randrange(7, 400 if attempt % 2 else 97), 101)

        for attempt in range(12 * _POINTS if symbols else 0):
            self._admit({symbol: draw(symbol, attempt) for symbol in symbols}, domain)
        if symbols and len(self.points) < 4:
            for point in models(self._goal.assumptions, _SCREENED):
                self._admit(point, domain)

    def _admit(self, point: Point, domain: Statement) -> None:
        if len(self.points) < _POINTS and (point := self.points[0] | point) not in self.points:
            self.points.append(point)
            self._values.append({})
            if not self.holds(domain, -1):
                del self.points[-1], self._values[-1]

    def value(self, expr: sp.Expr, at: int) -> float:
        """Infinite for what diverges, and nan for what is undefined or out of reach."""
        known = self._values[at]
        if expr not in known:
            try:
                known[expr] = self._computed(expr, at)
            except rigorous.Diverges as error:
                known[expr] = math.copysign(math.inf, error.sign)
            except (rigorous.EvaluationError, ArithmeticError, ValueError, KeyError):
                known[expr] = math.nan
        return known[expr]

    def _computed(self, expr: sp.Expr, at: int) -> float:
        if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp):
            args = [self.value(arg, at) for arg in expr.args]
            if expr.is_Add:
                found = sum(args)
                return 0.0 if abs(found) < 1e-14 * max(map(abs, args)) else found
            return math.prod(args) if expr.is_Mul else math.pow(*args) if expr.is_Pow else math.exp(*args)
        return self._estimated(self._plain(expr, at), at)

    def _plain(self, expr: sp.Expr, at: int) -> sp.Expr:
        plain = self._scope.unfold(expr)
        if self._trials:
            alone = replace(self._goal, statement=IsInteger(plain), assumptions=())
            (plain,) = specialised(alone, self._trials).statement.expressions()
        return plain

    def _estimated(self, plain: sp.Expr, at: int) -> float:
        if plain.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
            if not self._heavy:
                return math.nan
            self._heavy -= 1
        ball, _ = rigorous.Evaluator(plain, _STEPS).estimate(self.points[at], 53)
        if float(ball.rad()) <= _TOLERANCE * abs(float(ball.mid())):
            return float(ball.mid())
        return 0.0 if float(ball.rad()) < 1e-12 and ball.contains(0) else math.nan

    def holds(self, statement: Statement, at: int) -> bool | None:
        """None if a side has no value."""
        if isinstance(statement, Relation):
            left, right = self.value(statement.lhs, at), self.value(statement.rhs, at)
            if math.isnan(left) or math.isnan(right):
                return None
            close = math.isclose(left, right, rel_tol=10 * _TOLERANCE)
            return (0 if close else 1 if left > right else -1) in _SIGNS[statement.op]
        if isinstance(statement, IsInteger):
            return self.value(statement.expr, at).is_integer()
        if isinstance(statement, Chain):
            statement = And(statement.links)
        if not isinstance(statement, And | Or | Not | Implies | Iff):
            return None
        parts = [self.holds(part, at) for part in statement.parts]
        if isinstance(statement, Implies):
            return parts[1] if parts[0] else None
        if None in parts:
            return None
        if isinstance(statement, Iff):
            return len(set(parts)) == 1
        return (
            not parts[0]
            if isinstance(statement, Not)
            else (all if isinstance(statement, And) else any)(parts)
        )

    def passes(self, statement: Statement) -> bool:
        """Whether it fails nowhere, and holds at enough points to be more than undefined."""
        held = missed = 0
        for at in range(len(self.points)):
            truth = self.holds(statement, at)
            held, missed = held + (truth is True), missed + (truth is None)
            if truth is False or (missed > 2 and not held and not isinstance(statement, Implies)):
                return False
            if held == _SCREENED:
                break
        return held >= min(2, len(self.points))

    def vanishes(self, expr: sp.Expr) -> bool:
        values = [self.value(expr, at) for at in range(min(_SCREENED, len(self.points)))]
        return 0 in values and not any(abs(value) > 0 for value in values)

    def fit(self, build: Callable[[sp.Expr], Statement], start: float, at: int) -> sp.Rational | None:
        """The small rational for which the equations of ``build`` hold at a point, by the secant method."""

        def gap(x: float) -> float:
            links = (link for link in conjuncts(build(sp.Rational(x))) if isinstance(link, Relation))
            gaps = (self.value(link.lhs, at) - self.value(link.rhs, at) for link in links)
            return max(gaps, key=abs, default=math.nan)

        a, b = start, start + 0.25
        before = gap(a)
        for _ in range(12):
            now = gap(b)
            if not math.isfinite(now - before) or now == before:
                return None
            a, b, before = b, b - now * (b - a) / (now - before), now
            if not abs(b) < 1e5:
                return None
            near = Fraction(b).limit_denominator(1000 if abs(b) < 1 else 60)
            if abs(near - b) < 1e-9 * abs(b):
                return sp.Rational(near.numerator, near.denominator)
            if abs(b - a) < 1e-11:
                break
        return None
