"""When an iterated sum or integral is the expectation.

The calculus takes an improper integral as a limit, and two integrals in the order written. That is the
expectation if the integrand has one sign (Tonelli) or its absolute value has a finite mean (Fubini).
"""

from __future__ import annotations

from collections.abc import Collection

import sympy as sp

from symqueue.claims.probability import Indicator
from symqueue.claims.trees import free_symbols, node
from symqueue.prove.named.written import ONE, number, plus, power, times

_BOUNDED = (Indicator, sp.sin, sp.cos, sp.tanh, sp.erf, sp.erfc, sp.sign, sp.frac)


def is_nonnegative(expr: sp.Expr) -> bool:
    """By its form alone."""
    if expr.is_Add or expr.is_Mul:
        return all(map(is_nonnegative, expr.args))
    if expr.is_Pow:
        return is_nonnegative(expr.base) or bool(expr.exp.is_Integer and expr.exp % 2 == 0)
    if isinstance(expr, sp.Max):
        return any(map(is_nonnegative, expr.args))
    return isinstance(expr, Indicator | sp.exp | sp.Abs) or bool(expr.is_Rational and expr >= 0)


def is_polynomially_bounded(
    expr: sp.Expr, growing: Collection[sp.Symbol], others: Collection[sp.Symbol]
) -> bool:
    """Whether a polynomial in the variables ``growing`` bounds ``expr``, whatever the ``others`` are."""
    if expr in growing or isinstance(expr, _BOUNDED) or free_symbols(expr).isdisjoint((*growing, *others)):
        return True
    if expr.is_Pow:
        exponent = number(expr.exp)
        return exponent is not None and exponent >= 0 and is_polynomially_bounded(expr.base, growing, others)
    if isinstance(expr, sp.Add | sp.Mul | sp.Abs | sp.Min | sp.Max | sp.floor | sp.ceiling):
        return all(is_polynomially_bounded(arg, growing, others) for arg in expr.args)
    return False


def majorant(expr: sp.Expr, variables: Collection[sp.Symbol]) -> sp.Expr:
    """A bound on the absolute value of ``expr`` that is easier to integrate."""
    if isinstance(expr, _BOUNDED) and not isinstance(expr, Indicator):
        return sp.Integer(2) if isinstance(expr, sp.erfc) else ONE
    if is_nonnegative(expr):
        return expr
    if not free_symbols(expr).isdisjoint(variables):
        if expr.is_Mul:
            return times(*(majorant(arg, variables) for arg in expr.args))
        if isinstance(expr, sp.Add | sp.Min | sp.Max):
            return plus(*(majorant(arg, variables) for arg in expr.args))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return power(majorant(expr.base, variables), expr.exp)
        if expr.is_Pow:
            return power(node(sp.Abs, expr.base), expr.exp)
    return node(sp.Abs, expr)
