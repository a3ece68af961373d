"""Induction on an integer symbol."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Term
from symqueue.claims.relations import MIRRORED, And, Relation, Statement, conjuncts, eq, ge, gt, negation
from symqueue.claims.results import Step
from symqueue.claims.trees import binding, fresh_symbol, node, real_symbol, rebuild, substitute
from symqueue.functions import declaration
from symqueue.prove.calculus import hypotheses, knowledge
from symqueue.prove.calculus.atoms import atoms_in
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.calculus.records import Environment
from symqueue.prove.calculus.settling import settle
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering

    Establish = Callable[[Lowering, Statement], None]

LONGEST_STRIDE = 4
MOST_TERMS_PEELED = 8


def by_induction(here: Lowering, statement: Statement, establish: Establish) -> None:
    """Prove the first case, and each case from the one before.

    Where the statement rounds a fraction, each residue class has an induction of its own. The hypothesis
    is also available at the neighbours of another integer at which an unknown function is evaluated.
    """
    integers = _movable(here, statement)
    for symbol in integers if isinstance(statement, Relation) else ():
        n = here.environment[symbol]
        if not any(_counts(side, symbol) for side in statement.expressions()):
            continue
        if (start := _least(here.facts, n)) is None:
            continue
        facts = _inherited(here.facts, n, start)
        others = [other for other in integers if other != symbol and not start.has(here.environment[other])]
        induction = _Induction(replace(here, facts=facts), statement, symbol, others, establish)
        stride = _stride(statement)
        with here.context.attempt():
            for residue in range(stride):
                induction.run(start + residue, stride)
            return here.note(f"induction on {symbol}", statement)
    raise Stuck


def _movable(here: Lowering, statement: Statement) -> list[sp.Symbol]:
    """The integer symbols on which no unknown function depends unseen. There are none inside an induction."""
    context = here.context
    if here.environment != context.environment or not all(x.is_Symbol for x in here.environment.values()):
        return []
    hidden = {real_symbol(name) for unknown in context.unknowns.values() for name in unknown.given}
    sources = [*context.fixed.values(), *(u.mean for u in context.unknowns.values() if u.mean is not None)]
    hidden = hidden.union(*(source.free_symbols for source in sources))
    if any(symbol not in here.environment and symbol.name not in context.unknowns for symbol in hidden):
        return []  # an abbreviation, which may stand for anything
    ruled = {symbol for rule in context.rules for symbol in rule.parameters}
    hidden |= {symbol for symbol, value in here.environment.items() if value in ruled}
    values = list(here.environment.values())
    return [
        symbol
        for symbol in sorted(statement.free_symbols - hidden, key=str)
        if here.environment[symbol].is_integer and values.count(here.environment[symbol]) == 1
    ]


def _counts(expr: sp.Basic, symbol: sp.Symbol) -> bool:
    """Whether ``symbol`` is a length, an exponent or an index, so that each case bears on the next."""
    if symbol not in expr.free_symbols:
        return False
    if isinstance(expr, sp.Sum | sp.Product):
        return any(symbol in end.free_symbols for end in expr.args[1][1:])
    function = declaration(expr)
    recurs = function is not None and function.recurrences and not isinstance(expr, sp.floor)
    if recurs or isinstance(expr, AppliedUndef | Term) or (expr.is_Pow and symbol in expr.exp.free_symbols):
        return True
    return binding(expr) is None and any(_counts(arg, symbol) for arg in expr.args)


def _least(facts: Facts, n: sp.Symbol) -> sp.Expr | None:
    """The best of the stated lower bounds on ``n``."""
    best = None
    for item in facts.hypotheses:
        if not isinstance(item, Relation):
            continue
        for x, op, edge in ((item.lhs, item.op, item.rhs), (item.rhs, MIRRORED[item.op], item.lhs)):
            if x == n and op in (">", ">=") and not edge.has(n) and (edge.is_Rational or edge.is_integer):
                bound = sp.floor(edge) + 1 if op == ">" else sp.ceiling(edge)
                best = bound if best is None or facts.compare(bound, ">=", best) else best
    return best


def _inherited(facts: Facts, n: sp.Symbol, start: sp.Expr) -> Facts:
    """The hypotheses that pass from each case down to the one before, and so hold on the way up to it."""
    free = Facts(tuple(item for item in facts.hypotheses if n not in item.free_symbols))

    def passes(item: Statement) -> bool:
        rational = all(side.is_polynomial(n) and not atoms_in(side) for side in item.expressions())
        return rational and free.assuming(ge(n, start), _moved(item, {n: n + 1})).holds(item)

    return free.assuming(*(item for item in facts.hypotheses if n in item.free_symbols and passes(item)))


def _moved(statement: Statement, values: Environment) -> Statement:
    return statement.map(lambda side: side.xreplace(values))


def _stride(statement: Statement) -> int:
    denominators = [1, 1]
    for part in (part for side in statement.expressions() for part in sp.preorder_traversal(side)):
        if isinstance(part, sp.Mod) and part.args[1].is_Integer:
            denominators.append(abs(int(part.args[1])))
        elif isinstance(part, sp.floor | sp.ceiling):
            inside = list(sp.preorder_traversal(part))
            denominators += [item.q for item in inside if item.is_Rational]
            denominators += [
                abs(int(i.base)) for i in inside if i.is_Pow and i.base.is_Integer and i.exp == -1
            ]
    stride = int(sp.ilcm(*denominators))
    return stride if 0 < stride <= LONGEST_STRIDE else 1


@dataclass(frozen=True)
class _Induction:
    """``here`` has only hypotheses that hold in every case up to the one wanted."""

    here: Lowering
    statement: Statement
    symbol: sp.Symbol
    others: list[sp.Symbol]
    establish: Establish

    def run(self, start: sp.Expr, stride: int) -> None:
        context, n = self.here.context, self.here.environment[self.symbol]
        context.note("induction: the first case", eq(n, start), self.here.facts, "supposed")
        with self._at(start, self._facts(start)) as first:
            self._require_defined(first)
            self.establish(first, self.statement)
        # In a residue class the symbol of the goal counts the strides.
        before = n if stride == 1 else start + stride * n
        facts = self._facts(before, before + stride).assuming(ge(n, start if stride == 1 else 0))
        for named in (True, False):
            with context.attempt():
                return self._step(before, stride, facts, named)
        raise Stuck

    def _facts(self, *values: sp.Expr) -> Facts:
        n = self.here.environment[self.symbol]
        return Facts().assuming(
            *(_moved(item, {n: v}) for v in values for item in self.here.facts.hypotheses)
        )

    @contextmanager
    def _at(self, value: sp.Expr, facts: Facts, more: Environment | None = None) -> Iterator[Lowering]:
        """The goal with its symbol at ``value``, which is also where lemmas are then taken."""
        context = self.here.context
        environment = context.environment
        context.environment = {**environment, self.symbol: value, **(more or {})}
        try:
            yield replace(self.here, environment=context.environment, facts=facts)
        finally:
            context.environment = environment

    def _require_defined(self, there: Lowering) -> None:
        with there.context.aside():
            for condition in hypotheses.conditions(self.statement):
                there.require(there.statement(condition), "in each case of the induction")

    def _step(self, before: sp.Expr, stride: int, facts: Facts, named: bool) -> None:
        """With ``named``, sums and products that only gain or lose terms are not evaluated but named."""
        context = self.here.context
        with self._at(before + stride, facts) as after:
            self._require_defined(after)
        peeler = _Peeler(
            replace(self.here, environment={**self.here.environment, self.symbol: before}, facts=facts),
            replace(after, facts=facts),
            self.symbol,
        )
        supposed = wanted = self.statement
        if named:
            with context.aside():
                wanted = self.statement.map(peeler.peeled)
            if not peeler.names:
                raise Stuck
            supposed = self.statement.map(peeler.named)
        names = {name: name for name in peeler.names.values()}
        with self._at(before, facts.assuming(*peeler.signs), names) as there:
            for expr, name in peeler.names.items():
                written = expr if stride == 1 else substitute(expr, {self.symbol: _plain(before)})
                context.steps.append(Step("write", Relation(name, "=", written), kind="defined"))
            with context.aside():
                self._require_defined(there)
                hypothesis = there.statement(supposed)
                nearby = [] if named else list(self._at_neighbours(there))
        context.note("induction: suppose", hypothesis, there.facts, "supposed")
        cases = [there.facts.assuming(hypothesis)]
        for guard, neighbour in nearby:
            if there.holds(guard):
                cases = [case.assuming(neighbour) for case in cases]
            else:
                sides = ((*conjuncts(guard), neighbour), (negation(guard),))
                cases = [case.assuming(*side) for case in cases for side in sides]
        for case in cases:
            with self._at(before + stride, case, names) as after:
                if named:
                    with context.attempt():
                        _by_increments(after, hypothesis, wanted)
                        continue
                self.establish(after, wanted)

    def _at_neighbours(self, there: Lowering) -> Iterator[tuple[Statement, Statement]]:
        """Every value of another integer is treated at once, so the hypothesis holds for any of them.

        Each instance comes with the condition for the neighbour to be in the domain.
        """
        calls = [call for side in self.statement.expressions() for call in side.atoms(AppliedUndef)]
        for other in (other for other in self.others if any(other in call.free_symbols for call in calls)):
            i = there.environment[other]
            guards = [item for item in there.facts.hypotheses if i in item.free_symbols]
            if not all(side.is_polynomial(i) for item in guards for side in item.expressions()):
                continue
            for shift in (-1, 1):
                moved = [_moved(item, {i: i + shift}) for item in guards]
                beside = there.binding(other, i + shift, there.facts.assuming(*moved))
                with there.context.attempt():
                    self._require_defined(beside)
                    open_ = [item for item in moved if not there.holds(item)]
                    yield open_[0] if len(open_) == 1 else And(tuple(open_)), beside.statement(self.statement)


def _by_increments(after: Lowering, hypothesis: Statement, wanted: Statement) -> None:
    """An inequality is inherited if its larger side gains at least as much as the smaller."""
    goal = after.statement(wanted)
    if not (isinstance(goal, Relation) and isinstance(hypothesis, Relation)) or goal.op in ("=", "!="):
        raise Stuck
    gains = Relation(goal.lhs - hypothesis.lhs, "<=" if "<" in goal.op else ">=", goal.rhs - hypothesis.rhs)
    if any(side.has(sp.oo, -sp.oo, sp.nan) for side in gains.expressions()):
        raise Stuck
    rest = Facts(tuple(item for item in after.facts.hypotheses if item != hypothesis))
    settle(replace(after, facts=rest), gains)
    after.context.note("adding the increments to the hypothesis", goal, after.facts)


def _plain(prepared: sp.Expr) -> sp.Expr:
    return prepared.xreplace({x: real_symbol(x.name) for x in prepared.free_symbols})


class _Peeler:
    """Writes each sum or product of the next case as that of this case, with a few terms more or fewer."""

    def __init__(self, before: Lowering, after: Lowering, symbol: sp.Symbol) -> None:
        self.before, self.after, self.symbol = before, after, symbol
        self.names: dict[sp.Expr, sp.Symbol] = {}
        self.signs: list[Statement] = []

    def named(self, expr: sp.Expr) -> sp.Expr:
        if expr in self.names or not _open(expr):
            return self.names.get(expr, expr)
        return rebuild(expr, [self.named(arg) for arg in expr.args])

    def peeled(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Sum | sp.Product) and self.symbol in expr.free_symbols:
            with self.before.context.attempt():
                return self._peeled(expr)
        return rebuild(expr, [self.peeled(arg) for arg in expr.args]) if _open(expr) else expr

    def _peeled(self, expr: sp.Expr) -> sp.Expr:
        body, (k, lo, hi) = expr.args
        if k != self.symbol and self.symbol in body.free_symbols:
            raise Stuck
        context, facts = self.before.context, self.before.facts
        old, new = self.before.accumulation(expr), self.after.accumulation(expr)
        if not (
            old.bounded and knowledge.ordered(context, facts, old) and knowledge.ordered(context, facts, new)
        ):
            raise Stuck
        lost, gained = (
            knowledge.tidy(context, facts, sp.expand(gap)) for gap in (new.lo - old.lo, new.hi - old.hi)
        )
        adding = isinstance(expr, sp.Sum)
        if not all(c.is_Integer and 0 <= c <= MOST_TERMS_PEELED for c in (lost, gained)) or (
            lost and not adding
        ):
            raise Stuck
        if expr not in self.names:
            taken = {*self.before.environment, *self.names.values()}
            letter = real_symbol("S" if adding else "P")
            name = self.names[expr] = fresh_symbol(letter, taken) if letter in taken else letter
            within = knowledge.inside(context, facts, old)
            if not adding and knowledge.compare(context, within, old.body, ">"):
                self.signs.append(gt(name, 0))
            elif knowledge.compare(context, within, old.body, ">="):
                self.signs.append(ge(name, 0))

        def term(end: sp.Expr, back: int) -> sp.Expr:
            return substitute(body, {k: node(sp.Add, end, sp.Integer(-back)) if back else end})

        more = [term(hi, back) for back in range(gained)]
        fewer = [node(sp.Mul, sp.S.NegativeOne, term(lo, back + 1)) for back in range(lost)]
        parts = (self.names[expr], *more, *fewer)
        return node(sp.Add if adding else sp.Mul, *parts) if more or fewer else parts[0]


def _open(expr: sp.Basic) -> bool:
    """Whether the arguments of ``expr`` are plain values, evaluated just where it is."""
    plain = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.Function | sp.Min | sp.Max)
    return bool(plain) and not isinstance(expr, sp.Piecewise)
