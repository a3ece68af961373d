"""Exported code is no worse than its source, and guarded code gives no wrong number."""

import ctypes
import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

from symqueue import InputError
from symqueue.codegen import export_expression
from symqueue.parse import parse_expression

RIGHT, UNDEFINED, IN_DOUBT = range(3)
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Werror", "-O1", "-shared", "-fPIC"]

pytestmark = pytest.mark.filterwarnings("error")


def true(text, *point):
    symbols = sp.symbols("x y", real=True)
    with mp.workdps(1500):
        return float(sp.lambdify(symbols, parse_expression(text), "mpmath")(*map(mp.mpf, point)))


def in_numpy(text, **options):
    module = {}
    exec(export_expression("f", ["x", "y"], parse_expression(text), "numpy", **options)["f_numpy.py"], module)
    return module["f"]


def in_c(text, folder, command=("cc", "-std=c99")):
    for name, source in export_expression("f", ["x", "y"], parse_expression(text), "c", guarded=True).items():
        (folder / name).write_text(source)
    subprocess.run(
        [*command, *STRICT, "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True, capture_output=True
    )
    library = ctypes.CDLL(str(folder / "f.so"))
    library.f.restype = ctypes.c_double

    def call(*point):
        value, arguments = ctypes.c_double(), list(map(ctypes.c_double, point))
        status = library.f_status(*arguments, ctypes.byref(value))
        np.testing.assert_equal(library.f(*arguments), value.value)
        assert np.isnan(value.value) == (status != RIGHT)
        return value.value if status == RIGHT else status

    return call


def test_a_common_denominator_does_not_overflow():
    text = "y - 1/((2 - 2/(x*(1 + 1/x)))^2 + 2) + x/(x + 1) - (x + 1)/(x + 2)"
    points = [0.5, 3.0, 1e80, 1e160, -1e300]
    assert in_numpy(text)(points, 1) == pytest.approx([true(text, x, 1) for x in points], rel=1e-13, abs=0)


def test_the_docstring_owns_up_to_misses():
    good, poor = (in_numpy(text).__doc__ for text in ("y*(exp(x) - 1)", "sin(tan(x)) - tan(sin(x)) + 0*y"))
    assert re.search(r"moderate size: 1e-1[456]\.", good) and "no correct digit" in poor
    assert int(re.search(r"misses 1e-12 at (\d+) of", poor)[1]) > 5


CASES = [
    ("(sin(tan(x)) - tan(sin(x)))/y", [(0.7, 2), (0.1, 2), (0.01, -1e-300)], [(1e-30, 1)]),
    ("(x - y)*(x + y)/(x^2 + y^2)", [(1e200, 3e200), (1e-200, -1e-170)], []),
    ("y*(1 - cos(x))/x^2 + log(1 + exp(y))", [(1e-200, 1), (2, -900), (3, 1e30)], []),
    ("gamma(x + 1/2)/gamma(x) + erfc(y/3)*besseli(1/3, y)", [(2, 3)], [(1e6, 1)]),
    ("Piecewise((x^(y/3), x + y <= 1), (Max(x, y)/floor(x/3 + 1), True))", [(0.25, 0.75), (4, 9)], []),
]


@pytest.mark.parametrize(("text", "easy", "hard"), CASES)
def test_guarded_code_is_right_or_says_so(text, easy, hard, tmp_path):
    expected = [true(text, *point) for point in easy + hard]
    values = in_numpy(text, guarded=True)(*np.array(easy + hard).T)
    assert values == pytest.approx(expected, rel=1e-12, abs=0)
    call = in_c(text, tmp_path)
    for point, value in zip(easy + hard, expected, strict=True):
        allowed = [pytest.approx(value, rel=1e-12, abs=0), *[IN_DOUBT] * (point in hard or "besseli" in text)]
        assert call(*point) in allowed, point


@pytest.mark.parametrize("command", [("gcc", "-march=native", "-O2"), ("clang", "-march=native")])
def test_domains_poles_and_fused_products(command, tmp_path):
    if not shutil.which(command[0]):
        pytest.skip("the compiler is not installed")
    text = "sqrt(y)/(sin(tan(x)) - tan(sin(x)))"
    call, function = in_c(text, tmp_path, command), in_numpy(text, guarded=True)
    assert [call(0.01, 2), call(1, -1), call(0, 1)] == [
        pytest.approx(true(text, 0.01, 2), 1e-12),
        UNDEFINED,
        IN_DOUBT,
    ]
    assert np.isnan(function([[1], [np.nan]], [-1, -2])).tolist() == [[True] * 2] * 2
    with pytest.warns(RuntimeWarning, match="1 of 1 values stay in doubt"):
        assert np.isnan(function(0, 1))
    with pytest.raises(subprocess.CalledProcessError):
        in_c(text, tmp_path, (*command, "-ffast-math"))


def test_a_loop_is_not_passed_off_as_guarded():
    with pytest.raises(InputError, match="guarded Sum"):
        in_numpy("Sum(x^k, (k, 1, y))", guarded=True)
