"""A result about every law, applied to another one."""

import pytest

import symqueue as sq
from symqueue.authoring.derivation import finished
from symqueue.claims.errors import InputError
from symqueue.engine.goals import goal_for
from symqueue.prove import calculus


def proof(statement, law, assume=(), lemma="1 - G(t) <= exp(-t/a)", needs="G is DFR"):
    """The prover alone: it takes the lemma on trust, so that nothing else can give the statement."""
    paper = sq.Derivation("laws")
    for name in "abc":
        paper.symbol(name, positive=True)
    paper.symbol("t", nonnegative=True)
    paper.law("G(t)", mean="a")
    paper.law("H(t)", mean="b")
    paper.define("F(t)", "Integral(1 - G(x), (x, 0, t))/a")
    paper.define("m", "Stieltjes(t -> t^2, G, 0, oo)")
    paper.premise("bound", lemma, assume=needs)
    paper.claim("claim", statement, assume=assume, using=[("bound", {"G(t)": law})])
    done = finished(paper)
    return calculus.prove(goal_for(done, done.entries[-1]), thorough=False)


def test_the_mean_becomes_that_of_the_other_law():
    assert proof("1 - H(t) <= exp(-t/b)", "H(t)", "H is DFR").used == ("bound",)
    assert proof("1 - H(t) <= exp(-t/a)", "H(t)", "H is DFR").steps is None


def test_the_equilibrium_law_of_an_imrl_law_is_dfr():
    assume = ["G is IMRL", "m < oo"]
    assert proof("1 - F(t) <= exp(-2*a*t/m)", "F(t)", assume).used == ("bound",)
    assert proof("1 - F(t) <= exp(-t/a)", "F(t)", assume).steps is None
    assert proof("1 - G(t) <= exp(-t/a)", "F(t)", assume).steps is None


def test_the_other_law_must_have_a_mean():
    bound = "1 - G(t) <= G(t)"
    assert proof("1 - F(t) <= F(t)", "F(t)", ["G is IMRL", "m < oo"], bound).used == ("bound",)
    assert proof("1 - F(t) <= F(t)", "F(t)", ["G is IMRL"], bound).steps is None


@pytest.mark.parametrize(
    ("law", "assume", "more", "message"),
    [
        ("F(t)", "G is NWUE", {}, "needs a law that is DFR"),
        ("H(t)", "G is DFR", {}, "needs a law that is DFR"),
        ("2*F(t)", "G is IMRL", {}, "a declared one, or the equilibrium law"),
        ("Integral(1 - G(x), (x, 0, t))/c", "G is IMRL", {}, "a declared one, or the equilibrium law"),
        ("F(t)", "G is IMRL", {"lemma": "G(t) <= H(t)"}, "not about the law G alone"),
        ("H(t)", "H is DFR", {"lemma": "G(t) <= a + b"}, "has a variable on which the law"),
    ],
)
def test_misuse_is_refused(law, assume, more, message):
    with pytest.raises(InputError, match=message):
        proof("F(t) <= 1", law, assume, **more)
