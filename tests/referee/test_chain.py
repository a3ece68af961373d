"""Slips are flagged once and at their place, and what only needs a fact that is not given raises no alarm."""

import re
from dataclasses import replace

import pytest

from symqueue.claims.questions import Hypothesis, Link, Question, Reading
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_statement
from symqueue.referee import answer, reasons
from symqueue.repair.sites import signed_shape

FUNCTIONS = {"f": 1, "g": 1, "H": 2, "o": 1, "O": 1}
SIGNS = {"==": "=", "~=": "approx", "~~": "propto", "<<": "<=", ">>": ">="}


def term(text):
    return None if text.strip() == "?" else parse_statement(f"{text} = 0", FUNCTIONS).lhs


def hypothesis(text):
    variables, _, statement = text.rpartition(":")
    standing = "definition" if statement.strip().startswith("let ") else "fact"
    statement = parse_statement(statement.strip().removeprefix("let "), FUNCTIONS)
    return Hypothesis(statement, standing, tuple(map(real_symbol, variables.split())))


def ask(text, *others, loose="", arbitrary="", **link):
    """Hypotheses, each with a semicolon after it, and then a chain. The ``others`` are further readings."""
    readings = []
    for item in (text, *others):
        *given, chain = item.split(";")
        parts = re.split(f"({'|'.join(SIGNS)})", chain)
        readings.append(Reading(tuple(map(term, parts[::2])), tuple(map(hypothesis, given))))
    links = tuple(Link(SIGNS[sign], **link) for sign in parts[1::2])
    return answer(Question(tuple(readings), links, frozenset(loose.split()), frozenset(arbitrary.split())), 5)


def outcomes(*texts, **options):
    return [
        "suspect" if x.suspect else x.finding.verdict if x.finding else "defines" if x.defines else x.reason
        for x in ask(*texts, **options)
    ]


# A step, and its right side as it should be.
SLIPS = [
    ("Var(S) == E(S^2) + E(S)^2", "E(S^2) - E(S)^2"),
    ("Var(S) == E(S^2) - E(S)", "E(S^2) - E(S)^2"),
    ("log(f(x)^2/g(x)) == 3*log(f(x)) - log(g(x))", "2*log(f(x)) - log(g(x))"),
    ("Var(U + V) == Var(U) + Var(V) + Cov(U, V)", "Var(U) + Var(V) + 2*Cov(U, V)"),
    ("G = (q/a)/((1 - q)/b); q == 1 - 1/(G*b/a + 1)", "1 - 1/(G*a/b + 1)"),
    ("k > 0; v^r*(1/k)^r*f(w) == (v/r)^r*f(w)", "(v/k)^r*f(w)"),
    ("k*t^2/k^2 == t^2/j", "t^2/k"),
    ("log(1/(1 - r^2))/2 == -log(log(1 + r^2))/2 + log(1 + r^2)/2 - log(1 - r^2)/2", None),
    ("f(x)*(a + b) - f(x)*b + g(x) == a + f(x) + g(x)", "a*f(x) + g(x)"),
    ("P(A = 1 or B = 1) == P(A = 1) + P(B = 1) - P(A = 1 or B = 1)", None),
    ("Sum(r^k, (k, 1, n)) == (1 - r^n)/(1 - r)", None),
    ("E(W) = E(Q)*s + r*c; E(Q) = l*E(W); r = l*s; r < 1; E(W) == r*c/(1 + r)", "r*c/(1 - r)"),
    ("m = Sum(x[i], (i, 1, n))/n; Sum((x[i] - m)^2, (i, 1, n)) == Sum(x[i]^2, (i, 1, n)) + n*m^2", None),
    ("Sum(f(z)*log(g(z)), (z, 0, 1)) == f(0)*log(g(0)) + f(0)*log(g(0))", None),
    ("exp(-a*h) == 1 + a*h + o(h)", "1 - a*h + o(h)"),
    ("log(1 + x) ~= x + x^2/2", "x - x^2/2"),
    ("Integral(a*x^a*exp(x), (x, -oo, oo)) == a*Integral(exp(x + a*log(x)/2), (x, -oo, oo))", None),
    ("Sum(2*(y[j] - m), (j, 1, n[i])) == 2*Sum(y[j], (j, 1, n[i])) + 2*n[i]*m", None),
    ("Integral(exp(-a*t), (t, 0, oo))*a == Integral(a*exp(a*t), (t, 0, oo))", None),
    ("E(X^2) << E(X)^2", None),
    ("E(T^2) - 2*E(T)*E(T) + E(T)^2 == E(T^2) + E(T)^2", "E(T^2) - E(T)^2"),
]

