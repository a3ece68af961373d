"""The form that all stages share: a graph of operations on reals.

Equal nodes are one object, so common subexpressions are shared as the graph is built. The constructors fold
only what is exact and keeps the domain.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Container, Iterable
from fractions import Fraction
from functools import reduce
from threading import Lock
from typing import Any
from weakref import WeakValueDictionary


class Node:
    """``op`` applied to ``args``. A leaf has a ``value``: an argument's position, a fraction or a name."""

    __slots__ = ("__weakref__", "args", "op", "value")

    def __init__(self, op: str, args: tuple[Node, ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value

    def __add__(self, other: Operand) -> Node:
        return _add(self, lift(other))

    def __radd__(self, other: Operand) -> Node:
        return _add(lift(other), self)

    def __sub__(self, other: Operand) -> Node:
        return _add(self, -lift(other))

    def __rsub__(self, other: Operand) -> Node:
        return _add(lift(other), -self)

    def __mul__(self, other: Operand) -> Node:
        return _multiply(self, lift(other))

    def __rmul__(self, other: Operand) -> Node:
        return _multiply(lift(other), self)

    def __truediv__(self, other: Operand) -> Node:
        return _divide(self, lift(other))

    def __rtruediv__(self, other: Operand) -> Node:
        return _divide(lift(other), self)

    def __pow__(self, other: Operand) -> Node:
        return _power(self, lift(other))

    def __neg__(self) -> Node:
        if self.op == "number":
            return lift(-self.value)
        return self.args[0] if self.op == "neg" else _intern("neg", (self,))

    def __abs__(self) -> Node:
        if self.op == "number":
            return lift(abs(self.value))
        if self.op == "neg":
            return abs(self.args[0])
        return self if self.op in ("abs", "exp") else _intern("abs", (self,))

    def __lt__(self, other: Operand) -> Node:
        return make("lt", self, other)

    def __le__(self, other: Operand) -> Node:
        return make("le", self, other)

    def __gt__(self, other: Operand) -> Node:
        return make("lt", other, self)

    def __ge__(self, other: Operand) -> Node:
        return make("le", other, self)

    def __and__(self, other: Node) -> Node:
        if FALSE in (self, other):
            return FALSE
        return other if self is TRUE else self if other in (TRUE, self) else _intern("and", (self, other))

    def __or__(self, other: Node) -> Node:
        if TRUE in (self, other):
            return TRUE
        return other if self is FALSE else self if other in (FALSE, self) else _intern("or", (self, other))

    def __invert__(self) -> Node:
        return FALSE if self is TRUE else TRUE if self is FALSE else _intern("not", (self,))

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, self.args)) or self.value})"


Operand = Node | int | float | Fraction

_NODES: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_LOCK = Lock()
os.register_at_fork(after_in_child=lambda: globals().update(_LOCK=Lock()))


def _intern(op: str, args: tuple[Node, ...] = (), value: Any = None) -> Node:
    key = (op, value.as_integer_ratio() if op == "number" else value, *map(id, args))
    with _LOCK:
        return _NODES.get(key) or _NODES.setdefault(key, Node(op, args, value))


def lift(value: Operand) -> Node:
    """``value`` as a node. A float stands for its exact binary value."""
    return value if isinstance(value, Node) else _intern("number", value=Fraction(value))


def argument(position: int) -> Node:
    return _intern("argument", value=position)


def constant(value: str | Fraction) -> Node:
    """A named number, or a positive one that is known to far more digits than any pass has."""
    return _intern("constant", value=value)


ZERO, ONE = lift(0), lift(1)
TRUE, FALSE = _intern("truth", value=True), _intern("truth", value=False)
PI, INF, NAN = map(constant, ("pi", "inf", "nan"))
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}
CONDITIONS = frozenset({"truth", "lt", "le", "eq", "and", "or", "not"})


def _add(a: Node, b: Node) -> Node:
    if a.op == b.op == "number":
        return lift(a.value + b.value)
    if ZERO in (a, b):
        return b if a is ZERO else a
    if b.op == "neg" or (b.op == "number" and b.value < 0):
        return _intern("sub", (a, -b))
    return _intern("add", (a, b))


def _multiply(a: Node, b: Node) -> Node:
    if a.op == b.op == "number":
        return lift(a.value * b.value)
    if b.op == "number":
        a, b = b, a
    if a.op == "neg" or (a.op == "number" and a.value < 0):
        return -(-a * b)
    if b.op == "neg":
        return -(a * -b)
    return b if a is ONE else _intern("mul", (a, b))


