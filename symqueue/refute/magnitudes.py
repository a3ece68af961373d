"""Values whose parts are beyond the range of doubles, by way of their logarithms.

A part that overflowed or underflowed is known only by a bound on its size. Where that leaves the whole open,
the answer is nan, never a number.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.functions import declaration
from symqueue.numerics.laws import Array
from symqueue.refute.lowering import is_stepwise
from symqueue.refute.ufuncs import log_magnitude

Values = Callable[[sp.Basic], Array]

_RANGE = 700.0  # doubles reach from about exp(-_RANGE) to exp(_RANGE)
_NEGLIGIBLE = -60.0


class Magnitude(NamedTuple):
    """A sign, and bounds on the logarithm of the absolute value."""

    sign: Array
    lo: Array
    hi: Array

    def value(self) -> Array:
        lost = np.where(self.hi < _NEGLIGIBLE, 0.0, np.where(self.lo >= _RANGE, np.inf, np.nan))
        return self.sign * np.where(self.lo == self.hi, np.exp(self.lo), lost)

    def logarithm(self) -> Array:
        return np.where((self.lo == self.hi) & (self.sign > 0), self.lo, np.nan)


def product(factors: Sequence[sp.Basic], value: Values) -> Magnitude:
    signs, lows, highs = zip(*(magnitude(factor, value) for factor in factors), strict=True)
    sign = reduce(np.multiply, signs)
    return Magnitude(sign, *(np.where(sign == 0, -np.inf, reduce(np.add, ends)) for ends in (lows, highs)))


def magnitude(expr: sp.Basic, value: Values) -> Magnitude:
    """The magnitude of ``expr``, given the plain ``value`` of its parts."""
    if expr.is_Mul:
        return product(expr.args, value)
    if expr.is_Pow:
        return _power(magnitude(expr.base, value), value(expr.exp))
    plain = value(expr)
    if expr.is_Add:
        return _sum(plain, [magnitude(arg, value) for arg in expr.args])
    if isinstance(expr, sp.Abs):
        inner = magnitude(expr.args[0], value)
        return inner._replace(sign=np.abs(inner.sign))
    if isinstance(expr, sp.Piecewise):
        tests = [value(pair.args[1]).astype(bool) for pair in expr.args]
        branches = zip(*(magnitude(pair.args[0], value) for pair in expr.args), strict=True)
        return Magnitude(*(np.select(tests, choices, np.nan) for choices in branches))
    sign, size = log_magnitude(expr, plain, value)
    often_zero = not expr.args or is_stepwise(expr) or isinstance(expr, sp.binomial | AppliedUndef)
    under = np.isneginf(size) & (not often_zero)
    if under.any() and declaration(expr):  # a smooth function is exactly zero at hardly a double but 0
        under = under & (value(expr.args[-1]) != 0)
    over = np.isposinf(size) & (expr not in (sp.oo, -sp.oo))
    lo, hi = np.where(over, _RANGE, size), np.where(under, -_RANGE, size)
    return Magnitude(np.where(under, 1.0, sign), lo, hi)


def _power(base: Magnitude, exponent: Array) -> Magnitude:
    ends = [np.where(exponent == 0, 0.0, exponent * end) for end in (base.lo, base.hi)]
    sign = np.where((base.sign == 0) & (exponent < 0), np.nan, base.sign**exponent)
    return Magnitude(sign, np.minimum(*ends), np.maximum(*ends))


def _sum(plain: Array, terms: list[Magnitude]) -> Magnitude:
    """The plain value where the terms are in range, and else the sum scaled by the largest of them."""
    top = reduce(np.maximum, (term.lo for term in terms))
    highest = reduce(np.maximum, (term.hi for term in terms))
    scaled = reduce(np.add, (Magnitude(t.sign, t.lo - top, t.hi - top).value() for t in terms))
    ordinary = np.isfinite(plain) & ((highest > -_RANGE) | np.isneginf(highest))
    known = np.abs(scaled) > 1e-6
    size = np.where(ordinary, np.log(np.abs(plain)), top + np.log(np.abs(scaled)))
    lo = np.where(ordinary | known, size, np.where(np.isinf(plain), _RANGE, -np.inf))
    hi = np.where(ordinary | known, size, highest + np.log(len(terms)))
    unknown = np.where(plain == 0, 1.0, np.sign(plain))
    return Magnitude(np.where(ordinary, np.sign(plain), np.where(known, np.sign(scaled), unknown)), lo, hi)
