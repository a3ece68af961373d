"""True facts about the terms that the encoding replaces by variables."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import (
    TRUE,
    And,
    Iff,
    IsInteger,
    Not,
    Or,
    Relation,
    Statement,
    conjuncts,
    from_sympy,
    negation,
)
from symqueue.claims.trees import node
from symqueue.functions import Function, declaration
from symqueue.functions.schema import Group
from symqueue.prove.signs import properties
from symqueue.prove.signs.encoding import MAX_DEGREE
from symqueue.prove.signs.exponentials import Lemma, graph_of, power, product, same_order
from symqueue.prove.signs.intervals import Interval, infinite
from symqueue.prove.signs.logic import finite, given, multiplied, rel
from symqueue.prove.signs.ranges import Ranges

Graded = Iterator[tuple[int, Statement]]
ZERO, ONE = sp.S.Zero, sp.S.One

_LEVELS: dict[Group, tuple[int, ...]] = {"bounds": (1, 3), "values": (1,), "identities": (4, 6)}
"""The level of a declared fact, by the number of transcendental terms that it brings in."""


def within(expr: sp.Expr, interval: Interval) -> Statement:
    """``expr`` lies in ``interval``."""
    parts = []
    if not infinite(interval.lo):
        parts.append(rel(expr, ">" if interval.lo_open else ">=", sp.Rational(interval.lo)))
    if not infinite(interval.hi):
        parts.append(rel(expr, "<" if interval.hi_open else "<=", sp.Rational(interval.hi)))
    return parts[0] if len(parts) == 1 else And(tuple(parts))


def is_root(atom: sp.Expr) -> bool:
    return bool(atom.is_Pow and atom.exp.is_Rational and atom.exp.p == 1 and atom.exp.q <= MAX_DEGREE)


def about(atom: sp.Expr, ranges: Ranges) -> Iterator[Lemma]:
    """Facts about one term."""
    if not all(map(finite, atom.args)):
        return
    found = ranges.of(atom).rounded(12)
    if found.moderate:
        yield Lemma(
            0 if atom.is_number or not isinstance(atom, sp.exp | sp.log) else 1, within(atom, found), (atom,)
        )
    source = (
        _power(atom)
        if atom.is_Pow
        else _piecewise(atom)
        if isinstance(atom, sp.Piecewise)
        else _function(atom)
    )
    yield from (Lemma(level, statement, (atom,)) for level, statement in source)


def _piecewise(atom: sp.Piecewise) -> Graded:
    passed: list[Statement] = []
    for value, test in (pair.args for pair in atom.args):
        yield 0, given([*passed, from_sympy(test)], rel(atom, "=", value))
        passed.append(negation(from_sympy(test)))


def _power(atom: sp.Pow) -> Graded:
    b, e = atom.args
    if is_root(atom):
        yield 0, And((rel(atom, ">="), rel(power(atom, e.q), "=", b)))
        return
    yield 0, given([rel(b, ">")], rel(atom, ">"))
    yield 0, given([rel(e, "=")], rel(atom, "=", 1))
    yield 1, given([rel(e, "=", 1)], rel(atom, "=", b))
    yield 0, given([rel(b, "="), rel(e, ">")], rel(atom, "="))
    yield 0, given([rel(b, "!=")], rel(atom, "!="))
    yield 1, given([rel(b, ">")], same_order(product(b - 1, e), ZERO, atom, ONE))
    yield 1, given([rel(b, ">")], same_order(product(b - 1, e - 1), ZERO, atom, b))
    yield 2, given([rel(b, ">="), Or((rel(e, ">=", 1), rel(e, "<=")))], rel(atom, ">=", 1 + e * (b - 1)))
    yield 2, given([rel(b, ">="), rel(e, ">="), rel(e, "<=", 1)], rel(atom, "<=", 1 + e * (b - 1)))
    yield (
        3,
        given(
            [rel(b, ">=", 1), rel(e, ">=", 2)],
            rel(atom, ">=", 1 + e * (b - 1) + e * (e - 1) * (b - 1) ** 2 / 2),
        ),
    )
    yield 1, given([rel(b, "<"), IsInteger(e / 2)], rel(atom, ">"))
    yield 1, given([rel(b, "<"), Not((IsInteger(e / 2),))], rel(atom, "<"))
    yield 0, given([rel(b, "=", -1)], Or((rel(atom, "=", 1), rel(atom, "=", -1))))
    yield (
        1,
        given(
            [rel(b, "<"), rel(b, ">=", -1), rel(e, ">=", 1)], And((rel(atom, ">=", b), rel(atom, "<=", -b)))
        ),
    )


def _taylor(atom: sp.Expr, x: sp.Expr, degrees: range, weight: type) -> Graded:
    """The partial sums of an alternating series fall on alternate sides of sin, cos and atan."""
    total = ZERO
    for index, degree in enumerate(degrees):
        total += (-1) ** index * x**degree / weight(degree)
        sides = (atom, total) if index % 2 else (total, atom)
        if degree % 2:
            yield index + 1, same_order(x, ZERO, *sides)
        elif degree:
            yield index + 1, given([rel(x, "!=")], rel(sides[0], ">", sides[1]))


def _function(atom: sp.Expr) -> Graded:
    if isinstance(atom, sp.Max | sp.Min):
        yield 0, And(tuple(rel(atom, ">=" if isinstance(atom, sp.Max) else "<=", arg) for arg in atom.args))
        yield 0, Or(tuple(rel(atom, "=", arg) for arg in atom.args))
    elif isinstance(atom, sp.Abs):
        x = atom.args[0]
        yield 0, Or((And((rel(x, ">="), rel(atom, "=", x))), And((rel(x, "<"), rel(atom, "=", -x)))))
    elif isinstance(atom, sp.sign):
        yield 0, same_order(atom.args[0], ZERO, atom, ZERO)
    elif (function := declaration(atom)) is not None and graph_of(atom, Ranges()) is None:
        yield from _declared(atom, function)
        yield from _trigonometric(atom, atom.args[0])


def _declared(atom: sp.Expr, function: Function) -> Graded:
    """What the declaration says. A fact that brings in several transcendental terms is left to tactics."""
    lo, hi, lo_open, hi_open = declared.range_of(function)
    for end, op in ((lo, ">" if lo_open else ">="), (hi, "<" if hi_open else "<=")):
        if finite(end) and not end.is_Rational:
            yield 1, Relation(atom, op, properties.evaluated(end))  # type: ignore[arg-type]
    if (same := properties.meaning(atom)) is not None:
        yield 0 if isinstance(same, sp.Piecewise) else 3 if same.is_Function else 1, rel(atom, "=", same)
    for group, levels in _LEVELS.items() if atom.free_symbols else ():  # balls serve for a constant
        for guards, weight, op, other in properties.comparisons(atom, group):
            if (novelty := properties.novelty(other, atom)) < len(levels):
                plain = isinstance(other, sp.Piecewise) or (other.is_Rational and group == "bounds")
                level = 0 if plain else levels[novelty] + 2 * (sp.count_ops(other) > 12 + sp.count_ops(atom))
                yield level, given(guards, rel(product(weight, atom), op, other))
    for direction, region in _monotone(atom):
        for point, value in _landmarks(atom, function):
            there = dict(_monotone(node(function.kind, *atom.args[:-1], point)))[direction]
            if Ranges().shows(there):
                yield 1, given(region.parts, same_order(atom.args[-1], point, *(atom, value)[::direction]))


def _monotone(atom: sp.Expr) -> list[tuple[int, And]]:
    """Each direction with its region. The domain is left out, as it guards every fact anyway."""
    inside = declared.domain(atom)
    return [
        (
            direction,
            And(tuple(part.map(properties.evaluated) for part in conjuncts(region) if part not in inside)),
        )
        for direction, region in declared.monotone(atom)
    ]


def _landmarks(atom: sp.Expr, function: Function) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The declared rational values of a function of one argument."""
    for relation, condition in declared.stated(function, "values") if len(atom.args) == 1 else ():
        if relation.lhs.args[0].is_Rational and relation.rhs.is_Rational and condition == TRUE:
            yield relation.lhs.args[0], relation.rhs


