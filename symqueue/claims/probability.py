"""Random variables, sequences and arbitrary functions, as inert nodes and the assumptions that declare them.

A random variable or a sequence is an ordinary symbol: only the assumptions say what it is. An event is an
undecided SymPy Boolean, as the condition of a ``Piecewise`` is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import sympy as sp

from symqueue.claims.relations import Statement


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


DECLARATIONS = {kind.__name__: kind for kind in (Random, Independent, IID, Function)}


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
