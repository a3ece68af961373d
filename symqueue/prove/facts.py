"""What a prover may assume, and the quick questions it can ask about it.

Provers work on *prepared* expressions: evaluated SymPy expressions in real or integer symbols, with no sums,
integrals, limits or operators. Whatever has no closed form appears as an applied undefined function, of which
nothing is known except that its value is a finite real number; it need not even be continuous. Symbols carry
no sign for SymPy to act on. Every sign comes from :class:`Facts`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symqueue.claims.relations import IsInteger, Op, Relation, Statement
from symqueue.claims.results import Step
from symqueue.prove.signs import follows


@dataclass(frozen=True)
class Value:
    """The value of a sum, integral or limit, with the steps that establish it."""

    expr: sp.Expr
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Facts:
    """Hypotheses on prepared expressions. A question answered ``False`` is merely not known to hold."""

    hypotheses: tuple[Statement, ...] = ()

    def assuming(self, *more: Statement) -> Facts:
        return Facts(tuple(dict.fromkeys((*self.hypotheses, *more))))

    def holds(self, statement: Statement) -> bool:
        """Whether ``statement`` follows, at every point where it is defined, by a quick argument."""
        return _follows(statement, self.hypotheses)

    def compare(self, lhs: sp.Expr | int, op: Op, rhs: sp.Expr | int = 0) -> bool:
        return self.holds(Relation(sp.S(lhs), op, sp.S(rhs)))

    def positive(self, expr: sp.Expr) -> bool:
        return self.compare(expr, ">")

    def nonnegative(self, expr: sp.Expr) -> bool:
        return self.compare(expr, ">=")

    def nonzero(self, expr: sp.Expr) -> bool:
        return self.compare(expr, "!=")

    def integer(self, expr: sp.Expr) -> bool:
        return bool(expr.is_Integer) or self.holds(IsInteger(expr))


@lru_cache(maxsize=20_000)
def _follows(statement: Statement, hypotheses: tuple[Statement, ...]) -> bool:
    return follows(statement, hypotheses)
