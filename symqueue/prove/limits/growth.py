"""Limits and eventual signs as a variable grows, by expansion in the fastest scale (Gruntz, 1996).

The expression is expanded in powers of ``w = exp(-g)``, where ``exp(g)`` varies at least as fast as any of
its parts. The coefficients vary more slowly than any power of ``w`` and are treated in the same way in their
turn. Exponents and coefficients may hold parameters: each sign that matters is asked of :class:`Signs`. A
series carries its error term, and a coefficient counts as leading only once it is shown not to vanish.

The input comes from :mod:`normal`: it is defined for large ``X``, and built from sums, products, constant
powers, ``exp``, ``log`` and functions that are analytic at the finite limit of their last argument.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from symqueue.prove.algebra import is_zero
from symqueue.prove.limits.cases import Signs, Split, Unknown
from symqueue.prove.limits.differentiation import differentiate

X = sp.Dummy("x", positive=True)
INFINITE = (sp.oo, -sp.oo)
ZERO, ONE = sp.S.Zero, sp.S.One
LENGTHS = (1, 2, 4, 7, 11)
MAX_EXPANSIONS = 600
MAX_NESTING = 14

Term = tuple[sp.Expr, sp.Expr]


class _TooShort(Exception):
    """Every term that was kept has cancelled."""


@dataclass(frozen=True)
class Series:
    """``sum(c*w**p for p, c in terms) + O(w**error)``, up to slower factors, with ``p`` increasing."""

    terms: tuple[Term, ...]
    error: sp.Expr = sp.oo

    @property
    def start(self) -> sp.Expr:
        return self.terms[0][0] if self.terms else self.error


class Growth:
    """The behaviour of expressions as ``X`` tends to infinity."""

    def __init__(self, signs: Signs) -> None:
        self.signs = signs
        self._limits: dict[sp.Expr, sp.Expr] = {}
        self._leaders: dict[sp.Expr, sp.Expr] = {}
        self._expansions = self._nesting = 0

    def limit(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(X):
            return expr
        if expr not in self._limits:
            found = self._by_parts(expr)
            self._limits[expr] = self._expanded(expr, _Scale.limit) if found is None else found
        return self._limits[expr]

    def sign(self, expr: sp.Expr) -> int:
        """The sign that ``expr`` has from some point on."""
        return self.signs.sign(self._leader(expr))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether ``expr`` is zero from some point on. Otherwise it is non-zero from some point on."""
        return self.signs.vanishes(self._leader(expr))

    def _leader(self, expr: sp.Expr) -> sp.Expr:
        """A constant with the eventual sign of ``expr``."""
        if not expr.has(X):
            return expr
        if expr == X or isinstance(expr, sp.exp):
            return ONE
        if expr.is_Mul:
            return sp.Mul(*map(self._leader, expr.args))
        if expr not in self._leaders:
            self._leaders[expr] = self._leader(self._expanded(expr, _Scale.coefficient))
        return self._leaders[expr]

    def _by_parts(self, expr: sp.Expr) -> sp.Expr | None:
        """The algebra of limits, which spares comparing rates that do not matter."""
        if expr == X:
            return sp.oo
        if isinstance(expr, sp.exp):
            return sp.exp(self.limit(expr.args[0]))
        if expr.is_Add:
            try:
                parts = [self.limit(term) for term in expr.args]
            except Split:
                # The open sign may belong to a term that cancels, or that another outgrows.
                if sum(self.limit(term.as_independent(X)[1]) in INFINITE for term in expr.args) > 1:
                    return None
                raise
            infinite = {part for part in parts if part in INFINITE}
            return None if len(infinite) == 2 else infinite.pop() if infinite else sp.Add(*parts)
        if expr.is_Mul:
            constant, rest = expr.as_independent(X)
            if constant != 1:
                found = self.limit(rest)
                if found not in INFINITE:
                    return constant * found
                sign = self.signs.sign(constant)
                return sign * found if sign else ZERO
        return None

    def _expanded(self, expr: sp.Expr, read: Callable[[_Scale, Series], sp.Expr]) -> sp.Expr:
        """What ``read`` finds in the expansion of ``expr``, lengthened until it is enough."""
        self._expansions += 1
        if self._expansions > MAX_EXPANSIONS or self._nesting > MAX_NESTING:
            raise Unknown
        self._nesting += 1
        try:
            expr, rate = self._fastest(expr)
            for length in LENGTHS:
                scale = _Scale(self, rate, length)
                try:
                    return read(scale, scale.expand(expr))
                except _TooShort:
                    if length == LENGTHS[2] and is_zero(expr, self.signs.facts):
                        return ZERO
            raise Unknown
        finally:
            self._nesting -= 1

    def _fastest(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """``expr`` and its ``g``. If nothing outruns the powers of ``X``, then ``exp(X)`` takes its place."""
        rate = slowest = sp.log(X)
        for part in dict.fromkeys(sp.postorder_traversal(expr)):
            if isinstance(part, sp.exp) and part.has(X):
                exponent = part.args[0]
                if self.limit(exponent / rate) in INFINITE:
                    linear = not sp.diff(exponent, X).has(X)
                    rate = X if linear else exponent.as_independent(X, as_Add=False)[1]
        if rate == slowest:
            return expr.xreplace({X: sp.exp(X)}), X
        return expr, self.sign(rate) * rate


class _Scale:
    """Arithmetic on series in ``w = exp(-rate)``, keeping about ``length`` terms."""

    def __init__(self, growth: Growth, rate: sp.Expr, length: int) -> None:
        self.growth, self.rate, self.length = growth, rate, length
        self._known: dict[sp.Expr, Series] = {}

    def limit(self, series: Series) -> sp.Expr:
        for power, coefficient in series.terms:
            side = self._order(power, ZERO)
            if side >= 0:
                return ZERO if side else self.growth.limit(coefficient)
            if sign := self.growth.sign(coefficient):
                return sign * sp.oo
        if self._order(series.error, ZERO) <= 0:
            raise _TooShort
        return ZERO

    def coefficient(self, series: Series) -> sp.Expr:
        series = self._stripped(series)
        return series.terms[0][1] if series.terms else ZERO

    def expand(self, expr: sp.Expr) -> Series:
        if expr not in self._known:
            self._known[expr] = self._expand(expr)
        return self._known[expr]

    def _expand(self, expr: sp.Expr) -> Series:
        if expr == X or not expr.has(X):
            return _constant(expr)
        if expr.is_Add:
            return self._sum(map(self.expand, expr.args))
        if expr.is_Mul:
            return self._product(*map(self.expand, expr.args))
        if expr.is_Pow:
            return self._power(self.expand(expr.base), expr.exp)
        inner = self.expand(expr.args[-1])
        if isinstance(expr, sp.log):
            power, coefficient, small = self._factored(inner)
            tail = self._taylor((sp.Rational(-((-1) ** k), k) if k else ZERO for k in self._orders()), small)
            return self._sum((_constant(_logarithm(coefficient) - power * self.rate), tail))
        centre, small = self._centred(inner)
        if isinstance(expr, sp.exp):
            power = -self.growth.limit(sp.expand_mul(centre / self.rate))
            if power in INFINITE:
                raise Unknown
            slow = sp.exp(sp.expand_mul(centre + power * self.rate))
            tail = self._taylor((1 / sp.factorial(k) for k in self._orders()), small)
            return self._product(Series(((power, slow),)), tail)
        return self._taylor(self._derivatives(expr, centre), small)

    def _orders(self) -> range:
        return range(self.length)

    def _derivatives(self, expr: sp.Expr, centre: sp.Expr) -> Iterator[sp.Expr]:
        z = sp.Dummy(real=True)
        function = expr.func(*expr.args[:-1], z)
        for k in self._orders():
            value = function.xreplace({z: centre})
            by_cases = any(part.has(z) for part in function.atoms(sp.Piecewise))
            if by_cases or value.has(sp.Derivative, sp.Subs, sp.nan, sp.zoo):
                raise Unknown
            yield value / sp.factorial(k)
            function = differentiate(function, z)

    def _power(self, base: Series, exponent: sp.Expr) -> Series:
        if exponent.has(X):
            raise Unknown
        if exponent.is_Integer and 0 < exponent <= 12:
            return self._product(*[base] * int(exponent))
        power, coefficient, small = self._factored(base)
        tail = self._taylor((sp.ff(exponent, k) / sp.factorial(k) for k in self._orders()), small)
        return self._product(Series(((power * exponent, coefficient**exponent),)), tail)

    def _stripped(self, series: Series) -> Series:
        """The same series, starting at a coefficient that does not vanish, or exactly zero."""
        for index, (_, coefficient) in enumerate(series.terms):
            if not self.growth.vanishes(coefficient):
                return Series(series.terms[index:], series.error)
        if series.error is not sp.oo:
            raise _TooShort
        return Series(())

    def _factored(self, series: Series) -> tuple[sp.Expr, sp.Expr, Series]:
        """``p``, ``c`` and a small ``h`` such that the series is ``c*w**p*(1 + h)``."""
        series = self._stripped(series)
        if not series.terms:
            raise Unknown
        (power, coefficient), *rest = series.terms
        error = series.error if series.error is sp.oo else series.error - power
        return power, coefficient, Series(tuple((p - power, c / coefficient) for p, c in rest), error)

    def _centred(self, series: Series) -> tuple[sp.Expr, Series]:
        """The coefficient of ``w**0`` and the small rest, of a series that does not grow."""
        centre, small = ZERO, []
        for power, coefficient in series.terms:
            side = self._order(power, ZERO)
            if side > 0:
                small.append((power, coefficient))
            elif side == 0:
                centre = coefficient
            elif not self.growth.vanishes(coefficient):
                raise Unknown
        if self._order(series.error, ZERO) <= 0:
            raise _TooShort
        return centre, Series(tuple(small), series.error)

    def _taylor(self, coefficients: Iterable[sp.Expr], small: Series) -> Series:
        parts, power = [], _constant(ONE)
        for coefficient in coefficients:
            parts.append(self._product(_constant(coefficient), power))
            power = self._product(power, small)
            if power.start is sp.oo:
                break
        return self._sum((*parts, Series((), power.start)))

    def _sum(self, parts: Iterable[Series]) -> Series:
        every = list(parts)
        return self._collected(
            [term for part in every for term in part.terms], [part.error for part in every]
        )

    def _product(self, first: Series, *others: Series) -> Series:
        for other in others:
            terms = [(p + q, c * d) for p, c in first.terms for q, d in other.terms]
            pairs = (first.error, other.start), (first.start, other.error)
            first = self._collected(terms, [a + b for a, b in pairs if a is not sp.oo and b is not sp.oo])
        return first

    def _collected(self, terms: list[Term], errors: list[sp.Expr]) -> Series:
        key = cmp_to_key(self._order)
        error = min(errors, key=key, default=sp.oo)
        grouped: dict[sp.Expr, sp.Expr] = {}
        for power, coefficient in terms:
            power = sp.expand(power)
            grouped[power] = grouped.get(power, ZERO) + coefficient
        kept: list[Term] = []
        for power in sorted((p for p, c in grouped.items() if c != 0 and self._order(p, error) < 0), key=key):
            if kept and self._order(kept[-1][0], power) == 0:
                kept[-1] = (kept[-1][0], kept[-1][1] + grouped[power])
            elif len(kept) > self.length:
                return Series(tuple(kept), power)
            else:
                kept.append((power, grouped[power]))
        return Series(tuple(kept), error)

    def _order(self, first: sp.Expr, second: sp.Expr) -> int:
        if first is sp.oo or second is sp.oo:
            return (first is sp.oo) - (second is sp.oo)
        return self.growth.signs.sign(first - second)


def _constant(coefficient: sp.Expr) -> Series:
    return Series(() if coefficient == 0 else ((ZERO, coefficient),))


def _logarithm(positive: sp.Expr) -> sp.Expr:
    """The logarithm, with exponential factors taken out so that they can cancel."""
    factors = sp.Mul.make_args(positive)
    exponents = [factor.args[0] for factor in factors if isinstance(factor, sp.exp)]
    return sp.Add(*exponents) + sp.log(
        sp.Mul(*(factor for factor in factors if not isinstance(factor, sp.exp)))
    )
