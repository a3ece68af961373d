"""Rewrite an expression, for large ``X``, into the functions that :mod:`growth` expands.

Each rewriting is an identity from some point on, and checks on the way that the expression is defined there.
A factor that oscillates becomes a symbol of which only ``|symbol| <= 1`` is known.
"""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.prove.limits.cases import Unknown, defined
from symqueue.prove.limits.growth import INFINITE, Growth, X
from symqueue.prove.limits.regularity import analytic_where
from symqueue.prove.limits.remainders import remainder

_DEFINITIONS: dict[type, Callable[..., sp.Expr]] = {
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: 1 - 2 / (sp.exp(2 * u) + 1),
    sp.coth: lambda u: 1 + 2 / (sp.exp(2 * u) - 1),
    sp.sech: lambda u: 1 / sp.cosh(u),
    sp.csch: lambda u: 1 / sp.sinh(u),
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.asin: lambda u: 2 * sp.atan(u / (1 + sp.sqrt(1 - u**2))),
    sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
    sp.acot: lambda u: sp.atan(1 / u),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    sp.acosh: lambda u: sp.log(u + sp.sqrt(u - 1) * sp.sqrt(u + 1)),
    sp.atanh: lambda u: (sp.log(1 + u) - sp.log(1 - u)) / 2,
    sp.erfc: lambda u: 1 - sp.erf(u),
    sp.factorial: lambda u: sp.gamma(u + 1),
    sp.binomial: lambda n, k: sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.RisingFactorial: lambda a, k: sp.gamma(a + k) / sp.gamma(a),
    sp.FallingFactorial: lambda a, k: sp.gamma(a + 1) / sp.gamma(a - k + 1),
    sp.fibonacci: lambda n: (
        (((1 + sp.sqrt(5)) / 2) ** n - sp.cos(sp.pi * n) / ((1 + sp.sqrt(5)) / 2) ** n) / sp.sqrt(5)
    ),
    sp.catalan: lambda n: sp.gamma(2 * n + 1) / (sp.gamma(n + 1) * sp.gamma(n + 2)),
}


class Undefined(Unknown):
    """The expression certainly has no value from some point on."""


