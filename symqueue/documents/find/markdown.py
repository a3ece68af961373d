"""The view of a Markdown file, in the dialects of GitHub, Pandoc, R Markdown, Quarto and MyST.

markdown-it decides what is code, a heading, a quotation or a directive. The delimiters of formulas are TeX's,
and every dialect is laxer about them than its plugins are, so those are left to the scanner.
"""

from __future__ import annotations

import re
from functools import cache
from itertools import accumulate

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.rules_inline.backticks import backtick
from markdown_it.token import Token
from mdit_py_plugins.admon import admon_plugin
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.front_matter import front_matter_plugin

from symqueue.documents.find.blocks import BLOCKS
from symqueue.documents.find.pieces import MARK, Mark, View, blank, hidden_comment

_DEEPEST = 20  # directives inside one another
_PROSE = re.compile(
    r"note|tip|hint|important|warning|caution|attention|danger|error|seealso|admonition|margin|sidebar|aside"
    r"|topic|dropdown|toggle|only|div|card|grid[\w-]*|tab[\w-]*|epigraph|figure|block2?|asis|=(?:la)?tex"
    r"|prf:\w+"
)
_INFO = re.compile(r"\s*(?:\{\s*(?P<name>[\w:=-]+)[^}]*\}|(?P<math>math)\s*$)\s*(?P<argument>.*)")
_OPTIONS = re.compile(r"---\n.*?\n---(?:\n|\Z)|(?:[ \t]*:[\w-]+:[^\n]*(?:\n|\Z))*", re.S)
_LABEL = re.compile(r"^\s*:?(?:label|name):\s*(\S+)", re.M)
_DIV = re.compile(r":{3,}(?![:\s]*\{[a-z][\w:-]*\})(.*)")
_DISPLAY = re.compile(r"\$\$|\\\[|\\begin\{")
_HTML = re.compile(
    r"<!--(?P<comment>.*?)(?:-->|\Z)|<(?P<tag>pre|code|script|style)\b.*?(?:</(?P=tag)>|\Z)"
    r"|\{\{<\s*include\s+(?P<file>[^\s>]+)\s*>\}\}",
    re.S,
)
_CITING = ("{eq}", "{ref}", "{numref}", ":eqref:", ":eqlabel:")


def view(text: str, cell: int | None = None) -> View:
    page = _Page(text)
    page.read(text, 0)
    marks = page.marks

    def shown(match: re.Match[str]) -> str:
        for place in re.finditer(MARK, match[0]):
            del marks[match.start() + place.start()]
        if match["file"]:
            marks[match.start()] = Mark("input", match["file"])
            return MARK + blank(match[0][1:])
        return blank(match[0]) if match["comment"] is None else hidden_comment(match, marks)

    return View(_HTML.sub(shown, "\n".join(page.lines)), marks, cell)


