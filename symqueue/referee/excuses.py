"""Ways in which a link that fails as it was read may still be right as it was meant."""

from __future__ import annotations

import math
from collections.abc import Set
from itertools import pairwise

import numpy as np
import sympy as sp

from symqueue.claims.probability import Indicator, Probability, Term, Variance
from symqueue.claims.questions import Link
from symqueue.claims.relations import Relation
from symqueue.claims.trees import binding, free_symbols, node
from symqueue.referee.matching import free_terms, subterms
from symqueue.referee.models import Models
from symqueue.referee.strays import depends
from symqueue.repair.sites import is_divisor, negative

_KINKS = (sp.Abs, sp.sign, sp.Max, sp.Min, sp.Piecewise, Indicator, sp.floor, sp.ceiling)
_CIRCULAR = (sp.sin, sp.cos, sp.tan)
_COUNTING = (sp.Sum, sp.Product, sp.factorial, sp.binomial, Term)
_UNITS = (24, 60, 100, 1000, 3600)  # hours, minutes, per cent: the unit is text, and is not read
_SETS = ("Nbb", "Zbb", "Qbb", "Rbb", "Cbb")
_PLACES = 40  # of a binary numeral
_ROUGHLY, _ROUNDED = 1.25, 1.02  # ratios that "approximately" allows, and that rounded inputs cause


def _parts(relation: Relation) -> list[sp.Basic]:
    return [part for side in relation.expressions() for part in subterms(side)]


def has_kink(relation: Relation) -> bool:
    """Whether it can hold on a whole range of values and fail on another."""
    return any(
        isinstance(part, _KINKS) or part.is_Relational or (part.is_Pow and part.args[1] == sp.S.Half)
        for part in _parts(relation)
    )


def is_degenerate(relation: Relation, found: Models) -> bool:
    """Whether the models say nothing of it: an event is sure or impossible in all, or nothing is random."""
    for side in relation.expressions():
        if isinstance(side, Variance) and side.args[0].is_Symbol and not found.value(side).any():
            return True  # a function of a parameter, under the name of the variance
    events = (x for side in relation.expressions() for x in free_terms(side) if isinstance(x, Probability))
    values = (found.value(x) for x in events if found.rules(x) == x)
    marks = (
        x for x in _parts(relation) if isinstance(x, Indicator) and x.free_symbols <= relation.free_symbols
    )
    sure = any(np.all(np.abs(value * (1 - value)) < 1e-12) for value in values)
    return sure or any(np.ptp(found.value(mark)) == 0 for mark in marks)


def may_reach_too_far(relation: Relation) -> bool:
    """Whether a product sign was read to cover another over the same index, or last factors without it."""
    for product in (part for part in _parts(relation) if isinstance(part, sp.Product)):
        body, (index, *_) = product.args
        nested = any(isinstance(x, sp.Product) and x.args[1][0] == index for x in subterms(body))
        if nested or (body.is_Mul and all(index not in free_symbols(x) for x in body.args[-2:])):
            return True
    return False


def divides_by_factorial(relation: Relation) -> bool:
    """Whether a side may lack a value only for want of the convention that 1/(-1)! is 0."""
    divisors = (part.args[0] for part in _parts(relation) if is_divisor(part))
    return any(x.args[0].is_Add for divisor in divisors for x in divisor.atoms(sp.factorial))


def differ_by_a_constant(relation: Relation, found: Models) -> bool:
    """Whether the sides are two antiderivatives, each with its own ``+ C``."""
    left, right = relation.expressions()
    if not all(side.is_Add and str(side.args[-1]) in ("C", "K") for side in (left, right)):
        return False
    gap = found.rules(node(sp.Add, left, negative(right)))
    running = {x.name for x in relation.free_symbols} & {"x", "t", "u", "theta"}
    return any(not depends(gap, name, found) for name in running)


def may_be_rounded(relation: Relation, link: Link, found: Models) -> bool:
    """Or in other units, or in base 2."""
    left, right = relation.expressions()
    x, y = found.value(left).ravel(), found.value(right).ravel()
    if link.sign not in ("=", "approx") or x.shape != y.shape:
        return False
    with np.errstate(all="ignore"):
        gap, ratio = np.abs(x - y), np.where(x * y > 0, np.maximum(x / y, y / x), np.inf)
    inexact = link.is_inexact
    if inexact and np.all(ratio < (_ROUGHLY if link.sign == "approx" else _ROUNDED)):
        return True
    if link.sign == "approx" and not (x.any() and y.any()):  # no ratio says what is close to 0
        return True
    if np.ptp(x) or np.ptp(y):
        return False
    if link.sign == "approx" and ratio[0] < 10 and any(x.is_Pow and x.args[0] == 10 for x in (left, right)):
        return True  # an order of magnitude
    whole = any(side.is_Integer and (inexact or side >= 100) for side in (left, right))
    whole_hours = any(side.is_Integer and 0 < side <= 12 for side in (left, right))
    converted = any(abs(ratio[0] / unit - 1) < (_ROUNDED - 1 if inexact else 1e-6) for unit in _UNITS)
    converted = converted or (whole_hours and gap[0] in (12, 24))
    converted = converted or _is_binary(left, y[0]) or _is_binary(right, x[0])
    rounded = gap[0] <= max(map(_last_place, (left, right))) / 2 and ratio[0] < _ROUGHLY
    return bool(
        converted or rounded or (whole and gap[0] < 1 - 1e-6) or (left.is_Integer and right.is_Integer)
    )


