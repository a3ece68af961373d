"""Which means are finite, given those that a statement writes."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symqueue.claims.probability import Expectation, Indicator, Term
from symqueue.claims.relations import MIRRORED, Relation
from symqueue.claims.trees import node
from symqueue.prove.probability import named_laws
from symqueue.prove.probability.setting import Setting
from symqueue.prove.probability.terms import BINDERS, evaluated, is_finite, put
from symqueue.prove.probability.variables import whole

NONE = sp.S.Zero


def finite(here: Setting, expr: sp.Expr) -> bool:
    """Whether ``expr`` is known to have a finite mean."""
    return bool(order(here, expr) >= 1) or _dominated(here, expr)


def order(here: Setting, expr: sp.Expr) -> sp.Expr:
    """A power p, as high as is known, for which the mean of |expr|^p is finite; oo if it is bounded."""
    if not here.sources(expr):
        return sp.oo
    if (key := ("order", expr)) not in here.memory:
        table = _table(here)
        here.memory[key] = max(table.get(_key(here, expr), NONE), _by_parts(here, expr))
    return here.memory[key]


def _key(here: Setting, expr: sp.Expr) -> sp.Expr:
    """Identically distributed terms have the same moments."""
    term, *others = here.sources(expr) or (None,)
    alike = isinstance(term, Term) and whole(term).name in here.variables.identical
    if term is not None and alike and not others and not expr.has(Expectation, *BINDERS):
        expr = put(expr, {term: node(Term, term.args[0], *(sp.S.One for _ in term.args[1:]))})
    return -expr if expr.could_extract_minus_sign() else expr


def _table(here: Setting) -> dict[sp.Expr, sp.Expr]:
    found = here.memory.get("table")
    if isinstance(found, dict):
        return found
    table: dict[sp.Expr, sp.Expr] = {}
    here.memory["table"] = table

    def enter(expr: sp.Expr, power: sp.Expr) -> None:
        for part, own in _cores(here, expr, power):
            table[_key(here, part)] = max(own, table.get(_key(here, part), NONE))

    for expr, power in here.existing:
        enter(expr, power)
    for total, power in [item for item in table.items() if item[0].is_Add]:
        for block in here.blocks(total.args):  # a sum of independent terms has a moment only if each has
            enter(sp.Add(*block), power)
        for term in total.args:
            enter(term, min(power, order(here, total - term)))
    for product, power in [item for item in table.items() if item[0].is_Mul]:
        for part in (sp.Mul(*block) for block in here.blocks(product.args)):
            if here.surely(Relation(product / part, "!=", NONE)):  # so too a product, unless it vanishes
                enter(part, power)
    for key in [key for key in here.memory if isinstance(key, tuple) and key[0] == "order"]:
        del here.memory[key]
    return table


def _cores(here: Setting, expr: sp.Expr, power: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """``expr``, and what is left of it without shifts, scales and powers."""
    if not here.sources(expr):
        return
    yield expr, power
    (shift, rest), (scale, core) = here.split(expr, sp.Add), here.split(expr, sp.Mul)
    if shift != 0:
        yield from _cores(here, rest, power)
    elif scale != 1 and here.compare(scale, "!="):
        yield from _cores(here, core, power)
    elif isinstance(expr, sp.Abs):
        yield from _cores(here, expr.args[0], power)
    elif expr.is_Pow and expr.exp.is_Rational and expr.exp > 0:
        yield from _cores(here, expr.base, power * expr.exp)


def _by_parts(here: Setting, expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, Indicator | sp.sin | sp.cos | sp.sign | sp.tanh | sp.atan | sp.erf):
        return sp.oo
    if isinstance(expr, sp.Add | sp.Max | sp.Min | sp.Abs | sp.floor | sp.ceiling):
        return min(order(here, arg) for arg in expr.args)
    if isinstance(expr, Expectation):  # Jensen's inequality
        return inner if (inner := order(here, expr.args[0])) >= 1 else NONE
    if expr.is_Mul:
        return _of_product(here, expr)
    if isinstance(expr, sp.Sum) and is_finite(expr):
        return _of_sum(here, expr)
    if isinstance(expr, sp.exp) and (power := _of_exponential(here, expr)) > 0:
        return power
    if expr.is_Pow and expr.exp.is_Rational and expr.exp > 0:
        return order(here, expr.base) / expr.exp
    if expr in here.sources(expr):
        bounded = all(any(True for _ in bounds(here, expr, ops)) for ops in (("<", "<="), (">", ">=")))
        return sp.oo if bounded else named_laws.order(here, expr)
    return sp.oo if here.compare(expr, "<=", 1) and here.compare(expr, ">=", -1) else NONE


def _inside(here: Setting, total: sp.Expr, index: sp.Symbol) -> Setting:
    there = here.assuming(*here.range_of(total, index))
    there.memory["table"] = _table(here)
    return there


def _of_sum(here: Setting, total: sp.Expr) -> sp.Expr:
    """Minkowski's inequality. If their number is random, the terms must be alike and independent of it."""
    index, body = here.opened(total)
    body, ends = evaluated(body), [evaluated(end) for end in total.args[1][1:]]
    each = order(_inside(here, total, index), body)
    if not (counts := here.variables.of_all(ends)):
        return each
    terms = frozenset(map(whole, here.sources(body)))
    if index in _key(here, body).free_symbols or not here.independent(counts, terms):
        return NONE
    return power if (power := min(each, *(order(here, end) for end in ends))) >= 1 else NONE


