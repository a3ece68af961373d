"""Statements with no unknown functions."""

from fractions import Fraction

import pytest
import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_expression, parse_statement
from symqueue.refute import search


def goal(statement, assume="", **more):
    assumptions = tuple(parse_statement(text) for text in assume.split(";") if text.strip())
    return Goal(parse_statement(statement), assumptions, **more)


FALSE = [
    ("Sum(exp(-40)*40^k/factorial(k), (k, 0, 200)) < 1/100", ""),
    ("Sum(sqrt(k)*exp(-100)*100^k/factorial(k), (k, 0, oo)) = 0", ""),
    (
        "Sum(binomial(n, k)*factorial(n - k)*a^k, (k, 0, n)) = factorial(n)*exp(a)",
        "n in Integers; n >= 1; a > 0",
    ),
    ("Limit(exp(-lambda*t)/(exp(-lambda*t) + exp(-mu*t)), t, oo) = 1", "lambda > 0; mu > 0"),
    ("Integral(1/(x - t)^2, (x, 0, oo)) = -1/t", "t > 0"),
    ("Integral(exp(-(u - 1000)^2/2), (u, 0, oo)) < 1", ""),
    ("Sum(r^n, (n, 0, oo)) = 1/(1 - r)", "r > 0"),
    ("Sum(exp(-200)*200^k/factorial(k), (k, 0, oo)) < 1/2", ""),
    ("sqrt(x^2) = x", ""),
    ("Abs(log(erf(100))) = log(erf(100))", ""),
    ("exp(x^2) < exp(x^2/2) + 5", ""),
    ("exp(pi*sqrt(163)) = 262537412640768744", ""),
    ("exp(x) <= 1 + x + x^2", "x >= 0; x <= 1.7933"),
    ("(x - 1234.5678)^2 > 0", ""),
    ("1 - exp(-(1 - rho)*t) >= (1 - exp(-t))*exp(-rho)", "rho > 0; rho < 1; t > 0"),
    ("sin(x)^2 + cos(x)^2 = 1 + 1/10^300", ""),
    ("p^2 + q^2 > 1/2", "p + q = 1"),
    ("x + y < 1.414", "x^2 + y^2 = 1"),
    ("x < 0.567143", "x*exp(x) = 1"),
    ("b*(exp(r) - 1) < 1", "r > 0; b <= 1/(exp(r) - 1)"),
    ("exp(x) > E*x", ""),
    ("sin(x) > -1", ""),
    ("(x^2 - 2)^2 > 0", ""),
    ("(x - 3.7)^2 + (y + 11.3)^2 > 1/1000", ""),
    ("exp(x) + x >= 2 <=> x >= 0.44285440", ""),
    ("exp(x) > 2 <=> x >= log(2)", ""),
    ("x > 1000 => x^2 > 1000001", ""),
    ("n*(n + 1)/4 in Integers", "n in Integers"),
    ("Sum(1/k, (k, 1, n)) < 7", "n >= 1"),
    ("Sum(1/k, (k, 1, oo)) < 100", ""),
    ("log(1 + log(x)) + 1/x < 4", "x > 2"),
    ("x = oo", ""),
]

TRUE = [
    ("1 + x <= exp(x)", ""),
    ("1 - exp(-x) < 1", ""),
    ("x/x = 1", ""),
    ("log(x*y) = log(x) + log(y)", ""),
    ("p^2 + q^2 >= 1/2", "p + q = 1"),
    ("x = exp(-x)", "x*exp(x) = 1"),
    ("exp(x) >= 2 <=> x >= log(2)", ""),
    ("n^3 < 2^n", "n in Integers; n >= 10"),
    ("Sum(k, (k, 1, n)) = n*(n + 1)/2", ""),
    ("Sum(r^n, (n, 0, oo)) = 1/(1 - r)", "-1 < r < 1"),
    ("Sum(1/k, (k, 1, oo)) = oo", ""),
    ("Integral(exp(-a*x), (x, 0, oo)) = 1/a", "a > 0"),
    ("x < oo", ""),
]


@pytest.mark.parametrize(("statement", "assume"), FALSE)
def test_false_statements_are_refuted(statement, assume):
    assert search(goal(statement, assume)).counterexample is not None


@pytest.mark.parametrize(("statement", "assume"), TRUE)
def test_true_statements_hold(statement, assume):
    evidence = search(goal(statement, assume))
    assert (evidence.counterexample, evidence.reason) == (None, None)
    assert evidence.domain_points >= evidence.points > 0
    assert evidence.certified


@pytest.mark.parametrize(
    "statement",
    ["Limit(x/(x + 90*90*90*90*90*90*90*90), x, oo) = 1", "Integral(exp(-(x - 90*90)^2), (x, 0, oo)) > 1"],
)
def test_a_distant_feature_raises_no_false_alarm(statement):
    assert search(goal(statement)).counterexample is None


@pytest.mark.parametrize(
    ("statement", "assume", "reason"),
    [
        ("(exp(x) - x - 2)^2 > 0", "", "cannot be told from zero near x = "),
        ("log(x) = 1", "x < 0", "undefined at every point"),
        ("x = 2", "x > 1; x < 0", "no point was found"),
    ],
)
def test_what_must_not_be_called_checked_has_a_reason(statement, assume, reason):
    assert reason in search(goal(statement, assume)).reason


def test_a_counterexample_is_readable_and_shows_abbreviations():
    rho = real_symbol("rho"), parse_expression("a*b")
    statement = "1 - exp(-(1 - a*b)*t) >= (1 - exp(-t))*exp(-a*b)"
    found = search(goal(statement, "a > 0; b > 0; a*b < 1; t > 0", abbreviations=(rho,))).counterexample
    point = {name: Fraction(value) for name, value in found.point.items()}
    assert point["rho"] == point["a"] * point["b"]
    assert all(value.numerator * value.denominator <= 4 for value in point.values())
    assert float(found.lhs) == pytest.approx(1 - sp.exp(-(1 - point["rho"]) * point["t"]).n(), rel=1e-5)
    assert float(found.lhs) < float(found.rhs)
    assert found.certified


def test_close_sides_are_shown_with_digits_that_differ():
    found = search(goal("exp(x) = exp(x) + 1/10^60")).counterexample
    assert Fraction(found.lhs) < Fraction(found.rhs)


def test_the_broken_link_of_a_chain_is_named():
    assert search(goal("0 <= x^2 <= x^4")).counterexample.part == str(parse_statement("x^2 <= x^4"))


def test_the_witness_is_the_failing_instance():
    witness = search(goal("sqrt(x^2) = x")).witness
    assert not witness.statement.free_symbols
    assert search(witness).counterexample is not None


def test_candidates_count_only_inside_the_domain():
    x = real_symbol("x")
    statement = "Mod(x, 1000003) != 7919*13"
    assert search(goal(statement), [{x: sp.Integer(102947)}], light=True).counterexample.point == {
        "x": "102947"
    }
    assert search(goal(statement, "0 < x < 5"), [{x: sp.Integer(102947)}]).counterexample is None


def test_a_search_is_repeatable_and_a_light_one_is_smaller():
    claim = goal("exp(x*y/(x + y)) < exp(x)", "x > 0; y > 0")
    assert search(claim) == search(claim)
    assert 0 < search(claim, light=True).points < search(claim).points


def test_a_search_that_runs_out_of_time_says_so():
    assert "time limit" in search(goal("x^2 >= 0"), seconds=-1).reason
