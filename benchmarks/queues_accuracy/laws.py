"""Service laws described a second time, in extended precision, and a seeded choice among them."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath
import numpy as np
from scipy import signal, special, stats

import symqueue as sq

Array = np.ndarray
LONG = np.longdouble
EXTENDED = np.finfo(LONG).eps < 1e-18
PI = 4 * np.arctan(LONG(1))
NOTHING = np.empty(0, LONG)


@cache
def _stirling(k: float) -> Any:
    with mpmath.workdps(40):
        return LONG(str(k * mpmath.log(k) - k - mpmath.loggamma(mpmath.mpf(k) + 1)))


def poisson(k: float, x: Array) -> Array:
    """x^k exp(-x)/k! for x >= 0, with the large terms cancelled beforehand."""
    if k == 0:
        return np.exp(-x)
    with np.errstate(divide="ignore"):
        return np.exp(k * np.log(x / k) - (x - k) + _stirling(k))


def _log1p(z: Array) -> Array:
    return np.log1p(z.real * (2 + z.real) + z.imag**2) / 2 + 1j * np.arctan2(z.imag, 1 + z.real)


class Law:
    """``sharp`` is the width of the narrowest peak. ``power`` is cheap up to the time ``reach``."""

    mean: Any
    sharp: float
    kinks: tuple[float, ...] = ()
    reach = 0.0

    def build(self, unit: float) -> Any:
        """The library's law, with all times multiplied by ``unit``."""
        raise NotImplementedError

    def tail(self, t: Array) -> Array:
        raise NotImplementedError

    def lost(self, s: Array) -> Array:
        """1 - E[exp(-sS)]."""
        raise NotImplementedError

    def power(self, n: int) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
        """The sum of n services: atoms, their masses, cells on which its density is smooth, and that."""
        raise NotImplementedError


class Gamma(Law):
    """The constant 1 with probability ``fixed``, or else ``shift`` plus a gamma variable."""

    def __init__(self, shape: float, mean: float, shift: float = 0.0, fixed: float = 0.0) -> None:
        self.shape, self.own, self.shift, self.fixed = shape, mean, shift, fixed
        self.theta = LONG(mean) / shape
        self.mean = fixed + (1 - LONG(fixed)) * (shift + mean)
        self.sharp = mean / math.sqrt(max(shape, 1))
        self.kinks = (shift,) * bool(shift) + (1.0,) * bool(fixed)
        self.reach = 0 if shape % 1 else 48 if fixed else 1000

    def build(self, unit: float) -> Any:
        law: Any = sq.Gamma(self.shape, self.own * unit)
        if self.shift:
            law = stats.gamma(self.shape, self.shift * unit, self.own * unit / self.shape)
        return sq.Mixture([self.fixed, 1 - self.fixed], [sq.Deterministic(unit), law]) if self.fixed else law

    def tail(self, t: Array) -> Array:
        own = special.gammaincc(self.shape, np.maximum(t - self.shift, 0) / float(self.theta))
        return self.fixed * (t < 1) + (1 - self.fixed) * own

    def lost(self, s: Array) -> Array:
        own = np.expm1(-self.shape * _log1p(s * self.theta) - s * self.shift)
        return -(1 - LONG(self.fixed)) * own - (self.fixed * np.expm1(-s) if self.fixed else 0)

    def power(self, n: int) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
        p = LONG(self.fixed)
        terms = [
            (chance, n - j + j * LONG(self.shift), j * self.shape) for j, chance in _binomial(n, 1 - p) if j
        ]
        return np.array([n], LONG), np.array([p**n]), *_gammas(terms, self.theta)


