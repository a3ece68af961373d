"""The value of a definite integral. An improper one is the limit of proper ones, at each end separately."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.algebra import definition, recognised, tidy
from symqueue.prove.facts import Facts, Value
from symqueue.prove.integrals.antiderivatives import confirms, made_real, propose
from symqueue.prove.integrals.convergence import end_behaviour
from symqueue.prove.integrals.differences import frullani
from symqueue.prove.integrals.exponential import exponential_antiderivative
from symqueue.prove.integrals.pieces import MAX_PIECES, cut, order, pieces
from symqueue.prove.integrals.proposals import has_plainer_slope
from symqueue.prove.integrals.shapes import terms
from symqueue.prove.integrals.table import look_up
from symqueue.prove.limits.cases import Signs, Unknown, by_cases, defined, where_defined
from symqueue.prove.limits.derivatives import differentiate
from symqueue.prove.limits.evaluate import one_sided
from symqueue.prove.limits.growth import INFINITE
from symqueue.prove.limits.regularity import between, smooth_form, unshadowed
from symqueue.prove.renaming import remembered


@remembered
def closed_integral(body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts) -> Value | None:
    """The integral at every point of the facts. It may be infinite, or a ``Piecewise`` of cases."""
    lo, hi = sp.S(lo), sp.S(hi)
    if any(end.has(*INFINITE) and end not in INFINITE for end in (lo, hi)) or body.has(
        *INFINITE, sp.nan, sp.zoo
    ):
        return None
    body, x = unshadowed(body, x, facts, lo, hi)

    def compute(signs: Signs) -> Value:
        integration = _Integration(x, signs)
        return Value(integration.whole(_unfolded(body, x), lo, hi), tuple(integration.steps))

    return by_cases(compute, where_defined(facts, x, body, lo, hi))


def _unfolded(body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Write out each function that is defined by cases, or as another at a changed argument."""

    def plainer(part: sp.Expr) -> sp.Expr:
        found = definition(part)
        return _unfolded(found, x) if isinstance(found, sp.Function) and found.func is not sp.log else part

    return body.replace(lambda e: isinstance(e, sp.Function) and e.has(x), plainer)


