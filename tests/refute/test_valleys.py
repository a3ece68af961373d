"""Strict comparisons that fail only where their margin touches zero."""

import pytest

from symqueue.claims.entries import Goal
from symqueue.parse import parse_statement
from symqueue.refute import search


def found(statement, assume):
    assumptions = tuple(parse_statement(text) for text in assume.split(";") if text.strip())
    return search(Goal(parse_statement(statement), assumptions), seconds=120)


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("x + y < sqrt(2)", "x^2 + y^2 = 1"),
        ("x + 2*y < sqrt(15)", "x^2 + y^2 <= 3"),
        ("(x*y - 3.7)^2 + (x - y - 1)^2 > 0", ""),
        ("exp(x) > 2 + 2*(x - log(2))", ""),
        ("Abs(x + y - pi) + Abs(x - y - 1) != 0", ""),
        ("x + y + z + 7/(x*y*z) > 4*7^(1/4)", "x > 0; y > 0; z > 0"),
    ],
)
def test_a_touching_point_is_named(statement, assume):
    counterexample = found(statement, assume).counterexample
    assert counterexample and counterexample.certified


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("(x - cos(y))^2 + (y - exp(-x) - x^5)^2 > 0", ""),
        ("Integral(exp(u), (u, 0, x)) > 1 + 2*(x - log(2))", ""),
    ],
)
def test_a_touching_point_without_a_name_is_not_passed(statement, assume):
    evidence = found(statement, assume)
    assert evidence.counterexample or "cannot be told from zero" in evidence.reason


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("exp(x) > 1 + x", "x != 0"),
        ("x^2 + y^2 > 2*x*y", "x > y"),
        ("exp(-x^2 - y^2) > 0", ""),
        ("sin(x)/x < 1", ""),
        ("x + y < sqrt(2)", "x^2 + y^2 < 1"),
        ("(x*y - 3.7)^2 + (x - y - 1)^2 + 1/10^12 > 0", ""),
    ],
)
def test_a_margin_that_vanishes_only_outside_the_domain_is_no_doubt(statement, assume):
    evidence = found(statement, assume)
    assert evidence.counterexample is None and evidence.reason is None
