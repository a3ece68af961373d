"""The compiled forms of the special functions, each alone, against balls in Python."""

import random

import numpy as np
import pytest

from symqueue.codegen.graph.describe import describe, placeholders
from symqueue.codegen.graph.optimise import optimise
from symqueue.codegen.runtime.ball_pass import to_float
from symqueue.codegen.runtime.driver import in_doubt
from symqueue.parse import parse_expression
from symqueue.rigorous import EvaluationError, Evaluator, Undefined

X, Y = placeholders(2)
POINTS = 64


def sample(text, orders, low, high):
    """Arguments, and their values to twice the digits of a double. NaN is a point with no value."""
    rng, evaluator, rows = random.Random(text), Evaluator(parse_expression(text)), []
    for n in range(POINTS):
        x = rng.choice([*(rng.uniform(low, high) for _ in range(6)), 10 ** rng.uniform(-20, 0) * high])
        y = rng.choice([rng.uniform(*orders), float(rng.randint(*orders))])
        x = float(round(x)) if n % 16 == 0 else x
        try:
            ball = evaluator.enclose({X: x, Y: y}, 400)
        except Undefined:
            rows.append((x, y, np.nan, np.nan))
        except EvaluationError:
            continue
        else:
            if ball.is_finite() and ball.rel_accuracy_bits() > 200:
                rows.append((x, y, to_float(ball), to_float(ball - to_float(ball))))
    return np.array(rows).T.copy()


def check(values, expected, rtol, least, noise=0):
    accepted = ~in_doubt(values)
    assert np.isfinite(values).sum() >= least * np.isfinite(expected).sum()
    np.testing.assert_allclose(values[accepted], expected[accepted], rtol=rtol, atol=noise + 2.0**-1022)


@pytest.mark.parametrize(
    ("text", "orders", "low", "high"),
    [
        ("gamma(x0)", (0, 1), -30, 160),
        ("loggamma(x0)", (0, 1), 0, 50),
        ("polygamma(floor(x1), x0)", (0, 6), -3, 40),
        ("polygamma(1, x0) + binomial(x0, floor(x1)) + rf(x0, x1)", (0, 1), 0, 40),
        ("zeta(x0)", (0, 1), -7, 60),
        ("zeta(x1, x0)", (-3, 9), 0, 30),
        ("erf(x0)", (0, 1), -7, 7),
        ("erfc(x0)", (0, 1), -7, 25),
        ("erfi(x0)", (0, 1), -12, 12),
        ("erfinv(x0)", (0, 1), -1, 1),
        ("LambertW(x0)", (0, 1), -0.5, 3),
        ("LambertW(exp(x0))", (0, 1), -100, 600),
        ("LambertW(x0, -1)", (0, 1), -0.4, 0.01),
        ("lowergamma(x1, x0)", (-2, 40), -1, 70),
        ("uppergamma(x1, x0)", (1, 40), 0, 90),
        ("uppergamma(-7/3, x0)", (0, 1), 0, 30),
        ("expint(3, x0)", (0, 1), -1, 30),
        ("Ei(x0)", (0, 1), -40, 90),
        ("Si(x0)", (0, 1), -90, 90),
        ("Ci(x0)", (0, 1), -3, 90),
        ("betainc_regularized(x1, 7/2, 0, x0)", (0, 60), 0, 1),
        ("1 - betainc_regularized(1/3, x1, 0, x0)", (0, 60), 0, 1),
        ("betainc(x1, 2, 1/4, x0)", (0, 9), 0, 1),
        ("besselj(x1, x0)", (-9, 30), -9, 90),
        ("besselj(0, x0)", (0, 1), -60, 60),
        ("bessely(x1, x0)", (-9, 12), -1, 60),
        ("besselk(x1, x0)", (-9, 12), -1, 40),
        ("besselk(1, x0) + besselk(3/2, x0)", (0, 1), 0, 30),
        ("besseli(x1, x0)", (-9, 12), -9, 200),
        ("hyp1f1(x1, 5/2, x0)", (-9, 12), -60, 60),
        ("hyp2f1(x1, 1/3, 5/2, x0)", (-4, 4), -5, 0.9),
    ],
)
def test_double_doubles_settle_ordinary_points(one_pass, text, orders, low, high):
    """Less its nearest double, a value shows digits that only a true bound can vouch for."""
    *columns, expected, rest = sample(text, orders, low, high)
    graph = describe(parse_expression(text), 2)
    check(one_pass("pairs", graph, 1e-13, columns, POINTS), expected, 1e-13, 0.9)
    less = graph - describe(placeholders(3)[2], 3)
    check(one_pass("pairs", less, 0.5, [*columns, expected], POINTS), rest, 0.5, 0, 1e-100)


@pytest.mark.parametrize(
    ("text", "rtol", "orders", "low", "high"),
    [
        ("erfinv(x0)", 3e-15, (0, 1), -1, 1),
        ("erfinv(1 - exp(-x0)) + atan2(x0, x1)", 1e-12, (-3, 3), 0, 9),
        ("erfc(x0)", 8e-15, (0, 1), -3, 5),
        ("polygamma(0, x0)", 4e-15, (0, 1), 0, 40),
        ("polygamma(1, x0) + polygamma(2, x0)^2*polygamma(3, x0) - polygamma(4, x0)", 2e-14, (0, 1), 0, 20),
        ("lowergamma(x1, x0)", 2e-13, (0, 26), 0, 40),
        ("uppergamma(x1, x0)", 2e-13, (0, 4), 0, 9),
    ],
)
def test_the_first_pass_has_its_own(one_pass, text, rtol, orders, low, high):
    *columns, expected, _ = sample(text, orders, low, high)
    check(one_pass("first", describe(parse_expression(text), 2), rtol, columns), expected, rtol, 0.5)


@pytest.mark.parametrize(
    ("text", "reach"),
    [
        ("x1 - x1*tanh(x0)^2", 300),
        ("1 - 1/tanh(x0)^2", 300),
        ("x0/2 + x0*erf(x0)/2", 20),
        ("log((1 + erf(x0))/2)", 20),
        ("log(1/2 - erf(x0)/2)", 20),
        ("erf(x0 + 1) - erf(x0)", 15),
        ("1/2 + atan(x0)/pi", 1e9),
        ("1 - 1/(1 + exp(-x0))", 600),
        ("exp(x0)/(1 + exp(x0))^2", 1000),
        ("log(exp(x0) + exp(2*x0) + exp(x1))", 1000),
        ("sinh(x0)/cosh(x0 + 1)", 1000),
    ],
)
def test_tails_need_only_doubles(one_pass, text, reach):
    *columns, expected, _ = sample(text, (1, 2), -reach, reach)
    form = optimise(describe(parse_expression(text), 2), scale=True)
    check(one_pass("second", form, 1e-12, columns, POINTS, compiled=False), expected, 1e-12, 0.95)
