"""Complex boxes on which a function is shown to be analytic, as the error bound of Gauss quadrature needs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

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
        if kind in _OF_ONE and len(args) == 1:
            method, analytic = _OF_ONE[kind]
            _require(analytic(self.ball))
            return Box(getattr(self.ball, method)())
        if kind not in _OF_ORDER:
            return reduced(kind, args)
        method, entire = _OF_ORDER[kind]
        n, z = whole(args[0]), complex_ball(args[1])
        _require(z.real > 0 or (n is not None and entire(n)))
        _require(kind is not sp.polygamma or (n is not None and n >= 0))
        spend(20)
        slope = _steepest(kind, args[0], z)
        if slope is None:
            return Box(getattr(z, method)(complex_ball(args[0])))
        error = within(slope * z.rad())
        return Box(getattr(z.mid(), method)(complex_ball(args[0])) + acb(error, error))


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


def _anywhere(z: Any) -> bool:
    """At a pole the value is not finite, so a meromorphic function needs no test."""
    return True


def _right(z: acb) -> bool:
    return z.real > 0


def _between_imaginary_cuts(z: acb) -> bool:
    return abs(z.imag) < 1 or not z.real.contains(0)


def _between_real_cuts(z: acb) -> bool:
    return abs(z.real) < 1


_MEROMORPHIC = (
    "exp",
    "sin",
    "cos",
    "tan",
    "sinc",
    "sinh",
    "cosh",
    "tanh",
    "erf",
    "erfc",
    "erfi",
    "gamma",
    "zeta",
)
_OF_ONE: dict[type, tuple[str, Callable[[acb], bool]]] = {
    **{getattr(sp, name): (name, _anywhere) for name in _MEROMORPHIC},
    sp.Si: ("si", _anywhere),
    sp.log: ("log", _right),
    sp.loggamma: ("lgamma", _right),
    sp.Ei: ("ei", _right),
    sp.Ci: ("ci", _right),
    sp.atan: ("atan", _between_imaginary_cuts),
    sp.asinh: ("asinh", _between_imaginary_cuts),
    sp.asin: ("asin", _between_real_cuts),
    sp.acos: ("acos", _between_real_cuts),
    sp.atanh: ("atanh", _between_real_cuts),
    sp.acosh: ("acosh", lambda z: z.real > 1),
    sp.LambertW: ("lambertw", lambda z: z.real > -arb(-1).exp()),
}
# The method, and the whole orders for which there is no cut along the negative axis.
_OF_ORDER: dict[type, tuple[str, Callable[[int], bool]]] = {
    sp.besseli: ("bessel_i", _anywhere),
    sp.besselj: ("bessel_j", _anywhere),
    sp.besselk: ("bessel_k", lambda n: False),
    sp.bessely: ("bessel_y", lambda n: False),
    sp.polygamma: ("polygamma", _anywhere),
    sp.lowergamma: ("gamma_lower", lambda n: n > 0),
    sp.uppergamma: ("gamma_upper", lambda n: n > 0),
    sp.expint: ("expint", lambda n: False),
}
