"""The trees that written arithmetic stands for, whichever grammar read it."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node

MAX_DIGITS = 4000
# These names are reserved. The other constants of the table give way to a declared name.
CONSTANTS = {"E": sp.E, "e": sp.E, "pi": sp.pi, "oo": sp.oo}


def number(literal: str) -> sp.Rational:
    """The exact value of ``12``, ``0.1`` or ``1e-6``."""
    mantissa, _, exponent = literal.lower().partition("e")
    if len(literal) > MAX_DIGITS or len(mantissa) + abs(int(exponent or 0)) > MAX_DIGITS:
        raise InputError(f"this number has more than {MAX_DIGITS} digits; write it with a power, as 10^5000")
    whole, _, fraction = mantissa.partition(".")
    return sp.Integer(int(whole + fraction)) * sp.Integer(10) ** (int(exponent or 0) - len(fraction))


def reciprocal(expr: sp.Expr) -> sp.Expr:
    return node(sp.Pow, expr, sp.S.NegativeOne)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return node(sp.exp, exponent) if base is sp.E else node(sp.Pow, base, exponent)


def negated(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The factors of a product with a minus sign before it. A leading positive number takes the sign."""
    first = factors[0]
    if first is sp.oo or (first.is_Rational and first.p > 0):
        return [-first, *factors[1:]]
    return [sp.S.NegativeOne, *factors]


def product(factors: Sequence[sp.Expr]) -> sp.Expr:
    """A flat product. A leading quotient of integers is one number, and ``1/x`` has no factor 1."""
    first, *rest = factors
    while first.is_Integer and rest and rest[0].is_Pow and rest[0].exp is sp.S.NegativeOne:
        divisor = rest[0].base
        if divisor.is_Integer and divisor.p > 0:
            first = sp.Rational(first.p, divisor.p)
            del rest[0]
        elif first is sp.S.One:
            first = rest.pop(0)
        else:
            break
    return node(sp.Mul, first, *rest) if rest else first


def quotient(numerator: sp.Expr, denominator: sp.Expr) -> sp.Expr:
    return product([numerator, reciprocal(denominator)])
