"""Means of sums and products over a sequence, whose length may be a symbol or a random variable.

A finite sum leaves the mean by linearity. A product of independent terms does if each has a mean. A random
length that is independent of the terms is held fixed first, which gives Wald's identities and the transforms
of compound laws.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.probability import Average, HasLaw, Term
from symqueue.claims.relations import And, IsInteger, Relation, Statement, eq, le
from symqueue.claims.trees import free_symbols, fresh_symbol, node, rebind, substitute
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.probability import hypotheses, named_laws
from symqueue.prove.probability.existence import finite
from symqueue.prove.probability.means import where_defined
from symqueue.prove.probability.polynomials import spread
from symqueue.prove.probability.reduction import Given, Reduction
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import (
    BINDERS,
    bound_symbols,
    evaluated,
    fixed,
    indicator,
    is_finite,
    mean,
    put,
)
from symqueue.prove.probability.variables import whole

MOST_SUMS = 4
Reduce = Callable[["Summation", sp.Expr], sp.Expr]


class Summation(Reduction):
    """A reduction that reaches into finite sums and products."""

    def mean(self, integrand: sp.Expr, given: Given = (), exists: bool = True) -> sp.Expr:
        if exists and (inner := put(integrand, self.values)).has(Term, sp.Sum, sp.Product):
            inner = put(evaluated(self.value(integrand)), self.values)
            if (count := _count(self.here, inner, given)) is not None:
                with self.here.proof.attempt():
                    return self._given_count(inner, count, given)
        if exists and any(isinstance(item, HasLaw) for item in self.here.declarations):
            inner = put(evaluated(self.value(integrand)), self.values)
            if (found := named_laws.mixed(self.here, inner)) is not None and set(given) <= set(found[0]):
                self.here.proof.note("by the law of the variable", eq(mean(integrand, found[0]), found[1]))
                self.here.proof.note("tower rule", eq(mean(integrand, given), mean(found[1], given)))
                return self.mean(found[1], given)
        return super().mean(integrand, given, exists)

    def _given_count(self, integrand: sp.Expr, count: sp.Symbol, given: Given) -> sp.Expr:
        """E(g(N, X)) is E(h(N)), where h(n) is E(g(n, X)), by Fubini's theorem."""
        here = self.here
        n = here.fresh(fresh_symbol(sp.Symbol("n", real=True), integrand.atoms(sp.Symbol)), integrand)
        own = [x for x in here.known_of([count]) if here.variables.of_all(x.expressions()) == {count}]
        facts = (x.map(lambda side: fixed(side, {count: n})) for x in own if not here.is_conditional(x))
        value = replace(self, here=here.assuming(*facts)).mean(fixed(integrand, {count: n}))
        if any(n in free_symbols(item) for item in value.atoms(Average)):
            raise Stuck
        value = evaluated(fixed(value, {n: count}))
        here.proof.note(f"independence: hold {count} fixed", eq(mean(integrand, (count,)), value))
        here.proof.note("tower rule", eq(mean(integrand, given), mean(value, given)))
        return super().mean(value, given)

    def _under_binder(self, expr: sp.Basic, variable: sp.Symbol, body: sp.Basic) -> sp.Basic:
        if not _is_plain(self.here, expr):
            return super()._under_binder(expr, variable, body)

        def reduce(there: Summation, term: sp.Expr) -> sp.Expr:
            return replace(there, here=where_defined(there.here, [term]))(term)

        return self._total(expr, *self.here.opened(expr), reduce)

    def _of_monomial(self, monomial: sp.Expr, given: Given, blocks: Sequence[list[sp.Expr]]) -> sp.Expr:
        """A sum is opened only in a monomial that independence does not split further."""
        here = self.here
        factors = sp.Mul.make_args(monomial)
        if not monomial.has(sp.Sum, sp.Product) or any(here.variables.measurable(x, given) for x in factors):
            return super()._of_monomial(monomial, given, blocks)
        if sum(any(x in block for x in (*factors, *given)) for block in blocks) > 1:
            return super()._of_monomial(monomial, given, blocks)
        powers = [
            (base, power) for base, power in (x.as_base_exp() for x in factors) if _is_plain(here, base)
        ]
        sums = {
            base: power
            for base, power in powers
            if isinstance(base, sp.Sum) and power.is_Integer and power > 0
        }
        if 0 < sum(sums.values()) <= MOST_SUMS:
            total = next(iter(sums))
            index, body = here.opened(total, monomial, *given)
            term = monomial / total * evaluated(body)
            opened = rebind(total, index, mean(term, given), total.args[1][1:])
            here.proof.note("linearity of the mean", eq(mean(monomial, given), opened))
            return self._total(total, index, term, lambda there, x: there.mean(x, given, exists=False))
        if not given and (product := _as_product(here, monomial)) is not None:
            with here.proof.attempt():
                return self._of_product(monomial, product)
        return super()._of_monomial(monomial, given, blocks)

    def _of_product(self, monomial: sp.Expr, product: sp.Expr) -> sp.Expr:
        here = self.here
        index, body = here.opened(product, monomial)
        body = evaluated(body)
        there = self._at(body, *here.range_of(product, index))
        own = here.sources(body)
        other = here.fresh(index, index, body, product)
        apart = there.here.assuming(Relation(index, "!=", other), IsInteger(other))
        places = {source.args[1:] if isinstance(source, Term) else None for source in own}
        if len(places) != 1 or not apart.independent(own, here.sources(substitute(body, {index: other}))):
            raise Stuck
        if not finite(there.here, body):
            raise Stuck
        opened = rebind(product, index, mean(body), product.args[1][1:])
        here.proof.note("independence", eq(mean(monomial), opened))
        return self._closed(product, index, there.mean(body))

    def _total(self, binder: sp.Expr, index: sp.Symbol, term: sp.Expr, reduce: Reduce) -> sp.Expr:
        """The sum or product of the reduced terms. Those at which two indices meet are reduced apart."""
        here = self.here
        limits = here.range_of(binder, index)
        points = _diagonals(here.assuming(*limits), term, index) if isinstance(binder, sp.Sum) else []
        points = points if here.is_ordered(binder) else []
        general = reduce(self._at(term, *limits, *(Relation(index, "!=", x) for x in points)), term)
        value = self._closed(binder, index, general)
        low, high = map(evaluated, binder.args[1][1:])
        for k, point in enumerate(points):
            new = (le(low, point), le(point, high), *(Relation(point, "!=", x) for x in points[:k]))
            own, usual = (evaluated(substitute(x, {index: point})) for x in (term, general))
            if not (here.has_value(own) and here.has_value(usual)):
                return self._closed(binder, index, reduce(self._at(term, *limits), term))
            weight = 1 if all(map(here.holds, new)) else indicator(And(new))
            value += weight * (reduce(self._at(own, *new), own) - usual)
        return value

    def _closed(self, binder: sp.Expr, index: sp.Symbol, term: sp.Expr) -> sp.Expr:
        low, high = (evaluated(self(end)) for end in binder.args[1][1:])
        needed = domain.conditions((scalar := Scalars())(term))
        if not self.here.compare(low, "<=", high) and not all(
            self.here.holds(item.map(scalar.restored)) for item in needed if index not in item.free_symbols
        ):
            raise Stuck("a term is undefined where its sum or product may be empty")
        if isinstance(binder, sp.Product):
            constant = index not in free_symbols(term) and self.here.is_ordered(binder)
            return (
                evaluated(term) ** (high - low + 1) if constant else rebind(binder, index, term, (low, high))
            )
        total = sp.S.Zero
        for part in sp.Add.make_args(spread(evaluated(term))):
            moving = sp.Mul(*(x for x in sp.Mul.make_args(part) if index in free_symbols(x)))
            total += (
                part
                / moving
                * (high - low + 1 if moving == 1 else rebind(binder, index, moving, (low, high)))
            )
        return total

    def _at(self, term: sp.Expr, *facts: Statement) -> Summation:
        """The reduction where the ``facts`` hold, with what is assumed of the indices in ``term``."""
        here = self.here.assuming(*facts)
        before = set(here.facts)
        for fact in list(here.instances([term])):
            here = hypotheses.assuming(here, fact)
        return replace(self, here=here).solving(
            (x for x in here.facts if x not in before), lambda x: x.has(Term)
        )


