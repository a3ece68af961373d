"""Signs of parameters, and the case split that follows when the facts leave one open.

A calculation asks :class:`Signs` and goes on as if every answer were known. An open question aborts it, and
:func:`by_cases` runs it again under each possible answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp

from symqueue.claims.domain import conditions
from symqueue.claims.relations import Op, Relation, Statement
from symqueue.prove.algebra import is_zero
from symqueue.prove.facts import Facts, Value
from symqueue.prove.limits.remainders import Remainder

MAX_RUNS = 40
MAX_DEPTH = 4
SIGN_OPS: dict[int, Op] = {1: ">", -1: "<", 0: "="}


class Unknown(Exception):
    """The method at hand does not settle the question."""


class Split(Exception):
    """The answer depends on which of ``ops`` relates ``expr`` to zero."""

    def __init__(self, expr: sp.Expr, ops: tuple[Op, ...]) -> None:
        super().__init__(expr, ops)
        self.expr, self.ops = expr, ops


class Signs:
    """Answers questions on constants from the facts, and remembers the answers that a proof relies on."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._used: dict[Statement, None] = {}

    @property
    def used(self) -> tuple[Statement, ...]:
        return tuple(self._used)

    def shows(self, expr: sp.Expr, op: Op) -> bool:
        """Whether ``expr op 0`` is known. Never splits."""
        if expr.is_Rational:
            return bool(sp.Rel(expr, 0, "==" if op == "=" else op))
        if op == "=" and any(is_zero(form, self.facts) for form in (expr, *self.by_equations(expr))):
            return True
        found = self.facts.compare(expr, op)
        if found and expr.free_symbols:
            self._used[balanced(expr, op)] = None
        return found

    def by_equations(self, expr: sp.Expr) -> Iterator[sp.Expr]:
        """Other forms of ``expr``: an assumed equation is solved for an exponential, which is put in."""
        for fact in self.facts.hypotheses:
            if not (isinstance(fact, Relation) and fact.op == "="):
                continue
            for atom in sorted((fact.lhs - fact.rhs).atoms(sp.exp), key=sp.default_sort_key):
                z = sp.Dummy(real=True)
                line = (fact.lhs - fact.rhs).xreplace({atom: z})
                slope = sp.diff(line, z)
                if expr.has(sp.exp) and not slope.has(z) and self.facts.nonzero(slope):
                    self._used[fact] = None
                    yield _put(sp.powsimp(sp.expand_mul(expr)), atom, -line.xreplace({z: sp.S.Zero}) / slope)

    def sign(self, expr: sp.Expr) -> int:
        if expr.is_Rational or expr in (sp.oo, -sp.oo):
            return int(sp.sign(expr))
        if sp.expand(expr) == 0:
            return 0
        for sign, op in SIGN_OPS.items():
            if self.shows(expr, op):
                return sign
        ruled_out: dict[Op, Op] = {">": "<=", "<": ">=", "=": "!="}
        expr = self._essential(expr)
        raise Split(expr, tuple(op for op, no in ruled_out.items() if not self.facts.compare(expr, no)))

    def vanishes(self, expr: sp.Expr) -> bool:
        if expr.is_Rational:
            return expr == 0
        if sp.expand(expr) == 0:
            return True
        if self.shows(expr, "!="):
            return False
        if self.shows(expr, "="):
            return True
        raise Split(self._essential(expr), ("!=", "="))

    def _essential(self, expr: sp.Expr) -> sp.Expr:
        """``expr`` without the factors whose sign is known, so that the cases read well."""
        factors = sp.Mul.make_args(sp.factor_terms(sp.together(expr)))
        kept = sp.Mul(*(f for f in factors if not (self.facts.positive(f) or self.facts.positive(-f))))
        return kept if kept.free_symbols else expr


