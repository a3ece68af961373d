"""An author's formula as rows and cells of MathML, with marks at its signs.

The tokens are put into the LaTeX that latex2mathml knows. What it cannot set, such as words, references and
marks, is a hole in that LaTeX, which is filled in the tree that comes back.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

from symqueue.parse.latex import Macro
from symqueue.parse.latex.macros import Token, Unreadable, expand
from symqueue.report.annotated.words import words
from symqueue.report.mathml import element, serialised

_HOLE, _SPACE, _MARK = "\ufdd2", "\ufdd3", "\ufdd4"
_WORDS = re.compile(r"\\(?:text(?:rm|it|bf|sf|tt|sc|up|normal)?|[mh]box|emph)")
_IN_WORDS = re.compile(
    r"\\(?:text(?!style|color)\w*|[mh]box|emph|\w*intertext|tag\*?)\s*\{((?:[^{}]++|\{[^{}]*+\})*+)\}"
)
_GAP = re.compile(r"(\\[A-Za-z]+\s*|%[^\n]*)|\s")
_BETWEEN_WORDS = re.compile(r"(\\[A-Za-z]+\s*|%[^\n]*)|(?<=[a-z]{2}) (?=[a-z]{2})")
_REFERENCES = (r"\eqref", r"\ref", r"\cref", r"\Cref", r"\autoref")
_ALIGNED = re.compile(
    r"(?:split|aligned|gathered|multlined|align|gather|eqnarray|equation|multline)(?:at)?\*?"
)
_NUMBERED = re.compile(r"equation|(?:x{0,2}|fl)align(?:at)?|gather|multline|(?:IEEE)?eqnarray|dmath")
_COLUMNS = re.compile(r"\A\s*\{(?:\d|[rclRCL]{2,})\}(?=\s)|\A\[[tbc]\]")
_RELATIONS = set("=<>≤≥≠≈⩽⩾⟺⟹⇔⇒")

# Commands that show nothing, with the number of arguments that go with them.
_UNSEEN = {
    **dict.fromkeys(
        [
            "qedhere",
            "nolimits",
            "ensuremath",
            "allowbreak",
            "displaybreak",
            "protect",
            "xspace",
            "relax",
            "hfill",
            "nobreak",
            "mathstrut",
            "centering",
            "noindent",
            "mathop",
            "mathrel",
            "mathbin",
            "mathord",
            "smash",
            "mathclap",
            "mathllap",
            "mathrlap",
            "lefteqn",
            "shoveleft",
            "shoveright",
            "MoveEqLeft",
            "/",
            "-",
        ],
        0,
    ),
    **dict.fromkeys(
        [
            "color",
            "textcolor",
            "href",
            "style",
            "class",
            "cssId",
            "vspace",
            "index",
            "noalign",
            "require",
            "cline",
        ],
        1,
    ),
}
_SYNONYMS = {
    **dict.fromkeys((r"\mathds", r"\mathbbm"), r"\mathbb"),
    **dict.fromkeys((r"\dotsc", r"\dotso", r"\dots", r"\hdots"), r"\ldots"),
    **dict.fromkeys((r"\dotsb", r"\dotsm", r"\dotsi"), r"\cdots"),
    **dict.fromkeys((r"\nicefrac", r"\sfrac"), r"\tfrac"),
    **dict.fromkeys((r"\lvert", r"\rvert", r"\vert"), "|"),
    **dict.fromkeys((r"\lVert", r"\rVert", r"\Vert"), r"\|"),
    **dict.fromkeys((r"\coloneqq", r"\coloneq"), "≔"),
    **dict.fromkeys((r"\cr", r"\newline"), r"\\"),
    r"\eqqcolon": "≕",
    r"\lt": "<",
    r"\gt": ">",
    r"\colon": ":",
    r"\mleft": r"\left",
    r"\mright": r"\right",
    "\\\n": r"\ ",
    "\\": "",
    r"\bm": r"\boldsymbol",
    r"\intercal": r"\top",
}


@dataclass(frozen=True)
class Mark:
    """It stands on the source from ``start`` to ``end`` if that is a ``sign``, and else after it."""

    start: int
    end: int
    sign: bool
    attributes: dict[str, str]


@dataclass
class Row:
    """``cells`` and the ``words`` above them are HTML. ``tag`` is a number that the author chose."""

    cells: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    tag: str | None = None
    numbered: bool = True
    words: str = ""


@dataclass(frozen=True)
class Display:
    """``layout`` is the environment that arranges the rows. They may have ``one`` number between them."""

    rows: list[Row]
    layout: str
    numbered: bool
    one: bool


class Typesetter:
    """``refer`` gives the text for a reference to a label, and whether it goes in parentheses."""

    def __init__(self, refer: Callable[[str, bool], str]) -> None:
        self._refer = refer
        self._spaced: dict[int, tuple[Mapping[str, Macro], dict[str, Macro]]] = {}
        self._holes: list[Element] = []
        self._marks: list[tuple[Mark, list[str]]] = []

    def inline(self, source: str, macros: Mapping[str, Macro], marks: Sequence[Mark] = ()) -> str:
        tokens = self._tokens(source, macros, marks)
        return self._set([x for x, depth in _depths(tokens) if depth or x not in ("&", r"\\")], Row(), False)

    def display(
        self, source: str, macros: Mapping[str, Macro], marks: Sequence[Mark], opener: str
    ) -> Display:
        layout = opener.partition("{")[2].rstrip("}")
        numbered = bool(_NUMBERED.fullmatch(layout))
        source = _COLUMNS.sub(lambda found: " " * len(found[0]), source) if layout else source
        tokens, one = self._tokens(source, macros, marks), not re.search("align|gather|eqnarray", layout)
        while whole := _unwrapped(tokens):
            layout, tokens = whole
            if _NUMBERED.fullmatch(layout):
                numbered, one = True, layout in ("equation", "multline")
        rows = []
        for line in _split(tokens, r"\\"):
            rows.append(row := Row())
            cells = _split(line, "&")
            row.cells = [self._set(cell, row, True, at > 0) for at, cell in enumerate(cells)]
        if len(rows) > 1 and not any(rows[-1].cells) and not rows[-1].labels:
            rows.pop()
        return Display(rows, layout, numbered, one)

    def _tokens(self, source: str, macros: Mapping[str, Macro], marks: Sequence[Mark]) -> list[str]:
        """With the macros expanded, and one token for each mark. The spaces in words are tokens too."""
        if id(macros) not in self._spaced:
            spaced = {name: x._replace(body=x.body and _with_spaces(x.body)) for name, x in macros.items()}
            self._spaced[id(macros)] = macros, spaced
        source = re.sub(r"(?<=\\\\)\*?\[[-\d. ]+[a-z]{2}\]", lambda found: " " * len(found[0]), source)
        try:
            tokens = expand(_with_spaces(source), self._spaced[id(macros)][1])
        except Unreadable:
            tokens = [
                Token(x[0], *x.span()) for x in re.finditer(r"\\[A-Za-z]+|\\.|\S", _with_spaces(source))
            ]
        self._holes, self._marks = [], []
        texts, done, at = list[str](), 0, 0
        for mark in sorted(marks, key=lambda mark: (mark.end, mark.start)):
            while at < len(tokens) and tokens[at].start < mark.end:
                at += 1
            covered = [x.text for x in tokens[done:at] if x.start >= mark.start and mark.sign]
            depths = [depth for _, depth in _depths([*covered, ""])]
            if depths[-1] or min(depths) < 0 or {"&", r"\\"} & set(covered):
                covered = []
            texts += [*(x.text for x in tokens[done : at - len(covered)]), f"{_MARK}{len(self._marks)}"]
            self._marks.append((mark, covered))
            done = at
        return texts + [token.text for token in tokens[done:]]

    def _set(self, tokens: Sequence[str], row: Row, display: bool, continued: bool = False) -> str:
        """With a ``math`` for each member a line can break: before a sign in a display, else after."""
        latex = self._latex(tokens, row, display)
        if not latex.strip():
            return ""
        parts = list(self._tree("{}" * continued + latex, display))
        signs = [at for at, part in enumerate(parts[1:-1], 1) if _is_relation(part)]
        starts = [at + (not display) for at in signs if at + (-1 if display else 1) not in signs]
        for sign in (x for at in signs for x in parts[at].iter("mo")):
            sign.set("form", "infix")
        for sign, operator in pairwise(parts):
            if _is_relation(sign) and operator.text in ("−", "+", "±"):
                operator.set("form", "prefix")
        pieces = []
        for start, end in pairwise([0, *starts, len(parts)]):
            math = Element("math", {"displaystyle": "true"} if display else {})
            math.extend(parts[start:end])
            pieces.append(serialised(math))
        return "<wbr>".join(pieces)

    def _tree(self, latex: str, display: bool) -> Element:
        root = element(latex, "block" if display else "inline", foreign=True)
        if root is None:
            root = Element("math")
            row = SubElement(root, "mrow")
            for at, text in enumerate(re.split(rf"\\text\{{({_HOLE}\d+)\}}", latex)):
                SubElement(row, "mtext", {} if at % 2 else {"class": "source"}).text = text
        for parent in list(root.iter()):
            for at, child in enumerate(parent):
                if hole := re.fullmatch(rf"{_HOLE}(\d+)", child.text or ""):
                    parent[at] = self._holes[int(hole[1])]
        return root[0]

    def _hole(self, content: Element) -> str:
        self._holes.append(content)
        return rf"\text{{{_HOLE}{len(self._holes) - 1}}}"

    def _latex(self, tokens: Sequence[str], row: Row, display: bool) -> str:
        stack, parts = list(tokens)[::-1], [""]
        while stack:
            token = stack.pop()
            token = _SYNONYMS.get(token, token)
            if token[:1] == "\\":
                token = self._command(token, stack, row, display)
            elif token[:1] == _MARK:
                token = self._hole(self._marked(*self._marks[int(token[1:])], row, display))
            elif token == ":" and stack[-1:] == ["="]:
                token, stack[-1] = "", "≔"
            elif token in (_SPACE, "$"):
                token = ""
            last = parts[-1]
            apart = token[:1].isalpha() and (last[0:1] == "\\" or last[-1:].isdigit())
            parts += [" "] * apart + [token] * bool(token)
        return "".join(parts)

    def _command(self, name: str, stack: list[str], row: Row, display: bool) -> str:
        if name in (r"\tag", r"\operatorname", r"\hspace") and stack[-1:] == ["*"]:
            stack.pop()
        if name[1:] in _UNSEEN:
            for _ in range(_UNSEEN[name[1:]]):
                _argument(stack)
        elif name in (r"\nonumber", r"\notag"):
            row.numbered = False
        elif name == r"\label":
            row.labels.append(_plain(_argument(stack)))
        elif name == r"\tag":
            row.tag = words(_plain(_argument(stack)).replace("$", ""))
        elif name in (r"\intertext", r"\shortintertext"):
            parts = self._words(_argument(stack), row)
            row.words += "".join(
                html.escape((x.text or "").replace("\u00a0", " "))
                if x.tag == "mtext"
                else f"<math>{serialised(x)}</math>"
                for x in parts
            )
        elif _WORDS.fullmatch(name) or name in _REFERENCES:
            argument = _argument(stack)
            content = self._words([name, "{", *argument, "}"] if name in _REFERENCES else argument, row)
            if name in (r"\textbf", r"\textit", r"\emph"):
                content.set("class", "bold" if name == r"\textbf" else "italic")
            return self._hole(content)
        elif name in (r"\begin", r"\end"):
            return _environment(name, _plain(_argument(stack)), stack)
        elif name == r"\operatorname":
            argument = _argument(stack)
            word = _plain([x for x in argument if x[0] not in "\\{}"])
            if word.isalpha() and word.isascii():
                return rf"\operatorname{{{word}}}"
            return rf"\mathrm{{{self._latex(argument, row, display)}}}"
        elif name == r"\hspace":
            return "" if "-" in _argument(stack) else r"\quad"
        elif name == r"\not" and stack[-1:] in (["="], [r"\in"]):
            return r"\neq" if stack.pop() == "=" else r"\notin"
        else:
            return name
        return ""

    def _words(self, tokens: list[str], row: Row) -> Element:
        """Text, with the formulas, references and marks in it."""
        content, stack, text = Element("mrow"), tokens[::-1], list[str]()

        def flush(extra: str = "") -> None:
            if said := words(_plain(text)) + extra:
                SubElement(content, "mtext").text = said.replace(" ", "\u00a0")
            text.clear()

        while stack:
            token = stack.pop()
            if token in _REFERENCES:
                flush(self._refer(_plain(_argument(stack)), token != r"\ref"))
            elif token in ("$", r"\(") or token[0] == _MARK:
                flush()
                inner = [token] * (token[0] == _MARK)
                while token[0] != _MARK and stack and (following := stack.pop()) not in ("$", r"\)"):
                    inner.append(following)
                content.append(self._tree(self._latex(inner, row, False) or "{}", False))
            else:
                text.append(token)
        flush()
        return content

    def _marked(self, mark: Mark, sign: list[str], row: Row, display: bool) -> Element:
        marked = Element("mover" if display and sign else "msup", mark.attributes)
        marked.set("class", mark.attributes["class"] + " bare" * (not sign))
        base = self._tree(self._latex(sign, row, display) or "{}", display)
        marked.append(base[0] if len(base) == 1 else base)
        SubElement(marked, "mtext")
        return marked


def _with_spaces(source: str) -> str:
    """TeX's tokens have no spaces, so those between words get a character of their own."""

    def kept(found: re.Match[str]) -> str:
        return found[1] or _SPACE

    def within(found: re.Match[str]) -> str:
        parts = found[1].split("$")
        parts[::2] = [_GAP.sub(kept, part) for part in parts[::2]]
        return found[0][: found.start(1) - found.start()] + "$".join(parts) + "}"

    return _BETWEEN_WORDS.sub(kept, _IN_WORDS.sub(within, source))


