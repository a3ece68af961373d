"""Give a tree that SymPy has evaluated the order in which a person writes it.

SymPy stores ``x - 1`` as -1 + x, and ``x/2`` as (1/2)*x. A tree carries no mark of its origin, so one counts
as evaluated when *all* of it is in SymPy's internal order; any other is left as its author wrote it.
"""

from __future__ import annotations

from itertools import pairwise

import sympy as sp

from symqueue.claims.operators import Stieltjes
from symqueue.claims.trees import node, rebuild


def arranged(expr: sp.Basic) -> sp.Basic:
    """A tree of the same value and domain, ready to be printed from left to right."""
    return tidied(expr) if looks_evaluated(expr) else expr


def looks_evaluated(expr: sp.Basic) -> bool:
    """Whether every sum and product in ``expr`` is flat and sorted as SymPy sorts it."""
    if expr.is_Add or expr.is_Mul:
        rest = expr.args[1:] if expr.args[0].is_Number else expr.args
        if any(arg.is_Number or type(arg) is type(expr) for arg in rest):
            return False
        if any(left.compare(right) > 0 for left, right in pairwise(rest)):
            return False
    elif is_reciprocal(expr) and (expr.base.is_Number or expr.base.is_Mul or expr.base.is_Pow):
        return False
    return all(map(looks_evaluated, expr.args))


def is_reciprocal(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow) and expr.exp is sp.S.NegativeOne


def factors_of(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    return expr.args if expr.is_Mul else (expr,)


def has_minus(expr: sp.Basic) -> bool:
    """Whether ``expr`` is written with a minus sign in front."""
    first = factors_of(expr)[0]
    return bool(first.is_Number and first.is_extended_negative)


def without_minus(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The factors that follow the minus sign of ``expr``."""
    first, *rest = factors_of(expr)
    if first is sp.S.NegativeOne and rest and not is_reciprocal(rest[0]) and not _positive_number(rest[0]):
        return tuple(rest)
    return (-first, *rest)


def _positive_number(expr: sp.Basic) -> bool:
    return bool(expr.is_Number and expr.is_extended_positive)


def tidied(expr: sp.Basic) -> sp.Basic:
    """``expr`` in a natural order, whatever its origin: for one known to be computed, as a proof step is."""
    if expr.is_Add:
        terms = [tidied(term) for term in _by_degree(expr.args)]
        if has_minus(terms[0]) and not all(map(has_minus, terms)):
            if terms[0].is_Number:
                terms.append(terms.pop(0))
            terms.insert(0, terms.pop([has_minus(term) for term in terms].index(False)))
        return node(sp.Add, *terms)
    if expr.is_Mul or _divides(expr):
        return _fraction(factors_of(expr))
    if isinstance(expr, sp.exp) and expr.args[0] is sp.S.One:
        return sp.E
    return rebuild(expr, [tidied(arg) for arg in expr.args])


def _by_degree(terms: tuple[sp.Basic, ...]) -> list[sp.Basic]:
    """A polynomial's terms by rising degree, unless they fall already. SymPy sorts them by coefficient."""
    degrees = dict.fromkeys(terms, 0)
    for term in degrees:
        for factor in factors_of(term):
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Symbol and exponent.is_Integer and exponent.p > 0:
                degrees[term] += exponent.p
            elif not factor.is_Number:
                return list(terms)
    falling = all(degrees[left] >= degrees[right] for left, right in pairwise(terms))
    return list(terms) if falling else sorted(terms, key=degrees.__getitem__)


def _divides(expr: sp.Basic) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.p < 0)


def _fraction(factors: tuple[sp.Basic, ...]) -> sp.Basic:
    above, below = [], []
    for factor in factors:
        if factor.is_Rational:
            above += [sp.Integer(factor.p)] * (factor.p != 1 or factor.q == 1)
            below += [sp.Integer(factor.q)] * (factor.q != 1)
        elif _divides(factor):
            base = tidied(factor.base)
            below.append(base if is_reciprocal(factor) else node(sp.Pow, base, -factor.exp))
        else:
            above.append(tidied(factor))
    last = [factor for factor in above if isinstance(factor, sp.Sum | sp.Integral | Stieltjes)]
    above = [factor for factor in above if factor not in last]
    divisor = [node(sp.Pow, _product(below), sp.S.NegativeOne)] if below else []
    return _product([*above, *divisor, *last] if above else [*last, *divisor])


def _product(factors: list[sp.Basic]) -> sp.Basic:
    return factors[0] if len(factors) == 1 else node(sp.Mul, *factors)
