"""Lowering in which the sums, integrals and derivatives of arbitrary things are taken to exist."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp

from symqueue.claims import domain, operators
from symqueue.claims.relations import IsInteger, Relation, Statement, le
from symqueue.claims.trees import node
from symqueue.prove.calculus import neighbourhoods
from symqueue.prove.calculus.arbitrary.derivatives import derivative
from symqueue.prove.calculus.arbitrary.normal import Normaliser
from symqueue.prove.calculus.arbitrary.written import Written
from symqueue.prove.calculus.atoms import COUNTING, atoms_in, bound_variable, total
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.calculus.instances import Rule
from symqueue.prove.calculus.lowering import Lowering
from symqueue.prove.calculus.records import readable
from symqueue.prove.facts import Facts

HIGHEST_ORDER = 6


@dataclass(frozen=True)
class Granting(Lowering):
    """``nested`` is true under a binder or in a case, where what is written need not exist everywhere."""

    written: Written = field(default_factory=Written)
    nested: bool = False

    @property
    def normaliser(self) -> Normaliser:
        return Normaliser(self.context, self.written, self.facts)

    def binding(self, symbol: sp.Symbol, value: sp.Expr, facts: Facts) -> Granting:
        environment = {**self.environment, symbol: value}
        return Granting(self.context, environment, facts, written=self.written, nested=True)

    def survey(self, statements: Iterable[Statement]) -> None:
        """Learn what exists, so that each part of the goal may rest on what the others write."""
        for side in (side for item in statements for side in item.expressions()):
            if side.has(sp.Sum, sp.Integral, sp.Product):
                with self.context.attempt(), self.context.aside():
                    self._surveyed(side)
        self.context.lowered.clear()
        self.context.known.clear()

    def _surveyed(self, expr: sp.Basic) -> None:
        if isinstance(expr, sp.Sum | sp.Integral | sp.Product) and self.written.occurs_in(expr):
            with self.context.attempt():
                self._register(expr)
        elif expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.log | sp.exp | sp.Abs):
            for arg in expr.args:
                self._surveyed(arg)

    def _register(self, expr: sp.Expr) -> None:
        body, (symbol, lo, hi) = expr.args
        if isinstance(expr, sp.Integral) or expr.args[1].has(sp.oo, -sp.oo):
            self.normaliser.grant(self.accumulation(expr))
        if not isinstance(expr, sp.Integral):  # an integrand may be undefined at some points
            k = bound_variable(symbol.name, integer=True)
            ends = (le(a, b) for a, b in ((self.side(lo), k), (k, self.side(hi))))
            guards = tuple(end for end in ends if not (end.lhs.is_infinite or end.rhs.is_infinite))
            there = self.binding(symbol, k, self.facts.assuming(*guards))
            for condition in filter(self._is_granted, domain.conditions(body)):
                self.context.rules += (Rule((k,), guards, there.statement(condition)),)

    def _is_granted(self, condition: Statement) -> bool:
        return any(map(self.written.occurs_in, condition.expressions()))

    def defined(self, expr: sp.Expr) -> sp.Expr:
        """The conditions on arbitrary things are granted. The others are shown."""
        here = self
        for condition in domain.conditions(expr):
            with self.context.aside():
                prepared = replace(here, keep=False).statement(condition)
                if self._is_granted(condition):
                    here = replace(here, facts=here.facts.assuming(prepared))
                else:
                    here.require(prepared, "so that an expression is defined")
        return here(expr)

    def _lower(self, expr: sp.Expr) -> sp.Expr:
        special = (sp.Sum, sp.Integral, sp.Product, sp.Derivative, sp.Limit, operators.Operator)
        if not isinstance(expr, special):
            return super()._lower(expr)
        if isinstance(expr, sp.Limit | operators.Operator) or not self.written.occurs_in(expr):
            return Lowering(self.context, self.environment, self.facts).side(expr)
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr)
        item = self.accumulation(expr)
        if isinstance(expr, sp.Product):
            return self._noted("a product, factor by factor", expr, self.normaliser.product(item))
        if self.written.whole and not self.nested and atoms_in(item.body, item.variable):
            return total(item)
        value = self.normaliser.total(item)
        if value != total(item):
            rule = "linearity and shifts of a sum" if item.measure == COUNTING else "linearity of an integral"
            self.context.equate(rule, item, value, self.facts)
        return value

    def _derivative(self, expr: sp.Derivative) -> sp.Expr:
        body, (symbol, order) = expr.args
        if not (order.is_Integer and 0 <= order <= HIGHEST_ORDER) or symbol not in self.environment:
            raise Stuck(f"no rule for {describe(expr)}")
        if order == 0:
            return self(body)
        if order > 1:
            body = node(sp.Derivative, body, sp.Tuple(symbol, order - 1))
        point, x = self(symbol), bound_variable(symbol.name)
        near = self.binding(symbol, x, neighbourhoods.around(self.context, self.facts, x, point))
        with self.context.aside():
            for condition in domain.conditions(body):
                if isinstance(condition, IsInteger) and symbol in condition.free_symbols:
                    raise Stuck(f"{describe(body)} is defined at isolated points only")
                near = replace(near, facts=near.facts.assuming(near.statement(condition)))
            value = derivative(near.normaliser, near(body), x, point)
            value = self.normaliser.put(value, x, point)
        return self._noted("product, chain and Leibniz rules", expr, value)

    def _noted(self, rule: str, expr: sp.Expr, value: sp.Expr) -> sp.Expr:
        if not self.nested and (shown := readable(value)) != expr:
            self.note(rule, Relation(expr, "=", shown))
        return value
