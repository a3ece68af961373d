"""Whether the text pins a statement down, so that a counterexample to it is a mistake of the text."""

from __future__ import annotations

from collections.abc import Set

import numpy as np
import sympy as sp

from symqueue.claims.probability import Average
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, substitute
from symqueue.referee.matching import is_opaque, names, subterms
from symqueue.referee.models import Models
from symqueue.referee.strays import strays
from symqueue.repair.sites import size

_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative, Average)
_LONG = 30  # nodes; nobody sets an equation of this size to be solved without saying so


def is_determined(relation: Relation, found: Models, arbitrary: Set[str]) -> bool:
    """Whether every function, sequence and random variable in it is given, or said to be arbitrary."""
    lawful = {name for variable in found.draws.kinds.laws for name in names(variable)}
    random = {symbol.name for symbol in found.draws.kinds.random}
    for part in (part for side in relation.map(found.rules).expressions() for part in subterms(side)):
        if isinstance(part, Average):
            if not names(part) & random <= lawful | arbitrary:
                return False
        elif is_opaque(part) and not names(part) <= arbitrary:
            return False
    return True


def is_closed(relation: Relation, found: Models) -> bool:
    """Whether the two sides depend on the same names, and show the parameters of the laws."""
    written = names(found.rules(relation.lhs)) | names(found.rules(relation.rhs))
    laws = (law for variable, law in found.draws.kinds.laws.items() if names(variable) <= written)
    parameters = frozenset().union(*(names(value) for law in laws for value in law.arguments))
    return parameters <= written and not any(strays(relation, found))


def is_to_be_solved(relation: Relation) -> bool:
    """Whether its sides are polynomials that are written out, or linear in their one symbol."""
    sides = list(relation.expressions())
    if not relation.free_symbols:
        return False
    linear = len(relation.free_symbols) == 1 and all(map(_is_linear, sides))
    return linear or all(map(_is_written_out, sides))


def are_alike(relation: Relation, found: Models) -> bool:
    """Whether the sides can be two forms of one thing, though nothing says so."""
    sides = list(relation.expressions())
    moment = isinstance(relation.lhs, Average) and bool(found.draws.kinds.laws)
    if (any(side.is_Symbol for side in sides) and not moment) or is_to_be_solved(relation):
        return False
    if any(side.has(*_OPERATORS) for side in sides) or sum(map(size, sides)) > _LONG:
        return True
    symbols = sorted(relation.free_symbols, key=str)
    far = {x: sp.Rational(10**8 * (7 + 3 * at), 7) for at, x in enumerate(symbols)}
    left, right = (found.value(substitute(side, far)).flat[0] for side in sides)
    with np.errstate(all="ignore"):
        growth = abs(left / right)
    return bool(abs(growth - 1) < 1e-4 if len(symbols) == 1 else not (growth > 1e4 or 0 < growth < 1e-4))


def _is_linear(expr: sp.Basic) -> bool:
    varying = [arg for arg in expr.args if free_symbols(arg)]
    return (not varying or expr.is_Add or (expr.is_Mul and len(varying) == 1)) and all(
        map(_is_linear, varying)
    )


def _is_written_out(side: sp.Expr) -> bool:
    for term in sp.Add.make_args(side):
        factors = [
            x for factor in sp.Mul.make_args(term) for x in sp.Mul.make_args(factor) if free_symbols(x)
        ]
        powers = [x.args if x.is_Pow else (x, sp.S.One) for x in factors]
        if not all(base.is_Symbol and exponent.is_Integer and exponent > 0 for base, exponent in powers):
            return False
        if len({base for base, _ in powers}) < len(powers):
            return False
    return True
