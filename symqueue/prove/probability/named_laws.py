"""Means of variables whose laws are named."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue import laws
from symqueue.claims.probability import Average, HasLaw
from symqueue.prove import named
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import evaluated, mean

HIGH_ORDER = sp.Integer(64)  # stands for every order, since oo is kept for what is bounded


def order(here: Setting, source: sp.Expr) -> sp.Expr:
    """A power of a variable that has a finite mean by its law."""
    law = here.law_of(source)
    if law is None or (member := laws.named(law)) is None or here.variables.of_all(member.arguments):
        return sp.S.Zero
    return HIGH_ORDER if member.law.has_moments else sp.S.Zero


def has_mean(here: Setting, expr: sp.Expr) -> bool:
    return value(here, mean(expr)) is not None


def value(here: Setting, moment: sp.Expr) -> sp.Expr | None:
    """The finite value that the laws of its variables give to a mean. A declared law may state its mean."""
    integrand = moment.args[0]
    sources = here.sources(integrand)
    if moment.given or not sources:
        return None
    if here.have_laws(sources) or (sources == {integrand} and _states_its_mean(here, integrand)):
        return _closed(here, integrand, ())
    return None


def _states_its_mean(here: Setting, source: sp.Expr) -> bool:
    law = here.law_of(source)
    return law is not None and any(x.name == law.law and x.mean is not None for x in here.goal.unknowns)


def mixed(here: Setting, integrand: sp.Expr) -> tuple[tuple[sp.Expr, ...], sp.Expr] | None:
    """The variables in the parameters of a law, and the mean of ``integrand`` given those."""
    for source in sp.ordered(sources := here.sources(integrand)):
        law = here.law_of(source)
        parents = (
            here.variables.of_all(value for _, value in law.parameters) if law is not None else frozenset()
        )
        plain = all(x.is_Symbol for x in (source, *parents))
        if (
            parents
            and plain
            and not parents & _descendants(here, source)
            and sources - parents == {source}
            and not here.have_laws(parents)
        ):
            given = tuple(sp.ordered(parents))
            return None if (closed := _closed(here, integrand, given)) is None else (given, closed)
    return None


def _closed(here: Setting, integrand: sp.Expr, given: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """The variables that are ``given`` are held as constants."""
    if any(map(here.sources, integrand.atoms(Average))):
        return None
    if (key := ("law", integrand, given)) not in here.memory:
        scalar, held = Scalars(), frozenset(given)
        facts = [x for x in here.facts if here.variables.of_all(x.expressions()) <= held]
        own = [here.law_of(x) for x in here.sources(integrand) - held] if given else here.declarations
        goal = replace(here.goal, assumptions=(*own, *map(scalar.statement, facts)), lemmas=())
        found = named.closed_form(mean(scalar(integrand)), goal)
        closed = None if found is None else evaluated(scalar.restored(found[0]))
        here.memory[key] = closed if closed is not None and here.has_value(closed) else None
    return here.memory[key]


def _descendants(here: Setting, source: sp.Expr) -> set[sp.Expr]:
    """``source``, and the variables whose laws depend on it."""
    found = {source}
    own = [item for item in here.declarations if isinstance(item, HasLaw)]
    for _ in own:
        found |= {x.variable for x in own if found & here.variables.of_all(x.expressions())}
    return found
