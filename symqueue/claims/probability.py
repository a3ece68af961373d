"""Random variables, sequences and arbitrary functions, as inert nodes and the assumptions that declare them.

A random variable or a sequence is an ordinary symbol: only the assumptions say what it is. An event is an
undecided SymPy Boolean, as the condition of a ``Piecewise`` is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import sympy as sp

from symqueue.claims.relations import Connective, Statement, conjuncts


class Inert(sp.Expr):
    """SymPy knows nothing about the values of these nodes, so it decides nothing about them."""

    is_commutative = True
    is_number = False


class Average(Inert):
    """An operator on random variables. Its last argument is a ``Tuple`` of what is given, as a rule empty."""

    @property
    def operands(self) -> tuple[sp.Basic, ...]:
        return self.args[:-1]

    @property
    def given(self) -> tuple[sp.Basic, ...]:
        """Random variables, and events."""
        return self.args[-1].args


class Expectation(Average):
    """``(X, given)``."""


class Variance(Average):
    """``(X, given)``."""


class Covariance(Average):
    """``(X, Y, given)``."""


class Probability(Average):
    """``(event, given)``."""


class Indicator(Inert):
    """``(event,)``: 1 where it holds, and 0 elsewhere."""


class Term(Inert):
    """``(x, i, ...)``: the term ``x[i]`` of an arbitrary sequence, at integers."""


AVERAGES = {"E": Expectation, "Var": Variance, "Cov": Covariance, "P": Probability}


class Declaration(Statement):
    """An assumption that says what kind of thing a name is. It cannot be claimed."""


@dataclass(frozen=True)
class OfNames(Declaration):
    names: tuple[sp.Symbol, ...]

    def expressions(self) -> Iterator[sp.Expr]:
        return iter(self.names)

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return type(self)(tuple(map(change, self.names)))


class Random(OfNames):
    """Real random variables on one space, or sequences of them, with any dependence."""


class Independent(OfNames):
    """Random, and mutually independent. A sequence counts as one whole; one alone is of its terms."""


class IID(OfNames):
    """The terms of each sequence are independent and identically distributed."""


class Function(OfNames):
    """Arbitrary real functions. A call of one is an applied undefined function of the same name."""


class Constant(OfNames):
    """Not random, as any undeclared name is. It only tells the reader so, and no goal carries it."""


DECLARATIONS = {kind.__name__: kind for kind in (Random, Independent, IID, Function, Constant)}


@dataclass(frozen=True)
class HasLaw(Declaration):
    """``X ~ Exponential(rate=mu)``. It makes the variable random, and implies no independence."""

    variable: sp.Expr
    law: str
    parameters: tuple[tuple[str, sp.Expr], ...] = ()

    def expressions(self) -> Iterator[sp.Expr]:
        yield self.variable
        yield from (value for _, value in self.parameters)

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        parameters = tuple((name, change(value)) for name, value in self.parameters)
        return type(self)(change(self.variable), self.law, parameters)


def declarations(statements: Iterable[Statement]) -> list[Declaration]:
    return [part for item in statements for part in conjuncts(item) if isinstance(part, Declaration)]


def random_names(statements: Iterable[Statement]) -> frozenset[sp.Symbol]:
    """The variables and sequences that ``statements`` declare random."""
    found: list[sp.Expr] = []
    for item in declarations(statements):
        if isinstance(item, HasLaw):
            found.append(item.variable)
        elif isinstance(item, Random | Independent | IID):
            found += item.names
    return frozenset(name.args[0] if isinstance(name, Term) else name for name in found)


def sequence_names(*statements: Statement) -> frozenset[sp.Symbol]:
    """The names that are indexed, random or not."""
    sides = (side for item in statements for side in item.expressions())
    return frozenset(term.args[0] for side in sides for term in side.atoms(Term))


def uses_probability(*statements: Statement) -> bool:
    """Whether any term or declaration of this module occurs."""
    return any(
        uses_probability(*item.parts)
        if isinstance(item, Connective)
        else isinstance(item, Declaration) or any(side.has(Inert) for side in item.expressions())
        for item in statements
    )
