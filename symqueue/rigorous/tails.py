"""The sum or integral of a germ from some point to infinity, and the search for that point."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

from flint import acb, arb, arb_series, ctx, fmpq

from symqueue.rigorous import scales
from symqueue.rigorous.balls import (
    ONE,
    ZERO,
    Function,
    Number,
    Value,
    fractional,
    hull,
    settled,
    spend,
    steps_left,
    tolerance,
    whole,
    within,
)
from symqueue.rigorous.errors import Diverges, Imprecise, Unsupported
from symqueue.rigorous.formal import remembering
from symqueue.rigorous.germs import Far, Germ, Term, terms_of
from symqueue.rigorous.scales import LINEAR, LOG, LOGLOG, Scale, is_zero

_ROUGH_ORDER = 1
_DIFFERENCES = 24
_COSTLY_STEPS = 100_000  # after a stretch that costs so much, a wider tail is accepted


def expansion(function: Function, far: Far) -> list[Term]:
    with remembering():
        return terms_of(function(far.variable()))


def to_infinity(
    function: Function,
    head: Callable[[Number], Number],
    starts: Iterable[Number],
    *,
    integer: bool,
    size: Callable[[], Number] = lambda: arb(0),
) -> Number:
    """The sum or integral of ``function``: ``head(start)`` up to and including a start, and the tail beyond.

    Later starts are tried until the tail is known well, relative to the total or to ``size()``.
    """
    best: Number = None
    previous: Number = None
    order, last_cost = _ROUGH_ORDER, 0
    fine = min(max(ctx.prec // 14, 4), 20)
    terms: list[Term] = []
    reach = ZERO  # a long expansion is costly, and stays true further out
    for attempt, start in enumerate(starts):
        far = Far(start, order, integer)
        if best is not None and (8 * last_cost > steps_left() or last_cost > _COSTLY_STEPS):
            break
        try:
            if start > reach:
                terms = expansion(function, far)
                reach = 256 * start if order == fine and 2 * len(terms) > fine else ZERO
            side = _divergence(far, terms)
            tail = _tail(far, terms) if side is None else ZERO
        except Imprecise:
            order = max(order, min(2 * attempt, fine))
            continue
        before = steps_left()
        known = arb(head(start))
        last_cost = before - steps_left()
        if side is not None:
            raise Diverges(f"the {'sum' if integer else 'integral'} diverges", side)
        total = settled(known + tail)
        stalled = previous is not None and 3 * total.rad() > 2 * previous and 2 * total.rad() < 3 * previous
        previous = total.rad() if order == fine else None
        best = total if best is None or total.rad() < best.rad() else best
        wanted = (tolerance() * size().max(abs(total.mid()))).max(4 * known.rad())
        if stalled or arb(tail).rad() <= wanted.mid():
            break
        if terms[0].scale[0][0] <= LOG or start >= 256:
            order = fine
    if best is None:
        raise Unsupported(f"no bound for the tail of {'a sum' if integer else 'an integral'}")
    return best


def oscillates(lead: list[Term], integer: bool) -> bool:
    """Whether these terms of one scale are a single wave that does not vanish."""
    if any(term.frequency is None for term in lead) or len({term.odd for term in lead}) < len(lead):
        return False
    if not is_zero(lead[0].frequency - lead[-1].frequency):
        return False
    free = not integer or fractional(lead[0].frequency / arb.pi())
    return any(term.factor != 0 and (free or len(lead) == 1 and not term.odd) for term in lead)


def _averages_out(term: Term, far: Far) -> bool:
    """Whether the term has a wave with bounded sums or integrals, as Dirichlet's test asks."""
    return term.frequency is not None and (not far.integer or fractional(term.frequency / (2 * arb.pi())))


def _divergence(far: Far, terms: list[Term]) -> int | None:
    """The sign of the sum or integral, 0 for none, if it certainly diverges."""
    terms = [term for term in terms if not (_averages_out(term, far) and Germ(far, [term]).vanishes())]
    if not terms:
        return None
    lead = Germ(far, terms).leading()
    scale = lead[0].scale
    if scales.trend(scales.quotient(scale, scales.algebraic(-ONE, -ONE))) < 0:
        return None
    if scales.trend(scale) >= 0 and oscillates(lead, far.integer):
        return 0
    averaged = scales.exponents(scale, LOG, LOGLOG) is not None
    total = sum((term.range for term in lead if not (averaged and _averages_out(term, far))), arb(0))
    return 1 if total > 0 else -1 if total < 0 else None


def _tail(far: Far, terms: list[Term]) -> Number:
    """The integral from the start on, or the sum over the integers beyond it."""
    spend(20 * len(terms))
    total = arb(0)
    for term in terms:
        value = None
        # A scale is positive, so a factor that varies within a narrow ball comes out of the sum as that ball.
        narrow = term.fixed or term.range.rel_accuracy_bits() > 10
        rates = scales.exponents(term.scale, LINEAR, LOG, LOGLOG) if narrow else None
        if rates is not None and scales.trend(term.scale) < 0:
            q, p, m = rates
            exponent = acb(arb(q), 0 if term.frequency is None else arb(term.frequency))
            value = (_closed_sum if far.integer else _closed_integral)(exponent, p, m, far)
        if value is not None and value.is_finite():
            total += term.factor * (value.imag if term.odd else value.real)
        else:
            total += hull(0, term.range) * _mass(term.scale, far.start)
    return settled(total)


