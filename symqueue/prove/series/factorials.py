"""Products of linear factors, as gamma functions."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Relation
from symqueue.prove.algebra import evidently_whole, irreducibles
from symqueue.prove.facts import Facts
from symqueue.prove.series.context import Checks, linear


def long_rising(x: sp.Expr, n: sp.Expr, checks: Checks) -> sp.Expr:
    """The rising factorial of a length ``n >= 0`` that is not a number."""
    if x.is_Rational and x.q == 2 and x > 0:
        first, last = x - sp.S.Half, x + n - sp.S.Half
        return (
            sp.factorial(2 * last) / sp.factorial(last) * sp.factorial(first) / sp.factorial(2 * first) / 4**n
        )
    if checks(x, ">"):
        whole = evidently_whole(x)
        return sp.factorial(x + n - 1) / sp.factorial(x - 1) if whole else sp.gamma(x + n) / sp.gamma(x)
    if checks(x + n, "<", 1):
        return (-1) ** n * sp.gamma(1 - x) / sp.gamma(1 - x - n)
    return (-1) ** n * sp.factorial(n) * sp.binomial(-x, n)


def progression(factor: sp.Expr, k: sp.Symbol, lo: sp.Expr, count: sp.Expr, checks: Checks) -> sp.Expr | None:
    """The product of ``count`` values of a constant or linear ``factor``, from ``k = lo`` on."""
    if not factor.has(k):
        return factor**count
    line = linear(factor, k)
    if line is None or not checks(line[0], "!="):
        return None
    return line[0] ** count * long_rising(lo + line[1] / line[0], count, checks)


def linear_product(ratio: sp.Expr, n: sp.Symbol, start: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The product of a rational function of n, defined from ``start`` on, over ``start, ..., n - 1``."""
    checks, total = Checks(facts.assuming(Relation(n, ">=", start))), sp.S.One
    for factor, power in irreducibles(ratio, checks.facts):
        if (part := progression(factor, n, start, n - start, checks)) is None:
            return None
        total *= part**power
    return total
