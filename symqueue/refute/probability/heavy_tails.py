"""Laws that lack a moment, for arbitrary variables. No finite space refutes a claim that a mean is finite."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.probability import Average, Covariance, Expectation, HasLaw, Probability, Variance
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import node, real_symbol
from symqueue.refute.probability.setting import Setting, parts

_ONE = sp.S.One
# Pareto's law has the moments below its shape, and a uniform one has no mean of its reciprocal.
_LAWS = (
    *(("Pareto", (("shape", sp.Integer(shape)), ("scale", _ONE))) for shape in (1, 2, 3, 4)),
    ("Uniform", (("low", sp.S.Zero), ("high", _ONE))),
)


def asks_if_finite(goal: Goal) -> bool:
    """Whether all that it claims is that means of arbitrary variables are finite."""
    return all(map(_finite_side, conjuncts(goal.statement))) and bool(_arbitrary(goal))


def _finite_side(statement: Statement) -> list[sp.Expr]:
    """The mean that ``statement`` puts strictly on one side of infinity, if there is one."""
    if not isinstance(statement, Relation) or statement.op not in ("<", ">", "!="):
        return []
    pairs = (statement.lhs, statement.rhs), (statement.rhs, statement.lhs)
    return [side for side, other in pairs if other in (sp.oo, -sp.oo) and isinstance(side, Average)]


def _arbitrary(goal: Goal) -> list[str]:
    setting = Setting(goal)
    names = setting.reached(goal.statement) & setting.random
    return sorted(names - setting.laws.keys() - setting.definitions.keys())


def special_cases(goal: Goal) -> Iterator[tuple[dict[str, str], Goal]]:
    """``goal`` with a law for one of its arbitrary variables or for all, and the text of those laws."""
    if goal.unknowns or not asks_if_finite(goal):
        return
    claimed = {side for link in conjuncts(goal.statement) for side in _finite_side(link)}
    written = [part for part in parts(goal.statement) if part not in claimed] + [*parts(*goal.assumptions)]
    existing = dict.fromkeys(item for part in written if isinstance(part, Average) for item in _exists(part))
    names = _arbitrary(goal)
    for chosen in dict.fromkeys((*((name,) for name in names), tuple(names))):
        for law, parameters in _LAWS:
            declared = [HasLaw(real_symbol(name), law, parameters) for name in chosen]
            text = f"{law}({', '.join(f'{key}={value}' for key, value in parameters)})"
            special = replace(goal, assumptions=(*goal.assumptions, *declared, *existing))
            yield {f"law of {name}": text for name in chosen}, special


def _exists(average: Average) -> Iterator[Statement]:
    """Any other mean that the goal writes is taken to exist."""
    operands = [] if isinstance(average, Probability) else list(average.operands)
    operands += [node(sp.Mul, *operands)] if isinstance(average, Covariance) else []
    for item in operands:
        size = node(sp.Pow, item, sp.Integer(2)) if isinstance(average, Variance) else node(sp.Abs, item)
        yield Relation(node(Expectation, size, sp.Tuple()), "<", sp.oo)
