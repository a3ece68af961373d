"""The functions behind ``symqueue.check`` and ``symqueue.verify``."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from symqueue import authoring
from symqueue.authoring.loading import Target
from symqueue.authoring.reading import Reader, several
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.errors import InputError
from symqueue.claims.kinds import random_by_custom
from symqueue.claims.probability import IID, declarations, sequence_names
from symqueue.claims.results import Result, Verification
from symqueue.run.runner import DEFAULT_TIMEOUT, verify_papers


def check(
    statement: Any, assume: Any = (), *, latex: bool = False, timeout: float = DEFAULT_TIMEOUT
) -> Result:
    """Decide one statement, given as text, as an inert relation or as an undecided SymPy relation.

    ``assume`` is a condition or a list of them. What SymPy symbols are declared to be is assumed too.
    With ``latex`` the statement is LaTeX, and the conditions that follow it are assumed. A capital
    under an expectation or probability is then random, unless it is assumed ``Constant``.

    >>> check("exp(x) >= 1 + x").verdict
    'proved'
    >>> check("sqrt(x^2) = x").counterexample.point
    {'x': '-1'}
    """
    reader = Reader()
    reader.heed(assume)
    if latex:
        from symqueue.parse.latex import parse_latex

        given = reader.statements(assume)
        identical = (name for item in declarations(given) if isinstance(item, IID) for name in item.names)
        indexed = [name.name for name in (*sequence_names(*given), *identical)]
        written, trailing = parse_latex(statement, reader.functions, indexed=indexed)
        conditions = (*random_by_custom(written, (*trailing, *given)), *trailing, *given)
    else:
        written, conditions = reader.statement(statement), reader.statements(assume)
    assumed, unstated = (*reader.declared, *conditions), tuple(reader.unstated)
    entry = Entry(id="statement", role="claim", statement=written, assume=assumed, unstated=unstated)
    (result,) = verify_papers([Paper(id="check", entries=(entry,))], jobs=1, timeout=timeout)
    return result


def verify(
    *targets: Target,
    assume: Any = (),
    define: Any = (),
    format: str | None = None,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    cache: bool = True,
) -> Verification:
    """Verify derivations: bundled ids, files, folders or ``Derivation`` objects. By default, the bundled.

    ``timeout`` is in seconds of processor time for each claim. Iterating over the outcome gives the result
    of every entry. A file may be a manuscript; ``define`` and ``format`` ("latex" or "markdown") are for
    those. Results are kept on disk for the next run, unless ``cache`` is false.
    """
    from symqueue.findings.fixes import with_fixes

    found = papers(targets, assume=assume, define=define, format=format)
    limits: dict[str, Any] = {"jobs": jobs, "timeout": timeout, "cache": cache}
    return with_fixes(verify_papers(found, **limits), **limits)


def papers(
    targets: Iterable[Target],
    *,
    assume: Any = (),
    define: Any = (),
    format: str | None = None,
    force_exclude: bool = False,
) -> list[Paper]:
    """The derivations and manuscripts that ``targets`` name, or else the bundled papers."""
    from symqueue import documents

    found: list[Paper] = []
    for target in [item for group in targets for item in several(group)] or list(authoring.bundled()):
        if isinstance(target, str | os.PathLike) and documents.is_manuscript(Path(target), format):
            found += documents.load(Path(target), assume, several(define), format, force_exclude)
        else:
            found += authoring.load(target, assume)
    if several(define) and found and not any(paper.file for paper in found):
        raise InputError("definitions can be added to a manuscript only; a derivation makes its own")
    return found
