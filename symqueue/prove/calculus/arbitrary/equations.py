"""Equations among sums, integrals and products that exist."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations

import sympy as sp

from symqueue.claims.relations import Relation, Statement, eq
from symqueue.prove.calculus.arbitrary.derivatives import derivative
from symqueue.prove.calculus.arbitrary.normal import LONGEST_WRITTEN_OUT, Normaliser, is_finite_sum
from symqueue.prove.calculus.arbitrary.written import moving_arguments
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Slope,
    Value,
    atom,
    atoms_in,
    bound_variable,
    factors_of,
    meaning_of,
    opened,
)
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.calculus.instances import instances

Found = Iterator[tuple[str, Statement]]

_INDEX, _POINT = bound_variable("k", integer=True), bound_variable("u")


def standard(item: Accumulation) -> Accumulation:
    """``item`` in a variable that all share, so that bodies can be compared."""
    return item.mapped({item.variable: _INDEX if item.measure == COUNTING else _POINT})


def rewritings(here: Normaliser, found: sp.Expr) -> Found:
    """Other forms of one sum or integral."""
    item = opened(found)
    if item is None or item.measure not in (COUNTING, LENGTH):
        return
    for rule, rewrite in (
        ("linearity", _split),
        ("change of variable", _substituted),
        ("change of order", _exchanged),
        ("an assumption, at every point of the range", _as_assumed),
        ("integration by parts, and the fundamental theorem of calculus", _by_parts),
    ):
        values = []
        with here.context.attempt(), here.context.aside():
            values = [value for value in rewrite(here, item) if value != found]
        yield from ((rule, eq(found, value)) for value in values)


def _split(here: Normaliser, item: Accumulation) -> Iterator[sp.Expr]:
    yield here.total(item)
    if item.measure == LENGTH and item.bounded and here.compare(item.lo, "=", item.hi):
        yield sp.S.Zero


def _substituted(here: Normaliser, item: Accumulation) -> Iterator[sp.Expr]:
    """Make an argument of an arbitrary function the variable."""
    x, u = item.variable, bound_variable(item.variable.name, item.measure == COUNTING)
    arguments = [argument for argument in moving_arguments(item) if argument != x]
    for argument in arguments:
        linear = not atoms_in(argument, x) and argument.is_polynomial(x) and not argument.diff(x).has(x)
        if linear:
            slope, offset = argument.diff(x), argument.xreplace({x: sp.S.Zero})
            sign = 1 if here.compare(slope, ">") else -1 if here.compare(slope, "<") else 0
            if not sign or (item.measure == COUNTING and not (slope == sign and here.facts.integer(offset))):
                continue
            ends = [sign * end if end.is_infinite else slope * end + offset for end in (item.lo, item.hi)]
            moved = Accumulation(item.measure, sp.S.Zero, u, *ends[::sign])
            yield here.total(
                moved.of(here.within(moved).put(item.body, x, (u - offset) / slope) * sign / slope)
            )
        elif item.measure == LENGTH and item.bounded:
            with here.context.attempt():
                within = here.within(item, closed=True)
                slope = sp.factor_terms(derivative(within, argument, x))
                body = sp.cancel(item.body.xreplace({argument: u}) / slope) if slope != 0 else x
                if not body.has(x) and within.continuous(slope, x) and here.defines(body):
                    ends = [here.put(argument, x, end) for end in (item.lo, item.hi)]
                    yield here.total(Accumulation(LENGTH, body, u, *ends))


def _as_assumed(here: Normaliser, item: Accumulation) -> Iterator[sp.Expr]:
    found = atoms_in(item.body, item.variable)
    for fact in instances(here.context.rules, found, here.within(item).facts) if here.context.rules else ():
        if isinstance(fact, Relation) and fact.op == "=" and fact.lhs in found:
            yield here.total(item.of(item.body.xreplace({fact.lhs: fact.rhs})))


def _exchanged(here: Normaliser, outer: Accumulation) -> Iterator[sp.Expr]:
    """Finite sums change places. So do any two accumulations of a body of one sign (Tonelli)."""
    x, parts = outer.variable, sp.Mul.make_args(outer.body)
    for part in parts:
        inner = opened(part)
        if inner is None or not part.has(x) or inner.measure not in (COUNTING, LENGTH):
            continue
        y, body = inner.variable, sp.Mul(*(other for other in parts if other != part)) * inner.body
        finite, within = is_finite_sum(outer) and is_finite_sum(inner), here.within(outer)
        upwards = here.ordered(outer) and within.ordered(inner)
        linear = is_finite_sum(outer) and not (inner.lo.has(x) or inner.hi.has(x))
        if not (finite or linear or (upwards and within.within(inner).compare(body, ">="))):
            continue
        gap = inner.hi - x if inner.lo == outer.lo else x - inner.lo if inner.hi == outer.hi else sp.oo
        if not (inner.lo.has(x) or inner.hi.has(x)):
            first, second = outer, inner
        elif outer.measure != inner.measure or gap not in ((0, -1) if outer.measure == COUNTING else (0,)):
            continue
        elif inner.lo == outer.lo:
            first, second = replace(outer, lo=y - gap), replace(inner, hi=outer.hi)
        else:
            first, second = replace(outer, hi=y + gap), replace(inner, lo=outer.lo)
        if (first.lo, first.hi) != (outer.lo, outer.hi) and not here.ordered(outer):
            continue
        yield here.total(second.of(here.within(second).total(first.of(body))))


def _by_parts(here: Normaliser, item: Accumulation) -> Iterator[sp.Expr]:
    """Guess a part of an antiderivative, and subtract its derivative."""
    if item.measure != LENGTH or not item.bounded:
        return
    x, within = item.variable, here.within(item, closed=True)
    for guess in dict.fromkeys(_guesses(within, item)):
        with here.context.attempt():
            slope = derivative(within, guess, x)
            if not (within.continuous(guess, x) and within.continuous(slope, x)):
                raise Stuck
            ends = here.put(guess, x, item.hi) - here.put(guess, x, item.lo)
            yield ends + here.total(item.of(item.body - slope))


def _guesses(within: Normaliser, item: Accumulation) -> Iterator[sp.Expr]:
    x = item.variable
    for core, factor in within.pieces(item).items():
        for part in sp.Mul.make_args(core):
            meaning = meaning_of(part)
            moving = [k for k, arg in enumerate(part.args) if arg.has(x)]
            if not isinstance(meaning, Slope) or len(moving) != 1 or not meaning.orders[moving[0]]:
                continue
            orders = tuple(order - (k in moving) for k, order in enumerate(meaning.orders))
            lower = atom(Slope(meaning.name, orders) if any(orders) else Value(meaning.name), *part.args)
            if (chain := derivative(within, part.args[moving[0]], x)) != 0:
                weight = sp.cancel(core / part / chain)
                if within.defines(weight):
                    yield factor * _primitive(weight, lower)


def _primitive(weight: sp.Expr, value: sp.Expr) -> sp.Expr:
    """An antiderivative in ``value`` of its powers and exponentials, and otherwise a guess."""
    rest, own = weight.as_independent(value, as_Add=False)
    base, exponent = own.as_base_exp()
    if base == value and exponent.is_Rational:
        return rest * (sp.log(value) if exponent == -1 else own * value / (exponent + 1))
    if base is sp.E and (exponent / value).is_Rational:
        return weight * value / exponent
    return weight * value


def over_ranges(here: Normaliser, found: Sequence[sp.Expr]) -> Found:
    """Totals of one body are differences of one partial sum, or antiderivative, at their limits."""
    groups: dict[object, list[tuple[sp.Expr, Accumulation]]] = defaultdict(list)
    for value in found:
        if (item := opened(value)) is not None and item.measure in (COUNTING, LENGTH):
            groups[item.measure, standard(item).body].append((value, item))
    for group in (group for group in groups.values() if len(group) > 1):
        step = 1 if group[0][1].measure == COUNTING else 0
        edges = [(_point(item.lo), _point(item.hi + step), value) for value, item in group]
        points = dict.fromkeys(end for edge in edges for end in edge[:2] if not end.is_infinite)
        for a, b in permutations(points, 2):
            if step and (gap := b - a).is_Integer and 0 < gap <= LONGEST_WRITTEN_OUT:
                terms = [_term(here, [item for _, item in group], a + k) for k in range(gap)]
                edges += [] if None in terms else [(a, b, sp.Add(*terms))]
        yield from (("adjacent ranges add up", equation) for equation in _cycles(edges))
    products = [(value, item) for value in found if (item := factors_of(value)) is not None]
    for (first, one), (second, other) in combinations(products, 2):
        if standard(one).body == standard(other).body and here.ordered(one) and here.ordered(other):
            yield from _of_products(here, first, one, second, other)


def _of_products(
    here: Normaliser, first: sp.Expr, one: Accumulation, second: sp.Expr, other: Accumulation
) -> Found:
    """Fill both ranges up to the one that covers them."""
    below, above = sp.expand(one.lo - other.lo), sp.expand(other.hi - one.hi)
    if not all(gap.is_Integer and abs(gap) <= LONGEST_WRITTEN_OUT for gap in (below, above)):
        return
    sides = []
    for value, item, sign in ((first, one, 1), (second, other, -1)):
        points = [item.lo - 1 - k for k in range(sign * below)] + [
            item.hi + 1 + k for k in range(sign * above)
        ]
        factors = [_term(here, [one, other], point) for point in points]
        if None in factors:
            return
        sides.append(sp.Mul(value, *factors))
    yield "adjacent ranges multiply", eq(*sides)


def _point(end: sp.Expr) -> sp.Expr:
    return end if end.is_infinite else sp.expand(end)


def _term(here: Normaliser, items: Sequence[Accumulation], point: sp.Expr) -> sp.Expr | None:
    for item in items:
        with here.context.attempt():
            if here.defines_at(item, point):
                return here.put(item.body, item.variable, point)
    return None


def _cycles(edges: Sequence[tuple[sp.Expr, sp.Expr, sp.Expr]]) -> Iterator[Statement]:
    """Each edge gives the rise between two points. Around a cycle the rises cancel."""
    heights: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}
    for a, b, rise in reversed(edges):
        (root, low), (other, high) = (heights.setdefault(p, (p, sp.S.Zero)) for p in (a, b))
        if root != other:
            for point, (own, height) in heights.items():
                if own == other:
                    heights[point] = root, height - high + low + rise
        elif high - low != rise:
            yield eq(rise, high - low)
