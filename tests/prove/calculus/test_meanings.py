"""What statements mean at the edges: convergence under a derivative, infinities, sequences and means."""

import pytest

from symqueue import Derivation, InputError, verify
from symqueue.authoring import load
from symqueue.engine.goals import goal_for
from symqueue.prove import calculus


@pytest.mark.parametrize(
    "statement",
    [
        "Derivative(x*LST(G, -s), x) < oo",
        "Derivative(x*Laplace(b, s), x) < oo",
        "Derivative(Laplace(b, s^2), s, 0) < oo",
        "Derivative(x + Laplace(t -> exp(t^2)*(1 + b(t)^2), s), x) = 1",
        "Derivative(LST(G, -s) - LST(G, -s), s) = 0",
        "Derivative(0*Laplace(b, s), s) = 0",
        "Subs(Derivative(LST(G, x) + LST(G, -x), x), x, 0) = 0",
        "Subs(Derivative(LST(G, -x^2), x), x, 0) = 0",
        "Subs(Derivative(Abs(x) + LST(G, x), x), x, 0) = 1 - alpha",
        "Derivative(x + 1/(1 + LST(G, -s)), x) = 1",
    ],
)
def test_a_transform_under_a_derivative_is_not_taken_to_converge(proves, statement):
    assert not proves(statement)


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("Derivative(x*LST(G, s), x) = LST(G, s)", ()),
        ("Subs(Derivative(LST(G, x), x), x, 0) = -alpha", ()),
        ("Subs(Derivative(LST(G, -x), x), x, 0) = alpha", ()),
        ("Derivative(x*LST(G, -s), x) < oo", "LST(G, -s) < oo"),
        ("Derivative(LST(G, -s), s) >= 0", "LST(G, -2*s) < oo"),
        ("Derivative(Laplace(t -> 1 - G(t), s), s) < oo", ()),
    ],
)
def test_a_transform_that_converges_is_differentiated(proves, statement, assume):
    assert proves(statement, assume=assume)


def test_a_finite_transform_bounds_only_those_at_greater_arguments(proves):
    assert proves("LST(G, -s) < oo", assume="LST(G, -2*s) < oo")
    assert not proves("LST(G, -2*s) < oo", assume="LST(G, -s) < oo")
    assert not proves("Derivative(LST(G, -s), s) < oo", assume="LST(G, -s) < oo")


@pytest.mark.parametrize(
    ("statement", "true"),
    [
        ("Sum(1/k^2, (k, 1, oo)) + 1/oo = pi^2/6", True),
        ("Sum(-1/k, (k, 1, oo)) = (-1)*(-1)*oo", False),
        ("Sum(1/k, (k, 1, oo)) = (-1)*(-1)*oo", True),
        ("Sum(-1/k, (k, 1, oo)) = -s*oo + 1", True),
        ("Integral(exp(-x), (x, 0, 2*oo)) = 1 - exp(-oo)", True),
        ("Integral(exp(x), (x, -(-oo), 0)) = 1", False),
        ("atan(oo) = pi/2", True),
        ("(1/2)^oo = 0", True),
        ("Min(s, oo) = s", True),
        ("t*oo = oo", False),
        ("oo - oo = 0", False),
        ("oo/oo = 1", False),
        ("0*oo = 0", False),
        ("(1 + 1/oo)^oo = 1", False),
        ("oo^0 = 1", False),
        ("sin(oo) <= 1", False),
        ("log(-oo) = oo", False),
        ("oo + 1 > oo", False),
    ],
)
def test_a_written_infinity_is_an_extended_real(proves, statement, true):
    assert proves(statement) is true


def test_a_limit_in_a_declared_integer_is_that_of_the_sequence(paper, proves):
    assert proves("Limit(sin(pi*n), n, oo) = 0")
    assert proves("Limit(cos(2*pi*n) + 1/n, n, oo) = 1")
    assert not proves("Limit(sin(pi*t), t, oo) = 0")
    assert not proves("Limit(cos(pi*n), n, oo) = 1")
    assert not proves("Limit(sin(pi*n)/n, n, 0) = 0")


def test_no_limit_of_a_sequence_is_refuted_between_the_integers(paper):
    paper.claim("textbook", "Limit(n*sin(2*pi*sqrt(n^2 + 1)), n, oo) = pi")
    (result,) = verify(paper, jobs=1)
    assert result.verdict != "refuted"


def with_mean(mean):
    paper = Derivation("mean")
    paper.symbol("lambda", positive=True)
    paper.symbol("mu", positive=True)
    paper.law("G(t)", mean=mean)
    return paper


def last_goal(paper):
    (finished,) = load(paper)
    return goal_for(finished, finished.entries[-1])


@pytest.mark.parametrize(
    ("mean", "assume", "possible"),
    [
        ("1/(mu - lambda)", "lambda > mu", False),
        ("1/(mu - lambda)", "lambda < mu", True),
        ("-1", (), False),
        ("-mu", (), False),
        ("log(mu)", "mu < 1", False),
        ("mu", "G(1) = 2", False),
        ("mu", "LST(G, lambda) > 1", False),
        ("mu", "Integral(1 - G(x), (x, 0, 1)) > mu", False),
        ("mu", "G(1) = 1/2", True),
    ],
)
def test_assumptions_that_no_law_satisfies_are_contradictory(mean, assume, possible):
    paper = with_mean(mean)
    paper.claim("anything", "Integral(1 - G(x), (x, 0, 1)) = 42", assume=assume)
    assert (calculus.domain_of(last_goal(paper)).consistent is not False) is possible


def test_an_impossible_mean_is_bad_input_that_names_it():
    paper = with_mean("1/(mu - lambda)")
    paper.claim("anything", "Integral(1 - G(x), (x, 0, 1)) = 42", assume="lambda > mu")
    with pytest.raises(InputError, match=r"nothing satisfies.*1/\(mu - lambda\) >= 0"):
        verify(paper, jobs=1)


def test_a_lemma_on_a_law_says_nothing_where_there_is_no_such_law():
    paper = with_mean("mu - lambda")
    paper.claim("area", "0 <= Integral(1 - G(x), (x, 0, 1)) <= mu - lambda")
    paper.claim("stable", "lambda <= mu", using="area")
    assert calculus.prove(last_goal(paper)).steps is None