def _put(expr: sp.Expr, atom: sp.exp, value: sp.Expr) -> sp.Expr:
    def change(power: sp.exp) -> sp.Expr:
        terms = sp.Add.make_args(sp.expand_mul(power.args[0]))
        for part in (sp.Add(*terms), *terms):
            if (times := sp.cancel(part / atom.args[0])).is_Integer and times != 0:
                return value**times * sp.exp(sp.Add(*terms) - part)
        return sp.exp(sp.Add(*terms))

    return expr.replace(lambda part: isinstance(part, sp.exp), change)


def balanced(expr: sp.Expr, op: Op) -> Relation:
    """``expr op 0`` with the negative terms moved to the right."""
    right = -sp.Add(*(term for term in sp.Add.make_args(expr) if term.could_extract_minus_sign()))
    return Relation(expr + right, op, right)


def defined(expr: sp.Expr, facts: Facts) -> bool:
    """Whether ``expr`` has a real value at every point of the facts."""
    return not expr.has(sp.nan, sp.zoo, sp.I) and all(map(facts.holds, conditions(expr)))


def where_defined(facts: Facts, x: sp.Symbol, *exprs: sp.Expr) -> Facts:
    """Leave out the points at which a part of ``exprs`` that is free of ``x`` has no value."""
    return facts.assuming(*(c for expr in exprs for c in conditions(expr) if x not in c.free_symbols))


def by_cases(compute: Callable[[Signs], Value], facts: Facts) -> Value | None:
    """The result of ``compute``, a ``Piecewise`` if it differs between cases; ``None`` if one fails."""
    runs = iter(range(MAX_RUNS))

    def run(known: Facts, depth: int) -> Value:
        if next(runs, None) is None:
            raise Unknown
        try:
            value = compute(Signs(known))
        except Split as split:
            if depth == MAX_DEPTH or not split.ops or not split.expr.free_symbols:
                raise Unknown from split
            if split.expr.has(Remainder) or not defined(split.expr, known):
                raise Unknown from split
            cases = [balanced(split.expr, op) for op in split.ops]
            if any(case in known.hypotheses for case in cases):
                raise Unknown from split
            return _joined([(case, run(known.assuming(case), depth + 1)) for case in cases], known)
        if value.expr.has(sp.nan, sp.zoo, sp.I):
            raise Unknown
        return value

    try:
        return run(facts, 0)
    except Unknown:
        return None


def _joined(results: list[tuple[Relation, Value]], facts: Facts) -> Value:
    steps = tuple(
        replace(step, facts=tuple(dict.fromkeys((case, *step.facts))), given=(case, *step.given))
        for case, value in results
        for step in value.steps
    )
    border, there = results[-1]
    if border.op == "=":
        # A formula that also holds on the border goes last, where it takes the border in.
        wider = next((r for r in results[:-1] if _agree(r[1].expr, there.expr, border, facts)), None)
        results = results if wider is None else [*(r for r in results[:-1] if r is not wider), wider]
    if all(_alike(results[0][1].expr, value.expr) for _, value in results[1:]):
        return Value(results[0][1].expr, steps)
    pieces = [
        (value.expr, sp.Rel(case.lhs, case.rhs, "==" if case.op == "=" else case.op, evaluate=False))
        for case, value in results[:-1]
    ]
    return Value(sp.Piecewise(*pieces, (results[-1][1].expr, True)), steps)


def _alike(first: sp.Expr, second: sp.Expr) -> bool:
    """Whether the two are one formula with its brackets placed differently."""
    if first == second or any(side.has(sp.Piecewise, sp.oo, -sp.oo) for side in (first, second)):
        return first == second
    return set(conditions(first)) == set(conditions(second)) and sp.expand_mul(first - second) == 0


def _agree(first: sp.Expr, second: sp.Expr, border: Relation, facts: Facts) -> bool:
    if first == second:
        return True
    if any(side.has(sp.Piecewise, sp.oo, -sp.oo) for side in (first, second)):
        return False
    facts = facts.assuming(border)
    there = {border.lhs: border.rhs} if border.lhs.is_Symbol else {}
    return defined(first, facts) and is_zero((first - second).xreplace(there), facts)
