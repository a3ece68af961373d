"""Points of a domain: proposals from the solver, and witnesses checked in exact and ball arithmetic."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

import sympy as sp

from symqueue.claims.domain import conditions
from symqueue.claims.relations import FALSE, And, Or, Relation, Statement, conjuncts
from symqueue.claims.trees import substitute
from symqueue.prove.signs.abstraction import Abstraction, Point
from symqueue.prove.signs.intervals import Interval, exactly
from symqueue.prove.signs.logic import connected, defined, finite, normal, rel, symbols_of
from symqueue.prove.signs.quick import abstraction, known, ranges_under
from symqueue.prove.signs.ranges import Ranges, fraction
from symqueue.prove.signs.screening import simple_points

EFFORT = 100_000


def holds_at(statements: Iterable[Statement], point: Point) -> bool:
    """Whether each statement is certainly defined and true at ``point``."""
    if any(symbol.is_integer and not value.is_Integer for symbol, value in point.items()):
        return False
    box: dict[sp.Expr, Interval] = {symbol: exactly(fraction(value)) for symbol, value in point.items()}
    ranges = Ranges(box=box)
    for statement in statements:
        # The normal form forgets an expression that is compared with infinity, and so its domain.
        forgets = not all(map(finite, statement.expressions()))
        if not _holds(normal(And((*defined(statement), statement)) if forgets else statement), ranges):
            return False
    return True


def _holds(statement: Statement, ranges: Ranges) -> bool:
    if isinstance(statement, And | Or):
        return (all if isinstance(statement, And) else any)(_holds(part, ranges) for part in statement.parts)
    return all(map(ranges.shows, defined(statement))) and ranges.shows(statement)


def refine(problem: Abstraction) -> bool:
    """Put to use the simplest facts that the model breaks. False if it breaks none."""
    broken = problem.broken()
    if not broken or min(level for level, _ in broken) > 4:
        problem.sharpen()
        broken = problem.broken()
    for group in ([item for item in broken if item[0] < 8], [item for item in broken if item[0] >= 8]):
        lowest = min((level for level, _ in group), default=0)
        problem.activate(fact for level, fact in group if level == lowest)
    return bool(broken)


def _search(problem: Abstraction, statements: Sequence[Statement], rounds: int) -> tuple[bool | None, Point]:
    """Whether the statements can hold, and the last model."""
    point: Point = {}
    for _ in range(rounds):
        if not (answer := problem.check(EFFORT)):
            return answer, point
        if holds_at(statements, point := problem.point()):
            return True, point
        if not refine(problem):
            break
    return None, point


def _without_definitions(statements: Sequence[Statement]) -> list[Statement]:
    """Substitute each equation that gives a real symbol's value, which may well be irrational."""
    for index, part in enumerate(statements):
        if isinstance(part, Relation) and part.op == "=":
            for symbol, value in ((part.lhs, part.rhs), (part.rhs, part.lhs)):
                if symbol.is_Symbol and not symbol.is_integer and finite(value) and not value.has(symbol):
                    rest = [*statements[:index], *statements[index + 1 :], *conditions(value)]
                    return _without_definitions([_replaced(other, symbol, value) for other in rest])
    return list(statements)


def _replaced(statement: Statement, symbol: sp.Symbol, value: sp.Expr) -> Statement:
    return statement.map(lambda side: substitute(side, {symbol: value}))


def satisfiable(hypotheses: Iterable[Statement]) -> bool | None:
    """False if the hypotheses are contradictory, True if they hold at a checked point, else None."""
    remaining = [part for hypothesis in hypotheses for part in conjuncts(hypothesis)]
    verdict: bool | None = True
    while remaining:
        group = connected(remaining[0], remaining)
        remaining = [part for part in remaining if part not in group]
        if (answer := _satisfiable(group)) is False:
            return False
        verdict = verdict and answer
    return verdict


@lru_cache(maxsize=1024)
def _satisfiable(group: tuple[Statement, ...]) -> bool | None:
    if any(holds_at(group, point) for point in islice(simple_points(ranges_under(known(group))), 2)):
        return True
    problem = abstraction(FALSE, group, top=5)
    problem.activate_up_to(0)
    answer, _ = _search(problem, group, 12)
    if answer is not None:
        return answer
    whole, encoding = And(tuple(group)), problem.encoding
    exact = all(atom.is_Symbol for atom in encoding.atoms) and not encoding.integrality()
    if exact and all(map(finite, whole.expressions())) and not defined(whole) and problem.check(EFFORT):
        return True  # Nothing was abstracted, so the solver's algebraic point is a real one.
    reduced = _without_definitions(group)
    return any(holds_at(reduced, point) for point in islice(_proposals(group), 6)) or None


def models(hypotheses: Iterable[Statement], count: int) -> list[Point]:
    """Up to ``count`` varied rational points that probably satisfy the hypotheses."""
    found: list[Point] = []
    for point in islice(_proposals(tuple(hypotheses)), 2 * count):
        if point not in found:
            found.append(point)
        if len(found) == count:
            break
    return found


def _proposals(hypotheses: Sequence[Statement]) -> Iterator[Point]:
    """Models with as many symbols as possible pinned to seeded values of many magnitudes."""
    symbols = symbols_of(And(tuple(hypotheses)))
    problem = abstraction(FALSE, hypotheses, top=4)
    problem.activate_up_to(0)
    base, chance, statements = dict(problem.given), random.Random(0), known(hypotheses)
    while problem.spent < 20 * EFFORT:
        answer, point = _search(problem, statements, 4)
        if answer is False and len(problem.given) == len(base):
            return
        if answer is not False and (point or not symbols):
            yield {symbol: point.get(symbol, sp.S.Zero) for symbol in symbols}
        problem.given = dict(base)
        for symbol in chance.sample(symbols, len(symbols))[:6]:
            pin = rel(symbol, "=", _draw(symbol, problem.ranges.of(symbol), chance))
            problem.given[pin] = problem.encoding.formula(pin)
            if not problem.check(EFFORT // 4) and pin not in base:
                del problem.given[pin]


def sample(hypotheses: Sequence[Statement], symbols: Sequence[sp.Symbol]) -> list[Point]:
    """A few seeded points at which the hypotheses certainly hold, found without the solver."""
    ranges, chance = ranges_under(known(hypotheses)), random.Random(0)
    drawn = ({x: _draw(x, ranges.of(x), chance) for x in symbols} for _ in range(40 if symbols else 1))
    return list(islice((point for point in drawn if holds_at(hypotheses, point)), 14))


def _draw(symbol: sp.Symbol, allowed: Interval, chance: random.Random) -> sp.Rational:
    step = sp.Rational(chance.randint(1, 9)) * sp.Integer(4) ** chance.choice(
        (-9, -4, -2, -1, -1, -1, 0, 0, 0, 1, 3, 6, 15)
    )
    allowed = allowed.rounded(16)
    if allowed.bounded:
        value = sp.Rational(allowed.lo) + sp.Rational(allowed.hi - allowed.lo) * step / (1 + step)
    elif allowed == Interval():
        value = chance.choice((-1, 1)) * step
    else:
        value = (
            sp.Rational(allowed.hi) - step
            if isinstance(allowed.lo, float)
            else sp.Rational(allowed.lo) + step
        )
    return sp.floor(value) if symbol.is_integer else value
