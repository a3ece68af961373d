"""The function that is exported for a formula, and its error as measured over the formula's domain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from symqueue.claims.relations import IsInteger, Statement
from symqueue.codegen.export.errors import Accuracy, Point, Reference, at_points, portable_values
from symqueue.codegen.export.fallback import no_worse
from symqueue.codegen.export.modules import Routine
from symqueue.codegen.export.points import Sampler
from symqueue.codegen.export.sums import forms
from symqueue.codegen.graph.describe import signature
from symqueue.codegen.graph.ir import walk
from symqueue.codegen.graph.operations import DECLARED, FUNCTIONS

POINTS = 32


@dataclass(frozen=True)
class Domain:
    """A formula, and where it is measured. ``loads`` are its abbreviations such as rho."""

    expr: sp.Expr
    symbols: tuple[sp.Symbol, ...]
    conditions: tuple[Statement, ...] = ()
    loads: tuple[sp.Expr, ...] = ()

    @cached_property
    def body(self) -> sp.Expr:
        return signature(self.symbols, self.expr)[1]

    @property
    def sampler(self) -> Sampler:
        ends = {x for part in self.expr.atoms(sp.Sum) for x in part.args[1][1:] if x in self.symbols}
        return Sampler(self.symbols, [*self.conditions, *map(IsInteger, sorted(ends, key=str))])

    @cached_property
    def far_points(self) -> list[Point]:
        return self.sampler.far_points(2 * POINTS)

    def reference(self, count: int) -> Reference:
        return Reference(self.body, self.sampler.points(self.expr, self.loads, count))


def routine_of(body: sp.Expr, count: int) -> Routine:
    """The function of ``body``, in ``count`` placeholders, as yet without names of its own or notes."""
    stable, loops, written, _ = forms(body, count)
    return Routine("f", [f"x{j}" for j in range(count)], stable, [], loops, source=written)


@lru_cache(maxsize=256)
def for_doubles(domain: Domain) -> Routine:
    count = len(domain.symbols)
    stable, loops, written, closed = forms(domain.body, count)
    signed = [any(point[j] < 0 for point in domain.far_points) or not domain.far_points for j in range(count)]
    in_doubles = no_worse(stable, written, closed, [*signed, *[True] * len(loops)])
    return replace(routine_of(domain.body, count), in_doubles=in_doubles)


@lru_cache(maxsize=256)
def accuracy_of(domain: Domain) -> Accuracy:
    if lacks(routine := for_doubles(domain), "numpy"):
        return Accuracy(0.0, None, 0)
    reference = domain.reference(POINTS)
    return reference.accuracy(portable_values(routine, reference.points))


@lru_cache(maxsize=256)
def stated_error(domain: Domain) -> list[str]:
    """What the documentation says of the error. A loop is slow, and would not end at far points."""
    routine = for_doubles(domain)
    if routine.loops and not lacks(routine, "numpy"):
        found = at_points(routine, domain.body, domain.sampler.small_points(POINTS // 2))
    else:
        found = accuracy_of(domain)
    if not found.points:
        return ["Error: not measured, for want of a point with a value."]
    lines = [f"Worst relative error at {found.points} points of moderate size: {found.bound}."]
    if (
        domain.symbols
        and not routine.loops
        and (far := at_points(routine, domain.body, domain.far_points)).points
    ):
        lines.append(
            f"Over the whole range of doubles it misses 1e-12 at {far.misses} of {far.points} points."
        )
    return [*lines, "This is a measurement, not a bound."]


def lacks(routine: Routine, language: str, guarded: bool = False) -> str | None:
    """The name of a function in ``routine`` that has no form in ``language``."""
    if guarded and language != "mpmath" and routine.loops:
        return "guarded Sum"
    ops = (node.op for node in walk(*routine.graphs) if node.op in DECLARED)
    return next((DECLARED[op].name for op in ops if getattr(FUNCTIONS[op], language) is None), None)
