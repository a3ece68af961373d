"""Numerical methods that prove nothing, for where no enclosure is found.

Each looks for distant peaks, computes its answer in two ways that must agree, takes the radius from their
difference, and refuses whatever does not look convergent.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate, pairwise

from flint import arb, ctx, fmpq

from symqueue.rigorous.balls import (
    Exhausted,
    Function,
    Number,
    Value,
    number,
    precision,
    steps_left,
    tolerance,
    within,
)
from symqueue.rigorous.binders import Infinite
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported

_AGREEMENT = 1e-7
_NEGLIGIBLE = 2.0**-44
_LEVIN_TERMS = 14
_PROBE_STEPS = 1000
_OFF_GRID = (fmpq(3, 11), fmpq(11, 13), fmpq(9, 17))  # at whole numbers, x - floor(x) would seem to vanish


def _agreed(first: Number, second: Number, what: str, size: Number = 0) -> Number:
    value = first + within(8 * abs(first - second) + abs(first) * tolerance())
    if not value.rad() <= _AGREEMENT * abs(first).max(arb(size)):
        raise Unsupported(f"no enclosure of {what} was found, and two numerical methods disagree")
    return value


def series(term: Function, lo: int) -> Number:
    terms: list[Number] = []
    for count in (32, 64, 128, 256, 512, 1024, 4096):
        terms += [arb(term(fmpq(lo + k))) for k in range(len(terms), count)]
        sums = list(accumulate(terms))
        size = max(value.abs_upper() for value in sums)
        quarter = count // 4
        early, late = (max(t.abs_upper() for t in terms[i * quarter : (i + 1) * quarter]) for i in (1, 3))
        if late > early:
            continue
        probes = _probes(term, lo, count)
        rest = max((value * k for value, k in [(late, count), *probes]), key=arb.mid)
        if rest <= size * _NEGLIGIBLE**1.5 and all(
            a[0] >= b[0] for a, b in pairwise([(late, count), *probes])
        ):
            return sums[-1] + within(4 * rest)
        alternating = all(a * b < 0 for a, b in pairwise(terms[-2 * quarter :]))
        weights = [value * (k**0.05 if alternating else k**1.05) for value, k in probes]
        if all(a > b for a, b in pairwise(weights)) and probes[0][0] < late:
            with suppress(Unsupported):
                return _agreed(_levin(terms, sums, count), _levin(terms, sums, 3 * quarter), "a sum")
    raise Unsupported("no bound for the tail of a sum, and it does not look convergent")


def _probes(term: Function, lo: int, count: int) -> list[tuple[Number, int]]:
    """The size of the terms at ever more distant indices, as far out as is cheap."""
    probes: list[tuple[Number, int]] = []
    k = 2 * count + 1
    while k < 10**9:
        before = steps_left()
        size = max(arb(term(fmpq(lo + k + i))).abs_upper() for i in (0, 1))
        probes.append((size, k))
        k *= 3
        if len(probes) >= 2 and before - steps_left() > _PROBE_STEPS:
            break
    return probes


def _levin(terms: list[Number], sums: list[Number], stop: int) -> Number:
    """Levin's u transform of the partial sums before ``stop``."""
    top = bottom = arb(0)
    order = _LEVIN_TERMS - 1
    for j, n in enumerate(range(stop - _LEVIN_TERMS, stop)):
        weight = (-1) ** j * math.comb(order, j) * arb(n + 1) ** (order - 2) / terms[n]
        top, bottom = top + weight * sums[n], bottom + weight
    return top / bottom


def integral(f: Function, pieces: list[tuple[Value, Value]]) -> Number:
    """Double exponential quadrature, cut at the peak and again with the cut elsewhere."""
    totals, size = [arb(0), arb(0)], arb(0)
    for a, b in pieces:
        origin, side = (b, -1) if isinstance(a, Infinite) else (a, 1)
        length = None if isinstance(a, Infinite) or isinstance(b, Infinite) else arb(b - a)
        g = _from(f, origin, side)
        peak = _peak(g, length)
        for index, cut in enumerate((peak, peak * fmpq(15, 16))):
            for path in (_between(arb(0), cut), _beyond(cut) if length is None else _between(cut, length)):
                value = _trapezoids(g, path, size)
                totals[index], size = totals[index] + value, size.max(abs(value))
    return _agreed(totals[0], totals[1], "an integral", size)


def _from(f: Function, origin: Number, side: int) -> Function:
    return lambda distance: arb(f(number(arb(origin + side * distance).mid())))


