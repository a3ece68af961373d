"""Whatever a pass accepts is within the tolerance of ball arithmetic."""

import random
from functools import partial

import numpy as np
import pytest
import sympy as sp

from symqueue.claims.trees import node
from symqueue.codegen import lambdify
from symqueue.codegen.graph.describe import describe, placeholders
from symqueue.codegen.graph.optimise import optimise
from symqueue.codegen.runtime.ball_pass import to_float
from symqueue.codegen.runtime.driver import in_doubt
from symqueue.parse import parse_expression
from symqueue.rigorous import EvaluationError, Evaluator

X, Y = placeholders(2)
UNARY = "exp exp exp log log sin cos tan atan asin tanh cosh acosh Abs floor erf erfc gamma loggamma Ei sign"


def tree(rng, depth):
    if depth == 0:
        return rng.choice([X, X, Y, Y, sp.S.One, sp.Rational(1, 3)])
    a, b = tree(rng, depth - 1), tree(rng, rng.randrange(depth))
    return rng.choice(
        [
            *[node(getattr(sp, rng.choice(UNARY.split())), a)] * 3,
            *[node(sp.Add, a, node(sp.Mul, -sp.S.One, b))] * 2,
            node(sp.Mul, a, node(sp.Pow, b, -sp.S.One)),
            node(sp.Pow, a, rng.choice([sp.S(3), sp.S.Half, b])),
            node(rng.choice([sp.Add, sp.Mul, sp.Mul, sp.Max]), a, b),
        ]
    )


def number(rng):
    sizes = [
        rng.choice([0.0, 1.0, 2.0, 200.0, 710.0, 5e-324]),
        *[rng.uniform(0, 4), 10 ** rng.uniform(-18, 3)] * 2,
        1 + 10 ** rng.uniform(-16, -3),
        10 ** rng.uniform(-308, 308),
    ]
    return rng.choice(sizes) * rng.choice([1, 1, 1, -1])


def truth(expr, points):
    """The columns of the points where balls give a value, and those values."""
    evaluator, rows = Evaluator(expr), []
    for point in points:
        try:
            ball = evaluator.enclose({X: point[0], Y: point[1]}, 1200)
        except EvaluationError:
            continue
        if ball.is_finite() and ball.rel_accuracy_bits() > 70:
            rows.append((*point, to_float(ball)))
    *columns, values = np.array(rows).reshape(-1, 3).T.copy()
    return columns, values


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_at_extreme_points(seed):
    rng = random.Random(seed)
    expr = tree(rng, 3)
    columns, expected = truth(expr, [(number(rng), number(rng)) for _ in range(40)])
    values = lambdify((X, Y), expr, backend="numpy" if seed % 10 else "c")(*columns)
    np.testing.assert_allclose(values, expected, rtol=1e-12, atol=2.0**-1022)


def check_kernel(run, text, rtol, points, least=0.2):
    expr = parse_expression(text)
    columns, expected = truth(expr, points)
    values = run(describe(expr, 2), rtol, columns)
    accepted = ~in_doubt(values)
    assert accepted.mean() > least
    np.testing.assert_allclose(values[accepted], expected[accepted], rtol=rtol, atol=2.0**-1022)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("text", "rtol"),
    [
        ("exp(x0)", 6e-16),
        ("exp(x0) - 1", 6e-16),
        ("log(x0)", 6e-16),
        ("log(1 + x0)", 9e-16),
        ("x0^x1", 1e-13),
        ("1 - (x0*exp(x1) - x1*exp(x0))/(x0 - x1)", 3e-14),
        ("(sin(x0) - x0)/x0^3", 2e-14),
        ("(log(1 + x0) - x0)/x0^2", 2e-14),
        ("gamma(x0)", 1e-14),
        ("erfc(x0)", 1e-13),
        ("Ei(x0)", 1e-13),
        ("besseli(floor(x1), x0)", 3e-13),
        ("besseli(x1, x0)", 3e-13),
        ("x0^x1*exp(-x0)/factorial(x1)", 1e-13),
        ("binomial(x0, floor(x1))", 1e-13),
    ],
)
def test_each_function_meets_its_own_bound(one_pass, text, rtol, compiled):
    """The tolerance is just above the bound, so a library that is worse than assumed shows."""
    rng = random.Random(text)
    points = [[rng.choice([number(rng), rng.uniform(-10, 60)]) for _ in "xy"] for _ in range(300)]
    if "x1" in text:
        points = [point for point in points if max(map(abs, point)) < 1e3]
    check_kernel(
        lambda graph, *rest: one_pass("second", optimise(graph), *rest, compiled=compiled), text, rtol, points
    )


@pytest.mark.parametrize(
    "text",
    ["1 - exp(-x0/x1)", "x0*x1/3/exp(x0)", "(x0 - 1/3)*(x1 - 1)/(exp(x0*x1) - x0)", "x0^3*x1/(1 - x1)"],
)
def test_the_lean_bound(one_pass, text):
    rng = random.Random(text)
    points = [(number(rng), number(rng)) for _ in range(500)]
    check_kernel(partial(one_pass, "first"), text, 1e-14, points)


def test_double_double_survives_fifteen_lost_digits(one_pass):
    rng = random.Random(0)
    points = [(number(rng), 10 ** rng.uniform(-17, -8)) for _ in range(300)]
    text = "exp(x0 + x1)/exp(x0) - sqrt(1 - x1) + log(Abs(x0)*(1 + x1)) - log(Abs(x0))"
    text += " + Max(1 + x1, exp(x1)) - Min(1, 1 + x1^2)"
    check_kernel(partial(one_pass, "pairs"), text, 1e-12, points)
