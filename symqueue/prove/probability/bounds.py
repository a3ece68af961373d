"""True inequalities among the means of a goal, for a solver to combine.

Each is the mean of something that is non-negative almost surely, or of a square, and is known to be finite.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice, permutations, product

import sympy as sp

from symqueue.claims.probability import Covariance, Expectation, Indicator, Variance
from symqueue.claims.relations import (
    And,
    Implies,
    Not,
    Op,
    Or,
    Relation,
    Statement,
    conjuncts,
    eq,
    ge,
    le,
    negation,
)
from symqueue.claims.trees import node, rebuild
from symqueue.prove.probability.existence import bounds, finite, order
from symqueue.prove.probability.polynomials import threshold
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import evaluated, event_of, indicator, mean, outermost, put, replaced

MOST_EVENTS = 5
MOST_PAIRS = 28
ZERO, ONE = sp.S.Zero, sp.S.One
STRICT: tuple[Op, Op] = (">", "<")
WEAK: tuple[Op, Op] = (">=", "<=")


@dataclass(frozen=True)
class Bound:
    """``statement`` holds by ``rule``, since ``facts`` hold almost surely. Its means exist."""

    rule: str
    statement: Statement
    facts: tuple[Statement, ...] = ()


def _monotone(
    here: Setting, low: sp.Expr, op: Op, high: sp.Expr, given: Sequence[sp.Expr]
) -> Iterator[Bound]:
    pointwise = Relation(low, op, high)
    if here.surely(pointwise):
        means = (mean(side, given) if here.sources(side) else side for side in (low, high))
        yield Bound("monotonicity of the mean", Relation(next(means), op, next(means)), (pointwise,))


def ranges(here: Setting, average: sp.Expr) -> Iterator[Bound]:
    """A mean that exists lies within the constant bounds of its variable."""
    integrand, given = average.args[0], average.given
    sources = list(sp.ordered(here.sources(integrand)))
    levels = [ZERO, *([ONE] if order(here, integrand) is sp.oo or integrand.has(sp.exp) else [])]
    for source in sources if len(sources) == 1 else ():
        levels += (put(integrand, {source: end}) for end in bounds(here, source, ("<", "<=", ">", ">=")))
    for level in dict.fromkeys(levels):
        if here.sources(level) or level.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I, Indicator):
            continue
        for strict, weak in zip(STRICT, WEAK, strict=True):
            if found := list(_monotone(here, integrand, weak, level, given)):
                yield from list(_monotone(here, integrand, strict, level, given)) or found


def linear(here: Setting, written: Sequence[sp.Expr], moments: Sequence[sp.Expr]) -> Iterator[Bound]:
    """Bounds by monotonicity, for the ``written`` means and the ``moments`` that they reduce to."""
    means = [*written, *(item for item in moments if item not in written and finite(here, item.args[0]))]
    for item in means:
        yield from ranges(here, item)
        yield from _of_convexity(here, item)
    for given in dict.fromkeys(item.given for item in means):
        own = [item.args[0] for item in written if item.given == given]
        yield from _of_assumptions(here, own, given)
        yield from _of_cells(here, [item.args[0] for item in moments if item.given == given], given)
        yield from _of_tails(here, own, given)
        yield from _of_deviations(here, own, given)
        for low, high in islice(permutations(own, 2), 2 * MOST_PAIRS):
            yield from _monotone(here, low, "<=", high, given)


def _of_convexity(here: Setting, average: sp.Expr) -> Iterator[Bound]:
    """Jensen's inequality for the exponential, the logarithm, the absolute value and the powers."""
    outer = average.args[0]
    if not (isinstance(outer, sp.exp | sp.log | sp.Abs) or (outer.is_Pow and outer.exp.is_Rational)):
        return
    inner, power = outer.args[0], outer.exp if outer.is_Pow else None
    if not here.sources(inner) or power == 2 or not finite(here, inner):
        return
    needed: tuple[Relation, ...] = ()
    if isinstance(outer, sp.log) or (power is not None and power < 0):
        needed = (Relation(inner, ">", ZERO),)
    elif power is not None and not power.is_even:
        needed = (Relation(inner, ">=", ZERO),)
    if all(map(here.surely, needed)):
        centre = mean(inner, average.given)
        concave = isinstance(outer, sp.log) or (power is not None and 0 < power < 1)
        at_centre = rebuild(outer, [centre, *outer.args[1:]])
        yield from (Bound("monotonicity of the mean", replace(item, lhs=centre), needed) for item in needed)
        yield Bound("Jensen's inequality", Relation(average, "<=" if concave else ">=", at_centre), needed)


