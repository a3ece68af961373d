"""The pieces of a line in a report, before any format has set them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_latex, to_latex_lines
from symqueue.claims.printing.names import GREEK
from symqueue.claims.relations import Statement
from symqueue.claims.results import Space
from symqueue.claims.scope import Definition, Scope, Unknown
from symqueue.parse import parse_expression, parse_statement
from symqueue.parse.functions import ANY_ARITY

LINE_EMS = 35.0
_DIGITS_A_LINE = 50


@dataclass(frozen=True)
class Math:
    """A formula, whole and broken into lines."""

    latex: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Link:
    """A reference to the entry at ``anchor``."""

    text: str
    anchor: str


Span = str | Math | Link
Line = tuple[Span, ...]


def joined(items: Iterable[Span | Line], separator: str = ", ") -> Line:
    """The items with ``separator`` between them."""
    spans: list[Span] = []
    for item in items:
        spans += [separator] * bool(spans) + list(item if isinstance(item, tuple) else (item,))
    return tuple(spans)


def formula(x: sp.Basic | Statement, scope: Scope, ems: float = LINE_EMS) -> Math:
    return Math(to_latex(x, scope), tuple(to_latex_lines(x, scope, ems)))


def outcomes(space: Space, scope: Scope) -> Math:
    """A finite probability space as a table, with a row for each outcome."""

    def cell(text: str) -> str:
        span = recorded(text, scope)
        latex = span.latex if isinstance(span, Math) else rf"\text{{{text}}}"
        return re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", latex)

    head = " & ".join([*map(cell, space.variables), r"\text{probability}"])
    body = r" \\ ".join(" & ".join(map(cell, row)) for row in space.rows)
    latex = rf"\begin{{array}}{{{'r' * (len(space.variables) + 1)}}} {head} \\ \hline {body} \end{{array}}"
    return Math(latex, (latex,))


def recorded(text: str, scope: Scope) -> Span:
    """A value or statement that a result holds as text: typeset if it is a formula, else as it stands."""
    if decimal := re.fullmatch(r"(-?\d+(?:\.\d*)?)(?:e([+-]?)0*(\d+))?", text):
        mantissa, sign, exponent = decimal.groups()
        lines = re.findall(f".{{1,{_DIGITS_A_LINE}}}", mantissa)
        lines[-1] += rf" \times 10^{{{sign.strip('+')}{exponent}}}" if exponent else ""
        return Math("".join(lines), tuple(lines))
    if " +/- " in text:  # a value of which hardly a digit is known
        parts = [recorded(part, scope) for part in text.split(" +/- ")]
        latex = r" \pm ".join(part.latex for part in parts if isinstance(part, Math))
        return Math(latex, (latex,)) if all(isinstance(part, Math) for part in parts) else text
    if re.fullmatch("[a-z]{4,}", text) and text not in scope.names and text not in GREEK:  # as "diverges"
        return text
    functions = {
        name: len(item.parameters)
        for name, item in scope.names.items()
        if isinstance(item, Definition | Unknown) and item.parameters
    }
    functions = (
        dict.fromkeys(re.findall(r"\b([A-DF-OQ-Za-z])\(", text), ANY_ARITY) | functions
    )  # arbitrary ones
    for parse in (parse_expression, parse_statement):
        try:
            return formula(parse(text, functions, scope.names), scope)
        except InputError:
            continue
    return text
