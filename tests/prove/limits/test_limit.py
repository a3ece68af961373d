"""Limits against values known from analysis, and limits that must not be given."""

import pytest
import sympy as sp
from sympy import E, Rational, atan, cos, exp, factorial, log, oo, pi, sin, sqrt

from symqueue.claims.relations import eq, ge, gt, lt, ne
from symqueue.prove.facts import Facts
from symqueue.prove.limits import limit

x, a, b, r, t, lam, rho = sp.symbols("x a b r t lambda rho", real=True)
n = sp.Symbol("n", integer=True)
POSITIVE = Facts((gt(a, 0), gt(b, 0), gt(lam, 0), gt(rho, 0), ge(t, 0)))

KNOWN = [
    (sin(a * x) / x, 0, a),
    ((1 - cos(x)) / x**2, 0, Rational(1, 2)),
    ((sp.tan(x) - sin(x)) / x**3, 0, Rational(1, 2)),
    (1 / x**2 - 1 / sin(x) ** 2, 0, Rational(-1, 3)),
    (x * log(x), 0, 0),
    (x**x, 0, 1),
    (x**a, 0, 0),
    (cos(x) ** (1 / x**2), 0, exp(Rational(-1, 2))),
    (x * sin(1 / x), 0, 0),
    (1 / x**2, 0, oo),
    ((a**x - 1) / x, 0, log(a)),
    (sp.gamma(x) - 1 / x, 0, -sp.EulerGamma),
    (sp.Ei(x) - log(x), 0, sp.EulerGamma),
    (sp.besseli(1, x) / x, 0, Rational(1, 2)),
    (sp.asin(x) / x, 0, 1),
    ((x**b - a**b) / (x - a), a, b * a ** (b - 1)),
    ((1 + r / x) ** x, oo, exp(r)),
    (x**r * exp(-a * x), oo, 0),
    (log(x) ** 5 / x**a, oo, 0),
    (sqrt(x**2 + a * x) - x, oo, a / 2),
    (sqrt(x**2 + x) + x, -oo, Rational(-1, 2)),
    (x * ((1 + 1 / x) ** x - E), oo, -E / 2),
    (exp(x) * (exp(1 / x - exp(-x)) - exp(1 / x)), oo, -1),
    ((3**x + 5**x) ** (1 / x), oo, 5),
    ((x + sin(x)) / (x + cos(x)), oo, 1),
    (exp(-a * x) * (b * sin(x) + cos(x)), oo, 0),
    (exp(sin(x) / x), oo, 1),
    (sp.floor(x) / x, oo, 1),
    (x * (pi / 2 - atan(x)), oo, 1),
    (x * exp(x**2) * sp.erfc(x), oo, 1 / sqrt(pi)),
    (sp.gamma(x + a) / (sp.gamma(x) * x**a), oo, 1),
    (sp.tanh(a * x), -oo, -1),
    (sp.Min(x, a), oo, a),
    (factorial(n) / (sqrt(n) * (n / E) ** n), oo, sqrt(2 * pi)),
    (r**n / factorial(n), oo, 0),
    (factorial(n) ** (1 / n) / n, oo, 1 / E),
    (sp.binomial(2 * n, n) * sqrt(n) / 4**n, oo, 1 / sqrt(pi)),
    (sp.harmonic(n) - log(n), oo, sp.EulerGamma),
    ((-1) ** n / n, oo, 0),
    (n**2 * (pi**2 / 6 - sp.harmonic(n, 2) - 1 / n), oo, Rational(-1, 2)),
    (sp.fibonacci(n + 1) / sp.fibonacci(n), oo, (1 + sqrt(5)) / 2),
    (sp.rf(a, n) / (factorial(n) * n ** (a - 1)), oo, 1 / sp.gamma(a)),
    (sp.zeta(x) - 1 / (x - 1), 1, sp.EulerGamma),
    ((sp.LambertW(x) - x) / x**2, 0, -1),
    ((1 - sp.sinc(x)) / x**2, 0, Rational(1, 6)),
    ((x - sp.Si(x)) / x**3, 0, Rational(1, 18)),
    (sp.floor(x), pi, 3),
    (sp.binomial(n, 3) * (a / n) ** 3 * (1 - a / n) ** (n - 3), oo, a**3 * exp(-a) / 6),
]


