"""Loops that compute values with their error bounds, and mark those that are in doubt."""

from __future__ import annotations

import re
import timeit
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from string import Template
from typing import Any, NamedTuple

import numpy as np

from symqueue.codegen import helpers
from symqueue.codegen.graph.bounds import Analysis, Tolerance, is_bounded, without_small_powers
from symqueue.codegen.graph.constants import folded
from symqueue.codegen.graph.domains import undefined
from symqueue.codegen.graph.emit import CPrinter
from symqueue.codegen.graph.evaluate import Program
from symqueue.codegen.graph.ir import Node, bundle
from symqueue.codegen.runtime import compiler, driver
from symqueue.codegen.runtime.first_bound import lean_tests
from symqueue.codegen.runtime.first_rewrites import quickened, vectorisable, without_huge_factor

Columns = Sequence[np.ndarray]  # one vector of doubles an argument, each as long as the output or of length 1

BLOCK = 8192  # points that NumPy works on at a time, so that temporaries stay in the processor's cache
WORTH_HOISTING = 1 << 16  # as in driver.c
SHORT, LONG = 100, 350  # statements of a loop, with 20 more for each call, which set the compiler's effort
SHARE = 1 << 16  # the fewest points that are worth a thread

_LOOP = Template("""
static __attribute__((noinline)) int64_t block(ptrdiff_t n$parameters)
{
    int64_t doubtful = 0;
    for (ptrdiff_t i = 0; i < n; i++) {
        $body
        doubtful += to_bits($settled ? 0.0 : from_bits(1)); /* SSE2 cannot vectorise a plain count */
    }
    return doubtful;
}

ptrdiff_t kernel(ptrdiff_t n, double *out, ptrdiff_t stride, const double *const *at, const void *tape)
{
    ptrdiff_t doubtful = 0;
    for (ptrdiff_t s = 0; s < n; s += 64) {
        for (ptrdiff_t ahead = s + 256; n > 64 && ahead < s + 320; ahead += 8) {$fetches
        }
        doubtful += block(n - s < 64 ? n - s : 64$arguments);
    }
    return doubtful;
}
""")


class Checked(NamedTuple):
    """The outputs, and for each the conditions that it is accepted and that it has no real value."""

    values: Sequence[Node]
    accepted: Sequence[Node]
    outside: Sequence[Node]
    lean: bool = False  # whether the bound is the lean one, which needs the processor's flags
    narrow: bool = False  # whether special functions may give NaN outside a common range, to vectorise

    @property
    def nodes(self) -> list[Node]:
        """Three for each output in turn."""
        return [node for row in zip(*self[:3], strict=True) for node in row]


def _compiled(checked: Checked, fixed: Sequence[bool]) -> driver.Stage:
    """The loop. The compiler hoists out of it what depends on the ``fixed`` arguments alone."""
    lines, texts = CPrinter().body(checked.nodes, [f"x{j}" for j in range(len(fixed))])
    outputs = range(len(checked.values))
    for k in outputs:
        value, accepted, outside = texts[3 * k : 3 * k + 3]
        lines += [
            f"const double y{k} = {value};",
            f"const int right{k} = ({accepted}) & (y{k} == y{k}), none{k} = {outside};",
            f"const double other{k} = none{k} ? NAN : DOUBT;",
            f"out{k}[i] = right{k} ? y{k} : other{k};",
        ]
    loads = [f"const double x{j} = in{j}[i];" for j, held in enumerate(fixed) if not held]
    loop = _LOOP.substitute(
        parameters="".join(f", double *restrict out{k}" for k in outputs)
        + "".join(
            f", double x{j}" if held else f", const double *restrict in{j}" for j, held in enumerate(fixed)
        ),
        body="\n        ".join([*loads, *lines]),
        settled=" & ".join(f"(right{k} | none{k})" for k in outputs),
        arguments="".join(f", out + {k} * stride + s" for k in outputs)
        + "".join(f", *at[{j}]" if held else f", at[{j}] + s" for j, held in enumerate(fixed)),
        fetches="".join(f" __builtin_prefetch(at[{j}] + ahead);" for j, held in enumerate(fixed) if not held),
    )
    special = helpers.source("narrow.c") if checked.narrow else ""
    parts = ["#define LEAN" if checked.lean else "", helpers.source("vector.c")]
    parts += [
        *helpers.needed("helpers.c", special + loop),
        "#define sq_poisson vector_poisson",
        special,
        loop,
    ]
    length = len(lines) + 20 * len(re.findall(r"\b(?!fabs)\w+\(", " ".join(lines)))
    library = compiler.load(
        "\n\n".join(parts), effort="hurried" if length > LONG else "thorough" if length < SHORT else "usual"
    )
    stage = driver.Stage(driver.address(library.kernel), None, checked.lean)
    stage.long = length > LONG
    return stage


