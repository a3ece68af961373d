"""Bounds on the absolute value of an expression, from what is known of each kind of atom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symqueue.claims.relations import ge
from symqueue.prove.calculus import definitions
from symqueue.prove.calculus.atoms import (
    Area,
    DensityPower,
    LawPower,
    Moment,
    Tail,
    Total,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    operand,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, inside, ordered, tidy
from symqueue.prove.facts import Facts


def majorant(
    context: Context, expr: sp.Expr, facts: Facts, variables: Sequence[sp.Symbol], keep_tails: bool = False
) -> sp.Expr:
    """A bound on ``|expr|`` in which no atom depends on ``variables``, except perhaps the tails of laws."""
    return tidy(context, facts, _Bounder(context, facts, tuple(variables), keep_tails)(expr))


@dataclass(frozen=True)
class _Bounder:
    context: Context
    facts: Facts
    variables: tuple[sp.Symbol, ...]
    keep_tails: bool = False

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        moving = self._moves(expr)
        if not moving and compare(self.context, self.facts, expr, ">="):
            return expr
        if expr.is_Mul or (expr.is_Add and moving):
            return expr.func(*map(self, expr.args))
        power = expr.is_Pow and not self._moves(expr.exp)
        if power and (not moving or compare(self.context, self.facts, expr.exp, ">=")):
            return self(expr.base) ** expr.exp
        if not moving:
            return -expr if compare(self.context, self.facts, expr, "<=") else sp.Abs(expr)
        if isinstance(expr, sp.exp):
            return sp.exp(sp.Add(*map(self._above, sp.Add.make_args(sp.expand_mul(expr.args[0])))))
        if isinstance(expr, sp.Abs):
            return self(expr.args[0])
        return definitions.greatest_size(expr) or self._atom(expr)

    def _moves(self, expr: sp.Expr) -> bool:
        return any(atoms_in(expr, variable) for variable in self.variables)

    def _above(self, term: sp.Expr) -> sp.Expr:
        if not self._moves(term):
            return term
        return sp.S.Zero if compare(self.context, self.facts, term, "<=") else self(term)

    def _atom(self, expr: sp.Expr) -> sp.Expr:
        match meaning_of(expr):
            case Tail() if self.keep_tails:
                return expr
            case Tail() | LawPower():
                return sp.S.One
            case Area(law):
                return self.context.means[law] if law in self.context.means else self(expr.args[0])
            case Moment() if expr.args[0] == 0 and compare(self.context, self.facts, expr.args[1], ">="):
                return sp.S.One
            case DensityPower():
                return self._power(expr)
            case Total():
                return self._total(expr)
        raise Stuck(f"found no bound on {describe(expr)}")

    def _power(self, power: sp.Expr) -> sp.Expr:
        """If |f| <= M then |f^{*n}(x)| <= M^n x^(n-1)/(n-1)!."""
        n, point = power.args[:2]
        u = bound_variable("u")
        height = _Bounder(self.context, self.facts.assuming(ge(u, 0)), (*self.variables, u))(
            operand(power, u)
        )
        if height.has(u):
            if not compare(self.context, self.facts.assuming(ge(u, 0)), height, "<=", 1):
                raise Stuck(f"found no bound on {describe(power)}")
            height = sp.S.One
        return height**n * self(point) ** (n - 1) / sp.factorial(n - 1)

    def _total(self, expr: sp.Expr) -> sp.Expr:
        item = opened(expr)
        assert item is not None
        if not ordered(self.context, self.facts, item):
            raise Stuck(f"found no bound on {describe(expr)}")
        within = inside(self.context, self.facts, item)
        body = majorant(self.context, item.body, within, (*self.variables, item.variable), self.keep_tails)
        value = self.context.finite(item.of(body), self.facts)
        if any(isinstance(meaning_of(found), Total) for x in self.variables for found in atoms_in(value, x)):
            raise Stuck(f"found no bound on {describe(expr)}")
        return self(value)
