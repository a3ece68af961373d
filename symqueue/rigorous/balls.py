"""Numbers: exact rationals for as long as that is cheap, and balls after that."""

from __future__ import annotations

import math
import numbers
import os
import threading
from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq, fmpz

from symqueue.claims.errors import InputError
from symqueue.rigorous.errors import Imprecise, Undefined, Unsupported

Number = Any  # fmpq or arb; FLINT's stubs do not describe arithmetic that mixes them
Value = Any  # a Number or an Extension
Env = dict[sp.Symbol, Value]
Code = Callable[[Env], Value]
Function = Callable[[Value], Value]

ZERO, HALF, ONE = fmpq(0), fmpq(1, 2), fmpq(1)
EXACT_BITS = 1 << 15  # a longer rational becomes a ball
GUARD_BITS = 20  # infinite processes work with so many bits more than they deliver
BUDGET = 2_000_000  # steps for one evaluation; a step is about one operation on balls, a few at most


class Extension:
    """A value that stands for a function of a variable, and runs through the same code as a number.

    Where two kinds meet, the one of higher ``rank`` treats the other as a constant.
    """

    rank = 0

    def call(self, kind: type, args: list[Value]) -> Value:
        """The SymPy function ``kind`` of ``args``, of which this value is one."""
        raise NotImplementedError

    def sign(self) -> int:
        """The sign that the function keeps in the whole region it stands for."""
        raise NotImplementedError

    def plus(self, other: Value) -> Value:
        raise NotImplementedError

    def times(self, other: Value) -> Value:
        raise NotImplementedError

    def __add__(self, other: Value) -> Value:
        return other.plus(self) if rank(other) > self.rank else self.plus(other)

    def __mul__(self, other: Value) -> Value:
        return other.times(self) if rank(other) > self.rank else self.times(other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self.times(-ONE)

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other


def rank(value: Value) -> int:
    return value.rank if isinstance(value, Extension) else -1


class Exhausted(Unsupported):
    """The work allowed for one evaluation is used up."""


class _Shared:
    """FLINT's precision belongs to the process, so one thread evaluates at a time."""

    lock = threading.RLock()
    steps = 0
    guessing = False
    guesses = 0


os.register_at_fork(after_in_child=lambda: setattr(_Shared, "lock", threading.RLock()))


class precision:
    """Hold FLINT at ``bits`` of precision, and restore it afterwards. Other threads wait.

    It is entered for every evaluation, and a class costs a third of what a generator does.
    """

    def __init__(self, bits: int) -> None:
        if not 2 <= bits <= 1 << 24:
            raise InputError(f"the precision must be between 2 and 2^24 bits, got {bits}")
        self._bits = bits

    def __enter__(self) -> None:
        self._lock = _Shared.lock
        self._lock.acquire()
        self._saved = ctx.prec, ctx.cap
        if ctx.prec != self._bits:
            ctx.prec = self._bits

    def __exit__(self, *error: object) -> None:
        try:
            if (ctx.prec, ctx.cap) != self._saved:
                ctx.prec, ctx.cap = self._saved
        finally:
            self._lock.release()


def allow(steps: int, *, guessing: bool = False) -> None:
    """Start an evaluation of at most so many steps. ``guessing`` admits methods that prove nothing."""
    _Shared.steps, _Shared.guessing, _Shared.guesses = steps, guessing, 0


def guessing() -> bool:
    return _Shared.guessing


def note_guess() -> None:
    _Shared.guesses += 1


def guessed() -> bool:
    return _Shared.guesses > 0


def spend(steps: int) -> None:
    _Shared.steps -= steps
    if _Shared.steps < 0:
        raise Exhausted("the evaluation needs more terms or nodes than its budget allows")


def steps_left() -> int:
    return _Shared.steps


def number(value: Any) -> Number:
    """A Python, SymPy or FLINT number as a ``Number``. A float is its exact binary value."""
    if type(value) is fmpq:
        return value
    if isinstance(value, sp.Rational):
        return fmpq(value.p, value.q)
    if isinstance(value, arb):
        return value.fmpq() if value.is_exact() and _moderate(value) else value
    if isinstance(value, fmpz | int):
        return fmpq(value)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if isinstance(value, sp.Float):
        return number(sp.Rational(value))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return fmpq(*float(value).as_integer_ratio())
    raise InputError(f"expected a finite real number, got {value!r}")


def _moderate(ball: arb) -> bool:
    return ball.is_finite() and abs(ball.man_exp()[1]) < EXACT_BITS


def settled(value: Value) -> Value:
    """Keep a rational short, and a ball finite: a lost ball may hide a point outside the domain."""
    kind = type(value)
    if kind is fmpq:
        return value if value.height_bits() < EXACT_BITS else arb(value)
    if isinstance(value, arb) and not value.is_finite():
        raise Imprecise("a value is too large, or too near the edge of a function's domain")
    return value


def whole(value: Value) -> int | None:
    """``value`` as an ``int``, if it is exactly one."""
    if type(value) is arb:
        value = number(value)
    return int(value.p) if type(value) is fmpq and value.q == 1 else None


def fractional(value: Number) -> bool:
    """Whether ``value`` is certainly not an integer."""
    return bool(value.q != 1 if type(value) is fmpq else not value.contains_integer())


def sign(value: Value) -> int:
    if isinstance(value, Extension):
        return value.sign()
    if value > 0:
        return 1
    if value < 0:
        return -1
    if value == 0:
        return 0
    raise Imprecise("a ball contains zero, so its sign is not known")


def within(radius: Number) -> Number:
    """The ball of all numbers that are no larger than ``radius`` in size."""
    return arb(0, arb(radius).abs_upper())


def tolerance() -> Number:
    """The relative error to aim for at the current precision."""
    return arb(2) ** -max(ctx.prec - GUARD_BITS, 16)


def hull(first: Number, second: Number) -> Number:
    ball = arb(first).union(arb(second))
    if first >= 0 and second >= 0:
        return ball.nonnegative_part()
    return -(-ball).nonnegative_part() if first <= 0 and second <= 0 else ball


def monotone(function: Callable[[Any], Number], x: Number) -> Number:
    """A monotone function of a ball. For a wide ball the values at its ends are far tighter."""
    ball = arb(x)
    if ball.rad() < 1e-4:
        return function(ball)
    return hull(function(ball.lower()), function(ball.upper()))


def power(base: Number, exponent: Number) -> Number:
    """The real power: it needs a positive base, a zero base and exponent >= 0, or an integer exponent."""
    n = whole(exponent)
    if n is not None and n.bit_length() <= 256:
        return _whole_power(base, n)
    if base > 0:
        return _positive_power(base, exponent)
    if base == 0:
        if exponent < 0:
            raise Undefined("division by zero")
        return ZERO if sign(exponent) else ONE
    if base < 0 and n is not None:
        return _positive_power(-base, exponent) * (-1) ** (n % 2)
    if base < 0 and fractional(exponent):
        raise Undefined("a fractional power of a negative number")
    if base >= 0 and exponent > 0:
        return hull(0, base.upper() ** arb(exponent))
    raise Imprecise("the base of a power may be negative")


def _whole_power(base: Number, n: int) -> Number:
    if n < 0 and base == 0:
        raise Undefined("division by zero")
    if n == 0:
        return ONE
    if type(base) is fmpq:
        if base.height_bits() <= 1:
            return base ** (2 - n % 2)
        return base**n if base.height_bits() * abs(n) < EXACT_BITS else arb(base) ** n
    if base.rel_accuracy_bits() > 20:
        return base**n
    if base > 0 or base < 0 or (n > 0 and n % 2):
        return hull(base.lower() ** n, base.upper() ** n)
    if n < 0:
        raise Imprecise("a divisor may be zero")
    return hull(0, base.abs_upper() ** n)


def _positive_power(base: Number, exponent: Number) -> Number:
    if base == 1:
        return ONE
    if type(base) is type(exponent) is fmpq and 1 < exponent.q <= 64:
        degree = int(exponent.q)
        root = fmpq(base.p.root(degree), base.q.root(degree))
        if root**degree == base:
            return power(root, fmpq(exponent.p))
    base, exponent = arb(base), arb(exponent)
    if base.rel_accuracy_bits() > 20 and exponent.rad() < 1e-4:
        return base**exponent
    return hull(*(monotone(end.__pow__, exponent) for end in (base.lower(), base.upper())))
