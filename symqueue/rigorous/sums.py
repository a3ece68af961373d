"""Sums and products."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy as sp
from flint import arb, ctx, fmpq

from symqueue.rigorous import guesses, scales, tails
from symqueue.rigorous.balls import (
    GUARD_BITS,
    ONE,
    ZERO,
    Env,
    Exhausted,
    Extension,
    Function,
    Number,
    Value,
    fractional,
    precision,
    rank,
    settled,
    steps_left,
    whole,
)
from symqueue.rigorous.binders import Infinite, Ranged, or_guess
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.functions import call, inverse
from symqueue.rigorous.germs import Far, Germ
from symqueue.rigorous.jets import Jet, termwise
from symqueue.rigorous.recurrences import Recurrence

Partial = Callable[[int, int], Value]  # the sum over a range of indices, both ends included

_EXACT_TERMS = 400  # up to here terms are added one by one, which keeps a rational sum exact
_SETTLING_TERMS, _SETTLING_POWER = 4096, fmpq(8)
_STARTS = (16, 32, 64, 128, 256, 512, 1024, 4096, 16384, 65536, 262144)


def _index(value: Value) -> int:
    if isinstance(value, Extension | Infinite):
        raise Unsupported("no bound for a sum or product over this range")
    n = whole(value)
    if n is not None:
        return n
    if fractional(value):
        raise Undefined("the limits of a sum or product must be integers")
    raise Imprecise("a limit of a sum or product is not known exactly")


def _indices(lo: int, hi: int) -> map[Number]:
    if hi - lo > steps_left():
        raise Exhausted("a sum or product has more terms than the budget allows")
    return map(fmpq, range(lo, hi + 1))


def _added(term: Function) -> Partial:
    def partial(lo: int, hi: int) -> Value:
        total = ZERO
        for k in _indices(lo, hi):
            total = settled(total + term(k))
        return total

    return partial


def series(term: Function, lo: int, extensions: list[Extension], partial: Partial | None = None) -> Value:
    """The sum of ``term`` from ``lo`` to infinity. It may depend on ``extensions``."""
    if extensions:
        top = max(extensions, key=rank)
        if not isinstance(top, Jet):
            raise Unsupported("no bound for a series that depends on an outer variable")
        inner = [other for other in extensions if other.rank < top.rank]
        return termwise(lambda part: series(part, lo, inner), term, top)
    add, shift = partial or _added(term), lo if abs(lo) > 8 else 0
    done, total = lo - 1, ZERO

    def head(start: Number) -> Number:
        nonlocal done, total
        stop = int(start.p) + max(shift, 0)
        done, total = stop, total + add(done + 1, stop)
        return total

    def certify() -> Number:
        moved = (lambda k: term(k + fmpq(shift))) if shift > 0 else term
        return tails.to_infinity(moved, head, map(fmpq, _STARTS), integer=True)

    with precision(ctx.prec + GUARD_BITS):
        return or_guess(certify, lambda: guesses.series(term, lo))


class Sum(Ranged):
    @cached_property
    def recurrences(self) -> list[Recurrence]:
        return [Recurrence(self.term, self.variable, linear) for linear in (True, False)]

    def __call__(self, env: Env) -> Value:
        lo, hi = self.ends(env)
        term, extensions = self.function(env), self.extensions(env)
        endless = isinstance(hi, Infinite)
        partial = _added(term) if extensions else self._partial(env, 12 if endless else _EXACT_TERMS)
        if isinstance(lo, Infinite) and lo.sign < 0:
            if not (endless and hi.sign > 0):
                return series(lambda k: term(-k), -_index(hi), extensions)
            try:
                return series(lambda k: term(-k), 1, extensions) + series(term, 0, extensions)
            except Diverges as error:
                raise Diverges(str(error)) from None
        if not extensions and isinstance(hi, Germ):
            line = tails.linear(hi)
            stepped = line is not None and whole(line[0]) not in (None, 1) and whole(line[1]) is not None
            if hi.far.integer and (stepped or isinstance(self.limits[1], sp.floor | sp.ceiling)):
                return _settling(term, partial, _index(lo), hi)
            return _growing(term, partial, _index(lo), hi)
        if not extensions and isinstance(lo, Germ) and endless and hi.sign > 0:
            return _shrinking(term, lo)
        if endless and hi.sign > 0:
            return series(term, _index(lo), extensions, partial)
        return _oriented(partial, _index(lo), _index(hi))

    def _partial(self, env: Env, direct: int) -> Partial:
        def partial(lo: int, hi: int) -> Value:
            totals = (recurrence.total(env, lo, hi) for recurrence in self.recurrences if hi - lo > direct)
            found = next((total for total in totals if total is not None), None)
            return _added(self.function(env))(lo, hi) if found is None else found

        return partial


def _oriented(partial: Partial, lo: int, hi: int) -> Value:
    return partial(lo, hi) if lo <= hi + 1 else -partial(hi + 1, lo - 1)


def _offset(limit: Germ) -> int:
    """The whole number b, if a limit of a sum is t + b for integers t."""
    line = tails.linear(limit)
    far = limit.far
    if line is None or whole(line[0]) != 1 or not (far.integer or far.gaps):
        raise Unsupported("no bound for a sum with this varying limit")
    far.sparse = True
    return _index(line[1])


def _shrinking(term: Function, lo: Germ) -> Value:
    _offset(lo)
    return term(lo) + tails.remainder(lo.far, term(lo))


def _growing(term: Function, partial: Partial, lo: int, hi: Germ) -> Value:
    far, offset = hi.far, _offset(hi)
    last = term(hi)
    try:
        rest = tails.remainder(far, last)
    except Imprecise:
        if far.gaps:
            raise Unsupported("no expansion of the partial sums of this series") from None
        return _oriented(partial, lo, int(far.start.p) + offset) + tails.accumulation(far, last)
    return series(term, lo, [], partial) - rest


def _settling(term: Function, partial: Partial, lo: int, hi: Germ) -> Value:
    """Partial sums of an absolutely convergent series, up to whole numbers that grow at least linearly."""
    scale, ball = hi.envelope()
    basis = scales.as_basis(scale)
    if basis is None or basis < scales.LINEAR:
        raise Unsupported("no bound for a sum with this varying limit")
    least = _index(call(sp.floor, (ball * hi.far.start).lower()))
    if least < max(lo, 4):
        raise Imprecise("the upper limit of a sum is not yet large")
    if least > _SETTLING_TERMS:
        raise Unsupported("no bound for the partial sums of this series")
    inner = Far(fmpq(least), 1, True)
    rest = tails.remainder(inner, inner.germ(tails.expansion(term, inner)))
    weighted = rest * call(sp.Pow, inner.variable(), _SETTLING_POWER)
    if isinstance(weighted, Germ) and weighted.vanishes():
        # A rest that is seen to vanish leaves the leading terms of an outer series exact.
        small = hi.far.varying(weighted.range()) * call(sp.Pow, hi, -_SETTLING_POWER)
        return series(term, lo, [], partial) - small
    return hi.far.varying(arb(partial(lo, least)) + (rest.range() if isinstance(rest, Germ) else rest))


class Product(Ranged):
    def __call__(self, env: Env) -> Value:
        lo, hi = self.ends(env)
        factor = self.function(env)
        if not (isinstance(hi, Infinite) and hi.sign > 0):
            lo, hi = _index(lo), _index(hi)
            return (
                _multiplied(factor, lo, hi) if lo <= hi + 1 else inverse(_multiplied(factor, hi + 1, lo - 1))
            )
        split = max(_index(lo), 0) + 64
        head = _multiplied(factor, _index(lo), split - 1)
        try:
            return head * call(sp.exp, series(lambda k: call(sp.log, factor(k)), split, self.extensions(env)))
        except Undefined:
            raise Unsupported("no bound for a product whose late factors are not all positive") from None
        except Diverges as error:
            if isinstance(head, Extension) or not error.sign:
                raise Unsupported("no bound for this infinite product") from None
            if error.sign < 0 or head == 0:
                return ZERO
            if head > 0 or head < 0:
                raise Diverges("the product diverges", 1 if head > 0 else -1) from None
            raise Imprecise("a factor may be zero") from None


def _multiplied(factor: Function, lo: int, hi: int) -> Value:
    total = ONE
    for k in _indices(lo, hi):
        total = settled(total * factor(k))
    return total
