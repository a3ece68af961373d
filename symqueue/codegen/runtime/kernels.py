"""Loops that compute a value with its error bound, and leave NaN at the points that are in doubt."""

from __future__ import annotations

import re
import timeit
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from string import Template
from typing import NamedTuple

import numpy as np

from symqueue.codegen import helpers
from symqueue.codegen.graph.bounds import Analysis, without_small_powers
from symqueue.codegen.graph.emit import CPrinter
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.ir import Node
from symqueue.codegen.runtime import compiler, driver
from symqueue.codegen.runtime.first_bound import lean_test
from symqueue.codegen.runtime.first_rewrites import quickened

Columns = Sequence[np.ndarray]  # one vector of doubles an argument, each as long as the output or of length 1

BLOCK = 8192  # points that NumPy works on at a time, so that temporaries stay in the processor's cache
WORTH_HOISTING = 1 << 16  # as in driver.c
LONG = 600  # statements of a loop, with 20 more for each call, beyond which compiling is hurried
SHARE = 1 << 16  # the fewest points that are worth a thread

_LOOP = Template("""
static inline double point($parameters)
{
    $body
}

static __attribute__((noinline)) int64_t block(ptrdiff_t n, double *restrict out$pointers)
{
    int64_t doubtful = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        const double value = point($elements);
        out[i] = value;
        doubtful += to_bits(value != value ? from_bits(1) : 0.0); /* SSE2 cannot vectorise a plain count */
    }
    return doubtful;
}

ptrdiff_t kernel(ptrdiff_t n, double *out, const double *const *at)
{
#ifdef LEAN
    const int faults = FE_UNDERFLOW | FE_OVERFLOW | FE_DIVBYZERO;
    for (int attempt = 0; attempt < 2; attempt++) { /* the first may meet a flag that was up already */
        const int64_t doubtful = block(n, out$columns);
        if (!fetestexcept(faults))
            return doubtful;
        feclearexcept(faults);
    }
    for (ptrdiff_t i = 0; i < n; i++)
        out[i] = NAN;
    return n;
#else
    return block(n, out$columns);
#endif
}
""")


class Source(NamedTuple):
    """C for one point, with arguments x0, x1, ...: statements, the value and the test that accepts it."""

    lines: list[str]
    value: str
    test: str
    pairs: bool = False  # whether it is in double-double arithmetic
    lean: bool = False  # whether the test is the lean one, which needs the processor's flags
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
        helpers.source("vector.c"),
        helpers.source("pairs.c") if pairs else "",
    ]
    special = helpers.source("narrow.c") if narrow else ""
    parts += [*helpers.needed("helpers.c", special + loop), special]
    long = len(lines) + 20 * len(re.findall(r"\b(?!fabs|pair_)\w+\(", " ".join([*lines, result]))) > LONG
    return driver.address(compiler.load("\n\n".join([*parts, loop]), fuse=not pairs, long=long).kernel)


def _seconds(address: int, columns: Columns) -> float:
    plan, out = driver.Plan((address,), len(columns), 1), np.empty(BLOCK)
    return min(timeit.repeat(lambda: plan.run(columns, out), number=1, repeat=5))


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
        self, columns: Columns, out: np.ndarray, threads: int = 1, then: Sequence[int | None] = ()
    ) -> bool:
        """Fill ``out``, which is contiguous, and redo doubtful points with the kernels at ``then``.

        Return whether any may stay in doubt.
        """
        first = self._specialised(columns) if len(out) >= WORTH_HOISTING else self.address
        return driver.Plan((first, *then), len(columns), threads).run(columns, out) > 0


class NumPyKernel:
    """The same computation, one NumPy operation at a time."""

    def __init__(self, value: Node, accepted: Node, *, lean: bool) -> None:
        self._program = Program([value, accepted], strict=lean)

    def __call__(self, columns: Columns, out: np.ndarray, threads: int = 1) -> bool:
        threads = max(1, min(threads, len(out) // SHARE))

        def fill(worker: int) -> None:
            for start in range(worker * BLOCK, len(out), threads * BLOCK):
                part = slice(start, start + BLOCK)
                try:
                    value, accepted = self._program(take(columns, part))
                    out[part] = np.where(accepted, value, np.nan)
                except FloatingPointError:
                    out[part] = np.nan

        if threads == 1:
            fill(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, range(threads)))
        return True


Kernel = CKernel | NumPyKernel


def double_kernel(form: Node, count: int, rtol: float, *, compiled: bool, first: bool = False) -> Kernel:
    """The kernel that computes ``form`` in doubles. That of the ``first`` pass gives up range for speed."""
    value, cheap = without_small_powers(form), None
    if first and _has_flags():
        quick = quickened(form) if compiled else value
        if (cheap := lean_test(quick, rtol, narrow=compiled)) is not None:
            value = quick
    accepted = cheap or Analysis().accepted(value, rtol)
    if not compiled:
        return NumPyKernel(value, accepted, lean=cheap is not None)
    lines, (result, test) = CPrinter().body([value, accepted], [f"x{position}" for position in range(count)])
    return CKernel(Source(lines, result, test, lean=cheap is not None, narrow=first), count)


def _has_flags() -> bool:
    """Whether the processor reports an underflow. Some emulators do not."""
    try:
        with np.errstate(under="raise"):
            np.multiply(1e-200, 1e-200)
    except FloatingPointError:
        return True
    return False


def take(columns: Columns, index: slice | np.ndarray) -> list[np.ndarray]:
    """Some of the points."""
    return [column if len(column) == 1 else column[index] for column in columns]
