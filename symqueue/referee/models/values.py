"""The value of a term in each model. An array's axes are the bound variables, the outcomes and the models."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Average, Indicator, Term
from symqueue.claims.trees import free_symbols
from symqueue.numerics.laws import Array
from symqueue.referee.matching import name_of
from symqueue.referee.models import chance, operators
from symqueue.referee.models.draws import TERMS, Draws, Unevaluable
from symqueue.refute.truth import Unreadable
from symqueue.refute.ufuncs import ufunc

_MOST = 400_000  # elements of an array
_ZEROS = (sp.log, sp.sin, sp.cos, sp.tan)  # their zeros lie between doubles


class Values:
    """Calling it evaluates a term, with nan where that is undefined or was not computed accurately."""

    def __init__(
        self, draws: Draws, bound: Mapping[sp.Symbol, Array] | None = None, outer: Values | None = None
    ) -> None:
        self.draws, self._bound, self._outer = draws, bound or {}, outer
        self._known: dict[sp.Basic, Array] = {}
        self.shape: tuple[int, ...] = (1, len(draws.numbers))
        if outer:
            self.shape = np.broadcast_shapes(outer.shape, *(x.shape for x in self._bound.values()))
        if np.prod(self.shape) > _MOST:
            raise Unevaluable("its sums and integrals are nested too deep")

    def at(self, variable: sp.Symbol, value: Array) -> Values:
        return Values(self.draws, {variable: value}, self)

    def axis(self, nodes: Array) -> Array:
        """``nodes`` along a new first axis."""
        return nodes.reshape(-1, *[1] * len(self.shape))

    def __call__(self, expr: sp.Basic) -> Array:
        if (known := self._known.get(expr)) is None:
            if expr in self._bound:
                return self._bound[expr]
            if self._outer and free_symbols(expr).isdisjoint(self._bound):
                return self._outer(expr)
            known = self._known[expr] = np.asarray(self._evaluated(expr))
            self.draws.meter.add(known)
        return known

    def _evaluated(self, expr: sp.Basic) -> Array:
        if expr.is_Symbol:
            return self.draws.variable(expr) if expr in self.draws.kinds.random else self.draws.number(expr)
        if not expr.args and not isinstance(expr, AppliedUndef):
            return _constant(expr)
        if expr.is_Add:
            terms = [self(arg).astype(float, copy=False) for arg in expr.args]
            return operators.cleaned(reduce(np.add, terms), reduce(np.add, map(np.abs, terms)), 1e-12)
        if expr.is_Mul:
            return reduce(np.multiply, map(self, expr.args))
        if isinstance(expr, Term) and expr.args[0] in self.draws.kinds.random:
            return self._random_term(expr)
        if isinstance(expr, Term | AppliedUndef):
            return self._call(expr)
        if isinstance(expr, Average):
            return chance.average(expr, self)
        if isinstance(expr, Indicator):
            return self(expr.args[0]).astype(float)
        if isinstance(expr, sp.Piecewise):
            tests, values = ([self(pair.args[side]) for pair in expr.args] for side in (1, 0))
            return np.select(tests, values, np.nan)
        if isinstance(expr, sp.Contains) and expr.args[1] is sp.S.Integers:
            return self(expr.args[0]) % 1 == 0
        if operator := operators.OPERATORS.get(type(expr)):
            return operator(expr, self)
        try:
            value = ufunc(expr)(*map(self, expr.args))
        except Unreadable as error:
            raise Unevaluable(str(error)) from None
        return np.where(np.abs(value) < 1e-14, 0.0, value) if isinstance(expr, _ZEROS) else value

    def _call(self, expr: sp.Expr) -> Array:
        name, args = name_of(expr) or "", self._arguments(expr)
        value = self.draws.function(f"{name}/{len(args)}", args)
        kinds = self.draws.kinds
        if isinstance(expr, Term) and expr.args[0] in kinds.whole:
            return 1 + (expr.args[0] in kinds.lengths) + np.floor(np.log(value) * 1000 % 2)
        outermost = self
        while outermost._outer:
            outermost = outermost._outer
        for cell in self.draws.cells:
            alike = type(cell) is type(expr) and name_of(cell) == name and len(cell.args) == len(expr.args)
            if alike and not _holds(cell, expr):
                pairs = zip(args, outermost._arguments(cell), strict=True)
                there = reduce(np.logical_and, (np.abs(x - y) < 1e-12 for x, y in pairs), np.True_)
                factor = self.draws.parameter(cell, np.ones(len(self.draws.numbers)))
                value = np.where(there, value * factor, value)
        return value

    def _arguments(self, call: sp.Expr) -> list[Array]:
        return [self(arg).astype(float) for arg in call.args[isinstance(call, Term) :]]

    def _random_term(self, expr: Term) -> Array:
        name = expr.args[0]
        index = sum(x * 100**position for position, x in enumerate(self._arguments(expr)))
        indices = np.unique(index)
        if len(indices) > (TERMS + 1 if name in self.draws.kinds.independent else 40) or (indices % 1).any():
            raise Unevaluable(f"too many terms of {name}")
        return reduce(
            np.add, (np.where(index == at, self.draws.variable(name, int(at)), 0) for at in indices)
        )


def _holds(cell: sp.Expr, call: sp.Expr) -> bool:
    """Whether the place of a cell, such as f(f(x)), depends on ``call``."""
    return any(arg.has(call) for arg in cell.args if arg.args)


def _constant(expr: sp.Basic) -> Array:
    try:
        return np.asarray(bool(expr) if expr in (sp.true, sp.false) else float(expr))
    except (OverflowError, TypeError):
        raise Unevaluable(f"{type(expr).__name__} is no double") from None
