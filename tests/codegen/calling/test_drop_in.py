"""Calls that ``sympy.lambdify`` takes."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from mpmath import mp
from sympy.codegen.numpy_nodes import logaddexp
from sympy.utilities.lambdify import implemented_function

from symqueue import AccuracyWarning, InputError, lambdify

x, y, t, n, i = sp.symbols("x y t n i")
q, X, A = sp.Function("q")(t), sp.IndexedBase("X"), sp.MatrixSymbol("A", 2, 2)
SQUARE = np.array([[1.0, 2.0], [3.0, 5.0]])

pytestmark = pytest.mark.filterwarnings("error::symqueue.AccuracyWarning")


@pytest.mark.parametrize(
    ("args", "expr", "point", "expected"),
    [
        ([t, [x, y]], [y, -x], (0.0, np.array([1.0, 2.0])), [2, -1]),
        ([[t, [x]], y], t + x * y, ((1, [[2, 3]]), 4), [9, 13]),
        ([[x, y]], x * y, (SQUARE,), [3, 10]),
        (sp.Matrix([x, y]), x * y, (2, 3), 6),
        ([sp.Matrix([x, y])], x * y, ([2, 3],), 6),
        ("x, y", "x - y/10 - 0.1", (0.5, 4), 0),
        (A, A * A.T + 2 * A, (SQUARE,), [[7, 17], [19, 44]]),
        (A, A**-1, (SQUARE,), [[-5, 2], [3, -1]]),
        ((A, x), sp.Trace(A) * x + sp.Determinant(A) + A[0, 1], (SQUARE, 2), 13),
        (X, sp.Sum(X[i, n], (i, 0, 1), (n, 0, 1)), (SQUARE,), 11),
        (X, sp.Sum(X[i], (i, 0, 2)), ([1e20, 1, -1e20],), 1),
        ([X[0], X[1]], X[0] - X[1], (3, 1), 2),
        (sp.DeferredVector("d"), 2 * sp.DeferredVector("d")[1], ([1, 4],), 8),
        ([q, q.diff(t)], q * q.diff(t) + sp.sin(q), (0, 3), 0),
        (x, logaddexp(x, 2 * x), (1000,), 2000),
        (x, sp.Max(x, 1).diff(x, 2), ([0, 2],), [0, 0]),
    ],
)
def test_arguments_of_every_form(args, expr, point, expected):
    function = pickle.loads(pickle.dumps(lambdify(args, expr, backend="numpy")))
    np.testing.assert_allclose(function(*point), expected, rtol=1e-12)
    assert np.shape(function(*point)) == np.shape(expected)


@pytest.mark.parametrize("modules", ["numpy", ["scipy", "numpy"], math, [{"other": len}, np], []])
def test_the_usual_modules_keep_the_guarantee(modules):
    assert lambdify(x, sp.exp(x) - 1, modules, None, True, True, True, backend="numpy")(1e-30) == 1e-30


def test_the_module_mpmath_gives_its_own_numbers():
    with mp.workdps(40):
        assert abs(lambdify(x, (sp.exp(x) - 1) / x, "mpmath")(2.0**-200) - 1) < 1e-39
        assert lambdify(x, sp.Matrix([x, 2]), "mpmath")(1) == mp.matrix([1, 2])


def test_a_solver_calls_with_a_vector():
    side = lambdify((t, [x, y]), [y, sp.exp(x) - 1 - x], backend="c")
    assert side(0, np.array([1e-20, 2])) == pytest.approx([2, 5e-41], rel=1e-12, abs=0)
    assert np.shape(side(0, np.ones((2, 3)))) == (2, 3)
    for wrong, message in [((0, [1]), "2 elements, got 1"), ((0, 1), "a sequence"), ((0,), "takes the")]:
        with pytest.raises(TypeError, match=message):
            side(*wrong)


def test_conditions_give_booleans():
    assert lambdify(x, sp.exp(x) > 1, backend="numpy")(1e-30) is True
    both = lambdify((x, y), [x & y, (x > 0) | (y > 0), x + y], backend="numpy")([0, 1], [1, 1])
    assert [(part.dtype.kind, part.tolist()) for part in both] == [
        ("b", [False, True]),
        ("b", [True, True]),
        ("f", [1, 2]),
    ]


@pytest.mark.parametrize(
    ("args", "expr", "modules", "point", "expected", "reason"),
    [
        (x, sp.exp(sp.I * x), None, (0.5,), np.exp(0.5j), "ImaginaryUnit"),
        (x, x**2, None, (np.array([1j]),), [-1], "not a real number"),
        (x, x**2, None, (y,), y**2, "not a real number"),
        (x, implemented_function("g", lambda u: u + 1)(x), None, (1,), 2, "for g"),
        ((n, x), sp.legendre(n, x), None, (3, 1.0), 1, "legendre"),
        (x, sp.sin(x), [{"sin": abs}, "numpy"], (-2,), 2, "its own sin"),
        (x, sp.sqrt(x), "cmath", (-4,), 2j, "module cmath"),
        (x, sp.sqrt(x), "mpmath", (-4,), 2j, "not a real number"),
        ((X, n), sp.Sum(X[i], (i, 0, n)), None, (np.array([1, 2]), 1), 3, "limits are fixed"),
        (A, A * A, None, (np.eye(3),), np.eye(3), "shape"),
    ],
)
def test_what_has_no_guarantee_is_computed_with_one_warning(args, expr, modules, point, expected, reason):
    function = lambdify(args, expr, modules, backend="numpy")
    with pytest.warns(AccuracyWarning, match=f"no guarantee.*{reason}") as caught:
        values = [function(*point), function(*point)]
    assert [warning.filename for warning in caught] == [__file__]
    assert np.all(values[1] == expected)


@pytest.mark.parametrize(
    ("args", "expr", "message"),
    [
        (q, q.diff(t), "depends on Derivative"),
        (q, sp.Integral(q, (t, 0, 1)), "depends on Integral"),
        (x, X[0], r"depends on X\[0\]"),
        ([x, [x]], x, "twice"),
        ([1], x, "must be a symbol"),
    ],
)
def test_what_is_missing_is_named(args, expr, message):
    with pytest.raises(InputError, match=message):
        lambdify(args, expr)


def test_derivatives_in_parameters():
    a = sp.Symbol("a")
    slopes = [sp.zeta(a).diff(a), sp.uppergamma(a, x).diff(a, 2), sp.besselj(a, x).diff(a)]
    with mp.workdps(30):
        expected = [mp.zeta(2.5, derivative=1), mp.diff(lambda s: mp.gammainc(s, 0.75), 2.5, 2)]
        expected.append(mp.diff(lambda s: mp.besselj(s, 0.75), 2.5))
    values = lambdify((a, x), slopes, backend="numpy")(2.5, 0.75)
    assert values == pytest.approx(list(map(float, expected)), rel=1e-12)


def test_pandas_labels_are_aligned_and_kept():
    pd = pytest.importorskip("pandas")
    function = lambdify((x, y), x - y, backend="numpy")
    a, b = pd.Series([1.0, 2.0, 5.0], list("pqr"), name="a"), pd.Series([2, None], list("qp"), "Int64")
    table = pd.DataFrame(SQUARE, columns=list("qp"))
    pd.testing.assert_series_equal(function(a, b), a - b.astype(float))
    pd.testing.assert_series_equal(function(a, [1, 2, 3]), a - [1, 2, 3])
    pd.testing.assert_frame_equal(function(table, a), table - a)
    twice, large = lambdify(x, (2 * x, x > 1), backend="numpy")(a)
    pd.testing.assert_series_equal(twice, 2 * a)
    pd.testing.assert_series_equal(large, a > 1)
    with pytest.raises(InputError, match="repeated labels"):
        function(pd.Series([1, 2, 3], list("ppq")), pd.Series([1, 2, 3], list("qpp")))


def test_xarray_dimensions_meet_by_name():
    xr = pytest.importorskip("xarray")
    a, b = xr.DataArray([1.0, 2.0], {"u": [5, 6]}), xr.DataArray(SQUARE, {"w": [0, 1], "u": [6, 7]})
    product, total = lambdify((x, y), [x * y, x + y], backend="numpy")(a, b)
    xr.testing.assert_identical(product, a * b)
    xr.testing.assert_identical(total, a + b)
