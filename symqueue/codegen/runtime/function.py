"""``lambdify``: an expression as a function like a ufunc, right to a stated tolerance."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from inspect import Parameter, Signature
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
import sympy as sp
from mpmath import mp
from mpmath.libmp import to_rational

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node
from symqueue.codegen.graph.describe import signature
from symqueue.codegen.graph.names import identifiers
from symqueue.codegen.runtime.compiler import CompilerError, NoCompiler
from symqueue.codegen.runtime.passes import Passes
from symqueue.rigorous import EvaluationError, Undefined

Backend = Literal["auto", "c", "numpy", "mpmath"]

TIGHTEST = 2.0**-52
BUFFER = 1 << 18  # points converted or broadcast at a time


class AccuracyWarning(RuntimeWarning):
    """Some values could not be shown to be within the tolerance."""


def lambdify(
    args: Any, expr: Any, *, backend: Backend = "auto", rtol: float = 1e-12, threads: int | None = None
) -> Function:
    """Compile ``expr`` into a function of ``args`` (a symbol or a sequence of them).

    At finite arguments each value is within ``rtol`` of the true one, if that is a normal double; a point
    where this cannot be shown gives an ``AccuracyWarning``. A removable 0/0 point gives its limit. Poles and
    points outside the real domain give inf or nan. An unsupported function is refused here, by name.

    ``backend`` is ``"c"``, ``"numpy"``, ``"mpmath"`` (every point in high precision; ``mpf`` arguments give
    an ``mpf``) or ``"auto"``, which is C if there is a compiler. Large arrays use up to ``threads`` threads.

    >>> x = sp.Symbol("x")
    >>> lambdify(x, (sp.exp(x) - 1) / x)([0, 1e-20]).tolist()
    [1.0, 1.0]
    """
    if backend not in get_args(Backend):
        raise InputError(f"backend must be one of {', '.join(get_args(Backend))}, got {backend!r}")
    if not isinstance(rtol, Real) or not TIGHTEST <= float(rtol) < 1:
        raise InputError(
            f"rtol must be below 1 and at least {TIGHTEST:.3g}, the spacing of doubles, got {rtol!r}"
        )
    if threads is not None and (not isinstance(threads, int | np.integer) or threads < 1):
        raise InputError(f"threads must be a positive integer or None, got {threads!r}")
    try:
        return Function(*signature(args, expr), backend, float(rtol), threads)
    except RecursionError:
        raise InputError("the expression is nested too deeply to compile") from None


class Function:
    """What :func:`lambdify` returns. ``backend`` is the one in use, and ``args`` are the arguments' names."""

    # Each instance has its own __call__, so that a call can enter C without running any Python.
    __slots__ = ("__call__", "__dict__", "__weakref__")
    __call__: Callable[..., Any]
    __name__ = "lambdified"

    def __init__(
        self, args: tuple[str, ...], expr: sp.Expr, backend: Backend, rtol: float, threads: int | None
    ) -> None:
        self.args, self.rtol = args, rtol
        self._expr, self._requested, self._threads = expr, backend, threads
        try:
            self.backend = "c" if backend == "auto" else backend
            self._passes = Passes(expr, len(args), self.backend, rtol, threads)
        except CompilerError as error:
            if backend == "c":
                raise
            if not isinstance(error, NoCompiler):
                warnings.warn(f"using NumPy, because {error}", RuntimeWarning, stacklevel=3)
            self.backend = "numpy"
            self._passes = Passes(expr, len(args), self.backend, rtol, threads)
        compiled = self.backend == "c"
        self.__call__ = self._passes.plan.entry(self._call, self._settled) if compiled else self._call

    def _call(self, /, *args: Any, out: Any = None, **named: Any) -> Any:
        if named or len(args) != len(self.args):
            args = self._bind(args, named)
        if out is None and self.backend == "mpmath" and (value := self._multiprecision(args)) is not None:
            return value
        arrays = [_numbers(arg, name) for arg, name in zip(args, self.args, strict=True)]
        result = _output(arrays, out)
        self._warn(self._fill(arrays, result), result.size)
        if masks := [np.ma.getmaskarray(arg) for arg in args if isinstance(arg, np.ma.MaskedArray)]:
            mask = reduce(np.logical_or, masks, np.zeros(result.shape, bool))
            if out is None:
                result = np.ma.array(result, mask=mask)
            elif isinstance(out, np.ma.MaskedArray):
                out.mask = mask
        return result[()] if out is None and result.ndim == 0 else result

    def _settled(self, result: np.ndarray, *args: Any) -> np.ndarray:
        """``result``, which the compiled passes have filled from ``args``, without its points in doubt."""
        columns = [np.asarray(arg, np.float64).reshape(-1) for arg in args]
        self._warn(self._passes.settle(columns, result.reshape(-1)), result.size)
        return result

    def _warn(self, unsure: int, size: int) -> None:
        if unsure:
            message = f"{unsure} of {size} values could not be shown to be within rtol={self.rtol:g}"
            warnings.warn(message, AccuracyWarning, stacklevel=3)

    @property
    def __signature__(self) -> Signature:
        return call_signature(self.args)

    def _bind(self, args: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        if len(args) > len(self.args) or sorted(named) != sorted(self.args[len(args) :]):
            given = ", ".join([f"{len(args)} by position", *named])
            raise InputError(f"the function takes the arguments ({', '.join(self.args)}), got {given}")
        return *args, *(named[name] for name in self.args[len(args) :])

    def _fill(self, arrays: list[np.ndarray], result: np.ndarray) -> int:
        """Write every value, and count those that stay in doubt."""
        if result.size == 0:
            return 0
        if _is_flat(result) and all(
            (array.size == 1 or (array.shape == result.shape and _is_flat(array)))
            and not np.may_share_memory(array, result)
            for array in arrays
        ):
            return self._passes(
                [np.require(array, np.float64, "A").reshape(-1) for array in arrays], result.reshape(-1)
            )
        unsure = 0
        modes: Any = [["readonly", "aligned"]] * len(arrays) + [["writeonly", "aligned", "contig"]]
        with np.nditer(
            [*arrays, result],
            flags=["external_loop", "buffered", "copy_if_overlap"],
            op_flags=modes,
            op_dtypes=[np.float64] * (len(arrays) + 1),
            casting="same_kind",
            buffersize=min(BUFFER, result.size),
        ) as chunks:
            for chunk in chunks:
                *columns, part = list(chunk) if arrays else [np.asarray(chunk)]
                unsure += self._passes(columns, part)
        return unsure

    def _multiprecision(self, args: tuple[Any, ...]) -> Any:
        """The value at mpmath's precision, if the arguments are finite scalars and one is an ``mpf``."""
        scalars = all(isinstance(arg, mp.mpf | int | float | Fraction) and mp.isfinite(arg) for arg in args)
        if not scalars or not any(isinstance(arg, mp.mpf) for arg in args):
            return None
        point = [
            Fraction(*to_rational(arg._mpf_)) if isinstance(arg, mp.mpf) else Fraction(arg) for arg in args
        ]
        try:
            ball = self._passes.balls.value(point, max(mp.prec, 53) + 3)
        except EvaluationError as error:
            if not isinstance(error, Undefined):
                warnings.warn(f"the value is in doubt: {error}", AccuracyWarning, stacklevel=3)
            return mp.nan
        return mp.mpf(tuple(map(int, ball.mid().man_exp())))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy compiles for the machine that it arrives on."""
        return _restore, (self.args, _flatten(self._expr), self._requested, self.rtol, self._threads)

    def __repr__(self) -> str:
        return f"<function of ({', '.join(self.args)}), backend={self.backend!r}, rtol={self.rtol:g}>"


def call_signature(names: tuple[str, ...]) -> Signature:
    """What ``inspect`` and ``scipy.optimize.curve_fit`` see, with each name made one that Python accepts."""
    spelt = identifiers(["out", *names])[1:]
    kind = Parameter.POSITIONAL_OR_KEYWORD if tuple(spelt) == names else Parameter.POSITIONAL_ONLY
    return Signature(
        [*(Parameter(name, kind) for name in spelt), Parameter("out", Parameter.KEYWORD_ONLY, default=None)]
    )


def _flatten(expr: sp.Basic) -> Any:
    """Pickling a SymPy tree would evaluate it."""
    return (type(expr), [_flatten(arg) for arg in expr.args]) if expr.args else expr


def _unflatten(flat: Any) -> sp.Basic:
    return node(flat[0], *map(_unflatten, flat[1])) if isinstance(flat, tuple) else flat


def _restore(
    args: tuple[str, ...], flat: Any, backend: Backend, rtol: float, threads: int | None
) -> Function:
    return Function(args, _unflatten(flat), backend, rtol, threads)


def _is_flat(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned


def _numbers(value: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype == object:
            array = np.array([float(+item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the argument {name} is not a real number or an array of them: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"the argument {name} must be real, got {array.dtype.name}")
    return array


def _output(arrays: list[np.ndarray], out: Any) -> np.ndarray:
    try:
        shape = np.broadcast_shapes(*{array.shape for array in arrays})
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes of the arguments do not broadcast: {shapes}") from None
    if out is None:
        return np.empty(shape)
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
        raise InputError("out must be a writeable array of floats")
    if len(shape) > out.ndim or any(
        n not in (1, m) for n, m in zip(shape[::-1], out.shape[::-1], strict=False)
    ):
        raise InputError(f"out has the shape {out.shape}, but the result has {shape}")
    return out
