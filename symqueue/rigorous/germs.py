"""Asymptotic expansions as t -> oo whose remainders are bounded for every t from a stated start on.

One calculus serves tails of sums and integrals, singular ends (x = a + 1/t) and limits. A germ exists only if
its function is defined for all t >= start, and every operation keeps it an identity there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from flint import arb, fmpq

from symqueue.rigorous import scales
from symqueue.rigorous.balls import (
    HALF,
    ONE,
    ZERO,
    Extension,
    Number,
    Value,
    hull,
    settled,
    sign,
    spend,
    within,
)
from symqueue.rigorous.errors import Imprecise, Unsupported
from symqueue.rigorous.formal import half_turns, pi
from symqueue.rigorous.scales import UNIT, Scale, is_zero

_MOST_GROWING = 24
_MOST_WAVES = 16


@dataclass
class Far:
    """The region t >= start >= 4, and how many terms to keep there."""

    start: Number
    order: int
    integer: bool = False  # t runs over the integers
    gaps: bool = False  # points where the function is undefined may be left out, as in a limit
    sparse: bool = False  # and some were

    def variable(self) -> Value:
        return self.germ([Term(scales.algebraic(ONE), ONE)])

    def varying(self, ball: Number, scale: Scale = UNIT) -> Value:
        """``scale`` times some function with values in ``ball``."""
        return self.germ([Term(scale, arb(ball), fixed=False)])

    def germ(self, terms: Iterable[Term]) -> Value:
        """The sum of ``terms``, cut to length. A constant becomes a number."""
        groups = _grouped(terms)
        kept: list[Term] = []
        falling = 0
        for index, group in enumerate(groups):
            falling += bool(group[0].scale) and not group[0].scale[0][1] > 0
            full = falling > self.order or index > self.order + _MOST_GROWING or len(group) > _MOST_WAVES
            if full or not all(term.fixed for term in group):
                kept += [] if full else [term for term in group if term.fixed]
                rest = [term for term in group if full or not term.fixed]
                rest += [term for later in groups[index + 1 :] for term in later]
                kept.append(Term(*self.envelope(rest), fixed=False))
                break
            kept += group
        if not kept:
            return ZERO
        if len(kept) == 1 and kept[0].plain and not kept[0].scale:
            return kept[0].factor
        return Germ(self, kept)

    def envelope(self, terms: list[Term]) -> tuple[Scale, Number]:
        """A scale and a ball whose product contains the sum of ``terms``, which come largest first."""
        scale = terms[0].scale
        ratios = [scales.quotient(term.scale, scale) for term in terms]
        if not all(not ratio or ratio[0][1] < 0 for ratio in ratios):
            scale = scales.ceiling(term.scale for term in terms)
            ratios = [scales.quotient(term.scale, scale) for term in terms]
        spend(3 * len(terms))
        low = high = arb(0)
        for term, ratio in zip(terms, ratios, strict=True):
            part = term.range
            if ratio:
                top = scales.supremum(ratio, self.start)
                low, high = low + (part.lower() * top).min(arb(0)), high + (part.upper() * top).max(arb(0))
            else:
                low, high = low + part.lower(), high + part.upper()
        return scale, settled(hull(low, high))

    def wave(self, scale: Scale, factor: Number, frequency: Number, odd: bool) -> list[Term]:
        """``factor * scale`` times the sine (if ``odd``) or cosine of ``frequency * t``."""
        turns = half_turns(frequency) if self.integer else None
        if turns is not None:
            turns -= 2 * ((turns + 1) / 2).floor()
            if odd and turns == -1:
                return []
            frequency = turns * pi()
        if is_zero(frequency):
            return [] if odd else [Term(scale, factor)]
        if frequency < 0:
            frequency, factor = -frequency, -factor if odd else factor
        if frequency > 0:
            return [Term(scale, factor, frequency=frequency, odd=odd)]
        return [Term(scale, within(factor), fixed=False)]


class Term(NamedTuple):
    """``factor * scale``, times a sine or cosine if there is a frequency.

    A fixed factor is one number in its ball. Any other is a function of t that stays in the ball.
    """

    scale: Scale
    factor: Number
    fixed: bool = True
    frequency: Number = None
    odd: bool = False

    @property
    def plain(self) -> bool:
        return self.fixed and self.frequency is None

    @property
    def range(self) -> Number:
        return arb(self.factor) if self.frequency is None else within(self.factor)


def _alike(first: Term, second: Term) -> bool:
    if first.fixed != second.fixed or first.odd != second.odd:
        return False
    if first.frequency is None or second.frequency is None:
        return first.frequency is second.frequency
    return is_zero(first.frequency - second.frequency)


def _grouped(terms: Iterable[Term]) -> list[list[Term]]:
    """Terms of equal scale together, like ones added. The order, by floats, is only likely to be right."""
    terms = list(terms)
    spend(4 * len(terms))
    bases = sorted({basis for term in terms for basis, _ in term.scale}, reverse=True)

    def size(term: Term) -> list[float]:
        rates = dict(term.scale)
        return [float(arb(rates[basis])) if basis in rates else 0.0 for basis in bases]

    groups: list[list[Term]] = []
    for term in sorted(terms, key=size, reverse=True):
        if not groups or scales.quotient(term.scale, groups[-1][0].scale):
            groups.append([])
        for index, other in enumerate(groups[-1]):
            if _alike(term, other):
                groups[-1][index] = other._replace(factor=settled(other.factor + term.factor))
                break
        else:
            groups[-1].append(term)
    return [kept for group in groups if (kept := [term for term in group if not is_zero(term.factor)])]


def terms_of(value: Value) -> list[Term]:
    if isinstance(value, Germ):
        return value.terms
    if isinstance(value, Extension):
        raise Unsupported("no expansion of a limit, sum or integral that depends on another one's variable")
    return [] if is_zero(value) else [Term(UNIT, fmpq(value) if isinstance(value, int) else value)]


class Germ(Extension):
    """A function of t in a region ``far``, as a sum of terms."""

    functions: ClassVar[Callable[[Far, type, list[Value]], Value]]  # set by the module that expands them

    def __init__(self, far: Far, terms: list[Term]) -> None:
        self.far, self.terms = far, terms

    def _terms(self, other: Value) -> list[Term]:
        if isinstance(other, Germ) and other.far is not self.far:
            raise Unsupported("no expansion in two variables at once")
        return terms_of(other)

    def plus(self, other: Value) -> Value:
        return self.far.germ(self.terms + self._terms(other))

    def times(self, other: Value) -> Value:
        return self.far.germ(
            term for b in self._terms(other) for a in self.terms for term in self._product(a, b)
        )

    def _product(self, a: Term, b: Term) -> list[Term]:
        scale = scales.product(a.scale, b.scale)
        if not (a.fixed and b.fixed):
            return [Term(scale, _tight_product(a.range, b.range), fixed=False)]
        factor = settled(a.factor * b.factor)
        if a.frequency is None or b.frequency is None:
            wave = b if a.frequency is None else a
            return [Term(scale, factor, True, wave.frequency, wave.odd)]
        half, odd = factor * HALF, a.odd != b.odd
        return [
            *self.far.wave(scale, -half if a.odd and b.odd else half, a.frequency + b.frequency, odd),
            *self.far.wave(scale, -half if b.odd and not a.odd else half, a.frequency - b.frequency, odd),
        ]

    def sign(self) -> int:
        return sign(self.envelope()[1])

    def call(self, kind: type, args: list[Value]) -> Value:
        return Germ.functions(self.far, kind, args)

    def envelope(self) -> tuple[Scale, Number]:
        return self.far.envelope(self.terms)

    def range(self) -> Number:
        """A ball that contains all values of a bounded germ."""
        return self.far.envelope([Term(UNIT, ZERO), *self.terms])[1] if self.bounded() else _unbounded()

    def bounded(self) -> bool:
        return all(not term.scale or term.scale[0][1] < 0 for term in self.terms)

    def vanishes(self) -> bool:
        return all(term.scale and term.scale[0][1] < 0 for term in self.terms)

    def leading(self) -> list[Term]:
        """The terms of the largest scale. All others are shown to be of smaller order."""
        trends = [scales.trend(scales.quotient(term.scale, self.terms[0].scale)) for term in self.terms]
        if 1 in trends:
            raise Imprecise("two orders of growth are too close to be told apart")
        return [term for term, trend in zip(self.terms, trends, strict=True) if not trend]

    def blurred(self) -> Value:
        """A germ that contains every average of the functions that this one may stand for."""
        top = scales.ceiling([self.envelope()[0]])
        scale, ball = self.far.envelope([Term(top, ZERO), *self.terms])
        return self.far.varying(ball, scale)


def _tight_product(a: Number, b: Number) -> Number:
    """From the ends, since the product of two wide balls of one sign need not have a sign."""
    ends = [x * y for x in (a.lower(), a.upper()) for y in (b.lower(), b.upper())]
    return settled(hull(min(end.lower() for end in ends), max(end.upper() for end in ends)))


def _unbounded() -> Number:
    raise Imprecise("an argument may be unbounded")
