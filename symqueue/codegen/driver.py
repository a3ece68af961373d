"""The Python side of ``runtime/driver.c``, which runs compiled kernels over arrays."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from ctypes import c_int, c_ssize_t, c_void_p, py_object
from functools import cache
from typing import Any

import numpy as np

from symqueue.codegen import compiler, runtime

LISTED = 1 << 13  # the most doubtful points that a run lists

# The fields of ``python`` in driver.c.
_FUNCTIONS = """PyObject_Type Py_IncRef Py_DecRef PyFloat_AsDouble PyType_GenericAlloc PyLong_AsVoidPtr
    PyObject_CallFunctionObjArgs PyObject_GetBuffer PyBuffer_Release PyErr_Occurred PyErr_Clear
    PyEval_SaveThread PyEval_RestoreThread"""
_OBJECTS = (None, float, int, np.float64, np.ndarray, np.empty_like)


def address(function: Any) -> int:
    """Where a function of a loaded library is. Libraries are never unloaded."""
    return ctypes.cast(function, c_void_p).value or 0


@cache
def _library() -> ctypes.CDLL:
    library = compiler.load(runtime.source("driver.c"))
    library.run.argtypes = [c_void_p, c_ssize_t, c_void_p, c_void_p, c_void_p, c_int, c_ssize_t, c_void_p]
    library.run.restype = c_ssize_t
    table: list[Any] = [*(address(ctypes.pythonapi[name]) for name in _FUNCTIONS.split()), *map(id, _OBJECTS)]
    table.append(object.__basicsize__)
    (ctypes.c_size_t * len(table)).in_dll(library, "python")[:] = table
    return library


class Plan(ctypes.Structure):
    """The addresses of a kernel and of any that redoes its doubtful points, and the count of arguments."""

    _fields_ = (("first", c_void_p), ("second", c_void_p), ("count", c_ssize_t))

    def run(self, columns: Sequence[np.ndarray], out: np.ndarray, threads: int) -> np.ndarray | None:
        """Fill ``out``. Return the points that stay in doubt, or None if they are too many to list."""
        left = np.empty(min(len(out), LISTED), np.intp)
        pointers = (c_void_p * self.count)(*[column.ctypes.data for column in columns])
        steps = (c_ssize_t * self.count)(*[c.strides[0] // 8 if len(c) > 1 else 0 for c in columns])
        doubtful = _library().run(
            ctypes.byref(self),
            len(out),
            out.ctypes.data,
            pointers,
            steps,
            threads,
            len(left),
            left.ctypes.data,
        )
        if doubtful < 0:
            raise MemoryError
        return left[:doubtful] if doubtful <= len(left) else None

    def entry(self) -> Callable[..., Any]:
        """A built-in function for numbers and short arrays, which gives None where it cannot answer.

        A call through ctypes costs more than a thousand points do.
        """
        handle = _Address(ctypes.addressof(self))
        handle.plan = self
        create = ctypes.PYFUNCTYPE(py_object, c_void_p, py_object, c_void_p)(
            ("PyCFunction_NewEx", ctypes.pythonapi)
        )
        return create(address(_library().entry), handle, None)


class _Address(int):
    """The address of a plan, which keeps the plan alive."""

    plan: Plan
