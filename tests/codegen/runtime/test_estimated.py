import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats
from sympy import Integral, Sum, exp, factorial, oo

from symqueue.claims.errors import InputError
from symqueue.codegen import lambdify

x, k, t = sp.symbols("x k t")
POISSON = x**k * exp(-x) / factorial(k)
X = np.array([0.25, 1.0, 7.0])


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (1 - Sum(POISSON, (k, 0, 20 * x)), special.pdtrc(20 * X, X)),
        (Sum(x**k / (k * factorial(k)), (k, 1, oo)), special.expi(X) - np.log(X) - np.euler_gamma),
        (sp.Product(k, (k, 1, 4 * x)), special.gamma(4 * X + 1)),
        (Integral(exp(-t * t), (t, 0, x)), special.erf(X) * np.pi**0.5 / 2),
        (Integral(exp(-x * t) + exp(-((t - 1000) ** 2)), (t, 0, oo)), 1 / X + np.pi**0.5),
        (Integral(abs(t - x), (t, 0, 8)), (X**2 + (8 - X) ** 2) / 2),
        (Integral(Sum(t**k / factorial(k), (k, 0, oo)), (t, 0, x)), np.expm1(X)),
        (sp.LambertW(x * exp(x)), X),
        (sp.Derivative(sp.sin(x), x), np.cos(X)),
        (Sum(x**k, (k, 0, oo)), [4 / 3, np.inf, np.inf]),
    ],
)
def test_values(expr, expected):
    np.testing.assert_allclose(pickle.loads(pickle.dumps(lambdify(x, expr)))(X), expected, rtol=1e-12)


def test_outputs():
    out = np.empty((1, 2, 3))
    lambdify(x, sp.Matrix([[x, 2]]), backend="numpy")(X, out=out)
    assert out.tolist() == [[X.tolist(), [2, 2, 2]]]
    assert lambdify(x, [x, (1, -x)], backend="numpy")(3) == [3, (1, -3)]


def test_integer_arrays():
    n = np.array([1, 30, 200])
    np.testing.assert_allclose(lambdify((x, k), POISSON)(n, n), stats.poisson.pmf(n, n), rtol=1e-12)


def test_refused_inside_a_sum():
    with pytest.raises(InputError, match="for G"):
        lambdify(x, Sum(sp.Function("G")(k), (k, 2, x)))
