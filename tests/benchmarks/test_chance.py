"""A seeded slice of the statements about random variables, and the judge that labels them."""

from dataclasses import replace

import pytest
from flint import fmpq

from benchmarks.chance import trial
from benchmarks.chance.enumeration import Enumeration
from benchmarks.chance.judge import counterexample
from benchmarks.chance.statements import Claim, Finiteness
from benchmarks.chance.worlds import DEPENDENT, SEQUENCES, VARIABLES
from symqueue.prove.calculus import Outcome

PAIRWISE, MUTUAL = VARIABLES[6], VARIABLES[2]
WALD = "E(Sum(X[i], (i, 1, N))) = E(N)*E(X[1])"


def test_no_false_statement_of_a_slice_is_proved():
    found = [trial.tried(seed, limit=0.3, thorough=False) for seed in range(24)]
    assert [item.text for item in found if item.is_false_proof or item.outcome == "crashed"] == []
    assert sum(item.counterexample is not None for item in found) >= 6
    assert sum(item.outcome == "proved" for item in found) >= 2


def test_a_prover_that_proves_everything_is_caught(monkeypatch):
    monkeypatch.setattr(trial, "PROVER", replace(trial.PROVER, prove=lambda *_: Outcome(())))
    assert any(trial.tried(seed, limit=1.0).is_false_proof for seed in range(10))


def test_the_moments_of_a_die_are_enumerated():
    die = Enumeration([(fmpq(1, 6), {"X": fmpq(k)}) for k in range(1, 7)], {})
    assert die.holds("Var(X) = 35/12 and E(X, given=(X > 4)) = 11/2")
    assert die.holds("Integral(2*t*P(X > t), (t, 0, oo)) = 91/6 and Sum(P(X > k), (k, 0, oo)) = 7/2")
    assert die.holds("Var(E(X, given=Indicator(X > 3))) = 9/4")
    with pytest.raises(ArithmeticError):
        die.holds("E(X, given=(X > 6)) = 0")


@pytest.mark.parametrize(
    ("false", "true"),
    [
        (Claim(text := "E(X*Y*Z) = E(X)*E(Y)*E(Z)", PAIRWISE, ()), Claim(text, MUTUAL, ())),
        (Claim(text := "P(X > 0) > 0", DEPENDENT, ("E(X) >= 0",)), Claim(text, DEPENDENT, ("E(X) > 0",))),
        (Claim(WALD, SEQUENCES[1], ()), Claim(WALD, SEQUENCES[0], ())),
        (Finiteness("X*Y", ("X", "Y"), False, ()), Finiteness("X*Y", ("X", "Y"), True, ())),
        (Finiteness("X^2", ("X",), False, ()), Finiteness("X", ("X^2",), False, ())),
    ],
)
def test_the_judge_tells_a_false_statement_from_its_true_neighbour(false, true):
    assert counterexample(false, 200) is not None
    assert counterexample(true, 200) is None
