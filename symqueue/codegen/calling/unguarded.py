"""SymPy's own function, for what no guarantee covers."""

from __future__ import annotations

import builtins
import dis
import pickle
import warnings
from collections.abc import Iterator, Sequence
from types import CodeType, ModuleType
from typing import Any

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.codegen.graph.describe import UnsupportedError
from symqueue.codegen.runtime.function import AccuracyWarning, outside_level

_NUMERIC = ("numpy", "scipy", "math", "mpmath")  # whose functions mean what SymPy's do


def _spaces(modules: Any) -> list[Any]:
    """Each of ``modules``, by its name if that means the same."""
    several = isinstance(modules, list | tuple | set)
    spaces = [] if modules is None else modules if several else [modules]
    return [x.__name__ if isinstance(x, ModuleType) and x.__name__ in _NUMERIC else x for x in spaces]


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner)


class Unguarded:
    """``sympy.lambdify(args, expr, modules, **options)``, which is made when it is first needed."""

    def __init__(self, args: Sequence[Any], expr: Any, modules: Any, options: dict[str, Any]) -> None:
        self._spaces = _spaces(modules)
        self._request: Any = args, expr, self._spaces or None, options
        self._function: Any = None
        self._warned = False
        self.reason: str | None = None  # why every call comes here
        self.multiprecision = "mpmath" in self._spaces and {"numpy", "scipy"}.isdisjoint(
            map(str, self._spaces)
        )

    def _made(self) -> Any:
        if self._function is None:
            if isinstance(self._request, bytes):
                self._request = pickle.loads(self._request)
            *positional, options = self._request
            self._function = sp.lambdify(*positional, **options)
        return self._function

    def redefinition(self) -> str | None:
        """What gives the expression another meaning than SymPy's own, if anything does."""
        if self._request[-1]["printer"] is not None:
            return "it has a printer of its own"
        for space in self._spaces:
            if not isinstance(space, dict):
                if space not in _NUMERIC:
                    return f"it is computed by the module {getattr(space, '__name__', space)}"
            elif names := sorted(space.keys() & _globals_read(self._made().__code__)):
                return f"modules gives its own {names[0]}"
        return None

    def take_over(self, error: UnsupportedError) -> None:
        """Serve every call, or refuse now what SymPy would fail on when it is called."""
        try:
            function = self._made()
        except (KeyError, NotImplementedError, SyntaxError, TypeError):
            raise error from None
        for name in _globals_read(function.__code__):
            if name not in function.__globals__ and not hasattr(builtins, name):
                raise UnsupportedError(f"{error}, and SymPy's function would find no {name}")
            if isinstance(function.__globals__.get(name), sp.Symbol):
                raise InputError(f"the expression depends on {name}, which is not among the arguments")
        self.reason = f"symqueue {error}"

    def __call__(self, reason: str, args: Sequence[Any]) -> Any:
        result = self._made()(*args)
        if not self._warned:
            message = f"computed as sympy.lambdify would, with no guarantee of accuracy, because {reason}"
            warnings.warn(message, AccuracyWarning, stacklevel=outside_level())
            self._warned = True
        return result

    def __getstate__(self) -> dict[str, Any]:
        """Unpickling an expression evaluates it, so that waits until it is needed."""
        waits = self.reason is None and not isinstance(self._request, bytes)
        request = pickle.dumps(self._request) if waits else self._request
        return vars(self) | {"_request": request, "_function": None}
