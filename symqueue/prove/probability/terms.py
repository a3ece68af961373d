"""Small operations on terms that hold means and events, none of which lets SymPy decide an event."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache

import sympy as sp

from symqueue.claims.declared import as_condition
from symqueue.claims.operators import Operator
from symqueue.claims.probability import Average, Expectation, Indicator, Inert, Term
from symqueue.claims.relations import Statement, from_sympy
from symqueue.claims.trees import binding, node, rebuild

BINDERS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Subs, sp.Lambda, sp.Derivative, Operator)


def mean(integrand: sp.Expr, given: Iterable[sp.Basic] = ()) -> sp.Expr:
    return node(Expectation, integrand, sp.Tuple(*given))


def indicator(event: Statement) -> sp.Expr:
    return node(Indicator, as_condition(event))


def event_of(term: sp.Expr) -> Statement:
    return from_sympy(term.args[0])


@lru_cache(maxsize=20_000)
def evaluated(expr: sp.Basic) -> sp.Basic:
    """``expr`` with its arithmetic done. It is defined, and the same, wherever ``expr`` is."""
    if not expr.args or isinstance(expr, BINDERS):
        return expr
    args = [evaluated(arg) for arg in expr.args]
    if isinstance(expr, Inert | sp.Piecewise | sp.Max | sp.Min | sp.Abs) or not isinstance(expr, sp.Expr):
        return rebuild(expr, args)
    return expr.func(*args)


def replaced(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic | None]) -> sp.Basic:
    """``expr`` with the outermost parts for which ``change`` has a value replaced, and not evaluated."""
    if (new := change(expr)) is not None:
        return new
    return rebuild(expr, [replaced(arg, change) for arg in expr.args])


def put(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """``expr`` at these values of random variables, which do not reach into a mean or a binder."""

    def change(part: sp.Basic) -> sp.Basic | None:
        if part in values:
            return values[part]
        return part if isinstance(part, (Average, Term, *BINDERS)) else None

    return evaluated(replaced(expr, change))


def fixed(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """``expr`` with variables replaced everywhere but in a mean. No binder may bind one, or a value."""
    return replaced(expr, lambda part: part if isinstance(part, Average) else values.get(part))


def is_finite(expr: sp.Basic) -> bool:
    """Whether ``expr`` is a sum or product of finitely many terms."""
    return isinstance(expr, sp.Sum | sp.Product) and not expr.args[1].has(sp.oo, -sp.oo)


def has_means(statement: Statement) -> bool:
    return any(side.has(Average) for side in statement.expressions())


def outermost(expr: sp.Basic, kinds: type | tuple[type, ...]) -> Iterator[sp.Expr]:
    """The parts of these kinds that lie in no other such part, in no mean and under no binder."""
    if isinstance(expr, kinds):
        yield expr
    elif not isinstance(expr, (Average, *BINDERS)):
        for arg in expr.args:
            yield from outermost(arg, kinds)


def bound_symbols(expr: sp.Basic) -> set[sp.Symbol]:
    """The variables of the binders and derivatives in ``expr``."""
    found: set[sp.Symbol] = set().union(*map(bound_symbols, expr.args))
    if (bound := binding(expr)) is not None:
        found.add(bound[0])
    elif isinstance(expr, sp.Derivative):
        found.add(expr.args[1][0])
    return found


def sides(statements: Iterable[Statement]) -> list[sp.Expr]:
    return [side for item in statements for side in item.expressions()]
