"""Print the findings of a run: as text, as a patch, or for another program."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from symqueue.claims.entries import describe_kinds
from symqueue.claims.results import VERDICTS, Verification
from symqueue.cli.terminal import say, say_json, warn
from symqueue.findings.coverage import coverage

if TYPE_CHECKING:
    from symqueue.findings.diagnostics import Diagnostic


def text(verification: Verification) -> None:
    for item in _diagnostics(verification):
        from symqueue.findings.excerpts import excerpt

        colour = "red" if item.result.failed else "yellow"
        say(item.heading, f"bold {colour}", wrap=False)
        for line, marks in excerpt(item):
            say(line, colour * marks, wrap=False)
        say()
    _summary(verification)


def github(verification: Verification) -> None:
    from symqueue.findings.github import annotation

    for item in _diagnostics(verification):
        say(annotation(item))
    _summary(verification)


def sarif(verification: Verification) -> None:
    from symqueue.findings import sarif

    say_json(sarif.sarif(_diagnostics(verification)))


def diff(verification: Verification) -> None:
    """Only the patch goes to standard output."""
    from symqueue.findings.patches import patch

    found = _diagnostics(verification)
    fixes = [item.result.fix for item in found if item.result.fix]
    data, folder = patch(fixes)
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()
    if folder != Path.cwd().resolve():
        warn(f"apply the patch in {folder}")
    for item in found:
        if not item.result.fix:
            warn(f"no fix for {item.heading}")
    warn(f"{_fixes(len(fixes))} in the patch; {_totals(verification)}")


def _diagnostics(verification: Verification) -> list[Diagnostic]:
    """A run with no findings does not wait for the parsers to load."""
    if not any(result.failed or result.verdict == "undecided" for result in verification):
        return []
    from symqueue.findings.diagnostics import diagnostics

    return diagnostics(verification)


def _summary(verification: Verification) -> None:
    for line in coverage(verification):
        say(line)
    if fixes := {result.fix for result in verification if result.fix}:
        say(f"`symqueue verify --diff` gives {_fixes(len(fixes))} as a patch.")
    say(_totals(verification), "bold red" if verification.summary["failed"] else "bold")


def _fixes(count: int) -> str:
    return f"{count} {'fix' if count == 1 else 'fixes'}"


def _totals(verification: Verification) -> str:
    counts = verification.summary
    errata = [result.entry for result in verification if result.verdict == "refuted" and not result.failed]
    totals = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS)
    if errata:
        parts = (f"{len(errata)} recorded {'errata' if errata[1:] else 'erratum'}", describe_kinds(errata))
        totals += f" ({'; '.join(filter(None, parts))})"
    if any(derivation.paper.file for derivation in verification.derivations):
        if suspects := sum(result.suspect for result in verification):
            totals = totals.replace(" undecided", f" undecided ({suspects} suspect)")
        totals += f", {counts['skipped']} skipped"
    if verification.unchecked:
        totals += "; nothing could be checked"
    if counts["failed"]:
        totals += f"; {counts['failed']} FAILED"
    return totals