@dataclass
class _Integration:
    """One case of one integral."""

    x: sp.Symbol
    signs: Signs
    steps: list[Step] = field(default_factory=list)
    cuts: int = 0

    def whole(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        x, signs = self.x, self.signs
        if lo == hi:
            return self._record("the range is empty", body, lo, hi, sp.S.Zero)
        entire = None if body.has(sp.Piecewise) else exponential_antiderivative(body, x, signs)
        if entire is not None and defined(body, signs.facts):
            ends = [
                self._end(entire, end, "+") if end in INFINITE else entire.xreplace({x: end})
                for end in (lo, hi)
            ]
            return self._fundamental(body, entire, lo, hi, ends)
        side = order(lo, hi, signs)
        if side == 0:
            return self._record("the range is empty", body, lo, hi, sp.S.Zero)
        parts = pieces(body, x, lo, hi, signs) if side > 0 else pieces(body, x, hi, lo, signs)
        total = _sum([side * self._piece(*part) for part in parts])
        if parts == [(body, lo, hi)]:
            return total
        return self._record("additivity over the pieces of the range", body, lo, hi, total)

    def _piece(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        """The integral of a body that is continuous on ``lo < x < hi``."""
        general = [self._by_antiderivative, self._by_divergence, self._by_frullani]
        general += [self._by_logarithm, self._by_parts, self._by_terms]
        # Two powers with symbolic exponents seldom have an antiderivative, and the search for one is long.
        powers = [f for f in sp.Mul.make_args(body) if f.is_Pow and f.base.has(self.x) and f.exp.free_symbols]
        general.insert(0 if len(powers) > 1 else len(general), self._by_declaration)
        for method in (self._by_table, *general):
            kept = len(self.steps)
            try:
                return method(body, lo, hi)
            except Unknown:
                del self.steps[kept:]
        raise Unknown

    def _by_table(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        found = look_up(body, self.x, lo, hi, self.signs)
        if found is None or not defined(found[0], self.signs.facts):
            raise Unknown
        return self._record(found[1], body, lo, hi, found[0])

    def _by_declaration(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        found = recognised(sp.Integral, body, self.x, lo, hi, self.signs.facts)
        if found is None:
            raise Unknown
        value = self._record(found.rule, body, lo, hi, found.value)
        self.steps[-1] = replace(self.steps[-1], facts=(*self.signs.used, *found.conditions))
        return value

    def _by_antiderivative(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        return self._with_candidate(body, propose(body, self.x, self.signs), lo, hi)

    def _with_candidate(self, body: sp.Expr, candidate: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        x, signs = self.x, self.signs
        region = between(x, lo, hi, signs.facts, (False, False))
        found = made_real(candidate, x, lo, hi, region, signs)
        if confirms(found, body, x, region):
            return self._fundamental(
                body, found, lo, hi, [self._end(found, lo, "+"), self._end(found, hi, "-")]
            )
        self.cuts += 1
        if self.cuts > MAX_PIECES or (point := cut(found, x, lo, hi, signs)) is None:
            raise Unknown
        total = _sum([self._with_candidate(body, candidate, *ends) for ends in ((lo, point), (point, hi))])
        return self._record("additivity, cutting where the antiderivative breaks", body, lo, hi, total)

    def _by_divergence(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        sides = {end_behaviour(body, self.x, *end, self.signs) for end in ((lo, "+"), (hi, "-"))} - {0}
        if len(sides) != 1:
            raise Unknown
        return self._record("divergence by comparison at an end", body, lo, hi, sides.pop() * sp.oo)

    def _by_frullani(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        found = frullani(body, self.x, self.signs) if (lo, hi) == (0, sp.oo) else None
        if found is None:
            raise Unknown
        return self._record(found[1], body, lo, hi, found[0])

    def _by_logarithm(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        """Map the range to the half line by an exponential or a logarithm, and look that up."""
        x, side = self.x, {(0, 1): -1, (1, sp.oo): 1}.get((lo, hi))
        if side is not None:
            new = _powers_of_exponentials(body.xreplace({x: sp.exp(side * x)}) * sp.exp(side * x), x)
            changes = [new]
        elif (lo, hi) == (-sp.oo, sp.oo) and body.has(sp.exp):
            changes = [_exponentials_of_logs(body.xreplace({x: s * sp.log(x)}), x) / x for s in (-1, 1)]
        else:
            raise Unknown
        for changed in changes:
            with suppress(Unknown):
                value = self._by_table(changed, sp.S.Zero, sp.oo)
                return self._record("exponential change of variable", body, lo, hi, value)
        raise Unknown

    def _by_parts(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        """Differentiate one factor, if that leaves finite end terms and an integral of the table."""
        x, signs = self.x, self.signs
        region = between(x, lo, hi, signs.facts, (False, False))
        factors = [f for f in sp.Mul.make_args(body) if f.has(x) and (f.is_Add or has_plainer_slope(f))]
        if len(factors) != 1 or smooth_form(factor := factors[0], x, region) != factor:
            raise Unknown
        other = made_real(propose(body / factor, x, signs), x, lo, hi, region, signs)
        if not confirms(other, body / factor, x, region):
            raise Unknown
        ends = [self._end(factor * other, *end) for end in ((lo, "+"), (hi, "-"))]
        rest = differentiate(factor, x) * other
        method = self._by_logarithm if (lo, hi) == (0, 1) and rest.has(sp.log(x)) else self._by_table
        value = _sum([ends[1], -ends[0], -method(rest, lo, hi)])
        return self._record("integration by parts", body, lo, hi, value)

    def _by_terms(self, body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
        parts = terms(body, self.x)
        if not 1 < len(parts) <= MAX_PIECES:
            raise Unknown
        return self._record("linearity", body, lo, hi, _sum([self._piece(part, lo, hi) for part in parts]))

    def _end(self, antiderivative: sp.Expr, end: sp.Expr, side: str) -> sp.Expr:
        if end not in INFINITE:
            there = self.signs.facts.assuming(Relation(self.x, "=", end))
            if smooth_form(antiderivative, self.x, there) is not None:
                return antiderivative.xreplace({self.x: end})
        return one_sided(antiderivative, self.x, end, side, self.signs)

    def _fundamental(
        self, body: sp.Expr, found: sp.Expr, lo: sp.Expr, hi: sp.Expr, ends: list[sp.Expr]
    ) -> sp.Expr:
        slope = node(sp.Derivative, found, sp.Tuple(self.x, 1))
        inside = between(self.x, lo, hi, self.signs.facts, (False, False)).hypotheses
        rule = "an antiderivative, smooth inside the range"
        self.steps.append(Step(rule, Relation(slope, "=", body), given=inside))
        return self._record("fundamental theorem of calculus", body, lo, hi, _sum([ends[1], -ends[0]]))

    def _record(self, rule: str, body: sp.Expr, lo: sp.Expr, hi: sp.Expr, value: sp.Expr) -> sp.Expr:
        value = value if value in INFINITE else tidy(value, self.signs.facts)
        written = node(sp.Integral, body, sp.Tuple(self.x, lo, hi))
        self.steps.append(
            Step(rule, Relation(written, "=", value), self.signs.used, self.signs.facts.hypotheses)
        )
        return value


def _powers_of_exponentials(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Take each power and logarithm of an exponential of ``x``, which is real."""
    return expr.replace(
        lambda e: (e.is_Pow or isinstance(e, sp.log)) and isinstance(e.args[0], sp.exp) and e.has(x),
        lambda e: sp.exp(e.base.args[0] * e.exp) if e.is_Pow else e.args[0].args[0],
    )


def _exponentials_of_logs(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """``x**c`` for each ``exp(c*log(x))``, where ``x`` is positive."""

    def power(growth: sp.exp) -> sp.Expr:
        parts = [part.as_independent(x, as_Add=False) for part in terms(growth.args[0], x)]
        return sp.Mul(*(x**c if rest == sp.log(x) else sp.exp(c * rest) for c, rest in parts))

    return expr.replace(lambda e: isinstance(e, sp.exp) and e.has(x), power)


def _sum(parts: list[sp.Expr]) -> sp.Expr:
    infinite = {part for part in parts if part in INFINITE}
    if len(infinite) > 1:
        raise Unknown
    return infinite.pop() if infinite else sp.Add(*parts)
