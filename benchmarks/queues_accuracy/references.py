"""Independent routes to the curves. Each gives values and their errors, infinite where it fails."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, special

from benchmarks.queues_accuracy.laws import LONG, PI, Array, Law, poisson

Reference = tuple[Array, Array]
Weight = Callable[[int, Array], Array]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def series(law: Law, weight: Weight, terms: int, t: Array, idle: float = 0.0) -> tuple[Reference, Reference]:
    """The distribution function and density of the measure that sums weight(n, x) dG^n(x) over n.

    With ``idle``, an exponential time of that rate is added.
    """
    t = t.astype(LONG)
    below, density, kept = (np.zeros(t.size, LONG) for _ in range(3))
    for n in range(1, terms + 1):
        points, masses, edges, power = law.power(n)
        masses = masses * weight(n, points)
        if edges.size and edges[0] <= t.max():
            low, high = edges[0], min(edges[-1], t.max())
            cuts = np.unique(np.clip(np.r_[edges, t, np.arange(2 * (low // 2), high, 2)], low, high))
            half = np.diff(cuts)[:, None] / 2
            x = (cuts[:-1, None] + half * (1 + _NODES)).ravel()
            share = (half * _WEIGHTS).ravel() * weight(n, x)
            x, share = x[share > 1e-24], share[share > 1e-24]
            points, masses = np.r_[points, x], np.r_[masses, share * power(x)]
            density += weight(n, t) * power(t)
        passed = masses * (points <= t[:, None])
        below += passed.sum(axis=1)
        if idle:
            kept += (passed * np.exp(-idle * np.abs(t[:, None] - points).astype(float))).sum(axis=1)
    density = idle * kept if idle else density
    return (below - kept, np.full(t.size, 2e-15)), (density, 1e-14 * density + 1e-17 / law.sharp)


def takacs(law: Law, rate: float, t: Array, cycle: bool) -> tuple[Reference, Reference]:
    """A busy period of n services and length x has n - 1 arrivals, in the right order one time in n."""
    arrivals = rate * t.max()
    terms = int(arrivals + 10 * math.sqrt(arrivals) + 25)
    return series(law, lambda n, x: poisson(n - 1, rate * x) / n, terms, t, rate * cycle)


def busy_transform(law: Law, rate: float, s: Array) -> Array:
    """Takács's equation has one root in the right half plane."""
    before = s + rate
    missed = before - s - rate * law.lost(before)
    x, todo, size = before - missed, np.arange(s.size), np.abs(missed)
    for _ in range(40):
        here = x[todo]
        miss = here - s[todo] - rate * law.lost(here)
        with np.errstate(all="ignore"):
            step = miss * (here - before) / (miss - missed)
        x[todo] = here - np.where(np.isfinite(step) & ((here - step).real > 0), step, miss)
        size[todo] = np.abs(miss / here)
        going = size[todo] > 1e-15
        todo, before, missed = todo[going], here[going], miss[going]
        if not todo.size:
            break
    return np.where(size < 1e-14, 1 - law.lost(x), np.nan)


def fourier(
    transform: Callable[[Array], Array], t: Array, frequency: Callable[[float], float], noise: float
) -> tuple[Reference, Reference]:
    """The distribution function and density of a measure, by brute force: all terms up to ``frequency``."""
    values, errors = np.zeros((2, t.size), LONG), np.full((2, t.size), np.inf)
    ends = 4.0 ** np.ceil(np.log(t) / math.log(4))
    for end in np.unique(ends):
        terms = max(1024, int(4 * frequency(end / 4) * 4 * end / math.pi))
        if terms > 1 << 15:
            continue
        k = np.arange(terms)
        s = (5 + 1j * PI * k / 4) / end
        samples = transform(s) * np.where(k, 1, 0.5) / (4 * end)
        waves = np.exp(np.outer(t[ends == end], s))
        for row, image in enumerate((samples / s, samples)):
            long, short = ((waves * image) @ (special.erfc(13 * (k / terms / x - 0.5)) / 2) for x in (1, 0.6))
            values[row, ends == end] = long.real
            # A sample is 1 less something, so a small one keeps an absolute error.
            floor = np.linalg.norm(waves / (4 * end) / (1 if row else s), axis=1) / 8
            rounding = noise * (np.abs(waves * image).sum(axis=1) + floor)
            errors[row, ends == end] = 2 * np.abs(long - short) + rounding
    return (values[0], errors[0] + 1e-16), (values[1], errors[1] + 1e-17)


