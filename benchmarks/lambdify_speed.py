"""Time ``symqueue.lambdify`` beside its peers on every closed-form formula of the bundled papers.

    python benchmarks/lambdify_speed.py [--points N ...] [--scalars] [--only TEXT] [--each]
                                        [--formulas FILE] [--one-thread] [--no-peers]

Every argument is an array drawn from the formula's domain, or with ``--scalars`` only the last one is. One
point means Python floats. The contenders take turns, and the best time of each counts. The first call is
timed apart, with an empty kernel cache. The peers come with the extra ``bench``.

FILE has other formulas, one a line as ``expression | x,y``. With ``--one-thread`` the times are processor
time, which a busy machine disturbs less.
"""

import argparse
import math
import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import sympy as sp

import symqueue
from symqueue.authoring import bundled
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.scope import Variable

Call = Callable[[], object]
Bind = Callable[[list[Any]], Call]  # from the arguments to a call, doing untimed what a careful user would
Times = dict[str, dict[int, dict[str, float]]]  # seconds by contender, number of points and formula

BASELINES = ("sympy.lambdify", "sympy.lambdify, cse")
OURS = {1: "symqueue, 1 thread", 2: "symqueue, 2 threads"}
FLOOR = "adding two arrays"


def formulas() -> Iterator[tuple[str, list[sp.Symbol], sp.Expr, list[Statement]]]:
    seen = set()
    for paper in bundled().values():
        for entry in (entry for entry in paper.entries if entry.exported):
            name, written = entry.statement.expressions()
            expr = paper.scope.unfold(written)
            if (
                expr in seen
                or not expr.free_symbols
                or expr.has(sp.Sum, sp.Integral, sp.Limit, sp.Derivative)
            ):
                continue
            seen.add(expr)
            symbols = sorted(expr.free_symbols, key=lambda symbol: (symbol.name in "st", symbol.name))
            declared = [paper.scope.names.get(symbol.name) for symbol in symbols]
            domain = [part for item in declared if isinstance(item, Variable) for part in item.domain]
            yield (
                str(name),
                symbols,
                expr,
                [part.map(paper.scope.unfold) for part in (*domain, *entry.assume)],
            )


def listed(path: Path) -> Iterator[tuple[str, list[sp.Symbol], sp.Expr, list[Statement]]]:
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.strip() and not line.startswith("#"):
            text, names = line.split("|")[:2]
            symbols = {name.strip(): sp.Symbol(name.strip(), real=True) for name in names.split(",")}
            yield text[:50].strip(), list(symbols.values()), sp.sympify(text, symbols), []


def draw(symbols: list[sp.Symbol], domain: list[Statement], points: int) -> list[np.ndarray]:
    """Points of the domain with every coordinate between 0.1 and 2."""
    columns = np.random.default_rng(0).uniform(0.1, 2, (len(symbols), points))
    for part in (part for condition in domain for part in conjuncts(condition)):
        if isinstance(part, Relation) and part.free_symbols <= set(symbols):
            holds = sp.lambdify(symbols, sp.Rel(part.lhs, part.rhs, "==" if part.op == "=" else part.op))
            columns = columns[:, np.broadcast_to(holds(*columns), columns.shape[1])]
    return [np.resize(column, points) for column in columns]


def plainly(function: Callable[..., object]) -> Bind:
    return lambda args: partial(function, *args)


def with_symqueue(symbols: list[sp.Symbol], expr: sp.Expr, threads: int) -> Bind:
    return plainly(symqueue.lambdify(symbols, expr, backend="c", threads=threads))


def with_sympy(symbols: list[sp.Symbol], expr: sp.Expr, cse: bool) -> Bind:
    return plainly(sp.lambdify(symbols, expr.doit(), cse=cse))


