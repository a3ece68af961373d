"""The sides of a comparison in decimals, of which every one is right."""

from __future__ import annotations

from math import log, log10

from flint import arb

from symqueue import rigorous
from symqueue.refute.truth import Comparison

USUAL = 6
MOST = 1500


def shown(comparison: Comparison) -> tuple[str, str]:
    """Both sides, with enough digits to tell them apart if they differ and that many are known."""
    lost = (comparison.size - comparison.gap) / log(10) if comparison.sign else 0
    digits = max(USUAL, int(lost) + 4) if 0 < lost < MOST else USUAL
    sides = (comparison.lhs, comparison.rhs)
    with rigorous.precision(4 * digits + 64):
        scale = max([arb(0), *(abs(side).lower() for side in sides if isinstance(side, arb))])
        scale = scale if scale > 0 else arb(1)
        lhs, rhs = (side if isinstance(side, str) else _decimal(side, digits, scale) for side in sides)
    return lhs, rhs


def approximate(value: float, error: float) -> str:
    """A double with a relative ``error``, to the digits that this leaves."""
    return f"{value:.{max(min(USUAL, int(-log10(error or 1e-16))), 1)}g}"


def is_sharp(comparison: Comparison) -> bool:
    """Whether each side is known to the usual digits, and to a few more than the two have in common."""
    balls = [side for side in (comparison.lhs, comparison.rhs) if isinstance(side, arb)]
    if len(balls) == 2 and not 1000 * (balls[0].rad() + balls[1].rad()) <= abs(balls[0] - balls[1]):
        return not comparison.sign
    return all(ball.contains(0) or ball.rel_accuracy_bits() > 4 * USUAL for ball in balls)


def _decimal(ball: arb, digits: int, scale: arb) -> str:
    """The longest rounding on which both ends of ``ball`` agree, or else a range."""
    if ball.contains(0) and ball.rad() <= scale / 10**USUAL:
        return "0"
    known = digits if ball.is_exact() else min(digits, ball.rel_accuracy_bits() * 31 // 100 + 2)
    for count in range(known, 1, -1):
        if (text := _rounded(ball.lower(), count)) == _rounded(ball.upper(), count):
            return text
    middle, _, radius = ball.str(3, more=True).strip("[]").partition("+/-")
    return f"{middle.strip() or 0} +/- {radius.strip()}"


def _rounded(exact: arb, digits: int) -> str:
    mantissa, _, exponent = exact.str(digits, radius=False).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + (exponent and f"e{exponent}")
