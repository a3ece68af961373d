"""What stands between a statement without proof and the verdict ``checked``."""

from dataclasses import replace

import pytest

from symqueue.claims.entries import Goal
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import real_symbol
from symqueue.engine import decision as engine
from symqueue.parse import parse_statement
from symqueue.prove.calculus import Outcome
from symqueue.refute import search, widen

LAW = Unknown(name="G", kind="law", parameters=(real_symbol("t"),), mean=real_symbol("a"))
RATES = "lambda > 0; mu > 0; s > 0; y > 0; y < 1"
TAKACS = "y = LST(t -> 1 - exp(-mu*t), s + lambda {} lambda*y)"
ROOT = "y = (lambda + mu + s - sqrt((lambda + mu + s)^2 - 4*lambda*mu))/(2*lambda)"
POISSON = "1 - Sum(exp(-(lambda + mu)*t)*(lambda + mu)^k*t^({})/factorial(k), (k, 0, {}))"


def goal(statement, assume):
    assumptions = tuple(parse_statement(text, {"G": 1}) for text in assume.split(";"))
    return Goal(parse_statement(statement, {"G": 1}), assumptions, (LAW,) if "G" in statement else ())


@pytest.fixture
def verdict(monkeypatch):
    """The verdict when the provers find nothing."""
    monkeypatch.setattr(engine.calculus, "prove", lambda *_: Outcome(None))
    return lambda *text: engine.decide(engine.Task(goal(*text), 120)).verdict


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("Stieltjes(t -> t^2, G, 0, oo) >= a^3*s/20", "s > 0"),
        ("LST(G, s) >= 1/2 - 1/(a*s)^2*20", "s > 0"),
        (
            "Convolution(t -> (1 - exp(-t))*exp(-lambda*a), t -> lambda*exp(-lambda*t), t)"
            " <= Convolution(t -> 1 - exp(-t/a), t -> lambda*exp(-lambda*t), t)",
            "lambda > 0; a > 0; t > 0",
        ),
        (
            f"{POISSON.format('k', 'K + 1')} <= {POISSON.format('k + 1', 'K')}"
            " and Sum(1/2^r, (r, 0, R)) <= Sum(1/2^r, (r, 0, R + 1))",
            "lambda > 0; mu > 0; t > 0; K >= 0; R >= 0",
        ),
    ],
)
def test_a_claim_that_fails_away_from_one_is_refuted(verdict, statement, assume):
    assert verdict(statement, assume) == "refuted"


def test_the_wide_search_adds_points_to_a_true_claim():
    true = goal("Laplace(t -> exp(-a*t), s) < 1/s", "a > 0; s > 0")
    full = search(true)
    wide = widen(true, full)
    assert (wide.counterexample, wide.reason) == (None, None)
    assert wide.points > 4 * full.points
    assert widen(true, full, seconds=-1).reason


def test_an_equivalence_is_tested_where_an_equality_holds(verdict):
    assert verdict(f"{TAKACS.format('+')} <=> {ROOT}", RATES) == "refuted"
    assert verdict(f"{TAKACS.format('-')} <=> {ROOT}", RATES) == "checked"


@pytest.mark.parametrize(("bound", "holds"), [("y < 1", True), ("y > 9/10", False), ("y = 7/13", False)])
def test_an_equality_without_a_formula_is_solved_by_numbers(bound, holds):
    found = search(goal(f"y = Laplace(t -> exp(-y*t), 1) => {bound}", "y > 0"))
    assert (found.reason is None and found.counterexample is None) == holds


@pytest.mark.parametrize("statement", ["exp(x) = -1 <=> x^2 < 0", "x^2 < 0 => x > 5"])
def test_a_case_that_was_never_met_is_a_reason(statement):
    assert "is true" in search(goal(statement, "x > 0")).reason


def test_a_tie_refutes_a_strict_relation_only_once_it_is_proved():
    strict = goal("Integral(exp(-s*t), (t, 0, oo)) > 1/s", "s > 0")
    found = engine.decide(engine.Task(strict, 60))
    assert (found.verdict, found.evidence.counterexample.certified) == ("refuted", True)
    close = parse_statement("Integral(exp(-s*t), (t, 0, oo)) > 1/s - 1/10^200")
    assert engine.decide(engine.Task(replace(strict, statement=close), 60)).verdict != "refuted"


def test_a_law_on_a_huge_scale_gives_no_false_counterexample():
    mean = "Stieltjes(t -> t, t -> 1 - (1 + 2*t/(3*exp(20*s)))^(-5/2), 0, oo)"
    true = goal(f"{mean} = exp(20*s)", "s > 0")
    assert widen(true, search(true)).counterexample is None


@pytest.mark.parametrize(
    ("statement", "assume"),
    [
        ("x^2 in Integers => x in Integers", "x > 0"),
        ("sign(x^3 - 7)^2 = 1", "x > 0"),
        ("floor(x^2) + ceiling(x^2) = 2*floor(x^2) + 1", "x > 1; x < 3/2"),
        ("atan2(sin(x), cos(x)) = x", "x >= -pi; x <= pi"),
    ],
)
def test_a_jump_at_an_irrational_point_is_found(statement, assume):
    assert search(goal(statement, assume)).counterexample.certified


@pytest.mark.parametrize("body", ["x - floor(x)", "tan(x)/x", "exp(-x)/sin(x)"])
def test_a_limit_that_exists_only_along_the_samples_is_not_checked(verdict, body):
    assert verdict(f"Limit({body}, x, oo) = 0", "a > 0") in ("undecided", "refuted")


def test_a_limit_in_an_integer_is_that_of_the_sequence(verdict):
    assert verdict("Limit(sin(pi*n), n, oo) = 0", "n in Integers") == "checked"
    assert verdict("Limit(sin(pi*n), n, oo) = 0", "n > 0") == "refuted"
