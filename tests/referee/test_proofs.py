"""Steps are proved from the hypotheses that they need, and only where those apply."""

import pytest

from symqueue.claims.entries import Goal
from symqueue.claims.questions import Hypothesis
from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_statement
from symqueue.prove.calculus import congruence
from symqueue.referee import proofs

FUNCTIONS = {"f": 1, "g": 1, "H": 2}
PATIENT = 400


def read(text):
    return parse_statement(text, FUNCTIONS)


def hypotheses(text):
    """Each is `[def|custom] [variables:] statement [if condition]`."""
    found = []
    for item in filter(None, text.split(";")):
        first, _, rest = item.strip().partition(" ")
        standing = {"def": "definition", "custom": "customary"}.get(first, "fact")
        variables, _, item = (item if standing == "fact" else rest).rpartition(":")
        statement, *conditions = map(read, item.split(" if "))
        found.append(Hypothesis(statement, standing, (*map(real_symbol, variables.split()),), (*conditions,)))
    return found


def establish(given, step, **options):
    return proofs.establish(read(step), hypotheses(given), PATIENT, **options)


def verdict(answer):
    return answer.finding and answer.finding.verdict


# Hypotheses, those that are needed, a left side, and a right side that follows and one that does not.
STEPS = [
    ("a = 2*b", [], "(a + b)^2 - a^2", "b*(2*a + b)", "b*(a + b)"),
    ("", [], "log(f(x)/g(x))", "log(f(x)) - log(g(x))", "log(g(x)) - log(f(x))"),
    ("", [], "E(B)/(1 - r) - E(B)", "r/(1 - r)*E(B)", "r/(1 + r)*E(B)"),
    (
        "",
        [],
        "Sum((j - 1)*f(j), (j, 1, oo))",
        "Sum((j - 1)*f(j), (j, 0, oo)) + f(0)",
        "Sum(j*f(j), (j, 0, oo))",
    ),
    ("", [], "Product(exp(x[i]), (i, 1, n))", "exp(Sum(x[i], (i, 1, n)))", "exp(n*x[1])"),
    ("", [], "Derivative(f(x)^2, x)", "2*f(x)*Derivative(f(x), x)", "2*f(x)"),
    ("", [], "Var(a*U + V)", "a^2*Var(U) + 2*a*Cov(U, V) + Var(V)", "a^2*Var(U) + Var(V)"),
    ("Independent(U, V)", [0], "E(U*V)", "E(U)*E(V)", "E(U)^2"),
    ("T ~ Exponential(rate=c)", [0], "E(T^2)", "2/c^2", "1/c^2"),
    ("Y = a*X + b; Var(X) = v", [0, 1], "Var(Y)", "a^2*v", "a*v"),
    ("E(X) = m; E(X^2) = m^2 + v", [0, 1], "Var(2*X)", "4*v", "2*v"),
    (
        "m = Sum(x[i], (i, 1, n))/n",
        [0],
        "Sum((x[i] - m)*x[i], (i, 1, n))",
        "Sum((x[i] - m)^2, (i, 1, n))",
        "m",
    ),
    ("G = q/(1 - q); 0 < q < 1; z = 3", [0], "q", "G/(1 + G)", "1/(1 + G)"),
    ("E(W) = E(Q)*s + r*c; E(Q) = l*E(W); r = l*s", [0, 1, 2], "E(W)", "r*c/(1 - r)", "r*c/(1 + r)"),
    (
        "j: a*f(j) = b*f(j + 1) if j >= 0; a > 0; b > 0; j >= 2",
        None,
        "f(j)",
        "(a/b)^2*f(j - 2)",
        "a/b*f(j - 2)",
    ),
    ("x: f(x) = exp(-a*x)", [0], "Derivative(f(t), t) + f(0)", "1 - a*f(t)", "1 + a*f(t)"),
    ("x: f(x) = exp(-x) if x >= 0", [0], "Integral(t*f(t), (t, 0, oo))", "1", "2"),
    ("log(f(y)) = a*(b + c)", [0], "log(f(y))", "a*b + a*c", "a*b + c"),
    ("Sum(x[i], (i, 1, n)) = 1", [0], "Sum(a*x[j] + 1, (j, 1, n))", "a + n", "a + 1"),
    ("def z = x - m", [0], "Integral(z^2, (x, m, m + 1))", "1/3", "1"),
    ("Independent(U, V); T ~ Poisson(mean=c)", [], "Var(U + T)", "E((U + T)^2) - E(U + T)^2", "E(U^2)"),
    ("Derivative(y, x) = a*y", [0], "Derivative(y, x)/y + 1", "a + 1", "1"),
    ("y ~ Binomial(n=n, p=p)", [0], "Abs(n - y)", "n - y", "y"),
    ("i: x[i] > 0", [0], "Sum(Abs(x[i]), (i, 1, n))", "Sum(x[i], (i, 1, n))", "n*x[1]"),
]


