"""A pass in FLINT's balls without Python in the loop, for every function and the whole range of doubles."""

from __future__ import annotations

import ctypes
import sys
import weakref
from collections.abc import Callable
from ctypes import c_char_p, c_ssize_t, c_void_p
from fractions import Fraction
from functools import cache

import flint
import numpy as np
from mpmath import mp

from symqueue.codegen import helpers
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Tolerance
from symqueue.codegen.graph.domains import domain, undefined
from symqueue.codegen.graph.ir import Node, make, select
from symqueue.codegen.graph.operations import CONSTANTS, DECLARED
from symqueue.codegen.runtime import compiler, driver
from symqueue.codegen.runtime.tape import tape_stage

BITS = 4160  # of a constant: more than the most that balls.c works with
LARGEST_PARAMETER = 4000  # FLINT may take time in step with one, and cannot be interrupted

# The fields of ``arb`` in balls.c, and its own operations.
_BASICS = """_arb_vec_init _arb_vec_clear _arb_vec_entry_ptr arb_set_d arb_set_round arb_indeterminate
    arb_is_finite arb_rel_accuracy_bits arb_mid_ptr arb_rad_ptr arf_get_d mag_get_d arf_cmpabs_2exp_si
    mag_cmp_2exp_si arb_lt arb_le arb_eq arb_ne"""
_LOGIC = ("lt", "le", "eq", "not", "and", "or", "select")

_UNARY = "sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor"
_SAME = f"neg abs {_UNARY} gamma digamma zeta"

# For each operation FLINT's name after ``arb_``, its number of operands, and any flag that follows them.
_FUNCTIONS: dict[str, tuple[str, int, int]] = {
    **{op: (op, 1, -1) for op in _SAME.split()},
    **{op: (op, 2, -1) for op in ("add", "sub", "mul", "div", "pow", "min", "max", "atan2", "polylog")},
    **{op: (f"hypgeom_{op}", 1, -1) for op in ("erf", "erfc", "erfi", "erfinv", "erfcinv", "ei", "si", "ci")},
    **{f"bessel{kind}": (f"hypgeom_bessel_{kind}", 2, -1) for kind in "ijky"},
    "sinpi": ("sin_pi", 1, -1),
    "cospi": ("cos_pi", 1, -1),
    "loggamma": ("lgamma", 1, -1),
    "lambertw": ("lambertw", 1, 0),
    "lower_lambertw": ("lambertw", 1, 1),
    "zeta2": ("hurwitz_zeta", 2, -1),
    "risingfactorial": ("rising", 2, -1),
    "expint": ("hypgeom_expint", 2, -1),
    "lowergamma": ("hypgeom_gamma_lower", 2, 0),
    "uppergamma": ("hypgeom_gamma_upper", 2, 0),
    "lower_beta": ("hypgeom_beta_lower", 3, 0),
    "hyp1f1": ("hypgeom_1f1", 3, 0),
    "hyp2f1": ("hypgeom_2f1", 4, 0),
}


def _polygamma(n: Node, x: Node) -> Node:
    higher = ir.lift(-1) ** (n + 1) * make("gamma", n + 1) * make("zeta2", n + 1, x)
    return select(make("eq", n, 0), make("digamma", x), select(make("floor", n) >= n, higher, ir.NAN))


def _betainc(a: Node, b: Node, x: Node, y: Node) -> Node:
    return make("lower_beta", a, b, y) - (0 if x is ir.ZERO else make("lower_beta", a, b, x))


_MEANINGS: dict[str, Callable[..., Node]] = {
    "polygamma": _polygamma,
    "betainc": _betainc,
    "betainc_regularized": lambda a, b, x, y: (
        _betainc(a, b, x, y) * make("gamma", a + b) / (make("gamma", a) * make("gamma", b))
    ),
    "binomial": lambda n, k: select(
        k < 0, 0 * n, make("risingfactorial", n - k + 1, k) / make("gamma", k + 1)
    ),
    "scaled_bessel_i": lambda n, x: make("exp", -abs(x)) * make("besseli", n, x),
    "lambertw2": lambda x, k: select(make("eq", k, 0), make("lambertw", x), make("lower_lambertw", x)),
    "bernoulli2": lambda n, x: select(make("eq", n, 0), 1 + 0 * x, -n * make("zeta2", 1 - n, x)),
}