def _algebraic_integral(p: Number, m: Number, start: Number) -> Number:
    """The integral of ``t^p log(t)^m`` from ``start`` on."""
    log = arb(start).log()
    if p == -1 and m < -1:
        return -(log ** arb(m + 1)) / (m + 1)
    if not p < -1:
        raise Imprecise("a tail may not be integrable")
    if m == 0:
        return -(arb(start) ** arb(p + 1)) / (p + 1)
    return log ** arb(m + 1) * (-(p + 1) * log).expint(arb(-m))


def _mass(scale: Scale, start: Number) -> Number:
    """A bound of the integral of ``scale`` from ``start`` on, and of its sum beyond."""
    rates = scales.exponents(scale, LOG, LOGLOG)
    if rates is None:
        return scales.supremum(scales.product(scale, scales.algebraic(fmpq(2))), start) / start
    if not rates[1] < -rates[0] * arb(start).log():
        raise Imprecise("a tail is not yet decreasing")
    return settled(_algebraic_integral(rates[0], rates[1], start)).abs_upper()


def _closed_integral(exponent: acb, p: Number, m: Number, far: Far) -> acb | None:
    """The integral of ``exp(exponent t) t^p log(t)^m``, which tends to zero."""
    start = arb(far.start)
    if exponent.is_zero():
        return acb(_algebraic_integral(p, m, start))
    if m == 0 and abs(p) < 1000:
        return start ** arb(p + 1) * (-exponent * start).expint(acb(arb(-p)))
    return None


def _closed_sum(exponent: acb, p: Number, m: Number, far: Far) -> acb | None:
    """The sum of ``exp(exponent k) k^p log(k)^m``, which tends to zero."""
    first, logs, degree = arb(far.start + 1), whole(m), whole(p)
    if exponent.is_zero() and m < 0 and p <= -1:
        # The term is convex, so the trapezoidal and midpoint rules lie on either side.
        low = _algebraic_integral(p, m, first) + first ** arb(p) * first.log() ** arb(m) / 2
        return acb(hull(low, _algebraic_integral(p, m, first - 0.5)))
    if exponent.is_zero():
        if logs is None or not 0 <= logs < ctx.cap or not -1000 < p < -1:
            return None
        zeta = arb_series([arb(-p), -1], prec=logs + 1).zeta(first)
        return acb(zeta[logs] * math.factorial(logs))
    z = exponent.exp()
    if logs == 0 and degree is not None and 0 <= degree < _DIFFERENCES:
        return _by_parts(exponent, p, m, first, degree + 1)
    if abs(1 - z) * first > 60 and p < _DIFFERENCES - 2 and (far.order > _ROUGH_ORDER or exponent.real == 0):
        # Cauchy's estimate on a disc of radius k/2 bounds the differences that are left.
        size = arb(2) ** (abs(arb(p)) + abs(arb(m))) * math.factorial(_DIFFERENCES)
        rest = within(
            size
            * abs(2 * z / (1 - z)) ** _DIFFERENCES
            * _mass(scales.algebraic(p - _DIFFERENCES, m), far.start)
        )
        return _by_parts(exponent, p, m, first, _DIFFERENCES) + acb(rest, rest)
    if logs == 0 and exponent.real < 0 and first > 4000 and abs(p) < 20:
        spend(10_000)
        return (exponent * first).exp() * z.lerch_phi(acb(arb(-p)), acb(first))
    return None


def _by_parts(exponent: acb, p: Number, m: Number, first: Number, steps: int) -> acb:
    """Summation by parts, so many times, without the sum that is left."""
    spend(steps * steps // 2)
    row = [(first + i) ** arb(p) * (first + i).log() ** arb(m) for i in range(steps)]
    gap = -exponent.expm1()
    weight, total = (exponent * first).exp() / gap, acb(0)
    while row:
        total += weight * row[0]
        weight *= exponent.exp() / gap
        row = [b - a for a, b in pairwise(row)]
    return total


def remainder(far: Far, value: Value) -> Value:
    """A germ that contains the integral of ``value`` from t on, and its sum over the integers beyond t."""
    terms = terms_of(value)
    if not terms:
        return ZERO
    scale, ball = far.envelope(terms)
    rates = scales.exponents(scale, LOG, LOGLOG)
    decay = fmpq(2) if rates is None else -rates[0] if rates[1] <= 0 else (1 - rates[0]) * fmpq(1, 2)
    if not decay > 1:
        raise Imprecise("a tail may not be integrable")
    factor, falling = scales.majorant(scales.product(scale, scales.algebraic(decay)), far.start)
    return far.varying(
        hull(0, ball) * factor / (decay - 1), scales.product(falling, scales.algebraic(1 - decay))
    )


def accumulation(far: Far, value: Value) -> Value:
    """A germ that contains the integral of ``value`` from the start to t, and its sum there."""
    terms = terms_of(value)
    if not terms:
        return ZERO
    scale, ball = far.envelope(terms)
    rising = tuple(pair for pair in scales.ceiling([scale]) if pair[1] > 0)
    if scales.trend(scale) < 0:
        rising, ball = (), ball * scales.supremum(scale, far.start)
    return far.varying(hull(0, ball), scales.product(rising, scales.algebraic(ONE)))


def linear(value: Value) -> tuple[Number, Number] | None:
    """The slope and intercept of a germ that is a rising straight line."""
    lead, *rest = terms_of(value)
    if not lead.plain or scales.as_basis(lead.scale) != LINEAR or not lead.factor > 0:
        return None
    if len(rest) > 1 or any(term.scale or not term.plain for term in rest):
        return None
    return lead.factor, rest[0].factor if rest else ZERO
