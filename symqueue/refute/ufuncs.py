"""SymPy's functions on arrays of doubles, with nan outside their real domains."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce

import numpy as np
import sympy as sp

from symqueue.numerics.laws import Array
from symqueue.refute.truth import Unreadable

Ufunc = Callable[..., Array]

_MANY = 1000  # elements
_BEYOND_DOUBLES = 1080  # a binary exponent


def _reciprocal(x: Array) -> Array:
    return 1 / (x if (x.all() if x.ndim else x) else np.where(x == 0, np.nan, x))


_QUICK_POWERS: dict[float, Ufunc] = {-1: _reciprocal, 0.5: np.sqrt, 2: np.square}


def _power(base: Array, exponent: Array) -> Array:
    if not exponent.ndim and (quick := _QUICK_POWERS.get(float(exponent))):
        return quick(base)
    if (negative := base < 0).any() and (exponent % 1 == 0).all():  # NumPy is slow with a negative base
        value = np.where(negative & (exponent % 2 == 1), -1.0, 1.0) * _raised(np.abs(base), exponent)
    else:
        value = _raised(base, exponent)
    below = exponent < 0
    return np.where((base == 0) & below, np.nan, value) if below.any() and not base.all() else value


def _raised(base: Array, exponent: Array) -> Array:
    """``base**exponent``. NumPy is a hundred times slower where that overflows or underflows."""
    if max(base.size, exponent.size) < _MANY:
        return base**exponent
    size = exponent * np.log2(base)
    beyond = np.abs(size) > _BEYOND_DOUBLES
    if not beyond.any():
        return base**exponent
    return np.where(beyond, np.where(size > 0, np.inf, 0.0), np.where(beyond, 1.0, base) ** exponent)


def _log(x: Array, base: Array | None = None) -> Array:
    return np.log(np.where(x > 0, x, np.nan)) / (1 if base is None else _log(base))


def _folded(function: Ufunc) -> Ufunc:
    return lambda *args: reduce(function, args)


@cache
def _elementary() -> dict[type, Ufunc]:
    alike = "exp sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor sign"
    return {getattr(sp, name): getattr(np, name) for name in alike.split()} | {
        sp.Pow: _power,
        sp.log: _log,
        sp.Abs: np.abs,
        sp.ceiling: np.ceil,
        sp.Heaviside: lambda x, at_zero=0.5: np.heaviside(x, at_zero),
        sp.Min: _folded(np.minimum),
        sp.Max: _folded(np.maximum),
        sp.And: _folded(np.logical_and),
        sp.Or: _folded(np.logical_or),
        sp.Not: np.logical_not,
        sp.Eq: np.equal,
        sp.Ne: np.not_equal,
        sp.Lt: np.less,
        sp.Le: np.less_equal,
        sp.Gt: np.greater,
        sp.Ge: np.greater_equal,
    }


@cache
def _special() -> dict[type, Ufunc]:
    from scipy import special

    def gamma(x: Array) -> Array:
        return np.where((x <= 0) & (x % 1 == 0), np.nan, special.gamma(x))

    return {
        sp.gamma: gamma,
        sp.factorial: lambda n: gamma(n + 1),
        sp.binomial: special.binom,
        sp.catalan: lambda n: special.binom(2 * n, n) / (n + 1),
        sp.erfi: special.erfi,
        sp.erf: special.erf,
        sp.erfc: special.erfc,
        sp.Ei: special.expi,
        sp.besseli: special.iv,
        sp.besselj: special.jv,
        sp.lowergamma: lambda a, x: gamma(a) * special.gammainc(a, x),
        sp.uppergamma: lambda a, x: gamma(a) * special.gammaincc(a, x),
    }


def ufunc(expr: sp.Basic) -> Ufunc:
    """The outermost function of ``expr``."""
    found = _elementary().get(type(expr)) or _special().get(type(expr))
    if found is None:
        raise Unreadable(f"no floating-point evaluation for {type(expr).__name__}")
    return found


def log_magnitude(expr: sp.Basic, plain: Array, value: Callable[[sp.Basic], Array]) -> tuple[Array, Array]:
    """The sign and the logarithm of the size of a factor whose ``plain`` value may have overflowed."""
    if isinstance(expr, sp.exp):
        return np.ones(()), value(expr.args[0])
    if isinstance(expr, sp.factorial | sp.gamma):
        from scipy.special import gammaln

        x = value(expr.args[0]) + isinstance(expr, sp.factorial)
        return np.sign(plain), gammaln(x)
    if isinstance(expr, sp.binomial | sp.catalan):
        from scipy.special import gammaln

        k = value(expr.args[-1])
        n, below = (2 * k, np.log(k + 1)) if isinstance(expr, sp.catalan) else (value(expr.args[0]), 0)
        size = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1) - below
        return np.sign(plain), np.where(np.isinf(plain), size, np.log(np.abs(plain)))
    if expr.is_Pow:
        sign, size = log_magnitude(expr.base, value(expr.base), value)
        exponent = value(expr.exp)
        return _power(sign, exponent), np.where(exponent == 0, 0.0, exponent * size)
    if expr.is_Mul:
        parts = [log_magnitude(arg, value(arg), value) for arg in expr.args]
        return reduce(np.multiply, (sign for sign, _ in parts)), reduce(np.add, (size for _, size in parts))
    return np.sign(plain), np.log(np.abs(plain))
