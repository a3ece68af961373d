"""Pickle SymPy trees as written, and functions from files that a worker could not import."""

from __future__ import annotations

import io
import sys
from functools import lru_cache, partial
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle
import sympy as sp
from sympy.core.function import UndefinedFunction

from symqueue.claims.trees import function_symbol, node, real_symbol

# A hash differs from one process to the next, and derived assumptions are only a cache.
_NOT_SENT = ("_args", "_mhash", "_assumptions")


def dumps(value: Any) -> bytes:
    """``value`` in a form that ``pickle.loads`` restores without evaluating anything."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(value)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._seen_modules: set[str] = set()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, sp.Basic) and getattr(obj, "_args", False):
            return _restore, (type(obj), obj._args, _attributes(obj))
        if type(obj) is sp.Symbol and obj == real_symbol(obj.name):
            return real_symbol, (obj.name,)
        if isinstance(obj, UndefinedFunction):
            if obj == function_symbol(obj.__name__):
                return function_symbol, (obj.__name__,)
            return partial(UndefinedFunction, obj.__name__, **obj._kwargs), ()
        if isinstance(obj, FunctionType | type | ModuleType):
            self._send_whole_if_needed(obj.__name__ if isinstance(obj, ModuleType) else obj.__module__)
        return super().reducer_override(obj)

    def _send_whole_if_needed(self, name: str) -> None:
        """cloudpickle sends only the name of whatever is in ``sys.modules``, importable or not."""
        if name in self._seen_modules:
            return
        self._seen_modules.add(name)
        module = sys.modules.get(name)
        file = str(getattr(module, "__file__", ""))
        if file.endswith(".py") and name != "__main__" and not _found_again(name, file, *sys.path):
            cloudpickle.register_pickle_by_value(module)


@lru_cache(maxsize=1024)
def _found_again(name: str, *circumstances: object) -> bool:
    """The search is slow, and its answer stands while the module's file and the import path do."""
    return _importable(name)


def _importable(name: str) -> bool:
    """Whether a fresh import of ``name`` would find the file that is loaded under that name."""
    if name.partition(".")[0] in sys.stdlib_module_names:
        return True
    parent = name.rpartition(".")[0]
    path = getattr(sys.modules.get(parent), "__path__", None)
    if parent and (path is None or not _importable(parent)):
        return False
    specs = (finder.find_spec(name, path) for finder in sys.meta_path if hasattr(finder, "find_spec"))
    spec = next(filter(None, specs), None)
    return spec is not None and spec.origin == getattr(sys.modules.get(name), "__file__", None)


def _attributes(expr: sp.Basic) -> dict[str, Any]:
    """What the constructor of ``expr`` stored beside its arguments."""
    state: Any = object.__getstate__(expr)
    stored = {**(state[0] or {}), **state[1]}
    return {name: value for name, value in stored.items() if name not in _NOT_SENT}


def _restore(kind: type[sp.Basic], args: tuple[sp.Basic, ...], attributes: dict[str, Any]) -> sp.Basic:
    """The shared node if it has these attributes, and otherwise one of its own."""
    if _attributes(made := node(kind, *args)) == attributes:
        return made
    made = sp.Basic.__new__(kind, *args)
    for name, value in attributes.items():
        setattr(made, name, value)
    return made
