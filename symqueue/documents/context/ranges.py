"""The ranges of symbols: which ones conflict, and those that a reader takes for granted."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence, Set
from functools import lru_cache

import sympy as sp

from symqueue.claims.matrices import MatrixName
from symqueue.claims.probability import Average, Term
from symqueue.claims.relations import MIRRORED, IsInteger, Relation, Statement
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.context.terms import family, indices_in, name_of, names_in, terms_in

COORDINATES = frozenset("uvwxyz")  # these take either sign, as parameters seldom do
COUNTS = frozenset("nkmjiNKM")

_FRACTIONS = frozenset(("p", "q", "rho"))


def _value(expr: sp.Expr) -> float:
    """Plain arithmetic as a float, or nan."""
    try:
        if expr.is_Number or expr.is_NumberSymbol:
            return float(expr)
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
            return math.nan
        args = [_value(arg) for arg in expr.args]
        return sum(args) if expr.is_Add else math.prod(args) if expr.is_Mul else math.pow(*args)
    except (ArithmeticError, ValueError):
        return math.nan


@lru_cache(maxsize=4096)
def bounds(condition: Statement) -> tuple[sp.Symbol, float, float] | None:
    """The symbol and the ends of its range, if ``condition`` compares one, or its size, with a number."""
    if not isinstance(condition, Relation) or condition.op == "!=":
        return None
    for side, op, other in (
        (condition.lhs, condition.op, condition.rhs),
        (condition.rhs, MIRRORED[condition.op], condition.lhs),
    ):
        if (
            not isinstance(side, sp.Symbol | sp.Abs)
            or free_symbols(other)
            or math.isnan(end := _value(other))
        ):
            continue
        if side.is_Symbol:
            return side, end if op[0] != "<" else -math.inf, end if op[0] != ">" else math.inf
        if side.args[0].is_Symbol and op[0] == "<":
            return side.args[0], -end, end
    return None


def fits(condition: Statement, others: Iterable[Statement]) -> bool:
    """Whether ``condition`` leaves room beside ``others``, as far as their bounds and their form show."""
    own = bounds(condition)
    for other in others:
        if own and (theirs := bounds(other)) and theirs[0] == own[0]:
            low, high = max(own[1], theirs[1]), min(own[2], theirs[2])
            strict = any(isinstance(item, Relation) and item.op in "<>" for item in (condition, other))
            if low > high or (low == high and (strict or not (own[1] == own[2] or theirs[1] == theirs[2]))):
                return False
        elif isinstance(condition, Relation) and isinstance(other, Relation):
            if (condition.lhs, condition.rhs) == (other.rhs, other.lhs):
                other = Relation(other.rhs, MIRRORED[other.op], other.lhs)
            if (condition.lhs, condition.rhs) == (other.lhs, other.rhs) and condition.op[0] != other.op[0]:
                return False
    return True


def replaces(new: Statement, old: Statement) -> bool:
    """Whether two conditions conflict, or bound one symbol on the same side."""
    sides = [found and (found[0], *map(math.isinf, found[1:])) for found in map(bounds, (new, old))]
    return not fits(new, [old]) or (sides[0] is not None and sides[0] == sides[1])


def customary(
    sides: Sequence[sp.Expr], others: Sequence[sp.Expr], stated: Sequence[Statement], free: Set[str]
) -> list[Statement]:
    """What goes without saying of a chain's ``sides``, and of the ``others`` that its hypotheses bring in.

    Nothing does of the ``free`` names.
    """
    kept: list[Statement] = []
    for item in _usual(sides, [*sides, *others], stated, free):
        if item not in stated and fits(item, [*stated, *kept]):
            kept.append(item)
    return kept


def _usual(
    sides: Sequence[sp.Expr], exprs: Sequence[sp.Expr], stated: Sequence[Statement], free: Set[str]
) -> Iterator[Statement]:
    """Symbols are positive, counts whole, geometric series convergent, and a bar marks a mean."""
    ranges = [found for found in map(bounds, stated) if found]
    below, above = ({x.name for x, *ends in ranges if math.isfinite(ends[at])} for at in (0, 1))
    terms = set().union(*map(terms_in, exprs))
    signed = {name_of(part.args[0]) for expr in exprs for part in expr.atoms(sp.Abs, sp.sign)}
    signed |= above & COORDINATES
    sums = [term for term in terms if isinstance(term, sp.Sum | sp.Product)]
    whole = names_in(*(end for term in sums for end in term.args[1][1:])) | indices_in(exprs)
    names = {symbol.name for expr in exprs for symbol in free_symbols(expr)} - free - _no_numbers(exprs)
    for name in sorted(names):
        symbol = real_symbol(name)
        if name in whole or (name in COUNTS and name not in above & below):
            yield IsInteger(symbol)
        if name not in below | signed:
            yield Relation(symbol, ">", sp.S.Zero)
        if name in _FRACTIONS and name not in below | above:
            yield Relation(symbol, "<", sp.S.One)
    apart = {"p", "q"} <= names and not all({"p", "q"} <= names_in(side) for side in sides)
    if apart and not any({"p", "q"} <= names_in(*item.expressions()) for item in stated):
        yield Relation(node(sp.Add, *map(real_symbol, "pq")), "=", sp.S.One)
    yield from _means(sides, names_in(*sides) & names)
    ratios = {ratio for term in sums for ratio in _ratios(term) if names_in(ratio) <= names}
    for ratio in sorted(ratios, key=str):
        if name_of(ratio) not in below | above:
            yield Relation(node(sp.Abs, ratio), "<", sp.S.One)


def _means(sides: Sequence[sp.Expr], names: Set[str]) -> Iterator[Statement]:
    """``xbar`` is the mean of the ``x_i`` that are summed beside it."""
    found = {}
    for total in sorted({x for side in sides for x in side.atoms(sp.Sum)}, key=str):
        index, first, count = total.args[1]
        for term in total.atoms(Term) if first == 1 and count.is_Symbol else ():
            if term.args[1:] == (index,) and (name := f"{name_of(term)}bar") in names:
                found[name] = node(
                    sp.Mul, node(sp.Sum, term, total.args[1]), node(sp.Pow, count, sp.S.NegativeOne)
                )
    return (Relation(real_symbol(name), "=", found[name]) for name in sorted(found))


def _no_numbers(exprs: Sequence[sp.Expr]) -> set[str]:
    """The sequences, matrices and random variables."""
    found = {name_of(part) or "" for expr in exprs for part in expr.atoms(MatrixName)}
    for term in set().union(*map(terms_in, exprs)):
        if isinstance(term, Term):
            found.add(name_of(term) or "")
        elif isinstance(term, Average) and isinstance(inside := family(term), frozenset):
            found |= inside
    return found


def _ratios(series: sp.Sum | sp.Product) -> Iterator[sp.Expr]:
    term, (index, _, end) = series.args
    if end is sp.oo and not term.has(sp.factorial):
        powers = (power for power in term.atoms(sp.Pow) if index in free_symbols(power.exp))
        yield from (power.base for power in powers if free_symbols(power.base))
