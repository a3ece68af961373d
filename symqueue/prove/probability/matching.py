"""The values of a general fact's variables at which it speaks of the terms at hand."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Lemma
from symqueue.claims.probability import Term
from symqueue.claims.trees import free_symbols
from symqueue.prove.probability.terms import BINDERS
from symqueue.prove.probability.variables import indices, name_of

MOST_INSTANCES = 16


def indexed(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The terms of sequences and the calls of functions in ``expr``, but for those under a binder."""
    if isinstance(expr, Term | AppliedUndef):
        yield expr
    if not isinstance(expr, BINDERS):
        for arg in expr.args:
            yield from indexed(arg)


def instances(lemma: Lemma, expressions: Sequence[sp.Expr]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Values that make an index in ``lemma`` one that occurs in ``expressions``."""
    targets = [item for expr in expressions for item in indexed(expr)]
    choices: dict[sp.Symbol, dict[sp.Expr, None]] = {x: {} for x in lemma.variables}
    for pattern in (item for side in lemma.statement.expressions() for item in indexed(side)):
        for target in (item for item in targets if name_of(item) == name_of(pattern)):
            for index, value in zip(indices(pattern), indices(target), strict=False):
                own = free_symbols(index) & set(choices)
                for x in own if len(own) == 1 else ():
                    if x not in free_symbols(shift := sp.expand(index.doit(deep=False) - x)):
                        choices[x][value - shift] = None
    for values in islice(product(*choices.values()), MOST_INSTANCES):
        yield dict(zip(choices, values, strict=True))
