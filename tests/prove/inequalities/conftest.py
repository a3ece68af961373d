import pytest
import sympy as sp

from symqueue import rigorous
from symqueue.claims.errors import SymqueueError
from symqueue.claims.relations import NEGATED, And, Iff, Implies, IsInteger, Not, Or, Relation
from symqueue.prove.signs.logic import finite, normal


def _truth(statement, point):
    """True or False if balls show it, with every term used defined; else None."""
    statement = normal(statement)
    if isinstance(statement, And | Or):
        decisive = isinstance(statement, Or)
        values = [_truth(part, point) for part in statement.parts]
        return decisive if decisive in values else None if None in values else not decisive
    if isinstance(statement, Not):
        return {True: False, False: True}.get(_truth(statement.parts[0], point))
    sides = list(statement.expressions())
    if not all(map(finite, sides)):
        return None
    try:
        balls = [rigorous.enclose(side, point, 200) for side in sides]
    except SymqueueError:
        return None
    if not all(ball.is_finite() for ball in balls):
        return None
    if isinstance(statement, IsInteger):
        return True if balls[0].is_integer() else None if balls[0].contains_integer() else False
    a, b = balls
    if not (a < b or a > b or a == b) and (sides[0] - sides[1]).xreplace(point) == 0:
        a = b = 0
    holds = {"<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b, "=": a == b, "!=": a != b}
    return True if holds[statement.op] else False if holds[NEGATED[statement.op]] else None


@pytest.fixture
def truth():
    """An evaluator that shares no arithmetic with the prover."""
    return _truth


NAMES = {name: sp.Symbol(name, real=True) for name in "xyzabprt"}
NAMES |= {name: sp.Symbol(name, integer=True) for name in "nk"} | {"f": sp.Function("f", real=True)}


def _statement(text):
    for word, kind in ((" iff ", Iff), (" implies ", Implies), (" or ", Or), (" and ", And)):
        if word in text:
            return kind(tuple(map(_statement, text.split(word))))
    if text.endswith(" fractional"):
        return Not((_statement(text.replace(" fractional", " whole")),))
    if text.endswith(" whole"):
        return IsInteger(sp.sympify(text.removesuffix(" whole"), NAMES))
    op = next(op for op in NEGATED if f" {op} " in text)
    lhs, rhs = (sp.sympify(side, NAMES) for side in text.split(f" {op} "))
    return Relation(lhs, op, rhs)


@pytest.fixture
def read():
    """``"goal | hypothesis; hypothesis"`` as statements. Only relations and connectives get spaces."""

    def case(text):
        goal, _, hypotheses = text.partition(" | ")
        return _statement(goal), tuple(_statement(part) for part in hypotheses.split("; ") if part)

    return case
