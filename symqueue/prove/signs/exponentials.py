"""True facts about exponentials, logarithms and real powers.

All three are points on the graph of exp: ``(a, e^a)``, ``(log u, u)`` and ``(y log x, x^y)``. So one set of
facts about order, convexity and products serves them all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import comb, factorial
from typing import NamedTuple

import sympy as sp

from symqueue.claims.relations import And, Iff, Op, Statement
from symqueue.claims.trees import node, substitute
from symqueue.prove.signs.logic import given, multiplied, rel
from symqueue.prove.signs.ranges import Ranges

_X, _U = sp.Dummy("x"), sp.Dummy("u")


class Lemma(NamedTuple):
    """A fact that holds wherever the terms it is ``about`` are defined. Low levels are tried first."""

    level: int
    statement: Statement
    about: tuple[sp.Expr, ...]


class Graph(NamedTuple):
    """``value = exp(exponent)``, wherever ``atom`` is defined and the guards hold."""

    atom: sp.Expr
    exponent: sp.Expr
    value: sp.Expr
    guards: tuple[Statement, ...] = ()

    def filled(self, template: Statement) -> Statement:
        """``template`` at this point of the graph, unevaluated: a power of exp would become a new term."""
        return template.map(lambda side: substitute(side, {_X: self.exponent, _U: self.value}))

    def lemma(self, level: int, statement: Statement, *others: Graph) -> Lemma:
        graphs = (self, *others)
        guards = [guard for graph in graphs for guard in graph.guards]
        return Lemma(level, given(guards, statement), tuple(graph.atom for graph in graphs))


def graph_of(atom: sp.Expr, ranges: Ranges) -> Graph | None:
    if atom is sp.E:
        return Graph(atom, sp.S.One, atom)
    if isinstance(atom, sp.exp):
        return Graph(atom, atom.exp, atom)
    if isinstance(atom, sp.log) and len(atom.args) == 1:
        return Graph(atom, atom, atom.args[0])
    if atom.is_Pow and not atom.exp.is_Rational and ranges.of(atom.base).hi > 0:
        return Graph(
            atom,
            atom.exp * sp.log(atom.base),
            atom,
            () if ranges.of(atom.base).positive else (rel(atom.base, ">"),),
        )
    return None


def same_order(a: sp.Expr, b: sp.Expr, c: sp.Expr, d: sp.Expr) -> Statement:
    """``a`` compares with ``b`` as ``c`` does with ``d``."""
    return And((Iff((rel(a, "<", b), rel(c, "<", d))), Iff((rel(a, ">", b), rel(c, ">", d)))))


def product(*factors: sp.Expr) -> sp.Expr:
    """A product in which SymPy merges no exponentials or roots."""
    kept = [factor for factor in factors if factor != 1]
    return node(sp.Mul, *kept) if len(kept) > 1 else kept[0] if kept else sp.S.One


def power(base: sp.Expr, n: int) -> sp.Expr:
    return base if n == 1 else node(sp.Pow, base, sp.Integer(n))


def _pade_polynomial(n: int, m: int, x: sp.Expr) -> sp.Expr:
    weights = (sp.Integer(comb(n, k) * factorial(n + m - k)) / factorial(n + m) for k in range(n + 1))
    return sp.Add(*(weight * x**k for k, weight in enumerate(weights)))


def _signed(x: sp.Expr, order: int, larger: sp.Expr, smaller: sp.Expr, at: int = 0) -> Statement:
    """``larger - smaller`` has the sign of ``(x - at)^order``, away from ``at``."""
    ops: list[tuple[Op, Op]] = [(">", ">"), ("<", "<")] if order % 2 else [("!=", ">")]
    parts = tuple(given([rel(x, side, at)], rel(larger, op, smaller)) for side, op in ops)
    return And(parts) if order % 2 else parts[0]


@cache
def _pade(n: int, m: int) -> Statement:
    """For the [n/m] approximant P/Q, ``Q(x) e^x - P(x)`` has the sign of ``(-1)^m x^(n+m+1)``."""
    sides = _pade_polynomial(m, n, -_X) * _U, _pade_polynomial(n, m, _X)
    return _signed(_X, n + m + 1, *(sides[::-1] if m % 2 else sides))


_PADE_LEVELS = {
    1: [(1, 0)],
    2: [(0, 1)],
    3: [(1, 1), (2, 0)],
    4: [(2, 1), (1, 2), (3, 0)],
    5: [(2, 2), (4, 0)],
    6: [(3, 3), (5, 0)],
    7: [(4, 4), (7, 0)],
}


@cache
def _templates(logarithm: bool) -> list[tuple[int, Statement]]:
    """Bounds tight at ``exp(0) = 1``: rational in the exponent, or for a logarithm in its argument."""
    x, u = _X, _U
    found = [(0, rel(u, ">")), (0, same_order(x, sp.S.Zero, u, sp.S.One))]
    if not logarithm:
        return found + [(level, _pade(n, m)) for level, orders in _PADE_LEVELS.items() for n, m in orders]
    return [
        *found,
        (1, _signed(u, 2, u - 1, x, 1)),
        (1, _signed(u, 2, x, 1 - 1 / u, 1)),
        (3, _signed(u, 1, x, 2 * (u - 1) / (u + 1), 1)),
        (3, _signed(u, 1, (u - 1 / u) / 2, x, 1)),
        (4, _signed(u, 2, (u - 1) ** 2, u * x**2, 1)),
        (4, _signed(u, 2, (u - 1) * (u + 5) / (4 * u + 2), x, 1)),
        (4, _signed(u, 2, x, (u - 1) * (5 * u + 1) / (2 * u * (u + 2)), 1)),
        (5, _signed(u, 1, x, 3 * (u**2 - 1) / (u**2 + 4 * u + 1), 1)),
        (5, _signed(u, 1, (u - 1) * (u**2 + 10 * u + 1) / (6 * u * (u + 1)), x, 1)),
        (6, _pade(2, 0)),
        (6, _pade(3, 0)),
    ]


def bounds(graph: Graph, top: int) -> Iterator[Lemma]:
    """The sign of one exponential or logarithm, and its Padé bounds up to level ``top``."""
    templates = _templates(graph.exponent is graph.atom)
    return (graph.lemma(level, graph.filled(template)) for level, template in templates if level <= top)


def between(first: Graph, second: Graph, top: int) -> Iterator[Lemma]:
    """exp is increasing and convex."""
    a, b, u, v = first.exponent, second.exponent, first.value, second.value
    yield first.lemma(1, same_order(a, b, u, v), second)
    if top > 2:
        yield first.lemma(4, given([rel(a, "!=", b)], rel(u, ">", product(v, 1 + a - b))), second)
        yield first.lemma(4, given([rel(a, "!=", b)], rel(v, ">", product(u, 1 + b - a))), second)
        yield first.lemma(5, same_order(a + b, sp.S.Zero, product(u, v), sp.S.One), second)


def products(graphs: Sequence[Graph]) -> Iterator[Lemma]:
    """A product of values for each linear relation, with small weights, among the exponents."""
    rows = [multiplied(graph.exponent).as_coefficients_dict() for graph in graphs]
    keys = list(sp.ordered({key for row in rows for key in row}))
    if len(graphs) < 2 or sum(map(len, rows)) == len(keys):
        return
    for vector in sp.Matrix([[row.get(key, 0) for row in rows] for key in keys]).nullspace():
        scale = sp.ilcm(1, *(weight.q for weight in vector))
        used = [(graph, int(weight * scale)) for graph, weight in zip(graphs, vector, strict=True) if weight]
        if sum(abs(weight) for _, weight in used) <= 13:
            left = product(*(power(graph.value, weight) for graph, weight in used if weight > 0))
            right = product(*(power(graph.value, -weight) for graph, weight in used if weight < 0))
            yield used[0][0].lemma(1, rel(left, "=", right), *(graph for graph, _ in used[1:]))


def triples(graphs: Sequence[Graph]) -> Iterator[Lemma]:
    """``a + b`` compares with ``c`` as ``e^a e^b`` does with ``e^c``, even if not equal by form."""
    level = 2 if len(graphs) == 3 and all(graph.exponent is graph.atom for graph in graphs) else 6
    for a, b in combinations(graphs, 2):
        for c in graphs:
            if c not in (a, b):
                yield a.lemma(
                    level,
                    same_order(a.exponent + b.exponent, c.exponent, product(a.value, b.value), c.value),
                    b,
                    c,
                )


def split_logarithm(atom: sp.log, ranges: Ranges) -> Iterator[Lemma]:
    """The logarithm of a product as a sum, where the factors have the signs that this needs."""
    u = atom.args[0]
    factors = sp.factorrat(u, limit=1000).items() if u.is_Rational and u > 0 else None
    parts = factors or [factor.as_base_exp() for factor in sp.Mul.make_args(sp.together(u))]
    signed = [(sp.S(base), sp.S(exponent)) for base, exponent in parts if base != -1 or exponent != 1]
    signed = [(-b if ranges.of(b).hi <= 0 and e.is_Integer else b, e) for b, e in signed]
    total = sp.Add(*(exponent * sp.log(base) for base, exponent in signed))
    if total != atom:
        yield Lemma(1, given([rel(base, ">") for base, _ in signed], rel(atom, "=", total)), (atom,))


def near(graph: Graph, centre: Fraction, bits: int, op: Op) -> Lemma | None:
    """A lower (``>=``) or upper bound that is close to exact where the exponent is ``centre``."""
    c = sp.Rational(centre)
    found = Ranges().of(sp.exp(c)).rounded(bits)
    if not (found.bounded and found.lo > 0):
        return None
    d, scale = _X - c, sp.Rational(found.lo if op == ">=" else found.hi)
    if op == "<=":
        return graph.lemma(8, graph.filled(rel(_U * (1 - d), op, scale)))
    series = 1 + d if graph.exponent is graph.atom else 1 + d + d**2 / 2 + d**3 / 6
    return graph.lemma(8, graph.filled(rel(_U, op, scale * series)))
