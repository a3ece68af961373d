"""Quantiles of a law that is known by its distribution function, atoms and flat stretches included."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from symqueue.claims.errors import AccuracyError

Array: TypeAlias = np.ndarray
Estimate: TypeAlias = tuple[Array, Array]
"""Values and estimates of their absolute errors."""

_WIDTH = 1e-14
_ROUGH = 1e-4
_ROUNDING = 4 * np.finfo(float).eps


class Law(Protocol):
    """What the search asks of a distribution."""

    @property
    def atoms(self) -> tuple[Array, Array]: ...
    @property
    def _scale(self) -> float: ...
    def support(self) -> tuple[float, float]: ...
    def cdf(self, t: Any, tol: float, full_output: bool = ...) -> Any: ...
    def sf(self, t: Any, tol: float, full_output: bool = ...) -> Any: ...


def search_quantiles(law: Law, below: Array, above: Array, tol: float) -> Estimate:
    """Each level is bracketed and refined on its own path, so none depends on the others."""

    def gap(t: Array, index: Array) -> Estimate:
        return _gap(law, t, below[index], above[index], tol)

    everyone = np.arange(below.size)
    slack = _ROUNDING * np.minimum(below, above)
    start = law.support()[0]
    low, high = np.full(below.shape, start), np.full(below.shape, np.inf)
    at_low, noise = gap(low, everyone)
    at_high, slope = np.full(below.shape, np.inf), np.full(below.shape, np.inf)
    high[at_low >= -slack] = start
    last = np.zeros(below.shape)  # the end that moved last: 1 for the high one
    weights = np.ones((2, below.size))
    widths = np.full((3, below.size), np.inf)
    sure = np.array([low, high])  # a bracket that the errors of the law cannot upset
    active = np.flatnonzero(high > low)
    step = 0
    while active.size:
        a, b = low[active], high[active]
        fa, fb = at_low[active] * weights[0, active], at_high[active] * weights[1, active]
        with np.errstate(all="ignore"):
            stride = 2.0 ** min(max(1, step - 8), 32)
            outward = np.where(a > start, start + (a - start) * stride, start + law._scale)
            middle = np.where(a > 0, np.sqrt(a) * np.sqrt(b), b / stride)
            secant = np.clip(a - fa * (b - a) / (fb - fa), a * (1 + _WIDTH / 2), b * (1 - _WIDTH / 2))
        stalled = (b - a > widths[step % 3, active] / 2) | (b > 4 * a) | ~np.isfinite(secant)
        widths[step % 3, active] = b - a
        t = np.where(np.isinf(b), np.maximum(outward, a * (1 + _WIDTH)), np.where(stalled, middle, secant))
        inside = (a < t) & (t < b)
        active, t = active[inside], t[inside]
        # While a bracket is wide, a rough value mostly tells the side, and may cost far less.
        rough = (
            (high[active] > 1.2 * low[active]) & (tol < _ROUGH) & (slack[active] > _ROUNDING * 10 * _ROUGH)
        )
        value, index = np.zeros(t.size), active[rough]
        value[rough], noise[index] = _gap(law, t[rough], below[index], above[index], _ROUGH)
        again = ~(rough & (np.abs(value) > 4 * noise[active]))
        value[again], noise[active[again]] = gap(t[again], active[again])
        reached = value >= 0
        for side, moved, ends, gaps in ((0, ~reached, low, at_low), (1, reached, high, at_high)):
            index = active[moved]
            ends[index], gaps[index] = t[moved], value[moved]
            certain = moved & (np.abs(value) >= noise[active])
            sure[side, active[certain]] = t[certain]
            weights[side, index] = 1
            weights[1 - side, index[last[index] == side]] /= 2  # the Illinois rule
            last[index] = side
        rise, width = at_high[active] - at_low[active], high[active] - low[active]
        clear = np.isfinite(rise) & (rise > 16 * noise[active])
        with np.errstate(over="ignore"):
            slope[active[clear]] = rise[clear] / width[clear]
        active = active[(width > _WIDTH * low[active])]
        step += 1
    found = np.isfinite(high)
    _require_told(found & (high > start) & (above < below) & (noise > above / 2), above, high, noise)
    errors, index = np.zeros(below.shape), np.flatnonzero(found)
    guess = np.maximum(1.5 * noise / slope + (high - low), _WIDTH * high + 1e-300)
    errors[index] = np.maximum(*(_reach(gap, high, guess, sure[side], index, side) for side in (0, 1)))
    return _snapped(law, high, errors, below)


def search_counts(law: Law, below: Array, above: Array, tol: float) -> Estimate:
    """For a law on 0, 1, 2, ... The errors of its values decide the least and the greatest candidate."""
    tail = above < below

    def first(lean: int, index: Array) -> Array:
        def short(n: Array) -> Array:
            gap, errors = _gap(law, n, below[index], above[index], tol)
            return gap + lean * errors < -1e-12 * np.minimum(below, above)[index]

        low, high = np.full(index.shape, -1.0), np.zeros(index.shape)
        while (more := short(high) & (high < 1e290)).any():
            low, high = np.where(more, high, low), np.where(more, 2 * high + 1, high)
        while ((low < (middle := np.floor((low + high) / 2))) & (middle < high)).any():
            more = short(middle)
            low, high = np.where(more, middle, low), np.where(more, high, middle)
        return high

    values, errors = first(0, np.arange(below.size)), np.zeros(below.size)
    (before, slip), (after, noise) = (_gap(law, n, below, above, tol) for n in (values - 1, values))
    _require_told(tail & (noise > above / 2), above, values, noise)
    index = np.flatnonzero((before + slip >= 0) | (after < noise))
    errors[index] = np.maximum(values[index] - first(1, index), first(-1, index) - values[index])
    return values, errors


def _gap(law: Law, t: Array, below: Array, above: Array, tol: float) -> Estimate:
    """F(t) minus the level, taken from the nearer end of the law, and its error."""
    values, errors, tail = np.empty(t.shape), np.empty(t.shape), above < below
    for part, curve, level, sign in ((~tail, law.cdf, below, 1), (tail, law.sf, above, -1)):
        if part.any():
            value, errors[part] = curve(t[part], tol, True)
            values[part] = sign * (value - level[part])
    return values, errors


def _require_told(lost: Array, above: Array, values: Array, noise: Array) -> None:
    if lost.any():
        worst = int(lost.argmax())
        raise AccuracyError(
            f"the quantile with the tail {above[worst]:g} cannot be told: near t = {values[worst]:.6g} "
            f"the tail is known only to {noise[worst]:.1e}"
        )


def _reach(
    gap: Callable[[Array, Array], Estimate], values: Array, guess: Array, sure: Array, index: Array, side: int
) -> Array:
    """How far below or above each value the level is missed by more than the law's own error."""
    sign = 1 if side else -1
    limit, distance = np.abs(sure[index] - values[index]), guess[index]
    todo = np.flatnonzero(distance < limit)
    while todo.size:
        value, noise = gap(values[index[todo]] + sign * distance[todo], index[todo])
        todo = todo[sign * value < noise]
        distance[todo] *= 4
        distance[distance > 1e6 * values[index]] = np.inf
        todo = todo[distance[todo] < limit[todo]]
    return np.minimum(distance, limit)


def _snapped(law: Law, values: Array, errors: Array, below: Array) -> Estimate:
    """Levels that fall within the jump at an atom, or a rounding error above it, give that very point."""
    points, masses = law.atoms
    if not points.size:
        return values, errors
    last = np.maximum(np.searchsorted(points, values, side="right") - 1, 0)
    for index in (last, np.maximum(last - 1, 0)):
        top = law.cdf(points[index], tol=1.0)
        hit = (points[index] <= values) & (top - masses[index] < below) & (below <= top * (1 + _ROUNDING))
        values, errors = np.where(hit, points[index], values), np.where(hit, 0.0, errors)
    return values, errors
