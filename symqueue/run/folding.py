"""Find a derivation's definitions in a computed formula, and write their names back in."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.fingerprints import factors_in, fingerprint, powers_in, splits
from symqueue.claims.matrices import SCALAR, MatrixName, has_matrices, parts, shape
from symqueue.claims.scope import Definition, Scope
from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol, rebuild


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
            if expr.is_Mul and splits(expr) and (rest := _divided(expr, body, head)) is not None:
                return self._folded(rest)
        return rebuild(expr, [self._folded(arg) for arg in expr.args])


@lru_cache(maxsize=4096)
def _signature(expr: sp.Basic) -> tuple[Fraction, dict[str, int]]:
    coefficient, factors = factors_in(expr)
    return coefficient, powers_in(factors)


def _divided(product: sp.Basic, body: sp.Basic, head: sp.Basic) -> sp.Basic | None:
    """``product`` with ``head`` for the factors of ``body``, if it has them all, above the line or below."""
    (scale, needed), (_, present) = _signature(body), _signature(product)
    if len(needed) < 2 or not needed.keys() <= present.keys() or scale != 1:
        return None
    ratios = {Fraction(present[key], power) for key, power in needed.items()}
    ratio = ratios.pop()
    if ratios or ratio.denominator != 1:
        return None
    coefficient, factors = factors_in(product)
    kept = [(head, int(ratio)), *(item for item in factors if fingerprint(item[0]) not in needed)]
    kept.sort(key=lambda item: item[1] < 0)
    written = [base if power == 1 else node(sp.Pow, base, sp.Integer(power)) for base, power in kept]
    written = [sp.Rational(coefficient)] * (coefficient != 1) + written
    return written[0] if len(written) == 1 else node(sp.Mul, *written)
