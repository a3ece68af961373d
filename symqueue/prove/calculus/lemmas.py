"""Put earlier claims and premises to work: as rewrite rules, and as facts at the points that a goal needs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.entries import Lemma
from symqueue.claims.relations import Relation, Statement, conjuncts, eq, ge, gt, lt
from symqueue.claims.results import Step
from symqueue.prove.calculus import differentiation, hypotheses, neighbourhoods
from symqueue.prove.calculus.atoms import (
    LENGTH,
    Accumulation,
    Area,
    Moment,
    Tail,
    Value,
    atoms_in,
    bound_variable,
    meaning_of,
)
from symqueue.prove.calculus.context import Context, Stuck
from symqueue.prove.calculus.knowledge import known_finite
from symqueue.prove.calculus.records import Environment, Record
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering

    _Use = Callable[[Lowering, Lemma, Environment, sp.Symbol], list[Statement]]


def rewritten(here: Lowering, name: str, args: list[sp.Expr], transformed: bool = False) -> sp.Expr | None:
    """The value of the function ``name``, or of its transform, by a lemma that gives it at every argument."""
    for lemma in here.context.lemmas:
        for part in conjuncts(lemma.statement):
            rule = _as_rule(part, lemma)
            if not isinstance(part, Relation) or rule is None or rule[:2] != (transformed, name):
                continue
            with here.context.attempt(), here.context.without(lemma):
                there = _instance(here, lemma, dict(zip(rule[2], args, strict=True)))
                _quote(here, lemma, part)
                return replace(there, keep=here.keep).defined(part.rhs)
    return None


def rules(context: Context) -> tuple[str, ...]:
    """The lemmas that rewrite, and so bear on what an expression is lowered to."""
    return tuple(
        item.id for item in context.lemmas if any(_as_rule(part, item) for part in conjuncts(item.statement))
    )


def _as_rule(part: Statement, lemma: Lemma) -> tuple[bool, str, tuple[sp.Symbol, ...]] | None:
    """For ``f(x) = ...`` or ``LST(f, x) = ...``: whether it is the transform, f's name, and the variables."""
    if not (isinstance(part, Relation) and part.op == "="):
        return None
    transformed = isinstance(part.lhs, operators.LST)
    call, args = (part.lhs.args[0].args[1], part.lhs.args[1:]) if transformed else (part.lhs, part.lhs.args)
    if not isinstance(call, AppliedUndef) or len(set(args) & set(lemma.variables)) != len(args):
        return None
    if transformed and (call.args != tuple(part.lhs.args[0].args[0]) or part.rhs.has(call.func)):
        return None
    return transformed, call.name, args


def with_finite_values(here: Lowering) -> Lowering:
    """Take in the lemmas that make a sum or integral finite: the goal may converge only because of them."""
    kinds = (sp.Sum, sp.Integral, operators.Stieltjes)
    for lemma in here.context.lemmas:
        parts = (part for part in conjuncts(lemma.statement) if isinstance(part, Relation))
        if any(isinstance(part.lhs, kinds) and (part.op == "=" or part.rhs is sp.oo) for part in parts):
            with here.context.attempt(), here.context.without(lemma):
                finite = known_finite(Facts(tuple(_at(here, lemma, {}, sp.Dummy()))))
                if not finite:
                    raise Stuck
                here = here.assuming(*(lt(item, sp.oo) for item in finite))
    return here


def _cite(here: Lowering, lemma: Lemma, statement: Statement, how: str = "") -> None:
    """Cite a prepared instance of the lemma."""
    here.context.used.append(lemma.id)
    here.context.note(f"by {lemma.id}{how}", statement, here.facts)


def _quote(here: Lowering, lemma: Lemma, part: Statement, how: str = "") -> None:
    """Cite a part of the lemma as written, which holds under the lemma's own assumptions."""
    here.context.used.append(lemma.id)
    here.context.steps.append(Step(f"by {lemma.id}{how}", part, given=lemma.assumptions))


