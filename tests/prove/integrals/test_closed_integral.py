"""Closed forms against quadrature, and integrals that must not be given a finite value."""

import mpmath
import pytest
import sympy as sp
from sympy import Rational, atan, cos, exp, log, oo, pi, sin, sqrt

from symqueue.claims.relations import ge, gt, ne
from symqueue.prove.facts import Facts
from symqueue.prove.integrals import closed_integral

x, a, b, r, t = sp.symbols("x a b r t", real=True)
n = sp.Symbol("n", integer=True)
FACTS = Facts((gt(a, 0), gt(b, 0), ge(t, 0), ge(n, 0)))
POINTS = [
    {a: Rational(3, 2), b: Rational(3, 4), r: Rational(-1, 2), t: 2, n: 3},
    {a: 1, b: 1, r: 0, t: 1, n: 0},
    {a: 2, b: 3, r: 1, t: 0, n: 1},
]

CONVERGENT = [
    (x**2 * exp(r * x), 0, t),
    (a * exp(-a * x) * (1 - exp(-b * (t - x))), 0, t),
    (x * exp(-a * x) * sin(b * x), 0, oo),
    (sin(a * x) * cos(b * x), r, t),
    (sin(x) ** 4, 0, pi),
    (a**x, 0, 1),
    (1 / ((x + a) * (x + b)), 0, oo),
    (1 / (x**2 + a**2) ** 2, -oo, oo),
    (1 / (1 + x**4), 0, 1),
    (1 / (1 + x**3), 0, oo),
    (1 / x, -a, -b),
    ((1 - exp(-a)) / (exp(-a) * (exp(b * x) - 1) + 1), 0, t),
    ((1 - exp(-a)) / (exp(-a) * (exp(b * x) - 1) + 1), 0, oo),
    (1 / sp.cosh(x), -oo, oo),
    (x**a * log(x), 0, 1),
    (log(x) ** 2, 0, a),
    (x * atan(x), 0, 1),
    (sqrt(a**2 - x**2), 0, a),
    (1 / sqrt(1 + x**2), 0, t),
    (x * sqrt(1 + x), 0, t),
    (exp(-sqrt(x)), 0, t),
    (sp.tan(x), 0, pi / 4),
    (1 / (2 + cos(x)), 0, 2 * pi),
    (sin(x) / (1 + cos(x) ** 2), 0, pi),
    (sp.Min(x, a) * exp(-b * x), 0, oo),
    (abs(x - r), 0, 2),
    (exp(-a * abs(x)), -oo, oo),
    (sp.Piecewise((x, x < a), (0, True)), 0, t),
    (sp.Heaviside(x - 1) * exp(-a * x), 0, oo),
    (sp.floor(x) * x, 0, 3),
    (x**n * exp(-a * x), 0, oo),
    (x**n * exp(-a * x), 0, t),
    ((a * x) ** b * exp(-a * x), 1, oo),
    (x**a * (t - x) ** n, 0, t),
    (exp(-((x / a) ** (b + 1))), 0, oo),
    (x**2 * exp(-((x - r) ** 2) / (2 * a**2)), -oo, oo),
    (exp(-(x**2)) * cos(a * x), -oo, oo),
    (exp(-x) * log(x), 0, oo),
    ((exp(-a * x) - exp(-b * x)) / x, 0, oo),
    (exp(-a * x) * sin(x) / x, 0, oo),
    (exp(-(a + b + 1) * x) * sp.besseli(1, 2 * sqrt(a * b) * x) / x, 0, oo),
    (x * exp(-(a + 1) * x) * sp.besselj(0, b * x), 0, oo),
    (exp(-a * x) * sp.erf(sqrt(x)), 0, oo),
    (exp(-a * x - b / x) / sqrt(x), 0, oo),
    (exp(a * exp(-b * x)) - 1, 0, oo),
    (x**3 / (exp(a * x) - 1), 0, oo),
    (exp(-a * x) * (1 - exp(-b * x)) ** n, 0, oo),
    (sin(x) ** n, 0, pi / 2),
    (x * (a + 2) * b ** (a + 2) / x ** (a + 3), b, oo),
    ((1 + x) ** (-a - 1), 0, t),
    (1 - (1 - exp(-a * x)) ** n, 0, oo),
    ((1 - x**a) / (1 - x), 0, 1),
    ((atan(a * x) - atan(b * x)) / x, 0, oo),
    (exp(-a * x) * (1 - cos(b * x)) / x, 0, oo),
    (x**n * (-log(x)) ** a, 0, 1),
    (log(1 + x) / x, 0, 1),
    (exp(-x) * sp.lowergamma(a, b * x), 0, oo),
    (x**2 * exp(-x) / (1 + exp(-x)) ** 2, -oo, oo),
    (sqrt(x / (1 - x)), 0, 1),
]


