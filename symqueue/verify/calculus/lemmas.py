"""Put earlier claims and premises to work: as rewrite rules, and as facts at the points that a goal needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.entries import Lemma
from symqueue.claims.relations import Relation, Statement, conjuncts, eq, ge, gt
from symqueue.claims.results import Step
from symqueue.verify.calculus import accumulation, differentiation, hypotheses, neighbourhoods
from symqueue.verify.calculus.atoms import (
    LENGTH,
    Accumulation,
    Moment,
    Tail,
    Value,
    atoms_in,
    bound_variable,
    meaning_of,
    shown,
)
from symqueue.verify.calculus.context import Environment, Stuck

if TYPE_CHECKING:
    from symqueue.verify.calculus.lowering import Lowering


def rewritten(here: Lowering, name: str, args: list[sp.Expr]) -> sp.Expr | None:
    """The value of ``name(*args)`` by a lemma of the form ``name(x) = ...``, if one applies."""
    for lemma in here.context.lemmas:
        for part in conjuncts(lemma.statement):
            if not (isinstance(part, Relation) and part.op == "=" and _is_pattern(part.lhs, lemma)):
                continue
            if part.lhs.name != name:
                continue
            with here.context.attempt(), here.context.without(lemma):
                there = _instance(here, lemma, dict(zip(part.lhs.args, args, strict=True)))
                _cite(here, lemma, part)
                return replace(there, keep=here.keep).defined(part.rhs)
    return None


def _is_pattern(expr: sp.Expr, lemma: Lemma) -> bool:
    distinct = len(set(expr.args)) == len(expr.args)
    return isinstance(expr, AppliedUndef) and distinct and all(arg in lemma.variables for arg in expr.args)


def _cite(here: Lowering, lemma: Lemma, statement: Statement, how: str = "") -> None:
    here.context.used.append(lemma.id)
    here.context.steps.append(Step(f"by {lemma.id}{how}", statement))


def _instance(here: Lowering, lemma: Lemma, values: Environment) -> Lowering:
    """A place at which the lemma's variables have ``values`` and its assumptions are shown.

    Its other symbols keep the values that they have in the goal.
    """
    context = here.context
    there = replace(here, environment={**context.environment, **values}, keep=False, formal=False)
    with context.aside():
        for assumption in lemma.assumptions:
            hypotheses.show(there, assumption, lemma)
    return there


def as_facts(here: Lowering, goal: Statement) -> list[Statement]:
    """Instances of the lemmas that bear on the atoms of a prepared goal."""
    wanted = atoms_in(sp.Tuple(*goal.expressions()))
    found: dict[Statement, None] = {}
    for _ in range(2):
        for lemma in here.context.lemmas:
            for make in _uses(here, lemma, wanted):
                with here.context.attempt(), here.context.without(lemma):
                    new = [fact for fact in make() if fact not in found]
                    if not new:
                        raise Stuck
                    found.update(dict.fromkeys(new))
        known = set(wanted)
        wanted = [item for fact in found for item in atoms_in(sp.Tuple(*fact.expressions())) if item not in known]
        wanted = [item for item in dict.fromkeys(wanted) if _bare_arguments(item)]
    return list(found)


def _bare_arguments(item: sp.Expr) -> bool:
    return not any(atoms_in(arg) for arg in item.args)


def _uses(here: Lowering, lemma: Lemma, wanted: list[sp.Expr]) -> Iterator[object]:
    """Deferred ways to use the lemma: at its hinted or present values, at matching ones, and transformed."""
    top = replace(here, environment=here.context.environment, keep=False)
    hinted: Environment = {}
    with here.context.attempt():
        hinted = {symbol: top.defined(value) for symbol, value in lemma.values}
    yield lambda: _at(here, lemma, hinted)
    for kind, name, argument in _slots(lemma):
        variables = sorted(argument.free_symbols & set(lemma.variables) - set(hinted), key=str)
        if len(variables) != 1:
            continue
        variable = variables[0]
        for item in wanted:
            meaning = meaning_of(item)
            if kind is operators.LST and meaning == Moment(name):
                use = _at if item.args[0] == 0 else _differentiated
                yield lambda a=argument, v=variable, i=item, use=use: use(here, lemma, {**hinted, v: _solved(top, a, v, i.args[1])}, v)
            elif kind is AppliedUndef and meaning in (Tail(name), Value(name)) and len(item.args) == 1:
                yield lambda a=argument, v=variable, i=item: _at(here, lemma, {**hinted, v: _solved(top, a, v, i.args[0])})
            elif kind is AppliedUndef and meaning == Moment(name) and argument == variable and item.args[0] == 0:
                yield lambda v=variable, i=item: _transformed(here, lemma, v, i.args[1])
        if kind is operators.LST and argument == variable and name in here.context.means:
            mean = here.context.means[name]
            if mean.is_Symbol and mean in here.context.environment.values() and mean in _symbols(here):
                yield lambda v=variable: _differentiated(here, lemma, {**hinted, v: sp.S.Zero}, v)


def _symbols(here: Lowering) -> set[sp.Symbol]:
    return {symbol for item in here.facts.hypotheses for symbol in item.free_symbols}


def _slots(lemma: Lemma) -> list[tuple[type, str, sp.Expr]]:
    """Where the lemma evaluates an unknown function or its transform, outside any binder."""
    found = []

    def visit(expr: sp.Basic) -> None:
        if isinstance(expr, AppliedUndef) and len(expr.args) == 1:
            found.append((AppliedUndef, expr.name, expr.args[0]))
        elif isinstance(expr, operators.LST) and isinstance(body := expr.args[0].args[1], AppliedUndef):
            found.append((operators.LST, body.name, expr.args[1]))
        if not isinstance(expr, sp.Lambda | sp.Sum | sp.Integral | sp.Limit):
            for arg in expr.args:
                visit(arg)

    for side in lemma.statement.expressions():
        visit(side)
    return list(dict.fromkeys(found))


def _solved(top: Lowering, argument: sp.Expr, variable: sp.Symbol, target: sp.Expr) -> sp.Expr:
    """The value of ``variable`` that makes a linear ``argument`` equal ``target``. A wrong guess does no harm."""
    if argument == variable:
        return target
    x = bound_variable(variable.name)
    with top.context.aside():
        value = replace(top.binding(variable, x, top.facts), formal=True)(argument)
    slope = value.diff(x) if not atoms_in(value, x) else x
    if slope.has(x) or not top.compare(slope, "!="):
        raise Stuck("the argument is not linear")
    return sp.expand((target - value.xreplace({x: 0})) / slope)


def _at(here: Lowering, lemma: Lemma, values: Environment, _: sp.Symbol | None = None) -> list[Statement]:
    there = _instance(here, lemma, values)
    found: list[Statement] = []
    for part in conjuncts(lemma.statement):
        with here.context.attempt():
            with here.context.aside():
                facts = hypotheses.established(there.assuming(*found), part)
            _cite(here, lemma, facts[-1].map(shown))
            found += facts
    return found


def _equations(lemma: Lemma) -> list[Relation]:
    return [part for part in conjuncts(lemma.statement) if isinstance(part, Relation) and part.op == "="]


def _differentiated(here: Lowering, lemma: Lemma, values: Environment, variable: sp.Symbol) -> list[Statement]:
    """Two functions that agree from a point onwards have the same derivative there."""
    context, point, x = here.context, values[variable], bound_variable(variable.name)
    near = neighbourhoods.around(context, here.facts, x, point).assuming(ge(x, point))
    there = _instance(replace(here, facts=near), lemma, {**values, variable: x})
    found: list[Statement] = []
    for equation in _equations(lemma):
        with context.aside():
            sides = [there.defined(side) for side in equation.expressions()]
            found.append(eq(*(differentiation.at_point(context, side, x, sp.S.One, point, near, here.facts) for side in sides)))
        _cite(here, lemma, found[-1].map(shown), f", differentiated in {variable}")
    return found


def _transformed(here: Lowering, lemma: Lemma, variable: sp.Symbol, s: sp.Expr) -> list[Statement]:
    """Two functions that agree on the half line have the same Laplace transform."""
    context, x = here.context, bound_variable(variable.name)
    here.require(gt(s, 0), "the argument of a transform")
    there = _instance(here.assuming(gt(x, 0)), lemma, {variable: x})
    found: list[Statement] = []
    for equation in _equations(lemma):
        _cite(here, lemma, equation, f", transformed in {variable}")
        items = [Accumulation(LENGTH, there.defined(side) * sp.exp(-s * x), x, sp.S.Zero, sp.oo) for side in equation.expressions()]
        found.append(eq(*(accumulation.finite(context, item, here.facts) for item in items)))
        context.note("equal functions have equal transforms", found[-1])
    return found
