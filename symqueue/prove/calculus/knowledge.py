"""What is known about atoms, as hypotheses for the other provers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, permutations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.relations import And, Implies, Op, Or, Relation, Statement, eq, ge, gt, le, lt
from symqueue.claims.trees import free_symbols, node
from symqueue.prove import algebra
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    DensityPower,
    LawPower,
    Moment,
    Tail,
    Total,
    atom,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    operand,
)
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.instances import instances
from symqueue.prove.facts import Facts
from symqueue.prove.renaming import remembered

_size = lru_cache(maxsize=4096)(sp.count_ops)
_tidy, _is_zero = remembered(algebra.tidy), remembered(algebra.is_zero)


def informed(context: Context, facts: Facts, *expressions: sp.Basic) -> Facts:
    """``facts`` with all that is known about the atoms of ``expressions``."""
    found = atoms_in(node(sp.Tuple, *map(sp.S, expressions)))
    if context.rules:
        facts = facts.assuming(*instances(context.rules, found, facts))
    for item in sorted(found, key=_size):
        facts = _extended(context, facts, (item,), _about)
    for pair in combinations(found, 2):
        facts = _extended(context, facts, pair, _between)
    return facts


def _extended(
    context: Context, facts: Facts, items: tuple[sp.Expr, ...], derive: Callable[..., Iterator[Statement]]
) -> Facts:
    """Derive the facts about some atoms once for each set of hypotheses that can bear on them."""
    bearing = _bearing(facts, items)
    key = (items, frozenset(bearing), tuple(context.means.items()))
    if key not in context.known:
        context.known[key] = tuple(derive(context, *items, Facts(bearing)))
    return facts.assuming(*context.known[key])


def _bearing(facts: Facts, items: tuple[sp.Expr, ...]) -> tuple[Statement, ...]:
    """What is assumed finite, and the hypotheses without atoms that are linked to ``items``."""
    finite = [item for item in facts.hypotheses if any(side is sp.oo for side in item.expressions())]
    plain = [(item, symbols) for item in facts.hypotheses if (symbols := _plain_symbols(item))]
    linked = set().union(*map(free_symbols, items), *(item.free_symbols for item in finite))
    while wider := set().union(*(symbols for _, symbols in plain if symbols & linked)) - linked:
        linked |= wider
    return (*(item for item, symbols in plain if symbols & linked), *finite)


@lru_cache(maxsize=4096)
def _plain_symbols(hypothesis: Statement) -> frozenset[sp.Symbol]:
    has_atoms = any(side.has(AppliedUndef) for side in hypothesis.expressions())
    return frozenset(() if has_atoms else hypothesis.free_symbols)


def holds(context: Context, facts: Facts, statement: Statement) -> bool:
    return informed(context, facts, *statement.expressions()).holds(statement)


def compare(context: Context, facts: Facts, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
    return holds(context, facts, Relation(lhs, op, sp.S(rhs)))


def tidy(context: Context, facts: Facts, expr: sp.Expr) -> sp.Expr:
    return _tidy(expr, informed(context, facts, expr))


def is_zero(context: Context, facts: Facts, expr: sp.Expr) -> bool:
    return expr == 0 or _is_zero(expr, informed(context, facts, expr))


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


def damping(context: Context, item: Accumulation, within: Facts) -> sp.Expr:
    """The elementary exponential factors of the body that are at most 1."""
    parts = algebra.factors(item.body, informed(context, within, item.body))
    exponentials = (part for part in parts if isinstance(part, sp.exp) and not atoms_in(part))
    return sp.Mul(
        *(part for part in exponentials if part.has(item.variable) and within.compare(part.args[0], "<="))
    )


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
                yield from _ageing(context, item, law, facts)
        case Moment(law):
            yield from _about_moment(context, item, law, facts)
        case DensityPower():
            point = bound_variable("u")
            if compare(context, facts.assuming(ge(point, 0)), operand(item, point), ">="):
                yield ge(item, 0)
        case Total(measure):
            signs = list(_sign_of_total(context, item, facts))
            yield from signs
            if any(isinstance(sign, Relation) and sign.op in (">", ">=") for sign in signs):
                yield from _undamped(context, item, facts)
            if measure == COUNTING:
                yield from context.provers.bounds_of_sum(context, item, facts)


def _ageing(context: Context, area: sp.Expr, law: str, facts: Facts) -> Iterator[Statement]:
    """NBUE: the mean residual life at any age is at most the mean. NWUE: at least."""
    mean, age = context.means[law], area.args[0]
    for name, relation in (("NBUE", le), ("NWUE", ge)):
        if name in context.unknowns[law].properties:
            yield _where_nonnegative(age, facts, relation(mean - area, mean * atom(Tail(law), age)))


def _undamped(context: Context, item: sp.Expr, facts: Facts) -> Iterator[Statement]:
    """The Laplace transform of a non-negative function is at most its integral."""
    whole = opened(item)
    assert whole is not None
    factor = damping(context, whole, inside(context, facts, whole))
    if factor != 1 and whole.over_half_line and whole.measure == LENGTH:
        with context.attempt(), context.aside():
            bound = context.finite(whole.of(whole.body / factor), facts)
            if not atoms_in(bound):
                yield le(item, bound)


def _about_moment(context: Context, item: sp.Expr, law: str, facts: Facts) -> Iterator[Statement]:
    order, s = item.args
    yield ge(item, 0) if order != 0 else gt(item, 0)
    if (order, s) == (2, 0) and law in context.means:
        yield ge(item, context.means[law] ** 2)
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
        yield from _proportional(context, first, second, facts)
    if meaning != meaning_of(second):
        return
    for a, b in permutations((first, second)):
        if isinstance(meaning, Tail):
            yield Implies((le(a.args[0], b.args[0]), ge(a, b)))
        elif isinstance(meaning, Area):
            growth = And((le(a, b), le(b - a, b.args[0] - a.args[0])))
            yield Implies((le(0, a.args[0], b.args[0]), growth))
        elif isinstance(meaning, Moment) and (a.args, b.args) == ((2, 0), (1, 0)):
            yield ge(a, b**2)
        elif isinstance(meaning, Moment) and (a.args, b.args) == ((3, 0), (2, 0)):  # Cauchy-Schwarz
            yield ge(a * context.means.get(meaning.law, atom(meaning, sp.S.One, sp.S.Zero)), b**2)
        elif isinstance(meaning, Moment) and (a.args[0] == b.args[0] or a.args[1] != b.args[1]):
            yield Implies((And((eq(a.args[0], b.args[0]), le(a.args[1], b.args[1]))), ge(a, b)))


def _proportional(context: Context, first: sp.Expr, second: sp.Expr, facts: Facts) -> Iterator[Statement]:
    """Two finite sums whose terms agree up to a sign, in the same or the reverse order."""
    one, other = opened(first), opened(second)
    assert one is not None and other is not None
    same_range = (one.measure, one.lo, one.hi) == (other.measure, other.lo, other.hi)
    if not (same_range and one.measure == COUNTING and one.bounded and ordered(context, facts, one)):
        return
    within = inside(context, facts, one)
    signs = [sp.S.One, sp.S.NegativeOne]
    signs += [sign * sp.S.NegativeOne**one.hi for sign in signs]
    for index in (one.variable, one.lo + one.hi - one.variable):
        term = other.body.xreplace({other.variable: index})
        term = context.put(term, one.variable, one.variable, within)
        for sign in signs:
            if is_zero(context, within, one.body - sign * term):
                yield eq(first, sign * second)
                return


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
