"""Seeded mutants of claims: one sign, constant, exponent, limit or relation is changed in each.

The change is made after definitions and formulas are written out, so it may fall inside one. The assumptions
and the lemmas of the goal stay as they are.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import sympy as sp

from symqueue.claims.entries import Entry, Goal, Paper
from symqueue.claims.matrices import Identity, MatrixName, Ones
from symqueue.claims.operators import Stieltjes
from symqueue.claims.relations import Chain, Connective, Op, Relation, Statement
from symqueue.claims.trees import binding, node, outer_arguments, rebind, rebuild
from symqueue.engine.goals import goal_for

OTHER_RELATIONS: dict[Op, tuple[Op, ...]] = {
    "=": ("<", ">", "!="),
    "!=": ("=",),
    "<=": ("<", ">=", "="),
    ">=": (">", "<=", "="),
    "<": (">", "="),
    ">": ("<", "="),
}
ONE = sp.S.One
T = TypeVar("T")


@dataclass(frozen=True)
class Mutant:
    source: str
    kind: str
    goal: Goal

    def __str__(self) -> str:
        return f"{self.source} ({self.kind}): {self.goal.statement}"


def mutants(papers: Sequence[Paper], count: int, seed: int) -> list[Mutant]:
    """``count`` distinct mutants, or all that there are. The claims take turns, and so do the kinds."""
    chance, queues = random.Random(seed), []
    for paper in papers:
        for entry in paper.entries:
            if entry.role == "claim" and not entry.correction:
                queues.append(_of_entry(paper, entry, chance))
    chance.shuffle(queues)
    found: list[Mutant] = []
    while queues and len(found) < count:
        queue = queues.pop(0)
        if mutant := next(queue, None):
            found.append(mutant)
            queues.append(queue)
    return found


def _of_entry(paper: Paper, entry: Entry, chance: random.Random) -> Iterator[Mutant]:
    source, goal = f"{paper.id}:{entry.id}", goal_for(paper, entry)
    kinds: dict[str, list[Statement]] = {}
    for statement, kind in {new: kind for kind, new in of_statement(goal.statement)}.items():
        if statement != goal.statement:
            kinds.setdefault(kind, []).append(statement)
    while left := [kind for kind in kinds if kinds[kind]]:
        kind = chance.choice(left)
        statement = kinds[kind].pop(chance.randrange(len(kinds[kind])))
        yield Mutant(source, kind, replace(goal, statement=statement))


def _with(items: Sequence[T], index: int, item: T) -> tuple[T, ...]:
    return (*items[:index], item, *items[index + 1 :])


def of_statement(statement: Statement) -> Iterator[tuple[str, Statement]]:
    """Every statement that is one change away, with the kind of the change."""
    if isinstance(statement, Connective):
        for index, part in enumerate(statement.parts):
            for kind, new in of_statement(part):
                yield kind, type(statement)(_with(statement.parts, index, new))
    elif isinstance(statement, Relation):
        yield from (("relation", replace(statement, op=op)) for op in OTHER_RELATIONS[statement.op])
        yield from ((kind, replace(statement, lhs=new)) for kind, new in _changes(statement.lhs))
        yield from ((kind, replace(statement, rhs=new)) for kind, new in _changes(statement.rhs))
    elif isinstance(statement, Chain):
        for index, old in enumerate(statement.ops):
            for op in OTHER_RELATIONS[old]:
                yield "relation", replace(statement, ops=_with(statement.ops, index, op))
        for index, term in enumerate(statement.terms):
            for kind, changed in _changes(term):
                yield kind, replace(statement, terms=_with(statement.terms, index, changed))


def _changes(expr: sp.Basic) -> Iterator[tuple[str, sp.Basic]]:
    if expr.is_Rational:
        nudged = expr * sp.Rational(101, 100) if expr else sp.Rational(1, 100)
        yield from (("constant", value) for value in (expr + 1, expr - 1, nudged))
    elif bound := binding(expr):
        variable, body = bound
        ends = outer_arguments(expr)
        yield from ((kind, rebind(expr, variable, new, ends)) for kind, new in _changes(body))
        for index, end in enumerate(ends):
            yield from (
                ("limit", rebind(expr, variable, body, _with(ends, index, new))) for new in _moved(end)
            )
    elif not (expr.is_Matrix or isinstance(expr, Identity | MatrixName | Ones)):
        for index, arg in enumerate(expr.args[:1] if isinstance(expr, sp.Derivative) else expr.args):
            for kind, new in _changes_of_argument(expr, index, arg):
                yield kind, rebuild(expr, _with(expr.args, index, new))


def _changes_of_argument(expr: sp.Basic, index: int, arg: sp.Basic) -> Iterator[tuple[str, sp.Basic]]:
    if isinstance(expr, Stieltjes) and index >= expr.functions:
        yield from (("limit", new) for new in _moved(arg))
    elif expr.is_Mul and arg == -1:
        yield "sign", ONE
    else:
        if expr.is_Add:
            yield "sign", node(sp.Mul, -ONE, arg)
        if (expr.is_Pow and index == 1) or isinstance(expr, sp.exp):
            yield from (("exponent", new) for new in (*_moved(arg), node(sp.Mul, sp.Integer(2), arg)))
        yield from _changes(arg)


def _moved(end: sp.Basic) -> tuple[sp.Basic, ...]:
    if end.has(sp.oo, -sp.oo):
        return ONE, sp.Integer(5)
    return tuple(end + step if end.is_Rational else node(sp.Add, end, step) for step in (ONE, -ONE))
