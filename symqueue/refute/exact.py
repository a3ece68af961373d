"""Small exact manipulations with a bounded cost: evaluating constants, and solving for one symbol."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from math import isfinite, log
from typing import Any

import mpmath
import sympy as sp
from flint import fmpz_mat

from symqueue.claims.trees import free_symbols, node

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
    return _evaluated(expr, frozenset((x, values[x]) for x in free_symbols(expr) if x in values))


@lru_cache(maxsize=20_000)
def _evaluated(expr: sp.Basic, values: frozenset[tuple[sp.Symbol, sp.Expr]]) -> sp.Expr | None:
    if not isinstance(expr, _PLAIN):
        return None
    args = [evaluated(arg, dict(values)) for arg in expr.args]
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


@lru_cache(maxsize=4096)
def difference(lhs: sp.Expr, rhs: sp.Expr) -> sp.Expr:
    return node(sp.Add, lhs, node(sp.Mul, sp.S.NegativeOne, rhs))


def cancelled(lhs: sp.Expr, rhs: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
    """lhs - rhs at a point where both are defined, with like terms cancelled: 0 only if they are equal."""
    value = evaluated(difference(lhs, rhs), point)
    return value if value is None or value.is_Rational else _expanded(value)


def uncommon(lhs: sp.Expr, rhs: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The sides without the terms that both have, which may be too large for the rest to show."""
    left, right = Counter(_terms(lhs)), Counter(_terms(rhs))
    if not left & right or left == right:
        return None
    first, second = (node(sp.Add, sp.S.Zero, *rest.elements()) for rest in (left - right, right - left))
    return first, second


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    return [term for arg in expr.args for term in _terms(arg)] if expr.is_Add else [expr]


@lru_cache(maxsize=4096)
def _expanded(value: sp.Expr) -> sp.Expr:
    return sp.expand(value) if _small(value) else value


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
    """The fraction with the smallest denominator in [lo, hi], from their continued fractions."""
    a, b, c, d = lo.numerator, lo.denominator, hi.numerator, hi.denominator
    if a <= 0 <= c:
        return Fraction(0)
    if c < 0:
        return -simplest(-hi, -lo)
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while True:
        whole, rest = divmod(a, b)
        if not rest or (whole + 1) * d <= c:
            whole += bool(rest)
            return Fraction(whole * p + earlier_p, whole * q + earlier_q)
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        a, b, c, d = d, c - whole * d, b, rest


def constants_between(lo: Fraction, hi: Fraction) -> Iterator[sp.Expr]:
    """Simple constants in a tiny interval.

    They are a fraction, its root, logarithm, exponential or pi-fold, or a fraction plus a multiple of a root
    or of a familiar constant.
    """
    yield rational(simplest(lo, hi))
    if not 1e-9 < abs(lo) < 1e9:
        return
    sign = 1 if lo > 0 else -1
    forms: list[tuple[Callable[..., Any], Callable[..., sp.Expr]]]
    forms = [(lambda x: x / mpmath.pi, lambda r: r * sp.pi), (lambda x: x * x, lambda r: sign * sp.sqrt(r))]
    forms += [(lambda x: mpmath.log(abs(x)), lambda r: sign * sp.exp(r)), (mpmath.exp, sp.log)]
    forms += [(lambda x, n=n: abs(x) ** n, lambda r, n=n: sign * sp.root(r, n)) for n in (3, 4, 5, 6)]
    for forward, back in forms:
        image = float(forward(mpmath.mpf(float(lo))))
        if isfinite(image) and 1e-4 < abs(image) < 1e7:
            guess = Fraction(image).limit_denominator(1000)
            if abs(guess - image) < 1e-13 * abs(image) or abs(guess - image) * guess.denominator**2 < 1e-7:
                yield back(rational(guess))
    yield from _combinations(lo, hi)


def _combinations(lo: Fraction, hi: Fraction) -> Iterator[sp.Expr]:
    """Constants from integer relations, whose coefficients are short beside the digits that are known."""
    scale = min(int(1 / (hi - lo)), 10**30) if hi > lo else 10**30
    for other in (None, sp.pi, sp.E, sp.log(2), sp.log(3), sp.log(5)):
        values = (lo * lo if other is None else fraction(other), lo, Fraction(1))
        rows = [[*(int(i == j) for j in range(3)), round(value * scale)] for i, value in enumerate(values)]
        a, b, c, _ = map(int, fmpz_mat(rows).lll().tolist()[0])
        if not a or 1000 * max(abs(a), abs(b), abs(c)) ** 3 > scale:
            continue
        if other is None and b * b > 4 * a * c:
            side = 1 if 2 * a * lo + b > 0 else -1
            yield (side * sp.sqrt(b * b - 4 * a * c) - b) / (2 * a)
        elif other is not None and b:
            yield -(a * other + c) / b


def is_tame(point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether every value is of ordinary size."""
    ratios = (value if value.is_Rational else fraction(value) for value in point.values())
    return all(not (p := abs(r.numerator)) or r.denominator <= 20 * p <= 400 * r.denominator for r in ratios)


def complexity(value: sp.Expr) -> float:
    """Roughly the effort of reading a constant. 1 is the simplest, since 0 often makes a trivial example."""
    if not value.is_Rational:
        return 6 + sum(map(complexity, value.args))
    return log(abs(value.p) * value.q) + (value.p < 0) if value.p else 0.8