def _instance(here: Lowering, lemma: Lemma, values: Environment) -> Lowering:
    """A place at which the lemma's variables have ``values`` and it is shown to apply.

    Its other symbols keep the values that they have in the goal.
    """
    context = here.context
    there = replace(here, environment={**context.environment, **values}, keep=False, flank=None)
    with context.aside():
        for assumption in lemma.assumptions:
            hypotheses.show(there, assumption, lemma)
        for condition in hypotheses.conditions(lemma.statement):
            there.require(there.statement(condition), f"so that {lemma.id} is defined")
    return there


@dataclass(frozen=True)
class Instance:
    """Prepared facts that come from a lemma, and the steps that a proof which needs them must show."""

    facts: tuple[Statement, ...]
    steps: tuple[Record, ...]
    used: tuple[str, ...]


def instances(here: Lowering, goal: Statement) -> list[Instance]:
    """Instances of the lemmas that bear on the atoms of a prepared goal, or on those that they bring in."""
    context, wanted = here.context, atoms_in(sp.Tuple(*goal.expressions()))
    found: dict[tuple[Statement, ...], Instance] = {}
    tried: set[tuple[object, ...]] = set()
    for _ in range(2):
        for lemma in context.lemmas:
            for use, values, variable in _uses(here, lemma, wanted):
                key = (lemma.id, use, frozenset((context.environment | values).items()))
                if key in tried:
                    continue
                tried.add(key)
                apart = replace(context, steps=[], used=[], since=0)
                with apart.attempt(), apart.without(lemma):
                    facts = tuple(use(replace(here, context=apart), lemma, values, variable))
                    found.setdefault(facts, Instance(facts, tuple(apart.steps), tuple(apart.used)))
        sides = [side for facts in found for fact in facts for side in fact.expressions()]
        wanted = [item for item in atoms_in(sp.Tuple(*sides)) if item not in wanted and _bare_arguments(item)]
    return [instance for instance in found.values() if instance.facts]


def _bare_arguments(item: sp.Expr) -> bool:
    return not any(atoms_in(arg) for arg in item.args)


def _uses(
    here: Lowering, lemma: Lemma, wanted: list[sp.Expr]
) -> Iterator[tuple[_Use, Environment, sp.Symbol]]:
    """Ways to use the lemma: at hinted, present or matching values, differentiated and transformed."""
    top = replace(here, environment=here.context.environment, keep=False)
    hinted: Environment = {}
    with here.context.attempt(), here.context.aside():
        hinted = {symbol: top.defined(value) for symbol, value in lemma.values}
    yield _at, hinted, sp.Dummy()
    for transformed, name, argument in _slots(lemma):
        variables = argument.free_symbols & set(lemma.variables) - set(hinted)
        if len(variables) != 1:
            continue
        variable = variables.pop()
        for use, target in _targets(top, transformed, name, wanted):
            value = target if argument == variable else _solved(top, argument, variable, target)
            if value is not None and (argument == variable or use is not _transformed):
                yield use, {**hinted, variable: value}, variable


def _targets(
    top: Lowering, transformed: bool, name: str, wanted: list[sp.Expr]
) -> Iterator[tuple[_Use, sp.Expr]]:
    """The points at which a fact about the function ``name``, or about its transform, would help."""
    for item in wanted:
        meaning = meaning_of(item)
        if meaning == Moment(name) and item.args[0] == 0:
            yield _at if transformed else _transformed, item.args[1]
        elif meaning == Moment(name) and transformed:
            yield _differentiated, item.args[1]
        elif meaning in (Tail(name), Area(name), Value(name)) and not transformed:
            yield _at, item.args[0]
    if transformed and name in top.context.means and top.context.unknowns[name].given:
        yield _differentiated, sp.S.Zero


