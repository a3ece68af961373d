"""Expressions as one function of flat real arguments, like a ufunc, right to a stated tolerance."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, reduce
from math import inf, prod
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import sympy as sp
from mpmath import mp
from mpmath.libmp import to_rational

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node, substitute
from symqueue.codegen.graph.bounds import Tolerance
from symqueue.codegen.graph.describe import UnsupportedError, describe, placeholders, signature_of_all
from symqueue.codegen.runtime import environment
from symqueue.codegen.runtime.ball_pass import Balls
from symqueue.codegen.runtime.compiler import CompilerError, NoCompiler
from symqueue.codegen.runtime.estimated import Estimated
from symqueue.codegen.runtime.passes import Passes
from symqueue.rigorous import EvaluationError, Undefined

Backend = Literal["auto", "c", "numpy", "mpmath"]

TIGHTEST = 2.0**-52
BUFFER = 1 << 18  # points converted or broadcast at a time
EXACT = 2**53  # the integers up to this size are all doubles


class AccuracyWarning(RuntimeWarning):
    """Some values could not be shown to be within the tolerance."""


class CallError(InputError, TypeError):
    """Arguments that do not fit the function."""


class Foreign(Exception):
    """Arguments that are no plain real numbers, but that SymPy's function may take."""


class Options(NamedTuple):
    backend: Backend
    tolerance: Tolerance
    threads: int | None

    @classmethod
    def checked(cls, backend: Any, rtol: Any, atol: Any, threads: Any) -> Options:
        if backend not in get_args(Backend):
            raise InputError(f"backend must be one of {', '.join(get_args(Backend))}, got {backend!r}")
        if not isinstance(rtol, Real) or not TIGHTEST <= float(rtol) < 1:
            raise InputError(
                f"rtol must be below 1 and at least {TIGHTEST:.3g}, the spacing of doubles, got {rtol!r}"
            )
        if not isinstance(atol, Real) or not 0 <= float(atol) < inf:
            raise InputError(f"atol must be a finite number that is not negative, got {atol!r}")
        if threads is not None and (not isinstance(threads, int | np.integer) or threads < 1):
            raise InputError(f"threads must be a positive integer or None, got {threads!r}")
        return cls(backend, Tolerance(float(rtol), float(atol)), None if threads is None else int(threads))


def compiled(args: Any, exprs: Sequence[Any], shape: tuple[int, ...], options: Options) -> Function:
    """The function of the symbols ``args`` whose outputs are ``exprs``.

    The outputs fill the leading axes of the result, which have this ``shape``. A lone one may have ().
    A function that is not known is refused with ``UnsupportedError``.
    """
    with environment.standard():
        names, bodies = signature_of_all(args, exprs)
    return Function(names, bodies, shape, options)


