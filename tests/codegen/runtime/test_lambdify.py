import inspect
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from mpmath import mp
from scipy.optimize import curve_fit
from sympy import Rational, exp, log
from sympy.codegen import cfunctions

from symqueue.claims.errors import InputError
from symqueue.codegen import AccuracyWarning, lambdify
from symqueue.parse import parse_expression

x, y, k = sp.symbols("x y k")
CYCLE = 1 - (x * exp(-y) - exp(-x * y)) / (x - 1)


def reference(expr, *point):
    with mp.workdps(120):
        return float(sp.lambdify((x, y)[: len(point)], expr, "mpmath")(*map(mp.mpf, point)))


def close(value, rtol=1e-12):
    return pytest.approx(value, rel=rtol, abs=0)


@pytest.fixture(scope="module", params=["c", "numpy", "mpmath"])
def cycle(request):
    return lambdify((x, y), CYCLE, backend=request.param)


def test_right_at_and_beside_a_removable_point(cycle):
    assert cycle(1, 2) == close(1 - 3 * math.exp(-2))
    points = [(1 + d, t) for d in (2e-16, -1e-13, 1e-8, -1e-3, 99) for t in (1e-14, 1e-5, 1, 900)]
    assert cycle(*np.array(points).T) == close([reference(CYCLE, *point) for point in points])
    assert cycle(0.3, 0) == 0


def test_calls_like_a_ufunc(cycle):
    a, b = np.arange(2, 8), np.linspace(0.5, 2, 4)
    table = np.array([[reference(CYCLE, int(i), j) for j in b] for i in a])
    assert isinstance(cycle(2.0, 0.5), np.float64)
    assert cycle(2, y=Fraction(1, 2)) == close(table[0, 0])
    assert cycle(a[:, None], b) == close(table)
    assert cycle(a[::-2].astype(float)[::-1], 0.5) == close(table[1::2, 0])
    assert cycle(a.astype(float)[::-2], 0.5) == close(table[::-2, 0])
    assert cycle(a.astype(">f4"), [0.5]) == close(table[:, 0])
    assert cycle(np.empty((0, 1)), b).shape == (0, 4)
    out = np.zeros((4, 6)).T
    assert cycle(a[:, None], b, out=out) is out
    assert out == close(table)


def test_the_output_may_be_an_input(cycle):
    rho = np.array([1.0, 2.0, 1 + 1e-9])
    expected = cycle(rho, 1e-6)
    assert cycle(rho, 1e-6, out=rho) == close(expected)


@pytest.mark.parametrize(
    ("args", "named", "message"),
    [
        ((1,), {}, "takes the arguments"),
        (("1", 1), {}, "must be real"),
        ((None, 1), {}, "not a real number"),
        (([1, 2], [1, 2, 3]), {}, "do not broadcast"),
        (([1, 2], 1), {"out": np.zeros(3)}, "shape"),
        (([1, 2], 1), {"out": np.zeros(2, int)}, "floats"),
    ],
)
def test_bad_calls(cycle, args, named, message):
    with pytest.raises(InputError, match=message):
        cycle(*args, **named)


@pytest.mark.parametrize(
    ("args", "expr", "options", "message"),
    [
        (x, sp.Function("G")(x), {}, "for G"),
        (x, None, {}, "SymPy expression"),
        (x, sp.airyai(x * y), {}, "depends on y"),
        (x, x + y, {}, "depends on y"),
        ((x, x), x, {}, "twice"),
        ({x, y}, x, {}, "order"),
        (x, x, {"backend": "fortran"}, "backend"),
        (x, x, {"rtol": 0}, "rtol"),
        (x, x, {"threads": 0}, "threads"),
    ],
)
def test_refused_when_compiled(args, expr, options, message):
    with pytest.raises(InputError, match=message):
        lambdify(args, expr, **options)


def test_long_runs_with_threads_and_a_scalar():
    t = np.geomspace(1e-3, 50, 300_001)
    values = lambdify((x, y), CYCLE, threads=2)(1.0, t)
    with mp.workdps(40):
        expected = [float(1 - (1 + mp.mpf(s)) * mp.exp(-s)) for s in t[::10_000]]
    assert values[::10_000] == close(expected)
    assert np.all(np.diff(values[t < 10]) > 0)


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_cancellation_that_no_rewrite_removes(backend):
    expr = log(1 + x + x * x / 2) - x + sp.sqrt(1 + x**4) - (1 + x**5) ** Rational(1, 3)
    points = np.geomspace(1e-12, 1, 100)
    assert lambdify(x, expr, backend=backend)(points) == close([reference(expr, p) for p in points])


def test_poisson_terms_do_not_overflow():
    term = lambdify((k, x), x**k * exp(-x) / sp.factorial(k))
    points = [(0, 0), (3, 0), (5, 2), (30, 30), (200, 200), (1100, 1000), (10**6, 10**6 + 900)]
    with mp.workdps(40):
        expected = [float(mp.mpf(m) ** n * mp.exp(-m) / mp.factorial(n)) for n, m in points]
    assert term(*np.array(points).T) == close(expected)


