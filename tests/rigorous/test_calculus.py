"""Series, integrals, limits and derivatives against closed forms, at t = 1/2."""

import math
from fractions import Fraction

import pytest
from flint import arb

from symqueue.claims.trees import real_symbol
from symqueue.parse import parse_expression as parse
from symqueue.rigorous import Diverges, Unsupported, enclose, estimate

t = real_symbol("t")
POINT = {t: Fraction(1, 2)}

SUMS = [
    ("Sum(1/k^2, (k, 1, oo))", "pi^2/6"),
    ("Sum(exp(-200)*200^k/factorial(k), (k, 0, oo))", "1"),
    ("Sum(k*0.999999^k, (k, 0, oo))", "999999*10^6"),
    ("Sum(0.999999^k/k, (k, 1, oo))", "log(10^6)"),
    ("Sum((-1)^k/k, (k, 1, oo))", "-log(2)"),
    ("Sum((-t)^k, (k, -20, oo))", "2^21/3"),
    ("Sum(t^k, (k, 20, oo))", "2^(-19)"),
    ("Sum(t^Abs(k), (k, -oo, oo))", "3"),
    ("Sum(sin(k)/k, (k, 1, oo))", "(pi - 1)/2"),
    ("Sum(binomial(2*k, k)/(k + 1)/4^k, (k, 0, oo))", "2"),
    ("Sum(harmonic(k)/k^2, (k, 1, oo))", "2*zeta(3)"),
    ("Sum(1/(k*(k + t)), (k, 1, oo))", "4 - 4*log(2)"),
    ("Sum(Sum(1/factorial(j), (j, 0, k))/2^k, (k, 0, oo))", "2*exp(t)"),
    ("Sum(Sum(j, (j, 0, k))/2^k, (k, 0, oo))", "4"),
    ("Sum(Sum(t^j, (j, k, oo)), (k, 0, oo))", "4"),
    ("Sum(binomial(t, k)/3^k, (k, 0, oo))", "sqrt(4/3)"),
    ("Sum(exp(-k*t)*(k*t)^(k - 1)/factorial(k), (k, 1, oo))", "1"),
    ("Product(1 + t^k/(1 + t^k), (k, 0, oo))", "3"),
]
INTEGRALS = [
    ("Integral(exp(-(x - 1000)^2/2), (x, -oo, oo))", "sqrt(2*pi)"),
    ("Integral(log(x), (x, 1, 0))", "1"),
    ("Integral(exp(-x)/sqrt(x), (x, 0, oo))", "sqrt(pi)"),
    ("Integral(x^(-0.999), (x, 0, 1))", "1000"),
    ("Integral(sin(x)/x, (x, 0, oo))", "pi/2"),
    ("Integral(1/(1 + x^2), (x, -oo, 1))", "3*pi/4"),
    ("Integral(1/(x + 10^6)^2, (x, 0, oo))", "10^(-6)"),
    ("Integral(Abs(x - 1/3), (x, 0, 1))", "5/18"),
    ("Integral(floor(x), (x, 0, 5))", "10"),
    ("Integral(Min(exp(-x), t), (x, 0, oo))", "(1 + log(2))/2"),
    ("Integral(log(cos(x)), (x, 0, pi/2))", "-pi*log(2)/2"),
    ("Integral(x/(exp(x) - 1), (x, 0, oo))", "pi^2/6"),
    ("Integral(1/sqrt(1 - x^2), (x, -1, 1))", "pi"),
    ("Integral(exp(-3*x)*besseli(1, 2*sqrt(2)*x)/x, (x, 0, oo))", "1/sqrt(2)"),
    ("Integral(exp(-x)*besselj(0, x), (x, 0, oo))", "1/sqrt(2)"),
    ("Integral(uppergamma(5/2, x), (x, 0, oo))", "gamma(7/2)"),
    ("Integral(exp(-log(x)^2/2)/x, (x, 0, oo))", "sqrt(2*pi)"),
    ("Integral(exp(x - exp(x)), (x, -oo, oo))", "1"),
    ("Integral(Integral(x*y, (y, 0, x)), (x, 0, 1))", "1/8"),
    ("Integral(Integral(exp(-y), (y, x, oo)), (x, 0, oo))", "1"),
    ("Integral(exp(-x)*Integral(exp(-y)*exp(-2*(x - y)), (y, 0, x)), (x, 0, oo))", "1/6"),
]
LIMITS = [
    ("Limit((1 + t/x)^x, x, oo)", "exp(t)"),
    ("Limit(exp(-x*t)/(exp(-x*t) + exp(-x/2)), x, oo)", "1/2"),
    ("Limit((exp(-t) - exp(-x*t))/(1 - x), x, 1)", "-t*exp(-t)"),
    ("Limit(x^x, x, 0)", "1"),
    ("Limit(x*log(x) + 1, x, 0)", "1"),
    ("Limit(factorial(x)/(x^x*exp(-x)*sqrt(x)), x, oo)", "sqrt(2*pi)"),
    ("Limit(Integral(exp(-y^2), (y, 0, x))/x, x, 0)", "1"),
    ("Limit(Sum(t^k, (k, 0, n)), n, oo)", "2"),
    ("Limit(Derivative((1 - exp(-x))/x, x), x, 0)", "-1/2"),
]
DERIVATIVES = [
    ("Derivative(1/(1 - t), (t, 30))", "factorial(30)*2^31"),
    ("Derivative(Sum(t^k, (k, 0, oo)), t)", "4"),
    ("Derivative(Integral(exp(-t*x), (x, 0, oo)), (t, 2))", "16"),
    ("Derivative(Integral(exp(x*t), (x, 0, t)), t)", "2*exp(t^2) - (exp(t^2) - 1)/t^2"),
    ("Integral(x*Derivative(1 - exp(-x), x), (x, 0, oo))", "1"),
]


