"""A distribution function given by a formula, as atoms and a density."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.relations import Statement, from_sympy, ge, gt, iff, lt
from symqueue.prove.calculus import differentiation, regularity
from symqueue.prove.calculus.atoms import LENGTH, Accumulation
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, holds, tidy
from symqueue.prove.facts import Facts


@dataclass(frozen=True)
class Integrator:
    """``masses`` are pairs of a point and the jump there, the origin first."""

    variable: sp.Symbol
    masses: tuple[tuple[sp.Expr, sp.Expr], ...]
    density: sp.Expr

    @property
    def monotone(self) -> tuple[Statement, ...]:
        """What makes it non-negative and non-decreasing, for a positive ``variable``."""
        return (*(ge(mass, 0) for _, mass in self.masses), ge(self.density, 0))


def decomposed(context: Context, cdf: sp.Expr, x: sp.Symbol, facts: Facts) -> Integrator:
    """``cdf`` must be right-continuous on x >= 0, and absolutely continuous between finitely many breaks."""
    masses, densities, before = [], [], sp.S.Zero
    for lo, hi, piece in _pieces(context, sp.piecewise_fold(cdf), x, facts):
        if regularity.of(context, piece, x, lo, hi, facts) < regularity.CONTINUOUS:
            raise Stuck(f"could not show that the integrator {describe(piece)} is continuous")
        masses.append((lo, tidy(context, facts, context.put(piece, x, lo, facts) - before)))
        within = facts.assuming(gt(x, lo), *(() if hi is sp.oo else (lt(x, hi),)))
        densities.append(
            (differentiation.derivative(context, piece, x, within, almost=True), hi is sp.oo or x < hi)
        )
        before = sp.S.Zero if hi is sp.oo else context.put(piece, x, hi, facts)
    return Integrator(x, tuple(masses), sp.Piecewise(*densities))


def _pieces(
    context: Context, cdf: sp.Expr, x: sp.Symbol, facts: Facts
) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """The intervals [lo, hi) of a function whose cases are x < b for increasing b."""
    if not isinstance(cdf, sp.Piecewise):
        return [(sp.S.Zero, sp.oo, cdf)]
    pieces, lo = [], sp.S.Zero
    for piece, test in (pair.args for pair in cdf.args[:-1]):
        ends = [side for side in test.args if not side.has(x)] if test.is_Relational else []
        if len(ends) != 1 or not (
            holds(context, facts, iff(from_sympy(test), lt(x, ends[0])))
            and compare(context, facts, ends[0], ">", lo)
        ):
            raise Stuck(f"the cases of {describe(cdf)} are not of the form {x.name} < b, for increasing b")
        pieces.append((lo, ends[0], piece))
        lo = ends[0]
    return [*pieces, (lo, sp.oo, cdf.args[-1].args[0])]


def integrate(context: Context, item: Accumulation, cdf: sp.Expr, facts: Facts) -> sp.Expr:
    """The integral of the body of ``item`` against ``cdf``, a function of the same variable."""
    parts = decomposed(context, cdf, item.variable, facts)
    value = context.finite(replace(item, measure=LENGTH, body=item.body * parts.density), facts)
    for point, mass in parts.masses:
        if (
            mass == 0
            or compare(context, facts, point, "<", item.lo)
            or compare(context, facts, point, ">", item.hi)
        ):
            continue
        if not (
            compare(context, facts, item.lo, "<=", point) and compare(context, facts, point, "<=", item.hi)
        ):
            raise Stuck(f"the range may or may not hold the atom at {describe(point)}")
        value += mass * context.put(item.body, item.variable, point, facts)
    return value