def _is_plain(here: Setting, expr: sp.Basic) -> bool:
    """Whether ``expr`` is a sum or product of a constant number of terms."""
    return is_finite(expr) and not here.variables.of_all(expr.args[1][1:])


def _count(here: Setting, integrand: sp.Expr, given: Given) -> sp.Symbol | None:
    """A random length or index in ``integrand`` that is independent of all else in it."""
    places = [x for item in integrand.atoms(sp.Sum, sp.Product) for x in item.args[1][1:]]
    places += (x for item in integrand.atoms(Term) for x in item.args[1:])
    if any(map(here.sources, integrand.atoms(Average))):
        return None
    for count in sp.ordered(here.variables.of_all(places)):
        if count.is_Symbol and given in ((), (count,)) and count not in bound_symbols(integrand):
            rest = here.sources(integrand) - {count}
            if here.integer(count) and here.independent(frozenset({count}), rest):
                return count
    return None


def _diagonals(here: Setting, term: sp.Expr, index: sp.Symbol) -> list[sp.Expr]:
    """The values of ``index`` at which two terms of one sequence in ``term`` may be the same."""
    terms = [
        x for x in sp.ordered(_terms(term)) if len(x.args) == 2 and whole(x).name in here.variables.names
    ]
    points: dict[sp.Expr, None] = {}
    for a in (x for x in terms if index in free_symbols(x)):
        for b in (x for x in terms if x.args[0] == a.args[0] and index not in free_symbols(x)):
            point = sp.expand(evaluated(b.args[1] - a.args[1] + index))
            special = whole(a).name in here.variables.termwise or here.general
            constant = index not in free_symbols(point) and not here.sources(point)
            if special and constant and here.integer(point) and not here.compare(index - point, "!="):
                points[point] = None
    return list(points)


