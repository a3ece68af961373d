"""Statements as polynomial constraints in SMT-LIB, with a variable for each term that is not rational.

Denominators are cleared, because Z3 gives ``x/0`` a value. A cleared comparison is true wherever the
original is defined and true, which is all that a statement in negation normal form needs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symqueue.claims.relations import MIRRORED, And, IsInteger, Or, Relation, Statement
from symqueue.claims.trees import node
from symqueue.prove.signs.logic import finite, multiplied, normal, rel
from symqueue.prove.signs.ranges import Ranges

MAX_DEGREE = 40


class Quotient(NamedTuple):
    """A numerator, and the factors of the denominator with their multiplicities."""

    top: str
    bottom: Counter[str]


def _product(factors: Iterable[str]) -> str:
    kept = [factor for factor in factors if factor != "1.0"]
    return f"(* {' '.join(kept)})" if len(kept) > 1 else kept[0] if kept else "1.0"


def _number(value: sp.Rational) -> str:
    size = f"{abs(value.p)}.0" if value.q == 1 else f"(/ {abs(value.p)}.0 {value.q}.0)"
    return f"(- {size})" if value.p < 0 else size


class Encoding:
    """The translation of one problem. ``atoms`` maps each abstracted term to its variable, oldest first."""

    def __init__(self, ranges: Ranges):
        self.ranges = ranges
        self.atoms: dict[sp.Expr, str] = {}
        self.flags: dict[str, str] = {}
        self.asked: dict[sp.Expr, None] = {}  # the terms that may or may not be integers
        self.divisors: list[Relation] = []
        self._signs: dict[str, int] = {}
        self._terms: dict[sp.Expr, Quotient] = {}

    def declarations(self) -> str:
        reals = "".join(f"(declare-const {name} Real)" for name in self.atoms.values())
        return reals + "".join(f"(declare-const {name} Bool)" for name in self.flags.values())

    def integrality(self) -> list[str]:
        """The constraints that only a solver for mixed arithmetic can take; leaving them out is sound."""
        whole = [f"(is_int {name})" for atom, name in self.atoms.items() if self.ranges.integer(atom)]
        return whole + [f"(= {name} {test})" for test, name in self.flags.items()]

    def formula(self, statement: Statement) -> str:
        statement = normal(statement)
        if isinstance(statement, And | Or):
            head = "and true" if isinstance(statement, And) else "or false"
            return f"({head} {' '.join(map(self.formula, statement.parts))})"
        if not all(map(finite, statement.expressions())):
            return "true"
        if isinstance(statement, Relation):
            return self._comparison(statement)
        expr, wanted = next(statement.expressions()), isinstance(statement, IsInteger)
        if expr.is_Rational or (self.ranges.integer(expr) and statement not in self.ranges.known):
            return "true" if self.ranges.integer(expr) == wanted else "false"
        self.asked[expr] = None
        flag = self.flags.setdefault(self._is_integer(expr), f"i{len(self.flags)}")
        return flag if wanted else f"(not {flag})"

    def _is_integer(self, expr: sp.Expr) -> str:
        """Z3 settles parity through ``mod``, where ``is_int`` would branch without end."""
        q = sp.ilcm(
            1, *(term.as_coeff_Mul(rational=True)[0].q for term in sp.Add.make_args(multiplied(expr)))
        )
        if q > 1 and self.ranges.integer(whole := multiplied(q * expr)):
            return f"(= 0 (mod (to_int {self.value(whole)}) {q}))"
        return f"(is_int {self.value(expr)})"

    def value(self, expr: sp.Expr) -> str:
        """``expr`` as one term, meaningful where it is defined."""
        top, bottom = self.term(expr)
        return f"(/ {top} {_product(bottom.elements())})" if bottom else top

    def _comparison(self, relation: Relation) -> str:
        lhs, op, rhs = relation.lhs, relation.op, relation.rhs
        top, bottom = self._sum([self.term(lhs), self._negated(self.term(rhs))])
        if op != "=" and not bottom and self.ranges.integer(lhs) and self.ranges.integer(rhs):
            above, below = f"(>= {top} 1.0)", f"(<= {top} (- 1.0))"
            if strict := {">": above, "<": below, "!=": f"(or {above} {below})"}.get(op):
                return strict
        if op in ("=", "!="):
            return f"(= {top} 0.0)" if op == "=" else f"(not (= {top} 0.0))"
        odd = [factor for factor, count in bottom.items() if count % 2]
        if sum(self._signs.get(factor) == -1 for factor in odd) % 2:
            op = MIRRORED[op]
        return f"({op} {_product([top, *(factor for factor in odd if factor not in self._signs)])} 0.0)"

    def term(self, expr: sp.Expr) -> Quotient:
        if expr not in self._terms:
            self._terms[expr] = self._translate(expr)
        return self._terms[expr]

    def _translate(self, expr: sp.Expr) -> Quotient:
        if expr.is_Rational:
            return Quotient(_number(expr), Counter())
        if expr.is_Add:
            return self._sum([self.term(arg) for arg in expr.args])
        if expr.is_Mul:
            parts = [self.term(arg) for arg in expr.args]
            return Quotient(_product(part.top for part in parts), sum((p.bottom for p in parts), Counter()))
        if expr.is_Pow and expr.exp.is_Rational and max(abs(expr.exp.p), expr.exp.q) <= MAX_DEGREE:
            if expr.exp.q == 1:
                return self._power(expr.base, expr.exp.p)
            if expr.exp.p != 1:
                return self._power(node(sp.Pow, expr.base, sp.Rational(1, expr.exp.q)), expr.exp.p)
        if isinstance(expr, sp.exp) and isinstance(same := sp.exp(multiplied(expr.exp)), sp.exp):
            expr = same
        return Quotient(self.atoms.setdefault(expr, f"v{len(self.atoms)}"), Counter())

    def _power(self, base: sp.Expr, n: int) -> Quotient:
        top, bottom = self.term(base)
        if n >= 0:
            return Quotient(
                _product([top] * n), Counter({key: count * n for key, count in bottom.items() if n})
            )
        found = self.ranges.of(base)
        # A sign learnt here is used for every later division by ``top``, so ``base`` must always be defined.
        if self.ranges.covers(base) and (found.lo >= 0 or found.hi <= 0) and set(bottom) <= set(self._signs):
            flips = sum(self._signs[factor] < 0 for factor in bottom.elements()) + (found.lo < 0)
            self._signs.setdefault(top, (-1) ** flips)
            self.divisors.append(rel(base, "<=" if found.lo < 0 else ">="))
        return Quotient(_product(list(bottom.elements()) * -n), Counter({top: -n}))

    @staticmethod
    def _negated(part: Quotient) -> Quotient:
        return Quotient(f"(- {part.top})", part.bottom)

    @staticmethod
    def _sum(parts: list[Quotient]) -> Quotient:
        common: Counter[str] = Counter()
        for part in parts:
            common |= part.bottom
        tops = (_product([part.top, *(common - part.bottom).elements()]) for part in parts)
        return Quotient(f"(+ {' '.join(tops)})", common)
