"""Tactics that use the sign of a derivative and the value at an end of the range."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import sympy as sp

from symqueue.claims.domain import conditions
from symqueue.claims.relations import Op, Relation, Statement
from symqueue.claims.trees import fresh_symbol, real_symbol
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities.problems import Problem, Proof, Search, solve_all
from symqueue.prove.inequalities.rewriting import factors
from symqueue.prove.limits import limit
from symqueue.prove.signs.logic import finite, multiplied, rel, subterms, symbols_of
from symqueue.prove.signs.quick import follows, known

_ANALYTIC = (
    *(sp.Add, sp.Mul, sp.Symbol, sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.cot, sp.atan, sp.erf, sp.erfc),
    *(sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.asinh, sp.atanh),
)


def analytic_where(f: sp.Expr, *variables: sp.Symbol) -> tuple[Statement, ...] | None:
    """Conditions under which ``f`` is defined and real analytic in the variables, if any are known."""
    needed = list(conditions(f))
    for term in subterms(f):
        if not term.has(*variables) or isinstance(term, _ANALYTIC):
            continue
        if term.is_Pow:
            needed += [] if term.exp.is_Integer else [rel(term.base, ">")]
        elif isinstance(term, sp.asin | sp.acos | sp.acosh):
            needed.append(rel(term.args[0] ** 2, "!=", 1))
        else:
            return None
    return tuple(dict.fromkeys(needed)) if finite(f) else None


def rational_slopes(problem: Problem) -> list[sp.Symbol]:
    """The symbols in which one derivative rids the margin of all its logarithms."""
    if problem.margin is None:
        return []
    f = problem.margin[0]
    logged = [x for x in symbols_of(problem.goal) if any(term.has(x) for term in f.atoms(sp.log))]
    return [x for x in logged if analytic_where(f, x) is not None and f.diff(x).is_rational_function(x)]


def _symbols(problem: Problem) -> list[sp.Symbol]:
    """Those of the goal, the most promising first."""
    return list(dict.fromkeys((*rational_slopes(problem), *symbols_of(problem.goal))))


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


def _forms(f: sp.Expr, x: sp.Symbol, inside: Problem) -> Iterator[sp.Expr]:
    """Positive multiples of ``f``: first one whose derivative loses a logarithm or an arctangent."""
    expanded = multiplied(f)
    for term in dict.fromkeys(subterms(expanded)):
        if isinstance(term, sp.log | sp.atan | sp.asin | sp.acos | sp.erf | sp.erfc) and term.has(x):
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
    if problem.margin is None:
        return None
    for x in _symbols(problem):
        if analytic_where(problem.margin[0], x) is None:
            continue
        lo, hi = _ends(problem, x)
        edges = [end for end in dict.fromkeys((lo, hi)) if finite(end) and not problem.quickly(x, "!=", end)]
        if (lo, hi) != (-sp.oo, sp.oo) or len(symbols_of(problem.goal)) == 1:
            inner = _on_interval(search, problem, x, lo, hi)
            at_edges = [problem.assuming(rel(x, "=", end)) for end in edges]
            if inner and (rest := solve_all(search, at_edges, problem.step("the interval and its ends"))):
                return (*inner, *rest) if edges else inner
    return None


def _on_interval(
    search: Search, problem: Problem, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr
) -> Proof | None:
    """The goal for ``lo < symbol < hi``. Other hypotheses on it may not hold all the way to an end."""
    assert problem.margin is not None
    margin, op = problem.margin
    taken = {s for part in (problem.goal, *problem.hypotheses) for s in symbols_of(part)}
    x = fresh_symbol(real_symbol("x"), taken) if symbol != real_symbol(symbol.name) else symbol
    outer = problem.without(symbol)
    if not all(follows(part, outer.hypotheses) for end in (lo, hi) for part in conditions(end)):
        return None
    if finite(lo) and finite(hi) and not outer.quickly(lo, "<", hi):
        outer = outer.assuming(rel(lo, "<", hi))
    inside = outer.assuming(*(bound for bound in (rel(x, ">", lo), rel(x, "<", hi)) if finite(bound.rhs)))
    margin = margin.xreplace({symbol: x})
    for f in _forms(margin, x, inside):
        needed = analytic_where(f, x)
        if (
            needed is None
            or not search.charge(20_000)
            or not all(follows(s, inside.hypotheses) for s in needed)
        ):
            continue
        slope = f.diff(x)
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
        for base, _ in factors(f.diff(x)):
            slope = base.diff(x)
            if slope != 0 and not slope.has(x) and problem.ranges.covers(cut := multiplied(x - base / slope)):
                yield from [] if cut.has(x) else [(x, cut)]
    if len(symbols) == 1 == len(problem.symbols) and not (span := problem.ranges.of(symbols[0])).bounded:
        far = [4, 32] if isinstance(span.hi, float) else []
        yield from ((symbols[0], sp.Integer(cut)) for cut in (*far[:1], -4, *far[1:], -32))