def _divide(a: Node, b: Node) -> Node:
    if a.op == b.op == "number" and b is not ZERO:
        return lift(a.value / b.value)
    if a.op == "neg" or (a.op == "number" and a.value < 0):
        return -(-a / b)
    return a if b is ONE else _intern("div", (a, b))


def _power(a: Node, b: Node) -> Node:
    if b.op == "number":
        if b.value < 0 and b.value.denominator <= 2:
            return 1 / a**-b
        if b is ONE:
            return a
        if b.value == Fraction(1, 2):
            return make("sqrt", a)
        if a.op == "number" and b.value.denominator == 1 and b.value <= 64:
            return lift(a.value**b.value)
    return _intern("pow", (a, b))


def select(condition: Node, yes: Operand, no: Operand) -> Node:
    """``yes`` where ``condition`` holds, else ``no``. The branch not taken may be undefined."""
    yes, no = lift(yes), lift(no)
    if condition.op == "truth" or yes is no:
        return yes if condition is TRUE else no
    return _intern("select", (condition, yes, no))


_FOLDING: dict[str, Callable[..., Node]] = {
    **ARITHMETIC,
    **{op: getattr(Node, f"__{op}__") for op in ("pow", "abs", "and", "or")},
    "not": Node.__invert__,
    "select": select,
}


def make(op: str, *operands: Operand) -> Node:
    """The node ``op(*operands)``."""
    args = tuple(map(lift, operands))
    if op in ("lt", "le", "eq") and args[0].op == args[1].op == "number":
        return TRUE if getattr(args[0].value, f"__{op}__")(args[1].value) else FALSE
    if op == "floor" and args[0].op == "number":
        return lift(args[0].value // 1)
    if op == "exp" and args[0] is ZERO:
        return ONE
    return _FOLDING[op](*args) if op in _FOLDING else _intern(op, args)


def remake(node: Node, args: Iterable[Node]) -> Node:
    """``node`` with other arguments."""
    return make(node.op, *args) if node.args else node


def walk(*roots: Node, known: Container[Node] = ()) -> list[Node]:
    """Every node under ``roots`` once, each after its arguments, stopping at those that are ``known``."""
    done: dict[Node, None] = {}
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, ready = stack.pop()
        if ready:
            done[node] = None
        elif node not in done and node not in known:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(done)


def transformed(root: Node, change: Callable[[Node], Node], *, whole_sums: bool = False) -> Node:
    """``root`` with ``change`` applied to every node, after it has been applied to the arguments.

    With ``whole_sums`` it skips the partial sums on the way to a longer one.
    """
    new: dict[Node, Node] = {}
    nodes, sums = walk(root), ("add", "sub")
    whole = {root, *(arg for node in nodes for arg in node.args[node.op in sums :])} if whole_sums else None
    for node in nodes:
        made = remake(node, (new[arg] for arg in node.args))
        new[node] = made if whole and node.op in sums and node not in whole else change(made)
    return new[root]


def bundle(outputs: Iterable[Node]) -> Node:
    """Several outputs under one root, so that what transforms a graph keeps their common parts shared."""
    return _intern("bundle", tuple(outputs))


def terms(node: Node) -> list[Node]:
    """The signed terms of a sum."""
    found, stack = [], [(node, False)]
    while stack:
        part, negated = stack.pop()
        if part.op == "neg":
            stack.append((part.args[0], not negated))
        elif part.op in ("add", "sub"):
            stack += [(part.args[1], negated != (part.op == "sub")), (part.args[0], negated)]
        else:
            found.append(-part if negated else part)
    return found


def factors(node: Node) -> tuple[list[Node], list[Node]]:
    """The factors of a product above the line, and those below."""
    sides: tuple[list[Node], list[Node]] = ([], [])
    stack = [(node, 0)]
    while stack:
        part, side = stack.pop()
        if part.op == "neg":
            sides[side].append(-ONE)
            stack.append((part.args[0], side))
        elif part.op in ("mul", "div"):
            stack += [(part.args[1], side ^ (part.op == "div")), (part.args[0], side)]
        else:
            sides[side].append(part)
    return sides


def total(parts: Iterable[Node]) -> Node:
    return reduce(_add, parts, ZERO)


def product(above: Iterable[Node], below: Iterable[Node] = ()) -> Node:
    return reduce(_multiply, above, ONE) / reduce(_multiply, below, ONE)
