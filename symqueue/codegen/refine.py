"""Settle the points that the first pass leaves in doubt, by ever dearer means."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from threading import Lock

import numpy as np
import sympy as sp

from symqueue.codegen.bounds import Analysis, without_small_powers
from symqueue.codegen.evaluate import Program
from symqueue.codegen.ir import Node
from symqueue.codegen.kernels import BLOCK, Columns, take
from symqueue.codegen.precise import Balls, to_float
from symqueue.rigorous import EvaluationError, Undefined

BALLS = Lock()  # FLINT's precision is global

# Only these two long doubles round as IEEE 754 says: x87's and the quadruple.
WIDE = np.longdouble if np.finfo(np.longdouble).nmant in (63, 112) else np.float64


class Refiner:
    """``plain`` is the graph of ``expr`` as written, and ``stable`` its optimised form."""

    def __init__(self, expr: sp.Expr, count: int, plain: Node, stable: Node, rtol: float) -> None:
        self._expr, self._count, self._plain, self._stable, self._rtol = expr, count, plain, stable, rtol

    @cached_property
    def balls(self) -> Balls:
        return Balls(self._expr, self._count)

    @cached_property
    def _as_written(self) -> Program:
        return Program([self._plain])

    @cached_property
    def _wide(self) -> list[Program]:
        """Where the stable form is in doubt the written one may not be, so each has its turn."""
        analysis = Analysis(WIDE, sharp=True)
        forms = dict.fromkeys(map(without_small_powers, (self._stable, self._plain)))
        undefined = analysis.undefined(without_small_powers(self._plain))
        return [Program([form, analysis.accepted(form, self._rtol), undefined], WIDE) for form in forms]

    def __call__(self, columns: Columns, out: np.ndarray, *, floats: bool = True) -> int:
        """Replace each NaN in ``out`` that should be a number. Return how many points stay in doubt."""
        doubtful = np.flatnonzero(np.isnan(out))
        known: dict[tuple[float, ...], tuple[float, bool]] = {}
        unsure = 0
        for start in range(0, len(doubtful), BLOCK):
            index = self._finite(columns, out, doubtful[start : start + BLOCK])
            for i in (self._in_floats(columns, out, index) if floats else index).tolist():
                point = tuple(float(column[i if len(column) > 1 else 0]) for column in columns)
                if point not in known:
                    known[point] = self._in_balls(point)
                out[i], sure = known[point]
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

    def _in_floats(self, columns: Columns, out: np.ndarray, index: np.ndarray) -> np.ndarray:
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
            with BALLS:
                return to_float(self.balls.value([Fraction(x) for x in point])), True
        except EvaluationError as error:
            value = self._as_written([np.array([x]) for x in point])[0]
            return float(np.ravel(value)[0]), isinstance(error, Undefined)
