"""The Python side of ``helpers/driver.c``, which runs compiled kernels over arrays."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_ssize_t, c_void_p, py_object
from functools import cache
from typing import Any

import numpy as np

from symqueue.codegen import helpers
from symqueue.codegen.runtime import compiler

STAGES = 3

# The fields of ``python`` in driver.c.
_FUNCTIONS = """Py_DecRef PyFloat_AsDouble PyType_GenericAlloc PyLong_AsVoidPtr
    PyObject_Vectorcall PyObject_GetBuffer PyBuffer_Release PyErr_Occurred PyErr_Clear
    PyEval_SaveThread PyEval_RestoreThread"""
_OBJECTS = (float, int, np.float64, np.ndarray, np.empty_like)


def address(function: Any) -> int:
    """Where a function of a loaded library is. Libraries are never unloaded."""
    return ctypes.cast(function, c_void_p).value or 0


@cache
def _library() -> ctypes.CDLL:
    library = compiler.load(helpers.source("driver.c"))
    library.run.argtypes = [c_void_p, c_ssize_t, c_void_p, c_void_p, c_void_p]
    library.run.restype = c_ssize_t
    table: list[Any] = [*(address(ctypes.pythonapi[name]) for name in _FUNCTIONS.split()), *map(id, _OBJECTS)]
    table.append(object.__basicsize__)
    (ctypes.c_size_t * len(table)).in_dll(library, "python")[:] = table
    return library


class Plan(ctypes.Structure):
    """The addresses of a kernel and of any that redo its doubtful points, and how to run them."""

    _fields_ = (
        ("stages", c_void_p * STAGES),
        ("count", c_ssize_t),
        ("threads", c_ssize_t),
        ("general", py_object),
        ("settle", py_object),
    )

    def run(self, columns: Sequence[np.ndarray], out: np.ndarray) -> int:
        """Fill ``out``, and count the points that stay in doubt."""
        pointers = (c_void_p * self.count)(*[column.ctypes.data for column in columns])
        steps = (c_ssize_t * self.count)(*[c.strides[0] // 8 if len(c) > 1 else 0 for c in columns])
        doubtful = _library().run(ctypes.byref(self), len(out), out.ctypes.data, pointers, steps)
        if doubtful < 0:
            raise MemoryError
        return doubtful

    def entry(self, general: Callable[..., Any], settle: Callable[..., Any]) -> Callable[..., Any]:
        """A built-in function for numbers and plain arrays, which leaves any other call to ``general``.

        An array with points in doubt goes through ``settle(result, *args)``. A call through ctypes costs more
        than a thousand points do.
        """
        self.general, self.settle = general, settle
        handle = _Address(ctypes.addressof(self))
        handle.plan = self
        create = ctypes.PYFUNCTYPE(py_object, c_void_p, py_object, c_void_p)(
            ("PyCFunction_NewEx", ctypes.pythonapi)
        )
        return create(address(_library().entry), handle, None)


class _Address(int):
    """The address of a plan, which keeps the plan alive."""

    plan: Plan