def _last_place(side: sp.Expr) -> float:
    """The unit of a round number, as 10^9 is of ``3*10^9`` and 1000 of ``14000``. Otherwise 0."""
    if side.is_Integer:
        zeros = len(str(side)) - len(str(side).rstrip("0"))
        return 10.0 ** min(zeros, 300) * (zeros > 2)
    *factors, power = sp.Mul.make_args(side)
    base, exponent = power.args if power.is_Pow else (power, sp.S.One)
    if base != 10 or exponent.free_symbols or len(factors) > 1 or not all(x.is_Integer for x in factors):
        return 0
    return 10.0 ** float(min(exponent.doit(), 300)) if exponent.doit().is_Integer else 0


def _is_binary(numeral: sp.Expr, value: float) -> bool:
    """Whether its digits, which may recur, are those of the ``value`` in base 2."""
    if not numeral.is_Rational:
        return False
    digits = str(numeral.p * 10**_PLACES // numeral.q)
    return (
        set(digits) <= {"0", "1"}
        and len(digits) < 2 * _PLACES
        and math.isclose(int(digits, 2) / 2**_PLACES, value)
    )


def may_not_be_real(relation: Relation, counts: Set[str], shaped: bool = False) -> bool:
    """Whether it may be about something else than real numbers, or matrices if it is ``shaped``.

    The ``counts`` have a stated range.
    """
    parts, free = _parts(relation), {symbol.name for symbol in relation.free_symbols} - counts
    if not any(isinstance(part, _COUNTING) for part in parts) and ("i" in free or {"j", "omega"} <= free):
        return True
    if not free.isdisjoint(_SETS):
        return True
    angles = (part.args[0] for part in parts if isinstance(part, _CIRCULAR))
    return (
        any(_is_a_prefix(name, relation) for name in free & {"d", "delta", "Delta"})
        or any(map(_is_formal, parts))
        or (not shaped and any(map(_may_be_a_determinant, parts)))
        or any(isinstance(part, sp.Limit) and _is_of_a_sequence(part) for part in parts)
        or any(angle.is_Integer and abs(angle) >= 15 for angle in angles)
    )


def _is_a_prefix(name: str, relation: Relation) -> bool:
    """Whether the symbol is used twice or more, and always right before something that varies."""
    parts = [part for side in relation.expressions() for part in sp.preorder_traversal(side)]
    uses = sum(part.is_Symbol and part.name == name for part in parts)
    pairs = (pair for part in parts if part.is_Mul for pair in pairwise(part.args))
    return 1 < uses == sum(a.is_Symbol and a.name == name and bool(free_symbols(b)) for a, b in pairs)


def _may_be_a_determinant(part: sp.Basic) -> bool:
    """Bars around a product with a capital in it."""
    factors = part.args[0].args if isinstance(part, sp.Abs) and part.args[0].is_Mul else ()
    return any(symbol.name[0].isupper() for factor in factors for symbol in free_symbols(factor))


def _is_formal(part: sp.Basic) -> bool:
    """Whether this is arithmetic on infinity, a division by 0 or a root of a negative number."""
    if part.is_Pow and part.args[0].is_Rational and part.args[1].is_Rational:
        base, exponent = part.args
        return bool((base == 0 and exponent < 0) or (base < 0 and not exponent.is_Integer))
    arithmetic = isinstance(part, sp.Expr) and binding(part) is None
    return arithmetic and any(arg in (sp.oo, -sp.oo) for arg in part.args)


def _is_of_a_sequence(limit: sp.Limit) -> bool:
    """Whether it may matter that the variable is a count, as in sin(pi*n)."""
    body, variable = limit.args[:2]
    inner = (part.args[0] for part in body.atoms(*_CIRCULAR) if part.has(sp.pi))
    periodic = (*inner, *body.atoms(sp.floor, sp.ceiling))
    return variable.name in "nkmjiNKM" and any(variable in free_symbols(part) for part in periodic)