class TwoPeaks(Law):
    """Two gamma laws of one scale, of which the second has the probability ``rare``."""

    reach = 100

    def __init__(self, phases: int, ratio: float, rare: float) -> None:
        self.shapes, self.theta, self.rare = (phases, round(ratio * phases)), 1 / LONG(phases), rare
        self.parts = [(p, Gamma(k, k / phases)) for p, k in zip((1 - rare, rare), self.shapes, strict=True)]
        self.mean, self.sharp = sum(p * law.mean for p, law in self.parts), min(1, ratio) / math.sqrt(phases)

    def build(self, unit: float) -> Any:
        return sq.Mixture([p for p, _ in self.parts], [law.build(unit) for _, law in self.parts])

    def tail(self, t: Array) -> Array:
        return np.sum([p * law.tail(t) for p, law in self.parts], axis=0)

    def lost(self, s: Array) -> Array:
        return np.sum([p * law.lost(s) for p, law in self.parts], axis=0)

    def power(self, n: int) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
        terms = [
            (p, 0, (n - j) * self.shapes[0] + j * self.shapes[1]) for j, p in _binomial(n, LONG(self.rare))
        ]
        return NOTHING, NOTHING, *_gammas(terms, self.theta)


def _binomial(n: int, p: Any) -> list[tuple[int, Any]]:
    chances = (
        (j, LONG(math.comb(n, j)) * p**j * (1 - p) ** (n - j)) for j in range(n + 1) if p < 1 or j == n
    )
    return [(j, chance) for j, chance in chances if chance > 1e-20]


