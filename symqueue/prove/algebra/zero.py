"""The zero test: a normal form, with a case split on each question that the facts leave open."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.domain import conditions
from symqueue.claims.relations import FALSE, Relation, Statement, conjuncts, negation
from symqueue.prove.algebra.cases import Case, evidently_whole
from symqueue.prove.algebra.field import NowhereDefined, OutOfReach, Quotient
from symqueue.prove.algebra.floors import on_one_scale
from symqueue.prove.algebra.inverses import exponentiated, may_apply, vanishes_by_inverses
from symqueue.prove.algebra.normal import NOT_FINITE_REAL, normal_form
from symqueue.prove.facts import Facts

MAX_CASES = 80
MAX_DEPTH = 10
MAX_TERMS_ASKED = 12
MAX_TERMS_INVERTED = 40


@lru_cache(maxsize=4096)
def is_zero(expr: sp.Expr, facts: Facts) -> bool:
    """Whether ``expr`` is shown to be 0 wherever the facts hold and it is defined."""
    if expr.is_Rational:
        return bool(expr == 0)
    try:
        forms = dict.fromkeys((expr, on_one_scale(expr) if expr.has(sp.floor, sp.ceiling) else expr))
        return any(_vanishes(form, facts, 0, iter(range(MAX_CASES))) for form in forms)
    except OutOfReach:
        return False


def _vanishes(expr: sp.Expr, facts: Facts, depth: int, budget: Iterator[int]) -> bool:
    if depth > MAX_DEPTH or next(budget, None) is None:
        raise OutOfReach
    case = Case(facts)
    try:
        form = normal_form(expr, case, solved(facts))
    except NowhereDefined:
        return depth > 0
    if form.is_zero:
        return True
    if case.open and depth == 0:
        domain = (found for found in conditions(expr) if isinstance(found, Relation) and found.free_symbols)
        if (narrower := facts.assuming(*domain)) != facts:
            return _vanishes(expr, narrower, 0, budget)
    if case.open:
        sides = case.open[0], negation(case.open[0])
        return all(_vanishes(expr, _narrowed(facts, side), depth + 1, budget) for side in sides)
    if _by_inverses(form, facts, depth, budget):
        return True
    if depth == 0 and not any(_related(gap, expr) for gap in _equations(facts)):
        return False
    if _factor_vanishes(form, facts) or (depth > 0 and facts.holds(FALSE)):
        return True
    richer = _without_logarithms(facts)
    return richer != facts and _factor_vanishes(form, richer)


@lru_cache(maxsize=1024)
def _without_logarithms(facts: Facts) -> Facts:
    """The facts, and the exponential of each assumed equation between logarithms."""
    for gap in [gap for gap in _equations(facts) if gap.has(sp.log)]:
        with suppress(OutOfReach, NowhereDefined):
            form = normal_form(gap, Case(facts), {})
            plain = exponentiated(form.field.express(form.num))
            facts = facts if plain is None else facts.assuming(Relation(plain, "=", sp.S.Zero))
    return facts


def _by_inverses(form: Quotient, facts: Facts, depth: int, budget: Iterator[int]) -> bool:
    if len(form.num) > MAX_TERMS_INVERTED or not may_apply(form.field.express(form.num)):
        return False

    def is_zero(expr: sp.Expr) -> bool:
        return _vanishes(expr, facts, depth + 1, budget)

    factors = (form.field.express(factor) for factor, power in form.factored()[1] if power > 0)
    return any(may_apply(factor) and vanishes_by_inverses(factor, facts, is_zero) for factor in factors)


def _related(gap: sp.Expr, expr: sp.Expr) -> bool:
    return not gap.free_symbols or bool(gap.free_symbols & expr.free_symbols)


def _narrowed(facts: Facts, statement: Statement) -> Facts:
    """Assume ``statement``, and say so outright if that leaves only its boundary."""
    facts = facts.assuming(statement)
    if isinstance(statement, Relation) and statement.op not in ("=", "!="):
        offset, rest = (statement.lhs - statement.rhs).as_coeff_Add()
        down, up = sp.floor(-offset), sp.ceiling(-offset)
        edge = (
            {">": down + 1, ">=": up, "<": up - 1, "<=": down}[statement.op]
            if evidently_whole(rest)
            else -offset
        )
        if (evidently_whole(rest) or "=" in statement.op) and facts.compare(rest, "=", edge):
            return facts.assuming(Relation(rest, "=", edge))
    return facts


def _factor_vanishes(form: Quotient, facts: Facts) -> bool:
    small = (factor for factor, power in form.factored()[1] if power > 0 and len(factor) <= MAX_TERMS_ASKED)
    factors = [form.field.express(factor) for factor in small]
    if not any(_equations(facts)):
        # Inequalities may squeeze a polynomial to zero. To ask the same of a transcendental factor is slow.
        factors = [factor for factor in factors if _is_plain(factor)]
    return any(facts.compare(factor, "=") for factor in factors)


def _is_plain(factor: sp.Expr) -> bool:
    symbolic = any(not power.exp.is_Rational for power in factor.atoms(sp.Pow))
    return not symbolic and not factor.has(sp.exp, sp.gamma, sp.factorial, sp.uppergamma)


def _equations(facts: Facts) -> Iterator[sp.Expr]:
    for hypothesis in facts.hypotheses:
        for part in conjuncts(hypothesis):
            if isinstance(part, Relation) and part.op == "=" and (gap := part.lhs - part.rhs) != 0:
                yield gap


@lru_cache(maxsize=1024)
def solved(facts: Facts) -> dict[sp.Expr, sp.Expr]:
    """Values for the symbols and applied functions that the assumed equations give linearly."""
    known: dict[sp.Expr, sp.Expr] = {}
    for equation in _equations(facts):
        gap = equation.xreplace(known)
        if gap.has(*NOT_FINITE_REAL, sp.Derivative, sp.Subs):
            continue
        unknowns = sorted(gap.atoms(AppliedUndef) | gap.free_symbols, key=sp.default_sort_key)
        for unknown in sorted(unknowns, key=lambda u: (u.is_Symbol, evidently_whole(u))):
            value = _linear_root(gap, unknown, facts)
            if value is not None:
                known = {old: new.xreplace({unknown: value}) for old, new in known.items()} | {unknown: value}
                break
    return known


def _linear_root(gap: sp.Expr, unknown: sp.Expr, facts: Facts) -> sp.Expr | None:
    slope, rest = sp.S.Zero, sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(gap, deep=False)):
        free, bound = term.as_independent(unknown, as_Add=False)
        if bound == unknown:
            slope += free
        elif term.has(unknown):
            return None
        else:
            rest += term
    return -rest / slope if slope != 0 and (slope.is_Rational or facts.nonzero(slope)) else None
