"""Each is right, or warns, or is refused."""

import ctypes
import os
import platform
import shutil
import signal
import threading

import numpy as np
import pytest
import sympy as sp

from symqueue import AccuracyWarning, lambdify
from symqueue.codegen.runtime import compiler
from symqueue.parse import parse_expression
from symqueue.rigorous import precision

x, y = sp.symbols("x y")

pytestmark = pytest.mark.filterwarnings("error::symqueue.AccuracyWarning")


def step(condition):
    return sp.Piecewise((1, condition), (0, True))


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_ties_poles_and_decimals(backend):
    exprs = [step(sp.Eq(sp.log(x, 2), 3)), sp.sign(sp.sqrt(2) * sp.sqrt(x) - 4), sp.floor(sp.log(x, 2))]
    exprs += [abs(sp.tan(sp.pi * x / 16)), step(y <= 0.1), sp.sqrt(0.1 - y), parse_expression("y - 0.1")]
    values = lambdify((x, y), exprs, backend=backend)(8.0, 0.1)
    assert values == pytest.approx([1, 0, 3, np.inf, 1, 0, 2.0**-55 / 5], rel=1e-12, abs=0)


def test_a_tie_that_algebra_does_not_settle_warns():
    with pytest.warns(AccuracyWarning):
        lambdify(x, step(sp.Eq(sp.sin(x) ** 2 + sp.cos(x) ** 2, 1, evaluate=False)), backend="numpy")(0.7)


def test_infinity_as_a_branch_is_no_doubt():
    barrier = lambdify(x, sp.Piecewise((-sp.log(x), x > 0), (sp.oo, True)), backend="numpy")
    assert barrier([-1, 0, 1]).tolist() == [np.inf, np.inf, 0]


def test_long_integers_are_exact():
    function, large = lambdify((x, y), x - y, backend="c"), 17 * 10**17
    assert function(np.array([large + 1]), np.array([large])) == function(10**30 + 1, 10**30) == 1
    with pytest.warns(AccuracyWarning):
        function(3**100, 0)


@pytest.mark.parametrize(
    "command", ["gcc -funsafe-math-optimizations", "clang -fassociative-math -fno-signed-zeros"]
)
def test_a_compiler_that_changes_values_is_not_used(monkeypatch, command):
    if not shutil.which(command.split()[0]):
        pytest.skip("the compiler is not installed")
    monkeypatch.setenv("CC", command)
    with pytest.warns(RuntimeWarning, match="using NumPy"):
        assert lambdify(x, sp.exp(x))(1.3) == pytest.approx(3.6692966676192444, rel=1e-12)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="sets the register MXCSR")
@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_flush_to_zero_by_another_library(backend):
    library = compiler.load(
        "unsigned get(void) { return __builtin_ia32_stmxcsr(); }"
        "void set(unsigned word) { __builtin_ia32_ldmxcsr(word); }"
    )
    function, before = lambdify((x, y), x * y, backend=backend), library.get()
    point = np.array([1e-310]), np.array([1e300])
    library.set(ctypes.c_uint(before | 0x8040))
    try:
        values, after = [function(*point)[0], function(1e-310, [1e300])[0]], library.get()
    finally:
        library.set(before)
    assert values == pytest.approx([1e-10] * 2, rel=1e-12, abs=0)
    assert after & 0x8040 == 0x8040


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_holds_the_balls():
    function, held, done = lambdify(x, sp.sin(x) / x, backend="mpmath"), threading.Event(), threading.Event()

    def hold():
        with precision(99):
            held.set()
            done.wait()

    threading.Thread(target=hold).start()
    held.wait()
    if (child := os.fork()) == 0:
        signal.alarm(20)
        try:
            os._exit(int(function(0.0) != 1))
        finally:
            os._exit(2)
    done.set()
    assert os.waitpid(child, 0)[1] == 0


def test_atol_spares_the_digits_of_a_tiny_value():
    expr = sp.sin(sp.tan(x)) - sp.tan(sp.sin(x))
    exact, loose = (lambdify(x, expr, atol=atol, backend="numpy")(1e-3) for atol in (0, 1e-15))
    assert exact == pytest.approx(-1e-21 / 30, rel=1e-5)
    assert 0 < abs(loose - exact) <= 1e-15


@pytest.mark.parametrize("expr", [sp.bernoulli(x), sp.bernoulli(x, y), sp.stieltjes(x * 10**40)])
def test_a_huge_order_is_given_up_at_once(expr):
    with pytest.warns(AccuracyWarning):
        assert np.isnan(lambdify((x, y), expr)(1e9, 0.3))
