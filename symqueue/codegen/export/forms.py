"""Last rewrites for exported code, which has no later pass to catch what doubles lose."""

from __future__ import annotations

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import Node, make


def hardened(root: Node) -> Node:
    """A graph equal to ``root``, with exact cancellation among arguments and more range for n!/x^n."""
    done: dict[Node, Node] = {}
    for node in ir.walk(root):
        done[node] = _ordered_sum(node) or _split_power(ir.remake(node, (done[arg] for arg in node.args)))
    return done[root]


def _ordered_sum(node: Node) -> Node | None:
    """a + b - c, larger term first: if positive terms cancel, that one less c is exact."""
    for sign in (1, -1):
        parts = ir.terms(sign * node) if node.op in ("add", "sub") else []
        added = [part for part in parts if part.op == "argument"]
        taken = [-part for part in parts if (-part).op == "argument"]
        if (len(parts), len(added), len(taken)) == (3, 2, 1):
            return sign * (make("max", *added) - taken[0] + make("min", *added))
    return None


def _split_power(node: Node) -> Node:
    """Divide a factorial by x^n in two halves, which are in range whenever it and the quotient are."""
    if node.op != "div" or node.args[1].op != "pow":
        return node
    above, (base, exponent) = node.args[0], node.args[1].args
    if exponent.op == "number" or not any(factor.op == "gamma" for factor in ir.factors(above)[0]):
        return node
    half = make("floor", exponent / 2)
    return above / base**half / base ** (exponent - half)
