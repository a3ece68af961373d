"""Work on expressions *as written*, without letting SymPy evaluate them.

``x/x`` and ``sqrt(x)**2`` lose their domain once SymPy has seen them, and ``Max(Sum(...), 0)`` is decided by
an uncertified numeric sum. ``subs``, ``xreplace`` and ``pickle`` all evaluate; the functions here do not.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from operator import is_

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.operations import AssocOp, LatticeOp

_MOST_SHARED = 100_000

# Each node keeps alive the objects whose ids are in its key.
_shared: dict[tuple[object, ...], sp.Basic] = {}


@lru_cache(maxsize=4096)
def real_symbol(name: str) -> sp.Symbol:
    """The symbol called ``name``. Its domain is kept in statements, where SymPy cannot act on it."""
    return sp.Symbol(name, real=True)


@lru_cache(maxsize=4096)
def function_symbol(name: str) -> type[sp.Function]:
    """The function symbol called ``name``."""
    return sp.Function(name, real=True)


def node(kind: type[sp.Basic], *args: sp.Basic) -> sp.Basic:
    """A node of class ``kind`` with exactly these arguments, in this order, not evaluated.

    Nodes made alike are as a rule one object, which must not be changed. A cache finds that by identity,
    whereas SymPy compares two copies by a walk of both trees.
    """
    key = id(kind), *map(_identity, args)
    if (made := _shared.get(key)) is None:
        if len(_shared) >= _MOST_SHARED:
            _shared.clear()
        made = _shared[key] = _made(kind, args)
    return made


def share_nodes_in(table: dict[tuple[object, ...], sp.Basic]) -> dict[tuple[object, ...], sp.Basic]:
    """Have :func:`node` keep its nodes in ``table``, and return the table that it used before."""
    global _shared
    before, _shared = _shared, table
    return before


def _identity(arg: sp.Basic) -> object:
    """Numbers and tuples are made afresh each time, so they count by their contents."""
    if isinstance(arg, sp.Rational):
        return arg.p, arg.q
    return (None, *map(_identity, arg.args)) if type(arg) is sp.Tuple else id(arg)


def _made(kind: type[sp.Basic], args: Sequence[sp.Basic]) -> sp.Basic:
    if issubclass(kind, LatticeOp | sp.Subs):
        return _with_key(kind, args)
    made = sp.Basic.__new__(kind, *args)
    if issubclass(kind, AssocOp | sp.Pow | ExprWithLimits):
        made.is_commutative = all(arg.is_commutative is not False for arg in args)
    elif issubclass(kind, sp.core.function.Application):
        made.nargs = _arity(len(args))
    return made


@cache
def _arity(count: int) -> sp.FiniteSet:
    return sp.FiniteSet(count)


class _Verbatim(sp.Tuple):
    """What a ``Subs`` is compared by.

    SymPy first renames the bound variable throughout it, the point included, where that variable is free.
    Then ``Subs(f(x), x, 2*x)`` would equal ``Subs(f(y), y, 2*y)``.
    """

    def xreplace(self, rule: object) -> _Verbatim:
        return self


def _with_key(kind: type[sp.Basic], args: Sequence[sp.Basic]) -> sp.Basic:
    """SymPy compares these classes through a private attribute, which its constructors set."""
    made = sp.Basic.__new__(kind, *args)
    if issubclass(kind, sp.Subs):
        made._expr = _Verbatim(*args)
    else:
        made._argset = frozenset(args)
    return made


def rebuild(expr: sp.Basic, args: Sequence[sp.Basic]) -> sp.Basic:
    """``expr`` with new arguments, not evaluated."""
    if len(args) == len(expr.args) and all(map(is_, args, expr.args)):
        return expr
    return node(type(expr), *args)


def binding(expr: sp.Basic) -> tuple[sp.Symbol, sp.Basic] | None:
    """The variable that ``expr`` binds and the body it is bound in, if it is a binder.

    Binders have one variable each (see :func:`nested`). A ``Derivative`` is not one: its variable stays free.
    """
    if isinstance(expr, ExprWithLimits):
        return expr.args[1][0], expr.args[0]
    if isinstance(expr, sp.Limit):
        return expr.args[1], expr.args[0]
    if isinstance(expr, sp.Subs):
        return expr.args[1][0], expr.args[0]
    if isinstance(expr, sp.Lambda):
        return expr.args[0][0], expr.args[1]
    return None


def outer_arguments(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The parts of a binder that lie outside its variable's reach: its limits or its point."""
    if isinstance(expr, ExprWithLimits):
        return tuple(expr.args[1][1:])
    if isinstance(expr, sp.Limit):
        return (expr.args[2],)
    return (expr.args[2][0],) if isinstance(expr, sp.Subs) else ()


