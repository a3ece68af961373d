"""The parts of a graph that depend on no argument, worked out once in balls."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb

from symqueue import functions
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.domains import domain
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.graph.operations import DECLARED
from symqueue.rigorous import precision

ACCURACY = 140  # bits of a constant that stands for a part

_NAMED = {entry.mpmath[3:]: entry.ball for entry in functions.CONSTANTS.values() if entry.mpmath}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **ir.ARITHMETIC,
    **{op: getattr(arb, op) for op in ("sqrt", "expm1", "log1p", "floor")},
    "abs": abs,
    "pow": operator.pow,
}
_LOGIC: dict[str, Callable[..., Any]] = {  # None is a condition that the balls do not decide
    "lt": lambda a, b: True if a < b else False if a >= b else None,
    "le": lambda a, b: True if a <= b else False if a > b else None,
    "eq": lambda a, b: True if a == b else False if a != b else None,
    "not": operator.not_,
    "and": operator.and_,
    "or": operator.or_,
}


def folded(root: Node) -> Node:
    """``root`` with a leaf for each such part that has a value of moderate size, and is known closely."""
    balls: dict[Node, Any] = {}

    def known(top: Node) -> Any:
        for node in ir.walk(top, known=balls):
            balls[node] = value(node, [balls[arg] for arg in node.args])
        return balls[top]

    def value(node: Node, args: list[Any]) -> Any:
        if node.op in ("argument", "bundle", "select") or any(arg is None for arg in args):
            return None
        if node.op in _LOGIC or node.op == "truth":
            return _LOGIC[node.op](*args) if args else node.value
        if not args:
            found = _leaf(node)
        elif node.op in _OPERATIONS:
            found = _OPERATIONS[node.op](*args)
        elif node.op in DECLARED and DECLARED[node.op].ball and all(abs(arg) < 1000 for arg in args):
            found = DECLARED[node.op].on_balls(*args) if known(domain(node)) else None
        else:
            found = None
        return found if type(found) is arb and found.is_finite() else None

    def replaced(node: Node) -> Node:
        if not node.args or (ball := known(node)) is None:
            return node
        if isinstance(ball, bool):
            return ir.TRUE if ball else ir.FALSE
        if not (ball.is_zero() or (ball.rel_accuracy_bits() > ACCURACY and 1e-250 < abs(ball) < 1e250)):
            return node
        mantissa, exponent = map(int, ball.mid().man_exp())
        middle = mantissa * Fraction(2) ** exponent
        if ball.is_exact():
            return ir.lift(middle)
        made = ir.constant(abs(middle))
        balls[made] = abs(ball)
        return made if middle > 0 else -made

    with precision(256):
        return ir.transformed(root, replaced)


def _leaf(node: Node) -> Any:
    if isinstance(node.value, Fraction):
        ball = arb(node.value.numerator) / node.value.denominator
        return ball if node.op == "number" else ball * arb(1, 2.0**-ACCURACY)
    name = _NAMED.get(node.value)
    return getattr(arb, name)() if name else None
