"""Each rule proves a true statement, and does not prove a false one of the same shape."""

import pytest

AREA = "Integral(1 - G(y), (y, 0, x))"
KERNEL = f"(1 - G(x))*exp(-{AREA})"
STEP = "x -> Piecewise((0, x < alpha), (1, True))"

PAIRS = [
    (f"Integral({KERNEL}, (x, 0, oo)) = 1 - exp(-alpha)", f"Integral({KERNEL}, (x, 0, oo)) = 1"),
    (
        f"s*Laplace(x -> exp(-{AREA}), s) = 1 - Laplace(x -> {KERNEL}, s)",
        f"Integral(exp(-{AREA}) - exp(-alpha), (x, 0, oo)) < oo",
    ),
    (f"Laplace(x -> {KERNEL}, s) < 1", f"Laplace(x -> {KERNEL}, s) < 1/2"),
    (f"LST({STEP}, s) = exp(-s*alpha)", "LST(x -> Piecewise((0, x <= 0), (1, True)), s) = 0"),
    (f"Stieltjes(x -> x, {STEP}, 0, alpha) = alpha", f"Stieltjes(x -> x, {STEP}, 0, t) = alpha"),
    (
        "Derivative(s*LST(G, s), (s, n)) = s*Derivative(LST(G, s), (s, n))"
        " + n*Derivative(LST(G, s), (s, n - 1))",
        "Derivative(s*LST(G, s), (s, n)) = s*Derivative(LST(G, s), (s, n))",
    ),
    (
        "Subs(Derivative(Laplace(x -> exp(-x)*G(x), v), v), v, 0) <= 0",
        "Subs(Derivative(Laplace(x -> 1 - G(x), v), v), v, 0) > -oo",
    ),
    ("Derivative(t*(t + 1), t) = 2*t + 1", "Derivative(Sum(1, (k, 1, x)), x) = 1"),
    ("acot(-s) = -acot(s)", "acot(-t) = -acot(t)"),
    ("Integral(1 - G(x), (x, 0, oo)) = alpha", "Integral(1 - H(x), (x, 0, oo)) < oo"),
    ("Integral(1 - G(x), (x, 0, t)) <= alpha", "Integral(1 - G(x), (x, 0, t)) < alpha"),
    ("G(t) <= G(t + 1)", "G(t) < G(t + 1)"),
    ("G(t) <= 1", "G(0) = 0"),
    ("0 < LST(G, s) <= 1", "LST(H, s) < 1"),
    ("LST(G, s) >= 1 - s*alpha", "LST(G, s) >= 1 - s*alpha/2"),
    ("Stieltjes(x -> x, G, 0, oo) = alpha", "Stieltjes(x -> x^2, G, 0, oo) < oo"),
    ("Stieltjes(x -> 1, G, 0, t) = G(t)", "Stieltjes(x -> 1, G, 0, t) = G(t) - G(0)"),
    ("LST(G, s) - LST(G, s) = 0", "LST(G, -s) - LST(G, -s) = 0"),
    ("Laplace(G, s) = LST(G, s)/s", "Laplace(G, s) = LST(G, s)"),
    ("LST(x -> 1 - exp(-x)/2, s) = 1/2 + 1/(2 + 2*s)", "LST(x -> 1 - exp(-x)/2, s) = 1/(2 + 2*s)"),
    (
        "Laplace(x -> StieltjesPower(G, n, x), s) = LST(G, s)^n/s",
        "Laplace(x -> StieltjesPower(G, n, x), s) = LST(G, s)^n",
    ),
    ("StieltjesPower(x -> 1 - exp(-x), n, t) <= 1", "StieltjesPower(x -> 2 - exp(-x), n, t) <= 1"),
    ("ConvolutionPower(x -> 1, n, t) = t^(n - 1)/(n - 1)!", "ConvolutionPower(x -> 1, n, t) = t^n/n!"),
    (
        "ConvolutionPower(x -> G(x)*H(x), n, t) <= ConvolutionPower(G, n, t)",
        "ConvolutionPower(x -> G(x)*H(x), n, t) >= ConvolutionPower(G, n, t)",
    ),
    (
        "Convolution(x -> exp(-x), x -> Sum(ConvolutionPower(y -> exp(-y), k, x), (k, 0, oo)), t) = 1",
        "Convolution(x -> exp(-x), x -> Sum(ConvolutionPower(y -> exp(-y), k, x), (k, 1, oo)), t) = 1",
    ),
    (
        "Integral(G(x)*H(x), (x, 0, t)) <= Integral(G(x), (x, 0, t))",
        "Integral(G(x)*H(x), (x, t, 0)) <= Integral(G(x), (x, t, 0))",
    ),
    (
        "Sum(Stieltjes(x -> x^k*exp(-x)/k!, G, 0, oo), (k, 0, oo)) = 1",
        "Sum(Stieltjes(x -> x^k*exp(-x)/k!, G, 0, oo), (k, 1, oo)) = 1",
    ),
    ("Derivative(Integral(b(x), (x, 0, t)), t) = b(t)", "Derivative(Integral(G(x), (x, 0, s)), s) = G(s)"),
    ("Integral(b(x) - b(x), (x, 0, 1)) = 0", "Integral(w(x), (x, 0, 1)) - Integral(w(x), (x, 0, 1)) = 0"),
    ("Subs(Derivative(LST(G, v), v), v, 0) = -alpha", "Subs(Derivative(LST(H, v), v), v, 0) > -oo"),
    ("Subs(Derivative(Abs(x), x), x, 1) = 1", "Derivative(Abs(t), t) = 1"),
    ("Limit(G(x), x, oo) = 1", "Limit(G(x), x, 1) = G(1)"),
    ("Limit(LST(G, v), v, 0, '+') = 1", "Limit(LST(H, v), v, oo) = 0"),
    (
        "Sum(1/2^k, (k, 1, oo)) - Sum(1/2^k, (k, 1, oo)) = 0",
        "Sum(1/k, (k, 1, oo)) - Sum(1/k, (k, 1, oo)) = 0",
    ),
    ("Sum(k/k, (k, 1, 3)) = 3", "Sum(k/k, (k, 0, 3)) = 4"),
    ("s < 1 => Sum(s^k, (k, 0, oo)) = 1/(1 - s)", "s > 1 => Sum(s^k, (k, 0, oo)) = 1/(1 - s)"),
    ("Integral(G(x), (x, 0, 1)) <= Integral(1, (x, 0, 1))", "Derivative(G(1), alpha) = 0"),
]


