"""The stationary number of customers: those who arrive during a sojourn, so P(z) = E[exp(-lambda (1 - z) T)].

The usual recursion for its probabilities subtracts, and costs n^2. Here the first ones are Cauchy integrals
of the generating function, by FFT, and the later ones come from the same integral summed by Euler's method.
"""

from __future__ import annotations

import math
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from symqueue.numerics.inversion import euler
from symqueue.numerics.inversion_table import Table
from symqueue.queues.counts import Count
from symqueue.queues.distribution import EPS, Array, Estimate
from symqueue.queues.mg1.curves import safe_shift
from symqueue.queues.mg1.delays import SojournTime
from symqueue.queues.mg1.load import Load
from symqueue.queues.parameters import exact, has_symbols, show

_BLOCKS = (64, 512)
"""The lengths of the series that are found by FFT."""


class QueueLength(Count):
    def __init__(self, load: Load) -> None:
        self.parameters = load.parameters
        self._load = load
        self._sojourn = SojournTime(load)
        self._series = cache(self._coefficients)

    def _pgf(self, z: Array) -> Array:
        return np.asarray(self._sojourn.lst(self._load.rate * (1 - z)))

    def _factorial(self, k: int) -> float:
        return self._load.rate**k * self._sojourn._moment(k)

    def _symbolic_factorial(self, k: int) -> Any:
        return exact(self.parameters[0]) ** k * self._sojourn._symbolic_moment(k)

    def _symbolic_pgf(self, z: Any) -> Any:
        return self._sojourn._symbolic_lst(exact(self.parameters[0]) * (1 - z))

    def _symbolic_pmf(self, n: Any) -> Any:
        import sympy as sp

        z = sp.Dummy("z", real=True)
        pgf = sp.factor(self._symbolic_pgf(z))
        first = pgf.subs(z, 0)
        if n.is_integer is False or (n.is_number and n % 1 != 0):
            return sp.S.Zero
        if pgf.is_rational_function(z) and not sp.cancel((1 - first / pgf) / z).has(z):
            return first * sp.factor(1 - first) ** n
        if has_symbols(n) or n > 12:
            self._no_closed_form("probabilities beyond the first few")
        return pgf.diff(z, int(n)).subs(z, 0) / sp.factorial(n)

    def _symbolic_cdf(self, t: Any) -> Any:
        if has_symbols(t) or t > 12:
            self._no_closed_form("distribution function beyond the first few values")
        return sum(self._symbolic_pmf(exact(n)) for n in range(int(t) + 1))

    def _lst(self, s: Array) -> Array:
        return self._sojourn._lst(-self._load.rate * np.expm1(-s))

    def _pmf(self, n: Array, tol: float) -> Estimate:
        values, errors = self._terms(False, np.floor(n))
        return np.where(n % 1 == 0, values, 0.0), errors

    def _sf(self, t: Array, tol: float) -> Estimate:
        return self._terms(True, np.floor(t))

    def _sample(self, size: int, rng: np.random.Generator) -> Array:
        """Those whom a simulated customer leaves behind."""
        return rng.poisson(self._load.rate * self._sojourn._sample(size, rng))

    @cached_property
    def _decay(self) -> float:
        """The logarithm of the generating function's radius of convergence."""
        return math.log1p(self._load.decay / self._load.rate)

    def _generating(self, tail: bool, x: Array) -> Estimate:
        """The generating function of P(L > n), or of P(L = n), at z = exp(-x), and its error."""
        load = self._load
        s = -load.rate * np.expm1(-x)
        with np.errstate(all="ignore"):
            transform = load.law.tail_transform(s)
            ratio = load.rate * transform
            wait = load.idle / (1 - ratio)
            slip = EPS * np.abs(wait * ratio / (1 - ratio))
            if tail:
                queued = load.rate * (load.rho - ratio) / (s * (1 - ratio))
                return queued + wait * ratio, slip * (1 + np.abs(load.rate / s))
            return wait * (1 - s * transform), slip + EPS * np.abs(wait)

    def _terms(self, tail: bool, n: Array) -> Estimate:
        values, errors = np.zeros(n.shape), np.zeros(n.shape)
        for low, high in zip((0, *_BLOCKS), _BLOCKS, strict=False):
            if (part := (low <= n) & (n < high)).any():
                values[part], errors[part] = self._series(tail, high)[:, n[part].astype(int)]
        if (far := n >= _BLOCKS[-1]).any():
            values[far], errors[far] = self._tables[tail](n[far])
        values[n == 0] = self._load.rho if tail else self._load.idle
        return values, errors

    def _coefficients(self, tail: bool, count: int) -> Array:
        """Values and errors, each from the best of a few circles: a wide one keeps a light tail's digits."""
        n, size = np.arange(count), 8 * count
        angles = 2j * np.pi * np.arange(size // 2 + 1) / size
        best = np.array([np.zeros(count), np.full(count, np.inf)])
        for tilt in np.unique(self._decay * np.array([0, 0.7, 0.9, 1])):
            damping = 5 / count - tilt
            samples, noise = self._generating(tail, damping + angles)
            with np.errstate(all="ignore"):
                scale = np.exp(damping * n)
                error = (noise + 8 * EPS * (1 + tilt) * np.abs(samples)).mean() * scale
                best = np.where(error < best[1], [np.fft.irfft(samples)[:count] * scale, error], best)
        return best

    @cached_property
    def _tables(self) -> dict[bool, Table]:
        def inverted(tail: bool, n: Array) -> Estimate:
            # With fewer than 4n terms the nodes stay within one turn of the circle, so the lattice is unseen.
            shift = safe_shift(self._decay, n)
            generating = partial(self._generating, tail)
            return euler(generating, n, shift=shift, tol=1e-13, max_terms=4 * _BLOCKS[-1], fine=True)

        return {tail: Table(partial(inverted, tail), self._decay) for tail in (False, True)}

    def __repr__(self) -> str:
        rate, law = self.parameters
        return f"MG1(arrival_rate={show(rate)}, service={law!r}).queue_length"
