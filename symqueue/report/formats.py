"""The three formats: for each, its file, its template's settings and how it sets a span."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from symqueue.claims.errors import InputError
from symqueue.claims.files import Content, Rendered
from symqueue.claims.results import VERDICTS, DerivationResult, Result
from symqueue.claims.scope import Scope
from symqueue.report import macros
from symqueue.report.differences import CLOSE, OPEN
from symqueue.report.escapes import markdown_math, markdown_text, tex_math, tex_text
from symqueue.report.mathml import mathml
from symqueue.report.parts import Drawn, Function
from symqueue.report.proofs import Citer, ProofLine, proof_of
from symqueue.report.spans import Link, Math
from symqueue.report.view import Report

FILES = {"tex": "report.tex", "md": "README.md", "html": "report.html"}
_FONT_URL = "<font>"  # no escaped text has an angle bracket


def render(
    result: DerivationResult,
    format: str,
    functions: Sequence[Function] = (),
    figures: Sequence[Drawn] = (),
    *,
    proofs: bool = False,
    summary: Sequence[str] = (),
) -> dict[str, Content]:
    """The report on ``result`` as files, by relative path. The same result gives the same files.

    ``proofs`` adds them to the LaTeX as an appendix. The other formats always have them, folded.
    The HTML of a manuscript is its text, annotated, under the lines of ``summary``.
    """
    if format == "html" and result.paper.texts:
        return {FILES[format]: _annotated(result, summary)}
    template = _environment(format).get_template(f"report.{format}.j2")
    text = template.render(report=Report(result, functions, figures), proofs=proofs)
    if format == "html":
        return {FILES[format]: _embedded(text, figures)}
    files: dict[str, Content] = {FILES[format]: text}
    if format == "md":
        return files | {
            f"figures/{item.id}.svg": Rendered(item.svg.encode(), item.recipe) for item in figures
        }
    files[macros.FILE] = macros.macros(result)
    return files | {f"figures/{item.id}.pdf": Rendered(item.pdf, item.recipe) for item in figures}


def _annotated(result: DerivationResult, summary: Sequence[str]) -> Rendered:
    from symqueue.report.annotated import Page  # its parsers are slow to load

    page, template = Page(result), _environment("html").get_template("annotated.html.j2")
    return _embedded(page.resolved(template.render(page=page, summary=summary)), ())


def render_proof(result: Result, scope: Scope, format: str = "html", cite: Citer = str) -> Markup:
    """The proof of ``result`` as a calculation, for a page that has the reports' style sheet or preamble.

    It is empty if there are no steps. ``cite`` may turn the id that a reason names into a ``Link``.
    """
    return _set_proof(format, proof_of(result, scope, cite))


def _set_proof(format: str, lines: Sequence[ProofLine]) -> Markup:
    template = _environment(format).get_template(f"proof.{format}.j2")
    return Markup(template.render(lines=lines).strip() if lines else "")


def render_index(entries: Sequence[Mapping[str, Any]], format: str) -> str:
    """A page that lists reports. An entry has an id, a title, a source, counts and ``files`` to link to."""
    return _environment(format).get_template(f"index.{format}.j2").render(entries=entries)


def _embedded(page: str, figures: Sequence[Drawn]) -> Rendered:
    """``page`` with its pictures and its font in the places that the template left for them."""
    from symqueue.report.font import font_for  # fontTools is slow to load

    whole = page.replace(_FONT_URL, font_for(page))
    for item in figures:
        whole = whole.replace(f'<picture id="{item.id}">', item.svg.strip())
    return Rendered(whole.encode(), "\n".join([page, *(item.recipe for item in figures)]))


@cache
def _environment(format: str) -> Environment:
    """Every value is escaped on its way out, unless it is ``Markup``, so that no template can forget to."""
    if format not in FILES:
        raise InputError(f"unknown report format {format!r}; choose one of {', '.join(FILES)}")
    environment = Environment(
        loader=PackageLoader("symqueue.report"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize={"tex": _tex, "md": _markdown, "html": _html}[format],
    )
    if format == "tex":  # braces, % and # are all taken
        environment.block_start_string, environment.block_end_string = "<%", "%>"
        environment.variable_start_string, environment.variable_end_string = "<<", ">>"
        environment.comment_start_string, environment.comment_end_string = "<#", "#>"
    displays = {"tex": _tex_display, "md": _markdown_display, "html": _html_display}
    environment.filters["display"] = displays[format]
    environment.filters["large"] = _tex_large if format == "tex" else _markdown_large
    environment.filters["proof"] = partial(_set_proof, format)
    environment.globals["verdicts"] = VERDICTS
    environment.filters["url"] = lambda path: Markup(quote(path))
    return environment


def _tex_lines(math: Math) -> list[str]:
    return [tex_math(line).replace(OPEN, r"\differs{").replace(CLOSE, "}") for line in math.lines]


def _markdown_lines(math: Math) -> list[str]:
    lines = map(markdown_math, math.lines)
    return [line.replace(OPEN, r"{\color{red}\underline{").replace(CLOSE, "}}") for line in lines]


def _tex(value: object) -> str:
    match value:
        case Markup():
            return str(value)
        case tuple():
            return "".join(map(_tex, value))
        case Math():
            return " ".join(rf"\fit{{${line}$}}" for line in _tex_lines(value))
        case Link():
            return rf"\hyperlink{{{value.anchor}}}{{{tex_text(value.text)}}}"
    return tex_text(str(value))


def _tex_display(math: Math) -> Markup:
    first, *rest = _tex_lines(math)
    return Markup("\n".join([rf"\formula{{{first}}}", *(rf"\continued{{{line}}}" for line in rest)]))


def _tex_large(math: Math) -> Markup:
    """In the style of a display, but within a paragraph."""
    return Markup(" ".join(rf"\fit{{$\displaystyle {line}$}}" for line in _tex_lines(math)))


def _markdown_large(math: Math) -> Markup:
    return Markup(" ".join(rf"$`\displaystyle {line}`$" for line in _markdown_lines(math)))


def _markdown(value: object) -> str:
    match value:
        case Markup():
            return str(value)
        case tuple():
            return "".join(map(_markdown, value))
        case Math():
            return " ".join(f"$`{line}`$" for line in _markdown_lines(value))
        case Link():
            return f"[{markdown_text(value.text)}](#{value.anchor})"
    return markdown_text(str(value))


def _markdown_display(math: Math) -> Markup:
    body = " \\\\\n&\\qquad ".join(_markdown_lines(math))
    if len(math.lines) > 1:
        body = f"\\begin{{aligned}}\n&{body}\n\\end{{aligned}}"
    return Markup(f"```math\n{body}\n```")


def _html(value: object) -> str:
    match value:
        case Markup():
            return str(value)
        case tuple():
            return "".join(map(_html, value))
        case Math():
            return " ".join(mathml(line, "inline") for line in value.lines)
        case Link():
            return f'<a href="#{value.anchor}">{html.escape(value.text)}</a>'
    return html.escape(str(value))


def _html_display(math: Math) -> Markup:
    lines = "".join(f"<div>{mathml(line.removeprefix('{}'), 'block')}</div>" for line in math.lines)
    return Markup(f'<div class="formula">{lines}</div>')
