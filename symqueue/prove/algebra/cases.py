"""Questions that the facts settle, and the branches of functions that depend on them."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Op, Relation, Statement, from_sympy, negation
from symqueue.prove.facts import Facts

BRANCHING = (sp.Piecewise, sp.Min, sp.Max, sp.sign, sp.Heaviside, sp.KroneckerDelta)


def evidently_whole(expr: sp.Expr) -> bool:
    """Whether ``expr`` is made of integers, integer symbols and roundings by adding and multiplying."""
    if expr.is_Add or expr.is_Mul:
        return all(map(evidently_whole, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and expr.exp > 0) and evidently_whole(expr.base)
    return bool(expr.is_integer) if expr.is_Atom else isinstance(expr, sp.floor | sp.ceiling)


class Case:
    """Facts, and the questions that they have left open so far."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.open: list[Statement] = []

    def knows(self, statement: Statement) -> bool:
        if isinstance(statement, Relation) and (gap := statement.lhs - statement.rhs).is_Rational:
            return bool(sp.Rel(gap, 0, "==" if statement.op == "=" else statement.op))
        return statement in self.facts.hypotheses or self.facts.holds(statement)

    def decide(self, statement: Statement) -> bool | None:
        """The truth of ``statement`` if it is the same throughout the case."""
        if negation(statement) in self.facts.hypotheses:
            return False
        if self.knows(statement):
            return True
        if self.knows(negation(statement)):
            return False
        self.open.append(statement)
        return None

    def test(self, expr: sp.Expr, op: Op) -> bool | None:
        return self.decide(Relation(expr, op, sp.S.Zero))

    def at_least_zero(self, expr: sp.Expr) -> bool | None:
        """True if ``expr >= 0`` throughout and False if ``expr <= 0``: a tie counts as either."""
        if self.knows(Relation(expr, ">=", sp.S.Zero)):
            return True
        return False if self.knows(Relation(expr, "<=", sp.S.Zero)) else self.test(expr, ">=")

    def branch(self, expr: sp.Expr) -> sp.Expr:
        """A function in ``BRANCHING`` without the branches that the facts rule out."""
        if isinstance(expr, sp.Piecewise):
            return self._piece(expr)
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, sp.KroneckerDelta):
            equal = self.test(expr.args[0] - expr.args[1], "=")
            return expr if equal is None else sp.Integer(int(equal))
        below, tie = (sp.S.NegativeOne, sp.S.Zero) if isinstance(expr, sp.sign) else (sp.S.Zero, expr.args[1])
        if (above := self.test(expr.args[0], ">")) is not False:
            return sp.S.One if above else expr
        negative = self.test(expr.args[0], "<")
        return expr if negative is None else below if negative else tie

    def _piece(self, expr: sp.Piecewise) -> sp.Expr:
        kept: list[tuple[sp.Expr, sp.Basic]] = []
        for value, test in (pair.args for pair in expr.args):
            # A later test may be undefined where an earlier one holds, so only the first is split on.
            truth = True if test is sp.true else (Case(self.facts) if kept else self).decide(from_sympy(test))
            if truth is not False:
                kept.append((value, sp.true if truth else test))
            if truth:
                break
        if not kept or kept == [pair.args for pair in expr.args]:
            return expr
        return kept[0][0] if kept[0][1] is sp.true else sp.Piecewise(*kept)

    def _extreme(self, expr: sp.Expr) -> sp.Expr:
        kept = list(expr.args)
        for index, first in enumerate(expr.args):
            for second in expr.args[index + 1 :]:
                if (
                    first in kept
                    and second in kept
                    and (larger := self.at_least_zero(first - second)) is not None
                ):
                    kept.remove(second if larger == isinstance(expr, sp.Max) else first)
        return expr if len(kept) == len(expr.args) else expr.func(*kept)
