"""Hold SymPy's opinions of constants to ball arithmetic.

Merely building an expression makes SymPy take the sign, the order and the floor of constants, all from
``evalf``: ``floor(erf(100))`` becomes 1, and ``Abs(log(erf(100)))`` loses its bars. Any substitution can set
that off, so the check sits at the three places where SymPy asks. It only ever turns an answer into none.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy.core import relational
from sympy.core.evalf import PrecisionExhausted
from sympy.functions.elementary import integers

from symqueue.claims.errors import SymqueueError
from symqueue.claims.trees import node

BITS = 256

_guess_sign = sp.Expr._eval_is_extended_positive_negative
_guess_gap = relational._n2
_guess_whole = integers.get_integer_part


def _sign(constant: sp.Expr, minus: sp.Expr = sp.S.Zero) -> int | None:
    """The sign of a difference of real constants, if a ball shows it."""
    from symqueue import rigorous

    try:
        ball = rigorous.enclose(node(sp.Add, constant, node(sp.Mul, sp.S.NegativeOne, minus)), {}, BITS)
    except SymqueueError:
        return None
    return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None


def _has_sign(constant: sp.Expr, positive: bool) -> bool | None:
    if constant.is_Atom:
        return _guess_sign(constant, positive)
    sign = _sign(constant) if constant.is_number else None
    return None if sign is None else sign == (1 if positive else -1)


def _gap(a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
    guess = _guess_gap(a, b)
    if guess is None or not guess.is_finite or (a.is_Number and b.is_Number):
        return guess
    return guess if _sign(a, b) == sp.sign(guess) else None


def _whole(constant: sp.Expr, direction: int, *options: Any, **named: Any) -> tuple[int, int]:
    """``direction`` is -1 for the floor and 1 for the ceiling."""
    value, imaginary = _guess_whole(constant, direction, *options, **named)
    reached, passed = (_sign(constant, sp.Integer(end)) for end in (value, value - direction))
    if imaginary or reached not in (0, -direction) or passed != direction:
        raise PrecisionExhausted
    return value, imaginary


@contextmanager
def certified_constants() -> Iterator[None]:
    """Within this block or decorated function, SymPy evaluates only what is certain of a constant."""
    before = sp.Expr._eval_is_extended_positive_negative, relational._n2, integers.get_integer_part
    try:
        _install(_has_sign, _gap, _whole)
        yield
    finally:
        _install(*before)


def _install(sign: Any, gap: Any, whole: Any) -> None:
    sp.Expr._eval_is_extended_positive_negative, relational._n2, integers.get_integer_part = sign, gap, whole
