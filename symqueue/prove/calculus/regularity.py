"""How smooth a prepared expression is in one variable."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import gt
from symqueue.functions import declaration
from symqueue.prove import algebra, limits
from symqueue.prove.calculus import envelopes, majorants, moments, neighbourhoods
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Area,
    LawPower,
    Moment,
    Tail,
    Total,
    Value,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
)
from symqueue.prove.calculus.context import Context
from symqueue.prove.calculus.definitions import continuous_everywhere, greatest_size, in_region
from symqueue.prove.calculus.knowledge import compare, informed, inside, ordered
from symqueue.prove.facts import Facts

# Each level implies those below it. BOUNDED means bounded on every bounded part of the interval.
UNKNOWN, BOUNDED, RIGHT_CONTINUOUS, CONTINUOUS = range(4)


def of(context: Context, expr: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> int:
    """The regularity of ``expr`` on the interval from ``lo`` to ``hi``, finite ends included."""
    with context.aside():
        return _Interval(context, Accumulation(LENGTH, sp.S.Zero, x, lo, hi), facts).level(expr)


@dataclass(frozen=True)
class _Interval:
    context: Context
    range: Accumulation
    facts: Facts

    @property
    def within(self) -> Facts:
        return inside(self.context, self.facts, self.range, closed=True)

    def level(self, expr: sp.Expr) -> int:
        x = self.range.variable
        if not expr.has(x):
            return CONTINUOUS
        if not atoms_in(expr, x):
            known = informed(self.context, self.facts, expr, self.range.lo, self.range.hi)
            if limits.continuous(expr, x, self.range.lo, self.range.hi, known):
                return CONTINUOUS
        level = self._by_structure(expr)
        return level if level > UNKNOWN or not atoms_in(expr, x) else self._by_majorant(expr)

    def _lowest(self, *parts: sp.Expr) -> int:
        return min(map(self.level, parts), default=CONTINUOUS)

    def _by_structure(self, expr: sp.Expr) -> int:
        x = self.range.variable
        if expr.is_Add or expr.is_Mul or continuous_everywhere(expr):
            return self._lowest(*expr.args)
        if expr.is_Pow and not expr.exp.has(x) and compare(self.context, self.facts, expr.exp, ">="):
            whole = self.facts.integer(expr.exp) or compare(self.context, self.within, expr.base, ">=")
            return self.level(expr.base) if whole else UNKNOWN
        if expr.is_Pow:
            clear = compare(self.context, self.within, expr.base, "!=" if expr.exp.is_Integer else ">")
            return CONTINUOUS if clear and self._lowest(*expr.args) == CONTINUOUS else UNKNOWN
        if isinstance(expr, sp.floor | sp.ceiling):
            return min(BOUNDED, self.level(expr.args[0]))
        if declaration(expr) is not None and (level := self._of_function(expr)) > UNKNOWN:
            return level
        if isinstance(expr, sp.Piecewise):
            return min(BOUNDED, self._lowest(*(pair.args[0] for pair in expr.args)))
        return self._of_atom(expr)

    def _of_function(self, expr: sp.Expr) -> int:
        lowest, region = self._lowest(*expr.args), declared.continuous(expr, self.range.variable)
        if lowest == CONTINUOUS and in_region(self.context, self.within, region):
            return CONTINUOUS
        return min(BOUNDED, lowest) if greatest_size(expr) is not None else UNKNOWN

    def _of_atom(self, expr: sp.Expr) -> int:
        x = self.range.variable
        match meaning_of(expr):
            case Value(name) if self.context.unknowns[name].kind == "continuous":
                return self._lowest(*expr.args)
            case Tail() | LawPower() as meaning:
                index = 0 if isinstance(meaning, Tail) else 1
                others = sp.Tuple(*expr.args[:index], *expr.args[index + 1 :])
                return (
                    RIGHT_CONTINUOUS if not (expr.args[index] - x).has(x) and not others.has(x) else BOUNDED
                )
            case Area():
                return self.level(expr.args[0])
            case Moment(law) if not expr.args[0].has(x):
                with self.context.attempt():
                    moments.moment(self.context, law, expr.args[0], expr.args[1], self.within)
                    return self.level(expr.args[1]) if self.level(expr.args[1]) == CONTINUOUS else UNKNOWN
            case Total():
                item = opened(expr)
                assert item is not None
                return self._of_total(item)
        return UNKNOWN

    def _of_total(self, item: Accumulation) -> int:
        context, x = self.context, self.range.variable
        if item.measure == LENGTH and not item.body.has(x):
            with context.attempt():
                if not item.bounded:
                    context.finite(item, self.within)
                else:
                    context.require_convergence(item, self.within)
                return CONTINUOUS if self._lowest(item.lo, item.hi) == CONTINUOUS else UNKNOWN
        if self._is_convolution(item):
            return CONTINUOUS
        if item.lo.has(x) or item.hi.has(x) or not ordered(context, self.facts, item):
            return UNKNOWN
        level = _Interval(context, self.range, inside(context, self.facts, item)).level(item.body)
        if item.measure == COUNTING and item.bounded:
            return level
        # Dominated convergence carries the regularity of the terms over to the total.
        with context.attempt():
            both = inside(context, self.within, item)
            bound = majorants.majorant(context, item.body, both, (x, item.variable))
            if not bound.has(x):
                context.finite(item.of(bound), self.facts)
                return max(level, BOUNDED)
        with context.attempt():
            point = bound_variable(x.name)
            there = inside(context, self.facts, replace(self.range, variable=point), closed=True)
            near = neighbourhoods.around(context, there, x, point).assuming(*self.within.hypotheses)
            envelopes.dominate(context, item, x, point, near, there)
            return max(level, BOUNDED)
        return UNKNOWN

    def _is_convolution(self, item: Accumulation) -> bool:
        """Whether ``item`` is the integral of ``f(u) g(x - u)`` over [0, x], with both locally bounded."""
        context, x, u = self.context, self.range.variable, item.variable
        if (item.measure, item.lo, item.hi) != (LENGTH, 0, x) or not compare(context, self.within, x, ">="):
            return False
        v, both = bound_variable("v"), inside(context, self.within, item)
        outside = Facts(tuple(fact for fact in self.facts.hypotheses if x not in fact.free_symbols))
        apart = outside.assuming(gt(u, 0), gt(v, 0))
        for factor in algebra.factors(item.body, informed(context, both, item.body)):
            if not factor.has(u):
                if self.level(factor) < CONTINUOUS:
                    return False
                continue
            shifted = context.put(factor, x, u + v, apart)
            shifted = shifted.replace(lambda e: e.is_Add, sp.expand_mul)
            part, variable = (shifted, v) if factor.has(x) else (factor, u)
            if factor.has(x) and shifted.has(u):
                # An elementary factor may join the two, if it is continuous: these are everywhere.
                if continuous_everywhere(factor) and all(arg.is_polynomial(x, u) for arg in factor.args):
                    continue
                return False
            if of(context, part, variable, sp.S.Zero, sp.oo, outside) < BOUNDED:
                return False
        return True

    def _by_majorant(self, expr: sp.Expr) -> int:
        x = self.range.variable
        with self.context.attempt():
            bound = majorants.majorant(self.context, expr, self.within, (x,))
            return min(BOUNDED, self.level(bound))
        return UNKNOWN


def analytic(context: Context, expr: sp.Expr, x: sp.Symbol, facts: Facts) -> bool:
    """Whether ``expr`` is a real-analytic function of ``x`` wherever ``facts`` hold."""
    if not expr.has(x) or expr == x:
        return True
    if not all(analytic(context, arg, x, facts) for arg in expr.args):
        return False
    if expr.is_Add or expr.is_Mul or in_region(context, facts, declared.smooth(expr, x)):
        return True
    if expr.is_Pow and expr.exp.is_Integer:
        return bool(expr.exp > 0) or compare(context, facts, expr.base, "!=")
    if expr.is_Pow:
        return compare(context, facts, expr.base, ">")
    is_transform = isinstance(meaning_of(expr), Moment) and not expr.args[0].has(x)
    return is_transform and compare(context, facts, expr.args[1], ">")
