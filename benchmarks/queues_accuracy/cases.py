"""Seeded requests to the library, each compared with a reference."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import symqueue as sq
from benchmarks.queues_accuracy import references
from benchmarks.queues_accuracy.laws import FAMILIES, LONG, Array, Law, Smooth
from benchmarks.queues_accuracy.references import Reference
from symqueue.claims.errors import AccuracyError

Curves = Callable[[Array], tuple[Reference, Reference]]
"""The distribution function and the density."""

GOOD_ENOUGH = 2e-12
"""A reference that is less sure of itself is not used."""


@dataclass(frozen=True)
class Outcome:
    """``miss`` is the distance from the reference, less the reference's own error; nan for a refusal."""

    quantity: str
    request: str
    miss: float
    estimate: float

    @property
    def refused(self) -> bool:
        return math.isnan(self.miss)

    @property
    def wrong(self) -> bool:
        """The library refuses an estimate above ``tol``, so this covers a value beyond ``tol`` too."""
        return self.miss > self.estimate


@dataclass
class Case:
    """The library's ``law`` has its times multiplied by ``unit``, and the references do not."""

    quantity: str
    name: str
    law: Any
    unit: float = 1.0
    tol: float | None = None

    def values(self, method: str, t: Array, reference: Reference) -> Iterator[Outcome]:
        scale = self.unit if method == "pdf" else 1
        for time, truth, doubt in zip(t.tolist(), *reference, strict=True):
            if doubt <= GOOD_ENOUGH * max(1, truth):
                request = f"{self.name}.{method}({time * self.unit!r}, tol={self.tol})"
                try:
                    value, estimate = getattr(self.law, method)(time * self.unit, self.tol, True)
                except AccuracyError:
                    value = estimate = math.nan
                miss = float(abs(LONG(value) * scale - truth) - doubt)
                yield Outcome(self.quantity, request, miss, estimate * scale)

    def curves(self, curves: Curves, t: Array, levels: Array, last: float) -> Iterator[Outcome]:
        """A quantile is right if the level lies between the true values at the two ends of its estimate."""
        found = []
        for level in levels.tolist():
            request = f"{self.name}.ppf({level!r}, tol={self.tol})"
            try:
                x, error = (part / self.unit for part in self.law.ppf(level, self.tol, True))
            except AccuracyError:
                yield Outcome("quantiles", request, math.nan, math.nan)
                continue
            if error < x < last - error:
                found.append((request, level, np.nextafter(x - error, 0), np.nextafter(x + error, np.inf)))
        (below, doubt), density = curves(np.r_[t, [x for entry in found for x in entry[2:]]])
        yield from self.values("cdf", t[::2], (below[: t.size : 2], doubt[: t.size : 2]))
        yield from self.values("sf", t[1::2], (1 - below[1 : t.size : 2], doubt[1 : t.size : 2]))
        yield from self.values("pdf", t, (density[0][: t.size], density[1][: t.size]))
        for i, (request, level, _, _) in zip(range(t.size, below.size, 2), found, strict=True):
            if (unsure := doubt[i : i + 2].max()) <= GOOD_ENOUGH:
                miss = max(below[i] - level, level - below[i + 1]) - unsure
                yield Outcome("quantiles", request, float(miss), 0.0)


class Draw:
    """One seeded choice of a law, a load, a unit of time, a tolerance and times up to ``last``."""

    def __init__(self, family: str, rng: np.random.Generator, last: float) -> None:
        self.rng, self.law, self.last = rng, FAMILIES[family](rng), last
        self.unit = float(rng.choice([1, 1, 2.0**-10, 2.0**7]))
        self.tol = [None, None, None, 1e-7, 1e-4][rng.integers(5)]
        self.service = self.law.build(self.unit)
        self.noise = 3e-16 if isinstance(self.law, Smooth) else 2e-18

    def rate(self, *loads: float) -> float:
        return float(self.rng.choice(loads) / self.law.mean)

    def times(self, last: float) -> Array:
        """Most are spread evenly in the logarithm, and two lie just beside a sum of kinks or means."""
        spread = np.exp(self.rng.uniform(math.log(0.3), math.log(last), 6))
        marks = self.rng.choice(self.law.kinks or [1.0], 2) * self.rng.integers(1, [4, 12])
        close = marks + self.law.sharp * self.rng.choice([-1, 1], 2) * 10 ** self.rng.uniform(-4, 0, 2)
        return np.r_[spread, close[(close > 0.01) & (close < last)]]

    def levels(self) -> Array:
        return np.array([self.rng.uniform(0.05, 0.9), 1 - 10 ** self.rng.uniform(-3, -1)])

    def case(self, model: Any, quantity: str, rate: float) -> Case:
        queue = model(rate / self.unit, self.service)
        return Case(
            f"{model.__name__} {quantity}",
            f"{queue!r}.{quantity}",
            getattr(queue, quantity),
            self.unit,
            self.tol,
        )


