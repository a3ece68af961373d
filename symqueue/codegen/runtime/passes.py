"""Compute every point cheaply, then settle those in doubt by ever dearer means.

The passes are: the formulas almost as written, in doubles; their stable forms, in doubles; double-double;
compiled balls, or long double where there is no compiler; and balls in Python, which find limits. Each is
built when a point first needs it. All the outputs go through a pass together, and share their common parts.
"""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis, Tolerance, is_bounded
from symqueue.codegen.graph.describe import describe
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.optimise import optimise, optimise_lightly
from symqueue.codegen.runtime import compiler, driver
from symqueue.codegen.runtime.ball_pass import Balls
from symqueue.codegen.runtime.compiled_balls import ball_stage
from symqueue.codegen.runtime.double_double import pair_stage
from symqueue.codegen.runtime.driver import DOUBT, in_doubt
from symqueue.codegen.runtime.kernels import (
    SHARE,
    WORTH_HOISTING,
    CKernel,
    Columns,
    Kernel,
    NumPyKernel,
    double_kernel,
    fully_checked,
    take,
)

PROBE = 509  # points of a long run in NumPy that are tried first, to see whether the first pass is worth it
SLICE = 1 << 20  # values searched for doubt at a time, which bounds the memory in use
BATCH = 1 << 10  # points in compiled balls at a time, between which Python can be interrupted
FUSED = 500  # the most work, as _size counts it, that is compiled into a loop of its own
STABLE = 400  # and the most for which a stable form is sought, a third of it if there are several outputs
ROUND = 1500  # the most for which a loop is compiled for want of a function in double-double
GROWING = ("exp", "pow", "gamma", "sinh", "cosh", "tanh")

# Only these two long doubles round as IEEE 754 says: x87's and the quadruple.
WIDE = np.longdouble if np.finfo(np.longdouble).nmant in (63, 112) else np.float64

Redo = Callable[[Columns, np.ndarray], Any]
T = TypeVar("T")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _size(root: ir.Node) -> int:
    return sum(1 if node.op in ir.ARITHMETIC else 4 for node in ir.walk(*root.args) if node.args)


def _once(build: Callable[[Passes], T]) -> Callable[[Passes], T | None]:
    """Keep what ``build`` returns, or None if the compiler fails.

    ``cached_property`` would hold a lock meanwhile, on which a forked child could wait for ever.
    """

    @wraps(build)
    def built(self: Passes) -> T | None:
        if build not in self.built:
            try:
                self.built.setdefault(build, build(self))
            except compiler.CompilerError:
                self.built.setdefault(build, None)
        return self.built[build]

    return built


