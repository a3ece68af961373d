"""A random variable as a polynomial in simpler ones, with events as a Boolean algebra of indicators."""

from __future__ import annotations

from collections import defaultdict
from itertools import permutations

import sympy as sp

from symqueue.claims.probability import Indicator
from symqueue.claims.relations import (
    MIRRORED,
    And,
    Implies,
    Not,
    Op,
    Or,
    Relation,
    Statement,
    from_sympy,
    negation,
)
from symqueue.claims.trees import node
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import evaluated, event_of, indicator, put

MOST_TERMS = 600
ONE, ZERO = sp.S.One, sp.S.Zero

Polynomial = dict[sp.Expr, sp.Expr]  # the constant coefficient of each random monomial


def polynomial(here: Setting, expr: sp.Expr) -> Polynomial:
    """A polynomial that is almost surely equal to ``expr``, where that is defined."""
    if not here.sources(expr):
        return {ONE: expr} if expr != 0 else {}
    found = here.memory.get(("polynomial", expr))
    if not isinstance(found, dict):
        found = here.memory["polynomial", expr] = _polynomial(here, expr)
    return found


def written(terms: Polynomial) -> sp.Expr:
    return sp.Add(*(coefficient * monomial for monomial, coefficient in terms.items()))


def _polynomial(here: Setting, expr: sp.Expr) -> Polynomial:
    if expr.is_Add:
        return _sum([item for arg in expr.args for item in polynomial(here, arg).items()])
    if expr.is_Mul:
        return _product(here, [polynomial(here, arg) for arg in expr.args])
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 12:
        return _product(here, [polynomial(here, expr.base)] * int(expr.exp))
    if isinstance(expr, Indicator):
        return _of_event(here, event_of(expr))
    simpler = _rewritten(here, expr)
    if simpler is not None:
        return polynomial(here, simpler)
    return _monomial(here, expr)


def _sum(terms: list[tuple[sp.Expr, sp.Expr]]) -> Polynomial:
    total: Polynomial = defaultdict(lambda: ZERO)
    for monomial, coefficient in terms:
        total[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient != 0}


def _product(here: Setting, factors: list[Polynomial]) -> Polynomial:
    total = factors[0]
    for factor in factors[1:]:
        if len(total) * len(factor) > MOST_TERMS:
            raise Stuck("a product of random variables has too many terms")
        pairs = ((a * b, c * d) for a, c in total.items() for b, d in factor.items())
        total = _sum([(m, c * own) for both, c in pairs for m, own in _monomial(here, both).items()])
    return total


def _rewritten(here: Setting, expr: sp.Expr) -> sp.Expr | None:
    """A function of random variables in terms of simpler ones."""
    if isinstance(expr, sp.Piecewise):
        total, passed = ZERO, list[Statement]()
        for value, test in (pair.args for pair in expr.args):
            total += value * indicator(And((*passed, from_sympy(test))))
            passed.append(negation(from_sympy(test)))
        return total
    if isinstance(expr, sp.Max | sp.Min) and len(expr.args) == 2:
        a, b = expr.args
        return (a + b + (1 if isinstance(expr, sp.Max) else -1) * node(sp.Abs, a - b)) / 2
    if isinstance(expr, sp.Abs):
        return _absolute(here, expr)
    if isinstance(expr, sp.log) and (expr.args[0].is_Mul or expr.args[0].is_Pow):
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(expr.args[0])]
        if all(here.compare(base, ">") for base, _ in powers):
            return sp.Add(*(power * sp.log(base) for base, power in powers))
    if expr.is_Pow and expr.base.is_Mul and all(here.compare(arg, ">") for arg in expr.base.args):
        return sp.Mul(*(arg**expr.exp for arg in expr.base.args))
    events = [item for item in sp.ordered(expr.atoms(Indicator)) if here.sources(item)]
    if events and here.sources(cases := put(expr, {events[0]: ONE})) == frozenset():
        other = put(expr, {events[0]: ZERO})
        if here.has_value(cases) and here.has_value(other):
            return cases * events[0] + other * (1 - events[0])
    return None


def _absolute(here: Setting, expr: sp.Expr) -> sp.Expr | None:
    inner = written(polynomial(here, expr.args[0]))
    for sign in (1, -1):
        if here.compare(sign * inner, ">="):
            return sign * inner
    if inner.is_Mul:
        return sp.Mul(*(abs(arg) if arg.is_Rational else node(sp.Abs, arg) for arg in inner.args))
    inner = -inner if inner.could_extract_minus_sign() else inner
    return None if inner == expr.args[0] else node(sp.Abs, inner)


def _monomial(here: Setting, expr: sp.Expr) -> Polynomial:
    """A product with its exponentials sorted by variable, and no indicator that the others imply."""
    factors, events = [], []
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(lambda: ZERO)
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if isinstance(base, Indicator) and power.is_Integer and power > 0:
            events.append(base)
        elif here.sources(power) and not here.sources(base) and _splits(here, base, power):
            exponents[base] += power
        elif isinstance(base, sp.Abs) and power.is_Integer and power > 1:
            square = polynomial(here, base.args[0] ** (power - power % 2))
            return _product(here, [square, _monomial(here, expr / factor * base ** (power % 2))])
        else:
            factors.append(factor)
    for base, power in exponents.items():
        factors += (base ** (sp.expand(c) * m) for m, c in polynomial(here, power).items())
    for first, second in permutations(list(events), 2):
        if first in events and second in events and here.sources(first) & here.sources(second):
            if here.surely(Implies((event_of(first), negation(event_of(second))))):
                return {}
            if here.surely(Implies((event_of(first), event_of(second)))):
                events.remove(second)
    rest, values = sp.Mul(*factors), pinned(here, tuple(map(event_of, events)))
    if values and (there := put(rest, values)) != rest and here.has_value(there):
        return polynomial(here, there * sp.Mul(*events))
    coefficient, monomial = here.split(rest * sp.Mul(*events), sp.Mul)
    return {monomial: coefficient}


