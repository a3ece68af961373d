"""LaTeX as MathML."""

from __future__ import annotations

import html
from xml.etree import ElementTree

from symqueue.report.differences import CLOSE, OPEN

_BRACKETS, _BEFORE_OPERAND = set("()[]{}|⌊⌋⌈⌉"), set("=<>≤≥≠([,⟺⟹→")
_ACCENTS = {"^": "ˆ", "~": "˜"}
_SCRIPTED = ("msub", "msup", "msubsup", "munder", "munderover")


def mathml(latex: str, display: str) -> str:
    """latex2mathml's own serialiser leaves text unescaped, so its tree is serialised here."""
    from latex2mathml.converter import convert_to_element

    try:
        root = convert_to_element(latex.replace(OPEN, r"\boxed{").replace(CLOSE, "}"), display=display)
    except Exception:  # noqa: BLE001 (its errors share no base; an author's own LaTeX can raise any of them)
        return f"<code>{html.escape(latex.replace(OPEN, '').replace(CLOSE, ''))}</code>"
    del root.attrib["xmlns"]
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        if element.tag == "menclose" and OPEN in latex:
            element.tag, element.attrib = "mrow", {"class": "differs"}
    _as_in_tex(root)
    return ElementTree.tostring(root, encoding="unicode", method="html")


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
        if child.tag == "mo":
            child.text = "∗" if child.text == "*" else child.text
            unary = child.text == "−" and index > 0 and parent[index - 1].text in _BEFORE_OPERAND
            if script or unary or child.text in ("/", "∞"):
                child.attrib |= {"lspace": "0", "rspace": "0"}
            if child.text in _BRACKETS and not child.attrib.keys() & {"stretchy", "minsize"}:
                child.set("stretchy", "false")
        _as_in_tex(child, script or (index > 0 and parent.tag in _SCRIPTED))
