"""From statements as written to prepared expressions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims import declared, domain, operators
from symqueue.claims.probability import Indicator, Term
from symqueue.claims.relations import (
    And,
    Connective,
    IsInteger,
    Not,
    Op,
    Or,
    Relation,
    Statement,
    from_sympy,
    ge,
    negation,
)
from symqueue.claims.results import Step, StepKind
from symqueue.claims.trees import node, real_symbol
from symqueue.prove import series
from symqueue.prove.calculus import (
    accumulation,
    convolution,
    definitions,
    differentiation,
    infinities,
    laws,
    lemmas,
    limiting,
)
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Entry,
    Tail,
    Value,
    atom,
    bound_variable,
    total,
)
from symqueue.prove.calculus.context import Context, Stuck, describe
from symqueue.prove.calculus.knowledge import compare, holds, informed, inside, ordered
from symqueue.prove.calculus.records import Closing, Environment
from symqueue.prove.facts import Facts

LARGEST_BITS = 200_000  # SymPy would compute any larger power or factorial in full
LARGEST_FACTORIAL = 20_000
_COSTLY = (sp.Sum, sp.Integral, sp.Derivative, sp.Limit, operators.Operator)


@dataclass(frozen=True)
class Lowering:
    """Lowers expressions at one place in a statement, where ``environment`` and ``facts`` apply.

    The caller has assumed or shown the conditions of :func:`symqueue.claims.domain.conditions`; those that
    involve a bound variable are shown here. With ``keep``, the outermost sums and integrals are shown finite
    but not evaluated, so that they can be compared term by term. Under a derivative, ``flank`` is the side of
    the point on which the transforms that move with its variable must be shown to converge.
    """

    context: Context
    environment: Environment
    facts: Facts
    keep: bool = False
    flank: Relation | None = None

    def assuming(self, *more: Statement) -> Lowering:
        return replace(self, facts=self.facts.assuming(*more))

    def binding(self, symbol: sp.Symbol, value: sp.Expr, facts: Facts) -> Lowering:
        return Lowering(self.context, {**self.environment, symbol: value}, facts)

    def holds(self, statement: Statement) -> bool:
        return holds(self.context, self.facts, statement)

    def require(self, statement: Statement, purpose: str) -> None:
        if not self.holds(statement):
            raise Stuck(f"could not show {describe(statement)}, {purpose}")

    def statement(self, statement: Statement) -> Statement:
        return statement.map(self.side)

    @contextmanager
    def proving(self, statement: Statement) -> Iterator[Statement]:
        """Lower ``statement`` for the caller to prove, and then record the translation."""
        context, sides = self.context, []

        def lowered(expr: sp.Expr) -> sp.Expr:
            with context.branch() as records:
                value = self.side(expr)
            sides.append(tuple(records))
            return value

        prepared = statement.map(lowered)
        with context.branch() as proof:
            yield prepared
        given = (*self.facts.hypotheses, *context.fixed_values)
        context.steps.append(
            Closing(statement, self.environment, prepared, given, tuple(sides), tuple(proof))
        )

    def note(self, rule: str, statement: Statement, kind: StepKind = "derived") -> None:
        """Record a step on a statement as written."""
        self.context.record(lambda: [Step(rule, statement, kind=kind)], self.facts, self.environment)

    def side(self, expr: sp.Expr) -> sp.Expr:
        """A whole side of a comparison, which alone may be infinite."""
        value = self._remembered(expr) if isinstance(expr, _COSTLY) else self._lower(expr)
        if _strays(value) and value not in (sp.oo, -sp.oo):
            raise Stuck(f"{describe(expr)} is not a finite real number everywhere")
        return value

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        value = self.side(expr)
        if value.is_number and value.is_infinite:
            raise Stuck(f"{describe(expr)} is infinite")
        return value

    def defined(self, expr: sp.Expr) -> sp.Expr:
        """Lower ``expr`` after showing that it is defined."""
        for condition in domain.conditions(expr):
            with self.context.aside():
                self.require(
                    replace(self, keep=False).statement(condition), "so that an expression is defined"
                )
        return self(expr)

    def apply(self, function: sp.Lambda, point: sp.Expr, facts: Facts | None = None) -> sp.Expr:
        """An operand of an operator, at a prepared point."""
        return self.binding(function.args[0][0], point, facts or self.facts).defined(function.args[1])

    def _remembered(self, expr: sp.Expr) -> sp.Expr:
        """A proof lowers the same sum or integral many times, and a value stays valid under further facts."""
        context, hypotheses = self.context, frozenset(self.facts.hypotheses)
        environments = (frozenset(self.environment.items()), frozenset(context.environment.items()))
        key = (expr, environments, self.keep, self.flank, lemmas.rules(context))
        for facts, value, steps, used in context.lowered.setdefault(key, []):
            if facts <= hypotheses:
                context.steps += steps
                context.used += used
                return value
        marks = len(context.steps), len(context.used)
        with context.branch():
            value = self._lower(expr)
        context.lowered[key].append((hypotheses, value, context.steps[marks[0] :], context.used[marks[1] :]))
        return value

    def _lower(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol:
            if expr not in self.environment:
                raise Stuck(f"{expr} has no value here")
            for law in self.context.unknowns.values():
                if (
                    law.given
                    and law.mean == expr
                    and self.environment[expr] == self.context.environment.get(expr)
                ):
                    self.require_fixed(law.name)
            return self.environment[expr]
        if self.context.unfolding and definitions.unfolds(expr) and not infinities.written_in(expr):
            return self._unfolded(expr)
        if not expr.args:
            return expr
        if infinities.written_in(expr):
            args = [self.side(arg) if infinities.written_in(arg) else self(arg) for arg in expr.args]
            if any(arg in infinities.INFINITE for arg in args):
                return infinities.value(self.context, expr, args, self.facts)
            return applied(expr, args)
        match expr:
            case AppliedUndef():
                return self._unknown(expr)
            case Term():
                return self._term(expr)
            case Indicator():
                cases = node(ExprCondPair, sp.S.One, expr.args[0]), node(ExprCondPair, sp.S.Zero, sp.true)
                return self._piecewise(node(sp.Piecewise, *cases))
            case sp.Piecewise():
                return self._piecewise(expr)
            case sp.Product():
                return self._product(expr)
            case operators.Laplace() if self.flank is not None and expr.has(AppliedUndef):
                return self._flanked(self.accumulation(expr))
            case sp.Sum() | sp.Integral() | operators.Laplace():
                return self.evaluate(self.accumulation(expr))
            case operators.Stieltjes() | operators.LST():
                return laws.stieltjes(self, expr)
            case operators.Operator():
                return convolution.lower(self, expr)
            case sp.Derivative():
                return differentiation.lower(self, expr)
            case sp.Limit():
                return limiting.lower(self, expr)
            case sp.Subs():
                return self.binding(expr.args[1][0], self(expr.args[2][0]), self.facts).defined(expr.args[0])
            case sp.Add() | sp.Mul() | sp.Pow() | sp.Function() | sp.Min() | sp.Max() if not isinstance(
                expr, sp.DiracDelta
            ):
                return applied(expr, [self(arg) for arg in expr.args])
        raise Stuck(f"no rule for {type(expr).__name__}")

    def accumulation(self, expr: sp.Expr) -> Accumulation:
        """A sum, integral or Laplace transform with its body lowered."""
        if isinstance(expr, operators.Laplace):
            function, s = expr.args[0], self(expr.args[1])
            item = self.over(LENGTH, function.args[1], function.args[0][0], sp.S.Zero, sp.oo)
            return item.of(item.body * sp.exp(-s * item.variable))
        variable, lo, hi = expr.args[1]
        measure = LENGTH if isinstance(expr, sp.Integral) else COUNTING
        return self.over(measure, expr.args[0], variable, self.side(lo), self.side(hi))

    def over(self, measure: str, body: sp.Expr, symbol: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> Accumulation:
        """The accumulation of a body as written between prepared limits."""
        item = Accumulation(measure, sp.S.Zero, bound_variable(symbol.name, measure == COUNTING), lo, hi)
        if lo is sp.oo or hi is -sp.oo:
            raise Stuck("the range starts at infinity")
        for end in (lo, hi) if measure == COUNTING else ():
            if not end.is_infinite:
                self.require(IsInteger(end), "a limit of a sum")
        return item.of(
            self.binding(symbol, item.variable, inside(self.context, self.facts, item)).defined(body)
        )

    def evaluate(self, item: Accumulation) -> sp.Expr:
        if not self.keep:
            return accumulation.evaluate(self.context, item, self.facts)
        with self.context.aside():
            accumulation.finite(self.context, item, self.facts)
        return total(item)

    def _unfolded(self, expr: sp.Expr) -> sp.Expr:
        """The arguments are lowered too, since a case of the definition may leave one out."""
        plain, meaning = replace(self, keep=False), declared.definition(expr)
        assert meaning is not None
        for arg in expr.args:
            plain(arg)
        self.note("definition", Relation(expr, "=", meaning))
        return plain(meaning)

    def on_flank(self, *parts: sp.Expr) -> Facts | None:
        """The facts on the flank, if ``parts`` of a transform move with the variable of the derivative."""
        if self.flank is None or not any(part.has(self.flank.lhs) for part in parts):
            return None
        return self.facts.assuming(self.flank)

    def _flanked(self, item: Accumulation) -> sp.Expr:
        """A transform that moves is not evaluated: its closed form might hold on the flank alone."""
        if (facts := self.on_flank(item.body)) is None:
            return self.evaluate(item)
        with self.context.aside():
            self.context.require_convergence(item, facts)
        return total(item)

    def _unknown(self, expr: sp.Expr) -> sp.Expr:
        args = [replace(self, keep=False)(arg) for arg in expr.args]
        self.require_fixed(expr.name)
        law = self.context.unknowns[expr.name].kind == "law"
        if law:
            self.require(ge(args[0], 0), f"where the law {expr.name} is given")
        if (value := lemmas.rewritten(self, expr.name, args)) is not None:
            return value
        return 1 - atom(Tail(expr.name), *args) if law else atom(Value(expr.name), *args)

    def _term(self, expr: Term) -> sp.Expr:
        name, *indices = expr.args
        if self.environment.get(name) != name or name.name not in self.context.unknowns:
            raise Stuck(f"{name} is no sequence here")
        return atom(Entry(name.name), *map(replace(self, keep=False), indices))

    def law_named(self, function: sp.Lambda) -> str | None:
        """The name of the unknown law that ``function`` is, if it is one."""
        body = function.args[1]
        if not isinstance(body, AppliedUndef) or body.args != tuple(function.args[0]):
            return None
        self.require_fixed(body.name)
        return body.name if self.context.unknowns[body.name].kind == "law" else None

    def require_fixed(self, name: str) -> None:
        """An unknown does not show what it depends on, so no binder may move those symbols."""
        unknown = self.context.unknowns[name]
        hidden = {real_symbol(item) for item in unknown.given}
        for item in set(unknown.given) & set(self.context.fixed):
            hidden |= self.context.fixed[item].free_symbols
        for symbol in sorted(
            hidden | (set() if unknown.mean is None else unknown.mean.free_symbols), key=str
        ):
            if symbol.name in self.context.unknowns:
                self.require_fixed(symbol.name)
            elif self.environment.get(symbol) != self.context.environment.get(symbol):
                raise Stuck(f"{name} depends on {symbol}, which varies here")

    def _piecewise(self, expr: sp.Piecewise) -> sp.Expr:
        here, branches = replace(self, keep=False), []
        for value, test in (pair.args for pair in expr.args):
            condition = here.statement(from_sympy(test))
            if not here.holds(negation(condition)):
                branches.append((here.assuming(condition)(value), _to_sympy(condition)))
            if here.holds(condition):
                break
            here = here.assuming(negation(condition))
        if not branches:
            raise Stuck("no case of a piecewise expression applies")
        return sp.Piecewise(*branches[:-1], (branches[-1][0], True))

    def _product(self, expr: sp.Product) -> sp.Expr:
        item = self.accumulation(expr)
        known = informed(self.context, self.facts, item.body, item.lo, item.hi)
        value = series.closed_product(item.body, item.variable, item.lo, item.hi, known)
        if value is None or not ordered(self.context, self.facts, item):
            raise Stuck(f"found no closed form for {describe(expr)}")
        self.context.adopt(value.steps, self.facts)
        return value.expr

    def compare(self, lhs: sp.Expr, op: Op, rhs: sp.Expr | int = 0) -> bool:
        return compare(self.context, self.facts, lhs, op, rhs)


@lru_cache(maxsize=20_000)
def _strays(value: sp.Basic) -> bool:
    """Whether an infinity or a number that is not real occurs in ``value``."""
    return any(map(_strays, value.args)) if value.args else value.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I)


def applied(expr: sp.Expr, args: list[sp.Expr]) -> sp.Expr:
    if expr.is_Pow and args[1].is_Rational:
        coefficient = args[0].as_coeff_Mul()[0]
        size = max(abs(coefficient.p), coefficient.q).bit_length() - 1 if coefficient.is_Rational else 0
        if size * abs(args[1]) > LARGEST_BITS:
            raise Stuck("a power is too large to compute exactly")
    if isinstance(expr, _COUNTING_FUNCTIONS) and any(
        a.is_Rational and abs(a) > LARGEST_FACTORIAL for a in args
    ):
        raise Stuck(f"{type(expr).__name__} of so large a number is not computed exactly")
    try:
        return expr.func(*args)
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise Stuck(f"{describe(expr)} has no real value") from error


_COUNTING_FUNCTIONS = (
    sp.factorial,
    sp.gamma,
    sp.loggamma,
    sp.binomial,
    sp.catalan,
    sp.harmonic,
    sp.zeta,
    sp.rf,
    sp.ff,
    sp.lowergamma,
    sp.uppergamma,
)


def _to_sympy(condition: Statement) -> sp.Basic:
    if isinstance(condition, Relation):
        return sp.Rel(condition.lhs, condition.rhs, "==" if condition.op == "=" else condition.op)
    kinds = {And: sp.And, Or: sp.Or, Not: sp.Not}
    if not isinstance(condition, Connective) or type(condition) not in kinds:
        raise Stuck(f"no rule for the case {describe(condition)}")
    return kinds[type(condition)](*map(_to_sympy, condition.parts))
