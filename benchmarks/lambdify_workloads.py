"""Time ``symqueue.lambdify`` beside SymPy's on everyday work, in processor time on one thread.

    python benchmarks/lambdify_workloads.py [cliffs] [functions] [outputs] [long] [--points N] [--only TEXT]

``cliffs`` are activations, densities and tails, each with two derivatives, and ``functions`` are the special
functions. ``outputs`` are a likelihood with gradient and Hessian, and a pendulum under ``solve_ivp``.
``long`` are sums of many terms. A ratio is our time over SymPy's. The kernel cache starts empty.
"""

import argparse
import os
import resource
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from sympy import Rational, atan, erf, erfc, exp, log, pi, sqrt, tanh

import symqueue as sq

x = sp.Symbol("x", real=True)
SIGMOID, NORMAL = 1 / (1 + exp(-x)), (1 + erf(x / sqrt(2))) / 2
SHAPE = Rational(7, 3)
CLIFFS = {
    "tanh": (tanh(x), -20, 20),
    "sigmoid": (SIGMOID, -30, 30),
    "sigmoid, wide": (1 / (1 + exp(x)), -1000, 1000),
    "softplus": (log(1 + exp(x)), -30, 30),
    "log-sigmoid": (log(SIGMOID), -30, 30),
    "swish": (x * SIGMOID, -20, 20),
    "mish": (x * tanh(log(1 + exp(x))), -20, 20),
    "GELU": (x * NORMAL, -6, 6),
    "GELU by tanh": (x * (1 + tanh(sqrt(2 / pi) * (x + 0.044715 * x**3))) / 2, -6, 6),
    "ELU": (sp.Piecewise((x, x > 0), (exp(x) - 1, True)), -10, 10),
    "softsign": (x / (1 + abs(x)), -10, 10),
    "log cosh": (log(sp.cosh(x)), -20, 20),
    "square root": (sqrt(x), -1, 1),
    "sine of half turns": (sp.sin(pi * x), -50, 50),
    "logit": (log(x / (1 - x)), 0, 1),
    "entropy": (-x * log(x) - (1 - x) * log(1 - x), 0, 1),
    "normal density": (exp(-(x**2) / 2) / sqrt(2 * pi), -10, 10),
    "normal density, wide": (exp(-(x**2) / 2) / sqrt(2 * pi), -50, 50),
    "normal distribution": (NORMAL, -6, 6),
    "normal tail": (1 - NORMAL, -8, 8),
    "log of the normal distribution": (log(NORMAL), -8, 8),
    "normal hazard": (exp(-(x**2) / 2) / erfc(x / sqrt(2)), -6, 10),
    "normal quantile": (sqrt(2) * sp.erfinv(2 * x - 1), 0, 1),
    "lognormal distribution": (NORMAL.subs(x, log(x)), 0, 20),
    "logistic tail": (1 - SIGMOID, -30, 30),
    "Gumbel tail": (1 - exp(-exp(-x)), -3, 30),
    "Weibull distribution": (1 - exp(-(x ** Rational(3, 2))), 0, 10),
    "Cauchy tail": (Rational(1, 2) - atan(x) / pi, -1000, 1000),
    "Student density": ((1 + x**2 / 5) ** -3, -20, 20),
    "Pareto tail": ((1 + x) ** -2.5, 0, 100),
    "gamma density": (x ** (SHAPE - 1) * exp(-x) / sp.gamma(SHAPE), 0, 30),
    "gamma distribution": (sp.lowergamma(SHAPE, x), 0, 10),
    "gamma tail": (1 - sp.lowergamma(SHAPE, x) / sp.gamma(SHAPE), 0, 30),
    "Erlang distribution": (1 - exp(-x) * (1 + x + x**2 / 2), 0, 20),
    "beta density": (x**1.5 * (1 - x) ** 2.5 / sp.beta(2.5, 3.5), 0, 1),
    "beta distribution": (sp.betainc_regularized(2.5, 3.5, 0, x), 0, 1),
    "Poisson mass": (exp(x * log(20) - 20 - sp.loggamma(x + 1)), 0, 60),
    "loggamma": (sp.loggamma(x), 0, 30),
}
FUNCTIONS = {
    str(expr): (expr, low, high)
    for expr, low, high in [
        (sp.gamma(x), -5, 50),
        (sp.uppergamma(SHAPE, x), 0, 30),
        (sp.erfinv(x), -1, 1),
        (sp.Ei(x), -10, 10),
        (sp.Si(x), -20, 20),
        (sp.Ci(x), 0, 20),
        (sp.LambertW(x), 0, 20),
        (sp.zeta(x), 1, 20),
        (sp.besseli(0, x), 0, 50),
        (sp.besselj(0, x), 0, 30),
        (sp.bessely(1, x), 0, 30),
        (sp.besselk(1, x), 0, 30),
        (sp.atan2(x, 1 - x), -3, 3),
    ]
}


