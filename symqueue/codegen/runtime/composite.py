"""The public ``lambdify``: several outputs, sums and integrals, in front of the compiler of closed forms."""

from __future__ import annotations

import math
from fractions import Fraction
from inspect import Signature
from typing import Any

import numpy as np
import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.codegen.graph.describe import UnsupportedError, signature
from symqueue.codegen.runtime import function
from symqueue.codegen.runtime.ball_pass import Balls, to_float
from symqueue.codegen.runtime.estimates import Estimate
from symqueue.codegen.runtime.function import Backend, Function, _flatten, _unflatten, call_signature
from symqueue.codegen.runtime.passes import WIDE
from symqueue.rigorous import Diverges, EvaluationError, Undefined

BLOCK = 4096  # points estimated at a time


def lambdify(
    args: Any, expr: Any, *, backend: Backend = "auto", rtol: float = 1e-12, threads: int | None = None
) -> Any:
    """Compile ``expr``, or a list, tuple or matrix, into a function of ``args`` (a symbol or a sequence).

    At finite arguments each value is within ``rtol`` of the true one, if that is a normal double; a point
    where this cannot be shown gives an ``AccuracyWarning``. A removable 0/0 point gives its limit. Poles,
    divergence and points outside the real domain give inf or nan. What is unsupported is refused by name.

    ``backend`` is ``"c"``, ``"numpy"``, ``"mpmath"`` (every point in high precision; ``mpf`` arguments give
    an ``mpf``) or ``"auto"``, which is C if there is a compiler. Large arrays use up to ``threads`` threads.

    >>> x = sp.Symbol("x")
    >>> lambdify(x, (sp.exp(x) - 1) / x)([0, 1e-20]).tolist()
    [1.0, 1.0]
    """
    args = list(args) if hasattr(args, "__next__") else args
    options: dict[str, Any] = {"backend": backend, "rtol": rtol, "threads": threads}
    if isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray):
        entries = [lambdify(args, expr[index], **options) for index in np.ndindex(*expr.shape)]
        return Outputs(signature(args, 0)[0], entries, tuple, tuple(map(int, expr.shape)))
    if isinstance(expr, list | tuple | sp.Tuple):
        entries = [lambdify(args, entry, **options) for entry in expr]
        return Outputs(signature(args, 0)[0], entries, list if isinstance(expr, list) else tuple, None)
    try:
        return function.lambdify(args, expr, **options)
    except UnsupportedError:
        return Composite(*signature(args, expr), backend, float(rtol), threads)


class Outputs:
    """Several functions of the same arguments. A matrix gives one array, with the matrix's axes first."""

    __name__ = "lambdified"

    def __init__(
        self, args: tuple[str, ...], entries: list[Any], kind: type, shape: tuple[int, ...] | None
    ) -> None:
        self.args, self._entries, self._kind, self._shape = args, entries, kind, shape

    @property
    def backend(self) -> str:
        """The slowest backend that an entry uses."""
        return max(
            (entry.backend for entry in self._entries), key=["c", "numpy", "mpmath"].index, default="c"
        )

    @property
    def __signature__(self) -> Signature:
        return call_signature(self.args)

    def __repr__(self) -> str:
        return (
            f"<function of ({', '.join(self.args)}), {len(self._entries)} outputs, backend={self.backend!r}>"
        )

    def __call__(self, /, *args: Any, out: Any = None, **named: Any) -> Any:
        values = [entry(*args, **named) for entry in self._entries]  # before any write: out may be an input
        result = self._kind(values)
        if self._shape is not None:
            stacked = (np.ma.stack if any(map(np.ma.isMaskedArray, values)) else np.array)(values)
            result = stacked.reshape(self._shape + stacked.shape[1:])
        if out is None:
            return result
        for target, value in _targets(out, result):
            target[...] = value
        return out


def _targets(out: Any, result: Any) -> list[tuple[np.ndarray, Any]]:
    """Each array of ``out`` with what goes in it, all checked before one is written."""
    if isinstance(out, list | tuple) and isinstance(result, list | tuple) and len(out) == len(result):
        return [pair for parts in zip(out, result, strict=True) for pair in _targets(*parts)]
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
        raise InputError("out must be a writeable array of floats, or one for each output")
    if out.shape != np.shape(result):
        raise InputError(f"out has the shape {out.shape}, but the result has {np.shape(result)}")
    return [(out, result)]


class _Stages:
    """Estimates in doubles, then in long doubles, and balls for the points that stay in doubt."""

    def __init__(self, expr: sp.Expr, count: int, backend: str, rtol: float) -> None:
        width = max(count, 1)
        estimates = [Estimate(expr, width, width, real) for real in dict.fromkeys((np.float64, WIDE))]
        self._estimates = [] if backend == "mpmath" else estimates
        self._share = (rtol - 2.0**-53) * 0.9
        self.balls = Balls(expr, count)
        self._bits = min(56, 3 - math.floor(math.log2(rtol)))

    def __call__(self, columns: Any, out: np.ndarray) -> int:
        columns = [np.broadcast_to(column, len(out)) for column in columns]
        known: dict[tuple[float, ...], tuple[float, bool]] = {}
        unsure = 0
        for start in range(0, len(out), BLOCK):
            index = np.arange(start, min(start + BLOCK, len(out)))
            out[index] = np.nan
            for estimate in self._estimates:
                if len(index):
                    zero = np.zeros(len(index))
                    with np.errstate(all="ignore"):
                        value, error = estimate([(c[index], zero) for c in columns] or [(zero, zero)])
                        close = (error <= abs(value) * self._share) | (abs(value) + error < 2.0**-1023)
                        out[index] = value
                    index = index[~(close & np.isfinite(value))]
            for i in index.tolist():
                point = tuple(float(column[i]) for column in columns)
                if point not in known:
                    known[point] = self._in_balls(point, out[i])
                out[i], sure = known[point]
                unsure += not sure
        return unsure

    def _in_balls(self, point: tuple[float, ...], guess: float) -> tuple[float, bool]:
        if not all(map(math.isfinite, point)):
            return math.nan, any(map(math.isnan, point))
        try:
            return to_float(self.balls.value([Fraction(x) for x in point], self._bits)), True
        except Diverges as error:
            return error.sign * math.inf, True
        except Undefined:
            return math.nan, True
        except EvaluationError:
            return guess, False


class Composite(Function):
    """A function of an expression that is no closed form. Its array passes run in NumPy."""

    def __init__(
        self, args: tuple[str, ...], expr: sp.Expr, backend: Backend, rtol: float, threads: int | None
    ) -> None:
        self.args, self.rtol = args, rtol
        self._expr, self._requested, self._threads = expr, backend, threads
        self.backend = "mpmath" if backend == "mpmath" else "numpy"
        stages: Any = _Stages(expr, len(args), backend, rtol)
        self._passes, self.__call__ = stages, self._call

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.args, _flatten(self._expr), self._requested, self.rtol, self._threads)


def _restore(args: tuple[str, ...], flat: Any, *options: Any) -> Composite:
    return Composite(args, _unflatten(flat), *options)
