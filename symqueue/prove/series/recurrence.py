"""Definite hypergeometric sums by Zeilberger's creative telescoping, when the recurrence has two terms.

SymPy proposes the certificate. It is then checked on the part of the range where it has no pole, and the
terms outside that part are added one by one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from sympy.concrete.gosper import gosper_normal
from sympy.core.function import AppliedUndef

from symqueue.claims.relations import Relation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.algebra import is_zero, normalised, tidy
from symqueue.prove.facts import Facts, Value
from symqueue.prove.series.context import NOT_REAL, Series, defined, linear
from symqueue.prove.series.factorials import linear_product
from symqueue.prove.series.telescoping import combination

MAX_OPERATIONS = 40
MAX_SIZE = 14
MARGIN = 1


def by_recurrence(series: Series, add_up: Callable[[Series], Value | None]) -> Value | None:
    """A sum from a number to a multiple of n plus a number, whose value at n + 1 is linear in that at n."""
    scale, term = series.term.as_independent(series.k, as_Add=False)
    symbols = series.hi.free_symbols
    if len(symbols) != 1 or not series.lo.is_Integer or not term.has(sp.binomial, sp.factorial, sp.catalan):
        return None
    (n,) = symbols
    line = linear(series.hi, n)
    if not (n.is_integer and term.has(n) and line and line[0] in (1, 2, 3) and line[1].is_Integer):
        return None
    least = next((sp.S(c) for c in (2, 1, 0) if series.facts.compare(n, ">=", c)), None)
    if least is None or sp.count_ops(term) > MAX_OPERATIONS or term.has(AppliedUndef):
        return None
    others = Facts(tuple(known for known in series.facts.hypotheses if n not in known.free_symbols))
    start = max(least, sp.ceiling((series.lo + 2 * MARGIN - line[1]) / line[0]))
    family = replace(series, term=term, facts=others.assuming(Relation(n, ">=", least)))
    if start > least + 8 or line[0] * least + line[1] < series.lo - 1 or not defined(term, family.on_range):
        return None
    later = replace(family, facts=others.assuming(Relation(n, ">=", start)))
    if (recurrence := _recurrence(later, n)) is None:
        return None
    ratio, rest = recurrence
    if (product := linear_product(ratio, n, start, others)) is None:
        return None
    gained: Value | None = Value(sp.S.Zero)
    if rest != 0:
        gain = tidy(rest / product.xreplace({n: n + 1}), later.facts).xreplace({n: series.k})
        gains = Series(gain, series.k, start, n - 1, later.facts)
        solvable = later.facts.nonzero(ratio) and not gain.has(sp.Piecewise) and defined(gain, gains.on_range)
        gained = add_up(gains) if solvable else None
    if gained is None:
        return None
    value = tidy((_at(family, n, start) + gained.expr) * product, later.facts)
    early = []
    for index in map(sp.S, range(least, start)):
        formula, true = value.xreplace({n: index}), _at(family, n, index)
        if not (defined(formula, others) and is_zero(formula - true, others)):
            early.append((true, sp.Eq(n, index)))
    following = replace(later, term=term.xreplace({n: n + 1}), hi=series.hi.xreplace({n: n + 1}))
    grown = node(sp.Mul, ratio, later.written)
    step = Step(
        "creative telescoping",
        Relation(following.written, "=", node(sp.Add, grown, rest) if rest != 0 else grown),
        later.facts.hypotheses,
        later.facts.hypotheses,
    )
    return series.value(
        scale * sp.Piecewise(*early, (value, True)), "induction", None, Value(value, (step, *gained.steps))
    )


def _at(series: Series, n: sp.Symbol, index: sp.Integer) -> sp.Expr:
    last = series.hi.xreplace({n: index})
    return sp.Add(*(series.term.xreplace({n: index, series.k: sp.S(k)}) for k in range(series.lo, last + 1)))


def _recurrence(series: Series, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The ratio and the rest in ``sum(n + 1) = ratio*sum(n) + rest``."""
    if (proposal := _propose(series.term, series.k, n)) is None:
        return None
    k, lo, hi = series.k, series.lo, series.hi
    ratio, primitive = proposal[0], proposal[1] * series.term
    following = series.term.xreplace({n: n + 1})
    middle = series.over(lo + MARGIN, hi - MARGIN)
    if not (defined(ratio, series.facts) and defined(primitive, middle.over(middle.lo, hi).on_range)):
        return None
    difference = series.of(following - ratio * series.term)
    if not is_zero(primitive.xreplace({k: k + 1}) - primitive - difference.term, middle.on_range):
        return None
    beyond = (
        following.xreplace({k: hi + step + 1}) for step in range(sp.expand(hi.xreplace({n: n + 1}) - hi))
    )
    ends = difference.at(lo) + difference.at(hi) + sp.Add(*beyond)
    rest = ends + primitive.xreplace({k: hi}) - primitive.xreplace({k: middle.lo})
    if rest.has(*NOT_REAL):
        return None
    return ratio, sp.S.Zero if is_zero(rest, series.facts) else normalised(rest, series.facts)


def _propose(term: sp.Expr, k: sp.Symbol, n: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Rational r and R such that ``term(n + 1) - r*term(n)`` may be the difference of ``R*term``."""
    plain = {symbol: sp.Dummy(positive=True) for symbol in sorted(term.free_symbols, key=str)}
    term, k, n = term.xreplace(plain).rewrite(sp.gamma), plain[k], plain[n]
    along_n, along_k = sp.hypersimp(term, n), sp.hypersimp(term, k)
    if along_n is None or along_k is None or not (along_n * along_k).is_rational_function():
        return None
    top, bottom = sp.fraction(sp.cancel(along_n))
    step = sp.cancel(along_k * bottom / bottom.subs(k, k + 1))
    above, below, weight = gosper_normal(*sp.fraction(step), k, polys=False)
    below = below.subs(k, k - 1)
    sizes = [sp.degree(part, k) for part in (weight * top, weight * bottom, above, below)]
    least = max(sizes[:2]) - max(sizes[2:])
    if max(sizes) * len(plain) > MAX_SIZE:
        return None
    for degree in range(max(least, 0), max(least, 0) + 3):
        columns = [above * (k + 1) ** power - below * k**power for power in range(degree + 1)]
        found = combination(weight * top, [*columns, weight * bottom], k)
        if found is not None:
            certificate = (
                below * sp.Add(*(c * k**power for power, c in enumerate(found[:-1]))) / (weight * bottom)
            )
            names = {dummy: symbol for symbol, dummy in plain.items()}
            return sp.factor(found[-1]).xreplace(names), sp.factor(certificate).xreplace(names)
    return None
