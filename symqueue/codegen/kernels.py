"""Loops that compute a value with its error bound, and leave NaN at the points that are in doubt."""

from __future__ import annotations

import timeit
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from string import Template
from typing import NamedTuple

import numpy as np

from symqueue.codegen import compiler, driver, runtime
from symqueue.codegen.bounds import Analysis, without_small_powers
from symqueue.codegen.emit import CPrinter
from symqueue.codegen.evaluate import Program
from symqueue.codegen.ir import Node
from symqueue.codegen.lean import lean_test

Columns = Sequence[np.ndarray]  # one vector of doubles an argument, each as long as the output or of length 1

BLOCK = 8192  # points that NumPy works on at a time, so that temporaries stay in the processor's cache
WORTH_HOISTING = 1 << 16

_LOOP = Template("""
static inline double point($parameters)
{
    $body
}

static inline int64_t block(ptrdiff_t n, double *restrict out$pointers)
{
    int64_t doubtful = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        const double value = point($elements);
        out[i] = value;
        doubtful |= value != value;
    }
    return doubtful;
}

int kernel(ptrdiff_t n, double *out, const double *const *at)
{
    return block(n, out$columns) != 0;
}
""")


class Source(NamedTuple):
    """C for one point, with arguments x0, x1, ...: statements, the value and the test that accepts it."""

    lines: list[str]
    value: str
    test: str
    pairs: bool = False  # whether it is in double-double arithmetic
    lean: bool = False  # whether the test keeps exponents in range
    narrow: bool = False  # whether special functions may give NaN outside a common range, to vectorise


def _compiled(source: Source, fixed: Sequence[bool]) -> int:
    """The loop's address. The compiler hoists out of it what depends on the ``fixed`` arguments alone."""
    names = [f"x{position}" for position in range(len(fixed))]
    lines, result, test, pairs, lean, narrow = source
    kinds = list(enumerate(zip(names, fixed, strict=True)))
    loop = _LOOP.substitute(
        parameters=", ".join(f"double {name}" for name in names) or "void",
        body="\n    ".join([*lines, f"const double value = {result};", f"return ({test}) ? value : NAN;"]),
        pointers="".join(f", const double {'' if held else '*restrict '}{name}" for _, (name, held) in kinds),
        elements=", ".join(name if held else f"{name}[i]" for _, (name, held) in kinds),
        columns="".join(f", {'*' if held else ''}at[{j}]" for j, (_, held) in kinds),
    )
    parts = [
        "#define LEAN" if lean else "",
        runtime.source("vector.c"),
        runtime.source("pairs.c") if pairs else "",
    ]
    parts += runtime.helpers("helpers.c", loop)
    if narrow:
        parts.append(runtime.source("narrow.c"))
    return driver.address(compiler.load("\n\n".join([*parts, loop]), fuse=not pairs).kernel)


def _seconds(address: int, columns: Columns) -> float:
    plan, out = driver.Plan(address, None, len(columns)), np.empty(BLOCK)
    return min(timeit.repeat(lambda: plan.run(columns, out, 1), number=1, repeat=5))


class CKernel:
    """One fused loop, compiled again for long runs in which some arguments do not vary."""

    def __init__(self, source: Source, count: int) -> None:
        self._source, self.address = source, _compiled(source, (False,) * count)
        self._variants = {(False,) * count: self.address}

    def _specialised(self, columns: Columns) -> int:
        """Hoisting can stop GCC vectorising a loop, so a variant far slower on a sample is dropped."""
        fixed = tuple(len(column) == 1 or not column.strides[0] for column in columns)
        if fixed not in self._variants:
            try:
                variant = _compiled(self._source, fixed)
            except compiler.CompilerError:
                variant = self.address
            slower = _seconds(variant, columns) > 1.5 * _seconds(self.address, columns)
            self._variants[fixed] = self.address if slower else variant
        return self._variants[fixed]

    def __call__(
        self, columns: Columns, out: np.ndarray, threads: int = 1, then: int | None = None
    ) -> np.ndarray | None:
        """Fill ``out``, which is contiguous, and redo doubtful points with the kernel at ``then``.

        Return the points that stay in doubt, or None if the caller must search for them.
        """
        first = self._specialised(columns) if len(out) >= WORTH_HOISTING else self.address
        return driver.Plan(first, then, len(columns)).run(columns, out, threads)


class NumPyKernel:
    """The same computation, one NumPy operation at a time."""

    def __init__(self, value: Node, accepted: Node) -> None:
        self._program = Program([value, accepted])

    def __call__(self, columns: Columns, out: np.ndarray, threads: int = 1) -> None:
        def fill(worker: int) -> None:
            for start in range(worker * BLOCK, len(out), threads * BLOCK):
                part = slice(start, start + BLOCK)
                value, accepted = self._program(take(columns, part))
                out[part] = np.where(accepted, value, np.nan)

        if threads == 1:
            fill(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, range(threads)))


Kernel = CKernel | NumPyKernel


def double_kernel(form: Node, count: int, rtol: float, *, compiled: bool, lean: bool = False) -> Kernel:
    """The kernel that computes ``form`` in doubles, if asked and able with the ``lean`` bound."""
    value = without_small_powers(form)
    cheap = lean_test(value, rtol) if lean else None
    accepted = cheap or Analysis().accepted(value, rtol)
    if not compiled:
        return NumPyKernel(value, accepted)
    lines, (result, test) = CPrinter().body([value, accepted], [f"x{position}" for position in range(count)])
    return CKernel(Source(lines, result, test, lean=cheap is not None, narrow=lean), count)


def take(columns: Columns, index: slice | np.ndarray) -> list[np.ndarray]:
    """Some of the points."""
    return [column if len(column) == 1 else column[index] for column in columns]
