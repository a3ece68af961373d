"""Turn an expression into nested closures, once, to be run at many points and on every kind of value."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue.claims.errors import InputError
from symqueue.claims.relations import as_expression
from symqueue.rigorous.balls import ONE, ZERO, Code, Env, Extension, Value, fractional, number, settled, sign, whole
from symqueue.rigorous.errors import Diverges, Imprecise, Undefined, Unsupported
from symqueue.rigorous.functions import DERIVED, RULES, call

Test = Callable[[Env], bool]

# The modules for sums, integrals, limits and derivatives evaluate their bodies through this one.
BINDERS: dict[type, Callable[[Any], Code]] = {}

_CONSTANTS: dict[sp.Basic, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
INFINITIES = {sp.oo: 1, -sp.oo: -1}


@lru_cache(maxsize=8192)
def code(expr: sp.Basic) -> Code:
    """The function from an environment to the value of ``expr``. It is the running that raises errors."""
    if expr.is_Symbol:
        return partial(_symbol, expr)
    if expr.is_Rational or expr.is_Float:
        value = settled(number(as_expression(expr)))
        return lambda env: value
    if not expr.args:
        return partial(_constant, expr)
    kind = type(expr)
    if kind in BINDERS:
        return BINDERS[kind](expr)
    if kind is sp.Piecewise:
        return partial(_piecewise, [(code(pair.args[0]), _test(pair.args[1])) for pair in expr.args])
    if kind is sp.Add or kind is sp.Mul:
        return _fold(kind is sp.Add, [code(arg) for arg in expr.args])
    if kind in (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc) and expr.has(sp.pi):
        return _trigonometric(kind, expr.args[0])
    if kind in DERIVED or kind in RULES:
        return _application(DERIVED.get(kind) or partial(call, kind), [code(arg) for arg in expr.args])
    return partial(_refuse, f"no ball arithmetic for {kind.__name__}")


def _refuse(reason: str, env: Env) -> Any:
    raise Unsupported(reason)


def _symbol(symbol: sp.Symbol, env: Env) -> Value:
    try:
        return env[symbol]
    except KeyError:
        raise InputError(f"the point gives no value to {symbol}") from None


def _constant(expr: sp.Basic, env: Env) -> Value:
    if expr in _CONSTANTS:
        return _CONSTANTS[expr]()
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


def _factors(expr: sp.Basic) -> list[sp.Basic]:
    return [part for arg in expr.args for part in _factors(arg)] if expr.is_Mul else [expr]


def _trigonometric(kind: type, angle: sp.Basic) -> Code:
    """At a multiple of pi/2 the value is exact, so that zeros and poles are seen."""
    general = _application(DERIVED.get(kind) or partial(call, kind), [code(angle)])
    factors = _factors(angle)
    if factors.count(sp.pi) != 1:
        return general
    turns = _fold(False, [code(sp.Integer(2) if factor is sp.pi else factor) for factor in factors])

    def run(env: Env) -> Value:
        n = whole(_application(lambda x: x, [turns])(env))
        if n is None:
            return general(env)
        s, c = fmpq((0, 1, 0, -1)[n % 4]), fmpq((1, 0, -1, 0)[n % 4])
        table = {sp.sin: (s, ONE), sp.cos: (c, ONE), sp.tan: (s, c), sp.cot: (c, s), sp.sec: (ONE, c)}
        top, bottom = table.get(kind, (ONE, s))
        return top * call(sp.Pow, bottom, -ONE)

    return run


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
    return arb(values[0]).union(arb(values[1]))


def _test(condition: sp.Basic) -> Test:
    if condition is sp.true or condition is sp.false:
        return lambda env: condition is sp.true
    if isinstance(condition, sp.core.relational.Relational):
        return _comparison(_COMPARISONS[condition.rel_op], *condition.args)
    if isinstance(condition, sp.Contains) and condition.args[1] is sp.S.Integers:
        return partial(_is_integer, code(condition.args[0]))
    if not isinstance(condition, sp.And | sp.Or | sp.Not | sp.ITE):
        return partial(_refuse, f"no rule for the condition {type(condition).__name__}")
    parts = [_test(arg) for arg in condition.args]
    if isinstance(condition, sp.Not):
        return lambda env: not parts[0](env)
    if isinstance(condition, sp.ITE):
        return lambda env: parts[1 if parts[0](env) else 2](env)
    return partial(_connective, isinstance(condition, sp.Or), parts)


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
        if type(gap) is arb and not gap.is_zero() and gap.contains(0):
            raise _Straddles("the two sides of a condition overlap")
        return compare(sign(gap), 0)

    return run