def _of_assumptions(
    here: Setting, integrands: Sequence[sp.Expr], given: Sequence[sp.Expr]
) -> Iterator[Bound]:
    """The mean of what is assumed almost surely, and of the products of two such inequalities."""
    gaps = []
    for fact in here.known_of(integrands):
        if isinstance(fact, Relation) and fact.op != "!=" and here.variables.is_random(fact):
            gap = fact.rhs - fact.lhs if fact.op in ("<", "<=") else fact.lhs - fact.rhs
            if here.sources(gap) and not gap.has(sp.oo, -sp.oo) and finite(here, gap):
                op: Op = "=" if fact.op == "=" else ">" if fact.op in ("<", ">") else ">="
                yield Bound("monotonicity of the mean", Relation(mean(gap, given), op, ZERO), (fact,))
                gaps.append(gap)
    events = [item for integrand in integrands for item in outermost(integrand, Indicator)]
    weights = [weight for item in dict.fromkeys(events) for weight in (item, 1 - item)]
    for a, b in islice((*combinations(gaps, 2), *product(gaps, weights)), MOST_PAIRS):
        if finite(here, a * b):
            yield from _monotone(here, a * b, ">=", ZERO, given)


def _of_cells(here: Setting, monomials: Sequence[sp.Expr], given: Sequence[sp.Expr]) -> Iterator[Bound]:
    """Each cell of the partition that the events make has a probability, which is 0 if it is empty."""
    found = (item for monomial in monomials for item in sp.Mul.make_args(monomial))
    events = [event_of(item) for item in sp.ordered({item for item in found if isinstance(item, Indicator)})]
    groups = [events] if len(events) <= MOST_EVENTS else islice(combinations(events, 2), MOST_PAIRS)
    for group in groups:
        for signs in product((True, False), repeat=len(group)) if len(group) > 1 else ():
            cell = And(
                tuple(item if sign else negation(item) for item, sign in zip(group, signs, strict=True))
            )
            size = mean(indicator(cell), given)
            if here.surely(Not((cell,))):
                yield Bound("an empty event", eq(size, 0), (Not((cell,)),))
            else:
                yield Bound("a probability is not negative", ge(size, 0))
    for first, second in islice(permutations(events, 2), 2 * MOST_PAIRS):
        if isinstance(first, Relation) and isinstance(second, Relation) and first.lhs == second.lhs:
            outside = And((first, negation(second)))
            for op in (">=", ">", "=") if not (first.rhs - second.rhs).is_Number else ():
                apart = Relation(first.rhs, op, second.rhs)
                if here.surely(empty := Implies((apart, Not((outside,))))):
                    size = mean(indicator(outside), given)
                    yield Bound("an empty event", Implies((apart, eq(size, 0))), (empty,))
                    break


def _of_tails(here: Setting, integrands: Sequence[sp.Expr], given: Sequence[sp.Expr]) -> Iterator[Bound]:
    """Markov's argument: on an event, a variable is at least what it is at the edge of the event."""
    events = dict.fromkeys(item for integrand in integrands for item in outermost(integrand, Indicator))
    for item in events:
        for event in conjuncts(event_of(item)):
            if not (isinstance(event, Relation) and here.variables.is_random(event)):
                continue
            core, _, level = threshold(here, event)
            if finite(here, core):
                for op in WEAK:
                    for weight in (item, 1 - item):
                        yield from _monotone(here, (core - level) * weight, op, ZERO, given)
            if finite(here, core * item):
                for op in STRICT:
                    if here.surely(beyond := Implies((event_of(item), Relation(core, op, level)))):
                        excess = Relation(mean((core - level) * item, given), op, ZERO)
                        likely = Relation(mean(item, given), ">", ZERO)
                        yield Bound("monotonicity of the mean", Implies((likely, excess)), (beyond,))
            for other in (
                x for x in integrands if not x.has(Indicator) and here.sources(x) & here.sources(item)
            ):
                for edge in dict.fromkeys((evaluated(replaced(other, {core: level}.get)), level, level**2)):
                    if not here.sources(edge) and not edge.has(sp.zoo, sp.nan, sp.I) and edge != 0:
                        yield from _monotone(here, edge * item, "<=", other, given)