@pytest.mark.parametrize(("true", "false"), PAIRS)
def test_rule(proves, true, false):
    assert proves(true)
    assert not proves(false)


def test_an_assumption_can_make_a_moment_finite(proves):
    statement = "Integral(x*(1 - G(x)), (x, 0, oo)) = Stieltjes(x -> x^2, G, 0, oo)/2"
    assert proves(statement, assume="Stieltjes(x -> x^2, G, 0, oo) < oo")
    assert not proves(statement)


def test_an_atom_in_one_case_says_nothing_about_the_others(proves):
    assert not proves("Piecewise((Integral(1 - G(u), (u, 0, x)), x > 0), (x, True)) >= 0")


def test_a_limit_needs_points_at_which_its_body_is_defined(proves):
    assert proves("Limit(x + 0*log(x), x, 0) = 0")
    assert not proves("Limit(x + 0*log(x) + 0*log(-x), x, 0) = 0")


def test_an_ageing_property_gives_its_own_inequality_only(proves):
    statement = "Integral(1 - G(x), (x, t, oo)) <= alpha*(1 - G(t))"
    assert proves(statement, assume="G is NBUE")
    assert not proves(statement, assume="G is DFR")
    assert not proves(statement)


@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("Limit((1 + x/m)^m, m, oo) = exp(x)", "Limit((x/m - 1)^m, m, oo) = exp(-x)"),
        ("Product(1 - 1/k^2, (k, 2, oo)) = 1/2", "Product(1 - 1/k^2, (k, 1, oo)) = 1/2"),
        ("Product(1 - 1/k, (k, 2, oo)) = 0", "Product(-1, (k, 1, oo))^2 = 1"),
    ],
)
def test_limits_of_powers_and_products(proves, true, false):
    assert (proves(true), proves(false)) == (True, False)
