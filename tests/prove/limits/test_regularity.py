"""Continuity and derivatives are claimed only where they hold."""

import pytest
import sympy as sp
from sympy import Piecewise, Rational, cos, exp, log, oo, pi, sin, sqrt

from symqueue.claims.relations import eq, ge, gt, ne
from symqueue.prove.facts import Facts
from symqueue.prove.limits import continuous, derivative

x, a, r = sp.symbols("x a r", real=True)
n = sp.Symbol("n", integer=True)
f = sp.Function("f", real=True)
FACTS = Facts((gt(a, 0), ge(n, 0)))


@pytest.mark.parametrize(
    ("expr", "lo", "hi", "expected"),
    [
        (sqrt(x) * exp(-r * x) * f(a), 0, oo, True),
        (x**a + x**n, 0, 1, True),
        (1 / (x + a), 0, oo, True),
        (abs(x) + sp.Min(x, r), -oo, oo, True),
        (Piecewise((x, x < 1), (x**2, True)), 0, 2, True),
        (sp.lowergamma(a, x) + sp.uppergamma(a, x), 0, 1, True),
        (Piecewise((x, x < 1), (2, True)), 0, 2, False),
        (1 / (x + r), 0, oo, False),
        (1 / x, 1, -1, False),
        (1 / x, 1, r, False),
        (x / r, 0, 1, False),
        (log(x), 0, 1, False),
        (x**r, 0, 1, False),
        (x**a, -1, 1, False),
        (sp.S(0) ** x, 0, 1, False),
        (sp.tan(x), 0, pi, False),
        (sp.floor(x), 0, 1, False),
        (sp.Heaviside(x), 0, 1, False),
        (sp.uppergamma(r, x), 0, 1, False),
        (f(x), 0, 1, False),
    ],
    ids=str,
)
def test_continuity_on_closed_intervals(expr, lo, hi, expected):
    assert continuous(expr, x, lo, hi, FACTS) is expected


def test_an_open_end_is_left_out():
    assert continuous(log(x), x, 0, 1, FACTS, closed=(False, True))
    assert not continuous(log(x), x, 1, 0, FACTS, closed=(False, True))


@pytest.mark.parametrize(
    ("expr", "facts"),
    [
        (abs(x), ()),
        (abs(x), (ge(x, 0),)),
        (sqrt(x), (ge(x, 0),)),
        (sp.Max(x, 0), (eq(x, 0),)),
        (Piecewise((x, x >= 0), (0, True)), (ge(x, 0),)),
        (Piecewise((1, sp.Eq(x, 0)), (x, True)), (eq(x, 0),)),
        (sp.floor(x), ()),
        (log(x), ()),
        (f(x), ()),
    ],
    ids=range(9),
)
def test_no_derivative_at_a_kink(expr, facts):
    assert derivative(expr, x, 1, Facts(facts)) is None


@pytest.mark.parametrize(
    ("expr", "facts", "values"),
    [
        (x**2 + x, (eq(x, 0),), {0: 1}),
        (abs(x), (ne(x, 0),), {-2: -1, 2: 1}),
        (x * abs(x), (), {-2: 4, 0: 0, 3: 6}),
        (Piecewise((0, sp.Eq(x, 0)), (x**2 * sin(1 / x), True)), (eq(x, 0),), {0: 0}),
    ],
    ids=range(4),
)
def test_first_derivatives(expr, facts, values):
    found = derivative(expr, x, 1, Facts(facts)).expr
    assert {point: found.subs(x, point) for point in values} == values


@pytest.mark.parametrize(
    "expr",
    [
        exp(-a * x) + 3,
        x**2 * exp(a * x),
        a / (a + x),
        (a + 2 * x) ** r,
        x**3,
        sin(a * x) + cos(x),
        log(1 + x),
        2**x,
    ],
    ids=str,
)
def test_symbolic_order_agrees_with_repeated_differentiation(expr):
    found = derivative(expr, x, n, FACTS.assuming(gt(x, 0))).expr
    at = {x: Rational(2, 3), a: Rational(5, 4), r: Rational(-1, 3)}
    for order in range(6):
        assert float(found.subs(n, order).subs(at)) == pytest.approx(float(sp.diff(expr, x, order).subs(at)))
