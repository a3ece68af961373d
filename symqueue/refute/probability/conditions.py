"""Make a space meet the assumptions: solve each equation for some of its numbers, and test the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, product
from random import Random

import sympy as sp
from flint import fmpq

from symqueue.claims.relations import IsInteger, Relation, Statement
from symqueue.refute.probability import fitting
from symqueue.refute.probability.arithmetic import Names
from symqueue.refute.probability.averages import Averages
from symqueue.refute.probability.setting import Condition
from symqueue.refute.probability.values import ONE, ZERO, Value, applied, is_exact, minus, symbols
from symqueue.refute.truth import LeftOut

Instance = tuple[Statement, Names]  # an assumption, at values of the variables for all of which it is meant
Fresh = Callable[[], Averages]  # a reader of the space that remembers nothing

WINDOW = tuple(map(fmpq, range(5)))
_REALS = (
    *map(fmpq, (0, 1, -1, 2, -2, 3, -3, 5, -5, 10, -10, 50, -50)),
    *(fmpq(k, 7) for k in range(-15, 30, 2)),
)
_MOST_INSTANCES = 130
_CELLS = 6  # tried for one equation


def instances(reader: Averages, condition: Condition, window: tuple[fmpq, ...]) -> Iterator[Instance]:
    """Indices run through ``window``, and real variables through a sample and the values of the symbols."""
    reals = (*filter(is_exact, reader.space.point.values()), *_REALS)
    choices = [window if x in reader.setting.integers else reals for x in condition.variables]
    combinations = list(islice(product(*choices), 20_000))
    if len(combinations) > _MOST_INSTANCES and reals in choices:
        combinations = Random(0).sample(combinations, _MOST_INSTANCES)
    for values in combinations:
        at = dict(zip(condition.variables, values, strict=True))
        if all(reader.surely(part, reader.start | at) for part in condition.ranges):
            yield condition.statement, at


def holds(fresh: Fresh, found: list[Instance]) -> bool:
    reader = fresh()
    return all(reader.surely(statement, reader.start | at) for statement, at in found)


def meet(fresh: Fresh, conditions: list[Condition]) -> bool:
    """Whether the space meets ``conditions``, if need be after a change of some of its values."""
    reader = fresh()
    setting = reader.setting
    fixed: list[Instance] = [(item, {}) for item in setting.scalar]
    fixed += [(IsInteger(x), {}) for x in setting.symbols & setting.integers]
    equations = [
        item for item in conditions if isinstance(item.statement, Relation) and item.statement.op == "="
    ]
    wanted = [found for item in equations for found in instances(reader, item, WINDOW)]
    for count, instance in enumerate(wanted, 1):
        met = holds(fresh, [instance]) or _solved(fresh, instance, fixed) or _moved(fresh, instance, fixed)
        if not (met or _reweighed(fresh, wanted[:count])):
            return False
        fixed.append(instance)
    reader = fresh()
    rest = (
        found for item in conditions if item not in equations for found in instances(reader, item, WINDOW)
    )
    return all(reader.surely(statement, reader.start | at) for statement, at in rest)


def _sides(reader: Averages, instance: Instance) -> tuple[Value, Value]:
    """The sides of an equation, at the first outcome."""
    equation, at = instance

    def both(names: Names) -> tuple[Value, ...]:
        return tuple([reader.value(side, names) for side in equation.expressions()])

    found = [pair for _, _, pair in reader.outcomes(both, reader.start | at)]
    return found[0]


def _moved(fresh: Fresh, instance: Instance, kept: list[Instance]) -> bool:
    """Shift or stretch one random variable so that the equation holds, and what is ``kept`` still does."""
    reader = fresh()
    _sides(reader, instance)
    for key in [key for key in reader.keys if key[0] in reader.setting.random]:
        if (variable := reader.space.variables.get(key)) is None or variable.above is not None:
            continue
        mean, before = reader.mean(partial(reader.read, key), reader.start, {}), dict(variable.table)
        for move in fitting.motions(variable.table, mean):
            for value in _roots(lambda: minus(*_sides(fresh(), instance)), move, surds=False):
                move(value)
                with suppress(LeftOut):
                    if holds(fresh, [instance, *kept]):
                        return True
        variable.table.update(before)
    return False


def _reweighed(fresh: Fresh, equations: list[Instance]) -> bool:
    """Give one source of chance the probabilities at which all the ``equations`` hold."""

    def gaps() -> list[Value]:
        reader = fresh()
        return [minus(*_sides(reader, item)) for item in equations]

    for weights in fresh().space.weights:
        before = list(weights)
        with suppress(LeftOut):
            if fitting.reweigh(weights, gaps) and holds(fresh, equations):
                return True
        weights[:] = before
    return False


def _solved(fresh: Fresh, instance: Instance, kept: list[Instance]) -> bool:
    """Change one number so that the equation holds, and what is to be ``kept`` still does."""
    equation, reader = instance[0], fresh()
    assert isinstance(equation, Relation)
    space, (lhs, rhs) = reader.space, _sides(reader, instance)
    numbers = sorted(equation.free_symbols & space.point.keys(), key=str)
    cells = list(reader.cells.values())[::-1]
    cells = [*cells[:1], *space.random.sample(cells[1:], min(len(cells[1:]), _CELLS))]
    for table, entry in [*((space.point, x) for x in numbers), *cells]:
        before, put = table[entry], partial(table.__setitem__, entry)
        plain = [other for side, other in ((equation.lhs, rhs), (equation.rhs, lhs)) if side == entry]
        for value in plain or _roots(lambda: minus(*_sides(fresh(), instance)), put, table is space.point):
            table[entry] = value
            with suppress(LeftOut):
                if not symbols(value) and holds(fresh, [instance, *kept]):
                    return True
        table[entry] = before
    return False


def _roots(gap: Callable[[], Value], put: Callable[[Value], None], surds: bool) -> list[Value]:
    """The zeros of the parabola through three values of ``gap``. They are only proposals."""
    gaps = []
    try:
        for value in (1, 2, 3):
            put(fmpq(value))
            gaps.append(gap())
    except LeftOut:
        return []
    if not all(map(is_exact, gaps)):
        return [ZERO, ONE]
    a = (gaps[0] - 2 * gaps[1] + gaps[2]) / 2
    b = gaps[1] - gaps[0] - 3 * a
    c = gaps[0] - a - b
    if not a:
        return [-c / b] if b else []
    centre = -b / (2 * a)
    if (square := centre**2 - c / a) < 0:
        return []
    root = applied(sp.Pow, square, fmpq(1, 2))
    return [centre + root, centre - root] if is_exact(root) else [root] if surds and not centre else []
