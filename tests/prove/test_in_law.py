"""Formulas from premises about a model's random variables, on the prover alone."""

import pytest

import symqueue as sq
from symqueue.authoring.derivation import finished
from symqueue.engine.goals import goal_for
from symqueue.prove import in_law
from symqueue.references import chains
from symqueue.run.runner import verify_papers

SUM = "T = W + S and Independent(W, S)"
IDLE = "T = U + S and U ~ Exponential(rate=c) and Independent(U, S)"
PRODUCT = "LST(F, s) = LST(H, s)*LST(G, s)"
CONVOLVED = "F(t) = Convolution(G, u -> c*exp(-c*u), t)"
COUNT = "T = S + Sum(Y[i], (i, 1, U)) and U ~ Poisson(mean=c*S)"
JOINTLY = "P(U = n, given=(S, Y)) = P(U = n, given=S)"
BRANCHING = f"{COUNT} and Independent(S, Y) and {JOINTLY}"
TAKACS = "F(t) = Stieltjes(u -> Sum(exp(-c*u)*(c*u)^k/k!*StieltjesPower(H, k, t - u), (k, 0, oo)), G, 0, t)"
MIXED = "U ~ Poisson(mean=c*S) and p(n) = P(U = n)"


def proof(premise, claim, needs=(), assume=()):
    paper = sq.Derivation("model")
    paper.symbol("c", positive=True)
    paper.symbol("s", positive=True)
    paper.symbol("t", nonnegative=True)
    paper.symbol("n", integer=True, nonnegative=True)
    paper.law("G(t)", mean="1")
    paper.law("H(t)", given=["c", "G"])
    paper.law("F(t)", given=["c", "G"])
    paper.function("p(n)", given=["c", "G"])
    for name, law in (("S", "G"), ("W", "H"), ("T", "F")):
        paper.random(name, law=law)
    paper.random("Y", law="H", iid=True)
    paper.random("Z", law="H")
    paper.random("U", given=["c"])
    paper.premise("words", premise, assume=needs)
    paper.claim("formula", claim, using="words", assume=assume)
    done = finished(paper)
    return in_law.prove(goal_for(done, done.entries[-1]), thorough=False)


@pytest.mark.parametrize(
    "case",
    [
        (SUM, PRODUCT),
        (SUM, PRODUCT, "c < 1", "c < 1/2"),
        (SUM, "F(t) = Stieltjes(u -> G(t - u), H, 0, t)"),
        (IDLE, CONVOLVED),
        (IDLE, "Stieltjes(t -> t, F, 0, oo) = 1 + 1/c"),
        (BRANCHING, TAKACS),
        (MIXED, "p(n) = Stieltjes(u -> (c*u)^n*exp(-c*u), G, 0, oo)/n!"),
    ],
)
def test_proves(case):
    outcome = proof(*case)
    assert outcome.used == ("words",), outcome.reason
    assert all(place < index for index, step in enumerate(outcome.steps) for place in step.uses)


@pytest.mark.parametrize(
    "case",
    [
        ("T = W + S", PRODUCT),
        ("T = S + S", "LST(F, s) = LST(G, s)^2"),
        ("T = S + S", "F(t) = Stieltjes(u -> G(t - u), G, 0, t)"),
        ("T <= W + S and Independent(W, S)", PRODUCT),
        (SUM, PRODUCT, "c < 1"),
        ("T = W + S", PRODUCT, "Independent(W, S)"),
        (SUM, PRODUCT, "S <= 2"),
        (SUM, "LST(F, s) = LST(H, s) + LST(G, s)"),
        ("T = U + S and U ~ Exponential(rate=c)", CONVOLVED),
        (IDLE, "Stieltjes(t -> t^2, F, 0, oo) < oo"),
        (f"{COUNT} and Independent(S, Y) and Independent(U, Y)", TAKACS),
        (f"{COUNT} and {JOINTLY}", TAKACS),
        (BRANCHING, TAKACS, "n >= 1"),
        (BRANCHING.replace("= n", "= 0"), TAKACS),
        (BRANCHING.replace("(i, 1, U)", "(i, 0, U)"), TAKACS),
        (BRANCHING.replace("Y", "Z"), TAKACS),
        (MIXED, "p(n) = exp(-c)*c^n/n!"),
    ],
)
def test_does_not_prove(case):
    assert proof(*case).steps is None


def test_a_premise_is_tested_against_the_reference_by_its_consequence():
    paper = sq.Derivation("cycle")
    paper.symbol("lambda", positive=True)
    paper.symbol("alpha", positive=True)
    paper.law("G(t)", mean="alpha")
    paper.law("B(t)", given=["lambda", "G"], reference=chains.mginf_busy_period)
    paper.law("C(t)", given=["lambda", "G"], reference=chains.mginf_busy_cycle)
    paper.random("X", law="B")
    paper.random("Z", law="C")
    paper.random("U", given=["lambda"])
    for id, rate in (("right", "lambda"), ("wrong", "2*lambda")):
        paper.premise(id, f"Z = X + U and U ~ Exponential(rate={rate}) and Independent(X, U)")
    right, wrong = verify_papers([finished(paper)], jobs=1)
    assert (right.verdict, wrong.verdict) == ("checked", "refuted")
    assert "LST(C, s)" in wrong.counterexample.part
