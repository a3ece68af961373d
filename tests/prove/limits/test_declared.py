"""Limits and derivatives that rest on nothing but a function's declaration."""

import pytest
import sympy as sp

from symqueue.prove.facts import Facts
from symqueue.prove.limits import derivative, limit
from symqueue.prove.terms import guarded

x = sp.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("x**2*polygamma(1, x)", 0, 1),
        ("(x + 1)*polygamma(0, x)", -1, -1),
        ("besselk(1, x)*exp(x)*sqrt(x)", sp.oo, sp.sqrt(2 * sp.pi) / 2),
        ("Si(x)", -sp.oo, -sp.pi / 2),
        ("erfinv(x)/x", 0, sp.sqrt(sp.pi) / 2),
        ("polygamma(0, x)", 0, None),  # the two sides differ
        ("x*(Si(x) - pi/2)", sp.oo, None),  # it oscillates
        ("gamma(x)", -sp.oo, None),
    ],
)
@guarded()
def test_limits(text, point, expected):
    found = limit(sp.sympify(text, {"x": x}), x, point, "+-", Facts())
    assert found is None if expected is None else sp.expand(found.expr - expected) == 0


@guarded()
def test_a_derivative_by_cases_is_not_differentiated_case_by_case():
    found = derivative(sp.sinc(x), x, 2, Facts())
    assert found is None or found.expr.subs(x, 0) == -sp.Rational(1, 3)
