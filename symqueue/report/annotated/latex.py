"""The prose of a LaTeX file as HTML. pylatexenc parses it.

A command that is not known shows its last argument, unless it is alone on its line and reads as a setting.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

from pylatexenc import latexwalker as walker
from pylatexenc.macrospec import EnvironmentSpec, LatexContextDb, MacroSpec, SpecialsSpec

from symqueue.claims.texts import Text
from symqueue.parse.latex import Macro
from symqueue.report.annotated.body import (
    BREAK,
    Block,
    Body,
    Flow,
    blocks,
    boxed,
    citation,
    fit,
    linked,
    styled,
)
from symqueue.report.annotated.words import words

Node = Any  # pylatexenc has no types

_DEEPEST, _EXPANSION = 12, 2_000_000  # macros within macros, and the characters that they may come to
_LITERAL = re.compile(
    r"\\begin\{(?P<env>[vV]erbatim\*?|lstlisting|minted|alltt|algorithmic"
    r"|(?:py|sage)(?:block|code|console|verbatim)"
    r"|(?P<drawn>tikzpicture|picture)|(?P<unseen>comment|filecontents\*?|sagesilent))\}"
    r"(?:\[[^\]\n]*\])?(?:\{\w+\})?(?P<body>.*?)(?:\\end\{(?P=env)\}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<bar>[^\w\s{\[])(?P<verb>[^\n]*?)(?P=bar)"
    r"|\\(?:lstinline|mintinline\{\w+\})\{(?P<inline>[^}\n]*)\}|\\(?P<link>url|href)\{(?P<address>[^}\n]*)\}"
    r"|(?P<gone>\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|%[^\n]*(?:\n(?![ \t]*\n)[ \t]*)?"
    r"|\\end\{document\}.*)|\$(?P<math>[^$\n]+)\$|\\\((?P<maths>[^\n]+?)\\\)|\\.|\$",
    re.S,
)
_SETTING = re.compile(r"\\[A-Za-z]+\*?(?:\[[^\]\n]*\]|\{[\w\\,.:/=-]*\})*[ \t]*(?:\n|\Z)")
_PRIMITIVE = re.compile(r"\\(?:if|[hv]skip|[hv]box|kern|expandafter|csname|[gex]?def|let\b)|@")
_LEVELS = {"part": 1, "chapter": 1, "section": 2, "subsection": 3, "subsubsection": 4}
_STYLES = {
    **dict.fromkeys(("emph", "textit", "textsl"), ("em", "")),
    **dict.fromkeys(
        ("footnote", "sidenote", "marginnote", "marginpar", "thanks"), ("small", ' class="note"')
    ),
    "textbf": ("b", ""),
    "texttt": ("code", ""),
    "underline": ("u", ""),
    "textsc": ("span", ' class="caps"'),
    "textsuperscript": ("sup", ""),
    "textsubscript": ("sub", ""),
}
_DECLARED = {"em": "emph", "it": "emph", "itshape": "emph", "bf": "textbf", "bfseries": "textbf"} | {
    "tt": "texttt",
    "sc": "textsc",
    "scshape": "textsc",
}
_CITES = ("cite", "citep", "citet", "citealp", "citeauthor", "parencite", "textcite", "autocite", "footcite")
_REFERENCES = ("ref", "pageref", "eqref", "cref", "Cref", "autoref", "vref", "nameref")
_UNSEEN = {
    **dict.fromkeys(("index", "vspace", "hspace", "nocite", "color", "cline", "date", "phantom"), "*[{"),
    **dict.fromkeys(("setcounter", "addtocounter", "setlength", "addtolength", "markboth", "rule"), "[{{"),
    "addcontentsline": "{{{",
    "pagebreak": "[",
    "linebreak": "[",
    "footnotemark": "[",
}
_ARGUMENTS = {
    **dict.fromkeys((*_LEVELS, *_STYLES, *_REFERENCES, "paragraph", "subparagraph", "caption"), "*[{"),
    **dict.fromkeys(("label", "title", "author", "includegraphics", "ensuremath", "bibitem"), "*[{"),
    **dict.fromkeys(_CITES, "*[[{"),
    **dict.fromkeys((*"'`^\"~=.cuvHkr", "text", "mbox", "textrm", "textsf", "textnormal"), "{"),
    **dict.fromkeys(_DECLARED, ""),
    "item": "[",
    "\\": "*[",
    "href": "{{",
    "texorpdfstring": "{{",
    "multicolumn": "{{{",
    "par": "",
    **_UNSEEN,
}
_LISTS = {"itemize": "ul", "enumerate": "ol", "description": "ul", "thebibliography": "ul"}
_ENVIRONMENTS = {
    **dict.fromkeys(("tabular", "longtable", "minipage", "thebibliography", "multicols", "subfigure"), "[{"),
    **dict.fromkeys(("tabularx", "tabular*", "wrapfigure"), "[{{"),
}
_SPECIALS = {"~": "\u00a0", "``": "“", "''": "”", "`": "‘", "'": "’", "---": "—", "--": "–", "&": " "}


class Latex:
    def __init__(self, body: Body, read: Callable[[Text], Flow]) -> None:
        self._body, self._read = body, read
        self._macros: Mapping[str, Macro] = {}
        self._blocks: Mapping[str, str] = {}
        self._contexts: dict[int, LatexContextDb] = {}
        self._depth, self._budget, self._float = 0, _EXPANSION, "Figure"

    def flow(self, text: Text) -> Flow:
        outer, self._macros, self._blocks = self._macros, text.macros, text.blocks
        source = _LITERAL.sub(self._literal, self._body.source(text, "{{{}}}"))
        preamble, _, source = source.rpartition(r"\begin{document}")
        if re.search(r"\\(?:numberwithin|counterwithin)\{equation\}\{section\}", preamble):
            self._body.within = 2
        for found in re.finditer(r"\\(?:title|author)\b", preamble):
            self._nodes(self._parsed(preamble[found.start() :], 1))
        try:
            flow = self._nodes(self._parsed(source))
        except RecursionError:
            flow = self._chars(re.sub("[{}]", "", source))
        self._macros = outer
        return flow

    def _literal(self, found: re.Match[str]) -> str:
        """A stand-in for what has its own rules of syntax. Headings still have their formulas here."""
        body, code = self._body, found["verb"] or found["inline"]
        if found["gone"] or found["unseen"]:
            return ""
        if found["link"] == "href":
            return rf"\href{{{re.sub('[%$~]', lambda x: f'<{ord(x[0])}>', found['address'])}}}"
        if math := found["math"] or found["maths"]:
            flow = [body.math(math, self._macros)]
        elif found["env"]:
            flow = [Block('<p class="omitted">[drawing]</p>') if found["drawn"] else body.code(found["body"])]
        elif code or found["link"]:
            flow = linked(
                found["address"] or "", [f"<code>{escape(body.restored(code or found['address']))}</code>"]
            )
        else:
            return r"\$" if found[0] == "$" else found[0]
        return f"{{{body.stand_in(lambda: flow)}}}"

    def _context(self) -> LatexContextDb:
        if id(self._macros) not in self._contexts:
            own = {name[1:]: "[" * (x.default is not None) + "{" * (x.arity - (x.default is not None))
                   for name, x in self._macros.items() if _is_followed(x)}  # fmt: skip
            self._contexts[id(self._macros)] = context = LatexContextDb()
            context.add_context_category(
                "prose",
                macros=[MacroSpec(name, arguments) for name, arguments in (own | _ARGUMENTS).items()],
                environments=[EnvironmentSpec(name, arguments) for name, arguments in _ENVIRONMENTS.items()],
                specials=map(SpecialsSpec, _SPECIALS),
            )
            context.set_unknown_macro_spec(MacroSpec(""))
            context.set_unknown_environment_spec(EnvironmentSpec("", "["))
        return self._contexts[id(self._macros)]

    def _parsed(self, source: str, count: int | None = None) -> list[Node]:
        parser = walker.LatexWalker(source, latex_context=self._context(), tolerant_parsing=True)
        try:
            return list(parser.get_latex_nodes(read_max_nodes=count)[0])
        except (walker.LatexWalkerError, AttributeError, LookupError, TypeError):  # even when it is tolerant
            return [walker.LatexCharsNode(source, pos=0, len=len(source))]

    def _chars(self, text: str) -> Flow:
        paragraphs = (self._body.text(part, self._read) for part in re.split(r"\n[ \t]*\n", text))
        return [item for paragraph in paragraphs for item in (BREAK, *paragraph)][1:]

    def _nodes(self, nodes: Sequence[Node]) -> Flow:
        flow: Flow = []
        stack = [node for node in reversed(nodes) if node is not None]
        while stack:
            match node := stack.pop():
                case walker.LatexCharsNode():
                    flow += self._chars(node.chars)
                case walker.LatexSpecialsNode():
                    flow.append(_SPECIALS[node.specials_chars])
                case walker.LatexGroupNode() | walker.LatexMathNode():
                    flow += self._nodes(node.nodelist)
                case walker.LatexEnvironmentNode():
                    flow += [BREAK, *self._environment(node), BREAK]
                case walker.LatexMacroNode() if node.macroname in _DECLARED:
                    tag, attributes = _STYLES[_DECLARED[node.macroname]]
                    return flow + styled(tag, self._nodes(stack[::-1]), attributes)
                case walker.LatexMacroNode():
                    flow += self._command(node) if node.macroname in _ARGUMENTS else self._other(node, stack)
                    flow += [BREAK] * (node.macro_post_space.count("\n") > 1)
        return flow

    def _command(self, node: Node) -> Flow:
        name, arguments, body = node.macroname, _arguments(node), self._body
        last = arguments[-1:]
        key = _source(last[0]) if last else ""
        if name in _UNSEEN:
            return []
        if name in _LEVELS:
            numbered = bool(arguments) and arguments[0] is None and name not in ("part", "subsubsection")
            return [body.heading(_LEVELS[name], self._nodes(last), numbered)]
        if name in _STYLES:
            return styled(_STYLES[name][0], self._nodes(last), _STYLES[name][1])
        if name in _REFERENCES:
            return [body.reference(key, name not in ("ref", "pageref"))]
        if name in _CITES:
            return [citation(body.restored(key), "".join(self._nodes(arguments[1:3])))]
        match name:
            case "label":
                body.label(key)
            case "title":
                body.title = "".join(self._nodes(last))
            case "author":
                body.byline = "".join(self._nodes(last))
            case "paragraph" | "subparagraph":
                return [BREAK, *styled("b", self._nodes(last)), " "]
            case "caption":
                return [body.caption(self._float, self._nodes(last))]
            case "includegraphics":
                return [f'<span class="omitted">[picture: {escape(body.restored(key))}]</span>']
            case "ensuremath":
                return [body.math(key, self._macros)]
            case "item":
                return [*styled("b", self._nodes(last)), " "]
            case "bibitem":
                return [citation(body.restored(key)), " "]
            case "href" if len(arguments) == 2:
                address = re.sub(r"<(3[67]|126)>", lambda x: chr(int(x[1])), _source(arguments[0]))
                return linked(address.replace("\\", ""), self._nodes(last))
            case "texorpdfstring":
                return self._nodes(arguments[:1])
            case "\\" | "par":
                return [BREAK if name == "par" else "<br>"]
            case _ if len(name) == 1:
                return body.text(words(node.latex_verbatim()), self._read)
            case _:
                return self._nodes(last)
        return []

    def _other(self, node: Node, stack: list[Node]) -> Flow:
        """An author's macro, a named character, or an unknown command with the groups that follow it."""
        name, macro = node.macroname, self._macros.get("\\" + node.macroname)
        if macro is not None and _is_followed(macro):
            return self._expanded(macro, _arguments(node))
        if name in ("and", "quad", "qquad", "newblock", "hfill", "newline", " ", "\n", ",", ";"):
            return [", " if name == "and" else "<br>" if name == "newline" else " "]
        if name in ("LaTeX", "TeX"):
            return [name]
        if len(character := words(f"\\{name}")) == 1:
            return [escape(character)]
        text, groups = node.parsing_state.s, list[Node]()
        while (
            stack and isinstance(stack[-1], walker.LatexGroupNode) and "\ufdd0" not in _source(stack[-1])[:1]
        ):
            groups.append(stack.pop())
        alone = text[text.rfind("\n", 0, node.pos) + 1 : node.pos].strip()[-1:] in ("", "{")
        if alone and _SETTING.match(text, node.pos):
            return []
        return self._nodes(groups[-1:])

    def _expanded(self, macro: Macro, arguments: Sequence[Node]) -> Flow:
        values = [macro.default or "" if node is None else _source(node) for node in arguments]
        source = re.sub(r"(?<!\\)%.*\n?", "", fit(macro.body or "")).strip()
        source = re.sub(r"(?<!\\)\$([^$]+)\$", r"\\ensuremath{\1}", source).replace(r"\xspace", " ")
        source = re.sub("#([1-9])", lambda found: "".join(values[int(found[1]) - 1 :][:1]), source)
        self._budget -= len(source) + 100
        if self._depth >= _DEEPEST or self._budget < 0:
            return self._nodes(arguments[-1:])
        self._depth += 1
        try:
            return self._nodes(self._parsed(source))
        finally:
            self._depth -= 1

    def _environment(self, node: Node) -> Flow:
        name, body = node.environmentname.rstrip("*"), self._body
        content = partial(self._nodes, node.nodelist)
        if name in self._blocks or name == "abstract":
            numbered = name == node.environmentname != "abstract"
            return [
                body.theorem(self._blocks.get(name, name), self._nodes(_arguments(node)), content, numbered)
            ]
        if name in _LISTS:
            first, *items = _cut(node.nodelist, lambda x: _is(x, "item") or _is(x, "bibitem"))
            before, listed = self._nodes(first), [boxed("li", self._nodes(item)) for item in items]
            return [*before, boxed(_LISTS[name], listed)]
        if name.startswith(("tabular", "longtable")):
            rows = [row for row in map(self._row, _cut(node.nodelist, lambda x: _is(x, "\\"))) if row]
            return [boxed("div", [boxed("table", rows)], ' class="scroll"')]
        if name == "subequations":
            return body.lettered(content)
        if name in ("quote", "quotation", "verse"):
            return [boxed("blockquote", content())]
        if name.endswith(("figure", "table")):
            self._float = "Table" if name.endswith("table") else "Figure"
            return [boxed("figure", blocks(content()))]
        return content()

    def _row(self, nodes: list[Node]) -> Block:
        kept = [node for node in nodes if not _is(node, "\\")]
        cells = [self._nodes(x) for x in _cut(kept, lambda x: getattr(x, "specials_chars", "") == "&")]
        shown = any(item.strip() for cell in cells for item in cell)
        return boxed("tr", [boxed("td", cell) for cell in cells]) if shown else BREAK


def _is_followed(macro: Macro) -> bool:
    """Whether it is made of text and commands, and not of TeX's own programming."""
    return macro.body is not None and not macro.fixed and not _PRIMITIVE.search(macro.body)


def _is(node: Node, name: str) -> bool:
    return getattr(node, "macroname", None) == name


def _arguments(node: Node) -> list[Node]:
    return list(node.nodeargd.argnlist or ()) if node.nodeargd else []


def _source(node: Node) -> str:
    if isinstance(node, walker.LatexGroupNode):
        return "".join(inner.latex_verbatim() for inner in node.nodelist if inner is not None)
    return "" if node is None else str(node.latex_verbatim())


def _cut(nodes: Sequence[Node], starts: Callable[[Node], bool]) -> Iterator[list[Node]]:
    part: list[Node] = []
    for node in nodes:
        if starts(node):
            yield part
            part = []
        part.append(node)
    yield part