def busy(quantity: str, draw: Draw) -> Iterator[Outcome]:
    law, rate, cycle = draw.law, draw.rate(0.05, 0.3, 0.6, 0.8, 0.9, 0.99, 1, 1.2, 3), "cycle" in quantity
    case, last = draw.case(sq.MG1, quantity, rate), min(draw.last, law.reach or math.inf)

    def transform(s: Array) -> Array:
        return references.busy_transform(law, rate, s) * (rate / (rate + s) if cycle else 1)

    def frequency(t: float) -> float:
        """A ripple of frequency w shrinks by exp(-(w sharp)^2/2) with each service."""
        return 0 if law.sharp >= 0.25 and t > 16 else 9 / law.sharp / math.sqrt(max(1, t / 2))

    curves: Curves = partial(references.takacs, law, rate, cycle=cycle)
    if not law.reach:
        curves = partial(references.fourier, transform, frequency=frequency, noise=draw.noise * 10)
    return case.curves(curves, draw.times(last), draw.levels() * case.law.mass, last)


def delay(quantity: str, draw: Draw) -> Iterator[Outcome]:
    law, rate = draw.law, draw.rate(0.05, 0.3, 0.6, 0.8, 0.95, 0.99)
    case, idle, waits = draw.case(sq.MG1, quantity, rate), 1 - rate * law.mean, quantity == "waiting_time"

    def transform(s: Array) -> Array:
        lost = law.lost(s)
        return idle * s / (s - rate * lost) * (1 if waits else 1 - lost)

    def frequency(t: float) -> float:
        return 9 / law.sharp if t < 4 else min(9 / law.sharp, 60) if t < 16 else 0

    if len(law.kinks) <= 12:
        curves = partial(references.fourier, transform, frequency=frequency, noise=draw.noise / float(idle))
        yield from case.curves(curves, draw.times(draw.last), draw.levels(), draw.last)

    t = _on_grid(draw.times(min(draw.last, 60)))

    def below(service: int) -> Reference:
        """P(W + service S <= t) solves y = (1 - ρ) P(service S <= t) + λ P(S > t) * y."""
        values, errors = references.renewal(
            law, lambda x, tail, _: (rate * tail, idle * (1 - service * tail)), t
        )
        return values + idle * (1 - service * law.tail(t)), errors

    sojourn = below(1)
    wait = below(0) if waits else sojourn
    yield from case.values("cdf", t, wait)
    if waits:  # by level crossing
        yield from case.values("pdf", t, (rate * (wait[0] - sojourn[0]), rate * (wait[1] + sojourn[1])))


def _on_grid(t: Array) -> Array:
    step = 2.0 ** (np.floor(np.log2(t)) - 7)
    return np.round(t / step) * step


