"""Limits of expressions that hold atoms."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims import declared, domain
from symqueue.claims.relations import IsInteger, Or, Relation, Statement, gt, lt
from symqueue.claims.trees import node
from symqueue.prove import limits
from symqueue.prove.calculus import (
    accumulation,
    definitions,
    differentiation,
    envelopes,
    linearity,
    moments,
    neighbourhoods,
)
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    Moment,
    Tail,
    Total,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, informed, inside, is_zero, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering

MOST_DERIVATIVES = 4


def lower(here: Lowering, expr: sp.Limit) -> sp.Expr:
    """Lower the body beside the point and take its limit, over the integers if its variable is one."""
    context, (body, symbol, point, direction) = here.context, expr.args
    point, side = replace(here, keep=False).side(point), str(direction)
    conditions = domain.conditions(body)
    integer = point.is_infinite and (symbol in context.integers or IsInteger(symbol) in conditions)
    x = bound_variable(symbol.name, integer)
    near = here.binding(symbol, x, neighbourhoods.beside(context, here.facts, x, point, side))
    plain = not body.has(sp.Sum, sp.Integral, sp.Derivative, sp.Limit, sp.Product, sp.Piecewise)
    with context.aside():
        prepared = [near.statement(condition) for condition in conditions]
    halves = (
        [near.assuming(op(x, point)) for op in (gt, lt)] if side == "+-" and not point.is_infinite else [near]
    )
    if not (
        plain and any(all(_isolated(half, item, x, point, side) for item in prepared) for half in halves)
    ):
        for condition in prepared:
            near.require(condition, "near the point of a limit")
    value = near(body)
    if atoms_in(value, x):
        approach = _Approach(context, x, point, side, here.facts, near.facts)
        result = approach.limit_of_whole(value)
        context.equate(
            "limit, from the limits of the parts",
            node(sp.Limit, value, x, point, direction),
            result,
            here.facts,
        )
        return result
    return _elementary(context, value, x, point, side, here.facts)


def _isolated(near: Lowering, condition: Statement, x: sp.Symbol, point: sp.Expr, side: str) -> bool:
    """Whether the elementary limit prover can be left to deal with this condition for being defined.

    It sees the evaluated body, and a limit of that is a limit of the body as written if the latter is defined
    at points arbitrarily near. That is so when the condition holds beside the point, or says that something
    with a non-zero limit or a non-zero derivative does not vanish.
    """
    if near.holds(condition):
        return True
    if isinstance(condition, Or):
        positive = (part for part in condition.parts if isinstance(part, Relation) and part.op == ">")
        return any(_isolated(near, part, x, point, side) for part in positive)
    if not isinstance(condition, Relation) or atoms_in(condition.lhs, x) or condition.rhs != 0:
        return False
    outside = Facts(tuple(item for item in near.facts.hypotheses if x not in item.free_symbols))
    expr = condition.lhs
    for _ in range(3 if condition.op == "!=" and not point.is_infinite else 1):
        value = limits.limit(expr, x, point, side, outside)
        if value and (
            value.expr is sp.oo or outside.compare(value.expr, "!=" if condition.op == "!=" else ">")
        ):
            return condition.op in ("!=", ">", ">=")
        expr = expr.diff(x)
    return False


def _elementary(
    context: Context, expr: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str, facts: Facts
) -> sp.Expr:
    value = limits.limit(expr, x, point, side, informed(context, facts, expr, point))
    if value is None:
        raise Stuck(f"found no limit of {describe(expr)}")
    context.adopt(value.steps, facts)
    return value.expr


def _fraction(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """A numerator and a denominator, which does not vanish where ``expr`` is defined."""
    if expr.is_Pow and expr.exp.is_Integer and expr.has(x):
        top, bottom = _fraction(expr.base, x)
        return (top**expr.exp, bottom**expr.exp) if expr.exp > 0 else (bottom**-expr.exp, top**-expr.exp)
    if not (expr.is_Add or expr.is_Mul):
        return expr, sp.S.One
    tops, bottoms = zip(*(_fraction(arg, x) for arg in expr.args), strict=True)
    if expr.is_Mul:
        return sp.Mul(*tops), sp.Mul(*bottoms)
    powers: dict[sp.Expr, int] = {}
    for factor in (factor for bottom in bottoms for factor in sp.Mul.make_args(bottom)):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        powers[base] = max(powers.get(base, 0), power)
    common = sp.Mul(*(base**power for base, power in powers.items()))
    return sp.Add(*(top * (common / bottom) for top, bottom in zip(tops, bottoms, strict=True))), common


@dataclass(frozen=True)
class _Approach:
    """``x`` tends to ``point``; ``near`` holds on the way and ``facts`` throughout."""

    context: Context
    x: sp.Symbol
    point: sp.Expr
    side: str
    facts: Facts
    near: Facts

    def limit_of_whole(self, expr: sp.Expr) -> sp.Expr:
        """First cancel the parts that have no limit of their own; failing that, take it as it stands."""
        with self.context.attempt():
            return self.limit(tidy(self.context, self.near, expr))
        return self.limit(expr)

    def limit(self, expr: sp.Expr) -> sp.Expr:
        value = self._extended(expr)
        if value.has(sp.oo, -sp.oo):
            raise Stuck(f"{describe(expr)} has no finite limit")
        return value

    def _extended(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(self.x):
            return expr
        if not atoms_in(expr, self.x):
            with self.context.aside():
                return _elementary(self.context, expr, self.x, self.point, self.side, self.facts)
        if expr.is_Add or expr.is_Mul:
            failures: list[str] = []
            with self.context.attempt(failures):
                plain = expr.func(*(arg for arg in expr.args if not atoms_in(arg, self.x)))
                return expr.func(
                    self.limit(plain), *(self.limit(arg) for arg in expr.args if atoms_in(arg, self.x))
                )
            with self.context.attempt():
                return self._quotient(expr)
            if expr.is_Mul and any(arg.is_Add and atoms_in(arg, self.x) for arg in expr.args):
                with self.context.attempt():
                    parts = linearity.terms(self.context, expr, self.x, self.near)
                    if len(parts) > 1:
                        return sp.Add(*(factor * self.limit(core) for core, factor in parts.items()))
            raise Stuck(failures[0])
        if declared.continuous(expr, self.x) is not None:
            reached = node(type(expr), *map(self.limit, expr.args))
            if definitions.in_region(self.context, self.facts, declared.continuous(reached)):
                return expr.func(*reached.args)
        if expr.is_Pow:
            args = [self.limit(arg) for arg in expr.args]
            whole = expr.exp.is_Integer
            if (whole and expr.exp > 0) or compare(self.context, self.facts, args[0], "!=" if whole else ">"):
                return expr.func(*args)
        return self._of_atom(expr)

    def _quotient(self, expr: sp.Expr) -> sp.Expr:
        """L'Hopital's rule for 0/0.

        The last derivative of the denominator has a limit other than 0, so by Rolle's theorem none of the
        earlier ones vanishes near the point.
        """
        context, (top, bottom) = self.context, _fraction(expr, self.x)
        if not bottom.has(self.x) or self.point.is_infinite:
            raise Stuck
        for order in range(MOST_DERIVATIVES + 1):
            above, below = self.limit(sp.expand_mul(top)), self.limit(sp.expand_mul(bottom))
            if compare(context, self.facts, below, "!="):
                if order:
                    written = (
                        node(sp.Limit, e, self.x, self.point, sp.Symbol(self.side))
                        for e in (expr, top / bottom)
                    )
                    context.equate("l'Hopital's rule for 0/0", next(written), next(written), self.facts)
                return above / below
            if not (is_zero(context, self.facts, above) and is_zero(context, self.facts, below)):
                break
            top, bottom = (differentiation.derivative(context, e, self.x, self.near) for e in (top, bottom))
        raise Stuck

    def _dominated(self, item: Accumulation) -> sp.Expr:
        """The limit of a sum or integral over a fixed range, taken inside it."""
        context = self.context
        if not (item.measure == COUNTING and item.bounded):
            envelopes.dominate(context, item, self.x, self.point, self.near, self.facts)
        within = replace(self, facts=inside(context, self.facts, item), near=inside(context, self.near, item))
        with context.aside():
            reached = item.of(within.limit(item.body))
        written = node(sp.Limit, total(item), self.x, self.point, sp.Symbol(self.side))
        context.equate("dominated convergence", written, reached, self.facts)
        return accumulation.finite(context, reached, self.facts)

    def _of_atom(self, expr: sp.Expr) -> sp.Expr:
        match meaning_of(expr):
            case Tail() if self._extended(expr.args[0]) is sp.oo:
                return sp.S.Zero
            case Moment(law) if not expr.args[0].has(self.x):
                # Finite on the way and at the limit, and monotone in its argument.
                return moments.moment(self.context, law, expr.args[0], self.limit(expr.args[1]), self.facts)
            case Area() | Total():
                item = opened(expr)
                assert item is not None
                if not (item.lo.has(self.x) or item.hi.has(self.x)):
                    return self._dominated(item)
                if not item.body.has(self.x):
                    lo, hi = self._extended(item.lo), self._extended(item.hi)
                    jumps = item.measure != LENGTH and any(
                        old.has(self.x) and not new.is_infinite for old, new in ((item.lo, lo), (item.hi, hi))
                    )
                    if not jumps and self._inside(item, lo, hi):
                        return accumulation.finite(self.context, replace(item, lo=lo, hi=hi), self.facts)
        raise Stuck(f"found no limit of {describe(expr)}")

    def _inside(self, item: Accumulation, lo: sp.Expr, hi: sp.Expr) -> bool:
        """Whether the moving range grows towards its limit, where the total is the limit by definition."""
        if lo is sp.oo or hi is -sp.oo:
            return False
        from_above = lo is -sp.oo or compare(self.context, self.near, item.lo, ">=", lo)
        return from_above and hi is sp.oo and item.lo == lo
