"""A running error bound, built as more nodes of the same graph so that every backend can compute it.

Errors are absolute and counted in units of the roundoff u: a value v with error e is within e*u of the truth.
Each rule is first order, and gives infinity unless the error is so small that first order is enough. Overflow
makes an error infinite or NaN, and underflow is paid for by adding the smallest normal number.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.describe import instance
from symqueue.codegen.graph.ir import FALSE, INF, ONE, TRUE, ZERO, Node, Operand, make, select
from symqueue.codegen.graph.operations import DECLARED, DOUBLE_ONLY
from symqueue.functions.schema import Rounding

SMALLEST = Fraction(1, 2**1022)
LINEAR = Fraction(1, 2**20)  # first order is trusted over this share of the distance on which a slope changes
MARGIN = Fraction(63, 64)  # for the roundings of a bound itself, and for second order


class Tolerance(NamedTuple):
    """A value passes if it is within either of these."""

    rtol: float
    atol: float = 0.0


def share(rtol: float, unit: Fraction) -> float:
    """The relative error, in units, that a bound may show: ``rtol`` less the last rounding and a margin."""
    return float((Fraction(rtol) - Fraction(1, 2**53)) / (1 + Fraction(rtol)) / unit * MARGIN)


def _size_of_log(x: Node) -> Node:
    return make("min", abs(make("log", abs(x))), 12000)


def _whole(x: Node) -> Node:
    return make("eq", x, make("floor", x))


def _times(error: Node, factor: Operand) -> Node:
    return ZERO if error is ZERO else error * factor


# For v = f(x), where f is not declared: the slope, reach and own error of a functions.schema.Rounding.
_SMOOTH: dict[str, Callable[[Node, Node], tuple[Operand, Operand | None, Node]]] = {
    "sqrt": lambda x, v: (0.5 / v, x, v),
    "log1p": lambda x, v: (1 / (1 + x), 1 + x, 6 * abs(v)),
}


class Format(NamedTuple):
    """A floating type that NumPy may lack, described as by ``np.finfo``."""

    nmant: int
    minexp: int


class Analysis:
    """Values and their errors for arithmetic in the type, or the ``Format``, ``real``.

    A ``sharp`` analysis spends more operations to notice sums and products that are exact, which settles ties
    in comparisons, floors and integer exponents. It needs every operation rounded on its own, so no FMA.
    """

    def __init__(self, real: Any = np.float64, *, sharp: bool = False) -> None:
        info = real if isinstance(real, Format) else np.finfo(real)
        self._sharp = sharp
        self._unit = Fraction(1, 2 ** (info.nmant + 1))
        self._tiny = Fraction(2) ** info.minexp
        self._vanishing = int(0.7 * (info.minexp - info.nmant - 2))  # exp of anything less rounds to zero
        self._to_double = Fraction(1, 2**53) / self._unit
        self._cut_off = max(Fraction(1), Fraction(1, 2**64) / self._unit)  # series stop at 64 bits
        self._errors: dict[Node, Node] = {}

    def error(self, root: Node) -> Node:
        """The error of a value. For a condition, it is the condition that it was decided rightly."""
        for node in ir.walk(root, known=self._errors):
            self._errors[node] = self._rule(node)
        return self._errors[root]

    def accepted(self, value: Node, rtol: float, atol: float = 0) -> Node:
        """The condition that ``value`` is within ``rtol`` or ``atol`` of the truth, or both underflow."""
        error, size = self.error(value), abs(value)
        close = error <= size * share(rtol, self._unit)
        if atol:
            close |= error + size * self._to_double <= Fraction(atol) / self._unit * MARGIN
        negligible = (size <= SMALLEST / 2) & (error <= SMALLEST / 4 / self._unit)
        return (close | negligible) & (error + size < INF)

    def settled(self, value: Node, rtol: float, atol: float = 0) -> Node:
        """The same, or that ``value`` is rightly infinite or zero."""
        return self.accepted(value, rtol, atol) | self._out_of_range(value) | self._infinite(value)

    def _infinite(self, value: Node) -> Node:
        """The condition that ``value`` is infinity as written, as a branch of a barrier function is."""
        found: dict[Node, Node] = {}
        for node in ir.walk(value):
            found[node] = TRUE if node is INF else found[node.args[0]] if node.op == "neg" else FALSE
            if node.op == "select":
                test, yes, no = node.args
                found[node] = ((test & found[yes]) | (~test & found[no])) & self.error(test)
        return found[value]

    def _out_of_range(self, value: Node) -> Node:
        """The condition that ``value``, if it has the form m exp(s), certainly overflows or vanishes."""
        value = value.args[0] if value.op == "neg" else value
        m, grown = value.args if value.op == "mul" else (ONE, value)
        if grown.op != "exp":
            return FALSE
        s, size = grown.args[0], abs(m)
        slack, most = _times(self.error(s), 2 * self._unit), size + _times(self.error(m), 2 * self._unit)
        above = [
            (s - slack > start) & (size >= least) for start, least in ((709.79, 1), (717, 1e-3), (800, 1e-39))
        ]
        below = [(s + slack < end) & (most < largest) for end, largest in ((-800, 1e30), (-1450, 1e300))]
        return (reduce(Node.__or__, above) & self._small(self.error(m), size)) | below[0] | below[1]

    def _rule(self, node: Node) -> Node:
        errors = [self._errors[arg] for arg in node.args]
        if node.op in DOUBLE_ONLY and self._to_double > 1:
            lost = [abs(arg - make("to_double", arg)) / self._unit for arg in node.args]
            errors = [error + more for error, more in zip(errors, lost, strict=True)]
        if node.op in _SMOOTH:
            slope, reach, own = _SMOOTH[node.op](node.args[0], node)
            return self._through(errors[0], slope, reach) + self._library(node, own)
        if node.op in DECLARED and (rounding := DECLARED[node.op].rounding) is not None:
            return self._declared(node, rounding, errors)
        match node.op:
            case "argument":
                return ZERO
            case "truth":
                return TRUE
            case "constant":
                return ZERO if node is INF else node
            case "number":
                return ZERO if self._holds(node.value) else ir.lift(max(abs(node.value), self._tiny))
            case "neg" | "abs" | "not":
                return errors[0]
            case "and" | "or":
                return errors[0] & errors[1]
            case "lt" | "le" | "eq":
                return self._apart(abs(node.args[0] - node.args[1]), errors[0] + errors[1])
            case "select":
                return select(errors[0], select(node.args[0], errors[1], errors[2]), INF)
            case "exprel":
                return self._divided_difference(node, (ZERO, *node.args), [ZERO, *errors])
            case "exp_dd1" | "exp_dd2":
                return self._divided_difference(node, node.args, errors)
        rule = {"sub": "add", "max": "min", "expm1": "exp"}.get(node.op, node.op)
        if _lacks_rule(node.op):
            return INF  # nothing is known of the library's error, so the value is left to balls
        return getattr(self, f"_{rule}")(node, *node.args, *errors)

    def _holds(self, number: Fraction) -> bool:
        """Whether the type has this very number."""
        above, below = number.as_integer_ratio()
        odd = abs(above // (above & -above or 1))
        in_range = not number or self._tiny <= abs(number) < 4 / self._tiny
        return below.bit_count() == 1 and odd * self._unit < 1 and in_range

    def _declared(self, node: Node, rounding: Rounding, errors: list[Node]) -> Node:
        def graph(text: str) -> Node:
            return instance(DECLARED[node.op], text, *node.args, node)

        reach = None if rounding.reach is None else graph(rounding.reach)
        error = self._through(errors[-1], graph(rounding.slope), reach) + self._library(
            node, graph(rounding.own)
        )
        return select(graph(rounding.trusted) & make("eq", ir.total(errors[:-1]), 0), error, INF)

    def _apart(self, gap: Node, error: Node) -> Node:
        """The condition that ``error`` cannot bridge ``gap``."""
        return make("eq", error, 0) | (error < gap * (1 / self._unit / 2))

    def _small(self, error: Node, reach: Operand) -> Node:
        return TRUE if error is ZERO else error <= reach * ir.lift(LINEAR / self._unit)

    def _through(self, error: Node, slope: Operand, reach: Operand | None) -> Node:
        """What ``error`` becomes in a function whose derivative is at most ``slope`` within ``reach``."""
        passed = select(TRUE if reach is None else self._small(error, reach), _times(error, slope), INF)
        return select(make("eq", error, 0), 0, passed) if self._sharp else passed

    def _library(self, node: Node, own: Node) -> Node:
        if node.op in DOUBLE_ONLY:
            return (own + 1e-293) * self._to_double  # these flush some subnormal results to zero
        return own + 4 * self._tiny

    def _add(self, v: Node, a: Node, b: Node, ea: Node, eb: Node) -> Node:
        if not self._sharp:
            return ea + eb + abs(v)
        b = b if v.op == "add" else -b
        taken = v - a
        return ea + eb + abs((a - (v - taken)) + (b - taken)) / self._unit  # Knuth's two-sum

    def _mul(self, v: Node, a: Node, b: Node, ea: Node, eb: Node) -> Node:
        passed = _times(ea, abs(b)) + _times(eb, abs(a))
        if (
            a.op == "number"
            and ea is ZERO
            and a.value.denominator == 1
            and a.value.numerator.bit_count() == 1
        ):
            return passed + (v - v)  # exact, unless it overflows
        own = abs(v) + self._tiny
        if ZERO not in (ea, eb):
            passed += ea * eb * self._unit
        if self._sharp:
            integers = _whole(a) & _whole(b) & (abs(v) < 1 / self._unit)
            nothing = (make("eq", a, 0) & make("eq", ea, 0)) | (make("eq", b, 0) & make("eq", eb, 0))
            own = select(integers | nothing, v - v, own)
        return passed + own

    def _div(self, v: Node, a: Node, b: Node, ea: Node, eb: Node) -> Node:
        size = abs(v) + self._tiny
        passed = _times(ea + _times(eb, size), 1 / abs(b))
        if self._sharp:
            integers = _whole(v) & _whole(b) & (abs(a) < 1 / self._unit) & make("eq", v * b, a)
            size = select(integers, 0, size)
        return select(self._small(eb, abs(b)), passed + size, INF)

    def _pow(self, v: Node, x: Node, y: Node, ex: Node, ey: Node) -> Node:
        size, log = abs(v) + self._tiny, _size_of_log(x)
        relative = self._through(ex, abs(y / x), abs(x)) + _times(ey, log)
        fixed = y.op == "number" and abs(y.value - round(y.value)) > 1e-9
        steady = (x > 0) | make("eq", ey, 0) | (make("eq", x, 0) & (TRUE if fixed else FALSE))
        return select(steady & self._small(relative, 1), size * (relative + 8 + 6 * log * abs(y)), INF)

    def _exp(self, v: Node, x: Node, ex: Node) -> Node:
        own = 4 * abs(v) + 4 * self._tiny
        slope = v + self._tiny if v.op == "exp" else v + 1 + 4 * self._unit
        vanishes = x + _times(ex, 2 * self._unit) < self._vanishing
        return select(vanishes, own, select(self._small(ex, 1), _times(ex, slope) + own, INF))

    def _divided_difference(self, v: Node, points: tuple[Node, ...], errors: list[Node]) -> Node:
        """The logarithmic derivative in a point is at most 1, and 1 over its distance from the top."""
        top = reduce(partial(make, "max"), points)
        pairs = list(zip(points, errors, strict=True))
        relative = ir.total(e / make("max", top - x, 1) for x, e in pairs if e is not ZERO)
        in_range = ir.total(abs(x) for x in points) < 1e100
        own = 160 if len(points) == 3 else 12
        return select(self._small(relative, 1) & in_range, (v + self._tiny) * (relative + own), INF)

    def _exp_tail(self, v: Node, k: Node, x: Node, ek: Node, ex: Node) -> Node:
        return select(abs(x) <= 1, self._through(ex, v, 1) + 32 * self._cut_off * v, INF)

    def _wave_tail(self, v: Node, k: Node, z: Node, ek: Node, ez: Node) -> Node:
        return select(abs(z) <= 1, self._through(ez, v, 1) + 32 * self._cut_off * v, INF)

    def _hyper_tail(self, v: Node, *operands: Node) -> Node:
        """Its parameters are constants that keep each term within |z| times the last."""
        z, ez = operands[4], operands[9]
        return select(abs(z) <= 0.25, self._through(ez, 2, 1) + 16 * self._cut_off, INF)

    def _min(self, v: Node, a: Node, b: Node, ea: Node, eb: Node) -> Node:
        return select(self._apart(abs(a - b), ea + eb), select(make("eq", v, a), ea, eb), ea + eb)

    def _floor(self, v: Node, x: Node, ex: Node) -> Node:
        return select(self._apart(make("min", x - v, 1 - (x - v)) / 2, ex), v - v, INF)

    def _atan2(self, v: Node, y: Node, x: Node, ey: Node, ex: Node) -> Node:
        size = make("max", abs(x), abs(y))
        off_cut = (x > 0) | ((abs(y) > 0) & self._apart(abs(y), ey))
        return select(off_cut, self._through(ex + ey, 1 / size, size) + self._library(v, 8 * abs(v)), INF)

    def _poisson(self, v: Node, k: Node, x: Node, ek: Node, ex: Node) -> Node:
        relative = self._through(ex, (abs(k - x) + 1) / x, x / (k + 1))
        relative += self._through(ek, _size_of_log(x) + make("log", 2 + k) + 1, 1)
        own = self._library(v, v * (128 + 8 * abs(x - k) + 8 * _size_of_log(v) + 6 * make("min", k, 15)))
        sound = (k >= 0) & (x >= 0) & self._small(relative, 1)
        return select(sound, _times(relative, v + 1e-309) + own, INF)

    def _binomial(self, v: Node, n: Node, k: Node, en: Node, ek: Node) -> Node:
        sound = make("eq", en + ek, 0) & ((abs(n) > 1e-100) | make("eq", n, 0))
        return select(sound, 3 * abs(v) * make("min", abs(k), 2000) + self._tiny, INF)

    def _scaled_bessel_i(self, v: Node, n: Node, x: Node, en: Node, ex: Node) -> Node:
        rate = (3 * abs(n) + 2) / abs(x)
        own = abs(v) * (1024 + 64 * abs(n) + 16 * _size_of_log(v)) + 1e-280
        sound = make("eq", en, 0) & ((n >= -0.5) | _whole(n)) & (abs(x) > 1e-100)
        return select(sound, self._through(ex, abs(v) * rate, 1 / rate) + self._library(v, own), INF)


def _lacks_rule(op: str) -> bool:
    known = op in ("abs", "max") or hasattr(Analysis, f"_{op}")
    return op in DECLARED and DECLARED[op].rounding is None and not known


def is_bounded(value: Node) -> bool:
    """Whether the error of ``value`` can be finite."""
    lost: set[Node] = set()
    for node in ir.walk(value):
        args = [arg in lost for arg in node.args]
        if _lacks_rule(node.op) or (args[0] or all(args[1:]) if node.op == "select" else any(args)):
            lost.add(node)
    return value not in lost


def _multiplied_out(x: Node, n: int) -> Node:
    """``x**n`` by repeated squaring."""
    if n == 0:
        return ONE
    half = _multiplied_out(x, n // 2)
    return half * half * x if n % 2 else half * half


def without_small_powers(root: Node, highest: int = 64) -> Node:
    """``root`` with small whole powers as products, which are faster than ``pow`` and take any sign."""
    new: dict[Node, Node] = {}
    for node in ir.walk(root):
        args = [new[arg] for arg in node.args]
        n = args[1].value if node.op == "pow" and args[1].op == "number" else None
        small = n is not None and n.denominator == 1 and 2 <= n <= highest
        new[node] = _multiplied_out(args[0], int(n or 0)) if small else ir.remake(node, args)
    return new[root]