def test_limits_poles_and_points_outside_the_domain():
    def at(expr, *points):
        return lambdify(x, expr, backend="numpy")(points).tolist()

    assert at((sp.sin(x) - x) / x**3, 0) == close([-1 / 6])
    assert at(x * log(x), 0) == [0]
    assert at(1 / x, 0, math.inf) == [math.inf, 0]
    assert at(exp(x), 710, -800, 1e300) == [math.inf, 0, math.inf]
    assert np.isnan(at(x / sp.Abs(x), 0) + at(log(x + 1) - log(x), -2) + at(sp.asin(exp(x)), 1e-30)).all()
    assert np.isnan(at(parse_expression("sqrt(x)^2 - x"), -1) + at(sp.Max(x, 0), math.nan)).all()


def test_branches_are_decided_exactly():
    step = sp.Piecewise((log(x), x > Rational(1, 10)), (-1, x >= -1))
    values = lambdify(x, step)([0.1, np.nextafter(0.1, 0), -1, -2])  # the double 0.1 is above 1/10
    np.testing.assert_allclose(values, [math.log(0.1), -1, -1, np.nan], rtol=1e-15)
    assert lambdify(x, sp.floor(3 * x), backend="numpy")(1 / 3) == 0


def test_a_point_left_in_doubt_warns():
    function = lambdify(x, sp.floor(sp.sin(x) ** 2 + sp.cos(x) ** 2), backend="numpy")
    with pytest.warns(AccuracyWarning, match="1 of 1 values"):
        function(0.7)


def test_rtol_can_be_tightened():
    points = np.linspace(30, 600, 50)
    expected = [reference(exp(x / 3), p) for p in points]
    assert lambdify(x, exp(x / 3), rtol=3e-16, backend="numpy")(points) == close(expected, 4.2e-16)


def test_awkward_names_constants_and_ignored_assumptions():
    symbols = [*map(sp.Symbol, ["lambda", "e", "double", "x'", "x1", "x0"]), sp.Dummy("e", positive=True)]
    function = lambdify(symbols, sum(10**n * symbol for n, symbol in enumerate(symbols)))
    assert function(1, 2, 3, 4, 5, 6, -7) == 654321 - 7e6
    assert lambdify(x, sp.pi, backend="numpy")([1, 2]).tolist() == [math.pi] * 2
    assert lambdify((), sp.Sum(k, (k, 1, 4)))() == 10


def test_pickling_keeps_the_expression_as_written():
    copy = pickle.loads(pickle.dumps(lambdify(x, parse_expression("exp(log(x))"), backend="numpy")))
    np.testing.assert_allclose(copy([2, -2]), [2, np.nan])


def test_mpf_arguments_give_the_working_precision():
    with mp.workdps(50):
        value = lambdify((x, y), CYCLE, backend="mpmath")(mp.mpf(1), 2)
        assert abs(value - (1 - 3 * mp.exp(-2))) < 1e-49


def test_a_limit_that_is_approached_slowly_is_found_and_a_missing_one_is_not_invented():
    u, v = sp.symbols("u v")
    assert lambdify(u, sp.sin(u) / sp.sqrt(u), backend="numpy")(0.0) == 0
    assert np.isnan(lambdify((u, v), u**2 * v / (u**4 + v**2), backend="numpy")(0.0, 0.0))


def test_a_lone_slow_approach_is_not_taken_for_a_limit():
    assert lambdify((x, y), (-2) ** y / log(x), backend="numpy")(0.0, 2.0) == 0


@pytest.mark.parametrize("backend", ["numpy", "mpmath"])
def test_other_names_for_what_is_supported(backend):
    cases = {
        sp.asech(x): mp.asech(0.25),
        sp.acsch(-x): mp.acsch(-0.25),
        sp.real_root(-x / 2, 3): -0.5,
        sp.Abs(x - 1).diff(x): -1,
        sp.arg(-x) + sp.conjugate(x): math.pi + 0.25,
        cfunctions.expm1(x / 10**20) / cfunctions.log1p(x / 10**21): 10,
        cfunctions.hypot(x, 3) * cfunctions.log2(x) + cfunctions.log10(x): math.log10(0.25)
        - math.sqrt(36.25),
        cfunctions.exp2(x): 2**0.25,
        sp.Piecewise(
            (1, sp.Xor(x > 0, x < 1)), (2, sp.Implies(x > 0, x > 1)), (3, sp.Equivalent(x > 1, x > 2))
        ): 3,
    }
    assert lambdify(x, list(cases), backend=backend)(0.25) == close(list(map(float, cases.values())))


def test_a_mask_is_kept(cycle):
    values = cycle(np.ma.array([2.0, 3.0], mask=[True, False]), [[0.5], [1.0]])
    assert values.mask.tolist() == [[True, False]] * 2
    assert values[1, 1] == close(reference(CYCLE, 3, 1))


def test_a_function_shows_its_arguments():
    t = np.arange(1.0, 5)
    assert curve_fit(lambdify((x, y), exp(-x * y)), t, np.exp(-t / 3))[0] == close([1 / 3], 1e-6)
    several = lambdify(("lambda", "out", x), sp.Array([[[x, 2]]]), backend="numpy")
    assert str(inspect.signature(several)) == "(lam, out_2, x, /, *, out=None)"
    assert (several.backend, several(0, 0, [3]).tolist()) == ("numpy", [[[[3], [2]]]])


def test_a_sum_that_is_too_long_gives_no_guess():
    with pytest.warns(AccuracyWarning):
        assert np.isnan(lambdify(x, sp.Sum(1 / k, (k, 1, x)))(1e12))


def test_the_sign_of_zero_decides_that_of_a_pole():
    u = sp.Symbol("u")
    assert lambdify(u, 1 / u, backend="numpy")([0.0, -0.0]).tolist() == [np.inf, -np.inf]
