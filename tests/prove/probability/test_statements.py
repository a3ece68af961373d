"""The prover of probability alone, with no refuter to hide a false proof.

The whole list is a benchmark: ``benchmarks/verifier.py --labelled FILE --provers-alone``.
"""

from pathlib import Path

import pytest

from symqueue.authoring.reading import Reader
from symqueue.claims.entries import Goal
from symqueue.prove import probability

LINES = Path(__file__).with_name("statements.txt").read_text().splitlines()
CASES = [[field.strip() for field in line.split("|")] for line in LINES if not line.startswith("#")]


def goal_of(statement, assume):
    reader, assumptions = Reader(), assume.split("; ")
    reader.heed(assumptions)
    assumed = reader.statements(assumptions)
    return Goal(reader.statement(statement), assumed)


@pytest.mark.parametrize(("statement", "assume"), [case[:2] for case in CASES if case[2] == "true"][::3])
def test_a_true_statement_is_proved(statement, assume):
    goal = goal_of(statement, assume)
    assert probability.prove(goal, False).steps or probability.prove(goal, True).steps


@pytest.mark.parametrize(("statement", "assume"), [case[:2] for case in CASES if case[2] == "false"])
def test_a_false_statement_is_not_proved(statement, assume):
    assert probability.prove(goal_of(statement, assume), False).steps is None


@pytest.mark.parametrize(
    ("statement", "assume", "cases"),
    [
        ("Var(X + Y) = Var(X) + Var(Y)", "Random(X, Y)", {"E(X^2) = oo", "E(Y^2) = oo"}),
        ("Var(X) = E(X^2) - E(X)^2", "Random(X)", {"E(X^2) = oo"}),
        ("E(X*Y) = E(X)*E(Y)", "Independent(X, Y)", {"E(Abs(X)) = oo", "E(Abs(Y)) = oo"}),
        ("E(X*Y) = E(X)*E(Y)", "Random(X, Y)", {"E(Abs(X)) = oo", "E(Abs(Y)) = oo", "E(Abs(X*Y)) = oo"}),
        ("P(X > 1, given=(X > 0)) <= 1", "Random(X)", {"P(X > 0) = 0"}),
        ("Var(X) <= 1", "Random(X); 0 <= X <= 1", set()),
    ],
)
def test_only_what_may_fail_to_exist_is_excluded(statement, assume, cases):
    assert set(map(str, probability.domain_of(goal_of(statement, assume)).excluded)) == cases


@pytest.mark.parametrize(
    "assume",
    [
        "Random(X); E(X) = 2; E(X^2) = 1",
        "Random(X); X >= 0; E(X) < 0",
        "Random(X); P(X > 1) = 1/2; P(X > 0) = 1/3",
        "X ~ Exponential(rate=1); E(X) = 2",
        "X ~ Exponential(rate=1); P(X = 1) > 0",
    ],
)
def test_assumptions_that_no_variable_meets_are_contradictory(assume):
    assert probability.domain_of(goal_of("E(X) = 7", assume)).consistent is False


@pytest.mark.parametrize(
    ("assume", "met"),
    [
        ("Random(X, Y); Var(X) = 2; Var(Y) = 3; Cov(X, Y) = 1", True),
        ("Independent(X, Y); Var(X) = 2; Var(X + Y) = 5", True),
        ("Independent(X, Y); Var(X) = 2; Var(X + Y) = 1", False),
        ("Random(X, Y, Z); Var(X) = 1; Var(Y) = 1; Var(Z) = 1; Var(X + Y + Z) = 10", False),
    ],
)
def test_covariances_are_met_only_by_a_matrix_that_is_one(assume, met):
    assert bool(probability.domain_of(goal_of("E(X + Y) = E(X) + E(Y)", assume)).inhabited) is met


@pytest.mark.parametrize(
    ("assume", "met"), [("X[i] >= 0", True), ("X[i] > i", False), ("X[1] > 0; X[2] < 0", False)]
)
def test_one_constant_stands_for_all_identically_distributed_terms(assume, met):
    goal = goal_of("E(X[1]) = E(X[2])", f"IID(X); Independent(N, X); N ~ Poisson(mean=1); {assume}")
    assert bool(probability.domain_of(goal).inhabited) is met
