"""Plain Unicode text, made to come out as written in LaTeX and in Markdown.

The LaTeX is pure ASCII, so that it means the same to pdflatex and lualatex.
"""

from __future__ import annotations

import re
import unicodedata

from symqueue.claims.printing.names import GREEK


def _pairs(table: str) -> dict[str, str]:
    return {item[0]: item[1:] for item in table.split()}


_TEXT = _pairs(
    r"""
    \textbackslash ^textasciicircum ~textasciitilde <textless >textgreater |textbar "textquotedbl
    `textasciigrave 'textquotesingle ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright
    „quotedblbase «guillemotleft »guillemotright –textendash —textemdash …dots §S ¶P †dag ‡ddag •textbullet
    °textdegree ©textcopyright ®textregistered ™texttrademark £pounds €texteuro ¥textyen ‰textperthousand
    ¡textexclamdown ¿textquestiondown ½textonehalf ¼textonequarter ¾textthreequarters ßss æae ÆAE œoe ŒOE
    øo ØO łl ŁL đdj ĐDJ ðdh ÐDH þth ÞTH ıi
    """
)
_MATH = {letter: name for name, letter in GREEK.items()} | _pairs(
    """
    εvarepsilon ϵepsilon φvarphi ϕphi ϑvartheta ςvarsigma ϱvarrho ∞infty ≤le ≥ge ⩽leqslant ⩾geqslant ≠ne
    ≈approx ≡equiv ∼sim ≃simeq ≅cong ∝propto ≪ll ≫gg ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∗ast ⋆star ∘circ ⊗otimes
    ⊕oplus →to ←leftarrow ↔leftrightarrow ↦mapsto ↑uparrow ↓downarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow
    ⟹Longrightarrow ⟺Longleftrightarrow ∈in ∉notin ⊂subset ⊆subseteq ⊃supset ⊇supseteq ∪cup ∩cap ∅emptyset
    ∀forall ∃exists ¬neg ∧wedge ∨vee ∑sum ∏prod ∫int ∂partial ∇nabla ∆Delta √surd ℓell ⌊lfloor ⌋rfloor ⌈lceil
    ⌉rceil ⟨langle ⟩rangle ‖Vert ∣mid ⊥perp ⋯cdots ✓checkmark □square ∎blacksquare
    """
)
_CHARACTERS = {
    **{char: f"\\{name}{{}}" for char, name in _TEXT.items()},
    **{char: f"\\ensuremath{{\\{name}}}" for char, name in _MATH.items()},
    **{char: f"\\{char}" for char in "#$%&_{}"},
    **{char: f"{{{char}}}" for char in "[]"},
    **{char: f"\\ensuremath{{\\mathbb{{{name}}}}}" for char, name in zip("ℕℤℚℝℂℙ𝔼", "NZQRCPE", strict=True)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‐‑", "ABEZHIKMNOPTXo--", strict=True)),
    "−": r"\ensuremath{-}",
    "′": r"\ensuremath{'}",
    "″": r"\ensuremath{''}",
    "\u00a0": "~",
}
_ACCENT_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328"
_ACCENTS = dict(zip(_ACCENT_MARKS, "`'^~=u.\"rHvdck", strict=True))
_MATH_ACCENTS = _pairs("\u0301acute \u0302hat \u0303tilde \u0304bar \u0307dot \u0308ddot")
_LETTER_WITH_MARKS = re.compile(".[\u0300-\u036f]*", re.DOTALL)
_LONGEST_WORD = 24


def tex_text(text: str) -> str:
    """``text`` for LaTeX's text mode. A character that the fonts lack shows as its code point, [U+4E2D]."""
    return " ".join(map(_tex_word, re.split(r"[^\S\u00a0]+", unicodedata.normalize("NFC", text))))


def tex_math(latex: str) -> str:
    """``latex`` with any letter beyond ASCII, as a name may hold, spelled for TeX."""
    return re.sub(r"[^\x00-\x7f]+", lambda found: rf"\text{{{tex_text(found[0])}}}", latex)


def _tex_word(word: str) -> str:
    letters = _LETTER_WITH_MARKS.findall(word)
    pieces = []
    for before, letter, after in zip(["", *letters], letters, [*letters[1:], ""], strict=False):
        apostrophe = letter == "'" and before.isalpha() and after.isalpha()
        pieces.append("'" if apostrophe else _tex_letter(letter))
        if letter == after and letter in "-,":
            pieces.append(r"\noligature{}")
        if len(letters) > _LONGEST_WORD and after:
            pieces.append(r"\allowbreak{}" if letter in "/-_.,=&" else r"\lastresort{}")
    return "".join(pieces)


def _tex_letter(letter: str) -> str:
    if letter in _CHARACTERS:
        return _CHARACTERS[letter]
    if unicodedata.category(letter[0]) in ("Cc", "Cf"):
        return ""
    if letter.isascii():
        return letter
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base in _MATH and len(marks) == 1 and marks[0] in _MATH_ACCENTS:
        return rf"\ensuremath{{\{_MATH_ACCENTS[marks[0]]}{{\{_MATH[base]}}}}}"
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        latex = _tex_letter(base)
        for mark in marks:
            latex = f"\\{_ACCENTS[mark]}{{{latex}}}"
        return latex
    plain = unicodedata.normalize("NFKC", letter)
    if plain != letter and not any(map(unicodedata.combining, plain)):
        kind = unicodedata.decomposition(letter[0]).split(" ")[0]
        command = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind, "")
        return f"{command}{{{tex_text(plain)}}}"
    return "".join(rf"\allowbreak{{[U+{ord(char):04X}]}}" for char in letter)


def markdown_text(text: str) -> str:
    """``text`` on one line of GitHub's Markdown, with nothing in it taken for markup or mathematics."""
    line = re.sub(r"[\\`*_\[\]<>|~&#]", r"\\\g<0>", re.sub(r"\s+", " ", text))
    line = re.sub(r"^( ?\d+)([.)] )|^( ?)([-+=])", r"\1\3\\\2\4", line)
    return line.replace("$", "<span>$</span>")


def markdown_math(latex: str) -> str:
    """``latex`` without the characters that would end a code span or a table cell."""
    return " ".join(latex.replace(r"\|", r"\Vert ").replace("|", r"\vert ").replace("`", "'").split())
