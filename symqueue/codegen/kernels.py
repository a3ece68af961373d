"""Loops that compute a value with its error bound, and leave NaN at the points that are in doubt."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from string import Template
from typing import NamedTuple

import numpy as np

from symqueue.codegen import compiler, runtime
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

double one($parameters)
{
    return point($names);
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

/* Points with a step other than 1 are gathered first, so that one vector loop serves every layout. */
int many(ptrdiff_t n, double *out, const double *const *in, const ptrdiff_t *steps)
{
    enum { SIZE = 256, COUNT = $count };
    double gathered[COUNT + 1][SIZE];
    const double *at[COUNT + 1];
    int64_t doubtful = 0;
    for (ptrdiff_t start = 0; start < n; start += SIZE) {
        const ptrdiff_t size = n - start < SIZE ? n - start : SIZE;
        for (int j = 0; j < COUNT; j++) {
            at[j] = steps[j] == 1 ? in[j] + start : gathered[j];
            if (steps[j] != 1 && (steps[j] != 0 || start == 0))
                for (ptrdiff_t i = 0; i < size; i++)
                    gathered[j][i] = in[j][(start + i) * steps[j]];
        }
        doubtful |= block(size, out + start$columns);
    }
    return doubtful != 0;
}
""")


class Source(NamedTuple):
    """C for one point, with arguments x0, x1, ...: statements, the value and the test that accepts it."""

    lines: list[str]
    value: str
    test: str
    pairs: bool = False  # whether it is in double-double arithmetic
    lean: bool = False  # whether the test keeps exponents in range


def _library(source: Source, fixed: Sequence[bool]) -> ctypes.CDLL:
    """The compiled loop. The compiler hoists out of it whatever depends on the ``fixed`` arguments alone."""
    names = [f"x{position}" for position in range(len(fixed))]
    lines, result, test, pairs, lean = source
    kinds = list(enumerate(zip(names, fixed, strict=True)))
    loop = _LOOP.substitute(
        parameters=", ".join(f"double {name}" for name in names) or "void",
        body="\n    ".join([*lines, f"const double value = {result};", f"return ({test}) ? value : NAN;"]),
        names=", ".join(names),
        count=len(names),
        pointers="".join(f", const double {'' if held else '*restrict '}{name}" for _, (name, held) in kinds),
        elements=", ".join(name if held else f"{name}[i]" for _, (name, held) in kinds),
        columns="".join(f", {'*' if held else ''}at[{j}]" for j, (_, held) in kinds),
    )
    parts = [
        "#define LEAN" if lean else "",
        runtime.source("vector.c"),
        runtime.source("pairs.c") if pairs else "",
    ]
    return compiler.load("\n\n".join([*parts, *runtime.helpers("helpers.c", loop), loop]), fuse=not pairs)


class CKernel:
    """One fused loop, compiled again for long runs in which some arguments do not vary."""

    def __init__(self, source: Source, count: int) -> None:
        self._source, self._general = source, _library(source, (False,) * count)
        self._libraries = {(False,) * count: self._general}
        self.one = self._general.one
        self.one.argtypes, self.one.restype = [ctypes.c_double] * count, ctypes.c_double

    def _specialised(self, fixed: tuple[bool, ...]) -> ctypes.CDLL:
        if fixed not in self._libraries:
            try:
                self._libraries[fixed] = _library(self._source, fixed)
            except compiler.CompilerError:
                self._libraries[fixed] = self._general
        return self._libraries[fixed]

    def __call__(self, columns: Columns, out: np.ndarray) -> bool:
        """Fill ``out``, which is contiguous, and say whether any point is in doubt."""
        steps = [column.strides[0] // 8 if len(column) > 1 else 0 for column in columns]
        library = (
            self._specialised(tuple(not step for step in steps))
            if len(out) >= WORTH_HOISTING
            else self._general
        )
        return bool(
            library.many(
                ctypes.c_ssize_t(len(out)),
                ctypes.c_void_p(out.ctypes.data),
                (ctypes.c_void_p * len(columns))(*[column.ctypes.data for column in columns]),
                (ctypes.c_ssize_t * len(columns))(*steps),
            )
        )


class NumPyKernel:
    """The same computation, one NumPy operation at a time."""

    def __init__(self, value: Node, accepted: Node) -> None:
        self._program = Program([value, accepted])

    def __call__(self, columns: Columns, out: np.ndarray) -> bool:
        for start in range(0, len(out), BLOCK):
            part = slice(start, start + BLOCK)
            value, accepted = self._program(take(columns, part))
            out[part] = np.where(accepted, value, np.nan)
        return bool(np.isnan(out).any())


Kernel = CKernel | NumPyKernel


def double_kernel(form: Node, count: int, rtol: float, *, compiled: bool, lean: bool = False) -> Kernel:
    """The kernel that computes ``form`` in doubles, if asked and able with the ``lean`` bound."""
    value = without_small_powers(form)
    cheap = lean_test(value, rtol) if lean else None
    accepted = cheap or Analysis().accepted(value, rtol)
    if not compiled:
        return NumPyKernel(value, accepted)
    lines, (result, test) = CPrinter().body([value, accepted], [f"x{position}" for position in range(count)])
    return CKernel(Source(lines, result, test, lean=cheap is not None), count)


def take(columns: Columns, index: slice | np.ndarray) -> list[np.ndarray]:
    """Some of the points."""
    return [column if len(column) == 1 else column[index] for column in columns]
