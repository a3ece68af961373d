"""Assumptions that are meant for all values, taken at the terms and calls that a proof meets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.relations import And, Implies, IsInteger, Statement, negation
from symqueue.prove.calculus.atoms import Value, atoms_in, meaning_of
from symqueue.prove.facts import Facts

MOST_INSTANCES = 24

Values = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Rule:
    """The prepared ``fact`` holds at all values of ``variables`` that meet the ``guards``."""

    variables: tuple[sp.Symbol, ...]
    guards: tuple[Statement, ...]
    fact: Statement

    @cached_property
    def parameters(self) -> set[sp.Symbol]:
        return self.fact.free_symbols.union(*(item.free_symbols for item in self.guards)) - {*self.variables}

    @cached_property
    def patterns(self) -> list[sp.Expr]:
        found = atoms_in(sp.Tuple(*self.fact.expressions()))
        return [item for item in found if isinstance(meaning_of(item), Value) and item.has(*self.variables)]


def instances(rules: Sequence[Rule], found: Sequence[sp.Expr], facts: Facts) -> Iterator[Statement]:
    """What ``rules`` say of the atoms ``found``."""
    for rule in rules:
        for values in _points(rule, tuple(found)):
            if (instance := _instance(rule, values, facts)) is not None:
                yield instance


@lru_cache(maxsize=4096)
def _points(rule: Rule, found: tuple[sp.Expr, ...]) -> list[tuple[sp.Expr, ...]]:
    def completed(values: Values) -> Iterator[tuple[sp.Expr, ...]]:
        if not (missing := [x for x in rule.variables if x not in values]):
            yield tuple(values[x] for x in rule.variables)
            return
        for pattern in (pattern for pattern in rule.patterns if pattern.has(*missing)):
            for item in (item for item in found if item.func == pattern.func):
                if len(more := _matched(pattern, item, missing, values)) > len(values):
                    yield from completed(more)

    return list(dict.fromkeys(islice(completed({}), 4 * MOST_INSTANCES)))[:MOST_INSTANCES]


def _matched(pattern: sp.Expr, item: sp.Expr, missing: list[sp.Symbol], values: Values) -> Values:
    """More values, from the arguments that are linear in one variable. Any values give a true instance."""
    values = dict(values)
    for shape, arg in zip(pattern.args, item.args, strict=False):
        unknown = [x for x in missing if x not in values and shape.has(x)]
        if len(unknown) == 1 and not atoms_in(shape, unknown[0]) and shape.is_polynomial(unknown[0]):
            slope = shape.diff(unknown[0])
            if slope.is_Rational and slope != 0:
                values[unknown[0]] = sp.expand((arg - shape.xreplace({**values, unknown[0]: 0})) / slope)
    return values


def _instance(rule: Rule, point: tuple[sp.Expr, ...], facts: Facts) -> Statement | None:
    values = dict(zip(rule.variables, point, strict=True))
    if any(domain.conditions(value) for value in point):
        needed = (condition for value in point for condition in domain.conditions(value))
        if not all(map(facts.holds, needed)):
            return None  # the atom may stand in a case that does not apply
    if not all(facts.holds(IsInteger(v)) for x, v in values.items() if x.is_integer and not v.is_integer):
        return None
    open_: list[Statement] = []
    for guard in rule.guards:
        if (moved := _at(guard, values)) is None or (open_ and _partial(moved)):
            return None
        if not facts.holds(moved):
            if facts.holds(negation(moved)):
                return None
            open_.append(moved)
    if (fact := _at(rule.fact, values)) is None or not open_:
        return fact
    return None if _partial(fact) else Implies((And(tuple(open_)), fact))


def _partial(statement: Statement) -> bool:
    return any(domain.conditions(side) for side in statement.expressions())


def _at(statement: Statement, values: Values) -> Statement | None:
    try:
        moved = statement.map(lambda side: side.xreplace(values))
    except (TypeError, ValueError):  # SymPy refuses to compare what is not real
        return None
    return None if any(side.has(sp.zoo, sp.nan, sp.I) for side in moved.expressions()) else moved
