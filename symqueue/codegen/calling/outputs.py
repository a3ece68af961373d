"""Lists, tuples, matrices and conditions as one flat list of outputs, and their values put back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath import mp
from sympy.logic.boolalg import Boolean

from symqueue.claims.errors import InputError
from symqueue.claims.trees import node
from symqueue.codegen.calling.arguments import explicit
from symqueue.codegen.graph.describe import UnsupportedError
from symqueue.parse import parse_expression

_PAIR = sp.functions.elementary.piecewise.ExprCondPair


class _Block(NamedTuple):
    """The outputs from ``start`` on that make one array, or with no axes one value."""

    start: int
    shape: tuple[int, ...]
    truth: bool = False


class Outputs:
    """The ``entries`` of ``expr``. A function of them has the leading axes ``shape``."""

    def __init__(self, expr: Any, names: Sequence[str]) -> None:
        self.entries: list[Any] = []
        self.algebra = False  # whether any came from algebra on matrix symbols
        layout = self._layout = self._placed(expr, names)
        self.bare = isinstance(layout, _Block) and not layout.truth  # the values need no arranging
        self.shape = layout.shape if self.bare else (len(self.entries),)
        simple = not isinstance(layout, _Block) and all(
            part == (k, (), False) for k, part in enumerate(layout)
        )
        self.sequence = type(layout) if simple else None  # list or tuple, if that is all that they need
        self.arranged: Callable[[Any], Any] = self.sequence or self._arranged

    def _placed(self, expr: Any, names: Sequence[str]) -> Any:
        if isinstance(expr, list | tuple | sp.Tuple):
            return (list if isinstance(expr, list) else tuple)(self._placed(part, names) for part in expr)
        if isinstance(expr, sp.MatrixExpr) and not isinstance(expr, sp.MatrixBase):
            expr, self.algebra = explicit(expr), True
        array = isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray)
        shape = tuple(map(int, expr.shape)) if array else ()
        parts = [_entry(part, names) for part in ([expr[i] for i in np.ndindex(*shape)] if array else [expr])]
        block = _Block(len(self.entries), shape, bool(parts) and all(map(_is_condition, parts)))
        self.entries += [_indicator(part) if _is_condition(part) else part for part in parts]
        return block

    def _arranged(self, values: Any, layout: Any = None) -> Any:
        layout = self._layout if layout is None else layout
        if self.bare:
            return values
        if not isinstance(layout, _Block):
            return type(layout)([self._arranged(values, part) for part in layout])
        start, shape, truth = layout
        if shape:
            rows = np.asanyarray(values[start : start + prod(shape)])
            found = rows.reshape(shape + rows.shape[1:])
        else:
            found = values[start]
        return found if not truth else found == 1 if np.ndim(found) else bool(found == 1)

    def labelled(self, rows: Sequence[Any]) -> Any:
        """The result, given one pandas or xarray object for each output. A matrix is a plain array."""
        if not self.bare:
            return self.arranged(rows)
        return np.reshape(rows, self.shape + np.shape(rows[0])) if self.shape else rows[0]


def _entry(expr: Any, names: Sequence[str]) -> Any:
    if isinstance(expr, dict | set) or (
        isinstance(expr, sp.Basic) and not isinstance(expr, sp.Expr | Boolean)
    ):
        raise UnsupportedError(f"cannot generate code for a {type(expr).__name__}")
    if isinstance(expr, str):
        try:
            return parse_expression(expr, names=list(names))
        except InputError:
            raise UnsupportedError(f"cannot read the text {expr!r}") from None
    return sp.sympify(expr) if isinstance(expr, bool | complex | np.number | np.bool_ | mp.mpf) else expr


def _is_condition(expr: Any) -> bool:
    """SymPy's ``ITE`` of symbols passes their values on, whatever they are."""
    if isinstance(expr, sp.ITE) and any(arg.is_Symbol for arg in expr.args[1:]):
        raise UnsupportedError("cannot generate code for ITE of values that may be numbers")
    return isinstance(expr, Boolean) and not isinstance(expr, sp.Expr)


def _indicator(test: sp.Basic) -> sp.Basic:
    return node(sp.Piecewise, node(_PAIR, sp.S.One, test), node(_PAIR, sp.S.Zero, sp.true))


def written_to(out: Any, result: Any) -> Any:
    """``out``, with ``result`` in it. Every array is checked before one is written."""
    for target, value in _targets(out, result):
        target[...] = value
    return out


def _targets(out: Any, result: Any) -> list[tuple[np.ndarray, Any]]:
    if isinstance(out, list | tuple) and isinstance(result, list | tuple) and len(out) == len(result):
        return [pair for parts in zip(out, result, strict=True) for pair in _targets(*parts)]
    values = np.asanyarray(result)
    fits = isinstance(out, np.ndarray) and np.can_cast(values.dtype, out.dtype, "same_kind")
    if not fits or not out.flags.writeable:
        kind = "complex numbers" if values.dtype.kind == "c" else "floats"
        raise InputError(f"out must be a writeable array of {kind}, or one for each output")
    if out.shape != values.shape:
        raise InputError(f"out has the shape {out.shape}, but the result has {values.shape}")
    return [(out, values)]
