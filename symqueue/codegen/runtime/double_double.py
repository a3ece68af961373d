"""A pass in compiled double-double balls, which needs no compiling for a formula.

``helpers/pairs.c`` has arithmetic, the exponential and the sine. The other elementary functions are built
from those here, so that their error is carried along like that of any formula.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np
from mpmath import mp
from mpmath.libmp import to_rational

from symqueue.codegen import helpers
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import MARGIN, Tolerance, share, without_small_powers
from symqueue.codegen.graph.complements import with_complements
from symqueue.codegen.graph.constants import ACCURACY, folded
from symqueue.codegen.graph.domains import undefined
from symqueue.codegen.graph.ir import Node, make, select
from symqueue.codegen.graph.operations import CONSTANTS
from symqueue.codegen.graph.scaling import scaled
from symqueue.codegen.runtime import compiler, driver, special_pairs
from symqueue.codegen.runtime.first_rewrites import EXPANSIONS
from symqueue.codegen.runtime.tape import tape_stage

UNIT = Fraction(1, 2**53)
HIGHEST_POWER = 1 << 20  # that is multiplied out
OPERATIONS = {
    **dict.fromkeys(["neg", "abs", "sqrt", "exp", "expm1", "floor", "not"], 1),
    **dict.fromkeys(["near", "near_integer", "near_log", "near_log1p", "near_atan", "near_erfinv"], 1),
    **dict.fromkeys(["add", "sub", "mul", "div", "min", "max", "lt", "le", "eq", "and", "or"], 2),
    "near_lambert": 2,
    "turned": 2,
    "widened": 2,
    "select": 3,
}
_RARE = {"near_atan", "near_erfinv", "near_lambert", "floor", "min", "max", *special_pairs.OPERATIONS}


def _log1p_of_tiny(d: Node) -> Node:
    return make("widened", d - d * d * 0.5, d * d * d)


def _log(x: Node) -> Node:
    y = make("near_log", x)
    return select(x > 0, y + _log1p_of_tiny(x * make("exp", -y) - 1), ir.NAN)


def _log1p(x: Node) -> Node:
    y = make("near_log1p", x)
    grown = make("expm1", y)
    return select(x > -1, y + _log1p_of_tiny((x - grown) / (1 + grown)), ir.NAN)


def _sine(x: Node, quarters: int) -> Node:
    k = make("near_integer", x * (2 / np.pi))
    return make("turned", x - k * (ir.PI * 0.5), k + quarters)


def _sine_of_half_turns(x: Node, quarters: int) -> Node:
    k = make("near_integer", 2 * x)
    return make("turned", (x - k * 0.5) * ir.PI, k + quarters)


def _atan(x: Node) -> Node:
    y = make("near_atan", x)
    sine, cosine = _sine(y, 0), _sine(y, 1)
    d = (x * cosine - sine) / (cosine + x * sine)
    return y + make("widened", d, d * d * d)


def _power(x: Node, y: Node) -> Node:
    if y.op == "number" and y.value.denominator == 1 and abs(y.value) < HIGHEST_POWER:
        return without_small_powers(x**y, HIGHEST_POWER) if y.value else 1 + 0 * x
    if y.op == "number" and y.value.denominator == 2 and 0 < y.value < HIGHEST_POWER:
        return without_small_powers(x ** (y.value // 1), HIGHEST_POWER) * make("sqrt", x)
    size = make("exp", y * _log(abs(x)))
    sign = select(make("floor", y) < y, ir.NAN, select(make("floor", y * 0.5) < y * 0.5, -1, 1))
    at_zero = select(y > 0, 0, select(y < 0, ir.NAN, 1))
    return select(x > 0, size, select(x < 0, sign * size, at_zero))


_MEANINGS: dict[str, Callable[..., Node]] = {
    **EXPANSIONS,
    **special_pairs.MEANINGS,
    "log": _log,
    "log1p": _log1p,
    "atan": _atan,
    "pow": _power,
    "sin": lambda x: _sine(x, 0),
    "cos": lambda x: _sine(x, 1),
    "sinpi": lambda x: _sine_of_half_turns(x, 0),
    "cospi": lambda x: _sine_of_half_turns(x, 1),
}


def lowered(root: Node) -> Node:
    """``root`` in the operations of the tape, as far as it can be."""
    new: dict[Node, Node] = {}

    def lower(top: Node) -> Node:
        for node in ir.walk(top, known=new):
            made = ir.remake(node, map(new.__getitem__, node.args))
            made = lower(_MEANINGS[made.op](*made.args)) if made.op in _MEANINGS else made
            new[node] = new[made] = made
        return new[top]

    return folded(lower(without_small_powers(folded(root), HIGHEST_POWER)))


def ball_of(leaf: Node) -> tuple[float, float, float]:
    if leaf.op == "constant" and leaf.value in CONSTANTS:
        with mp.workprec(200):
            value = Fraction(*map(int, to_rational((+getattr(mp, leaf.value))._mpf_)))
    elif isinstance(leaf.value, str) or abs(leaf.value) > 1.7e308:
        return np.nan, np.nan, np.nan
    else:
        value = Fraction(leaf.value)
    high = float(value)
    low = float(value - Fraction(high))
    rest = abs(value - Fraction(high) - Fraction(low)) + (value / 2**ACCURACY if leaf.op == "constant" else 0)
    return high, low, max(float(2 * rest / UNIT), 2.0**-1017) if rest else 0.0


@cache
def _library(whole: bool) -> tuple[ctypes.CDLL, dict[str, int]]:
    """The kernel, and the code of each operation. Most formulas are spared compiling the ``whole`` of it."""
    loops = [op for op in OPERATIONS if whole or op not in _RARE]
    iterations = special_pairs.OPERATIONS if whole else ()
    parts = [f"#define OPERATIONS(X) {' '.join(f'X({op}, {OPERATIONS[op]})' for op in loops)}"]
    if whole:
        kinds = (", ".join(op.upper().split("_")) for op in iterations)
        parts.append(f"#define ITERATIONS {', '.join(f'{{{kind}}}' for kind in kinds)}")
    parts += map(helpers.source, ["vector.c", "tape.c", "pairs.c", "pair_tape.c", *["series.c"] * whole])
    library = compiler.load("\n".join(parts), fuse=False, effort="thorough")
    return library, {op: code for code, op in enumerate([*loops, *iterations])}


def _in_logarithms(value: Node, outside: Node) -> tuple[Node, Node]:
    """``value`` in a form whose parts do not overflow, and 1 if it has none, or 2 or -2 if it overflows."""
    m, s = scaled(value, logarithms=True)
    size, sign = s + make("log", abs(m)), select(m > 0, 1, -1)
    return sign * make("exp", size), select(outside, 1, select(size > 709.79, 2 * sign, 0))


def pair_stage(root: Node, tolerance: Tolerance, *, scale: bool = False) -> tuple[driver.Stage, bool] | None:
    """The stage for a bundle, and whether it covers every output. None if it has the functions of none.

    One that is to ``scale`` is for points where an exponential, a power or a factorial is out of range.
    """
    count, pairs = len(root.args), zip(with_complements(root).args, undefined(root.args), strict=True)
    forms, outside = zip(*(_in_logarithms(*pair) if scale else pair for pair in pairs), strict=True)
    both = lowered(ir.bundle([*forms, *outside]))
    covered: set[Node] = set()
    for node in ir.walk(*both.args):
        if not node.args or ((node.op in OPERATIONS or node.op in _RARE) and covered.issuperset(node.args)):
            covered.add(node)
    values = [value if value in covered else ir.NAN for value in both.args[:count]]
    tests = [test if test in covered else ir.FALSE for test in both.args[count:]]
    if covered.isdisjoint(both.args[:count]):
        return None
    library, codes = _library(any(node.op in _RARE for node in ir.walk(*values, *tests)))
    stage = tape_stage(
        library.kernel,
        list(zip(values, tests, strict=True)),
        codes,
        lambda leaves: np.array(list(map(ball_of, leaves))),
        (share(tolerance.rtol, UNIT) * float(UNIT), min(tolerance.atol * float(MARGIN), 1e280)),
    )
    return stage, covered.issuperset(both.args[:count])
