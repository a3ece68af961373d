"""Symbols that a prover would hold constant, though their author may have a function in mind."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from symqueue.claims.probability import Average, Constant
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import binding, free_symbols
from symqueue.referee.matching import is_opaque
from symqueue.referee.proofs.problems import Problem, parts_of, unvarying

_CONTINUOUS = (sp.Derivative, sp.Integral, sp.Limit)


def _dependents(variable: sp.Symbol, hypotheses: Sequence[Hypothesis]) -> dict[sp.Symbol, int]:
    """The names that equations make functions of ``variable``, with the position of each equation."""
    equations = [
        (at, part)
        for at, item in enumerate(hypotheses)
        for part in conjuncts(item.statement)
        if item.standing != "customary" and isinstance(part, Relation) and part.op == "="
    ]
    found: dict[sp.Symbol, int] = {}
    for at, part in equations * 2:
        others = part.free_symbols - {variable}
        if part.lhs.is_Symbol:
            if part.lhs != variable and not free_symbols(part.rhs).isdisjoint({variable, *found}):
                found.setdefault(part.lhs, at)
        elif len(others) == 1 and variable in part.free_symbols and _is_closed(part):
            found.setdefault(others.pop(), at)  # an implicit function
    return found


def _is_closed(equation: Statement) -> bool:
    """Otherwise it gives a function, a sum or an integral, and ties no two symbols."""
    return not any(binding(part) or is_opaque(part) for part in parts_of(equation))


def _tied(
    statement: Statement, hypotheses: Sequence[Hypothesis], kinds: tuple[type[sp.Basic], ...] = _CONTINUOUS
) -> Iterator[tuple[sp.Symbol, sp.Symbol, dict[sp.Symbol, int]]]:
    for part in (part for part in parts_of(statement) if isinstance(part, kinds)):
        variable = part.args[1] if isinstance(part, sp.Limit) else part.args[1][0]
        dependents = _dependents(variable, hypotheses)
        yield from ((name, variable, dependents) for name in dependents if name in free_symbols(part.args[0]))


def ties(link: Statement, hypotheses: Sequence[Hypothesis]) -> set[int]:
    """The positions of the equations by which a name varies under a derivative, integral or limit."""
    return {at for _, _, dependents in _tied(link, hypotheses) for at in dependents.values()}


def suits_algebra(problem: Problem, hypotheses: Sequence[Hypothesis]) -> bool:
    """Algebra takes factors out of integrals and limits, and leaves derivatives alone."""
    return not any(_tied(problem.statement, hypotheses, (sp.Integral, sp.Limit)))


def objection(problem: Problem, hypotheses: Sequence[Hypothesis]) -> str | None:
    """Why the engine must not be given this problem."""
    for name, variable, _ in _tied(problem.statement, hypotheses):
        return f"{name} depends on {variable}, and the step may or may not hold it fixed"
    constants = {
        x for item in hypotheses if isinstance(item.statement, Constant) for x in item.statement.names
    }
    for part in parts_of(problem.statement, *problem.assumptions):
        inside = free_symbols(part.args[0]) - constants if part.args else frozenset()
        if isinstance(part, sp.Derivative) and inside and part.args[1][0] not in inside:
            return f"it was not read how {min(map(str, inside))} depends on {part.args[1][0]}"
        if isinstance(part, Average) and inside and not inside & problem.random:
            return "it takes an average of what is not known to be random"
    return None


def taken_constant(problem: Problem) -> tuple[Statement, ...]:
    """The assumption that the other symbols under the averages are not random."""
    inside = set().union(*(free_symbols(part) for part in problem.parts if isinstance(part, Average)))
    names = sorted(inside - problem.random - unvarying(problem.parts), key=str)
    return (Constant(tuple(names)),) if names else ()
