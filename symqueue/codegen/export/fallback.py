"""Keep an exported form from being worse than the formula as written.

A stable form can overflow where its source does not, as a common denominator does. Both are tried on points
from the whole range of doubles, and the export gets the simplest way back to its source that leaves the
fewest such points.
"""

from __future__ import annotations

import math
import random
import sys
from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np
import sympy as sp

from symqueue.codegen.graph.bounds import Analysis, without_small_powers
from symqueue.codegen.graph.describe import placeholders
from symqueue.codegen.graph.evaluate import Table
from symqueue.codegen.graph.ir import FALSE, INF, Node, make, select, walk
from symqueue.codegen.runtime.ball_pass import to_float
from symqueue.rigorous import EvaluationError, Evaluator

POINTS = 6000
ENCLOSED = 120  # the most points at which balls decide between two forms
CLOSE = 2e-13  # an error below this is as good as any


def far_and_near(rng: random.Random, count: int) -> tuple[float, ...]:
    """A point whose coordinates may have any size, or a moderate one, and may nearly coincide."""
    reaches = rng.choice([[1020], [1020, 4], [1020, 200, 40, 4], [200, 40], [40, 10], [10, 2]])
    point: list[float] = []
    for _ in range(count):
        reach, size, digits, kind = rng.choice(reaches), rng.random(), rng.random(), rng.random()
        x = math.ldexp(1 + digits, int((2 * size - 1) * reach))
        x = rng.choice([1.0, *point]) * (1 + math.ldexp(digits, -int(50 * size))) if kind < 0.1 else x
        point.append(-x if kind > 0.75 else x)
    return tuple(point)


@cache
def _sample(count: int) -> np.ndarray:
    rng = random.Random(count)
    return np.array([far_and_near(rng, count) for _ in range(POINTS)]).T.copy()


def true_value(evaluator: Evaluator, point: Sequence[float]) -> float:
    """The value at placeholders, if balls show it to be a normal double, and otherwise NaN."""
    for bits in (256, 4400):
        try:
            ball = evaluator.enclose(dict(zip(placeholders(len(point)), point, strict=True)), bits)
        except EvaluationError:
            break
        if ball.is_finite() and ball.rel_accuracy_bits() > 60:
            return value if sys.float_info.min <= abs(value := to_float(ball)) < math.inf else math.nan
    return math.nan


def _ways_back(stable: Node, written: Node, analysis: Analysis) -> Iterator[Node]:
    """From the simplest on. The last drops a stable value that the error bound of its source rules out."""
    yield stable
    yield select(abs(stable) < INF, stable, written)
    value = without_small_powers(written)
    error = analysis.error(value)
    apart = abs(stable - value) > error * 2.0**-52 + abs(value) * CLOSE
    divisors = dict.fromkeys(x.args[1] for x in walk(stable) if x.op == "div" and x.args[1].args)
    overflows = reduce(Node.__or__, (make("eq", abs(x), INF) for x in divisors), FALSE)
    vanished = overflows & make("eq", stable, 0) & (abs(value) < INF) & ~(error < INF)
    yield select((abs(stable) < INF) & ~apart & ~vanished, stable, value)


def no_worse(stable: Node, written: Node, expr: sp.Expr, signed: Sequence[bool]) -> Node:
    """``stable``, or where that is worse ``written``, the graph of ``expr``.

    For each placeholder, ``signed`` says whether it may be negative.
    """
    if stable is written or not signed:
        return stable
    sample, analysis = _sample(len(signed)), Analysis()
    columns = np.where(np.array(signed)[:, None], sample, abs(sample))
    table = Table(list(columns))

    def values(graph: Node) -> np.ndarray:
        return np.broadcast_to(table[graph], POINTS)

    with np.errstate(all="ignore"):
        plain = values(written)
        normal = (abs(plain) >= sys.float_info.min) & (abs(plain) < math.inf)
        agree = abs(values(stable) - plain) <= CLOSE * abs(plain)
        disputed = normal & ~agree & ~values(analysis.accepted(stable, CLOSE))
        true = np.where(disputed & values(analysis.accepted(written, CLOSE / 8)), plain, np.nan)
        evaluator = Evaluator(expr)
        for i in np.flatnonzero(disputed & np.isnan(true))[:ENCLOSED]:
            true[i] = true_value(evaluator, columns[:, i].tolist())
        allowed = np.maximum(2.5 * CLOSE * abs(true), 4 * abs(plain - true))
        judged = abs(plain - true) < 1e-3 * abs(true)
        return min(
            _ways_back(stable, written, analysis),
            key=lambda form: np.sum(judged & ~(abs(values(form) - true) <= allowed)),
        )