def _of_exponential(here: Setting, expr: sp.Expr) -> sp.Expr:
    """The exponential of a sum of independent terms is a product of independent factors."""
    scale, total = here.split(expr.args[0], sp.Mul)
    if not (isinstance(total, sp.Sum) and is_finite(total) and here.is_ordered(total)):
        return NONE
    index, body = here.opened(total, scale)
    term, *others = here.sources(body) or (None,)
    if (
        others
        or not isinstance(term, Term)
        or term.args[1:] != (index,)
        or here.variables.of_all(total.args[1][1:])
    ):
        return NONE
    if whole(term).name not in here.variables.termwise:
        return NONE
    return order(_inside(here, total, index), sp.exp(scale * evaluated(body)))


def _of_product(here: Setting, expr: sp.Expr) -> sp.Expr:
    """Hölder's inequality within a group of factors, and independence between groups."""
    factors = [factor for factor in expr.args if order(here, factor) is not sp.oo]
    if len(factors) < len(expr.args):
        random = here.split(expr, sp.Mul)[1]
        return max(order(here, sp.Mul(*factors)), _table(here).get(_key(here, random), NONE))
    if len(groups := here.blocks(factors)) > 1:
        return min(order(here, sp.Mul(*group)) for group in groups)
    orders = [order(here, factor) for factor in factors]
    return NONE if NONE in orders else 1 / sum(1 / item for item in orders)


def bounds(here: Setting, expr: sp.Expr, ops: tuple[str, ...]) -> Iterator[sp.Expr]:
    """The constants that a fact puts on one side of ``expr``."""
    for fact in here.known_of([expr]):
        if isinstance(fact, Relation):
            for lhs, op, rhs in ((fact.lhs, fact.op, fact.rhs), (fact.rhs, MIRRORED[fact.op], fact.lhs)):
                if here.sources(rhs) or rhs.has(sp.oo, -sp.oo):
                    continue
                if lhs == expr and op in (*ops, "="):
                    yield rhs
                elif isinstance(lhs, sp.Abs) and lhs.args[0] == expr and op in ("<", "<="):
                    yield rhs if "<" in ops else -rhs


def _dominated(here: Setting, expr: sp.Expr) -> bool:
    sizes = [node(sp.Abs, item) for item, power in _table(here).items() if power >= 1]
    sizes = [item for item in sizes if here.defined(Relation(item, ">=", NONE))]
    constants = [node(sp.Abs, x) for x in sp.ordered(expr.free_symbols) if not here.sources(x)]
    return bool(sizes) and here.compare(node(sp.Abs, expr), "<=", 4 * sp.Add(1, *sizes, *constants))