def _splits(here: Setting, base: sp.Expr, power: sp.Expr) -> bool:
    """Whether a power of ``base`` is the product of those for the terms of the exponent."""
    if base is sp.E or here.compare(base, ">"):
        return True
    terms = [c * m for m, c in polynomial(here, power).items()]
    return all(here.integer(term) and here.compare(term, ">=") for term in terms)


def pinned(here: Setting, parts: tuple[Statement, ...]) -> dict[sp.Basic, sp.Basic]:
    """The variables that are constant on the intersection of these events, with their values."""
    equations = [part for part in parts if isinstance(part, Relation) and part.op == "="]
    pairs = (pair for item in equations for pair in ((item.lhs, item.rhs), (item.rhs, item.lhs)))
    return {x: value for x, value in pairs if here.sources(x) == {x} and not here.sources(value)}


def _of_event(here: Setting, event: Statement) -> Polynomial:
    if isinstance(event, Not):
        return _complement(_of_event(here, event.parts[0]))
    if isinstance(event, Or):
        return _complement(_of_event(here, And(tuple(map(negation, event.parts)))))
    if isinstance(event, And):
        values = pinned(here, event.parts)
        parts = [
            part if pinned(here, (part,)) else part.map(lambda side: put(side, values))
            for part in event.parts
        ]
        return _product(here, [{ONE: ONE}, *(_of_event(here, part) for part in parts)])
    if here.holds(event):
        return {ONE: ONE}
    if here.holds(negation(event)):
        return {}
    if not here.variables.is_random(event):
        return {ONE: indicator(event)}
    if not isinstance(event, Relation):
        return {indicator(event): ONE}
    return _of_comparison(here, *threshold(here, event))


def _complement(terms: Polynomial) -> Polynomial:
    return _sum([(ONE, ONE), *((monomial, -coefficient) for monomial, coefficient in terms.items())])


def threshold(here: Setting, event: Relation) -> tuple[sp.Expr, Op, sp.Expr]:
    """``event`` as the comparison of a random variable, scaled in a standard way, with a constant."""
    difference = evaluated(event.lhs - event.rhs)
    terms = _sum([here.split(term, sp.Mul)[::-1] for term in sp.Add.make_args(spread(difference))])
    level, op = -terms.pop(ONE, ZERO), event.op
    scale = terms[next(sp.ordered(terms))] if terms else ONE
    if here.compare(scale, "<"):
        op = MIRRORED[op]
    elif not here.compare(scale, ">"):
        scale = ONE
    core = written({monomial: coefficient / scale for monomial, coefficient in terms.items()})
    return core, op, spread(level / scale)


def spread(expr: sp.Expr) -> sp.Expr:
    """``expr`` with its products of sums multiplied out."""
    if expr.is_Add:
        return sp.Add(*map(spread, expr.args))
    if expr.is_Mul:
        total = ONE
        for factor in map(spread, expr.args):
            total = sp.Add(*(a * b for a in sp.Add.make_args(total) for b in sp.Add.make_args(factor)))
        return total
    return expr


def _of_comparison(here: Setting, core: sp.Expr, op: Op, level: sp.Expr) -> Polynomial:
    """Every comparison is made of ``>`` and ``=``, and of ``>`` alone between integers."""
    if not here.sources(core):
        return {ONE: indicator(Relation(core, op, level))}
    if op in ("<", "<=", "!="):
        return _complement(_of_event(here, negation(Relation(core, op, level))))
    if op != "=" and isinstance(core, sp.Max | sp.Min | sp.Abs):
        parts = (core.args[0], -core.args[0]) if isinstance(core, sp.Abs) else core.args
        kind = And if isinstance(core, sp.Min) else Or
        return _of_event(here, kind(tuple(Relation(part, op, level) for part in parts)))
    if isinstance(core, sp.exp) and here.compare(level, ">"):
        logarithm = level.args[0] if isinstance(level, sp.exp) else sp.log(level)
        return _of_event(here, Relation(core.args[0], op, logarithm))
    if op != ">" and here.is_atomless(core):
        return {} if op == "=" else _of_event(here, Relation(core, ">", level))
    whole = here.integer(core)
    if whole and level.is_Rational and not level.is_Integer:
        return {} if op == "=" else _of_event(here, Relation(core, ">", sp.floor(level)))
    if op != ">" and whole and here.integer(level):
        lower = indicator(Relation(core, ">", level - 1))
        return polynomial(here, lower if op == ">=" else lower - indicator(Relation(core, ">", level)))
    if op == ">=":
        return polynomial(here, sp.Add(*(indicator(Relation(core, own, level)) for own in (">", "="))))
    return {indicator(Relation(core, op, level)): ONE}
