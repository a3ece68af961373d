"""Compute every point cheaply, then settle those in doubt by ever dearer means.

The passes are: the formula almost as written, in doubles; its stable form, in doubles; double-double; long
double, which has the wider range; and balls. Each is built when a point first needs it.
"""

from __future__ import annotations

import os
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp

from symqueue.codegen.graph.bounds import Analysis, without_small_powers
from symqueue.codegen.graph.describe import describe
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.graph.optimise import optimise, optimise_lightly
from symqueue.codegen.runtime.ball_pass import Balls, Outside, to_float
from symqueue.codegen.runtime.compiler import CompilerError
from symqueue.codegen.runtime.double_double import pair_kernel
from symqueue.codegen.runtime.driver import Plan
from symqueue.codegen.runtime.kernels import BLOCK, SHARE, CKernel, Columns, Kernel, double_kernel, take
from symqueue.rigorous import EvaluationError, Undefined

PROBE = 509  # points of a long run in NumPy that are tried first, to see whether the first pass is worth it
MANY = 64  # the fewest points of a short run for which double-double is compiled
SLICE = 1 << 20  # points searched for doubt at a time, which bounds the memory in use

# Only these two long doubles round as IEEE 754 says: x87's and the quadruple.
WIDE = np.longdouble if np.finfo(np.longdouble).nmant in (63, 112) else np.float64


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Passes:
    """Values of ``expr``, in ``count`` placeholders. With the backend ``"mpmath"`` all come from balls."""

    def __init__(self, expr: sp.Expr, count: int, backend: str, rtol: float, threads: int | None) -> None:
        self._expr, self._count, self._rtol, self._threads = expr, count, rtol, int(threads or _cores())
        self._compiled = backend == "c"
        self._plain = describe(expr, count)
        self.first: Kernel | None = None
        if backend != "mpmath":
            light = optimise_lightly(self._plain, log_space=not self._compiled)
            self.first = double_kernel(light, count, rtol, compiled=self._compiled, first=True)
        self.plan = Plan((), count, min(self._threads, 1 << 16))  # each compiled pass joins it when built
        self._joined(0, self.first)

    def _joined(self, stage: int, kernel: Kernel | None) -> Kernel | None:
        if isinstance(kernel, CKernel):
            self.plan.stages[stage] = kernel.address
        return kernel

    @cached_property
    def _stable(self) -> Node:
        return optimise(self._plain)

    @cached_property
    def _second(self) -> Kernel | None:
        with suppress(CompilerError):
            return self._joined(
                1, double_kernel(self._stable, self._count, self._rtol, compiled=self._compiled)
            )
        return None

    @cached_property
    def _pairs(self) -> Kernel | None:
        if self._compiled:
            with suppress(CompilerError):
                return self._joined(2, pair_kernel(self._plain, self._count, self._rtol))
        return None

    @cached_property
    def _wide(self) -> list[Program]:
        """Where one form is in doubt the other may not be, so each has its turn."""
        analysis = Analysis(WIDE, sharp=True)
        forms = dict.fromkeys(map(without_small_powers, (self._plain, self._stable)))
        undefined = analysis.undefined(next(iter(forms)))
        return [Program([form, analysis.accepted(form, self._rtol), undefined], WIDE) for form in forms]

    @cached_property
    def balls(self) -> Balls:
        return Balls(self._expr, self._count)

    @cached_property
    def _as_written(self) -> Program:
        return Program([self._plain])

    def __call__(self, columns: Columns, out: np.ndarray) -> int:
        """Fill ``out``, which is contiguous. Return how many points stay in doubt."""
        kernel = self.first
        if kernel is None:
            out[:] = np.nan
        elif isinstance(kernel, CKernel):
            if not kernel(columns, out, self._threads, self.plan.stages[1:]):
                return 0
        else:
            if len(out) >= SHARE and self._often_in_doubt(kernel, columns, len(out)):
                kernel = self._second or kernel
            kernel(columns, out, self._threads)
        return self.settle(columns, out)

    def settle(self, columns: Columns, out: np.ndarray) -> int:
        """Replace each NaN of ``out`` that should be a number. Return how many points stay in doubt."""
        parts = (slice(start, start + SLICE) for start in range(0, len(out), SLICE))
        return sum(self._settle(take(columns, part), out[part], len(out) >= SHARE) for part in parts)

    @staticmethod
    def _often_in_doubt(kernel: Kernel, columns: Columns, size: int) -> bool:
        probe = np.empty(PROBE)
        kernel(take(columns, np.arange(PROBE) * size // PROBE), probe)
        return bool(np.isnan(probe).mean() > 0.1)

    def _settle(self, columns: Columns, out: np.ndarray, long: bool) -> int:
        index = np.flatnonzero(np.isnan(out))
        if len(index) and self.first is not None:
            index = _redo(self._second, columns, out, index)
        if not len(index):
            return 0
        index = self._finite(columns, out, index)
        if self.first is not None:
            if len(index) >= (1 if long else MANY):
                index = _redo(self._pairs, columns, out, index)
            blocks = (index[start : start + BLOCK] for start in range(0, len(index), BLOCK))
            index = np.concatenate(
                [index[:0], *(self._in_long_doubles(columns, out, block) for block in blocks)]
            )
        known: dict[str, tuple[float, bool]] = {}
        unsure = 0
        for i in index.tolist():
            point = tuple(float(column[i if len(column) > 1 else 0]) for column in columns)
            if (key := repr(point)) not in known:  # the text tells the two zeros apart
                known[key] = self._in_balls(point)
            out[i], sure = known[key]
            unsure += not sure
        return unsure

    def _finite(self, columns: Columns, out: np.ndarray, index: np.ndarray) -> np.ndarray:
        """Leave infinite and NaN arguments to IEEE arithmetic, and return the other points."""
        finite = np.ones(len(index), bool)
        for column in take(columns, index):
            finite &= np.isfinite(column)
        if not finite.all():
            out[index[~finite]] = self._as_written(take(columns, index[~finite]))[0]
        return index[finite]

    def _in_long_doubles(self, columns: Columns, out: np.ndarray, index: np.ndarray) -> np.ndarray:
        for program in self._wide:
            if len(index):
                value, accepted, undefined = program(take(columns, index))
                with np.errstate(all="ignore"):
                    out[index] = np.where(undefined, np.nan, value)
                index = index[~np.broadcast_to(accepted | undefined, len(index))]
        return index

    def _in_balls(self, point: tuple[float, ...]) -> tuple[float, bool]:
        """The value, and whether it is sure. Without one, the answer is what NumPy makes of the formula."""
        try:
            return to_float(self.balls.value([Fraction(x) for x in point])), True
        except EvaluationError as error:
            value = float(np.ravel(self._as_written([np.array([x]) for x in point])[0])[0])
            rounded_into_domain = isinstance(error, Outside) and np.isfinite(value)
            return np.nan if rounded_into_domain else value, isinstance(error, Undefined)


def _redo(kernel: Kernel | None, columns: Columns, out: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Run ``kernel`` on some points, and return those that it leaves in doubt."""
    if kernel is None:
        return index
    values = np.empty(len(index))
    kernel(take(columns, index), values)
    out[index] = values
    return index[np.isnan(values)]
