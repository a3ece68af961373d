"""Each mean as a combination of the means of monomials: linearity, independence and conditioning.

The mean of a monomial need not exist, though that of the polynomial does. Linearity is sound all the same,
because the mean extends to a linear functional on all random variables, and an identity among the written
means that holds for every such extension is true. Every other rule is applied only to a variable whose mean
is known to be finite. The tower rule is an exception where the conditions of a goal are nested in each
other: the extension can then be built from the conditional ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Self

import sympy as sp

from symqueue.claims.probability import Average, Expectation, Term
from symqueue.claims.relations import Relation, Statement, eq
from symqueue.claims.trees import (
    binding,
    free_symbols,
    node,
    outer_arguments,
    rebind,
    rebuild,
)
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.probability.existence import finite
from symqueue.prove.probability.means import as_means, where_defined
from symqueue.prove.probability.polynomials import Polynomial, polynomial, spread
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, evaluated, mean, outermost, put, replaced
from symqueue.prove.probability.variables import is_event, whole

Given = tuple[sp.Expr, ...]

_DEFINITIONS = {
    "Variance": "definition of the variance",
    "Covariance": "definition of the covariance",
    "Probability": "a probability is the mean of an indicator",
    "Expectation": "definition of the mean given an event",
}


@dataclass(frozen=True)
class Reduction:
    """``values`` are put for the variables that they define. ``nested`` is said of the goal's conditions.

    ``known`` are the values of moments, as equations among the assumptions give them.
    """

    here: Setting
    values: dict[sp.Basic, sp.Basic] = field(default_factory=dict)
    nested: bool = False
    known: dict[sp.Expr, sp.Expr] = field(default_factory=dict)

    def solving(self, facts: Iterable[Statement], wanted: Callable[[sp.Expr], object]) -> Self:
        """This reduction, with each equation solved for the highest of its moments that is ``wanted``."""
        found = self
        equations = [item for item in facts if isinstance(item, Relation) and item.op == "="]
        for fact in sorted(equations, key=lambda item: _size(item.lhs) + _size(item.rhs)):
            with self.here.proof.attempt(), self.here.proof.aside():
                terms = sp.Add.make_args(spread(evaluated(found.value(fact.lhs) - found.value(fact.rhs))))
                moments = filter(wanted, sp.ordered(set(outermost(sp.Add(*terms), Expectation))))
                for moment in sorted(moments, key=_size, reverse=True):
                    slope = sp.Add(*(term / moment for term in terms if term.has(moment)))
                    if slope.is_Rational and slope != 0:
                        value = -sp.Add(*(term for term in terms if not term.has(moment))) / slope
                        older = {x: replaced(y, {moment: value}.get) for x, y in found.known.items()}
                        found = replace(found, known=older | {moment: value})
                        break
        return found

    def statement(self, statement: Statement) -> Statement:
        return statement.map(self)

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        """``expr`` as written, but for its averages."""
        if not expr.has(Average):
            return expr
        if isinstance(expr, Average):
            plain = as_means(self.here, expr)
            if isinstance(expr, Expectation) and not any(map(is_event, expr.given)) and plain != expr:
                return self.value(plain)
            self.here.proof.note(_DEFINITIONS[type(expr).__name__], eq(expr, plain))
            return self.value(plain) if expr.given else _expanded(self.value(plain))
        if isinstance(expr, sp.Derivative):
            return rebuild(expr, [self._moving(expr.args[1][0], expr.args[0]), expr.args[1]])
        if (bound := binding(expr)) is not None:
            return self._under_binder(expr, *bound)
        if isinstance(expr, sp.functions.elementary.piecewise.ExprCondPair):
            return rebuild(expr, [self._within(expr.args[0]), self._within(expr.args[1])])
        return rebuild(expr, [self(arg) for arg in expr.args])

    def value(self, expr: sp.Basic) -> sp.Basic:
        """The normal form of an expression in means that exist."""
        if not expr.has(Average):
            return expr
        if isinstance(expr, Expectation):
            given = tuple(sp.ordered({evaluated(self.value(item)) for item in expr.given}))
            return self.mean(expr.args[0], given)
        if binding(expr) is not None or isinstance(expr, sp.Derivative | Average):
            return self(expr)
        return evaluated(rebuild(expr, [self.value(arg) for arg in expr.args]))

    def _within(self, body: sp.Basic, *facts: Statement) -> sp.Basic:
        return replace(self, here=where_defined(self.here.assuming(*facts), [body]))(body)

    def _under_binder(self, expr: sp.Basic, variable: sp.Symbol, body: sp.Basic) -> sp.Basic:
        here, ends = self.here, [self(end) for end in outer_arguments(expr)]
        if not isinstance(expr, sp.Sum | sp.Product | sp.Integral):
            return rebind(expr, variable, self._moving(variable, body), ends)
        variable, body = here.opened(expr)
        return rebind(expr, variable, self._within(body, *here.range_of(expr, variable)), ends)

    def _moving(self, variable: sp.Symbol, body: sp.Basic) -> sp.Basic:
        """Nothing that is assumed of ``variable`` need hold near it, and the laws may change with it."""
        here = self.here
        stated = (*here.facts, *here.declarations, *(item.statement for item in here.general))
        moving = any(variable in item.free_symbols and here.variables.mentioned_in(item) for item in stated)
        there = replace(
            here,
            facts=tuple(item for item in here.facts if variable not in item.free_symbols),
            existing=tuple(item for item in here.existing if variable not in free_symbols(item[0])),
            throughout=(),
            general=tuple(item for item in here.general if variable not in item.statement.free_symbols),
            moving=here.moving or moving,
        )
        return replace(self, here=there, values={} if moving else self.values, known={})._within(body)

    def mean(self, integrand: sp.Expr, given: Given = (), exists: bool = True) -> sp.Expr:
        """The normal form of a mean, which ``exists`` or else is only a term of one that does."""
        here = self.here
        inner = evaluated(self.value(integrand))
        terms = polynomial(here, put(inner, self.values))
        given = tuple(sp.ordered({put(item, self.values) for item in given}))
        factors = [factor for monomial in terms for factor in sp.Mul.make_args(monomial) if factor != 1]
        blocks = here.blocks((*given, *factors)) if exists else []
        if list(terms.items()) != [(integrand, 1)]:
            self._note_linearity(integrand, terms, given)
        return sp.Add(*(c * self._of_monomial(monomial, given, blocks) for monomial, c in terms.items()))

    def _note_linearity(self, integrand: sp.Expr, terms: Polynomial, given: Given) -> None:
        parts = (c * (mean(monomial, given) if monomial != 1 else 1) for monomial, c in terms.items())
        total = sp.Add(*parts)
        used = [eq(x, value) for x, value in self.values.items() if x in self.here.sources(integrand)]
        rule = "linearity of the mean" if len(terms) > 1 or 1 not in terms.values() else "equal almost surely"
        self.here.proof.note(rule, eq(mean(integrand, given), total), *used)

    def _of_monomial(self, monomial: sp.Expr, given: Given, blocks: Sequence[list[sp.Expr]]) -> sp.Expr:
        """``blocks`` are independent groups that hold all factors of a polynomial whose mean is finite."""
        here, factors = self.here, sp.Mul.make_args(monomial)
        if monomial == 1:
            return monomial
        known = sp.Mul(*(factor for factor in factors if given and here.variables.measurable(factor, given)))
        if known != 1:
            rest = monomial / known
            taken = known * mean(rest, given) if rest != 1 else known
            here.proof.note("take out what is known", eq(mean(monomial, given), taken))
            return known * self._of_monomial(rest, given, blocks)
        groups = _groups(factors, given, blocks)
        if len(groups) < 2:
            groups = _groups(factors, given, here.blocks((*given, *factors)))
            if len(groups) < 2 or not finite(here, monomial):
                return self._by_tower(monomial, given)
        groups = [(part, own) for part, own in groups if part != 1]
        product = sp.Mul(*(mean(part, own) for part, own in groups))
        here.proof.note("independence", eq(mean(monomial, given), product))
        return sp.Mul(*(self._of_monomial(part, own, ()) for part, own in groups))

    def _by_tower(self, monomial: sp.Expr, given: Given) -> sp.Expr:
        """With h and the given variables known from G, h*U and h*E(U|G) have the same mean."""
        here, factors = self.here, sp.Mul.make_args(monomial)
        for moment, value in self.known.items():
            finer, rest = moment.given, monomial / moment.args[0]
            if (
                set(given) < set(finer)
                and all(here.variables.measurable(item, finer) for item in (rest, value))
                and all(finite(here, item) for item in (monomial, moment.args[0]))
            ):
                here.proof.note(
                    "tower rule", eq(mean(monomial, given), mean(rest * value, given)), eq(moment, value)
                )
                others = {x: y for x, y in self.known.items() if x != moment}
                constant, random = here.split(rest * value, sp.Mul)
                return constant * replace(self, known=others).mean(random, given, exists=False)
        inner = [base for base, _ in map(_power, factors) if isinstance(base, Expectation) and base.given]
        for finer in dict.fromkeys(item.given for item in sorted(inner, key=lambda item: -len(item.given))):
            if not all(here.variables.measurable(item, finer) for item in given):
                continue
            known = sp.Mul(*(factor for factor in factors if here.variables.measurable(factor, finer)))
            own = [item for item in inner if item.given == finer]
            if (rest := monomial / known) != 1:
                if not (self.nested or (finite(here, monomial) and finite(here, rest))):
                    continue
                new = known * self.mean(rest, finer, exists=False)
            elif len(own) == 1 and own[0] in factors:
                new = monomial / own[0] * own[0].args[0]
                if not (self.nested or (finite(here, new) and finite(here, own[0].args[0]))):
                    continue
            else:
                continue
            here.proof.note("tower rule", eq(mean(monomial, given), mean(new, given)))
            return self.mean(new, given, exists=False)
        return self._moment(monomial, given)

    def _moment(self, monomial: sp.Expr, given: Given) -> sp.Expr:
        here = self.here
        if here.moving:
            raise Stuck(f"{describe(mean(monomial, given))} may vary in the derivative or limit")
        if not given and (first := _first_terms(here, monomial)) != monomial:
            here.proof.note("identically distributed terms", eq(mean(monomial), mean(first)))
            monomial = first
        moment = mean(monomial, given)
        here.proof.note("by the assumptions", eq(moment, self.known.get(moment, moment)))
        return self.known.get(moment, moment)


def _expanded(expr: sp.Expr) -> sp.Expr:
    """``expr`` multiplied out, with its squares of sums."""
    if expr.is_Pow and expr.exp == 2 and expr.base.is_Add:
        return sp.Add(*(a * b for a in expr.base.args for b in expr.base.args))
    return spread(expr.func(*map(_expanded, expr.args))) if expr.is_Add or expr.is_Mul else expr


def _size(expr: sp.Basic) -> int:
    return 1 + sum(map(_size, expr.args))


def _power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return (factor.base, factor.exp) if factor.is_Pow else (factor, sp.S.One)


def _groups(
    factors: Sequence[sp.Expr], given: Given, blocks: Sequence[list[sp.Expr]]
) -> list[tuple[sp.Expr, Given]]:
    """For each block, the product of its factors and its given variables."""
    groups = (
        (sp.Mul(*(x for x in factors if x in block)), tuple(x for x in given if x in block))
        for block in blocks
    )
    return [(part, own) for part, own in groups if part != 1 or own]


def _first_terms(here: Setting, monomial: sp.Expr) -> sp.Expr:
    """A function of distinct terms of one identically distributed sequence, at the first terms."""
    terms = list(sp.ordered(here.sources(monomial)))
    names = {whole(term) for term in terms}
    if len(names) != 1 or names.pop().name not in here.variables.identical or monomial.has(Average, *BINDERS):
        return monomial
    if not all(isinstance(term, Term) and len(term.args) == 2 for term in terms):
        return monomial
    if not all(here.independent(frozenset({a}), frozenset({b})) for a, b in combinations(terms, 2)):
        return monomial
    if len(terms) > 1 and not finite(here, monomial):
        return monomial
    first = put(monomial, {x: node(Term, x.args[0], sp.Integer(k)) for k, x in enumerate(terms, 1)})
    return first if len(here.sources(first)) == len(terms) else monomial


def are_nested(here: Setting, expressions: Sequence[sp.Expr]) -> bool:
    """Whether of any two conditions in the expressions one holds the other, and none has a bound index."""
    averages = [item for expr in expressions for item in expr.atoms(Average)]
    conditions = {frozenset(x for x in item.given if not is_event(x)) for item in averages}
    plain = all(x.is_Symbol or x.is_Add for condition in conditions for x in condition)
    symbols = all(
        x.name in here.variables.names for item in conditions for y in item for x in free_symbols(y)
    )
    chain = all(a <= b or b <= a for a, b in combinations(conditions, 2))
    return plain and symbols and chain and not here.variables.identical


def definitions(here: Setting) -> dict[sp.Basic, sp.Basic]:
    """Variables that an assumption such as ``T = W + S`` defines, in terms of those that none does."""
    values: dict[sp.Basic, sp.Basic] = {}
    for fact in here.facts:
        if isinstance(fact, Relation) and fact.op == "=":
            for x, value in ((fact.lhs, fact.rhs), (fact.rhs, fact.lhs)):
                value = put(value, values)
                if here.sources(x) == {x} and x not in values and not value.has(x):
                    values = {old: put(new, {x: value}) for old, new in values.items()} | {x: value}
                    break
    return values