class Passes:
    """Values of ``exprs``, in ``count`` placeholders. With the backend ``"mpmath"`` all come from balls."""

    def __init__(
        self, exprs: Sequence[sp.Expr], count: int, backend: str, tolerance: Tolerance, threads: int | None
    ) -> None:
        self._exprs, self._count, self._tolerance = exprs, count, tolerance
        self._backend, self._threads = backend, min(int(threads or _cores()), 1 << 16)
        self._compiled = backend == "c"
        self._written = self._plain = describe(sp.Tuple(*exprs, sympify=False), count)
        self._size = _size(self._plain)
        self.built: dict[Any, Any] = {}
        self._stages: list[driver.Stage | None] = [None] * driver.STAGES
        self.plan = driver.Plan((), count, len(exprs), self._threads)  # each compiled pass joins it
        if self._compiled:
            compiler.checked()
        self._first = self._first_kernel() if backend != "mpmath" else None

    def _first_kernel(self) -> Kernel | None:
        """A large graph starts in double-double, because a loop of its own would take too long to compile."""
        form, compiled = self._plain, self._compiled
        if self._size > FUSED and compiled:
            stage, complete = pair_stage(form, self._tolerance) or (None, False)
            if complete:
                self._join(2, stage)
                return None
            compiled = self._size <= ROUND
        if self._size <= ROUND:
            form = optimise_lightly(form, log_space=not compiled)
        lean = self._size <= ROUND
        kernel = double_kernel(form, self._plain, self._count, self._tolerance, compiled=compiled, first=lean)
        self._join(0, kernel.stage if isinstance(kernel, CKernel) else None)
        if kernel is None and self._compiled:
            self._pairs()
        return kernel

    def _join(self, position: int, stage: driver.Stage | None) -> None:
        if stage is not None and self._stages[position] is None:
            self._stages[position] = stage
            self.built[id(stage)] = stage  # another thread may be running it, whichever stays in the plan
            self.plan.stages[position] = ctypes.pointer(stage)

    @property
    def direct(self) -> bool:
        """Whether the plan alone can start a call."""
        return any(self._stages) and not isinstance(self._first, NumPyKernel)

    @_once
    def _stable(self) -> ir.Node | None:
        outputs = self._plain.args
        if self._size * min(len(outputs), 3) > STABLE:
            return None
        return ir.bundle(optimise(output, scale=True) if is_bounded(output) else output for output in outputs)

    @_once
    def _second(self) -> Kernel | None:
        form = self._stable()
        if form is None and (self._size > FUSED or (self._compiled and self._pairs())):
            return None
        kernel = double_kernel(
            form or self._plain, self._plain, self._count, self._tolerance, compiled=self._compiled
        )
        self._join(1, kernel.stage if isinstance(kernel, CKernel) else None)
        return kernel

    @_once
    def _pairs(self) -> Redo | None:
        if self._stages[2] is not None or (found := pair_stage(self._plain, self._tolerance)) is None:
            return None
        self._join(2, found[0])
        return partial(driver.run, found[:1], threads=self._threads)

    @_once
    def _scaled_pairs(self) -> Redo | None:
        grows = any(node.op in GROWING for node in ir.walk(self._plain)) and self._size <= ROUND
        if not grows or (found := pair_stage(self._plain, self._tolerance, scale=True)) is None:
            return None
        self._join(3, found[0])
        return partial(driver.run, found[:1], threads=self._threads)

    @_once
    def _compiled_balls(self) -> Redo | None:
        if (stage := ball_stage(self._plain, self._tolerance)) is None:
            return None

        def redo(columns: Columns, out: np.ndarray) -> None:
            for start in range(0, out.shape[1], BATCH):
                part = slice(start, start + BATCH)
                driver.run([stage], take(columns, part), values := np.empty(out[:, part].shape))
                out[:, part] = values

        return redo

    def _in_long_doubles(self, form: ir.Node | None) -> Redo | None:
        analysis = Analysis(WIDE, sharp=True)
        if form is None:
            return None
        return NumPyKernel(fully_checked(form, self._plain, self._tolerance, analysis), WIDE)

    @_once
    def _wide(self) -> Redo | None:
        return None if self._compiled and self._compiled_balls() else self._in_long_doubles(self._plain)

    @_once
    def _wide_and_stable(self) -> Redo | None:
        return None if self._stable() is self._plain else self._in_long_doubles(self._stable())

    def balls(self, output: int) -> Balls:
        if (Balls, output) not in self.built:
            self.built[Balls, output] = Balls(self._exprs[output], self._count)
        return self.built[Balls, output]

    def _as_written(self, columns: Columns) -> list[Any]:
        if Program not in self.built:
            self.built[Program] = Program(self._written.args)
        return self.built[Program](columns)

    def __call__(self, columns: Columns, out: np.ndarray) -> int:
        """Fill ``out``, which has a contiguous row for each output. Return how many values stay in doubt."""
        kernel, size = self._first, out.shape[1]
        if self.direct:
            stages = self._stages.copy()
            if isinstance(kernel, CKernel) and size >= WORTH_HOISTING:
                stages[0] = kernel.specialised(columns)
            if not driver.run(stages, columns, out, self._threads):
                return 0
        elif kernel is None:
            out[:] = DOUBT
        else:
            if size >= SHARE and self._often_in_doubt(kernel, columns, size):
                kernel = self._second() or kernel
            kernel(columns, out, self._threads)
        return self.settle(columns, out)

    def settle(self, columns: Columns, out: np.ndarray) -> int:
        """Replace each mark of doubt in ``out``. Return how many values stay in doubt."""
        step = max(SLICE // len(out), 1)
        parts = (slice(start, start + step) for start in range(0, out.shape[1], step))
        return sum(self._settle(take(columns, part), out[:, part]) for part in parts)

    def _often_in_doubt(self, kernel: Kernel, columns: Columns, size: int) -> bool:
        probe = np.empty((len(self._exprs), PROBE))
        kernel(take(columns, np.arange(PROBE) * size // PROBE), probe)
        return bool(in_doubt(probe).any(axis=0).mean() > 0.1)

    def _settle(self, columns: Columns, out: np.ndarray) -> int:
        index = self._finite(columns, out, np.flatnonzero(in_doubt(out).any(axis=0)))
        compiled = (self._pairs, self._scaled_pairs, self._compiled_balls) if self._compiled else ()
        passes = (self._second, *compiled, self._wide, self._wide_and_stable)
        for build in () if self._backend == "mpmath" else passes:
            if len(index) and (redo := build()) is not None:
                redo(take(columns, index), values := np.empty((len(out), len(index))))
                index = _merged(out, index, values)
        known: dict[tuple[int, str], tuple[float, bool]] = {}
        unsure = 0
        for k, place in np.argwhere(in_doubt(out[:, index])).tolist():
            i = index[place]
            point = tuple(float(column[i if len(column) > 1 else 0]) for column in columns)
            if (key := (k, repr(point))) not in known:  # the text tells the two zeros apart
                known[key] = self.balls(k).double(point, partial(self._written_at, k, point))
            out[k, i], sure = known[key]
            unsure += not sure
        return unsure

    def _written_at(self, output: int, point: tuple[float, ...]) -> float:
        return float(np.ravel(self._as_written([np.array([x]) for x in point])[output])[0])

    def _finite(self, columns: Columns, out: np.ndarray, index: np.ndarray) -> np.ndarray:
        """Leave infinite and NaN arguments to IEEE arithmetic, and return the other points."""
        finite = np.ones(len(index), bool)
        for column in take(columns, index):
            finite &= np.isfinite(column)
        if not finite.all():
            rest = index[~finite]
            found = self._as_written(take(columns, rest))
            _merged(out, rest, np.array([np.broadcast_to(row, len(rest)) for row in found]))
        return index[finite]


def _merged(out: np.ndarray, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Put ``values`` where ``out`` is in doubt at the points ``index``, and return those that stay so."""
    before = out[:, index]
    out[:, index] = after = np.where(in_doubt(before), values, before)
    return index[in_doubt(after).any(axis=0)]
