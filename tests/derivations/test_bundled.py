from pathlib import Path

import pytest

import symqueue as sq
from symqueue.authoring import bundled, load
from symqueue.run.runner import verify_papers

DERIVATIONS = Path(__file__).parents[2] / "derivations"


@pytest.fixture(scope="module")
def verification():
    return sq.verify()


def test_every_erratum_is_refuted_and_nothing_else(verification):
    assert [result.id for result in verification if result.failed] == []
    assert all(result.counterexample.certified for result in verification if result.correction)


def test_nothing_is_undecided(verification):
    assert [result.id for result in verification if result.verdict == "undecided"] == []


@pytest.mark.parametrize("id", bundled())
def test_the_claims_are_proved(verification, id):
    (derivation,) = (item for item in verification.derivations if item.id == id)
    claims = [result for result in derivation.claims if result.role == "claim" and not result.correction]
    assert [result.id for result in claims if result.verdict != "proved"] == []


def test_a_flipped_sign_in_a_formula_is_refuted(tmp_path):
    source = (DERIVATIONS / "mm_inf_bounds.py").read_text(encoding="utf-8")
    flipped = source.replace('"1 - exp(-(1 - rho)/alpha*t)"', '"1 - exp(-(1 + rho)/alpha*t)"')
    assert flipped != source
    (tmp_path / "flipped.py").write_text(flipped, encoding="utf-8")
    (result,) = (item for item in verify_papers(load(tmp_path), only="2.7") if item.id == "2.7")
    assert result.failed and result.counterexample


@pytest.mark.parametrize("id", bundled())
def test_no_claim_repeats_a_premise_and_no_declaration_hides_one(id):
    paper = bundled()[id]
    premises = [entry.statement for entry in paper.entries if entry.role == "premise"]
    assert [
        entry.id for entry in paper.entries if entry.role == "claim" and entry.statement in premises
    ] == []
    determined = [item for item in paper.scope.names.values() if getattr(item, "given", ())]
    assert [item.name for item in determined if getattr(item, "mean", None) is not None] == []


def test_the_mean_busy_period_lists_its_finiteness_as_a_premise(verification):
    means = [
        result for result in verification if result.id in ("mean-busy-period", "2.2") and result.premises
    ]
    assert ["finite-mean" in result.premises for result in means] == [True, True]
