"""Tell whether two formulas are one and the same, however they are arranged.

Matching is by structure, up to the order of terms and of commuting factors, the names of bound variables, the
numbers added to a term, and exp(a + b) = exp(a) exp(b). SymPy evaluates nothing here.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from symqueue.claims.matrices import has_matrices
from symqueue.claims.trees import binding, node, outer_arguments

Factors = list[tuple[sp.Basic, int]]


@lru_cache(maxsize=20_000)
def fingerprint(expr: sp.Basic, bound: tuple[str, ...] = ()) -> str:
    """Formulas with one fingerprint are equal wherever both are defined. Text compares quickly."""
    if expr.is_Symbol:
        return f"#{bound.index(expr.name)}" if expr.name in bound else repr(expr.name)
    kind = f"{type(expr).__module__}.{type(expr).__name__}"
    if (binder := binding(expr)) is not None:
        outer = [fingerprint(arg, bound) for arg in outer_arguments(expr)]
        side = expr.args[3:] if isinstance(expr, sp.Limit) else ()
        return _call(kind, fingerprint(binder[1], (binder[0].name, *bound)), *outer, *map(fingerprint, side))
    if expr.is_Add:
        terms = _terms(expr)
        if rest := [term for term in terms if not term.is_Rational]:  # as in the index (n + 1) + 1
            shift = sum(Fraction(term.p, term.q) for term in terms if term.is_Rational)
            terms = rest + [sp.Rational(shift)] * (shift != 0)
        prints = sorted(fingerprint(term, bound) for term in terms)
        return _call("+", *prints) if len(prints) > 1 else prints[0]
    if splits(expr):
        coefficient, factors = factors_in(expr)
        powers = powers_in(factors, bound)
        if coefficient == 1 and list(powers.values()) == [1]:
            return next(iter(powers))
        return _call("*", _ratio(coefficient), *sorted(f"{base}^{power}" for base, power in powers.items()))
    if expr.is_Rational:
        return _ratio(expr)
    return _call(kind, *([fingerprint(arg, bound) for arg in expr.args] or [str(expr)]))


def _ratio(number: Fraction | sp.Rational) -> str:
    return f"{number.numerator:x}/{number.denominator:x}"  # Python refuses very long decimals


def _call(head: str, *args: str) -> str:
    return f"{head}({','.join(args)})"


def _terms(expr: sp.Basic) -> list[sp.Basic]:
    return [term for arg in expr.args for term in _terms(arg)] if expr.is_Add else [expr]


def splits(expr: sp.Basic) -> bool:
    """Whether ``expr`` is a product of numbers that comes apart into simpler factors."""
    whole_power = expr.is_Pow and expr.exp.is_Integer and not expr.base.is_Number
    found = expr.is_Mul or whole_power or (isinstance(expr, sp.exp) and expr.args[0].is_Add)
    return bool(found) and not has_matrices(expr)


def factors_in(expr: sp.Basic) -> tuple[Fraction, Factors]:
    if expr.is_Rational and expr.p:
        return Fraction(expr.p, expr.q), []
    if not splits(expr):
        return Fraction(1), [(expr, 1)]
    if isinstance(expr, sp.exp):
        return Fraction(1), [(node(sp.exp, term), 1) for term in _terms(expr.args[0])]
    if expr.is_Pow:
        coefficient, factors = factors_in(expr.base)
        return coefficient**expr.exp.p, [(base, power * expr.exp.p) for base, power in factors]
    coefficient, factors = Fraction(1), []
    for number, more in map(factors_in, expr.args):
        coefficient, factors = coefficient * number, factors + more
    return coefficient, factors


def powers_in(factors: Factors, bound: tuple[str, ...] = ()) -> dict[str, int]:
    powers: Counter[str] = Counter()
    for base, power in factors:
        powers[fingerprint(base, bound)] += power
    return {key: power for key, power in powers.items() if power}
