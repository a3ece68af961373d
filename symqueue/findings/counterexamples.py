"""A counterexample in one line, in the author's symbols."""

from __future__ import annotations

import re
from contextlib import suppress

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.results import Result, Space
from symqueue.findings.notation import Notation
from symqueue.findings.steps import called
from symqueue.parse import parse_expression, parse_statement
from symqueue.parse.functions import ANY_ARITY

_VERBATIM = re.compile(r"[-+\d.e/ ]+|diverges|undefined")


def in_one_line(result: Result, notation: Notation) -> str:
    found = result.counterexample
    assert found is not None

    def show(text: str) -> str:
        return in_notation(text, result, notation)

    point = ", ".join(f"{show(name)} = {show(value)}" for name, value in found.assignments)
    setting = [f"at {point}" * bool(point), _outcomes(found.space, result, notation) if found.space else ""]
    left, right = (x if x == "diverges" else f"is {show(x)}" for x in (found.lhs, found.rhs))
    part = f" of {show(found.part)}" if found.part else ""
    sides = f"the left side{part} {left} and the right side {right}"
    return ", ".join(filter(None, (*setting, sides))) + " (in floating point)" * (not found.certified)


def in_notation(text: str, result: Result, notation: Notation) -> str:
    """A name, value or statement that the ``result`` holds in the plain syntax."""
    if not notation.latex or _VERBATIM.fullmatch(text):
        return text
    functions = dict.fromkeys(called(result.statement), ANY_ARITY)
    names = {symbol.name for x in (result.statement, *result.assumptions) for symbol in x.free_symbols}
    for parse in (parse_expression, parse_statement):
        with suppress(InputError):
            return notation.write(parse(text, functions, names))
    return notation.name(text) if text.isidentifier() else text


def _outcomes(space: Space, result: Result, notation: Notation) -> str:
    """An event is read as a variable that is 1 where it occurs, which its author never wrote."""
    tests = (test.args for side in result.statement.expressions() for test in side.atoms(sp.Eq, sp.Ne))
    events = {str(x) for x, y in tests if y == 1} if notation.latex else set()
    if re.search(r"=\s*1\s*(?:\\right)?(?:[]),|]|\\}|\\mid)", result.entry.source or ""):
        events = set()

    def value(name: str, text: str) -> str:
        shown = in_notation(name, result, notation)
        if name in events:
            return "not " * (text != "1") + shown
        return f"{shown} = {in_notation(text, result, notation)}"

    rows = (", ".join(map(value, space.variables, values)) for values in space.outcomes)
    weighted = (
        f"({row}) has probability {mass}" for row, mass in zip(rows, space.probabilities, strict=True)
    )
    return "if " + " and ".join(weighted)
