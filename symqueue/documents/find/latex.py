"""The view of a LaTeX file: no comments, verbatim text, programs or drawings."""

from __future__ import annotations

import re

from symqueue.documents.find.pieces import Mark, View, blank, hidden_comment

_NO_PROSE = (
    r"[vV]erbatim\*?|lstlisting|minted|comment|alltt|tikzpicture|algorithmic|filecontents\*?"
    r"|(?:py|sage)(?:block|code|console|verbatim|silent)"
)
_HIDDEN = re.compile(
    rf"\\begin\{{(?P<env>{_NO_PROSE})\}}.*?(?:\\end\{{(?P=env)\}}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<bar>[^\w\s{\[])[^\n]*?(?P=bar)"
    r"|\\(?:url|href|lstinline|mintinline\{\w+\})\{[^}\n]*\}"
    r"|\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|(?<=\\end\{document\}).*|(?P<keep>\\.)|%+(?P<comment>[^\n]*)",
    re.S,
)


def view(text: str) -> View:
    marks: dict[int, Mark] = {}

    def shown(match: re.Match[str]) -> str:
        if match["keep"]:
            return match[0]
        return blank(match[0]) if match["comment"] is None else hidden_comment(match, marks)

    return View(_HIDDEN.sub(shown, text), marks)
