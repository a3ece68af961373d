"""Long finite sums: the powers and factorials of each term come from those of the term before."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq, fmpq_poly

from symqueue.claims.trees import node
from symqueue.rigorous.balls import ONE, ZERO, Env, Number, settled, spend, whole
from symqueue.rigorous.binders import Binder, degree
from symqueue.rigorous.compiler import code
from symqueue.rigorous.functions import call

Factor = tuple[sp.Basic, int]  # an expression and its exponent

_GAMMAS = (sp.factorial, sp.gamma, sp.binomial, sp.catalan)
_BLOCK = 64  # terms that one evaluation of three polynomials covers


def _factors(expr: sp.Basic, exponent: int = 1) -> Iterator[Factor]:
    if expr.is_Mul:
        for arg in expr.args:
            yield from _factors(arg, exponent)
    elif expr.is_Pow and expr.args[1].is_Integer and 0 < abs(expr.args[1]) <= 8 and exponent > 0:
        yield from _factors(expr.args[0], exponent * int(expr.args[1]))
    else:
        yield expr, exponent


class Recurrence:
    """A term as a hypergeometric part, whose ratio is a rational function, times whatever else there is.

    With ``linear``, factors such as k + 1 join that part. They must then be positive and rational.
    """

    def __init__(self, term: sp.Basic, variable: sp.Symbol, linear: bool) -> None:
        self.variable = variable
        self.factors: list[Factor] = []
        others = []
        for factor, exponent in _factors(term):
            if self._is_hypergeometric(factor) or (
                linear and not factor.is_Pow and degree(factor, variable) == 1
            ):
                self.factors.append((factor, exponent))
            else:
                others.append(factor if exponent == 1 else node(sp.Pow, factor, sp.Integer(exponent)))
        self.rest = Binder(node(sp.Mul, *others), variable) if others else None

    def _is_hypergeometric(self, factor: sp.Basic) -> bool:
        degrees = [degree(arg, self.variable) for arg in factor.args]
        if self.variable not in factor.free_symbols or (factor.is_Pow and degrees == [0, 1]):
            return True
        return isinstance(factor, (sp.exp, *_GAMMAS)) and set(degrees) <= {0, 1}

    def total(self, env: Env, lo: int, hi: int) -> Number | None:
        """The sum from ``lo`` to ``hi > lo``, or None if there is no usable ratio."""
        if not any(self.variable in factor.free_symbols for factor, _ in self.factors):
            return None
        at = [{**env, self.variable: fmpq(k)} for k in (lo, lo + 1)]
        value, growth, sides = arb(1), ONE, [fmpq_poly([1]), fmpq_poly([1])]
        for factor, exponent in self.factors:
            body = Binder(factor, self.variable).function(env)
            first, second = (call(sp.Pow, body(fmpq(k)), fmpq(exponent)) for k in (lo, lo + 1))
            value *= first
            if self.variable not in factor.free_symbols:
                continue
            if factor.is_Pow or isinstance(factor, sp.exp):
                if (
                    first == 0
                    or second == 0
                    or arb(first).rel_accuracy_bits() < 40
                    or arb(second).contains(0)
                ):
                    return None
                growth *= second / first
                continue
            for (start, following), side in _gammas(factor, at):
                slope = whole(following - start)
                if type(start) is not fmpq or slope is None or abs(slope) > 16:
                    return None
                if min(start, start + slope * (hi - lo)) <= 0:
                    return None
                for shift in range(min(slope, 0), max(slope, 0)):
                    sides[side * exponent * slope < 0] *= fmpq_poly([start + shift, slope]) ** abs(exponent)
        return self._run(env, lo, hi, value, arb(growth), sides)

    def _run(
        self, env: Env, lo: int, hi: int, value: Number, growth: Number, sides: list[fmpq_poly]
    ) -> Number:
        rest = None if self.rest is None else self.rest.function(env)
        total, done, (top, bottom) = ZERO, 0, sides
        if (
            rest is None
            and hi - lo > 16 * _BLOCK
            and growth > 0
            and min(*top.coeffs(), *bottom.coeffs()) >= 0
        ):
            spend((hi - lo) // 4)
            added, moved, divisor = _block(growth, top, bottom)
            while done + _BLOCK <= hi - lo:
                value = value / divisor(done)
                total, value, done = total + value * added(done), value * moved(done), done + _BLOCK
        spend(2 * (hi - lo - done))
        for i in range(done, hi - lo + 1):
            total += value if rest is None else value * rest(fmpq(lo + i))
            if lo + i < hi:
                value = value * growth * (top(i) / bottom(i))
        return settled(total)


def _block(growth: Number, top: fmpq_poly, bottom: fmpq_poly) -> tuple[Any, Any, Any]:
    """Three polynomials in i. Over the third, they are a block's sum and the term after it.

    Both are relative to the block's first term. The coefficients are positive, so nothing cancels.
    """
    added, moved, divisor = arb_poly([0]), arb_poly([1]), arb_poly([1])
    for j in range(_BLOCK):
        above, below = (arb_poly(side(fmpq_poly([j, 1])).coeffs()) for side in (top, bottom))
        added, moved, divisor = (added + moved) * below, moved * above * growth, divisor * below
    return added, moved, divisor


def _gammas(factor: sp.Basic, at: list[Env]) -> list[tuple[list[Number], int]]:
    """The factor as gamma functions: each argument at two successive indices, and 1 or -1 for its side."""
    if not isinstance(factor, _GAMMAS):
        line = [code(factor)(point) for point in at]
        return [([x + 1 for x in line], 1), (line, -1)]
    args = [[code(arg)(point) for point in at] for arg in factor.args]
    if isinstance(factor, sp.gamma):
        return [(args[0], 1)]
    if isinstance(factor, sp.catalan):
        return [([a * x + b for x in args[0]], side) for a, b, side in ((2, 1, 1), (1, 1, -1), (1, 2, -1))]
    found = [([x + 1 for x in args[0]], 1)]
    if isinstance(factor, sp.binomial):
        found += [([k + 1 for k in args[1]], -1), ([n - k + 1 for n, k in zip(*args, strict=True)], -1)]
    return found
