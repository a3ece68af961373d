"""Where a report puts its proofs, and what it says only once."""

import re
from dataclasses import replace

import pytest

from symqueue.claims.files import as_bytes
from symqueue.report import FILES, render, render_proof


def text_of(result, format, **options):
    return as_bytes(render(result, format, **options)[FILES[format]]).decode()


def test_the_latex_has_proofs_only_on_request_and_then_last(sample):
    short, full = text_of(sample, "tex"), text_of(sample, "tex", proofs=True)
    assert "multiply out" not in short
    assert full.index("time limit") < full.index("Appendix") < full.index("multiply out")


@pytest.mark.parametrize("format", ["md", "html"])
def test_pages_fold_the_proof_that_can_be_had_by_itself(sample, format):
    proof = render_proof(sample["long_proof #1"], sample.paper.scope, format)
    assert "multiply out" in proof and "<script>" not in proof
    assert re.search(
        rf"<details><summary>Proof</summary>\s*{re.escape(proof[:200])}", text_of(sample, format)
    )
    assert render_proof(sample["slow"], sample.paper.scope, format) == ""


@pytest.mark.parametrize("format", FILES)
def test_an_erratum_is_told_once(sample, format):
    assert text_of(sample, format).count("1.6487") == 1


@pytest.mark.parametrize("format", FILES)
def test_a_suspect_step_is_listed_with_the_lines_that_it_was_given(sample, format):
    *rest, last = sample.claims
    text = text_of(replace(sample, claims=(*rest, replace(last, suspect=True, given=(3, 7)))), format)
    assert "lines 3, 7" in text and "Suspect, since" in text and "Undecided:" not in text
