"""Conditions that a text leaves unsaid."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Average, Term
from symqueue.claims.relations import IsInteger, Relation, Statement, gt, le
from symqueue.claims.trees import free_symbols, substitute
from symqueue.referee.matching import free_terms
from symqueue.referee.proofs.problems import Problem
from symqueue.referee.proofs.rewriting import shown

_SIGNED = (sp.log, sp.Abs, sp.sign, sp.gamma, sp.factorial, sp.binomial, sp.beta)
_COUNTED = (sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial)


def _open(problem: Problem, conditions: Iterator[Statement]) -> list[Statement]:
    """Those on free symbols that the text neither implies nor contradicts."""
    facts, free = problem.plain.assumptions, problem.statement.free_symbols
    found = (x for x in dict.fromkeys(conditions) if x.free_symbols and x.free_symbols <= free)
    return [x for x in found if not facts or not (shown(x, facts) or shown(x, facts, False))]


def _counted(expr: sp.Basic) -> Iterator[Statement]:
    for term in sp.Add.make_args(expr):
        factors = [factor for factor in sp.Mul.make_args(term) if not factor.is_Integer]
        if len(factors) == 1 and factors[0].is_Symbol:
            yield IsInteger(factors[0])
        elif len(factors) == 1 and factors[0].is_Add:
            yield from _counted(factors[0])


def of_notation(problem: Problem) -> list[Statement]:
    """What the notation takes for granted: an index is whole, and a sum or product has terms."""

    def conditions() -> Iterator[Statement]:
        for part in problem.parts:
            if isinstance(part, Term):
                yield from (found for index in part.args[1:] for found in _counted(index))
            elif isinstance(part, sp.Sum | sp.Product) and not part.args[1].has(sp.oo, -sp.oo):
                yield le(*part.args[1][1:])

    return _open(problem, conditions())


def of_custom(
    problem: Problem, customary: Sequence[Statement], arbitrary: Collection[str]
) -> list[list[Statement]]:
    """What a reader might grant, in tiers from the likeliest. No ``arbitrary`` name is given a range."""
    parts = problem.parts
    sequences = {part.args[0] for part in parts if isinstance(part, Term)}
    calls = (x for side in problem.statement.expressions() for x in free_terms(side))
    numbers = [x for x in parts if x.is_Symbol and x not in sequences]
    numbers += [x for x in calls if isinstance(x, Term | AppliedUndef | Average)]
    signed = [x.args[0] for x in parts if x.is_Pow and not x.args[1].is_Integer]
    signed += [arg for x in parts if isinstance(x, _SIGNED) for arg in x.args]
    counted = [arg for x in parts if isinstance(x, _COUNTED) for arg in x.args[-1:]]
    counted += [x.args[0] for x in parts if isinstance(x, sp.binomial)]
    counted += [x.args[1] for x in parts if x.is_Pow and sp.Mul.make_args(x.args[0]) in ((-1,), (-1, 1))]
    counted += [x.args[1][1] for x in parts if isinstance(x, sp.Derivative)]
    counted += [arg for x in parts if isinstance(x, sp.Eq | sp.Ne) for arg in x.args]
    counted += [end for x in parts if isinstance(x, sp.Sum | sp.Product) for end in x.args[1][1:]]
    likely = [
        *(found for expr in counted for found in _counted(expr)),
        *(gt(x, 0) for x in numbers if any(expr.has(x) for expr in signed)),
    ]
    others = [gt(x, 0) for x in numbers if x not in problem.random or x.is_Symbol]
    tiers = [[*of_notation(problem), *likely], [*customary], others]
    allowed = [[x for x in tier if not _restricts(x, arbitrary)] for tier in tiers]
    return [_open(problem, iter(tier)) for tier in allowed]


def _restricts(condition: Statement, names: Collection[str]) -> bool:
    sides = (side for side in condition.expressions() if not isinstance(side, Term | AppliedUndef | Average))
    return any(symbol.name in names for side in sides for symbol in free_symbols(side))


def is_broken(condition: Statement, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether ``condition`` fails at ``point``, or is of more than the numbers there."""
    there = condition.map(lambda side: substitute(side, point))
    if isinstance(there, Relation | IsInteger) and not there.free_symbols:
        return not shown(there, ())
    return True
