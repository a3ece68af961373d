"""Replace the averages in a goal by their sums and integrals."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from symqueue.claims.entries import Goal, Lemma
from symqueue.claims.probability import (
    Average,
    Covariance,
    Declaration,
    Function,
    Probability,
    Term,
    Variance,
)
from symqueue.claims.relations import And, IsInteger, Statement, conjuncts, eq, from_sympy, ge, le
from symqueue.claims.results import Step
from symqueue.claims.trees import binding, free_symbols, outer_arguments, rebind, rebuild, substitute
from symqueue.laws import Member
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.named import events, sums
from symqueue.prove.named.averaging import Averaging
from symqueue.prove.named.model import Model
from symqueue.prove.named.written import (
    ONE,
    holds_any,
    minus,
    over,
    parts,
    plus,
    power,
    shows,
    swapped,
    times,
)


def reduced(goal: Goal) -> tuple[Goal, tuple[Step, ...]]:
    """A goal that implies ``goal``, in which each average that the laws determine is a sum or integral.

    The supports and the domains of the parameters are among its assumptions.
    """
    reduction = Reduction(goal)
    return reduction.goal(), tuple(reduction.steps)


class Reduction:
    """``steps`` are those taken so far, and ``failures`` say why an average was left as it is."""

    def __init__(self, goal: Goal) -> None:
        self.model, self._goal = Model(goal), goal
        self.steps: list[Step] = []
        self.failures: list[str] = []
        stated = [part for item in goal.assumptions for part in conjuncts(item)]
        scalar = (*filter(self.is_scalar, stated), *self.model.conditions)
        self.place = replace(goal, assumptions=tuple(dict.fromkeys(scalar)), lemmas=())

    def is_scalar(self, statement: Statement) -> bool:
        if isinstance(statement, Declaration):
            return isinstance(statement, Function)
        return not any(self.model.is_random(s) or holds_any(s, Average) for s in statement.expressions())

    def goal(self) -> Goal:
        statement = self.statement(self._goal.statement)
        failures = list(self.failures)
        stated = [self.statement(part) for item in self._goal.assumptions for part in conjuncts(item)]
        supports = (
            item for x in self.model.laws if self.model.originals[x] == x for item in self.model.within(x)
        )
        own = set().union(*(item.free_symbols for item in self._goal.assumptions))
        facts = (*self.model.conditions, *(item for item in supports if item.free_symbols <= own))
        lemmas = tuple(map(self._lemma, self._goal.lemmas))
        self.failures = failures
        assumptions = tuple(dict.fromkeys((*stated, *facts)))
        return replace(self._goal, statement=statement, assumptions=assumptions, lemmas=lemmas)

    def statement(self, statement: Statement) -> Statement:
        if isinstance(statement, Declaration):
            return statement
        return statement.map(lambda side: self.expression(side, self.place))

    def _lemma(self, lemma: Lemma) -> Lemma:
        """A lemma about the same variables is reduced alike, and then holds for their parameters only."""
        own = [part for item in lemma.assumptions for part in conjuncts(item)]
        declared = {part for item in self._goal.assumptions for part in conjuncts(item)}
        if self.is_scalar(lemma.statement) and all(map(self.is_scalar, own)):
            return lemma
        if not all(self.is_scalar(item) or item in declared for item in own):
            return lemma
        about = Reduction(Goal(lemma.statement, tuple(own), (*self._goal.unknowns, *lemma.unknowns)))
        statement = about.statement(lemma.statement)
        if not about.is_scalar(statement) or not self.is_scalar(statement):
            return lemma
        held = set().union(*(item.free_symbols for item in own if not about.is_scalar(item)))
        variables = tuple(x for x in lemma.variables if x not in held)
        return replace(lemma, statement=statement, assumptions=about.place.assumptions, variables=variables)

    def expression(self, expr: sp.Basic, place: Goal) -> sp.Basic:
        if not holds_any(expr, Average):
            return expr
        if isinstance(expr, sp.Derivative) or binding(expr) is not None:
            return self._under_binder(expr, place)
        expr = rebuild(expr, [self.expression(arg, place) for arg in expr.args])
        if not isinstance(expr, Average):
            return expr
        try:
            return self._average(expr, place)
        except Stuck as reason:
            self.failures.append(str(reason))
            return expr

    def _under_binder(self, expr: sp.Basic, place: Goal) -> sp.Basic:
        """What is assumed of a symbol does not hold of a bound variable of the same name."""
        x, body = binding(expr) or (expr.args[1][0], expr.args[0])
        if x in self.model.parameters or self.model.is_random(x):
            self.failures.append(f"a law depends on {x}, which varies in {describe(expr)}")
            return expr
        kept = [item for item in place.assumptions if x not in item.free_symbols]
        outer = [self.expression(arg, place) for arg in outer_arguments(expr)]
        if isinstance(expr, ExprWithLimits) and not any(x in free_symbols(end) for end in outer):
            low, high = outer
            if low is -sp.oo or high is sp.oo or shows(place, le(low, high)):
                kept += [ge(x, low)] * (low is not -sp.oo) + [le(x, high)] * (high is not sp.oo)
            kept += [] if isinstance(expr, sp.Integral) else [IsInteger(x)]
        moving = [term for term in self.model.aliases if x in free_symbols(term)]
        if set(moving) & set(parts(body)) and any(t.args[0] not in self.model.sequences for t in moving):
            self.failures.append(f"a random variable depends on {x}, which varies in {describe(expr)}")
            return expr
        body = self.expression(body, replace(place, assumptions=tuple(kept)))
        return (
            rebuild(expr, [body, *expr.args[1:]]) if binding(expr) is None else rebind(expr, x, body, outer)
        )

    def _average(self, expr: Average, place: Goal) -> sp.Expr:
        operands = [self._in_symbols(arg, place) for arg in expr.operands]
        given = [self._in_symbols(item, place) for item in expr.given]
        known = frozenset(item for item in given if isinstance(item, sp.Expr))
        if not all(
            x.is_Symbol and self.model.originals.get(x, x) == x and x in self.model.random for x in known
        ):
            raise Stuck(f"no rule for what is given in {describe(expr)}")
        supports = tuple(item for x in sorted(known, key=str) for item in self.model.within(x))
        taking = Averaging(self.model, replace(place, assumptions=(*place.assumptions, *supports)), known)
        event = events.indicator(And(tuple(from_sympy(item) for item in given if item not in known)))
        if known and event is not ONE:
            raise Stuck(f"no rule for what is given in {describe(expr)}")

        def mean(body: sp.Expr) -> sp.Expr:
            top = taking.mean(times(events.split(body), event))
            return top if event is ONE else over(top, taking.mean(event))

        match expr:
            case Probability():
                value = mean(events.indicator(from_sympy(operands[0])))
            case Variance() if self._is_heavy(operands[0]):
                value = mean(power(minus(operands[0], mean(operands[0])), 2))  # one integral, which may be oo
            case Variance():
                value = minus(mean(power(operands[0], 2)), power(mean(operands[0]), 2))
            case Covariance():
                value = minus(mean(times(*operands)), times(*map(mean, operands)))
            case _:
                value = mean(operands[0])
        rule = ", ".join(dict.fromkeys(taking.rules)) or "the mean of a constant"
        self.steps += [*taking.steps, Step(rule, eq(expr, value), given=place.assumptions)]
        return value

    def _is_heavy(self, x: sp.Basic) -> bool:
        law = self.model.laws.get(x)
        return isinstance(law, Member) and not law.law.has_moments and not self.model.parents(law)

    def _in_symbols(self, expr: sp.Basic, place: Goal) -> sp.Basic:
        """``expr`` with a symbol for each random variable."""
        for _ in self.model.definitions:
            expr = substitute(expr, self.model.definitions)
        totals = {part: x for part in parts(expr) if (x := self._total(part, place)) is not None}
        expr = swapped(expr, {**totals, **self.model.aliases})
        for part in parts(expr):
            if isinstance(part, Average) or (part.args and self.model.is_random(part, itself=True)):
                raise Stuck(f"the assumptions give no law for {describe(part)}")
        return expr

    def _total(self, expr: sp.Basic, place: Goal) -> sp.Symbol | None:
        """A variable for the sum of a stretch of an independent sequence, if that has a named law."""
        if not (isinstance(expr, sp.Sum) and isinstance(term := expr.args[0], Term)):
            return None
        index, low, high = expr.args[1]
        if term.args[1:] != (index,) or not self.model.is_sample(term.args[0]):
            return None
        if any(self.model.is_random(end) or end.is_infinite for end in (low, high)):
            return None
        count = high if low == 1 else plus(minus(high, low), ONE)
        law = sums.of_sample(self.model, term.args[0], count)
        if law is None or not shows(place, ge(count, 1)):
            return None
        known = (x for x, original in self.model.originals.items() if original == expr)
        return next(known, None) or self.model.stand_in("S", law, expr)
