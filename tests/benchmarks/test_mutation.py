"""A quick slice of the mutation run, and the parts that it rests on."""

import pytest

from benchmarks.mutation.judge import judge
from benchmarks.mutation.mutants import Mutant, mutants, of_statement
from benchmarks.mutation.trial import by_engine, by_prover, try_mutants
from symqueue import Derivation
from symqueue.authoring import load
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_statement


def goal(statement, *assume):
    paper = Derivation("trial")
    paper.symbol("alpha", positive=True)
    paper.law("G(t)", mean="alpha")
    paper.claim("it", statement, assume=list(assume))
    (finished,) = load(paper)
    return goal_for(finished, finished.entries[-1])


@pytest.mark.parametrize(("decider", "paper"), [(by_engine, "mg1-waiting"), (by_prover, "mm-inf-bounds")])
def test_no_false_mutant_is_accepted(decider, paper):
    chosen = mutants(load(paper), 5, 0)
    outcomes = try_mutants(chosen, decider, seconds=1.5, jobs=1)
    assert len(outcomes) == 5
    assert [str(item.mutant) for item in outcomes if item.unsound] == []


def test_a_verifier_that_accepts_everything_is_caught():
    pair = [Mutant("trial", "sign", goal(text)) for text in ("exp(x) >= 1 - x", "exp(x) >= 1 + x")]
    outcomes = try_mutants(pair, lambda task: "proved", seconds=20, jobs=1)
    assert [item.unsound for item in outcomes] == [True, False]


def test_mutants_are_seeded():
    papers = load("mg1-waiting")
    first, again, other = ([str(item) for item in mutants(papers, 5, seed)] for seed in (0, 0, 1))
    assert first == again != other


def test_every_kind_of_change_is_made():
    found = {(kind, str(new)) for kind, new in of_statement(parse_statement("Sum(x^k - 2, (k, 0, n)) <= 3"))}
    assert {kind for kind, _ in found} == {"sign", "constant", "exponent", "limit", "relation"}
    assert ("limit", "Sum(x^k - 2, (k, 1, n)) <= 3") in found


@pytest.mark.parametrize(
    ("true", "false", "assume"),
    [
        ("exp(x) >= 1 + x", "exp(x) > 1 + x", ()),
        ("Sum(x^k/k!, (k, 0, oo)) = exp(x)", "Sum(x^k/k!, (k, 1, oo)) = exp(x)", ()),
        ("Limit(sin(x)/x, x, 0) = 1", "Limit(sin(x)/x, x, 0) = 101/100", ()),
        ("Derivative(x^3, (x, 2)) = 6*x", "Derivative(x^3, (x, 2)) = 5*x", ()),
        ("Stieltjes(t -> t, G, 0, oo) = alpha", "Stieltjes(t -> t^2, G, 0, oo) = 2*alpha^2", ()),
        ("LST(G, s) = 1 - s*Laplace(t -> 1 - G(t), s)", "LST(G, s) = 1/(1 + alpha*s)", ("s > 0",)),
        ("ConvolutionPower(u -> u, 2, t) = t^3/6", "ConvolutionPower(u -> u, 2, t) = t^3/5", ("t > 0",)),
        ("x^2 >= 1 <=> x >= 1", "x^2 >= 1 <=> x > 1", ("x > 0",)),
    ],
)
def test_the_judge_tells_true_from_false(true, false, assume):
    assert [judge(goal(text, *assume)).answer for text in (true, false)] == ["holds", "false"]


def test_the_judge_admits_what_it_cannot_evaluate():
    assert judge(goal("Sum(1/k, (k, 1, oo)) = 7")).answer == "cannot tell"
