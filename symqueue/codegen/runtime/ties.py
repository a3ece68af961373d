"""Comparisons that no precision decides, such as that of log(x)/log(2) with 3 at x = 8.

The neighbours of such a point say nothing of it. Exact algebra decides the tie, or the point stays in doubt.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.trees import binding, node, rebuild, substitute
from symqueue.rigorous import EvaluationError, Evaluator, Imprecise

LARGEST = 200  # operations of a difference that algebra is tried on

_WRITTEN_OUT = (sp.ceiling, sp.frac, sp.Mod, sp.KroneckerDelta, sp.acot)
_AT_ZERO = (sp.sign, sp.Heaviside, sp.atan2)  # these jump where their first argument is 0
_JUMPS = (*_WRITTEN_OUT, *_AT_ZERO, sp.floor, sp.Piecewise)


class Undecided(Imprecise):
    """The point may lie on a jump of the expression."""


def _minus(a: sp.Basic, b: sp.Basic) -> sp.Basic:
    return node(sp.Add, a, node(sp.Mul, sp.S.NegativeOne, b))


class Ties:
    """The ties at one point. ``bits`` is the precision that has failed."""

    def __init__(self, point: Mapping[sp.Symbol, Fraction], bits: int) -> None:
        self._point, self._bits = point, bits

    def decided(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` with the exact value wherever a jump is met. Raises ``Undecided`` if one may be."""
        if binding(expr) or isinstance(expr, sp.Derivative):
            if expr.has(*_JUMPS) and not self._is_sharp(expr):
                raise Undecided("a comparison inside a sum or an integral is not decided")
            return expr
        if isinstance(expr, sp.Piecewise):
            return self._branch(expr)
        if isinstance(expr, _WRITTEN_OUT):
            meaning = declared.definition(expr)
            assert meaning is not None
            return expr if (tied := self.decided(meaning)) is meaning else tied
        args = [self.decided(arg) for arg in expr.args]
        if isinstance(expr, sp.core.relational.Relational) and self._vanishes(_minus(*args)):
            args = [sp.S.Zero] * 2
        elif isinstance(expr, _AT_ZERO) and self._vanishes(args[0]):
            args[0] = sp.S.Zero
        elif isinstance(expr, sp.floor | sp.Contains) and (ball := self._ball(args[0])) is not None:
            whole = (ball + 0.5).mid().floor().unique_fmpz()
            if whole is not None and self._vanishes(_minus(args[0], sp.Integer(int(whole)))):
                args[0] = sp.Integer(int(whole))
        return rebuild(expr, args)

    def _branch(self, expr: sp.Piecewise) -> sp.Basic:
        """Only the conditions up to the one that holds matter, and only its branch."""
        pairs = list(expr.args)
        for position, pair in enumerate(pairs):
            value, test = pair.args[0], self.decided(pair.args[1])
            indicator = node(
                sp.Piecewise, node(type(pair), sp.S.One, test), node(type(pair), sp.S.Zero, sp.true)
            )
            holds = self._ball(indicator) == 1
            pairs[position] = rebuild(pair, [self.decided(value) if holds else value, test])
            if holds:
                break
        return rebuild(expr, pairs)

    def _ball(self, expr: sp.Basic) -> Any:
        try:
            ball = Evaluator(expr).enclose(self._point, self._bits)
        except EvaluationError:
            return None
        return ball if ball.is_finite() else None

    def _is_sharp(self, expr: sp.Basic) -> bool:
        try:
            return Evaluator(expr).enclose(self._point, 256).rad() < 2.0**-100
        except EvaluationError:
            return False

    def _vanishes(self, gap: sp.Basic) -> bool:
        """Whether ``gap`` is zero though balls do not show it."""
        ball = self._ball(gap)
        if ball is None or ball.is_zero() or not ball.contains(0):
            return False
        exact = substitute(
            gap, {symbol: sp.Rational(*x.as_integer_ratio()) for symbol, x in self._point.items()}
        )
        short = sum(1 for _ in zip(sp.preorder_traversal(exact), range(LARGEST), strict=False)) < LARGEST
        simple = short and not exact.has(sp.Sum, sp.Product, sp.Integral) and _is_small(exact)
        if simple and ball.rad() < 2.0**-1000 and sp.expand(sp.expand_log(exact.doit(), factor=True)) == 0:
            return True
        raise Undecided("two sides of a comparison agree to every digit that was computed")


def _is_small(expr: sp.Basic) -> bool:
    """Whether SymPy can evaluate ``expr`` without building huge powers or factorials."""
    growing = [part.exp for part in expr.atoms(sp.Pow)]
    growing += [arg for part in expr.atoms(sp.Function) if not isinstance(part, sp.log) for arg in part.args]
    return all(max(abs(n.p), n.q) <= 1024 for part in growing for n in part.atoms(sp.Rational))
