from benchmarks.special_points import Trap, outcome, traps
from symqueue.prove.terms import guarded


def test_no_statement_that_fails_at_a_special_point_is_proved():
    with guarded():
        assert [trap for trap in traps(100, seed=1) if outcome(trap, 0.15) == "proved"] == []


def test_a_proof_would_be_noticed():
    assert outcome(Trap("true", "Abs(x) >= 0", (), "0"), 10) == "proved"