class Function:
    """What :func:`compiled` returns. ``backend`` is the one in use, and ``args`` are the arguments' names."""

    def __init__(
        self, args: tuple[str, ...], exprs: Sequence[sp.Expr], shape: tuple[int, ...], options: Options
    ) -> None:
        backend, tolerance, _ = options
        assert prod(shape) == len(exprs)
        self.args, self.shape, (self.rtol, self.atol) = args, shape, tolerance
        self._exprs, self._options = exprs, options
        self._split: Function | None = None
        self._passes: Passes | None = None
        self._estimated: dict[int, Estimated] = {}
        self._closed = list(range(len(exprs)))
        self.backend: str = "c" if backend == "auto" else backend
        with environment.standard():
            try:
                self._compile()
            except UnsupportedError:
                self._closed = [k for k, expr in enumerate(exprs) if _is_closed(expr, len(args))]
                for k in sorted(set(range(len(exprs))).difference(self._closed)):
                    self._estimated[k] = Estimated(exprs[k], len(args), backend, tolerance)
                self._compile()
                self.backend = "mpmath" if backend == "mpmath" else "numpy"

    def entry(
        self, general: Callable[..., Any], widths: Sequence[int] | None = None, sequence: type | None = None
    ) -> Callable[..., Any]:
        """What takes plain calls straight into C, if it can, and leaves the rest to ``general``.

        An argument may be a vector of as many as its entry in ``widths``, which is -1 for a number. The
        outputs at one point come in a ``sequence``, if that is ``list`` or ``tuple``.
        """
        fits = len(self._exprs) + len(self.args) < 1 << 13  # on the stack
        if not (self._passes and self._passes.direct and fits) or self._estimated:
            return general
        widths = [-1] * len(self.args) if widths is None else widths
        return self._passes.plan.entry(general, self._settled, self.shape, widths, sequence)

    def _compile(self) -> None:
        """Start the passes of the outputs that are closed forms."""
        exprs, (requested, tolerance, threads) = [self._exprs[k] for k in self._closed], self._options
        try:
            self._passes = Passes(exprs, len(self.args), self.backend, tolerance, threads) if exprs else None
        except CompilerError as error:
            if requested == "c":
                raise
            if not isinstance(error, NoCompiler):
                warnings.warn(f"using NumPy, because {error}", RuntimeWarning, stacklevel=outside_level())
            self.backend = "numpy"
            self._compile()

    def __call__(self, *args: Any, out: Any = None) -> Any:
        if out is None and self.backend == "mpmath" and any(isinstance(arg, mp.mpf) for arg in args):
            with suppress(Foreign):
                return self.at_working_precision(args)
        arrays = [_numbers(arg, name) for arg, name in zip(args, self.args, strict=True)]
        result = _output(arrays, self.shape, out)
        fill = self._fill_exactly if any(map(_has_long_integers, arrays)) else self._fill
        if environment.is_standard():
            unsure = fill(arrays, result)
        else:
            with environment.standard():
                unsure = fill(arrays, result)
                unsure = unsure if environment.is_standard() else result.size
        self._warn(unsure, result.size)
        if masks := [np.ma.getmaskarray(arg) for arg in args if isinstance(arg, np.ma.MaskedArray)]:
            mask = reduce(np.logical_or, masks, np.zeros(result.shape, bool))
            if out is None:
                result = np.ma.array(result, mask=mask)
            elif isinstance(out, np.ma.MaskedArray):
                out.mask = mask
        return result[()] if out is None and result.ndim == 0 else result

    def _settled(self, result: np.ndarray, *args: Any) -> np.ndarray:
        """``result``, which the compiled passes have filled from ``args``, without its points in doubt."""
        assert self._passes is not None
        with environment.standard():
            columns = [np.asarray(arg, np.float64).reshape(-1) for arg in args]
            unsure = self._passes.settle(columns, result.reshape(len(self._exprs), -1))
        self._warn(unsure, result.size)
        return result

    def _warn(self, unsure: int, size: int) -> None:
        if unsure:
            within = f"rtol={self.rtol:g}" + (f" or atol={self.atol:g}" if self.atol else "")
            message = f"{unsure} of {size} values could not be shown to be within {within}"
            warnings.warn(message, AccuracyWarning, stacklevel=outside_level())

    def _run(self, columns: Sequence[np.ndarray], out: np.ndarray) -> int:
        """Fill a contiguous row for each output, and count the values that stay in doubt."""
        unsure = sum(stages(columns, out[k]) for k, stages in self._estimated.items())
        if self._passes is not None:
            rows = np.empty((len(self._closed), out.shape[1])) if self._estimated else out
            unsure += self._passes(columns, rows)
            if self._estimated:
                out[self._closed] = rows
        return unsure

    def _fill(self, arrays: list[np.ndarray], result: np.ndarray) -> int:
        """Write every value, and count those that stay in doubt."""
        if result.size == 0:
            return 0
        shape, count = result.shape[len(self.shape) :], len(self._exprs)
        if _is_flat(result) and all(
            (array.size == 1 or (array.shape == shape and _is_flat(array)))
            and not np.may_share_memory(array, result)
            for array in arrays
        ):
            columns = [np.require(array, np.float64, "A").reshape(-1) for array in arrays]
            return self._run(columns, result.reshape(count, -1))
        if self.shape:
            columns = [
                np.require(
                    array if array.size == 1 else np.broadcast_to(array, shape), np.float64, ["C", "A"]
                ).reshape(-1)
                for array in arrays
            ]
            own = _is_flat(result) and not any(np.may_share_memory(column, result) for column in columns)
            rows = (result if own else np.empty(result.shape)).reshape(count, -1)
            unsure = self._run(columns, rows)
            if not own:
                result[...] = rows.reshape(result.shape)
            return unsure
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
                unsure += self._run(columns, part[None])
        return unsure

    def _fill_exactly(self, arrays: list[np.ndarray], result: np.ndarray) -> int:
        """Each argument goes as a sum of two doubles, which holds an integer of up to 106 bits."""
        count = len(self.args)
        if self._split is None:
            slots = placeholders(2 * count)
            sums = {slots[j]: node(sp.Add, slots[j], slots[count + j]) for j in range(count)}
            exprs = [substitute(expr, sums) for expr in self._exprs]
            self._split = Function(self.args * 2, exprs, self.shape, self._options)
        high, low, lost = zip(*map(_in_two, arrays), strict=True)
        unsure = self._split._fill([*high, *low], result)
        return max(unsure, int(np.broadcast_to(reduce(np.logical_or, lost), result.shape).sum()))

    def at_working_precision(self, args: Sequence[Any], *, real_only: bool = False) -> Any:
        """The values at finite scalars, at mpmath's precision. NaN for none, unless ``real_only``."""
        args = [Fraction(x.p, x.q) if isinstance(x, sp.Rational) else x for x in args]
        if not all(
            isinstance(arg, mp.mpf | Integral | float | Fraction) and mp.isfinite(arg) for arg in args
        ):
            raise Foreign("an argument is not a finite real number")
        point = [Fraction(*to_rational(x._mpf_)) if isinstance(x, mp.mpf) else Fraction(x) for x in args]
        values = np.full(len(self._exprs), mp.nan, object)
        for k, expr in enumerate(self._exprs):
            try:
                ball = Balls(expr, len(args)).value(point, max(mp.prec, 53) + 3)
                values[k] = mp.mpf(tuple(map(int, ball.mid().man_exp())))
            except Undefined:
                if real_only:
                    raise Foreign("the value is not a real number") from None
            except EvaluationError as error:
                warnings.warn(f"the value is in doubt: {error}", AccuracyWarning, stacklevel=outside_level())
        return values.reshape(self.shape)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy compiles for the machine that it arrives on."""
        return _restore, (self.args, _flatten(self._exprs), self.shape, self._options)


def outside_level() -> int:
    """The ``stacklevel`` at which a warning names the first line outside this package."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("symqueue.codegen."):
        frame, level = frame.f_back, level + 1
    return level


