"""Arithmetic on terms as written, and the questions that the rules put to the calculus."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.entries import Goal
from symqueue.claims.relations import And, Relation, Statement
from symqueue.claims.results import Step
from symqueue.claims.trees import binding, free_symbols, fresh_symbol, node, real_symbol, rebuild, substitute
from symqueue.prove import calculus
from symqueue.prove.calculus import driver
from symqueue.prove.calculus.records import readable

ZERO, ONE, MINUS_ONE = sp.S.Zero, sp.S.One, sp.S.NegativeOne


def factors(expr: sp.Expr) -> list[sp.Expr]:
    return [part for arg in expr.args for part in factors(arg)] if expr.is_Mul else [expr]


def times(*parts: sp.Expr) -> sp.Expr:
    kept = [factor for part in parts for factor in factors(part) if factor is not ONE]
    return node(sp.Mul, *kept) if len(kept) > 1 else kept[0] if kept else ONE


def plus(*parts: sp.Expr) -> sp.Expr:
    kept = [part for part in parts if part is not ZERO]
    return node(sp.Add, *kept) if len(kept) > 1 else kept[0] if kept else ZERO


def minus(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    if first.is_Rational and second.is_Rational:
        return first - second
    return first if second is ZERO else plus(first, times(MINUS_ONE, second))


def negated(expr: sp.Expr) -> sp.Expr:
    first, *rest = factors(expr)
    return times(-first, *rest) if first.is_Rational else times(MINUS_ONE, expr)


def power(base: sp.Expr, exponent: sp.Expr | int) -> sp.Expr:
    return node(sp.Pow, base, sp.S(exponent))


def over(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
    return top if bottom is ONE else times(top, power(bottom, -1))


def parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    for arg in expr.args:
        yield from parts(arg)


def holds_any(expr: sp.Basic, *kinds: type) -> bool:
    return any(isinstance(part, kinds) for part in parts(expr))


def swapped(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """``expr`` with whole terms replaced, except under a binder of one of their symbols."""
    if expr in values:
        return values[expr]
    if (bound := binding(expr)) is not None:
        values = {old: new for old, new in values.items() if bound[0] not in free_symbols(old)}
    return rebuild(expr, [swapped(arg, values) for arg in expr.args])


def linear(expr: sp.Expr, variables: Iterable[sp.Symbol]) -> list[tuple[sp.Expr, sp.Expr]]:
    """``expr`` as a sum of coefficients, which are free of ``variables``, times what is left of each term."""
    variables = frozenset(variables)
    if variables.isdisjoint(free_symbols(expr)):
        return [(expr, ONE)]
    if expr.is_Add:
        return [term for arg in expr.args for term in linear(arg, variables)]
    moving = [factor for factor in factors(expr) if not variables.isdisjoint(free_symbols(factor))]
    fixed = times(*(factor for factor in factors(expr) if factor not in moving))
    if len(moving) == 1 and moving[0].is_Add:
        return [(times(fixed, scale), core) for scale, core in linear(moving[0], variables)]
    return [(fixed, times(*moving))]


def affine(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope of ``expr`` in ``x`` and its value at 0, if it is a line."""
    terms = linear(expr, [x])
    if any(core not in (x, ONE) for _, core in terms):
        return None
    slope, rest = (plus(*(scale for scale, core in terms if core == wanted)) for wanted in (x, ONE))
    return slope, rest


def number(expr: sp.Expr) -> sp.Rational | None:
    """The value of a sum or product of written numbers."""
    if expr.is_Add or expr.is_Mul:
        values = list(map(number, expr.args))
        return None if None in values else expr.func(*values)
    return expr if expr.is_Rational else None


def computed(expr: sp.Expr) -> sp.Expr:
    """``expr`` as SymPy evaluates it, which may widen its domain: for guesses only."""
    return expr.func(*map(computed, expr.args)) if expr.args else expr


def symbols_in(goal: Goal) -> set[sp.Symbol]:
    """Every symbol of ``goal``, free or bound."""
    statements = (goal.statement, *goal.assumptions, *(lemma.statement for lemma in goal.lemmas))
    sides = (side for statement in statements for side in statement.expressions())
    found = {part for side in sides for part in parts(side) if isinstance(part, sp.Symbol)}
    return found | {real_symbol(name) for item in goal.unknowns for name in (item.name, *item.given)}


def fresh(name: str, taken: set[sp.Symbol]) -> sp.Symbol:
    """A symbol like ``name`` that is not ``taken``, and is so from then on."""
    symbol = real_symbol(name)
    symbol = fresh_symbol(symbol, taken) if symbol in taken else symbol
    taken.add(symbol)
    return symbol


def proof(goal: Goal, statement: Statement, *given: Statement, thorough: bool = False) -> calculus.Outcome:
    """Try to prove that ``statement`` is defined and true, under ``given`` and what ``goal`` assumes."""
    assumptions = (*goal.assumptions, *given)
    needed = [item for side in statement.expressions() for item in domain.conditions(side)]
    for index, item in enumerate(needed):
        if item not in assumptions:
            outcome = calculus.prove(Goal(item, (*assumptions, *needed[:index]), goal.unknowns), False)
            if outcome.steps is None:
                return outcome
    return calculus.prove(replace(goal, statement=statement, assumptions=assumptions), thorough)


def shows(goal: Goal, statement: Statement, *given: Statement) -> bool:
    """Whether ``statement`` follows quickly, wherever it is defined, without the lemmas of ``goal``."""
    question = replace(goal, statement=statement, assumptions=(*goal.assumptions, *given), lemmas=())
    return statement == And(()) or calculus.prove(question, False).steps is not None


def evaluated(goal: Goal, expr: sp.Expr, *given: Statement) -> sp.Expr | None:
    """A guess at ``expr`` with its sums and integrals done."""
    question = Goal(Relation(expr, "=", ZERO), (*goal.assumptions, *given), goal.unknowns, goal.fixed)
    here = driver._defined(driver._assuming(question), question.statement)
    with here.context.attempt():
        value = readable(here(expr))
        return substitute(value, {x: real_symbol(x.name) for x in free_symbols(value)})
    return None


def after(first: Sequence[Step], second: Sequence[Step]) -> tuple[Step, ...]:
    """One proof of the two, whose last step uses the ``first``."""
    first = list(dict.fromkeys(first))
    moved = [step.renumbered(lambda places: tuple(place + len(first) for place in places)) for step in second]
    if moved:
        moved[-1] = replace(moved[-1], uses=(*range(len(first)), *moved[-1].uses))
    return (*first, *moved)
