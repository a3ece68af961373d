"""The names on which only one side of a relation depends. A fact that was not read leaves such a trace."""

from __future__ import annotations

from collections.abc import Set

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, node, rebuild, substitute
from symqueue.referee.grounding import TooLarge
from symqueue.referee.matching import name_of, names, subterms
from symqueue.referee.models import Models, tally

_ENOUGH = 3  # on one side


def strays(relation: Relation, found: Models, ignored: Set[str] = frozenset()) -> list[frozenset[str]]:
    """A few for each side, once the rules are applied."""
    try:
        left, right = (found.rules(side) for side in relation.expressions())
    except (TooLarge, RecursionError):
        return [names(side) for side in relation.expressions()]
    sides = []
    for side, other in ((left, right), (right, left)):
        kept: list[str] = []
        for name in sorted(names(side) - names(other) - found.tied - ignored):
            if len(kept) < _ENOUGH and depends(side, name, found):
                kept.append(name)
        sides.append(frozenset(kept))
    return sides


def depends(expr: sp.Expr, name: str, found: Models) -> bool:
    """Of a term to which the rules have been applied."""
    return not tally(found.plain_value(expr), "=", found.plain_value(_moved(expr, name))).is_true


def _moved(expr: sp.Expr, name: str) -> sp.Expr:
    if any(name_of(part) == name for part in subterms(expr)):
        return _halved(expr, name)
    return substitute(expr, {x: node(sp.Add, x, sp.S.One) for x in free_symbols(expr) if x.name == name})


def _halved(expr: sp.Basic, name: str) -> sp.Basic:
    if name not in names(expr):
        return expr
    if name_of(expr) == name:
        return node(sp.Mul, sp.S.Half, expr)
    kept = int(isinstance(expr, Term))
    return rebuild(expr, [*expr.args[:kept], *(_halved(arg, name) for arg in expr.args[kept:])])
