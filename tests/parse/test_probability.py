"""The language of probability, in the plain syntax and in LaTeX."""

import re

import pytest

from symqueue.claims.errors import InputError
from symqueue.claims.printing import to_latex
from symqueue.parse import parse_statement
from symqueue.parse.latex import parse_latex

STATEMENTS = [
    "Var(X + Y) = E(X^2) - E(X)^2 + 2*Cov(X, Y)",
    "E(X - m)^2 <= E((X - m)^2)",
    "E(E(X*Y, given=Y)) = Var(X, given=(Y, Z))",
    "P(X > s + t, given=(X > s)) = P(X > 0 and Y <= 1)",
    "P(X > 0 or not (Y > 0)) = E(Indicator(X > a))",
    "E(Abs(X), given=(Y, Abs(Z) > 1)) >= 0",
    "Sum(x[i]^2, (i, 1, n)) = x[n + 1] - x[1]",
    "Sum(Sum(a[i, j], (j, 1, n)), (i, 1, n)) = E(Sum(X[k], (k, 1, N)))",
]


@pytest.mark.parametrize("text", STATEMENTS)
def test_both_printers_are_read_back(text):
    statement = parse_statement(text)
    assert str(statement) == text
    assert str(parse_latex(to_latex(statement))[0]) == text


