"""Tactics that turn a goal into simpler ones by logic and algebra."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symqueue.claims.relations import And, Or, Relation, Statement, from_sympy, negation
from symqueue.claims.trees import fresh_symbol, real_symbol
from symqueue.prove.algebra import is_zero
from symqueue.prove.facts import Facts
from symqueue.prove.inequalities.problems import LAST_DEPTH, Problem, Proof, Search, replaced, solve_all
from symqueue.prove.signs.logic import defined, finite, multiplied, normal, rel, subterms, symbols_of
from symqueue.prove.signs.quick import follows, known


def by_logic(search: Search, problem: Problem) -> Proof | None:
    """Prove each part of a conjunction, one part of a disjunction, or the inequalities behind = and !=."""
    match normal(problem.goal):
        case And(parts):
            return solve_all(search, map(problem.showing, parts), problem.step("all parts hold"))
        case Or(parts):
            for part in reversed(parts):
                others = [normal(other, False) for other in parts if other != part]
                if proof := search.solve(problem.assuming(*others).showing(part)):
                    return (*proof, problem.step("logic"))
        case Relation(lhs, "=", rhs):
            both = [problem.showing(rel(lhs, op, rhs)) for op in ("<=", ">=")]
            return solve_all(search, both, problem.step("neither side exceeds the other"))
        case Relation(lhs, "!=", rhs):
            for strict in (rel(lhs, "<", rhs), rel(lhs, ">", rhs)):
                if proof := search.solve(problem.showing(strict)):
                    return (*proof, problem.step("a strict inequality"))
    return None


def by_algebra(_: Search, problem: Problem) -> Proof | None:
    """The exact zero test."""
    goal = problem.goal
    if (
        isinstance(goal, Relation)
        and goal.op == "="
        and is_zero(goal.lhs - goal.rhs, Facts(problem.hypotheses))
    ):
        return (problem.step("algebra"),)
    return None


def by_equation(search: Search, problem: Problem) -> Proof | None:
    """Eliminate a symbol whose value a hypothesis gives."""
    for part in known(problem.hypotheses):
        if isinstance(part, Relation) and part.op == "=":
            for symbol, value in _solutions(part, problem):
                smaller = problem.substituted({symbol: value})
                return solve_all(search, [smaller], problem.step("substitution", [part])) if smaller else None
    return None


def _solutions(equation: Relation, problem: Problem) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """The symbols of the goal that ``equation`` gives outright, then those in which it is linear."""
    symbols = symbols_of(problem.goal)
    for symbol, value in ((equation.lhs, equation.rhs), (equation.rhs, equation.lhs)):
        if symbol in symbols and not value.has(symbol):
            yield symbol, value
    if (gap := equation.lhs - equation.rhs).is_rational_function():
        top = multiplied(sp.numer(sp.together(gap)))
        for x in reversed(symbols):
            slope = top.diff(x)
            if not (x.is_integer or slope == 0 or slope.has(x)) and problem.quickly(slope, "!="):
                yield x, -top.xreplace({x: sp.S.Zero}) / slope


def _branches(term: sp.Basic) -> tuple[Statement, sp.Expr, sp.Expr] | None:
    """A test, and the values of ``term`` where it holds and where it fails."""
    if isinstance(term, sp.Abs):
        return rel(term.args[0], ">="), term.args[0], -term.args[0]
    if isinstance(term, sp.Max | sp.Min):
        first, rest = term.args[0], term.func(*term.args[1:])
        return rel(first, ">=" if isinstance(term, sp.Max) else "<=", rest), first, rest
    if isinstance(term, sp.Piecewise):
        (value, test), rest = term.args[0].args, term.args[1:]
        return from_sympy(test), value, sp.Piecewise(*rest) if rest else value
    return None


def _outermost(expr: sp.Basic) -> Iterator[sp.Basic]:
    """The parts of ``expr`` that are defined wherever it is."""
    if not isinstance(expr, sp.Piecewise):
        for arg in expr.args:
            yield from _outermost(arg)
    yield expr


def by_branches(search: Search, problem: Problem) -> Proof | None:
    """Take the two cases of an absolute value, a maximum, a minimum or a piecewise term."""
    if not isinstance(problem.goal, Relation):
        return None
    for term in (term for side in problem.goal.expressions() for term in _outermost(side)):
        if found := _branches(term):
            test, goals = found[0], [replaced(problem.goal, {term: value}) for value in found[1:]]
            if goals[0] is not None and goals[1] is not None:
                sides = (test, goals[0]), (negation(test), goals[1])
                cases = [
                    problem.assuming(side).showing(goal)
                    for side, goal in sides
                    if not problem.ranges.shows(negation(side))
                ]
                return solve_all(search, cases, problem.step("cases"))
    return None


def _masked(expr: sp.Expr, names: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
    """``expr`` as a rational function, so that factoring it can use no rule with a side condition."""
    if expr.is_Rational:
        return expr
    if expr.is_Add or expr.is_Mul:
        return expr.func(*(_masked(arg, names) for arg in expr.args))
    powers = [(expr, sp.S.One)]
    if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= 30:
        return _masked(expr.base, names) ** expr.exp
    if expr.is_Pow and expr.exp.is_Rational and abs(expr.exp.p) <= 30:
        powers = [(expr.base ** sp.Rational(1, expr.exp.q), expr.exp.p)]
    elif isinstance(expr, sp.exp):
        terms = [term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(multiplied(expr.exp))]
        if all(abs(c.p) <= 12 for c, _ in terms):
            powers = [(sp.exp(term / c.q), c.p) for c, term in terms]
    return sp.Mul(*(names.setdefault(base, sp.Symbol(f"m{len(names):03}")) ** n for base, n in powers))


def factors(expr: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """``expr`` as a product of powers. Where it is defined, no factor with a negative power is zero."""
    names: dict[sp.Expr, sp.Symbol] = {}
    masked = sp.together(_masked(expr, names))
    if len(names) > 8 or sp.count_ops(masked) > 400 or not finite(masked):
        return [(expr, 1)]
    back = {name: base for base, name in names.items()}
    parts = [(f, 1) if f.is_Rational else f.as_base_exp() for f in sp.Mul.make_args(sp.factor(masked))]
    return [(base.xreplace(back), int(n)) for base, n in parts]


def by_factors(search: Search, problem: Problem) -> Proof | None:
    """Clear denominators and drop the factors whose signs are plain; else find the sign of each factor."""
    if problem.margin is None:
        return None
    margin, op = problem.margin
    sign, rest, dropped = 1, [], []
    for base, n in factors(margin):
        needed = ">=" if n < 0 else op
        if n % 2 == 0 and (needed == ">=" or problem.quickly(base, "!=")):
            dropped.append(rel(base ** abs(n), needed))
        elif direction := next((s for s in (1, -1) if problem.quickly(s * base, needed)), 0):
            sign *= direction ** abs(n)
            dropped += [] if base.is_Rational else [rel(direction * base, needed)]
        else:
            rest.append(base ** (2 - n % 2))
    if len(rest) > 1:
        signs = [1 if search.plausible(problem.showing(rel(base, op))) else -1 for base in rest]
        each = [problem.showing(rel(s * base, op)) for s, base in zip(signs, rest, strict=True)]
        if sign * sp.prod(signs) == 1 and (
            proof := solve_all(search, each, problem.step("signs of the factors", dropped))
        ):
            return proof
    if not dropped:
        return None
    smaller = problem.showing(rel(multiplied(sign * sp.Mul(*rest)), op))
    return solve_all(search, [smaller], problem.step("removing factors of known sign", dropped))


def by_new_variable(search: Search, problem: Problem) -> Proof | None:
    """Name a product or sum of symbols, where that leaves the goal with fewer symbols."""
    symbols = symbols_of(problem.goal)
    taken = {symbol for part in (problem.goal, *problem.hypotheses) for symbol in symbols_of(part)}
    u = fresh_symbol(real_symbol("u"), taken)
    for x, name, value in dict.fromkeys(_renamings(problem, u)):
        if not search.charge(3000) or (changed := problem.substituted({x: value})) is None:
            continue
        tidy = replace(changed, goal=changed.goal.map(_cancelled))
        if len(symbols_of(tidy.goal)) < len(symbols):
            signs = [rel(u, op) for op in (">", ">=", "<", "<=") if problem.quickly(name, op)][:1]
            step = problem.step("a change of variable", [rel(u, "=", name)])
            return solve_all(search, [tidy.assuming(*signs)], step)
    return None


def _renamings(problem: Problem, u: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """A symbol, an expression to be called ``u``, and the symbol in terms of ``u``."""
    symbols = symbols_of(problem.goal)
    for term in (term for side in problem.goal.expressions() for term in subterms(side)):
        for x in symbols if term.is_Mul or term.is_Add else ():
            plain = [
                a
                for a in term.args
                if a != x and a.is_rational_function() and a.free_symbols and not a.has(x)
            ]
            if x in term.args and plain and not x.is_integer:
                other = term.func(*plain)
                if term.is_Add and problem.ranges.covers(other):
                    yield x, x + other, u - other
                elif term.is_Mul and problem.ranges.covers(other) and problem.quickly(other, "!="):
                    yield x, x * other, u / other
    for x in symbols:
        for y in symbols:
            if x != y and not x.is_integer and problem.ranges.nonzero(y):
                yield x, x / y, u * y


def _cancelled(expr: sp.Expr) -> sp.Expr:
    """``expr`` with each rational part in lowest terms."""
    if not isinstance(expr, sp.Expr) or expr.is_Atom or isinstance(expr, sp.Piecewise):
        return expr
    if expr.is_Add or expr.is_Mul:
        inner = expr.func(*map(_cancelled, expr.args))
        short = sp.Mul(*(base**n for base, n in factors(inner)))
        return short if len(short.free_symbols) < len(inner.free_symbols) else inner
    return expr.func(*map(_cancelled, expr.args))


def by_induction(search: Search, problem: Problem) -> Proof | None:
    """Induct on an integer symbol from its least value."""
    for n in symbols_of(problem.goal):
        least = problem.ranges.of(n).lo
        if not n.is_integer or isinstance(least, float) or problem.margin is None:
            continue
        goal = problem.goal
        if not any(
            term.has(n) for side in goal.expressions() for term in subterms(side) if _is_recursive(term, n)
        ):
            continue
        free = problem.without(n)
        onwards = free.assuming(rel(n, ">=", sp.Rational(least)))
        if not all(follows(part, onwards.hypotheses) for part in defined(goal)):
            continue
        start, following = free.substituted({n: sp.Rational(least)}), free.substituted({n: n + 1})
        if start is None or following is None or not (base := search.establish(start)):
            continue
        step = replace(following.assuming(rel(n, ">=", sp.Rational(least)), goal), depth=LAST_DEPTH)
        if proof := search.establish(step):
            return (*base, *proof, problem.step(f"induction on {n}"))
    return None


def _is_recursive(term: sp.Basic, n: sp.Symbol) -> bool:
    return isinstance(term, sp.factorial | sp.gamma) or bool(term.is_Pow and term.exp.has(n))
