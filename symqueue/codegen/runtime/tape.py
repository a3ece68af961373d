"""A graph as a list of steps on registers, for an arithmetic that is compiled once and serves every formula.

Writing a tape takes time in step with the size of the graph, and no compiler. ``tape.c`` has its layout.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Mapping, Sequence
from ctypes import c_double, c_ssize_t, c_void_p
from typing import Any

import numpy as np

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.runtime import driver

ARGUMENT, CONSTANT, OUTPUT = -1, -2, -3
OPERANDS = 7


class _Tape(ctypes.Structure):
    _fields_ = (
        *((name, c_void_p) for name in ("steps", "constants", "functions")),
        *((name, c_ssize_t) for name in ("length", "registers")),
        *((name, c_double) for name in ("rtol", "atol")),
    )


def tape_stage(
    kernel: Any,
    outputs: Sequence[tuple[Node, Node]],
    codes: Mapping[str, int],
    encode: Callable[[list[Node]], np.ndarray],
    limits: tuple[float, float],
    functions: int | None = None,
) -> driver.Stage:
    """The stage in which ``kernel`` computes ``outputs``: values, each with the condition that it has none.

    ``codes`` numbers the operations, and ``encode`` makes the table of the constants.
    """
    order: list[tuple[Node | int, tuple[Node, ...]]] = []
    seen: set[Node] = set()
    for position, pair in enumerate(outputs):
        fresh = ir.walk(*pair, known=seen)
        seen.update(fresh)
        order += [*((node, node.args) for node in fresh), (position, pair)]
    last_use = {arg: time for time, (_, args) in enumerate(order) for arg in args}
    registers: dict[Node, int] = {}
    free: list[int] = []
    constants: list[Node] = []
    steps, count = [], 0
    for time, (node, args) in enumerate(order):
        operands = [registers[arg] for arg in args]
        if isinstance(node, int):
            op, target = OUTPUT, node
        else:
            target = registers[node] = free.pop() if free else count
            count = max(count, target + 1)
            if args:
                op = codes[node.op]
            elif node.op == "argument":
                op, operands = ARGUMENT, [node.value]
            else:
                op, operands = CONSTANT, [len(constants)]
                constants.append(node)
        steps.append([op, target, *operands, *[0] * (OPERANDS - len(operands))])
        free += [registers[arg] for arg in dict.fromkeys(args) if last_use[arg] == time]
    table, numbers = np.array(steps, np.int32), encode(constants)
    tape = _Tape(table.ctypes.data, numbers.ctypes.data, functions, len(steps), count, *limits)
    stage = driver.Stage(driver.address(kernel), ctypes.addressof(tape))
    stage.keeps = tape, table, numbers
    return stage
