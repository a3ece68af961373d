"""Results and derivations as the Markdown that Jupyter shows for them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from symqueue.claims.entries import ERRATUM_KINDS, Entry, Paper
from symqueue.claims.printing.calculation import calculation
from symqueue.claims.printing.latex import to_latex
from symqueue.claims.printing.proofs import as_markdown
from symqueue.claims.relations import Statement
from symqueue.claims.scope import Scope

if TYPE_CHECKING:
    from symqueue.claims.results import DerivationResult, Result


def of_result(result: Result, scope: Scope | None = None) -> str:
    """The verdict and the statement, then the counterexample or the proof."""
    lines = [f"**{result.verdict or result.role}**" + (f" ({_text(result.method)})" if result.method else "")]
    lines[0] += _erratum(result.entry) + " (suspect)" * result.suspect
    lines += [_statement(result.entry, scope)]
    if result.assumptions:
        lines.append(f"Assuming {_listed(result.assumptions, scope)}.")
    if result.excluded:
        lines.append(f"Undefined where {_listed(result.excluded, scope)}.")
    if result.premises:
        lines.append(f"Given the premises {_text(', '.join(result.premises))}.")
    if result.given:
        lines.append(f"Given {_text(result.sources)}.")
    if found := result.counterexample:
        point = "".join(f", `{name} = {value}`" for name, value in found.assignments)
        lines.append(f"The sides are `{found.lhs}` and `{found.rhs}`{point.replace(',', ' at', 1)}.")
        if space := found.space:
            rows = [(*space.variables, "probability"), ("--:",) * (len(space.variables) + 1), *space.rows]
            lines.append("\n".join(f"| {' | '.join(map(_text, row))} |" for row in rows))
    lines += [f"Did you mean `{text}`?" for text in result.suggestions]
    lines += [_text(result.reason)] if result.reason else []
    proof = as_markdown(calculation(result, scope), partial(to_latex, scope=scope), _text)
    return "\n\n".join(filter(None, [*lines, proof]))


def of_paper(paper: Paper) -> str:
    return _listing(paper, ((entry, entry.role) for entry in paper.entries))


def of_derivation(derivation: DerivationResult) -> str:
    shown = (result for result in derivation.claims if result.role != "skipped")
    return _listing(derivation.paper, ((result.entry, result.verdict or result.role) for result in shown))


def _erratum(entry: Entry) -> str:
    kind = f", {ERRATUM_KINDS[entry.kind][0]}" if entry.kind else ""
    return f" (erratum{kind})" if entry.correction else ""


def _listing(paper: Paper, rows: Iterable[tuple[Entry, str]]) -> str:
    items = (
        f"- **{status}** {_text(entry.id)}{_erratum(entry)}: {_statement(entry, paper.scope)}"
        for entry, status in rows
    )
    return "\n".join([f"### {_text(paper.title or paper.id)}", "", *items])


def _statement(entry: Entry, scope: Scope | None) -> str:
    return "" if entry.role == "skipped" else rf"$\displaystyle {to_latex(entry.statement, scope)}$"


def _listed(statements: Iterable[Statement], scope: Scope | None) -> str:
    return ", ".join(f"${to_latex(statement, scope)}$" for statement in statements)


def _text(text: str) -> str:
    return re.sub(r"([\\`*_$<>\[\]#|&])", r"\\\1", text)
