"""Assumptions under which a refuted statement seems to hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import sympy as sp

from symqueue.claims.relations import And, Iff, Implies, Op, Relation, Statement
from symqueue.claims.trees import node, substitute
from symqueue.repair.screen import Screen
from symqueue.repair.sites import ONE, ZERO, sites, size

_BOUNDS: tuple[tuple[Op, int], ...] = (
    *(
        (">=", 0),
        (">", 0),
        ("<=", 1),
        ("<", 1),
        (">=", 1),
        (">", 1),
        ("<=", 0),
        ("<", 0),
        (">=", -1),
        (">", -1),
    ),
    *(("!=", 0), ("!=", 1), (">=", 2), (">=", 3), (">=", 4), (">=", 5)),
)


def conditional(statement: Statement, symbols: Sequence[sp.Symbol], screen: Screen) -> Iterator[Statement]:
    """``condition => statement``, the condition that keeps most of the domain first."""
    everywhere = range(len(screen.points))
    truths = [screen.holds(statement, at) for at in everywhere]
    good = {at for at in everywhere if truths[at] and at}
    bad = {0} | {at for at in everywhere if truths[at] is False}
    if len(good) < 3 or isinstance(statement, Iff):
        return

    def moving(points: set[int]) -> set[sp.Symbol]:
        return {x for x in screen.points[0] if len({screen.points[at][x] for at in points}) > 2}

    free, found = moving(set(everywhere)), []
    for condition in _conditions(statement, symbols):
        kept = {at for at in everywhere if screen.holds(condition, at)}
        roomy = len(kept & good) > 2 and moving(kept & good) == free
        if roomy and not kept & bad and _holds_on_edge(statement, condition, screen, min(kept & good)):
            found.append((-len(kept & good), condition))
    yield from (Implies((condition, statement)) for _, condition in sorted(found, key=lambda item: item[0]))


def _holds_on_edge(statement: Statement, condition: Statement, screen: Screen, at: int) -> bool:
    """``r <= 1`` would be true of a series whose sum has no value at 1, and yet mislead."""
    if not isinstance(condition, Relation) or condition.op not in ("<=", ">="):
        return True
    if not condition.lhs.is_Symbol:
        return False
    return bool(
        screen.holds(statement.map(lambda side: substitute(side, {condition.lhs: condition.rhs})), at)
    )


def _conditions(statement: Statement, symbols: Sequence[sp.Symbol]) -> Iterator[Statement]:
    """Bounds on symbols, and on the bases and arguments that decide a sign or a convergence."""
    inner = (
        site.expr
        for site in sites(statement)
        if isinstance(site.parent, sp.Pow | sp.Function)
        and site.expr.free_symbols
        and site.expr.free_symbols <= set(symbols) - set(site.bound)
        and size(site.expr) < 9
    )
    subjects = list(dict.fromkeys((*symbols, *inner)))[:16]
    for x in subjects:
        yield from (Relation(x, op, sp.Integer(bound)) for op, bound in _BOUNDS)
        yield Relation(node(sp.Abs, x), "<", ONE)
        yield And((Relation(x, ">=", ZERO), Relation(x, "<=", ONE)))
    for x, y in permutations(symbols[:6], 2):
        yield from (Relation(x, "<=", y), Relation(x, "<", y))
    for x, y in combinations(symbols[:6], 2):
        yield And((Relation(x, ">=", ZERO), Relation(y, ">=", ZERO)))
        yield And((Relation(x, ">", ZERO), Relation(y, ">", ZERO)))
