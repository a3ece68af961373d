"""Tactics that use the sign of a derivative and the value at an end of the range."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Literal

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.domain import conditions
from symqueue.claims.relations import Op, Relation, Statement, conjuncts
from symqueue.claims.results import Step
from symqueue.claims.trees import fresh_symbol, real_symbol
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities.problems import Problem, Proof, Search, solve_all
from symqueue.prove.inequalities.rewriting import factors
from symqueue.prove.inequalities.special import is_asymptotic
from symqueue.prove.limits import limit
from symqueue.prove.limits.differentiation import differentiate
from symqueue.prove.signs.logic import finite, multiplied, rel, subterms, symbols_of
from symqueue.prove.signs.properties import evaluated
from symqueue.prove.signs.quick import follows, known

_Argument = Callable[[Search, Problem, sp.Symbol, sp.Expr, sp.Expr], Proof | None]

_STEPS = (sp.Abs, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Heaviside)


def analytic_where(f: sp.Expr, *variables: sp.Symbol) -> tuple[Statement, ...] | None:
    """Conditions under which ``f`` is defined and real analytic in the variables, if any are known."""
    needed = list(conditions(f))
    for term in subterms(f):
        if not term.has(*variables) or term.is_Add or term.is_Mul or term.is_Symbol:
            continue
        if term.is_Pow:
            needed += [] if term.exp.is_Integer else [rel(term.base, ">")]
        elif (region := declared.smooth(term, *variables)) is not None and _has_plain_derivative(term):
            needed += conjuncts(region.map(evaluated))
        else:
            return None
    return tuple(dict.fromkeys(needed)) if finite(f) else None


def _has_plain_derivative(term: sp.Expr) -> bool:
    """A derivative that is given by cases cannot be differentiated again, case by case."""
    slope = declared.derivative(term)
    return not isinstance(term, _STEPS) and slope is not None and not slope.has(sp.Piecewise, sp.Derivative)


def rational_slopes(problem: Problem) -> list[sp.Symbol]:
    """The symbols in which one derivative rids the margin of all its logarithms."""
    if problem.margin is None:
        return []
    f = problem.margin[0]
    logged = [x for x in symbols_of(problem.goal) if any(term.has(x) for term in f.atoms(sp.log))]
    return [
        x for x in logged if analytic_where(f, x) is not None and differentiate(f, x).is_rational_function(x)
    ]


def _symbols(problem: Problem) -> list[sp.Symbol]:
    """Those of the goal, the most promising first."""
    symbols = list(symbols_of(problem.goal))
    if is_asymptotic(problem):  # derivatives never rid the goal of such a function, so keep them short
        symbols.sort(key=lambda x: sum(side.count(x) for side in problem.goal.expressions()))
    return list(dict.fromkeys((*rational_slopes(problem), *symbols)))


def _ends(problem: Problem, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Bounds on ``x`` in terms of the other symbols, from its range and the hypotheses linear in it."""
    span = problem.ranges.of(x).rounded(64)
    ends = [-sp.oo if isinstance(span.lo, float) else sp.Rational(span.lo)]
    ends.append(sp.oo if isinstance(span.hi, float) else sp.Rational(span.hi))
    for part in known(problem.hypotheses):
        if not isinstance(part, Relation) or part.op in ("=", "!=") or x not in symbols_of(part):
            continue
        margin = multiplied(part.lhs - part.rhs if part.op in (">", ">=") else part.rhs - part.lhs)
        constant, moving = margin.as_independent(x, as_Add=True)
        slope = multiplied(moving / x)
        if slope.has(x) or (slope.is_Rational and constant.is_Rational):
            continue
        for side, sign in enumerate((1, -1)):
            if problem.quickly(sign * slope, ">"):
                end = -constant / slope
                if not problem.without(x).quickly(sign * ends[side], ">", sign * end):
                    ends[side] = end
    return ends[0], ends[1]


def _is_primitive(term: sp.Basic) -> bool:
    """Whether differentiating rids us of this function for good, as with a logarithm or an arctangent."""
    slope = declared.derivative(term) if len(term.args) == 1 and not isinstance(term, sp.exp) else None
    if slope is None or isinstance(term, _STEPS):
        return False
    return all(isinstance(part, sp.exp) or term.args[0].has(part) for part in slope.atoms(sp.Function))


def _forms(f: sp.Expr, x: sp.Symbol, inside: Problem) -> Iterator[sp.Expr]:
    """Positive multiples of ``f``: first one whose derivative loses a logarithm or an arctangent."""
    expanded = multiplied(f)
    for term in dict.fromkeys(subterms(expanded)):
        if term.has(x) and _is_primitive(term):
            weight = expanded.coeff(term)
            rest = multiplied(expanded - weight * term)
            if weight.has(x) and not rest.has(term) and inside.ranges.covers(weight):
                yield from (s * (term + rest / weight) for s in (1, -1) if inside.quickly(s * weight, ">"))
                break
    yield f


