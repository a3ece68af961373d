"""Conditions that a text leaves unsaid."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Average, Term
from symqueue.claims.relations import IsInteger, Relation, Statement, gt, le
from symqueue.claims.trees import free_symbols, substitute
from symqueue.referee.matching import free_terms, subterms
from symqueue.referee.proofs.problems import Problem, counted, of_notation
from symqueue.referee.proofs.rewriting import shown

_SIGNED = (sp.log, sp.Abs, sp.sign, sp.gamma, sp.factorial, sp.binomial, sp.beta)
_COUNTED = (sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial)


def _open(problem: Problem, conditions: Iterator[Statement]) -> list[Statement]:
    """Those on free symbols that the text neither implies nor contradicts."""
    facts, free = problem.plain.assumptions, problem.statement.free_symbols
    free = free.union(*(item.free_symbols for item in problem.assumptions))
    found = (x for x in dict.fromkeys(conditions) if x.free_symbols and x.free_symbols <= free)
    return [x for x in found if not facts or not (shown(x, facts) or shown(x, facts, False))]


def granted(problem: Problem) -> Problem:
    """With what the notation takes for granted."""
    return problem.granting(*_open(problem, iter(of_notation(problem.statement))))


def of_custom(
    problem: Problem, customary: Sequence[Statement], arbitrary: Collection[str]
) -> list[list[Statement]]:
    """What a reader might grant, in tiers from the likeliest. No ``arbitrary`` name is given a range."""
    parts = problem.parts
    sequences = {part.args[0] for part in parts if isinstance(part, Term)}
    terms = [x for side in problem.statement.expressions() for x in free_terms(side)]
    calls = [
        x
        for x in terms
        if not any(isinstance(other, Average) and x in subterms(other)[1:] for other in terms)
    ]
    numbers = [x for x in parts if x.is_Symbol and x not in sequences]
    divisors = [x.args[0] for x in parts if x.is_Pow and x.args[1] == -1]
    if not problem.is_equation:  # or it might be supposed to hold
        calls = [x for x in calls if x in divisors]
        customary = [item for item in customary if len(item.free_symbols) == 1]
    numbers += calls
    signed = [x.args[0] for x in parts if x.is_Pow and not x.args[1].is_Integer]
    signed += [arg for x in parts if isinstance(x, _SIGNED) for arg in x.args]
    whole = [arg for x in parts if isinstance(x, _COUNTED) for arg in x.args[-1:]]
    whole += [x.args[0] for x in parts if isinstance(x, sp.binomial)]
    whole += [x.args[1] for x in parts if x.is_Pow and sp.Mul.make_args(x.args[0]) in ((-1,), (-1, 1))]
    whole += [x.args[1][1] for x in parts if isinstance(x, sp.Derivative)]
    whole += [arg for x in parts if isinstance(x, sp.Eq | sp.Ne) for arg in x.args]
    whole += [end for x in parts if isinstance(x, sp.Sum | sp.Product) for end in x.args[1][1:]]
    likely = [
        *(found for x in parts if isinstance(x, sp.Sum) for found in _values(x)),
        *(found for expr in whole for found in counted(expr)),
        *(gt(x, 0) for x in numbers if any(expr.has(x) for expr in signed)),
    ]
    others = [gt(x, 0) for x in numbers if x not in problem.random or x.is_Symbol]
    tiers = [likely, [*customary], others]
    allowed = [[x for x in tier if not _restricts(x, arbitrary)] for tier in tiers]
    return [_open(problem, iter(tier)) for tier in allowed]


def _values(total: sp.Sum) -> Iterator[Statement]:
    """A sum over the cases X = k runs over all the values of X."""
    index, low, high = total.args[1]
    for event in subterms(total.args[0]):
        if isinstance(event, sp.Eq) and event.args[1] == index:
            yield IsInteger(event.args[0])
            ends = ((low, event.args[0]), (event.args[0], high))
            yield from (le(*pair) for pair in ends if not {sp.oo, -sp.oo} & {*pair})


def _restricts(condition: Statement, names: Collection[str]) -> bool:
    sides = (side for side in condition.expressions() if not isinstance(side, Term | AppliedUndef | Average))
    return any(symbol.name in names for side in sides for symbol in free_symbols(side))


def is_broken(condition: Statement, point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether ``condition`` fails at ``point``, or is of more than the numbers there."""
    there = condition.map(lambda side: substitute(side, point))
    if isinstance(there, Relation | IsInteger) and not there.free_symbols:
        return not shown(there, ())
    return True
