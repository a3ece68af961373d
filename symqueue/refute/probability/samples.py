"""Spaces that meet the assumptions of a goal, on which any other formula can be valued."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import cycle, islice
from random import Random

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.relations import Statement
from symqueue.refute.points import Domain
from symqueue.refute.probability import conditions
from symqueue.refute.probability.averages import Averages
from symqueue.refute.probability.setting import Setting
from symqueue.refute.probability.spaces import Space
from symqueue.refute.probability.values import formula, of
from symqueue.refute.truth import LeftOut, Point, Unreadable

_NO_VALUE = (LeftOut, Unreadable, ArithmeticError, LookupError, StopIteration, RecursionError)


class Sample:
    """A space, and one outcome of it."""

    def __init__(self, space: Space) -> None:
        self._reader = Averages(space, {})
        self._outcome = self._reader.start
        self.point: Point = {x: formula(value) for x, value in space.point.items()}

    def value(self, expr: sp.Expr) -> sp.Expr | None:
        """A formula in numbers alone, in which a named law leaves a sum or an integral."""
        with suppress(*_NO_VALUE):
            outcomes = self._reader.outcomes(partial(self._reader.value, expr), self._outcome)
            _, self._outcome, found = next(outcomes)
            return formula(found)
        return None

    def surely(self, statement: Statement) -> bool:
        with suppress(*_NO_VALUE):
            return self._reader.surely(statement, self._reader.start)
        return False


def samples(goal: Goal, draws: int) -> Iterator[Sample]:
    """Those of so many seeded ``draws`` that meet the assumptions."""
    setting, random = Setting(goal), Random(0)
    domain = Domain(setting.symbols, setting.scalar, setting.integers & setting.symbols, 0.5, seed=0)
    points = [*domain.scattered(16), *domain.readable(16)]
    short = [p for p in points if all(abs(p[x]) <= 6 for x in setting.integers & setting.symbols)]
    for count, point in enumerate(islice(cycle(short or points), draws)):
        with suppress(*_NO_VALUE):
            space = Space(setting, {x: of(value) for x, value in point.items()}, 3 - count % 3, random)
            if conditions.meet(partial(Averages, space, {}), list(setting.conditions)):
                yield Sample(space)
