"""Right values on every backend: random trees, textbook formulas, singular points and the stable forms."""

import itertools
import math
import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import symqueue as sq
from symqueue.codegen.graph.describe import describe, signature
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.optimise import optimise
from symqueue.parse import parse_expression

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "lambdify_accuracy.py"))
BACKENDS = ("c", "numpy", "mpmath")
RATES = [1e-12, 1e-3, 0.5, 1, 1 + 1e-9, 1.01, 100]

pytestmark = pytest.mark.filterwarnings("error::symqueue.AccuracyWarning")


def reference(names, text, points):
    function = sp.lambdify([sp.Symbol(name, real=True) for name in names], parse_expression(text), "mpmath")
    with mp.workdps(120):
        return [float(function(*map(mp.mpf, point))) for point in points]


@pytest.mark.parametrize("backend", BACKENDS)
def test_random_trees_over_every_function(backend):
    checked = 0
    for seed in range(10 if backend == "c" else 80):
        expr, rows = BENCHMARK["trial"](seed)
        assert np.all(BENCHMARK["errors"](backend, BENCHMARK["SYMBOLS"], expr, rows) <= 1e-12), seed
        checked += len(rows)
    assert checked > 100


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("text", "points", "expected"),
    [
        ("1/x^2 - 1/sin(x)^2", [0, 5e-324, -1e-9], [-1 / 3] * 3),
        ("(tan(sin(x)) - sin(tan(x)))/x^7", [0, 1e-300, 1e-8], [1 / 30] * 3),
        ("Ei(x) - log(x)", [0, 1e-300, -1], [np.euler_gamma, np.euler_gamma, np.nan]),
        ("(1 + 1/x)^x", [1e20, 1e308], [math.e] * 2),
        ("gamma(x + 1)/gamma(x)", [-3, 200, 1e100], [-3, 200, 1e100]),
        ("erfc(x)*exp(x^2)*x*sqrt(pi)", [1e10, 1e100], [1, 1]),
        ("1/x", [-0.0, 5e-324], [-np.inf, np.inf]),
        ("exp(log(x)) + atanh(x)", [-0.5, 1, 2], [np.nan, np.inf, np.nan]),
    ],
)
def test_limits_overflow_poles_and_domains(text, points, expected, backend):
    values = sq.lambdify("x", parse_expression(text), backend=backend)(points)
    np.testing.assert_allclose(values, expected, rtol=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_precision_cap_gives_the_public_warning(backend):
    function = sq.lambdify("x", parse_expression("floor(sin(x)^2 + cos(x)^2)"), backend=backend)
    with pytest.warns(sq.AccuracyWarning, match="1 of 1"):
        function(0.3)


@pytest.mark.parametrize(
    ("text", "grid"),
    [
        ("(a + b + s - sqrt((a + b + s)^2 - 4*a*b))/(2*a)", {"a": RATES, "b": RATES, "s": [0, *RATES]}),
        ("(exp(a) - exp(b))/(a - b)", {"a": [1, 30], "b": [1e-9, 1 + 1e-12, 30 - 1e-9]}),
        ("(sqrt(b^2 + 4*a) - b)/2", {"a": RATES, "b": [-1e9, -1, 0, 1, 1e9]}),
        ("exp(-(a + b)*t)*besseli(1, 2*t*sqrt(a*b))", {"a": [1, 1.01], "b": [1, 1.001], "t": [1e-9, 1, 1e6]}),
        ("exp(-(a + 1)*t)*(a + 1)^k*t^k/k!", {"a": [1e-9, 1], "t": [0, 1, 200], "k": [0, 3, 200, 400]}),
        ("binomial(2*r, r)*p^r*(1 - p)^(r + 1)/(r + 1)", {"p": [0.4, 0.5], "r": [0, 1, 30, 600, 3000]}),
        ("r*(exp(r) - 1)*(c + 1) + 2 - exp(r) - exp(-r)", {"r": RATES, "c": [0, 1e-9, 1]}),
        *[
            (f"{f}(x + h) - {f}(x)", {"x": [-2, 1, 30], "h": [1e-13, 0.5]})
            for f in ("sin", "cos", "tan", "atan")
        ],
    ],
)
def test_the_stable_form_needs_only_doubles(text, grid):
    """Exported code has no later pass to fall back on."""
    names, expr = signature(list(grid), parse_expression(text))
    points = list(itertools.product(*grid.values()))
    values = Program([optimise(describe(expr, len(names)))])(list(np.array(points, float).T))[0]
    np.testing.assert_allclose(values, reference(names, text, points), rtol=1e-12, atol=2.0**-1022)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("sin(x)/x", 1), ("(1 - cos(3*x))/x^2", 4.5), ("log(1 - x)/log(1 + x)", -1), ("x/tan(x/2)", 2)],
)
def test_the_stable_form_fills_in_a_shared_zero(text, limit):
    _, expr = signature("x", parse_expression(text))
    values = Program([optimise(describe(expr, 1))])([np.array([0, 5e-324, -1e-200, 1e-14])])[0]
    np.testing.assert_allclose(values, limit, rtol=1e-12)