@pytest.mark.parametrize(("given", "needed", "left", "right", "wrong"), STEPS, ids=[x[2] for x in STEPS])
def test_a_step_is_proved_from_what_it_needs(given, needed, left, right, wrong):
    answer = establish(given, f"{left} = {right}")
    assert verdict(answer) == "proved"
    assert needed is None or list(answer.given) == needed
    assert answer.finding.steps[-1].statement == read(f"{left} = {right}")
    assert not establish(given, f"{left} = {wrong}").finding


@pytest.mark.parametrize(
    ("given", "step"),
    [
        ("x: f(x) = x if x > 0", "f(-1) = -1"),
        ("x: f(x) = x if x > 0; t < 0", "f(t) + 1 = t + 1"),
        ("x: f(x) = x if x > 0", "Integral(f(t), (t, -1, 1)) = 0"),
        ("x: f(x) = x if x > 0", "Integral(f(t), (t, 1, -1)) = 0"),
        ("x: f(x) = x if x > 0; t > 0", "Integral(f(t), (t, -1, 1)) = 0"),
        ("x: f(x) = x if x > 0", "Integral(Integral(f(t), (t, -1, 1)), (t, 1, 2)) = 0"),
        ("x: f(x) = x if x >= 0; t = 0", "Derivative(f(t), t) = 1"),
        ("k: x[k] = 1 if 1 <= k <= n; n >= 1", "Sum(x[j], (j, 0, n)) = n + 1"),
        ("f(a) = 0", "f(b) + 1 = 1"),
        ("2*f(a) = 0", "f(b) + 1 = 1"),
        ("f(a) > 0; a > b", "Abs(f(b)) = f(b)"),
        ("x[k] > 0; k > n", "Abs(x[n]) = x[n]"),
        ("E(X[k]) + E(Y) = 0; k > n", "E(X[n]) = -E(Y)"),
        ("f(x) = 0", "Integral(f(x), (x, 0, 1)) = 0"),
        ("f(x) = 0", "Derivative(f(x), x) = 0"),
        ("y = 2*x", "Sum(y, (x, 1, 2)) = 6"),
        ("t: P(X > t) = exp(-t); Random(X, Y)", "P(X > Y) = exp(-Y)"),
        ("custom x > 0", "sqrt(x^2) = x"),
        ("custom p + q = 1", "p*q = p - p^2"),
        ("x > 1; x < 0", "Abs(x) = 2*x"),
        ("a + b = 1; a + b = 2", "a*b = 7"),
        ("", "Derivative(L, w) = Derivative(L, y)*Derivative(w, y)"),
        ("", "Var(y) + y = y"),
        ("", "H(x, y) = H(x, y)"),
        ("def y = x^2", "Derivative(x*y, x) = y"),
        ("y = 2*z; z = x^2", "Derivative(x*y, x) = y"),
        ("x^2 + y^2 = 1", "Derivative(x*y, x) = y"),
        ("def y = x^2", "Integral(x*y, (x, 0, 1)) = y*Integral(x, (x, 0, 1))"),
        ("y = x^2", "Limit(y*f(x), x, 0) = y*Limit(f(x), x, 0)"),
        ("", "Var(varepsilon + X) = Var(X)"),
        ("", "Var(thetahat + Y) = Var(Y)"),
        ("Random(Z); q = P(h = 1, given=Z)", "f(q) = (1 - q)*f(0) + q*f(1)"),
        ("Random(Z); 2*q = P(h = 1, given=Z)", "2*q^2 = q"),
        ("", "sqrt(x)*gamma(x) = log(x)*gamma(x)"),
    ],
)
def test_nothing_is_proved_beyond_the_hypotheses(given, step):
    assert verdict(establish(given, step)) != "proved"


@pytest.mark.parametrize("step", ["f(x) = x^2 + a", "x^2 + a = f(x)", "f(y) = y^2 + a"])
def test_restating_is_no_step(step):
    answer = establish("b = 1; def x: f(x) = x^2 + a", step)
    assert (answer.finding, answer.given) == (None, (1,)) and "restates" in answer.reason


@pytest.mark.parametrize(
    ("given", "step", "supposed"),
    [
        ("", "sqrt(2*pi*s^2) + m = s*sqrt(2*pi) + m", ["s > 0"]),
        ("x: f(x) = exp(-x) if x >= 0", "log(f(t)) = -t", ["t >= 0"]),
        ("", "Integral(exp(-c*t), (t, 0, oo)) = 1/c", ["c > 0"]),
        ("Random(Z)", "E(Z) = Sum(k*P(Z = k), (k, 0, oo))", ["Z in Integers", "0 <= Z"]),
        ("Random(Z)", "P(Z > 3) = P(Z >= 4)", None),
    ],
)
def test_an_unstated_condition_is_listed_and_gives_no_proof(given, step, supposed):
    answer = establish(given, step)
    assert verdict(answer) == (supposed and "checked")
    assert supposed is None or list(map(str, answer.assumptions)) == supposed
    assert supposed is None or supposed[0] in answer.finding.reason


