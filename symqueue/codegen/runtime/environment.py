"""The floating-point environment, which another library may have set to flush to zero, say."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


def is_standard(least: float = sys.float_info.min, nudge: float = 0.75 * sys.float_info.epsilon) -> bool:
    """Whether this thread underflows gradually and rounds to nearest. The defaults prevent folding."""
    return least / 2 * 2 == least and 1 + nudge > 1 and -1 - nudge < -1


@cache
def _controls() -> tuple[Any, Any] | None:
    """The C library and its ``FE_DFL_ENV``, where they are known."""
    try:
        library = ctypes.CDLL(None)
        if not hasattr(library, "fesetenv"):
            return None
        if sys.platform == "darwin":
            return library, ctypes.byref(ctypes.c_char.in_dll(library, "_FE_DFL_ENV"))
    except (OSError, TypeError, ValueError):
        return None
    return (library, ctypes.c_void_p(-1)) if sys.platform == "linux" else None


@contextmanager
def standard() -> Iterator[None]:
    """Work in the default environment, as far as it can be set, and leave the caller's as it was."""
    if (controls := _controls()) is None:
        yield
        return
    library, default = controls
    saved = (ctypes.c_uint64 * 64)()
    library.fegetenv(saved)
    try:
        library.fesetenv(default)
        yield
    finally:
        library.fesetenv(saved)
