"""Findings as the workflow commands by which GitHub Actions annotates a pull request."""

from __future__ import annotations

import os

from symqueue.findings.diagnostics import RULES, Diagnostic, from_here

_DATA = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_PROPERTY = _DATA | str.maketrans({":": "%3A", ",": "%2C"})


def annotation(item: Diagnostic) -> str:
    """Columns may be given only within one line. The log shows no properties, so the text has the place."""
    rule = RULES[item.rule]
    properties: dict[str, object] = {"title": f"symqueue ({item.rule})"}
    if item.file:
        properties["file"] = from_here(item.file, os.environ.get("GITHUB_WORKSPACE"))
        if region := item.region:
            properties |= {"line": region[0], "endLine": region[2]}
            properties |= {"col": region[1], "endColumn": region[3]} if region[0] == region[2] else {}
        elif item.result.entry.cell is None:
            properties["line"] = item.line
    listed = ",".join(f"{name}={str(value).translate(_PROPERTY)}" for name, value in properties.items())
    text = item.heading.removesuffix(item.message) + item.paragraph
    return f"::{rule.level.replace('note', 'notice')} {listed}::{text.translate(_DATA)}"
