"""Laplace inversion in doubles, for many times at once and with an error estimate for each.

Every time has its own nodes and its own stopping point, so a value does not depend on the other times.
It takes a ``shift`` a (one number, or one a time) and inverts F(s - a), the transform of
exp(a t) f(t). With a at the decay rate of f that function is of order one, so a light tail keeps its
relative accuracy. F must be analytic to the right of -a.

It does not converge fast at a jump or a kink of f. The estimate then says so; take such points out first.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Transform = Callable[[Complexes], Complexes | tuple[Complexes, Floats]]
"""Maps a flat array of complex points to the transform there; if that suffers cancellation, to its values
and their rounding errors."""

_EPS = float(np.finfo(float).eps)
_NODES_AT_ONCE = 1 << 15


def euler(
    transform: Transform,
    t: ArrayLike,
    *,
    shift: ArrayLike = 0.0,
    tol: float = 1e-11,
    rtol: float = 1e-9,
    max_terms: int = 5120,
    fine: bool = False,
) -> tuple[Floats, Floats]:
    """f(t) and its estimated error at flat times t > 0, from the transform where Re s > -shift only.

    This is the Fourier series of Abate and Whitt with period 4t, summed by Euler's binomial average. The
    terms are doubled until the error is below both ``tol`` and ``rtol`` |f|, is down to rounding, or
    ``max_terms`` is reached. exp(shift t) f(t) should not grow faster than a low power of t.

    ``fine`` doubles the period and starts with 256 terms in place of 80. The rounding error falls from about
    1e-12 to 1e-13, and the alias of a later value of f from exp(-32) f(5t) to exp(-40) f(9t).

    >>> value, error = euler(lambda s: 1 / (1 + s), [100.0], shift=1.0)
    >>> bool(abs(value[0] / np.exp(-100) - 1) < 1e-11)
    True
    """
    times, shifts = _flat(t, shift)
    values, errors = np.empty_like(times), np.empty_like(times)
    todo, terms = np.arange(times.size), 256 if fine else 80
    while todo.size:
        rule = _fourier_rule(terms, 4 if fine else 2)
        value, spread, rounding = _sums(transform, times[todo], shifts[todo], *rule)
        values[todo], errors[todo] = value, spread + rounding
        terms *= 2
        if terms > max_terms:
            break
        todo = todo[spread > np.maximum(np.minimum(tol, rtol * np.abs(value)) - rounding, rounding)]
    return values, errors


def _flat(t: ArrayLike, shift: ArrayLike) -> tuple[Floats, Floats]:
    times = np.asarray(t, dtype=float).ravel()
    return times, np.broadcast_to(np.asarray(shift, dtype=float), times.shape)


def _sums(
    transform: Transform, times: Floats, shifts: Floats, nodes: Complexes, weights: Complexes
) -> tuple[Floats, Floats, Floats]:
    """The first rule's value, twice its largest distance to the others', and its rounding error."""
    value, spread, rounding = (np.empty_like(times) for _ in range(3))
    rows = max(1, _NODES_AT_ONCE // nodes.size)
    for start in range(0, times.size, rows):
        part = slice(start, start + rows)
        t, shift = times[part], shifts[part]
        with np.errstate(all="ignore"):
            points = nodes / t[:, None] - shift[:, None]
            result = transform(points.ravel())
            samples = (
                np.reshape(result[0] if isinstance(result, tuple) else result, points.shape) / t[:, None]
            )
            # Row sums, not a matrix product, whose rounding depends on a row's place in the matrix.
            best = (samples * weights[0]).sum(axis=1)
            # Complex distances: the real parts agree by chance at the middle of a step that is not resolved.
            others = [np.abs((samples * rule).sum(axis=1) - best) for rule in weights[1:]]
            # A shifted node is rounded at the size of the shift, not at its distance from the singularity.
            noise = _EPS * (4 + np.abs(shift) * t / 2) * np.abs(samples * weights[0]).sum(axis=1)
            if isinstance(result, tuple):
                slips = result[1].reshape(points.shape) / t[:, None] * np.abs(weights[0])
                noise += 3 * np.sqrt((slips**2).sum(axis=1))  # they are independent
            scale = np.exp(-shift * t)
            value[part] = best.real * scale
            spread[part] = 2 * np.max(others, axis=0) * scale
            rounding[part] = noise * scale
    spread[~np.isfinite(value + spread)] = np.inf
    return value, spread, np.nan_to_num(rounding, nan=np.inf, posinf=np.inf)


@cache
def _fourier_rule(terms: int, run: int) -> tuple[Complexes, Complexes]:
    """Nodes s t, and weights for the whole series and two shorter ones.

    The shortest has 60% of the terms, so that slow convergence near a kink shows in the differences.
    """
    k = np.arange(terms)
    abscissa = (24 + 4 * run) / (2 * run)
    phase = np.exp(abscissa + 1j * np.pi * (k % run) / run) * (-1.0) ** (k // run) / run
    phase[0] /= 2
    windows = [_binomial_window(terms // run, round(share * terms / run)) for share in (1.0, 0.8, 0.6)]
    # Runs of terms alternate in sign, so each run shares a weight.
    return (abscissa + 1j * np.pi * k / run).astype(complex), phase * np.repeat(windows, run, axis=1)


def _binomial_window(size: int, used: int) -> Floats:
    """The weight of each term in the binomial average of the last 70% of the first ``used`` partial sums."""
    order = round(0.7 * used)
    masses = np.ones(1)
    for _ in range(order):
        masses = np.convolve(masses, [0.5, 0.5])
    window = np.zeros(size)
    window[:used] = 1.0
    window[used - order : used] = np.cumsum(masses[::-1])[::-1][1:]
    return window