class CKernel:
    """One fused loop, compiled again for long runs in which some arguments do not vary."""

    def __init__(self, checked: Checked, count: int) -> None:
        self._checked, self.stage = checked, _compiled(checked, (False,) * count)
        self._variants = {(False,) * count: self.stage}

    def _seconds(self, stage: driver.Stage, columns: Columns) -> float:
        out = np.empty((len(self._checked.values), BLOCK))
        return min(timeit.repeat(lambda: driver.run([stage], columns, out), number=1, repeat=5))

    def specialised(self, columns: Columns) -> driver.Stage:
        """Hoisting can stop GCC vectorising a loop, so a variant far slower on a sample is dropped."""
        fixed = tuple(len(column) == 1 or not column.strides[0] for column in columns)
        if self.stage.long:  # not worth compiling twice
            return self.stage
        if fixed not in self._variants:
            try:
                variant = _compiled(self._checked, fixed)
            except compiler.CompilerError:
                variant = self.stage
            slower = self._seconds(variant, columns) > 1.5 * self._seconds(self.stage, columns)
            self._variants[fixed] = self.stage if slower else variant
        return self._variants[fixed]

    def __call__(self, columns: Columns, out: np.ndarray, threads: int = 1) -> None:
        """Fill ``out``, which has a contiguous row for each output."""
        driver.run([self.stage], columns, out, threads)


class NumPyKernel:
    """The same computation, one NumPy operation at a time, in the type ``real``."""

    def __init__(self, checked: Checked, real: Any = np.float64) -> None:
        self._program = Program(checked.nodes, real, strict=checked.lean)

    def __call__(self, columns: Columns, out: np.ndarray, threads: int = 1) -> None:
        size = out.shape[1]
        threads = max(1, min(threads, size // SHARE))

        def fill(worker: int) -> None:
            for start in range(worker * BLOCK, size, threads * BLOCK):
                part = slice(start, start + BLOCK)
                try:
                    found = iter(self._program(take(columns, part)))
                except FloatingPointError:
                    out[:, part] = driver.DOUBT
                    continue
                for row, value, accepted, outside in zip(out, found, found, found, strict=True):
                    with np.errstate(all="ignore"):
                        row[part] = value
                    if not np.all(right := accepted & (value == value)):
                        np.copyto(row[part], np.where(outside, np.nan, driver.DOUBT), where=~right)

        if threads == 1:
            fill(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(fill, range(threads)))


Kernel = CKernel | NumPyKernel


def fully_checked(form: Node, written: Node, tolerance: Tolerance, analysis: Analysis) -> Checked:
    """The bundle ``form`` with the full bound. Its domain is that of the bundle ``written``."""
    values = folded(without_small_powers(form)).args
    outside = undefined(folded(without_small_powers(written)).args, analysis.error)
    tests = [analysis.settled(value, *tolerance) & ~none for value, none in zip(values, outside, strict=True)]
    return Checked(values, tests, outside)


def double_kernel(
    form: Node, written: Node, count: int, tolerance: Tolerance, *, compiled: bool, first: bool = False
) -> Kernel | None:
    """The kernel that computes a bundle in doubles. That of the ``first`` pass gives up range for speed.

    None if every output has a function whose error in doubles is not known.
    """
    scales, parts = zip(*map(without_huge_factor, form.args), strict=True)
    if set(scales) != {1}:
        form, tolerance = bundle(parts), Tolerance(tolerance.rtol - 2.0**-51)
    checked = None
    if first and _has_flags():
        values = folded(quickened(form) if compiled else without_small_powers(form)).args
        if tests := lean_tests(values, folded(without_small_powers(form)).args, tolerance, narrow=compiled):
            checked = Checked(values, *tests, lean=True)
    checked = checked or fully_checked(
        vectorisable(form) if compiled else form, written, tolerance, Analysis()
    )
    if not checked.lean and not any(map(is_bounded, checked.values)):
        return None
    rows = list(zip(scales, checked.values, checked.accepted, strict=True))
    checked = checked._replace(  # what has underflowed cannot be scaled up
        values=[c * value for c, value, _ in rows],
        accepted=[test if c == 1 else test & (abs(value) > 1e-290) for c, value, test in rows],
    )
    return CKernel(checked._replace(narrow=first), count) if compiled else NumPyKernel(checked)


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