def _end_value(
    f: sp.Expr, x: sp.Symbol, end: sp.Expr, side: Literal["+", "-"], outer: Problem
) -> sp.Expr | None:
    """The limit of ``f`` at an end of an open interval on which it is analytic."""
    at_end = (*outer.hypotheses, rel(x, "=", end))
    if finite(end) and all(follows(part, at_end) for part in analytic_where(f, x) or ()):
        return f.xreplace({x: end})
    found = limit(f, x, end, side, Facts(outer.hypotheses))
    return found and found.expr


def by_derivative(search: Search, problem: Problem) -> Proof | None:
    """A margin that is not negative at one end of an interval, and grows away from it, is not negative."""
    return problem.margin and _by_intervals(search, problem, problem.margin[0], _on_interval)


def by_concavity(search: Search, problem: Problem) -> Proof | None:
    """A concave margin that is not negative at either end of an interval is not negative between them."""
    return problem.margin and _by_intervals(search, problem, problem.margin[0], _above_chord)


def by_constancy(search: Search, problem: Problem) -> Proof | None:
    """Two sides with the same derivative on an interval, and the same value or limit once, are equal."""
    goal = problem.goal
    if not isinstance(goal, Relation) or goal.op != "=":
        return None
    return _by_intervals(search, problem, goal.lhs - goal.rhs, _constant)


def _by_intervals(search: Search, problem: Problem, f: sp.Expr, argument: _Argument) -> Proof | None:
    """The goal by ``argument`` inside the range of some symbol, and separately at its ends."""
    for x in _symbols(problem):
        if analytic_where(f, x) is None:
            continue
        lo, hi = _ends(problem, x)
        edges = [end for end in dict.fromkeys((lo, hi)) if finite(end) and not problem.quickly(x, "!=", end)]
        if (lo, hi) != (-sp.oo, sp.oo) or len(symbols_of(problem.goal)) == 1 or argument is _constant:
            inner = argument(search, problem, x, lo, hi)
            at_edges = [problem.assuming(rel(x, "=", end)) for end in edges]
            if inner and (rest := solve_all(search, at_edges, problem.step("the interval and its ends"))):
                return (*inner, *rest) if edges else inner
    return None


def _above_chord(
    search: Search, problem: Problem, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr
) -> Proof | None:
    assert problem.margin is not None
    if not (finite(lo) and finite(hi)) or (opened := _opened(problem, symbol, lo, hi)) is None:
        return None
    x, outer, inside = opened
    f, op = problem.margin[0].xreplace({symbol: x}), problem.margin[1]
    if not (search.charge(20_000) and _is_analytic(f, x, inside)):
        return None
    bend = differentiate(differentiate(f, x), x)
    if not search.plausible(concave := inside.showing(rel(-bend, op))):
        return None
    first, last = _end_value(f, x, lo, "+", outer), _end_value(f, x, hi, "-", outer)
    if first is None or last is None:
        return None
    steps: list[Step] = []
    for part in (outer.showing(rel(first, ">=")), outer.showing(rel(last, ">=")), concave):
        if not (proof := search.establish(part)):
            return None
        steps += proof
    facts = [rel(sp.Derivative(f, x, 2), "=", bend), rel(sp.Limit(f, x, lo, "+"), "=", first)]
    facts.append(rel(sp.Limit(f, x, hi, "-"), "=", last))
    return (*steps, inside.showing(rel(f, op)).step(f"concave in {x}, with the values at both ends", facts))


