"""Time the queue models beside general Laplace inverters, and measure how they scale.

    python benchmarks/queues_speed.py [peers] [requests] [scaling]

Each of our timings builds the model afresh, so it includes every table. mpmath is timed on a subsample of the
curve, scaled to its full length. The errors are the largest on that subsample, against mpmath at 30 digits.
Times are processor times. nilt-python is optional: ``pip install nilt-python``.
"""

import importlib.util
import math
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
import numpy as np
from scipy import sparse

import symqueue as sq

POINTS = 1000
SAMPLE = slice(49, None, 100)


def pollaczek(rate: float, mean: float, service: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda lib, s: (1 - rate * mean) * s / (s - rate * (1 - service(lib, s)))


def mm1_busy(lib: Any, s: Any) -> Any:
    root = math.sqrt(0.75)
    return (1.75 + s - lib.sqrt(s + 1.75 - 2 * root) * lib.sqrt(s + 1.75 + 2 * root)) / 1.5


def takacs_erlang(lib: Any, s: Any) -> Any:
    """Newton's method on Takács's equation, for rate 0.75 and two phases of mean 1/2."""
    value = 0
    for _ in range(100):
        phase = 1 / (1 + (s + 0.75 * (1 - value)) / 2)
        step = (value - phase**2) / (1 - 0.75 * phase**3)
        value -= step
        if (np.abs(step).max() if lib is np else abs(step)) < 1e-10:
            break
    phase = 1 / (1 + (s + 0.75 * (1 - value)) / 2)
    return value - (value - phase**2) / (1 - 0.75 * phase**3)


def mminf_busy(lib: Any, s: Any) -> Any:
    """For rate and mean 1, P(empty at t) has the transform exp(-1) times the sum of 1/(n! (s + n))."""
    empty = sum(1 / (s + n) / math.factorial(n) for n in range(24)) / lib.exp(1)
    return 1 + s - 1 / empty


def feedback(lib: Any, s: Any) -> Any:
    both = 1 / (1 + s) / (1 + s / 2) ** 2
    return 0.8 * both / (1 - 0.2 * both)


def two_nodes() -> Any:
    services = [sq.Exponential(mean=1), sq.Erlang(k=2, mean=1)]
    return sq.Network(arrival_rates=[1, 0], services=services, routing=[[0, 1], [0.2, 0]]).sojourn_time


CURVES: dict[str, tuple[Callable[[], Any], Callable[[Any, Any], Any], float]] = {
    "M/M/1 busy": (lambda: sq.MM1(arrival_rate=0.75, service_rate=1).busy_period, mm1_busy, 50),
    "M/E2/1 busy": (lambda: sq.MG1(0.75, sq.Erlang(k=2, mean=1)).busy_period, takacs_erlang, 50),
    "M/E2/1 wait": (
        lambda: sq.MG1(0.8, sq.Erlang(k=2, mean=1)).waiting_time,
        pollaczek(0.8, 1, lambda lib, s: (1 + s / 2) ** -2),
        40,
    ),
    "M/Gamma/1 wait": (
        lambda: sq.MG1(0.8, sq.Gamma(shape=0.5, mean=1)).waiting_time,
        pollaczek(0.8, 1, lambda lib, s: 1 / lib.sqrt(1 + 2 * s)),
        40,
    ),
    "M/D/1 wait": (
        lambda: sq.MG1(0.8, sq.Deterministic(1)).waiting_time,
        pollaczek(0.8, 1, lambda lib, s: lib.exp(-s)),
        20,
    ),
    "M/M/inf busy": (
        lambda: sq.MGInf(arrival_rate=1, service=sq.Exponential(mean=1)).busy_period,
        mminf_busy,
        20,
    ),
    "network sojourn": (two_nodes, feedback, 20),
}


def erlang_formula(t: float) -> Any:
    """The reference for M/D/1, at whose kinks no inverter gives one."""
    terms = ((mpmath.mpf(0.8) * (k - mpmath.mpf(t)), k) for k in range(int(t) + 1))
    return (1 - mpmath.mpf(0.8)) * sum(x**k * mpmath.exp(-x) / math.factorial(k) for x, k in terms)


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    best = math.inf
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return best, result


def by_mpmath(lst: Callable[[Any, Any], Any], times: np.ndarray, method: str) -> np.ndarray:
    return np.array(
        [float(mpmath.invertlaplace(lambda s: lst(mpmath, s) / s, t, method=method)) for t in times]
    )


def compare(name: str) -> None:
    build, lst, end = CURVES[name]
    times = np.linspace(0, end, POINTS + 1)[1:]
    sample = times[SAMPLE]
    with mpmath.workdps(30):
        kinked = name.startswith("M/D/1")
        truth = (
            np.array([float(erlang_formula(t)) for t in sample])
            if kinked
            else by_mpmath(lst, sample, "cohen")
        )
    ours, values = timed(lambda: build().cdf(times), 5)
    rivals = []
    for method in ("cohen", "talbot", "stehfest"):  # its de Hoog is several times slower than these
        seconds, found = timed(partial(by_mpmath, lst, sample, method), 1)
        rivals.append((seconds * POINTS / sample.size, method, np.abs(found - truth).max()))
    seconds, method, error = min(rivals)
    row = f"{name:16} {ours * 1e3:7.2f} {np.abs(values[SAMPLE] - truth).max():8.0e}"
    row += f" | {method:8} {seconds * 1e3:7.0f} {error:8.0e} {seconds / ours:6.0f}x"
    if importlib.util.find_spec("nilt"):
        nilt = importlib.import_module("nilt")
        seconds, found = timed(lambda: nilt.invert(lambda s: lst(np, s) / s, times, method="DeHoog"), 2)
        row += f" | {seconds * 1e3:7.1f} {np.abs(found[SAMPLE] - truth).max():8.0e} {seconds / ours:6.1f}x"
    print(row, flush=True)


def ring(nodes: int) -> Any:
    """Each node passes customers on to two others, and lets half of them leave."""
    rows = np.repeat(np.arange(nodes), 2)
    routing = sparse.csr_array((np.full(2 * nodes, 0.25), (rows, (rows + np.tile([1, 7], nodes)) % nodes)))
    services = [sq.Exponential(mean=1 + i % 5) for i in range(nodes)]
    network = sq.Network(arrival_rates=[1 / nodes] * nodes, services=services, routing=routing)
    return network.sojourn_time.cdf(np.linspace(0.5, 30, 60))


def measured(samples: int) -> Any:
    law = sq.Empirical(np.random.default_rng(1).gamma(2, 0.5, samples))
    return sq.MG1(0.7, law).waiting_time.cdf(np.linspace(0, 20, POINTS))


def tenfold(name: str, work: Callable[[int], Any], size: int) -> str:
    small, large = timed(partial(work, size), 2)[0], timed(partial(work, 10 * size), 1)[0]
    return f"{name:32} {size:7} {small * 1e3:8.1f} {large * 1e3:8.1f} {large / small:6.1f}x"


def curve(name: str, points: int) -> Any:
    build, _, end = CURVES[name]
    return build().cdf(np.linspace(0, end, points))


def draws(name: str, size: int) -> Any:
    return CURVES[name][0]().rvs(size, random_state=1)


def requests() -> None:
    """What ``symqueue eval`` prints by default, for laws that are ordinary and yet hard."""
    laws = {
        spec: spec
        for spec in (
            "mixture([0.5, 0.5], [deterministic(1), exponential(1)])",
            "uniform(0.99, 1.01)",
            "deterministic(0)",
            "erlang(200, 1)",
            "lognormal(0, 0.1)",
            "lognormal(-0.5, 1)",
            "expon(loc=0.5, scale=0.5)",
            "weibull(2, 1)",
            "pareto(2.5, 0.6)",
            "triang(0.5, loc=0.5)",
        )
    }
    samples = np.random.default_rng(1).gamma(2, 0.5, 100_000)
    files = {
        "100,000 samples": samples,
        "100,000 samples to 0.01": samples.round(2),
        "20 samples": samples[:20],
    }
    quantities = ("busy_period", "busy_cycle", "waiting_time", "sojourn_time")

    def summary(service: Any, quantity: str) -> Any:
        law = getattr(sq.MG1(0.8, service if isinstance(service, str) else sq.Empirical(service)), quantity)
        return law.mean(), law.var(), law.ppf([0.5, 0.9, 0.99])

    print(f"{'M/G/1 mean, variance and three quantiles, s':56}", *(f"{name:>12}" for name in quantities))
    for name, service in (laws | files).items():
        seconds = (timed(partial(summary, service, quantity), 1)[0] for quantity in quantities)
        print(f"{name:56}", *(f"{x:12.2f}" for x in seconds), flush=True)


def peers() -> None:
    print(f"A distribution function at {POINTS} points; mpmath's fastest method, from 10 of them.")
    if not importlib.util.find_spec("nilt"):
        print("nilt-python is not installed, so its de Hoog is left out.")
    print(f"{'ms':>24} {'error':>8} | mpmath {'ms':>9} {'error':>8} {'ratio':>7} | nilt, likewise")
    for name in CURVES:
        compare(name)


def scaling() -> None:
    print(f"{'Ten times the size':32} {'n':>7} {'ms':>8} {'ms, 10n':>8} {'ratio':>7}  peak at 10n")
    for name in CURVES:
        row = tenfold(f"{name}, points", partial(curve, name), 100_000)
        tracemalloc.start()
        curve(name, 1_000_000)
        print(f"{row} {tracemalloc.get_traced_memory()[1] / 1e6:6.0f} MB", flush=True)
        tracemalloc.stop()
    for name in ("M/M/1 busy", "M/D/1 wait", "M/M/inf busy", "network sojourn"):
        print(tenfold(f"{name}, random values", partial(draws, name), 20_000), flush=True)
    print(tenfold("M/G/1 wait, measured times", measured, 10_000))
    print(tenfold("network sojourn, nodes", ring, 100))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, requests, scaling)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"there is no part {unknown.pop()!r}; choose from {', '.join(parts)}")
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
        print()
