"""The three formats: for each, its file, its template's settings and how it sets a span."""

from __future__ import annotations

import html
from collections.abc import Sequence
from functools import cache
from xml.etree import ElementTree

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from symqueue.claims.errors import InputError
from symqueue.claims.results import DerivationResult
from symqueue.report.escapes import markdown_math, markdown_text, tex_math, tex_text
from symqueue.report.spans import Link, Math
from symqueue.report.view import Function, Report

FILES = {"tex": "report.tex", "md": "README.md", "html": "report.html"}


def render(result: DerivationResult, format: str, functions: Sequence[Function] = ()) -> dict[str, str]:
    """The report on ``result`` as files: relative path -> text. The same result gives the same text."""
    if format not in FILES:
        raise InputError(f"unknown report format {format!r}; choose one of {', '.join(FILES)}")
    template = _environment(format).get_template(f"report.{format}.j2")
    return {FILES[format]: template.render(report=Report(result, functions))}


@cache
def _environment(format: str) -> Environment:
    """Every value is escaped on its way out, unless it is ``Markup``, so that no template can forget to."""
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
    environment.filters["display"] = {"tex": _tex_display, "md": _markdown_display, "html": _html_display}[
        format
    ]
    return environment


def _tex(value: object) -> str:
    match value:
        case Markup():
            return str(value)
        case tuple():
            return "".join(map(_tex, value))
        case Math():
            return " ".join(rf"\fit{{${tex_math(line)}$}}" for line in value.lines)
        case Link():
            return rf"\hyperlink{{{value.anchor}}}{{{tex_text(value.text)}}}"
    return tex_text(str(value))


def _tex_display(math: Math) -> Markup:
    first, *rest = map(tex_math, math.lines)
    return Markup("\n".join([rf"\formula{{{first}}}", *(rf"\continued{{{line}}}" for line in rest)]))


def _markdown(value: object) -> str:
    match value:
        case Markup():
            return str(value)
        case tuple():
            return "".join(map(_markdown, value))
        case Math():
            return " ".join(f"$`{markdown_math(line)}`$" for line in value.lines)
        case Link():
            return f"[{markdown_text(value.text)}](#{value.anchor})"
    return markdown_text(str(value))


def _markdown_display(math: Math) -> Markup:
    body = " \\\\\n&\\qquad ".join(map(markdown_math, math.lines))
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
            return " ".join(_mathml(line, "inline") for line in value.lines)
        case Link():
            return f'<a href="#{value.anchor}">{html.escape(value.text)}</a>'
    return html.escape(str(value))


def _html_display(math: Math) -> Markup:
    lines = "".join(f"<div>{_mathml(line.removeprefix('{}'), 'block')}</div>" for line in math.lines)
    return Markup(f'<div class="formula">{lines}</div>')


def _mathml(latex: str, display: str) -> str:
    """latex2mathml's own serialiser leaves text unescaped, so its tree is serialised here."""
    from latex2mathml.converter import convert_to_element

    try:
        root = convert_to_element(latex, display=display)
    except Exception:  # noqa: BLE001 (its errors share no base; an author's own LaTeX can raise any of them)
        return f"<code>{html.escape(latex)}</code>"
    del root.attrib["xmlns"]
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
    return ElementTree.tostring(root, encoding="unicode", method="html")
