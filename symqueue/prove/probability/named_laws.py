"""Means of variables whose laws are named."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue import laws
from symqueue.claims.probability import Average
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
    """The finite value that the laws of its variables give to a mean."""
    integrand = moment.args[0]
    sources = here.sources(integrand)
    if (
        moment.given
        or not sources
        or not here.have_laws(sources)
        or any(map(here.sources, integrand.atoms(Average)))
    ):
        return None
    if (key := ("law", moment)) not in here.memory:
        scalar = Scalars()
        facts = [scalar.statement(item) for item in here.facts if not here.variables.is_random(item)]
        goal = replace(here.goal, assumptions=(*here.declarations, *facts), lemmas=())
        found = named.closed_form(mean(scalar(integrand)), goal)
        closed = None if found is None else evaluated(scalar.restored(found[0]))
        here.memory[key] = closed if closed is not None and here.has_value(closed) else None
    return here.memory[key]
