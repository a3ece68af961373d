"""Real integrals: Arb's Gauss-Legendre bisection inside, and germs at singular or infinite ends."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from flint import acb, arb, ctx, fmpq

from symqueue.rigorous import tails
from symqueue.rigorous.balls import (
    HALF,
    ONE,
    ZERO,
    Exhausted,
    Function,
    Number,
    Value,
    settled,
    tolerance,
)
from symqueue.rigorous.binders import Infinite
from symqueue.rigorous.boxes import Box, complex_ball
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.functions import inverse

_NODES_PER_BIT = 60
_TOWARDS_INFINITY = (0, 2, 4, 6, 8, 10, 12, 14, 17, 20, 24, 28, 34, 42, 52, 64)  # binary exponents
_TOWARDS_A_POINT = (4, 10, 16, 24, 36, 52, 80)


def segments(lo: Value, hi: Value, marks: Iterable[Number]) -> list[tuple[Value, Value]]:
    """The range from ``lo`` to ``hi > lo``, cut at the marks inside it. No piece has two infinite ends."""
    points = [lo]
    for mark in sorted(marks, key=lambda mark: arb(mark).mid()):
        if (isinstance(points[-1], Infinite) or points[-1] < mark) and (
            isinstance(hi, Infinite) or mark < hi
        ):
            points.append(mark)
    if isinstance(points[-1], Infinite) and isinstance(hi, Infinite):
        points.append(ZERO)
    return list(pairwise([*points, hi]))


def is_regular(function: Function, point: Number) -> bool:
    """Whether ``function`` is analytic at ``point``."""
    radius = (abs(arb(point)) if point != 0 else arb(1)) * arb(2) ** -30
    try:
        function(Box(acb(arb(point) + arb(0, radius), arb(0, radius))))
    except (Imprecise, Undefined):
        return False
    return True


def _power_of_two(x: Number) -> Number:
    """A power of two between x/2 and about x, for x > 0."""
    if not x > 0:
        raise Imprecise("the ends of a range are too close to be told apart")
    mantissa, exponent = arb(x).lower().man_exp()
    shift = int(exponent) + mantissa.bit_length() - 1
    if abs(shift) > 10_000:
        raise Unsupported("a range of integration is too long or too short")
    return fmpq(2) ** shift


class Quadrature:
    """One integral. ``size`` is the largest part of it seen so far, against which errors are measured."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.size = arb(0)

    def over(self, pieces: list[tuple[Value, Value]]) -> Number:
        for a, b in pieces:
            self._sample(a, b)
        total, sides = arb(0), set()
        for parts in (self._parts(a, b) for a, b in pieces):
            for part, *args in parts:
                try:
                    total += part(*args)
                except Diverges as error:
                    sides.add(error.sign)
        if sides:
            raise Diverges("the integral diverges", sides.pop() if len(sides) == 1 else 0)
        return settled(total)

    def _sample(self, a: Value, b: Value) -> None:
        if isinstance(a, Infinite) or isinstance(b, Infinite):
            origin, width = (b, -ONE) if isinstance(a, Infinite) else (a, ONE)
        else:
            origin, width = a, b - a
        for share in (fmpq(1, 67), fmpq(37, 67)):
            with suppress(Imprecise, Undefined, Diverges):
                value = self.function(arb(origin + width * share)) * width * share
                self.size = self.size.max(arb(value).abs_lower() / 16)

    def _parts(self, a: Value, b: Value) -> Iterator[tuple[Any, ...]]:
        """Calls whose results add up to the integral over one piece."""
        if isinstance(a, Infinite) or isinstance(b, Infinite):
            side, origin = (-1, b) if isinstance(a, Infinite) else (1, a)
            if not is_regular(self.function, origin):
                yield self._singular, origin, fmpq(side)
                origin = origin + side
            yield self._infinite, origin, side
            return
        width = _power_of_two((b - a) * HALF)
        for point, reach in ((a, width), (b, -width)):
            if not is_regular(self.function, point):
                yield self._singular, point, reach
                a, b = (a + reach, b) if reach > 0 else (a, b + reach)
        yield self._smooth, a, b

    def _infinite(self, origin: Number, side: int) -> Number:
        first = 4 * _power_of_two(abs(arb(origin)).upper() + 1)
        starts = [first * 2**exponent for exponent in _TOWARDS_INFINITY]
        return self._improper(
            lambda t: self.function(t * fmpq(side)), origin, lambda t: side * t, side, starts
        )

    def _singular(self, point: Number, reach: Number) -> Number:
        """The integral between ``point`` and ``point + reach``, by x = point + reach/t."""
        side = 1 if reach > 0 else -1

        def transformed(t: Value) -> Value:
            w = inverse(t)
            return self.function(w * reach + point) * (w * w * abs(reach))

        starts = [fmpq(2**exponent) for exponent in _TOWARDS_A_POINT if exponent < ctx.prec - 10]
        try:
            return self._improper(transformed, point + reach, lambda t: point + reach / t, -side, starts)
        except Exhausted:
            raise
        except Unsupported:
            return side * self._smooth(point, point + reach)

    def _improper(
        self, function: Function, origin: Number, x: Function, side: int, starts: list[Number]
    ) -> Number:
        """``function`` is the integrand in t, and ``x(t)`` moves away from ``origin`` towards ``side``."""
        done, total = origin, arb(0)

        def head(start: Number) -> Number:
            nonlocal done, total
            done, total = x(start), total + side * self._smooth(done, x(start))
            return total

        return tails.to_infinity(function, head, starts, integer=False, size=lambda: self.size)

    def _smooth(self, a: Number, b: Number) -> Number:
        """Arb bisects wherever the function is not shown to be analytic, so kinks only cost time."""
        failures: list[BaseException] = []

        def integrand(z: acb, analytic: bool) -> acb:
            if failures:
                return acb(0)
            try:
                return complex_ball(self.function(Box(z) if analytic else z.real))
            except Imprecise:
                pass
            except (Undefined, Diverges) as error:
                if not analytic and not z.is_exact():
                    failures.append(error)
            except BaseException as error:  # noqa: BLE001 (raised again below: it cannot pass through C)
                failures.append(error)
            return acb(arb.nan())

        goal, limit = tolerance(), _NODES_PER_BIT * ctx.prec
        least = (goal * self.size).max(arb(2) ** -(2**20)).upper()
        value = acb.integral(
            integrand,
            arb(a),
            arb(b),
            rel_tol=goal,
            abs_tol=least,
            eval_limit=limit,
            depth_limit=limit,
            use_heap=True,
        )
        if failures:
            raise failures[0]
        if not value.is_finite():
            raise Unsupported("no bound for an integrand near a point where it may be singular")
        self.size = self.size.max(value.real.abs_lower())
        return value.real