def _terms(expr: sp.Basic) -> set[sp.Expr]:
    if isinstance(expr, Term):
        return {expr}
    return set() if isinstance(expr, BINDERS) else set().union(*map(_terms, expr.args))


def _as_product(here: Setting, monomial: sp.Expr) -> sp.Expr | None:
    """``monomial`` as one product over a range, where a power of a sum is the product of the powers."""
    total, index, body = None, None, sp.S.One
    for base, power in (x.as_base_exp() for x in sp.Mul.make_args(monomial)):
        scale, core = here.split(power, sp.Mul)
        multiplied = isinstance(base, sp.Product) and power.is_Integer
        own = base if multiplied else core
        if not _is_plain(here, own) or not here.is_ordered(own):
            return None
        if total is None or index is None:
            total, index = own, here.opened(own, monomial)[0]
        if own.args[1][1:] != total.args[1][1:]:
            return None
        term = evaluated(substitute(own.args[0], {own.args[1][0]: index}))
        if multiplied:
            body *= term**power
            continue
        there, exponent = here.assuming(*here.range_of(own, index)), scale * term
        natural = there.integer(exponent) and there.compare(exponent, ">=")
        if not isinstance(own, sp.Sum) or not (base is sp.E or natural or here.compare(base, ">")):
            return None
        body *= base**exponent
    return None if total is None else node(sp.Product, body, sp.Tuple(index, *total.args[1][1:]))
