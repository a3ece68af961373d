"""The names by which a manuscript's reader marks what the text leaves unwritten."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef

ASYMPTOTIC = ("o", "O", "Ocal")
_ENDS = ("lower", "upper", "length", "size", "item")


def is_unwritten(expr: sp.Basic) -> bool:
    """Whether this is a limit of an integral or sum that shows none, or a member or the size of its set."""
    name = expr.name if expr.is_Symbol or isinstance(expr, AppliedUndef) else ""
    return name.partition("_")[0] in _ENDS


def is_asymptotic(expr: sp.Basic) -> bool:
    """Whether this is ``o(h)`` or ``O(h)``, which is another function each time that it is written."""
    return isinstance(expr, AppliedUndef) and expr.name.partition("_")[0] in ASYMPTOTIC