def _zeros(atom: sp.Expr, turns: sp.Expr) -> Graded:
    if not (turns := multiplied(turns)).has(sp.pi):
        yield 0, Iff((rel(atom, "="), IsInteger(turns)))


def _trigonometric(atom: sp.Expr, x: sp.Expr) -> Graded:
    match atom:
        case sp.sin():
            yield from _zeros(atom, x / sp.pi)
            yield from _taylor(atom, x, range(1, 11, 2), sp.factorial)
            yield 1, given([rel(x, ">"), rel(x, "<", sp.pi)], rel(atom, ">"))
            yield 1, given([rel(x, "<"), rel(x, ">", -sp.pi)], rel(atom, "<"))
            for centre in (sp.pi, -sp.pi):
                yield from (
                    (level + 3, fact)
                    for level, fact in _taylor(atom, centre - x, range(1, 5, 2), sp.factorial)
                )
            yield 3, given([rel(x, ">="), rel(x, "<=", sp.pi / 2)], rel(sp.pi * atom, ">=", 2 * x))
        case sp.cos():
            yield from _zeros(atom, x / sp.pi - sp.S.Half)
            yield from (
                (level + 3, fact)
                for level, fact in _taylor(atom, sp.pi / 2 - x, range(1, 5, 2), sp.factorial)
            )
            yield from _taylor(atom, x, range(0, 10, 2), sp.factorial)
            yield (
                1,
                given([rel(x, ">", -sp.pi), rel(x, "<", sp.pi)], same_order(4 * x**2, sp.pi**2, ZERO, atom)),
            )
        case sp.atan():
            yield from _taylor(atom, x, range(1, 9, 2), sp.Integer)
            yield 0, same_order(x, ZERO, atom, x / (1 + x**2))
            yield 3, given([rel(x, ">")], rel(atom, ">", sp.pi / 2 - 1 / x))