@pytest.mark.parametrize(("text", "closed"), SUMS + INTEGRALS + LIMITS + DERIVATIVES)
def test_enclosures_are_narrow_and_right(text, closed):
    ball = enclose(parse(text), POINT)
    assert ball.overlaps(enclose(parse(closed), POINT, 400))
    assert ball.rel_accuracy_bits() >= (40 if text.count("Integral") > 1 else 90)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("Sum((2*t)^k, (k, 0, oo))", 1),
        ("1 - 2*Sum(1/k, (k, 1, oo))", -1),
        ("Sum(1/(k*log(k)), (k, 2, oo))", 1),
        ("Sum(factorial(k)/10^(9*k), (k, 0, oo))", 1),
        ("Sum((-1)^k, (k, 0, oo))", 0),
        ("Sum((-2)^k, (k, 0, oo))", 0),
        ("Sum((-1)^k/sqrt(k) + 1/k, (k, 1, oo))", 1),
        ("Integral(1/(x - t)^2, (x, 0, oo))", 1),
        ("Integral(1/x, (x, 1, 0))", -1),
        ("Integral(1/x, (x, -1, 1))", 0),
        ("Integral(x, (x, -oo, oo))", 0),
        ("Integral(1/(x^2 - 2), (x, 0, 2))", 0),
        ("Integral(tan(x), (x, 0, pi/2))", 1),
        ("Integral(sin(x), (x, 0, oo))", 0),
        ("Integral(sin(x)^2/x, (x, 1, oo))", 1),
        ("Limit(1/x^2, x, 0)", 1),
        ("Limit(1/x, x, 0)", 0),
        ("Limit(Abs(x)/x, x, 0)", 0),
        ("Limit(sin(x), x, oo)", 0),
    ],
)
def test_divergence_is_certified_with_its_sign(text, sign):
    with pytest.raises(Diverges) as caught:
        enclose(parse(text), POINT)
    assert caught.value.sign == sign


def test_a_wave_that_vanishes_at_the_integers_does_not_diverge():
    assert enclose(parse("Sum(sin(pi*k), (k, 0, oo))"), {}) == 0