class Normal:
    """Rewrites expressions in ``x``, which equals ``path``, an expression in ``X``."""

    def __init__(self, growth: Growth, x: sp.Symbol, path: sp.Expr) -> None:
        self.growth, self.signs, self.x, self.path = growth, growth.signs, x, path
        self.bounded: dict[sp.Expr, sp.Dummy] = {}
        # Accept a power of a negative base, which may have no value at all, for the points where it has one.
        self.where_defined = False

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(self.x):
            if expr.has(sp.I, sp.nan, sp.zoo, *INFINITE):
                raise Unknown
            return expr
        if expr == self.x:
            return self.path
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self, expr.args))
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, sp.Piecewise):
            return self._piece(expr)
        if isinstance(expr, sp.fibonacci) and len(expr.args) > 1:
            raise Unknown
        if type(expr) in _DEFINITIONS:
            meaning = _DEFINITIONS[type(expr)](*expr.args)
            fixed = [part for part in meaning.atoms(sp.gamma) if not part.has(self.x)]
            if not all(defined(part, self.signs.facts) for part in fixed):
                raise Unknown
            try:
                return self(meaning)
            except Undefined as error:
                # These have values at points where the expressions that stand for them have none.
                raise (Unknown() if len(expr.args) > 1 or isinstance(expr, sp.acot) else error) from None
        if isinstance(expr, AppliedUndef) or not isinstance(expr, sp.Function | sp.Min | sp.Max):
            raise Unknown
        args = [self(arg) for arg in expr.args]
        if isinstance(expr, sp.sin | sp.cos) and not self.is_steady(args[0]):
            return self._bounded(expr)
        if isinstance(expr, sp.Abs) and not self.is_steady(args[0]):
            size, wave = args[0].as_independent(*self.bounded.values(), as_Add=False)
            if all(
                factor.as_base_exp()[0].is_Dummy and factor.is_polynomial()
                for factor in sp.Mul.make_args(wave)
            ):
                return self.growth.sign(size) * size * self._bounded(expr)
        if not all(map(self.is_steady, args)):
            raise Unknown
        return self._function(expr, args)

    def is_steady(self, expr: sp.Expr) -> bool:
        return not expr.has(*self.bounded.values())

    def _bounded(self, expr: sp.Expr) -> sp.Expr:
        return self.bounded.setdefault(expr, sp.Dummy("theta", real=True))

    def _power(self, expr: sp.Pow) -> sp.Expr:
        base, exponent = self(expr.base), self(expr.exp)
        if exponent.is_Integer and (exponent > 0 or not self.is_steady(base)):
            return base**exponent
        if not (self.is_steady(base) and self.is_steady(exponent)):
            raise Unknown
        if exponent.is_Integer and not self.growth.vanishes(base):
            return base**exponent
        sign = self.growth.sign(base)
        if sign == 0:
            if (side := self.growth.sign(exponent)) < 0:
                raise Undefined
            return sp.S(1 - side)
        size = sp.exp(exponent * sp.log(sign * base)) if exponent.has(X) else (sign * base) ** exponent
        if sign > 0:
            return size
        if self.signs.facts.integer(expr.exp.xreplace({self.x: sp.Dummy(**self.x.assumptions0)})):
            return size * (self._bounded((-1) ** expr.exp) if exponent.has(X) else (-1) ** exponent)
        end = self.growth.limit(exponent)
        if end.is_Rational and not (end.is_Integer and self.growth.vanishes(exponent - end)):
            raise Undefined
        if self.where_defined:
            return size * self._bounded(expr)
        raise Unknown

    def _piece(self, expr: sp.Piecewise) -> sp.Expr:
        for value, test in (pair.args for pair in expr.args):
            if self._eventually(test):
                return self(value)
        raise Undefined

    def _eventually(self, test: sp.Basic) -> bool:
        if test in (sp.true, sp.false):
            return bool(test)
        if isinstance(test, sp.And | sp.Or | sp.Not):
            return bool(test.func(*map(self._eventually, test.args)))
        if not isinstance(test, sp.core.relational.Relational):
            raise Unknown
        gap = self(test.lhs) - self(test.rhs)
        if not self.is_steady(gap):
            raise Unknown
        return bool(test.func(self.growth.sign(gap), 0))

    def _function(self, expr: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
        u, sign = args[0], self.growth.sign
        match expr:
            case sp.exp():
                return sp.exp(u)
            case sp.log() if len(args) == 1:
                if sign(u) <= 0:
                    raise Undefined
                return sp.log(u)
            case sp.Abs():
                return sign(u) * u
            case sp.sign() | sp.Heaviside():
                return expr.func(sign(u), *args[1:])
            case sp.Min() | sp.Max():
                for other in args[1:]:
                    u = other if sign(other - u) == (1 if isinstance(expr, sp.Max) else -1) else u
                return u
            case sp.sinc():
                return (
                    remainder("sinc", u**2)
                    if self.growth.limit(u) == 0
                    else self(sp.sin(expr.args[0]) / expr.args[0])
                )
            case sp.harmonic() if len(args) == 2 and not args[1].has(X) and self.growth.limit(u) is sp.oo:
                if self.signs.vanishes(args[1] - 1):
                    return self._far(sp.harmonic(self.x), u, u, 1)
                return sp.zeta(args[1]) - u ** (1 - args[1]) * remainder("hurwitz", 1 / u, args[1])
            case sp.floor():
                return self._floor(u)
            case sp.ceiling():
                return -self._floor(-u)
        if len(args) > 2 or (len(args) == 2 and u.has(X)):
            raise Unknown
        end = self.growth.limit(args[-1])
        if end in INFINITE:
            return self._far(expr, u, args[-1], int(sp.sign(end)))
        return self._near(expr, args, end)

    def _floor(self, u: sp.Expr) -> sp.Expr:
        end = self.growth.limit(u)
        if end in INFINITE:
            return u - self._bounded(sp.frac(u, evaluate=False))
        if self.signs.facts.integer(end):
            return end - 1 if self.growth.sign(u - end) < 0 else end
        below = sp.floor(end)
        if below.is_Integer and self.signs.shows(end - below, ">") and self.signs.shows(below + 1 - end, ">"):
            return below
        raise Unknown

    def _far(self, expr: sp.Expr, a: sp.Expr, u: sp.Expr, side: int) -> sp.Expr:
        """The function at ``u``, which tends to ``side*oo``; ``a`` is its parameter, if it has one."""
        match expr:
            case sp.sin() | sp.cos():
                return self._bounded(expr)
            case sp.atan():
                return side * sp.pi / 2 - sp.atan(1 / u)
            case sp.erf():
                return side - sp.exp(-(u**2)) * remainder("upper", u**-2, sp.S.Half) / (sp.sqrt(sp.pi) * u)
            case sp.Ei():
                return sp.exp(u) * remainder("upper", -1 / u) / u
            case sp.Si():
                return side * sp.pi / 2 + 2 * self._bounded(expr) / u
        if side < 0:
            raise Unknown
        match expr:
            case sp.Ci():
                return 2 * self._bounded(expr) / u
            case sp.gamma() | sp.loggamma():
                stirling = (u - sp.S.Half) * sp.log(u) - u + remainder("stirling", 1 / u)
                root = sp.sqrt(2 * sp.pi)
                return root * sp.exp(stirling) if isinstance(expr, sp.gamma) else sp.log(root) + stirling
            case sp.harmonic() if len(expr.args) == 1:
                return sp.EulerGamma + sp.log(u) + 1 / u + remainder("digamma", 1 / u)
            case sp.polygamma() if a == 0:
                return sp.log(u) + remainder("digamma", 1 / u)
            case sp.uppergamma():
                return u ** (a - 1) * sp.exp(-u) * remainder("upper", 1 / u, a)
            case sp.expint():
                return sp.exp(-u) * remainder("upper", 1 / u, 1 - a) / u
            case sp.lowergamma() if self.signs.sign(a) > 0:
                return sp.gamma(a) - u ** (a - 1) * sp.exp(-u) * remainder("upper", 1 / u, a)
            case sp.besseli():
                return sp.exp(u) * remainder("hankel", 1 / u, a) / sp.sqrt(2 * sp.pi * u)
            case sp.besselj():
                return self._bounded(expr) / sp.sqrt(u)
        raise Unknown

    def _near(self, expr: sp.Expr, args: list[sp.Expr], end: sp.Expr) -> sp.Expr:
        """The function where its last argument tends to the finite ``end``."""
        a, u = args[0], args[-1]
        if isinstance(expr, sp.Si) and end == 0:
            return u * remainder("si", u**2)
        if isinstance(expr, sp.LambertW) and len(args) == 1 and end == 0:
            return remainder("lambert", u)
        if isinstance(expr, sp.zeta) and len(args) == 1 and end == 1 and not self.growth.vanishes(u - 1):
            return 1 / (u - 1) + remainder("zeta", u - 1)
        if isinstance(expr, sp.KroneckerDelta):
            raise Unknown
        condition = analytic_where(expr.func(*args[:-1], X), X)
        if condition is not None and self.signs.facts.holds(condition.map(lambda e: e.xreplace({X: end}))):
            return expr.func(*args)
        if (
            isinstance(expr, sp.gamma)
            and end.is_Integer
            and -20 < end <= 0
            and not self.growth.vanishes(u - end)
        ):
            return sp.gamma(u + 1 - end) / sp.Mul(*(u + k for k in range(1 - int(end))))
        if not self.signs.vanishes(end):
            raise Unknown
        side = self.growth.sign(u)
        if isinstance(expr, sp.Ei) and side:
            return sp.EulerGamma + sp.log(side * u) + remainder("ei", u)
        if side <= 0:
            raise Unknown
        match expr:
            case sp.Ci():
                return sp.EulerGamma + sp.log(u) + remainder("ci", u**2)
            case sp.expint() if a == 1:
                return -sp.EulerGamma - sp.log(u) - remainder("ei", -u)
            case sp.lowergamma() | sp.uppergamma() if self.signs.sign(a) > 0:
                lower = u**a * remainder("lower", u, a)
                return lower if isinstance(expr, sp.lowergamma) else sp.gamma(a) - lower
            case sp.besseli() | sp.besselj() if self.signs.shows(a + 1, ">"):
                return (u / 2) ** a * remainder(
                    "bessel", u**2 / (4 if isinstance(expr, sp.besseli) else -4), a
                )
        raise Unknown