def clock() -> float:
    """Processor time, the compiler's included."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(call: Callable[[], object]) -> float:
    start = clock()
    call()
    return clock() - start


def ratio(ours: Callable[[], object], theirs: Callable[[], object]) -> float:
    """They take turns, and the best of each counts."""
    mine, peer = zip(*((seconds(ours), seconds(theirs)) for _ in range(4)), strict=True)
    return min(mine) / min(peer)


def started(args: Any, expr: Any, *point: Any) -> tuple[Any, float]:
    """Our function, and the time to its first result."""
    start = clock()
    function = sq.lambdify(args, expr, threads=1)
    function(*point)
    return function, clock() - start


def one_argument(cases: dict[str, Any], orders: int, options: argparse.Namespace) -> None:
    heads = ["value", "first derivative", "second"][:orders]
    print(f"| | on | {' | '.join(heads)} |\n|---|---|{'--:|' * orders}")
    found = []
    for name, (expr, low, high) in cases.items():
        if options.only not in name:
            continue
        points, cells = np.random.default_rng(0).uniform(low, high, options.points), []
        for form in (expr.diff(x, order) if order else expr for order in range(orders)):
            form = form.replace(sp.DiracDelta, lambda *_: 0)
            ours, theirs = started(x, form, points)[0], sp.lambdify(x, form, cse=True)
            found.append(ratio(partial(ours, points), partial(theirs, points)))
            cells.append(f"{found[-1]:.2f}")
        print(f"| {name} | [{low}, {high}] | {' | '.join(cells)} |", flush=True)
    if found:
        slow = sum(value > 3 for value in found)
        print(f"\nGeometric mean {geometric_mean(found):.2f}, worst {max(found):.2f}, {slow} above 3.\n")


def mixture(options: argparse.Namespace) -> None:
    parameters = weight, *rest = sp.symbols("w m1 s1 m2 s2")
    bells = [exp(-((x - m) ** 2) / (2 * s**2)) / (s * sqrt(2 * pi)) for m, s in (rest[:2], rest[2:])]
    likelihood = log(weight * bells[0] + (1 - weight) * bells[1])
    outputs = [likelihood, [likelihood.diff(p) for p in parameters], sp.hessian(likelihood, parameters)]
    rng = np.random.default_rng(0)
    data = np.where(rng.random(options.points) < 0.3, -1, 2) + rng.normal(size=options.points)
    point = (data, 0.3, -1.0, 0.8, 2.0, 1.2)
    ours, first = started((x, *parameters), outputs, *point)
    theirs = sp.lambdify((x, *parameters), [*outputs[:1], *outputs[1], *outputs[2]], cse=True)
    slower = ratio(partial(ours, *point), partial(theirs, *point))
    print(f"| two Gaussians: log-likelihood, gradient and Hessian | {first:.2f} | {slower:.2f} |", flush=True)


def pendulum(links: int = 3) -> None:
    t, angles, speeds = sp.Symbol("t"), sp.symbols(f"q:{links}"), sp.symbols(f"u:{links}")
    each = range(links)
    mass = sp.Matrix(links, links, lambda i, j: (links - max(i, j)) * sp.cos(angles[i] - angles[j]))
    force = sp.Matrix(
        [
            -sum((links - max(i, j)) * sp.sin(angles[i] - angles[j]) * speeds[j] ** 2 for j in each)
            - 9.81 * (links - i) * sp.sin(angles[i])
            for i in each
        ]
    )
    state, side = [*angles, *speeds], sp.Matrix([*speeds, *mass.LUsolve(force)])
    start, jacobian = np.array([1.0, 0.5, -0.3, 0, 0, 0]), side.jacobian(state)
    (right, one), (slope, two) = (started((t, state), form, 0.0, start) for form in (list(side), jacobian))
    ours, theirs = (right, slope), [sp.lambdify((t, state), f, cse=True) for f in (list(side), jacobian)]
    calls: list[list[Any]] = [[], []]

    def solve(pair: Any) -> None:
        solve_ivp(pair[0], (0, 5), start, "LSODA", jac=pair[1], rtol=1e-10, atol=1e-10)

    def recorded(k: int, time: float, y: np.ndarray) -> Any:
        calls[k].append((time, y.copy()))
        return theirs[k](time, y)

    solve_ivp(partial(recorded, 0), (0, 5), start, "Radau", jac=partial(recorded, 1), rtol=1e-8)
    for k, (name, first) in enumerate([("right side", one), ("Jacobian", two)]):
        replays = [lambda f=f, k=k: [f(*call) for call in calls[k]] for f in (ours[k], theirs[k])]
        print(f"| pendulum: the solver's calls of the {name} | {first:.2f} | {ratio(*replays):.2f} |")
    print(f"| pendulum: all of `solve_ivp` | | {ratio(partial(solve, ours), partial(solve, theirs)):.2f} |")


def long_sums() -> None:
    print("| terms | first result, s | ns a term and point |\n|---|--:|--:|")
    points = np.random.default_rng(0).uniform(-1, 1, 2000)
    for name, term in (("1/(x + k)", lambda k: 1 / (x + k)), ("x^k/k", lambda k: x**k / k)):
        for count in (50, 500, 5000):
            ours, first = started(x, sp.Add(*map(term, range(1, count + 1))), points)
            each = seconds(partial(ours, points)) / count / len(points)
            print(f"| {count} of {name} | {first:.2f} | {each * 1e9:.2g} |", flush=True)


def main() -> None:
    parts = ("cliffs", "functions", "outputs", "long")
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"among {', '.join(parts)}; all by default")
    parser.add_argument("--points", type=int, default=10**5)
    parser.add_argument("--only", default="", help="keep the cases whose name contains this")
    parser.add_argument("--warm", action="store_true", help="use the usual kernel cache")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    chosen = options.parts or parts
    warnings.simplefilter("error", sq.AccuracyWarning)
    with tempfile.TemporaryDirectory() as cache, np.errstate(all="ignore"):
        if not options.warm:
            os.environ["SYMQUEUE_CACHE"] = cache
        if "cliffs" in chosen:
            one_argument(CLIFFS, 3, options)
        if "functions" in chosen:
            one_argument(FUNCTIONS, 1, options)
        if "outputs" in chosen:
            print("| | first result, s | ratio |\n|---|--:|--:|")
            mixture(options)
            pendulum()
        if "long" in chosen:
            long_sums()


if __name__ == "__main__":
    main()