def rebind(expr: sp.Basic, variable: sp.Symbol, body: sp.Basic, outer: Sequence[sp.Basic]) -> sp.Basic:
    """The binder ``expr`` with a new variable, body and outer arguments."""
    if isinstance(expr, ExprWithLimits):
        return node(type(expr), body, sp.Tuple(variable, *outer))
    if isinstance(expr, sp.Limit):
        return node(sp.Limit, body, variable, outer[0], expr.args[3])
    if isinstance(expr, sp.Subs):
        return node(sp.Subs, body, sp.Tuple(variable), sp.Tuple(outer[0]))
    return node(sp.Lambda, sp.Tuple(variable), body)


def nested(expr: sp.Basic) -> sp.Basic:
    """Write each multiple sum, integral or derivative as single ones, one inside another."""
    args = [nested(arg) for arg in expr.args]
    if isinstance(expr, ExprWithLimits | sp.Derivative) and len(args) > 2:
        result = args[0]
        for limits in args[1:]:
            result = node(type(expr), result, limits)
        return result
    return rebuild(expr, args)


@lru_cache(maxsize=50_000)
def free_symbols(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """``expr.free_symbols``, for which SymPy walks the tree every time, and evaluates the body of a sum."""
    if type(expr).free_symbols is sp.Basic.free_symbols:
        return frozenset().union(*map(free_symbols, expr.args))
    if isinstance(expr, ExprWithLimits) and len(expr.args) == 2 and len(expr.args[1]) == 3:
        body, (variable, lo, hi) = expr.args
        if isinstance(variable, sp.Symbol):
            return free_symbols(body) - {variable} | free_symbols(lo) | free_symbols(hi)
    return frozenset(expr.free_symbols)


def substitute(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
    """Replace free symbols, all at once, renaming bound variables that would capture a value."""
    present = free_symbols(expr)
    values = {old: new for old, new in values.items() if old in present and old != new}
    if not values:
        return expr
    if expr.is_Symbol:
        return values[expr]
    if isinstance(expr, sp.Derivative):
        return _substitute_in_derivative(expr, values)
    bound = binding(expr)
    if bound is None:
        return rebuild(expr, [substitute(arg, values) for arg in expr.args])
    variable, body = bound
    inner = {old: new for old, new in values.items() if old != variable and old in free_symbols(body)}
    incoming = set().union(*map(free_symbols, inner.values()))
    if variable in incoming:
        inner[variable] = variable = fresh_symbol(variable, incoming | body.free_symbols)
    outer = [substitute(arg, values) for arg in outer_arguments(expr)]
    return rebind(expr, variable, substitute(body, inner), outer)


def _substitute_in_derivative(expr: sp.Derivative, values: Mapping[sp.Symbol, sp.Basic]) -> sp.Basic:
    """Differentiate first and substitute afterwards, whenever the two do not commute."""
    variable, order = expr.args[1]
    taken = set().union(expr.free_symbols, *(new.free_symbols for new in values.values()))
    others = set().union(*(new.free_symbols for old, new in values.items() if old != variable))
    if variable not in values and variable not in others:
        return rebuild(expr, [substitute(arg, values) for arg in expr.args])
    point = values.get(variable, variable)
    plain = point.is_Symbol and point not in others | (expr.free_symbols - {variable})
    inner = point if plain else fresh_symbol(variable, taken) if variable in others else variable
    body = substitute(expr.args[0], {**values, variable: inner})
    derivative = node(sp.Derivative, body, sp.Tuple(inner, substitute(order, values)))
    return derivative if plain else node(sp.Subs, derivative, sp.Tuple(inner), sp.Tuple(point))


def fresh_symbol(like: sp.Symbol, taken: set[sp.Symbol]) -> sp.Symbol:
    """A readable symbol that resembles ``like`` and whose name no symbol in ``taken`` has."""
    names = {symbol.name for symbol in taken}
    letters = "kjmir" if like.name in "kjmirn" else "uvwyx"
    candidates = (*letters, *(f"{letters[0]}_{index}" for index in range(1, len(names) + 2)))
    return sp.Symbol(next(name for name in candidates if name not in names), **like.assumptions0)
