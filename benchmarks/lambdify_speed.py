"""Time ``symqueue.lambdify`` beside ``sympy.lambdify(cse=True)`` on the bundled formulas.

    python benchmarks/lambdify_speed.py [--points N] [--repeats N] [--scalars]

Every argument is an array drawn from the formula's domain, or with ``--scalars`` only the last one is. The
contenders take turns, and the best time of each counts. Compilation is not timed.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import sympy as sp

import symqueue
from symqueue.authoring import bundled
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.scope import Variable


def formulas() -> Iterator[tuple[str, list[sp.Symbol], sp.Expr, list[Statement]]]:
    for paper in bundled().values():
        for entry in (entry for entry in paper.entries if entry.exported):
            name, written = entry.statement.expressions()
            expr = paper.scope.unfold(written)
            symbols = sorted(expr.free_symbols, key=lambda symbol: (symbol.name in "st", symbol.name))
            declared = [paper.scope.names.get(symbol.name) for symbol in symbols]
            domain = [part for item in declared if isinstance(item, Variable) for part in item.domain]
            yield (
                str(name),
                symbols,
                expr,
                [part.map(paper.scope.unfold) for part in (*domain, *entry.assume)],
            )


def draw(symbols: list[sp.Symbol], domain: list[Statement], points: int) -> list[np.ndarray]:
    """Points of the domain with every coordinate between 0.1 and 2."""
    columns = np.random.default_rng(0).uniform(0.1, 2, (len(symbols), points))
    for part in (part for condition in domain for part in conjuncts(condition)):
        if isinstance(part, Relation) and part.free_symbols <= set(symbols):
            holds = sp.lambdify(symbols, sp.Rel(part.lhs, part.rhs, "==" if part.op == "=" else part.op))
            columns = columns[:, np.broadcast_to(holds(*columns), columns.shape[1])]
    return [np.resize(column, points) for column in columns]


def best_times(calls: list[Callable[[], object]], repeats: int) -> list[float]:
    best = [math.inf] * len(calls)
    for _ in range(repeats + 1):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=10**6)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--scalars", action="store_true", help="hold all arguments but the last fixed")
    options = parser.parse_args()
    print(f"{'formula':28}{'SymPy ms':>10}{'1 thread':>10}{'ratio':>7}{'default':>10}{'ratio':>7}")
    ratios = []
    for name, symbols, expr, domain in formulas():
        columns = draw(symbols, domain, options.points)
        if options.scalars:
            columns[:-1] = [column[0] for column in columns[:-1]]
        functions = [
            sp.lambdify(symbols, expr.doit(), cse=True),
            symqueue.lambdify(symbols, expr, backend="c", threads=1),
            symqueue.lambdify(symbols, expr, backend="c"),
        ]
        theirs, one, many = best_times([partial(f, *columns) for f in functions], options.repeats)
        ratios.append((theirs / one, theirs / many))
        ours = "".join(f"{seconds * 1e3:10.2f}{theirs / seconds:7.2f}" for seconds in (one, many))
        print(f"{name:28}{theirs * 1e3:10.2f}{ours}")
    one, many = map(geometric_mean, zip(*ratios, strict=True))
    print(f"{'geometric mean':48}{one:7.2f}{many:17.2f}")


if __name__ == "__main__":
    main()
