"""Edits that move, add or remove one pair of brackets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import sympy as sp

from symqueue.claims.relations import IsInteger
from symqueue.claims.trees import node
from symqueue.repair.sites import (
    Site,
    flat,
    inverse,
    is_divisor,
    negative,
    power,
    product,
    replaced,
    sites,
    size,
    total,
)

_Wrap = Callable[[sp.Expr], sp.Expr]


def brackets(site: Site) -> Iterator[sp.Expr]:
    expr = site.expr
    if expr.is_Add:
        terms = expr.args
        for i, j in combinations(range(len(terms)), 2):
            if j - i <= 3:
                for group in _grouped(terms[i], terms[i + 1 : j], terms[j]):
                    yield total((*terms[:i], group, *terms[j + 1 :]))
    elif expr.is_Mul or expr.is_Pow or isinstance(expr, sp.Function):
        yield from _closed_early(expr)
    if expr.is_Mul:
        yield from _joined(expr.args)


def _grouped(first: sp.Expr, between: tuple[sp.Expr, ...], last: sp.Expr) -> Iterator[sp.Expr]:
    """A bracket that opens somewhere in the ``first`` term and closes somewhere in the ``last``."""
    for end, apply, rest in _closings(last):
        for start, put in _openings(first):
            yield product((put(apply(total((start, *between, end)))), *rest))


def _factors(term: sp.Expr) -> list[sp.Expr]:
    """The factors as they are read, in which 2/3 is two."""
    split = (
        (sp.Integer(x.p), sp.Rational(1, x.q)) if x.is_Rational and x.q > 1 else (x,)
        for x in flat(sp.Mul, [term])
    )
    return [factor for parts in split for factor in parts]


def _openings(term: sp.Expr) -> Iterator[tuple[sp.Expr, _Wrap]]:
    """What the bracket takes from a term, and how the term is written around the bracket."""
    factors = _factors(term)
    for cut in range(len(factors)):
        yield product(factors[cut:]), _after(factors[:cut])
    for inner in sites(IsInteger(term))[1:]:
        if (
            inner.parent is not None
            and not inner.parent.is_Mul
            and inner.expr != -1
            and size(inner.expr) < 12
        ):
            yield inner.expr, _at(inner)


def _after(factors: list[sp.Expr]) -> _Wrap:
    return lambda group: product((*factors, group))


def _at(site: Site) -> _Wrap:
    return lambda group: next(site.put(group).expressions())


def _closings(term: sp.Expr) -> Iterator[tuple[sp.Expr, _Wrap, list[sp.Expr]]]:
    """What the bracket takes from a term, the power or factorial that follows it, and the factors left."""
    factors = _factors(term)
    for cut, factor in enumerate(factors):
        rest = factors[cut + 1 :]
        yield product(factors[: cut + 1]), lambda group: group, rest
        if isinstance(factor, sp.factorial | sp.Pow) and not is_divisor(factor):
            yield product((*factors[:cut], factor.args[0])), _under(factor), rest


def _under(operation: sp.Expr) -> _Wrap:
    return lambda group: node(type(operation), group, *operation.args[1:])


def _closed_early(expr: sp.Expr) -> Iterator[sp.Expr]:
    """A term or a factor taken out of a bracket."""
    for index, arg in enumerate(expr.args):
        below = expr.is_Mul and is_divisor(arg)
        if (inside := inverse(arg) if below else arg).is_Add:
            head, last = total(inside.args[:-1]), inside.args[-1]
            shorter = node(type(expr), *replaced(expr.args, index, inverse(head) if below else head))
            yield from (total((shorter, last)), total((shorter, negative(last))))
            if expr.is_Mul and not below and not index:
                yield total((head, product((last, *expr.args[1:]))))
    if expr.is_Pow and expr.args[0].is_Mul:
        first, *rest = expr.args[0].args
        yield product((first, power(product(rest), expr.args[1])))


def _joined(factors: tuple[sp.Expr, ...]) -> Iterator[sp.Expr]:
    """Two neighbours put under one bar or one power."""
    for index, (first, second) in enumerate(pairwise(factors)):
        before, after = factors[:index], factors[index + 2 :]
        if is_divisor(first):
            yield product((*before, inverse(product((first.args[0], second))), *after))
        elif second.is_Pow:
            yield product((*before, power(product((first, second.args[0])), second.args[1]), *after))
