import gc
import math
import random
import sys

import numpy as np
import pytest
import sympy as sp
from scipy.special import exprel

from symqueue.codegen import lambdify
from symqueue.codegen.graph.describe import describe, signature
from symqueue.codegen.graph.optimise import optimise_lightly
from symqueue.codegen.runtime.driver import in_doubt
from symqueue.codegen.runtime.kernels import WORTH_HOISTING
from symqueue.parse import parse_expression

x, y = sp.symbols("x y")


@pytest.mark.parametrize(
    ("expr", "rtol", "top"),
    [
        (sp.gamma(x), 1.7e-14, 26),
        (sp.gamma(x), 7e-14, 175),
        (sp.gamma(x / 3 + y), 3e-14, 10),
        (sp.binomial(x, sp.floor(y)), 1e-14, 18),
        (x**y * sp.exp(-x) / sp.factorial(y), 1e-13, 17),
        (sp.besseli(1, x), 2e-13, 33),
        (sp.besseli(y, x), 4e-13, 17),
        ((x / 3) ** (y - x / 7), 1e-14, 5),
        (sp.log(x / 3) + sp.sqrt(x * y - 1) - abs(y - x / 7), 2e-15, 5),
        (sp.Max(0, x / 3 - y / 7), 2e-15, 5),
        (sp.Min(x / y, sp.exp(x) - y) / (x - y), 2e-15, 5),
        (sp.sin(x) * sp.cos(y), 2.2e-15, 5000),
        (sp.atan(x), 1.1e-15, 5),
        (sp.erf(x), 2e-15, 8),
        (sp.erfc(x - y), 3e-14, 12),
        (sp.loggamma(x), 4e-15, 60),
        (sp.tan(x / 3) - sp.sin(x * y), 1e-14, 5),
        (sp.sinh(x / 3) - sp.tanh(y) * sp.cosh(x / 3), 5e-15, 5),
        (sp.log(1 + x / 3) / (sp.exp(x * y) - 1), 3e-15, 5),
        (sp.exp(x / 3) - y * sp.exp(-2 * x / 3), 3e-15, 5),
        (x**y * (x / 3 - 1) ** (y + 1) / y ** sp.Rational(3, 2), 1e-14, 9),
        (sp.Piecewise((sp.sqrt(x / 3 - y), x / 3 > y), (sp.floor(x / 3) / (y - x / 7), True)), 2e-15, 5),
    ],
    ids=str,
)
def test_what_the_first_pass_accepts_is_right(one_pass, expr, rtol, top):
    """The tolerance is near the bound, and the points go beyond the range of the narrow functions."""
    rng = random.Random(0)

    def number():
        ordinary = [rng.uniform(0, top) for _ in range(5)]
        return rng.choice([*ordinary, rng.randrange(top), -rng.uniform(0, top), 10 ** rng.uniform(-30, 3)])

    columns = list(np.array([[number() for _ in range(400)] for _ in "xy"]))
    form = optimise_lightly(describe(signature((x, y), expr)[1], 2), log_space=False)
    values = one_pass("first", form, rtol, columns, 8)
    accepted = np.flatnonzero(~in_doubt(values))
    assert np.isfinite(values).sum() > 80
    expected = lambdify((x, y), expr, backend="mpmath")(*(column[accepted] for column in columns))
    np.testing.assert_allclose(values[accepted], expected, rtol=rtol, atol=2.0**-1022)


@pytest.mark.parametrize("backend", ["c", "numpy"])
@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("x*x*y*y", (1e-160, 1e160), 1),
        ("10^300*exp(-x*y)", (750, 1), math.exp(300 * math.log(10) - 750)),
        ("y/(x*x)", (1e160, 1e300), 1e-20),
        ("exp(-400)*exp(-350)*x*y", (1e300, 1e30), math.exp(330 * math.log(10) - 750)),
        ("Max(x, 10^(-160))^2*y", (0, 1e300), 1e-20),
    ],
)
def test_leaving_the_range_in_between_is_noticed(backend, text, point, expected):
    function = lambdify(("x", "y"), parse_expression(text), backend=backend)
    columns = np.ones((2, 1500))
    columns[:, 700] = point
    values = function(*columns)
    assert [function(*point), values[700]] == pytest.approx([expected] * 2, rel=1e-12, abs=0)
    np.testing.assert_allclose(np.delete(values, 700), function(1, 1), rtol=1e-12)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("every", [1000, 20, 3])
