"""The value of an expression in floating point, by the plainest methods, with NumPy and SciPy alone.

Every binder adds an axis to the arrays. ``level`` sets all step sizes and truncations at once, so the change
from one level to the next estimates the error. Where there is no real value the result is nan.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from math import comb
from typing import Any

import numpy as np
import sympy as sp
from scipy import signal, special
from sympy.core.function import AppliedUndef

LARGEST_ARRAY = 12_000_000

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in (np.exp, np.sin, np.cos, np.tan, np.sinh, np.cosh, np.tanh, np.floor, np.sign)},
    **{name: getattr(special, name) for name in ["gamma", "erf", "erfc"]},
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Max": lambda *terms: reduce(np.maximum, terms),
    "Min": lambda *terms: reduce(np.minimum, terms),
    "Pow": lambda base, exponent: np.where((base == 0) & (exponent < 0), np.nan, base**exponent),
    "log": lambda x, base=np.e: np.where(x > 0, np.log(x), np.nan) / np.log(base),
    "Abs": np.abs,
    "ceiling": np.ceil,
    "atan": np.arctan,
    "factorial": lambda n: special.gamma(n + 1),
    "binomial": special.binom,
    "catalan": lambda n: special.binom(2 * n, n) / (n + 1),
    "besseli": special.iv,
    "Heaviside": np.heaviside,
    "KroneckerDelta": lambda a, b: 1.0 * (a == b),
    "StrictLessThan": np.less,
    "LessThan": np.less_equal,
    "StrictGreaterThan": np.greater,
    "GreaterThan": np.greater_equal,
    "Equality": np.equal,
    "Unequality": np.not_equal,
    "And": lambda *tests: reduce(np.logical_and, tests),
    "Or": lambda *tests: reduce(np.logical_or, tests),
    "BooleanTrue": lambda: np.True_,
}


class Unsupported(Exception):
    """The expression is beyond this evaluator."""


@dataclass(frozen=True)
class Evaluator:
    """``values`` of symbols and ``functions`` by name. ``size`` is that of the arrays here."""

    values: Mapping[str, Any]
    functions: Mapping[str, Callable[..., Any]]
    level: int
    size: int = 1

    def __call__(self, expr: sp.Basic) -> Any:
        name = type(expr).__name__
        if expr.is_Symbol and expr.name in self.values:
            return np.asarray(self.values[expr.name], dtype=float)
        if expr.is_Number or expr.is_NumberSymbol:
            return np.float64(float(expr))
        if isinstance(expr, AppliedUndef) and name in self.functions:
            return self.functions[name](*map(self, expr.args))
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*map(self, expr.args))
        if rule := getattr(self, f"_{name.lower()}", None):
            return rule(*expr.args)
        raise Unsupported(f"no rule for {name}")

    def at(self, symbol: sp.Symbol, value: Any) -> "Evaluator":
        return replace(self, values={**self.values, symbol.name: value})

    def along(self, body: sp.Basic, symbol: sp.Symbol, points: Any) -> Any:
        """``body`` at ``points``, whose last axis is a new one."""
        if (size := self.size * points.shape[-1]) > LARGEST_ARRAY:
            raise Unsupported("too deeply nested")
        values = {name: _lifted(value) if np.ndim(value) else value for name, value in self.values.items()}
        return replace(self, values=values, size=size).at(symbol, points)(body) + np.zeros(points.shape)

    def _applied(self, function: sp.Lambda, points: Any) -> Any:
        return self.along(function.args[1], function.args[0][0], points)

    def _nodes(self, lo: Any, hi: Any) -> tuple[Any, Any]:
        """Gauss-Legendre points and weights."""
        u, weights = special.roots_sh_legendre(48 * self.level)
        if np.all(np.isfinite(lo) & np.isfinite(hi)):
            return _lifted(lo) + _lifted(hi - lo) * u, _lifted(hi - lo) * weights
        if not np.all(np.isfinite(lo) & (hi == np.inf)):
            raise Unsupported("the range is unbounded below")
        reach = 40.0 * self.level
        return _lifted(lo) + reach * u**2, 2 * reach * u * weights

    def _integral(self, body: sp.Basic, limits: sp.Tuple) -> Any:
        """No value where the range is cut off while the integrand has hardly begun to fall."""
        points, weights = self._nodes(self(limits[1]), hi := self(limits[2]))
        heights = self.along(body, limits[0], points)
        early = np.abs(heights[..., -1]) * weights.sum(-1) > np.abs(heights * weights).sum(-1) / 2
        return np.where(early & np.isinf(hi), np.nan, (heights * weights).sum(-1))

    def _laplace(self, function: sp.Lambda, s: sp.Basic) -> Any:
        points, weights = self._nodes(np.float64(0), np.inf)
        return (self._applied(function, points) * np.exp(-_lifted(self(s)) * points) * weights).sum(-1)

    def _convolution(self, first: sp.Lambda, second: sp.Lambda, t: sp.Basic) -> Any:
        points, weights = self._nodes(np.float64(0), end := self(t))
        return (self._applied(first, points) * self._applied(second, _lifted(end) - points) * weights).sum(-1)

    def _terms(self, body: sp.Basic, limits: sp.Tuple, neutral: float) -> Any:
        lo, hi = self(limits[1]), self(limits[2])
        hi = np.where(hi == np.inf, lo + 35 * self.level, hi)
        if not np.all((lo % 1 == 0) & (hi % 1 == 0) & (hi >= lo - 1) & (hi - lo < 10_000)):
            raise Unsupported("the limits are not whole numbers in order")
        indices = _lifted(lo) + np.arange(max(np.max(hi - lo) + 1, 1))
        return np.where(indices <= _lifted(hi), self.along(body, limits[0], indices), neutral)

    def _sum(self, body: sp.Basic, limits: sp.Tuple) -> Any:
        return self._terms(body, limits, 0).sum(-1)

    def _product(self, body: sp.Basic, limits: sp.Tuple) -> Any:
        return self._terms(body, limits, 1).prod(-1)

    def _masses(self, cdf: sp.Lambda, lo: Any, hi: Any) -> tuple[Any, Any]:
        """The midpoints of cells that cover the closed range, and the mass in each. The first is ``lo``."""
        hi = np.where(hi == np.inf, lo + 40 * self.level, np.where(hi >= lo, hi, np.nan))
        edges = _lifted(lo) + _lifted(hi - lo) * np.linspace(0, 1, 500 * self.level**2) ** 2
        edges = np.concatenate([edges[..., :1] - 1e-12, edges], axis=-1)
        heights = np.where(edges < 0, 0, self._applied(cdf, np.maximum(edges, 0)))
        return np.maximum((edges[..., 1:] + edges[..., :-1]) / 2, _lifted(lo)), np.diff(heights)

    def _stieltjes(self, function: sp.Lambda, cdf: sp.Lambda, lo: sp.Basic, hi: sp.Basic) -> Any:
        points, masses = self._masses(cdf, self(lo), self(hi))
        return np.where(masses == 0, 0, self._applied(function, points) * masses).sum(-1)

    def _lst(self, cdf: sp.Lambda, s: sp.Basic) -> Any:
        points, masses = self._masses(cdf, np.float64(0), np.inf)
        return (np.exp(-_lifted(self(s)) * points) * masses).sum(-1)

    def _convolutionpower(self, function: sp.Lambda, n: sp.Basic, t: sp.Basic) -> Any:
        def following(last: Any, f: Any, step: float) -> Any:
            return step * (
                signal.convolve(last, f, method="direct")[: len(f)] - (last[0] * f + f[0] * last) / 2
            )

        return self._power(function, self(n), self(t), np.nan, following)

    def _stieltjespower(self, function: sp.Lambda, n: sp.Basic, t: sp.Basic) -> Any:
        def following(last: Any, f: Any, _: float) -> Any:
            spread = signal.convolve((last[1:] + last[:-1]) / 2, np.diff(f))[: len(f) - 1]
            return f[0] * last + np.concatenate([[0], spread])

        return self._power(function, self(n), self(t), 1.0, following)

    def _power(
        self, function: sp.Lambda, n: Any, t: Any, zeroth: float, following: Callable[..., Any]
    ) -> Any:
        """Tabulate the powers on a grid by the trapezoidal rule, and interpolate."""
        if not np.all((n % 1 == 0) & (n >= 0) & (n < 500) & (t >= 0) & np.isfinite(t)):
            raise Unsupported("a convolution power outside its domain")
        grid = np.linspace(0, max(np.max(t), 1e-9), 200 * self.level**2)
        first = replace(self, size=1)._applied(function, grid)
        if first.ndim > 1:
            raise Unsupported("a convolution power of a function that varies")
        table = [np.full_like(first, zeroth), first]
        while len(table) <= np.max(n):
            table.append(following(table[-1], first, grid[1]))
        cell = np.minimum(t // grid[1], len(grid) - 2).astype(int)
        left, right = (np.array(table)[np.asarray(n, dtype=int), cell + shift] for shift in (0, 1))
        return left + (right - left) * (t / grid[1] - cell)

    def _derivative(self, body: sp.Basic, how: sp.Tuple) -> Any:
        order, step = self(how[1]), 0.02 / self.level**2
        if np.ndim(order) or order not in range(5):
            raise Unsupported("a derivative of high order")
        k, x = int(order), self(how[0])
        heights = (self.at(how[0], x + (k / 2 - j) * step)(body) for j in range(k + 1))
        return sum((-1) ** j * comb(k, j) * height for j, height in enumerate(heights)) / step**k

    def _limit(self, body: sp.Basic, x: sp.Symbol, point: sp.Basic, direction: sp.Symbol) -> Any:
        target = self(point)
        if np.all(np.isinf(target)):
            far = replace(self, level=self.level + 1)
            return far.at(x, np.sign(target) * 20 * self.level**2)(body)
        steps = [{"+": 1, "-": -1}[side] * 10.0 ** -(2 + self.level) for side in direction.name]
        sides = [self.at(x, target + step)(body) for step in steps]
        apart = np.abs(sides[0] - sides[-1]) > 0.1 * (1 + np.abs(sides[0]))
        return np.where(apart, np.nan, np.where(np.isnan(sides[0]), sides[-1], sides[0]))

    def _subs(self, body: sp.Basic, symbols: sp.Tuple, points: sp.Tuple) -> Any:
        return self.at(symbols[0], self(points[0]))(body)

    def _piecewise(self, *pairs: sp.Basic) -> Any:
        return np.select(
            [self(pair.args[1]) for pair in pairs], [self(pair.args[0]) for pair in pairs], np.nan
        )


def _lifted(value: Any) -> Any:
    return np.asarray(value)[..., None]
