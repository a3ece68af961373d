"""Where a graph has no real value, at a point or anywhere near it, so that no limit need be sought."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.describe import instance
from symqueue.codegen.graph.ir import FALSE, TRUE, Node, make
from symqueue.codegen.graph.operations import DECLARED


def domain(node: Node) -> Node:
    """The condition that the operation of ``node`` is declared to have a value at its arguments."""
    return instance(DECLARED[node.op], DECLARED[node.op].domain, *node.args) if node.op in DECLARED else TRUE


def _beyond(condition: Node) -> Node:
    """A condition under which ``condition`` fails, other than at the end of an interval or at a pole."""
    if condition.op in ("lt", "le"):
        return condition.args[1] < condition.args[0]
    if condition.op in ("and", "or"):
        return make("or" if condition.op == "and" else "and", *map(_beyond, condition.args))
    return ~condition if condition.op in ("eq", "truth") else FALSE


def _outside(node: Node) -> Node:
    if node.op in ("sqrt", "log1p"):
        return node.args[0] < (0 if node.op == "sqrt" else -1)
    if node.op == "pow":
        x, y = node.args
        return (x < 0) & (make("floor", y) < y)
    return TRUE if node is ir.NAN else _beyond(domain(node))


def undefined(outputs: Sequence[Node], decided: Callable[[Node], Node] = lambda test: TRUE) -> list[Node]:
    """For each output, a condition under which it certainly has no real value.

    ``decided`` gives the condition under which a test is computed rightly.
    """
    found: dict[Node, Node] = {}
    for node in ir.walk(*outputs):
        if node.op == "select":
            test, yes, no = node.args
            either = (test & found[yes]) | (~test & found[no])
            found[node] = either if either is FALSE else decided(test) & either
        else:
            own = _outside(node)
            own = own if own.op == "truth" else own & decided(own)
            found[node] = reduce(Node.__or__, (found[arg] for arg in node.args), own)
    return [found[output] for output in outputs]
