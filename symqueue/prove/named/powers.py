"""Compare two products of powers by their logarithms, where the size of a sample is a common factor."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.relations import Op, Relation, eq, gt
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, node, substitute
from symqueue.prove.named.written import ZERO, after, computed, fresh, proof, shows, symbols_in

Logarithms = dict[sp.Expr, sp.Expr]
"""A product of powers of positive bases, as the exponent of each. That of e is under ``sp.E``."""


def compared(
    goal: Goal, small: sp.Expr, op: Op, bound: sp.Expr, rate: sp.Expr, thorough: bool
) -> tuple[Step, ...] | None:
    """A proof that ``small`` is below ``bound``. ``rate`` is a term that may serve as a variable."""
    claim = Relation(small, op, bound)
    exponents: Logarithms = {}
    if not (_gather(goal, small, sp.S.One, exponents) and _gather(goal, bound, -sp.S.One, exponents)):
        return proof(goal, claim, thorough=thorough).steps
    for rule, gap in _gaps(goal, {base: sp.factor(n) for base, n in exponents.items()}):
        steps = proof(goal, Relation(gap, op, ZERO)).steps if not thorough else _in_rate(goal, gap, op, rate)
        if steps is not None:
            return after(steps, [Step(rule, claim)])
    return None


def _gather(goal: Goal, expr: sp.Expr, n: sp.Expr, exponents: Logarithms) -> bool:
    """Add ``expr^n`` to ``exponents``, if its bases are positive."""
    if isinstance(expr, sp.exp):
        expr, n = sp.E, n * computed(expr.args[0])
    elif expr.is_Pow or expr.is_Mul:
        pieces = [(expr.base, n * computed(expr.exp))] if expr.is_Pow else [(arg, n) for arg in expr.args]
        trial = dict(exponents)
        if all(_gather(goal, base, m, trial) for base, m in pieces):
            exponents.update(trial)
            return True
    if expr is not sp.E:
        if not shows(goal, gt(expr, 0)):
            return False
        expr = computed(expr)
        if expr.is_Add:
            scale, pieces = _positive_factors(goal, expr)
            for base, m in [(scale, 1), *pieces]:
                exponents[base] = exponents.get(base, ZERO) + n * m
            return True
    exponents[expr] = exponents.get(expr, ZERO) + n
    return True


def _positive_factors(goal: Goal, expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """The factors of ``expr`` that have one sign, made positive, and before them what is left."""
    rest, found = sp.S.One, []
    for factor in sp.Mul.make_args(sp.factor(expr) if expr.is_rational_function() else sp.together(expr)):
        base, n = factor.as_base_exp()
        sign = next((s for s in (1, -1) if n.is_Integer and shows(goal, gt(s * base, 0))), None)
        if sign is None:
            rest *= factor
        else:
            rest *= sp.Integer(sign) ** n
            found.append((sign * base, n))
    return rest, found


def _gaps(goal: Goal, exponents: Logarithms) -> Iterator[tuple[str, sp.Expr]]:
    """Upper bounds on the logarithm of the product, each up to a positive factor. The crude one is easier."""
    linear = exponents.pop(sp.E, ZERO)
    exponents = {base: n for base, n in exponents.items() if n != 0 and base != 1}
    mixed = [base for base, n in exponents.items() if len(free_symbols(base)) > 1 and shows(goal, gt(n, 0))]
    for dropped in (mixed, []) if mixed else ([],):
        logs = (n * (base - 1 if base in dropped else node(sp.log, base)) for base, n in exponents.items())
        gap = sp.factor_terms(sp.expand_mul(linear + sp.Add(*logs)))
        kept = (part for part in sp.Mul.make_args(gap) if part.is_Add or not shows(goal, gt(part, 0)))
        yield "logarithms of both sides" + ", and log(x) <= x - 1" * bool(dropped), sp.Mul(*kept)


def _in_rate(goal: Goal, gap: sp.Expr, op: Op, rate: sp.Expr) -> tuple[Step, ...] | None:
    """Prove that ``gap`` is below 0, with ``rate`` as a variable if that leaves fewer."""
    u = fresh("u", symbols_in(goal))
    for x in sorted(free_symbols(rate), key=str):
        unit = sp.cancel(computed(rate) / x)
        if unit.has(x) or not (sign := next((s for s in (1, -1) if shows(goal, gt(s * unit, 0))), 0)):
            continue
        scaled = sp.factor_terms(computed(substitute(gap, {x: sign * u / unit})))
        inner = sp.Mul(
            *(part for part in sp.Mul.make_args(scaled) if part.has(u) or not shows(goal, gt(part, 0)))
        )
        if len(free_symbols(inner)) < len(free_symbols(gap)):
            kept = [item for item in goal.assumptions if item.free_symbols <= free_symbols(inner)]
            kept += [gt(u, 0)] if shows(goal, gt(x, 0)) else []
            steps = proof(Goal(goal.statement, tuple(kept)), Relation(inner, op, ZERO), thorough=True).steps
            last = Step("a change of variables", Relation(gap, op, ZERO), (eq(u, sign * unit * x),))
            return steps and after(steps, [last])
    return proof(goal, Relation(gap, op, ZERO), thorough=True).steps