NO_SLIPS = [
    "Var(U + V) == Var(U) + Var(V)",
    "E(U*V) + a == E(U)*E(V) + a",
    "a*Integral(f(t), (t, 0, oo)) + a == 2*a",
    "Sum(f(k), (k, 0, oo))*a + a == a*(1 + Sum(f(k), (k, 1, oo)))",
    "H(x, y) + H(x, y) == 2*H(y, x)",
    "f(x) + f(x) == 2*f(-x)",
    "x[n + 1] == x[n]",
    "E(X^2) == E(X)",
    "n*s^2/n^2 + b == t^2/n + b - s + t",
    "a*p + a*q == a",
    "Abs(x - m)/s == (x - m)/s",
    "x: f(x) = x^2; f(x) == x^3",
    "n = 3; n == 4",
    "l/x - m == 0",
    "x^2 << x",
    "k == k + 1",
    "a*b = 16*16; a*b == 32*32",
    "H(x, y) = f(x + y) + g(x + y); H(x, y) == f(x + y)*g(x + y)",
    "2*l = 15; 3*l == 10",
    "b = 3/5; b - 1 == 1/2",
    "E(m[t + 1]) + m[0] == m[t] + m[0]",
    "f(n) = a; g(n) = b; f(n)/g(n + 1) == a/b",
    "9 + 5 + 1 == 3",
    "sqrt(Var(X)) == sqrt(E((X - m)^2))",
    "(a/s[1]^2)/(b/s[2]^2) == a/b",
    "T ~ Exponential(rate=c); P(T > 2, given=(T > 1)) == 0",
    "P(f(X) < 2) == P(f(X) = 0) + P(f(X) = 1)",
    "(1 + i)^2 == 2*i",
    "d*x^2 == 2*x*d*x*x",
    "sin(30) == 1/2",
    "0.101 == 5/8",
    "H(a, n + 1) == Piecewise((H(a, n), H(a, n) < 1), (n + a, True))",
    "T^0 == T",
    "X ~ Bernoulli(p=q); Var(q) == q - q^2",
    "4*10^6*256 == 10^9",
    "24*365*8 == 70000",
    "Max(Rbb, 0) == S",
    "Max(u, 0) == s",
    "c[t + 1] = c[t] + f(t) - f(t); c[t + 1] == c[t] + (1 - b)*g(t)",
    "exp(h)*sqrt(1 + h) ~= (1 + h)*(1 + h/2)",
    "Abs(z)^2 == z*zbar",
    "sqrt(x^2 + 1) ~= x",
    "exp(x) == 1 + x + O(x^2)",
    "a = b; -a/3 = b; a == b/x^2",
    "let s[i] = 1; s[i] == 0",
    "x: f(x) = x + 1; f(1) = 2; f(2) = 3; f(1) == 3 - 1/7",
    "f(x) = 3*x^2; g(x) = 3*(1 - x)^2; f(x) = 4*x^3; g(x) == 4*(1 - x)^3",
    "f(s) = a + b*exp(s); f(s) == (a + b*exp(s))^k",
    "Cov(U, U) + Cov(U, V - U) == Var(U)",
    "E(B) = a/c; E(B^2) - E(B)^2 == a/c - (a/c)^2",
]


@pytest.mark.parametrize(("text", "mended"), SLIPS)
def test_a_slip_is_flagged_with_its_repair(text, mended):
    (found,) = ask(text)
    assert found.is_alarm and found.repairs
    if mended:
        assert found.repairs[0].member == 1
        assert signed_shape(found.repairs[0].expr) == signed_shape(term(mended))


@pytest.mark.parametrize("text", NO_SLIPS)
def test_a_fact_that_is_not_given_is_no_slip(text):
    (found,) = ask(text)
    assert found.finding is None and found.reason


def test_a_limit_that_is_slow_to_settle_is_no_slip():
    assert outcomes("Limit(b*(2 + a/sqrt(t*c))^2, t, oo) == 4*b") in (["checked"], ["proved"])


def test_a_term_that_may_be_zero_is_not_blamed_between_two_equal_members():
    assert not any(x.is_alarm for x in ask("t[7] = 3/2; t[7] == t[1] + 6*(1/4) == 3/2"))


def test_a_marked_name_that_was_not_read_is_no_typing_error():
    step = "d_U = U - E(U); Cov(U, V) == E(d_U*d_V) == E((U - E(U))*(V - E(V)))"
    assert not any(x.is_alarm for x in ask(step))


@pytest.mark.parametrize(
    "text",
    [
        "cos(3/2) ~= cos(pi/2)",
        "log(x/a) + C == log(x) + C",
        "Limit(exp(t)/t, t, oo) == Limit(2*t*exp(t)/(2*t), t, oo)",
    ],
)
def test_the_liberties_of_calculus_are_no_slips(text):
    assert not ask(text)[0].is_alarm


def test_only_what_is_pinned_down_is_refuted():
    step = "(a - b)^2 == a^2 + 2*a*b + b^2"
    assert outcomes(step) == ["refuted"]
    assert outcomes(step, loose="a") == ["suspect"]
    assert outcomes(step.replace("a", "f(x)")) == ["suspect"]
    assert outcomes(step, doubt="it is asked") == ["it is asked"]
    assert outcomes(step, force="condition") == [reasons.SUPPOSED]


def test_a_wrong_moment_of_a_named_law_is_refuted():
    assert outcomes("T ~ Exponential(rate=c); E(T) == c", force="statement") == ["refuted"]
    assert not ask("T ~ Exponential(rate=c); E(T) == m", force="statement")[0].is_alarm