def _plain(tokens: Sequence[str]) -> str:
    spaced = (x + " " * (x[0] == "\\" and x[-1].isalpha()) for x in tokens if x[0] != _MARK)
    return "".join(spaced).replace(" " + _SPACE, "{} ").replace(_SPACE, " ")


def _argument(stack: list[str]) -> list[str]:
    if stack[-1:] != ["{"]:
        return [stack.pop()] if stack else []
    taken, depth = list[str](), 0
    while stack:
        taken.append(token := stack.pop())
        depth += (token == "{") - (token == "}")
        if not depth:
            return taken[1:-1]
    return taken[1:]


def _environment(edge: str, name: str, stack: list[str]) -> str:
    if edge == r"\begin" and name.rstrip("*").endswith(("alignat", "alignedat", "subarray")):
        _argument(stack)
    if edge == r"\begin" and stack[-3:] in (["]", x, "["] for x in "tbc") and "matrix" not in name:
        del stack[-3:]
    if _ALIGNED.fullmatch(name):
        name = "split"
    name = "cases" if "cases" in name else "smallmatrix" if name == "subarray" else name
    return f"{edge}{{{name}}}"


def _depths(tokens: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Each token, with the number of groups and environments that are open before it."""
    depth = 0
    for token in tokens:
        yield token, depth
        depth += (token in ("{", r"\begin")) - (token in ("}", r"\end"))


def _split(tokens: Sequence[str], separator: str) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for token, depth in _depths(tokens):
        if token == separator and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _unwrapped(tokens: list[str]) -> tuple[str, list[str]] | None:
    """The name and the contents of an alignment that is all of a formula but for labels and punctuation."""
    stack, outside = tokens[::-1], list[str]()
    while stack[-1:] in ([r"\label"], [r"\tag"]):
        outside += [stack.pop(), "{", *_argument(stack), "}"]
    if not stack or stack.pop() != r"\begin" or not _ALIGNED.fullmatch(name := _plain(_argument(stack))):
        return None
    _environment(r"\begin", name, stack)
    rest = stack[::-1]
    end = next((at for at, (x, depth) in enumerate(_depths(rest)) if x == r"\end" and not depth), None)
    if end is None:
        return None
    stack = rest[:end:-1]
    _argument(stack)
    after = stack[::-1]
    if not re.fullmatch(r"(?:\\(?:label|tag) \*?\{.*\}|\\\w+ |\\\W|[.,;])*+", _plain(after)):
        return None
    return name, [*outside, *rest[:end], *after]


def _is_relation(part: Element) -> bool:
    return "data-step" in part.attrib and part[0].tag != "mrow" or part.text in _RELATIONS
