"""A seeded slice of the audit of proofs, and planted faults that it must catch."""

import random
from dataclasses import replace

import pytest

from benchmarks.audit import Audit, asserted, audit
from symqueue import api
from symqueue.claims.entries import Goal
from symqueue.parse import parse_statement
from symqueue.prove import calculus


def test_no_step_of_a_sample_of_the_bundled_proofs_is_false():
    claims = [(paper, entry) for paper, entry in asserted(api.papers(())) if entry.role == "claim"]
    plain = [(paper, entry) for paper, entry in claims if not (entry.correction or entry.using)]
    found = audit(random.Random(1).sample(plain, 8))
    assert found.faults == []
    assert found.counts["steps", "evaluated"] >= 8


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