def test_what_is_taken_for_a_constant_is_listed():
    answer = establish("", "Var(a*X + b) = a^2*Var(X)")
    assert verdict(answer) == "proved" and list(map(str, answer.assumptions)) == ["Constant(a, b)"]


def test_a_name_that_varies_is_unfolded_first():
    answer = establish("def y = x^2", "Derivative(x*y, x) = 3*y")
    assert (verdict(answer), answer.given) == ("proved", (0,))


def test_no_condition_is_supposed_against_the_text():
    assert not establish("", "sqrt(x^2) = x", arbitrary={"x"}).finding
    assert not establish("", "0 <= H(x, y)").finding
    assert not establish("", "a/b > 0").finding
    assert not establish("x < 1; x^3 < 0", "sqrt(x^2) = x").finding


def test_a_series_is_checked_where_it_converges():
    answer = establish("", "Sum(r^k, (k, 0, oo)) = 1/(1 - r)")
    assert verdict(answer) == "checked" and "converge" in answer.finding.reason


def test_an_identity_among_the_hypotheses_hides_no_counterexample():
    assert proofs.counterexample(
        read("exp(x) >= 1 + x + x^2/2"), hypotheses("sin(x)^2 = 1 - cos(x)^2"), PATIENT
    )


def test_a_counterexample_meets_the_hypotheses():
    given = hypotheses("def r = l/m; r < 1; custom l > 0; custom m > 0")
    answer = proofs.counterexample(read("r/(1 - r) = l/(m + l)"), given, PATIENT)
    r, rate, m = (read(f"{answer.finding.evidence.counterexample.point[x]} = 0").lhs.doit() for x in "rlm")
    assert 0 < rate < m and r == rate / m and answer.given == (0, 1)


@pytest.mark.parametrize(
    ("given", "step"),
    [
        ("custom x > 0", "sqrt(x^2) = x"),
        ("j: f(j + 1) = 2*f(j)", "f(j + 9) = 512*f(j)"),
        ("Var(X) = v", "sqrt(v^2) = Var(X)"),
        ("x: f(x) = x if x > 0", "Integral(f(t), (t, -1, 1)) = 1"),
    ],
)
def test_no_counterexample_lies_outside_them(given, step):
    assert proofs.counterexample(read(step), hypotheses(given), PATIENT) is None


@pytest.mark.parametrize(
    ("given", "left", "right", "wrong"),
    [
        ("0 < 1", "Integral(c*exp(s*t)*exp(-t), (t, 0, oo))", "c*Integral(exp((s - 1)*u), (u, 0, oo))", "c"),
        ("0 < 1", "Sum(f(k)*(k + a), (k, 0, oo))", "Sum(k*f(k), (k, 0, oo)) + a*Sum(f(k), (k, 0, oo))", "a"),
        ("a > 0", "Integral(Abs(t), (t, 0, a))", "Integral(t, (t, 0, a))", "Integral(t, (t, -a, a))"),
        ("t > 0", "Integral(Abs(t), (t, -1, 0))", "-Integral(t, (t, -1, 0))", "Integral(t, (t, -1, 0))"),
        ("0 < 1", "Integral(Abs(t), (t, 0, a))", "Integral(Abs(u), (u, 0, a))", "Integral(t, (t, 0, a))"),
        ("0 < 1", "Sum(Abs(k), (k, 0, n))", "Sum(Abs(j), (j, 0, n))", "Sum(k, (k, 0, n))"),
        ("0 < 1", "k*Sum(f(k), (k, 1, n))", "Sum(k*f(j), (j, 1, n))", "Sum(k*f(k), (k, 1, n))"),
        ("x = 0", "Derivative(x*(x + 1), x)", "Derivative(x^2 + x, x)", "Derivative(x^2, x)"),
        ("n in Integers", "Derivative(sin(pi*n), n)", "Derivative(sin(n*pi), n)", "Derivative(0*n, n)"),
        (
            "0 < 1",
            "Product(2*f(k), (k, 1, n))",
            "Product(f(j) + f(j), (j, 1, n))",
            "2*Product(f(k), (k, 1, n))",
        ),
        (
            "0 < 1",
            "Limit(f(t) + c*g(t), t, oo)",
            "Limit(f(u), u, oo) + c*Limit(g(t), t, oo)",
            "Limit(f(t), t, oo)",
        ),
        ("t > 0", "Limit(Abs(t)/t, t, -oo)", "Limit(Abs(u)/u, u, -oo)", "Limit(t/t, t, -oo)"),
        ("0 < 1", "Limit(f(t), t, a)", "Limit(f(u), u, a)", "Limit(f(t), t, b)"),
        ("0 < 1", "log(E(X*(X + 1)))", "log(E(X^2 + X))", "log(E(X^2 + X, given=Y))"),
    ],
)
def test_algebra_on_terms_that_exist(given, left, right, wrong):
    assert congruence.prove(Goal(read(f"{left} = {right}"), (read(given),)))
    for formal in (False, True):
        assert congruence.prove(Goal(read(f"{left} = {wrong}"), (read(given),)), formal) is None
