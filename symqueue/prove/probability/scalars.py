"""Means as unknown numbers and functions, for the provers that know no probability, and the way back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.probability import Average, Indicator, Term
from symqueue.claims.relations import Statement
from symqueue.claims.results import Step
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import free_symbols, function_symbol, node, real_symbol, rebuild, substitute
from symqueue.prove.probability.terms import BINDERS, replaced
from symqueue.prove.probability.variables import Variables


def _cases(event: sp.Basic) -> sp.Expr:
    pair = sp.functions.elementary.piecewise.ExprCondPair
    return node(sp.Piecewise, node(pair, sp.S.One, event), node(pair, sp.S.Zero, sp.true))


class Scalars:
    """A name for each mean. Given ``variables``, a mean is a function of the constants in it.

    Otherwise it is a symbol, which is right only where no binder reaches into it. If ``opaque``, every
    other term that the quick provers cannot read is a symbol too.
    """

    def __init__(self, variables: Variables | None = None, opaque: bool = False) -> None:
        self._variables = variables
        self._hidden = (Average, Term, AppliedUndef, *BINDERS) if opaque else (Average,)
        self._names: dict[sp.Basic, str] = {}
        self._meanings: dict[str, tuple[sp.Basic, tuple[sp.Symbol, ...]]] = {}
        self._done: dict[Statement, Statement] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        return replaced(expr, self._change)

    def statement(self, statement: Statement) -> Statement:
        if statement not in self._done:
            self._done[statement] = statement.map(self)
        return self._done[statement]

    @property
    def unknowns(self) -> tuple[Unknown, ...]:
        meanings = self._meanings.items()
        return tuple(Unknown(name=name, kind="any", parameters=own) for name, (_, own) in meanings if own)

    def _change(self, expr: sp.Basic) -> sp.Basic | None:
        if isinstance(expr, Indicator):
            return _cases(self(expr.args[0]))
        if not isinstance(expr, self._hidden):
            return None
        constants: list[sp.Expr] = []
        shape = expr if self._variables is None else self.shape(expr, constants, self._variables)
        name = self._names.setdefault(shape, f"mean_{len(self._names) + 1}_")
        self._meanings[name] = shape, tuple(map(_slot, range(len(constants))))
        return node(function_symbol(name), *map(self, constants)) if constants else real_symbol(name)

    @staticmethod
    def shape(expr: sp.Basic, constants: list[sp.Expr], variables: Variables) -> sp.Basic:
        """``expr`` with a slot for each of its ``constants``."""

        def slot(constant: sp.Expr) -> sp.Symbol:
            constants.append(constant)
            return _slot(len(constants) - 1)

        def walk(part: sp.Basic) -> sp.Basic:
            if isinstance(part, BINDERS):
                free = (x for x in sp.ordered(free_symbols(part)) if x.name not in variables.names)
                return substitute(part, {x: slot(x) for x in free})
            if isinstance(part, sp.Expr) and not variables.sources(part):
                return slot(part)
            if isinstance(part, sp.Pow) and part.exp.is_Integer:
                return node(sp.Pow, walk(part.base), part.exp)
            if isinstance(part, sp.exp):
                factors = sp.Mul.make_args(part.args[0])
                rate = slot(sp.Mul(*(x for x in factors if not variables.sources(x))))
                return node(sp.exp, node(sp.Mul, rate, *(walk(x) for x in factors if variables.sources(x))))
            return rebuild(part, [walk(arg) for arg in part.args])

        return rebuild(expr, [walk(arg) for arg in expr.args])

    def restored(self, expr: sp.Basic) -> sp.Basic:
        def change(part: sp.Basic) -> sp.Basic | None:
            if not isinstance(part, sp.Symbol | AppliedUndef) or part.name not in self._meanings:
                return None
            shape, slots = self._meanings[part.name]
            return substitute(shape, dict(zip(slots, map(self.restored, part.args), strict=False)))

        return replaced(expr, change)

    def steps(self, steps: Sequence[Step]) -> list[Step]:
        """The steps of a scalar proof, in the terms of probability."""
        return [_mapped(step, lambda item: item.map(self.restored)) for step in steps]


def _slot(position: int) -> sp.Symbol:
    return real_symbol(f"slot_{position}_")


def _mapped(step: Step, change: Callable[[Statement], Statement]) -> Step:
    def each(items: Iterable[Statement]) -> tuple[Statement, ...]:
        return tuple(map(change, items))

    translations = (
        replace(item, written=change(item.written), proved=change(item.proved), given=each(item.given))
        for item in step.translations
    )
    return replace(
        step,
        statement=None if step.statement is None else change(step.statement),
        facts=each(step.facts),
        given=each(step.given),
        translations=tuple(translations),
    )