def test_doubtful_points_of_a_long_run_are_all_settled(threads, every):
    """The second call hands points over inside the loop. NaN stays in doubt."""
    function = lambdify((x, y), (sp.exp(x * y) - 1) / y, backend="c", threads=threads)
    a = np.linspace(1, 2, 200_007)
    b = a + 1
    b[::every], b[1::every] = 0, np.nan
    expected = a * exprel(a * b)
    for _ in range(2):
        np.testing.assert_allclose(function(a, b), expected, rtol=1e-12)


@pytest.fixture(scope="module")
def difference():
    function = lambdify((x, y), x - 2 * y, backend="c")
    gc.collect()
    return function


GRID = np.arange(1.0, 13).reshape(3, 4)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (-1.0, -1),
        (np.float64(3), True),
        (GRID, 0.25),
        (GRID, GRID + 0.5),
        (GRID.T, 0.25),
        (GRID[:, ::2], 0.25),
        (GRID[:1], GRID.reshape(4, 3)[:, :1].copy()),
        (GRID.astype(">f8"), 7),
        (GRID.astype(np.int64), 7),
        (np.frombuffer(b"." + GRID.tobytes(), offset=1), 7),
        (np.array(3.0), 1),
        (GRID[:0], 1),
    ],
)
def test_the_direct_entry_agrees_with_numpy(difference, a, b):
    value, expected = difference(a, b), np.subtract(a, 2.0 * b)
    assert (type(value), value.shape) == (type(expected), expected.shape)
    np.testing.assert_array_equal(value, expected)


def test_the_direct_entry_keeps_no_reference(difference):
    array = np.ones(5)
    before = sys.getrefcount(array)
    results = [difference(array, 3.0), difference(array, [3.0]), difference(array, np.nan)]
    assert sys.getrefcount(array) == before
    counts = [sys.getrefcount(item) for item in [*results, np.ones(5)]]
    assert counts[:3] == [counts[3] + 1] * 3


def test_a_long_formula():
    points = np.linspace(0.1, 3, 37)
    function = lambdify(x, sum(sp.exp(-(n + sp.Rational(1, 3)) * x) for n in range(32)), backend="c")
    expected = np.exp(-points / 3) * np.expm1(-32 * points) / np.expm1(-points)
    np.testing.assert_allclose(function(points), expected, rtol=1e-12)


def test_a_scalar_argument_is_hoisted_from_a_long_run():
    function, long = lambdify((x, y), x**y * sp.exp(-x), backend="c"), np.linspace(0, 9, WORTH_HOISTING + 3)
    np.testing.assert_allclose(function(2.5, long), 2.5**long * np.exp(-2.5), rtol=1e-12)


def test_thousands_of_terms():
    function = lambdify(x, sp.Add(*[1 / (x + k) for k in range(1, 2001)], evaluate=False), backend="c")
    expected = [np.inf, math.fsum(1 / (k - 7.5) for k in range(1, 2001))]
    assert function(np.array([-1, -7.5])) == pytest.approx(expected, rel=1e-12)


def test_several_outputs_share_a_kernel_whose_passes_take_turns():
    """The first two passes fail on much of the second output, so they are passed by for a while."""
    points = np.random.default_rng(0).uniform(1e-3, 0.1, 40_000)
    gap = sp.sin(sp.tan(x)) - sp.tan(sp.sin(x))
    function = lambdify(x, [sp.tan(x), gap], backend="c")
    expected = lambdify(x, gap, backend="mpmath")(points[::1000])
    for _ in range(2):
        tangent, values = function(points)
        np.testing.assert_allclose(tangent, np.tan(points), rtol=1e-12)
        np.testing.assert_allclose(values[::1000], expected, rtol=1e-12)
