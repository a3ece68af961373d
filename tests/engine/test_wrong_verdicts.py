"""Statements on which sampling, or SymPy's own logic, gives the wrong answer."""

import pytest

import symqueue as sq
from symqueue.api import papers
from symqueue.claims.entries import Goal
from symqueue.engine.decision import Task, decide
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_statement


def finding(statement, assume, seconds=20):
    assumptions = tuple(parse_statement(text) for text in assume.split(";") if text)
    return decide(Task(Goal(parse_statement(statement), assumptions), seconds))


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("Integral(Subs(x^2, x, x + t), (t, 0, 1)) = Integral(Subs(y^2, y, y + t), (t, 0, 1))", ""),
        ("Subs(x^2, x, 2*x) = Subs(y^2, y, 2*y)", ""),
        ("binomial(x, pi) != 0", "x > 0"),
        ("sign(atan(n - 100))^2 = 1", "n in Integers"),
        ("Max(binomial(3 - (n - 12345)^2, 3), 0) = 0", "n in Integers"),
        ("Abs(binomial(n, 3)) = -binomial(n, 3)", "n in Integers"),
        ("exp(-Integral(1/x, (x, 1, oo))) != 0", ""),
        ("Sum(-1/k, (k, 1, oo)) = (-1)*(-1)*oo", ""),
        ("atan(oo) = 1", ""),
        ("Integral(exp(-x^2), (x, 0, oo)) = sqrt(pi)/2 + 1/10^100", ""),
        ("Sum(x^k/k!, (k, 0, 200)) = exp(x)", "0 <= x <= 1"),
        ("10^10^10 = 10^10^10 + 1", ""),
        ("erf(10^6) = 1", ""),
        ("tanh(x) = 1", "x > 10^6"),
        ("Integral(1/t, (t, x, 1)) < 10^6", "0 < x < 1"),
        ("log(log(x)) < 100", "x > 2"),
        ("log(log(-x)) < 100", "x < -2"),
        ("log(log(1/x)) < 100", "0 < x < 1/2"),
    ],
)
def test_a_false_statement_is_refuted(statement, assume):
    found = finding(statement, assume)
    assert found.verdict == "refuted" and found.evidence.counterexample.certified


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("harmonic(n) < 10^6", "n in Integers; n >= 1"),
        ("Sum(1/k, (k, 1, n)) < 100", "n >= 1"),
        ("Sum(1/(k*log(k)), (k, 2, 2*n)) < 50*a", "n >= 1; a > 1"),
        ("log(Sum(1/k, (k, 1, n^2))) < 100", "n >= 1"),
    ],
)
def test_a_bound_on_a_slowly_divergent_sum_is_refuted(statement, assume):
    """The search for a proof comes first and may use most of the time, so there is little."""
    found = finding(statement, assume, seconds=4)
    assert found.verdict == "refuted" and found.evidence.counterexample.certified


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("Subs(x^3, x, x + 1) - Subs(y^3, y, y + 1) = (x + 1)^3 - (y + 1)^3", ""),
        ("1 + 10^(-500)*Sum(Abs(binomial(k, 3))/k!, (k, 0, oo)) > 1", ""),
        ("n >= 3", "n in Integers; Max(binomial(n, 3), 0) > 0"),
        ("Integral(exp(-t)*log(t), (t, 0, oo)) = -EulerGamma", ""),
        ("Sum(1/k^2, (k, 1, oo)) + 1/oo = pi^2/6", ""),
        ("Sum(1/2^k + 1/oo, (k, 1, oo)) = 1", ""),
        ("atan(oo) = pi/2", ""),
        ("Derivative(Sum(x/k, (k, 1, oo)), x, 0) > 0", "x > 0"),
        ("Sum(1/k, (k, 1, oo)) = 2*oo", ""),
        ("atan(z) = z/(z^2+1)*Sum(4^k*k!^2/(2*k+1)!*(z^2/(1+z^2))^k, (k,0,oo))", ""),
        ("Sum(1/k, (k, 1, n)) < 100", "1 <= n <= 10^6"),
        ("log(log(x)) < 100", "x > 2; log(x) < 10^9"),
        ("Sum(1/k^3, (k, 1, n)) < 1.2021", "n >= 1"),
    ],
)
def test_a_true_statement_is_not(statement, assume):
    assert finding(statement, assume).verdict in ("proved", "checked")


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("besseli(n, -Abs(x - cos(x))) != 0", "n in Integers; n >= 1"),
        ("Piecewise((0, x = cos(x)), (0, 1/(x - cos(x)) > 1), (1, True)) + (x - cos(x))^2 > 0", ""),
    ],
)
def test_a_failure_at_a_point_without_a_name_is_not_passed(statement, assume):
    assert finding(statement, assume, 3).verdict in ("refuted", "undecided")


def abstract(statement, assume=()):
    derivation = sq.Derivation("arbitrary")
    derivation.symbol("a", positive=True)
    derivation.law("G(t)", mean="a")
    derivation.function("b(t)", continuous=True)
    derivation.function("f(t)")
    derivation.claim("claim", statement, assume=assume)
    (paper,) = papers([derivation])
    return decide(Task(goal_for(paper, paper.entries[-1]), 20))


@pytest.mark.parametrize(
    "statement",
    [
        "Stieltjes(t -> t^3, G, 0, oo) < oo",
        "Stieltjes(t -> t^2, G, 0, oo) < oo",
        "LST(G, -1/(100*a)) < oo",
        "Derivative(x*LST(G, -a), x) < oo",
        "Derivative(x*Laplace(b, a), x) < oo",
        "Derivative(Laplace(b, a^2), a, 0) < oo",
        "G(a) >= 1/2",
        "G(0) <= 1/2",
        "Abs(b(0)) <= 3",
        "b(1) - b(0) < 10^9",
        "Limit(f(x), x, 0) = f(0)",
    ],
)
def test_what_only_a_mild_law_or_function_satisfies_is_refuted(statement):
    assert abstract(statement).verdict == "refuted"


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("Stieltjes(t -> t^2, G, 0, oo) < oo", "Stieltjes(t -> t^3, G, 0, oo) < oo"),
        ("Stieltjes(t -> t^2, G, 0, oo) >= a^2", ()),
        ("Stieltjes(t -> t^3, G, 0, oo) >= a*Stieltjes(t -> t^2, G, 0, oo)", ()),
        ("Limit(b(x), x, 0) = b(0)", ()),
        ("Laplace(t -> Abs(b(t)), a) >= Laplace(b, a)", ()),
    ],
)
def test_an_extreme_law_or_function_raises_no_false_alarm(statement, assume):
    assert abstract(statement, assume).verdict != "refuted"
