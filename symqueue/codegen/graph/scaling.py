"""Exponentials that overflow or underflow though the formula does not, as in 1/(1 + exp(x)) or a softmax."""

from __future__ import annotations

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import NAN, ONE, ZERO, Node, make, select

Scaled = tuple[Node, Node]  # m and s, for the value m exp(s)


def _plain(value: Scaled) -> Node:
    return value[0] * make("exp", value[1])


def _sum(a: Scaled, b: Scaled) -> Scaled:
    if a[1] is b[1]:
        return a[0] + b[0], a[1]
    gap = a[1] - b[1]
    small, first = make("exp", -abs(gap)), gap > 0
    return select(first, a[0] + b[0] * small, a[0] * small + b[0]), select(first, a[1], b[1])


def _scaled(node: Node, args: list[Scaled], logarithms: bool) -> Scaled:
    (m, s), (n, t), x = args[0], args[-1], _plain(args[0])
    match node.op:
        case "exp":
            return ONE, x
        case "expm1":
            return select(x > 0, -make("expm1", -abs(x)), make("expm1", -abs(x))), make("max", x, 0)
        case "cosh":
            return (1 + make("exp", -2 * abs(x))) * 0.5, abs(x)
        case "sinh":
            return make("expm1", -2 * abs(x)) * select(x > 0, -0.5, 0.5), abs(x)
        case "add" | "sub":
            return _sum((m, s), (n if node.op == "add" else -n, t))
        case "mul":
            return m * n, s + t
        case "div":
            return m / n, ZERO if s is t else s - t
        case "neg" | "abs":
            return make(node.op, m), s
        case "sqrt":
            return make("sqrt", m), s * 0.5
        case "pow" if node.args[1].op != "number":
            y = _plain(args[1])
            odd = select(make("floor", y) < y, NAN, select(make("floor", y * 0.5) < y * 0.5, -1, 1))
            return select(m > 0, 1, odd), y * (make("log", abs(m)) + s)
        case "gamma" if logarithms:
            return select(x > 0, 1, NAN), make("loggamma", x)
        case "pow" if s is not ZERO:
            return m ** _plain(args[1]), s * _plain(args[1])
        case "log" if s is not ZERO:
            return make("log", m) + s, ZERO
    return make(node.op, *map(_plain, args)), ZERO


def scaled(root: Node, *, logarithms: bool = False) -> Scaled:
    """``root`` with the largest exponent taken out of each sum, so that the exponents meet first.

    With ``logarithms``, which cost digits, the gamma function counts as an exponential too.
    """
    found: dict[Node, Scaled] = {}
    for node in ir.walk(root):
        args = [found[arg] for arg in node.args]
        found[node] = _scaled(node, args, logarithms) if args else (node, ZERO)
    return found[root]


def without_overflow(root: Node) -> Node:
    return _plain(scaled(root))
