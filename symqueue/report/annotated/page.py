"""What the annotated page holds, and in which order."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup

from symqueue.claims.results import DerivationResult
from symqueue.claims.texts import Text
from symqueue.report.annotated.body import BREAK, Body, Flow, Heading, blocks, fit
from symqueue.report.annotated.latex import Latex
from symqueue.report.annotated.markdown import Markdown
from symqueue.report.annotated.steps import KINDS, Step, Steps, kind_of

_SHEET = 40_000  # characters of HTML that a browser lays out together, and only once they come into view
_LISTED = 4  # headings that are worth a table of contents


@dataclass(frozen=True)
class Listed:
    """A result that is named outside the text."""

    id: str
    kind: str
    place: str
    formula: Markup


class Page:
    """``strays`` are the results that have no sign in the text shown, such as that of a missing input."""

    def __init__(self, result: DerivationResult) -> None:
        self._results, self._steps = list(result.claims), Steps(result)
        self._body = body = Body(self._steps.marks)
        self._readers = {"latex": Latex(body, self._flow).flow, "markdown": Markdown(body, self._flow).flow}
        self.sheets = list(
            _sheets(blocks(x for text in result.paper.texts for x in (*self._flow(text), BREAK)))
        )
        self.name = fit(result.title or result.id)
        self.title, self.byline = Markup(body.title), Markup(body.byline)
        self.findings = [self._listed(item.id, kind_of(item)) for item in self._steps.findings(self._results)]
        self.strays = [self._listed(x.id, kind_of(x)) for x in self._results if x.id not in self._steps.homes]
        self.resolved = body.resolved

    @property
    def legend(self) -> list[tuple[str, int, str, str]]:
        """Each kind of mark, with its count, symbol and meaning."""
        counts = Counter(map(kind_of, self._results))
        return [(kind, counts[kind], *KINDS[kind]) for kind in KINDS if counts[kind] or kind != "undecided"]

    @property
    def contents(self) -> list[Heading]:
        """The two highest ranks of headings that occur more than once."""
        counts = Counter(heading.level for heading in self._body.headings)
        levels = sorted(level for level, count in counts.items() if count > 1)[:2]
        listed = [
            Heading(levels.index(x.level), x.anchor, x.title)
            for x in self._body.headings
            if x.level in levels
        ]
        return listed if len(listed) >= _LISTED else []

    @property
    def steps(self) -> Iterator[Step]:
        return (self._steps.step(item, self._body) for item in self._results)

    def _flow(self, text: Text) -> Flow:
        return self._readers[text.format](text)

    def _listed(self, id: str, kind: str) -> Listed:
        return Listed(id, kind, self._steps.place(id, self._body), self._steps.written(id, self._body))


def _sheets(parts: list[str]) -> Iterator[tuple[Markup, int]]:
    """Each with a guess at its height in ems, which the scroll bar goes by until it is laid out."""
    sheet, size = list[str](), 0
    for at, part in enumerate(parts, 1):
        sheet.append(part)
        size += len(part)
        if size > _SHEET or at == len(parts):
            text = "\n".join(sheet)
            lines = len(re.sub("<[^>]*>", "", text)) // 80 + text.count("<p>") + 2 * text.count("<tr>")
            yield Markup(text), 3 * lines // 2
            sheet, size = [], 0