def for_peers(symbols: list[sp.Symbol], expr: sp.Expr) -> tuple[list[sp.Symbol], sp.Expr]:
    """Names that are not keywords, and gamma for factorials, which every peer is likelier to know."""
    names = [sp.Symbol(f"x{i}") for i in range(len(symbols))]
    return names, expr.doit().xreplace(dict(zip(symbols, names, strict=True))).rewrite(sp.gamma)


def with_numba(symbols: list[sp.Symbol], expr: sp.Expr, threads: int) -> Bind:
    numba = import_module("numba")
    numba.set_num_threads(min(2, numba.config.NUMBA_NUM_THREADS))
    types = [numba.float64(*[numba.float64] * len(symbols))]
    scalar = sp.lambdify(*for_peers(symbols, expr), "math", cse=True)
    return plainly(numba.vectorize(types, target="cpu" if threads == 1 else "parallel")(scalar))


def with_numexpr(symbols: list[sp.Symbol], expr: sp.Expr, threads: int) -> Bind:
    numexpr = import_module("numexpr")
    names, expr = for_peers(symbols, expr)
    text = str(expr).replace("Max", "maximum").replace("Min", "minimum").replace("Abs", "abs")
    function = numexpr.NumExpr(text, [(name.name, np.float64) for name in names])

    def bind(args: list[Any]) -> Call:
        numexpr.set_num_threads(threads)
        return partial(function, *args)

    return bind


def with_symengine(symbols: list[sp.Symbol], expr: sp.Expr) -> Bind:
    names, expr = for_peers(symbols, expr)
    function = import_module("symengine").Lambdify(names, [expr], cse=True)
    return lambda args: partial(function, np.stack(np.broadcast_arrays(*args), axis=-1))


def floor(args: list[Any]) -> Call:
    return partial(np.add, args[-1], args[-1] + 1)


def contenders(options: argparse.Namespace) -> dict[str, Callable[[list[sp.Symbol], sp.Expr], Bind]]:
    found: dict[str, Callable[[list[sp.Symbol], sp.Expr], Bind]] = {
        **{name: partial(with_symqueue, threads=threads) for threads, name in OURS.items()},
        **{name: partial(with_sympy, cse="cse" in name) for name in BASELINES},
        "Numba, 1 thread": partial(with_numba, threads=1),
        "Numba, 2 threads": partial(with_numba, threads=2),
        "numexpr, 1 thread": partial(with_numexpr, threads=1),
        "numexpr, 2 threads": partial(with_numexpr, threads=2),
        "SymEngine": with_symengine,
        FLOOR: lambda symbols, expr: floor,
    }
    for peer in ("Numba", "numexpr", "SymEngine"):
        if options.no_peers or find_spec(peer.lower()) is None:
            print(f"{peer} is skipped.\n")
            found = {name: build for name, build in found.items() if not name.startswith(peer)}
    return {name: build for name, build in found.items() if not (options.one_thread and "2 threads" in name)}


def best_times(
    binds: dict[str, Bind], args: list[Any], points: int, clock: Callable[[], float]
) -> dict[str, float]:
    best = dict.fromkeys(binds, math.inf)
    calls = 30 if points < 10**5 else 1
    for _ in range(3 if points <= 10**6 else 2):  # never 1, or the first contender pays for cold memory
        for name, bind in binds.items():
            call = bind(args)
            start = clock()
            for _ in range(calls):
                call()
            best[name] = min(best[name], (clock() - start) / calls)
    return best


