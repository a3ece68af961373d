"""The law of a process at one time. Where a chain speaks of no other time, the value is a random variable."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import HasLaw
from symqueue.claims.questions import Hypothesis, Reading
from symqueue.claims.relations import TRUE
from symqueue.claims.trees import binding, free_symbols, real_symbol, rebuild, substitute
from symqueue.documents.context.terms import terms_in


def at_one_time(reading: Reading) -> Reading:
    """With a symbol for ``N(t)`` if that has a law. Any other law of a process is left out."""
    for at, item in enumerate(reading.hypotheses):
        if isinstance(law := item.statement, HasLaw) and isinstance(law.variable, AppliedUndef):
            reading = _named(reading, at, law)
    return reading


def _named(reading: Reading, position: int, law: HasLaw) -> Reading:
    (path, time), members = law.variable.args, [x for x in reading.members if x is not None]
    parts = [part for member in members for part in sp.preorder_traversal(member)]
    values = {x for member in members for x in terms_in(member) if x.args[:1] == (path,)}
    values = {x for x in values if type(x) is type(law.variable) and len(x.args) == 2}
    moving = {binder[0] for binder in map(binding, parts) if binder}
    moving |= {part.args[1][0] for part in parts if isinstance(part, sp.Derivative)}
    general = any(time in free_symbols(value) for _, value in law.parameters)
    hypotheses = list(reading.hypotheses)
    hypotheses[position] = Hypothesis(TRUE)
    value = values.pop() if len(values) == 1 else None
    if value is None or free_symbols(value) & moving or not (general or value == law.variable):
        return replace(reading, hypotheses=tuple(hypotheses))
    if any(x.name[0].isupper() for x in free_symbols(value.args[1])):  # a random time
        return replace(reading, hypotheses=tuple(hypotheses))
    name = real_symbol("_".join((path.name, "at", *re.findall(r"\w+", str(value.args[1])))))

    def put(expr: sp.Basic) -> sp.Basic:
        return name if expr == value else rebuild(expr, [*map(put, expr.args)]) if expr.has(value) else expr

    hypotheses = [
        x if x.variables or x.conditions else replace(x, statement=x.statement.map(put)) for x in hypotheses
    ]
    parameters = tuple((key, substitute(x, {time: value.args[1]})) for key, x in law.parameters)
    hypotheses[position] = replace(reading.hypotheses[position], statement=HasLaw(name, law.law, parameters))
    return Reading(
        tuple(x if x is None else put(x) for x in reading.members), tuple(hypotheses), reading.note
    )
