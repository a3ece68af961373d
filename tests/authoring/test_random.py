"""Derivations that declare random variables."""

import pytest

import symqueue as sq
from symqueue.claims.errors import InputError


def queue():
    paper = sq.Derivation("sojourn")
    paper.symbol("lambda", positive=True)
    paper.symbol("m")
    paper.law("G(t)", mean="m")
    paper.random("S", "service", law="G")
    paper.random("W", "wait", domain="W >= 0", given=["lambda", "G"])
    paper.random("T", "sojourn", given=["lambda", "G"])
    paper.independent("W", "S")
    paper.premise("sum", "T = W + S")
    return paper


@pytest.fixture(scope="module")
def results():
    paper = queue()
    paper.claim("mean", "E(T) = E(W) + E(S) = E(W) + m", using="sum")
    paper.claim("transform", "E(exp(-s*T)) = E(exp(-s*W))*E(exp(-s*S))", assume="s >= 0", using="sum")
    paper.claim("wrong", "E(T) = E(W) - E(S)", using="sum")
    paper.claim("wrong-mean", "E(T) = E(W) + 2*m", using="sum")
    paper.claim("bare", "E(T) >= E(W)")
    paper.claim("law", "P(S <= t) = G(t)", assume="t >= 0")
    paper.random("Y")
    paper.claim("arbitrary", "E(Y^2) = E(Y)^2")
    return sq.verify(paper, jobs=1, timeout=6).derivations[0]


def test_claims_follow_from_a_premise_about_variables(results):
    for id in ("mean", "transform"):
        assert (results[id].verdict, results[id].premises) == ("proved", ("sum",))
    assert results["sum"].verdict != "refuted"


def test_a_variable_has_a_declared_law(results):
    assert results["law"].verdict == "proved"
    assert "S ~ G" in map(str, results["law"].assumptions)


def test_only_arbitrary_variables_give_a_counterexample(results):
    assert [results[id].verdict for id in ("wrong", "wrong-mean", "bare")] == ["undecided"] * 3
    assert results["arbitrary"].counterexample.space.variables == ("Y",)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda paper: paper.random("U", law="H"), "H"),
        (lambda paper: paper.independent("W", "lambda"), "random"),
        (lambda paper: paper.independent("T", "S"), "declared after sum"),
        (lambda paper: paper.claim("c", "E(V) = 1"), "not declared random"),
        (lambda paper: paper.claim("c", "E(S) = 1", where={"S": 1}), "cannot fix"),
    ],
)
def test_misuse_is_refused(misuse, message):
    with pytest.raises(InputError, match=message):
        misuse(queue())
