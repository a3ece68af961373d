"""A cheaper error bound for the first pass, for formulas of the operations in ``_OPERATIONS``.

It gives up on any point where a product underflows or an exponent is beyond 700. Elsewhere the relative error
of a product is the sum of its factors', which is mostly known at compile time. Units are as in ``bounds``.
"""

from __future__ import annotations

from fractions import Fraction

from symqueue.codegen import ir
from symqueue.codegen.bounds import LINEAR, SMALLEST, share
from symqueue.codegen.ir import ZERO, Node, make, select

UNIT = Fraction(1, 2**53)
SMALL = LINEAR / UNIT
_OPERATIONS = frozenset(
    {"argument", "number", "exp", "expm1", "log", "pow", "sqrt", "gamma", "abs", "min", "max", *ir.ARITHMETIC}
)


def lean_test(value: Node, rtol: float) -> Node | None:
    """A condition under which ``value`` is within ``rtol``, or None if it has other operations."""
    nodes = ir.walk(value)
    numbers = [abs(node.value) for node in nodes if node.op == "number" and node is not ZERO]
    if any(node.op not in _OPERATIONS for node in nodes) or any(not 1e-300 < n < 1e300 for n in numbers):
        return None
    bound = _Bound()
    for node in nodes:
        bound.add(node)
    limit = share(rtol, UNIT)
    if value in bound.relative:
        return bound.sound & (bound.relative[value] < limit) & (abs(value) < ir.INF)
    close = bound.absolute[value] < abs(value) * limit
    if value.op in ("min", "max"):  # which may choose an exact zero
        close |= make("eq", bound.absolute[value], 0)
    return bound.sound & close


def _scaled(error: Node, x: Node) -> Node:
    return ZERO if error is ZERO else error * abs(x)


class _Bound:
    """Errors that hold where ``sound`` does. Each node has an absolute one, some a small relative one."""

    def __init__(self) -> None:
        self.relative: dict[Node, Node] = {}
        self.absolute: dict[Node, Node] = {}
        self.sound = ir.TRUE

    def add(self, v: Node) -> None:
        if not v.args:
            self._set_relative(v, ir.lift(v.op == "number" and float(v.value) != v.value))
            return
        a, b = v.args[0], v.args[-1]
        ea, eb = self.absolute[a], self.absolute[b]
        if v.op in ("neg", "abs"):
            self.absolute[v] = ea
            if a in self.relative:
                self.relative[v] = self.relative[a]
        elif v.op in ("add", "sub"):
            if ea is ZERO and eb is ZERO:
                self._set_relative(v, ir.ONE)
            else:
                self.absolute[v] = ea + eb + abs(v)
        elif v.op in ("min", "max"):
            apart = ea + eb < abs(a - b) * (1 / UNIT / 2)
            self.absolute[v] = select(apart, select(make("eq", v, a), ea, eb), ea + eb)
        elif v.op == "sqrt":
            self._set_relative(v, self._small_relative(a) * Fraction(1, 2) + 1)
        elif v.op == "log":
            self.absolute[v] = self._small_relative(a) + 4 * abs(v)
        elif v.op == "pow":
            log = abs(make("log", abs(a)))
            error = _scaled(self._small_relative(a), b) + _scaled(eb, log) + 6 * (log * abs(b)) + 8
            self.sound &= (a > 0) & (log * abs(b) <= 700) & (error <= SMALL)
            self._set_relative(v, error)
        elif v.op == "gamma":  # up to 170, the digamma function is smaller than 6 + 1/x
            error = _scaled(self._small_relative(a), 6 * a + 1) + 64
            self.sound &= (a > 0) & (a < 170) & (error <= SMALL)
            self._set_relative(v, error)
        elif v.op in ("mul", "div"):
            self.sound &= abs(v) >= SMALLEST
            self._product(v, a, b)
        else:
            self.sound &= abs(a) <= 700
            if (
                a not in self.relative
                or self.relative[a].op != "number"
                or self.relative[a].value > SMALL / 700
            ):
                self.sound &= ea <= SMALL
            if v.op == "exp":
                self._set_relative(v, ea + 4)
            else:
                self.absolute[v] = (ZERO if ea is ZERO else ea * (v + (1 + 4 * UNIT))) + 4 * abs(v)

    def _set_relative(self, v: Node, error: Node) -> None:
        self.relative[v], self.absolute[v] = error, _scaled(error, v)

    def _small_relative(self, x: Node) -> Node:
        if x in self.relative:
            return self.relative[x]
        error = self.absolute[x] / abs(x)
        self.sound &= error <= SMALL
        return error

    def _product(self, v: Node, a: Node, b: Node) -> None:
        if v.op == "mul" and b not in self.relative:
            a, b = b, a
        ea, rb = self.absolute[a], self._small_relative(b)
        if a in self.relative:
            self._set_relative(v, self.relative[a] + rb + 1)
        else:
            self.absolute[v] = (ea * abs(b) if v.op == "mul" else ea / abs(b)) + (rb + 1) * abs(v)
