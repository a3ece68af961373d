"""Where to cut an integral: kinks, poles and peaks. Missing one costs accuracy, never correctness."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from symqueue.claims.trees import binding, node
from symqueue.rigorous.balls import HALF, ONE, ZERO, Env, Number, Value
from symqueue.rigorous.binders import Binder, Infinite, degree
from symqueue.rigorous.errors import EvaluationError
from symqueue.rigorous.formal import pi, remembering
from symqueue.rigorous.functions import call, inverse
from symqueue.rigorous.jets import Jet, expand, layers
from symqueue.rigorous.quadrature import is_regular

_HIGHEST_DEGREE = 8
_MOST_JUMPS = 64


def _difference(a: sp.Basic, b: sp.Basic) -> sp.Basic:
    return node(sp.Add, a, node(sp.Mul, sp.S.NegativeOne, b))


def _critical(expr: sp.Basic) -> Iterator[tuple[sp.Basic, bool]]:
    """Expressions whose zeros matter, and whether their other whole values do too."""
    if binding(expr) is not None:
        return
    if isinstance(expr, sp.Min | sp.Max) or expr.is_Relational:
        yield from ((_difference(a, b), False) for a, b in combinations(expr.args, 2))
    elif isinstance(expr, sp.floor | sp.ceiling | sp.frac):
        yield expr.args[0], True
    elif isinstance(expr, sp.Mod):
        yield node(sp.Mul, expr.args[0], node(sp.Pow, expr.args[1], sp.S.NegativeOne)), True
    elif expr.is_Pow or isinstance(expr, sp.Abs | sp.sign | sp.Heaviside | sp.log):
        base = expr.args[0]
        yield from ((factor, False) for factor in (base.args if base.is_Mul else [base]))
    for arg in expr.args:
        yield from _critical(arg)


def _roots(coefficients: list[Number]) -> Iterator[Number]:
    """The real roots that are rational or quadratic over the coefficients."""
    if all(type(value) is fmpq for value in coefficients):
        factors = [factor.coeffs() for factor, _ in fmpq_poly(coefficients).factor()[1]]
    else:
        factors = [coefficients]
    for factor in factors:
        if len(factor) == 2:
            yield -factor[0] * inverse(factor[1])
        elif len(factor) == 3 and (square := factor[1] * factor[1] - 4 * factor[0] * factor[2]) >= 0:
            root = call(sp.Pow, square, HALF)
            yield from ((side * root - factor[1]) * inverse(2 * factor[2]) for side in (1, -1))


def _jumps(line: list[Number], lo: Value, hi: Value) -> Iterator[Number]:
    intercept, slope = line
    finite = [end for end in (lo, hi) if not isinstance(end, Infinite)] or [ZERO]
    first = call(sp.floor, arb(slope * finite[0] + intercept).mid())
    reach = _MOST_JUMPS if len(finite) == 2 else 0
    return ((first + i - intercept) * inverse(slope) for i in range(-reach, reach + 1))


class Marks:
    """The polynomials inside an integrand, and a few customary points."""

    def __init__(self, term: sp.Basic, variable: sp.Symbol) -> None:
        found = ((part, jumps, degree(part, variable)) for part, jumps in dict.fromkeys(_critical(term)))
        self.polynomials = [
            (Binder(part, variable), jumps, n) for part, jumps, n in found if n and n <= _HIGHEST_DEGREE
        ]
        self.whole = Binder(term, variable)
        self.periodic = term.has(sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)

    def at(self, env: Env, lo: Value, hi: Value) -> list[Number]:
        env = {symbol: _value(value) for symbol, value in env.items()}
        if any(layers(lo, hi)) or self.whole.extensions(env):
            return []
        found: list[Number] = []
        for part, jumps, n in self.polynomials:
            with suppress(EvaluationError), remembering():
                coefficients = expand(part.function(env), ZERO, n + 1)
                found += _jumps(coefficients, lo, hi) if jumps and n == 1 else _roots(coefficients)
        customary = [ZERO, ONE, -ONE, *(pi() * fmpq(k, 2) for k in range(-8, 9) if k and self.periodic)]
        for point in customary:
            if all(
                isinstance(end, Infinite) or side * (point - end) > 0 for end, side in ((lo, 1), (hi, -1))
            ):
                with suppress(EvaluationError):
                    found += [] if is_regular(self.whole.function(env), point) else [point]
        return found


def _value(value: Value) -> Value:
    return _value(value.coefficients[0]) if isinstance(value, Jet) else value
