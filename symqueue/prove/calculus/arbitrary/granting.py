"""Lowering in which the sums, integrals and derivatives of arbitrary things are taken to exist."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp

from symqueue.claims import domain, operators
from symqueue.claims.relations import IsInteger, Relation, Statement, le
from symqueue.claims.trees import fresh_symbol, node, real_symbol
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
_INTEGRALS = (operators.Laplace, operators.Convolution)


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
            if side.has(sp.Sum, sp.Integral, sp.Product, *_INTEGRALS):
                with self.context.attempt(), self.context.aside():
                    self._surveyed(side)
        self.context.lowered.clear()
        self.context.known.clear()

    def _surveyed(self, expr: sp.Basic) -> None:
        with self.context.attempt():
            expr = self._spelt_out(expr)
        if isinstance(expr, sp.Sum | sp.Integral | sp.Product) and self.written.occurs_in(expr):
            with self.context.attempt():
                self._register(expr)
        elif expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.log | sp.exp | sp.Abs):
            for arg in expr.args:
                self._surveyed(arg)

    def _spelt_out(self, expr: sp.Basic) -> sp.Basic:
        """A transform or convolution of arbitrary functions as its integral."""
        if not (isinstance(expr, _INTEGRALS) and self.written.occurs_in(expr)):
            return expr
        f, *other, point = expr.args
        u = fresh_symbol(real_symbol("u"), {*expr.atoms(sp.Symbol), *self.environment})
        back = node(sp.Mul, sp.S.NegativeOne, u)
        if other:
            with self.context.aside():
                self.require(le(0, self(point)), "the argument of a convolution")
            factors = operators.apply(f, node(sp.Add, point, back)), operators.apply(other[0], u)
        else:
            factors = node(sp.exp, node(sp.Mul, point, back)), operators.apply(f, u)
        return node(sp.Integral, node(sp.Mul, *factors), sp.Tuple(u, 0, point if other else sp.oo))

    def _register(self, expr: sp.Expr) -> None:
        body, (symbol, lo, hi) = expr.args
        if isinstance(expr, sp.Integral) or expr.args[1].has(sp.oo, -sp.oo):
            self.normaliser.grant(self.accumulation(expr))
        if not isinstance(expr, sp.Integral):  # an integrand may be undefined at some points
            k = bound_variable(symbol.name, integer=True)
            ends = ((self.side(lo), k), (k, self.side(hi)))
            guards = tuple(le(a, b) for a, b in ends if not (a.is_infinite or b.is_infinite))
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
        expr = self._spelt_out(expr)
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
