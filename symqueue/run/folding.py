"""Find a derivation's definitions in a computed formula, and write their names back in.

Matching is by structure, up to the order of terms and of commuting factors, the names of bound variables, and
exp(a + b) = exp(a) exp(b). SymPy evaluates nothing here.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.matrices import SCALAR, MatrixName, has_matrices, parts, shape
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import (
    binding,
    free_symbols,
    function_symbol,
    node,
    outer_arguments,
    real_symbol,
    rebuild,
)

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
        return _call("+", *sorted(fingerprint(term, bound) for term in _terms(expr)))
    if _splits(expr):
        coefficient, factors = _factors(expr)
        powers = _powers(factors, bound)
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


def _splits(expr: sp.Basic) -> bool:
    """Whether ``expr`` is a product of numbers that comes apart into simpler factors."""
    whole_power = expr.is_Pow and expr.exp.is_Integer and not expr.base.is_Number
    found = expr.is_Mul or whole_power or (isinstance(expr, sp.exp) and expr.args[0].is_Add)
    return bool(found) and not has_matrices(expr)


def _factors(expr: sp.Basic) -> tuple[Fraction, Factors]:
    if expr.is_Rational and expr.p:
        return Fraction(expr.p, expr.q), []
    if not _splits(expr):
        return Fraction(1), [(expr, 1)]
    if isinstance(expr, sp.exp):
        return Fraction(1), [(node(sp.exp, term), 1) for term in _terms(expr.args[0])]
    if expr.is_Pow:
        coefficient, factors = _factors(expr.base)
        return coefficient**expr.exp.p, [(base, power * expr.exp.p) for base, power in factors]
    coefficient, factors = Fraction(1), []
    for number, more in map(_factors, expr.args):
        coefficient, factors = coefficient * number, factors + more
    return coefficient, factors


def _powers(factors: Factors, bound: tuple[str, ...] = ()) -> dict[str, int]:
    powers: Counter[str] = Counter()
    for base, power in factors:
        powers[fingerprint(base, bound)] += power
    return {key: power for key, power in powers.items() if power}


def names_in(expr: sp.Basic) -> set[str]:
    return {part.name for part in parts(expr) if isinstance(part, sp.Symbol | AppliedUndef)}


class Folder:
    """Folds ``definitions``, the longest first. ``scope`` says what they unfold to."""

    def __init__(self, definitions: list[Definition], scope: Scope) -> None:
        self._scope = scope
        self._done: dict[int, tuple[sp.Basic, sp.Basic]] = {}
        bodies = [(item, scope.unfold(item.equation.lhs)) for item in definitions if len(item.parameters) < 2]
        bodies.sort(key=lambda pair: -len(list(parts(pair[1]))))
        self._definitions = [
            (item, {x.name for x in free_symbols(body)} - {x.name for x in item.parameters})
            for item, body in bodies
            if body.args and free_symbols(body) and not isinstance(body, AppliedUndef)
        ]
        # A function at one of the constants of the model matches by chance, and would only puzzle a reader.
        arguments = {x.name for item in definitions for x in item.parameters}
        self._constants = {name for _, needed in self._definitions for name in needed} - arguments

    def fold(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` with names in it, provided that they unfold to ``expr`` again."""
        folded = self._folded(expr)
        same = folded is expr or fingerprint(self._scope.unfold(folded)) == fingerprint(expr)
        return folded if same else expr

    def _heads(self, expr: sp.Basic) -> Iterator[sp.Basic]:
        symbols = sorted(free_symbols(expr), key=lambda symbol: symbol.name)
        names = {symbol.name for symbol in symbols}
        symbols = [symbol for symbol in symbols if symbol.name not in self._constants]
        for item, needed in self._definitions:
            if not needed <= names:
                continue
            if item.parameters:
                yield from (node(function_symbol(item.name), symbol) for symbol in symbols)
            else:
                yield real_symbol(item.name)

    def _folded(self, expr: sp.Basic) -> sp.Basic:
        if not expr.args or isinstance(expr, MatrixName):
            return expr
        if id(expr) not in self._done:
            self._done[id(expr)] = expr, self._search(expr)  # kept alive, so its id stays its own
        return self._done[id(expr)][1]

    def _search(self, expr: sp.Basic) -> sp.Basic:
        for head in self._heads(expr) if isinstance(expr, sp.Expr) else ():
            body = self._scope.unfold(head)
            if fingerprint(body) == fingerprint(expr):
                found = shape(body) if has_matrices(body) else SCALAR
                return head if found == SCALAR else node(MatrixName, head, *found)
            if expr.is_Mul and _splits(expr) and (rest := _divided(expr, body, head)) is not None:
                return self._folded(rest)
        return rebuild(expr, [self._folded(arg) for arg in expr.args])


@lru_cache(maxsize=4096)
def _signature(expr: sp.Basic) -> tuple[Fraction, dict[str, int]]:
    coefficient, factors = _factors(expr)
    return coefficient, _powers(factors)


def _divided(product: sp.Basic, body: sp.Basic, head: sp.Basic) -> sp.Basic | None:
    """``product`` with ``head`` for the factors of ``body``, if it has them all, above the line or below."""
    (scale, needed), (_, present) = _signature(body), _signature(product)
    if len(needed) < 2 or not needed.keys() <= present.keys() or scale != 1:
        return None
    ratios = {Fraction(present[key], power) for key, power in needed.items()}
    ratio = ratios.pop()
    if ratios or ratio.denominator != 1:
        return None
    coefficient, factors = _factors(product)
    kept = [(head, int(ratio)), *(item for item in factors if fingerprint(item[0]) not in needed)]
    kept.sort(key=lambda item: item[1] < 0)
    written = [base if power == 1 else node(sp.Pow, base, sp.Integer(power)) for base, power in kept]
    written = [sp.Rational(coefficient)] * (coefficient != 1) + written
    return written[0] if len(written) == 1 else node(sp.Mul, *written)