def renewal(law: Law, equation: Callable[[Array, Array, Array], tuple[Array, Array]], t: Array) -> Reference:
    """k * y for y = f + k * y, by the midpoint rule and Romberg's extrapolation. t is in 1/128 of an octave.

    ``equation`` gives k and f from the times, the service tail and its integral.
    """
    values, errors = np.zeros(t.size, LONG), np.full(t.size, np.inf)
    ends = 4.0 ** np.ceil(np.log(t) / math.log(4))
    for end in np.unique(ends):
        cells = 1024
        while cells < 1 << 14 and (end / cells > law.sharp or (np.array(law.kinks) * cells / end % 1).any()):
            cells *= 2
        if cells == 1 << 14:
            continue
        rows: list[Array] = []
        for size in cells * 2 ** np.arange(5):
            step = end / size
            x = step * (np.arange(size + 1) + 0.5)
            tail = law.tail(x).astype(LONG)
            kernel, forcing = equation(x, tail, step * (np.cumsum(tail) - tail / 2))
            tilt = np.exp(-9 * np.arange(size + 1, dtype=LONG) / size)
            k, f = (fft.rfft(part * tilt, 4 * size) for part in (step * kernel, forcing))
            z = fft.rfft(np.r_[0, tilt[1]], 4 * size)
            found = fft.irfft(z * k * f / (1 - k * (1 + z) / 2))[: size + 1] / tilt
            newer = [found[np.round(t[ends == end] / step).astype(int)]]
            for order, older in enumerate(rows, 1):
                newer.append(newer[-1] + (newer[-1] - older) / (4**order - 1))
            last, rows = rows, newer
        values[ends == end], errors[ends == end] = rows[-1], np.abs(rows[-1] - last[-1]) + 2e-15
    return values, errors


def infinite_transform(law: Law, rate: float, s: Array) -> Array:
    """The M/G/oo busy period, by Gauss's rule on cells that follow the law and the fastest wave."""
    end = 40 / float(s.real.min())
    near = np.arange(0, 40, max(law.sharp, 0.05))
    cuts = np.r_[np.arange(0, end, 12 / float(s.imag.max())), np.exp2(np.arange(-60, 14)), near, law.kinks]
    cuts = np.unique(cuts[cuts < end])
    cuts = cuts[: np.count_nonzero(law.tail(cuts[1:]) > 1e-20) + 2]

    def gauss(low: Array, high: Array) -> tuple[Array, Array]:
        half = (high - low)[..., None] / 2
        x = low[..., None] + half * (1 + _NODES)
        return x, half * _WEIGHTS * law.tail(x.ravel()).reshape(x.shape)

    x, strips = gauss(cuts[:-1], cuts[1:])
    before = np.r_[0, np.cumsum(strips.sum(axis=1), dtype=LONG)][:-1, None]
    areas = before + gauss(cuts[:-1, None], x)[1].sum(axis=2)
    masses = (rate * strips * np.exp(-rate * areas)).ravel().astype(float)
    kernel = np.array([(np.exp(-z * x.ravel()) * masses).sum() for z in s.astype(complex)])
    return 1 - s * kernel / (rate * (1 - kernel))


def queue_lengths(law: Law, rate: float, count: int) -> Array:
    """P(L = n) for n < ``count``, from the balance of the steps up and down at departures."""
    size = 8 * count
    z = np.exp((-40 - 2j * PI * np.arange(size // 2 + 1)) / size)
    tails = fft.irfft(law.lost(rate * (1 - z)) / (1 - z))[:count] * np.exp(40 * np.arange(count) / LONG(size))
    masses = np.zeros(count, LONG)
    masses[0] = 1 - rate * law.mean
    for n in range(1, count):
        masses[n] = (masses[0] * tails[n - 1] + masses[1:n] @ tails[n - 1 : 0 : -1]) / (1 - tails[0])
    return masses
