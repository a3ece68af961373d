"""A sum, integral or product that exists, as a combination of simpler ones.

A sum whose upper limit is below its lower is minus that of the terms between, so it is a difference of
partial sums wherever its limits lie.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.claims import domain
from symqueue.claims.relations import Op, le
from symqueue.prove import series
from symqueue.prove.calculus import accumulation
from symqueue.prove.calculus.arbitrary.written import Written, moving_arguments
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Total,
    atoms_in,
    factors_of,
    meaning_of,
    multiplied,
    opened,
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, holds, informed, inside, ordered
from symqueue.prove.facts import Facts

MOST_TERMS = 400
LONGEST_WRITTEN_OUT = 12
HIGHEST_POWER = 6


@dataclass(frozen=True)
class Normaliser:
    context: Context
    written: Written
    facts: Facts

    def within(self, item: Accumulation, closed: bool = False) -> Normaliser:
        return replace(self, facts=inside(self.context, self.facts, item, closed))

    def compare(self, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
        return compare(self.context, self.facts, lhs, op, rhs)

    def ordered(self, item: Accumulation) -> bool:
        return ordered(self.context, self.facts, item)

    def defines(self, expr: sp.Expr) -> bool:
        """Whether ``expr`` has a value here. Of the totals, only finite sums are known to."""
        if not all(holds(self.context, self.facts, item) for item in domain.conditions(expr)):
            return False
        for found in atoms_in(expr):
            item = opened(found) or factors_of(found)
            if item is None or found in self.written.existing:
                continue
            if not (is_finite_sum(item) and self.within(item).defines(item.body)):
                return False
        return True

    def defines_at(self, item: Accumulation, point: sp.Expr) -> bool:
        """Whether the body of a sum that exists has a value at ``point``."""
        if not domain.conditions(item.body) and self.defines(item.body):
            return True
        return self.contains(item, point) or replace(
            self, facts=self.facts.assuming(le(point, item.variable), le(item.variable, point))
        ).defines(item.body)

    def contains(self, item: Accumulation, point: sp.Expr) -> bool:
        pairs = ((item.lo, point), (point, item.hi))
        return all(a is -sp.oo or b is sp.oo or self.compare(a, "<=", b) for a, b in pairs)

    def continuous(self, expr: sp.Expr, x: sp.Symbol) -> bool:
        """Whether ``expr`` is continuous in ``x`` wherever the facts hold."""
        if expr == x or not expr.has(x):
            return True
        if meaning_of(expr) is not None:
            plain = self.written.is_continuous(expr)
        elif expr.is_Pow:
            plain = (expr.exp.is_Integer and (expr.exp > 0 or self.compare(expr.base, "!="))) or self.compare(
                expr.base, ">"
            )
        elif isinstance(expr, sp.log):
            plain = self.compare(expr.args[0], ">")
        else:
            plain = isinstance(expr, sp.Add | sp.Mul | sp.exp | sp.sin | sp.cos | sp.atan | sp.Abs)
        return bool(plain) and all(self.continuous(arg, x) for arg in expr.args)

    def put(self, expr: sp.Expr, x: sp.Symbol, value: sp.Expr) -> sp.Expr:
        """``expr`` at a value of ``x`` at which it exists."""
        if not atoms_in(expr, x) or isinstance(expr, sp.Piecewise):
            result = expr.xreplace({x: value})
        else:
            args = [self.put(arg, x, value) for arg in expr.args]
            result = expr.func(*(map(sp.expand_mul, args) if meaning_of(expr) else args))
            if isinstance(meaning_of(result), Total) and (item := opened(result)) is not None:
                result = self.total(item)
            elif (item := factors_of(result)) is not None:
                result = self.product(item)
        if result.has(sp.zoo, sp.nan, sp.I):
            raise Stuck(f"{describe(expr)} is undefined at {describe(value)}")
        return result

    def pieces(self, item: Accumulation) -> dict[sp.Expr, sp.Expr]:
        """The body as a linear combination: each part that moves with the variable, and its coefficient."""
        x, found = item.variable, defaultdict[sp.Expr, sp.Expr](lambda: sp.S.Zero)
        for term in self.within(item)._expanded(item.body, x):
            parts = sp.Mul.make_args(term)
            found[sp.Mul(*(p for p in parts if p.has(x)))] += sp.Mul(*(p for p in parts if not p.has(x)))
        return {core: factor for core, factor in found.items() if factor != 0}

    def _expanded(self, expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        if not expr.has(x):
            return [expr]
        if expr.is_Add:
            return [term for arg in expr.args for term in self._expanded(arg, x)]
        if isinstance(expr, sp.log) and (split := self.logarithm(expr.args[0])) != expr:
            return self._expanded(split, x)
        if isinstance(expr, sp.exp):
            return [sp.Mul(*map(sp.exp, self._expanded(expr.args[0], x)))]
        power = expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= HIGHEST_POWER and expr.base.is_Add
        if expr.is_Pow and expr.exp.is_Add and not expr.base.has(x) and self.compare(expr.base, "!="):
            shift, rest = expr.exp.as_coeff_Add()
            return [expr.base**shift * expr.base**rest] if shift.is_Integer else [expr]
        if not (expr.is_Mul or power):
            return [expr]
        products = [sp.S.One]
        for factor in [expr.base] * int(expr.exp) if power else expr.args:
            terms = self._expanded(factor, x)
            products = list(sp.Add.make_args(sp.Add(*(done * term for done in products for term in terms))))
            if len(products) > MOST_TERMS:
                raise Stuck("the body has too many terms")
        return products

    def logarithm(self, expr: sp.Expr) -> sp.Expr:
        """The logarithm of a positive ``expr``, split at its positive factors."""
        if isinstance(expr, sp.exp):
            return expr.args[0]
        if expr.is_Pow and self.compare(expr.base, ">"):
            return expr.exp * self.logarithm(expr.base)
        if expr.is_Mul and (positive := [arg for arg in expr.args if self.compare(arg, ">")]):
            rest = sp.Mul(*(arg for arg in expr.args if arg not in positive))
            return sp.Add(*map(self.logarithm, positive), sp.log(rest))
        return sp.log(expr)

    def grant(self, item: Accumulation) -> None:
        """Note that ``item`` exists, and with it the part that is left of it once constants are taken out."""
        self.written.existing.add(total(item))
        if len(pieces := self.pieces(item)) == 1:
            ((core, factor),) = pieces.items()
            if self.compare(factor, "!="):
                self.written.existing.add(total(item.of(core)))

    def exists(self, item: Accumulation) -> bool:
        if is_finite_sum(item) or total(item) in self.written.existing:
            return True
        if not atoms_in(item.body, item.variable):
            with self.context.attempt(), self.context.aside():
                accumulation.finite(self.context, item, self.facts)
                return True
        if item.measure != LENGTH or not item.bounded:
            return False
        return self.within(item, closed=True).continuous(item.body, item.variable)

    def total(self, item: Accumulation) -> sp.Expr:
        """The value of a sum or integral that exists."""
        x, length = item.variable, sp.expand(item.hi - item.lo) if item.bounded else sp.oo
        if item.measure not in (COUNTING, LENGTH):
            return total(item)
        if item.measure == COUNTING and length.is_Integer and -1 <= length < LONGEST_WRITTEN_OUT:
            return sp.Add(*(self.put(item.body, x, item.lo + step) for step in range(length + 1)))
        if length == 0 or item.body == 0:
            return sp.S.Zero
        if item.measure == COUNTING:
            if (value := self._by_cases(item)) is not None:
                return value
            item = item.of(self._from_the_start(item)) if item.bounded else item
        pieces = self.pieces(item)
        unknown = [core for core in pieces if not self.exists(item.of(core))]
        if len(unknown) > 1 or (unknown and not self.compare(pieces[unknown[0]], "!=")):
            return total(item.of(sp.Add(*(factor * core for core, factor in pieces.items()))))
        return sp.Add(*(factor * self._core(item.of(core)) for core, factor in pieces.items()))

    def _core(self, item: Accumulation) -> sp.Expr:
        x = item.variable
        if item.body == 1 and item.bounded:
            return item.hi - item.lo + (item.measure == COUNTING) * sp.S.One
        if not atoms_in(item.body, x):
            with self.context.attempt(), self.context.aside():
                return accumulation.finite(self.context, item, self.facts)
        offsets = [argument - x for argument in moving_arguments(item)]
        if (
            item.measure == COUNTING
            and offsets
            and all(c.is_Integer for c in offsets)
            and (c := min(offsets))
        ):
            moved = replace(item, lo=item.lo + c, hi=item.hi + c)
            return self.total(moved.of(self.within(moved).put(item.body, x, x - c)))
        lo, hi = (end if end.is_infinite else sp.expand_mul(end) for end in (item.lo, item.hi))
        return total(replace(item, lo=lo, hi=hi))

    def _by_cases(self, item: Accumulation) -> sp.Expr | None:
        """A sum whose body has a case at one index, or on either side of one."""
        x = item.variable
        deltas = (delta for delta in item.body.atoms(sp.KroneckerDelta) if delta.has(x))
        cases = {delta: sp.Piecewise((1, sp.Eq(*delta.args)), (0, True)) for delta in deltas}
        item = item.of(item.body.xreplace(cases))
        for test in sorted(item.body.atoms(sp.core.relational.Relational), key=sp.default_sort_key):
            gap = sp.expand(test.lhs - test.rhs)
            slope = gap.coeff(x)
            if slope not in (1, -1) or (point := x - gap / slope).has(x) or not self.facts.integer(point):
                continue
            yes, no = (item.body.xreplace({test: truth}) for truth in (sp.true, sp.false))
            if isinstance(test, sp.Eq | sp.Ne):
                at, off = (yes, no) if isinstance(test, sp.Eq) else (no, yes)
                if self.contains(item, point) and self.within(item).defines(off):
                    return self.total(item.of(off)) + self.put(at - off, x, point)
                continue
            before = ("<" in test.rel_op) == (slope == 1)
            last = point if before == ("=" in test.rel_op) else point - 1
            head, tail = replace(item, hi=last), replace(item, lo=last + 1)
            if self.ordered(head) and self.ordered(tail):
                first, second = (yes, no) if before else (no, yes)
                return self.total(head.of(first)) + self.total(tail.of(second))
        return None

    def _from_the_start(self, outer: Accumulation) -> sp.Expr:
        """The body, with each inner sum that starts or ends near the variable made to end just before it."""
        x, within, changes = outer.variable, self.within(outer), {}
        for found in atoms_in(outer.body, x):
            inner = opened(found)
            if inner is None or not is_finite_sum(inner) or (inner.lo, inner.hi) == (outer.lo, x - 1):
                continue
            ends = inner.lo - 1, inner.hi
            if not any(end.has(x) for end in ends) or not Normaliser(
                self.context, self.written, Facts()
            ).defines(inner.body):
                continue
            heads = [within._head(replace(inner, lo=outer.lo, hi=end), x) for end in ends]
            changes[found] = heads[1] - heads[0]
        return outer.body.xreplace(changes)

    def _head(self, item: Accumulation, x: sp.Symbol) -> sp.Expr:
        extra = item.hi - x + 1
        if not (extra.is_Integer and abs(extra) < LONGEST_WRITTEN_OUT):
            return self.total(item)
        terms = (self.put(item.body, item.variable, x + k) for k in range(min(extra, 0), max(extra, 0)))
        return self.total(replace(item, hi=x - 1)) + sp.sign(extra) * sp.Add(*terms)

    def product(self, item: Accumulation) -> sp.Expr:
        """The value of a finite product whose factors are defined."""
        if not (item.bounded and self.ordered(item)):
            raise Stuck("a product needs a finite range that runs upwards")
        if (length := sp.expand(item.hi - item.lo + 1)).is_Integer and length <= LONGEST_WRITTEN_OUT:
            return sp.Mul(*(self.put(item.body, item.variable, item.lo + step) for step in range(length)))
        return sp.Mul(*(self._factor(item.of(part), length) for part in sp.Mul.make_args(item.body)))

    def _factor(self, item: Accumulation, length: sp.Expr) -> sp.Expr:
        x, within, (base, exponent) = item.variable, self.within(item), item.body.as_base_exp()
        if not item.body.has(x):
            return item.body**length
        if not base.has(x) and self.compare(base, ">"):
            return base ** self.total(item.of(exponent))
        if within.compare(base, ">") and atoms_in(item.body, x):
            return sp.exp(self.total(item.of(exponent * within.logarithm(base))))
        if exponent.is_Integer and exponent != 1:
            return self.product(item.of(base)) ** exponent
        if not atoms_in(item.body, x):
            known = informed(self.context, self.facts, item.body, item.lo, item.hi)
            if (value := series.closed_product(item.body, x, item.lo, item.hi, known)) is not None:
                return value.expr
        offsets = [argument - x for argument in moving_arguments(item)]
        if offsets and all(c.is_Integer for c in offsets) and (c := min(offsets)):
            item = replace(item, body=item.body.xreplace({x: x - c}), lo=item.lo + c, hi=item.hi + c)
        return multiplied(item)


def is_finite_sum(item: Accumulation) -> bool:
    return item.measure == COUNTING and item.bounded
