"""Run a graph on NumPy arrays, in doubles or in the platform's long double."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np

from symqueue.codegen.graph.ir import ARITHMETIC, Node, argument, walk
from symqueue.codegen.graph.operations import CONSTANTS, DECLARED, DOUBLE_ONLY, FUNCTIONS
from symqueue.codegen.helpers import for_numpy

_OPERATORS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    **{op: getattr(operator, op) for op in ("lt", "le", "eq")},
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
    "select": np.where,
    "to_double": lambda x: x.astype(np.float64).astype(x.dtype),
}


@cache
def _function(op: str) -> Callable[..., Any]:
    if op in _OPERATORS:
        return _OPERATORS[op]
    name = FUNCTIONS[op].numpy
    if name is None:
        return lambda *args: sum(args) * np.nan
    function = DECLARED[op].on_doubles if "(" in name else operator.attrgetter(name)(for_numpy)
    if op in DOUBLE_ONLY:
        return lambda *args: np.asarray(function(*(arg.astype(np.float64) for arg in args)), args[0].dtype)
    return function


@lru_cache(maxsize=1024)
def rounded(value: Fraction, real: Any) -> Any:
    """``value`` in the floating type ``real``, rounded to nearest; out of range it is infinite or zero."""
    shift = np.finfo(real).nmant + 1 - (value.numerator.bit_length() - value.denominator.bit_length())
    if abs(value) * Fraction(2) ** shift >= 2 ** (np.finfo(real).nmant + 1):
        shift -= 1
    with np.errstate(all="ignore"):
        return np.ldexp(real(str(round(value * Fraction(2) ** shift))), -shift)


def _leaf(node: Node, real: Any) -> Any:
    if isinstance(node.value, Fraction):
        return rounded(node.value, real)
    return np.bool_(node.value) if node.op == "truth" else real(CONSTANTS.get(node.value, node.value))


class Table:
    """Values at fixed points, remembered, since forms under comparison share most of their nodes."""

    def __init__(self, columns: Sequence[np.ndarray]) -> None:
        self._values: dict[Node, Any] = {
            argument(position): column for position, column in enumerate(columns)
        }

    def __getitem__(self, root: Node) -> Any:
        with np.errstate(all="ignore"):
            for node in walk(root, known=self._values):
                args = [self._values[arg] for arg in node.args]
                self._values[node] = _function(node.op)(*args) if args else _leaf(node, np.float64)
        return self._values[root]


class Program:
    """The steps that compute ``outputs``. Each array is dropped after its last use.

    A ``strict`` program raises ``FloatingPointError`` on underflow, overflow and division by zero.
    """

    def __init__(self, outputs: Sequence[Node], real: Any = np.float64, *, strict: bool = False) -> None:
        nodes = walk(*outputs)
        slot = {node: index for index, node in enumerate(nodes)}
        kept = set(outputs)
        last_use = {arg: node for node in nodes for arg in node.args if arg not in kept}
        self._real, self._strict = real, strict
        self._outputs = [slot[node] for node in outputs]
        self._inputs = [(slot[node], node.value) for node in nodes if node.op == "argument"]
        self._start = [None if node.args or node.op == "argument" else _leaf(node, real) for node in nodes]
        self._steps = [
            (
                slot[node],
                _function(node.op),
                [slot[arg] for arg in node.args],
                [slot[arg] for arg in node.args if last_use.get(arg) is node],
            )
            for node in nodes
            if node.args
        ]

    def __call__(self, columns: Sequence[np.ndarray]) -> list[Any]:
        values: list[Any] = self._start.copy()
        with np.errstate(all="raise" if self._strict else "ignore", invalid="ignore"):
            for index, position in self._inputs:
                values[index] = columns[position].astype(self._real, copy=False)
            for index, function, args, spent in self._steps:
                values[index] = function(*[values[arg] for arg in args])
                for arg in spent:
                    values[arg] = None
        return [values[index] for index in self._outputs]
