"""Orders of growth as t -> oo, with bounds that hold from a stated t on.

A scale is ``exp(sum of rate * basis(t))``. The basis ``(r, j)`` is ``t^r log(t)^j`` with r, j >= 0, except
that ``(0, 0)`` is ``log log t``. Each basis is positive and increasing for t >= 4, and they grow in the order
of their tuples. So ``t^p`` is ``((LOG, p),)`` and 1 is the empty scale.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from symqueue.rigorous.balls import ZERO, Number, number, sign
from symqueue.rigorous.errors import Imprecise

Basis = tuple[Any, Any]  # of int or Fraction
Scale = tuple[tuple[Basis, Number], ...]  # the fastest basis first; no rate is zero

LINEAR, LOG, LOGLOG = (1, 0), (0, 1), (0, 0)
UNIT: Scale = ()


def scale_of(rates: dict[Basis, Number]) -> Scale:
    return tuple((basis, rates[basis]) for basis in sorted(rates, reverse=True) if not is_zero(rates[basis]))


def algebraic(p: Number, m: Number = ZERO) -> Scale:
    """``t^p log(t)^m``."""
    return scale_of({LOG: p, LOGLOG: m})


def is_zero(value: Number) -> bool:
    """Certainly zero. For balls, ``!=`` would mean certainly not zero."""
    return bool(value == 0)


def product(first: Scale, second: Scale) -> Scale:
    if not first or not second:
        return first or second
    rates = dict(first)
    for basis, rate in second:
        rates[basis] = rates[basis] + rate if basis in rates else rate
    return scale_of(rates)


def raised(scale: Scale, exponent: Number) -> Scale:
    return scale_of({basis: rate * exponent for basis, rate in scale})


def quotient(first: Scale, second: Scale) -> Scale:
    return product(first, tuple((basis, -rate) for basis, rate in second))


def trend(scale: Scale) -> int:
    """1 if the scale tends to infinity, -1 if it tends to zero, and 0 if it is 1."""
    return sign(scale[0][1]) if scale else 0


def exponents(scale: Scale, *bases: Basis) -> list[Number] | None:
    """The rates of ``bases``, if the scale has no others."""
    rates = dict(scale)
    return [rates.get(basis, ZERO) for basis in bases] if rates.keys() <= set(bases) else None


def as_basis(scale: Scale) -> Basis | None:
    found = exponents(scale, LOG, LOGLOG)
    if not scale or found is None or any(type(x) is not fmpq or x < 0 for x in found):
        return None
    r, j = (int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q)) for x in found)
    return r, j


def ceiling(scales: Iterable[Scale]) -> Scale:
    """A scale with exact rates that is no smaller than any of ``scales``."""
    tables = [dict(scale) for scale in scales]

    def upper(rate: Number) -> Number:
        return rate if type(rate) is fmpq else number((rate + abs(rate) / 2**20 + rate.rad()).upper())

    return scale_of({b: max(upper(table.get(b, ZERO)) for table in tables) for b in set().union(*tables)})


def _basis_at(basis: Basis, t: Number) -> Number:
    log = arb(t).log()
    return log.log() if basis == LOGLOG else (log * number(basis[0]) + log.log() * number(basis[1])).exp()


def _largest_ratio(basis: Basis, faster: Basis, start: Number) -> Number:
    """An upper bound of ``basis / faster`` for t >= start."""
    log = arb(start).log()
    if basis == LOGLOG:
        if faster < LOG:
            raise Imprecise("two logarithmic orders of growth cannot be compared")
        log = log.max(arb.const_e())
        return log.log() / log * _largest_ratio(LOG, faster, start)
    decay, growth = number(faster[0] - basis[0]), number(basis[1] - faster[1])
    if decay > 0:
        log = log.max(arb(growth / decay))
    return (growth * log.log() - decay * log).exp()


def majorant(scale: Scale, start: Number) -> tuple[Number, Scale]:
    """A factor and a scale that does not increase, whose product is at least ``scale`` for t >= start."""
    if not scale:
        return arb(1), UNIT
    (lead, rate), rest = scale[0], arb(0)
    for basis, other in scale[1:]:
        if other < 0:
            rest += other * _basis_at(basis, start)
        else:
            rate = rate + arb(other).abs_upper() * _largest_ratio(basis, lead, start)
    if not rate < 0:
        raise Imprecise("a term is not yet decreasing")
    return rest.exp(), ((lead, rate if type(rate) is fmpq else number(rate.upper())),)


def supremum(scale: Scale, start: Number) -> Number:
    """An upper bound of a scale that does not grow, for t >= start."""
    factor, falling = majorant(scale, start)
    for basis, rate in falling:
        factor *= (rate * _basis_at(basis, start)).upper().max(arb(-(2**60))).exp()
    return factor.upper()
