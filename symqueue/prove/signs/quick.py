"""The quick decision, for side conditions."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from symqueue.claims.relations import And, Relation, Statement, negation
from symqueue.prove.renaming import remembered
from symqueue.prove.signs.abstraction import Abstraction
from symqueue.prove.signs.logic import asserted, connected, denied, normal
from symqueue.prove.signs.ranges import Ranges
from symqueue.prove.signs.screening import seen_to_hold
from symqueue.prove.terms import guarded

EFFORT = 40_000


def known(hypotheses: Iterable[Statement]) -> tuple[Statement, ...]:
    """Everything that holds where the hypotheses do."""
    return tuple(dict.fromkeys(part for hypothesis in hypotheses for part in asserted(hypothesis)))


@lru_cache(maxsize=512)
def ranges_under(statements: tuple[Statement, ...]) -> Ranges:
    return Ranges(statements)


def by_ranges(statement: Statement, hypotheses: Iterable[Statement]) -> bool:
    """Whether the signs and ranges of its terms decide ``statement``."""
    return ranges_under(known(hypotheses)).shows(statement)


def abstraction(statement: Statement, hypotheses: Iterable[Statement], top: int) -> Abstraction:
    """The problem of finding a counterexample, with facts up to level ``top``."""
    goal, opposite = normal(statement), denied(statement)
    statements = tuple(dict.fromkeys((*known(hypotheses), *opposite)))
    # The denied comparison is kept from the ranges, so that the facts quoted in a proof are true ones.
    denial = negation(goal) if isinstance(goal, Relation) else None
    return Abstraction(statements, ranges_under(tuple(part for part in statements if part != denial)), top)


def follows(statement: Statement, hypotheses: Iterable[Statement], top: int = 2) -> bool:
    """Whether a quick argument shows ``statement`` wherever it is defined and the hypotheses hold."""
    return _follows(normal(statement), connected(statement, hypotheses), top)


@remembered
@guarded()
def _follows(statement: Statement, hypotheses: tuple[Statement, ...], top: int) -> bool:
    if by_ranges(statement, hypotheses):
        return True
    if isinstance(statement, And):
        return all(follows(part, hypotheses, top) for part in statement.parts)
    if seen_to_hold(denied(statement), ranges_under(known(hypotheses))):
        return False
    problem = abstraction(statement, hypotheses, top)
    problem.activate_up_to(0)
    for _ in range(4):
        if not (answer := problem.check(EFFORT)):
            return answer is False
        if not (broken := problem.broken()):
            break
        problem.activate(fact for _, fact in broken)
    return False
