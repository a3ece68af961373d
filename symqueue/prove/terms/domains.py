"""Check that a term is defined wherever the term that it replaces is."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.domain import own_conditions
from symqueue.claims.relations import And, IsInteger, Not, Or, Relation, Statement, negation
from symqueue.prove.terms.flags import signs

NOT_REAL = (sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I, sp.AccumBounds)

_SATISFYING = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


def keeps_domain(written: sp.Expr, value: sp.Expr) -> bool:
    """Whether each condition of ``value`` is one of ``written``, or holds by the flags of its sides."""
    if value.has(*NOT_REAL):
        return False
    old = set(sp.preorder_traversal(written)) - {written}
    needed = [item for part in _new(value, old) for item in own_conditions(part)]
    if not needed:
        return True
    sources = [written] if written.has(sp.Piecewise) else [written, *old]  # a case need not be defined
    known = {_tidied(item, old) for part in sources for item in own_conditions(part)}
    return all(_follows(_tidied(item, old), known) for item in needed)


def _new(term: sp.Basic, old: set[sp.Basic]) -> Iterator[sp.Basic]:
    if term not in old:
        yield term
        for arg in term.args:
            yield from _new(arg, old)


def _tidied(condition: Statement, old: set[sp.Basic]) -> Statement:
    def built(term: sp.Expr) -> sp.Expr:
        return term if term in old or not term.args else term.func(*map(built, term.args))

    return condition.map(built)


def _follows(condition: Statement, known: set[Statement]) -> bool:
    return _evident(condition) or any(_implies(fact, condition) for fact in known)


def _evident(condition: Statement) -> bool:
    match condition:
        case And(parts):
            return all(map(_evident, parts))
        case Or(parts):
            return any(map(_evident, parts))
        case IsInteger(term):
            return bool(term.is_integer)
        case Not((IsInteger(term),)):
            return term.is_integer is False
        case Relation(lhs, op, rhs):
            return (found := signs(lhs - rhs)) is not None and found <= _SATISFYING[op]
    return False


def _implies(fact: Statement, condition: Statement) -> bool:
    if fact == condition or _evident(negation(fact)):
        return True
    match fact, condition:
        case Or(parts), _:
            return all(_implies(part, condition) for part in parts)
        case And(parts), _:
            return any(_implies(part, condition) for part in parts)
        case _, Or(parts):
            return any(_implies(fact, part) for part in parts)
        case Relation(a, given, b), Relation(c, op, d):
            for side in (1, -1):
                gap, possible = side * (a - b), {side * sign for sign in _SATISFYING[given]}
                if gap == c - d and possible <= _SATISFYING[op]:
                    return True
                if op == "!=" and 0 not in possible and c - d in sp.Mul.make_args(gap):
                    return True
    return False
