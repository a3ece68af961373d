"""The expectation of a function of variables with laws, as sums and integrals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import sympy as sp

from symqueue import laws
from symqueue.claims import operators
from symqueue.claims.entries import Goal
from symqueue.claims.probability import Expectation, Indicator
from symqueue.claims.relations import MIRRORED, And, Relation, Statement, eq, ge, le, lt
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, node, substitute
from symqueue.laws import Member
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.named import events, integrability, sums
from symqueue.prove.named.model import Model
from symqueue.prove.named.written import (
    ONE,
    ZERO,
    affine,
    evaluated,
    factors,
    fresh,
    holds_any,
    linear,
    minus,
    negated,
    number,
    plus,
    power,
    proof,
    shows,
    times,
)

MOST_TERMS = 64


@dataclass
class Averaging:
    """Takes means over every variable but the ``known`` ones. ``place`` holds the assumptions on numbers.

    A result may diverge, which the calculus then finds. ``rules`` collects what was used, and ``steps`` the
    proofs of the conditional means.
    """

    model: Model
    place: Goal
    known: frozenset[sp.Symbol] = frozenset()
    rules: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    def variables(self, expr: sp.Expr) -> list[sp.Symbol]:
        return [x for x in self.model.variables(expr) if x not in self.known]

    def mean(self, body: sp.Expr) -> sp.Expr:
        variables = self.variables(body)
        if not variables:
            return events.by_cases(body)
        fixed = [factor for factor in factors(body) if not self.variables(factor)]
        if fixed:
            moving = times(*(factor for factor in factors(body) if factor not in fixed))
            return times(*map(events.by_cases, fixed), self.mean(moving))
        if body.is_Add and (len(variables) > 1 or holds_any(body, Indicator)):
            return self._termwise(body.args)
        if self.model.independent({*variables, *self.known}):
            if len(groups := self._apart(body)) > 1:
                self.rules.append("independence")
                return self._product(body, groups)
            if all(x in self.model.laws and not self.model.parents(self.model.laws[x]) for x in variables):
                return self._joint(body, variables)
        for x in variables:
            parents = self.model.parents(self.model.laws[x]) if x in self.model.laws else frozenset()
            if parents and {*variables, *self.known} <= {x, *parents} and x not in parents:
                return self._in_stages(body, x)
        if len(terms := _expanded(body, variables)) > 1:
            return self._termwise(terms)
        if lawless := [x for x in variables if x not in self.model.laws]:
            raise Stuck(f"the assumptions give no law for {lawless[0]}")
        raise Stuck(f"the assumptions do not give the joint law of {', '.join(map(str, variables))}")

    def _termwise(self, terms: Sequence[sp.Expr]) -> sp.Expr:
        self.rules.append("linearity")
        return plus(*map(self.mean, terms))

    def _product(self, body: sp.Expr, groups: Sequence[sp.Expr]) -> sp.Expr:
        """An infinite mean times that of a factor of both signs is no mean at all, though it has a sign."""
        means, variables = list(map(self.mean, groups)), self.variables(body)
        if not self._is_light(body, variables):
            for group, mean in zip(groups, means, strict=True):
                rest = times(*(other for other in groups if other is not group))
                if not self._has_one_sign(rest, [item for x in variables for item in self.model.within(x)]):
                    self._require_finite(group, node(sp.Abs, mean))
        return times(*means)

    def _apart(self, body: sp.Expr) -> list[sp.Expr]:
        """The factors of ``body``, in groups that share no variable."""
        groups: list[sp.Expr] = []
        for factor in (piece for part in factors(body) for piece in self._exponentials(part)):
            linked = [group for group in groups if set(self.variables(group)) & set(self.variables(factor))]
            groups = [*(group for group in groups if group not in linked), times(*linked, factor)]
        return groups

    def _exponentials(self, factor: sp.Expr) -> list[sp.Expr]:
        if isinstance(factor, sp.exp) and len(variables := self.variables(factor)) > 1:
            return [node(sp.exp, times(*term)) for term in linear(factor.args[0], variables)]
        return [factor]

    def _in_stages(self, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Average over ``x`` given its parents, and then over those."""
        self.rules.append("the tower rule")
        inner, parents = self._accumulated(body, x), self.model.parents(self.model.laws[x])
        law = self.model.laws[x]
        given = [item for parent in sorted(parents, key=str) for item in self.model.within(parent)]
        domain = law.conditions if isinstance(law, Member) else ()
        if parents <= self.model.laws.keys() and not shows(self.place, And(domain), *given):
            raise Stuck(f"the parameters of the law of {x} may be out of their domain")
        given += domain
        if not self._has_one_sign(body, [*given, *self.model.within(x)]):
            size = integrability.majorant(body, self.variables(body))
            self._require_finite(body, self._outer(self._closed(self._accumulated(size, x), given)))
        return self._outer(self._closed(inner, given))

    def _outer(self, body: sp.Expr) -> sp.Expr:
        """The mean over parents that have no law is left to the rules for arbitrary variables."""
        if set(self.variables(body)) <= self.model.laws.keys():
            return self.mean(body)
        return node(Expectation, body, sp.Tuple(*sorted(self.known, key=str)))

    def _closed(self, expr: sp.Expr, given: Sequence[Statement]) -> sp.Expr:
        value = evaluated(self.place, expr, *given)
        steps = None if value is None else proof(self.place, eq(expr, value), *given).steps
        if value is None or steps is None or holds_any(value, type(sp.oo), type(-sp.oo)):
            raise Stuck(f"found no finite value for {describe(expr)}")
        self.steps.append(Step("the conditional mean", eq(expr, value), given=tuple(given)))
        return value

    def _joint(self, body: sp.Expr, variables: list[sp.Symbol]) -> sp.Expr:
        """``variables`` are independent, and have laws with no random parameter."""
        terms = _expanded(body, variables) if len(variables) > 1 else [body]
        if len(terms) > 1 and all(len(self.variables(part)) < 2 for term in terms for part in factors(term)):
            return self._termwise(terms)
        while (fewer := sums.merged(self.model, body, variables)) is not None:
            self.rules.append("the law of a sum of independent variables")
            body, variables = fewer, self.variables(fewer)
        self._require_integrable(body, variables)
        return self._iterated(body, variables)

    def _iterated(self, body: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
        """Innermost go the variables that an equation fixes, and then those with a density."""

        def rank(x: sp.Symbol) -> tuple[bool, bool, bool]:
            law = self.model.laws[x]
            named = isinstance(law, Member)
            simple = named and law.law.tail is not None and law.law.cdf is None
            return _pinned(body, x) is None, not named or law.law.discrete, not simple

        for x in sorted(variables, key=rank):
            inside = [factor for factor in factors(body) if x in free_symbols(factor)]
            outside = [factor for factor in factors(body) if factor not in inside]
            body = times(*outside, self._accumulated(times(*inside), x))
        return events.by_cases(body)

    def _accumulated(self, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """The sum or integral of ``body`` against the law of ``x``."""
        law = self.model.laws[x]
        if not isinstance(law, Member):
            return self._against(law, body, x)
        self.rules.append(f"the {law.law.name} law")
        if law.law.discrete and (found := _pinned(body, x)) is not None:
            value, rest = found
            mass = times(events.by_cases(substitute(rest, {x: value})), law.density(value))
            given = [item for y in self.variables(value) for item in self.model.within(y)]
            unsure = tuple(item for item in law.within(value) if not shows(self.place, item, *given))
            return events.where(And(unsure), mass) if unsure else mass
        t = fresh("k" if law.law.discrete else "x", self.model.taken)
        image = t if law.law.image is None else law.formula(law.law.image, x=t)
        law = laws.related(law, law.law.source)
        weighted = times(events.by_cases(substitute(body, {x: image})), law.density(t))
        return node(sp.Sum if law.law.discrete else sp.Integral, weighted, sp.Tuple(t, *law.support))

    def _against(self, cdf: sp.Lambda, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
        self.rules.append(f"the law of {self.model.originals[x]}")
        if isinstance(body, sp.exp) and (line := affine(body.args[0], x)) is not None:
            transform = node(operators.LST, cdf, negated(line[0]))
            return transform if line[1] is ZERO else times(node(sp.exp, line[1]), transform)
        if (event := events.comparison(body)) is not None:
            for side, op, end in (
                (event.lhs, event.op, event.rhs),
                (event.rhs, MIRRORED[event.op], event.lhs),
            ):
                if side == x and op in ("<=", ">") and x not in free_symbols(end):
                    below = events.where(ge(end, 0), substitute(cdf.args[1], {cdf.args[0][0]: end}))
                    return below if op == "<=" else minus(ONE, below)
        t = fresh("t", self.model.taken)
        integrand = node(sp.Lambda, sp.Tuple(t), events.by_cases(substitute(body, {x: t})))
        return node(operators.Stieltjes, integrand, cdf, ZERO, sp.oo)

    def _is_light(self, body: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
        """Whether the form of ``body`` shows that its mean is finite."""
        plain = {x: law for x in variables if isinstance(law := self.model.laws.get(x), Member)}
        named = {x: law for x, law in plain.items() if not self.model.parents(law)}
        finite = [x for x, law in named.items() if law.law.discrete and law.support[1] is not sp.oo]
        light = [x for x, law in named.items() if law.law.has_moments]
        return len(finite) == len(variables) or integrability.is_polynomially_bounded(body, light, variables)

    def _require_integrable(self, body: sp.Expr, variables: Sequence[sp.Symbol]) -> None:
        if self._is_light(body, variables):
            return
        if not self._has_one_sign(body, [item for x in variables for item in self.model.within(x)]):
            self._require_finite(body, self._iterated(integrability.majorant(body, variables), variables))

    def _has_one_sign(self, body: sp.Expr, given: Sequence[Statement]) -> bool:
        plain = events.by_cases(body)
        return integrability.is_nonnegative(body) or any(
            shows(self.place, sign(plain, 0), *given) for sign in (ge, le)
        )

    def _require_finite(self, body: sp.Expr, size: sp.Expr) -> None:
        """A statement about a variable with no law speaks only of those whose moments in it exist."""
        if not holds_any(size, Expectation) and proof(self.place, lt(size, sp.oo)).steps is None:
            raise Stuck(f"could not show that the absolute value of {describe(body)} has a finite mean")


def _pinned(body: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The only value of ``x`` at which an indicator in ``body`` is not 0, and the other factors."""
    found = factors(body)
    for index, factor in enumerate(found):
        event = events.comparison(factor)
        if isinstance(event, Relation) and event.op == "=":
            rest = times(*found[:index], *found[index + 1 :])
            if event.lhs == x and x not in free_symbols(event.rhs):
                return event.rhs, rest
            line = affine(minus(event.lhs, event.rhs), x)
            if line is not None and (slope := number(line[0])):
                return times(-1 / slope, line[1]), rest
    return None


def _expanded(body: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """``body`` multiplied out as far as ``variables`` reach, unless that makes too many terms."""
    if free_symbols(body).isdisjoint(variables):
        return [body]
    if body.is_Add:
        return [term for arg in body.args for term in _expanded(arg, variables)]
    if body.is_Pow and body.exp.is_Integer and 1 < body.exp <= 6 and not body.base.is_Symbol:
        pieces = [body.base] * int(body.exp)
    elif body.is_Mul:
        pieces = list(body.args)
    else:
        return [body]
    choices = [_expanded(piece, variables) for piece in pieces]
    if sp.prod(map(len, choices)) > MOST_TERMS:
        return [body]
    return [_gathered(times(*choice)) for choice in product(*choices)]


def _gathered(term: sp.Expr) -> sp.Expr:
    found = factors(term)
    counts = {factor: found.count(factor) for factor in found}
    return times(*(f if n == 1 or isinstance(f, Indicator) else power(f, n) for f, n in counts.items()))
