"""Errors of ``sympy.lambdify`` and of each backend of ``sq.lambdify``, on given cases and on random trees.

    python benchmarks/lambdify_accuracy.py CASES [--trees 100] [--seed 0]

Each line of CASES is ``expression | x=1e-13, y=2 | true value at those doubles``, or a ``#`` comment.
"""

from __future__ import annotations

import argparse
import math
import random
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

import symqueue as sq
from symqueue.claims.trees import node
from symqueue.parse import parse_expression
from symqueue.rigorous import EvaluationError, Evaluator

BACKENDS = ("c", "numpy", "mpmath")
PEER = "sympy.lambdify"
RTOL = 1e-12
SYMBOLS = sp.symbols("x y", real=True)
UNARY = (
    "exp exp exp log log sin cos tan cot sec csc asin acos atan acot asec acsc sinh cosh tanh coth sech csch "
    "asinh acosh atanh acoth sinc Abs sign floor ceiling frac gamma loggamma factorial catalan erf erfc Ei"
)
BINARY = "Min Max atan2 Mod besseli binomial beta"
LANDMARKS = (0.0, 0.5, 1.0, 2.0, 3.0, math.pi / 2, math.pi, math.e, 0.3725074107813666, 27.0, 171.0, 710.0)
EXTREMES = (5e-324, 1e-310, 2.0**-1022, 1e-300, 1e-160, 2.0**53, 1e22, 1e160, 1e300, 1.7e308)


def tree(rng: random.Random, depth: int) -> Any:
    """A random expression, unevaluated."""
    if depth == 0:
        return rng.choice([*SYMBOLS * 3, sp.S.One, sp.S(2), sp.Rational(1, 3), sp.pi])
    a, b = tree(rng, depth - 1), tree(rng, rng.randrange(depth))
    kind = rng.randrange(13)
    if kind < 4:
        return node(getattr(sp, rng.choice(UNARY.split())), a)
    if kind < 6:
        return node(getattr(sp, rng.choice(BINARY.split())), *rng.sample([a, b], 2))
    if kind < 8:
        return node(sp.Add, a, node(sp.Mul, -sp.S.One, b))
    if kind < 10:
        return node(rng.choice([sp.Add, sp.Mul]), a, b)
    if kind == 10:
        return node(sp.Mul, a, node(sp.Pow, b, -sp.S.One))
    if kind == 11:
        return node(sp.Pow, a, rng.choice([sp.S(3), sp.S(-2), sp.S.Half, sp.Rational(1, 3), b, b]))
    test = rng.choice([sp.Lt, sp.Le])(a, SYMBOLS[1], evaluate=False)
    return sp.Piecewise((b, test), (a, True), evaluate=False)


def number(rng: random.Random) -> float:
    """A double that is ordinary, extreme, or on or beside a zero, a pole or the edge of overflow."""
    beside = rng.choice(LANDMARKS) * (1 + rng.choice([1, -1]) * 10 ** rng.uniform(-16, -3))
    sizes = [rng.choice(LANDMARKS), beside, rng.choice(EXTREMES), rng.uniform(0, 4)]
    sizes += [10 ** rng.uniform(-18, 3), 10 ** rng.uniform(-308, 308)]
    return rng.choice(sizes) * rng.choice([1, 1, -1])


def trial(seed: int, points: int = 30) -> tuple[sp.Expr, np.ndarray]:
    """A random tree, and rows (x, y, value) where ball arithmetic shows the value to be a normal double."""
    rng = random.Random(seed)
    expr = tree(rng, rng.choice([1, 2, 2, 3]))
    evaluator, rows = Evaluator(expr), []
    for _ in range(points):
        point = number(rng), number(rng)
        with suppress(EvaluationError):
            ball = evaluator.enclose(dict(zip(SYMBOLS, point, strict=True)), 1400)
            if ball.is_finite() and ball.rel_accuracy_bits() > 70 and 2.3e-308 < abs(ball) < 1.79e308:
                rows.append((*point, float(ball)))
    return expr, np.array(rows).reshape(-1, 3)


def errors(method: Any, args: Sequence[sp.Symbol], expr: sp.Expr, rows: np.ndarray) -> np.ndarray:
    """The relative error at each row of arguments and true value. It is infinite if there is no number."""
    *columns, expected = rows.T
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if method == PEER:
            values = sp.lambdify(args, expr)(*columns)
        else:
            values = sq.lambdify(args, expr, backend=method)(*columns)
        return np.nan_to_num(abs((values - expected) / expected), nan=np.inf, posinf=np.inf)


def cases(path: Path) -> Iterator[tuple[str, list[sp.Symbol], sp.Expr, np.ndarray]]:
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.strip() and not line.startswith("#"):
            text, where, value = (field.strip() for field in line.split("|"))
            point = dict(pair.replace(" ", "").split("=") for pair in where.split(","))
            expr = parse_expression(text)
            symbols = {symbol.name: symbol for symbol in expr.free_symbols}
            row = [float(Fraction(entry)) for entry in (*point.values(), value)]
            yield f"`{text}` at {where}", [symbols[name] for name in point], expr, np.array([row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--trees", type=int, default=100, help="how many random expressions")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first")
    options = parser.parse_args()
    if not options.cases.is_file():
        parser.error(f"{options.cases} is not a file")
    methods = (PEER, *BACKENDS)
    print(f"| relative error | {' | '.join(methods)} |\n|{'---|' * (len(methods) + 1)}")
    for label, args, expr, rows in cases(options.cases):
        print(f"| {label} | {' | '.join(f'{errors(m, args, expr, rows)[0]:.1g}' for m in methods)} |")
    trials = [trial(options.seed + n) for n in range(options.trees)]
    points = sum(len(rows) for _, rows in trials)
    misses = [sum(int((errors(b, SYMBOLS, *one) > RTOL).sum()) for one in trials) for b in BACKENDS]
    print(
        f"\nMisses of {RTOL:g} at {points} points of {options.trees} random trees: "
        + ", ".join(f"{backend} {count}" for backend, count in zip(BACKENDS, misses, strict=True))
    )


if __name__ == "__main__":
    main()