def _lowered(node: Node) -> Node:
    """FLINT may continue a function beyond its declared domain, so that is tested."""
    if not node.args or node.op in (*_LOGIC, "bundle", *_UNARY.split()):
        return node
    args = node.args
    if node.op in DECLARED and node.op not in ("min", "max", "atan2", "binomial"):
        args = (*(select(abs(x) <= LARGEST_PARAMETER, x, ir.NAN) for x in args[:-1]), args[-1])
    known = make(node.op, *args) if node.op in _FUNCTIONS else ir.NAN
    return select(domain(node), _MEANINGS[node.op](*args) if node.op in _MEANINGS else known, ir.NAN)


@cache
def _libraries() -> tuple[ctypes.CDLL, ctypes.CDLL, np.ndarray] | None:
    """The kernel's, FLINT's, and the table of functions. None if python-flint does not show FLINT's names."""
    try:
        arb = ctypes.CDLL(sys.modules[flint.arb.__module__].__file__)
        basics = [driver.address(arb[name]) for name in _BASICS.split()]
        rows = [
            (driver.address(arb[f"arb_{name}"]), count, flag, op in ("neg", "abs"))
            for op, (name, count, flag) in _FUNCTIONS.items()
        ]
        arb.arb_set_str.argtypes = [c_void_p, c_char_p, c_ssize_t]
    except (OSError, AttributeError):
        return None
    arb._arb_vec_init.restype = arb._arb_vec_entry_ptr.restype = c_void_p
    arb._arb_vec_init.argtypes = [c_ssize_t]
    arb._arb_vec_clear.argtypes = arb._arb_vec_entry_ptr.argtypes = [c_void_p, c_ssize_t]
    arb.arb_div.argtypes = [c_void_p, c_void_p, c_void_p, c_ssize_t]
    library = compiler.load(helpers.source("tape.c") + helpers.source("balls.c"), effort="hurried")
    driver.fill(library, "arb", basics)
    return library, arb, np.array(rows, np.intp)


@cache
def _digits(name: str) -> str:
    with mp.workprec(BITS + 64):
        return f"[{mp.nstr(+getattr(mp, name), BITS // 3)} +/- 1e-{BITS * 3 // 10}]"


def _constants(arb: ctypes.CDLL, leaves: list[Node]) -> np.ndarray:
    count = len(leaves) + 1
    balls = arb._arb_vec_init(count)
    pointers = np.array([arb._arb_vec_entry_ptr(balls, i) for i in range(count)], np.uintp)
    weakref.finalize(pointers, arb._arb_vec_clear, balls, count).atexit = False
    *places, spare = pointers.tolist()
    for place, leaf in zip(places, leaves, strict=True):
        if leaf.op == "constant":
            arb.arb_set_str(place, _digits(leaf.value).encode() if leaf.value in CONSTANTS else b"nan", BITS)
        else:
            for target, whole in zip((place, spare), Fraction(leaf.value).as_integer_ratio(), strict=True):
                arb.arb_set_str(target, str(flint.fmpz(whole)).encode(), BITS)
            arb.arb_div(place, place, spare, BITS)
    return pointers


def ball_stage(root: Node, tolerance: Tolerance) -> driver.Stage | None:
    """The stage for a bundle, if FLINT can be called. It leaves poles, limits and inexact ties in doubt."""
    if (found := _libraries()) is None:
        return None
    library, arb, functions = found
    count = len(root.args)
    both = ir.transformed(ir.bundle([*root.args, *undefined(root.args)]), _lowered).args
    return tape_stage(
        library.kernel,
        list(zip(both[:count], both[count:], strict=True)),
        {op: code for code, op in enumerate([*_LOGIC, *_FUNCTIONS])},
        lambda leaves: _constants(arb, leaves),
        tolerance,
        functions.ctypes.data,
    )