def _peak(g: Function, length: Number | None) -> Number:
    """Where most of the integral lies. Balls do not underflow, so the slope points to a far peak."""

    def height(x: Number) -> Number:
        try:
            return (abs(g(x)) * x).mid()
        except (Imprecise, Undefined):
            return arb(0)

    grid = [arb(3) ** k for k in range(-5, 6)] if length is None else [length * k / 12 for k in range(1, 12)]
    heights = [height(x) for x in grid]
    while length is None and heights[-1] >= max(heights) > 0:
        if len(grid) > 30:
            raise Unsupported("no bound for the tail of an integral, and it does not look convergent")
        grid.append(3 * grid[-1])
        heights.append(height(grid[-1]))
    best = min(max(heights.index(max(heights)), 1), len(grid) - 2)
    lo, hi = grid[best - 1], grid[best + 1]
    for _ in range(40):
        left, right = (2 * lo + hi) / 3, (lo + 2 * hi) / 3
        first, second = height(left), height(right)
        if first <= 2 * second and second <= 2 * first:
            break
        lo, hi = (left, hi) if first < second else (lo, right)
    return ((lo + hi) / 2).mid()


Path = Callable[[Number], tuple[Number, Number]]  # a point and its derivative


def _between(a: Number, b: Number) -> Path:
    def path(u: Number) -> tuple[Number, Number]:
        e = (3 * u.sinh()).exp()
        return a + (b - a) * e / (1 + e), (b - a) * 3 * u.cosh() * e / (1 + e) ** 2

    return path


def _beyond(a: Number) -> Path:
    def path(u: Number) -> tuple[Number, Number]:
        e = a * u.sinh().exp()
        return a + e, e * u.cosh()

    return path


def _trapezoids(g: Function, path: Path, size: Number) -> Number:
    known: dict[float, Number] = {}

    def sample(u: float) -> Number:
        if u not in known:
            x, slope = path(arb(u))
            try:
                known[u] = g(x) * slope
            except (Undefined, Diverges):
                raise Unsupported("an integrand has no value at a node of the quadrature") from None
        return known[u]

    reach = []
    for side in (-1, 1):
        for step in range(1, 25):
            value = abs(sample(side * step / 4))
            size = size.max(value)
            if step >= 8 and value <= size * _NEGLIGIBLE:
                break
        else:
            raise Unsupported("no enclosure of an integral was found, and it does not look convergent")
        reach.append(step)
    previous = None
    for split in (1, 2, 4, 8, 16, 32):
        total = sum((sample(k / (4 * split)) for k in range(-reach[0] * split, reach[1] * split + 1)), arb(0))
        total /= 4 * split
        if previous is not None and abs(total - previous) <= size * 1e-9:
            return total + within(abs(total - previous) + size * _NEGLIGIBLE)
        previous = total
    raise Unsupported("no enclosure of an integral was found, and quadrature does not settle")


def limit(paths: list[Function], discrete: bool, periodic: bool) -> Number:
    """The common limit of ``paths`` at infinity, from values far out or by extrapolation.

    A ``periodic`` part may have poles all the way out, which no sample would hit.
    """
    found = []
    for path in paths:
        with suppress(Undefined):
            found.append(_extrapolated(path) if discrete else _far_out(path))
            if periodic and not discrete:
                _require_bounded(path)
    if not found:
        raise Unsupported("no point was found at which the body of a limit is defined")
    return found[0] if len(found) == 1 else _agreed(found[0], found[1], "a limit", 1e-9)


def _require_bounded(path: Function) -> None:
    with suppress(Imprecise):
        if arb(path(arb(3**14, 3**13))).is_finite():
            return
    raise Unsupported("no expansion decides a limit, and there may be poles on the way")


def _far_out(path: Function) -> Number:
    for bits, points in ((4 * ctx.prec, (3**40, 5**45, 7**50 + 1)), (ctx.prec, (3**14, 5**13, 7**13 + 1))):
        try:
            with precision(bits):
                near, middle, far = (arb(path(t + step)) for t, step in zip(points, _OFF_GRID, strict=True))
            if not abs(far - middle) > abs(middle - near):
                return _agreed(far, middle, "a limit", 1e-9)
        except Exhausted:
            raise
        except (Unsupported, Imprecise):
            continue
    raise Unsupported("no expansion decides a limit, and the values do not settle")


def _extrapolated(path: Function) -> Number:
    """Richardson's method in 1/n, on even and on odd integers."""

    def at_zero(points: range) -> Number:
        weights = (math.prod(fmpq(n, n - m) for m in points if m != n) for n in points)
        return sum((weight * path(fmpq(n)) for n, weight in zip(points, weights, strict=True)), arb(0))

    return _agreed(at_zero(range(200, 600, 40)), at_zero(range(101, 301, 20)), "a limit", 1e-9)


def derivative(f: Function, x: Number, n: int) -> Number:
    """Forward and backward differences, each extrapolated once. They disagree at a kink."""
    step = fmpq(1, 2 ** (ctx.prec // (2 * n + 4)))

    def difference(h: Number) -> Number:
        try:
            return (
                sum(((-1) ** (n - i) * math.comb(n, i) * f(x + i * h) for i in range(n + 1)), arb(0)) / h**n
            )
        except (Undefined, Diverges):
            raise Unsupported("no derivative is known at the edge of a domain") from None

    forward, backward = (2 * difference(h) - difference(2 * h) for h in (step, -step))
    other = 2 * difference(step / 2) - difference(step)
    return _agreed(_agreed(other, forward, "a derivative", 1e-3), backward, "a derivative", 1e-3)
