"""The public ``lambdify``: its arguments and the shapes of its outputs, in front of one compiled function."""

from __future__ import annotations

from collections.abc import Callable
from inspect import Signature
from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.codegen.runtime.function import Backend, Function, compiled


def lambdify(
    args: Any,
    expr: Any,
    *,
    backend: Backend = "auto",
    rtol: float = 1e-12,
    atol: float = 0.0,
    threads: int | None = None,
) -> Any:
    """Compile ``expr``, or a list, tuple or matrix, into a function of ``args`` (a symbol or a sequence).

    At finite arguments each value is within ``rtol`` of the true one, if that is a normal double, or else
    within ``atol``; a point where this cannot be shown gives an ``AccuracyWarning``. A removable 0/0 point
    gives its limit. Poles, divergence and points outside the real domain give inf or nan. What is unsupported
    is refused by name.

    ``backend`` is ``"c"``, ``"numpy"``, ``"mpmath"`` (every point in high precision; ``mpf`` arguments give
    an ``mpf``) or ``"auto"``, which is C if there is a compiler. Large arrays use up to ``threads`` threads.

    >>> x = sp.Symbol("x")
    >>> lambdify(x, (sp.exp(x) - 1) / x)([0, 1e-20]).tolist()
    [1.0, 1.0]
    """
    entries: list[Any] = []
    layout = _layout(expr, entries)
    shape = layout.shape if isinstance(layout, _Block) else (len(entries),)
    function = compiled(args, entries, shape, backend=backend, rtol=rtol, atol=atol, threads=threads)
    return function if isinstance(layout, _Block) else Outputs(function, layout)


class _Block(NamedTuple):
    """The outputs from ``start`` on that make one array, or with no axes one value."""

    start: int
    shape: tuple[int, ...]


def _layout(expr: Any, entries: list[Any]) -> Any:
    """Add the expressions of ``expr`` to ``entries``, and return their places, nested like it."""
    if isinstance(expr, list | tuple | sp.Tuple):
        return (list if isinstance(expr, list) else tuple)(_layout(part, entries) for part in expr)
    array = isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray)
    block = _Block(len(entries), tuple(map(int, expr.shape)) if array else ())
    entries += [expr[index] for index in np.ndindex(*block.shape)] if array else [expr]
    return block


def _arranged(layout: Any, values: np.ndarray) -> Any:
    if not isinstance(layout, _Block):
        return type(layout)([_arranged(part, values) for part in layout])
    start, shape = layout
    return values[start : start + prod(shape)].reshape(shape + values.shape[1:]) if shape else values[start]


class Outputs:
    """A function whose outputs come in lists and tuples."""

    __name__ = "lambdified"

    def __init__(self, function: Function, layout: Any) -> None:
        self._function, self._layout = function, layout
        flat = all(isinstance(part, _Block) and not part.shape for part in layout)
        self._flat: Callable[[Any], Any] | None = type(layout) if flat else None
        self.args = function.args

    @property
    def backend(self) -> str:
        return self._function.backend

    @property
    def __signature__(self) -> Signature:
        return self._function.__signature__

    def __repr__(self) -> str:
        return (
            f"<function of ({', '.join(self.args)}), {len(self._layout)} outputs, backend={self.backend!r}>"
        )

    def __call__(self, /, *args: Any, out: Any = None, **named: Any) -> Any:
        values = self._function(*args, **named)
        result = self._flat(values) if self._flat else _arranged(self._layout, values)
        if out is None:
            return result
        for target, value in _targets(out, result):
            target[...] = value
        return out


def _targets(out: Any, result: Any) -> list[tuple[np.ndarray, Any]]:
    """Each array of ``out`` with what goes in it, all checked before one is written."""
    if isinstance(out, list | tuple) and isinstance(result, list | tuple) and len(out) == len(result):
        return [pair for parts in zip(out, result, strict=True) for pair in _targets(*parts)]
    if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
        raise InputError("out must be a writeable array of floats, or one for each output")
    if out.shape != np.shape(result):
        raise InputError(f"out has the shape {out.shape}, but the result has {np.shape(result)}")
    return [(out, result)]
