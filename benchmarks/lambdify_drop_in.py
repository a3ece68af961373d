"""Run the tests of ``lambdify`` that come with the installed SymPy, with ``symqueue.lambdify`` in its place.

    python benchmarks/lambdify_drop_in.py [--each]

Tests that name a foreign backend are left out, and so are those that never call ``lambdify`` or that SymPy's
own function fails here. A test is "guaranteed" if it passes with no value computed by SymPy's function.
"""

import argparse
import inspect
import re
import warnings
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from typing import Any

import sympy as sp

import symqueue as sq

FOREIGN = re.compile("tensorflow|cupy|jax|torch|numexpr|numba", re.IGNORECASE)


def outcome(suite: Any, test: Callable[[], None], lambdify: Any) -> tuple[str, str]:
    suite.lambdify = lambdify
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            test()
        except BaseException as error:  # pytest's skip and fail are no ordinary exceptions
            if isinstance(error, KeyboardInterrupt):
                raise
            return "fails", f"{type(error).__name__}: {str(error).partition(chr(10))[0][:90]}"
    warned = [str(item.message) for item in caught if item.category is sq.AccuracyWarning]
    return ("passes, with a warning", warned[0].rpartition("because ")[2]) if warned else ("guaranteed", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--each", action="store_true", help="also list the tests that pass with a warning")
    options = parser.parse_args()
    suite = import_module("sympy.utilities.tests.test_lambdify")
    counts: Counter[str] = Counter()
    for name, test in list(vars(suite).items()):
        source = inspect.getsource(test) if name.startswith("test_") else ""
        if (
            "lambdify(" in source
            and not FOREIGN.search(source)
            and outcome(suite, test, sp.lambdify)[0] != "fails"
        ):
            result, detail = outcome(suite, test, sq.lambdify)
            counts[result] += 1
            if result == "fails" or (options.each and detail):
                print(f"{name} {result}: {detail}", flush=True)
    passed = counts.total() - counts["fails"]
    print(f"\n{passed} of {counts.total()} tests pass, {counts['guaranteed']} with the guarantee.")


if __name__ == "__main__":
    main()
