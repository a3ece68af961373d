"""A pass in compiled double-double arithmetic, for formulas of +, -, *, /, powers, exp, log, min and max."""

from __future__ import annotations

from fractions import Fraction

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Analysis, without_small_powers
from symqueue.codegen.graph.emit import CPrinter
from symqueue.codegen.graph.ir import Node, make, select
from symqueue.codegen.runtime.kernels import CKernel, Source

_OPERATIONS = frozenset({"argument", "number", "abs", "sqrt", "exp", "log", "min", "max", *ir.ARITHMETIC})


class _PairAnalysis(Analysis):
    def __init__(self) -> None:
        super().__init__()
        self._unit, self._tiny = Fraction(1, 2**95), Fraction(1, 2**960)

    def _min(self, v: Node, a: Node, b: Node, ea: Node, eb: Node) -> Node:
        """High parts that are neighbours say nothing of the gap between their pairs."""
        gap = abs(a - b) - (abs(a) + abs(b)) * Fraction(1, 2**52)
        return select(self._apart(gap, ea + eb), select(make("eq", v, a), ea, eb), ea + eb)

    def _library(self, node: Node, own: Node) -> Node:
        return super()._library(node, own + 4 if node.op == "log" else own)


def _without_powers(root: Node) -> Node:
    new: dict[Node, Node] = {}
    for node in ir.walk(without_small_powers(root)):
        args = [new[arg] for arg in node.args]
        new[node] = make("exp", args[1] * make("log", args[0])) if node.op == "pow" else ir.remake(node, args)
    return new[node]


def pair_kernel(plain: Node, count: int, rtol: float) -> CKernel | None:
    """The kernel, or None if the formula has another operation or a number beyond the doubles."""
    value = _without_powers(plain)
    nodes = ir.walk(value)
    if any(node.op not in _OPERATIONS or (node.op == "number" and abs(node.value) > 1e300) for node in nodes):
        return None
    index = {node: position for position, node in enumerate(nodes)}
    lines = []
    for node in nodes:
        if node.op == "number":
            high = float(node.value)
            text = f"{{{high!r}, {float(node.value - Fraction(high))!r}}}"
        elif node.op == "argument":
            text = f"{{x{node.value}, 0.0}}"
        else:
            text = f"pair_{node.op}({', '.join(f'p{index[arg]}' for arg in node.args)})"
        lines.append(f"const pair p{index[node]} = {text};")
    # The bound is computed in doubles, from the high parts.
    accepted = _PairAnalysis().accepted(value, rtol)
    high_parts: dict[Node, Node] = {}
    for node in ir.walk(accepted):
        inside = node in index and node.op != "number"
        high_parts[node] = (
            ir.argument(index[node]) if inside else ir.remake(node, map(high_parts.__getitem__, node.args))
        )
    bound, (test,) = CPrinter().body(
        [high_parts[accepted]], [f"p{position}.hi" for position in index.values()]
    )
    return CKernel(Source([*lines, *bound], f"p{index[value]}.hi", test, pairs=True), count)
