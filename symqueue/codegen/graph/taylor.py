"""Elementary functions of a small argument, as their first Taylor terms and an exact remainder.

In a sum of such forms the terms that cancel do so in exact algebra, and the remainders are left.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from math import factorial
from typing import NamedTuple

import sympy as sp

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import Node, make

HALF = Fraction(1, 2)


class _Hypergeometric(NamedTuple):
    """u^first times a series in z = sign u^step, whose terms have the ratio z (a+n)(b+n)/((c+n)(d+n))."""

    first: int
    step: int
    sign: int
    parameters: tuple[Fraction | int, ...]


_WAVES = {"sin": (1, -1), "cos": (0, -1), "sinh": (1, 1), "cosh": (0, 1)}  # the first power, and the sign
_QUOTIENTS = {"tan": ("sin", "cos"), "tanh": ("sinh", "cosh")}
_OTHERS = {
    "log": _Hypergeometric(1, 1, -1, (1, 1, 1, 2)),
    "atan": _Hypergeometric(1, 2, -1, (HALF, 1, 1, 3 * HALF)),
    "atanh": _Hypergeometric(1, 2, 1, (HALF, 1, 1, 3 * HALF)),
    "asin": _Hypergeometric(1, 2, 1, (HALF, HALF, 1, 3 * HALF)),
    "asinh": _Hypergeometric(1, 2, -1, (HALF, HALF, 1, 3 * HALF)),
}


def _series(node: Node) -> _Hypergeometric | None:
    """The series of ``node``, if its ratio is at most |z| from the second term on."""
    power = HALF if node.op == "sqrt" else None
    if node.op == "pow" and node.args[1].op == "number" and -1 < node.args[1].value < 3:
        power = node.args[1].value
    if power is not None and ir.ONE in ir.terms(node.args[0]):
        return _Hypergeometric(0, 1, -1, (-power, 1, 1, 1))
    return _OTHERS.get(node.op)


def centre(node: Node) -> int | None:
    """The argument about which ``node`` is expanded, or None if it has no expansion."""
    if node.op in ("exp", *_WAVES, *_QUOTIENTS) or _series(node):
        return int(node.op in ("log", "sqrt", "pow"))
    return None


def radius(node: Node) -> Fraction:
    """How far from the centre the remainder can be computed."""
    series = _series(node)
    return Fraction(series.step, 4) if series else Fraction(1)


def expansion(node: Node, u: sp.Expr, offset: Node, order: int, name: Callable[[Node], sp.Symbol]) -> sp.Expr:
    """``node`` with its terms below ``order`` written out.

    ``u`` and ``offset`` are both its argument less the centre. ``name`` gives the symbol for a remainder.
    """
    if node.op in _QUOTIENTS:
        above, below = (expansion(make(op, *node.args), u, offset, order, name) for op in _QUOTIENTS[node.op])
        return above / below
    if node.op == "exp":
        return sum(u**j / factorial(j) for j in range(order)) + u**order * name(
            make("exp_tail", order, offset)
        )
    if node.op in _WAVES:
        first, sign = _WAVES[node.op]
        powers = range(first, order, 2)
        k = powers[-1] + 2
        rest = sign ** len(powers) * u**k * name(make("wave_tail", k, sign * offset**2))
        return sum(sign**n * u**j / factorial(j) for n, j in enumerate(powers)) + rest
    series = _series(node)
    assert series is not None
    term, total, (a, b, c, d) = u**series.first, sp.S.Zero, series.parameters
    for _ in range(series.first, order, series.step):
        total += term
        term *= series.sign * u**series.step * sp.Rational(Fraction(a * b, c * d))
        a, b, c, d = a + 1, b + 1, c + 1, d + 1
    return total + term * name(make("hyper_tail", a, b, c, d, series.sign * offset**series.step))
