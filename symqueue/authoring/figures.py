"""Reading the arguments of ``Derivation.figure``. Nothing is evaluated or drawn here."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.entries import Curve, Figure, Mark, RandomVariable
from symqueue.claims.errors import InputError
from symqueue.claims.probability import Average
from symqueue.claims.scope import Scope


def read_range(over: Any, log: str, points: int, read: Callable[[Any], sp.Expr]) -> tuple[str, float, float]:
    """The variable and its two ends."""
    if log not in ("", "x", "y", "xy"):
        raise InputError(f"`log` is 'x', 'y' or 'xy', not {log!r}")
    if not isinstance(points, int) or not 2 <= points <= 10_000:
        raise InputError(f"`points` is a whole number from 2 to 10000, not {points!r}")
    if not isinstance(over, tuple | list) or len(over) != 3:
        raise InputError(f"`over` is a variable and its range, such as ('t', 0, 10), not {over!r}")
    variable, *ends = map(read, over)
    if not variable.is_Symbol or not all(end.is_number and end.doit().is_real for end in ends):
        raise InputError(f"`over` is a variable and two finite numbers, not {over!r}")
    low, high = map(float, ends)
    if low >= high or ("x" in log and low <= 0):
        raise InputError(f"the range of a figure must rise, and on a log axis be positive: got {over!r}")
    return variable.name, low, high


def read_curve(label: str, body: Any, read: Callable[[Any], sp.Expr], formulas: Scope) -> Curve:
    """A callable is kept as it is. An expression remembers the named ``formulas`` that it was made of."""
    if callable(body) and not isinstance(body, sp.Basic):
        return Curve(str(label), function=body)
    expr = read(body)
    names = sorted(symbol.name for symbol in expr.free_symbols if symbol.name in formulas.names)
    return Curve(str(label), formulas.unfold(expr), tuple(names))


def read_mark(label: str, place: Any, curves: Mapping[str, Any], read: Callable[[Any], sp.Expr]) -> Mark:
    if not isinstance(place, tuple | list):
        return Mark(str(label), at=read(place))
    if len(place) != 2 or any(name not in curves for name in place):
        raise InputError(f"the mark {label!r} needs a value, or the labels of two curves that cross")
    return Mark(str(label), crossing=(str(place[0]), str(place[1])))


def check_closed(figure: Figure, scope: Scope) -> None:
    """Every curve must be a function of the figure's variable alone, and every mark a number."""
    if not figure.curves:
        raise InputError(f"figure {figure.id} has no curves")
    scope = scope.declaring(figure.where)
    parts = [(curve.label, curve.expr, {figure.variable}) for curve in figure.curves]
    parts += [(mark.label, mark.at, set()) for mark in figure.marks]
    try:
        if not any(
            item.name == figure.variable for item in scope.unfold(sp.Symbol(figure.variable)).free_symbols
        ):
            raise InputError(f"figure {figure.id} cannot vary {figure.variable}, which is defined or fixed")
        for label, expr, allowed in parts:
            if expr is None:
                continue
            full = scope.unfold(expr)
            held = {item.name for item in full.free_symbols | full.atoms(AppliedUndef)}
            if full.has(Average):
                held = {name for name in held if not isinstance(scope.names.get(name), RandomVariable)}
            if missing := held - allowed:
                names = ", ".join(sorted(missing))
                raise InputError(f"{label!r} in figure {figure.id} needs a value in `where` for {names}")
    except RecursionError:
        raise InputError("`where` defines a name in terms of itself") from None
