"""What the names in a statement mean."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims.matrices import MatrixName, Shape
from symqueue.claims.probability import Declaration, Function, HasLaw, OfNames, Term
from symqueue.claims.relations import IsInteger, Relation, Statement, conjuncts
from symqueue.claims.trees import (
    binding,
    free_symbols,
    function_symbol,
    outer_arguments,
    real_symbol,
    rebind,
    rebuild,
    substitute,
)


@dataclass(frozen=True, kw_only=True)
class Name:
    """A declared name. ``latex`` overrides how it is typeset; ``#1`` in it is a function's argument."""

    name: str
    meaning: str = ""
    latex: str | None = None


@dataclass(frozen=True, kw_only=True)
class Variable(Name):
    """A real symbol and the conditions that make up its domain."""

    domain: tuple[Statement, ...] = ()


@dataclass(frozen=True, kw_only=True)
class MatrixVariable(Variable):
    """An arbitrary real matrix. A formula holds it as a ``MatrixName``, never as a bare symbol."""

    shape: Shape


@dataclass(frozen=True, kw_only=True)
class Definition(Name):
    """An abbreviation: ``rho = lambda*alpha``, or with parameters ``F(t) = ...``.

    It unfolds as a macro does, so that a limit or derivative in lambda also moves rho.
    """

    body: sp.Expr
    parameters: tuple[sp.Symbol, ...] = ()

    @property
    def equation(self) -> Relation:
        """The definition as it is printed."""
        head = function_symbol(self.name)(*self.parameters) if self.parameters else real_symbol(self.name)
        return Relation(head, "=", self.body)


@dataclass(frozen=True, kw_only=True)
class Unknown(Name):
    """A function known only by its declared properties, and by premises.

    A ``law`` is a right-continuous distribution function of total mass 1 on [0, oo), with the finite ``mean``
    if one is given, and the ageing ``properties``. A ``continuous`` function is so on the whole line. Of
    ``any`` function only finite values and measurability are known.

    Without ``given`` it is arbitrary: a claim must hold for every such function. Otherwise it is the one
    determined by the symbols and laws named in ``given``, and ``reference`` computes it from their values by
    an independent route, such as a Markov chain. The refuter uses the reference; no prover sees it.
    """

    kind: Literal["law", "continuous", "any"]
    parameters: tuple[sp.Symbol, ...]
    mean: sp.Expr | None = None
    properties: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    reference: Callable[..., Any] | None = None


