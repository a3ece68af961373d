"""The classic errors of probability are refuted, their corrections are not, and each table can be checked."""

import pytest
from flint import fmpq

from benchmarks.chance.enumeration import Enumeration
from benchmarks.chance.trial import goal_of
from symqueue import check, refute

COUNT = "N in Integers; N >= 0"
PAIRWISE = "Independent(X, Y); Independent(Y, Z); Independent(X, Z)"
CHANCES = "P(X > 0) = 3/10; P(Y > 0) = 2/5"
EXPONENTIALS = "X ~ Exponential(rate=1); Y ~ Exponential(rate=2)"

# A statement, assumptions under which it is false, and assumptions under which it is true.
ON_TABLES = [
    ("Var(X + Y) = Var(X) + Var(Y)", "Random(X, Y)", "Random(X, Y); Cov(X, Y) = 0"),
    ("E(X^2*Y^2) = E(X^2)*E(Y^2)", "Random(X, Y); Cov(X, Y) = 0", "Independent(X, Y)"),
    ("E(X*Y*Z) = E(X)*E(Y)*E(Z)", PAIRWISE, "Independent(X, Y, Z)"),
    ("Cov(X, Y, given=Z) = 0", "Independent(X, Y); Random(Z)", "Independent(X, Y, Z)"),
    ("P(X < a) + P(X > a) = 1", "Random(X)", "Random(X); P(X = a) = 0"),
    ("E(X/Y) = E(X)/E(Y)", "Independent(X, Y); Y > 0", "Independent(X, Y); Y > 0; Var(Y) = 0"),
    ("P(X >= a) <= E(X)/a", "Random(X); a > 0", "Random(X); a > 0; X >= 0"),
    ("E(X) = Integral(P(X > t), (t, 0, oo))", "Random(X)", "Random(X); X >= 0"),
    (
        "E(Sum(X[i], (i, 1, N))) = E(N)*E(X[1])",
        f"IID(X); Random(N); {COUNT}",
        f"IID(X); Independent(N, X); {COUNT}",
    ),
    ("E(X^2) = 5650", "Random(X); E(X) = 75; Var(X) = 36", "Random(X); E(X) = 75; Var(X) = 25"),
    (
        "P(X > 0 or Y > 0) = 7/10",
        f"Random(X, Y); {CHANCES}",
        f"Random(X, Y); {CHANCES}; P(X > 0 and Y > 0) = 0",
    ),
]
OTHERS = [
    ("E(X[1]*Y[1]) = E(X[2]*Y[2])", "IID(X, Y)", "IID(X, Y); Independent(X, Y)"),
    ("P(Min(X, Y) > 1) = exp(-3)", EXPONENTIALS, f"{EXPONENTIALS}; Independent(X, Y)"),
    ("Limit(P(X < t), t, 0, '+') = P(X < 0)", "Random(X)", "Random(X); P(X = 0) = 0"),
    ("E(X) = a/(a - 1)", "X ~ Pareto(shape=a, scale=1); a > 0", "X ~ Pareto(shape=a, scale=1); a > 2"),
    ("E(X^2) < oo", "Random(X); E(X) < oo", "Random(X); E(X^2) > 1"),
    ("E(X*Y) < oo", "Random(X, Y); E(X) < oo; E(Y) < oo", "Independent(X, Y); E(X) < oo; E(Y) < oo"),
    ("E(1/X) < oo", "Random(X); 0 < X < 1", "Random(X); X >= 1"),
    ("Sum(x[i], (i, 1, n)) > 0", "n >= 0; x[i] > 0", "n >= 1; x[i] > 0"),
    ("Sum(x[i], (i, 0, n)) > 0", "n >= 0; x[i] > 0; i >= 1", "n >= 0; x[i] > 0; i >= 0"),
    ("Derivative(f(x)^2, x) >= 0", "Function(f)", "Function(f); f(x)*Derivative(f(x), x) >= 0"),
    (
        "Integral(f(x), (x, 0, 1))^2 <= Integral(f(x), (x, 0, 1))",
        "Function(f)",
        "Function(f); 0 <= f(t) <= 1",
    ),
]


def found(statement, assumptions):
    return refute.search(goal_of(statement, assumptions.split("; ")))


@pytest.mark.parametrize(("statement", "false", "true"), ON_TABLES + OTHERS)
def test_an_error_is_refuted_and_its_correction_is_not(statement, false, true):
    assert found(statement, false).counterexample is not None
    assert found(statement, true).counterexample is None


def fraction(text):
    return fmpq(*map(int, text.split("/")))


def key(label):
    return (label[0], int(label[2:-1])) if "[" in label else label


@pytest.mark.parametrize(("statement", "assumptions", "_"), ON_TABLES)
def test_a_table_is_short_and_fails_when_it_is_enumerated(statement, assumptions, _):
    example = found(statement, assumptions).counterexample
    table = example.space
    rows = [dict(zip(map(key, table.variables), map(fraction, row), strict=True)) for row in table.outcomes]
    space = list(zip(map(fraction, table.probabilities), rows, strict=True))
    here = Enumeration(space, {x: fraction(value) for x, value in example.point.items() if x != "outcome"})
    assert example.certified
    assert len(space) <= 8
    assert sum(p for p, _ in space) == 1
    assert all(here.holds(item) for item in assumptions.split("; ") if " = " in item or " >" in item)
    assert not here.holds(statement)


def test_a_moment_that_is_missing_comes_with_its_law():
    example = found("E(X^3) < oo", "Random(X); Var(X) = 3/4").counterexample
    assert example.point == {"law of X": "Pareto(shape=3, scale=1)"}


def test_an_empty_sum_is_zero_where_its_body_has_no_value():
    result = check("Sum(k/n, (k, 1, n)) = (n + 1)/2", ["n in Integers", "n >= 0"])
    assert (result.verdict, result.counterexample.point, result.excluded) == ("refuted", {"n": "0"}, ())
    assert check("Sum(k/n, (k, 1, n)) = (n + 1)/2", ["n in Integers", "n >= 1"]).verdict == "proved"


def test_a_long_sum_of_named_variables_is_left_out():
    evidence = found("P(Sum(X[i], (i, 1, 6)) > 1) <= 1", "IID(X); X ~ Exponential(rate=1)")
    assert "nested too deeply" in evidence.reason


def test_finite_spaces_are_no_evidence_that_a_mean_is_finite():
    assert "every mean is finite" in found("E(X) < oo", "Random(X); E(X^2) < oo").reason
