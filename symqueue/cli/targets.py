"""From the TARGET arguments of a command to papers and their results."""

from __future__ import annotations

import difflib
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symqueue.claims.errors import InputError
from symqueue.cli.terminal import progress_bar
from symqueue.run.workers import default_jobs, start_early

if TYPE_CHECKING:
    from symqueue.claims.entries import Paper
    from symqueue.claims.results import Verification


def warm_up(jobs: int | None, cache: bool = False) -> None:
    """Let workers load the engine while this process loads SymPy, unless the cache may do their work."""
    if not cache:
        start_early(["symqueue.run.jobs"], min(jobs or default_jobs(), default_jobs()))


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set. The others keep the library's defaults."""
    return {name: value for name, value in options.items() if value not in (None, ())}


def load(targets: Sequence[str], assume: Sequence[str] = (), **reading: Any) -> list[Paper]:
    """The papers that ``targets`` name, or all the bundled ones."""
    from symqueue import api

    papers: dict[str, Paper] = {}
    for paper in api.papers(dict.fromkeys(targets), assume=list(assume), **reading):
        if paper.file and papers.get(paper.id, paper).file != paper.file:
            paper = replace(paper, id=f"{paper.id}-{len(papers) + 1}")
        if papers.setdefault(paper.id, paper).entries != paper.entries:
            raise InputError(f"two different derivations have the id {paper.id!r}")
    return list(papers.values())


def verify(papers: Sequence[Paper], **options: Any) -> Verification:
    """Verify ``papers`` behind a progress bar, and then the fixes of what is flagged."""
    from symqueue.run.runner import verify_papers

    with progress_bar() as progress:
        verification = verify_papers(papers, progress=progress, **given(**options))
    if not any(result.suggestions and not result.correction for result in verification):
        return verification
    from symqueue.findings.fixes import with_fixes

    return with_fixes(verification, **given(**options | {"only": None}))


def verify_targets(
    targets: Sequence[str],
    assume: Sequence[str] = (),
    define: Sequence[str] = (),
    format: str | None = None,
    force_exclude: bool = False,
    **options: Any,
) -> Verification:
    warm_up(options.get("jobs"), options.get("cache", False))
    return verify(load(targets, assume, define=define, format=format, force_exclude=force_exclude), **options)


def split_claim(argument: str) -> tuple[str, str | None]:
    """``TARGET[:CLAIM]`` as its two parts. A path may hold colons, and so may a label."""
    if os.path.exists(argument) or ":" not in argument:
        return argument, None
    colons = [index for index, character in enumerate(argument) if character == ":"]
    cut = max((index for index in colons if os.path.exists(argument[:index])), default=colons[0])
    return argument[:cut], argument[cut + 1 :] or None


def papers_with(papers: Sequence[Paper], claim: str) -> list[Paper]:
    """Those of ``papers`` in which ``claim`` is an id or a label."""
    names = {paper.id: [name for e in paper.entries for name in (e.id, e.label) if name] for paper in papers}
    if found := [paper for paper in papers if claim in names[paper.id]]:
        return found
    known = list(dict.fromkeys(name for group in names.values() for name in group))
    near = [name for name in known if claim.lower() in name.lower()] + difflib.get_close_matches(claim, known)
    hint = (
        f"did you mean {', '.join(list(dict.fromkeys(near))[:5])}?"
        if near
        else "`symqueue verify` lists them"
    )
    raise InputError(f"{', '.join(names)} has no claim with the id or label {claim!r}: {hint}")
