"""No overflow or underflow becomes a confident number."""

import math

import mpmath
import pytest
import sympy as sp

from symqueue.claims.trees import real_symbol, substitute
from symqueue.parse import parse_expression
from symqueue.refute import infinities
from symqueue.refute.floating import Floating
from symqueue.refute.integrator import RESOLUTIONS
from symqueue.refute.truth import Unreadable

K = real_symbol("k")


def both(text, k):
    expr = parse_expression(text)
    with mpmath.workdps(40):
        right = float(sp.lambdify(K, expr, "mpmath")(mpmath.mpf(k)))
    return Floating({}, RESOLUTIONS[1]).number(expr, {K: k}), right


@pytest.mark.parametrize(
    ("text", "k"),
    [
        ("4^k*k!^2/(2*k + 1)!", 85),
        ("exp(k)/(exp(k) + 1)", 720),
        ("exp(-k)*exp(k - 100)", 760),
        ("exp(-k)*k^k/k!", 1000),
        ("k/k!^(1/k)", 200),
        ("exp(-k)^(1/k)", 800),
        ("k/log(1 + exp(k))", 800),
        ("log(k!)/k", 200),
        ("log(exp(-k) + exp(-2*k))", 800),
        ("1/cosh(k)", 1000),
        ("Abs(-exp(-k))*exp(k)", 800),
        ("Piecewise((exp(-k), k > 1), (0, True))*exp(k)", 800),
        ("(k - 200)*k!", 200),
    ],
)
def test_parts_out_of_range_give_the_right_value(text, k):
    found, right = both(text, k)
    assert found == pytest.approx(right, rel=1e-9, abs=1e-200)


@pytest.mark.parametrize(
    "text",
    ["exp(k - 200)/cosh(k)*10^86", "erfc(sqrt(k))*exp(k)", "k/log(sinh(k))", "uppergamma(2, k)*exp(k)"],
)
def test_a_size_that_is_lost_gives_no_wrong_value(text):
    found, right = both(text, 800)
    assert math.isnan(found) or found == pytest.approx(right, rel=1e-9)


def test_a_limit_in_an_integer_is_taken_at_integers_of_both_parities():
    def limit(text):
        n = sp.Symbol("n", integer=True)
        body = substitute(parse_expression(text), {K: n})
        return Floating({}, RESOLUTIONS[1]).number(infinities.limit(body, n, sp.oo, -1), {})

    assert limit("cos(2*pi*k) + 1/k") == pytest.approx(1)
    with pytest.raises(Unreadable):
        limit("cos(pi*k)")
