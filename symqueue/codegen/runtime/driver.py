"""The Python side of ``helpers/driver.c``, which runs compiled kernels over arrays."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from ctypes import POINTER, c_ssize_t, c_void_p, py_object
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from symqueue.codegen import helpers
from symqueue.codegen.runtime import compiler

STAGES = 4
_DOUBT_BITS = np.uint64(0x7FF8000000000D0B)
DOUBT = _DOUBT_BITS.view(np.float64)  # the NaN that marks a value in doubt. Any other NaN is an answer.

# The fields of ``python`` in driver.c.
_FUNCTIONS = """Py_DecRef PyFloat_AsDouble PyObject_Type PyLong_AsVoidPtr
    PyObject_Vectorcall PyObject_GetBuffer PyBuffer_Release PyErr_Occurred PyErr_Clear
    PyEval_SaveThread PyEval_RestoreThread PyList_New PyList_AsTuple PyList_SetItem"""
_ARRAY_SCALAR = 60  # the place of PyArray_Scalar in NumPy's C API, which is fixed
_OBJECTS = (float, int, np.float64, np.ndarray, np.empty, np.empty_like, np.dtype(np.float64), None, list)


def in_doubt(values: np.ndarray) -> np.ndarray:
    return values.view(np.uint64) == _DOUBT_BITS


def address(function: Any) -> int:
    """Where a function of a loaded library is. Libraries are never unloaded."""
    return ctypes.cast(function, c_void_p).value or 0


def unwrapped(capsule: Any, name: bytes | None = None) -> int:
    """The pointer in a capsule, through which an extension module offers its functions."""
    get = ctypes.PYFUNCTYPE(c_void_p, py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))
    return get(capsule, name)


def fill(library: ctypes.CDLL, name: str, pointers: Sequence[int]) -> None:
    """Set the structure of pointers that ``library`` calls ``name``."""
    table: Any = (ctypes.c_size_t * len(pointers)).in_dll(library, name)
    table[:] = pointers


@cache
def _library() -> ctypes.CDLL:
    library = compiler.load(helpers.source("driver.c"), effort="hurried")
    library.run.argtypes = [c_void_p, c_ssize_t, c_void_p, c_void_p, c_void_p]
    library.run.restype = c_ssize_t
    core = import_module(f"numpy.{'core' if np.__version__.startswith('1.') else '_core'}._multiarray_umath")
    scalar = ctypes.cast(unwrapped(core._ARRAY_API), POINTER(c_void_p))[_ARRAY_SCALAR]
    functions = [address(ctypes.pythonapi[name]) for name in _FUNCTIONS.split()]
    fill(library, "python", [*functions, scalar, *map(id, _OBJECTS)])
    return library


class Stage(ctypes.Structure):
    """A compiled kernel. A ``flagged`` one needs the processor's flags to be watched."""

    _fields_ = (("kernel", c_void_p), ("tape", c_void_p), ("flagged", c_ssize_t))
    long = False  # whether it was slow to compile


class Plan(ctypes.Structure):
    """A kernel, any that redo its doubtful points, and how to run them. A stage may join at any time."""

    _fields_ = (
        ("stages", POINTER(Stage) * STAGES),
        ("count", c_ssize_t),
        ("outputs", c_ssize_t),
        ("threads", c_ssize_t),
    )

    def run(self, columns: Sequence[np.ndarray], out: np.ndarray) -> int:
        """Fill ``out``, which has a contiguous row for each output, and count the points in doubt."""
        pointers = (c_void_p * self.count)(*[column.ctypes.data for column in columns])
        steps = (c_ssize_t * self.count)(*[c.strides[0] // 8 if len(c) > 1 else 0 for c in columns])
        doubtful = _library().run(ctypes.byref(self), out.shape[-1], out.ctypes.data, pointers, steps)
        if doubtful < 0:
            raise MemoryError
        return doubtful

    def entry(
        self,
        general: Callable[..., Any],
        settle: Callable[..., Any],
        shape: tuple[int, ...],
        widths: Sequence[int],
        sequence: type | None,
    ) -> Callable[..., Any]:
        """A built-in function for numbers, and for plain arrays if the outputs have no ``shape``.

        It leaves any other call to ``general``. An array with points in doubt goes through
        ``settle(result, *args)``. A call through ctypes costs more than a thousand points do.
        driver.c describes ``widths`` and ``sequence``.
        """
        sizes = (c_ssize_t * len(widths))(*widths)
        entry = _Entry(ctypes.pointer(self), general, settle, shape or None, sequence, len(widths), sizes)
        handle = _Address(ctypes.addressof(entry))
        handle.entry = entry
        create = ctypes.PYFUNCTYPE(py_object, c_void_p, py_object, c_void_p)(
            ("PyCFunction_NewEx", ctypes.pythonapi)
        )
        return create(address(_library().method), handle, None)


class _Entry(ctypes.Structure):
    _fields_ = (
        ("plan", POINTER(Plan)),
        *((name, py_object) for name in ("general", "settle", "shape", "sequence")),
        ("given", c_ssize_t),
        ("widths", POINTER(c_ssize_t)),
    )


def run(
    stages: Sequence[Stage | None], columns: Sequence[np.ndarray], out: np.ndarray, threads: int = 1
) -> int:
    """Run the stages that are present, as :meth:`Plan.run` does."""
    pointers = tuple(ctypes.pointer(stage) if stage else POINTER(Stage)() for stage in stages)
    return Plan(pointers, len(columns), len(out), threads).run(columns, out)


class _Address(int):
    """The address of an entry, which keeps it alive."""

    entry: _Entry
