"""Algebra in which sums, integrals, derivatives, limits and means are unknown numbers that exist.

Nothing is evaluated, so it is quick to fail. Two such terms are one unknown if their bodies are equal, and a
linear combination of sums, integrals or limits over one range vanishes if that of their bodies does.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import domain
from symqueue.claims.entries import Goal
from symqueue.claims.operators import Operator
from symqueue.claims.probability import Average, Declaration, Indicator, Probability, Term
from symqueue.claims.relations import IsInteger, Relation, Statement, conjuncts, le, lt, negation
from symqueue.claims.results import Step
from symqueue.claims.trees import free_symbols, function_symbol, node, rebuild, substitute
from symqueue.prove import algebra, inequalities
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.calculus.hypotheses import conditions
from symqueue.prove.calculus.lowering import applied
from symqueue.prove.facts import Facts
from symqueue.prove.terms import guarded

_TOTALS = (sp.Sum, sp.Integral, sp.Limit)  # linear in their bodies
_RANGED = (*_TOTALS, sp.Product)
_UNKNOWN = (*_RANGED, sp.Derivative, sp.Subs, Average, Indicator, sp.Piecewise, Operator)
_PLAIN = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.Min, sp.Max)
_FORMAL = (sp.Add, sp.Mul, sp.exp, AppliedUndef)
_INFINITE = (sp.oo, -sp.oo)


@guarded()
def prove(goal: Goal, formal: bool = False) -> tuple[Step, ...] | None:
    """A proof of ``goal`` wherever what it writes exists. No assumption is taken to be for all values.

    A ``formal`` one knows no function but the exponential, and so asks for no sign.
    """
    with suppress(Stuck):
        here = _Place.of(goal, formal)
        for part in conjuncts(goal.statement):
            if isinstance(part, Relation) and part.op == "=":
                shown = here.equal(part.lhs, part.rhs)
            else:
                shown = here.defining(*part.expressions()).facts.holds(here.statement(part))
            if not shown:
                return None
        equations = all(isinstance(x, Relation) and x.op == "=" for x in conjuncts(goal.statement))
        rule = "algebra" if equations else "signs and real arithmetic"
        return (Step(", ".join((rule, *dict.fromkeys(here.rules))), goal.statement, given=goal.assumptions),)
    return None


@guarded()
def excluded(goal: Goal) -> tuple[Statement, ...]:
    """The conditions under which a side is undefined, but for those that the assumptions rule out."""
    here, found = _Place.of(goal), []
    for condition in conditions(goal.statement):
        with suppress(Stuck):
            if here.facts.holds(prepared := here.statement(condition)):
                continue
            here.facts = here.facts.assuming(prepared)
        found.append(negation(condition))
    return tuple(found)


@guarded()
def is_inhabited(goal: Goal) -> bool:
    """Whether some values of the unknowns are shown to meet the assumptions, with every side defined."""
    with suppress(Stuck):
        there = _Place.of(goal).defining(*goal.statement.expressions())
        return inequalities.satisfiable(there.facts.hypotheses) is True
    return False


@dataclass
class _Place:
    """``unknowns`` pairs each term with the symbol for it. ``rules`` names what was needed beyond algebra."""

    facts: Facts = field(default_factory=Facts)
    whole: frozenset[sp.Expr] = frozenset()
    unknowns: list[tuple[sp.Expr, sp.Symbol]] = field(default_factory=list)
    names: Iterator[int] = field(default_factory=count)
    rules: list[str] = field(default_factory=list)
    formal: bool = False

    @staticmethod
    def of(goal: Goal, formal: bool = False) -> _Place:
        parts = [x for item in goal.assumptions for x in conjuncts(item) if not isinstance(x, Declaration)]
        stated = (*parts, *conditions(goal.statement))
        here = _Place(whole=frozenset(x.expr for x in stated if isinstance(x, IsInteger)), formal=formal)
        for part in sorted(parts, key=lambda item: any(side.has(*_UNKNOWN) for side in item.expressions())):
            with suppress(Stuck):
                there = here.defining(*part.expressions()) if isinstance(part, Relation) else here
                here.facts = there.facts.assuming(here.statement(part))
        here.rules.clear()
        return here

    def _with(self, facts: Facts, unknowns: list[tuple[sp.Expr, sp.Symbol]]) -> _Place:
        return _Place(facts, self.whole, unknowns, self.names, self.rules, self.formal)

    def defining(self, *exprs: sp.Expr) -> _Place:
        """This place where ``exprs`` are defined. It shares its unknowns, so it is for them alone."""
        facts = self.facts
        for condition in (item for expr in exprs for item in domain.conditions(self._abstract(expr))):
            with suppress(Stuck):
                facts = facts.assuming(condition.map(self._prepared))
        return self._with(facts, self.unknowns)

    def statement(self, statement: Statement) -> Statement:
        return statement.map(lambda side: self._prepared(self._abstract(side)))

    def equal(self, lhs: sp.Expr, rhs: sp.Expr) -> bool:
        """Whether the two are equal wherever both exist."""
        if lhs == rhs:
            return True
        if lhs in _INFINITE or rhs in _INFINITE:
            return False
        gap, mark = node(sp.Add, lhs, node(sp.Mul, sp.S.NegativeOne, rhs)), len(self.rules)
        there = self.defining(lhs, rhs)
        if there._vanishes(gap) or there._termwise(gap):
            return True
        del self.rules[mark:]
        return False

    def _vanishes(self, expr: sp.Expr) -> bool:
        return algebra.is_zero(self._prepared(self._abstract(expr)), self.facts)

    def _termwise(self, gap: sp.Expr) -> bool:
        groups: list[list[tuple[sp.Expr, sp.Expr]]] = []
        rest = []
        for factor, total in _linear(gap):
            if total is None:
                rest.append(factor)
            elif group := next((item for item in groups if self._over_one_range(item[0][1], total)), None):
                group.append((factor, total))
            else:
                groups.append([(factor, total)])
        if all(len(group) == 1 for group in groups):
            return False
        rest += [node(sp.Mul, *group[0]) for group in groups if len(group) == 1]
        if not self._vanishes(node(sp.Add, sp.S.Zero, *rest)):
            return False
        for group in (group for group in groups if len(group) > 1):
            within, variable = self._within(group[0][1])
            bodies = (node(sp.Mul, factor, _body(total, variable)) for factor, total in group)
            if not within.equal(node(sp.Add, *bodies), sp.S.Zero):
                return False
        self.rules.append("term by term")
        return True

    def _over_one_range(self, one: sp.Expr, other: sp.Expr) -> bool:
        if isinstance(one, sp.Limit) or isinstance(other, sp.Limit):
            return type(one) is type(other) and one.args[2:] == other.args[2:]
        ends = one.args[1][1:], other.args[1][1:]
        aside = self._with(self.facts, list(self.unknowns))
        return type(one) is type(other) and len(ends[0]) == len(ends[1]) == 2 and all(map(aside.equal, *ends))

    def _within(self, total: sp.Expr) -> tuple[_Place, sp.Symbol]:
        """A point of the range. Nothing is known of it unless the range runs upwards."""
        if isinstance(total, sp.Limit):
            return self._with(self.facts, list(self.unknowns)), self._fresh(real=True)
        counting, (_, low, high) = not isinstance(total, sp.Integral), total.args[1]
        variable = self._fresh(integer=True) if counting else self._fresh(real=True)
        lo, hi = (end if end in _INFINITE else self._prepared(self._abstract(end)) for end in (low, high))
        finite = lo not in _INFINITE and hi not in _INFINITE
        facts = self.facts
        if self.facts.compare(hi + int(counting), ">=", lo) if finite else lo is not sp.oo and hi != -sp.oo:
            pairs = (pair for pair in ((lo, variable), (variable, hi)) if not {*pair} & {*_INFINITE})
            facts = facts.assuming(*((le if counting else lt)(*pair) for pair in pairs))
        return self._with(facts, list(self.unknowns)), variable

    def _fresh(self, **flags: bool) -> sp.Symbol:
        return sp.Symbol(f"unknown {next(self.names)}", **flags)

    def _abstract(self, expr: sp.Basic) -> sp.Basic:
        """With a symbol for each unknown. A constant factor leaves a total; if it is 0, any value will do."""
        if isinstance(expr, _TOTALS):
            constant, moving = _separated(expr.args[0], _variable(expr))
            if constant and moving:
                core = rebuild(expr, (_product(moving), *expr.args[1:]))
                return node(sp.Mul, *map(self._abstract, constant), self._unknown(core))
        if isinstance(expr, _UNKNOWN):
            return self._unknown(expr)
        if isinstance(expr, Term):
            return node(function_symbol(f"{expr.args[0]}[]"), *map(self._abstract, expr.args[1:]))
        return rebuild(expr, [self._abstract(arg) for arg in expr.args])

    def _unknown(self, expr: sp.Expr) -> sp.Symbol:
        symbol = next((symbol for other, symbol in self.unknowns if other == expr), None)
        if symbol is None:
            alike = (symbol for other, symbol in list(self.unknowns) if self._congruent(other, expr))
            self.unknowns.append((expr, symbol := next(alike, None) or self._fresh(real=True)))
        return symbol

    def _congruent(self, one: sp.Expr, other: sp.Expr) -> bool:
        if type(one) is not type(other) or _depth(one) != _depth(other):
            return False
        with suppress(Stuck):
            if isinstance(one, _RANGED) and self._over_one_range(one, other):
                within, variable = self._within(one)
                return within.equal(_body(one, variable), _body(other, variable))
            apart = self._with(Facts(), [])  # the bodies must agree near the point, or in every outcome
            if isinstance(one, sp.Derivative) and one.args[1:] == other.args[1:]:
                apart.whole = frozenset()
                return apart.equal(one.args[0], other.args[0])
            if isinstance(one, Average) and not isinstance(one, Probability) and one.given == other.given:
                return all(map(apart.equal, one.operands, other.operands))
        return False

    def _prepared(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol:
            return sp.Symbol(expr.name, integer=True) if expr in self.whole else expr
        if not (expr.args or isinstance(expr, AppliedUndef)):
            value = expr
        elif isinstance(expr, _PLAIN) and not isinstance(expr, sp.DiracDelta):
            args = [self._prepared(arg) for arg in expr.args]
            known = isinstance(expr, _FORMAL) or (expr.is_Pow and (args[1].is_Integer or args[0] is sp.E))
            opaque = self.formal and not known and any(map(free_symbols, args))
            value = function_symbol(f"{type(expr).__name__} ")(*args) if opaque else applied(expr, args)
        else:
            raise Stuck(f"no rule for {type(expr).__name__}")
        if value.has(*_INFINITE, sp.zoo, sp.nan, sp.I):
            raise Stuck("a term is not a finite real number")
        return value


@lru_cache(maxsize=4096)
def _depth(expr: sp.Basic) -> int:
    """How deep the unknowns are nested. Only those of one depth are compared, so that comparing ends."""
    return isinstance(expr, _UNKNOWN) + max(map(_depth, expr.args), default=0)


def _variable(total: sp.Expr) -> sp.Symbol:
    return total.args[1] if isinstance(total, sp.Limit) else total.args[1][0]


def _body(total: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    return substitute(total.args[0], {_variable(total): variable})


def _product(factors: list[sp.Expr]) -> sp.Expr:
    return factors[0] if len(factors) == 1 else node(sp.Mul, *factors)


def _separated(body: sp.Expr, variable: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors without ``variable``, and those with it."""
    if not body.is_Mul:
        return ([], [body]) if variable in free_symbols(body) else ([body], [])
    parts = [_separated(arg, variable) for arg in body.args]
    return [x for part in parts for x in part[0]], [x for part in parts for x in part[1]]


def _linear(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Expr | None]]:
    """``expr`` as a sum of factors, each of a total or of none."""
    if isinstance(expr, _TOTALS):
        return [(sp.S.One, expr)]
    if expr.is_Add:
        return [term for arg in expr.args for term in _linear(arg)]
    parts = [_linear(arg) for arg in expr.args] if expr.is_Mul else []
    holding = [at for at, terms in enumerate(parts) if any(total is not None for _, total in terms)]
    if len(holding) != 1:
        return [(expr, None)]
    others = [arg for at, arg in enumerate(expr.args) if at != holding[0]]
    return [(node(sp.Mul, *others, factor), total) for factor, total in parts[holding[0]]]