class _Page:
    """The lines of a file, as they are being blanked."""

    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.marks: dict[int, Mark] = {}
        self._starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        self._divs: list[str | None] = []

    def read(self, text: str, first: int, depth: int = 0) -> None:
        """Take in ``text``, which is the file from the line ``first`` on, without what indents it there."""
        tokens, quoted = _block_parser().parse(text), 0
        for index, token in enumerate(tokens):
            if token.map is None:
                continue
            start, end = first + token.map[0], min(first + token.map[1], len(self.lines))
            if token.type in ("fence", "colon_fence"):
                self._fence(token, start, end, depth)
            elif token.type == "front_matter" and not depth:
                self._hide(start, end, but=r"\\(?:\w*command|def|DeclareMathOperator)\b")
            elif token.type == "code_block" and not _DISPLAY.match(token.content.lstrip()):
                self._hide(start, end)
            elif token.type == "div":
                self._div(token.info, start)
            elif token.type == "heading_open":
                self._heading(token, tokens[index + 1].content, start, end)
            elif token.type == "blockquote_open" and (start < quoted or not self._is_in_formula(start)):
                quoted = max(quoted, end)
                for line in range(start, end):
                    self.lines[line] = re.sub(r"^([-+*\d.)\s]*)>", r"\1 ", self.lines[line])
            elif token.type == "inline" and "`" in token.content:
                self._code_spans(start, end)

    def _is_in_formula(self, line: int) -> bool:
        """Whether a display is open in this paragraph, where ">" is a sign."""
        first = next((at for at in range(line, max(line - 60, 0), -1) if not self.lines[at - 1].strip()), 0)
        above = "\n".join(self.lines[max(first, line - 60) : line])
        opened = len(re.findall(r"\\\[|\\begin\{", above)) > len(re.findall(r"\\\]|\\end\{", above))
        return opened or bool(above.count("$") % 2 or above.count("$$") % 2)

    def _hide(self, start: int, end: int, but: str | None = None) -> None:
        for line in range(start, end):
            if not (but and re.search(but, self.lines[line])):
                self.lines[line] = " " * len(self.lines[line])

    def _mark(self, line: int, mark: Mark) -> None:
        if self.lines[line]:
            self.lines[line] = MARK + self.lines[line][1:]
            self.marks[self._starts[line]] = mark

    def _heading(self, token: Token, title: str, start: int, end: int) -> None:
        if token.markup[0] == "#" or not (_DISPLAY.search(title) or self._is_in_formula(end - 1)):
            self._hide(start, end)
            self._mark(start, Mark("section", title, int(token.tag[1]) - 1))

    def _div(self, attributes: str, line: int) -> None:
        """Pandoc's ``::: {.theorem}`` and Quarto's ``::: {#thm-name}``. One without attributes closes."""
        self._hide(line, line + 1)
        if attributes.strip(": "):
            names = re.findall(r"(?:^|[.#])([a-z]+)", re.sub(r'"[^"]*"', "", attributes).strip())
            self._divs.append(kind := next((BLOCKS[name] for name in names if name in BLOCKS), None))
            if kind:
                self._mark(line, Mark("open", kind))
        elif self._divs and (kind := self._divs.pop()):
            self._mark(line, Mark("close", kind))

    def _fence(self, token: Token, start: int, end: int, depth: int) -> None:
        info = _INFO.match(token.info)
        name = info and (info["name"] or info["math"]) or ""
        options = _OPTIONS.match(token.content)
        assert options is not None
        first = min(start + 1 + _count_lines(options[0]), end)
        last = min(start + 1 + _count_lines(token.content), end)
        stem, _, edge = name.removeprefix("prf:").partition("-")
        kind = BLOCKS.get(stem)
        if info is None or depth > _DEEPEST or not (kind or name == "math" or _PROSE.fullmatch(name)):
            self._hide(start, end)
            if info and name == "include":
                self._mark(start, Mark("input", info["argument"].strip()))
            return
        argument = self.lines[start][len(self.lines[start]) - len(info["argument"]) :]
        self._hide(start, first)
        self._hide(last, end)
        if name == "math":
            self.lines[start] = argument.rjust(len(self.lines[start]))
            label = _LABEL.search(options[0])
            self._mark(start, Mark("display", label[1] if label else "", end=self._starts[last] - 1))
            return
        if kind:
            self._mark(start, Mark("close" if edge == "end" else "open", kind))
        self.read(token.content[options.end() :], first, depth + 1)
        if kind and not edge and last < end:
            self._mark(last, Mark("close", kind))

    def _code_spans(self, start: int, end: int) -> None:
        """Code leaves one tick behind, so that a formula with a computed value in it is not read."""
        text = "\n".join(self.lines[start:end])
        spans: list[tuple[int, int]] = []
        _inline_parser().parseInline(text.replace(MARK, " "), {"spans": spans})
        parts, done = [], 0
        for left, right in spans:
            before, inside = text[done:left], text[left + 1 : right - 1]
            if before.endswith("{math}"):
                parts += [before[:-6], f"      ${inside}$"]
            elif before.endswith("$") and text[right : right + 1] == "$":
                parts += [before, f" {inside} "]
            else:
                parts += [before, f"`{inside}`" if before.endswith(_CITING) else f"`{blank(inside)} "]
            done = right
        self.lines[start:end] = "".join([*parts, text[done:]]).split("\n")


def _count_lines(text: str) -> int:
    return text.count("\n") + (text[-1:] not in ("", "\n"))


@cache
def _block_parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").disable(["inline", "text_join", "reference"])
    for plugin in (front_matter_plugin, admon_plugin, deflist_plugin, colon_fence_plugin):
        parser.use(plugin)
    parser.block.ruler.before("colon_fence", "div", _div_rule, {"alt": ["paragraph", "blockquote", "list"]})
    return parser


def _div_rule(state: StateBlock, line: int, _: int, silent: bool) -> bool:
    found = _DIV.match(state.src, state.bMarks[line] + state.tShift[line], state.eMarks[line])
    if found and not silent:
        token = state.push("div", "", 0)
        token.info, token.map, state.line = found[1], [line, line + 1], line + 1
    return bool(found)


@cache
def _inline_parser() -> MarkdownIt:
    parser = MarkdownIt("zero").enable(["escape", "backticks"])
    parser.inline.ruler.at("backticks", _recorded_backtick)
    return parser


def _recorded_backtick(state: StateInline, silent: bool) -> bool:
    """markdown-it's rule, which keeps no positions."""
    start, count = state.pos, len(state.tokens)
    found = backtick(state, silent)
    if len(state.tokens) > count:
        state.env["spans"].append((start, state.pos))
    return found
