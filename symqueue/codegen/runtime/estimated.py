"""An output that is no closed form: estimates in doubles, then in long doubles, and balls for the rest."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symqueue.claims.trees import substitute
from symqueue.codegen.graph.bounds import Tolerance
from symqueue.codegen.graph.describe import placeholders
from symqueue.codegen.runtime.ball_pass import Balls, to_float
from symqueue.codegen.runtime.estimates import Estimate
from symqueue.codegen.runtime.passes import WIDE
from symqueue.rigorous import Diverges, EvaluationError, Undefined

BLOCK = 4096  # points estimated at a time


class Estimated:
    """Values of ``expr``, in ``count`` placeholders. Its array passes run in NumPy."""

    def __init__(self, expr: sp.Expr, count: int, backend: str, tolerance: Tolerance) -> None:
        rtol, self._atol, self._expr = tolerance.rtol, 0.9 * tolerance.atol, expr
        width = max(count, 1)
        estimates = [Estimate(expr, width, width, real) for real in dict.fromkeys((np.float64, WIDE))]
        self._estimates = [] if backend == "mpmath" else estimates
        self._share = (rtol - 2.0**-53) * 0.9
        self.balls = Balls(expr, count)
        self._bits = min(56, 3 - math.floor(math.log2(rtol)))

    def __call__(self, columns: Any, out: np.ndarray) -> int:
        """Fill the vector ``out``, and count the values that stay in doubt."""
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
                        close |= error + abs(value) * 2.0**-53 < self._atol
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
        if any(map(math.isnan, point)):
            return math.nan, True
        balls = self.balls
        if not all(map(math.isfinite, point)):  # as a limit of a sum or an integral, infinity has a meaning
            ends = zip(placeholders(len(point)), point, strict=True)
            balls = Balls(
                substitute(self._expr, {x: sp.S(end) for x, end in ends if math.isinf(end)}), len(point)
            )
        try:
            return to_float(
                balls.value([Fraction(x if math.isfinite(x) else 0) for x in point], self._bits)
            ), True
        except Diverges as error:
            return error.sign * math.inf, balls is self.balls
        except Undefined:
            return math.nan, True
        except EvaluationError:
            return guess, False
