"""Statements with operators, arbitrary functions and referenced unknowns."""

import pytest

from symqueue.claims.entries import Goal
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_expression, parse_statement
from symqueue.references import chains as reference
from symqueue.refute import search

T = (real_symbol("t"),)
QUEUE = ("lambda", "G")
UNKNOWNS = {
    "G": Unknown(name="G", kind="law", parameters=T, mean=real_symbol("a")),
    "f": Unknown(name="f", kind="continuous", parameters=T),
    "B": Unknown(name="B", kind="law", parameters=T, given=QUEUE, reference=reference.mginf_busy_period),
    "X": Unknown(
        name="X",
        kind="law",
        parameters=T,
        mean=real_symbol("m"),
        given=QUEUE,
        reference=reference.mg1_busy_period,
    ),
    "W": Unknown(name="W", kind="law", parameters=T, given=QUEUE, reference=reference.mg1_waiting_time),
    "p": Unknown(name="p", kind="any", parameters=T, given=QUEUE, reference=reference.mg1_queue_length),
    "U": Unknown(name="U", kind="law", parameters=T, given=QUEUE),
}
ARITIES = dict.fromkeys(UNKNOWNS, 1)
STABLE = "lambda > 0; lambda*a < 1"
DENSITY = "t -> lambda*(1 - G(t))*exp(-lambda*Integral(1 - G(x), (x, 0, t)))"


def goal(statement, assume, names, **more):
    assumptions = tuple(parse_statement(text, ARITIES) for text in assume.split(";") if text.strip())
    return Goal(parse_statement(statement, ARITIES), assumptions, tuple(UNKNOWNS[n] for n in names), **more)


# Each row is true with its first filling and false with its second.
PAIRS = [
    ("Integral(1 - G(t), (t, 0, oo)) = {}", "a", "2*a", "", "G"),
    ("Stieltjes(t -> t^2, G, 0, oo) {} a^2", ">=", ">= 1.2*", "", "G"),
    ("LST(G, s) {}", "= s*Laplace(G, s)", "= 1/(1 + a*s)", "s > 0", "G"),
    ("G(0) {}", "< 1", "= 0", "", "G"),
    ("G(t - 1) {}", ">= 0", "> 0", "", "G"),
    ("Subs(Derivative(LST(G, s), s), s, 0) = {}", "-a", "a", "", "G"),
    ("LST(t -> StieltjesPower(G, n, t), s) = LST(G, s)^{}", "n", "(n + 1)", "s > 0; n >= 0", "G"),
    ("Integral(f(u), (u, 0, t)) {} 0", ">=", ">", "t > 0; f(x) >= 0; x >= 0", "f"),
    ("{} >= 0", "f(t)", "f(t + 1)", "t > 0; f(t) >= 0", "f"),
    (
        "Convolution(t -> 1, t -> Sum(b^n*ConvolutionPower(t -> 1, n, t), (n, {}, oo)), t) = exp(b*t)",
        *("0", "1", "t >= 0; b > 0", ""),
    ),
    (
        f"B(t) = 1 - Sum(ConvolutionPower({DENSITY}, n, t), (n, {{}}, oo))/lambda",
        "1",
        "2",
        "t >= 0; lambda > 0",
        "GB",
    ),
    ("LST(X, s) = LST(G, s + lambda {} lambda*LST(X, s))", "-", "+", STABLE + "; s > 0", "GX"),
    ("m = a/(1 {} lambda*a)", "-", "+", STABLE, "GX"),
    (
        "Stieltjes(t -> t, W, 0, oo) = lambda*{}/(2 - 2*lambda*a)",
        "Stieltjes(t -> t^2, G, 0, oo)",
        "2*a^2",
        STABLE,
        "GW",
    ),
    ("Sum(p(n), (n, 1, oo)) = {}", "lambda*a", "1 - lambda*a", STABLE, "Gp"),
]


@pytest.mark.parametrize(("template", "true", "false", "assume", "names"), PAIRS)
def test_the_true_form_holds_and_the_false_one_is_refuted(template, true, false, assume, names):
    held = search(goal(template.format(true), assume, names))
    assert (held.counterexample, held.reason) == (None, None)
    assert held.points >= 3
    assert search(goal(template.format(false), assume, names)).counterexample is not None


def test_the_counterexample_names_its_law_and_the_witness_has_it_written_in():
    evidence = search(goal("LST(G, s) = 1/(1 + a*s)", "s > 0", "G"))
    assert "exp" in evidence.counterexample.point["G(t)"]
    assert evidence.counterexample.certified
    assert not evidence.witness.unknowns
    assert search(evidence.witness).counterexample is not None


def test_a_finding_by_a_reference_is_not_certified():
    evidence = search(goal("B(t) = G(t)", "t > 0; lambda > 0", "GB"))
    assert not evidence.counterexample.certified
    assert [unknown.name for unknown in evidence.witness.unknowns] == ["B"]
    assert search(evidence.witness).counterexample is not None


def test_a_fixed_law_reaches_the_reference():
    fixed = ((UNKNOWNS["G"], parse_expression("LST(t -> 1 - exp(-t/a), s)").args[0]),)
    statement = "W(t) = 1 - lambda*a*exp(-(1/a - lambda)*t)"
    assume = STABLE + "; a > 0; t >= 0"
    held = search(goal(statement, assume, "W", fixed=fixed))
    assert (held.counterexample, held.reason) == (None, None)
    assert search(goal(statement, assume, "GW")).counterexample is not None


def test_an_unknown_without_a_reference_is_not_checked():
    assert "no reference" in search(goal("U(t) <= 1", "lambda > 0", "GU")).reason


def test_a_transform_that_diverges_in_part_of_the_domain_does_not_pass():
    evidence = search(goal("Laplace(t -> exp(t), s) = 1/(s - 1)", "s > 0", ""))
    assert evidence.counterexample or evidence.reason


def test_a_trial_function_that_breaks_a_universal_assumption_far_out_is_no_counterexample():
    assert search(goal("f(t) <= 10^5", "t > 0; f(x) <= 10^5", "f")).counterexample is None
    assert search(goal("f(10^6*t) <= 10^5", "t > 0; f(x) <= 10^5", "f")).counterexample is None
