"""What sort of value each symbol takes, as far as the hypotheses and its places in the terms show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp

from symqueue import laws
from symqueue.claims.probability import (
    IID,
    Average,
    Constant,
    Expectation,
    HasLaw,
    Independent,
    Probability,
    Term,
    random_names,
)
from symqueue.claims.relations import MIRRORED, IsInteger, Relation, Statement
from symqueue.claims.trees import binding, free_symbols
from symqueue.referee.matching import subterms


@dataclass
class Kinds:
    """``lengths`` end a sum, and are whole too. ``independent`` are apart from all other random variables."""

    whole: set[sp.Symbol] = field(default_factory=set)
    lengths: set[sp.Symbol] = field(default_factory=set)
    bounds: dict[sp.Symbol, tuple[float, float]] = field(default_factory=dict)
    random: set[sp.Symbol] = field(default_factory=set)
    events: set[sp.Symbol] = field(default_factory=set)
    independent: list[sp.Symbol] = field(default_factory=list)
    sequences: set[sp.Symbol] = field(default_factory=set)
    identical: set[sp.Symbol] = field(default_factory=set)
    laws: dict[sp.Expr, laws.Member] = field(default_factory=dict)
    centred: set[sp.Symbol] = field(default_factory=set)  # their mean is 0
    impossible: list[sp.Basic] = field(default_factory=list)  # events


def kinds_of(exprs: Sequence[sp.Expr], statements: Sequence[Statement]) -> Kinds:
    exprs = [
        *exprs,
        *(side for item in statements if isinstance(item, Relation) for side in item.expressions()),
    ]
    parts = dict.fromkeys(part for expr in exprs for part in subterms(expr))
    kinds = Kinds(random=set(random_symbols(exprs, statements)))
    for part in parts:
        _place(part, kinds)
    for item in statements:
        _declare(item, kinds)
    others = (part for part in parts if part.is_Relational and not _is_event(part))
    kinds.events -= set().union(*map(free_symbols, others))
    kinds.whole |= kinds.lengths
    if not any(isinstance(part, Average) for part in parts):  # one outcome is as good as any
        kinds.random, kinds.independent = set(), []
    return kinds


def random_symbols(exprs: Sequence[sp.Expr], statements: Sequence[Statement]) -> frozenset[sp.Symbol]:
    """The declared ones, and those that an average is taken over if it has none: it hides their names."""
    found = set(random_names(statements))
    fixed = {name for item in statements if isinstance(item, Constant) for name in item.names}
    outside = set().union(*map(_outside, exprs))
    parts = dict.fromkeys(part for expr in exprs for part in subterms(expr))
    indices = {x for part in parts if isinstance(part, Term) for i in part.args[1:] for x in free_symbols(i)}
    bound = {binder[0] for binder in map(binding, parts) if binder}
    for average in (part for part in parts if isinstance(part, Average)):
        inside = free_symbols(average) - fixed - bound - indices
        capitals = {x for x in inside if x.name[0].isupper()}
        found |= {x for x in average.given if x.is_Symbol} | (capitals - outside)
        if not inside & found:
            found |= inside - outside or capitals
    return frozenset(found)


def _outside(expr: sp.Basic) -> frozenset[sp.Symbol]:
    if isinstance(expr, Average):
        return frozenset()
    return frozenset({expr}) if expr.is_Symbol else frozenset().union(*map(_outside, expr.args))


def _is_event(test: sp.Basic) -> bool:
    """An event A is written A = 1."""
    return isinstance(test, sp.Eq) and test.args[1] == 1 and isinstance(test.args[0], sp.Symbol | Term)


def _place(part: sp.Basic, kinds: Kinds) -> None:
    if isinstance(part, sp.Sum | sp.Product):
        kinds.whole.update(_summands(part.args[1][1]))
        kinds.lengths.update(list(_summands(part.args[1][2]))[:1])
        kinds.whole.update(_summands(part.args[1][2]))
    elif isinstance(part, Term):
        kinds.sequences.add(part.args[0])
        kinds.whole.update(x for index in part.args[1:] for x in _summands(index))
    elif isinstance(part, sp.factorial | sp.binomial | sp.Eq | sp.Ne):
        kinds.whole.update(x for arg in part.args for x in _summands(arg))
        if isinstance(part, sp.binomial):
            kinds.lengths.update(list(_summands(part.args[0]))[:1])
        elif _is_event(part):
            kinds.events.update(_summands(part.args[0]))
    elif isinstance(part, sp.Derivative):
        kinds.whole.update(_summands(part.args[1][1]))
    elif part.is_Pow and sp.Mul.make_args(part.args[0]) in ((-1,), (-1, 1)):
        kinds.whole.update(_summands(part.args[1]))


def _summands(expr: sp.Basic) -> Iterator[sp.Symbol]:
    """The symbols of a whole combination, such as n - 2k + 1."""
    if expr.is_Symbol or isinstance(expr, Term):
        yield expr if expr.is_Symbol else expr.args[0]
    elif expr.is_Add or (expr.is_Mul and sum(not arg.is_Integer for arg in expr.args) == 1):
        for arg in expr.args:
            yield from _summands(arg)


def _declare(item: Statement, kinds: Kinds) -> None:
    if isinstance(item, IsInteger):
        kinds.whole.update(_summands(item.expr))
    elif isinstance(item, Independent | IID):
        kinds.independent += [name for name in item.names if name not in kinds.independent]
        kinds.identical.update(item.names if isinstance(item, IID) else ())
    elif isinstance(item, HasLaw) and (law := laws.named(item)):
        kinds.laws[item.variable] = law
    elif isinstance(item, Relation) and isinstance(item.lhs, Probability) and (item.op, item.rhs) == ("=", 0):
        named = all(_is_event(x) and x.args[0].is_Symbol for x in subterms(item.lhs) if x.is_Relational)
        kinds.impossible += item.lhs.operands if named and not item.lhs.given else ()
    elif isinstance(item, Relation) and isinstance(item.lhs, Expectation) and (item.op, item.rhs) == ("=", 0):
        kinds.centred.update(_summands(item.lhs.args[0]))
    elif isinstance(item, Relation) and item.op not in ("=", "!="):
        for side, op, end in ((item.lhs, item.op, item.rhs), (item.rhs, MIRRORED[item.op], item.lhs)):
            if side.is_Symbol and all(part.is_Rational or part.is_Mul for part in subterms(end)):
                low, high = kinds.bounds.get(side, (-math.inf, math.inf))
                value = float(end) + {">": 1e-9, "<": -1e-9}.get(op, 0)
                kinds.bounds[side] = (max(low, value), high) if op[0] == ">" else (low, min(high, value))
