"""Tactics that put in what is declared of a special function: its definition, its recurrence, its bounds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import sympy as sp

from symqueue.claims.relations import Relation, Statement
from symqueue.prove.inequalities.problems import Problem, Proof, Search, replaced, solve_all
from symqueue.prove.signs import follows, properties
from symqueue.prove.signs.logic import defined, multiplied, rel, subterms

MAX_CHOICES = 9
_ELEMENTARY = (sp.exp, sp.log, sp.floor, sp.ceiling, sp.Mod)
SHIFTS = (0, 1, 3)
"""Asymptotic bounds are poor near zero, so the recurrence first moves the argument up by one of these."""


class _Bound(NamedTuple):
    """By ``fact``, a term of the margin is at least ``value``, and more if ``strict``."""

    fact: Relation
    value: sp.Expr
    strict: bool


def by_definition(search: Search, problem: Problem) -> Proof | None:
    """Write a function that is defined by cases in terms of its definition."""
    if not isinstance(problem.goal, Relation):
        return None
    for term in (term for side in problem.goal.expressions() for term in subterms(side)):
        if isinstance(cases := properties.meaning(term), sp.Piecewise):
            goal = replaced(problem.goal, {term: cases})
            if goal is not None and _is_defined(goal, problem):
                step = problem.step("the definition", [rel(term, "=", cases)])
                return solve_all(search, [problem.showing(goal)], step)
    return None


def _is_defined(statement: Statement, problem: Problem) -> bool:
    return all(follows(part, problem.hypotheses) for part in defined(statement))


def bounded_terms(problem: Problem) -> list[sp.Expr]:
    """The terms of the margin that have declared bounds, and of which the solver knows little else."""
    terms = dict.fromkeys(subterms(problem.margin[0])) if problem.margin else ()
    found = [
        term
        for term in terms
        if term.free_symbols
        and not isinstance(term, _ELEMENTARY)
        and any(bound.other.free_symbols for bound in properties.comparisons(term, "bounds"))
    ]
    # Beside the others, a factorial is a coefficient. Alone, it is better served by its logarithm.
    return [term for term in found if not isinstance(term, sp.gamma | sp.factorial)] or found


def is_asymptotic(problem: Problem) -> bool:
    """Whether the margin has a term with a run of ever closer bounds, as Stirling's series gives."""
    return any(
        sum(op in ("<", "<=") and not bound.is_number for _, op, bound in properties.one_sided(term)) > 1
        and properties.shifted(term, 1)
        and not isinstance(term, sp.gamma | sp.factorial)
        for term in bounded_terms(problem)
    )


def by_bounds(search: Search, problem: Problem) -> Proof | None:
    """Replace each special function in which the margin is linear by a bound on the side that matters."""
    if not bounded_terms(problem):
        return None
    hopeful = (found for found in _weakened(search, problem) if search.plausible(found[0]))
    for smaller, facts in islice(hopeful, 3):
        if proof := search.establish(smaller):
            return (*proof, problem.step("recurrences and bounds of the special functions", facts))
    return None


def _weakened(search: Search, problem: Problem) -> Iterator[tuple[Problem, list[Statement]]]:
    """Elementary goals that imply this one, the simplest first, each with the facts that it rests on."""
    assert problem.margin is not None
    margin, op = problem.margin
    seen = set()
    for shift in SHIFTS:
        moved = {term: _moved(term, shift, problem) for term in bounded_terms(problem)}
        equations: list[Statement] = [rel(term, "=", same) for term, same in moved.items() if term != same]
        if (changed := multiplied(margin.xreplace(moved))) in seen:
            continue
        seen.add(changed)
        if all(_is_defined(equation, problem) for equation in equations):
            for smaller, facts in islice(_bounded(problem.showing(rel(changed, op))), MAX_CHOICES):
                if not search.charge(10_000):
                    return
                yield smaller, equations + facts


def _moved(term: sp.Expr, shift: int, problem: Problem) -> sp.Expr:
    """``term`` by way of the same function with the whole number in its argument set to ``shift``."""
    u = term.args[-1]
    steps = shift - int(sp.floor(u.as_coeff_Add(rational=True)[0]))
    steps += steps < 0 and not problem.quickly(u + steps, ">")
    found = properties.shifted(term, steps) if abs(steps) <= 6 and problem.quickly(u + steps, ">") else None
    return found[1] if found and all(follows(guard, problem.hypotheses) for guard in found[0]) else term


def _bounded(problem: Problem) -> Iterator[tuple[Problem, list[Statement]]]:
    assert problem.margin is not None
    margin, op = problem.margin
    slots = {term: sp.Dummy(real=True) for term in bounded_terms(problem)}
    line = margin.xreplace(slots)
    choices: dict[sp.Dummy, list[_Bound]] = {}
    for term, slot in slots.items():
        if not line.is_polynomial(slot) or (weight := line.diff(slot)).has(*slots.values()):
            return
        choices[slot] = _useful(term, weight, problem)
    for chosen in product(*choices.values()):
        total = sp.Add(line.xreplace(dict.fromkeys(choices, sp.S.Zero)), *(bound.value for bound in chosen))
        elementary = multiplied(_split_logarithms(total, problem))
        needed = ">=" if any(bound.strict for bound in chosen) else op
        yield problem.showing(rel(elementary, needed)), [bound.fact for bound in chosen]


def _useful(term: sp.Expr, weight: sp.Expr, problem: Problem) -> list[_Bound]:
    """The bounds on ``term`` that hold here and bound ``weight*term`` from below, three at most."""
    found = []
    for guards, own, op, other in properties.comparisons(term, "bounds"):
        factors = sp.Mul.make_args(weight)
        ratio = (
            sp.Mul(*(factor for factor in factors if factor != own)) if factors.count(own) == 1 else weight
        )
        if (
            op not in ("=", "!=")
            and ratio * own == weight
            and all(follows(guard, problem.hypotheses) for guard in guards)
            and problem.quickly(ratio, ">=" if op in (">", ">=") else "<=")
        ):
            strict = op in ("<", ">") and problem.quickly(ratio, "!=")
            found.append(_Bound(rel(own * term, op, other), ratio * other, strict))
    return ([bound for bound in found if bound.fact.rhs.free_symbols] or found)[-3:]


def _split_logarithms(expr: sp.Expr, problem: Problem) -> sp.Expr:
    """``expr`` with the logarithm of each product of positive factors as a sum, so that terms can cancel."""
    products = (term for term in expr.atoms(sp.log) if term.args[0].is_Mul or term.args[0].is_Rational)
    sums = {}
    for term in products:
        u = term.args[0]
        parts = sp.factorrat(u, limit=1000).items() if u.is_Rational else [(part, 1) for part in u.args]
        if all(problem.quickly(base, ">") for base, _ in parts):
            sums[term] = sp.Add(*(n * sp.log(base) for base, n in parts))
    return expr.xreplace(sums)
