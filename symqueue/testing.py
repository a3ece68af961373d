"""Each claim of a derivation or manuscript as a test."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import pytest

from symqueue import api
from symqueue.claims.results import Result
from symqueue.run.runner import DEFAULT_TIMEOUT, verify_papers


def claim_tests(
    *targets: Any, strict: bool = False, timeout: float = DEFAULT_TIMEOUT, **options: Any
) -> Callable[..., None]:
    """A parametrised pytest function: write ``test_paper = claim_tests("paper.py")`` in a test file.

    A test fails where ``symqueue verify`` would: on a refuted claim, an erratum that is not refuted, or an
    undecided claim. With ``strict``, a claim that is only checked fails too. The targets and the other
    options are those of :func:`symqueue.verify`.
    """
    papers = api.papers(targets, **options)

    @cache
    def results(index: int) -> dict[str, Result]:
        return {result.id: result for result in verify_papers([papers[index]], timeout=timeout)}

    cases = [
        pytest.param(index, entry.id, id=f"{paper.id}:{entry.id}")
        for index, paper in enumerate(papers)
        for entry in paper.entries
        if entry.role in ("claim", "premise")
    ]

    @pytest.mark.parametrize(("paper", "claim"), cases or [pytest.param(0, None, id="no claims")])
    def test(paper: int, claim: str | None) -> None:
        if claim is None:
            pytest.fail("there is no claim to check", pytrace=False)
        result = results(paper)[claim]
        if result.failed or result.verdict == "undecided" or (strict and result.verdict == "checked"):
            pytest.fail(_complaint(result), pytrace=False)

    return test


def _complaint(result: Result) -> str:
    erratum = ", yet it is recorded as an erratum" if result.correction else ""
    lines = [f"line {result.entry.line}: {result.verdict}{erratum}: {result.statement}", result.reason]
    if found := result.counterexample:
        point = ", ".join(f"{name} = {value}" for name, value in found.point.items())
        lines.append(f"the sides are {found.lhs} and {found.rhs}" + (f" at {point}" if point else ""))
    return "\n".join([*filter(None, lines), *(f"did you mean {text}" for text in result.suggestions)])
