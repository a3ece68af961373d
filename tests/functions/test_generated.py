"""Each declared function through ``lambdify`` and the exported code."""

import ctypes
import shutil
import subprocess
import warnings

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import symqueue as sq
from symqueue.claims import declared
from symqueue.claims.trees import node
from symqueue.codegen import export_expression
from symqueue.functions import FUNCTIONS
from symqueue.rigorous import EvaluationError, enclose

x, n = sp.symbols("x n")
GRID = [0.0, 0.25, 1.0, 1.5, 3.0, -0.75, -2.0]


@pytest.mark.parametrize("function", FUNCTIONS, ids=repr)
def test_every_function_compiles(function):
    symbols = declared.parameters(function)
    expr, rng = node(function.kind, *symbols), np.random.default_rng(0)
    rows, true = [], []
    for row in rng.choice(GRID, (20 * len(symbols) ** 2, len(symbols))):
        try:
            ball = enclose(expr, dict(zip(symbols, row, strict=True)))
        except EvaluationError:
            continue
        if ball.rel_accuracy_bits() > 60 and len(rows) < 8:
            rows.append(row)
            true.append(float(ball))
    assert rows
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sq.lambdify(symbols, expr, backend="numpy")(*np.array(rows).T) == pytest.approx(
            true, rel=1e-12
        )


def polygamma_sample():
    rng = np.random.default_rng(1)
    orders = rng.choice([0, 0, 0, 1, 1, 2, 3, 7, 20], 300).astype(float)
    points = np.concatenate([10 ** rng.uniform(-9, 9, 100), rng.uniform(0, 60, 200)])
    with mp.workdps(30):
        return (
            orders,
            points,
            np.array([float(mp.psi(int(k), z)) for k, z in zip(orders, points, strict=True)]),
        )


@pytest.mark.parametrize("backend", ["numpy", "auto"])
def test_polygamma_and_erfinv_keep_the_tolerance(backend):
    orders, points, true = polygamma_sample()
    f = sq.lambdify([n, x], sp.polygamma(n, x), backend=backend, rtol=3e-14)
    assert f(orders, points) == pytest.approx(true, rel=3e-14, abs=0)
    assert f(0, 1.4616321449683623) == pytest.approx(-9.241265521729427e-17, rel=1e-12, abs=0)
    assert f(1, -2.5) == pytest.approx(float(mp.psi(1, -2.5)), rel=1e-13)
    levels = np.concatenate([np.linspace(-0.99, 0.99, 41), 1 - 2.0 ** -np.arange(8, 54, 5), [1e-200]])
    with mp.workdps(40):
        true = [float(mp.erfinv(level)) for level in levels]
    g = sq.lambdify(x, sp.erfinv(x), backend=backend, rtol=1e-14)
    assert g(levels) == pytest.approx(true, rel=1e-14, abs=0)
    assert np.isnan(g(1.5))


def test_sympys_own_objects_compile():
    expr = sp.hyper([1, 1], [2], x) + sp.hyper([1], [2], x) + sp.betainc(2, 1, 0, x) + sp.Catalan
    true = -np.log(0.5) / 0.5 + np.expm1(0.5) / 0.5 + 0.125 + float(mp.catalan)
    assert sq.lambdify(x, expr)(0.5) == pytest.approx(true, rel=1e-12)
    assert sq.lambdify(n, sp.bernoulli(n), backend="numpy")([1, 2, 3, 4]) == pytest.approx(
        [1 / 2, 1 / 6, 0, -1 / 30]
    )
    with pytest.raises(sq.InputError, match="hyper"):
        sq.lambdify(x, sp.hyper([1, 2, 3], [4, 5], x))


def test_a_function_is_exported_where_it_has_a_form():
    expr = 1 / sp.lowergamma(n + 1, 2 * x) + sp.hyper([n], [3], x) * sp.Catalan
    true = float(expr.subs({n: sp.Rational(3, 2), x: sp.Rational(1, 4)}))
    for source in export_expression("f", [n, x], expr, ["numpy", "mpmath"]).values():
        names = {}
        exec(source, names)
        assert float(names["f"](1.5, 0.25)) == pytest.approx(true, rel=1e-13)
    with pytest.raises(sq.InputError, match="in the language c; it can be exported to numpy and mpmath"):
        export_expression("f", [n, x], expr, ["c"])


@pytest.mark.skipif(shutil.which("cc") is None, reason="needs a C compiler")
def test_polygamma_in_exported_c(tmp_path):
    for name, source in export_expression("f", [n, x], sp.polygamma(n, x), ["c"]).items():
        (tmp_path / name).write_text(source)
    subprocess.run(
        ["cc", "-std=c99", "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"], cwd=tmp_path, check=True
    )
    f = ctypes.CDLL(str(tmp_path / "f.so")).f
    f.restype, f.argtypes = ctypes.c_double, [ctypes.c_double] * 2
    for order, point, true in [
        *zip(*polygamma_sample(), strict=True),
        (0, -7.3, mp.psi(0, -7.3)),
        (3, -7.3, mp.psi(3, -7.3)),
    ]:
        assert f(order, point) == pytest.approx(float(true), rel=4e-15, abs=2e-15 * (order == 0))
    assert np.isnan(f(0, -2))
