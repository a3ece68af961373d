"""Mathematics pasted from a paper or a web page, respelled in the plain syntax, and places in it."""

from __future__ import annotations

import re
import unicodedata

from symqueue.claims.errors import InputError
from symqueue.claims.printing.names import GREEK

MAX_LENGTH = 20_000

_SIGNS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("⇒⟹", "=>"),
    **dict.fromkeys("⇔⟺", "<=>"),
    **dict.fromkeys("→↦", "->"),
    **dict.fromkeys("‘’“”", "'"),
    **dict.fromkeys("\u200b\ufeff", " "),
    "≠": "!=",
    "∼": "~",
    "∞": " oo ",
    "∈": " in ",
    "∉": " not in ",
    "ℤ": " Integers ",
    "ℝ": " Reals ",
    "∧": " and ",
    "∨": " or ",
    "¬": " not ",
    "½": "(1/2)",
    "¼": "(1/4)",
    "¾": "(3/4)",
}
_PIECE = re.compile("(?P<raised>[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣᵗᵏ]+)|(?P<lowered>[₀-₉ₐ-ₜᵢⱼ]+)|.", re.DOTALL)
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


def respell(text: str) -> tuple[str, list[int]]:
    """``text`` with plain signs, and for each of its positions (and its end) the position in the original."""
    pieces, origins = [], []
    for match in _PIECE.finditer(text):
        piece = match.group()
        if match.lastgroup:
            level = unicodedata.normalize("NFKC", piece).replace("−", "-")
            piece = f"^({level})" if match.lastgroup == "raised" else f"_{level}"
        elif piece in _SIGNS:
            piece = _SIGNS[piece]
        elif unicodedata.decomposition(piece).startswith(("<font>", "<wide>", "<compat>")):
            piece = unicodedata.normalize("NFKC", piece)
        elif piece.isalnum() and unicodedata.decomposition(piece).startswith("<"):
            piece = "?"  # some other raised or fractional character, which must not pass for part of a name
        pieces.append(piece)
        origins += [match.start()] * len(piece)
    return "".join(pieces), [*origins, len(text)]


def spell_name(name: str) -> str:
    """``name`` with Greek letters spelled out, so that λ and lambda are one symbol."""
    parts = []
    for part in unicodedata.normalize("NFC", name).split("_"):
        letters = part.rstrip("0123456789")
        if letters in _GREEK_NAMES:
            part = _GREEK_NAMES[letters] + part[len(letters) :]
        elif any(letter in _GREEK_NAMES and letter.islower() for letter in letters):
            raise InputError(f"{name!r} looks like a product; write * between its factors")
        parts.append(part)
    return "_".join(parts)


def pointing(message: str, text: str, at: int) -> str:
    """``message``, with the part of ``text`` around ``at`` and a caret under that character."""
    start, end = max(0, at - 60), at + 30
    before = "..." * (start > 0) + text[start:at]
    shown = before + text[at:end] + "..." * (end < len(text))
    shown = "".join(char if char.isprintable() else " " for char in shown)
    return f"{message} (at character {at + 1})\n  {shown}\n  {' ' * len(before)}^"
