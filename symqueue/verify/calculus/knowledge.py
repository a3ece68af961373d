"""What is known about atoms, as hypotheses for the other provers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.relations import And, Implies, Op, Or, Relation, Statement, eq, ge, gt, le, lt
from symqueue.verify import algebra
from symqueue.verify.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    DensityPower,
    LawPower,
    Moment,
    Tail,
    Total,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    operand,
)
from symqueue.verify.calculus.context import Context
from symqueue.verify.facts import Facts


def informed(context: Context, facts: Facts, *expressions: sp.Basic) -> Facts:
    """``facts`` with all that is known about the atoms of ``expressions``."""
    found = atoms_in(sp.Tuple(*expressions))
    for item in sorted(found, key=sp.count_ops):
        facts = _extended(context, facts, (item,), _about)
    for pair in combinations(found, 2):
        facts = _extended(context, facts, pair, _between)
    return facts


def _extended(
    context: Context, facts: Facts, items: tuple[sp.Expr, ...], derive: Callable[..., Iterator[Statement]]
) -> Facts:
    """Derive the facts about some atoms once for each set of hypotheses that can bear on them."""
    symbols = set().union(*(item.free_symbols for item in items))
    bearing = [
        item for item in facts.hypotheses if not any(side.has(AppliedUndef) for side in item.expressions())
    ]
    for _ in bearing:
        wider = symbols.union(*(item.free_symbols for item in bearing if item.free_symbols & symbols))
        if wider == symbols:
            break
        symbols = wider
    key = (
        items,
        frozenset(item for item in bearing if item.free_symbols & symbols),
        tuple(context.means.items()),
    )
    if key not in context.known:
        context.known[key] = tuple(
            derive(context, *items, Facts(tuple(item for item in bearing if item in key[1])))
        )
    return facts.assuming(*context.known[key])


def holds(context: Context, facts: Facts, statement: Statement) -> bool:
    return informed(context, facts, *statement.expressions()).holds(statement)


def compare(context: Context, facts: Facts, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
    return holds(context, facts, Relation(lhs, op, sp.S(rhs)))


def tidy(context: Context, facts: Facts, expr: sp.Expr) -> sp.Expr:
    return algebra.tidy(expr, informed(context, facts, expr))


def is_zero(context: Context, facts: Facts, expr: sp.Expr) -> bool:
    return expr == 0 or algebra.is_zero(expr, informed(context, facts, expr))


def ordered(context: Context, facts: Facts, item: Accumulation) -> bool:
    """Whether the range runs upwards. An empty one does."""
    if item.hi is sp.oo or item.lo is -sp.oo:
        return True
    return item.bounded and compare(
        context, facts, item.hi + (item.measure == COUNTING) * sp.S.One, ">=", item.lo
    )


def inside(context: Context, facts: Facts, item: Accumulation, closed: bool = False) -> Facts:
    """``facts`` for a point of the range. An integral leaves out its ends unless ``closed``."""
    before = le if closed or item.measure != LENGTH else lt
    facts = informed(context, facts, item.lo, item.hi)

    def between(lo: sp.Expr, hi: sp.Expr) -> tuple[Statement, ...]:
        pairs = ((lo, item.variable), (item.variable, hi))
        return tuple(before(a, b) for a, b in pairs if not (a.is_infinite or b.is_infinite))

    if ordered(context, facts, item):
        return facts.assuming(*between(item.lo, item.hi))
    if item.measure == LENGTH and item.bounded:
        return facts.assuming(Or((And(between(item.lo, item.hi)), And(between(item.hi, item.lo)))))
    return facts


def known_finite(facts: Facts) -> list[sp.Expr]:
    """The atoms that are finite by assumption."""
    relations = (item for item in facts.hypotheses if isinstance(item, Relation))
    return [item.lhs for item in relations if item.op == "<" and item.rhs is sp.oo]


def _about(context: Context, item: sp.Expr, facts: Facts) -> Iterator[Statement]:
    match meaning_of(item):
        case Tail() | LawPower():
            yield from (ge(item, 0), le(item, 1))
        case Area(law):
            yield from (ge(item, 0), _where_nonnegative(item.args[0], facts, le(item, item.args[0])))
            if law in context.means:
                yield le(item, context.means[law])
        case Moment(law):
            yield from _about_moment(context, item, law, facts)
        case DensityPower():
            point = bound_variable("u")
            if compare(context, facts.assuming(ge(point, 0)), operand(item, point), ">="):
                yield ge(item, 0)
        case Total():
            yield from _sign_of_total(context, item, facts)


def _about_moment(context: Context, item: sp.Expr, law: str, facts: Facts) -> Iterator[Statement]:
    order, s = item.args
    yield ge(item, 0) if order != 0 else gt(item, 0)
    bounds = [le(item, 1)] if order == 0 else []
    if law in context.means and order in (0, 1):
        mean = context.means[law]
        bounds.append(le(1 - item, s * mean) if order == 0 else le(item, mean))
    yield from (_where_nonnegative(s, facts, bound) for bound in bounds)


def _where_nonnegative(argument: sp.Expr, facts: Facts, bound: Statement) -> Statement:
    """An atom may stand in a case that does not apply, so a fact about it must not restrict its argument."""
    return bound if facts.nonnegative(argument) else Implies((ge(argument, 0), bound))


def _sign_of_total(context: Context, item: sp.Expr, facts: Facts) -> Iterator[Statement]:
    accumulation = opened(item)
    assert accumulation is not None
    if not ordered(context, facts, accumulation):
        return
    within = inside(context, facts, accumulation)
    wide = not accumulation.bounded or compare(context, facts, accumulation.hi, ">", accumulation.lo)
    weighs = accumulation.over_half_line or (wide and accumulation.measure in (COUNTING, LENGTH))
    signs: tuple[Op, ...] = (">", ">=", "<", "<=") if weighs else (">=", "<=")
    for op in signs:
        if compare(context, within, accumulation.body, op):
            yield Relation(item, op, sp.S.Zero)
            return


def _between(context: Context, first: sp.Expr, second: sp.Expr, facts: Facts) -> Iterator[Statement]:
    meaning = meaning_of(first)
    if isinstance(meaning, Total) and isinstance(meaning_of(second), Total):
        yield from _nested_ranges(context, first, second, facts)
    if meaning != meaning_of(second):
        return
    for a, b in permutations((first, second)):
        if isinstance(meaning, Tail):
            yield Implies((le(a.args[0], b.args[0]), ge(a, b)))
        elif isinstance(meaning, Area):
            growth = And((le(a, b), le(b - a, b.args[0] - a.args[0])))
            yield Implies((le(0, a.args[0], b.args[0]), growth))
        elif isinstance(meaning, Moment):
            yield Implies((And((eq(a.args[0], b.args[0]), le(a.args[1], b.args[1]))), ge(a, b)))


def _nested_ranges(context: Context, first: sp.Expr, second: sp.Expr, facts: Facts) -> Iterator[Statement]:
    """Of two totals of one non-negative body, that over the wider range is the larger."""
    for part, whole in permutations((first, second)):
        inner, outer = opened(part), opened(whole)
        assert inner is not None and outer is not None
        inner = inner.mapped({inner.variable: outer.variable})
        if (inner.measure, inner.body) != (outer.measure, outer.body):
            continue
        contained = (outer.lo is -sp.oo or compare(context, facts, outer.lo, "<=", inner.lo)) and (
            outer.hi is sp.oo or compare(context, facts, inner.hi, "<=", outer.hi)
        )
        upwards = ordered(context, facts, inner) and ordered(context, facts, outer)
        if contained and upwards and compare(context, inside(context, facts, outer), outer.body, ">="):
            yield le(part, whole)