def quadrature(body, lo, hi):
    ends = sorted((lo, hi))
    cuts = [c for c in (0, Rational(3, 4), 1, Rational(3, 2), 2, 4) if ends[0] < c < ends[1]]
    nodes = [
        mpmath.mpf(sp.N(c, 20)) if c.is_finite else float(c) for c in map(sp.S, (ends[0], *cuts, ends[1]))
    ]
    value = 0 if lo == hi else mpmath.quad(sp.lambdify(x, body, "mpmath"), nodes)
    return value if lo <= hi else -value


@pytest.mark.parametrize(("body", "lo", "hi"), CONVERGENT, ids=str)
def test_values_agree_with_quadrature(body, lo, hi):
    found = closed_integral(body, x, lo, hi, FACTS)
    assert found.steps
    for point in POINTS:
        expected = quadrature(*(sp.S(part).subs(point) for part in (body, lo, hi)))
        assert float(found.expr.subs(point)) == pytest.approx(float(expected), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("body", "lo", "hi", "expected"),
    [
        (1 / (x - a) ** 2, 0, oo, oo),
        (1 / x**2, 1, -1, -oo),
        (exp(-x) / x, 0, oo, oo),
        (x ** (-a - 1) * exp(-x), 0, oo, oo),
        (1 / (x * log(x)), 2, oo, oo),
        (-1 / log(x), 2, oo, -oo),
        (exp(-x) * sp.besseli(0, x), 0, oo, oo),
        (x**a / (1 - x), 0, 1, oo),
        (sin(x) / x, 0, oo, pi / 2),
        (sin(x) ** 2 / x**2, 0, oo, pi / 2),
        (cos(x) / (1 + x**2), -oo, oo, pi / sp.E),
        (sin(x**2), 0, oo, sqrt(2 * pi) / 4),
        (1 / sqrt(abs(x)), -1, 1, 4),
        (abs(sin(x)), 0, 2 * pi, 4),
        ((exp(-x) - 2 * exp(-a * x)) / x, 0, oo, -oo),
        ((1 - exp(-a * x)) / x, 0, oo, oo),
        (1 - (1 - exp(-x)) ** (-a - 1), 0, oo, -oo),
        (x / (exp(x) - 1) ** 2, 0, oo, oo),
        (exp(-((x - 1000) ** 2) / 2), -oo, oo, sqrt(2 * pi)),
        ((x**4) ** Rational(1, 4), -1, 1, 1),
    ],
    ids=str,
)
def test_improper_integrals(body, lo, hi, expected):
    found = closed_integral(body, x, lo, hi, FACTS).expr
    assert found == expected or sp.simplify(found - expected) == 0


@pytest.mark.parametrize(
    ("body", "lo", "hi"),
    [
        (1 / x, -1, 1),
        (x, -oo, oo),
        (x / (1 + x**2), -oo, oo),
        (sin(x), 0, oo),
        (exp(-r * x) * cos(x), 0, oo),
        (sp.tan(x), 0, pi),
        (sqrt(x), -1, 1),
        (log(x), r, 1),
        (x**a, -1, 0),
        (1 / (x - r), 0, 1),
        (sp.Function("f", real=True)(x), 0, 1),
        (sp.Piecewise((1, x < 1)), 0, 2),
    ],
    ids=str,
)
def test_no_value_where_there_is_none(body, lo, hi):
    assert closed_integral(body, x, lo, hi, FACTS) is None


def test_convergence_that_depends_on_a_parameter():
    rate = closed_integral(exp(-r * x), x, 0, oo, FACTS).expr
    power = closed_integral(x**-a, x, 1, oo, FACTS).expr
    assert [rate.subs(r, value) for value in (-1, 0, 2)] == [oo, oo, Rational(1, 2)]
    assert [power.subs(a, value) for value in (Rational(1, 2), 1, 3)] == [oo, oo, Rational(1, 2)]


def test_a_rate_known_not_to_vanish_needs_no_cases():
    body = exp(-b * (t - x)) * exp(-(1 - a * b) * x / a)
    assert not closed_integral(body, x, 0, t, FACTS.assuming(ne(2 * a * b - 1, 0))).expr.has(sp.Piecewise)


def test_a_limit_may_share_the_name_of_the_variable():
    assert closed_integral(abs(x), x, -x, 0, Facts((gt(x, 0),))).expr == x**2 / 2
