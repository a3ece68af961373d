"""Evaluate a term as far as fractions go. What is left is a formula for balls.

A sum or integral is cut wherever a comparison that is linear in its variable changes, so that each piece is
smooth. The cuts of an inner one may depend on the outer variables, which are then cut in their turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Literal, NamedTuple

import sympy as sp
from flint import fmpq
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims import relations
from symqueue.claims.probability import Indicator
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.trees import binding, node, outer_arguments, real_symbol, rebind
from symqueue.refute.enclosures import Balls, depth
from symqueue.refute.lowering import cases
from symqueue.refute.probability.values import (
    MINUS,
    ONE,
    ZERO,
    Value,
    affine,
    applied,
    formula,
    is_exact,
    is_infinite,
    is_zero,
    minus,
    of,
    plus,
    power,
    separated,
    symbols,
    times,
)
from symqueue.refute.truth import LeftOut, Unreadable

Names = dict[Any, Value]  # the value of each symbol, and the state of each source of chance met so far
Truth = Any  # a ``bool``, or a condition that remains in a ``Piecewise``

_WRITTEN_OUT = 40  # terms
_DEEPEST = 3  # nesting of sums and integrals, since the cost of a quadrature is exponential in it
_STEPS = 60_000  # nodes, in one evaluation of a goal
_TESTS = {"=": eq, "==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
_KINDS = {"=": sp.Eq, "==": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


class _Range(NamedTuple):
    """Where a bound variable lies. That of a derivative is ``near`` one point."""

    kind: Literal["whole", "real", "near", "anywhere"]
    lo: Value = None
    hi: Value = None


class _Cut(Exception):
    def __init__(self, variable: sp.Symbol, at: Value) -> None:
        self.variable, self.at = variable, at


def _joined(kind: type[sp.Basic], truths: Iterator[Truth]) -> Truth:
    """A conjunction or disjunction. Every part is evaluated, so that none is undefined unseen."""
    decisive, found = kind is sp.Or, list(truths)
    if any(truth is decisive for truth in found):
        return decisive
    rest = [truth for truth in found if not isinstance(truth, bool)]
    return node(kind, *rest) if len(rest) > 1 else rest[0] if rest else not decisive


def denied(truth: Truth) -> Truth:
    return not truth if isinstance(truth, bool) else node(sp.Not, truth)


def indicator(truth: Truth) -> Value:
    return (ONE if truth else ZERO) if isinstance(truth, bool) else cases(sp.S.One, truth, sp.S.Zero)


class Arithmetic:
    """The terms that have nothing to do with chance. It stays ``sure`` unless a tie was taken as equal."""

    def __init__(self) -> None:
        self.steps = 0
        self.sure = True
        self._ranges: dict[sp.Symbol, _Range] = {}
        self._balls = Balls(estimates=True, brief=True, budget=20_000)

    def special(self, expr: sp.Basic, names: Names) -> Value | None:
        """The value of a node that a subclass knows, or else ``None``."""
        return None

    def value(self, expr: sp.Basic, names: Names) -> Value:
        self.steps += 1
        if self.steps > _STEPS:
            raise Unreadable("the space has too many outcomes", excused=True)
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if expr.is_Symbol and expr in names:
            return names[expr]
        if expr.is_Add:
            return plus(*[self.value(arg, names) for arg in expr.args])
        if expr.is_Mul:
            return times(*[self.value(arg, names) for arg in expr.args])
        if expr.is_Pow:
            return power(self.value(expr.args[0], names), self.value(expr.args[1], names))
        if (found := self.special(expr, names)) is not None:
            return found
        if not expr.args:
            return expr
        if isinstance(expr, Indicator):
            return indicator(self.event(expr.args[0], names))
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr, names)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr, names)
        if binding(expr) is not None:
            return self._binder(expr, names)
        args = [self.value(arg, names) for arg in expr.args]
        if isinstance(expr, sp.Abs | sp.sign) and (sign := self.sign(args[0])) is not None:
            return times(fmpq(sign), args[0]) if isinstance(expr, sp.Abs) else fmpq(sign)
        if isinstance(expr, sp.Max | sp.Min) and (best := self._extreme(expr, args)) is not None:
            return best
        return applied(type(expr), *args)

    def _extreme(self, expr: sp.Basic, args: list[Value]) -> Value | None:
        best = args[0]
        for other in args[1:]:
            if (order := self.order(other, best)) is None:
                return None
            best = other if (order > 0) == isinstance(expr, sp.Max) else best
        return best

    def _piecewise(self, expr: sp.Piecewise, names: Names) -> Value:
        pieces: list[sp.Basic] = []
        for piece in expr.args:
            if (truth := self.event(piece.args[1], names)) is False:
                continue
            value = self.value(piece.args[0], names)
            if truth is True and not pieces:
                return value
            pieces.append(node(ExprCondPair, formula(value), sp.true if truth is True else truth))
            if truth is True:
                break
        if not pieces:
            raise LeftOut
        return node(sp.Piecewise, *pieces)

    def event(self, test: sp.Basic, names: Names) -> Truth:
        if test.is_Relational:
            return self.compared(
                self.value(test.args[0], names), test.rel_op, self.value(test.args[1], names)
            )
        if isinstance(test, sp.And | sp.Or):
            return _joined(type(test), (self.event(arg, names) for arg in test.args))
        if isinstance(test, sp.Not):
            return denied(self.event(test.args[0], names))
        return self.truth(relations.from_sympy(test), names)

    def truth(self, statement: Statement, names: Names) -> Truth:
        if isinstance(statement, Relation):
            lhs, rhs = self.value(statement.lhs, names), self.value(statement.rhs, names)
            return self.compared(lhs, statement.op, rhs)
        if isinstance(statement, relations.IsInteger):
            value = self.value(statement.expr, names)
            return self._is_whole(value) or self.compared(value, "=", applied(sp.floor, value))
        if isinstance(statement, relations.Chain):
            return _joined(sp.And, (self.truth(link, names) for link in statement.links))
        if not isinstance(statement, relations.Connective):
            raise Unreadable(f"{statement} cannot be evaluated")
        parts = [self.truth(part, names) for part in statement.parts]
        if isinstance(statement, relations.Iff):
            both = _joined(sp.And, iter(parts)), _joined(sp.And, map(denied, parts))
            return _joined(sp.Or, iter(both))
        if isinstance(statement, relations.Not | relations.Implies):
            parts[0] = denied(parts[0])
        return _joined(sp.And if isinstance(statement, relations.And) else sp.Or, iter(parts))

    def compared(self, lhs: Value, op: str, rhs: Value) -> Truth:
        order = self.order(lhs, rhs)
        return node(_KINDS[op], formula(lhs), formula(rhs)) if order is None else _TESTS[op](order, 0)

    def order(self, lhs: Value, rhs: Value) -> int | None:
        """The sign of lhs - rhs, almost everywhere in the ranges of the bound variables."""
        if is_exact(lhs) and is_exact(rhs):
            return (lhs > rhs) - (lhs < rhs)
        if is_infinite(lhs) or is_infinite(rhs):
            left, right = ((1 if side is sp.oo else -1) * is_infinite(side) for side in (lhs, rhs))
            if not any(depth(formula(side)) for side in (lhs, rhs)):
                return (left > right) - (left < right)
        if symbols(lhs) or symbols(rhs):
            return self.sign(minus(lhs, rhs))
        self.steps += 50
        found = self._balls.compare(Relation(formula(lhs), "=", formula(rhs)), {}, True)
        if found.sign is None or (found.sign and not found.firm):
            raise Unreadable("a condition cannot be decided", excused=True)
        self.sure &= found.firm and found.certified
        return found.sign

    def sign(self, value: Value) -> int | None:
        if not symbols(value):
            return self.order(value, ZERO)
        x = next((x for x in reversed(self._ranges) if x in symbols(value)), None)
        if x is None or (line := affine(value, x)) is None:
            return None
        (slope, rest), (kind, lo, hi) = line, self._ranges[x]
        if not slope:
            return self.sign(rest)
        root, beyond = times(-1 / slope, rest), 1 if slope > 0 else -1
        if kind == "anywhere" or (first := self.order(root, lo)) is None:
            return None
        if kind == "near":
            return -first * beyond or None
        if first < 0 or (kind == "real" and not first):
            return beyond
        if (last := self.order(root, hi)) is None:
            return None
        if last > 0 or (kind == "real" and not last):
            return -beyond
        if kind == "whole" and symbols(root) and not self._is_whole(root):
            return None
        raise _Cut(x, root)

    def _is_whole(self, value: Value) -> bool:
        if is_exact(value):
            return bool(value.q == 1)
        if value.is_Add or value.is_Mul:
            return all(self._is_whole(of(arg)) for arg in value.args)
        return value in self._ranges and self._ranges[value].kind == "whole"

    @contextmanager
    def _variable(self, where: _Range) -> Iterator[sp.Symbol]:
        x = real_symbol(f"_{len(self._ranges)}")
        self._ranges[x] = where
        try:
            yield x
        finally:
            del self._ranges[x]

    def _derivative(self, expr: sp.Derivative, names: Names) -> Value:
        variable, order = expr.args[1]
        at, count = self.value(variable, names), self.value(order, names)
        with self._variable(_Range("near", at)) as x:
            body = self.value(expr.args[0], {**names, variable: x})
        slope = node(sp.Derivative, formula(body), sp.Tuple(x, formula(count)))
        return node(sp.Subs, slope, sp.Tuple(x), sp.Tuple(formula(at)))

    def _binder(self, expr: sp.Basic, names: Names) -> Value:
        variable, body = binding(expr)  # type: ignore[misc]
        outer = [self.value(arg, names) for arg in outer_arguments(expr)]

        def at(x: Value) -> Value:
            return self.value(body, {**names, variable: x})

        if isinstance(expr, sp.Subs):
            return at(outer[0])
        if isinstance(expr, sp.Sum | sp.Product) and all(map(is_exact, outer)):
            lo, hi = outer
            if lo.q != 1 or hi.q != 1 or hi < lo - 1:
                raise LeftOut
            if hi - lo < _WRITTEN_OUT:
                terms = [at(lo + k) for k in range(int((hi - lo).p) + 1)]
                return plus(*terms) if isinstance(expr, sp.Sum) else times(*terms)
        if isinstance(expr, sp.Sum | sp.Integral) and len(outer) == 2:
            whole, order = isinstance(expr, sp.Sum), self.order(*outer)
            if order is not None and order <= 0 and not (whole and self._fractional(outer)):
                return self.total(at, outer[0], outer[1], whole)
            if order is not None and not whole:
                return times(MINUS, self.total(at, outer[1], outer[0], whole))
        with self._variable(_Range("anywhere")) as x:
            return rebind(expr, x, formula(at(x)), list(map(formula, outer)))

    def _fractional(self, ends: list[Value]) -> bool:
        return not all(is_infinite(end) or self._is_whole(end) for end in ends)

    def total(self, term: Callable[[Value], Value], lo: Value, hi: Value, whole: bool) -> Value:
        """The sum or the integral of ``term`` from ``lo`` up to ``hi``."""
        order = self.order(lo, hi)
        if order is not None and order >= 0:
            return term(lo) if whole and not order else ZERO
        if whole and is_exact(lo) and is_exact(hi) and hi - lo < _WRITTEN_OUT:
            return plus(*[term(lo + k) for k in range(int((hi - lo).p) + 1)])
        with self._variable(
            _Range("anywhere" if order is None else "whole" if whole else "real", lo, hi)
        ) as x:
            try:
                return self._bound(term(x), x, lo, hi, whole)
            except _Cut as cut:
                if cut.variable != x:
                    raise
                at = cut.at
        if not whole:
            pieces = [(lo, at), (at, hi)]
        elif self._is_whole(at):
            pieces = [(lo, plus(at, MINUS)), (at, at), (plus(at, ONE), hi)]
        else:
            below = applied(sp.floor, at)
            pieces = [(lo, below), (plus(below, ONE), hi)]
        return plus(*[self.total(term, start, end, whole) for start, end in pieces])

    def _bound(self, body: Value, x: sp.Symbol, lo: Value, hi: Value, whole: bool) -> Value:
        """Factors without ``x`` go outside, so that a double integral of a product is two single ones."""
        if is_zero(body):
            return ZERO
        if is_exact(body) and not (is_infinite(lo) or is_infinite(hi)):
            return times(body, plus(minus(hi, lo), ONE if whole else ZERO))
        kind, limits = sp.Sum if whole else sp.Integral, sp.Tuple(x, formula(lo), formula(hi))
        terms = separated(body, x)
        if len(terms) > 1 and any(symbols(inner) != {x} or depth(inner) for _, inner in terms):
            terms = [(ONE, body)]
        if any(depth(formula(inner)) >= _DEEPEST for _, inner in terms):
            raise Unreadable("the sums and integrals are nested too deeply", excused=True)
        return plus(*[times(outer, node(kind, formula(inner), limits)) for outer, inner in terms])
