"""The rules that read the declarations of functions, each on a true goal and a false one."""

import pytest

PAIRS = [
    ("x*sinc(x) = sin(x)", "sinc(x)*x^2 = sin(x)"),
    ("Integral(x*sinc(x), (x, 0, pi)) = 2", "Integral(x*sinc(x), (x, 0, pi)) = 1"),
    ("cos(asec(1 + t)) = 1/(1 + t)", "cos(acsc(1 + t)) = 1/(1 + t)"),
    ("acot(t) >= 0", "acot(-t) <= 0"),
    ("atan2(1, s) = atan(1/s)", "atan2(1, -s) = atan(-1/s)"),
    ("Limit(atan(LST(G, x)), x, 0, '+') = pi/4", "Limit(floor(LST(G, x)), x, 0, '+') = 1"),
    ("Integral(erf(b(x)), (x, 0, 1)) < oo", "Integral(gamma(b(x)^2), (x, 0, 1)) < oo"),
    ("Integral(log(1 + b(x)^2), (x, 0, 1)) < oo", "Integral(-log(b(x)^2), (x, 0, 1)) < oo"),
    ("Integral(exp(-x)*atan(w(x)), (x, 0, oo)) < oo", "Integral(exp(-x)*sinh(w(x)), (x, 0, oo)) < oo"),
]


@pytest.mark.parametrize(("true", "false"), PAIRS)
def test_a_declared_fact_proves_the_true_goal_only(proves, true, false):
    assert proves(true)
    assert not proves(false)
