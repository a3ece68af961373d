"""Evaluate sums and integrals: closed forms, linearity, and changes of variable and of order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import sympy as sp

from symqueue.claims.relations import And, Or, le, lt
from symqueue.claims.results import Step
from symqueue.prove import integrals
from symqueue.prove.calculus import (
    convolution,
    envelopes,
    finiteness,
    laws,
    linearity,
    moments,
    partial_sums,
    regions,
)
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    DensityPower,
    LawPower,
    Moment,
    Total,
    atoms_in,
    meaning_of,
    opened,
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed, inside, is_zero, known_finite, ordered, tidy
from symqueue.prove.facts import Facts

MOST_EXCHANGES = 4
MOST_TERMS_WRITTEN_OUT = 12


def evaluate(context: Context, item: Accumulation, facts: Facts) -> sp.Expr:
    """The value of ``item``: finite, or an infinity that has been shown. Anything else is stuck."""
    within = inside(context, facts, item)
    item = item.of(tidy(context, within, item.body))
    if item.body == 0 or (item.measure == LENGTH and item.lo == item.hi):
        return sp.S.Zero
    if item.measure in (COUNTING, LENGTH) and not atoms_in(item.body, item.variable):
        value = _closed(context, item, facts)
        if value is not None:
            return value
    if _short(item):
        indices = range(int(item.hi - item.lo) + 1)
        return sp.Add(*(put(context, item.body, item.variable, item.lo + index, facts) for index in indices))
    pieces = linearity.terms(context, item.body, item.variable, within)
    if len(pieces) > 1:
        with context.attempt():
            return sp.Add(*(factor * _term(context, item.of(core), facts) for core, factor in pieces.items()))
    factor, core = linearity.separate(context, item.body, item.variable, within)
    return factor * _term(context, item.of(core), facts)


def finite(context: Context, item: Accumulation, facts: Facts) -> sp.Expr:
    value = evaluate(context, item, facts)
    if value.has(sp.oo, -sp.oo):
        raise Stuck(f"{describe(item)} diverges")
    return value


def put(context: Context, expr: sp.Expr, variable: sp.Symbol, value: sp.Expr, facts: Facts) -> sp.Expr:
    """``expr`` at a value of ``variable`` for which its atoms are finite, with those evaluated afresh."""
    if not atoms_in(expr, variable):
        return expr.xreplace({variable: value})
    if isinstance(expr, sp.Piecewise):
        return expr.xreplace({variable: value})
    result = expr.func(*(put(context, arg, variable, value, facts) for arg in expr.args))
    with context.attempt(), context.aside():
        return _afresh(context, result, facts)
    return result


def _afresh(context: Context, expr: sp.Expr, facts: Facts) -> sp.Expr:
    match meaning_of(expr):
        case Total() | Area():
            item = opened(expr)
            assert item is not None
            return finite(context, item, facts)
        case Moment(law):
            return moments.moment(context, law, expr.args[0], expr.args[1], facts)
        case LawPower() | DensityPower():
            return convolution.reduced(context, expr, facts)
    return expr


def _short(item: Accumulation) -> bool:
    length = item.hi - item.lo
    return item.measure == COUNTING and bool(length.is_Integer and -1 <= length < MOST_TERMS_WRITTEN_OUT)


def _closed(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    constants = [found for found in atoms_in(item.body) if not found.has(item.variable)]
    known = informed(context, facts, *constants, item.lo, item.hi)
    if item.measure == COUNTING:
        value = partial_sums.closed_form(item, known)
    else:
        value = integrals.closed_integral(item.body, item.variable, item.lo, item.hi, known)
    if value is None:
        return None
    context.record(partial(_ranged, value.steps, item), facts)
    return value.expr


def _ranged(steps: tuple[Step, ...], item: Accumulation) -> Iterator[Step]:
    """``steps`` with the range of the variable of ``item`` given to those that speak of a single point."""
    x, before = item.variable, le if item.measure == COUNTING else lt
    upwards, downwards = (
        And(tuple(before(a, b) for a, b in ((lo, x), (x, hi)) if not (a.is_infinite or b.is_infinite)))
        for lo, hi in ((item.lo, item.hi), (item.hi, item.lo))
    )
    within = Or((upwards, downwards)) if item.bounded and item.measure == LENGTH else upwards
    for step in steps:
        sides = [
            side for said in (step.statement, *step.facts) if said is not None for side in said.expressions()
        ]
        pointwise = any(x in side.free_symbols or isinstance(side, sp.Derivative) for side in sides)
        yield replace(step, given=(*step.given, within)) if pointwise else step


def _term(context: Context, item: Accumulation, facts: Facts) -> sp.Expr:
    """The finite value of an accumulation with nothing left to split off."""
    for rule in (_elementary, laws.tabulated, _shifted, _exchanged, _remainder):
        with context.attempt():
            value = rule(context, item, facts)
            if value is None or value.has(sp.oo, -sp.oo):
                raise Stuck
            return value
    if (value := total(item)) in known_finite(facts):
        return value
    if value in context.compared:
        raise Stuck(f"could not show that {describe(item)} converges")
    context.compared.append(value)
    try:
        _require_convergence(context, item, facts)
    finally:
        context.compared.pop()
    return value


def _require_convergence(context: Context, item: Accumulation, facts: Facts) -> None:
    failures: list[str] = []
    with context.attempt(failures):
        return finiteness.require(context, item, facts)
    if not (item.measure == COUNTING and envelopes.converges(context, item, facts)):
        raise Stuck(failures[0])
    return context.note("convergent, by comparison", lt(total(item), sp.oo), facts)


def _elementary(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    plain = item.measure in (COUNTING, LENGTH) and not atoms_in(item.body, item.variable)
    return _closed(context, item, facts) if plain else None


def _remainder(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    """The tail of a known series is the whole less the head."""
    if item.measure != COUNTING or item.hi is not sp.oo or item.lo.is_Integer:
        return None
    if (found := partial_sums.whole_series(context, total(item), facts)) is None:
        return None
    with context.aside():
        value = found.value - finite(context, replace(item, lo=found.start, hi=item.lo - 1), facts)
    context.equate("the whole series less its head", item, value, facts)
    return value


def _shifted(context: Context, item: Accumulation, facts: Facts) -> sp.Expr | None:
    """Shift or reflect the variable, so that it is itself the argument of the one function that it enters."""
    x = item.variable
    if item.measure not in (COUNTING, LENGTH):
        return None
    arguments = {arg for found in atoms_in(item.body, x) for arg in found.args if arg.has(x)}
    if arguments == {x} and item.measure == LENGTH and item.hi is sp.oo and item.lo != 0:
        # A total keeps its parameters apart, so an argument x - lo may be hidden in it.
        hidden = [opened(found) for found in atoms_in(item.body, x) if isinstance(meaning_of(found), Total)]
        arguments = (
            {x - item.lo}
            if any(inner and item.lo.free_symbols & inner.body.free_symbols for inner in hidden)
            else arguments
        )
    if len(arguments) != 1 or (argument := arguments.pop()) == x:
        return None
    slope = argument.diff(x)
    if slope not in (1, -1) or (argument - slope * x).has(x) or not ordered(context, facts, item):
        return None
    offset = argument - slope * x
    if item.measure == COUNTING and not facts.integer(offset):
        return None
    ends = [slope * end + offset for end in (item.lo, item.hi)][:: int(slope)]
    moved = replace(item, lo=sp.expand(ends[0]), hi=sp.expand(ends[1]))
    moved = moved.of(put(context, item.body, x, slope * (x - offset), inside(context, facts, moved)))
    if moved.lo != 0 and item.lo == 0:
        return None
    context.equate("change of variable", item, moved, facts)
    return evaluate(context, moved, facts)


def _exchanged(context: Context, outer: Accumulation, facts: Facts) -> sp.Expr | None:
    """Tonelli and Fubini: accumulate over the outer variable first, if that gets somewhere."""
    factors = [part for part in sp.Mul.make_args(outer.body) if opened(part) and part.has(outer.variable)]
    if len(factors) != 1 or context.exchanges >= MOST_EXCHANGES or not ordered(context, facts, outer):
        return None
    inner = opened(factors[0])
    assert inner is not None
    within = inside(context, facts, outer)
    region = _reordered(context, outer, inner, facts) if ordered(context, within, inner) else None
    if region is None:
        return None
    first, second = region
    body = outer.body / factors[0] * inner.body
    both = inside(context, within, inner)
    signed = not (compare(context, both, body, ">=") or compare(context, both, body, "<="))

    def iterated(integrand: sp.Expr, closed: bool) -> sp.Expr:
        value = finite(context, first.of(integrand), inside(context, facts, second))
        if closed and any(
            _same_kind(found, first) and not integrand.has(found)
            for found in atoms_in(value, second.variable)
        ):
            raise Stuck("the other order is no easier")
        if closed and first.measure == COUNTING and first.bounded and value.has(sp.uppergamma):
            raise Stuck("the incomplete gamma function only names the finite sum")
        return finite(context, second.of(value), facts)

    context.exchanges += 1
    try:
        rule = "Fubini's theorem: absolutely convergent" if signed else "Tonelli's theorem: of one sign"
        context.equate(f"change of order ({rule})", outer, second.of(total(first.of(body))), facts)
        value = iterated(body, closed=True)
        if signed:
            with context.aside():
                iterated(
                    envelopes.majorant(context, body, both, (outer.variable, inner.variable)), closed=False
                )
        return value
    finally:
        context.exchanges -= 1


def _same_kind(found: sp.Expr, item: Accumulation) -> bool:
    meaning = meaning_of(found)
    return isinstance(meaning, Total) and meaning.measure == item.measure


def _reordered(
    context: Context, outer: Accumulation, inner: Accumulation, facts: Facts
) -> tuple[Accumulation, Accumulation] | None:
    """The ranges of the outer and the inner variable when the outer one is taken first.

    The region is a rectangle, or a triangle whose diagonal belongs to it in either order. For sums the
    diagonal may have any rational slope.
    """
    x, y = outer.variable, inner.variable
    if not (inner.lo.has(x) or inner.hi.has(x)):
        return (outer, inner) if ordered(context, facts, inner) else None
    if (outer.measure == COUNTING) != (inner.measure == COUNTING):
        return None
    if inner.hi == x and not inner.lo.has(x) and _same(context, facts, inner.lo, outer.lo):
        return replace(outer, lo=y), replace(inner, hi=outer.hi)
    if inner.lo == x and not inner.hi.has(x) and _same(context, facts, inner.hi, outer.hi):
        return replace(outer, hi=y), replace(inner, lo=outer.lo)
    return regions.transposed(context, outer, inner, facts) if outer.measure == COUNTING else None


def _same(context: Context, facts: Facts, a: sp.Expr, b: sp.Expr) -> bool:
    return a == b or (not (a.is_infinite or b.is_infinite) and is_zero(context, facts, a - b))
