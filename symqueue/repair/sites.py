"""The places in a statement where an edit can be made, and tidy ways to write one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.relations import Statement
from symqueue.claims.trees import binding, node, outer_arguments, rebind, rebuild

ZERO, ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Site:
    """A subexpression. ``put`` gives the whole statement with something else in its place."""

    expr: sp.Expr
    put: Callable[[sp.Expr], Statement]
    above: tuple[sp.Expr, ...] = ()
    bound: tuple[sp.Symbol, ...] = ()
    is_limit: bool = False

    @property
    def parent(self) -> sp.Expr | None:
        return self.above[-1] if self.above else None


def sites(statement: Statement) -> list[Site]:
    """Every site, later sides first: a slip is more often in the result than in what it came from."""

    def side(index: int, expr: sp.Expr) -> Site:
        def put(new: sp.Expr) -> Statement:
            sides = iter(replaced(tuple(statement.expressions()), index, new))
            return statement.map(lambda _: next(sides))

        return Site(expr, put)

    roots = [side(index, expr) for index, expr in enumerate(statement.expressions())]
    return [site for root in reversed(roots) for site in _within(root)]


def _within(site: Site) -> Iterator[Site]:
    yield site
    expr, binder = site.expr, binding(site.expr)
    parts = (binder[1], *outer_arguments(expr)) if binder else expr.args

    def child(index: int) -> Site:
        def put(new: sp.Expr) -> Statement:
            args = replaced(parts, index, new)
            if binder:
                return site.put(rebind(expr, binder[0], args[0], args[1:]))
            if expr.is_Mul and new == 1:
                return site.put(product(args))
            if expr.is_Add and (new == 0 or new.is_Add):
                return site.put(total(args))
            return site.put(power(*args) if expr.is_Pow else rebuild(expr, args))

        bound = (*site.bound, binder[0]) if binder and not index else site.bound
        return Site(parts[index], put, (*site.above, expr), bound, bool(binder and index))

    for index, part in enumerate(parts):
        if isinstance(expr, Term) and not index:
            continue  # the name of a sequence is no number
        if isinstance(part, sp.Expr):
            yield from _within(child(index))
        elif isinstance(expr, sp.Piecewise):
            yield from _within(_branch(site, index))


def _branch(site: Site, index: int) -> Site:
    pair = site.expr.args[index]

    def put(new: sp.Expr) -> Statement:
        changed = rebuild(pair, (new, pair.args[1]))
        return site.put(rebuild(site.expr, replaced(site.expr.args, index, changed)))

    return Site(pair.args[0], put, (*site.above, site.expr), site.bound)


def replaced(items: Sequence[sp.Expr], index: int, *new: sp.Expr) -> tuple[sp.Expr, ...]:
    return (*items[:index], *new, *items[index + 1 :])


def flat(kind: type[sp.Basic], items: Iterable[sp.Expr]) -> list[sp.Expr]:
    return [part for item in items for part in (flat(kind, item.args) if type(item) is kind else [item])]


def total(terms: Iterable[sp.Expr]) -> sp.Expr:
    kept = [term for term in flat(sp.Add, terms) if term != 0]
    return node(sp.Add, *kept) if len(kept) > 1 else (*kept, ZERO)[0]


def product(factors: Iterable[sp.Expr]) -> sp.Expr:
    """The factors in their order, with their numbers gathered in front or below the bar."""
    parts = flat(sp.Mul, factors)
    coefficient = sp.Mul(*(part for part in parts if part.is_Rational))
    kept = [part for part in parts if not part.is_Rational]
    if kept and coefficient.q > 1 and not parts[0].is_Rational:
        kept.append(power(sp.Integer(coefficient.q), -ONE))
        coefficient = sp.Integer(coefficient.p)
    kept = [coefficient] * (coefficient != 1) + kept
    return node(sp.Mul, *kept) if len(kept) > 1 else (*kept, ONE)[0]


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return base if exponent == 1 else node(sp.Pow, base, exponent)


def negative(expr: sp.Expr) -> sp.Expr:
    return product((-ONE, expr))


def is_divisor(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.args[1] == -1)


def inverse(expr: sp.Expr) -> sp.Expr:
    if expr.is_Rational and expr != 0:
        return 1 / expr
    return expr.args[0] if is_divisor(expr) else power(expr, -ONE)


def shifted(expr: sp.Expr, step: sp.Expr) -> sp.Expr:
    """``expr + step``, with a constant that it has already taking up the step."""
    terms = flat(sp.Add, [expr])
    for index, term in enumerate(terms):
        if (constant := product([term])).is_Rational:
            return total(replaced(terms, index, constant + step))
    return total((expr, step))


def size(expr: sp.Basic) -> int:
    return 1 + sum(map(size, expr.args))


def shape(expr: sp.Basic) -> str:
    """What is the same for two ways to order and bracket the same sums and products."""
    if expr.is_Add or expr.is_Mul:
        expr = (total if expr.is_Add else product)(expr.args)
    parts = [shape(arg) for arg in expr.args]
    if not parts:
        return str(expr)
    return f"{type(expr).__name__}({','.join(sorted(parts) if expr.is_Add or expr.is_Mul else parts)})"


def signed_shape(expr: sp.Expr) -> tuple[int, str]:
    """A sign, and what is the same however the minus signs are spread over brackets and factors."""
    if expr.is_Rational:
        return -1 if expr < 0 else 1, str(abs(expr))
    if expr.is_Add:
        terms = sorted((text, sign) for sign, text in map(signed_shape, flat(sp.Add, expr.args)))
        return terms[0][1], "(" + ",".join(f"{sign * terms[0][1]}:{text}" for text, sign in terms) + ")"
    if expr.is_Mul:
        factors = [signed_shape(part) for part in flat(sp.Mul, expr.args)]
        return math.prod(sign for sign, _ in factors), "*".join(
            sorted(text for _, text in factors if text != "1")
        )
    if expr.is_Pow and expr.args[1].is_Integer:
        sign, text = signed_shape(expr.args[0])
        return sign if expr.args[1] % 2 else 1, f"({text})^{expr.args[1]}"
    parts = ",".join(
        "{}:{}".format(*signed_shape(arg)) if isinstance(arg, sp.Expr) else shape(arg) for arg in expr.args
    )
    return 1, f"{type(expr).__name__}({parts})" if parts else str(expr)


def cancellations(statement: Statement) -> int:
    """How many terms stand beside their negatives, and factors beside their inverses."""
    count = 0
    for expr in (site.expr for site in sites(statement) if site.expr.is_Add or site.expr.is_Mul):
        undo = negative if expr.is_Add else inverse
        parts = flat(type(expr), expr.args)
        shapes = set(map(shape, parts))
        undone = (flat(type(expr), [undo(part)]) for part in parts if not part.is_Rational)
        count += sum(all(shape(piece) in shapes for piece in pieces) for pieces in undone)
    return count
