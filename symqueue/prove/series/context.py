"""The sum in hand, and the record of the conditions that a rule has relied on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims.domain import conditions
from symqueue.claims.relations import IsInteger, Not, Op, Or, Relation, Statement, negation
from symqueue.claims.results import Step
from symqueue.claims.trees import node
from symqueue.prove.algebra import irreducibles, is_zero, tidy
from symqueue.prove.facts import Facts, Value

INFINITE = (sp.oo, -sp.oo)
NOT_REAL = (sp.zoo, sp.nan, sp.I, sp.AccumBounds)


class Split(Exception):
    """The value depends on whether ``condition`` holds, so the two cases are summed apart."""

    def __init__(self, condition: Relation) -> None:
        super().__init__()
        self.condition = condition


class Checks:
    """Side conditions, asked of the facts. Those that hold are kept for the proof step."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.used: list[Statement] = []

    def __call__(self, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
        condition = Relation(sp.S(lhs), op, sp.S(rhs))
        if (gap := condition.lhs - condition.rhs).is_Rational or gap in INFINITE:
            return bool(sp.Rel(gap, 0, "==" if op == "=" else op))
        holds = condition in self.facts.hypotheses or self.facts.holds(condition)
        if holds:
            self.used.append(condition)
        return holds

    def equal(self, lhs: sp.Expr, rhs: sp.Expr | int = 0) -> bool:
        return is_zero(lhs - rhs, self.facts)

    def natural(self, expr: sp.Expr) -> bool:
        return self.facts.integer(expr) and self(expr, ">=")

    def holds(self, condition: Statement) -> bool:
        if holds := self.facts.holds(condition):
            self.used.append(condition)
        return holds

    def no_pole(self, x: sp.Expr) -> bool:
        """Whether ``x`` is none of 0, -1, -2 and so on."""
        return self(x, ">") or self.holds(Or((Relation(x, ">", sp.S.Zero), Not((IsInteger(x),)))))

    def decide(self, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
        """The truth of a comparison. If that varies, the sum is split into cases."""
        condition = Relation(sp.S(lhs), op, sp.S(rhs))
        if self(lhs, op, rhs):
            return True
        opposite = negation(condition)
        assert isinstance(opposite, Relation)
        if (op == "!=" and self.equal(lhs, rhs)) or self(lhs, opposite.op, rhs):
            return False
        parts = irreducibles(lhs - rhs, self.facts) if op == "!=" else []
        if len(parts) > 2 or any(power > 1 for _, power in parts):
            return all(self.decide(factor, "!=") for factor, power in parts if power > 0)
        raise Split(condition)


@dataclass(frozen=True)
class Series:
    """``Sum(term, (k, lo, hi))`` under facts about the other symbols. The term is defined on the range."""

    term: sp.Expr
    k: sp.Symbol
    lo: sp.Expr
    hi: sp.Expr
    facts: Facts

    @property
    def infinite(self) -> bool:
        return self.hi is sp.oo

    @property
    def on_range(self) -> Facts:
        bounds = Relation(self.k, ">=", self.lo), Relation(self.k, "<=", self.hi)
        return self.facts.assuming(*(bound for bound in bounds if bound.rhs not in INFINITE))

    @property
    def written(self) -> sp.Expr:
        return node(sp.Sum, self.term, sp.Tuple(self.k, self.lo, self.hi))

    def at(self, index: sp.Expr | int) -> sp.Expr:
        return self.term.xreplace({self.k: sp.S(index)})

    def over(self, lo: sp.Expr, hi: sp.Expr) -> Series:
        return replace(self, lo=lo, hi=hi)

    def of(self, term: sp.Expr) -> Series:
        return replace(self, term=term)

    def value(self, expr: sp.Expr, rule: str, checks: Checks | None = None, *earlier: Value) -> Value | None:
        """The sum is ``expr`` by ``rule``, after the steps of the ``earlier`` values."""
        if expr.has(*NOT_REAL):
            return None
        expr = tidy(expr, self.facts)
        used = tuple(dict.fromkeys(checks.used)) if checks else ()
        step = Step(rule, Relation(self.written, "=", expr), used, self.facts.hypotheses)
        return Value(expr, (*(before for value in earlier for before in value.steps), step))


def defined(expr: sp.Expr, facts: Facts) -> bool:
    return not expr.has(*NOT_REAL) and all(map(facts.holds, conditions(expr)))


def coefficients(expr: sp.Expr, k: sp.Symbol) -> list[sp.Expr] | None:
    """The coefficients of a polynomial in ``k``, lowest first. Unlike ``Poly``, this rewrites none."""
    if not expr.has(k):
        return [expr]
    if expr == k:
        return [sp.S.Zero, sp.S.One]
    power = expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 40
    if not (expr.is_Add or expr.is_Mul or power):
        return None
    total = [sp.S.Zero if expr.is_Add else sp.S.One]
    for arg in [expr.base] * int(expr.exp) if power else expr.args:
        if (more := coefficients(arg, k)) is None:
            return None
        merged = [sp.S.Zero] * (len(total) + len(more))
        if expr.is_Add:
            terms = [*enumerate(total), *enumerate(more)]
        else:
            terms = [(i + j, a * b) for i, a in enumerate(total) for j, b in enumerate(more)]
        for degree, term in terms:
            merged[degree] += term
        while len(merged) > 1 and merged[-1] == 0:
            merged.pop()
        total = merged
    return total


def linear(expr: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and the intercept of ``expr``, if it is linear in ``k``."""
    found = coefficients(expr, k)
    if found is None or len(found) > 2:
        return None
    return found[1] if len(found) == 2 else sp.S.Zero, found[0]


def rising(x: sp.Expr, count: int) -> sp.Expr:
    return sp.Mul(*(x + step for step in range(count)))
