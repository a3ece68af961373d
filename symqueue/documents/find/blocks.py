"""The kinds of theorem, proof and example, by the names that the formats give them."""

from __future__ import annotations

import re

_KINDS = {
    "theorem": "thm theo",
    "lemma": "lem",
    "proposition": "prop prp",
    "corollary": "cor",
    "claim": "",
    "fact": "",
    "conjecture": "cnj conj",
    "assumption": "",
    "definition": "defn def dfn",
    "remark": "rem rmk",
    "example": "exm",
    "exercise": "exr",
    "problem": "prob",
    "question": "",
    "solution": "sol soln answer myanswers",
    "hint": "",
    "proof": "prf pf",
    "algorithm": "alg",
}
BLOCKS = {name: kind for kind, others in _KINDS.items() for name in (kind, *others.split())}

# A paragraph that starts with "**Proof.**" or "Example 2.1:" opens a block that nothing closes.
LEAD_IN = (
    r"(?:[ \t*_{]|\\(?:noindent|textbf|textit|textsc|emph|paragraph|bf|it|em|sc)\b){0,8}"
    rf"(?P<lead>{'|'.join(kind.title() for kind in _KINDS)})"
    r"(?:[ ~]{1,2}\d+(?:\.\d+)*)?(?: \([^()\n$]{1,80}\))?(?:[.:](?!\w)[*_}]*|[*_}]+[.:]?|(?= *$))"
)
_TITLE = re.compile(rf"\W*({'|'.join(_KINDS)})\b(?! of (?!the |[A-Z]))", re.I)


def named_by(title: str) -> str | None:
    """The kind of block that a heading such as "Proof of the lemma" opens."""
    found = _TITLE.match(title)
    return found[1].lower() if found else None
