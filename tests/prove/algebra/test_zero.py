"""The zero test proves identities and refuses statements that fail at even one point."""

import pytest
import sympy as sp

from symqueue.claims.relations import from_sympy
from symqueue.claims.trees import function_symbol, real_symbol
from symqueue.prove.algebra import factors, is_zero, tidy
from symqueue.prove.facts import Facts

NAMES = {name: real_symbol(name) for name in "abcpqtxyz"} | {n: sp.Symbol(n, integer=True) for n in "kmn"}
NAMES["G"] = function_symbol("G")


def read(text):
    return sp.sympify(text, locals=NAMES)


def given(text):
    return Facts(tuple(from_sympy(read(part)) for part in text.split(";") if part))


TRUE = [
    ("polygamma(0, x + 1) - polygamma(0, x) - 1/x", ""),
    ("polygamma(2, x - 1) - polygamma(2, x) + 2/(x - 1)^3", ""),
    ("gamma(x)*gamma(1 - x) - pi/sin(pi*x)", ""),
    ("gamma(x)*gamma(-x) + pi/(x*sin(pi*x))", ""),
    ("(x^2 - y^2)/(x - y) - x - y", ""),
    ("exp(a*t/(a + b))*exp(b*t/(a + b)) - exp(t)", ""),
    ("(exp(x) - 1)/(exp(x/2) - 1) - exp(x/2) - 1", ""),
    ("exp(exp(x/2)^2 + x/3) - exp(exp(x))*exp(x/6)^2", ""),
    ("(x*y)^n - x^n*y^n", ""),
    ("(x/y)^n*y^n - x^n", ""),
    ("x^(n + 1) - x*x^n", ""),
    ("(-x)^n - (-1)^n*x^n", ""),
    ("(-1)^(n^2) - (-1)^n", ""),
    ("(x*y)^a - x^a*y^a", "x > 0; y > 0"),
    ("4^n - 2^(2*n)", ""),
    ("log(x*y) - log(x) - log(y)", ""),
    ("log(x^2) - 2*log(Abs(x))", ""),
    ("log(6) - log(2) - log(3)", ""),
    ("exp(a*log(x)) - x^a", ""),
    ("log(1 + exp(x)) - x - log(1 + exp(-x))", ""),
    ("sqrt(1 - 4*p*(1 - p)) - Abs(1 - 2*p)", ""),
    ("sqrt(1 - 4*p*q) - (q - p)", "Eq(p + q, 1); p < 1/2"),
    ("1/(sqrt(x + 1) + sqrt(x)) - sqrt(x + 1) + sqrt(x)", ""),
    ("sqrt(x*y) - sqrt(x)*sqrt(y)", ""),
    ("Max(x, y) + Min(x, y) - x - y", ""),
    ("Max(x, y) - (x + y + Abs(x - y))/2", ""),
    ("sign(x)*Abs(x) - x", ""),
    ("Piecewise((x, x > 0), (0, True)) - Max(x, 0)", ""),
    ("floor(x + 1/2)", "x >= 0; x < 1/2"),
    ("factorial(n + 1) - (n + 1)*factorial(n)", ""),
    ("binomial(n, k) + binomial(n, k + 1) - binomial(n + 1, k + 1)", "n >= 0"),
    ("k*binomial(n, k) - n*binomial(n - 1, k - 1)", "n >= 1"),
    ("catalan(n) - binomial(2*n, n) + binomial(2*n, n + 1)", "n >= 0"),
    ("gamma(n + 1/2) - factorial(2*n)*sqrt(pi)/(4^n*factorial(n))", ""),
    ("binomial(-1/2, n) - (-1/4)^n*binomial(2*n, n)", "n >= 0"),
    ("harmonic(n + 1) - harmonic(n) - 1/(n + 1)", ""),
    ("uppergamma(a + 1, x) - a*uppergamma(a, x) - x^a*exp(-x)", "a > 0; x > 0"),
    ("besseli(n - 1, x) - besseli(n + 1, x) - 2*n/x*besseli(n, x)", ""),
    ("besselj(a + 3, x) + besselj(a + 1, x) - 2*(a + 2)/x*besselj(a + 2, x)", ""),
    ("besseli(2, x) - besseli(0, x) + 2/x*besseli(1, x)", ""),
    ("fibonacci(n + 1)*fibonacci(n - 1) - fibonacci(n)^2 - (-1)^n", ""),
    ("sin(x + y) - sin(x)*cos(y) - cos(x)*sin(y)", ""),
    ("tan(x/2) - sin(x)/(1 + cos(x))", ""),
    ("sqrt(2)*sin(x + pi/4) - sin(x) - cos(x)", ""),
    ("cosh(x)^2 - sinh(x)^2 - 1", ""),
    ("erf(a*(x - y)) + erf(a*y - a*x) + erf(x) + erfc(x) - 1", ""),
    ("G(a*(b + c)) - G(a*b + a*c)", ""),
    ("G(x)", "Eq(G(0), 0); Eq(x, 0)"),
    ("x^4 - 4", "Eq(x^2, 2)"),
]

