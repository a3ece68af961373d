"""A derivation's formulas as LaTeX macros, for its author's own manuscript."""

from __future__ import annotations

import re
import unicodedata

from symqueue.claims.printing import to_latex
from symqueue.claims.printing.names import GREEK
from symqueue.claims.relations import Relation
from symqueue.claims.results import DerivationResult, Result
from symqueue.report.escapes import tex_math

FILE = "formulas.tex"
_DIGITS = ["Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"]
_SPELLED = {letter: name for name, letter in GREEK.items()} | dict(zip("0123456789", _DIGITS, strict=True))


def macros(result: DerivationResult) -> str:
    """One macro for each entry that stands. Any other has none, so a manuscript that prints it fails."""
    lines = [
        _comment(f"Written by symqueue from the derivation {result.id}. Edit the derivation, not this file."),
        r"% \input it in a preamble that loads amsmath and amssymb, and use the macros in math mode.",
    ]
    taken: set[str] = set()
    for item in (item for item in result.claims if item.role != "skipped"):
        name = "sq" + _letters(result.id) + _letters(item.id)
        while name in taken:
            name += "X"
        taken.add(name)
        title = item.id + (f" ({item.label})" if item.label not in (None, item.id) else "")
        if objection := _objection(result, item):
            lines += ["", _comment(f"{title} is left out: {objection}.")]
            continue
        statement = item.statement
        shown = statement.rhs if item.entry.exported and isinstance(statement, Relation) else statement
        body = tex_math(to_latex(shown, result.paper.scope))
        lines += ["", _comment(f"{title}: {_standing(item)}"), rf"\newcommand{{\{name}}}{{{body}}}"]
    return "\n".join(lines) + "\n"


def _objection(result: DerivationResult, item: Result) -> str | None:
    if item.verdict in ("refuted", "undecided"):
        return f"it is {item.verdict}"
    if item.correction is not None:
        return "it is an erratum as printed"
    return result.objection(item) if item.entry.exported else None


def _standing(item: Result) -> str:
    parts: list[str | None]
    parts = [item.verdict if item.role == "claim" else "formula" if item.entry.exported else item.role]
    if item.entry.where:
        parts.append("where " + ", ".join(str(definition.equation) for definition in item.entry.where))
    if item.assumptions:
        parts.append("assuming " + ", ".join(map(str, item.assumptions)))
    if premises := [premise for premise in item.premises if premise != item.id]:
        parts.append("given the premises " + ", ".join(premises))
    return "; ".join(filter(None, parts))


def _comment(text: str) -> str:
    return "% " + " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _letters(id: str) -> str:
    """``series-2.7`` as SeriesTwoDotSeven: the name of a macro has letters only."""
    text = re.sub(r"(?<=\d)\.(?=\d)", " dot ", unicodedata.normalize("NFKD", id))
    text = "".join(f" {_SPELLED[c]} " if c in _SPELLED else c for c in text if not unicodedata.combining(c))
    return "".join(word[0].upper() + word[1:] for word in re.findall("[A-Za-z]+", text))
