"""What is compared of two sides that need not be equal: their first orders, derivatives or algebra."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symqueue.claims.opaque import is_asymptotic, is_unwritten
from symqueue.claims.relations import Relation
from symqueue.claims.trees import (
    binding,
    free_symbols,
    function_symbol,
    node,
    outer_arguments,
    real_symbol,
    rebuild,
    substitute,
)
from symqueue.referee.matching import subterms
from symqueue.repair.sites import ONE, ZERO, flat, inverse, negative, power, product, shape, total

_HIGHEST = 3  # order of a derivative that the models take
_SCALE = real_symbol("scale of the step")


@dataclass(frozen=True)
class Expansion:
    """The Taylor polynomial of this ``order`` about a ``centre``, with o(h) and O(h) left out.

    Agreement is all that the link says, unless it is ``bounded`` by O(h).
    """

    centre: tuple[tuple[sp.Symbol, sp.Expr], ...]
    order: int
    bounded: bool = False

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        line = {x: total((a, product((_SCALE, total((x, negative(a))))))) for x, a in self.centre}
        along, terms = substitute(_without_remainders(expr), line), []
        for order in range(self.order + 1):
            slope = node(sp.Derivative, along, sp.Tuple(_SCALE, order)) if order else along
            there = node(sp.Subs, slope, sp.Tuple(_SCALE), sp.Tuple(ZERO))
            terms.append(product((sp.Rational(1, math.factorial(order)), there)))
        return total(terms)

    def is_written_out(self, polynomial: sp.Expr) -> bool:
        """Not if it multiplies expansions, for its highest terms are then not meant to be complete."""
        small = {x for x, _ in self.centre}
        steps = {shape(total((x, negative(a)))) for x, a in self.centre}
        return not any(
            x.is_Add
            and shape(x) not in steps
            and 0 < _degree(x, small) < _degree(part, small)
            and not all(free_symbols(term) & small for term in x.args)
            for part in subterms(polynomial)
            if part.is_Mul or part.is_Pow
            for x in part.args
        )

    def claim(self, relation: Relation) -> Relation | None:
        if len(self.centre) > 1 or self.bounded:
            return None
        ((x, a),), (left, right) = self.centre, relation.map(_without_remainders).expressions()
        step = power(total((x, negative(a))), sp.Integer(self.order))
        ratio = product((total((left, negative(right))), inverse(step)))
        return Relation(node(sp.Limit, ratio, x, a, sp.Symbol("+")), "=", ZERO)


@dataclass(frozen=True)
class Slope:
    """The derivative in ``x``, with an integral that has no limits as an antiderivative."""

    x: sp.Symbol

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if _is_indefinite(expr) and expr.args[1][0] == self.x:
            return expr.args[0]
        varying = [arg for arg in expr.args if self._varies(arg)]
        if any(map(_is_indefinite, subterms(expr))) and (expr.is_Add or (expr.is_Mul and len(varying) == 1)):
            constant = [arg for arg in expr.args if expr.is_Mul and arg not in varying]
            return product((*constant, total(map(self, varying))))
        return node(sp.Derivative, expr, sp.Tuple(self.x, 1))

    def _varies(self, expr: sp.Basic) -> bool:
        return self.x in free_symbols(expr) or any(map(_is_indefinite, subterms(expr)))

    def claim(self, relation: Relation) -> Relation:
        return relation.map(self)


@dataclass(frozen=True)
class Formal:
    """What is left of integrals, series and limits that have no value in the models: their algebra.

    An integral is its integrand at one point, with a weight for its limits, and a series is its first terms.
    """

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if not any(map(binding, subterms(expr))):
            return expr
        inner = rebuild(expr, [self(arg) for arg in expr.args])
        if isinstance(expr, sp.Integral | sp.Limit):
            ends = (sp.sign(end) * 3 if end in (sp.oo, -sp.oo) else end for end in outer_arguments(inner))
            return node(sp.Mul, node(function_symbol("weight of the limits"), *ends), inner.args[0])
        if isinstance(expr, sp.Sum) and expr.args[1][2] == sp.oo:
            index, first, _ = inner.args[1]
            return node(sp.Sum, inner.args[0], sp.Tuple(index, first, total((first, sp.Integer(2)))))
        return inner

    def claim(self, relation: Relation) -> Relation:
        return relation


View = Expansion | Slope | Formal


def views(relation: Relation, approximate: bool) -> Iterator[View]:
    """The ways in which an equation that does not hold as it stands may be meant."""
    left, right = relation.expressions()
    parts = (*subterms(left), *subterms(right))
    if remainders := [part for part in parts if is_asymptotic(part)]:
        yield from sorted(filter(None, map(_up_to, remainders)), key=lambda view: view.order)[:1]
    elif approximate:
        yield from _polynomials(left, right)
    else:
        variables = {part.args[1][0] for part in parts if _is_indefinite(part)} & relation.free_symbols
        yield from map(Slope, sorted(variables, key=str))


def _is_indefinite(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Integral) and all(map(is_unwritten, expr.args[1][1:]))


def _without_remainders(expr: sp.Basic) -> sp.Basic:
    return ZERO if is_asymptotic(expr) else rebuild(expr, [_without_remainders(arg) for arg in expr.args])


def _up_to(remainder: sp.Expr) -> Expansion | None:
    (argument,), bounded = remainder.args, remainder.name != "o"
    base, exponent = argument.args if argument.is_Pow else (argument, ONE)
    if not (base.is_Symbol and exponent.is_Integer and 0 < exponent - bounded <= _HIGHEST):
        return None
    return Expansion(((base, ZERO),), int(exponent) - bounded, bounded)


def _polynomials(function: sp.Expr, polynomial: sp.Expr) -> Iterator[Expansion]:
    """About the points that the polynomial names, as in (x - 1)^2: in all its variables, and in each."""
    shared = sorted(free_symbols(function) & free_symbols(polynomial), key=str)
    variables = [x for x in shared if _degree(polynomial, {x}) < math.inf and _degree(function, {x}) > 1]
    for chosen in dict.fromkeys((tuple(variables), *((x,) for x in variables))):
        order = _degree(polynomial, {*chosen})
        if 0 < order <= _HIGHEST and order < _degree(function, {*chosen}):
            yield Expansion(tuple((x, _centre(polynomial, x)) for x in chosen), int(order))


def _centre(polynomial: sp.Expr, x: sp.Symbol) -> sp.Expr:
    for part in subterms(polynomial)[1:]:
        terms = flat(sp.Add, [part])
        if len(terms) == 2 and terms[0] == x and x not in free_symbols(terms[1]):
            return negative(terms[1])
    return ZERO


def _degree(expr: sp.Basic, variables: set[sp.Symbol]) -> float:
    """As written. It is infinite for what is no polynomial."""
    if not free_symbols(expr) & variables:
        return 0
    if expr.is_Add or expr.is_Mul:
        degrees = [_degree(arg, variables) for arg in expr.args]
        return max(degrees) if expr.is_Add else sum(degrees)
    if expr.is_Pow and expr.args[1].is_Integer and expr.args[1] > 0:
        return _degree(expr.args[0], variables) * int(expr.args[1])
    return 1 if expr.is_Symbol else math.inf
