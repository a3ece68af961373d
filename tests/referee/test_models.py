"""A true step holds in the models of its hypotheses, and a false one of the same shape fails."""

import pytest

from symqueue.claims.questions import Hypothesis
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_statement
from symqueue.referee import models

FUNCTIONS = {"f": 1, "g": 1, "H": 2}

# Hypotheses, a left side, and a right side that follows and one that does not.
CASES = [
    ("", "(a + b)^2 - a^2", "b*(2*a + b)", "b*(a + b)"),
    ("", "log(f(x)/g(x))", "log(f(x)) - log(g(x))", "log(g(x)) - log(f(x))"),
    ("", "H(x, y) + H(y, x)", "H(y, x) + H(x, y)", "2*H(x, y)"),
    ("", "Sum((j - 1)*f(j), (j, 1, oo))", "Sum((j - 1)*f(j), (j, 0, oo)) + f(0)", "Sum(j*f(j), (j, 0, oo))"),
    ("", "Sum(r^k, (k, 0, oo))", "1/(1 - r)", "r/(1 - r)"),
    ("", "Product(a^x[i], (i, 1, n))", "a^Sum(x[i], (i, 1, n))", "a^(n*x[1])"),
    (
        "",
        "Sum(Sum(x[j], (j, 1, i)), (i, 1, n))",
        "Sum((n - j + 1)*x[j], (j, 1, n))",
        "Sum(j*x[j], (j, 1, n))",
    ),
    ("", "Integral(t^a*exp(-c*t), (t, 0, oo))", "gamma(a + 1)/c^(a + 1)", "gamma(a)/c^a"),
    ("", "Integral(exp(-(t - m)^2/(2*v)), (t, -oo, oo))", "sqrt(2*pi*v)", "sqrt(pi*v)"),
    ("", "Integral(f(2*t), (t, 0, x))", "Integral(f(u), (u, 0, 2*x))/2", "Integral(f(u), (u, 0, x))/2"),
    ("", "Derivative(f(x)^2, x)", "2*f(x)*Derivative(f(x), x)", "2*f(x)"),
    ("", "Derivative(exp(a*x), (x, 2))", "a^2*exp(a*x)", "a*exp(a*x)"),
    ("", "Limit((1 + x/n)^n, n, oo)", "exp(x)", "exp(-x)"),
    ("", "Var(a*U + V)", "a^2*Var(U) + 2*a*Cov(U, V) + Var(V)", "a^2*Var(U) + Var(V)"),
    ("", "E(U*V)", "E(V*E(U, given=V))", "E(U)*E(V)"),
    ("", "P(Z > j)", "Sum(P(Z = m), (m, j + 1, oo))", "Sum(P(Z = m), (m, j, oo))"),
    ("", "P(A = 1 or B = 1)", "P(A = 1) + P(B = 1) - P(A = 1 and B = 1)", "P(A = 1) + P(B = 1)"),
    ("Independent(U, V)", "E(U*V)", "E(U)*E(V)", "E(U)^2"),
    ("IID(X)", "Var(Sum(X[i], (i, 1, n)))", "n*Var(X[1])", "n^2*Var(X[1])"),
    ("T ~ Exponential(rate=c)", "E(T^2)", "2/c^2", "1/c^2"),
    ("T ~ Exponential(rate=c)", "P(T > s + t, given=(T > s))", "exp(-c*t)", "exp(-c*s)"),
    ("K ~ Poisson(mean=c)", "E((K - E(K))^2)", "c", "c^2"),
    ("m = Sum(x[i], (i, 1, n))/n", "Sum((x[i] - m)*x[i], (i, 1, n))", "Sum((x[i] - m)^2, (i, 1, n))", "m^2"),
    ("G = q/(1 - q); 0 < q < 1", "q", "G/(1 + G)", "1/(1 + G)"),
    ("E(W) = E(Q)*s + r*c; E(Q) = l*E(W); r = l*s; r < 1", "E(W)", "r*c/(1 - r)", "r*c/(1 + r)"),
    ("j: a*f(j) = b*f(j + 1); r = a/b", "f(j)", "r^2*f(j - 2)", "r*f(j - 2)"),
    ("x: f(x) = exp(-a*x)", "Derivative(f(t), t) + f(0)", "1 - a*f(t)", "1 + a*f(t)"),
    ("Sum(x[i], (i, 1, n)) = 1", "Sum(a*x[j] + 1, (j, 1, n))", "a + n", "a + 1"),
    ("a + b = 1; c*a = d*b", "a", "d/(c + d)", "c/(c + d)"),
    ("a + b = 0", "a^2", "b^2", "a*b"),
]


def read(text):
    return parse_statement(text, FUNCTIONS)


def hypotheses(text):
    found = []
    for item in filter(None, text.split(";")):
        variable, _, statement = item.rpartition(":")
        found.append(Hypothesis(read(statement), variables=tuple(map(real_symbol, variable.split()))))
    return found


def tally(given, text, **options):
    link = read(text)
    found = models.build([link.lhs, link.rhs], hypotheses(given), **options)
    return found.compare(link.lhs, link.op, link.rhs)


@pytest.mark.parametrize(("given", "left", "right", "wrong"), CASES, ids=[case[1] for case in CASES])
def test_models_tell_true_from_false(given, left, right, wrong):
    true, false = tally(given, f"{left} = {right}"), tally(given, f"{left} = {wrong}")
    assert true.holds >= 3 and not true.fails
    assert false.fails >= 3 and false.fails > false.holds


def test_a_space_is_moved_until_its_moments_are_as_stated():
    given, step = "E(X) = m; E(X^2) = m^2 + v", "Var(2*X) = 4*v"
    assert tally(given, step).fails
    assert not tally(given, step, averages=False).fails and tally(given, step, averages=False).holds


def test_only_wide_models_have_negative_numbers():
    assert not tally("", "sqrt(x^2) = x").fails
    assert tally("", "sqrt(x^2) = x", wide=True).fails
    assert not tally("x > 0", "sqrt(x^2) = x", wide=True).fails


@pytest.mark.parametrize("given", ["x > 1; x < 0", "x = 1; x = 2", "x^2 + 1 = 0"])
def test_contradictory_hypotheses_have_no_model(given):
    assert models.build([real_symbol("x")], hypotheses(given)) is None


@pytest.mark.parametrize("text", ["Sum(1/k, (k, 1, oo))", "Integral(1/t, (t, 0, 1))", "Limit(sin(n), n, oo)"])
def test_what_diverges_has_no_value(text):
    assert tally("", f"{text} = 1") == models.Tally()
