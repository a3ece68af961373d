"""The README's count of claims, premises and errata is that of the derivations."""

from pathlib import Path

from symqueue.authoring import bundled
from symqueue.claims.entries import describe_kinds

README = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
ENTRIES = [entry for paper in bundled().values() for entry in paper.entries]


def test_the_readme_counts_the_errata_by_kind():
    errata = [entry for entry in ENTRIES if entry.correction]
    assert [entry.id for entry in errata if entry.kind is None] == []
    assert f"| {len(errata)} ({describe_kinds(errata)}) |" in README


def test_the_readme_counts_the_claims_and_premises():
    claims = sum(entry.role == "claim" and not entry.correction for entry in ENTRIES)
    premises = sum(entry.role == "premise" for entry in ENTRIES)
    assert f"| {claims} of {claims}, given {premises} premises |" in README