FALSE = [
    ("polygamma(1, x + 1) - polygamma(1, x) - 1/x^2", ""),
    ("polygamma(1, x + 1) - polygamma(0, x) - 1/x", ""),
    ("gamma(x)*gamma(-x) - pi/(x*sin(pi*x))", ""),
    ("gamma(x)*gamma(2 - x)*sin(pi*x) - pi", ""),
    ("sqrt(x^2) - x", ""),
    ("exp(pi*sqrt(163)) - 262537412640768744", ""),
    ("(x^2)^a - x^(2*a)", ""),
    ("log(x^2) - 2*log(x + 1)", ""),
    ("0^n", "n >= 0"),
    ("x^n*(1 - sign(x)^2)", "n >= 0"),
    ("Abs(x)^n - x^n", ""),
    ("(-1)^(n*(n + 1)/2) - (-1)^n", ""),
    ("sqrt(1 - 4*p*(1 - p)) - (1 - 2*p)", "p > 0; p < 1"),
    ("sqrt(x*y^2) - y*sqrt(x)", ""),
    ("sign(x)^2 - 1", ""),
    ("Piecewise((1, Eq(x, 3)), (0, True))", ""),
    ("Max(x, y) - x", ""),
    ("floor(x)", "x >= 0; x <= 1"),
    ("floor(2*x) - 2*floor(x)", ""),
    ("binomial(n, k) - binomial(n, n - k)", ""),
    ("binomial(n, k)", "k > n"),
    ("binomial(x, k)", "k > x; x > 0"),
    ("sqrt(1 - cos(x)^2) - sin(x)", ""),
    ("asin(sin(x)) - x", ""),
    ("atan(x) + atan(1/x) - pi/2", ""),
    ("G(x) - G(-x)", ""),
    ("x - 1", "Eq(a*x, a)"),
    ("x - 2", "Eq(x^2, 4)"),
    ("x + oo", ""),
]


@pytest.mark.parametrize(("expr", "facts"), TRUE)
def test_identities_are_proved(expr, facts):
    assert is_zero(read(expr), given(facts))


@pytest.mark.parametrize(("expr", "facts"), FALSE)
def test_false_identities_are_not(expr, facts):
    assert not is_zero(read(expr), given(facts))


@pytest.mark.parametrize(
    ("expr", "facts", "expected"),
    [
        ("(x^2 - 1)/(x - 1)", "", "x + 1"),
        ("exp(a*t)*exp(-t*(a - b))", "", "exp(b*t)"),
        ("Abs(x - 1) + Max(x, 2)", "x < 1", "3 - x"),
        ("sqrt(1 - 4*p*(1 - p))", "p < 1/2", "1 - 2*p"),
        ("1/(1 - a/b)/b", "a < b", "1/(b - a)"),
        ("x^(n - 1)", "n >= 1", "x^(n - 1)"),
    ],
)
def test_tidy(expr, facts, expected):
    assert tidy(read(expr), given(facts)) == read(expected)


@pytest.mark.parametrize(
    ("term", "facts", "expected"),
    [
        ("exp(a*(x + y))", "", ["exp(a*x)", "exp(a*y)"]),
        ("(x*y)^n", "", ["x^n", "y^n"]),
        ("(x*y)^a", "", ["(x*y)^a"]),
        ("x^(n + 1)", "n >= 0", ["x", "x^n"]),
        ("x^(n + 1)", "", ["x^(n + 1)"]),
        ("x^(n - 1)", "n >= 1", ["x^(n - 1)"]),
        ("x^(n - 1)", "x > 0", ["x^n", "1/x"]),
    ],
)
def test_factors_split_only_where_valid(term, facts, expected):
    assert set(factors(read(term), given(facts))) == set(map(read, expected))
