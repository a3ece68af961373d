"""The names and opaque terms of an expression, by which statements are found again."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.matrices import MatrixName
from symqueue.claims.probability import Average, Term
from symqueue.claims.trees import free_symbols

OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
OPAQUE = (AppliedUndef, Term, Average)
GENERIC = frozenset("fghstuvwxyz")  # names that each passage uses in its own way


@lru_cache(maxsize=20_000)
def terms_in(expr: sp.Basic) -> frozenset[sp.Expr]:
    """Its opaque terms, and its sums, integrals, limits and derivatives."""
    inner = frozenset().union(*map(terms_in, expr.args))
    return inner | {expr} if isinstance(expr, OPAQUE + OPERATORS) else inner


@lru_cache(maxsize=20_000)
def _names(expr: sp.Basic) -> frozenset[str]:
    called = (term.name for term in terms_in(expr) if isinstance(term, AppliedUndef))
    return frozenset((*(symbol.name for symbol in free_symbols(expr)), *called))


def names_in(*exprs: sp.Basic) -> frozenset[str]:
    """Of the free symbols, sequences and opaque functions."""
    return frozenset().union(*map(_names, exprs))


def has(kinds: tuple[type, ...] | type, *exprs: sp.Basic) -> bool:
    return any(isinstance(term, kinds) for expr in exprs for term in terms_in(expr))


def is_plain(*exprs: sp.Expr) -> bool:
    """Whether these are numbers, with no sum or integral to work out."""
    return not names_in(*exprs) and not has(OPERATORS, *exprs)


def bare(expr: sp.Expr) -> sp.Expr:
    """A matrix by its name."""
    return expr.args[0] if isinstance(expr, MatrixName) else expr


def name_of(expr: sp.Expr) -> str | None:
    """Of a symbol, or of the function or sequence that is applied."""
    expr = bare(expr)
    if isinstance(expr, Term):
        return name_of(expr.args[0])
    return expr.name if isinstance(expr, sp.Symbol | AppliedUndef) else None


def arguments(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """Those of an opaque call, or the indices of a term."""
    return expr.args[1:] if isinstance(expr, Term) else expr.args if isinstance(expr, AppliedUndef) else ()


def is_head(expr: sp.Expr | None) -> bool:
    """Whether an equation with this on its left gives it a value."""
    return isinstance(bare(expr), (sp.Symbol, *OPAQUE))


def is_bare(left: sp.Expr, right: sp.Expr) -> bool:
    """Whether one side is a name, with or without an index, that the other does not have."""
    pairs = ((bare(left), right), (bare(right), left))
    return any(isinstance(a, sp.Symbol | Term) and name_of(a) not in names_in(b) for a, b in pairs)


@lru_cache(maxsize=20_000)
def family(term: sp.Expr) -> Hashable:
    """What the instances of one statement have in common: the name, or what an average is taken of."""
    if isinstance(term, Average):
        inside = names_in(term) - indices_in([term])
        return frozenset(name for name in inside if name[0].isupper()) or inside
    return name_of(term) or term


def indices_in(exprs: Iterable[sp.Expr]) -> frozenset[str]:
    terms = (term for expr in exprs for term in terms_in(expr) if isinstance(term, Term))
    return names_in(*(index for term in terms for index in term.args[1:]))


def unwrapped(expr: sp.Basic) -> frozenset[str]:
    """The symbols that stand in no opaque term, and so are computed with."""
    if isinstance(expr, OPAQUE):
        return frozenset()
    return (
        frozenset({expr.name})
        if isinstance(expr, sp.Symbol)
        else frozenset().union(*map(unwrapped, expr.args))
    )


def averaged(exprs: Iterable[sp.Expr]) -> set[str]:
    """The names that are all that varies under some average, and so are random."""
    averages = (term for expr in exprs for term in terms_in(expr) if isinstance(term, Average))
    inside = (symbols(x) - indices_in([x]) for term in averages for x in term.operands)
    return {name for names in inside if len(names) == 1 for name in names if name[0].isupper()}


def symbols(expr: sp.Basic) -> frozenset[str]:
    return frozenset(symbol.name for symbol in free_symbols(expr))


def degree(side: sp.Expr) -> int | None:
    """That of a polynomial which is written out as a sum of monomials."""
    found = 0
    for term in sp.Add.make_args(side):
        powers = [f.args if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(term) if free_symbols(f)]
        if not all(base.is_Symbol and exponent.is_Integer and exponent > 0 for base, exponent in powers):
            return None
        if len({base for base, _ in powers}) < len(powers):
            return None
        found = max(found, sum(int(exponent) for _, exponent in powers))
    return found
