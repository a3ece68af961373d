"""Far tails and their quantiles, where an estimate is tiny, against mpmath at 50 digits."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

import symqueue as sq
from benchmarks.queues_accuracy.cases import Outcome
from symqueue.claims.errors import AccuracyError

Curve = Callable[[Any], Any]
Entry = tuple[Any, Curve, Curve | None]
"""A law of the library, its true tail, and its true density."""


def _gamma(shape: float, mean: float) -> Entry:
    k = mp.mpf(shape)

    def density(t: Any) -> Any:
        return mp.exp(k * mp.log(k * t / mean) - k * t / mean - mp.loggamma(k)) / t

    def tail(t: Any) -> Any:
        x = k * t / mean
        if x > k + 3 * mp.sqrt(k) + 3:  # Legendre's continued fraction
            rest = mp.mpf(0)
            for j in range(400, 0, -1):
                rest = j * (j - k) / (x + 2 * j + 1 - k - rest)
            return t * density(t) / (x + 1 - k - rest)
        return 1 - t * density(t) / k * mp.hyp1f1(1, k + 1, x, maxterms=10**6)

    return sq.Gamma(shape, mean), tail, density


def _differentiated(law: Any, tail: Curve) -> Entry:
    return law, tail, lambda t: -mp.diff(tail, t, h=t * mp.mpf(10) ** -20)


def _inverted(law: Any, tail_transform: Curve) -> Entry:
    return (
        law,
        lambda t: mp.invertlaplace(mp.extradps(40)(tail_transform), t, method="talbot", degree=64),
        None,
    )


def _pareto_wait(shape: float, rho: float) -> Entry:
    rate = rho * (shape - 1) / shape

    def transform(s: Any) -> Any:
        a = mp.mpf(shape)
        service = a * (s**a * mp.gamma(-a) + mp.hyp1f1(-a, 1 - a, -s) / a)
        return 1 / s - (1 - rate * a / (a - 1)) / (s - rate * (1 - service))

    return _inverted(sq.MG1(rate, sq.Pareto(shape, 1)).waiting_time, transform)


def _mm1_busy(law: Any, rate: float) -> Entry:
    def transform(s: Any) -> Any:
        low, high = (1 - mp.sqrt(rate)) ** 2, (1 + mp.sqrt(rate)) ** 2
        return (1 - (1 + mp.mpf(rate) + s - mp.sqrt(s + low) * mp.sqrt(s + high)) / (2 * rate)) / s

    return _inverted(law, transform)


def _mm1_sojourn(rate: float) -> Entry:
    law = sq.MG1(rate, sq.Exponential(1)).sojourn_time
    return _differentiated(law, lambda t: mp.exp((mp.mpf(rate) - 1) * t))


def _two_stages(mean: float) -> Entry:
    law = sq.PhaseType([1, 0], [[-1, 1], [0, -1 / mean]])
    rate = mp.mpf(1 / mean)
    return _differentiated(law, lambda t: (rate * mp.exp(-t) - mp.exp(-rate * t)) / (rate - 1))


def _geometric(rate: float) -> Entry:
    return sq.MG1(rate, sq.Exponential(1)).queue_length, lambda n: mp.mpf(rate) ** (mp.floor(n) + 1), None


ENTRIES: dict[str, Callable[[float], Entry]] = {
    "gamma": lambda u: _gamma(10 ** (9 * u - 3), 0.7),
    "narrow gamma": lambda u: _gamma(10 ** (4 + 3 * u), 1.3),
    "lognormal": lambda u: _differentiated(
        sq.LogNormal(30 * u, sigma := 10 ** (3.4 * u - 3)), lambda t: mp.ncdf((30 * u - mp.log(t)) / sigma)
    ),
    "Weibull": lambda u: _differentiated(
        sq.Weibull(shape := 10 ** (3.5 * u - 0.7), 0.7), lambda t: mp.exp(-((t / 0.7) ** shape))
    ),
    "Pareto": lambda u: _differentiated(
        sq.Pareto(shape := 10 ** (3 * u - 0.3), 0.7), lambda t: (t / 0.7) ** -shape
    ),
    "SciPy": lambda u: _differentiated(
        sq.MG1(1, stats.rayleigh(scale=0.1 + u)).service, lambda t: mp.exp(-((t / (0.1 + u)) ** 2) / 2)
    ),
    "phase type": lambda u: _two_stages(10 ** (4 * u - 2)),
    "M/M/1 busy": lambda u: _mm1_busy(sq.MM1(u, 1).busy_period, u),
    "M/G/1 busy": lambda u: _mm1_busy(sq.MG1(u, sq.Exponential(1)).busy_period, u),
    "M/G/1 sojourn": lambda u: _mm1_sojourn(1 - 10 ** (-3 * u)),
    "M/G/1 length": lambda u: _geometric(1 - 10 ** (-3 * u)),
    "Pareto wait": lambda u: _pareto_wait(1.6 + 2 * u, 0.8),
}


def compare(name: str, seed: int) -> list[Outcome]:
    rng = np.random.default_rng([seed, list(ENTRIES).index(name)])
    with mp.workdps(50):
        return list(_outcomes(*ENTRIES[name](float(rng.uniform(0.02, 0.98))), rng))


def _outcomes(law: Any, tail: Curve, density: Curve | None, rng: np.random.Generator) -> Iterator[Outcome]:
    """An inversion keeps over 32 digits, so only a closed form is followed further out."""
    floor = 0 if density else 1e-32
    levels = [("isf", 10 ** -rng.uniform(*span)) for span in ((3, 9), (9, 15), (15, 150 if density else 18))]
    for method, level in levels + [("ppf", 10 ** -rng.uniform(0.3, 9)), ("isf", 0.5)] * bool(density):
        request = f"{law!r}.{method}({level!r})"
        try:
            x, error = getattr(law, method)(level, full_output=True)
        except AccuracyError:
            yield Outcome("far quantiles", request, math.nan, math.nan)
            continue
        if not 1e-290 < x < math.inf:
            continue
        above = mp.mpf(level) if method == "isf" else 1 - mp.mpf(level)
        before = tail(mp.mpf(x) * (1 - mp.mpf(2) ** -53) - error) if error < x else 1
        miss = max(above - before, tail(mp.mpf(x) + error) - above) - floor
        yield Outcome("far quantiles", request, float(miss), 0.0)
        curves = {"sf": tail} if method == "isf" else {"cdf": lambda t: 1 - tail(t)}
        for kind, curve in (curves | {"pdf": density} if density else curves).items():
            try:
                value, estimate = getattr(law, kind)(x, full_output=True)
            except AccuracyError:
                value = estimate = math.nan
            miss = abs(value - curve(mp.mpf(x))) - floor
            yield Outcome("far tails", f"{law!r}.{kind}({x!r})", float(miss), estimate)
