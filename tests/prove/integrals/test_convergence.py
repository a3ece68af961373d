"""Absolute convergence is claimed only if it holds for every value of the parameters."""

import pytest
import sympy as sp
from sympy import cos, exp, log, oo, sin, sqrt

from symqueue.claims.relations import gt
from symqueue.prove.facts import Facts
from symqueue.prove.integrals import converges

x, a, r = sp.symbols("x a r", real=True)


@pytest.mark.parametrize(
    ("body", "lo", "hi", "expected"),
    [
        (exp(sin(r * x)), r, a, True),
        (x ** (a - 1) * exp(-x) * log(x), 0, oo, True),
        (cos(r * x) / (1 + x**2), -oo, oo, True),
        (1 / (x * log(x) ** 2), 2, oo, True),
        (1 / sqrt(abs(x)), -1, 1, True),
        (exp(a * exp(-x)) - 1, 0, oo, True),
        (sp.Heaviside(x - r) * exp(-(x**2)), -oo, oo, True),
        (sin(x) / x, 0, oo, False),
        (1 / (x * log(x)), 2, oo, False),
        (x**-a, 1, oo, False),
        (x**-a, 0, 1, False),
        (exp(-r * x), 0, oo, False),
        (exp(-x) / (x - a), 0, oo, False),
        (1 / (x**2 * sin(x)), 1, oo, False),
        (sqrt(x), -1, 1, False),
        (sp.Function("f", real=True)(x), 0, 1, False),
    ],
    ids=str,
)
def test_absolute_convergence(body, lo, hi, expected):
    assert bool(converges(body, x, lo, hi, Facts((gt(a, 0),)))) is expected
