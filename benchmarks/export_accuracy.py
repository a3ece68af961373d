"""The worst error of the exported NumPy and C code of each bundled derivation, against ball arithmetic.

python benchmarks/export_accuracy.py [--points N] [--each]
"""

from __future__ import annotations

import argparse
import ctypes
import os
import runpy
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from symqueue.authoring import bundled
from symqueue.claims.entries import Paper
from symqueue.claims.results import DerivationResult, Result
from symqueue.codegen.export.errors import Accuracy
from symqueue.codegen.export.formulas import export_formulas, functions


def measure(paper: Paper, count: int, folder: Path) -> Iterator[tuple[str, Accuracy, Accuracy]]:
    """Each function's name and its accuracy in NumPy and in C. No verdict is needed for that."""
    result = DerivationResult(paper, tuple(Result(entry=entry) for entry in paper.entries))
    files = export_formulas(result, ["numpy", "c"])
    if not files:
        return
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-O2", "-shared", "-fPIC", "-o", f"{paper.id}.so"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, *folder.glob("*.c"), "-lm"], cwd=folder, check=True)
    module = runpy.run_path(str(next(folder.glob("*.py"))))
    library = ctypes.CDLL(str(folder / f"{paper.id}.so"))
    for item in functions(result)[0]:
        name, reference = item.routine.name, item.reference(count)
        compiled = library[name]
        compiled.restype = ctypes.c_double
        in_numpy = module[name](*zip(*reference.points, strict=True))
        in_c = [compiled(*map(ctypes.c_double, point)) for point in reference.points]
        yield name, reference.accuracy(in_numpy), reference.accuracy(in_c)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=200, help="scattered points for each function")
    parser.add_argument("--each", action="store_true", help="a row for each function")
    options = parser.parse_args()
    print("| derivation | functions | points | NumPy | C | worst function |\n|---|--:|--:|--:|--:|---|")
    for paper in bundled().values():
        with tempfile.TemporaryDirectory() as folder:
            rows = list(measure(paper, options.points, Path(folder)))
        for group in filter(None, [[row] for row in rows] if options.each else [rows]):
            worst = max(group, key=lambda row: max(row[1].error, row[2].error))[0]
            numpy, c = max(row[1].error for row in group), max(row[2].error for row in group)
            points = sum(row[1].points for row in group)
            print(f"| {paper.id} | {len(group)} | {points} | {numpy:.1e} | {c:.1e} | `{worst}` |")


if __name__ == "__main__":
    main()