def test_a_logarithmic_tail():
    """Euler-Maclaurin from k = 1000 on, in floats."""
    expected = sum(1 / (k * math.log(k) ** 2) for k in range(2, 1000)) + 1 / math.log(1000)
    ball = enclose(parse("Sum(1/(k*log(k)^2), (k, 2, oo))"), {})
    assert abs(ball - expected - 1 / (2000 * math.log(1000) ** 2)) < 1e-8


def test_a_distant_peak_under_a_root():
    """The mean of sqrt(N) for a Poisson(m) count is sqrt(m) (1 - 1/(8m) - 7/(128 m^2) - ...)."""
    ball = enclose(parse("Sum(sqrt(k)*exp(-100)*100^k/factorial(k), (k, 0, oo))"), {})
    assert abs(ball - 10 * (1 - 1 / 800 - 7 / 1280000)) < 1e-5


@pytest.mark.parametrize(
    ("text", "closed"),
    [("Sum(t^k, (k, 0, oo))", "1/(1 - t)"), ("Integral(exp(-t*x), (x, 0, oo))", "1/t")],
)
def test_a_wide_parameter_gives_a_ball_for_all_its_points(text, closed):
    ball = enclose(parse(text), {t: arb(0.5, 0.125)})
    assert ball.is_finite()
    assert all(ball.contains(enclose(parse(closed), {t: at})) for at in (0.375, 0.5, 0.625))


@pytest.mark.parametrize(
    ("text", "closed"),
    [
        ("Sum(Sum(binomial(k, j), (j, 0, k))/3^k, (k, 0, oo))", "3"),
        ("Integral(Integral(exp(-x*y - y), (y, 0, oo)), (x, 0, 1))", "log(2)"),
        ("Limit(Sum(1/(n + k), (k, 1, n)), n, oo)", "log(2)"),
        ("Derivative(Integral(Heaviside(t - x), (x, 0, 1)), t)", "1"),
    ],
)
def test_estimates_are_marked_and_right(text, closed):
    with pytest.raises(Unsupported):
        enclose(parse(text), POINT)
    ball, certified = estimate(parse(text), POINT)
    assert not certified
    assert ball.overlaps(enclose(parse(closed), POINT)) and ball.rad() < 1e-7


@pytest.mark.parametrize(
    "text",
    [
        "Sum(1/(k*log(k)*log(log(k))), (k, 3, oo))",
        "Sum((-1)^k*log(log(k)), (k, 3, oo))",
        "Sum(Abs(sin(k))/k, (k, 1, oo))",
        "Integral(1/(exp(x) - 2), (x, 0, 2))",
        "Integral(Abs(sin(x))/x, (x, 1, oo))",
        "Limit((-1)^n, n, oo)",
        "Derivative(Abs(t - 1/2), t)",
    ],
)
def test_what_has_no_value_gets_no_estimate(text):
    with pytest.raises((Unsupported, Diverges)):
        estimate(parse(text), POINT)


@pytest.mark.parametrize(
    ("smaller", "larger", "values"),
    [
        ("1/100", "Sum(exp(-40)*40^k/factorial(k), (k, 0, 200))", {}),
        ("Sum(binomial(n, k)*factorial(n - k)*a^k, (k, 0, n))", "factorial(n)*exp(a)", {"n": 3, "a": 2}),
        ("Limit(exp(-a*t)/(exp(-a*t) + exp(-b*t)), t, oo)", "1", {"a": 2, "b": 1}),
        ("1", "Integral(exp(-(u - 1000)^2/2), (u, 0, oo))", {}),
        ("x", "sqrt(x^2)", {"x": -1}),
        ("1 + x + x^2", "exp(x)", {"x": Fraction(17933, 10000)}),
        ("1 - exp(-(1 - r)*t)", "(1 - exp(-t))*exp(-r)", {"r": 0.5, "t": 0.5}),
    ],
)
def test_balls_separate_the_sides_of_plausible_false_statements(smaller, larger, values):
    point = {real_symbol(name): value for name, value in values.items()}
    assert enclose(parse(smaller), point) < enclose(parse(larger), point)
