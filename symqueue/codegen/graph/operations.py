"""The functions of the graph, and what each is called in NumPy, mpmath and C.

Most come from :mod:`symqueue.functions`, and rewrites bring in the rest. A name that starts with ``_`` or
``sq_`` is one of the helpers in :mod:`symqueue.codegen.helpers`.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from symqueue import functions
from symqueue.claims import declared
from symqueue.claims.relations import Relation, conjuncts
from symqueue.functions import Function


class Spelling(NamedTuple):
    """In each language a name, or an expression in the declared parameters, or None if it has no form."""

    numpy: str | None
    mpmath: str | None
    c: str | None


def operation(function: Function) -> str:
    """Its name in the graph. That of a longer form, such as Hurwitz's zeta, counts the arguments."""
    longer = functions.find(function.kind, len(function.names) - 1) not in (None, function)
    return function.name.lower() + (str(len(function.names)) if longer else "")


# A function that has a definition and no form in mpmath is written out.
DECLARED = {operation(entry): entry for entry in functions.FUNCTIONS if entry.mpmath or not entry.definition}

_OURS = "exprel exp_dd1 exp_dd2 exp_tail wave_tail hyper_tail poisson binomial scaled_bessel_i"

FUNCTIONS: dict[str, Spelling] = {
    **{op: Spelling(entry.numpy, entry.mpmath, entry.c) for op, entry in DECLARED.items()},
    **{name: Spelling(f"np.{name}", f"mp.{name}", name) for name in ("sqrt", "expm1", "log1p")},
    **{name: Spelling(f"_{name}", f"_{name}", f"sq_{name}") for name in _OURS.split()},
    **{name: Spelling(None, None, f"narrow_{name}") for name in ("gamma_series", "gamma_fraction", "rough")},
    "pow": Spelling("np.power", "mp.power", "pow"),
}

# SciPy computes these in doubles, whatever the precision of the arithmetic around them.
DOUBLE_ONLY = frozenset(
    {"scaled_bessel_i", "poisson", *(op for op, forms in FUNCTIONS.items() if "scipy" in (forms.numpy or ""))}
)

# By their names in mpmath.
CONSTANTS = {entry.mpmath[3:]: entry.digits for entry in functions.CONSTANTS.values() if entry.mpmath}


@cache
def ends(op: str) -> tuple[tuple[int, int, int], ...]:
    """Where ``op`` has no real value: an argument's position, a side, and the integer it lies beyond."""
    if op not in DECLARED:
        return {"sqrt": ((0, -1, 0),), "log1p": ((0, -1, -1),)}.get(op, ())
    parameters = declared.parameters(DECLARED[op])
    return tuple(
        (parameters.index(part.lhs), -1 if ">" in part.op else 1, int(part.rhs))
        for part in conjuncts(declared.read(DECLARED[op].domain))
        if isinstance(part, Relation) and part.op[0] in "<>" and part.lhs.is_Symbol and part.rhs.is_Integer
    )


def is_partial(op: str) -> bool:
    """Whether ``op`` may lack a value at more than its poles."""
    by_balls = op in DECLARED and op in DOUBLE_ONLY and DECLARED[op].rounding is None
    return bool(ends(op)) or by_balls or (op in FUNCTIONS and FUNCTIONS[op].numpy is None)
