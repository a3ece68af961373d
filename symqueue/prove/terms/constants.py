"""Facts about constants, from ball arithmetic.

SymPy takes them from ``evalf``, by which ``floor(erf(100))`` is 1 and ``log(erf(100))`` is not negative.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.evalf import PrecisionExhausted, get_integer_part

from symqueue.claims.errors import SymqueueError
from symqueue.claims.trees import node

if TYPE_CHECKING:
    from flint import arb

BITS = 256


def _ball(constant: sp.Expr) -> arb | None:
    from symqueue import rigorous

    if constant.has(ExprWithLimits, sp.Limit):
        return None
    try:
        ball = rigorous.enclose(constant, {}, BITS)
    except SymqueueError:
        return None
    return ball if ball.is_finite() else None


def _difference(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return node(sp.Add, a, node(sp.Mul, sp.S.NegativeOne, b))


def signs(constant: sp.Expr) -> frozenset[int] | None:
    """The signs that a constant may have, if it is certainly defined."""
    if (ball := _ball(constant)) is None:
        return None
    ruled_out = {-1: ball >= 0, 0: ball > 0 or ball < 0, 1: ball <= 0}
    return frozenset(sign for sign, out in ruled_out.items() if not out)


def undefined(constant: sp.Expr) -> bool:
    """Whether a constant certainly has no real value."""
    from symqueue import rigorous

    try:
        rigorous.enclose(constant, {}, BITS)
    except SymqueueError as error:
        return isinstance(error, rigorous.Undefined)
    return False


def agree(written: sp.Expr, value: sp.Expr) -> bool:
    """Whether two constants are both defined, and share at least half of the bits that are computed."""
    gap, size = _ball(_difference(written, value)), _ball(value)
    if gap is None or size is None or not gap.contains(0):
        return False
    return bool(gap.rad() * 2 ** (BITS // 2) <= (1 if size.is_zero() else abs(size)))


def whole_part(constant: sp.Expr, direction: int, *options: Any, **named: Any) -> tuple[int, int]:
    """SymPy's guess at the floor (``direction`` -1) or the ceiling (1), if balls confirm it."""
    value, imaginary = get_integer_part(constant, direction, *options, **named)
    reached, passed = (signs(_difference(constant, sp.Integer(end))) for end in (value, value - direction))
    if imaginary or reached is None or direction in reached or passed != {direction}:
        raise PrecisionExhausted
    return value, imaginary
