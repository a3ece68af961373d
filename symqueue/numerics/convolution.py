"""The first convolution powers of a density, as piecewise polynomials with an absolute accuracy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from symqueue.numerics.renewal_panels import EPS, FIT, ORDER, Array, Function, Panels, gauss, inside

_HALVINGS = 48
_MOST_PANELS = 400


def powers(
    density: Function,
    between: Callable[[Array, Array], Array],
    mass: float,
    edges: Array,
    breaks: Sequence[Array],
) -> tuple[list[Panels], list[float]]:
    """A power for each list of ``breaks``, and how much each misses of its mass.

    The density is negligible beyond ``edges``. ``between`` gives its mass on the narrow panels at a pole.
    """
    first, poles = _fit(density, edges, mass)
    low, high = first.edges[:-1][poles], first.edges[1:][poles]
    first.coefficients[:, poles] = 0
    first.coefficients[0, poles] = between(low, high) / (high - low)
    found, missing = [first], [abs(mass - _mass(first))]
    for m, points in enumerate(breaks[1:], 2):
        cuts = np.unique(np.r_[edges, points[points < m * edges[-1]], m * edges[-1]])
        power, poles = _fit(partial(_convolve, first, found[-1]), cuts, mass**m)
        if poles[0] and not poles[1:].any():
            power.coefficients[0, 0] += (mass**m - _mass(power)) / power.edges[1]
        found.append(power)
        missing.append(abs(mass**m - _mass(power)))
    return found, missing


def _mass(density: Panels) -> float:
    return float(density.integral().coefficients[:, -1].sum())


def _fit(function: Function, edges: Array, mass: float) -> tuple[Panels, Array]:
    """Halve panels until what they miss is rounding. Also gives which ones could not be resolved."""
    edges = edges[np.diff(edges, prepend=-1.0) > 1e-13 * edges]
    low, high, kept = edges[:-1], edges[1:], []
    for turn in range(_HALVINGS + 1):
        times = np.maximum(inside(low, high), 1e-17 * high[:, None])
        values = np.nan_to_num(function(times.ravel()), posinf=0).reshape(-1, ORDER)
        series = values @ FIT.T
        error, size = np.abs(series[:, -2:]).max(axis=1), np.abs(values).max(axis=1)
        blur = 4 * EPS * high / (high - low) * np.ptp(values, axis=1)  # the nodes are rounded
        good = (error <= 1e-14 * size + blur) | (error * (high - low) <= 1e-17 * mass)
        done = good | (high - low < 1e-12 * high) | (turn == _HALVINGS) | (low.size > _MOST_PANELS)
        kept.append((low[done], series[done], ~good[done]))
        if done.all():
            break
        middle = (low + high)[~done] / 2
        low, high = np.r_[low[~done], middle], np.r_[middle, high[~done]]
    starts, series, poles = (np.concatenate(part) for part in zip(*kept, strict=True))
    order = np.argsort(starts)
    return Panels(np.r_[starts[order], edges[-1]], series[order].T.copy()), poles[order]


def _convolve(f: Panels, g: Panels, t: Array) -> Array:
    """The smaller of x and t - x is the variable, since the other may be too large to resolve it."""
    total = np.zeros(t.size)
    for near, far in ((f, g), (g, f)):
        cuts = np.c_[np.tile(near.edges, (t.size, 1)), t[:, None] - far.edges]
        cuts = np.sort(np.clip(cuts, 0, t[:, None] / 2))
        row, column = np.nonzero(np.diff(cuts) > 0)
        x, weights = (part[:, 0] for part in gauss(np.c_[cuts[row, column], cuts[row, column + 1]]))
        total += np.bincount(row, (weights * near.rows(x) * far.rows(t[row, None] - x)).sum(axis=1), t.size)
    return total