def measure(options: argparse.Namespace) -> tuple[Times, dict[str, list[float]]]:
    """The times of calls, and those of compiling and making a first call."""
    times: Times = defaultdict(lambda: defaultdict(dict))
    compiling = defaultdict(list)
    builders, clock = contenders(options), time.process_time if options.one_thread else time.perf_counter
    for index, (formula, symbols, expr, domain) in enumerate(
        listed(options.formulas) if options.formulas else formulas()
    ):
        if options.only not in formula:
            continue
        drawn = draw(symbols, domain, 10**6)
        first = [float(column[0]) for column in drawn]
        binds = {}
        for name, build in builders.items():
            start = time.perf_counter()
            try:
                bind = build(symbols, expr)
                bind(first)()
            except Exception as error:  # each peer has its own way to refuse a function
                if name in (*OURS.values(), *BASELINES):
                    raise
                print(f"{name} cannot compile {formula} ({type(error).__name__})", file=sys.stderr)
                continue
            compiling[name].append(time.perf_counter() - start)
            binds[name] = bind
        for points in options.points:
            args: list[Any] = first if points == 1 else [np.resize(column, points) for column in drawn]
            if options.scalars:
                args = [*first[:-1], args[-1]]
            if points <= 10**6 or points == options.points[0]:
                for name in (
                    binds.keys() & OURS.values()
                ):  # later passes compile when a point first needs them
                    binds[name](args)()
            for name, seconds in best_times(binds, args, points, clock).items():
                times[name][points][f"{index} {formula}"] = seconds
    return times, compiling


def speed_up(times: Times, name: str, points: int, over: tuple[str, ...]) -> float:
    """The geometric mean against the best of ``over``, on the formulas that all of them compile."""
    rivals = [times[rival][points] for rival in over]
    return geometric_mean(
        min(rival[formula] for rival in rivals) / seconds
        for formula, seconds in times[name][points].items()
        if all(formula in rival for rival in rivals)
    )


def table(head: list[str], rows: list[list[str]]) -> None:
    print(*(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows)), "", sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, nargs="+", default=[1, 10**3, 10**6, 10**7])
    parser.add_argument("--scalars", action="store_true", help="hold all arguments but the last fixed")
    parser.add_argument("--only", default="", help="keep the formulas whose name contains this")
    parser.add_argument("--each", action="store_true", help="also print each formula's time")
    parser.add_argument("--formulas", type=Path, help="a file of other formulas")
    parser.add_argument("--one-thread", action="store_true", help="leave out the rows with two threads")
    parser.add_argument("--no-peers", action="store_true", help="compare with SymPy alone")
    parser.add_argument("--warm", action="store_true", help="use the usual kernel cache")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache, np.errstate(all="ignore"):
        if not options.warm:
            os.environ["SYMQUEUE_CACHE"] = cache
        times, compiling = measure(options)
    if not times:
        parser.error(f"no formula's name contains {options.only!r}")
    main_size = 10**6 if 10**6 in options.points else options.points[-1]
    slowest = max(
        (seconds / min(times[name][main_size][formula] for name in BASELINES), formula)
        for formula, seconds in times[OURS[1]][main_size].items()
    )
    print(f"At worst symqueue takes {slowest[0]:.2f} times as long as SymPy, on {slowest[1]}.\n")
    if options.each:
        rows = [
            [formula, *(f"{row[main_size].get(formula, math.nan) * 1e3:.3g}" for row in times.values())]
            for formula in times[FLOOR][main_size]
        ]
        table([f"ms at {main_size:,}", *times], rows)
    print("Speed-up over the better sympy.lambdify, as a geometric mean, by number of points. The lead is")
    print("symqueue's, on as many threads and the same formulas. The compile time is the median.\n")
    rows = []
    for name in times:
        peer = name not in (*OURS.values(), FLOOR)
        lead = speed_up(times, OURS[2 if "2 threads" in name else 1], main_size, (name,))
        rows.append(
            [
                name,
                str(len(times[name][main_size])),
                *(f"{speed_up(times, name, points, BASELINES):.2f}" for points in options.points),
                f"{lead:.2f}" if peer else "",
                "" if name in (OURS[2], FLOOR) else f"{median(compiling[name]):.3f}",
            ]
        )
    table(["", "formulas", *(f"{n:,}" for n in options.points), f"lead at {main_size:,}", "compile, s"], rows)


if __name__ == "__main__":
    main()
