"""What a goal grants by writing it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Indicator, Term
from symqueue.prove.calculus.atoms import Accumulation, Slope, Value, atoms_in, meaning_of


@dataclass
class Written:
    """The arbitrary ``names``, the ``orders`` to which they are differentiated, and the totals that exist.

    With ``whole``, sums and integrals are kept in one piece, so that the sign of a body is not lost.
    """

    names: frozenset[str] = frozenset()
    orders: dict[str, int] = field(default_factory=dict)
    whole: bool = False
    existing: set[sp.Expr] = field(default_factory=set)

    @staticmethod
    def of(names: Iterable[str], sides: Iterable[sp.Expr], whole: bool) -> Written:
        written = Written(frozenset(names), whole=whole)
        for side in sides:
            written.note_orders(side)
        return written

    def note_orders(self, expr: sp.Basic, order: int = 0) -> None:
        if isinstance(expr, sp.Derivative) and expr.args[1][1].is_Integer:
            order += int(expr.args[1][1])
        if isinstance(expr, AppliedUndef | Term) and order:
            name = expr.args[0].name if isinstance(expr, Term) else expr.name
            self.orders[name] = max(order, self.orders.get(name, 0))
        for arg in expr.args:
            self.note_orders(arg, order)

    def occurs_in(self, expr: sp.Basic) -> bool:
        """Whether something arbitrary, or an indicator, is written in ``expr``."""
        return expr.has(Term, Indicator) or any(call.name in self.names for call in expr.atoms(AppliedUndef))

    def is_continuous(self, item: sp.Expr) -> bool:
        """Whether the atom ``item`` is a function, or a derivative, that is granted to be continuous."""
        meaning = meaning_of(item)
        if type(meaning) not in (Value, Slope) or not isinstance(meaning, Value):
            return False
        order = sum(meaning.orders) if isinstance(meaning, Slope) else 1
        return meaning.name in self.names and order <= self.orders.get(meaning.name, 0)


def moving_arguments(item: Accumulation) -> list[sp.Expr]:
    """The arguments of the terms and calls in the body that move with the variable."""
    found = (part for part in atoms_in(item.body, item.variable) if isinstance(meaning_of(part), Value))
    arguments = {sp.expand(arg) for part in found for arg in part.args if arg.has(item.variable)}
    return sorted(arguments, key=sp.default_sort_key)
