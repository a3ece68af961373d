"""Tactics that turn products and powers into sums."""

from __future__ import annotations

import sympy as sp

from symqueue.claims.relations import Statement
from symqueue.prove.inequalities.problems import Problem, Proof, Search, solve_all
from symqueue.prove.inequalities.rewriting import factors
from symqueue.prove.signs import follows, properties
from symqueue.prove.signs.logic import multiplied, rel, subterms


def _logarithm(expr: sp.Expr, problem: Problem) -> sp.Expr | None:
    """The logarithm of ``expr`` as a sum, if each of its factors is shown to be positive."""
    if isinstance(expr, sp.exp):
        return expr.exp
    if expr.is_Mul:
        parts = [_logarithm(factor, problem) for factor in expr.args]
        if None not in parts:
            return sp.Add(*parts)
    if expr.is_Pow and (base := _logarithm(expr.base, problem)) is not None:
        return expr.exp * base
    if any(factor.is_Pow and _is_exponential(factor) for factor in sp.Mul.make_args(expr)):
        return None
    if isinstance(expr, sp.gamma) and problem.quickly(expr.args[0], ">"):
        return sp.loggamma(expr.args[0])
    for guards, form in _gamma_forms(expr):
        if all(follows(guard, problem.hypotheses) for guard in guards):
            return _logarithm(form, problem)
    if not problem.quickly(expr, ">"):
        return None
    if expr.is_Add and expr.has(sp.exp):
        common = sp.Add(*(n * base.exp for base, n in factors(expr) if isinstance(base, sp.exp)))
        return common + sp.log(sp.Add(*(_times_exp(term, -common) for term in expr.args)))
    return sp.log(expr)


def _gamma_forms(expr: sp.Expr) -> list[tuple[tuple[Statement, ...], sp.Expr]]:
    """The declared ways of writing ``expr`` as a quotient of gamma functions."""
    return [
        (guards, form)
        for guards, form in properties.forms(expr)
        if all(isinstance(factor.as_base_exp()[0], sp.gamma) for factor in sp.Mul.make_args(form))
    ]


def _times_exp(term: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    own, rest = sp.sift(sp.Mul.make_args(term), lambda factor: isinstance(factor, sp.exp), binary=True)
    return sp.Mul(*rest, sp.exp(multiplied(sp.Add(exponent, *(factor.exp for factor in own)))))


def _is_exponential(factor: sp.Basic) -> bool:
    return isinstance(factor, sp.exp) or bool(factor.is_Pow and not factor.exp.is_Rational)


def _has_gamma(term: sp.Expr) -> bool:
    bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(term))
    return any(base.free_symbols and (isinstance(base, sp.gamma) or _gamma_forms(base)) for base in bases)


def is_multiplicative(problem: Problem) -> bool:
    """Whether the goal compares two products whose logarithms are far easier on the solver than they are."""
    if problem.margin is None or len(terms := sp.Add.make_args(problem.margin[0])) != 2:
        return False
    towers = (
        part.is_Pow and part.base.free_symbols & part.exp.free_symbols for part in subterms(problem.margin[0])
    )
    return any(towers) or any(_has_gamma(term) for term in terms)


def by_logarithms(search: Search, problem: Problem) -> Proof | None:
    """Compare the logarithms of a positive product and of the rest."""
    if problem.margin is None:
        return None
    margin, op = problem.margin
    for term in sp.Add.make_args(margin):
        if not (any(map(_is_exponential, sp.Mul.make_args(term))) or _has_gamma(term)):
            continue
        others = margin - term
        if others.is_Add and not (others.is_rational_function() or isinstance(term, sp.exp)):
            continue
        pair = (others, -term) if term.could_extract_minus_sign() else (term, -others)
        larger, smaller = (_logarithm(side, problem) for side in pair)
        if larger is not None and smaller is not None:
            logs = problem.showing(rel(larger, op, smaller))
            return solve_all(search, [logs], problem.step("taking logarithms"))
    return _at_least_value(search, problem) if is_multiplicative(problem) else None


def _at_least_value(search: Search, problem: Problem) -> Proof | None:
    """Take apart the case in which the base of a power is 0, as it has no logarithm."""
    assert problem.margin is not None
    for part in subterms(problem.margin[0]):
        if part.is_Pow and _is_exponential(part):
            for x in sp.ordered(part.base.free_symbols):
                if problem.quickly(x, ">=") and not (problem.quickly(x, ">") or problem.quickly(x, "=")):
                    cases = [problem.assuming(rel(x, op)) for op in ("=", ">")]
                    return solve_all(search, cases, problem.step("cases"))
    return None


def is_sum_of_powers(problem: Problem) -> bool:
    """Whether several terms of the margin are powers in which both the base and the exponent vary."""
    terms = sp.Add.make_args(problem.margin[0]) if problem.margin else ()
    powers = [f for term in terms for f in sp.Mul.make_args(term) if f.is_Pow and f.base.free_symbols]
    return len(terms) > 2 and sum(bool(power.exp.free_symbols) for power in powers) > 1


def by_means(search: Search, problem: Problem) -> Proof | None:
    """A weighted arithmetic mean of powers is at least their geometric mean."""
    if problem.margin is None or not 3 <= len(terms := sp.Add.make_args(problem.margin[0])) <= 6:
        return None
    below = [-term for term in terms if term.could_extract_minus_sign()]
    powers = {
        term: sp.Mul(*filter(_is_exponential, sp.Mul.make_args(term))) for term in terms if -term not in below
    }
    if len(below) != 1 or set(powers.values()) == {sp.S.One}:
        return None
    weights = [term / power for term, power in powers.items()]
    total = sp.Add(*weights)
    found = (_logarithm(part, problem) for part in (*powers.values(), below[0], total))
    logs = [log for log in found if log is not None]
    if len(logs) < len(powers) + 2 or not all(problem.quickly(weight, ">=") for weight in weights):
        return None
    mean = sp.Add(*(weight * log for weight, log in zip(weights, logs, strict=False)))
    smaller = problem.showing(rel(mean, problem.margin[1], total * (logs[-2] - logs[-1])))
    return solve_all(search, [smaller], problem.step("the weighted arithmetic and geometric means"))
