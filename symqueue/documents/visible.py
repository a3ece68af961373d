"""The text of a manuscript that its reader sees: no comments, verbatim text or code."""

from __future__ import annotations

import re

_VERBATIM = r"\\begin\{(?P<env>[vV]erbatim\*?|lstlisting|minted|comment|alltt)\}.*?(?:\\end\{(?P=env)\}|\Z)"
_HIDDEN = {
    "latex": re.compile(
        rf"{_VERBATIM}|\\(?:verb\*?|lstinline)(?P<bar>[^\w\s{{\[])[^\n]*?(?P=bar)"
        r"|\\(?:url|href|lstinline|mintinline\{\w+\})\{[^}\n]*\}"
        r"|\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|(?<=\\end\{document\}).*|(?P<keep>\\.)|%+(?P<comment>[^\n]*)",
        re.S,
    ),
    "markdown": re.compile(
        r"^[ \t>]*(?P<fence>`{3,}|~{3,})(?P<info>[^\n`]*)\n(?P<body>.*?)(?:^[ \t>]*(?P=fence)|\Z)"
        r"|<!--(?P<comment>.*?)(?:-->|\Z)|<(?P<tag>pre|code)\b.*?(?:</(?P=tag)>|\Z)|\$`(?P<ticked>[^`\n]+)`\$"
        r"|(?P<keep>\$\$(?:(?!<!--)[^`]){1,4000}?\$\$|\\.)|(?P<ticks>`+)[^\n]+?(?P=ticks)|^[ ]{0,3}>"
        r"|(?<=\n\n)(?:(?: {4}|\t)(?![ \t]*(?:\$\$|\\\[|\\begin))[^\n]*(?:\n|\Z))+",
        re.S | re.M,
    ),
}
_DIRECTIVE = re.compile(r"\s*symqueue\s*:(.*)", re.S | re.I)
_ITEM = re.compile(r" {0,3}(?:[-*+]|\d{1,4}[.)]|!!!|\?\?\?|:)\s")


def visible(text: str, format: str) -> tuple[str, dict[int, str]]:
    """The text with the rest blanked on its own lines, and the directive at each NUL that it then has."""
    directives: dict[int, str] = {}

    def blanked(match: re.Match[str]) -> str:
        groups, blank = match.groupdict(), re.sub(r"[^\n]", " ", match[0])
        if groups["keep"]:
            return match[0]
        if groups.get("ticked"):
            return match[0].replace("`", " ").replace("$ ", r"\(", 1)[:-2] + r"\)"
        if (groups.get("info") or "").strip() in ("math", "{math}"):
            start, end = (place - match.start() for place in match.span("body"))
            return rf"\[{blank[2:start]}{match['body']}" + blank[end:].replace("  ", r"\]", 1)
        if found := _DIRECTIVE.match(groups["comment"] or ""):
            directives[match.start()] = found[1].strip()
            return "\0" + blank[1:]
        # A line that is all comment ends no paragraph.
        return "\f" + blank[1:] if groups["comment"] is not None else blank

    return _HIDDEN[format].sub(blanked, _unnested(text) if format == "markdown" else text), directives


def _unnested(text: str) -> str:
    """Markdown without the marks of quotations or the indentation of list items, which is not code."""
    lines, listed, quoted = text.split("\n"), False, False
    for index, line in enumerate(lines):
        if line[:1].strip():
            listed = bool(_ITEM.match(line))
        elif listed:
            lines[index] = re.sub(r"^(?: {1,4}|\t)", "", line)
        # Inside a formula a line may start with the sign >, so a quotation starts outside one.
        marks = re.match(r" {0,3}>[ >]*", line)
        quoted = bool(marks) and (quoted or not index or not lines[index - 1].strip())
        if marks and quoted:
            lines[index] = line[marks.end() :]
    return "\n".join(lines)