@pytest.mark.parametrize(
    ("source", "text"),
    [
        *(
            (rf"{e} = 1", "E(X) = 1")
            for e in (r"\mathbb{E}[X]", r"\mathsf{E}(X)", r"\mathrm{E}\{X\}", "E[X]")
        ),
        *((rf"{e} = 1", "E(X) = 1") for e in (r"\mathbb E X", r"\E{X}", r"\mathbf{E}\left[X\right]", "E(X)")),
        (r"\E XY = \E X \, \E Y", "E(X*Y) = E(X)*E(Y)"),
        (r"\operatorname{Var} X = \E X^2 - (\E X)^2", "Var(X) = E(X^2) - E(X)^2"),
        (r"\text{Var}(X) = E^2[X] + \mathbb{V}\mathrm{ar}[Y]", "Var(X) = E(X)^2 + Var(Y)"),
        (r"Cov(X, Y) = \mathrm{cov}[Y, X \mid Z]", "Cov(X, Y) = Cov(Y, X, given=Z)"),
        (r"\Pr\{X > t\} = \mathbb P(a < X \le b)", "P(X > t) = P(a < X and X <= b)"),
        (
            r"P(|X| > 1 | Y = 2) = P\left(X > 1 \middle| Y\right)",
            "P(Abs(X) > 1, given=(Y = 2)) = P(X > 1, given=Y)",
        ),
        (r"E[|X|] = E[X|Y]", "E(Abs(X)) = E(X, given=Y)"),
        (r"P(\{X > 0\} \cup \{Y > 0\}^c) = 1", "P(X > 0 or not (Y > 0)) = 1"),
        (r"P(A \cap \bar B) = E[X \mid A]", "P(A = 1 and not (B = 1)) = E(X, given=(A = 1))"),
        (r"\mathbb{1}_{\{X > t\}} = 1\{X > t\}", "Indicator(X > t) = Indicator(X > t)"),
        (r"I(X > t) = \mathbf{1}_{(a, b]}(x)", "Indicator(X > t) = Indicator(x > a and x <= b)"),
        (r"\sum_{i=1}^n x^2_i = x_n x_{n-1}", "Sum(x[i]^2, (i, 1, n)) = x[n]*x[n - 1]"),
        (r"E[X; X > c] \ge E[(X - c)^+]", "E(X*Indicator(X > c)) >= E(Max(X - c, 0))"),
        (r"X \perp Y, a > 0 \Rightarrow E[XY] = a", "Independent(X, Y) and a > 0 => E(X*Y) = a"),
        (r"x \ge 0, y \ge 0 \Rightarrow xy \ge 0", "x >= 0 and y >= 0 => x*y >= 0"),
        (r"X \perp Y \Rightarrow E[XY] = 0", "Independent(X, Y) => E(X*Y) = 0"),
        (r"X \sim \mathrm{Exp}(\mu) \implies E[X] > 0", "X ~ Exponential(rate=mu) => E(X) > 0"),
        (r"\sum_{i=1}^n a_{ij} = x_0", "Sum(a[i, j], (i, 1, n)) = x_0"),
    ],
)
def test_latex_is_read(source, text):
    assert str(parse_latex(source)[0]) == text


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"X \sim \mathrm{Exp}(\mu), \mu > 0", "X ~ Exponential(rate=mu); mu > 0"),
        (r"X \sim \mathcal{N}(0, \sigma^2)", "X ~ Normal(mean=0, variance=sigma^2)"),
        (r"X \sim Poisson(m)", "X ~ Poisson(mean=m)"),
        (r"X \sim U[0, 1]", "X ~ Uniform(low=0, high=1)"),
        (r"X \sim \chi^2_k", "X ~ ChiSquared(df=k)"),
        (r"X \sim \Gamma(\text{scale} = b, \text{shape} = a)", "X ~ Gamma(shape=a, scale=b)"),
        (r"X \perp\!\!\!\perp Y, t > 0", "Independent(X, Y); t > 0"),
        (r"X, Y, Z \text{ are independent}, t > 0", "Independent(X, Y, Z); t > 0"),
        (r"Y_1, \dots, Y_n \overset{iid}{\sim} \text{Bern}(p)", "Y ~ Bernoulli(p=p); IID(Y)"),
        (r"Y_1, Y_2, \ldots \text{ i.i.d.}", "IID(Y)"),
    ],
)
def test_latex_declares(source, text):
    assert "; ".join(map(str, parse_latex(rf"E[X] = 1, \quad {source}")[1])) == text


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (r"E(X - m)^2 = 1", "inside the expectation or outside"),
        (r"\E X/Y = 1", "inside E or outside"),
        (r"\mathbb{E}_X[Y] = 1", "subscript"),
        (r"X \perp Y", "assumed but not claimed"),
        (r"E[X] = 1, X \sim", "a law is missing"),
        (r"E[X|Y|Z|W] = 1", "which bar"),
        (r"\Pr(X + 1) = 1", "expected an event"),
        (r"\Pr(A \cap B \cup C) = 1", "add brackets"),
        (r"\mathrm{Cov}(X) = 1", "takes 2 arguments"),
        (r"E[X] = 1, X \sim \Gamma(a, b)", "Gamma(shape=a, rate=b) or Gamma(shape=a, scale=b)"),
        (r"E[X] = 1, X \sim \mathrm{Geom}(p)", "authors differ"),
        (r"E[X] = 1, X \sim B(u, v)", "authors differ"),
        (r"E[X] = 1, X \sim \mathrm{Exp}(a, b)", "Exponential(rate=...)"),
        (r"E[X] = 1, X \sim \mathrm{Zeta}(a)", "not a named law"),
        (r"E[X] = 1, X \perp Y \perp Z", "chain"),
        (r"E[X] = 1, X \perp Y \mid Z", r"\mid"),
    ],
)
def test_unclear_latex_is_refused(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_latex(source)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E() = 1", "takes 1 argument"),
        ("Cov(X) = 1", "takes 2 arguments"),
        ("P(X) = 1", "expected an event"),
        ("E(X > 0) = 1", "Indicator"),
        ("P(X > 0 | Y > 0) = 1", "'given' or 'or'"),
        ("E(X, given=X > 1) = 1", "given=(X > s)"),
        ("Pr(X > 0) = 1", "did you mean P?"),
        ("E[X] = 1", "round parentheses"),
        ("x[0.5] = 1", "integer"),
        ("X ~ Exp(mu)", "did you mean Exponential"),
        ("X ~ Exponential(mu)", "go by name"),
        ("X ~ Exponential(rate=a, rate=b)", "go by name"),
        ("X + Y ~ Exponential(rate=a)", "given to a name"),
        ("Independent(X, X)", "twice"),
        ("Random(X + 1)", "takes names"),
    ],
)
def test_bad_plain_input_is_refused(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_statement(text)


def test_a_declared_function_hides_an_operator():
    assert to_latex(parse_statement("P(t) = E", {"P": 1})) == "P(t) = e"
