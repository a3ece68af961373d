"""What the text of a page is made of, whatever its format: blocks, numbers, labels and formulas.

Prose reaches its parser with a short stand-in for each formula and input file. A reference has one too until
the end, since its label may come later. Stand-ins are made of Unicode's noncharacters, which no text keeps.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby

from markupsafe import Markup

from symqueue.claims.texts import Text, Written
from symqueue.parse.latex import Macro
from symqueue.report.annotated.formulas import Display, Mark, Typesetter

STAND_IN = re.compile("\ufdd0(\\d+)\ufdd1")
_REFERENCE = re.compile("\ufdd5(\\d+)\ufdd1")
_UNFIT = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufdd0-\ufdef]")
_UNNUMBERED = ("proof", "solution", "hint")
_STATEMENTS = ("theorem", "lemma", "proposition", "corollary", "claim", "conjecture", "definition", "fact")


class Block(str):
    """HTML that stands between paragraphs. A plain ``str`` among them is HTML within one."""


Flow = list[str]
BREAK = Block()


def fit(text: str) -> str:
    """With a space for each character that a page cannot hold, or that stand-ins are made of."""
    return _UNFIT.sub(" ", text)


def _runs(flow: Iterable[str]) -> Iterator[str]:
    for is_block, items in groupby(flow, key=lambda item: isinstance(item, Block)):
        run = list(items)
        yield from run if is_block else ["".join(run)]


def blocks(flow: Iterable[str]) -> list[str]:
    """With a paragraph around each run of words."""
    return [x if isinstance(x, Block) else Block(f"<p>{x.strip()}</p>") for x in _runs(flow) if x.strip()]


def styled(tag: str, flow: Iterable[str], attributes: str = "") -> Flow:
    return [
        x if isinstance(x, Block) or not x.strip() else f"<{tag}{attributes}>{x}</{tag}>" for x in _runs(flow)
    ]


def boxed(tag: str, flow: Iterable[str], attributes: str = "") -> Block:
    """A lone paragraph needs no tags of its own."""
    runs = [x for x in _runs(flow) if x.strip()]
    return Block(f"<{tag}{attributes}>{''.join(runs if len(runs) == 1 else blocks(runs))}</{tag}>")


def linked(address: str, flow: Flow) -> Flow:
    """Only a link to the web is kept. Another would lead nowhere, or run a script."""
    if not re.match("https?://", address) or STAND_IN.search(address):
        return flow
    return styled("a", flow, f' href="{escape(address)}" rel="noreferrer"')


def citation(keys: str, note: str = "") -> str:
    listed = ", ".join(filter(None, (*(escape(key.strip()) for key in keys.split(",")), note)))
    return f"<cite>[{listed}]</cite>"


@dataclass(frozen=True)
class Heading:
    level: int
    anchor: str
    title: Markup


class Body:
    """``marks`` gives those of a formula. It is asked once, when the formula is first set."""

    def __init__(self, marks: Callable[[Written], Sequence[Mark]]) -> None:
        self.title = self.byline = ""
        self.headings: list[Heading] = []
        self.numbers: dict[str, str] = {}  # of the equation that each mark stands in
        self.typesetter = Typesetter(self.reference)
        self.within = 0  # the level of the headings that equations are numbered within
        self._marks = marks
        self._parts: list[Written | Text | Callable[[], Flow]] = []
        self._set: set[int] = set()
        self._references: list[tuple[str, bool]] = []
        self._labels: dict[str, tuple[str, str, str]] = {}  # the anchor, number and kind of each
        self._latest = ("", "", "")
        self._sections = [0] * 4
        self._counts: Counter[str] = Counter()
        self._anchors = 0
        self._letter: int | None = None

    def source(self, text: Text, pattern: str = "{}") -> str:
        """The prose with its stand-ins, each written into ``pattern``."""
        return "".join(fit(x) if isinstance(x, str) else pattern.format(self.stand_in(x)) for x in text.parts)

    def stand_in(self, part: Written | Text | Callable[[], Flow]) -> str:
        self._parts.append(part)
        return f"\ufdd0{len(self._parts) - 1}\ufdd1"

    def restored(self, prose: str) -> str:
        """With the source of each formula for its stand-in."""
        parts = self._parts
        return STAND_IN.sub(
            lambda x: fit(y.span.text) if isinstance(y := parts[int(x[1])], Written) else "", prose
        )

    def text(self, prose: str, read: Callable[[Text], Flow]) -> Flow:
        """Plain words, and what stands in among them. ``read`` sets a file that is input."""
        flow: Flow = []
        for at, piece in enumerate(STAND_IN.split(prose)):
            part = self._parts[int(piece)] if at % 2 else piece
            if isinstance(part, str):
                flow.append(escape(part, quote=False))
            elif isinstance(part, Written):
                flow.append(self._formula(part, int(piece)))
            else:
                flow += read(part) if isinstance(part, Text) else part()
        return flow

    def math(self, source: str, macros: Mapping[str, Macro]) -> str:
        """A formula with no marks."""
        return self.typesetter.inline(fit(self.restored(source)), macros)

    def code(self, source: str) -> Block:
        lines = self.restored(source).strip("\n")
        listing = f"<pre>{escape(lines, quote=False)}</pre>"
        count = lines.count("\n") + 1
        return Block(
            listing if count < 4 else f"<details><summary>{count} lines of code</summary>{listing}</details>"
        )

    def heading(self, level: int, flow: Flow, numbered: bool = False) -> Block:
        """``level`` is 1 for a chapter, or for the first rank of Markdown's."""
        anchor, title, number = self._anchor(), "".join(flow).strip(), ""
        if numbered and level <= len(self._sections):
            self._sections[level - 1 :] = [self._sections[level - 1] + 1] + [0] * (
                len(self._sections) - level
            )
            number = self._prefix(level).rstrip(".")
            if level <= max(self.within, 1):
                self._counts.clear()
        plain = re.sub(
            r'</?a\b[^>]*>| (?:id|data-step|tabindex|role|aria-label)="[^"]*"|(?<=class=")mark', "", title
        )
        self._latest = anchor, number or plain, ("Chapter" if level == 1 else "Section") * bool(number)
        self.headings.append(Heading(level, anchor, Markup(f"{number} {plain}".strip())))
        tag = f"h{min(level + 1, 6)}"
        return Block(f'<{tag} id="{anchor}">{number}{"&ensp;" * bool(number)}{title}</{tag}>')

    def theorem(self, kind: str, note: Flow, content: Callable[[], Flow], numbered: bool = True) -> Block:
        """A theorem, proof, exercise or admonition. Labels in its ``content`` are its own."""
        name, anchor, outer = escape(kind.capitalize()), self._anchor(), self._latest
        number = self._next(kind) if numbered and kind not in _UNNUMBERED else ""
        self._latest = anchor, number or name, name * bool(number)
        flow, aside = content(), "".join(note).strip()
        self._latest = outer
        head = f"{name} {number}".strip()
        head = f"<b>{head}</b> ({aside})." if head and aside else f"<b>{head or aside}.</b>"
        while flow and not flow[0].strip():
            del flow[0]
        style = "statement" if kind in _STATEMENTS else "argument" if kind in _UNNUMBERED else "aside"
        return boxed(
            "div", blocks([head * bool(name or aside), " ", *flow]), f' class="{style}" id="{anchor}"'
        )

    def caption(self, kind: str, flow: Flow) -> Block:
        self._latest = anchor, number, _ = self._anchor(), self._next(kind), kind
        return boxed("div", [f"<b>{kind} {number}.</b> ", *flow], f' class="caption" id="{anchor}"')

    def lettered(self, content: Callable[[], Flow]) -> Flow:
        """Equations that share a number."""
        outer, self._letter = self._latest, None
        self._latest = anchor, _, _ = self._anchor(), self._next("equation"), "equation"
        self._letter = 0
        flow = [Block(f'<div id="{anchor}"></div>'), *content()]
        self._latest, self._letter = outer, None
        return flow

    def label(self, key: str) -> None:
        """Name the latest heading, caption or theorem."""
        if self._latest[0]:
            self._labels.setdefault(key.strip(), self._latest)

    def reference(self, keys: str, named: bool) -> str:
        """A ``named`` one says what it refers to: "Section 2", or "(2)" for an equation."""
        first = len(self._references)
        self._references += [(key.strip(), named) for key in self.restored(keys).split(",")]
        return ", ".join(f"\ufdd5{at}\ufdd1" for at in range(first, len(self._references)))

    def resolved(self, page: str) -> str:
        def link(found: re.Match[str]) -> str:
            key, named = self._references[int(found[1])]
            if key not in self._labels:
                return f"[{escape(key)}]"
            anchor, number, kind = self._labels[key]
            words = (
                number if not named else f"({number})" if kind == "equation" else f"{kind} {number}".strip()
            )
            return f'<a href="#{anchor}">{_REFERENCE.sub("", words)}</a>'

        return _REFERENCE.sub(link, page)

    def _anchor(self) -> str:
        self._anchors += 1
        return f"at-{self._anchors}"

    def _prefix(self, level: int) -> str:
        return "".join(f"{count}." for count in self._sections[not self._sections[0] : level])

    def _next(self, kind: str) -> str:
        if kind == "equation" and self._letter is not None:
            self._letter += 1
            return (
                f"{self._prefix(max(self.within, 1))}{self._counts[kind]}{chr(97 + (self._letter - 1) % 26)}"
            )
        self._counts[kind] += 1
        return f"{self._prefix(max(self.within, 1))}{self._counts[kind]}"

    def _formula(self, written: Written, index: int) -> str:
        """A macro may repeat its argument, and only the first copy is marked."""
        marks = () if index in self._set else self._marks(written)
        self._set.add(index)
        source = fit(written.span.text)
        try:
            if not written.display:
                return self.typesetter.inline(source, written.macros, marks)
            display = self.typesetter.display(source, written.macros, marks, written.opener)
        except RecursionError:
            return f"<code>{escape(source)}</code>"
        return self._table(display, written.label) if any(any(row.cells) for row in display.rows) else ""

    def _table(self, display: Display, label: str | None) -> Block:
        rows, lines = display.rows, []
        rows[-1].labels += [fit(label)] if label else []
        if display.one:
            last = rows[-1]
            last.labels, last.tag = (
                [x for row in rows for x in row.labels],
                next((x.tag for x in rows if x.tag), None),
            )
            last.numbered = all(row.numbered for row in rows)
        width = max(len(row.cells) for row in rows)
        for row in rows:
            number, anchor = (
                row.tag or next((x for x in row.labels if re.fullmatch(r"\d[\d.]*[a-z]?", x)), ""),
                "",
            )
            if display.one and row is not rows[-1]:
                number = ""
            elif not number and (row.labels or (display.numbered and row.numbered)):
                number = self._next("equation")
            if number:
                number, anchor = escape(number), self._anchor()
                for key in row.labels:
                    self._labels.setdefault(key.strip(), (anchor, number, "equation"))
                shown = "".join(cell for x in (rows if display.one else [row]) for cell in x.cells)
                self.numbers.update(dict.fromkeys(re.findall('data-step="([^"]*)"', shown), number))
            if row.words:
                lines.append(f'<tr><td class="words" colspan="{width + 2}">{row.words}')
            cells = "".join(f"<td>{cell}" for cell in row.cells + [""] * (width - len(row.cells)))
            lines.append(f"<tr><td>{cells}" + (f'<td id="{anchor}">({number})' if number else "<td>"))
        layout = "single" if width == 1 else "three" if "eqnarray" in display.layout else "pairs"
        return Block(f'<div class="display {layout}"><table role="none">{"".join(lines)}</table></div>')
