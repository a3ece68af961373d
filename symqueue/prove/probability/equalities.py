"""True equations among the means of a goal that the normal form does not show."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, permutations

import sympy as sp

from symqueue.claims.probability import Indicator, Term
from symqueue.claims.relations import Or, Relation, eq
from symqueue.prove.probability import named_laws
from symqueue.prove.probability.bounds import MOST_PAIRS, Bound
from symqueue.prove.probability.polynomials import pinned
from symqueue.prove.probability.scalars import Scalars
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, indicator, mean, put
from symqueue.prove.probability.variables import whole

MOST_EXCHANGED = 3


def of_moments(here: Setting, moments: Sequence[sp.Expr]) -> Iterator[Bound]:
    """The moments that named laws give, and those that differ only in constants that are equal."""
    shapes: dict[sp.Basic, list[tuple[sp.Expr, list[sp.Expr]]]] = {}
    for item in moments:
        if (value := named_laws.value(here, item)) is not None:
            yield Bound("by the law of the variable", eq(item, value))
        constants: list[sp.Expr] = []
        shapes.setdefault(Scalars.shape(item, constants, here.variables), []).append((item, constants))
    pairs = (pair for group in shapes.values() for pair in combinations(group, 2))
    for (first, own), (second, other) in islice(pairs, MOST_PAIRS):
        same = tuple(Relation(a, "=", b) for a, b in zip(own, other, strict=True) if a != b)
        if not any((item.lhs - item.rhs).is_Number for item in same) and all(map(here.surely, same)):
            yield Bound("equal constants", eq(first, second), same)


def of_laws(here: Setting, written: Sequence[sp.Expr]) -> Iterator[Bound]:
    """What follows for means that exist from a finite set of values, or from identical distributions."""
    for item in written:
        if not item.args[0].has(*BINDERS) and not here.is_conditional(eq(item.args[0], 0)):
            yield from _by_values(here, item)
            yield from _by_symmetry(here, item)


def _by_values(here: Setting, average: sp.Expr) -> Iterator[Bound]:
    """A mean as a sum over the values of a variable that has few."""
    integrand = average.args[0]
    for fact in here.known_of([integrand]):
        cases = [pinned(here, (part,)) for part in fact.parts] if isinstance(fact, Or) else []
        if not cases or any(set(case) != here.sources(integrand) or len(case) != 1 for case in cases):
            continue
        (x,), values = cases[0], [value for case in cases for value in case.values()]
        results = [put(integrand, case) for case in cases]
        if all(here.surely(Relation(a, "!=", b)) for a, b in combinations(values, 2)) and all(
            map(here.has_value, results)
        ):
            masses = [mean(indicator(eq(x, value)), average.given) for value in values]
            total = sp.Add(*(result * mass for result, mass in zip(results, masses, strict=True)))
            yield Bound("the sum over the values", eq(average, total), (fact,))
            yield Bound("the sum over the values", eq(sp.Add(*masses), 1), (fact,))


def _by_symmetry(here: Setting, average: sp.Expr) -> Iterator[Bound]:
    """Independent terms with one law may be permuted."""
    integrand = average.args[0]
    terms = list(sp.ordered(here.sources(integrand)))
    if average.given or not 1 < len(terms) <= MOST_EXCHANGED or not all(isinstance(x, Term) for x in terms):
        return
    names = {whole(x).name for x in terms}
    if len(names) > 1 or not names <= here.variables.identical or len(here.blocks(terms)) < len(terms):
        return
    images = [put(integrand, dict(zip(terms, own, strict=True))) for own in permutations(terms)]
    for image in images[1:]:
        yield Bound("identically distributed terms", eq(average, mean(image)))
    if not integrand.has(Indicator, sp.Piecewise) and not here.sources(total := sp.cancel(sp.Add(*images))):
        yield Bound("identically distributed terms", eq(average, total / len(images)))
