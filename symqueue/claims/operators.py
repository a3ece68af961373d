"""Convolutions and transforms as inert SymPy expressions.

Each takes *functions* on [0, oo), stored as one-variable ``Lambda`` nodes, and the point of evaluation.
A Stieltjes integral runs over the closed interval, and its integrator is 0 left of the origin, so an atom at
zero counts.
"""

from __future__ import annotations

from typing import Any, ClassVar, Self

import sympy as sp

from symqueue.claims.errors import InputError
from symqueue.claims.relations import as_expression
from symqueue.claims.trees import node, real_symbol, substitute


def as_function(value: Any) -> sp.Lambda:
    """A function symbol or one-variable ``Lambda`` as a ``Lambda``."""
    variable = real_symbol("t")
    if value is sp.S.IdentityFunction:
        return node(sp.Lambda, sp.Tuple(variable), variable)
    if isinstance(value, sp.FunctionClass):
        return node(sp.Lambda, sp.Tuple(variable), node(value, variable))
    if isinstance(value, sp.Lambda) and len(value.args[0]) == 1:
        return value
    raise InputError(f"expected a function of one variable, such as G or t -> exp(-t), got {value}")


def apply(function: sp.Lambda, argument: sp.Expr) -> sp.Expr:
    """``function(argument)``, not evaluated."""
    return substitute(function.args[1], {function.args[0][0]: argument})


class Operator(sp.Expr):
    """Base of the operators. SymPy knows nothing about their values, so it decides nothing about them."""

    is_commutative = True
    is_number = False
    parameters: ClassVar[tuple[str, ...]]
    functions: ClassVar[int]  # so many of the leading parameters are functions

    def __new__(cls, *args: Any) -> Self:
        if len(args) != len(cls.parameters):
            raise InputError(f"{cls.__name__} takes the arguments ({', '.join(cls.parameters)})")
        functions = map(as_function, args[: cls.functions])
        return node(cls, *functions, *map(as_expression, args[cls.functions :]))


class Convolution(Operator):
    """``Convolution(f, g, t)`` is the integral of f(t - u) g(u) over 0 <= u <= t."""

    parameters, functions = ("f", "g", "t"), 2


class ConvolutionPower(Operator):
    """``ConvolutionPower(f, n, t)`` is f^{*n}(t), the n-fold convolution of a density.

    For n = 0 it is the unit mass at zero, which has a meaning only inside a convolution or a transform.
    """

    parameters, functions = ("f", "n", "t"), 1


class StieltjesPower(Operator):
    """``StieltjesPower(F, n, t)`` is F^{(n)}(t), the distribution function of a sum of n copies of F."""

    parameters, functions = ("F", "n", "t"), 1


class Stieltjes(Operator):
    """``Stieltjes(f, F, a, b)`` is the integral of f(t) dF(t) over a <= t <= b."""

    parameters, functions = ("f", "F", "a", "b"), 2


class Laplace(Operator):
    """``Laplace(f, s)`` is the integral of exp(-s t) f(t) over t >= 0."""

    parameters, functions = ("f", "s"), 1


class LST(Operator):
    """``LST(F, s)`` is the Laplace-Stieltjes transform F*(s), the integral of exp(-s t) dF(t) over t >= 0."""

    parameters, functions = ("F", "s"), 1


OPERATORS = (Convolution, ConvolutionPower, StieltjesPower, Stieltjes, Laplace, LST)
