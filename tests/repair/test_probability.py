"""Repairs of statements about random variables, and the implications that they are offered as."""

import pytest

import symqueue as sq
from symqueue.claims.kinds import supposing
from symqueue.parse import parse_statement


@pytest.mark.parametrize(
    ("statement", "assume", "repairs"),
    [
        (
            "Var(X + Y) = Var(X) + Var(Y)",
            ["Random(X, Y)"],
            [
                "Independent(X, Y) => Var(X + Y) = Var(X) + Var(Y)",
                "Var(X + Y) = Var(X) + Var(Y) + 2*Cov(X, Y)",
            ],
        ),
        ("P(X >= a) <= E(X)/a", ["Random(X)", "a > 0"], ["X >= 0 => P(X >= a) <= E(X)/a"]),
        ("P(X > a) = 1 - P(X < a)", ["Random(X)"], ["P(X > a) = 1 - P(X <= a)"]),
        ("E(X^3) >= E(X)^3", ["Random(X)"], ["X >= 0 => E(X^3) >= E(X)^3"]),
        ("Var(a*X + b) = a*Var(X)", ["Random(X)"], ["Var(a*X + b) = a^2*Var(X)"]),
    ],
)
def test_a_repair_is_offered_and_can_be_checked(statement, assume, repairs):
    result = sq.check(statement, assume)
    assert result.verdict == "refuted"
    assert list(result.suggestions[: len(repairs)]) == repairs
    assert sq.check(repairs[0], assume).verdict == "proved"


@pytest.mark.parametrize(
    ("text", "rest", "moved"),
    [
        ("Independent(X, Y) and a > 0 => E(X) = a", "a > 0 => E(X) = a", ["Independent(X, Y)"]),
        ("X >= 0 => E(X) >= 0", "E(X) >= 0", ["X >= 0"]),
        ("x > 0 => x[1] > 0", "x[1] > 0", ["x > 0"]),
        ("X >= 0 => X >= E(X)", None, []),
        ("X >= 0 => E(Y, given=X) >= 0", None, []),
        ("x[i] > 0 => x[1] > 0", None, []),
        ("X[i] >= 0 => E(X[1]) >= 0", None, []),
    ],
)
def test_which_hypotheses_are_assumptions(text, rest, moved):
    statement, found = supposing(parse_statement(text), [parse_statement("Random(X, Y)")])
    assert (str(statement), list(map(str, found))) == (rest or text, moved)


def test_an_almost_sure_hypothesis_is_not_used_at_one_outcome():
    paper = sq.Derivation("surely")
    paper.random("X")
    paper.claim("sign", "X >= 0 => E(X) >= 0")
    paper.claim("wrong", "P(X >= 0)*E(X) >= 0", using="sign")
    assert [item.verdict for item in sq.verify(paper, jobs=1, timeout=5)] == ["proved", "refuted"]