def _of_deviations(here: Setting, integrands: Sequence[sp.Expr], given: Sequence[sp.Expr]) -> Iterator[Bound]:
    """The inequalities of Chebyshev, Cantelli and Chernoff, though the mean that they need is not written."""
    exponents = (item.args[0] for integrand in integrands for item in outermost(integrand, sp.exp))
    rates = dict.fromkeys(here.split(item, sp.Mul)[0] for item in exponents)
    for item in (x for x in integrands if isinstance(x, Indicator)):
        every = event.parts if isinstance(event := event_of(item), And | Or) else (event,)
        parts = [x for x in every if isinstance(x, Relation) and here.variables.is_random(x)]
        if not len(parts) == len(every) <= 2:
            continue
        (core, op, level), (other, _, last) = threshold(here, parts[0]), threshold(here, parts[-1])
        if core != other or op in ("=", "!="):
            continue
        pairs = []
        if len(parts) == 2:
            pairs.append((((level - last) / 2) ** 2, (core - (level + last) / 2) ** 2))
        elif isinstance(core, sp.Abs):
            pairs.append((level**2, core.args[0] ** 2))
        else:
            pairs += ((sp.exp(s * level), sp.exp(s * core)) for s in rates)
            if order(here, core) >= 2:
                yield from _cantelli(item, core, op, level, given)
        for edge, larger in (pair for pair in pairs if finite(here, pair[1])):
            for weight in (item, 1 - item):
                yield from _monotone(here, edge * weight, "<=", larger, given)


def _cantelli(
    item: sp.Expr, core: sp.Expr, op: Op, level: sp.Expr, given: Sequence[sp.Expr]
) -> Iterator[Bound]:
    gap, variance = level - mean(core, given), node(Variance, core, sp.Tuple(*given))
    above = mean(item, given) if ">" in op else 1 - mean(item, given)
    for side, tail in zip(STRICT, (above, 1 - above), strict=True):
        bound = le(tail * (variance + gap**2), variance)
        yield Bound("Cantelli's inequality", Implies((Relation(gap, side, ZERO), bound)))


def quadratic(here: Setting, written: Sequence[sp.Expr], moments: Sequence[sp.Expr]) -> Iterator[Bound]:
    """The mean of a square is not negative: so for variances, and by the discriminant for two variables."""
    for given in dict.fromkeys(item.given for item in written):
        own = dict.fromkeys(item.args[0] for item in (*written, *moments) if item.given == given)
        yield from _of_geometric_means(here, [x for x in own if not x.has(Indicator)], given)
        found = (x for item in own for x in _roots(here, item))
        roots = [x for x in dict.fromkeys(found) if order(here, x) >= 2]
        condition = sp.Tuple(*given)
        for x in roots:
            yield Bound("a variance is not negative", ge(node(Variance, x, condition), 0))
        for x, y in islice(combinations(roots, 2), MOST_PAIRS):
            spreads = node(Variance, x, condition) * node(Variance, y, condition)
            yield Bound("the Cauchy-Schwarz inequality", le(node(Covariance, x, y, condition) ** 2, spreads))
            squares = mean(x**2, given) * mean(y**2, given)
            yield Bound("the Cauchy-Schwarz inequality", le(mean(x * y, given) ** 2, squares))


def _of_geometric_means(
    here: Setting, integrands: Sequence[sp.Expr], given: Sequence[sp.Expr]
) -> Iterator[Bound]:
    """The Cauchy-Schwarz inequality for the square roots of two variables that are not negative."""
    squares = {x**2: x for x in (ONE, *integrands)}
    for a, b in combinations(integrands, 2):
        middle, signs = squares.get(a * b), (ge(a, 0), ge(b, 0))
        if middle is not None and all(map(here.surely, signs)) and finite(here, a) and finite(here, b):
            bound = le(mean(middle, given) ** 2, mean(a, given) * mean(b, given))
            yield Bound("the Cauchy-Schwarz inequality", bound, signs)


def _roots(here: Setting, integrand: sp.Expr) -> Iterator[sp.Expr]:
    """Variables whose squares or products make up ``integrand``."""
    core = here.split(here.split(integrand, sp.Add)[1], sp.Mul)[1]
    if not here.sources(core):
        return
    if isinstance(core, sp.Abs) and core.args[0].is_Mul:
        yield from (node(sp.Abs, x) for x in core.args[0].args if here.sources(x))
    if core.is_Mul:
        for factor in core.args:
            yield from _roots(here, factor)
    elif core.is_Pow and core.exp.is_even and core.exp > 0:
        half = core.base ** (core.exp / 2)
        yield here.split(half, sp.Add)[1]
    else:
        yield core
        if isinstance(core, Expectation):
            yield core.args[0]
