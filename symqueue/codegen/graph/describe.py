"""First stage: a SymPy expression, as written, becomes a graph. What has no translation is refused here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial, reduce
from itertools import chain
from typing import Any

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.errors import InputError
from symqueue.claims.relations import Statement, as_expression
from symqueue.claims.trees import binding, free_symbols, nested, real_symbol, rebuild, substitute
from symqueue.codegen.graph import ir
from symqueue.codegen.graph.ir import Node, make, select
from symqueue.codegen.graph.operations import DECLARED, operation
from symqueue.codegen.graph.synonyms import without_synonym
from symqueue.functions import CONSTANTS, Function, declaration

LONGEST_SUM = 200


class UnsupportedError(InputError):
    """An expression with a part for which no code can be generated."""


def signature(args: Any, expr: Any) -> tuple[tuple[str, ...], sp.Expr]:
    """The names of ``args``, and ``expr`` exact and in the symbols that :func:`placeholders` gives."""
    names, (body,) = signature_of_all(args, [expr])
    return names, body


def signature_of_all(args: Any, exprs: Iterable[Any]) -> tuple[tuple[str, ...], list[sp.Expr]]:
    """The same for several expressions. Each part that they share is visited once.

    Assumptions on symbols are dropped, because a caller may pass any number.
    """
    if isinstance(args, set | frozenset):
        raise InputError("the arguments need an order: pass a list or a tuple, not a set")
    given = list(args) if isinstance(args, Iterable) and not isinstance(args, str) else [args]
    for arg in given:
        if not isinstance(arg, sp.Symbol | str):
            raise InputError(f"an argument must be a symbol or its name, got {arg!r}")
    slots = dict(zip(given, placeholders(len(given)), strict=True))
    if len(slots) < len(given):
        raise InputError(f"the argument {Counter(given).most_common(1)[0][0]} is given twice")
    names = tuple(arg if isinstance(arg, str) else arg.name for arg in given)

    def slot(symbol: sp.Basic) -> sp.Symbol:
        if symbol in slots:
            return slots[symbol]
        if not symbol.is_Symbol:
            raise UnsupportedError(f"cannot generate code for {type(symbol).__name__}")
        if names.count(symbol.name) != 1:
            raise InputError(f"the expression depends on {symbol}, which is not among the arguments")
        return slots[given[names.index(symbol.name)]]

    @cache
    def exact(part: sp.Basic) -> sp.Basic:
        return _exact(part) if part.is_Float else without_synonym(part, list(map(exact, part.args)))

    @cache
    def placed(part: sp.Basic) -> sp.Basic:
        if part.is_Symbol or isinstance(part, sp.Indexed | sp.MatrixSymbol):
            return slot(part)
        if binding(part) or isinstance(part, sp.Derivative):
            part = nested(part)
            return substitute(part, {symbol: slot(symbol) for symbol in sorted(free_symbols(part), key=str)})
        return rebuild(part, list(map(placed, part.args)))

    return names, [placed(exact(_expression(expr))) for expr in exprs]


def _expression(expr: Any) -> sp.Expr:
    if isinstance(expr, list | tuple | sp.Tuple | sp.MatrixBase | sp.MatrixExpr):
        raise UnsupportedError(f"cannot generate code for a {type(expr).__name__}: pass one expression")
    if isinstance(expr, float):
        return sp.Float(expr)
    return expr if isinstance(expr, sp.Expr) else as_expression(expr)


def _exact(number: sp.Float) -> sp.Expr:
    """A ``Float`` with no more digits than a double is its binary value, and a longer one is its decimals."""
    return sp.Rational(number if number._prec <= 53 else str(number))


def placeholders(count: int) -> tuple[sp.Symbol, ...]:
    return tuple(real_symbol(f"x{position}") for position in range(count))


def _binomial(n: Node, k: Node) -> Node:
    rest = k if n is 2 * k else n - k
    general = make("gamma", n + 1) / make("gamma", k + 1) / make("gamma", rest + 1)
    if k.op == "number" and k.value.denominator == 1:
        return make("binomial", n, k)
    beyond = make("eq", rest, make("floor", rest)) & (n < k) & ~make("eq", n, make("floor", n))
    return select(make("eq", k, make("floor", k)), make("binomial", n, k), select(beyond, 0, general))


def _step(x: Node, below: ir.Operand, at: ir.Operand) -> Node:
    return select(x > 0, 1, select(x < 0, below, select(make("eq", x, 0), at, ir.NAN)))


# Arithmetic, logic, and the declared functions that have a better graph than their forms or definition give.
_FUNCTIONS: dict[type, Callable[..., Node]] = {
    sp.Add: lambda *parts: ir.total(parts),
    sp.Pow: lambda x, y: make("exp", y) if x is make("exp", 1) else x**y,
    sp.Tuple: lambda *outputs: ir.bundle(outputs),
    sp.UnevaluatedExpr: lambda x: x,
    sp.cot: lambda x: 1 / make("tan", x),
    sp.sign: lambda x: _step(x, -1, 0),
    sp.Heaviside: lambda x, at=Fraction(1, 2): _step(x, 0, at),
    sp.Min: lambda *parts: reduce(partial(make, "min"), parts),
    sp.Max: lambda *parts: reduce(partial(make, "max"), parts),
    sp.binomial: _binomial,
    sp.catalan: lambda n: _binomial(2 * n, n) / (n + 1),
    sp.beta: lambda x, y: make("gamma", x) * make("gamma", y) / make("gamma", x + y),
    sp.besseli: lambda n, x: make("exp", abs(x)) * make("scaled_bessel_i", n, x),
    sp.Lt: partial(make, "lt"),
    sp.Le: partial(make, "le"),
    sp.Gt: lambda x, y: y < x,
    sp.Ge: lambda x, y: y <= x,
    sp.Eq: partial(make, "eq"),
    sp.Ne: lambda x, y: ~make("eq", x, y),
    sp.And: lambda *parts: reduce(Node.__and__, parts),
    sp.Or: lambda *parts: reduce(Node.__or__, parts),
    sp.Not: Node.__invert__,
    sp.ITE: lambda test, yes, no: (test & yes) | (~test & no),
}
_CONSTANTS = {
    **{value: ir.constant(entry.mpmath[3:]) for value, entry in CONSTANTS.items() if entry.mpmath},
    sp.oo: ir.INF,
    -sp.oo: -ir.INF,
    sp.nan: ir.NAN,
    sp.true: ir.TRUE,
    sp.false: ir.FALSE,
}


def describe(expr: sp.Basic, count: int) -> Node:
    """The graph of ``expr``, in the first ``count`` placeholders. A ``Tuple`` gives a bundle."""
    return _graph(expr, placeholders(count))


def instance(function: Function, text: str, *args: Node) -> Node:
    """The graph of a formula in the declaration of ``function``. One more argument is its value, ``v``."""
    new: dict[Node, Node] = {}
    for part in _template(function, text):
        new[part] = (
            args[part.value] if part.op == "argument" else ir.remake(part, map(new.__getitem__, part.args))
        )
    return new[part]


@cache
def _template(function: Function, text: str) -> list[Node]:
    read = declared.read(text)
    expr = declared.as_condition(read) if isinstance(read, Statement) else read
    return ir.walk(_graph(expr, (*declared.parameters(function), real_symbol("v"))))


def _graph(expr: sp.Basic, symbols: tuple[sp.Symbol, ...]) -> Node:
    leaves = _CONSTANTS | {symbol: ir.argument(i) for i, symbol in enumerate(symbols)}

    @cache
    def visit(part: sp.Basic) -> Node:
        if part.is_Rational:
            return ir.lift(Fraction(part.p, part.q))
        if part.is_Atom and part in leaves:
            return leaves[part]
        if part.is_Mul:
            above, below = zip(*(ir.factors(visit(arg)) for arg in part.args), strict=True)
            return ir.product(chain(*above), chain(*below))
        if isinstance(part, sp.Piecewise):
            result = ir.NAN
            for pair in reversed(part.args):
                test = visit(pair.args[1])
                if test.op not in ir.CONDITIONS:
                    raise UnsupportedError("cannot generate code for a condition that compares nothing")
                result = select(test, visit(pair.args[0]), result)
            return result
        if isinstance(part, sp.Sum):
            return ir.total(map(visit, _summands(part, visit)))
        if isinstance(part, sp.Contains) and part.args[1] is sp.S.Integers:
            return make("eq", visit(part.args[0]), make("floor", visit(part.args[0])))
        if type(part) in _FUNCTIONS:
            return _FUNCTIONS[type(part)](*map(visit, part.args))
        if part.is_Atom and (meaning := declared.definition(part)) is not None:
            return visit(meaning)
        if (function := declaration(part)) is None:
            raise UnsupportedError(f"cannot generate code for {type(part).__name__}")
        if function.definition is None or operation(function) in DECLARED:
            return make(operation(function), *map(visit, part.args))
        return instance(function, function.definition, *map(visit, part.args))

    return visit(expr)


def _summands(expr: sp.Sum, visit: Callable[[sp.Basic], Node]) -> list[sp.Expr]:
    index, *limits = expr.args[1]
    low, high = map(visit, limits)
    whole = all(limit.op == "number" and limit.value.denominator == 1 for limit in (low, high))
    if not whole or not -1 <= high.value - low.value < LONGEST_SUM:
        raise UnsupportedError(f"cannot generate code for Sum, unless it has 0 to {LONGEST_SUM} fixed terms")
    return [
        substitute(expr.args[0], {index: sp.Integer(k)}) for k in range(int(low.value), int(high.value) + 1)
    ]
