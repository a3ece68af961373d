"""Sums, integrals, derivatives and limits in the models. Each is nan where it cannot vouch for its value."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Protocol, Self

import numpy as np
import sympy as sp

from symqueue.claims.trees import free_symbols
from symqueue.numerics.laws import Array
from symqueue.referee.models.draws import Draws, Unevaluable

_ACCURACY = 1e-8
_TERMS = 140  # of a series; 170! overflows
_LONGEST = 2000  # terms of a finite sum
_REACH = 4.0  # of the double-exponential rules
_STENCIL = np.arange(-5.0, 6.0)


class Evaluator(Protocol):
    draws: Draws
    shape: tuple[int, ...]

    def __call__(self, expr: sp.Basic) -> Array: ...

    def at(self, variable: sp.Symbol, value: Array) -> Self: ...

    def axis(self, nodes: Array) -> Array: ...


def cleaned(total: Array, size: Array, noise: float) -> Array:
    """0 where terms of this ``size`` have cancelled."""
    return np.where(np.abs(total) < noise * size, 0.0, total)


def _along(body: sp.Expr, variable: sp.Symbol, points: Array, values: Evaluator) -> Array:
    found = values.at(variable, points)(body)
    return np.broadcast_to(found, np.broadcast_shapes(found.shape, points.shape))


def _repeated(expr: sp.Sum | sp.Product, values: Evaluator) -> Array:
    body, (index, low, high) = expr.args
    start, end = values(low), values(high)
    if np.isinf(start).any():
        raise Unevaluable("a series with no first term")
    counts = np.where((start % 1 == 0) & ((end % 1 == 0) | np.isinf(end)), end - start + 1, np.nan)
    counts = np.where(np.isinf(counts) | (counts <= _LONGEST), counts, np.nan)
    if counts.ndim <= 2 and not values.draws.wide and free_symbols(high) | free_symbols(low):
        counts = np.where(counts > 0, counts, np.nan)  # an author takes the range to be not empty
    most = int(np.where(np.isinf(counts), _TERMS, np.nan_to_num(counts)).max(initial=1))
    steps = values.axis(np.arange(float(most)))
    neutral, inside = float(isinstance(expr, sp.Product)), steps < counts
    terms = np.where(inside, _along(body, index, start + np.where(inside, steps, 0), values), neutral)
    size = np.abs(terms).sum(0)
    total = terms.prod(0) if neutral else cleaned(terms.sum(0), size, 1e-11)
    settled = np.abs(terms[-4:] - neutral).max(0) <= 0.1 * _ACCURACY * (1 if neutral else np.abs(total))
    return np.where(np.isfinite(counts) | (np.isinf(counts) & settled), total, np.nan)


def _integral(expr: sp.Integral, values: Evaluator) -> Array:
    """The double-exponential rules of Takahasi and Mori, with every other node as the check."""
    body, (variable, low, high) = expr.args
    a, b = values(low), values(high)
    grid = np.linspace(-_REACH, _REACH, 321 if np.prod(values.shape) < 200 else 97)
    t = values.axis(grid)
    s, slope = np.pi / 2 * np.sinh(t), np.pi / 2 * np.cosh(t) * (grid[1] - grid[0])
    if np.isinf(a).all() and np.isinf(b).all():
        x, weights = np.sinh(s), np.sign(b - a) * np.cosh(s) * slope
    elif np.isinf(a).all() or np.isinf(b).all():
        end, far = (a, b) if np.isinf(b).all() else (b, a)
        x, weights = end + np.sign(far) * np.exp(s), np.sign(b - a) * np.exp(s) * slope
    else:
        x = np.where(t < 0, a + (b - a) / (1 + np.exp(-2 * s)), b - (b - a) / (1 + np.exp(2 * s)))
        weights = (b - a) / 2 * slope / np.cosh(s) ** 2
    terms = _along(body, variable, x, values) * weights
    finite = np.isfinite(terms)
    terms = np.where(finite, terms, 0)
    total, size = terms.sum(0), np.abs(terms).sum(0)
    inner = np.zeros_like(finite)
    inner[1:-1] = finite[:-2] & finite[2:]
    cut_off = np.where(inner, 0, np.abs(terms)).max(0)
    error = np.maximum(np.abs(2 * terms[::2].sum(0) - total) * 1e-2, cut_off)
    good = (error <= _ACCURACY * size) & finite[np.abs(grid) < 1].all(0)
    return np.where(good, cleaned(total, size, 10 * _ACCURACY), np.nan)


@cache
def _differences(order: int) -> Array:
    """The weights of a central difference on the stencil."""
    wanted = np.where(np.arange(len(_STENCIL)) == order, float(math.factorial(order)), 0)
    return np.linalg.solve(np.vander(_STENCIL, increasing=True).T, wanted)


def _derivative(expr: sp.Derivative, values: Evaluator) -> Array:
    body, (variable, order) = expr.args
    x, orders = values(variable), values(order)
    if not np.isin(orders, (0, 1, 2, 3)).all():
        raise Unevaluable("a derivative of high order")
    found = []
    for step in (0.012, 0.007):
        h = step * np.where(x == 0, 1, np.clip(np.abs(x), 0.3, 1e6))
        heights = _along(body, variable, x + h * values.axis(_STENCIL), values)
        terms = heights * sum(np.where(orders == k, values.axis(_differences(k)), 0) for k in range(4))
        found.append(cleaned(terms.sum(0), np.abs(terms).sum(0), 1e-12) / h**orders)
    return np.where(np.abs(found[0] - found[1]) <= 10 * _ACCURACY * np.abs(found[1]), found[1], np.nan)


def _limit(expr: sp.Limit, values: Evaluator) -> Array:
    """The value far along, if it has settled there, or else Richardson's extrapolation."""
    body, variable, point, side = expr.args
    end, h = values(point), values.axis(2.0 ** -np.arange(3.0, 10.0))
    points = np.where(np.isinf(end), np.sign(end) / h, end + (-h if str(side) == "-" else h))
    heights = table = _along(body, variable, points, values)
    size = np.abs(heights).max(0)
    for level in range(1, len(heights) - 1):
        table = table[1:] + (table[1:] - table[:-1]) / (2**level - 1)
    found = np.where(np.abs(table[1] - table[0]) <= _ACCURACY * size, table[1], np.nan)
    settled = np.abs(heights[-1] - heights[-2]) <= _ACCURACY * size
    return cleaned(np.where(settled, heights[-1], found), size, 10 * _ACCURACY)


def _evaluated_at(expr: sp.Subs, values: Evaluator) -> Array:
    return values.at(expr.args[1][0], values(expr.args[2][0]))(expr.args[0])


OPERATORS: dict[type, Callable[[sp.Expr, Evaluator], Array]] = {
    sp.Sum: _repeated,
    sp.Product: _repeated,
    sp.Integral: _integral,
    sp.Derivative: _derivative,
    sp.Limit: _limit,
    sp.Subs: _evaluated_at,
}
