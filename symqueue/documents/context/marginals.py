"""What a law says beyond its own variable: of ``f_X``, ``F_X`` and ``M_X``, and of a process at one time."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue import laws
from symqueue.claims.probability import Expectation, HasLaw, Probability
from symqueue.claims.questions import Hypothesis, Reading
from symqueue.claims.relations import TRUE, Relation
from symqueue.claims.trees import binding, free_symbols, node, real_symbol, rebuild, substitute
from symqueue.documents.context.terms import terms_in

_POINT = real_symbol("point")


def law_functions(exprs: Sequence[sp.Expr]) -> list[tuple[sp.Expr, str]]:
    """The calls such as ``F_X(x)``, each with the name of its variable."""
    calls = (x for expr in exprs for x in terms_in(expr) if isinstance(x, AppliedUndef) and len(x.args) == 1)
    return [(x, x.name[2:]) for x in sorted(calls, key=str) if re.fullmatch("[fFM]_[A-Z]", x.name)]


def with_law_functions(reading: Reading, given: Set[str | None]) -> Reading:
    """With the usual meaning of each whose variable has a law, unless the text has ``given`` one."""
    stated = (item.statement for item in reading.hypotheses if item.standing != "customary")
    known = {x.variable: laws.named(x) for x in stated if isinstance(x, HasLaw)}
    found = []
    for call, name in law_functions([x for x in reading.members if x is not None]):
        variable, head = real_symbol(name), rebuild(call, [_POINT])
        if call.name in given or (law := known.get(variable)) is None:
            continue
        growth = node(sp.exp, node(sp.Mul, _POINT, variable))
        body = {
            "f": law.density(_POINT),
            "F": node(Probability, node(sp.Le, variable, _POINT), sp.Tuple()),
            "M": node(Expectation, growth, sp.Tuple()),
        }[call.name[0]]
        conditions = law.within(_POINT) if call.name[0] == "f" else ()
        found.append(Hypothesis(Relation(head, "=", body), "fact", (_POINT,), conditions))
    return replace(reading, hypotheses=(*reading.hypotheses, *dict.fromkeys(found)))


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
