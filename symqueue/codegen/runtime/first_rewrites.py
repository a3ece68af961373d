"""Rewrites that make the first compiled pass cheaper, by sharing and merging its exponentials and powers.

Each is equal to its source wherever it has a value. Where it has none, or loses digits, the bound hands the
point on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from math import prod

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import without_small_powers
from symqueue.codegen.graph.ir import Node, make, select

LARGEST = 300  # nodes of a graph that is searched
_COSTS = {"exp": 17, "expm1": 17, "log": 25, "pow": 43, "div": 6, "neg": 0}  # in products

EXPANSIONS: dict[str, Callable[..., Node]] = {
    "sinh": lambda x: (make("expm1", x) + make("expm1", x) / make("exp", x)) * 0.5,
    "cosh": lambda x: (make("exp", x) + 1 / make("exp", x)) * 0.5,
    "tanh": lambda x: _odd(x, -make("expm1", -2 * abs(x)) / (make("exp", -2 * abs(x)) + 1)),
    "atan2": lambda y, x: _atan2(y, x),
    "tan": lambda x: make("sin", x) / make("cos", x),
    "asin": lambda x: make("atan", x / make("sqrt", (1 - x) * (1 + x))),
    "acos": lambda x: 2 * make("atan", make("sqrt", (1 - x) / (1 + x))),
    "asinh": lambda x: _odd(x, make("log1p", abs(x) + x * x / (1 + make("sqrt", 1 + x * x)))),
    "acosh": lambda x: make("log1p", (x - 1) + make("sqrt", (x - 1) * (x + 1))),
    "atanh": lambda x: _odd(x, make("log1p", 2 * abs(x) / (1 - abs(x))) * 0.5),
}


def _odd(x: Node, size: Node) -> Node:
    return select(x < 0, -size, size)


def _atan2(y: Node, x: Node) -> Node:
    steep = abs(y) > 2 * abs(x)
    angle, half_turn = make("atan", select(steep, x, y) / select(steep, y, x)), select(y < 0, -ir.PI, ir.PI)
    return select(steep, half_turn * 0.5 - angle, select(x > 0, angle, angle + half_turn))


def _incomplete_gamma(op: str, a: Node, x: Node) -> Node:
    """One tail from a series or a continued fraction in ``narrow.c``, and the other by subtraction."""
    far = make("rough", x - a) > 2
    ratio = select(far, make("gamma_fraction", a, x), make("gamma_series", a, x))
    tail = make("exp", a * make("log", x) - x) * ratio
    return select(far if op == "uppergamma" else ~far, tail, make("gamma", a) - tail)


def quickened(root: Node) -> Node:
    """The cheapest form that a greedy search finds."""
    root = without_small_powers(ir.transformed(root, _expanded))
    while len(nodes := ir.walk(root)) <= LARGEST:
        forms = [
            _replaced(root, node, form)
            for node in nodes
            for form in (*shared_exponentials(node, nodes), *merged_powers(node))
        ]
        if (best := min([root, *forms], key=_cost)) is root:
            break
        root = best
    return root


def vectorisable(root: Node) -> Node:
    """``root`` without the functions that keep a loop scalar, where other forms lose no point."""
    return ir.transformed(root, lambda x: _expanded(x) if x.op in ("tan", "sinh", "cosh", "tanh") else x)


def without_huge_factor(node: Node) -> tuple[Fraction, Node]:
    """A coefficient so near overflow that no error could be reckoned beside it, or else 1, and the rest."""
    terms = [ir.factors(term) for term in ir.terms(node)]
    numbers = [prod((x.value for x in above if x.op == "number"), start=Fraction(1)) for above, _ in terms]
    if not 1e290 < (largest := max(map(abs, numbers))) < 1.79e308:
        return Fraction(1), node
    return largest, ir.total(
        number / largest * ir.product((x for x in above if x.op != "number"), below)
        for number, (above, below) in zip(numbers, terms, strict=True)
    )


def _replaced(root: Node, old: Node, new: Node) -> Node:
    return ir.transformed(root, lambda node: new if node is old else node)


def _cost(root: Node) -> int:
    """exp and expm1 of one argument cost as much as one of them."""
    jobs = {(node.op.removesuffix("m1"), node.args) for node in ir.walk(root) if node.args}
    return sum(_COSTS.get(op, 1) for op, _ in jobs)


def _expanded(node: Node) -> Node:
    """``node`` in terms of functions that vectorise, or that are cheaper."""
    if node.op in EXPANSIONS:
        return EXPANSIONS[node.op](*node.args)
    if node.op in ("lowergamma", "uppergamma"):
        return _incomplete_gamma(node.op, *node.args)
    if node.op == "pow" and node.args[1].op == "number" and node.args[1].value.denominator == 2:
        return node.args[0] ** (node.args[1].value // 1) * make("sqrt", node.args[0])
    return node


def _monomial(x: Node) -> tuple[Fraction, list[Counter[Node]]]:
    """A number, and the other factors above and below the line."""
    sides = ir.factors(x)
    above, below = (prod(part.value for part in side if part.op == "number") for side in sides)
    rest = [Counter(part for part in side if part.op != "number") for side in sides]
    return Fraction(above, below) if below else Fraction(0), rest


def shared_exponentials(node: Node, others: list[Node]) -> Iterator[Node]:
    """exp(n a) as a small power of an exp(a) that is computed anyway."""
    if node.op == "exp":
        multiple, rest = _monomial(node.args[0])
        for a in (other.args[0] for other in others if other.op in ("exp", "expm1") and other is not node):
            unit, same = _monomial(a)
            if same == rest and unit and multiple / unit in (-2, -1, 1, 2, 3):
                yield without_small_powers(make("exp", a) ** (multiple / unit))


def merged_powers(node: Node) -> Iterator[Node]:
    """A product of powers and exponentials as one exponential, with one logarithm for each exponent."""
    if node.op not in ("mul", "div"):
        return
    bases: dict[Node, tuple[list[Node], list[Node]]] = {}
    rest: tuple[list[Node], list[Node]] = ([], [])
    exponent, positive = [], ir.TRUE
    for side, factors in enumerate(ir.factors(node)):
        for factor in factors:
            if factor.op == "exp":
                exponent.append(-factor.args[0] if side else factor.args[0])
            elif factor.op == "pow":
                base, terms = factor.args[0], ir.terms(factor.args[1])
                if ir.ONE in terms:
                    terms.remove(ir.ONE)
                    rest[side].append(base)
                sides = bases.setdefault(ir.total(terms), ([], []))
                positive &= base > 0 if any(sides) else ir.TRUE  # the logarithm tests the first
                sides[side].append(base)
            else:
                rest[side].append(factor)
    if bases:
        exponent += [power * make("log", ir.product(*sides)) for power, sides in bases.items()]
        merged = make("exp", select(positive, ir.total(exponent), ir.NAN))
        yield ir.product([*rest[0], merged], rest[1])