def _gammas(terms: list[tuple[Any, Any, Any]], theta: Any) -> tuple[Array, Callable[[Array], Array]]:
    """The cells and the density of a mixture of gamma laws, each given by its chance, start and shape."""
    spans, edges = [], [NOTHING]
    for _, start, k in terms:
        low, high = start + theta * np.array([max(k - 10 * math.sqrt(k), 0), k + 10 * math.sqrt(k) + 40])
        # Cells are powers of two long, so that the terms share them.
        step = 2.0 ** math.floor(math.log2(min(2 * math.sqrt(k) * theta, 2)))
        spans.append((low, high))
        edges.append(np.maximum(np.arange(low // step, high / step + 1) * step, start))

    def density(x: Array) -> Array:
        total = np.zeros(x.shape, LONG)
        for (chance, start, k), (low, high) in zip(terms, spans, strict=True):
            if (live := (low <= x) & (x < high)).any():
                total[live] += chance * poisson(k - 1, (x[live] - start) / theta) / theta
        return total

    return np.unique(np.concatenate(edges)), density


class Uniform(Law):
    reach = 1000

    def __init__(self, half: float) -> None:
        self.low, self.width, self.mean, self.sharp = 1 - half, 2 * half, LONG(1), half / 2
        self.kinks = (1 - half, 1 + half)

    def build(self, unit: float) -> Any:
        return sq.Uniform(self.kinks[0] * unit, self.kinks[1] * unit)

    def tail(self, t: Array) -> Array:
        return np.clip((self.kinks[1] - t) / self.width, 0, 1)

    def lost(self, s: Array) -> Array:
        z = s * self.width / 2
        series = sum(z ** (2 * k) / LONG(math.factorial(2 * k + 1)) for k in range(1, 9))
        far = 1 - (np.exp(-s * self.low) - np.exp(-s * self.kinks[1])) / (2 * z)
        return np.where(abs(z) < 0.5, -np.expm1(-s) - np.exp(-s) * series, far)

    def power(self, n: int) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
        """Irwin and Hall's alternating sum, or where that would cancel, a Fourier series."""
        half = min(n / 2, 10 * math.sqrt(n / 12))

        def density(x: Array) -> Array:
            y = np.abs(x - n) / self.width
            if n <= 24:
                knots = (((-1) ** k * math.comb(n, k), n / 2 - y - k) for k in range(n // 2 + 1))
                spline = sum(c * np.where(u > 0, u ** (n - 1), 0) for c, u in knots)
                return np.asarray(spline / LONG(math.factorial(n - 1)) / self.width)
            w = PI / half * np.arange(1, 80)
            sizes = (np.sin(w / 2) / (w / 2)) ** n
            waves = np.cos(np.outer(y, w[abs(sizes) > 1e-19]).astype(float)) @ sizes[abs(sizes) > 1e-19]
            return (y < half) * (0.5 + waves) / half / self.width

        cells = np.linspace(-half, half, n + 1 if n <= 24 else 13, dtype=LONG)
        return NOTHING, NOTHING, n + self.width * cells, density


class Lattice(Law):
    """Measured times, which are whole numbers of ticks."""

    def __init__(self, ticks: Array, tick: float) -> None:
        self.samples, self.tick, self.sharp = ticks * tick, tick, tick
        self.mean, self.kinks = self.samples.astype(LONG).mean(), tuple(np.unique(self.samples))
        self.reach = min(1000, 2**14 * tick if len(self.kinks) > 1 else 1000)
        self._powers = [np.bincount(ticks) / LONG(ticks.size)]

    def build(self, unit: float) -> Any:
        return sq.Empirical(self.samples * unit)

    def tail(self, t: Array) -> Array:
        return 1 - np.searchsorted(np.sort(self.samples), t, "right") / self.samples.size

    def lost(self, s: Array) -> Array:
        masses = self._powers[0]
        return -np.asarray(sum(masses[k] * np.expm1(-s * k * self.tick) for k in np.flatnonzero(masses)))

    def power(self, n: int) -> tuple[Array, Array, Array, Callable[[Array], Array]]:
        while len(self._powers) < n:
            method = "direct" if self._powers[0].size < 40 else "fft"
            longer = signal.convolve(self._powers[-1], self._powers[0], method=method)
            self._powers.append(longer[: int(self.reach / self.tick) + 1])
        live = np.flatnonzero(self._powers[n - 1] > 1e-21)
        return live * LONG(self.tick), self._powers[n - 1][live], NOTHING, np.zeros_like


class Exponentials(Law):
    """``shift`` plus a mixture of exponential laws, which the library knows as ``build``."""

    def __init__(
        self, build: Any, tail: Any, chances: Array, rates: Array, mean: Any, shift: float = 0.0
    ) -> None:
        self._build, self._tail, self.chances, self.rates = build, tail, chances, rates
        self.mean, self.shift, self.sharp, self.kinks = mean, shift, 0.25, (shift,) * bool(shift)

    def build(self, unit: float) -> Any:
        return self._build(unit)

    def tail(self, t: Array) -> Array:
        return self._tail(t)

    def lost(self, s: Array) -> Array:
        own = s * sum(p / (s + rate) for p, rate in zip(self.chances, self.rates, strict=True))
        return own * np.exp(-s * self.shift) - np.expm1(-s * self.shift)


def _mixing(density: Callable[[Array], Array], low: float, high: float) -> tuple[Array, Array]:
    """The trapezoidal rule in the logarithm of the rate."""
    rates = np.exp(np.arange(low, high, 0.1875, dtype=LONG))
    return density(rates) * rates / (density(rates) * rates).sum(), rates


def pareto(shape: float, scale: float, shifted: bool) -> Law:
    """Lomax's law is exponential with a gamma rate, and Pareto's is that plus its scale."""
    chances, rates = _mixing(lambda r: r ** (shape - 1) * np.exp(-r), -42 / shape - 4, 4.5)
    own = stats.pareto(shape, scale=scale) if shifted else stats.lomax(shape, scale=scale)
    mean = scale / (LONG(shape) - 1) + scale * shifted
    return Exponentials(
        lambda unit: own.dist(shape, scale=scale * unit),
        own.sf,
        chances,
        rates / scale,
        mean,
        scale * shifted,
    )


def root_weibull() -> Law:
    """exp(-sqrt(t)) is the transform of Lévy's law."""
    chances, rates = _mixing(lambda r: r**-1.5 * np.exp(-1 / (4 * r)), -5.5, 84)
    tail = stats.weibull_min(0.5, scale=0.5).sf
    return Exponentials(lambda unit: sq.Weibull(0.5, unit / 2), tail, chances, 2 * rates, LONG(1))


def two_phases(slow: float) -> Law:
    """With balanced means, so that the squared coefficient of variation is about 1/(2 slow)."""
    chances = np.array([slow, 1 - slow])
    return Exponentials(
        lambda unit: sq.HyperExponential(chances, unit / (2 * chances)),
        lambda t: np.exp(-2 * np.outer(t, chances)) @ chances,
        chances.astype(LONG),
        2 * chances.astype(LONG),
        LONG(1),
    )


class Smooth(Law):
    """exp(``spread`` Z), for the logarithm Z of an exponential variable, or else a normal Z."""

    def __init__(self, spread: float, weibull: bool) -> None:
        self.spread, self.weibull, self.sharp = spread, weibull, min(spread / (1 + 3 * weibull), 0.25)
        self.mean = LONG(math.gamma(1 + spread)) if weibull else np.exp(LONG(spread) ** 2 / 2)

    def build(self, unit: float) -> Any:
        return (
            sq.Weibull(1 / self.spread, unit) if self.weibull else sq.LogNormal(math.log(unit), self.spread)
        )

    def tail(self, t: Array) -> Array:
        z = np.log(t) / self.spread
        return np.exp(-np.exp(np.minimum(z, 7))) if self.weibull else special.ndtr(-z)

    def lost(self, s: Array) -> Array:
        """The trapezoidal rule in Z, on a line below the real axis, in doubles."""
        drop = min(math.pi / 4 / self.spread, math.pi / 4 if self.weibull else 2)
        low, high = (-38.0, 4.5) if self.weibull else (-10.0, 10.0)
        z = np.arange(low, high, drop / 6.5, dtype=LONG) - 1j * drop
        weights = np.exp(z - np.exp(z) if self.weibull else -z * z / 2)
        sizes = np.exp(self.spread * z).astype(complex)
        turned = np.where(s.imag < 0, s.conj(), s).astype(complex)
        values = -np.expm1(-np.outer(turned, sizes)) @ (weights / weights.sum()).astype(complex)
        return np.where(s.imag < 0, values.conj(), values).astype(np.clongdouble)


def through_scipy(law: Any) -> Law:
    """The same law, under a name for which the library has no closed form."""

    def build(unit: float) -> Any:
        if isinstance(law, Uniform):
            return stats.beta(1, 1, law.low * unit, law.width * unit)
        return stats.gengamma(law.shape, 1, law.shift * unit, law.own * unit / law.shape)

    law.build = build
    return law


def _pick(rng: np.random.Generator, *values: Any) -> Any:
    return values[rng.integers(len(values))]


FAMILIES: dict[str, Callable[[np.random.Generator], Law]] = {
    "Erlang": lambda rng: Gamma(_pick(rng, 1, 3, 12, 40, 200, 1000, 10**4, 10**5, 10**6), 1),
    "uniform": lambda rng: Uniform(2.0 ** -rng.integers(0, 10)),
    "atom and density": lambda rng: Gamma(
        _pick(rng, 1, 1, 2, 64), _pick(rng, 0.5, 1, 2), fixed=_pick(rng, 0.125, 0.5, 0.875, 127 / 128)
    ),
    "wide gamma": lambda rng: Gamma(_pick(rng, 1 / 900, 0.01, 0.1, 0.5, 2.5), 1),
    "few atoms": lambda rng: Lattice(np.r_[8, rng.integers(0, 17, rng.integers(0, 4))], 1 / 8),
    "shifted": lambda rng: Gamma(_pick(rng, 1, 2), (own := _pick(rng, 0.5, 0.125, 1 / 64)), shift=1 - own),
    "lognormal": lambda rng: Smooth(_pick(rng, 0.03, 0.1, 0.25, 1, 2), weibull=False),
    "Weibull": lambda rng: Smooth(_pick(rng, 0.75, 0.25, 1 / 8), weibull=True),
    "two peaks": lambda rng: TwoPeaks(
        _pick(rng, 16, 256, 4096), _pick(rng, 0.125, 1.4375, 7.5, 30), _pick(rng, 0.5, 1 / 16, 2**-12)
    ),
    "measured": lambda rng: Lattice(
        np.round(256 * rng.gamma(k := _pick(rng, 1, 4, 400), 1 / k, _pick(rng, 8, 50, 2000))).astype(int),
        1 / 256,
    ),
    "heavy tail": lambda rng: _pick(
        rng, pareto(2.5, 0.625, True), pareto(1.5, 0.375, True), pareto(3, 2, False), root_weibull()
    ),
    "SciPy": lambda rng: through_scipy(
        _pick(rng, Uniform(0.5), Uniform(1 / 16), Gamma(2, 0.5, shift=0.5), Gamma(3, 1), Gamma(256, 1))
    ),
    "two phases": lambda rng: two_phases(2.0 ** -rng.integers(2, 12)),
}
