"""Statements that are one edit away, in rounds from the smallest edits to the largest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.relations import Chain, Connective, Op, Relation, Statement
from symqueue.claims.trees import node
from symqueue.repair import probability
from symqueue.repair.brackets import brackets
from symqueue.repair.screen import Screen
from symqueue.repair.sites import (
    ONE,
    ZERO,
    Site,
    flat,
    inverse,
    is_divisor,
    negative,
    power,
    product,
    shifted,
    sites,
    size,
    total,
)

Round = Callable[[], Iterator[Statement]]

_RELATIONS: dict[Op, tuple[Op, ...]] = {
    "=": ("<=", ">="),
    "!=": ("=",),
    "<": ("<=", ">", ">="),
    ">": (">=", "<", "<="),
    "<=": (">=",),
    ">=": ("<=",),
}
_PARTNERS = (
    (sp.sin, sp.cos),
    (sp.sinh, sp.cosh),
    (sp.Min, sp.Max),
    (sp.floor, sp.ceiling),
    (sp.gamma, sp.factorial),
)
_PIECES = 16  # subexpressions that are tried as a missing factor or term


def relations(statement: Statement) -> Iterator[Statement]:
    """The statement with one relation weakened or turned round."""
    if isinstance(statement, Relation):
        yield from (replace(statement, op=op) for op in _RELATIONS[statement.op])
    elif isinstance(statement, Chain):
        ops = statement.ops
        for i, old in enumerate(ops):
            yield from (replace(statement, ops=(*ops[:i], op, *ops[i + 1 :])) for op in _RELATIONS[old])
    elif isinstance(statement, Connective) and statement.parts:
        *rest, last = statement.parts
        yield from (replace(statement, parts=(*rest, new)) for new in relations(last))


class Edits:
    """``symbols`` may be written in. With a ``screen``, constants are fitted at its point ``at``.

    ``pieces`` are further terms that may be missing.
    """

    def __init__(
        self,
        statement: Statement,
        symbols: Sequence[sp.Symbol],
        screen: Screen | None = None,
        at: int = 0,
        pieces: Sequence[sp.Expr] = (),
    ) -> None:
        self._statement, self._symbols, self._screen, self._at = statement, symbols, screen, at
        self._sites, self._more = sites(statement), pieces

    def slips(self) -> list[Round]:
        """Edits that change or remove something written."""
        groups = (
            (signs, numbers, probability.edits),
            (self._swaps, factorials, fractions, brackets, removals),
        )
        return [partial(self._everywhere, *group) for group in groups]

    def omissions(self) -> list[Round]:
        """Edits that fit a constant or add something. They only suit equations."""
        return [partial(self._everywhere, self._fitted, self._insertions), self._discrepancy]

    def _everywhere(self, *kinds: Callable[[Site], Iterator[sp.Expr]]) -> Iterator[Statement]:
        """Sites inside sums and integrals go last, since only so many of those can be evaluated."""
        for inside in (False, True):
            for kind in kinds:
                for site in self._sites:
                    if bool(site.bound) == inside:
                        yield from (site.put(new) for new in kind(site) if not annuls(site, new))

    def _swaps(self, site: Site) -> Iterator[sp.Expr]:
        expr = site.expr
        if isinstance(site.parent, Term) and expr in site.bound:
            yield from (index for index in site.bound if index != expr)
        elif expr.is_Symbol or (site.is_limit and not expr.args):
            yield from (symbol for symbol in (*site.bound, *self._symbols) if symbol != expr)
        yield from operations(site)

    def _fit(self, site: Site, write: Callable[[sp.Expr], sp.Expr], start: float) -> Iterator[sp.Expr]:
        screen = self._screen
        if screen and (constant := screen.fit(lambda value: site.put(write(value)), start, self._at)):
            yield write(constant)

    def _fitted(self, site: Site) -> Iterator[sp.Expr]:
        expr, parent = site.expr, site.parent
        if is_operator(site) or (site.is_limit and not isinstance(parent, sp.Integral)):
            return
        if expr.is_Rational:
            yield from self._fit(site, lambda value: value, float(expr))
        elif not site.bound and not is_divisor(expr):
            if parent is None or not parent.is_Mul:
                yield from self._fit(site, lambda value: product((value, expr)), 1)
            if parent is None or not parent.is_Add:
                yield from self._fit(site, partial(shifted, expr), 0)

    def _insertions(self, site: Site) -> Iterator[sp.Expr]:
        expr, parent = site.expr, site.parent
        if is_operator(site) or is_divisor(expr) or site.is_limit:
            return
        pieces = [*site.bound, *self._symbols] if site.bound else self._pieces()
        for piece in pieces:
            if parent is None or not parent.is_Mul:
                yield product((piece, expr))
                yield product((expr, inverse(piece)))
            if parent is None or not (parent.is_Add or site.bound):
                yield total((expr, piece))
                yield total((expr, negative(piece)))
            if parent is None:
                yield from self._multiples(site, piece)
        for index in site.bound:
            if parent is not None and isinstance(parent, sp.Sum):
                yield product((power(-ONE, index), expr))
                yield product((expr, inverse(node(sp.factorial, index))))

    def _multiples(self, site: Site, piece: sp.Expr) -> Iterator[sp.Expr]:
        yield from self._fit(site, lambda value: total((site.expr, product((value, piece)))), 1)

    def _pieces(self) -> list[sp.Expr]:
        parts = (site.expr for site in self._sites if site.parent is not None and not site.bound)
        small = (part for part in parts if part.free_symbols and size(part) < 9 and not is_divisor(part))
        return list(dict.fromkeys((*self._more, *self._symbols, *sorted(small, key=size), sp.pi)))[:_PIECES]

    def _discrepancy(self) -> Iterator[Statement]:
        """The ratio or difference of the sides, if it is so small that it amends a side, not replaces it."""
        statement = self._statement
        if not isinstance(statement, Relation) or size(statement.lhs) + size(statement.rhs) > 80:
            return
        if any(
            site.bound or site.expr.is_Pow and site.expr.args[1].is_Rational and abs(site.expr.args[1]) > 12
            for site in self._sites
        ):
            return
        left, right = (side.doit() for side in statement.expressions())
        limit = min(size(statement.lhs), size(statement.rhs) + 2, 12)
        for gap, join in ((left / right, product), (left - right, total)):
            if size(gap := sp.factor(gap)) < limit:
                yield replace(statement, rhs=join((statement.rhs, gap)))


def annuls(site: Site, new: sp.Expr) -> bool:
    """A factor, base or exponent of 0 wipes out what the author wrote."""
    return bool(new == 0 and site.parent is not None and (site.parent.is_Mul or site.parent.is_Pow))


def is_operator(site: Site) -> bool:
    """The -1 by which a subtraction or a division is held was not written as a number."""
    return bool(
        site.expr == -1 and site.parent is not None and (site.parent.is_Mul or is_divisor(site.parent))
    )


def signs(site: Site) -> Iterator[sp.Expr]:
    # The sign of a factor or a divisor is that of its term, and is changed there.
    inner = site.parent is not None and (site.parent.is_Mul or is_divisor(site.parent))
    if site.expr != 0 and not is_operator(site) and not inner:
        yield negative(site.expr)
    if site.expr.is_Add and len(site.expr.args) == 2 and site.parent is not None and site.parent.is_Mul:
        yield total(map(negative, reversed(site.expr.args)))


def numbers(site: Site) -> Iterator[sp.Expr]:
    """Constants, exponents and limits."""
    expr, parent = site.expr, site.parent
    exponent = isinstance(parent, sp.exp) or (parent is not None and parent.is_Pow and parent.args[1] is expr)
    if expr.is_Rational:
        near = (expr + 1, expr - 1, expr.limit_denominator(12), 2 * expr, expr / 2, expr + 2, expr - 2)
        if not is_operator(site):
            yield from (
                value
                for value in near
                if value.is_Integer or not (site.is_limit or exponent) or not expr.is_Integer
            )
        elif exponent and parent is not None and not parent.args[0].is_Rational:
            yield 2 * expr
    elif expr.is_Atom and expr.is_infinite:
        yield from (ZERO, ONE)
    elif site.is_limit or exponent or isinstance(parent, sp.factorial | sp.gamma | sp.binomial):
        yield from (shifted(expr, ONE), shifted(expr, -ONE))
    elif is_divisor(expr) and not (parent is not None and parent.is_Mul and parent.args[0] is not expr):
        yield product((sp.Integer(2), expr))  # the 1 of 1/x is not in the tree
    if site.is_limit:
        yield sp.oo


def operations(site: Site) -> Iterator[sp.Expr]:
    """A sum for a product, a function for its partner, or two operands exchanged."""
    expr = site.expr
    if (expr.is_Add or expr.is_Mul) and len(expr.args) == 2 and -ONE not in expr.args:
        yield (product if expr.is_Add else total)(expr.args)
    for pair in _PARTNERS:
        if type(expr) in pair:
            yield node(pair[type(expr) is pair[0]], *expr.args)
    if isinstance(expr, sp.Pow | sp.binomial) and not is_divisor(expr):
        yield node(type(expr), *reversed(expr.args))


def factorials(site: Site) -> Iterator[sp.Expr]:
    expr = site.expr
    if isinstance(expr, sp.factorial):
        yield expr.args[0]
    elif site.parent is not None and (site.parent.is_Mul or is_divisor(site.parent)):
        if expr.is_Symbol or (expr.is_Integer and expr > 2) or (expr.is_Add and size(expr) < 8):
            yield node(sp.factorial, expr)
    elif expr.is_Symbol and site.parent is None:
        yield node(sp.factorial, expr)


def fractions(site: Site) -> Iterator[sp.Expr]:
    """A fraction upside down, a factor on the wrong side of the bar, or a lost square."""
    expr, parent = site.expr, site.parent
    if is_operator(site) or expr == 0:
        return
    if expr.is_Mul:
        yield product(sorted(map(inverse, flat(sp.Mul, expr.args)), key=is_divisor))
    else:
        yield inverse(expr)
    if expr.free_symbols and not (expr.is_Pow or site.is_limit or parent is None or parent.is_Pow):
        yield power(expr, sp.Integer(2))


def removals(site: Site) -> Iterator[sp.Expr]:
    """A spurious factor, term or exponent."""
    if site.parent is not None and (site.parent.is_Add or site.parent.is_Mul):
        yield ZERO if site.parent.is_Add else ONE
    if site.expr.is_Pow and not is_divisor(site.expr):
        yield site.expr.args[0]
