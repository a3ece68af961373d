"""The names that can be called, and the trees that they build. No grammar is known here.

An argument is an expression, a statement, a tuple of arguments, a function (a ``Lambda`` node) or a
direction (a string). Each builder checks the kinds it gets.
"""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from symqueue import functions as table
from symqueue.claims import declared as declared_text
from symqueue.claims import matrices, relations
from symqueue.claims.errors import InputError
from symqueue.claims.operators import OPERATORS, Operator
from symqueue.claims.probability import AVERAGES, DECLARATIONS, Indicator
from symqueue.claims.relations import Op, Relation, Statement
from symqueue.claims.trees import function_symbol, node, real_symbol
from symqueue.functions.hypergeometric import HYPER
from symqueue.parse.arithmetic import power, quotient

MAX_LIMITS = 10
ANY_ARITY = -1  # of a declared function whose calls say how many arguments it has


def expression(value: Any) -> sp.Expr:
    """``value``, if it is an expression."""
    if isinstance(value, sp.Expr) and not isinstance(value, sp.Lambda):
        return value
    raise InputError(f"expected an expression, found {_kind(value)}")


def statement(value: Any) -> Statement:
    """``value``, if it is a statement."""
    if isinstance(value, Statement):
        return value
    raise InputError(f"expected a statement with a comparison such as =, < or >=, found {_kind(value)}")


def variable(value: Any) -> sp.Symbol:
    """``value``, if it can be the variable of a sum, integral, limit or derivative."""
    if isinstance(value, sp.Symbol):
        return value
    found = "a constant" if isinstance(value, sp.Atom) else _kind(value)
    raise InputError(f"expected the name of a variable, found {found}")


def _kind(value: Any) -> str:
    if isinstance(value, Statement):
        return "a statement"
    if isinstance(value, sp.Lambda):
        return "a function without its argument"
    if isinstance(value, tuple):
        return "a list in parentheses"
    return "a direction" if isinstance(value, str) else "an expression"


@dataclass(frozen=True)
class Signature:
    """A builder and how many arguments it takes. ``most`` is None for any number."""

    build: Callable[..., sp.Expr | Statement]
    least: int = 1
    most: int | None = 1
    usage: str = ""


def _of_expressions(build: Callable[..., Any], least: int = 1, most: int | None = 1) -> Signature:
    return Signature(lambda *args: build(*map(expression, args)), least, most)


def _plain(kind: type[sp.Basic], least: int = 1, most: int | None = 1) -> Signature:
    return _of_expressions(partial(node, kind), least, most)


def _over_limits(kind: type[sp.Basic], body: Any, *limits: Any) -> sp.Expr:
    result = expression(body)
    for limit in limits:
        if kind is sp.Integral and isinstance(limit, sp.Symbol):
            raise InputError(
                "an indefinite integral has no single value; give its limits, as Integral(f, (x, a, b))"
            )
        if not isinstance(limit, tuple) or len(limit) != 3:
            raise InputError(f"the limits of {kind.__name__} are written (variable, lower, upper)")
        result = node(kind, result, sp.Tuple(variable(limit[0]), *map(expression, limit[1:])))
    return result


def _derivative(body: Any, *rest: Any) -> sp.Expr:
    result, pending = expression(body), list(rest)
    while pending:
        item = pending.pop(0)
        if isinstance(item, tuple) and len(item) == 2:
            item, order = item
        else:
            order = pending.pop(0) if pending and isinstance(pending[0], sp.Number) else sp.S.One
        if expression(order).is_Number and not (order.is_Integer and order.p >= 0):
            raise InputError("the order of a derivative is a whole number, 0 or more")
        result = node(sp.Derivative, result, sp.Tuple(variable(item), order))
    return result


def _subs(body: Any, name: Any, point: Any) -> sp.Expr:
    return node(sp.Subs, expression(body), sp.Tuple(variable(name)), sp.Tuple(expression(point)))


def _limit(body: Any, name: Any, point: Any, direction: Any = "+-") -> sp.Expr:
    if direction not in ("+", "-", "+-"):
        raise InputError("the direction of a limit is '+', '-' or '+-'")
    side = "-" if point is sp.oo else "+" if point is sp.S.NegativeInfinity else direction
    return node(sp.Limit, expression(body), variable(name), expression(point), sp.Symbol(side))


