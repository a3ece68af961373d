"""Small exact manipulations with a bounded cost: evaluating constants, and solving for one symbol."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from math import floor, isfinite, log

import mpmath
import sympy as sp

from symqueue.claims.trees import node

_ELEMENTARY = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.atan, sp.asin, sp.acos)
_PLAIN = (*_ELEMENTARY, sp.sinh, sp.cosh, sp.tanh, sp.Abs)
_INVERSES = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    sp.sin: sp.asin,
    sp.cos: sp.acos,
    sp.tan: sp.atan,
    sp.atan: sp.tan,
}


def evaluated(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
    """An elementary expression as SymPy evaluates it, or ``None`` if it is not one or would grow huge."""
    if not expr.args:
        return values.get(expr, expr)
    if not isinstance(expr, _PLAIN):
        return None
    args = [evaluated(arg, values) for arg in expr.args]
    if any(arg is None for arg in args):
        return None
    if (expr.is_Pow or isinstance(expr, sp.exp)) and _explosive(*args):
        return None
    value = expr.func(*args)
    return None if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) else value


def _explosive(*args: sp.Expr) -> bool:
    if len(args) == 1 and not args[0].has(sp.log):
        return False
    digits = sum(number.p.bit_length() + number.q.bit_length() for number in args[0].atoms(sp.Rational))
    return digits > 600 or any(max(abs(number.p), number.q) > 64 for number in args[-1].atoms(sp.Rational))


def difference(lhs: sp.Expr, rhs: sp.Expr) -> sp.Expr:
    return node(sp.Add, lhs, node(sp.Mul, sp.S.NegativeOne, rhs))


def cancelled(lhs: sp.Expr, rhs: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
    """lhs - rhs at a point where both are defined, with like terms cancelled: 0 only if they are equal."""
    value = evaluated(difference(lhs, rhs), point)
    return sp.expand(value) if value is not None and _small(value) else value


def _small(expr: sp.Expr) -> bool:
    """Whether multiplying out is cheap."""
    powers = (power.exp for power in expr.atoms(sp.Pow) if not power.base.is_Atom)
    return sp.count_ops(expr) < 60 and all(abs(n) <= 12 for power in powers for n in power.atoms(sp.Rational))


@lru_cache(maxsize=4096)
def zeros(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Values of ``symbol``, in terms of the others, at which ``expr`` may vanish. They are only proposals."""
    value = evaluated(expr, {})
    return () if value is None else tuple(dict.fromkeys(_solutions(value, sp.S.Zero, symbol)))


def _solutions(expr: sp.Expr, target: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """Undo the operations around x one by one, then try for the roots of a polynomial."""
    if expr == x:
        yield target
    elif not expr.has(x) or target.has(sp.nan, sp.zoo, sp.I):
        return
    elif expr.is_Add and (parts := expr.as_independent(x, as_Add=True))[0] != 0 and not parts[1].is_Add:
        yield from _solutions(parts[1], target - parts[0], x)
    elif expr.is_Mul and (parts := expr.as_independent(x, as_Add=False))[0] != 1:
        yield from _solutions(parts[1], target / parts[0], x)
    elif expr.is_Mul and target == 0:
        for factor in expr.args:
            yield from _solutions(factor, target, x)
    elif expr.is_Pow and not expr.exp.has(x):
        for sign in (1, -1) if expr.exp.is_even else (1,):
            yield from _solutions(expr.base, sign * target ** (1 / expr.exp), x)
    elif expr.is_Pow and not expr.base.has(x):
        yield from _solutions(expr.exp, sp.log(target) / sp.log(expr.base), x)
    elif isinstance(expr, sp.Abs):
        for sign in (1, -1):
            yield from _solutions(expr.args[0], sign * target, x)
    elif type(expr) in _INVERSES and len(expr.args) == 1:
        yield from _solutions(expr.args[0], _INVERSES[type(expr)](target), x)
    elif expr.is_rational_function(x) and _small(expr):
        yield from _roots((expr - target).as_numer_denom()[0], x)


def _roots(expr: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    polynomial = expr.as_poly(x)
    if polynomial is None or polynomial.degree() > 40:
        return
    rational = polynomial.domain.is_ZZ or polynomial.domain.is_QQ
    for factor in [factor for factor, _ in polynomial.factor_list()[1]] if rational else [polynomial]:
        match factor.all_coeffs():
            case [a, b]:
                yield -b / a
            case [a, b, c]:
                root = sp.sqrt(sp.expand(b * b - 4 * a * c))
                yield from ((-b + sign * root) / (2 * a) for sign in (1, -1))


@lru_cache(maxsize=4096)
def fraction(value: sp.Expr) -> Fraction:
    """A constant as a fraction, to 40 digits if it is irrational."""
    number = value if value.is_Rational else sp.Rational(value.evalf(40))
    return Fraction(number.p, number.q)


def rational(value: Fraction | int) -> sp.Rational:
    return sp.Rational(value.numerator, value.denominator)


def simplest(lo: Fraction, hi: Fraction) -> Fraction:
    """The fraction with the smallest denominator in [lo, hi]."""
    if lo <= 0 <= hi:
        return Fraction(0)
    if hi < 0:
        return -simplest(-hi, -lo)
    whole = floor(lo)
    if whole == lo or whole + 1 <= hi:
        return Fraction(whole if whole == lo else whole + 1)
    return whole + 1 / simplest(1 / (hi - whole), 1 / (lo - whole))


def constants_between(lo: Fraction, hi: Fraction) -> Iterator[sp.Expr]:
    """Simple constants in a tiny interval: a fraction, or its root, logarithm, exponential or pi-fold."""
    yield rational(simplest(lo, hi))
    if not 1e-9 < abs(lo) < 1e9:
        return
    sign = 1 if lo > 0 else -1
    forms = [(lambda x: x / mpmath.pi, lambda r: r * sp.pi), (lambda x: x * x, lambda r: sign * sp.sqrt(r))]
    forms += [(lambda x: mpmath.log(abs(x)), lambda r: sign * sp.exp(r)), (mpmath.exp, sp.log)]
    for forward, back in forms:
        image = float(forward(mpmath.mpf(float(lo))))
        if isfinite(image) and 1e-4 < abs(image) < 1e7:
            guess = Fraction(image).limit_denominator(1000)
            if abs(guess - image) < 1e-11 * abs(image):
                yield back(rational(guess))


def is_tame(point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether every value is of ordinary size."""
    return all(value == 0 or 0.05 <= abs(fraction(value)) <= 20 for value in point.values())


def complexity(value: sp.Expr) -> float:
    """Roughly the effort of reading a constant. 1 is the simplest, since 0 often makes a trivial example."""
    if not value.is_Rational:
        return 6 + sum(map(complexity, value.args))
    return log(abs(value.p) * value.q) + (value.p < 0) if value.p else 0.8
