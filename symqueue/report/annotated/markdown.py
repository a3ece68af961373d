"""The prose of a Markdown file as HTML, in the dialects of GitHub, Pandoc, R Markdown, Quarto and MyST.

markdown-it parses it. Its tree is set here, so that no tag or attribute of the author's gets through.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.admon import admon_plugin
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.front_matter import front_matter_plugin
from mdit_py_plugins.myst_blocks import myst_block_plugin
from mdit_py_plugins.myst_role import myst_role_plugin

from symqueue.claims.texts import Text
from symqueue.parse.latex import Macro
from symqueue.report.annotated.body import (
    BREAK,
    STAND_IN,
    Body,
    Flow,
    blocks,
    boxed,
    citation,
    linked,
    styled,
)

_DEEPEST = 20  # directives inside one another
_BOXES = ("blockquote", "ul", "ol", "li", "dl", "dt", "dd", "thead", "tbody", "tr", "th", "td")
_ADMONITIONS = ("note", "tip", "important", "warning", "caution", "attention", "danger", "error", "seealso")
_PLAIN = re.compile(
    r"admonition|margin|sidebar|aside|topic|dropdown|toggle|div|card|grid.*|tab-.*|epigraph|block2?|asis"
)
_UNSEEN = re.compile(r"index|contents|tableofcontents|toctree|include|raw|bibliography|youtube|=\w+|eval-rst")
_INFO = re.compile(r"\s*\{\s*([\w:=-]+)([^}]*)\}\s*(.*)")
_OPTIONS = re.compile(r"(?:---\n.*?\n---(?:\n|\Z)|(?:[ \t]*:[\w-]+:[^\n]*(?:\n|\Z))*)", re.S)
_LABEL = re.compile(r"(?:^\s*:?(?:label|name):\s*|\blabel\s*=\s*[\"']?|#)([\w:.-]+)", re.M)
_COLONS = re.compile(r"^([ \t]*):{3,}[ \t]*(.*?)[ \t:]*$", re.M)
_ATTRIBUTES = re.compile(r"\s*\{(?:[#.][^{}]*|-)\}\s*$")
_TAGS = re.compile(
    r"<!--.*?(?:-->|\Z)|<(script|style)\b.*?(?:</\1>|\Z)|</?([A-Za-z][\w-]*)[^<>]*>", re.S | re.I
)
_CITED = re.compile(
    r"\\(?P<how>eq|c|C|auto)?ref\{(?P<tex>[^{}]*)\}|@ref\((?P<bookdown>[^()]+)\)"
    r"|\[?-?(?<!\w)@(?P<quarto>(?:eq|sec|fig|tbl|thm|lem|cor|prp|def|exm|exr)[-:][\w:-]*\w)\]?"
    r"|\[(?P<keys>@[^\[\]]{1,200})\]|\\cite[pt]?\{(?P<cited>[^{}]*)\}|\[\^(?P<note>[\w-]+)\]:?"
)


class Markdown:
    def __init__(self, body: Body, read: Callable[[Text], Flow]) -> None:
        self._body, self._read = body, read
        self._kinds: Mapping[str, str] = {}
        self._macros: Mapping[str, Macro] = {}
        self._targets: list[str] = []
        self._depth = 0

    def flow(self, text: Text) -> Flow:
        self._kinds, self._macros = text.blocks, text.macros
        source = re.sub(
            r"(?<![\w:]):([a-z_]+):(?=`)", r"{\1}", self._body.source(text).replace(":end_tab:", "")
        )
        return self._parsed(self._as_directives(source))

    def _as_directives(self, source: str) -> str:
        """Pandoc's and Quarto's divisions as MyST's, where an inner one has fewer colons."""
        depth = 0

        def fence(found: re.Match[str]) -> str:
            nonlocal depth
            indent, info = found.groups()
            if not info:
                depth -= 1 if depth else 0
                return indent + ":" * max(_DEEPEST - depth, 3)
            if not re.match(r"\{[a-z][\w:-]*\}", info):
                names = re.findall(r"(?:^|[.#]|callout-)([a-z]+)", re.sub(r'"[^"]*"', "", info))
                kind = next((name for name in names if name in self._kinds or name in _ADMONITIONS), "div")
                title, label = re.search(r'(?:name|title)="([^"]*)"', info), _LABEL.search(info)
                info = f"{{{kind} {label[0] if label else ''}}} {title[1] if title else ''}"
            depth += 1
            return indent + ":" * max(_DEEPEST - depth + 1, 3) + info

        return _COLONS.sub(fence, source)

    def _parsed(self, source: str) -> Flow:
        if self._depth > _DEEPEST:
            return self._text(source)
        self._depth += 1
        try:
            return self._nodes(SyntaxTreeNode(_parser().parse(source)).children)
        except RecursionError:
            return self._text(source)
        finally:
            self._depth -= 1

    def _inline(self, source: str) -> Flow:
        """A heading or a title, whose formulas have no stand-ins yet."""

        def stand_in(found: re.Match[str]) -> str:
            return self._body.stand_in(lambda: [self._body.math(found[1], self._macros)])

        source = re.sub(r"(?<!\\)\$(?!\s)([^$]+)\$(?!\d)", stand_in, source)
        return self._nodes(SyntaxTreeNode(_parser().parseInline(source)).children)

    def _nodes(self, nodes: Iterable[SyntaxTreeNode]) -> Flow:
        return [item for node in nodes for item in self._node(node)]

    def _node(self, node: SyntaxTreeNode) -> Flow:
        body, content = self._body, partial(self._nodes, node.children)
        match node.type:
            case "text":
                return self._text(node.content)
            case "softbreak" | "hardbreak":
                return ["\n" if node.type == "softbreak" else "<br>"]
            case "paragraph":
                return [BREAK, *content(), BREAK]
            case "heading":
                return self._heading(node)
            case "em" | "strong" | "s":
                return styled(node.type, content())
            case "code_inline":
                return styled("code", body.text(node.content, self._read))
            case "link" if (address := str(node.attrs["href"])).startswith("#") and not node.children:
                return [body.reference(address[1:], True)]
            case "link":
                return linked(str(node.attrs["href"]), content())
            case "image":
                return styled(
                    "span", ["[picture", ": " * bool(node.children), *content(), "]"], ' class="omitted"'
                )
            case "code_block":
                return (
                    self._parsed(node.content) if STAND_IN.search(node.content) else [body.code(node.content)]
                )
            case "fence" | "colon_fence":
                return [BREAK, *self._fence(node), BREAK]
            case "html_inline":
                return ["<br>"] if re.match("<br", node.content, re.I) else self._untagged(node.content)
            case "html_block":
                return [BREAK, *self._untagged(node.content), BREAK]
            case "myst_role":
                return self._role(node.meta["name"], node.content)
            case "myst_target":
                self._targets.append(node.content)
            case "front_matter":
                self._front_matter(node.content)
            case "table":
                return [boxed("div", [boxed("table", content())], ' class="scroll"')]
            case "admonition":
                return [boxed("div", blocks(content()), ' class="aside"')]
            case "admonition_title":
                return [*styled("b", content()), BREAK]
            case "ordered_list":
                return [boxed("ol", content(), f' start="{int(node.attrs.get("start", 1))}"')]
            case _:
                return [boxed(node.tag, content())] if node.tag in _BOXES else content()
        return []

    def _text(self, text: str) -> Flow:
        flow, done = list[str](), 0
        for found in _CITED.finditer(text):
            flow += self._body.text(text[done : found.start()], self._read)
            if keys := found["keys"] or found["cited"]:
                flow.append(citation(self._body.restored(keys).replace("@", "").replace(";", ",")))
            elif found["note"]:
                flow.append(f"<sup>{found['note']}</sup>")
            else:
                key = found["tex"] or found["bookdown"] or found["quarto"] or ""
                flow.append(self._body.reference(key, bool(found["how"] or not found["tex"])))
            done = found.end()
        return flow + self._body.text(text[done:], self._read)

    def _untagged(self, source: str) -> Flow:
        def gap(found: re.Match[str]) -> str:
            return (
                "\n\n" if (found[2] or "").lower() in ("p", "div", "tr", "li") else " " * (found[2] == "td")
            )

        parts = re.split(r"\n\s*\n", html.unescape(_TAGS.sub(gap, source)))
        return [item for part in parts for item in (BREAK, *self._text(part))][1:]

    def _heading(self, node: SyntaxTreeNode) -> Flow:
        source = node.children[0].content
        attributes = _ATTRIBUTES.search(source)
        heading = self._body.heading(int(node.tag[1]), self._inline(_ATTRIBUTES.sub("", source)))
        for key in (*self._targets, *(_LABEL.findall(attributes[0]) if attributes else ())):
            self._body.label(key)
        self._targets.clear()
        return [heading]

    def _role(self, name: str, content: str) -> Flow:
        words, _, target = content.removesuffix(">").partition("<")
        if name in ("eq", "eqref", "ref", "numref", "prf:ref") and not target:
            return [self._body.reference(content, True)]
        if name.startswith("cite"):
            return [citation(self._body.restored(content))]
        if name == "label":
            self._body.label(content)
        unseen = name in ("label", "eqlabel", "width", "height", "begin_tab")
        return [] if unseen else self._text(words.strip() or target)

    def _fence(self, node: SyntaxTreeNode) -> Flow:
        info, options, body = _INFO.match(node.info), _OPTIONS.match(node.content), self._body
        if info is None or options is None:
            return self._text(node.content) if STAND_IN.search(node.content) else [body.code(node.content)]
        name, settings, argument = info.groups()
        stem, _, edge = name.removeprefix("prf:").partition("-")
        source, kind = node.content[options.end() :], self._kinds.get(stem)

        def content() -> Flow:
            for key in _LABEL.findall(f"{settings}\n{options[0]}"):
                body.label(key)
                body.label(f"{stem}:{key}")
            return self._parsed(source)

        if kind and edge == "end":
            return []
        if kind == "solution" and argument:
            return [body.theorem(kind, [body.reference(argument, True)], content)]
        if kind or name in _ADMONITIONS or name.startswith("prf:"):
            return [body.theorem(kind or stem, self._inline(argument), content, name not in _ADMONITIONS)]
        if name in ("figure", "image"):
            picture = f'<span class="omitted">[picture: {html.escape(body.restored(argument))}]</span>'
            return [boxed("figure", blocks([picture, *self._parsed(source)]))]
        if _PLAIN.fullmatch(name) and argument:
            return [body.theorem("", self._inline(argument), content, numbered=False)]
        if _PLAIN.fullmatch(name) or STAND_IN.search(node.content + argument):
            return [*self._inline(argument), *self._parsed(source)]
        if name == "only":
            return [] if "latex" in argument else self._parsed(source)
        return [] if _UNSEEN.fullmatch(name) else [body.code(source)]

    def _front_matter(self, source: str) -> None:
        fields = dict(re.findall(r"""^(title|author):[ \t]*["']?(.*?)["']?[ \t]*$""", source, re.M))
        self._body.title = self._body.title or "".join(self._inline(fields.get("title", "")))
        self._body.byline = self._body.byline or "".join(self._inline(fields.get("author", "")))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    for plugin in (
        front_matter_plugin,
        admon_plugin,
        deflist_plugin,
        colon_fence_plugin,
        myst_block_plugin,
        myst_role_plugin,
    ):
        parser.use(plugin)
    return parser
