"""The labels of displays and their citations, in the syntax of each format."""

from __future__ import annotations

import re

_AFTER = re.compile(
    r"[ \t]*\n?[ \t]*(?:\((?P<number>\d+(?:\.\d+)*[a-z]?)\)|:eqlabel:`(?P<role>[^`\n]+)`)"
    r"|[ \t]*\{#(?P<attribute>eq[^\s}]*)[^}\n]*\}|[ \t]*\((?P<myst>[A-Za-z][\w:.-]+)\)(?=[ \t]*(?:\n|\Z))"
)
_CITATION = re.compile(
    r"\\(?:eq|c|C|auto|v)?ref\{([^{}]*)\}|(?:\{(?:eq|ref|numref)\}|:eqref:)`([^`]+)`|\\@ref\(([^()]+)\)"
    r"|(?<![\w\\])\[?-?@(eq[-:][\w:-]*\w)\]?|\[[^\[\]]{0,40}\]\(#([^()\s]+)\)"
)
_LINK = re.compile(r"!?\[([^\[\]]*)\]\([^()\s]*(?:\([^()\s]*\)[^()\s]*)?\)|\]\([^()\s]*\)|</?[a-z]+\b[^<>]*>")


_NUMBERED = ("equation", "multline")
_BY_ROW = ("align", "alignat", "flalign", "gather", "eqnarray")
_RENUMBERS = re.compile(
    r"\\(?:chapter|appendix|numberwithin|counterwithin|theequation|setcounter|input|include|eqref|tag)\b"
    r"|subequations"
)
_INNER = re.compile(r"\\begin\{(\w+)\}.*?\\end\{\1\}|\\substack\{[^{}]*\}", re.S)


def counts_plainly(text: str) -> bool:
    """Whether LaTeX numbers the displays of a file 1, 2, 3, and its author may cite them by hand."""
    return not _RENUMBERS.search(text)


def numbers_in(environment: str | None, body: str) -> int:
    """How many LaTeX gives to a display."""
    rows = (
        _INNER.sub("x", body).split(r"\\") if environment in _BY_ROW else [body] * (environment in _NUMBERED)
    )
    return sum(not re.search(r"\\(?:nonumber|notag)\b", row) for row in rows)


def label_after(text: str, start: int) -> tuple[str | None, int]:
    """The label that follows a display, and where the prose goes on."""
    found = _AFTER.match(text, start)
    return (found[found.lastindex or 0], found.end()) if found else (None, start)


def as_latex(prose: str, format: str) -> str:
    """With ``\\eqref`` for every citation, and with the words alone of a link."""
    cited = _CITATION.sub(lambda found: rf"\eqref{{{found[found.lastindex or 0]}}}", prose)
    return _LINK.sub(lambda found: found[1] or "", cited) if format == "markdown" else cited
