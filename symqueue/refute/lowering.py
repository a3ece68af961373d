"""Write trial functions into a statement, and operators as sums and integrals. Nothing is evaluated."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue.claims import declared
from symqueue.claims.operators import LST, Convolution, ConvolutionPower, Laplace, Operator, Stieltjes, apply
from symqueue.claims.trees import (
    binding,
    free_symbols,
    fresh_symbol,
    node,
    outer_arguments,
    rebind,
    rebuild,
    substitute,
)
from symqueue.functions import declaration, steps
from symqueue.functions.schema import EVERYWHERE

ZERO, ONE, MINUS = sp.S.Zero, sp.S.One, sp.S.NegativeOne


class Rough(Exception):
    """An expression may have jumps or kinks, so the rules of differentiation are not known to apply."""


class Integrals(NamedTuple):
    """Closed forms for a law: the integral of 1 - G from t >= 0 on, and its first finite moments by order."""

    excess: sp.Lambda
    moments: tuple[sp.Expr, ...]


def cases(value: sp.Expr, test: sp.Basic, otherwise: sp.Expr) -> sp.Expr:
    return node(sp.Piecewise, node(ExprCondPair, value, test), node(ExprCondPair, otherwise, sp.true))


def _plus(*terms: sp.Expr) -> sp.Expr:
    kept = [term for term in terms if term != 0]
    return node(sp.Add, *kept) if len(kept) > 1 else kept[0] if kept else ZERO


def _times(*factors: sp.Expr) -> sp.Expr:
    kept = [factor for factor in factors if factor != 1]
    return ZERO if ZERO in kept else node(sp.Mul, *kept) if len(kept) > 1 else kept[0] if kept else ONE


def _integral(body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr) -> sp.Expr:
    return node(sp.Integral, body, sp.Tuple(x, lo, hi))


def _function(x: sp.Symbol, body: sp.Expr) -> sp.Lambda:
    return node(sp.Lambda, sp.Tuple(x), body)


def instantiate(
    expr: sp.Basic,
    functions: Mapping[str, sp.Lambda],
    laws: Mapping[str, Integrals],
    nonnegative: frozenset[sp.Basic],
) -> sp.Basic:
    """``expr`` with ``functions`` written in.

    Those in ``laws`` are 0 at negative arguments. Their closed forms save a level of quadrature, and let
    balls certify what is built on them.
    """
    if not expr.has(AppliedUndef):
        return expr
    if isinstance(expr, sp.Integral) and (closed := _tail_integral(expr, laws, nonnegative)) is not None:
        return instantiate(closed, functions, laws, nonnegative)
    if isinstance(expr, Stieltjes) and (moment := _moment(expr, laws)) is not None:
        return moment
    if (bound := binding(expr)) is not None:
        variable, body = bound
        outer = [instantiate(arg, functions, laws, nonnegative) for arg in outer_arguments(expr)]
        incoming = set().union(*(free_symbols(function) for function in functions.values()))
        if variable in incoming:
            variable = fresh_symbol(variable, incoming | free_symbols(body))
            body = substitute(body, {bound[0]: variable})
        ranged = not isinstance(expr, sp.Limit | sp.Subs) and all(_plainly(a, nonnegative) for a in outer)
        inside = nonnegative | {variable} if ranged else nonnegative - {variable}
        return rebind(expr, variable, instantiate(body, functions, laws, inside), outer)
    args = [instantiate(arg, functions, laws, nonnegative) for arg in expr.args]
    if not isinstance(expr, AppliedUndef) or expr.name not in functions:
        return rebuild(expr, args)
    parameters, body = functions[expr.name].args
    value = substitute(body, dict(zip(parameters, args, strict=True)))
    if expr.name in laws and not _plainly(args[0], nonnegative):
        return cases(ZERO, node(sp.StrictLessThan, args[0], ZERO), value)
    return value


def _moment(expr: Stieltjes, laws: Mapping[str, Integrals]) -> sp.Expr | None:
    ((x,), body), ((y,), law) = expr.args[0].args, expr.args[1].args
    if expr.args[2:] != (ZERO, sp.oo) or not isinstance(law, AppliedUndef) or law.args != (y,):
        return None
    base, order = body.args if body.is_Pow else (body, ONE)
    moments = laws[law.name].moments if law.name in laws else ()
    return moments[order] if base == x and order.is_Integer and 0 < order < len(moments) else None


def _tail_integral(
    expr: sp.Integral, laws: Mapping[str, Integrals], nonnegative: frozenset[sp.Basic]
) -> sp.Expr | None:
    """The closed form, if ``expr`` integrates a constant multiple of 1 - G(x) for one of the ``laws``."""
    body, (x, *ends) = expr.args
    varying = [factor for factor in factors(body) if x in free_symbols(factor)]
    if len(varying) != 1 or len(ends) != 2 or ends[0].has(sp.oo, -sp.oo):
        return None
    calls = [call for call in varying[0].atoms(AppliedUndef) if call.name in laws and call.args == (x,)]
    if len(calls) != 1 or not varying[0].is_Add or len(varying[0].args) != 2:
        return None
    if set(varying[0].args) not in ({ONE, node(sp.Mul, MINUS, calls[0])}, {ONE, -calls[0]}):
        return None
    if ends[1] is not sp.oo and ends[1].has(sp.oo, -sp.oo):
        return None
    excess = laws[calls[0].name].excess

    def beyond(end: sp.Expr) -> sp.Expr:
        if end is sp.oo:
            return ZERO
        if _plainly(end, nonnegative):
            return apply(excess, end)
        before = _plus(apply(excess, ZERO), _times(MINUS, end))
        return cases(before, node(sp.StrictLessThan, end, ZERO), apply(excess, end))

    constants = [factor for factor in factors(body) if x not in free_symbols(factor)]
    return _times(*constants, _plus(beyond(ends[0]), _times(MINUS, beyond(ends[1]))))


def factors(expr: sp.Basic) -> list[sp.Basic]:
    return [part for arg in expr.args for part in factors(arg)] if expr.is_Mul else [expr]


def _plainly(expr: sp.Basic, nonnegative: frozenset[sp.Basic]) -> bool:
    """Whether ``expr`` is at least 0 by its form."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return all(_plainly(arg, nonnegative) for arg in (expr.args[:1] if expr.is_Pow else expr.args))
    return expr in nonnegative or (expr.is_Number and bool(expr >= 0))


