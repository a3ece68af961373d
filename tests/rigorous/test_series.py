"""Long sums, series over inner sums, and the functions that closed sums are written in."""

import mpmath as mp
import pytest
import sympy as sp

from symqueue import rigorous
from symqueue.parse import parse_expression

CATALAN = "binomial(2*r, r)/(r + 1)*(1/3)^r*(2/3)^(r + 1)"


def busy_period(t):
    """M/M/1 with rates 1 and 2, from the Bessel density."""
    return mp.quad(lambda u: mp.sqrt(2) * mp.exp(-3 * u) * mp.besseli(1, mp.sqrt(8) * u) / u, [0, t])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(catalan(r)/4^r, (r, 0, 186000))", lambda: 2 - mp.binomial(372002, 186001) / 4**186000 / 2),
        (
            "Sum(binomial(2*r, r)/(r + 1)/4^r, (r, 0, 5000))",
            lambda: 2 - mp.binomial(10002, 5001) / 4**5000 / 2,
        ),
        ("Sum(k*(9/10)^k, (k, 0, 2000))", lambda: 90),
        (f"Sum(exp(-3)*3^k/k!*Sum({CATALAN}, (r, 0, floor((k - 1)/2))), (k, 1, oo))", lambda: busy_period(1)),
        (f"1 - Sum({CATALAN}*Sum(exp(-3)*3^k/k!, (k, 0, 2*r)), (r, 0, oo))", lambda: busy_period(1)),
        ("polylog(3, -2)", lambda: mp.polylog(3, -2).real),
        ("harmonic(300, 2) + erfi(2)", lambda: mp.fsum(1 / k**2 for k in range(1, 301)) + mp.erfi(2)),
        ("uppergamma(3, -2) + catalan(5)", lambda: 2 * mp.e**2 + 42),
    ],
)
def test_the_enclosure_is_narrow_and_right(text, expected):
    ball = rigorous.enclose(parse_expression(text), {}, 64)
    assert ball.rad() < 1e-10 and float(ball) == pytest.approx(float(expected()), rel=1e-10)


def test_a_series_over_inner_sums_that_falls_like_a_power():
    text = "1 - Sum(catalan(r)/4^r/2*Sum(exp(-2)*2^k/k!, (k, 0, 2*r)), (r, 0, oo))"
    ball = rigorous.enclose(parse_expression(text), {}, 64)
    expected = 1 - mp.exp(-2) * (mp.besseli(0, 2) + mp.besseli(1, 2))
    assert abs(float(ball) - expected) <= float(ball.rad()) + 1e-15 < 1e-6


def test_hurwitz_zeta():
    ball = rigorous.enclose(sp.zeta(3, sp.Rational(5, 2), evaluate=False), {})
    assert float(ball) == pytest.approx(float(mp.zeta(3, 2.5)))
