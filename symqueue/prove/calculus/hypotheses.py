"""Statements as written, as things to assume or to show on the way."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import domain, operators
from symqueue.claims.entries import Lemma
from symqueue.claims.probability import Declaration, Term
from symqueue.claims.relations import MIRRORED, IsInteger, Relation, Statement, conjuncts, lt
from symqueue.claims.scope import ForAll
from symqueue.prove.calculus import linearity, moments
from symqueue.prove.calculus.atoms import COUNTING, LENGTH, Accumulation, Moment, atom, bound_variable, total
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.instances import Rule
from symqueue.prove.calculus.knowledge import compare, inside, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def conditions(statement: Statement) -> tuple[Statement, ...]:
    """What it takes for every side of ``statement`` to be defined."""
    return tuple(dict.fromkeys(item for side in statement.expressions() for item in domain.conditions(side)))


def assumed(here: Lowering, assumption: Statement) -> Lowering:
    """``here`` with an assumption added. One that cannot be lowered is dropped, which is safe."""
    for part in conjuncts(assumption):
        with here.context.attempt(), here.context.aside():
            there = here
            for condition in conditions(part) if isinstance(part, Relation) else ():
                there = there.assuming(there.statement(condition))
            here = there.assuming(*lowered(there, part))
    return here


def generalise(here: Lowering, item: ForAll) -> None:
    """Take in an assumption that is meant for all values. One that cannot be lowered is dropped."""
    with here.context.attempt(), here.context.aside():
        guards: list[Statement] = []
        for symbol in item.variables:
            here = here.binding(
                symbol, bound_variable(symbol.name, IsInteger(symbol) in item.range), here.facts
            )
        written = [part for said in item.range for part in (*conditions(said), said)]
        for condition in (*written, *conditions(item.statement)):
            guards.append(here.statement(condition))
            here = here.assuming(guards[-1])
        variables = tuple(here.environment[symbol] for symbol in item.variables)
        here.context.rules += (Rule(variables, tuple(guards), here.statement(item.statement)),)


def show(here: Lowering, assumption: Statement, lemma: Lemma) -> None:
    """Return only if an assumption of ``lemma`` holds here."""
    if isinstance(assumption, Declaration):
        raise Stuck(f"{lemma.id} assumes {assumption}")
    if _for_all(assumption, lemma.statement):
        raise Stuck(f"{lemma.id} assumes {assumption} at every point")
    for part in conjuncts(assumption):
        for condition in (*conditions(part), part):
            here.require(here.statement(condition), f"which {lemma.id} assumes")


def _for_all(assumption: Statement, statement: Statement) -> bool:
    """An assumption on a function at a variable that the statement lacks is meant for all its values."""
    spare = assumption.free_symbols - statement.free_symbols
    calls = [call for side in assumption.expressions() for call in side.atoms(AppliedUndef, Term)]
    return bool(calls) and any(
        _moves_function(side, symbol) for side in assumption.expressions() for symbol in spare
    )


def _moves_function(expr: sp.Basic, symbol: sp.Symbol) -> bool:
    if symbol not in expr.free_symbols or not expr.has(AppliedUndef, Term):
        return False
    if isinstance(expr, AppliedUndef | Term):
        return True
    if isinstance(expr, sp.Sum | sp.Integral) and symbol in expr.args[1].free_symbols:
        return True
    if isinstance(expr, operators.Operator) and symbol in sp.Tuple(*expr.args[expr.functions :]).free_symbols:
        return True
    return any(_moves_function(arg, symbol) for arg in expr.args)


def lowered(here: Lowering, statement: Statement) -> list[Statement]:
    """Lower a true statement. It may itself be the only evidence that a sum or integral converges."""
    failures: list[str] = []
    if isinstance(statement, Relation) and statement.rhs is sp.oo and statement.lhs.has(AppliedUndef):
        with here.context.attempt():
            return _finite_by(here, statement)
    with here.context.attempt(failures):
        return [here.statement(statement)]
    if isinstance(statement, Relation):
        for relation in (statement, Relation(statement.rhs, MIRRORED[statement.op], statement.lhs)):
            with here.context.attempt():
                return _finite_by(here, relation)
    raise Stuck(failures[0])


def _finite_by(here: Lowering, relation: Relation) -> list[Statement]:
    item, bound = _accumulation(here, relation.lhs), here.side(relation.rhs)
    equals_number = relation.op == "=" and not bound.is_infinite
    below = relation.op == "<" or (relation.op == "<=" and not bound.is_infinite)
    if not (
        equals_number
        or (below and compare(here.context, inside(here.context, here.facts, item), item.body, ">="))
    ):
        raise Stuck(f"{describe(relation)} does not show convergence")
    value, finite = _assumed_finite(here.context, item, here.facts)
    return [finite, Relation(value, relation.op, bound)]


def _accumulation(here: Lowering, expr: sp.Expr) -> Accumulation:
    if isinstance(expr, sp.Sum | sp.Integral | operators.Laplace):
        return here.accumulation(expr)
    if isinstance(expr, operators.Stieltjes) and (law := here.law_named(expr.args[1])) and expr.args[2] == 0:
        integrand = expr.args[0]
        return here.over(law, integrand.args[1], integrand.args[0][0], sp.S.Zero, here.side(expr.args[3]))
    if isinstance(expr, operators.LST) and (law := here.law_named(expr.args[0])):
        t = bound_variable("t")
        return Accumulation(law, sp.exp(-here(expr.args[1]) * t), t, sp.S.Zero, sp.oo)
    raise Stuck(f"{describe(expr)} is no sum or integral")


def _assumed_finite(context: Context, item: Accumulation, facts: Facts) -> tuple[sp.Expr, Statement]:
    """The value of an accumulation that an assumption says is finite, and the hypothesis that records it."""
    within = inside(context, facts, item)
    factor, core = linearity.separate(context, tidy(context, within, item.body), item.variable, within)
    if not compare(context, facts, factor, "!="):
        raise Stuck(f"the factor {describe(factor)} may vanish")
    shape = moments.power_times_exponential(context, item.of(core), facts)
    is_moment = item.measure not in (COUNTING, LENGTH) and item.over_half_line
    value = atom(Moment(item.measure), *shape) if is_moment and shape else total(item.of(core))
    return factor * value, lt(value, sp.oo)
