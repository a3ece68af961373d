"""Integrals, also as functions of an outer variable: under a derivative, a limit or another integral."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symqueue.rigorous import guesses, tails
from symqueue.rigorous.balls import (
    GUARD_BITS,
    ONE,
    ZERO,
    Env,
    Extension,
    Function,
    Number,
    Value,
    guessing,
    hull,
    note_guess,
    number,
    precision,
    rank,
)
from symqueue.rigorous.binders import Infinite, Ranged, or_guess
from symqueue.rigorous.boxes import Box
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.expansions import composed
from symqueue.rigorous.germs import Germ
from symqueue.rigorous.jets import Jet, coefficient, expand, layers, termwise
from symqueue.rigorous.marks import Marks
from symqueue.rigorous.quadrature import Quadrature, segments

_SLICES = 8


class Integral(Ranged):
    @cached_property
    def marks(self) -> Marks:
        return Marks(self.term, self.variable)

    @cached_property
    def nested(self) -> bool:
        endless = any(part.args[1].has(sp.oo, -sp.oo) for part in self.term.atoms(sp.Sum))
        return endless or self.term.has(sp.Integral)

    def __call__(self, env: Env) -> Value:
        lo, hi = self.ends(env)
        # Nested integrals multiply their numbers of nodes, so they settle for half the digits.
        bits = max(ctx.prec // 2, min(ctx.prec, 53)) if self.nested else ctx.prec + GUARD_BITS
        process = _Integration(lambda a, b: self.marks.at(env, a, b), self.nested)
        with precision(bits):
            return process.over(self.function(env), lo, hi, self.extensions(env))


class _Integration:
    """Reduces an integral whose body or ends are extensions to integrals of real functions."""

    def __init__(self, marks: Callable[[Value, Value], list[Number]], nested: bool = False) -> None:
        self.marks, self.nested = marks, nested

    def over(self, f: Function, lo: Value, hi: Value, extensions: list[Extension]) -> Value:
        """The integral of ``f``, which depends on ``extensions``."""
        top = max([*extensions, *layers(lo, hi)], key=rank, default=None)
        if top is None:
            return self._real(f, lo, hi)
        if isinstance(top, Jet):
            return self._leibniz(f, lo, hi, extensions, top)
        if extensions:
            return _sliced(f, lo, hi)
        if isinstance(top, Box):
            (a, before), (b, after) = _to_axis(f, lo), _to_axis(f, hi)
            return self._real(f, a, b) + after - before
        if isinstance(lo, Germ):
            return _sliced(f, lo, hi) if isinstance(hi, Germ) else -self._up_to_germ(f, hi, lo)
        return self._up_to_germ(f, lo, hi)

    def _real(self, f: Function, lo: Value, hi: Value) -> Number:
        left, right = (end.sign if isinstance(end, Infinite) else 0 for end in (lo, hi))
        if left and left == right:
            raise Unsupported("an integral has the same infinity at both ends")
        if not left and not right and not (lo < hi or lo > hi):
            return ZERO if hi - lo == 0 else (hi - lo) * f(hull(lo, hi))
        if left > right or (left == right and lo > hi):
            try:
                return -self._real(f, hi, lo)
            except Diverges as error:
                raise Diverges(str(error), -error.sign) from None
        pieces = segments(lo, hi, self.marks(lo, hi))
        if self.nested and guessing():
            note_guess()
            return guesses.integral(f, pieces)
        return or_guess(lambda: Quadrature(f).over(pieces), lambda: guesses.integral(f, pieces))

    def _leibniz(self, f: Function, lo: Value, hi: Value, extensions: list[Extension], top: Jet) -> Value:
        a, b = (coefficient(end, top.rank, 0) for end in (lo, hi))
        inner = [other for other in extensions if other.rank < top.rank]
        if len(inner) == len(extensions):
            total = self.over(f, a, b, inner)
        else:
            total = termwise(lambda part: self.over(part, a, b, inner), f, top)
        for end, base, side in ((hi, b, ONE), (lo, a, -ONE)):
            if end is not base:
                sliver = _by_series(f, base, end, inner) if len(inner) == len(extensions) else None
                total += (_sliver(f, base, end, inner) if sliver is None else sliver) * side
        return total

    def _up_to_germ(self, f: Function, lo: Value, hi: Germ) -> Value:
        far, line = hi.far, tails.linear(hi)
        if hi.bounded():

            def series(centre: Number, length: int) -> list[Number]:
                slope = expand(f, centre, length - 1) if length > 1 else []
                rest = [value * fmpq(1, i) for i, value in enumerate(slope, 1)]
                return [ZERO if length > far.order + 1 else self._real(f, lo, centre), *rest]

            try:
                return composed(series, hi)
            except Undefined:
                raise Unsupported(
                    "no expansion of an integral at a singular point of its integrand"
                ) from None
        if line is None:
            raise Unsupported("no bound for an integral with this varying limit")
        slope = f(hi) * line[0]
        try:
            rest = tails.remainder(far, slope)
        except Imprecise:
            return self._real(f, lo, line[0] * far.start + line[1]) + tails.accumulation(far, slope)
        return -rest if isinstance(lo, Infinite) and lo.sign > 0 else self._real(f, lo, Infinite(1)) - rest


def _by_series(f: Function, base: Value, end: Jet, inner: list[Extension]) -> Value | None:
    """The same as :func:`_sliver` with no quadrature, for an ``f`` that does not depend on the jet."""
    step, total = Jet([ZERO, *end.coefficients[1:]], end.rank), ZERO
    with suppress(Undefined):
        series = expand(f, base, len(end.coefficients), inner)
        for i in range(len(series) - 1, 0, -1):
            total = step * (total + series[i - 1] * fmpq(1, i))
        return total
    return None


def _sliver(f: Function, base: Value, end: Jet, inner: list[Extension]) -> Value:
    """The integral from the value of a jet to the jet itself."""
    step = Jet([ZERO, *end.coefficients[1:]], end.rank)
    inner = [*inner, *layers(*end.coefficients)]
    plain = _Integration(lambda a, b: [])
    try:
        return termwise(
            lambda part: plain.over(part, ZERO, ONE, inner), lambda s: f(step * s + base) * step, end
        )
    except Undefined:
        raise Unsupported(
            "no derivative of an integral is known at a singular point of its integrand"
        ) from None


def _to_axis(f: Function, end: Value) -> tuple[Value, Value]:
    """A real point in place of a complex end, and the integral from that point to the end."""
    if not isinstance(end, Box):
        return end, ZERO
    centre = end.ball.real.mid()
    return number(centre), (end - centre) * f(Box(end.ball.union(acb(centre))))


def _sliced(f: Function, lo: Value, hi: Value) -> Value:
    """A rough enclosure, from the values on a few slices. A bound is all that the outer process needs."""
    if isinstance(lo, Infinite) or isinstance(hi, Infinite):
        raise Unsupported("no bound for an improper integral that depends on an outer variable")
    width, total = hi - lo, ZERO
    for i in range(_SLICES):
        share = hull(fmpq(i, _SLICES), fmpq(i + 1, _SLICES))
        value = f(width * share + lo)
        if isinstance(value, Germ):
            value = value.blurred()
        elif isinstance(width, Germ):
            value = width.far.varying(arb(value))
        total += value
    return total * width * fmpq(1, _SLICES)
