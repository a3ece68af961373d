"""SymPy's other names for what is supported, in terms that both the graph and the balls know."""

from __future__ import annotations

from functools import reduce
from typing import Any

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.trees import node, rebuild

_ZERO, _ONE, _TWO = sp.S.Zero, sp.S.One, sp.S(2)
_PAIR = sp.functions.elementary.piecewise.ExprCondPair


def _choice(test: sp.Basic, yes: sp.Basic, no: sp.Basic) -> sp.Basic:
    return node(sp.Or, node(sp.And, test, yes), node(sp.And, node(sp.Not, test), no))


# Every part of an expression is real where it has a value, so re, im and arg have little to do.
_MEANINGS: dict[Any, Any] = {
    sp.re: lambda x: x,
    sp.conjugate: lambda x: x,
    sp.im: lambda x: _ZERO if x.is_Symbol else node(sp.Mul, _ZERO, x),
    sp.arg: lambda x: node(sp.atan2, _ZERO, x),
    sp.DiracDelta: lambda x, order=0: node(
        sp.Piecewise, node(_PAIR, _ZERO, node(sp.Ne, x, _ZERO)), node(_PAIR, sp.nan, sp.true)
    ),
    sp.Xor: lambda *parts: reduce(lambda a, b: _choice(a, node(sp.Not, b), b), parts),
    sp.Implies: lambda a, b: node(sp.Or, node(sp.Not, a), b),
    sp.Equivalent: lambda *parts: node(sp.Or, node(sp.And, *parts), node(sp.Not, node(sp.Or, *parts))),
}


# Those of sympy.codegen, by name, because it is slow to import.
_OF_CODEGEN: dict[str, Any] = {
    "logaddexp": lambda x, y: node(sp.log, node(sp.Add, node(sp.exp, x), node(sp.exp, y))),
    "logaddexp2": lambda x, y: node(sp.log, node(sp.Add, node(sp.Pow, _TWO, x), node(sp.Pow, _TWO, y)), _TWO),
    "cosm1": lambda x: node(sp.Add, node(sp.cos, x), -_ONE),
    "powm1": lambda x, y: node(sp.Add, node(sp.Pow, x, y), -_ONE),
    "fma": lambda x, y, z: node(sp.Add, node(sp.Mul, x, y), z),
    "Sqrt": lambda x: node(sp.Pow, x, sp.S.Half),
    "minimum": lambda *parts: node(sp.Min, *parts),
    "maximum": lambda *parts: node(sp.Max, *parts),
}


def _slope_of_expint(above: sp.Basic, below: sp.Basic, x: sp.Basic) -> sp.Basic | None:
    """The G function by which SymPy differentiates the incomplete gamma function in its first argument."""
    (first, ones), (lower, last) = (tuple(part.args for part in side.args) for side in (above, below))
    rest, order = [b for b in lower if b != 0] or [_ZERO], len(ones) - 1
    if first or last or set(ones) != {1} or order < 1 or len(lower) != order + 2 or len(rest) > 1:
        return None
    s = sp.Dummy("s", real=True)
    slope = node(sp.Derivative, node(sp.expint, s, x), sp.Tuple(s, order))
    at = node(sp.Subs, slope, sp.Tuple(s), sp.Tuple(node(sp.Add, _ONE, node(sp.Mul, -_ONE, rest[0]))))
    return node(sp.Mul, (-1) ** order / sp.factorial(order), node(sp.Pow, x, rest[0]), at)


def _as_condition(test: sp.Basic) -> sp.Basic:
    """A symbol holds where it is not zero."""
    return node(sp.Ne, test, _ZERO) if test.is_Symbol else test


def without_synonym(expr: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    """``expr`` with new arguments, not evaluated, and not by such a name."""
    if isinstance(expr, sp.Derivative) and not args[0].has(*(limit[0] for limit in expr.args[1:])):
        return node(sp.Mul, _ZERO, args[0])
    if isinstance(expr, sp.logic.boolalg.BooleanFunction):
        args = list(map(_as_condition, args))
    elif isinstance(expr, _PAIR):
        args = [args[0], _as_condition(args[1])]
    if type(expr).__name__ in _OF_CODEGEN and str(type(expr).__module__).startswith("sympy.codegen."):
        return _OF_CODEGEN[type(expr).__name__](*args)
    if isinstance(expr, sp.meijerg) and (slope := _slope_of_expint(*args)) is not None:
        return slope
    if type(expr) in _MEANINGS:
        return _MEANINGS[type(expr)](*args)
    adopted = declared.adopted(expr := rebuild(expr, args))
    return expr if adopted is None else adopted