def test_a_symbol_that_one_side_alone_has_refutes_nothing():
    assert outcomes("k*t^2/k^2 == t^2/j") == ["suspect"]


def test_an_equation_for_another_case_is_no_evidence():
    def flagged(case):
        formula = replace(hypothesis("x: f(x) = c*x + c^2"), conditions=(parse_statement(case),))
        reading = Reading((term("c*f(x)"), term("c^2*x - c^3")), (formula, hypothesis("x > c")))
        return answer(Question((reading,), (Link("="),)), 5)[0].is_alarm

    assert flagged("x > c") and not flagged("x < c")


def test_one_over_the_factorial_of_minus_one_is_no_slip():
    assert not ask("Sum(k*c^k/factorial(k), (k, 0, oo)) == Sum(c^k/factorial(k - 1), (k, 0, oo))")[0].is_alarm


def test_a_wrong_factor_in_a_sum_that_should_vanish_is_flagged():
    text = "s = u + v; 3*u*k/(2*s) + 3*v*k/s - 3*k/2 == 0"
    assert ask(text, force="statement")[0].is_alarm


def test_a_round_number_may_still_be_wrong():
    assert outcomes("4*10^6*256 == 2*10^9") == ["refuted"]


def test_a_symbol_with_a_meaning_may_equal_another():
    assert not ask("k*t^2/k^2 == t^2/j", loose="j")[0].is_alarm


def test_a_member_is_blamed_once():
    chain = "y == (a + b)^2 == a^2 - 2*a*b + b^2 == a*(a + 2*b) + b^2"
    assert outcomes(chain) == ["defines", "refuted", "proved"]


def test_a_member_that_the_chain_can_do_without_is_suspect_with_no_edit():
    first, second = ask("(a + 1)*f(x) == a^3*f(x)^2 + 7/a == a*f(x) + f(x)")
    assert first.suspect and not first.repairs and not second.is_alarm


def test_a_member_with_a_name_of_its_own_is_not():
    assert not any(found.is_alarm for found in ask("(a + 1)*f(x) == g(x)^2 + u == a*f(x) + f(x)"))


def test_an_unreadable_member_is_bridged():
    assert outcomes("(a + 1)^2 == ? == a^2 + 2*a + 1") == [reasons.UNREAD, "proved"]


def test_the_reading_in_which_the_chain_holds_is_taken():
    (found,) = ask("f(n + 1) == p*n + p", "p*(n + 1) == p*n + p")
    assert (found.reading, found.finding.verdict) == (1, "proved")


def test_a_stale_hypothesis_is_left_out():
    (found,) = ask("r = a/b; s = 3; r = 2; r*b + b == a + b")
    assert found.finding.verdict in ("proved", "checked") and found.given == (0,)


def test_an_equation_set_to_zero_may_be_rescaled():
    assert not any(found.is_alarm for found in ask("0 == 2*f(a) - 2*f(b) == f(a) - f(b)"))


def test_a_reading_that_an_earlier_line_rules_out_is_not_taken():
    texts = (f"T ~ Exponential({form}=c); E(T^2) = 2/c^2; E(T) == c" for form in ("rate", "mean"))
    assert ask(*texts)[0].is_alarm


def test_a_rarer_convention_proves_a_step_only_with_other_support():
    laws = [f"T ~ Exponential({form}=c); c > 0; " for form in ("rate", "mean")]
    assert outcomes(*(law + "E(T) == c" for law in laws)) == [reasons.CONVENTION]
    assert outcomes(*(law + "Var(T) = c^2; E(T) == c" for law in laws)) == ["proved"]


def test_rounding():
    assert outcomes("exp(-2) ~= 0.135", digits=3) == ["proved"]
    assert outcomes("exp(-2) == 0.3679", digits=4) == ["refuted"]
    assert outcomes("3.8 == 4", digits=1) == [reasons.ROUNDED]
    assert outcomes("1000/3 == 333") == [reasons.ROUNDED]


def test_expansions():
    assert outcomes("a*h*exp(-a*h) == a*h + o(h)") == ["proved"]
    assert outcomes("log(x) ~= (x - 1) - (x - 1)^2/2") == ["proved"]
    assert outcomes("exp(u)*cos(v) ~= 1 + u + u^2/2 - v^2/2") == [reasons.APPROXIMATE]
    assert outcomes("exp(u)*cos(v) ~= 1 + u + u^2 - v^2") == ["suspect"]
    assert outcomes("3*exp(u)*cos(v) ~= 3*(1 + u + u^2 - v^2)") == ["suspect"]


def test_proportions():
    assert outcomes("exp(-(x - m)^2) ~~ exp(2*m*x - x^2)") == ["proved"]
    assert outcomes("exp(-(x - m)^2) ~~ exp(m*x - x^2)") == [reasons.LACKING]


def test_negative_numbers_count_only_where_the_text_says_so():
    assert outcomes("sqrt(x^2) == x", arbitrary="x") == ["refuted"]
    assert not ask("sqrt(x^2) == x")[0].is_alarm
