"""What the nodes with a bound variable have in common."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import sympy as sp
from flint import arb

from symqueue.claims.trees import node
from symqueue.rigorous.balls import (
    Env,
    Exhausted,
    Extension,
    Function,
    Number,
    Value,
    guessing,
    note_guess,
    spend,
)
from symqueue.rigorous.compiler import code
from symqueue.rigorous.errors import Diverges, Imprecise, Unsupported
from symqueue.rigorous.formal import remembering
from symqueue.rigorous.jets import layers


class Infinite:
    """An infinite end of a range."""

    def __init__(self, sign: int) -> None:
        self.sign = sign


def end(expr: sp.Basic, env: Env) -> Value:
    """The value of an end of a range, which may be ``Infinite``."""
    try:
        with remembering():
            return code(expr)(env)
    except Diverges as error:
        if not error.sign:
            raise
        return Infinite(error.sign)


def or_guess(certify: Callable[[], Value], guess: Callable[[], Number]) -> Value:
    """The certified value. If guessing is allowed, a guess replaces one that is missing or wide."""
    if not guessing():
        return certify()
    value = None
    try:
        value = certify()
        if not is_wide(value):
            return value
    except Exhausted:
        raise
    except (Unsupported, Imprecise):
        pass
    try:
        guessed = guess()
    except (Unsupported, Imprecise):
        if value is None:
            raise
        return value
    if value is not None and (value.rad() <= guessed.rad() or not value.overlaps(guessed)):
        return value
    note_guess()
    return guessed


def is_wide(value: Value) -> bool:
    """Too wide to tell much. A narrow ball around zero is not."""
    return isinstance(value, arb) and value.rel_accuracy_bits() < 30 and not value.rad() < 1e-15


def degree(expr: sp.Basic, variable: sp.Symbol) -> int | None:
    """A bound of the degree, if ``expr`` is written as a polynomial in ``variable``."""
    if variable not in expr.free_symbols:
        return 0
    if expr == variable:
        return 1
    if expr.is_Pow and expr.args[1].is_Integer and expr.args[1] >= 0:
        base = degree(expr.args[0], variable)
        return None if base is None else base * int(expr.args[1])
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = [found for arg in expr.args if (found := degree(arg, variable)) is not None]
    if len(parts) < len(expr.args):
        return None
    return max(parts) if expr.is_Add else sum(parts)


class Binder:
    """A compiled body with one variable."""

    def __init__(self, term: sp.Basic, variable: sp.Symbol) -> None:
        self.term, self.variable = term, variable
        self.body = code(term)

    @cached_property
    def cost(self) -> int:
        """The steps that one evaluation of the body takes."""
        return 1 + sum(bool(part.args) for part in sp.preorder_traversal(self.term))

    @cached_property
    def parameters(self) -> list[sp.Symbol]:
        return sorted(self.term.free_symbols - {self.variable}, key=sp.default_sort_key)

    def function(self, env: Env) -> Function:
        """The body as a function of the variable."""

        def run(x: Value) -> Value:
            spend(self.cost)
            try:
                return self.body({**env, self.variable: x})
            except Diverges as error:
                raise Diverges(str(error)) from None

        return run

    def extensions(self, env: Env) -> list[Extension]:
        """What the body depends on that is not a number."""
        return list(layers(*(env.get(symbol) for symbol in self.parameters)))


class Ranged(Binder):
    """A sum, product or integral. Of several variables, the last is the outermost."""

    def __init__(self, expr: sp.Basic) -> None:
        term, *inner, (variable, *self.limits) = expr.args
        super().__init__(node(type(expr), term, *inner) if inner else term, variable)

    def ends(self, env: Env) -> tuple[Value, Value]:
        if len(self.limits) != 2:
            raise Unsupported("a sum, product or integral needs two limits")
        return end(self.limits[0], env), end(self.limits[1], env)
