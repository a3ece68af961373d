"""The entry points."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue.rigorous import declared, expansions, integrals, limits, sums
from symqueue.rigorous.balls import BUDGET, Number, allow, guessed, number, precision, settled
from symqueue.rigorous.binders import is_wide
from symqueue.rigorous.compiler import BINDERS, code
from symqueue.rigorous.errors import EvaluationError, Imprecise, Unsupported
from symqueue.rigorous.germs import Germ

Point = Mapping[sp.Symbol, Any]

# These rules call back into the modules that use them, so they are joined here.
BINDERS.update(
    {
        sp.Sum: sums.Sum,
        sp.Product: sums.Product,
        sp.Integral: integrals.Integral,
        sp.Limit: limits.Limit,
        sp.Derivative: limits.Derivative,
        sp.Subs: limits.substitution,
    }
)
Germ.functions = expansions.apply
declared.register()


class Evaluator:
    """An expression compiled once, for many points. ``budget`` limits the steps of each evaluation.

    The methods are those of the functions with the same names.
    """

    def __init__(self, expr: sp.Basic, budget: int = BUDGET) -> None:
        self._expr, self._code, self._budget = expr, code(expr), budget

    def value(self, point: Point, prec: int = 128) -> Number:
        """An ``fmpq`` if the value is known exactly, and otherwise a ball, as from ``enclose``."""
        with precision(prec):
            allow(self._budget)
            return self._run(point)

    def _run(self, point: Point) -> Number:
        try:
            value = self._code({symbol: settled(number(value)) for symbol, value in point.items()})
        except Imprecise:
            return arb.nan()
        return value if type(value) is fmpq else arb(value)

    def enclose(self, point: Point, prec: int = 128) -> arb:
        with precision(prec):
            return arb(self.value(point, prec))

    __call__ = enclose

    def exact(self, point: Point) -> Fraction | None:
        value = self.value(point)
        return Fraction(int(value.p), int(value.q)) if isinstance(value, fmpq) else None

    def estimate(self, point: Point, prec: int = 128) -> tuple[arb, bool]:
        known = None
        try:
            known = self.enclose(point, prec)
        except Unsupported:
            if not self._expr.has(*BINDERS):
                raise
        if known is not None and not (is_wide(known) and self._expr.has(*BINDERS)):
            return known, True
        with precision(prec):
            allow(self._budget, guessing=True)
            try:
                likely = arb(self._run(point))
            except EvaluationError as error:
                if known is not None:
                    return known, True
                if guessed() and not isinstance(error, Unsupported):
                    raise Unsupported(f"by an uncertified estimate, {error}") from None
                raise
            if known is not None and not (likely.rad() < known.rad() and likely.overlaps(known)):
                return known, True
            return likely, not guessed()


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
    """A ball and whether it is certified.

    Where no enclosure is found, or only a wide one, numerical methods give a likely ball. What does not look
    convergent is ``Unsupported``. ``Undefined`` and ``Diverges`` are always certain.
    """
    return Evaluator(expr).estimate(point, prec)
