"""What the repair of a statement about random variables, sequences or arbitrary functions adds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from symqueue.claims.entries import Goal
from symqueue.claims.probability import (
    IID,
    Average,
    Covariance,
    Expectation,
    HasLaw,
    Independent,
    Probability,
    Term,
    Variance,
    declarations,
    random_names,
    sequence_names,
)
from symqueue.claims.relations import And, Implies, IsInteger, Relation, Statement
from symqueue.claims.scope import Scope
from symqueue.claims.trees import free_symbols, node, rebuild
from symqueue.refute import Evidence
from symqueue.refute.probability.samples import Sample, samples
from symqueue.repair.screen import Screen
from symqueue.repair.sites import ONE, ZERO, Site, flat, power, product, replaced, sites

_DRAWS = 120
_DRAWS_OF_LAWS = 24  # each costs sums and integrals
_FAILING = 4
_HOLDING = 20
_TWO = sp.Integer(2)
_OTHER_END = {sp.Lt: sp.Le, sp.Le: sp.Lt, sp.Gt: sp.Ge, sp.Ge: sp.Gt}
_TURNED = {sp.Lt: sp.Gt, sp.Le: sp.Ge, sp.Gt: sp.Lt, sp.Ge: sp.Le, sp.And: sp.Or, sp.Or: sp.And}


class Spaces(Screen):
    """A screen whose points are probability spaces. Some on which the statement fails come first."""

    def __init__(self, goal: Goal, scope: Scope, evidence: Evidence) -> None:
        self._samples: list[Sample] = []
        self._failing = 0
        super().__init__(goal, scope, evidence)

    def _sample(self) -> None:
        self.points, self._values = [], []
        lawful = any(isinstance(item, HasLaw) for item in declarations(self._goal.assumptions))
        for sample in samples(self._goal, _DRAWS_OF_LAWS if lawful else _DRAWS):
            self._samples.append(sample)
            self.points.append(sample.point)
            self._values.append({})
            truth = self.holds(self._goal.statement, -1)
            first = truth is False and self._failing < _FAILING
            kept = first or (truth is not None and len(self.points) <= self._failing + _HOLDING)
            for column in (self._samples, self.points, self._values):
                last = column.pop()
                if kept:
                    column.insert(0 if first else len(column), last)  # type: ignore[arg-type]
            self._failing += first
            if len(self.points) == _FAILING + _HOLDING:
                break

    def _plain(self, expr: sp.Expr, at: int) -> sp.Expr:
        found = self._samples[at].value(self._scope.unfold(expr))
        if found is None:
            raise ValueError(expr)
        return found

    def _estimated(self, plain: sp.Expr, at: int) -> float:
        exact = plain.is_Rational or plain in (sp.oo, -sp.oo)
        return float(plain) if exact else math.nan if plain is sp.nan else super()._estimated(plain, at)

    def rules_out(self, condition: Statement) -> bool:
        """Whether no space on which the statement was seen to fail meets ``condition``."""
        return not any(sample.surely(condition) for sample in self._samples[: self._failing])


def assumptions(statement: Statement, goal: Goal, screen: Spaces) -> Iterator[Statement]:
    """``assumption => statement``, for those that a textbook would make, the weaker ones first."""
    said = declarations(goal.assumptions)
    used = goal.statement.free_symbols
    random = sorted(random_names(said) & used, key=str)
    sequences = sequence_names(goal.statement)
    lawful = random_names(item for item in said if isinstance(item, HasLaw))
    # To assume a sign of X is no repair of a claim that X has one.
    bounded = {x.expr for x in sites(statement) if x.parent is None and x.expr.is_Symbol}
    bounded = bounded if any(side.is_Number for side in statement.expressions()) else set()
    free = sorted({*random, *(sequences & used)} - lawful - bounded, key=str)[:4]

    found: list[Statement] = []
    for group in [[x] for x in free] + [free] * (len(free) > 1):
        for op in (">=", ">"):
            parts = tuple(Relation(x, op, ZERO) for x in group)
            sign = parts[0] if len(parts) == 1 else And(parts)
            if set(group) & sequences or screen.rules_out(sign):
                found.append(sign)
    apart: list[Statement] = [Independent(pair) for pair in combinations(random[:3], 2)]
    apart += [Independent(tuple(random))] * (len(random) > 2)
    apart += [kind((x,)) for x in random if x in sequences for kind in (Independent, IID)]
    for x in (x for x in free if x not in sequences):
        whole = And((IsInteger(x), Relation(x, ">=", ZERO)))
        unit = And((Relation(x, ">=", ZERO), Relation(x, "<=", ONE)))
        found += filter(screen.rules_out, (IsInteger(x), whole, unit))
    found = [item for item in apart if item not in said] + found
    yield from (Implies((item, statement)) for item in found)


def edits(site: Site) -> Iterator[sp.Expr]:
    """The slips that are peculiar to averages and events."""
    expr = site.expr
    if isinstance(expr, Expectation | Variance):
        inside, given = expr.args
        if isinstance(expr, Variance):
            yield node(Expectation, power(inside, _TWO), given)
        elif inside.is_Pow:
            yield power(node(Expectation, inside.args[0], given), inside.args[1])
            if inside.args[1] == 2:
                yield node(Variance, inside.args[0], given)
        else:
            yield node(Expectation, node(sp.Abs, inside), given)
    if expr.is_Pow and isinstance(expr.args[0], Expectation):
        inside, given = expr.args[0].args
        yield node(Expectation, power(inside, expr.args[1]), given)
    if isinstance(expr, Probability):
        yield from (rebuild(expr, (event, expr.args[1])) for event in _events(expr.args[0]))


def _events(event: sp.Basic) -> Iterator[sp.Basic]:
    """An end included or left out, a comparison turned round, or one connective for the other."""
    yield from (
        node(table[type(event)], *event.args) for table in (_OTHER_END, _TURNED) if type(event) in table
    )
    if isinstance(event, sp.And | sp.Or | sp.Not):
        for index, part in enumerate(event.args):
            yield from (rebuild(event, replaced(event.args, index, new)) for new in _events(part))


def pieces(statement: Statement, goal: Goal) -> list[sp.Expr]:
    """Terms that are often forgotten: a covariance, a squared mean, an atom, the overlap of two events."""
    random, none = random_names(goal.assumptions), sp.Tuple()
    averages = [x.expr for x in sites(statement) if isinstance(x.expr, Average) and not x.bound]
    found: list[sp.Expr] = []
    for item in averages:
        inside, given = item.args[0], item.args[-1]
        if isinstance(inside, sp.Or):
            found.append(node(Probability, node(sp.And, *inside.args), given))
        elif type(inside) in _OTHER_END:
            found.append(node(Probability, node(sp.Eq, *inside.args), given))
    operands = (x.expr for x in sites(statement) if x.expr.is_Symbol or isinstance(x.expr, Term))
    indexed = sequence_names(statement)
    variables = [x for x in dict.fromkeys(operands) if free_symbols(x) <= random and x not in indexed]
    variables = sorted(variables, key=str)[:3]
    found += [node(Covariance, x, y, none) for x, y in combinations(variables, 2)]
    for x in variables:
        found += [node(Variance, x, none), power(node(Expectation, x, none), _TWO)]
    for item in averages:
        if isinstance(item, Variance):
            terms = [flat(sp.Mul, [term]) for term in flat(sp.Add, [item.args[0]])]
            if len(terms) == 2 and len(variables) == 2:
                weights = [f for term in terms for f in term if f not in variables and not f.is_Rational]
                found.append(product((*weights, node(Covariance, *variables, item.args[1]))))
    return list(dict.fromkeys(found))
