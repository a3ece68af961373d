"""A slice of the audit of proofs, and planted faults that it must catch."""

from dataclasses import replace

import pytest

from benchmarks.audit import Audit, asserted, audit
from symqueue import api
from symqueue.claims.entries import Goal
from symqueue.parse import parse_statement
from symqueue.prove import calculus

SAMPLE = {
    "erlang": ["c-formula"],
    "mg-inf-laplace": ["2.4-closed", "4.3", "kernel-mass"],
    "mg-inf-variance": ["1-exponent", "4-exponent", "tail-areas-corrected"],
    "mg1-waiting": ["4", "convolution-step-corrected"],
    "mm-inf-bounds": ["ordering-steps", "1.3-mean-corrected", "mean-service"],
    "mm1-busy-period": ["catalan-generating-function", "exit-vector"],
}


def test_no_step_of_a_sample_of_the_bundled_proofs_is_false():
    entries = asserted(api.papers(tuple(SAMPLE)))
    found = audit((paper, entry) for paper, entry in entries if entry.id in SAMPLE[paper.id])
    assert found.faults == []
    assert found.proofs == sum(map(len, SAMPLE.values()))
    assert found.counts["steps", "evaluated"] >= 25


@pytest.fixture
def proved():
    goal = Goal(parse_statement("(1 - r)*Sum(r^k, (k, 0, oo)) = 1"), (parse_statement("0 < r < 1"),))
    return goal, calculus.prove(goal).steps


def faults(goal, steps):
    found = Audit()
    found.add("planted", goal, steps, seconds=2)
    return found.faults


def test_a_false_step_of_a_true_claim_is_caught(proved):
    goal, (first, *rest) = proved
    assert faults(goal, (first, *rest)) == []
    false = replace(first, statement=parse_statement("Sum(r^k, (k, 0, oo)) = 1/(1 + r)"))
    (fault,) = faults(goal, (false, *rest))
    assert "step 1" in fault


def test_a_dropped_hypothesis_is_caught(proved):
    goal, (first, *rest) = proved
    assert len(faults(goal, (replace(first, given=()), *rest))) == 1


def test_a_wrong_translation_is_caught(proved):
    goal, (*rest, last) = proved
    wrong = replace(last.translations[0], proved=parse_statement("2 = 1"))
    (fault,) = faults(goal, (*rest, replace(last, translations=(wrong,))))
    assert "translation" in fault
