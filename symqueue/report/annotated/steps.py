"""The results of a manuscript as marks on its formulas, and what each mark shows when it is opened."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath

from markupsafe import Markup

from symqueue.claims.questions import Span
from symqueue.claims.relations import TRUE
from symqueue.claims.results import DerivationResult, Result
from symqueue.claims.texts import Written
from symqueue.report.annotated.body import Body, fit
from symqueue.report.annotated.formulas import Mark
from symqueue.report.parts import Row
from symqueue.report.proofs import ProofLine, proof_of
from symqueue.report.rows import ROW_EMS, domain, finding
from symqueue.report.spans import Link, Math, formula

# For each kind of mark, its symbol and what it means.
KINDS = {
    "refuted": ("✗", "It fails at a stated point."),
    "suspect": ("?", "It does not follow from the text, and one small edit of it does."),
    "undecided": ("…", "It was neither proved, checked nor refuted."),
    "proved": ("✓", "Exact reasoning shows that it follows."),
    "checked": ("○", "It is not proved, but held at every point tried."),
    "definition": ("def", "It gives a name its meaning."),
    "skipped": ("=", "Nothing is said of it, for the reason given."),
}
FINDINGS = ("refuted", "suspect", "undecided")
_CONTEXT = 40  # characters of source on each side of a fix


def kind_of(result: Result) -> str:
    return "suspect" if result.suspect else result.verdict or result.role


@dataclass(frozen=True)
class Given:
    link: Link
    formula: Markup


@dataclass(frozen=True)
class Edit:
    """A fix, with the source around it."""

    before: str
    old: str
    new: str
    after: str


@dataclass(frozen=True)
class Step:
    """``source`` stands for the ``formula`` of what was not read."""

    id: str
    kind: str
    place: str
    formula: Math | None
    source: str
    given: tuple[Given, ...]
    rows: tuple[Row, ...]
    edit: Edit | None
    proof: tuple[ProofLine, ...]


class Steps:
    def __init__(self, result: DerivationResult) -> None:
        self._paper = result.paper
        self._entries = {entry.id: entry for entry in result.paper.entries}
        self._passages = {id: passage for passage in result.paper.passages for id in passage.entries}
        self._shown = {item.id for item in result.claims}
        self._waiting: dict[tuple[str, int | None, int], list[tuple[Span, Result]]] = defaultdict(list)
        for item in result.claims:
            for span in item.entry.spans:
                self._waiting[span.file, span.cell, span.line].append((span, item))
        self._copies = Counter(x.span for text in result.paper.texts for x in text.formulas())
        self.homes: dict[str, Written] = {}  # the formula in which each result is first marked

    def marks(self, written: Written) -> list[Mark]:
        """A file that is input twice has two results at each sign, which go to its copies in turn."""
        whole, found, start = written.span, dict[int, Mark](), 1 - written.span.column
        self._copies[whole] -= 1
        others = []
        for number, line in enumerate(whole.text.split("\n"), whole.line):
            key, later = (whole.file, whole.cell, number), []
            for span, item in self._waiting.get(key, ()):
                at = start + span.column - 1
                if 0 <= at <= len(whole.text) and at not in found:
                    found[at] = self._mark(item, written, at, at + len(span.text))
                elif at in found and not self._copies[whole]:
                    others.append(replace(self._mark(item, written, at, at + len(span.text)), sign=False))
                else:
                    later.append((span, item))
            self._waiting[key] = later
            start = max(start, 0) + len(line) + 1
        return [*found.values(), *others]

    def _mark(self, item: Result, written: Written, start: int, end: int) -> Mark:
        attributes = attributes_of(item)
        if item.id in self.homes:
            del attributes["id"]
        self.homes.setdefault(item.id, written)
        is_member = " ".join(written.span.text[start:end].split()) == (item.entry.source or "").strip()
        return Mark(start, end, not is_member and r"\iff" not in (item.entry.source or ""), attributes)

    def findings(self, results: list[Result]) -> list[Result]:
        """One for each doubtful member, though the steps on both sides of it fail."""
        found: dict[object, Result] = {}
        for item in (item for item in results if kind_of(item) in FINDINGS):
            passage, slip = self._passages.get(item.id), item.slip
            key = passage.members[slip.member] if passage and slip and slip.member is not None else item.id
            if key not in found or (item.failed and not found[key].failed):
                found[key] = item
        return list(found.values())

    def place(self, id: str, body: Body) -> str:
        entry, number = self._entries[id], body.numbers.get(id)
        words = f"{'line' if entry.cell is None else 'cell'} {entry.line}"
        if entry.file != self._paper.file:
            words = f"{PurePath(entry.file or '').name}, {words}"
        return f"({number}), {words}" if number else words

    def written(self, id: str, body: Body) -> Markup:
        """An entry in its author's notation."""
        home, source = self.homes.get(id), self._entries[id].source or ""
        return Markup(body.math(source, home.macros)) if home else Markup("<code>%s</code>") % fit(source)

    def step(self, item: Result, body: Body) -> Step:
        scope, given = self._paper.scope, list(self._given(item))
        links = {f"{'line' if item.entry.cell is None else 'cell'} {self._entries[x].line}": x for x in given}
        return Step(
            id=item.id,
            kind=kind_of(item),
            place=self.place(item.id, body),
            formula=None if item.statement == TRUE else formula(item.statement, scope, ROW_EMS),
            source=fit(item.entry.source or ""),
            given=tuple(Given(Link(self.place(id, body), id), self.written(id, body)) for id in given),
            rows=(*finding(item, scope), *domain(item, scope)),
            edit=self._edit(item),
            proof=proof_of(item, scope, lambda x: Link(x, links[x]) if x in links else x)
            if item.steps
            else (),
        )

    def _given(self, item: Result) -> Iterator[str]:
        """The hypotheses of its chain that stand on the lines which it was given."""
        passage = self._passages.get(item.id)
        for id in dict.fromkeys(passage.sources if passage else ()):
            if id is not None and id in self._shown:
                entry = self._entries[id]
                if (
                    entry.line if entry.file == item.entry.file else f"{entry.file}:{entry.line}"
                ) in item.given:
                    yield id

    def _edit(self, item: Result) -> Edit | None:
        fix, home = item.fix, self.homes.get(item.id)
        if fix is None:
            return None
        old, new, before, after = fix.old, fix.new, "", ""
        if item.entry.cell is not None:  # a notebook holds its text as strings of JSON
            with suppress(ValueError):
                old, new = ("".join(json.loads(f'["{text}"]')) for text in (old, new))
        elif home and 0 <= (row := fix.line - home.span.line) <= home.span.text.count("\n"):
            line, at = home.span.text.split("\n")[row], fix.column - (1 if row else home.span.column)
            if at >= 0 and line.startswith(old, at):
                before, after = line[:at].lstrip(), line[at + len(old) :].rstrip()
        before = "…" + before[-_CONTEXT:] if len(before) > _CONTEXT else before
        after = after[:_CONTEXT] + "…" if len(after) > _CONTEXT else after
        return Edit(*map(fit, (before, old, new, after)))


def attributes_of(item: Result) -> dict[str, str]:
    """Those that make an element the mark of ``item``."""
    kind = kind_of(item)
    return {"id": item.id, "class": f"mark {kind}", "data-step": item.id, "aria-label": kind} | {
        "role": "button",
        "tabindex": "0",
    }