def _constant(search: Search, problem: Problem, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> Proof | None:
    assert isinstance(problem.goal, Relation)
    if (opened := _opened(problem, symbol, lo, hi)) is None:
        return None
    x, outer, inside = opened
    f = (problem.goal.lhs - problem.goal.rhs).xreplace({symbol: x})
    if not (search.charge(20_000) and _is_analytic(f, x, inside)):
        return None
    slope = differentiate(f, x)
    # The derivative must be simpler than the function, or the search would only go on differentiating.
    if all(slope.has(term) for term in f.atoms(sp.Function) if term.has(x)):
        return None
    if not (flat := search.establish(inside.showing(rel(slope, "=")))):
        return None
    places: list[tuple[sp.Expr, Literal["+", "-"]]] = [
        (at, "+") for at in (sp.S.Zero, sp.S.One) if outer.quickly(lo, "<", at) and outer.quickly(at, "<", hi)
    ]
    places += [(lo, "+"), (hi, "-")]
    for at, side in places:
        value = _end_value(f, x, at, side, outer)
        if value is not None and (once := search.establish(outer.showing(rel(value, "=")))):
            facts = [rel(sp.Derivative(f, x), "=", slope), rel(sp.Limit(f, x, at, side), "=", value)]
            return (*flat, *once, inside.showing(rel(f, "=")).step(f"constant in {x}, with one value", facts))
    return None


def _opened(
    problem: Problem, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr
) -> tuple[sp.Symbol, Problem, Problem] | None:
    """A real variable for ``symbol``, the problem without it, and the problem for ``lo < variable < hi``."""
    taken = {s for part in (problem.goal, *problem.hypotheses) for s in symbols_of(part)}
    x = fresh_symbol(real_symbol("x"), taken) if symbol != real_symbol(symbol.name) else symbol
    outer = problem.without(symbol)
    if not all(follows(part, outer.hypotheses) for end in (lo, hi) for part in conditions(end)):
        return None
    if finite(lo) and finite(hi) and not outer.quickly(lo, "<", hi):
        outer = outer.assuming(rel(lo, "<", hi))
    bounds = rel(x, ">", lo), rel(x, "<", hi)
    return x, outer, outer.assuming(*(bound for bound in bounds if finite(bound.rhs)))


def _is_analytic(f: sp.Expr, x: sp.Symbol, inside: Problem) -> bool:
    needed = analytic_where(f, x)
    return needed is not None and all(follows(part, inside.hypotheses) for part in needed)


def _on_interval(
    search: Search, problem: Problem, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr
) -> Proof | None:
    """The goal for ``lo < symbol < hi``. Other hypotheses on it may not hold all the way to an end."""
    assert problem.margin is not None
    margin, op = problem.margin
    if (opened := _opened(problem, symbol, lo, hi)) is None:
        return None
    x, outer, inside = opened
    margin = margin.xreplace({symbol: x})
    for f in _forms(margin, x, inside):
        if not (search.charge(20_000) and _is_analytic(f, x, inside)):
            continue
        slope = differentiate(f, x)
        for sign, end in ((1, lo), (-1, hi)):
            if not search.plausible(inside.showing(rel(sign * slope, ">="))):
                continue
            value = _end_value(f, x, end, "+" if sign > 0 else "-", outer)
            if value is not None and (proof := _from_end(search, outer, inside, x, value, sign * slope, op)):
                facts = [
                    rel(sp.Derivative(f, x), "=", slope),
                    rel(sp.Limit(f, x, end, "+" if sign > 0 else "-"), "=", value),
                ]
                rule = f"{'increasing' if sign > 0 else 'decreasing'} in {x}, with the value at an end"
                last = inside.showing(rel(f, op)).step(rule, facts)
                return (
                    *proof,
                    last,
                    *([] if f == margin else [inside.showing(rel(margin, op)).step("a positive multiple")]),
                )
    return None


def _from_end(
    search: Search, outer: Problem, inside: Problem, x: sp.Symbol, value: sp.Expr, growth: sp.Expr, op: Op
) -> Proof | None:
    """Proofs that the value at the end, and the growth away from it, have the signs that ``op`` needs."""
    start_op, growth_op = op, op
    if op == ">":
        # An analytic function that is monotone and not constant is strictly monotone.
        constant = inside.showing(rel(growth, "="))
        if constant.symbols == (x,) and not search.plausible(constant):
            start_op = growth_op = ">="
        elif search.plausible(outer.showing(rel(value, ">"))):
            growth_op = ">="
        else:
            start_op = ">="
    start = search.establish(outer.showing(rel(value, start_op)))
    rising = start and search.establish(inside.showing(rel(growth, growth_op)))
    return (*start, *rising) if start and rising else None


def by_splitting(search: Search, problem: Problem) -> Proof | None:
    """Cut the range of a symbol where the margin vanishes or turns, or cut a far tail off."""
    if problem.margin is None:
        return None
    for x, cut in dict.fromkeys(_cuts(problem, problem.margin[0])):
        if search.charge(10_000) and not (problem.quickly(x, ">=", cut) or problem.quickly(x, "<=", cut)):
            cases = [problem.assuming(rel(x, op, cut)) for op in ("=", ">", "<")]
            return solve_all(search, cases, problem.step("cases"))
    return None


def _cuts(problem: Problem, f: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    symbols = [x for x in _symbols(problem) if analytic_where(f, x) is not None]
    for x in symbols:
        for cut in (sp.S.Zero, sp.S.One, *symbols, -sp.S.One, sp.S.Half, sp.E):
            if cut != x and multiplied(f.xreplace({x: cut})) in (0, sp.nan, sp.zoo):
                yield x, cut
    for x in symbols:
        for base, _ in factors(differentiate(f, x)):
            slope = differentiate(base, x)
            if slope != 0 and not slope.has(x) and problem.ranges.covers(cut := multiplied(x - base / slope)):
                yield from [] if cut.has(x) else [(x, cut)]
    if len(symbols) == 1 == len(problem.symbols) and not (span := problem.ranges.of(symbols[0])).bounded:
        far = [4, 32] if isinstance(span.hi, float) else []
        yield from ((symbols[0], sp.Integer(cut)) for cut in (*far[:1], -4, *far[1:], -32))
