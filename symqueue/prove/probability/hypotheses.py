"""The assumptions and lemmas of a goal, as a setting."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import (
    IID,
    Average,
    Declaration,
    Expectation,
    Function,
    HasLaw,
    Independent,
    Indicator,
    Random,
    Term,
)
from symqueue.claims.relations import Or, Relation, Statement, conjuncts, negation
from symqueue.claims.trees import free_symbols, node, real_symbol, substitute
from symqueue.prove.probability.means import as_means, where_defined, written_averages
from symqueue.prove.probability.polynomials import pinned
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import evaluated, event_of, has_means, sides
from symqueue.prove.probability.variables import (
    Variables,
    indices,
    name_of,
    parts_of,
    random_names,
    speaks_of_chance,
)

INFINITE = (sp.oo, -sp.oo)


def is_about_chance(lemma: Lemma) -> bool:
    return speaks_of_chance((lemma.statement, *lemma.assumptions))


def finiteness(statement: Statement) -> sp.Expr | None:
    """The side that ``statement`` says is below infinity."""
    if isinstance(statement, Relation) and (statement.op, statement.rhs) == ("<", sp.oo):
        return statement.lhs
    if isinstance(statement, Relation) and (statement.op, statement.lhs) == (">", sp.oo):
        return statement.rhs
    return None


def allows_infinity(statement: Statement) -> bool:
    """Whether ``statement`` compares a mean with infinity, and so does not take it to be finite."""
    own = sides([statement])
    return any(side in INFINITE for side in own) and any(side.has(Average) for side in own)


def _spare(assumption: Statement, statement: Statement, names: frozenset[str]) -> set[sp.Symbol]:
    """An assumption at an index that the statement lacks is meant for all its values."""
    calls = (call for side in assumption.expressions() for call in side.atoms(Term, AppliedUndef))
    indexing = {x for call in calls for index in indices(call) for x in free_symbols(index)}
    return {x for x in indexing & assumption.free_symbols - statement.free_symbols if x.name not in names}


def setting_of(goal: Goal, granted: Sequence[Statement] = (), thorough: bool = False) -> Setting:
    """The top of ``goal``, where its assumptions hold and so does what is ``granted``."""
    assumed = parts_of(goal.assumptions)
    names = random_names((*assumed, *granted))
    spare = {item: _spare(item, goal.statement, names) for item in assumed}
    single = [*(item for item in assumed if not spare[item]), *parts_of(granted)]
    declarations = tuple(item for item in single if isinstance(item, Declaration))
    variables = Variables([item.map(evaluated) for item in declarations], names)
    general = []
    for item in (item for item in assumed if spare[item]):
        ranges = (other for other in assumed if not spare[other] and other.free_symbols & spare[item])
        general.append(Lemma("", item, tuple(ranges), tuple(sp.ordered(spare[item]))))
    for lemma in list(general):  # the range of one index may involve another
        others = set().union(*spare.values()) - set(lemma.variables)
        if any(item.free_symbols & others for item in lemma.assumptions):
            general.remove(lemma)
    on_numbers = tuple(item.statement for item in general if not variables.mentioned_in(item.statement))
    lemmas = tuple(item for item in goal.lemmas if not is_about_chance(item))
    scalar = replace(goal, assumptions=on_numbers, lemmas=lemmas, abbreviations=())
    here = Setting(scalar, variables, declarations, general=tuple(general), thorough=thorough)
    for item in declarations:
        if isinstance(item, HasLaw) and (member := laws.named(item)):
            single += member.conditions
    facts = [item for item in single if not isinstance(item, Declaration)]
    here = here.assuming(*(item for item in facts if not any(side.has(Average) for side in sides([item]))))
    for fact in (
        *filter(has_means, facts),
        *here.instances([*sides([goal.statement, *facts]), *firsts(here)]),
    ):
        here = assuming(here, fact)
    return here.assuming(*_supports(here))


def _supports(here: Setting) -> Iterator[Statement]:
    """A variable takes one of the values whose assumed probabilities add up to 1."""
    masses: dict[sp.Basic, dict[sp.Basic, sp.Expr]] = {}
    for fact in here.facts:
        if not (isinstance(fact, Relation) and fact.op == "=" and isinstance(fact.lhs, Expectation)):
            continue
        if isinstance(event := fact.lhs.args[0], Indicator) and not fact.lhs.given:
            for x, value in pinned(here, (event_of(event),)).items():
                masses.setdefault(x, {})[value] = fact.rhs
    for x, own in masses.items():
        distinct = all(here.compare(a - b, "!=") for a, b in combinations(own, 2))
        if len(own) > 1 and distinct and here.compare(sp.Add(*own.values()), "=", 1):
            yield Or(tuple(Relation(x, "=", value) for value in own))


def firsts(here: Setting) -> list[sp.Expr]:
    """The terms that stand for all those of identically distributed sequences."""
    return [node(Term, real_symbol(name), sp.S.One) for name in sorted(here.variables.identical)]


def assuming(here: Setting, fact: Statement) -> Setting:
    """``here`` with a fact about means, which says that they exist. One that cannot be used is dropped."""
    with here.proof.attempt():
        if (side := finiteness(fact)) is not None:
            return where_defined(here, [side])
        if not allows_infinity(fact):
            there = where_defined(here, fact.expressions())
            plain = fact.map(lambda side: evaluated(as_means(there, side)))
            return there.assuming(plain, *_almost_surely(there, plain))
    return here


def _almost_surely(here: Setting, fact: Statement) -> Iterator[Statement]:
    """What follows from a probability of 0 or 1, or from a mean of 0 of what has one sign."""
    if not (isinstance(fact, Relation) and fact.op == "="):
        return
    for average, value in ((fact.lhs, fact.rhs), (fact.rhs, fact.lhs)):
        if isinstance(average, Expectation) and value in (0, 1):
            if isinstance(x := average.args[0], Indicator):
                yield event_of(x) if value == 1 else negation(event_of(x))
            elif value == 0 and here.surely(Relation(x, ">=", value)):
                yield Relation(x.base if x.is_Pow and x.exp.is_positive else x, "=", value)


def applicable(goal: Goal) -> dict[str, list[Statement]]:
    """What each lemma about random variables says here, if its assumptions can be shown."""
    found: dict[str, list[Statement]] = {}
    lemmas = [item for item in goal.lemmas if is_about_chance(item)]
    for _ in range(min(2, len(lemmas))):  # one lemma may supply what another assumes, or speaks of
        granted = [item for own in found.values() for item in own]
        here = setting_of(goal, granted)
        stated = [goal.statement, *goal.assumptions, *granted]
        constants = {x.name for item in stated for x in item.free_symbols} - here.variables.names
        for lemma in lemmas:
            for statement, assumptions in _instances(here, lemma, sides(stated)):
                random = random_names((statement, *assumptions))
                fixed = {x.name for item in (statement, *assumptions) for x in item.free_symbols} - random
                if random & constants or fixed & here.variables.names:
                    continue
                if all(_shown(here, item, statement, random) for item in parts_of(assumptions)):
                    declared = [item for item in parts_of(assumptions) if isinstance(item, Random | Function)]
                    new = [*found.get(lemma.id, ()), *declared, *conjuncts(statement)]
                    found[lemma.id] = list(dict.fromkeys(new))
    return found


def _instances(
    here: Setting, lemma: Lemma, expressions: Sequence[sp.Expr]
) -> Iterator[tuple[Statement, list[Statement]]]:
    """The lemma with its hinted values, and with those at which it speaks of a mean that occurs."""
    choices = [dict(lemma.values)]
    free = {x for x in lemma.variables if x.name not in here.variables.names}
    targets = [_shape(here, item) for expr in expressions for item in written_averages(expr)]
    for pattern in (item for side in lemma.statement.expressions() for item in written_averages(side)):
        name, slots = _shape(here, pattern)
        for values in (own for other, own in targets if other == name):
            for slot, value in zip(slots, values, strict=True):
                for x in free & free_symbols(slot):
                    if (ratio := slot / x).is_Rational and (choice := {x: value / ratio}) not in choices:
                        choices.append(choice)
    for choice in choices:

        def at(side: sp.Expr, choice: dict[sp.Symbol, sp.Expr] = choice) -> sp.Expr:
            return substitute(side, choice)

        yield lemma.statement.map(at), [item.map(at) for item in lemma.assumptions]


def _shape(here: Setting, average: sp.Expr) -> tuple[sp.Basic, list[sp.Expr]]:
    constants: list[sp.Expr] = []
    return Scalars.shape(evaluated(average), constants, here.variables), constants


def _shown(here: Setting, assumption: Statement, statement: Statement, random: frozenset[str]) -> bool:
    if isinstance(assumption, Random | Function):
        return True
    if isinstance(assumption, IID):
        return {name_of(x) for x in assumption.names} <= here.variables.identical
    if isinstance(assumption, Independent):
        if len(assumption.names) == 1:
            return name_of(assumption.names[0]) in here.variables.termwise
        return len(here.blocks(assumption.names)) == len(assumption.names)
    if isinstance(assumption, HasLaw):
        law = here.law_of(assumption.variable)
        return law is not None and law.map(evaluated) == assumption.map(evaluated)
    if _spare(assumption, statement, random):
        return any(item.statement == assumption and not item.assumptions for item in here.general)
    if allows_infinity(assumption):
        return False
    return here.surely(assumption.map(lambda side: as_means(here, side)))