def _slots(lemma: Lemma) -> list[tuple[bool, str, sp.Expr]]:
    """Where the lemma evaluates an unknown function, its integral or its transform, outside any binder."""
    found = []

    def visit(expr: sp.Basic) -> None:
        if isinstance(expr, AppliedUndef) and len(expr.args) == 1:
            found.append((False, expr.name, expr.args[0]))
        elif isinstance(expr, operators.LST) and isinstance(body := expr.args[0].args[1], AppliedUndef):
            found.append((True, body.name, expr.args[1]))
        elif isinstance(expr, sp.Integral):
            names = sorted({call.name for call in expr.atoms(AppliedUndef)})
            found.extend((False, name, end) for name in names for end in expr.args[1][1:])
        if not isinstance(expr, sp.Lambda | sp.Sum | sp.Integral | sp.Limit):
            for arg in expr.args:
                visit(arg)

    for side in lemma.statement.expressions():
        visit(side)
    return list(dict.fromkeys(found))


def _solved(top: Lowering, argument: sp.Expr, variable: sp.Symbol, target: sp.Expr) -> sp.Expr | None:
    """The value of ``variable`` that makes a linear ``argument`` equal ``target``."""
    x = bound_variable(variable.name)
    with top.context.attempt(), top.context.aside():
        value = top.binding(variable, x, top.facts)(argument)
        if not atoms_in(value, x) and not (slope := value.diff(x)).has(x) and top.compare(slope, "!="):
            return sp.expand((target - value.xreplace({x: 0})) / slope)
    return None


def _at(here: Lowering, lemma: Lemma, values: Environment, _: sp.Symbol) -> list[Statement]:
    there = _instance(here, lemma, values)
    found: list[Statement] = []
    for part in conjuncts(lemma.statement):
        if (rule := _as_rule(part, lemma)) and not rule[0]:
            continue
        with here.context.attempt():
            with here.context.aside():
                facts = hypotheses.lowered(there.assuming(*found), part)
            _cite(here, lemma, facts[-1])
            found += facts
    return found


def _equations(lemma: Lemma) -> list[Relation]:
    return [part for part in conjuncts(lemma.statement) if isinstance(part, Relation) and part.op == "="]


def _differentiated(
    here: Lowering, lemma: Lemma, values: Environment, variable: sp.Symbol
) -> list[Statement]:
    """Two functions that agree from a point onwards have the same derivative there."""
    context, point, x = here.context, values[variable], bound_variable(variable.name)
    near = neighbourhoods.around(context, here.facts, x, point).assuming(ge(x, point))
    there = _instance(replace(here, facts=near), lemma, {**values, variable: x})
    found: list[Statement] = []
    for equation in _equations(lemma):
        with context.aside():
            sides = [there.defined(side) for side in equation.expressions()]
            found.append(
                eq(
                    *(
                        differentiation.at_point(context, side, x, sp.S.One, point, near, here.facts)
                        for side in sides
                    )
                )
            )
        _cite(here, lemma, found[-1], f", differentiated in {variable}")
    return found


def _transformed(here: Lowering, lemma: Lemma, values: Environment, variable: sp.Symbol) -> list[Statement]:
    """Two functions that agree on the half line have the same Laplace transform."""
    context, s, x = here.context, values[variable], bound_variable(variable.name)
    here.require(gt(s, 0), "the argument of a transform")
    there = _instance(here.assuming(gt(x, 0)), lemma, {**values, variable: x})
    found: list[Statement] = []
    for equation in _equations(lemma):
        _quote(here, lemma, equation, f", transformed in {variable}")
        items = [
            Accumulation(LENGTH, there.defined(side) * sp.exp(-s * x), x, sp.S.Zero, sp.oo)
            for side in equation.expressions()
        ]
        found.append(eq(*(context.finite(item, here.facts) for item in items)))
        context.note("equal functions have equal transforms", found[-1], here.facts)
    return found
