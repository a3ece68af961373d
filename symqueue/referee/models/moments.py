"""Means and variances that the hypotheses fix, for variables that are drawn on the finite space.

A named law has no finite model. But an average of degree two knows only its mean and variance.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from symqueue import laws
from symqueue.claims.probability import Average, Covariance, Expectation, HasLaw, Random, Term, Variance
from symqueue.claims.relations import Relation, Statement
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.referee.matching import subterms
from symqueue.referee.models.chance import degree
from symqueue.referee.models.draws import TERMS
from symqueue.referee.models.kinds import Kinds

_VALUE = real_symbol("point of the law")


def first_terms(exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The moments of the first terms of each sequence that is summed: what is said of all holds of these."""
    inside = (
        x for expr in exprs for part in subterms(expr) if isinstance(part, Average) for x in subterms(part)
    )
    free = frozenset().union(*map(free_symbols, exprs))
    terms = (x for x in inside if isinstance(x, Term) and len(x.args) == 2 and not free_symbols(x) <= free)
    names = sorted({x.args[0] for x in terms}, key=str)
    first = [node(Term, name, sp.Integer(index)) for name in names for index in range(1, TERMS + 2)]
    return [node(kind, term, sp.Tuple()) for term in first for kind in (Expectation, Variance)]


def for_laws(stated: Mapping[Statement, int], exprs: Sequence[sp.Expr], kinds: Kinds) -> dict[Statement, int]:
    """The ``stated`` with two moments for each law, if that is needed and loses nothing."""
    sides = (side for item in stated if isinstance(item, Relation) for side in item.expressions())
    averages = [x for expr in (*exprs, *sides) for x in subterms(expr) if isinstance(x, Average)]
    lawful = {x for x in kinds.laws if x.is_Symbol}
    plain = len(lawful) == len(kinds.laws) and lawful & kinds.sequences <= kinds.identical
    plain = plain and all(
        free_symbols(x).isdisjoint(kinds.random) for law in kinds.laws.values() for x in law.arguments
    )
    mixed = any(_is_joint(x, kinds) for x in averages if free_symbols(x) & lawful)
    if not (plain and mixed and all(_order(x, name) <= 2 for x in averages for name in lawful)):
        return dict(stated)
    found: dict[Statement, int] = {}
    for item, source in stated.items():
        if isinstance(item, HasLaw) and (law := laws.named(item)):
            found |= dict.fromkeys((Random((item.variable,)), *_moments(item.variable, law, kinds)), source)
        else:
            found[item] = source
    return found


def _is_joint(average: Average, kinds: Kinds) -> bool:
    terms = {x for x in subterms(average) if isinstance(x, Term) and x.args[0] in kinds.random}
    running = any(not free_symbols(x) <= free_symbols(average) for x in terms)
    return running or len(terms) > 1 or len(free_symbols(average) & kinds.random) > 1


def _order(average: Average, name: sp.Symbol) -> float:
    if name not in free_symbols(average):
        return 0
    if average.given or not isinstance(average, Expectation | Variance | Covariance):
        return 3
    return sum(degree(x, {name}) for x in average.operands) * (1 + isinstance(average, Variance))


def _moments(name: sp.Symbol, law: laws.Member, kinds: Kinds) -> list[Statement]:
    variable, found = node(Term, name, sp.S.One) if name in kinds.sequences else name, list[Statement]()
    for order in map(sp.Integer, (1, 2)):
        body = node(sp.Mul, node(sp.Pow, _VALUE, order), law.density(_VALUE))
        total = node(sp.Sum if law.law.discrete else sp.Integral, body, sp.Tuple(_VALUE, *law.support))
        total = law.values.get("mean", total) if order == 1 and law.support[0] is -sp.oo else total
        power = variable if order == 1 else node(sp.Pow, variable, order)
        found.append(Relation(node(Expectation, power, sp.Tuple()), "=", total))
    return found
