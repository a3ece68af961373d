"""Limits, derivatives and substitutions."""

from __future__ import annotations

import math
from functools import partial

import sympy as sp
from flint import arb, ctx, fmpq
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symqueue.claims.trees import free_symbols, node
from symqueue.rigorous import guesses, scales, tails
from symqueue.rigorous.balls import (
    GUARD_BITS,
    ZERO,
    Code,
    Env,
    Extension,
    Function,
    Number,
    Value,
    precision,
    whole,
    within,
)
from symqueue.rigorous.binders import Binder, Infinite, end, or_guess
from symqueue.rigorous.compiler import code
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.formal import constant
from symqueue.rigorous.functions import inverse
from symqueue.rigorous.germs import Far, Germ
from symqueue.rigorous.jets import expand

_ATTEMPTS = ((16, 2), (64, 6), (400, 14))  # binary exponent of the start, and order
_HIGHEST_ORDER = 500
_SIDES = {"+": (1,), "-": (-1,), "+-": (1, -1)}


class Limit(Binder):
    """A limit over the points where the body is defined."""

    def __init__(self, expr: sp.Basic) -> None:
        super().__init__(*expr.args[:2])
        self.point, self.sides = expr.args[2], _SIDES[str(expr.args[3])]
        counted = self.term.atoms(sp.Sum, sp.Product)
        self.discrete = bool(self.variable.is_integer) or any(
            part.args[1].has(self.variable) for part in counted
        )
        self.periodic = any(part.has(self.variable) for part in self.term.atoms(TrigonometricFunction))

    def __call__(self, env: Env) -> Value:
        env = {symbol: constant(value) for symbol, value in env.items()}
        f, point = self.function(env), constant(end(self.point, env))
        if self.extensions(env) or isinstance(point, Extension):
            raise Unsupported("no bound for a limit that depends on an outer variable")
        if isinstance(point, Infinite):
            paths: list[Function] = [lambda t: f(t * fmpq(point.sign))]
        else:
            paths = [_towards(f, point, side) for side in self.sides]
        guess = partial(guesses.limit, paths, self.discrete, self.periodic)
        with precision(ctx.prec + GUARD_BITS):
            return or_guess(lambda: self._certified(paths), guess)

    def _certified(self, paths: list[Function]) -> Number:
        values, signs = [], []
        for path in paths:
            try:
                values.append(self._at_infinity(path))
            except Diverges as error:
                signs.append(error.sign)
            except Undefined:
                continue
        if signs:
            raise Diverges("there is no finite limit", signs[0] if not values and len(set(signs)) == 1 else 0)
        if not values:
            raise Undefined("the body of a limit is undefined near its point")
        if len(values) == 1 or values[0] - values[1] == 0:
            return values[0]
        if values[0] != values[1]:
            raise Diverges("the limits from the two sides differ")
        raise Unsupported("the limits from the two sides are close, but not shown to be equal")

    def _at_infinity(self, path: Function) -> Number:
        for exponent, order in _ATTEMPTS:
            far = Far(fmpq(2**exponent), order, gaps=True, sparse=self.discrete)
            try:
                return _limit_of(Germ(far, tails.expansion(path, far)))
            except Imprecise:
                continue
        raise Unsupported("no expansion decides the limit")


def _towards(f: Function, point: Number, side: int) -> Function:
    return lambda t: f(inverse(t) * fmpq(side) + point)


def _limit_of(germ: Germ) -> Number:
    if germ.vanishes():
        return ZERO
    lead = germ.leading()
    trend = scales.trend(lead[0].scale)
    if trend == 0 and len(lead) == 1 and lead[0].plain:
        return lead[0].factor
    size = sum((term.range for term in lead), arb(0))
    if trend > 0 and (size > 0 or size < 0):
        raise Diverges("the limit is infinite", 1 if size > 0 else -1)
    waves = [term for term in lead if not term.plain]
    if trend >= 0 and waves and not germ.far.sparse and tails.oscillates(waves, False):
        raise Diverges("the function oscillates")
    raise Imprecise("the leading term is not known well enough")


class Derivative(Binder):
    """A derivative of any whole order, from a Taylor series."""

    def __init__(self, expr: sp.Basic) -> None:
        term, *inner, (variable, order) = expr.args
        super().__init__(node(sp.Derivative, term, *inner) if inner else term, variable)
        self.order = code(order)
        self.point = code(variable if variable in free_symbols(term) else sp.S.Zero)  # any, for a constant
        endless = any(part.has(sp.oo, -sp.oo) for part in term.atoms(sp.Sum, sp.Product))
        self.interchanges = endless or term.has(sp.Integral)

    def __call__(self, env: Env) -> Value:
        n = whole(self.order(env))
        if n is None or not 0 <= n <= _HIGHEST_ORDER or not self.variable.is_Symbol:
            raise Unsupported(f"a derivative needs a symbol and a whole order up to {_HIGHEST_ORDER}")
        f, x = self.function(env), self.point(env)
        if n == 0:
            return f(x)
        if isinstance(x, Extension) or self.extensions(env):
            return self._certified(f, x, n, env)
        return or_guess(lambda: self._certified(f, x, n, env), lambda: guesses.derivative(f, x, n))

    def _certified(self, f: Function, x: Value, n: int, env: Env) -> Value:
        if not self.interchanges:
            return expand(f, x, n + 1, env.values())[n] * fmpq(math.factorial(n))
        f(x)
        radius = abs(arb(x)) if not isinstance(x, Extension) and x != 0 else arb(1)
        try:
            # Finite bounds that hold in a whole neighbourhood justify differentiating term by term.
            with precision(64):
                expand(f, x + within(radius / 2**24), n + 1, env.values())
            return expand(f, x, n + 1, env.values())[n] * fmpq(math.factorial(n))
        except (Diverges, Undefined):
            raise Unsupported("differentiation under a sum or integral is not justified here") from None


def substitution(expr: sp.Basic) -> Code:
    body, variables, points = code(expr.args[0]), expr.args[1], [code(point) for point in expr.args[2]]
    return lambda env: body(
        {**env, **{symbol: at(env) for symbol, at in zip(variables, points, strict=True)}}
    )
