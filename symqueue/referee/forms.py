"""What a link asserts: the meaning of rounding, of "approximately" and of "proportional to"."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.questions import Link
from symqueue.claims.relations import Relation
from symqueue.claims.trees import free_symbols, fresh_symbol, node, substitute
from symqueue.referee.trials import Support, Trial, Trials
from symqueue.referee.views import Formal, views
from symqueue.repair.sites import negative


def exact(left: sp.Expr, link: Link, right: sp.Expr) -> Relation:
    return Relation(left, "=" if link.sign == "approx" or link.sign == "propto" else link.sign, right)


def support(trials: Trials, relation: Relation, link: Link) -> Support:
    """For the ``exact`` relation, or for the first thing that holds of those that the link may mean."""
    found = trials.support(relation, link.cites)
    if found.holding or relation.op != "=":
        return found
    for form in _weaker(relation.lhs, link, relation.rhs):
        if (other := trials.support(form, link.cites)).holding and not _is_just_off(other.holding, form):
            return other
    if not found.failed and link.sign == "=" and not any(views(relation, False)):
        formal = trials.support(relation, link.cites, Formal())
        return formal if formal.holding or (formal.failed and not found.halves) else found
    seen = [trials.support(relation, link.cites, view) for view in views(relation, link.sign == "approx")]
    return next((other for other in seen if other.holding), (*seen, found)[0])


def _is_just_off(trial: Trial, form: Relation) -> bool:
    """Whether a decimal is off by exactly one unit, which the models do not tell from less."""
    return form.op == "<" and trial.models.compare(form.lhs, "=", form.rhs).is_true


def _weaker(left: sp.Expr, link: Link, right: sp.Expr) -> Iterator[Relation]:
    if link.sign == "propto":
        yield from _proportions(left, right)
    elif link.sign in ("=", "approx") and link.digits is not None:
        yield _within(left, right, sp.Rational(1, 10) ** link.digits)


def _within(left: sp.Expr, right: sp.Expr, error: sp.Expr) -> Relation:
    return Relation(node(sp.Abs, node(sp.Add, left, negative(right))), "<", error)


def _proportions(left: sp.Expr, right: sp.Expr) -> Iterator[Relation]:
    """The ratio is the same at two values of a symbol of both sides."""
    for x in sorted(free_symbols(left) & free_symbols(right), key=str):
        y = fresh_symbol(x, {*free_symbols(left), *free_symbols(right)})
        there = [substitute(side, {x: y}) for side in (left, right)]
        yield Relation(node(sp.Mul, left, there[1]), "=", node(sp.Mul, there[0], right))