@pytest.mark.parametrize(("expr", "point", "expected"), KNOWN, ids=str)
def test_known_limits(expr, point, expected):
    found = limit(expr, n if expr.has(n) else x, point, "+-", POSITIVE)
    assert found.expr == expected or sp.simplify(found.expr - expected) == 0
    assert found.steps


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (1 / x, 0),
        (abs(x) / x, 0),
        (exp(1 / x), 0),
        (atan(1 / x), 0),
        (sin(1 / x), 0),
        (sp.floor(x), 1),
        (sp.Function("f", real=True)(x), 0),
        (sqrt(-1 - x**2), 0),
        (sin(x), oo),
        (x * sin(x), oo),
        (x * (1 + sin(x)), oo),
        (1 / (x * sin(x)), oo),
        (1 / (2 + sin(x)), oo),
        (sp.tan(x) / x, oo),
        (cos(r * x), oo),
        (x - sp.floor(x), oo),
        ((-1) ** n, oo),
        (r**n, oo),
        (Rational(-1, 2) ** x, oo),
    ],
    ids=str,
)
def test_no_value_where_there_is_no_limit(expr, point):
    assert limit(expr, n if expr.has(n) else x, point, "+-", POSITIVE) is None


def test_competing_rates_split_into_cases():
    found = limit(exp(-a * x) / (exp(-a * x) + exp(-b * x)), x, oo, "+-", POSITIVE).expr
    assert [found.subs({a: value, b: 2}) for value in (1, 2, 3)] == [1, Rational(1, 2), 0]


def test_a_coefficient_that_may_vanish_splits():
    found = limit((r * x + 1) / (r * x + 2), x, oo, "+-", POSITIVE).expr
    assert [found.subs(r, value) for value in (-1, 0, 1)] == [1, Rational(1, 2), 1]


def test_geometric_sequences():
    assert limit(n * r**n, n, oo, "+-", Facts((gt(r, -1), lt(r, 1)))).expr == 0
    found = limit(a**n, n, oo, "+-", POSITIVE).expr
    assert [found.subs(a, value) for value in (Rational(1, 2), 1, 2)] == [0, 1, oo]


def test_facts_on_an_outer_symbol_of_the_same_name_say_nothing():
    assert limit(abs(x) / x, x, 0, "+-", Facts((gt(x, 0),))) is None


RATE = exp(-rho) * (lam + x)
REMOVABLE = [
    (((1 - exp(-rho)) * (lam + x) * exp(-RATE * t) - x * exp(-lam * t)) / (lam - RATE), lam * (exp(rho) - 1)),
    (((x * a - 1) * exp(-x * t) + x * a * exp(-(1 - x * a) * t / a)) / (2 * x * a - 1), 1 / (2 * a)),
    ((x * a * exp(-t / a) - exp(-x * t)) / (x * a - 1), 1 / a),
    (((exp(x) - 1) * exp(-lam * t / (exp(x) - 1)) - exp(-lam * t)) / (exp(x) - 2), log(2)),
    (((x - 1) * exp(-x * t / a) + x * exp(-x - (1 - x * exp(-x)) * t / a)) / (x * (1 + exp(-x)) - 1), r),
]


@pytest.mark.parametrize(("expr", "point"), REMOVABLE, ids=range(len(REMOVABLE)))
def test_removable_singularities_agree_with_nearby_values(expr, point):
    facts = POSITIVE.assuming(eq(r * (1 + exp(-r)), 1), ne(r, 0)) if point == r else POSITIVE
    root = sp.nsolve(r * (1 + exp(-r)) - 1, 0.6, prec=60)
    at = {a: Rational(3, 2), lam: 2, rho: Rational(1, 3), t: Rational(5, 4), r: root}
    nearby = expr.subs(x, point + Rational(1, 10**20)).subs(at).evalf(30)
    assert abs(limit(expr, x, point, "+-", facts).expr.subs(at).evalf(30) - nearby) < 1e-15