def _condition(test: Statement) -> sp.Basic:
    try:
        return declared_text.as_condition(test)
    except TypeError:
        raise InputError("a condition of Piecewise is made of comparisons, 'and', 'or' and 'not'") from None


def event(value: Any) -> sp.Basic:
    """``value``, if it is an event, as an undecided Boolean."""
    if not isinstance(value, Statement):
        raise InputError(f"expected an event such as X > t, found {_kind(value)}")
    try:
        return declared_text.as_condition(value)
    except TypeError:
        raise InputError("an event is made of comparisons, 'and', 'or' and 'not'") from None


def _piecewise(*pieces: Any) -> sp.Expr:
    if not all(isinstance(piece, tuple) and len(piece) == 2 for piece in pieces):
        raise InputError("each piece of Piecewise is written (value, condition)")
    pairs = (node(ExprCondPair, expression(value), _condition(statement(test))) for value, test in pieces)
    return node(sp.Piecewise, *pairs)


def _operator(kind: type[Operator]) -> Signature:
    def build(*args: Any) -> sp.Expr:
        if not all(isinstance(arg, sp.Lambda) for arg in args[: kind.functions]):
            raise InputError(
                f"in {usage}, {' and '.join(kind.parameters[: kind.functions])} must be given as a function: "
                "a declared function's name, or t -> exp(-t)"
            )
        return node(kind, *args[: kind.functions], *map(expression, args[kind.functions :]))

    usage = f"{kind.__name__}({', '.join(kind.parameters)})"
    return Signature(build, len(kind.parameters), len(kind.parameters), usage)


def _matrix(*rows: Any) -> sp.Expr:
    entries = (row if isinstance(row, tuple) else (row,) for row in rows)
    return node(matrices.Matrix, *(sp.Tuple(*map(expression, row)) for row in entries))


def _comparison(op: Op) -> Signature:
    return _of_expressions(lambda lhs, rhs: Relation(lhs, op, rhs), 2, 2)


def _connective(kind: type[relations.Connective], least: int, most: int | None) -> Signature:
    return Signature(lambda *parts: kind(tuple(map(statement, parts))), least, most)


def _declared() -> dict[str, Signature]:
    """A signature for each name in the table, which may stand there with several numbers of arguments."""
    forms: dict[str, dict[int, tuple[str, Callable[..., sp.Expr]]]] = {}
    for entry in table.FUNCTIONS:
        forms.setdefault(entry.name, {})[len(entry.names)] = entry.parameters, partial(node, entry.kind)
    for name, parameters, *_ in table.SHORTHANDS.values():
        forms.setdefault(name, {})[len(parameters.split())] = parameters, partial(_written_out, name)
    variadic = {entry.name for entry in table.FUNCTIONS if entry.variadic}

    def of_name(name: str) -> Signature:
        least, most = min(forms[name]), max(forms[name])
        usage = f"{name}({', '.join(forms[name][most][0].split())})" if least > 2 else ""

        def build(*args: Any) -> sp.Expr:
            return forms[name][min(len(args), most)][1](*map(expression, args))

        return Signature(build, least, None if name in variadic else most, usage)

    return {name: of_name(name) for name in forms}


def _written_out(name: str, *args: sp.Expr) -> sp.Expr:
    return declared_text.written_out(name, args)


def _hyper(upper: Any, lower: Any, x: Any) -> sp.Expr:
    above, below = (part if isinstance(part, tuple) else (part,) for part in (upper, lower))
    if (kind := HYPER.get((len(above), len(below)))) is None:
        known = " and ".join(f"{p}F{q}" for p, q in HYPER)
        raise InputError(f"of the hypergeometric functions {known} are known, not {len(above)}F{len(below)}")
    return node(kind, *map(expression, (*above, *below, x)))


_OF_MATRICES = "Identity Ones Diag Transpose Det Trace SpectralRadius"

