"""Bounds on the body of a sum or integral that do not depend on a parameter, for dominated convergence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.relations import eq, ge, gt, le, lt
from symqueue.prove import algebra, limits
from symqueue.prove.calculus import definitions, knowledge, linearity, majorants, neighbourhoods, partial_sums
from symqueue.prove.calculus.atoms import Accumulation, Value, atoms_in, bound_variable, meaning_of
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.facts import Facts
from symqueue.prove.series.context import defined


def majorant(context: Context, expr: sp.Expr, facts: Facts, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """:func:`majorants.majorant`, with bounds for partial sums and for bounded unknown functions too."""
    factors = (_capped(context, factor, facts, variables) for factor in sp.Mul.make_args(expr))
    return majorants.majorant(context, sp.Mul(*factors), facts, variables)


def _capped(context: Context, expr: sp.Expr, facts: Facts, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """Something at least as large in absolute value as ``expr``."""
    if (whole := _complete_gamma(expr, facts)) is not None:
        return whole
    moving = [found for found in atoms_in(expr) if found.has(*variables)]
    if not moving:
        return expr
    if (found := partial_sums.whole_series(context, expr, facts)) and not found.value.has(*variables):
        return found.value
    unknown = [found for found in moving if isinstance(meaning_of(found), Value)]
    if unknown and _within_one(context, expr, unknown[0], facts):
        return sp.S.One
    if expr.is_Add or expr.is_Mul:
        parts = [_capped(context, arg, facts, variables) for arg in expr.args]
        if parts != list(expr.args):
            return expr.func(*(majorants.majorant(context, part, facts, variables) for part in parts))
    return expr


def _complete_gamma(expr: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The gamma function of which ``expr`` is a part, if it is one."""
    if not isinstance(expr, sp.lowergamma | sp.uppergamma):
        return None
    order, argument = expr.args
    if not (facts.positive(order) and facts.nonnegative(argument)):
        return None
    return sp.factorial(order - 1) if order.is_integer else sp.gamma(order)


def _within_one(context: Context, expr: sp.Expr, call: sp.Expr, facts: Facts) -> bool:
    """Whether ``|expr| <= 1``, by its form or by a lemma on the unknown function that ``call`` applies."""
    if knowledge.compare(context, facts, sp.Abs(expr), "<=", 1):
        return True
    for lemma in context.lemmas:
        sides = list(lemma.statement.expressions())
        for side in sides if any(side.is_Rational for side in sides) else ():
            for pattern in sorted(side.atoms(AppliedUndef), key=sp.default_sort_key):
                slots = set(pattern.args) & set(lemma.variables)
                if Value(pattern.name) != meaning_of(call) or len(slots) != len(call.args):
                    continue
                values = context.environment | dict(zip(pattern.args, call.args, strict=True))
                there = replace(context, environment=values, lemmas=(lemma,), thorough=False)
                with context.attempt():
                    context.provers.settle(there, le(sp.Abs(expr), 1), facts)
                    return True
    return False


def converges(context: Context, item: Accumulation, facts: Facts) -> bool:
    """Whether ``item`` converges absolutely by comparison with its :func:`majorant`."""
    within = knowledge.inside(context, facts, item)
    with context.attempt():
        with context.aside():
            bound = majorant(context, item.body, within, (item.variable,))
            if bound == item.body or not knowledge.ordered(context, facts, item):
                raise Stuck
            context.finite(item.of(bound), facts)
        return True
    return False


def dominate(
    context: Context, item: Accumulation, x: sp.Symbol, point: sp.Expr, near: Facts, facts: Facts
) -> None:
    """Return only if one summable function bounds the body for all ``x`` near ``point`` that obey ``near``.

    ``facts`` do not mention ``x``. A factor that is free of the variable of ``item`` must have a finite
    limit, and is then bounded near the point.
    """
    if not knowledge.ordered(context, facts, item):
        raise Stuck(f"the range of {describe(item)} may run downwards")
    with context.aside():
        within = knowledge.inside(context, near, item)
        for core, factor in linearity.terms(context, item.body, item.variable, within).items():
            envelope = _Envelope(context, item, x, point, within, facts)
            envelope.require_bounded(factor)
            parts = algebra.factors(core, knowledge.informed(context, within, core))
            bound = sp.Mul(*map(envelope.of, parts))
            context.finite(item.of(bound), envelope.facts)


