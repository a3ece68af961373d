"""A cheaper error bound for the first pass. Units are as in ``bounds``.

It holds only if no operation, its own included, underflows, overflows or divides by zero, which the caller
learns from the processor's flags. Then the relative error of a product is the sum of its factors', which is
mostly known at compile time. It gives up on an exponent beyond 700.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import LINEAR, MARGIN, SMALLEST, Tolerance, share
from symqueue.codegen.graph.domains import undefined
from symqueue.codegen.graph.ir import ONE, ZERO, Node, Operand, make, select

UNIT = Fraction(1, 2**53)
SMALL = LINEAR / UNIT
REACH = 700  # of an exponent
_SAME_RULE = {"sub": "add", "max": "min", "abs": "neg", "lt": "eq", "le": "eq", "or": "not", "and": "not"}
_SAME_RULE |= {"cos": "sin", "erf": "atan", "truth": "argument", "gamma_fraction": "gamma_series"}
_ONLY_NARROW = ("scaled_bessel_i", "polygamma", "erfinv")


class _Relative(NamedTuple):
    """A relative error: ``fixed + varying``, which is at most ``most``."""

    fixed: Fraction = Fraction(0)
    varying: Node = ZERO
    most: Fraction = Fraction(0)

    @property
    def node(self) -> Node:
        return self.varying + self.fixed

    def plus(self, units: int, other: _Relative | None = None) -> _Relative:
        fixed, varying, most = other or _EXACT
        return _Relative(self.fixed + fixed + units, self.varying + varying, self.most + most + units)

    def or_else(self, other: _Relative) -> _Relative:
        """A bound on both."""
        fixed = max(self.fixed, other.fixed)
        spread = self.most - self.fixed + other.most - other.fixed
        return _Relative(fixed, self.varying + other.varying, fixed + spread)


_EXACT = _Relative()


class _Error(NamedTuple):
    """The error of v is ``relative * |v| + absolute / over``. Keeping the quotient saves divisions."""

    relative: _Relative = _EXACT
    absolute: Node = ZERO
    over: Node = ONE


def lean_tests(
    values: Sequence[Node], written: Sequence[Node], tolerance: Tolerance, *, narrow: bool
) -> tuple[list[Node], list[Node]] | None:
    """For each value a condition that it is within the tolerance, and one that it has none as ``written``.

    None if an operation has no rule here. ``narrow`` says that the special functions are those of
    ``helpers/narrow.c``.
    """
    bound = _Bound(narrow)
    if not bound.covers(*values):
        return None
    computed = set(bound.errors)

    def decided(test: Node) -> Node:
        """Only what is at hand is tested, and only what can fail."""
        if test.op == "lt" and test.args[1] is ZERO and _nonnegative(test.args[0]):
            return ir.FALSE
        extra = (node.op for node in ir.walk(test, known=computed) if node.args)
        cheap = all(op in ir.CONDITIONS or op == "floor" for op in extra)
        return _all(bound.needs[test]) if cheap and bound.covers(test) else ir.FALSE

    tests = [_all(bound.needs[value]) & _close(value, bound.errors[value], tolerance) for value in values]
    outside = undefined(written, decided)
    nodes = ir.walk(*values, *tests, *outside)
    if any(
        node.op == "number" and node is not ZERO and not SMALLEST <= abs(node.value) < 1e300 for node in nodes
    ):
        return None
    in_range = _folded_in_range(nodes)
    return [test & in_range for test in tests], [test & in_range for test in outside]


def _close(value: Node, error: _Error, tolerance: Tolerance) -> Node:
    relative, absolute, over = error
    limit = Fraction(share(tolerance.rtol, UNIT))
    if absolute is ZERO and relative.most <= limit:
        return ir.TRUE
    room = limit - relative.fixed - relative.varying
    close = room >= 0 if absolute is ZERO else absolute <= room * _size(value) * over
    if tolerance.atol > 1e-290:
        spare = min(Fraction(tolerance.atol) / UNIT * MARGIN, Fraction(2**900))
        close |= absolute + relative.node * _size(value) * over <= spare * over
    return close


def _folded_in_range(nodes: list[Node]) -> Node:
    """What the compiler works out for itself raises no flag, so it is tested."""
    folded: set[Node] = set()
    test = ir.TRUE
    for node in nodes:
        known = [arg in folded for arg in node.args]
        chosen = node.op in ("select", "min", "max") and any(known[-2:])
        if node.op != "argument" and node is not ir.NAN and (all(known) or chosen):
            folded.add(node)
            if node.op in ("mul", "div"):
                zero = make("eq", node.args[0], 0) | make("eq", node.args[1], 0)
                test &= (zero | (abs(node) >= SMALLEST)) & (abs(node) < ir.INF)
    return test


def _all(conditions: dict[Node, None]) -> Node:
    return reduce(Node.__and__, conditions, ir.TRUE)


def _nonnegative(x: Node, depth: int = 5) -> bool:
    """Whether a short look shows that ``x`` is not negative where its needs are met."""
    if x.op == "number":
        return bool(x.value >= 0)
    if x.op == "constant":
        return x is not ir.NAN
    if x.op in ("add", "mul", "div") and depth:
        square = x.op == "mul" and x.args[0] is x.args[1]
        return square or all(_nonnegative(arg, depth - 1) for arg in x.args)
    return x.op in ("abs", "exp", "sqrt", "pow", "gamma", "scaled_bessel_i", "erfc")


def _size(x: Node) -> Node:
    x = x.args[0] if x.op == "neg" else x
    return x if _nonnegative(x) else abs(x)


def _times(a: Node, b: Operand) -> Node:
    return ZERO if a is ZERO or b is ZERO else a * b


def _rounding(factor: Node) -> int:
    """The units lost in scaling by ``factor``."""
    return int(factor.op != "number" or any(n.bit_count() != 1 for n in factor.value.as_integer_ratio()))


class _Bound:
    """The error of each node, and the conditions that it needs. ``on_<op>`` is the rule of an operation."""

    def __init__(self, narrow: bool) -> None:
        self._narrow = narrow
        self.errors: dict[Node, _Error] = {ZERO: _Error()}
        self.needs: dict[Node, dict[Node, None]] = {ZERO: {}}
        self._needed: dict[Node, None] = {}

    def covers(self, *roots: Node) -> bool:
        """Bound every node under ``roots``, if each has a rule. A node needs what its arguments do."""
        for v in ir.walk(*roots, known=self.errors):
            rule = getattr(self, f"on_{_SAME_RULE.get(v.op, v.op)}", None)
            if rule is None or (v.op in _ONLY_NARROW and not self._narrow):
                return False
            args = v.args[:1] if v.op == "select" else v.args
            self._needed = self.needs[v] = {test: None for arg in args for test in self.needs[arg]}
            self.errors[v] = rule(v, *v.args)
        return True

    def _require(self, *tests: Node) -> None:
        self._needed.update(dict.fromkeys(tests))

    def _exact(self, x: Node) -> bool:
        return self.errors[x] == _Error()

    def _whole_errors(self, a: Node, b: Node) -> tuple[Node, Node, Node]:
        """The absolute errors of two nodes, and their common denominator."""
        (ra, ea, oa), (rb, eb, ob) = self.errors[a], self.errors[b]
        if oa is not ob:
            ea, eb, oa = _times(ea, ob), _times(eb, oa), oa * ob
        return ea + _times(_times(ra.node, _size(a)), oa), eb + _times(_times(rb.node, _size(b)), oa), oa

    def _capped(self, relative: _Relative) -> _Relative:
        """``relative``, kept small enough for first order to be enough."""
        if relative.most <= 64 * SMALL:
            return relative
        self._require(relative.node <= SMALL)
        return relative._replace(most=max(SMALL, relative.fixed))

    def _checked(self, fixed: int, varying: Node) -> _Relative:
        """A relative error with a part that has no bound at compile time."""
        return self._capped(
            _Relative(Fraction(fixed), varying, Fraction(fixed if varying is ZERO else 2**53))
        )

    def _firm(self, x: Node) -> _Error:
        """The error of ``x``, where it is small beside ``x``."""
        error = self.errors[x]
        if error.absolute is not ZERO:
            self._require(error.absolute < SMALL * (_size(x) * error.over))
        return error

    def _as_relative(self, x: Node) -> _Relative:
        relative, absolute, over = self.errors[x]
        if absolute is ZERO:
            return relative
        return relative.plus(0, self._checked(0, absolute / (_size(x) * over)))

    def on_argument(self, v: Node) -> _Error:
        return _Error()

    def on_number(self, v: Node) -> _Error:
        return _Error(_EXACT.plus(int(abs(v.value) > 1e300 or float(v.value) != v.value)))

    def on_constant(self, v: Node) -> _Error:
        self._require(ir.FALSE if v in (ir.INF, ir.NAN) else ir.TRUE)
        return _Error(_EXACT.plus(1))

    def on_neg(self, v: Node, a: Node) -> _Error:
        return self.errors[a]

    def on_add(self, v: Node, a: Node, b: Node) -> _Error:
        (ra, ea, _), (rb, eb, _) = self.errors[a], self.errors[b]
        if ea is eb is ra.varying is rb.varying is ZERO and _nonnegative(v):
            return _Error(ra.or_else(rb).plus(1))
        ea, eb, over = self._whole_errors(a, b)
        return _Error(_EXACT.plus(1), ea + eb, over)

    def on_mul(self, v: Node, a: Node, b: Node) -> _Error:
        own = min(_rounding(a), _rounding(b))
        if self.errors[a].absolute is ZERO:
            a, b = b, a
        (ra, ea, oa), (rb, eb, ob) = self.errors[a], self.errors[b]
        reach = _size(b) * ob + _times(eb, UNIT)
        return _Error(self._capped(ra.plus(own, rb)), _times(ea, reach) + _times(eb, _size(a) * oa), oa * ob)

    def on_div(self, v: Node, a: Node, b: Node) -> _Error:
        (ra, ea, oa), (rb, eb, ob) = self.errors[a], self._firm(b)
        relative = self._capped(ra.plus(_rounding(b), rb))
        absolute = _times(ea, ob) + _times(eb, _size(v) * oa)
        return _Error(relative) if absolute is ZERO else _Error(relative, absolute, oa * (_size(b) * ob))

    def on_sqrt(self, v: Node, a: Node) -> _Error:
        (fixed, varying, most), absolute, over = self._firm(a)
        relative = _Relative(fixed / 2, _times(varying, 0.5), most / 2).plus(1)
        return _Error(relative) if absolute is ZERO else _Error(relative, absolute * 0.5, over * v)

    def on_exp(self, v: Node, a: Node) -> _Error:
        inner, absolute, over = self.errors[a]
        self._require(_size(a) <= REACH)
        relative = _Relative(Fraction(4), _times(inner.node, _size(a)), 4 + REACH * inner.most)
        if over is ONE:
            return _Error(self._capped(relative.plus(0, self._checked(0, absolute))))
        self._require(absolute <= SMALL * over)
        return _Error(self._capped(relative), absolute * v, over)

    def on_expm1(self, v: Node, a: Node) -> _Error:
        """Its condition number is at most 1 + max(a, 0)."""
        inner, absolute, over = self.errors[a]
        self._require(_size(a) <= REACH, ir.TRUE if absolute is ZERO else absolute <= SMALL * over)
        growth = ZERO if _nonnegative(-a) else _times(_times(inner.node, 0.5), a + _size(a))
        relative = inner.plus(4, _Relative(varying=growth, most=REACH * inner.most))
        return _Error(self._capped(relative), _times(absolute, v + (1 + 4 * UNIT)), over)

    def on_log(self, v: Node, a: Node) -> _Error:
        self._require(a >= SMALLEST, a < ir.INF)
        return _Error(_EXACT.plus(4), self._as_relative(a).node)

    def on_log1p(self, v: Node, a: Node) -> _Error:
        error, _, over = self._whole_errors(a, ZERO)
        self._require(error < SMALL * ((1 + a) * over), a < ir.INF)
        return _Error(_EXACT.plus(6), error, ONE if error is ZERO else (1 + a) * over)

    def on_pow(self, v: Node, a: Node, b: Node) -> _Error:
        (rb, eb, over), log = self.errors[b], abs(make("log", a))
        self._require(a >= SMALLEST, a < ir.INF, log * _size(b) <= REACH)
        passed = _times(self._as_relative(a).node, _size(b)) + (ZERO if eb is ZERO else eb / over * log)
        return _Error(self._checked(8, passed + (rb.node + 6) * (log * _size(b))))

    def on_sin(self, v: Node, a: Node) -> _Error:
        """The narrow sine and cosine reduce their argument with an error below 2^-30 of a rounding."""
        inner, absolute, over = self.errors[a]
        return _Error(_EXACT.plus(8), absolute + (inner.node + 2.0**-30) * _size(a) * over, over)

    def on_atan(self, v: Node, a: Node) -> _Error:
        """This and erf have a condition number of at most 1, and a slope below 5/4."""
        inner, absolute, over = self.errors[a]
        return _Error(inner.plus(16 if v.op == "erf" else 8), _times(absolute, 1.25), over)

    def on_erfc(self, v: Node, a: Node) -> _Error:
        error, _, over = self._whole_errors(a, ZERO)
        right = (a + _size(a)) * 0.5
        self._require(a < 26)
        passed = ZERO if error is ZERO else error / over * (2 + 2 * right)
        return _Error(self._checked(24 if self._narrow else 64, passed + 2 * right * right))

    def on_erfinv(self, v: Node, a: Node) -> _Error:
        error, _, over = self._whole_errors(a, ZERO)
        room = 1 - _size(a)
        self._require(error < SMALL * (room * over))
        return _Error(_EXACT.plus(24), error, ONE if error is ZERO else room * over)

    def on_polygamma(self, v: Node, n: Node, a: Node) -> _Error:
        """a times the slope is at most (n + 1)|v|, or 1 + 1/a for the digamma function."""
        inner = self._as_relative(a)
        self._require(ir.TRUE if n.op == "number" and n.value in range(5) else ir.FALSE, a > 1e-30, a < 1e30)
        if n is ZERO:
            return _Error(_EXACT.plus(12), _times(inner.node, abs(v) + 3) + 32)
        return _Error(self._checked(32, _times(inner.node, 5)))

    def on_rough(self, v: Node, a: Node) -> _Error:
        """A value that only chooses between methods, each of which tests its own range."""
        return _Error()

    def on_gamma_series(self, v: Node, a: Node, x: Node) -> _Error:
        """In their ranges, this and the continued fraction have condition numbers below a + 4."""
        passed = _times(self._as_relative(a).node + self._as_relative(x).node, abs(a) + 4)
        return _Error(self._checked(40, passed + abs(a)))

    def on_loggamma(self, v: Node, a: Node) -> _Error:
        """a times the digamma function is at most 2|v| + a + 2 in size."""
        self._require(a > 1e-300, a < 1e30)
        return _Error(_EXACT.plus(16), _times(self._as_relative(a).node, 2 * abs(v) + a + 2) + 64)

    def on_gamma(self, v: Node, a: Node) -> _Error:
        """Up to 170, the digamma function is smaller than 6 + 1/x."""
        inner = self._as_relative(a)
        self._require(a > 1e-300, a < 170)
        rate = _times(inner.node, 6) + (3 if self._narrow else 0)
        growth = _Relative(varying=_times(rate, a), most=1020 * inner.most + 510)
        return _Error(self._capped(inner.plus(64, growth)))

    def on_binomial(self, v: Node, n: Node, k: Node) -> _Error:
        exact = ir.TRUE if self._exact(n) and self._exact(k) else ir.FALSE
        self._require(exact, abs(k) <= 2000, abs(v) < ir.INF)
        return _Error(_Relative(varying=3 * abs(k), most=Fraction(6000)))

    def on_scaled_bessel_i(self, v: Node, n: Node, x: Node) -> _Error:
        self._require(ir.TRUE if self._exact(n) else ir.FALSE, v > 0)
        power = ZERO if n in (ZERO, ONE) else 6 * n * abs(make("log", x / 2))
        return _Error(self._checked(256, _times(self._as_relative(x).node, n + 2) + power))

    def on_min(self, v: Node, a: Node, b: Node) -> _Error:
        if self.errors[a].absolute is self.errors[b].absolute is ZERO:
            return _Error(self._capped(self.errors[a].relative.or_else(self.errors[b].relative)))
        ea, eb, over = self._whole_errors(a, b)
        apart = ea + eb < abs(a - b) * over * (1 / UNIT / 2)
        return _Error(_EXACT, select(apart, select(make("eq", v, a), ea, eb), ea + eb), over)

    def on_floor(self, v: Node, a: Node) -> _Error:
        if not self._exact(a):
            error, _, over = self._whole_errors(a, ZERO)
            self._require(error < (0.5 - abs(a - v - 0.5)) * over * (1 / UNIT / 4))
        return _Error()

    def on_eq(self, v: Node, a: Node, b: Node) -> _Error:
        ea, eb, over = self._whole_errors(a, b)
        sign = ZERO in (a, b) and self.errors[a].absolute is self.errors[b].absolute is ZERO
        if ea + eb is not ZERO and not sign:
            self._require(ea + eb <= abs(a - b) * over * (1 / UNIT / 2))
        return _Error()

    def on_not(self, v: Node, *parts: Node) -> _Error:
        return _Error()

    def on_select(self, v: Node, test: Node, a: Node, b: Node) -> _Error:
        yes, no = ({need: None for need in self.needs[x] if need not in self._needed} for x in (a, b))
        self._require((test & _all(yes)) | (~test & _all(no)) if yes or no else ir.TRUE)
        (ra, ea, oa), (rb, eb, ob) = self.errors[a], self.errors[b]
        fixed = min(ra.fixed, rb.fixed)
        varying = select(test, ra.varying + (ra.fixed - fixed), rb.varying + (rb.fixed - fixed))
        relative = _Relative(fixed, varying, max(ra.most, rb.most))
        return _Error(relative, select(test, ea, eb), select(test, oa, ob))