def infinite_servers(draw: Draw) -> Iterator[Outcome]:
    """The cycle's tail solves y = exp(-λt) + c * y, with c = λ P(S > t) exp(-λ E[min(S, t)])."""
    law, rate = draw.law, draw.rate(0.1, 0.5, 1, 2, 4, 8)
    t = _on_grid(draw.times(min(draw.last, 250)))
    if law.sharp >= 0.05 and len(law.kinks) <= 12 and rate * law.mean < 5:
        transform = partial(references.infinite_transform, law, rate)
        curves = partial(
            references.fourier, transform, frequency=lambda t: 0, noise=1e-15 * math.exp(rate * law.mean)
        )
        yield from draw.case(sq.MGInf, "busy_period", rate).curves(
            curves, draw.times(draw.last), draw.levels(), draw.last
        )

    def equation(x: Array, tail: Array, area: Array) -> tuple[Array, Array]:
        return rate * tail * np.exp(-rate * area), np.exp(-rate * x)

    def overrun(x: Array, tail: Array, area: Array) -> tuple[Array, Array]:
        """The busy period's tail has c/λ in place of exp(-λt)."""
        return rate * tail * np.exp(-rate * area), tail * np.exp(-rate * area)

    values, errors = references.renewal(law, equation, t)
    cycle = values + np.exp(-rate * t)
    yield from draw.case(sq.MGInf, "busy_cycle", rate).values("sf", t, (cycle, errors))
    values, slips = references.renewal(law, overrun, t)
    area, doubts = references.renewal(law, lambda x, tail, area: (tail / 2**80, 2.0**80 + 0 * x), t)
    period = values + law.tail(t) * np.exp(-rate * area)
    yield from draw.case(sq.MGInf, "busy_period", rate).values("sf", t, (period, slips + rate * doubts))
    density = rate * (cycle - period), rate * (errors + slips + rate * doubts)
    yield from draw.case(sq.MGInf, "busy_cycle", rate).values("pdf", t, density)


def queue_length(draw: Draw) -> Iterator[Outcome]:
    rate = draw.rate(0.1, 0.5, 0.9, 0.99, 0.998)
    case = draw.case(sq.MG1, "queue_length", rate)
    case.unit = 1.0
    masses = references.queue_lengths(draw.law, rate, int(draw.last) + 1)
    n = np.unique(draw.times(draw.last).astype(int))
    doubt = (100 * draw.noise + 1e-16) * (1.0 + n)
    yield from case.values("pmf", n, (masses[n], doubt))
    yield from case.values("sf", n, (1 - np.cumsum(masses)[n], doubt * (1 + n / 10)))


def network(draw: Draw) -> Iterator[Outcome]:
    """A line of like nodes, from whose end a customer may go back to its start."""
    law: Law = draw.law
    nodes, back = int(draw.rng.choice([1, 2, 3, 7])), float(draw.rng.choice([0, 0.25, 0.75]))
    routing = np.eye(nodes, k=1)
    routing[-1, 0] = back
    sojourn = sq.Network(np.eye(nodes)[0], [draw.service] * nodes, routing).sojourn_time
    name = f"line({nodes}, {back}, {sq.MG1(1, draw.service).service!r})"
    last = min(draw.last, law.reach or math.inf, nodes * (40 if back else 2))

    def weight(n: int, x: Array) -> Array:
        return np.full(x.shape, (n % nodes == 0) * (1 - back) * LONG(back) ** max(n // nodes - 1, 0))

    def transform(s: Array) -> Array:
        once = (1 - law.lost(s)) ** nodes
        return (1 - back) * once / (1 - back * once)

    def frequency(t: float) -> float:
        return 9 / law.sharp / math.sqrt(max(1, t / 2))

    terms = min(nodes * (130 if back else 1), int(8 * last + 60))
    curves: Curves = partial(references.series, law, weight, terms)
    if not law.reach:
        curves = partial(references.fourier, transform, frequency=frequency, noise=draw.noise * 10)
    case = Case("network sojourn_time", name, sojourn, draw.unit, draw.tol)
    return case.curves(curves, draw.times(last), draw.levels(), last)


MODELS: dict[str, Callable[[Draw], Iterator[Outcome]]] = {
    "busy": partial(busy, "busy_period"),
    "cycle": partial(busy, "busy_cycle"),
    "wait": partial(delay, "waiting_time"),
    "sojourn": partial(delay, "sojourn_time"),
    "length": queue_length,
    "infinite": infinite_servers,
    "network": network,
}


def compare(model: str, family: str, seed: int, last: float = 1000) -> list[Outcome]:
    rng = np.random.default_rng([seed, list(MODELS).index(model), list(FAMILIES).index(family)])
    return list(MODELS[model](Draw(family, rng, last)))
