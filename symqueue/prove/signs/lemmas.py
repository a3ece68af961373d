"""True facts about the terms that the encoding replaces by variables."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import And, Iff, IsInteger, Not, Or, Statement, from_sympy, negation
from symqueue.claims.trees import node
from symqueue.prove.signs.encoding import MAX_DEGREE
from symqueue.prove.signs.exponentials import Lemma, power, product, same_order
from symqueue.prove.signs.intervals import Interval, infinite
from symqueue.prove.signs.logic import finite, given, multiplied, rel
from symqueue.prove.signs.ranges import INCREASING, Ranges

Graded = Iterator[tuple[int, Statement]]
ZERO, ONE = sp.S.Zero, sp.S.One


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
    elif len(atom.args) == 1:
        yield from _elementary(atom, atom.args[0])
        yield from _trigonometric(atom, atom.args[0])
    elif len(atom.args) == 2:
        yield from _binary(atom, *atom.args)


def _elementary(atom: sp.Expr, x: sp.Expr) -> Graded:
    match atom:
        case sp.Abs():
            yield 0, Or((And((rel(x, ">="), rel(atom, "=", x))), And((rel(x, "<"), rel(atom, "=", -x)))))
        case sp.sign():
            yield 0, same_order(x, ZERO, atom, ZERO)
        case sp.floor():
            yield 0, And((rel(atom, "<=", x), rel(x, "<", atom + 1)))
        case sp.ceiling():
            yield 0, And((rel(atom, ">=", x), rel(x, ">", atom - 1)))
        case sp.frac():
            yield 0, rel(atom, "=", x - sp.floor(x))
        case sp.factorial() | sp.gamma():
            n = x if isinstance(atom, sp.factorial) else x - 1
            yield 0, rel(atom, "!=")
            yield 0, given([rel(n, ">", -1)], rel(atom, ">"))
            yield 1, given([rel(n, ">", -1), Or((rel(n, "<=", 1), rel(n, ">=", 2)))], rel(atom, ">=", n))
            yield 1, given([Or((rel(n, "="), rel(n, "=", 1)))], rel(atom, "=", 1))
            yield 1, given([rel(n, ">=", 1)], rel(atom, ">=", 1))
            yield 2, given([rel(n, ">=", 3)], rel(atom, ">=", n * (n - 1)))
        case sp.erf():
            yield 0, same_order(x, ZERO, atom, ZERO)
            yield 2, same_order(x, ZERO, 2 * x / sp.sqrt(sp.pi), atom)
        case sp.erfc():
            yield 0, rel(atom, "=", 1 - sp.erf(x))
            yield 3, given([rel(x, ">=")], rel(atom, "<=", sp.exp(-(x**2))))
        case sp.sinh() | sp.cosh() | sp.tanh() | sp.coth() | sp.sech() | sp.csch():
            u = sp.exp(x)
            odd, even = (power(u, 2) - 1) / 2, (power(u, 2) + 1) / 2
            forms = {sp.sinh: (odd, u), sp.cosh: (even, u), sp.tanh: (odd, even), sp.coth: (even, odd)}
            top, bottom = {**forms, sp.sech: (u, even), sp.csch: (u, odd)}[type(atom)]
            yield 1, rel(product(atom, bottom), "=", top)
            if isinstance(atom, sp.sinh | sp.tanh):
                yield 1, same_order(x, ZERO, *((atom, x) if isinstance(atom, sp.sinh) else (x, atom)))
        case sp.asinh() | sp.acosh() | sp.atanh():
            yield 1, rel(atom, "=", atom.rewrite(sp.log, deep=False))


def _trigonometric(atom: sp.Expr, x: sp.Expr) -> Graded:
    match atom:
        case sp.sin():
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
            yield 0, given([rel(x, "=")], rel(atom, "=", 1))
            yield from (
                (level + 3, fact)
                for level, fact in _taylor(atom, sp.pi / 2 - x, range(1, 5, 2), sp.factorial)
            )
            yield from _taylor(atom, x, range(0, 10, 2), sp.factorial)
            yield (
                1,
                given([rel(x, ">", -sp.pi), rel(x, "<", sp.pi)], same_order(4 * x**2, sp.pi**2, ZERO, atom)),
            )
        case sp.tan() | sp.cot() | sp.sec() | sp.csc():
            s, c = sp.sin(x), sp.cos(x)
            top, bottom = {sp.tan: (s, c), sp.cot: (c, s), sp.sec: (ONE, c), sp.csc: (ONE, s)}[type(atom)]
            yield 1, rel(product(atom, bottom), "=", top)
        case sp.atan():
            yield from _taylor(atom, x, range(1, 9, 2), sp.Integer)
            yield 0, same_order(x, ZERO, atom, x / (1 + x**2))
            yield 1, And((rel(2 * atom, "<", sp.pi), rel(2 * atom, ">", -sp.pi)))
            yield 3, given([rel(x, ">")], rel(atom, ">", sp.pi / 2 - 1 / x))
        case sp.asin():
            yield 0, same_order(x, ZERO, atom, x)
            yield 1, And((rel(2 * atom, "<=", sp.pi), rel(2 * atom, ">=", -sp.pi)))
        case sp.acos():
            yield 1, rel(atom, "=", sp.pi / 2 - sp.asin(x))


def _binary(atom: sp.Expr, a: sp.Expr, b: sp.Expr) -> Graded:
    match atom:
        case sp.Mod():
            yield 0, given([rel(b, ">")], And((rel(atom, ">="), rel(atom, "<", b))))
            yield 1, rel(atom, "=", a - b * node(sp.floor, a / b))
        case sp.binomial():
            yield 0, given([rel(b, ">="), rel(b, "<=", a)], rel(atom, ">=", 1))
            yield 1, given([rel(b, "=")], rel(atom, "=", 1))
            yield 1, given([rel(b, ">=", 1), rel(b, "<=", a - 1)], rel(atom, ">=", a))
            yield (
                1,
                given(
                    [IsInteger(a), IsInteger(b), rel(a, ">="), Or((rel(b, ">", a), rel(b, "<")))],
                    rel(atom, "="),
                ),
            )
            yield 3, given([rel(b, ">="), rel(b, "<=", a)], rel(atom, "<=", 2**a))
        case sp.besseli():
            yield 0, given([rel(a, ">="), rel(b, ">")], rel(atom, ">"))
            yield 1, given([rel(a, "=")], rel(atom, ">=", 1))
            yield 2, given([rel(a, "=", 1), rel(b, ">=")], rel(atom, ">=", b / 2))
            yield 3, given([rel(a, ">="), rel(b, ">=")], rel(atom, "<=", sp.exp(b)))
        case sp.besselj():
            yield 0, given([rel(a, ">="), rel(b, ">=")], rel(atom**2, "<=", 1))
        case sp.KroneckerDelta():
            yield 0, Iff((rel(a, "=", b), rel(atom, "=", 1)))
            yield 0, Iff((rel(a, "!=", b), rel(atom, "=")))
        case sp.Heaviside():
            yield 0, given([rel(a, "<")], rel(atom, "="))
            yield 0, given([rel(a, "=")], rel(atom, "=", b))
            yield 0, given([rel(a, ">")], rel(atom, "=", 1))


def relating(first: sp.Expr, second: sp.Expr) -> Iterator[Lemma]:
    """Facts about two terms."""
    if first.args and all(isinstance(arg, sp.Expr) and finite(arg) for arg in (*first.args, *second.args)):
        yield from (Lemma(level, statement, (first, second)) for level, statement in _pair(first, second))


def _pair(u: sp.Expr, v: sp.Expr) -> Graded:
    if {type(u), type(v)} == {sp.sin, sp.cos} and u.args == v.args:
        yield 1, rel(u**2 + v**2, "=", 1)
    if isinstance(u, sp.gamma | sp.factorial) and isinstance(v, sp.gamma | sp.factorial):
        a, b = (w.args[0] + int(isinstance(w, sp.factorial)) for w in (u, v))
        yield 1, given([rel(a, ">=", 2), rel(b, ">=", 2)], same_order(a, b, u, v))
        if (gap := multiplied(a - b)).is_Integer and abs(gap) <= 6:
            high, low, start = (u, v, b) if gap > 0 else (v, u, a)
            yield 1, rel(high, "=", product(low, *(start + k for k in range(abs(gap)))))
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
    elif type(u) in INCREASING:
        yield 1, same_order(a, b, u, v)
    elif isinstance(u, sp.floor | sp.ceiling):
        yield 1, And((given([rel(a, "<=", b)], rel(u, "<=", v)), given([rel(a, ">=", b)], rel(u, ">=", v))))
    elif u.is_Function:
        yield (
            1,
            given([rel(x, "=", y) for x, y in zip(u.args, v.args, strict=True) if x != y], rel(u, "=", v)),
        )
    if isinstance(u, sp.sin | sp.cos | sp.atan | sp.tanh):
        yield 3, rel((u - v) ** 2, "<=", (a - b) ** 2)
    if isinstance(u, sp.besseli) and u.args[1] == v.args[1]:
        yield 1, given([rel(a, ">="), rel(b, ">="), rel(u.args[1], ">")], same_order(a, b, v, u))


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
