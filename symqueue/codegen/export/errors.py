"""The worst error of an exported function over its domain, measured alike on every machine.

The exported NumPy source itself is run, with each library function replaced by a correctly rounded one. What
is left of NumPy is IEEE arithmetic.
"""

from __future__ import annotations

import ast
import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import mpmath
import numpy as np
import scipy
import sympy as sp

from symqueue.codegen.export.fallback import true_value
from symqueue.codegen.export.modules import Routine, python_module
from symqueue.codegen.graph.operations import FUNCTIONS
from symqueue.codegen.runtime.ball_pass import Balls, to_float
from symqueue.rigorous import EvaluationError, Evaluator

Point = tuple[float, ...]

NEAR = 2.0**-7  # a zero this close to a point, relative to an argument, is beside it
ROUNDING = 1e-13  # below this, an error is not worth the search for a zero


@dataclass(frozen=True)
class Accuracy:
    """The worst relative error, where it occurs, and how many points have a normal double or 0 as value."""

    error: float
    worst: Point | None
    points: int
    misses: int = 0  # of 1e-12

    @property
    def bound(self) -> str:
        """The error, rounded up to a power of ten."""
        if not self.points:
            return "not measured"
        powers = (f"1e{n}" for n in range(-16, 0))
        return next((power for power in powers if self.error <= float(power)), "no correct digit")


class Reference:
    """True values of ``expr``, an expression in placeholders, at those of ``points`` where it has one."""

    def __init__(self, expr: sp.Expr, points: Sequence[Point]) -> None:
        self._balls = Balls(expr, len(points[0]) if points else 0)
        self._true = cache(self._value)
        self.points = [point for point in points if self._true(point) is not None]

    def _value(self, point: Point) -> float | None:
        try:
            value = to_float(self._balls.value(list(map(Fraction, point)), 80))
        except EvaluationError:
            return None
        return value if value == 0 or sys.float_info.min <= abs(value) < math.inf else None

    def _scale(self, point: Point, true: float) -> float:
        """The size of the value or, beside a zero, of the terms that cancel there, taken as x df/dx."""
        scale = abs(true)
        for (i, x), side in product(enumerate(point), (1, -1)):
            slope = 0.0
            for step in (NEAR**n for n in range(1, 8) if x or not true):  # the least that still crosses
                other = self._true((*point[:i], x + side * step * (x or 1), *point[i + 1 :]))
                if other is not None:
                    if np.sign(other) == np.sign(true):
                        break
                    slope = abs(other - true) / step
            scale = max(scale, slope)
        return scale

    def accuracy(self, values: Sequence[float]) -> Accuracy:
        """How good ``values`` are, one for each of ``self.points``."""
        errors = []
        for point, value in zip(self.points, map(float, values), strict=True):
            true = self._true(point) or 0.0
            miss = abs(value - true) if math.isfinite(value) else math.inf
            if not true and miss < sys.float_info.min:
                miss = 0.0
            scale = self._scale(point, true) if miss > ROUNDING * abs(true) else abs(true)
            errors.append((miss / scale if scale else math.inf if miss else 0.0, point))
        error, worst = max(errors) if errors else (0.0, None)
        return Accuracy(error, worst, len(errors))


def at_points(routine: Routine, expr: sp.Expr, points: Sequence[Point]) -> Accuracy:
    """The plain relative error of ``routine`` at those of the points where ``expr`` is a normal double."""
    evaluator = Evaluator(expr)
    true = {point: value for point in points if not math.isnan(value := true_value(evaluator, point))}
    pairs = zip(map(float, portable_values(routine, list(true))), true.values(), strict=True)
    errors = [abs(value - right) / abs(right) if math.isfinite(value) else math.inf for value, right in pairs]
    error, worst = max(zip(errors, true, strict=True), default=(0.0, None))
    return Accuracy(error, worst, len(true), sum(error > 1e-12 for error in errors))


def portable_values(routine: Routine, points: Sequence[Point]) -> Sequence[float]:
    """What the NumPy form of ``routine`` gives with a correctly rounded maths library."""
    tree = _Portable().visit(ast.parse(python_module("numpy", [], [routine])))
    names = dict(_libraries())
    exec(compile(ast.fix_missing_locations(tree), routine.name, "exec"), names)
    return list(np.broadcast_to(names[routine.name](*np.array(points).T), len(points))) if points else []


class _Portable(ast.NodeTransformer):
    """Drops the imports, and spells ``**``, which may call libm, as a function."""

    def visit_Import(self, node: ast.Import) -> None:
        return None

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Pow):
            return node
        return ast.Call(
            ast.Attribute(ast.Name("np", ast.Load()), "power", ast.Load()), [node.left, node.right], []
        )


def _rounded(native: Callable[..., Any], exact: Callable[..., Any]) -> Callable[..., Any]:
    """``exact``, rounded to a double. Zeros, infinities and NaNs are the same in every library."""

    def one(usual: float, *args: float) -> float:
        return float(exact(*args).real) if usual and all(map(math.isfinite, (usual, *args))) else usual

    each = np.vectorize(lambda *args: one(*map(float, args)), otypes=[float])
    return lambda *args: each(native(*(np.asarray(arg, dtype=float) for arg in args)), *args)


@cache
def _libraries() -> dict[str, Any]:
    context = mpmath.MPContext()
    context.prec = 100
    numpy, special = SimpleNamespace(**vars(np)), SimpleNamespace(**vars(scipy.special))
    for op, (native, precise, _) in FUNCTIONS.items():
        if (
            native
            and precise
            and op not in ("sqrt", "floor")
            and re.fullmatch(r"[\w.]+\.\w+ mp\.\w+", f"{native} {precise}")
        ):
            name, exact = native.rpartition(".")[2], attrgetter(precise[3:])(context)
            shim, library = (numpy, np) if native.startswith("np.") else (special, scipy.special)
            setattr(shim, name, _rounded(getattr(library, name), exact))
    special.ive = _rounded(scipy.special.ive, lambda n, x: context.besseli(n, x) * context.exp(-abs(x)))
    return {"np": numpy, "scipy": SimpleNamespace(special=special)}
