"""The labelled lines that say on what domain an entry was examined, and what was found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from symqueue.claims.relations import Statement
from symqueue.claims.results import Counterexample, Result
from symqueue.claims.scope import Scope
from symqueue.report.differences import marked
from symqueue.report.parts import Row
from symqueue.report.spans import Line, Math, formula, joined, outcomes, recorded

ROW_EMS = 28.0


def _list(scope: Scope, statements: Iterable[Statement], separator: str = ", ") -> Line:
    return joined((formula(statement, scope, ROW_EMS) for statement in statements), separator)


def domain(item: Result, scope: Scope) -> Iterator[Row]:
    if item.reading:
        yield Row("Read as", (item.reading,))
    if item.entry.where:
        yield Row("Where", _list(scope, (definition.equation for definition in item.entry.where)))
    if assumptions := item.assumptions or item.entry.assume:
        yield Row("Assuming", _list(scope, assumptions))
    if item.excluded:
        yield Row("Excluded", (*_list(scope, item.excluded, "; "), " (a side is undefined there)"))


def finding(item: Result, scope: Scope) -> Iterator[Row]:
    if item.counterexample is not None:
        yield Row("Fails", (*_counterexample(item.counterexample, scope), _standing(item)))
        if item.counterexample.space:
            yield Row("Outcomes", (outcomes(item.counterexample.space, scope),))
    if item.method:
        yield Row("Method", (item.method,))
    if item.verdict == "checked":
        tested = f"held at {item.points} point{'s' * (item.points != 1)}"
        tested += f", to {item.digits} digits" if item.digits else ""
        tested += "" if item.certified else ", without rigorous error bounds"
        yield Row("Tested", (tested,))
    if item.reason:
        label = "No proof" if item.verdict == "checked" else "Reason"
        yield Row("Suspect" if item.suspect else label, (item.reason,))
    for index, text in enumerate(item.suggestions):
        repair = recorded(text, scope)
        if isinstance(repair, Math):
            repair = marked(formula(item.statement, scope), repair)[1]
        yield Row("Or" if index else "Perhaps", (repair,))


def _counterexample(found: Counterexample, scope: Scope) -> Line:
    point = joined(
        (recorded(name, scope), "\u00a0=\u00a0", recorded(x, scope)) for name, x in found.assignments
    )
    line: Line = ("at ", *point, ": ") if point else ()
    if found.part:
        line += ("in ", recorded(found.part, scope), ", ")
    if (found.lhs, found.rhs) == ("false", "true"):  # no one comparison is to blame
        line += ("the statement is false",)
    else:
        line += ("left side ", recorded(found.lhs, scope), ", right side ", recorded(found.rhs, scope))
    return line


def _standing(item: Result) -> str:
    """How far a counterexample can be relied on."""
    found = item.counterexample
    strength = "certified" if found and found.certified else "numerical evidence, not certified"
    return f" ({strength}{', given the premises' if item.premises else ''})"
