"""Opaque terms, and the instances of a hypothesis that speak of them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Average, Term
from symqueue.claims.trees import (
    binding,
    free_symbols,
    node,
    outer_arguments,
    real_symbol,
    rebuild,
    substitute,
)

Values = dict[sp.Symbol, sp.Expr]


def is_opaque(expr: sp.Basic) -> bool:
    """Whether only a hypothesis can say what value this has."""
    return isinstance(expr, AppliedUndef | Term | Average)


@lru_cache(maxsize=20_000)
def subterms(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """Every subtree once, outermost first."""
    return tuple(dict.fromkeys((expr, *(part for arg in expr.args for part in subterms(arg)))))


def free_terms(expr: sp.Basic, bound: frozenset[sp.Symbol] = frozenset()) -> Iterator[sp.Expr]:
    """The opaque terms of ``expr`` that hold no variable which is bound around them."""
    if is_opaque(expr) and not free_symbols(expr) & bound:
        yield expr
    if binder := binding(expr):
        yield from free_terms(binder[1], bound | {binder[0]})
    for arg in outer_arguments(expr) if binder else expr.args:
        yield from free_terms(arg, bound)


def name_of(expr: sp.Basic) -> str | None:
    """Of the function or sequence that is applied."""
    if isinstance(expr, Term):
        return str(getattr(expr.args[0], "name", ""))
    return expr.name if isinstance(expr, AppliedUndef) else None


@lru_cache(maxsize=20_000)
def names(expr: sp.Basic) -> frozenset[str]:
    """Of its free symbols, its sequences and its opaque functions."""
    called = (part.name for part in subterms(expr) if isinstance(part, AppliedUndef))
    return frozenset((*(symbol.name for symbol in free_symbols(expr)), *called))


def instantiate(expr: sp.Basic, values: Values) -> sp.Basic:
    """``substitute``, which leaves the sequence x[0] alone where the number x is replaced."""
    sequences = {part.args[0] for part in subterms(expr) if isinstance(part, Term)} & values.keys()
    hidden = {name: real_symbol(f"{name}[]") for name in sequences}
    return substitute(substitute(_renamed(expr, hidden), values), {new: x for x, new in hidden.items()})


def _renamed(expr: sp.Basic, sequences: Values) -> sp.Basic:
    if not sequences or not expr.args:
        return expr
    args = [_renamed(arg, sequences) for arg in expr.args]
    return rebuild(expr, [sequences.get(args[0], args[0]), *args[1:]] if isinstance(expr, Term) else args)


def match(pattern: sp.Basic, expr: sp.Basic, variables: Collection[sp.Symbol]) -> Values | None:
    """Values of the ``variables`` that make ``pattern`` into ``expr``. ``j + 1`` is ``k`` at j = k - 1."""
    values: Values = {}
    return values if _matches(pattern, expr, frozenset(variables), values) else None


def _matches(pattern: sp.Basic, expr: sp.Basic, variables: frozenset[sp.Symbol], values: Values) -> bool:
    if pattern in variables:
        return isinstance(expr, sp.Expr) and values.setdefault(pattern, expr) == expr
    if pattern == expr and not free_symbols(pattern) & variables:
        return True
    if pattern.is_Add and isinstance(expr, sp.Expr):
        inner, shift = _shifted(pattern)
        if inner in variables:
            other, by = _shifted(expr)
            value = other if by == shift else by - shift if other == 0 else node(sp.Add, other, by - shift)
            return _matches(inner, value, variables, values)
    if type(pattern) is not type(expr) or not pattern.args or len(pattern.args) != len(expr.args):
        return False
    if (own := binding(pattern)) and (other := binding(expr)):
        if other[0] != own[0] and other[0] in free_symbols(own[1]):
            return False
        body = substitute(own[1], {own[0]: other[0]})
        pairs = [(body, other[1]), *zip(outer_arguments(pattern), outer_arguments(expr), strict=False)]
        inside = variables - {other[0]}
        found = all(_matches(a, b, inside, values) for a, b in pairs)
        return found and not any(other[0] in free_symbols(value) for value in values.values())
    return all(_matches(a, b, variables, values) for a, b in zip(pattern.args, expr.args, strict=True))


def _shifted(expr: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
    """``expr`` as something plus a number."""
    terms, shift = [], sp.S.Zero
    for term in sp.Add.make_args(expr):
        factors = sp.Mul.make_args(term)
        if all(factor.is_Rational for factor in factors):
            shift += sp.Mul(*factors)
        else:
            terms.append(term)
    return (node(sp.Add, *terms) if len(terms) > 1 else (*terms, sp.S.Zero)[0]), shift
