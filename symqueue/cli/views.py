"""How results read as text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any

from symqueue.claims.entries import ERRATUM_KINDS, Paper
from symqueue.claims.printing import to_latex, to_text
from symqueue.claims.printing.calculation import calculation
from symqueue.claims.printing.proofs import as_text
from symqueue.claims.results import Counterexample, DerivationResult, Result, Space, Verification
from symqueue.claims.scope import Scope
from symqueue.cli import findings
from symqueue.cli.terminal import Row, Styled, say, table

_COLOURS = {"proved": "green", "checked": "cyan", "undecided": "yellow", "refuted": "magenta"}

Printer = Callable[[Any], str]


def catalogue(papers: Sequence[Paper]) -> None:
    rows = [
        (
            Styled(paper.id, "bold"),
            _count(sum(e.role == "claim" for e in paper.entries), "claim"),
            paper.title,
        )
        for paper in papers
    ]
    table(rows, header=("id", "size", "title"))


def overview(verification: Verification, everything: bool) -> None:
    """A table for each derivation, the counterexamples of its errata, and last whatever needs attention.

    The other entries of a manuscript are listed only for ``everything``.
    """
    for derivation in verification.derivations:
        if not derivation.paper.file:
            _verdicts(derivation)
        elif everything:
            for result in derivation.claims:
                if not result.failed and result.verdict != "undecided":
                    verdict = _verdict(result)
                    say(f"{_place(result)}: {verdict.text}: {result.text}{_aside(result)}", verdict.style)
            say()
    findings.text(verification)


def _verdicts(derivation: DerivationResult) -> None:
    _title(derivation.paper)
    rows = [
        (_verdict(r), r.id, r.label or "", _remark(r)) for r in derivation.claims if r.role != "definition"
    ]
    table(rows, header=("verdict", "id", "label", "how"), indent=2)
    say()
    for result in derivation.claims:
        if result.counterexample and not result.failed:
            _heading(derivation.paper, result)
            _fields([("statement", result.text), *_domain(result, to_text), *_outcome(result)])
            say()


def single(result: Result) -> None:
    """The answer to ``check``. Its first word is the verdict."""
    say(f"{result.verdict}: {result.statement}", f"bold {_verdict(result).style}")
    _fields([*_domain(result, to_text), *_outcome(result), *_proof(result, to_text)])


def details(verification: Verification, claim: str | None, latex: bool) -> None:
    """All that is known of the entries with the id or label ``claim``, or of every entry."""
    for derivation in verification.derivations:
        paper = derivation.paper
        show: Printer = partial(to_latex, scope=paper.scope) if latex else to_text
        if claim is None:
            _title(paper)
            say()
        for result in derivation.claims:
            if claim in (None, result.id, result.label):
                _heading(paper, result)
                opening = [
                    ("statement", "" if result.role == "skipped" else show(result.statement)),
                    ("source", result.entry.source),
                    ("note", result.entry.note),
                ]
                _fields(
                    [*opening, *_domain(result, show), *_outcome(result), *_proof(result, show, paper.scope)]
                )
                say()


def _title(paper: Paper) -> None:
    say(f"{paper.id}: {paper.title}" if paper.title else paper.id, "bold")


def _heading(paper: Paper, result: Result) -> None:
    label = f" ({result.label})" if result.label else ""
    verdict = _verdict(result)
    premise = "premise, " if result.role == "premise" and result.verdict else ""
    say(f"{paper.id}:{result.id}{label}: {premise}{verdict.text}", f"bold {verdict.style}")


def _place(result: Result) -> str:
    return f"{result.entry.file}:{result.entry.line}"


def _aside(result: Result) -> str:
    """Why a manuscript's formula is skipped, or what its verdict assumes."""
    if result.role == "skipped":
        return f" ({result.reason})"
    assumed = ", ".join(map(str, result.assumptions))
    notes = (
        assumed and f"assuming {assumed}",
        f"given {result.sources}" * bool(result.given),
        result.reading,
    )
    return f" ({'; '.join(filter(None, notes))})" if result.verdict and any(notes) else ""


def _fields(fields: Sequence[tuple[str, str | None]]) -> None:
    rows: list[Row] = [(Styled(name, "dim"), text) for name, text in fields if text]
    table(rows, indent=2)


def _verdict(result: Result) -> Styled:
    style = "red" if result.failed else _COLOURS.get(result.verdict or "", "")
    return Styled(result.verdict or result.role, style)


def _remark(result: Result) -> str:
    given = f"given {_count(len(result.premises), 'premise')}" if result.premises else ""
    if result.correction and result.failed:
        return "FAILED: recorded erratum, not refuted"
    if result.correction:
        return ", ".join(filter(None, ["recorded erratum", _kind(result), given]))
    how = result.reason if result.verdict == "undecided" else result.method
    parts = [
        "FAILED" if result.failed else "",
        "premise" if result.role == "premise" and result.verdict else "",
        _sampling(result) if result.verdict == "checked" else how,
        given,
    ]
    return ", ".join(filter(None, parts))


def _kind(result: Result) -> str:
    return ERRATUM_KINDS[result.entry.kind][0] if result.entry.kind else ""


def _domain(result: Result, show: Printer) -> Iterator[tuple[str, str]]:
    yield "where", "; ".join(show(definition.equation) for definition in result.entry.where)
    yield "assuming", "; ".join(map(show, result.assumptions))
    yield "premises", ", ".join(result.premises)
    yield "given", result.sources
    yield "reading", result.reading or ""
    yield "excluded", "; ".join(map(show, result.excluded))


def _outcome(result: Result) -> Iterator[tuple[str, str | None]]:
    yield "method", result.method
    if result.counterexample:
        yield from _counterexample(result.counterexample, bool(result.premises))
    if result.verdict == "checked":
        yield "held at", _sampling(result)
    yield "suspect" if result.suspect else "reason", result.reason
    if result.correction:
        unconfirmed = "FAILED: not refuted, yet " if result.failed else ""
        yield "erratum", f"{unconfirmed}corrected by {result.correction}"
        yield "kind", _kind(result)
    for suggestion in result.suggestions:
        yield "suggestion", suggestion


def _counterexample(found: Counterexample, premised: bool) -> Iterator[tuple[str, str | None]]:
    yield "counterexample", ", ".join(f"{name} = {value}" for name, value in found.assignments)
    if found.space:
        yield from zip(chain(["outcomes"], repeat("")), _space(found.space), strict=False)
    yield "failing part", found.part
    yield "left side", found.lhs
    yield "right side", found.rhs
    yield "certified", ("yes, given the premises" if premised else "yes") if found.certified else "no"


def _space(space: Space) -> list[str]:
    rows = [(*space.variables, "probability"), *space.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [" | ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _proof(result: Result, show: Printer, scope: Scope | None = None) -> Iterator[tuple[str, str]]:
    lines = as_text(calculation(result, scope), show, latex=show is not to_text)
    yield from zip(
        chain(["proof" if result.verdict == "proved" else "steps"], repeat("")), lines, strict=False
    )


def _sampling(result: Result) -> str:
    return _count(result.points, "point") + (f" to {result.digits} digits" if result.digits else "")


def _count(number: int, one: str, many: str | None = None) -> str:
    return f"{number} {one if number == 1 else many or one + 's'}"