def relating(first: sp.Expr, second: sp.Expr) -> Iterator[Lemma]:
    """Facts about two terms."""
    if first.args and all(isinstance(arg, sp.Expr) and finite(arg) for arg in (*first.args, *second.args)):
        yield from (Lemma(level, statement, (first, second)) for level, statement in _pair(first, second))


def _pair(u: sp.Expr, v: sp.Expr) -> Graded:
    if {type(u), type(v)} == {sp.sin, sp.cos} and u.args == v.args:
        yield 1, rel(u**2 + v**2, "=", 1)
    for w, z in ((u, v), (v, u)):
        if w.is_Pow and isinstance(z, sp.factorial) and w.exp == z.args[0]:
            yield 3, given([rel(w.base, ">="), rel(w.exp, ">=")], rel(w, "<=", product(z, sp.exp(w.base))))
            yield 2, given([rel(w.base, ">=", w.exp), rel(w.exp, ">=", 1)], rel(w, ">=", z))
    if type(u) is not type(v) or len(u.args) != len(v.args) or isinstance(u, sp.exp | sp.log | sp.Abs):
        return
    a, b = u.args[0], v.args[0]
    if u.is_Pow:
        if not (is_root(u) or is_root(v)):
            yield from _powers(u, v)
    elif isinstance(u, sp.floor | sp.ceiling):
        yield 1, And((given([rel(a, "<=", b)], rel(u, "<=", v)), given([rel(a, ">=", b)], rel(u, ">=", v))))
    elif u.is_Function:
        yield (
            1,
            given([rel(x, "=", y) for x, y in zip(u.args, v.args, strict=True) if x != y], rel(u, "=", v)),
        )
    if isinstance(u, sp.sin | sp.cos | sp.atan | sp.tanh):
        yield 3, rel((u - v) ** 2, "<=", (a - b) ** 2)
    yield from _declared_pair(u, v)


def _declared_pair(u: sp.Expr, v: sp.Expr) -> Graded:
    """Two values of one function: monotonicity, the recurrence, and bounds of one by the other."""
    for w, z in ((u, v), (v, u)):
        for guards, weight, op, other in properties.comparisons(w, "bounds", z):
            yield 1, given(guards, rel(product(weight, w), op, other))
    if u.args[:-1] != v.args[:-1] or isinstance(u, sp.floor | sp.ceiling):
        return
    a, b = u.args[-1], v.args[-1]
    for (direction, here), (_, there) in zip(_monotone(u), _monotone(v), strict=True):
        yield 1, given((*here.parts, *there.parts), same_order(a, b, *(u, v)[::direction]))
    if (gap := multiplied(a - b)).is_Integer and 0 < abs(gap) <= 6:
        high = u if gap > 0 else v
        if found := properties.shifted(high, -abs(int(gap))):
            yield 1, given(found[0], rel(high, "=", found[1]))


def _powers(u: sp.Pow, v: sp.Pow) -> Graded:
    (a, m), (b, n) = u.args, v.args
    yield 1, given([rel(a, "=", b), rel(m, "=", n)], rel(u, "=", v))
    if a == b:
        yield 1, given([rel(a, ">")], same_order(product(a - 1, m - n), ZERO, u, v))
        if (gap := multiplied(m - n)).is_Integer and 0 < abs(gap) <= 6:
            high, low = (u, v) if gap > 0 else (v, u)
            yield 1, rel(high, "=", product(low, power(a, abs(gap))))
    if m == n:
        yield 1, given([rel(a, ">="), rel(b, ">="), rel(m, ">")], same_order(a, b, u, v))
