"""What scipy.stats offers beyond a law's curves: their logarithms, and the expectation of any function."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from symqueue.claims.errors import AccuracyError, SymqueueError
from symqueue.queues.parameters import exact
from symqueue.queues.quantiles import Array, Estimate

Function = Callable[[Array], Array]

_EPS = float(np.finfo(float).eps)
_SMALLEST = 1e-295
"""Below this a value may have lost digits to underflow."""


def logarithms(law: Any, kind: str, t: Array, tol: float) -> Estimate:
    """Logarithms of the curve ``kind``, and their errors, which are infinite where nothing is known."""

    def attempt(t: Array, accuracy: float) -> Estimate:
        values, errors = getattr(law, kind)(t, accuracy, True)
        logs = np.log(values)
        errors = np.where((values > _SMALLEST) & (errors < values), -np.log1p(-errors / values), np.inf)
        if kind in ("cdf", "sf") and (large := values > 0.5).any():
            logs[large] = np.log1p(-getattr(law, "sf" if kind == "cdf" else "cdf")(t[large], accuracy))
        return logs, errors

    def missed() -> Array:
        return np.flatnonzero(np.isinf(errors) | (errors > tol * np.maximum(1, np.abs(logs))))

    with np.errstate(all="ignore"):
        logs, errors = attempt(t, law.default_tol)
        errors[np.isnan(t)] = np.nan
        errors[np.isneginf(logs) & _vanishes(law, kind, t)] = 0
        if missed().size:
            from_formula = _closed_logarithm(law, kind)
        for i in missed():
            if (closed := from_formula(t[i])) is not None:
                logs[i], errors[i] = closed, 4 * _EPS * abs(closed) if math.isfinite(closed) else 0
                continue
            try:
                if (finer := tol * math.exp(logs[i])) > 1e-15:
                    logs[i : i + 1], errors[i : i + 1] = attempt(t[i : i + 1], finer)
            except AccuracyError:
                pass
        for i in missed():
            raise AccuracyError(
                f"log{kind}({t[i]:.12g}) reached an estimated error of {errors[i]:.1e}, not tol = {tol:g}: "
                f"the {kind} there, about {math.exp(logs[i]):.1e}, is too small for the method of this law"
            )
    return logs, errors


def _vanishes(law: Any, kind: str, t: Array) -> Array:
    """Where a computed 0 is no underflow."""
    low, high = law.support()
    if kind == "pmf":
        return (t < low) | (t > high) | (t % 1 != 0)
    if kind == "pdf":
        return (t <= low) | (t >= high) | (law.atoms[1].sum() >= 1 - 1e-14)
    if kind == "sf":
        return t >= high
    return t < low if hasattr(law, "pmf") or low in law.atoms[0] else t <= low


def _closed_logarithm(law: Any, kind: str) -> Callable[[float], float | None]:
    """From the law's closed form, whose evaluation has no least exponent. None where that fails too."""
    import mpmath
    import sympy as sp
    from mpmath.libmp import NoConvergence

    try:
        x = sp.Dummy(positive=True)
        form = sp.sympify(getattr(law, f"_symbolic_{kind}")(x))
    except SymqueueError:
        return lambda t: None
    if form.has(sp.Sum, sp.Integral):
        return lambda t: None
    curve = sp.lambdify(x, form, "mpmath")

    def logarithm(t: float) -> float | None:
        # Two precisions must agree, since a complement may cancel every digit.
        rough = 0
        for digits in (30, 60, 400, 450, 2000, 2050):
            with mpmath.workdps(digits), suppress(ArithmeticError, TypeError, ValueError, NoConvergence):
                fine = curve(mpmath.mpf(t))
                if fine > 0 and abs(rough / fine - 1) < 1e-17:
                    return float(mpmath.log(fine))
                if fine == 0 and form.has(sp.Piecewise) and form.subs(x, exact(t)) == 0:
                    return -math.inf
                rough = fine
        return None

    return logarithm


