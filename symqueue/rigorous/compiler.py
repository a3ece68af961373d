"""Turn an expression into nested closures, once, to be run at many points and on every kind of value."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from flint import arb

from symqueue.claims import declared
from symqueue.claims.errors import InputError
from symqueue.claims.relations import as_expression
from symqueue.functions import CONSTANTS, Function, declaration
from symqueue.rigorous.balls import (
    EXACT_BITS,
    ZERO,
    Code,
    Env,
    Extension,
    Value,
    fractional,
    hull,
    number,
    settled,
    sign,
    whole,
)
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.formal import pi
from symqueue.rigorous.functions import call

Test = Callable[[Env], bool]

# The modules for sums, integrals, limits and derivatives evaluate their bodies through this one.
BINDERS: dict[type, Callable[[Any], Code]] = {}

# Each declared function, of values of any kind. Its rule evaluates the declaration through this module.
APPLICATIONS: dict[Function, Callable[..., Value]] = {}

_UNCHANGED = (sp.re, sp.conjugate, sp.UnevaluatedExpr)
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# A ball that ends at zero decides these: whether it lies above zero, and the outcome.
_CLOSED: dict[Any, tuple[bool, bool]] = {
    operator.ge: (True, True),
    operator.lt: (True, False),
    operator.le: (False, True),
    operator.gt: (False, False),
}
INFINITIES = {sp.oo: 1, -sp.oo: -1}


@lru_cache(maxsize=8192)
def code(expr: sp.Basic) -> Code:
    """The function from an environment to the value of ``expr``. It is the running that raises errors."""
    if expr.is_Symbol:
        return partial(_symbol, expr)
    if expr.is_Rational or expr.is_Float:
        value = number(as_expression(expr))
        return (lambda env: value) if value.height_bits() < EXACT_BITS else (lambda env: arb(value))
    if not expr.args:
        return partial(_constant, expr)
    kind = type(expr)
    if kind in BINDERS:
        return BINDERS[kind](expr)
    if kind is sp.Piecewise:
        return partial(_piecewise, [(code(pair.args[0]), condition(pair.args[1])) for pair in expr.args])
    if kind is sp.Add or kind is sp.Mul:
        return _fold(kind is sp.Add, [code(arg) for arg in expr.args])
    if kind is sp.Pow and expr.args[0] is sp.E:
        return _application(partial(call, sp.exp), [code(expr.args[1])])
    if kind is sp.Pow:
        return _application(partial(call, kind), [code(arg) for arg in expr.args])
    if (function := declaration(expr)) is not None:
        return _application(APPLICATIONS[function], [code(arg) for arg in expr.args])
    if kind in _UNCHANGED:
        return code(expr.args[0])
    if (adopted := declared.adopted(expr)) is not None:
        return code(adopted)
    return partial(_refuse, f"no ball arithmetic for {kind.__name__}")


def _refuse(reason: str, env: Env) -> Any:
    raise Unsupported(reason)


def _symbol(symbol: sp.Symbol, env: Env) -> Value:
    try:
        return env[symbol]
    except KeyError:
        raise InputError(f"the point gives no value to {symbol}") from None


def _constant(expr: sp.Basic, env: Env) -> Value:
    if expr is sp.pi:
        return pi()
    if expr in CONSTANTS:
        name = CONSTANTS[expr].ball
        return getattr(arb, name)() if name else code(declared.definition(expr))(env)
    if expr in INFINITIES:
        raise Diverges("the value is infinite", INFINITIES[expr])
    if expr is sp.nan or expr is sp.zoo:
        raise Undefined(f"{expr} is not a real number")
    raise Unsupported(f"no ball arithmetic for {expr}")


def _application(function: Callable[..., Value], args: list[Code]) -> Code:
    def run(env: Env) -> Value:
        try:
            values = [arg(env) for arg in args]
        except Diverges as error:
            raise Diverges(str(error)) from None
        return function(*values)

    return run


def _fold(adding: bool, args: list[Code]) -> Code:
    first, rest = args[0], args[1:]

    def run(env: Env) -> Value:
        try:
            total = first(env)
            for arg in rest:
                total = total + arg(env) if adding else total * arg(env)
        except Diverges as error:
            raise Diverges(str(error), _infinite_sign(adding, args, env)) from None
        return ZERO if type(total) is arb and total.is_zero() else settled(total)

    return run


def _infinite_sign(adding: bool, args: list[Code], env: Env) -> int:
    """The sign of a sum or product that has an infinite part."""
    signs = []
    for arg in args:
        try:
            value = arg(env)
            if not adding:
                signs.append(0 if isinstance(value, Extension) else (value > 0) - (value < 0))
        except Diverges as error:
            signs.append(error.sign)
    if adding:
        return signs[0] if len(set(signs)) == 1 else 0
    return 0 if 0 in signs else (-1) ** signs.count(-1)


def _piecewise(branches: list[tuple[Code, Test]], env: Env) -> Value:
    for index, (value, test) in enumerate(branches):
        try:
            chosen = test(env)
        except _Straddles:
            return _either(value, partial(_piecewise, branches[index + 1 :]), env)
        if chosen:
            return value(env)
    raise Undefined("no branch of a Piecewise applies")


class _Straddles(Imprecise):
    """Both sides of a comparison are defined, but their balls overlap."""


def _either(first: Code, second: Code, env: Env) -> Value:
    try:
        values = first(env), second(env)
    except (Undefined, Diverges):
        raise Imprecise("a Piecewise may take a branch that has no value") from None
    if any(isinstance(value, Extension) for value in values):
        raise Imprecise("the branch of a Piecewise is not known")
    return hull(*values)


def condition(test: sp.Basic) -> Test:
    if test is sp.true or test is sp.false:
        return lambda env: test is sp.true
    if isinstance(test, sp.core.relational.Relational):
        return _comparison(_COMPARISONS[test.rel_op], *test.args)
    if isinstance(test, sp.Contains) and test.args[1] is sp.S.Integers:
        return partial(_is_integer, code(test.args[0]))
    if not isinstance(test, sp.And | sp.Or | sp.Not | sp.ITE):
        return partial(_refuse, f"no rule for the condition {type(test).__name__}")
    parts = [condition(arg) for arg in test.args]
    if isinstance(test, sp.Not):
        return lambda env: not parts[0](env)
    if isinstance(test, sp.ITE):
        return lambda env: parts[1 if parts[0](env) else 2](env)
    return partial(_connective, isinstance(test, sp.Or), parts)


def _connective(decisive: bool, parts: list[Test], env: Env) -> bool:
    outcomes: list[bool | None] = []
    for part in parts:
        try:
            outcomes.append(part(env))
        except _Straddles:
            outcomes.append(None)
    if decisive not in outcomes and None in outcomes:
        raise _Straddles("a condition is not decided")
    return decisive if decisive in outcomes else not decisive


def _is_integer(arg: Code, env: Env) -> bool:
    value = arg(env)
    if isinstance(value, Extension):
        raise Unsupported("a test for integers depends on a bound variable")
    if whole(value) is None and not fractional(value):
        raise _Straddles("a ball contains an integer")
    return not fractional(value)


def _comparison(compare: Callable[[int, int], bool], lhs: sp.Basic, rhs: sp.Basic) -> Test:
    if lhs in INFINITIES or rhs in INFINITIES:
        return lambda env: compare(INFINITIES.get(lhs, 0), INFINITIES.get(rhs, 0))
    difference = _application(operator.sub, [code(lhs), code(rhs)])

    def run(env: Env) -> bool:
        gap = difference(env)
        if isinstance(gap, arb) and not gap.is_zero() and gap.contains(0):
            if compare in _CLOSED and (gap >= 0 if _CLOSED[compare][0] else gap <= 0):
                return _CLOSED[compare][1]
            raise _Straddles("the two sides of a condition overlap")
        return compare(sign(gap), 0)

    return run
