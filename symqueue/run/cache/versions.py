"""What decides a task, besides the task."""

from __future__ import annotations

import hashlib
import os
import platform
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = ("gmpy2", "lark", "mpmath", "numpy", "python_flint", "scipy", "sympy", "z3_solver")
_SETTINGS = ("MPMATH_NOGMPY", "SYMPY_GROUND_TYPES")


@cache
def version() -> str:
    """A digest of symqueue's files, its libraries and Python, as this process first found them."""
    setting = sys.version, sys.platform, platform.machine(), _libraries(), [*map(os.environ.get, _SETTINGS)]
    digest = hashlib.sha256(repr(setting).encode())
    for folder, inner, names in os.walk(_PACKAGE):
        inner[:] = sorted(name for name in inner if name != "__pycache__")
        for path in (os.path.join(folder, name) for name in sorted(names) if not name.startswith(".")):
            with suppress(OSError), open(path, "rb") as file:  # what cannot be read cannot be imported
                text = file.read()
                digest.update(os.fsencode(f"{path[len(str(_PACKAGE)) :]} {len(text)} ") + text)
    return digest.hexdigest()


def _libraries() -> list[str]:
    """The folders of metadata, whose names hold the versions. ``importlib.metadata`` is much slower."""
    found: list[str] = []
    for folder in sys.path:
        with suppress(OSError, TypeError, ValueError):
            names = (name for name in os.listdir(folder or ".") if name.endswith((".dist-info", ".egg-info")))
            found += sorted(name for name in names if name.lower().partition("-")[0] in _LIBRARIES)
    return list(dict.fromkeys(found))
