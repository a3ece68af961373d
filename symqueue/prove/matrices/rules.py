"""Sums and derivatives of matrices, rewritten as trees that hold neither."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.matrices import Diag, Identity, MatrixPower, Transpose, inverse, shape
from symqueue.claims.trees import node, rebuild, substitute

MOST_TERMS = 12


class Unsupported(Exception):
    """No rule applies. The message says to what."""


def complement(matrix: sp.Expr) -> sp.Expr:
    """I - ``matrix``."""
    return node(sp.Add, node(Identity, shape(matrix)[0]), node(sp.Mul, sp.S.NegativeOne, matrix))


def written_out(total: sp.Sum) -> sp.Expr | None:
    """A sum of a few terms, term by term."""
    body, (index, *ends) = total.args
    lo, hi = (end.doit() if all(atom.is_Integer for atom in end.atoms()) else end for end in ends)
    if not (lo.is_Integer and hi.is_Integer and 0 <= hi - lo < MOST_TERMS):
        return None
    return node(sp.Add, *(substitute(body, {index: sp.Integer(k)}) for k in range(lo, hi + 1)))


def neumann(total: sp.Sum) -> tuple[sp.Expr, list[sp.Expr]]:
    """The value of a series that is linear in powers M^n, and each M that must have a radius below 1."""
    body, (index, lo, hi) = total.args
    ratios: list[sp.Expr] = []

    def summed(term: sp.Basic) -> sp.Basic:
        varying = [place for place, arg in enumerate(term.args) if index in arg.free_symbols]
        if isinstance(term, MatrixPower) and varying == [1] and term.args[1] == index:
            ratios.append(ratio := term.args[0])
            whole = inverse(complement(ratio))
            return node(sp.Mul, node(MatrixPower, ratio, lo), whole) if lo else whole
        if term.is_Add:
            return rebuild(term, [summed(arg) for arg in term.args])
        if isinstance(term, sp.Mul | Transpose | Diag) and len(varying) == 1:
            return rebuild(term, [summed(arg) if k in varying else arg for k, arg in enumerate(term.args)])
        raise Unsupported("a series of matrices that is not a Neumann series")

    if hi is not sp.oo or not (lo.is_Integer and lo.p >= 0):
        raise Unsupported("a sum of matrices over this range")
    return summed(body), ratios


def derivative(expr: sp.Basic, x: sp.Symbol) -> sp.Basic | None:
    """The derivative of a rational expression in matrices, with factors kept in order. ``None`` is zero."""
    if x not in expr.free_symbols:
        return None
    if expr == x:
        return sp.S.One
    if expr.is_Add or expr.is_Mul:
        slopes = [(k, slope) for k, arg in enumerate(expr.args) if (slope := derivative(arg, x)) is not None]
        if expr.is_Mul:
            slopes = [(k, node(sp.Mul, *expr.args[:k], slope, *expr.args[k + 1 :])) for k, slope in slopes]
        return node(sp.Add, *(slope for _, slope in slopes)) if slopes else None
    if isinstance(expr, Transpose | Diag):
        slope = derivative(expr.args[0], x)
        return None if slope is None else rebuild(expr, [slope])
    if isinstance(expr, sp.Pow | MatrixPower) and expr.args[1].is_Integer and abs(expr.args[1]) <= MOST_TERMS:
        base, exponent = expr.args
        if exponent == -1:
            slope = derivative(base, x)
            return None if slope is None else node(sp.Mul, sp.S.NegativeOne, expr, slope, expr)
        factor = base if exponent > 0 else rebuild(expr, [base, sp.S.NegativeOne])
        return derivative(node(sp.Mul, *[factor] * abs(exponent.p)), x)
    raise Unsupported(f"the derivative of {type(expr).__name__} among matrices")