def _clenshaw_curtis(order: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. With its ends among the nodes, a panel cannot hide a jump."""
    nodes = -np.cos(np.pi * np.arange(order + 1) / order)
    integrals = [0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)]
    weights = np.linalg.solve(chebyshev.chebvander(nodes, order).T, integrals)
    return np.clip((nodes + 1) / 2, 1e-14, 1 - 1e-14), weights


def expectation(law: Any, f: Function, low: float, high: float, tol: float) -> tuple[float, float]:
    """The integral of f over [low, high] against the law, and the probability of that interval."""
    start, end = law.support()
    low, top = max(low, start), min(high, end)
    counted = hasattr(law, "pmf")
    if counted:
        low, top = np.ceil(low), np.floor(top)
    if low > top:
        return 0.0, 0.0
    points, masses = law.atoms
    if law.mass < 1:
        points, masses = np.r_[points, np.inf], np.r_[masses, 1 - law.mass]
    inside = (low <= points) & (points <= high) & (masses > 0)
    terms = f(points[inside]) * masses[inside]
    total = np.array([terms.sum(), np.abs(terms).sum(), 0.0, masses[inside].sum()])
    if not np.isfinite(total[0]) or (not counted and masses.sum() >= 1 - 1e-14):
        return float(total[0]), float(total[3])
    # Stretches double in length, until the law is spent and what they add falls away geometrically.
    a, width, before = low, math.ceil(law._scale) + 16 if counted else law._scale, math.inf
    while a < top + counted:
        b = min(a + width, top + counted)
        part = _sum(law, f, a, b) if counted else _integral(law, f, a, b, tol, total[1])
        total += part
        if not (np.isfinite(total[0]) and b < 1e290):
            raise AccuracyError("the expectation does not converge; it may be infinite")
        left, noise = law.sf(b, None, True)
        left -= 1 - law.mass
        rest = part[1] ** 2 / (before - part[1]) if part[1] < before < math.inf else math.inf
        spent = left <= noise + _SMALLEST + _EPS * (law.mass < 1)
        if (left < tol * total[3] and rest < tol * total[1] / 100) or (spent and not part[1]):
            break
        if spent and total[2] > tol * total[1]:
            break
        if b > 1e30 * law._scale and part[1] > tol * total[1] and (part[1] > 0.99 * before or left < 1e-200):
            raise AccuracyError("the expectation converges too slowly, if at all; it may be infinite")
        a, width, before = b, 2 * width, part[1]
    if not total[2] <= tol * total[1]:
        raise AccuracyError(
            f"the expectation {total[0]:.12g} reached an estimated error of {total[2]:.1e}, more than "
            f"tol = {tol:g} of its size; a larger tol accepts it, unless it is infinite"
        )
    return float(total[0]), float(total[3])


def _weighted(f: Function, t: Array, values: Array, errors: Array) -> Array:
    """f where the law can be told from nothing; elsewhere it might overflow to no purpose."""
    heights = np.zeros(t.shape)
    heights[values > errors] = f(t[values > errors])
    return heights


def _sum(law: Any, f: Function, a: float, b: float) -> Array:
    """Over the whole numbers in [a, b): the sums of f and of |f|, their error, and the probability."""
    if b - a > 1e7:
        raise AccuracyError("the expectation needs more than 10,000,000 terms; it may be infinite")
    n = np.arange(a, b, dtype=float)
    values, errors = law.pmf(n, None, True)
    heights = _weighted(f, n, values, errors)
    return np.array([heights @ values, np.abs(heights) @ values, np.abs(heights) @ errors, values.sum()])


def _integral(law: Any, f: Function, a: float, b: float, tol: float, size: float) -> Array:
    """The same over (a, b) for the density. The distribution function shows a peak that the nodes miss."""
    (nodes, fine), (_, coarse) = _clenshaw_curtis(32), _clenshaw_curtis(16)
    points, masses = law.atoms
    later = np.r_[np.cumsum(masses[::-1])[::-1], 0]
    breaks = np.r_[points, getattr(law, "kinks", ())]
    edges = np.unique(np.r_[a, b, breaks[(a < breaks) & (breaks < b)]])
    lows, highs, total = edges[:-1], edges[1:], np.zeros(4)
    for depth in range(400):
        widths = highs - lows
        t = lows[:, None] + widths[:, None] * nodes
        t = np.clip(t, np.nextafter(lows, np.inf)[:, None], np.nextafter(highs, 0)[:, None])
        values, errors = law.pdf(t, 1.0, True)
        ends = np.array([lows, highs])
        tails, doubts = law.sf(ends, 1.0, True)
        doubt = (doubts + 4 * _EPS * tails).sum(axis=0) + widths * (errors @ fine)
        tails -= later[np.searchsorted(points, ends, side="right")]
        mass, seen = tails[0] - tails[1], widths * (values @ fine)
        unseen = np.where(np.abs(mass - seen) > 4 * doubt, mass - seen, 0)
        heights = _weighted(f, t, values + (unseen != 0)[:, None], errors)
        terms = heights * values * widths[:, None]
        sums = terms @ fine + heights[:, 16] * unseen
        sizes = np.abs(terms) @ fine + np.abs(heights[:, 16]) * unseen
        noise = (np.abs(heights) * errors) @ fine * widths
        slip = np.abs(terms @ fine - terms[:, ::2] @ coarse) + np.abs(unseen) * np.ptp(heights, axis=1)
        split = (slip > tol / 200 * (size + total[1] + sizes.sum()) + 2 * noise) | (np.abs(unseen) > 1e-3)
        split &= (widths > 8 * _EPS * highs) & (depth < 399) & (lows.size < edges.size + 5000)
        total += np.array([sums, sizes, slip + noise, seen + unseen])[:, ~split].sum(axis=1)
        if not split.any():
            break
        middles = (lows + widths / 2)[split]
        lows, highs = np.r_[lows[split], middles], np.r_[middles, highs[split]]
    return total
