"""Exported NumPy and C, plain and guarded, beside the formula as written, over the whole range of doubles.

    python benchmarks/export_guarded.py FILE [--points N] [--each]

FILE has one formula a line, as ``expression | x,y``. A point counts if balls show its value to be a normal
double. Plain code is "worse" where it misses 1e-12 and has ten times the error of ``sympy.lambdify``.
"""

import argparse
import ctypes
import math
import os
import random
import runpy
import subprocess
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import sympy as sp
from lambdify_speed import listed

from symqueue.codegen import export_expression
from symqueue.codegen.export.fallback import true_value
from symqueue.codegen.graph.describe import signature
from symqueue.rigorous import Evaluator

FLAGS = ["-Wall", "-Wextra", "-Werror", "-O1", "-march=native", "-shared", "-fPIC"]


def draw(rng: random.Random, count: int) -> list[float]:
    reach = rng.choice([300, 300, 100, 20, 3])
    return [
        rng.choice([1, 1, -1]) * 10 ** rng.uniform(-r, r) for r in rng.choices([reach, 2], [3, 1], k=count)
    ]


def exported(symbols: list[sp.Symbol], expr: sp.Expr, points: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    for kind in ("plain", "guarded"):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            files = export_expression("f", symbols, expr, ["numpy", "c"], guarded=kind == "guarded")
            for file, text in files.items():
                (folder / file).write_text(text, encoding="utf-8")
            subprocess.run(
                [os.environ.get("CC", "cc"), *FLAGS, "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True
            )
            compiled = ctypes.CDLL(str(folder / "f.so")).f
            compiled.restype, compiled.argtypes = ctypes.c_double, [ctypes.c_double] * len(symbols)
            yield f"{kind} NumPy", runpy.run_path(str(folder / "f_numpy.py"))["f"](*points.T)
            yield f"{kind} C", np.array([compiled(*point) for point in points])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path)
    parser.add_argument("--points", type=int, default=200, help="tried for each formula")
    parser.add_argument("--each", action="store_true", help="name the formulas that are worse or give NaN")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    rows: dict[str, Counter[str]] = {}
    for text, symbols, expr, _ in listed(options.file):
        rng, evaluator = random.Random(text), Evaluator(signature(symbols, expr)[1])
        drawn = [draw(rng, len(symbols)) for _ in range(options.points)]
        known = [(*point, value) for point in drawn if not math.isnan(value := true_value(evaluator, point))]
        if not known:
            continue
        points, true = np.array(known)[:, :-1], np.array(known)[:, -1]
        written = np.broadcast_to(np.asarray(sp.lambdify(symbols, expr)(*points.T), float), len(true))
        for kind, values in [("as written", written), *exported(symbols, expr, points)]:
            error, theirs = (
                np.nan_to_num(abs(x / true - 1), nan=np.inf, posinf=np.inf) for x in (values, written)
            )
            worse = (error > 1e-12) & (error > 10 * theirs) & (theirs < 0.01) & kind.startswith("plain")
            counts = {"points": len(true), "wrong numbers": sum((error > 1e-12) & ~np.isnan(values))}
            counts |= {"NaN": sum(np.isnan(values)), "worse": sum(worse)}
            rows.setdefault(kind, Counter()).update(counts)
            odd = worse | (error > 1e-12) & kind.startswith("guarded")
            if options.each and odd.any():
                print(f"{text}, {kind}: {sum(odd)}, such as {points[odd][0].tolist()} -> {values[odd][0]}")
    heads = ["points", "wrong numbers", "NaN", "worse"]
    print(f"| | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    for kind, row in rows.items():
        print(f"| {kind} | {' | '.join(f'{row[head]:,}' for head in heads)} |")


if __name__ == "__main__":
    main()
