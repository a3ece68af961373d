"""SymPy's other names for what is supported, in terms that both the graph and the balls know."""

from __future__ import annotations

from functools import reduce
from typing import Any

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.trees import node, rebuild

_ZERO = sp.S.Zero


def _choice(test: sp.Basic, yes: sp.Basic, no: sp.Basic) -> sp.Basic:
    return node(sp.Or, node(sp.And, test, yes), node(sp.And, node(sp.Not, test), no))


# Every part of an expression is real where it has a value, so re, im and arg have little to do.
_MEANINGS: dict[Any, Any] = {
    sp.re: lambda x: x,
    sp.conjugate: lambda x: x,
    sp.im: lambda x: _ZERO if x.is_Symbol else node(sp.Mul, _ZERO, x),
    sp.arg: lambda x: node(sp.atan2, _ZERO, x),
    sp.Xor: lambda *parts: reduce(lambda a, b: _choice(a, node(sp.Not, b), b), parts),
    sp.Implies: lambda a, b: node(sp.Or, node(sp.Not, a), b),
    sp.Equivalent: lambda *parts: node(sp.Or, node(sp.And, *parts), node(sp.Not, node(sp.Or, *parts))),
}


def without_synonym(expr: sp.Basic, args: list[sp.Basic]) -> sp.Basic:
    """``expr`` with new arguments, not evaluated, and not by such a name."""
    if isinstance(expr, sp.Derivative) and not args[0].has(*(limit[0] for limit in expr.args[1:])):
        return node(sp.Mul, _ZERO, args[0])
    if type(expr) in _MEANINGS:
        return _MEANINGS[type(expr)](*args)
    adopted = declared.adopted(expr := rebuild(expr, args))
    return expr if adopted is None else adopted
