"""Recognise a sum, product or integral as one that a declaration has for its function.

The parameters are guessed from the coefficients and exponents in like places. The zero test then confirms
the guess, and the facts the declared condition and domain.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

import sympy as sp

from symqueue.claims import declared
from symqueue.claims.domain import conditions
from symqueue.claims.relations import Relation, Statement, conjuncts
from symqueue.claims.trees import rebuild, substitute
from symqueue.functions import CONSTANTS, FUNCTIONS, Constant, Function
from symqueue.functions.schema import Group
from symqueue.prove.algebra.rules import NotFinite, Values, prepared, statement_at
from symqueue.prove.algebra.tidying import normalised
from symqueue.prove.algebra.zero import is_zero
from symqueue.prove.facts import Facts

MAX_GUESSES = 24
GROUPS: tuple[Group, ...] = ("series", "integrals", "multiplications", "identities")
INFINITE = (sp.oo, -sp.oo)
VARIABLE, TOTAL = sp.Dummy("v", real=True), sp.Dummy("total", real=True)

Places = dict[Hashable, list[sp.Expr]]


@dataclass(frozen=True)
class Representation:
    """``left`` is ``right``, in which ``TOTAL`` is the accumulation of ``body`` in ``VARIABLE``."""

    name: str
    left: sp.Expr
    right: sp.Expr
    condition: Statement
    body: sp.Expr
    lo: sp.Expr
    hi: sp.Expr
    symbols: frozenset[sp.Symbol]
    places: Places


@dataclass(frozen=True)
class Recognised:
    value: sp.Expr
    rule: str
    conditions: tuple[Statement, ...]


@cache
def _representations(kind: type) -> tuple[Representation, ...]:
    found = []
    owners: tuple[Function | Constant, ...] = (*FUNCTIONS, *CONSTANTS.values())
    for owner in owners:
        for fact in (fact for group in GROUPS for fact in declared.stated(owner, group)):
            totals = fact.relation.rhs.atoms(sp.Sum, sp.Product, sp.Integral)
            if fact.relation.op == "=" and len(totals) == 1 and isinstance(next(iter(totals)), kind):
                found.append(_read(owner.name, fact))
    return tuple(found)


def _read(name: str, fact: declared.Fact) -> Representation:
    """In symbols of its own, which no goal shares."""
    own = {symbol: sp.Dummy(symbol.name, real=True) for symbol in sorted(fact.relation.free_symbols, key=str)}
    (total,) = fact.relation.rhs.atoms(sp.Sum, sp.Product, sp.Integral)
    variable, *ends = total.args[1]
    body, (lo, hi) = prepared(total.args[0], {**own, variable: VARIABLE}), (prepared(e, own) for e in ends)
    right = prepared(_without(fact.relation.rhs, total), own)
    left, condition = substitute(fact.relation.lhs, own), fact.at(own).condition
    symbols = frozenset(own.values())
    return Representation(name, left, right, condition, body, lo, hi, symbols, _places(body, lo, hi))


def _without(tree: sp.Basic, total: sp.Basic) -> sp.Basic:
    if tree == total:
        return TOTAL
    return rebuild(tree, [_without(arg, total) for arg in tree.args]) if tree.has(total) else tree


def _outline(expr: sp.Expr) -> Hashable:
    """The form of ``expr`` in the variable, without its constants."""
    if not expr.has(VARIABLE):
        return 1
    if expr.is_Add or expr.is_Mul:
        parts = frozenset(map(_outline, expr.args)) - ({1} if expr.is_Mul else set())
        return next(iter(parts)) if len(parts) == 1 else (expr.func, parts)
    return (expr.func, *map(_outline, expr.args))


def _places(body: sp.Expr, lo: sp.Expr, hi: sp.Expr) -> Places:
    """The constants of an accumulation, by where they stand."""
    found: Places = defaultdict(list, {"lo": [lo], "hi": [hi]})

    def combination(where: Hashable, expr: sp.Expr) -> None:
        terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero, {sp.S.One: sp.S.Zero})
        for term in sp.Add.make_args(sp.expand_mul(expr, deep=False)):
            constant, core = term.as_independent(VARIABLE, as_Add=False) if term != 0 else (term, sp.S.One)
            terms[core] += constant
        for core, constant in terms.items():
            found[where, _outline(core)].append(constant)
            product(core)

    def product(expr: sp.Expr) -> None:
        for factor in (f for f in sp.Mul.make_args(expr) if f.has(VARIABLE) and f != VARIABLE):
            base, exponent = factor.as_base_exp()
            if base is sp.E:
                combination(sp.exp, exponent)
            elif not base.has(VARIABLE):
                found["ratio"].append(base)
            elif base.is_Add:
                combination(sp.Add, base)
            elif isinstance(base, sp.Function):
                for index, arg in enumerate(base.args):
                    if isinstance(arg, sp.Expr):
                        combination((base.func, index, exponent.could_extract_minus_sign()), arg)

    for factor in sp.Mul.make_args(body):
        if (base := factor.as_base_exp()[0]).has(VARIABLE):
            found["power", _outline(base)].append(factor.as_base_exp()[1])
    product(body)
    return dict(found)


def _guesses(places: list[tuple[Hashable, sp.Expr]], target: Places, values: Values) -> Iterator[Values]:
    """Solve, one after another, the places that hold a single unknown."""
    for where, written in places:
        unknown = written.free_symbols - values.keys() - {VARIABLE}
        if len(unknown) != 1 or written.has(VARIABLE):
            continue
        (symbol,) = unknown
        start, rest = written.as_independent(symbol, as_Add=True)
        slope, core = rest.as_independent(symbol, as_Add=False)
        base, power = core.as_base_exp()
        if base != symbol or power not in (1, -1, 2):
            continue
        taken = [other.xreplace(values) for place, other in places if place == where and other != written]
        offered = target.get(where, [])
        fresh = [given for given in offered if offered.count(given) > taken.count(given)]
        for given in dict.fromkeys(fresh or [sp.S.Zero]):
            size = (given - start.xreplace(values)) / slope.xreplace(values)
            value = size.base if power == 2 and size.is_Pow and size.exp == 2 else size ** (1 / power)
            if not value.has(VARIABLE, sp.zoo, sp.nan, sp.I, *INFINITE):
                yield from _guesses(places, target, {**values, symbol: value})
        return
    yield values


def _defined(expr: sp.Expr, facts: Facts) -> bool:
    return not expr.has(sp.zoo, sp.nan, sp.I) and all(map(facts.holds, conditions(expr)))


def recognised(
    kind: type, body: sp.Expr, x: sp.Symbol, lo: sp.Expr, hi: sp.Expr, facts: Facts
) -> Recognised | None:
    """The value of the ``Sum``, ``Product`` or ``Integral`` of a body defined on ``lo <= hi``."""
    for known in _representations(kind):
        shift = lo - known.lo if kind is not sp.Integral and (lo - known.lo).is_Integer else sp.S.Zero
        ends = lo - shift, hi - shift
        pairs = list(zip((known.lo, known.hi), ends, strict=True))
        if any(end in INFINITE if own.free_symbols else own != end for own, end in pairs):
            continue
        moved = body.xreplace({x: x + shift})
        target = _places(moved.xreplace({x: VARIABLE}), *ends)
        if not target.keys() - {("power", _outline(VARIABLE))} <= known.places.keys():
            continue
        order = sorted(known.places.items(), key=lambda pair: pair[0] not in target)
        places = [(where, part) for where, parts in order for part in parts]
        for values in islice(_guesses(places, target, {}), MAX_GUESSES):
            if known.symbols <= values.keys() and (
                found := _confirmed(kind, known, {**values, VARIABLE: x}, moved, ends, facts)
            ):
                return found
    return None


def _confirmed(
    kind: type,
    known: Representation,
    values: Values,
    body: sp.Expr,
    ends: tuple[sp.Expr, sp.Expr],
    facts: Facts,
) -> Recognised | None:
    x, strict = values[VARIABLE], kind is sp.Integral
    for own, end in zip((known.lo, known.hi), ends, strict=True):
        if own.free_symbols and not is_zero(own.xreplace(values) - end, facts):
            return None
    bounds = Relation(x, ">" if strict else ">=", ends[0]), Relation(x, "<" if strict else "<=", ends[1])
    inside = facts.assuming(*(bound for bound in bounds if bound.rhs not in INFINITE))
    model = known.body.xreplace(values)
    if model == 0 or model.has(sp.zoo, sp.nan, sp.I):
        return None
    scale = body / model
    scale = normalised(scale, inside) if scale.has(x) else scale
    if scale.has(x) or (kind is sp.Product and scale != 1) or not is_zero(body - scale * model, inside):
        return None
    needed = (*conjuncts(statement_at(known.condition, values)), *_domain(known.left, values))
    if not all(map(facts.holds, needed)) or not _defined(scale, facts):
        return None
    start, rest = sp.expand_mul(known.right, deep=False).as_independent(TOTAL, as_Add=True)
    slope, core = rest.as_independent(TOTAL, as_Add=False)
    try:
        value = scale * (prepared(known.left, values) - start.xreplace(values)) / slope.xreplace(values)
    except NotFinite:
        return None
    if core != TOTAL or not _defined(value, facts) or not facts.nonzero(slope.xreplace(values)):
        return None
    shown = tuple(condition for condition in needed if condition.free_symbols)
    return Recognised(value, f"a known {kind.__name__.lower()} for {known.name}", shown)


def _domain(left: sp.Expr, values: Values) -> Iterator[Statement]:
    return (statement_at(condition, values) for condition in conditions(left))
