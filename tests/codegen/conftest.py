from functools import partial

import numpy as np
import pytest

from symqueue.codegen.graph import ir
from symqueue.codegen.graph.bounds import Tolerance
from symqueue.codegen.runtime import driver
from symqueue.codegen.runtime.compiled_balls import ball_stage
from symqueue.codegen.runtime.double_double import pair_stage
from symqueue.codegen.runtime.kernels import double_kernel


@pytest.fixture(autouse=True, scope="module")
def kernel_cache(tmp_path_factory):
    """Keep compiled kernels out of the home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYMQUEUE_CACHE", str(tmp_path_factory.getbasetemp() / "kernels"))
        yield


@pytest.fixture(scope="session")
def one_pass():
    """Run one pass alone on a graph in two arguments, ``step`` points at a time. Doubt gives NaN."""

    def run(name, graph, rtol, columns, step=1, compiled=True):
        form, tolerance = ir.bundle([graph]), Tolerance(rtol)
        if name in ("first", "second"):
            kernel = double_kernel(form, form, 2, tolerance, compiled=compiled, first=name == "first")
        else:
            stage = pair_stage(form, tolerance)[0] if name == "pairs" else ball_stage(form, tolerance)
            kernel = partial(driver.run, [stage])
        values = np.empty(len(columns[0]))
        for start in range(0, len(values), step):  # one point out of range costs the first pass its block
            part = slice(start, start + step)
            kernel([column[part] for column in columns], values[None, part])
        return values

    return run
