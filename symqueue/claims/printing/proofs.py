"""A proof as plain text, for a terminal, and as Markdown, for a notebook."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symqueue.claims.printing.calculation import Line
from symqueue.claims.printing.latex import OPS

Printer = Callable[[Any], str]
_WIDEST = 56  # characters of a formula that the reasons of other lines still clear


def as_text(lines: Sequence[Line], show: Printer, latex: bool = False) -> list[str]:
    """The lines of a proof with their reasons in a column, and what they rest on indented beneath."""
    rows = list(_rows(lines, show, latex, ""))
    width = max((len(text) for text, why in rows if why and len(text) <= _WIDEST), default=0)
    return [f"{text:{width}}   [{why}]" if why else text for text, why in rows]


def _rows(lines: Sequence[Line], show: Printer, latex: bool, indent: str) -> Iterator[tuple[str, str]]:
    for line in lines:
        said, why = "" if line.formula is None else show(line.formula), "; ".join(line.reasons)
        if line.when:
            said += f", if {', '.join(map(show, line.when))}"
        if line.kind == "link":
            yield f"{indent}  {OPS[line.op] if latex else line.op} {said}", why
        elif line.kind == "heading" or line.formula is None:
            yield f"{indent}{why} {said}".rstrip(), ""
        else:
            yield indent + said, why
        if line.facts:
            yield f"{indent}      using {'; '.join(map(show, line.facts))}", ""
        yield from _rows(line.beneath, show, latex, indent + "      ")


def as_markdown(lines: Sequence[Line], latex: Printer, escape: Callable[[str], str]) -> str:
    """A paragraph for each line, with what it rests on folded beneath."""
    blocks = []
    for line in lines:
        op = rf"\quad {OPS[line.op]} " if line.kind == "link" else ""
        said = "" if line.formula is None else rf"$\displaystyle {op}{latex(line.formula)}$"
        if line.when:
            said += ", if " + ", ".join(f"${latex(item)}$" for item in line.when)
        why = f"*{escape('; '.join(line.reasons))}*" if line.reasons else ""
        blocks.append(" &emsp; ".join(filter(None, (why, said) if line.kind == "heading" else (said, why))))
        using = "Using " + "; ".join(f"${latex(fact)}$" for fact in line.facts) + "." if line.facts else ""
        if folded := "\n\n".join(filter(None, (using, as_markdown(line.beneath, latex, escape)))):
            blocks.append(f"<details><summary>{line.summary}</summary>\n\n{folded}\n\n</details>")
    return "\n\n".join(blocks)
