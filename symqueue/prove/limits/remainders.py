"""What is left of a special function once its singular part is taken out: a smooth function near zero."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.relations import Statement
from symqueue.claims.trees import node, substitute
from symqueue.functions import FUNCTIONS, declaration
from symqueue.prove.signs.properties import evaluated


class Remainder(sp.Function):
    """``Remainder(f, i, *parameters, k, z)``: the ``k``-th derivative at ``z`` of the smooth function in the
    ``i``-th expansion of the ``f``-th declared function.

    Two of them with the same Taylor coefficients are still kept apart, as the series may be only asymptotic.
    """

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        f, i, *parameters, k, z = args
        if z != 0:
            return None
        series = list(declared.expansions(node(FUNCTIONS[int(f)].kind, *parameters, z)))[int(i)]
        return sp.factorial(k) * evaluated(series.coefficient(int(k)))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        *fixed, k, z = self.args
        return Remainder(*fixed, k + 1, z) if argindex == len(self.args) else super().fdiff(argindex)

    def _eval_is_real(self) -> bool:
        return True


def expansions(term: sp.Expr) -> Iterator[tuple[sp.Expr, Statement, sp.Expr]]:
    """A point, a condition, and what ``term`` equals as its last argument tends to that point."""
    for i, series in enumerate(declared.expansions(term)):
        f = FUNCTIONS.index(declaration(term))
        rest = Remainder(f, i, *term.args[:-1], 0, evaluated(series.small))
        form = evaluated(substitute(series.form, {declared.REMAINDER: rest}))
        yield evaluated(series.at), series.condition.map(evaluated), form
