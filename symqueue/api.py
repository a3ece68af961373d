"""The functions behind ``symqueue.check`` and ``symqueue.verify``."""

from __future__ import annotations

from typing import Any

from symqueue import authoring
from symqueue.authoring.loading import Target
from symqueue.authoring.reading import Reader, several
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.results import Result, Verification
from symqueue.verify.runner import DEFAULT_TIMEOUT, verify_papers


def check(statement: Any, assume: Any = (), *, timeout: float = DEFAULT_TIMEOUT) -> Result:
    """Decide one statement, given as text, as an inert relation or as an undecided SymPy relation.

    ``assume`` is a condition or a list of them. What SymPy symbols are declared to be is assumed too.

    >>> check("exp(x) >= 1 + x").verdict
    'proved'
    >>> check("sqrt(x^2) = x").counterexample.point
    {'x': '-1'}
    """
    reader = Reader()
    written, conditions = reader.statement(statement), reader.statements(assume)
    entry = Entry(id="statement", role="claim", statement=written, assume=(*reader.declared, *conditions))
    (result,) = verify_papers([Paper(id="check", entries=(entry,))], jobs=1, timeout=timeout)
    return result


def verify(
    *targets: Target, assume: Any = (), jobs: int | None = None, timeout: float = DEFAULT_TIMEOUT
) -> Verification:
    """Verify derivations: bundled ids, files, folders or ``Derivation`` objects. By default, the bundled.

    ``timeout`` is in seconds for each claim. Iterating over the outcome gives the result of every entry.
    """
    chosen = [item for target in targets for item in several(target)] or list(authoring.bundled())
    papers = [paper for target in chosen for paper in authoring.load(target, assume)]
    return verify_papers(papers, jobs=jobs, timeout=timeout)