@lru_cache(maxsize=20_000)
def lowered(expr: sp.Basic) -> sp.Basic:
    """``expr`` with transforms and convolutions as integrals. Stieltjes integrals and powers remain."""
    if not isinstance(expr, Convolution | Laplace | LST):
        return rebuild(expr, [lowered(arg) for arg in expr.args])
    f, *_, at = expr.args
    u = fresh_symbol(f.args[0][0], expr.atoms(sp.Symbol))
    if isinstance(expr, Convolution):
        (f, first), (g, second) = _split(f), _split(expr.args[1])
        body = _times(apply(f, _plus(at, _times(MINUS, u))), apply(g, u))
        atoms = _times(first, apply(g, at)), _times(second, apply(f, at))
        return lowered(_plus(_integral(body, u, ZERO, at), *atoms))
    kernel = node(sp.exp, node(sp.Mul, MINUS, at, u))
    if isinstance(expr, LST):
        return lowered(node(Stieltjes, _function(u, kernel), f, ZERO, sp.oo))
    f, mass = _split(f)
    return lowered(_plus(_integral(_times(kernel, apply(f, u)), u, ZERO, sp.oo), mass))


def _split(function: sp.Lambda) -> tuple[sp.Lambda, sp.Expr]:
    """The density of a function, and the mass at zero that its zeroth convolution powers give it."""
    (t,), body = function.args

    def each(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
        if isinstance(expr, ConvolutionPower | Convolution) and expr.args[2] == t:
            return change(expr)
        return expr if isinstance(expr, Operator) else rebuild(expr, [each(arg, change) for arg in expr.args])

    def mass(part: sp.Basic) -> sp.Expr:
        if isinstance(part, Convolution):
            return _times(_split(part.args[0])[1], _split(part.args[1])[1])
        return cases(ONE, node(sp.Eq, part.args[1], ZERO), ZERO)

    def density(part: sp.Basic) -> sp.Expr:
        return part if isinstance(part, Convolution) else cases(ZERO, node(sp.Eq, part.args[1], ZERO), part)

    if not body.has(ConvolutionPower):
        return function, ZERO
    weight = _plus(each(body, mass), _times(MINUS, each(body, lambda part: ZERO)))
    return _function(t, each(body, density)), substitute(weight, {t: ZERO})


@lru_cache(maxsize=20_000)
def for_balls(expr: sp.Basic) -> sp.Basic | None:
    """A lowered expression without Stieltjes integrals, or ``None`` if an operator or unknown remains."""
    args = [for_balls(arg) for arg in expr.args]
    if any(arg is None for arg in args) or isinstance(expr, AppliedUndef):
        return None
    if not isinstance(expr, Stieltjes):
        return None if isinstance(expr, Operator) else rebuild(expr, args)
    f, law, lo, hi = rebuild(expr, args).args
    u = fresh_symbol(f.args[0][0], expr.atoms(sp.Symbol))
    try:
        density = derivative(apply(law, u), u)
    except Rough:
        return None
    atom = _times(apply(f, ZERO), apply(law, ZERO))
    return (
        _plus(_integral(_times(apply(f, u), density), u, ZERO, hi), atom) if lo == 0 and hi is sp.oo else None
    )


def is_stepwise(expr: sp.Basic) -> bool:
    """Whether the outermost function is one with jumps or kinks, like floor and Max."""
    return declaration(expr) in steps.DECLARED


def is_rough(expr: sp.Basic) -> bool:
    """Whether the outermost function is declared, and not smooth in the whole of its domain."""
    return (function := declaration(expr)) is not None and function.smooth != EVERYWHERE


@lru_cache(maxsize=4096)
def derivative(expr: sp.Basic, x: sp.Symbol) -> sp.Expr:
    """The derivative of a lowered expression, taken under its sums and integrals."""
    if x not in free_symbols(expr) or expr == x:
        return ONE if expr == x else ZERO
    args = expr.args
    if expr.is_Add:
        return _plus(*(derivative(arg, x) for arg in args))
    if expr.is_Mul:
        return _plus(*(_times(*args[:i], derivative(arg, x), *args[i + 1 :]) for i, arg in enumerate(args)))
    if expr.is_Pow and x not in free_symbols(args[1]):
        less = (
            args[1] - 1
            if args[1].is_Rational
            else cases(ZERO, node(sp.Eq, args[1], ZERO), _plus(args[1], MINUS))
        )
        return _times(args[1], node(sp.Pow, args[0], less), derivative(args[0], x))
    if expr.is_Pow:
        return _times(expr, derivative(_times(args[1], node(sp.log, args[0])), x))
    if declaration(expr) is not None and not is_rough(expr):
        partials = {i: declared.derivative(expr, i) for i, arg in enumerate(args) if x in free_symbols(arg)}
        if None not in partials.values():
            return _plus(*(_times(partial, derivative(args[i], x)) for i, partial in partials.items()))
    if isinstance(expr, Stieltjes) and not any(x in free_symbols(arg) for arg in args[1:]):
        (t,), body = args[0].args
        return node(Stieltjes, _function(t, derivative(body, x)), *args[1:])
    if isinstance(expr, sp.Sum) and x not in free_symbols(args[1]):
        return node(sp.Sum, derivative(args[0], x), args[1])
    if isinstance(expr, sp.Integral) and len(args[1]) == 3:
        t, lo, hi = args[1]
        inner = ZERO if t == x else derivative(args[0], x)
        ends = (
            _times(s, derivative(end, x), substitute(args[0], {t: end}))
            for s, end in ((ONE, hi), (MINUS, lo))
        )
        return _plus(ZERO if inner == 0 else _integral(inner, t, lo, hi), *ends)
    raise Rough
