"""Complex boxes on which a function is shown to be analytic, as the error bound of Gauss quadrature needs."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from symqueue.functions import find
from symqueue.rigorous.balls import Extension, Number, Value, sign, spend, whole, within
from symqueue.rigorous.errors import Imprecise
from symqueue.rigorous.functions import call
from symqueue.rigorous.reductions import reduced


class Box(Extension):
    """Contains the continuation of a real function. What may not be analytic raises ``Imprecise``."""

    def __init__(self, ball: acb) -> None:
        if not ball.is_finite():
            raise Imprecise("a function may have a pole nearby")
        self.ball = ball

    def plus(self, other: Value) -> Value:
        return Box(self.ball + complex_ball(other))

    def times(self, other: Value) -> Value:
        return Box(self.ball * complex_ball(other))

    def sign(self) -> int:
        return sign(self.ball.real)

    def call(self, kind: type, args: list[Value]) -> Value:
        if kind is sp.Pow:
            return _power(*args)
        if kind is sp.floor:
            return _floor(self.ball.real)
        if kind is sp.Ei and self.ball.real < 0:
            return -call(sp.expint, fmpq(1), -self)
        function = find(kind, len(args))
        if function is None or function.holomorphic is None:
            return reduced(kind, args)
        *fixed, z = map(complex_ball, args)
        _require(function.holomorphic(*fixed, z))
        if not fixed:
            return Box(function.on_balls(z))
        spend(20)
        slope = _steepest(kind, args[0], z)
        if slope is None:
            return Box(function.on_balls(*fixed, z))
        error = within(slope * z.rad())
        return Box(function.on_balls(*fixed, z.mid()) + acb(error, error))


def _steepest(kind: type, order: Value, z: Any) -> Number | None:
    """A bound of the derivative on a box. Arb's own series are very loose on wide ones."""
    if isinstance(order, Box):
        return None
    if kind in (sp.lowergamma, sp.uppergamma):
        return abs(_power(Box(z), order - 1).ball * (-z).exp())
    if kind not in (sp.besseli, sp.besselj):
        return None
    growth = (z.real if kind is sp.besseli else z.imag).abs_upper().exp()
    if whole(order) is not None:
        return growth
    if not order >= 0:
        return None
    # From I' = (order/z) I + I(order + 1), and |I| <= |z/2|^order exp(|Re z|) / gamma(order + 1); J alike.
    size = z.abs_upper()
    return growth * (size / 2) ** arb(order) * arb(order + 1).rgamma() * (order / z.abs_lower() + size)


def complex_ball(value: Value) -> Any:
    return value.ball if isinstance(value, Box) else acb(arb(value))


def _require(analytic: bool) -> None:
    if not analytic:
        raise Imprecise("a function may have a branch point or a jump nearby")


def _floor(ball: arb) -> Value:
    _require(not ball.contains_integer())
    return call(sp.floor, ball)


def _power(base: Value, exponent: Value) -> Value:
    z, n = complex_ball(base), whole(exponent)
    if n is not None:
        return Box(z**n if n >= 0 else (1 / z) ** -n)
    _require(z.real > 0)
    return Box(z ** complex_ball(exponent))
