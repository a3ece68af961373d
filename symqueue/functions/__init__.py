"""One declaration for each function and constant, which every other package reads.

The declarations are data (see :mod:`~symqueue.functions.schema`), a module a family.
"""

from __future__ import annotations

import sympy as sp

from symqueue.functions import (
    bessel,
    circular,
    combinatorial,
    constants,
    exponential,
    gamma,
    hyperbolic,
    hypergeometric,
    incomplete,
    steps,
    zeta,
)
from symqueue.functions.schema import Constant, Function, Shorthand

__all__ = ["CONSTANTS", "FUNCTIONS", "SHORTHANDS", "Constant", "Function", "declaration", "find"]

_FAMILIES = (
    *(exponential, circular, hyperbolic, steps, gamma, combinatorial),
    *(zeta, incomplete, bessel, hypergeometric, constants),
)
_DECLARED = [entry for family in _FAMILIES for entry in family.DECLARED]

FUNCTIONS: tuple[Function, ...] = tuple(entry for entry in _DECLARED if isinstance(entry, Function))
SHORTHANDS: dict[str, Shorthand] = {entry.name: entry for entry in _DECLARED if isinstance(entry, Shorthand)}
CONSTANTS: dict[sp.Basic, Constant] = {e.value: e for e in _DECLARED if isinstance(e, Constant)}

_BY_KIND = {(entry.kind, None if entry.variadic else len(entry.names)): entry for entry in FUNCTIONS}


def find(kind: type, count: int) -> Function | None:
    """The declaration of the SymPy class ``kind`` with ``count`` arguments."""
    return _BY_KIND.get((kind, count)) or _BY_KIND.get((kind, None))


def declaration(expr: sp.Basic) -> Function | None:
    """The declaration of the outermost function of ``expr``."""
    return find(type(expr), len(expr.args))
