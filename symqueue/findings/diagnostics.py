"""What is said of each result that needs attention, in its author's notation and in no particular format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from symqueue.claims.entries import Paper
from symqueue.claims.relations import Relation
from symqueue.claims.results import Result, Verification, places
from symqueue.findings.counterexamples import in_notation, in_one_line
from symqueue.findings.files import Files, Page
from symqueue.findings.steps import Source, Step, Stretch

_WIDE = 110  # characters of a formula that is quoted
_BRIEF = 30


class Rule(NamedTuple):
    """A kind of finding."""

    level: Literal["error", "warning", "note"]
    title: str
    meaning: str


RULES = {
    "refuted": Rule("error", "False statement", "The statement has a counterexample."),
    "suspect": Rule(
        "warning", "Suspect step", "The step does not follow from the text, and one small edit of it does."
    ),
    "undecided": Rule("note", "Undecided statement", "It was neither proved, checked nor refuted."),
    "erratum": Rule("error", "Unconfirmed erratum", "A statement recorded as an erratum is not refuted."),
}


@dataclass(frozen=True)
class Given:
    """An earlier formula. In a notebook its ``line`` is its cell."""

    file: str
    line: int
    place: str
    source: str


@dataclass(frozen=True)
class Diagnostic:
    """``mark`` is the doubtful part of the ``page``, within the step's ``sides``. ``advice`` is for it."""

    result: Result
    rule: str
    file: str | None
    line: int | None
    message: str
    notes: tuple[tuple[str, str], ...]
    given: tuple[Given, ...] = ()
    page: Page | None = None
    sides: tuple[Stretch, ...] = ()
    mark: Stretch = (0, 0)
    advice: str = ""

    @property
    def heading(self) -> str:
        place = f"{self.file}:{self.line}: " if self.file else ""
        return f"{place}{self.result.verdict}: {self.message}"

    @property
    def region(self) -> tuple[int, int, int, int] | None:
        """The line and column of the mark's start in the file, and those after its end."""
        if self.page is None:
            return None
        start, end = self.page.starts[self.mark[0]], self.page.ends[self.mark[1] - 1]
        return *self.page.file.position(start), *self.page.file.position(end)

    @property
    def paragraph(self) -> str:
        """All but the source, for a tool that shows that itself."""
        opening = "; ".join(filter(None, (self.message, self.advice)))
        return "\n".join((opening, *(f"{name}: {text}" for name, text in self.notes)))


def needs_attention(result: Result) -> bool:
    return result.failed or result.verdict == "undecided"


def diagnostics(verification: Verification) -> list[Diagnostic]:
    """One for each doubtful part, though two steps share it or its file is read twice."""
    files, found = Files(), dict[object, Diagnostic]()
    for derivation in verification.derivations:
        source = Source(derivation.paper, files)
        for result in filter(needs_attention, derivation.claims):
            item = _diagnostic(source, result)
            shared = derivation.paper.file and item.page
            key = (os.path.realpath(item.file or ""), item.region) if shared else (derivation.id, result.id)
            if key not in found or (result.failed and not found[key].result.failed):
                found[key] = item
    return list(found.values())


def _diagnostic(source: Source, result: Result) -> Diagnostic:
    paper, step = source.paper, source.step(result)
    page, mark, advice, mended = step.page, step.doubtful, "", ""
    if page and result.fix:
        mark, advice, mended = _fixed(page, step, result)
    line = page.line(mark[0]) if page and page.cell is None else result.entry.line
    given = tuple(_given(step, result))
    notes = [*_notes(paper, step, result, given), ("fix", mended)]
    notes += _suggestions(step, result)
    return Diagnostic(
        result,
        _rule(result),
        page.file.name if page else result.entry.file or paper.script,
        line,
        _message(paper, result),
        tuple((name, printable(text)) for name, text in notes if text),
        given,
        page,
        step.sides,
        mark,
        printable(advice),
    )


def _rule(result: Result) -> str:
    if result.correction and result.failed:
        return "erratum"
    return "refuted" if result.failed else "suspect" if result.suspect else "undecided"


