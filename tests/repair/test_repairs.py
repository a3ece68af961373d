from dataclasses import replace

import pytest

import symqueue as sq
from symqueue.claims.entries import Entry, Paper
from symqueue.claims.scope import Definition, Scope
from symqueue.clock import OutOfTime
from symqueue.engine.decision import Task
from symqueue.engine.goals import goal_for
from symqueue.parse import parse_expression, parse_statement
from symqueue.repair import driver
from symqueue.run.jobs import Job, carry_out

QUEUE = ("lambda > 0", "alpha > 0", "t >= 0")
SCOPE = Scope({"rho": Definition(name="rho", body=parse_expression("lambda*alpha"))})
SERIES = "rho/alpha*exp(-t/alpha)*Sum(1/(n - 1)!*(rho/alpha*t)^(n - 1), (n, 1, oo))"


def refuted(text, assume=(), **fields):
    conditions = tuple(map(parse_statement, assume))
    entry = replace(Entry(id="x", role="claim", statement=parse_statement(text), assume=conditions), **fields)
    paper = Paper(id="p", scope=SCOPE, entries=(entry,))
    finding = carry_out(Job(Task(goal_for(paper, entry), 60), SCOPE, entry))
    assert finding.verdict == "refuted"
    return finding


@pytest.mark.parametrize(
    ("template", "wrong", "right", "assume"),
    [
        (
            "lambda*exp(-rho - t/alpha)*exp(lambda*exp(-rho)*t)"
            " = lambda*exp(-rho + (lambda*exp(-rho) # 1/alpha)*t)",
            "+",
            "-",
            QUEUE,
        ),
        (SERIES + " = lambda*exp(-t/alpha)*exp(#lambda*t)", "-", "", QUEUE),
        ("#Sum(r^n, (n, 0, oo)) = 1/(1 - r)", "", "r < 1 => ", ["r > 0"]),
        ("#Sum(rho^n, (n, 0, oo)) = 1/(1 - rho)", "", "rho < 1 => ", QUEUE),
        ("Sum(x^n/n!, (n, #, oo)) = exp(x)", "1", "0", []),
        ("Sum(x^n/#, (n, 1, oo)) = exp(x) - 1", "n", "n!", ["0 < x < 1"]),
        ("(x + 7)^2 = x^2 + 14*x + #", "94", "49", []),
        ("Sum(k, (k, 1, n)) = n*#/2", "n + 1", "(n + 1)", ["n in Integers", "n > 0"]),
        ("Sum(x^k/#!, (k, 1, oo)) = x*exp(x)", "k - 1", "(k - 1)", ["x > 0"]),
        ("(a + 2*b)^2 = a^2 + 4*a*b + 4*#^2", "a", "b", []),
        ("Integral(exp(-a*t), (t, 0, oo)) = #", "a", "1/a", ["a > 0"]),
        ("exp(x) # 1 + x", ">", ">=", []),
    ],
)
def test_a_misprint_is_undone(template, wrong, right, assume):
    suggestions = refuted(template.replace("#", wrong), assume).suggestions
    assert str(parse_statement(template.replace("#", right))) in suggestions
    assert len(suggestions) <= 3


def test_suggestions_read_back_and_are_proved():
    suggestions = refuted("(a - b)^2 = a^2 + 2*a*b + b^2").suggestions
    assert {sq.check(text).verdict for text in suggestions} == {"proved"}
    assert all(" = " in text and "=>" not in text for text in suggestions)


def test_nothing_trivial_is_offered():
    assert "sin(x) = sin(x)" not in refuted("sin(x) = -sin(x)").suggestions
    assert refuted("sin(x) = 0").suggestions == ()
    assert not any("=>" in text for text in refuted("exp(x) = cos(x)", ["x >= 0"]).suggestions)


def test_one_repair_is_offered_in_one_spelling():
    offered = refuted("exp(-t/a)*exp(t) = exp(t/a + t)", ["a > 0"]).suggestions
    assert {"exp(-t/a)*exp(t) = exp(-t/a + t)", "exp(t/a)*exp(t) = exp(t/a + t)"} <= set(offered)
    assert not any("(-a)" in text for text in offered)
    offered = refuted("(a - b)^2 = a^2 + 2*a*b + b^2").suggestions
    assert "(a + b)^2 = a^2 + 2*a*b + b^2" in offered
    assert not any("(-" in text for text in offered)


def test_a_bracket_is_not_cancelled_by_a_new_term():
    assert refuted("(x - 2)*(x - 3) = 0").suggestions == ()


def test_an_erratum_has_its_correction_already():
    assert refuted("2*x + x = 4*x", correction="other").suggestions == ()


@pytest.mark.parametrize("error", [RuntimeError, OutOfTime])
def test_a_failing_search_keeps_the_verdict(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(driver, "Screen", fail)
    assert refuted("2*x + x = 4*x").suggestions == ()


def test_a_numerator_of_one_is_a_constant_too():
    moment = "Integral(t^2*m*exp(-m*t), (t, 0, oo))"
    assert refuted(f"{moment} = 1/m^2", ["m > 0"]).suggestions[0] == f"{moment} = 2/m^2"
