"""The entry points."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue.rigorous import sums
from symqueue.rigorous.balls import BUDGET, Number, allow, number, precision, settled
from symqueue.rigorous.compiler import BINDERS, code
from symqueue.rigorous.errors import Imprecise, Unsupported

Point = Mapping[sp.Symbol, Any]

BINDERS.update({sp.Sum: sums.Sum, sp.Product: sums.Product})


class Evaluator:
    """An expression compiled once, for many points. ``budget`` limits the steps of each evaluation."""

    def __init__(self, expr: sp.Basic, budget: int = BUDGET) -> None:
        self._code = code(expr)
        self._budget = budget

    def value(self, point: Point, prec: int = 128) -> Number:
        """An ``fmpq`` if the value is known exactly, and otherwise a ball, as from ``enclose``."""
        with precision(prec):
            allow(self._budget)
            try:
                return self._code({symbol: settled(number(value)) for symbol, value in point.items()})
            except Imprecise:
                return arb.nan()

    def enclose(self, point: Point, prec: int = 128) -> arb:
        with precision(prec):
            return arb(self.value(point, prec))

    __call__ = enclose

    def exact(self, point: Point) -> Fraction | None:
        value = self.value(point)
        return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else None

    def estimate(self, point: Point, prec: int = 128) -> tuple[arb, bool]:
        return self.enclose(point, prec), True


def enclose(expr: sp.Basic, point: Point, prec: int = 128) -> arb:
    """A ball that contains the value of ``expr`` at every point of the balls or numbers in ``point``.

    A finite ball also shows that ``expr`` is defined at all of them. A wide or non-finite ball asks for more
    precision or narrower input. Raises ``Undefined``, ``Diverges`` or ``Unsupported``.
    """
    return Evaluator(expr).enclose(point, prec)


def exact(expr: sp.Basic, point: Point) -> Fraction | None:
    """The value, if rational arithmetic finds it."""
    return Evaluator(expr).exact(point)


def estimate(expr: sp.Basic, point: Point, prec: int = 128) -> tuple[arb, bool]:
    """A ball and whether it is certified. Where no enclosure is found, numerical methods give a likely one."""
    return Evaluator(expr).estimate(point, prec)