@dataclass(frozen=True)
class Scope:
    """Declared names, in order of declaration. An undeclared symbol is an arbitrary real number."""

    names: dict[str, Name] = field(default_factory=dict)
    _unfolded: dict[tuple[int, frozenset[str]], tuple[sp.Basic, sp.Basic]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __reduce__(self) -> tuple[type[Scope], tuple[dict[str, Name]]]:
        return Scope, (self.names,)

    def declaring(self, declarations: Iterable[Name]) -> Scope:
        """This scope with more names. One that is already declared is replaced."""
        more = {item.name: item for item in declarations}
        return Scope(self.names | more) if more else self

    def unfold(self, expr: sp.Basic, bound: frozenset[str] = frozenset()) -> sp.Basic:
        """``expr`` with every definition written out, and nothing evaluated."""
        key = id(expr), bound
        if key not in self._unfolded:
            self._unfolded[key] = expr, self._unfold(expr, bound)  # kept alive, so its id stays its own
        return self._unfolded[key][1]

    def _unfold(self, expr: sp.Basic, bound: frozenset[str]) -> sp.Basic:
        if expr.is_Symbol:
            found = self.names.get(expr.name)
            if isinstance(found, Definition) and not found.parameters and expr.name not in bound:
                return self.unfold(found.body, bound)
            return expr
        if isinstance(expr, MatrixName) and isinstance(self.names.get(expr.args[0].name), Definition):
            return self.unfold(expr.args[0], bound)
        if (binder := binding(expr)) is not None:
            variable, body = binder
            outer = [self.unfold(arg, bound) for arg in outer_arguments(expr)]
            return rebind(expr, variable, self.unfold(body, bound | {variable.name}), outer)
        if isinstance(expr, sp.Derivative):
            variable, order = expr.args[1]
            inner = self.unfold(expr.args[0], bound | {variable.name})
            derivative = rebuild(expr, [inner, sp.Tuple(variable, self.unfold(order, bound))])
            value = self.unfold(variable, bound)
            return substitute(derivative, {variable: value})
        args = [self.unfold(arg, bound) for arg in expr.args]
        found = self.names.get(expr.name) if isinstance(expr, AppliedUndef) else None
        if isinstance(found, Definition):
            body = self.unfold(found.body, bound | {symbol.name for symbol in found.parameters})
            return substitute(body, dict(zip(found.parameters, args, strict=True)))
        return rebuild(expr, args)


@dataclass(frozen=True)
class ForAll:
    """``statement`` holds at all values of ``variables`` that are in ``range`` and at which it is defined."""

    variables: tuple[sp.Symbol, ...]
    range: tuple[Statement, ...]
    statement: Statement


def quantified(
    statement: Statement, assumptions: Iterable[Statement]
) -> tuple[tuple[Statement, ...], tuple[ForAll, ...]]:
    """The assumptions that speak of one point, and those that are meant for all values.

    A symbol that ``statement`` lacks, in an index or in an argument of a ``Function``, stands for all its
    values. The other assumptions on it give its range, and assert nothing. But ``y = f(a)`` defines ``y``
    from one ``a``, and ``k = k`` says that one ``k`` is meant.
    """
    parts = [part for item in assumptions for part in conjuncts(item)]
    functions = {name.name for part in parts if isinstance(part, Function) for name in part.names}
    single = set(statement.free_symbols)
    for part in parts:
        if isinstance(part, OfNames):
            single |= set(part.names)
        elif isinstance(part, HasLaw) and part.variable.is_Symbol:
            single.add(part.variable)
        elif isinstance(part, Relation) and part.op == "=" and part.lhs.is_Symbol:
            single |= {part.lhs} & {part.rhs} | (_placed(part, functions) - _placed(part, set()))
    spare = set().union(*(_placed(part, functions) for part in parts)) - single
    ranges = [
        part
        for part in parts
        if part.free_symbols & spare
        and not _placed(part, functions) & spare
        and not isinstance(part, Declaration)
    ]
    found = []
    for part in (part for part in parts if part.free_symbols & spare and part not in ranges):
        own = part.free_symbols & spare
        for _ in ranges:
            own = own.union(*(item.free_symbols & spare for item in ranges if item.free_symbols & own))
        whole = [IsInteger(x) for x in sorted(_placed(part, set()) & own, key=str) if _is_index(x, part)]
        within = dict.fromkeys((*whole, *(item for item in ranges if item.free_symbols & own)))
        found.append(ForAll(tuple(sorted(own, key=str)), tuple(within), part))
    return tuple(part for part in parts if not part.free_symbols & spare), tuple(found)


def _placed(statement: Statement, functions: set[str]) -> set[sp.Symbol]:
    """The free symbols in an index, or in an argument of one of ``functions``."""

    def within(expr: sp.Basic) -> Iterator[sp.Symbol]:
        if isinstance(expr, Term):
            for index in expr.args[1:]:
                yield from free_symbols(index) - {term.args[0] for term in index.atoms(Term)}
        elif isinstance(expr, AppliedUndef) and expr.name in functions:
            yield from free_symbols(expr) - {term.args[0] for term in expr.atoms(Term)}
        else:
            yield from (x for arg in expr.args for x in within(arg) if x in free_symbols(expr))

    return {x for side in statement.expressions() for x in within(side)}


def _is_index(symbol: sp.Symbol, statement: Statement) -> bool:
    """Whether some index is ``symbol`` plus a whole number."""
    indices = (i for side in statement.expressions() for term in side.atoms(Term) for i in term.args[1:])
    return any([arg for arg in sp.Add.make_args(index) if free_symbols(arg)] == [symbol] for index in indices)
