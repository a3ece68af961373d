"""LaTeX as MathML."""

from __future__ import annotations

import html
import re
import unicodedata
from contextlib import suppress
from itertools import zip_longest
from xml.etree import ElementTree

from symqueue.report.differences import CLOSE, OPEN

_BRACKETS, _BEFORE_OPERAND = set("()[]{}|⌊⌋⌈⌉"), set("=<>≤≥≠([,⟺⟹→")
_ACCENTS = {"^": "ˆ", "~": "˜"}
_SCRIPTED = ("msub", "msup", "msubsup", "munder", "munderover")
_SIGNS = set("<>:;!'-[]≔≕≤≥≠≈⩽⩾⟺⟹⟸⟶×·±⟨⟩")
_WITH_LIMITS = (
    "∑",
    "∏",
    "⋃",
    "⋂",
    "max",
    "min",
    "sup",
    "inf",
    "argmax",
    "argmin",
    "lim\u2006sup",
    "lim\u2006inf",
)
_TALL = ("mfrac", "mtable", "msqrt", "mroot", "munder", "munderover", "msubsup")
_UNSAFE = ("href", "style")


def mathml(latex: str, display: str) -> str:
    root = element(latex, display)
    if root is None:
        return f"<code>{html.escape(latex.replace(OPEN, '').replace(CLOSE, ''))}</code>"
    return serialised(root)


def serialised(root: ElementTree.Element) -> str:
    """latex2mathml's own serialiser leaves text unescaped."""
    return ElementTree.tostring(root, encoding="unicode", method="html")


def element(latex: str, display: str, foreign: bool = False) -> ElementTree.Element | None:
    """The tree, unless the LaTeX cannot be converted. ``foreign`` LaTeX is an author's own."""
    from latex2mathml.converter import convert_to_element

    # It would set a lone upright letter in italics, and this relation as a tilde.
    latex = re.sub(r"\\sim(?![A-Za-z])", r"\\thicksim ", latex.replace(r"\mathrm{", r"\mathrm {"))
    try:
        root = convert_to_element(latex.replace(OPEN, r"\boxed{").replace(CLOSE, "}"), display=display)
        del root.attrib["xmlns"]
        for node in root.iter():
            node.text = node.text and html.unescape(node.text)
            if node.tag == "menclose" and OPEN in latex:
                node.tag, node.attrib = "mrow", {"class": "differs"}
            node.attrib = {name: value for name, value in node.attrib.items() if name not in _UNSAFE}
        if foreign:
            _as_in_core(root, display == "block")
        _as_in_tex(root)
    except Exception:  # noqa: BLE001 (its errors share no base; an author's own LaTeX can raise any of them)
        return None
    return root


def _as_in_core(parent: ElementTree.Element, display: bool) -> None:
    """MathML Core, which is what Chromium has, knows no alphabets, and spaces no named function."""
    if len(parent) and parent[0].get("fence") and not any(map(_is_tall, parent.iter())):
        for fence in parent.findall("mo[@stretchy]"):
            fence.set("stretchy", "false")
    for child, following in zip_longest(parent, parent[1:]):
        text, variant = child.text or "", child.get("mathvariant")
        if variant and variant != "normal":
            child.text = "".join(_lettered(character, variant) for character in text)
            child.set("mathvariant", "normal")
        elif text[:1] == "\\" and text[1:]:
            child.tag, child.attrib = "mtext", {"class": "source"}
        elif text.isascii() and text.replace(" ", "").isalpha() and (text[1:] or child.tag == "mo"):
            tight = following is not None and parent.tag not in _SCRIPTED and _opens(following)
            child.tag = "mo"
            child.attrib |= {"lspace": "0.1em", "rspace": "0" if tight else "0.17em"}
        elif child.tag == "mi" and text in _SIGNS:
            child.tag, child.text = "mo", text.replace("-", "−")
        elif child.tag == "mo" and text in ("|", "‖", "⊤", "⋯", "."):
            child.attrib |= {"lspace": "0.06em", "rspace": "0.06em"}
        if "minsize" in child.attrib:
            child.attrib |= {"stretchy": "true", "symmetric": "true"}
        if display and child.tag in ("msub", "msubsup") and child[0].text in _WITH_LIMITS:
            child.tag = "munder" if child.tag == "msub" else "munderover"
            child[0].set("movablelimits", "true")
        _as_in_core(child, display)


def _is_tall(node: ElementTree.Element) -> bool:
    return node.tag in _TALL or node.text in ("∑", "∏", "∫")


def _opens(node: ElementTree.Element) -> bool:
    return _opens(node[0]) if len(node) else node.text in _BRACKETS


def _lettered(character: str, variant: str) -> str:
    """The letter of one of Unicode's mathematical alphabets, some of which are among the older symbols."""
    name = re.sub("LATIN |GREEK |LETTER |LUNATE ", "", unicodedata.name(character, ""))
    style = variant.upper().replace("BOLD-", "BOLD ").replace("-ITALIC", " ITALIC")
    older = style.replace("FRAKTUR", "BLACK-LETTER")
    for full in (
        f"MATHEMATICAL {style} {name}",
        f"{older} {name}",
        f"MATHEMATICAL {style.split()[0]} {name}",
    ):
        with suppress(KeyError):
            return unicodedata.lookup(full)
    return character


def _as_in_tex(parent: ElementTree.Element, script: bool = False) -> None:
    """Space the operators and place the limits of sums as TeX does."""
    if parent.tag == "msubsup" and parent[0].text in ("∑", "∏"):
        parent.tag = "munderover"
    elif parent.tag == "msub" and parent[0].text == "lim":
        parent.tag = "munder"
        parent[0].set("movablelimits", "true")
    elif parent.tag == "mover":
        parent[1].text = _ACCENTS.get(parent[1].text or "", parent[1].text)
        parent.attrib.pop("accent", None)  # which Chromium sets touching the letter
    for index, child in enumerate(parent):
        if child.tag == "mi" and "Α" <= (child.text or "") <= "Ω":
            child.attrib.setdefault("mathvariant", "normal")
        if child.tag == "mo":
            child.text = "∗" if child.text == "*" else child.text
            unary = child.text == "−" and index > 0 and parent[index - 1].text in _BEFORE_OPERAND
            if script or unary or child.text in ("/", "∞"):
                child.attrib |= {"lspace": "0", "rspace": "0"}
            if child.text in _BRACKETS and not child.attrib.keys() & {"stretchy", "minsize"}:
                child.set("stretchy", "false")
        _as_in_tex(child, script or (index > 0 and parent.tag in _SCRIPTED))