@dataclass
class _Envelope:
    """Bounds each factor in turn. ``facts`` grow by what is assumed of the new constants in the bounds."""

    context: Context
    item: Accumulation
    x: sp.Symbol
    point: sp.Expr
    within: Facts
    facts: Facts

    def require_bounded(self, factor: sp.Expr) -> None:
        x = self.x
        size = majorant(self.context, factor, self.within, (x,)) if atoms_in(factor, x) else factor
        if not size.has(x) or self._smooth(size):
            return
        if not knowledge.compare(self.context, self.within, sp.Abs(size), "<=", 1):
            raise Stuck(f"found no bound on {describe(factor)}")

    def of(self, factor: sp.Expr) -> sp.Expr:
        context, x, within = self.context, self.x, self.within
        if not factor.has(x):
            return majorants.majorant(context, factor, within, (x,))
        if atoms_in(factor, x):
            return sp.Mul(*map(self.of, sp.Mul.make_args(majorant(context, factor, within, (x,)))))
        if (size := definitions.greatest_size(factor)) is not None:
            return size
        if (whole := _complete_gamma(factor, within)) is not None and not whole.has(x):
            return whole
        if not self.point.is_infinite and (bound := self._power(factor) or self._at_an_end(factor)):
            return bound
        for bound in (sp.S.One, *self._at_the_point(factor)):
            if knowledge.compare(context, within, sp.Abs(factor), "<=", bound):
                return bound
        if self.point.is_infinite and (bound := self._far_out(factor)):
            return bound
        raise Stuck(f"found no bound on {describe(factor)} that is free of {self.x.name}")

    def _smooth(self, expr: sp.Expr) -> bool:
        if self.point.is_infinite:
            return False
        there = knowledge.informed(self.context, self.facts, expr).assuming(eq(self.x, self.point))
        return limits.derivative(expr, self.x, sp.S.One, there) is not None and defined(expr, there)

    def _at_the_point(self, factor: sp.Expr) -> list[sp.Expr]:
        value = sp.nan if self.point.is_infinite else factor.xreplace({self.x: self.point})
        usable = not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)
        outside = knowledge.inside(self.context, self.facts, self.item)
        return [sp.Abs(value)] if usable and defined(value, outside) else []

    def _power(self, factor: sp.Expr) -> sp.Expr | None:
        """``|b(x)|^k <= B^k`` for any ``B`` above ``|b|`` at the point."""
        if not factor.is_Pow or factor.exp.has(self.x) or factor.base.has(self.item.variable):
            return None
        if not (self._smooth(factor.base) and self.within.nonnegative(factor.exp)):
            return None
        size, above = sp.Abs(factor.base.xreplace({self.x: self.point})), bound_variable("B")
        if self.within.compare(sp.Abs(factor.base), "<=", 1) and not self.facts.compare(size, "<", 1):
            return sp.S.One
        marks = [mark for mark in (sp.Rational(1, 4), sp.S.Half, 1) if self.facts.compare(size, "<", mark)]
        self.facts = self.facts.assuming(gt(above, 0), *(lt(above, mark) for mark in marks[:1]))
        return above**factor.exp

    def _at_an_end(self, factor: sp.Expr) -> sp.Expr | None:
        """A positive factor that is monotone around the point is largest at an end of a neighbourhood."""
        context, x = self.context, self.x
        if not self.facts.positive(self.point):
            return None
        around = knowledge.inside(
            context, neighbourhoods.around(context, self.facts, x, self.point), self.item
        )
        direction = _direction(factor, x, around.assuming(gt(x, 0)))
        if direction == 0:
            return None
        end = bound_variable(x.name)
        self.facts = neighbourhoods.around(context, self.facts, end, self.point).assuming(gt(end, 0))
        return factor.xreplace({x: end})

    def _far_out(self, factor: sp.Expr) -> sp.Expr | None:
        """A positive factor that decreases from 1 onwards is at most its value there."""
        onwards = knowledge.inside(self.context, self.facts, self.item).assuming(ge(self.x, 1))
        falling = self.point is sp.oo and _direction(factor, self.x, onwards) < 0
        return factor.xreplace({self.x: sp.S.One}) if falling else None


def _direction(factor: sp.Expr, x: sp.Symbol, facts: Facts) -> int:
    """1 or -1 if ``factor`` is non-negative and rises or falls with ``x`` wherever ``facts`` hold."""
    if not (defined(factor, facts) and facts.nonnegative(factor)):
        return 0
    slope = limits.derivative(factor, x, sp.S.One, facts)
    if slope is None:
        return 0
    return -1 if facts.nonnegative(-slope.expr) else int(facts.nonnegative(slope.expr))