FUNCTIONS: dict[str, Signature] = {
    **_declared(),
    "hyper": Signature(_hyper, 3, 3, "hyper((a, b), (c,), x)"),
    "root": _of_expressions(lambda x, n: power(x, quotient(sp.S.One, n)), 2, 2),
    "Pow": _of_expressions(power, 2, 2),
    "Rational": _of_expressions(quotient, 2, 2),
    "Sum": Signature(partial(_over_limits, sp.Sum), 2, 1 + MAX_LIMITS, "Sum(f, (n, a, b))"),
    "Product": Signature(partial(_over_limits, sp.Product), 2, 1 + MAX_LIMITS, "Product(f, (n, a, b))"),
    "Integral": Signature(partial(_over_limits, sp.Integral), 2, 1 + MAX_LIMITS, "Integral(f, (x, a, b))"),
    "Derivative": Signature(_derivative, 2, 1 + MAX_LIMITS, "Derivative(f, x) or Derivative(f, (x, n))"),
    "Subs": Signature(_subs, 3, 3, "Subs(f, x, a)"),
    "Limit": Signature(_limit, 3, 4, "Limit(f, x, a) or Limit(f, x, a, '+')"),
    "Piecewise": Signature(_piecewise, 1, None, "Piecewise((value, condition), (value, True))"),
    **{kind.__name__: _operator(kind) for kind in OPERATORS},
    **{name: _plain(getattr(matrices, name)) for name in _OF_MATRICES.split()},
    "Indicator": Signature(lambda test: node(Indicator, event(test))),
    "Inverse": _of_expressions(matrices.inverse),
    "Matrix": Signature(_matrix, 1, None, "Matrix((a, b), (c, d))"),
    "Eq": _comparison("="),
    "Ne": _comparison("!="),
    "Lt": _comparison("<"),
    "Le": _comparison("<="),
    "Gt": _comparison(">"),
    "Ge": _comparison(">="),
    "And": _connective(relations.And, 2, None),
    "Or": _connective(relations.Or, 2, None),
    "Not": _connective(relations.Not, 1, 1),
    "Implies": _connective(relations.Implies, 2, 2),
    "Equivalent": _connective(relations.Iff, 2, None),
}

ALIASES = {
    **{alias: entry.name for entry in table.FUNCTIONS for alias in entry.aliases.split()},
    "diff": "Derivative",
    "integrate": "Integral",
    "limit": "Limit",
    "summation": "Sum",
    **{name.lower(): name for name in ("Diag", "Det", "Trace", "Transpose")},
}


def signature(name: str, declared: Mapping[str, int]) -> Signature:
    """What calling ``name`` means. A declared function hides a built-in one."""
    if name in declared:
        count = declared[name]
        return _plain(function_symbol(name), *((1, None) if count == ANY_ARITY else (count, count)))
    if (found := FUNCTIONS.get(ALIASES.get(name, name))) is not None:
        return found
    known = {
        other.lower(): other
        for other in (*FUNCTIONS, *ALIASES, *AVERAGES, *DECLARATIONS, *declared)
        if len(other) > 1 or other in declared
    }
    known |= {"pr": "P", "prob": "P", "probability": "P", "mean": "E", "expectation": "E"}
    known |= {"variance": "Var", "covariance": "Cov"}
    near = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.75)
    advice = f"did you mean {known[near[0]]}? For" if near else "for"
    raise InputError(
        f"unknown function {name!r}; {advice} a product write {name}*(...), "
        f"and for an arbitrary function assume Function({name})"
    )


def call(name: str, args: Sequence[Any], declared: Mapping[str, int]) -> sp.Expr | Statement:
    """The tree for ``name(*args)``."""
    found = signature(name, declared)
    if len(args) < found.least or (found.most is not None and len(args) > found.most):
        if found.most is None:
            count = f"{found.least} or more arguments"
        elif found.most == found.least:
            count = f"{found.least} argument{'s' * (found.least != 1)}"
        else:
            count = f"{found.least} to {found.most} arguments"
        usage = f"; write {found.usage}" if found.usage else ""
        raise InputError(f"{name} takes {count}, not {len(args)}{usage}")
    return found.build(*args)


def named_function(name: str, declared: Mapping[str, int]) -> sp.Lambda:
    """The function ``t -> name(t)``, as an operator takes it."""
    t = real_symbol("t")
    return node(sp.Lambda, sp.Tuple(t), call(name, [t], declared))