def _message(paper: Paper, result: Result) -> str:
    rule, statement = _rule(result), result.statement
    if rule == "erratum":
        words = "FAILED: it is recorded as an erratum, and is not refuted"
    elif rule != "refuted":
        words = "suspect: " * result.suspect + (result.reason or "it was neither proved nor refuted")
    elif isinstance(statement, Relation) and statement.op != "!=":
        words = "the two sides differ" if statement.op == "=" else "the inequality fails"
    else:
        words = "the statement is false"
    label = f" ({result.label})" if result.label else ""
    return words if paper.file else f"{paper.id}:{result.id}{label}: {words}"


def _fixed(page: Page, step: Step, result: Result) -> tuple[Stretch, str, str]:
    """What the fix replaces, what it writes there, and the doubtful part as it then reads."""
    assert result.fix is not None
    (start, end), after = page.reach(result.fix), page.file.fixed([result.fix]).page(page.cell).text
    growth = len(after) - len(page.text)
    new = _flat(after[start : end + growth])
    advice = "remove this" if not new else f"write `{new}`" if len(new) <= _BRIEF else ""
    first, last = step.doubtful
    if result.slip and result.slip.member is None:
        first, last = min(first, *(x for x, _ in step.sides)), max(last, *(x for _, x in step.sides))
    before, rest = _flat(after[first:start] + "$")[:-1], _flat("$" + after[start : last + growth])[1:]
    if len(before + rest) > _WIDE and len(before) > _WIDE // 2:
        before = "..." + before[-max(_WIDE - len(rest), _WIDE // 2) :]
    start += len(page.text[start:end]) - len(page.text[start:end].lstrip())
    return (start, start + len(page.text[start:end].rstrip())), advice, _cut(before + rest, _WIDE + len(new))


def _notes(paper: Paper, step: Step, result: Result, given: Sequence[Given]) -> Iterator[tuple[str, str]]:
    write = step.notation.write
    if step.page is None:
        yield "statement", result.entry.source if paper.file and result.entry.source else result.text
    if result.counterexample:
        yield "counterexample", in_one_line(result, step.notation)
    yield "where", "; ".join(write(definition.equation) for definition in result.entry.where)
    yield "assuming", "; ".join(map(write, result.assumptions))
    for entry in (x for x in paper.entries if x.exported and x.id in result.entry.formulas):
        yield "uses", f"line {entry.line}: " * bool(paper.script) + write(entry.statement)
    yield "premises", ", ".join(result.premises)
    yield from (("given", ": ".join(filter(None, (item.place, item.source)))) for item in given)
    yield "reading", result.reading or ""
    if result.correction:
        yield "corrected by", result.correction


def _given(step: Step, result: Result) -> Iterator[Given]:
    own = result.entry.file or ""
    for place in result.given:
        file, _, line = f"{own}:{place}".rpartition(":") if isinstance(place, int) else place.rpartition(":")
        sources = (x.source for x in step.given if (x.file, x.line) == (file, int(line)) and x.source)
        unit = "line" if result.entry.cell is None else "cell"
        yield Given(file, int(line), places([place], unit), _cut("; ".join(dict.fromkeys(sources)), _WIDE))


def _suggestions(step: Step, result: Result) -> list[tuple[str, str]]:
    """Until it is a fix, a manuscript's suggestion has been tried on numbers only. A suspect rests on it."""
    slip = result.slip
    if slip is None:
        others = result.suggestions[bool(result.fix) :]
        return [("suggestion", in_notation(text, result, step.notation)) for text in others]
    if result.fix or slip.mended is None or not result.suspect:
        return []
    return [("not verified", step.notation.write(slip.mended if slip.expr is None else slip.expr))]


def from_here(file: str, folder: str | None = None) -> str:
    """The path from the ``folder``, by default the current one. That of a file outside it is absolute."""
    path, base = Path(file).resolve(), Path(folder or ".").resolve()
    return (path.relative_to(base) if path.is_relative_to(base) else path).as_posix()


def printable(text: str) -> str:
    """With nothing that a terminal would obey or could not encode."""
    return re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", "\ufffd", text)


def _flat(text: str) -> str:
    return " ".join(re.sub(r"(?<!\\)%.*\n", "\n", text).split())


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."