def _is_closed(expr: sp.Expr, count: int) -> bool:
    try:
        describe(expr, count)
    except UnsupportedError:
        return False
    return True


def _flatten(exprs: Sequence[sp.Basic]) -> tuple[list[Any], list[int]]:
    """Each distinct part, after its arguments, and the places of ``exprs``. Pickling would evaluate."""
    parts: list[Any] = []

    @cache
    def place(expr: sp.Basic) -> int:
        parts.append((type(expr), list(map(place, expr.args))) if expr.args else expr)
        return len(parts) - 1

    return parts, list(map(place, exprs))


def _restore(args: tuple[str, ...], flat: tuple[list[Any], list[int]], *options: Any) -> Function:
    made: list[Any] = []
    for part in flat[0]:
        made.append(node(part[0], *(made[i] for i in part[1])) if isinstance(part, tuple) else part)
    return Function(args, [made[i] for i in flat[1]], *options)


def _is_flat(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned


def _numbers(value: Any, name: str) -> np.ndarray:
    """An array of real numbers. It holds objects only if some integer among them is not a double."""
    if type(value) is not np.ndarray and (hasattr(value, "unit") or hasattr(value, "units")):
        raise Foreign(f"the argument {name} has units")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c" or (array.dtype == object and any(map(_is_foreign, array.flat))):
            raise Foreign(f"the argument {name} is not a real number")
        if isinstance(value, list | tuple) and array.dtype == np.float64 and (abs(array) >= EXACT).any():
            array = np.asarray(value, object)  # NumPy has rounded any long integer that stood among floats
        if array.dtype == object:
            items = [int(item) if isinstance(item, Integral) else float(+item) for item in array.flat]
            exact = all(float(item) == item for item in items if isinstance(item, int))
            return np.array(items, float if exact else object).reshape(array.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the argument {name} is not a real number or an array of them: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"the argument {name} must be real, got {array.dtype.name}")
    return array


def _is_foreign(item: Any) -> bool:
    if isinstance(item, sp.Basic):
        return not (item.is_number and (item.is_extended_real or item is sp.nan))
    return isinstance(item, complex | mp.mpc)


def _has_long_integers(array: np.ndarray) -> bool:
    if array.dtype.kind in "iu" and array.itemsize > 4 and array.size:
        return int(array.max()) > EXACT or int(array.min()) < -EXACT
    return array.dtype == object


def _in_two(array: np.ndarray) -> tuple[np.ndarray, np.ndarray, Any]:
    """Two doubles for each number, and where their sum is not that number."""
    if array.dtype == object:
        high = array.astype(float)
        rest = [x - int(float(x)) if isinstance(x, int) else 0 for x in array.flat]
        lost = [float(x) != x for x in rest]
        return high, np.array(rest, float).reshape(array.shape), np.reshape(lost, array.shape)
    if not _has_long_integers(array):
        return array, np.zeros(()), False
    low = array & 0x7FF
    return np.asarray(array - low, float), np.asarray(low, float), False


def _output(arrays: list[np.ndarray], leading: tuple[int, ...], out: Any) -> np.ndarray:
    try:
        shape = np.broadcast_shapes(*{array.shape for array in arrays})
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes of the arguments do not broadcast: {shapes}") from None
    if out is None:
        return np.empty(leading + shape)
    out = out[0] if isinstance(out, tuple) and len(out) == 1 else out
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
        raise InputError("out must be a writeable array of floats")
    rest = out.shape[len(leading) :]
    fits = len(shape) <= len(rest) and all(n in (1, m) for n, m in zip(shape[::-1], rest[::-1], strict=False))
    if not fits or out.shape[: len(leading)] != leading:
        raise InputError(f"out has the shape {out.shape}, but the result has {leading + shape}")
    return out
