"""What a SymPy symbol was declared to be, as statements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from sympy.core.facts import InconsistentAssumptions

from symqueue.claims.errors import InputError
from symqueue.claims.relations import IsInteger, Not, Op, Relation, Statement
from symqueue.claims.trees import node

_SIGNS: tuple[tuple[str, Op], ...] = (
    ("zero", "="),
    ("positive", ">"),
    ("negative", "<"),
    ("nonnegative", ">="),
    ("nonpositive", "<="),
    ("nonzero", "!="),
)


class Flag(NamedTuple):
    """Something declared of a symbol that no statement expresses, such as ``rational=True``."""

    symbol: str
    name: str
    value: bool


def _real(symbol: sp.Symbol) -> sp.Symbol:
    """A symbol that is real as well as everything that ``symbol`` is."""
    try:
        if symbol.is_real is not False:
            return sp.Dummy(**{**symbol.assumptions0, "real": True})
    except InconsistentAssumptions:
        pass
    raise InputError(f"{symbol} is declared not to be real: symqueue works with real numbers")


def stated(symbol: sp.Symbol, plain: sp.Symbol) -> Iterator[Statement]:
    """Statements about ``plain`` that say all that is declared of ``symbol``, but for :func:`unstated`."""
    real = _real(symbol)
    if real.is_integer is not None:
        yield IsInteger(plain) if real.is_integer else Not((IsInteger(plain),))
    if real.is_integer and real.is_even is not None:
        yield IsInteger((plain + (0 if real.is_even else 1)) / 2)
    elif real.is_integer is None:
        excluded = ((real.is_even, plain / 2), (real.is_odd, (plain + 1) / 2))
        yield from (Not((IsInteger(half),)) for flag, half in excluded if flag is False)
    if real.is_prime or real.is_composite:
        yield Relation(plain, ">=", sp.Integer(2 if real.is_prime else 4))
        wilson = IsInteger((node(sp.factorial, plain - 1) + 1) / plain)  # Wilson's theorem
        yield wilson if real.is_prime else Not((wilson,))
    elif op := next((op for name, op in _SIGNS if getattr(real, f"is_{name}")), None):
        yield Relation(plain, op, sp.S.Zero)


def unstated(symbol: sp.Symbol) -> dict[str, bool]:
    """The flags of ``symbol`` that no statement expresses."""
    real = _real(symbol)
    if real.is_integer is not True and real.is_algebraic is not None and real.is_rational is not True:
        flags = {"algebraic": real.is_algebraic, "rational": real.is_rational}
    else:
        flags = {"rational": None if real.is_integer else real.is_rational}
    if not (real.is_integer is False or real.is_nonpositive or real.is_prime or real.is_composite):
        flags |= {"prime": real.is_prime, "composite": real.is_composite}
    if symbol.is_complex and symbol.is_extended_real is None:
        flags["complex"] = True
    return {name: value for name, value in flags.items() if value is not None}
