"""Facts that tie together the questions, within one problem, of whether a term is an integer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from symqueue.claims.relations import IsInteger
from symqueue.prove.signs.exponentials import Lemma
from symqueue.prove.signs.logic import given, rel
from symqueue.prove.signs.ranges import Ranges

MAX_TERMS = 8


def multiples(asked: Sequence[sp.Expr], zeros: Sequence[sp.Expr], ranges: Ranges) -> Iterator[Lemma]:
    """``p*v + q`` is an integer if ``p``, ``q`` and ``v`` are, where ``v`` is asked about or may be 0."""
    sources = [(v, IsInteger(v)) for v in asked[:MAX_TERMS]] + [(v, rel(v, "=")) for v in zeros[:MAX_TERMS]]
    for u in asked[:MAX_TERMS]:
        for v, premise in sources:
            if premise != IsInteger(u) and (line := _line(u, v)) and all(map(ranges.integer, line)):
                yield Lemma(0, given([premise], IsInteger(u)), (u, v, *line))


@lru_cache(maxsize=4096)
def _line(u: sp.Expr, v: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """``p`` and ``q`` with ``u = p*v + q``, as rational functions."""
    shared = [z for z in sp.ordered(u.free_symbols & v.free_symbols) if not z.is_integer]
    if not shared or not (u.is_rational_function() and v.is_rational_function()):
        return None
    if (slope := sp.cancel(v.diff(shared[0]))) == 0:
        return None
    p = sp.cancel(u.diff(shared[0]) / slope)
    return p, sp.cancel(u - p * v)
