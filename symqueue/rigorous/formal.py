"""Balls that remember which number they are, so that equal constants cancel exactly.

An expansion of ``(exp(x) - e)/(x - 1)`` or of ``binomial(2k, k)/4^k`` needs ``e - e`` and
``log 4 - 2 log 2`` to be zero, which balls cannot show. A *form* is a polynomial over the rationals in named
constants. Equal forms are equal numbers; nothing is concluded from unequal ones.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue.rigorous.balls import ONE, ZERO, Number, power, settled, whole

Monomial = frozenset[tuple[Any, Any]]  # pairs of a constant's name and its rational exponent
Form = dict[Monomial, Any]

_UNIT: Monomial = frozenset()
_LONGEST = 12
_depth = [0]


class Formal(arb):
    """A ball with the form of the one number that it stands for."""

    form: Form

    def __add__(self, other: Any) -> Any:
        ball, theirs = arb.__add__(self, other), _form(other)
        if theirs is None:
            return ball
        form = dict(self.form)
        for monomial, coefficient in theirs.items():
            form[monomial] = form.get(monomial, ZERO) + coefficient
        return _made(form, ball)

    def __mul__(self, other: Any) -> Any:
        ball, theirs = arb.__mul__(self, other), _form(other)
        if theirs is None:
            return ball
        form: Form = {}
        for first, a in self.form.items():
            for second, b in theirs.items():
                monomial, factor = _product(first, second)
                form[monomial] = form.get(monomial, ZERO) + a * b * factor
        return _made(form, ball)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -ONE

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other


def _form(value: Any) -> Form | None:
    if type(value) is Formal:
        return value.form
    return {_UNIT: fmpq(value)} if isinstance(value, fmpq | int) else None


def _made(form: Form, ball: Number) -> Number:
    form = {monomial: coefficient for monomial, coefficient in form.items() if coefficient != 0}
    if form.keys() <= {_UNIT}:
        return form.get(_UNIT, ZERO)
    if len(form) > _LONGEST or any(coefficient.height_bits() > 2048 for coefficient in form.values()):
        return _named(object(), ball)
    result = Formal(ball)
    result.form = form
    return result


def _named(name: Hashable, ball: Number, exponent: Number = ONE) -> Number:
    return _made({frozenset({(name, exponent)}) if exponent != 0 else _UNIT: ONE}, ball)


@lru_cache(maxsize=4096)  # FLINT hashes a fraction slowly, but a set remembers its hash
def _product(first: Monomial, second: Monomial) -> tuple[Monomial, Number]:
    """An integer names itself, and whole powers of it move into a rational factor."""
    if not first or not second:
        return first or second, ONE
    exponents, factor = dict(first), ONE
    for name, exponent in second:
        exponents[name] = exponents.get(name, ZERO) + exponent
        if isinstance(name, int) and exponents[name] >= 1:
            exponents[name] -= 1
            factor *= name
    return frozenset(pair for pair in exponents.items() if pair[1] != 0), factor


def pi() -> Number:
    return _named("pi", arb.pi())


def half_turns(angle: Number) -> Number | None:
    """``angle / pi``, if that is known to be rational."""
    form = _form(angle)
    if form is None or len(form) != 1:
        return None
    return ZERO if angle == 0 else form.get(frozenset({("pi", ONE)}))


def constant(value: Any) -> Any:
    """Give a name to a ball that stands for one fixed number, so that it cancels against itself."""
    return _named(object(), value) if type(value) is arb else value


@contextmanager
def remembering() -> Iterator[None]:
    """Inside, the value of a function at exact arguments has a form. That is too slow to be the rule."""
    _depth[0] += 1
    try:
        yield
    finally:
        _depth[0] -= 1


def apply(kind: type, args: Sequence[Number], rule: Callable[..., Number]) -> Number:
    """``rule(*args)``, which is the function ``kind``, with a form or an exact value where one is known."""
    if type(args[0]) is Formal and kind in (sp.sin, sp.cos, sp.tan):
        turns = half_turns(args[0])
        if turns is not None and (n := whole(2 * turns)) is not None:
            sine, cosine = fmpq((0, 1, 0, -1)[n % 4]), fmpq((1, 0, -1, 0)[n % 4])
            return sine if kind is sp.sin else cosine if kind is sp.cos else sine * power(cosine, -ONE)
    value = settled(rule(*args))
    if not _depth[0] or type(value) is not arb:
        return value
    forms = [form for arg in args if (form := _form(arg)) is not None]
    if len(forms) < len(args):
        return value
    special = _SPECIAL[kind](value, *args) if kind in _SPECIAL else None
    return _named((kind, *(frozenset(form.items()) for form in forms)), value) if special is None else special


def _factors(value: Number) -> list[tuple[int, int]] | None:
    """A positive rational as powers of integers, which are primes if that is quick to find."""
    if value.height_bits() > 256:
        return None
    parts = [(part.factor_smooth(12), side) for part, side in ((value.p, 1), (value.q, -1))]
    return [(int(base), side * int(count)) for found, side in parts for base, count in found]


def _root(base: int, exponent: Number) -> Number:
    rest = exponent - exponent.floor()
    return power(fmpq(base), exponent - rest) * _named(base, arb(base) ** arb(rest), rest)


def _log(value: Number, x: Number) -> Number | None:
    if type(x) is fmpq and (factors := _factors(x)) is not None:
        return sum((count * _named(("log", p), arb(p).log()) for p, count in factors), ZERO)
    if type(x) is Formal and list(x.form.values()) == [ONE]:
        exponents = dict(next(iter(x.form)))
        return exponents["e"] if exponents.keys() == {"e"} else None
    return None


def _exp(value: Number, x: Number) -> Number | None:
    if type(x) is fmpq:
        return _named("e", value, x)
    result: Number = ONE
    for monomial, coefficient in x.form.items():
        name, exponent = next(iter(monomial), ("e", ONE))
        if not monomial:
            result *= _named("e", arb(coefficient).exp(), coefficient)
        elif len(monomial) == 1 and exponent == 1 and isinstance(name, tuple) and name[0] == "log":
            result *= _root(name[1], coefficient)
        else:
            return None
    return result


def _power(value: Number, base: Number, exponent: Number) -> Number | None:
    if type(exponent) is not fmpq or abs(exponent) > 64:
        return None
    result: Number = ONE
    if type(base) is fmpq:
        factors = _factors(base) if base > 0 else None
        for p, count in factors or ():
            result *= _root(p, count * exponent)
        return result if factors else None
    n = whole(exponent)
    if n is None or n < 0:
        return _reciprocal_or_root(value, base, exponent)
    for _ in range(n):
        result *= base
    return result


def _reciprocal_or_root(value: Number, base: Formal, exponent: Number) -> Number:
    (monomial, coefficient), *others = base.form.items()
    if others or exponent.q != 1 or any(isinstance(name, int) for name, _ in monomial):
        return _named(frozenset(base.form.items()), value, exponent)
    raised = frozenset((name, own * exponent) for name, own in monomial)
    return _made({raised: coefficient ** int(exponent.p)}, value)


_SPECIAL: dict[type, Callable[..., Number | None]] = {sp.log: _log, sp.exp: _exp, sp.Pow: _power}
