"""What sums, products and integrals have in common."""

from __future__ import annotations

from functools import cached_property

import sympy as sp

from symqueue.claims.trees import nested
from symqueue.rigorous.balls import Env, Extension, Value
from symqueue.rigorous.compiler import code
from symqueue.rigorous.errors import Diverges, Unsupported


class Infinite:
    """An infinite end of a range."""

    def __init__(self, sign: int) -> None:
        self.sign = sign


def end(expr: sp.Basic, env: Env) -> Value:
    """The value of a limit of a range, which may be ``Infinite``."""
    try:
        return code(expr)(env)
    except Diverges as error:
        if not error.sign:
            raise
        return Infinite(error.sign)


class Binder:
    """A compiled node with a body and one variable."""

    def __init__(self, expr: sp.Basic) -> None:
        self.expr = expr = nested(expr)
        self.term = expr.args[0]
        self.variable, *self.limits = expr.args[1]
        self.body = code(self.term)

    @cached_property
    def cost(self) -> int:
        """The steps that one evaluation of the body takes."""
        return 1 + sum(bool(part.args) for part in sp.preorder_traversal(self.term))

    @cached_property
    def parameters(self) -> list[sp.Symbol]:
        return sorted(self.term.free_symbols - {self.variable}, key=sp.default_sort_key)

    def ends(self, env: Env) -> tuple[Value, Value]:
        if len(self.limits) != 2:
            raise Unsupported(f"a {type(self.expr).__name__} needs two limits")
        return end(self.limits[0], env), end(self.limits[1], env)

    def extension(self, env: Env) -> Extension | None:
        """A parameter of the body that is not a number, if there is one."""
        values = (env.get(symbol) for symbol in self.parameters)
        return next((value for value in values if isinstance(value, Extension)), None)
