"""Rules for balls, made from the declarations of :mod:`symqueue.functions`."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import sympy as sp
from flint import arb, fmpq

from symqueue.claims import declared
from symqueue.claims.relations import conjuncts
from symqueue.functions import FUNCTIONS, Function, find
from symqueue.functions.schema import EVERYWHERE
from symqueue.rigorous.balls import Extension, Number, Value, monotone, number
from symqueue.rigorous.compiler import APPLICATIONS, code, condition
from symqueue.rigorous.errors import Imprecise, Undefined
from symqueue.rigorous.functions import RULES, call, refined


@cache
def formula(function: Function, text: str) -> Callable[..., Value]:
    """An expression of a declaration, as a function of values of any kind."""
    run, parameters = code(declared.read(text)), declared.parameters(function)
    return lambda *args: run(dict(zip(parameters, args, strict=True)))


@cache
def test(function: Function, text: str) -> Callable[..., bool]:
    """A condition of a declaration likewise. It raises ``Imprecise`` where balls do not decide it."""
    run, parameters = condition(declared.as_condition(declared.read(text))), declared.parameters(function)
    return lambda *args: run(dict(zip(parameters, args, strict=True)))


def by_definition(function: Function, *args: Value) -> Value:
    assert function.definition is not None
    if function.domain != EVERYWHERE:
        _require_domain(function, args)
    return formula(function, function.definition)(*args)


@cache
def _domain(function: Function) -> list[tuple[set[sp.Symbol], Callable[..., bool]]]:
    parts = conjuncts(declared.read(function.domain))
    return [(part.free_symbols, condition(declared.as_condition(part))) for part in parts]


def _require_domain(function: Function, args: tuple[Value, ...]) -> None:
    """The conditions on numbers. An extension meets its own in the functions that it is passed to."""
    pairs = zip(declared.parameters(function), args, strict=True)
    env = {symbol: arg for symbol, arg in pairs if not isinstance(arg, Extension)}
    doubt = None
    for symbols, holds in _domain(function):
        try:
            if symbols <= env.keys() and not holds(env):
                raise Undefined(f"{function.name} has no real value here")
        except Imprecise:
            doubt = Imprecise(f"an argument is too near the edge of the domain of {function.name}")
    if doubt:
        raise doubt


class _Enclosure:
    """The ball form within the domain: exact at the declared rational values, and tight where monotone."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._regions = [text for text in (function.increasing, function.decreasing) if text]
        self._form = partial(refined, function.on_balls) if len(function.names) > 1 else function.on_balls

    @cached_property
    def _exact(self) -> dict[tuple[Number, ...], Number]:
        rows = (
            (*fact.relation.lhs.args, fact.relation.rhs) for fact in declared.stated(self._function, "values")
        )
        return {
            tuple(map(number, row[:-1])): number(row[-1]) for row in rows if all(x.is_Rational for x in row)
        }

    def __call__(self, *args: Number) -> Number:
        *fixed, x = args
        if type(x) is fmpq and all(type(arg) is fmpq for arg in fixed) and args in self._exact:
            return self._exact[args]
        if self._function.domain != EVERYWHERE:
            _require_domain(self._function, args)
        form, ball = partial(self._form, *map(arb, fixed)) if fixed else self._form, arb(x)
        return monotone(form, ball) if ball.rad() >= 1e-4 and self._is_monotone(args) else form(ball)

    def _is_monotone(self, args: tuple[Number, ...]) -> bool:
        try:
            return any(text == EVERYWHERE or test(self._function, text)(*args) for text in self._regions)
        except Imprecise:
            return False


def register() -> None:
    """Give each declared function a rule: a tuned one if it has any, else its ball form or its definition."""
    tuned = set(RULES)
    enclosures = {entry: _Enclosure(entry) for entry in FUNCTIONS if entry.ball and entry.kind not in tuned}
    for entry, rule in enclosures.items():
        shared = entry.kind in RULES  # with another number of arguments
        RULES[entry.kind] = partial(_by_count, enclosures, entry.kind) if shared else rule
    for entry in FUNCTIONS:
        direct = entry.kind in tuned or entry.ball
        APPLICATIONS[entry] = partial(call, entry.kind) if direct else partial(by_definition, entry)


def _by_count(enclosures: dict[Any, _Enclosure], kind: type, *args: Number) -> Number:
    return enclosures[find(kind, len(args))](*args)
