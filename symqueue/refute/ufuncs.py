"""SymPy's functions on arrays of doubles, with nan outside their real domains."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache, partial, reduce

import numpy as np
import sympy as sp

from symqueue.claims import declared
from symqueue.claims.errors import SymqueueError
from symqueue.claims.trees import node
from symqueue.functions import Function, declaration
from symqueue.functions.schema import EVERYWHERE
from symqueue.numerics.laws import Array
from symqueue.refute.truth import Unreadable
from symqueue.rigorous import enclose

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


def _folded(function: Ufunc) -> Ufunc:
    return lambda *args: reduce(function, args)


_OPERATIONS: dict[type, Ufunc] = {
    sp.Pow: _power,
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


def _formula(expr: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Ufunc:
    """An expression or condition of a declaration, as a function of arrays for ``symbols``."""
    if expr.is_Symbol:
        position = symbols.index(expr)
        return lambda *args: args[position]
    if not expr.args:
        number = np.array(bool(expr) if expr in (sp.true, sp.false) else float(expr))
        return lambda *args: number
    if isinstance(expr, sp.Contains):
        member = _formula(expr.args[0], symbols)
        return lambda *args: member(*args) % 1 == 0
    if isinstance(expr, sp.Piecewise):
        values, tests = ([_formula(pair.args[side], symbols) for pair in expr.args] for side in (0, 1))
        return lambda *args: np.select([f(*args) for f in tests], [f(*args) for f in values], np.nan)
    outer = _folded(np.add) if expr.is_Add else _folded(np.multiply) if expr.is_Mul else ufunc(expr)
    inner = [_formula(arg, symbols) for arg in expr.args]
    return lambda *args: outer(*(np.asarray(f(*args)) for f in inner))


@cache
def _declared(function: Function) -> Ufunc:
    symbols = declared.parameters(function)
    if function.numpy is not None:
        form = function.on_doubles
    elif function.definition is not None:
        form = _formula(declared.read(function.definition), symbols)
    else:
        form = np.vectorize(partial(_from_balls, node(function.kind, *symbols)), otypes=[float])
    if function.variadic:
        return _folded(form)
    if function.domain == EVERYWHERE:
        return form
    inside = _formula(declared.as_condition(declared.read(function.domain)), symbols)
    return lambda *args: np.where(inside(*args), form(*args), np.nan)


@lru_cache(maxsize=4096)
def _from_balls(call: sp.Expr, *args: float) -> float:
    """For a function that SciPy lacks."""
    try:
        ball = enclose(call, dict(zip(call.args, args, strict=True)), 96)
    except SymqueueError:
        return np.nan
    return float(ball) if ball.is_zero() or ball.rel_accuracy_bits() > 40 else np.nan


def ufunc(expr: sp.Basic) -> Ufunc:
    """The outermost function of ``expr``."""
    if (function := declaration(expr)) is not None:
        return _declared(function)
    if type(expr) not in _OPERATIONS:
        raise Unreadable(f"no floating-point evaluation for {type(expr).__name__}")
    return _OPERATIONS[type(expr)]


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
