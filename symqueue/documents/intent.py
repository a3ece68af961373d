"""Tell an identity from a condition or an equation to be solved, and guess the ranges left unsaid."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import IsInteger, Relation, Statement
from symqueue.claims.trees import free_symbols, node, real_symbol
from symqueue.documents.chains import Run
from symqueue.documents.probes import COUNTS, Probe, has_operator
from symqueue.documents.readings import other_reading
from symqueue.documents.setting import COORDINATES, Setting, bounds, fits

_WORDED = "the words around it make it a condition or an equation to be solved"
_TO_SOLVE = "it reads as an equation to be solved"
_FRACTIONS = frozenset(("p", "q", "rho"))
_CONSTANTS = frozenset("cCAZ")
_DECORATED = re.compile(r".+(bar|hat|tilde|_prime)")
_LONG = 30  # nodes; nobody sets an equation of this size to be solved without saying so


def doubt(link: Relation, sources: list[str], run: Run, setting: Setting) -> str | None:
    """Why a failure of ``link``, whose definitions are unfolded, need not be a fault of the text."""
    symbols, wording = link.free_symbols, run.wording
    if link.op == "!=":
        return "it reads as a condition"
    if wording.disowns:
        return "the words around it say that it is not exact, or not about real numbers"
    if wording.demands and not run.stepwise:
        return _WORDED
    if special := symbols & setting.having("special"):
        return f"the text restricts {_listed(special)} in a way that is not followed"
    if link.op != "=":
        return _of_inequality(link, run, setting)
    if other := other_reading(link, sources, setting.having("arbitrary", "ranging")):
        return other
    if not symbols or symbols <= setting.having("arbitrary"):
        return None
    return (_of_operator if has_operator(link) else _of_equation)(link, run, setting)


def _listed(symbols: set[sp.Symbol] | frozenset[sp.Symbol]) -> str:
    return ", ".join(sorted(map(str, symbols)))


def _one_sided(link: Relation) -> str:
    left, right = free_symbols(link.lhs), free_symbols(link.rhs)
    if left and right:
        return f"only one side has {_listed(left ^ right)}, which the text may tie to the other symbols"
    return f"it reads as a condition on {_listed(left | right)}, or an equation to be solved"


def _of_inequality(link: Relation, run: Run, setting: Setting) -> str | None:
    left, right = free_symbols(link.lhs), free_symbols(link.rhs)
    if not left | right or left | right <= setting.having("arbitrary"):
        return None
    if run.wording.rests or (left | right) & setting.having("unknown"):
        return "it may rest on a hypothesis that is not followed"
    if run.wording.hints and not run.stepwise:
        return _WORDED
    if left | right <= setting.having("arbitrary", "ranging") and not run.wording.cue:
        return None
    if run.piece.kind == "inline" and not (left == right and run.stepwise):
        return "an inequality in running text reads as a condition"
    if left == right:
        linear = all(_degree(side) == 1 for side in link.expressions()) and not run.stepwise
        return "it reads as a condition" if linear else None
    if not (left and right) and len(left | right) == 1:
        side = link.lhs if left else link.rhs
        involved = _degree(side) is None and (side.count_ops() > 2 or side.has(sp.sin, sp.cos))
        if has_operator(link) or (involved and not run.stepwise):
            return None
    return _one_sided(link)


def _of_operator(link: Relation, run: Run, setting: Setting) -> str | None:
    """Of an equation with a sum, integral, limit or derivative in it."""
    left, right = free_symbols(link.lhs), free_symbols(link.rhs)
    lone = left ^ right
    if not lone:
        return None
    if lone & setting.having("unknown") or (left - right and right - left):
        return _one_sided(link)
    if left and right:
        return _one_sided(link) if lone & setting.explained else None
    side = link.lhs if left else link.rhs
    sought = (run.wording.hints and not run.stepwise) or (
        0 in (link.lhs, link.rhs) if side.has(sp.Derivative) else _are_sought(side, lone)
    )
    return _one_sided(link) if sought else None


def _are_sought(side: sp.Expr, symbols: frozenset[sp.Symbol]) -> bool:
    """Whether ``side`` must vary with ``symbols``, as they are in it once, or has a constant to fix."""
    parts = list(sp.preorder_traversal(side))
    periodic = set().union(*map(free_symbols, side.atoms(sp.sin, sp.cos)))
    single = {symbol for symbol in symbols - periodic if parts.count(symbol) == 1}
    return not isinstance(side, sp.Limit) and (single == symbols or any(x.name in _CONSTANTS for x in single))


def _of_equation(link: Relation, run: Run, setting: Setting) -> str | None:
    """Of an equation between closed forms. Whatever its form, it is a claim if it is nearly an identity."""
    left, right = free_symbols(link.lhs), free_symbols(link.rhs)
    lone, probe = left ^ right, Probe(link)
    if any(_DECORATED.fullmatch(x.name) for x in lone):
        return _one_sided(link)
    if link.lhs.is_Symbol and not run.stepwise and link.rhs.is_Add and link.lhs in link.rhs.args:
        return "it reads as an assignment"
    if lone:
        step = run.stepwise and left and right and not (left - right and right - left)
        reason = None if step and not lone & setting.explained else _one_sided(link)
    elif run.stepwise or (run.wording.asserts and not run.wording.hints):
        reason = None
    elif run.wording.hints or setting.is_solving(link.free_symbols) or left & setting.having("unknown"):
        reason = _TO_SOLVE
    else:
        reason = _TO_SOLVE if _looks_unsolved(link, probe) else None
    if reason is None or probe.is_off_by_a_constant():
        return None
    written_out = None not in map(_degree, link.expressions())
    return reason if written_out or not probe.is_off_by_an_edit(setting.explained) else None


def _looks_unsolved(link: Relation, probe: Probe) -> bool:
    """Whether the sides, which have the same symbols, are too unlike to be two forms of one thing."""
    if None not in map(_degree, link.expressions()) or link.lhs.is_Symbol or link.rhs.is_Symbol:
        return True
    if probe.size > _LONG:
        return False
    growth = probe.growth()
    if len(link.free_symbols) > 1:
        powers = link.lhs.atoms(sp.Pow) | link.rhs.atoms(sp.Pow)
        polynomial = all(power.exp.is_Integer and power.exp > 0 for power in powers)
        return polynomial and (abs(growth) > 1e4 or 0 < abs(growth) < 1e-4)
    return not math.isclose(growth, 1, rel_tol=1e-4)


def _degree(side: sp.Expr) -> int | None:
    """The degree of a polynomial that is written out as a sum of monomials."""
    degree = 0
    for term in sp.Add.make_args(side):
        powers = [f.args if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(term) if free_symbols(f)]
        if not all(base.is_Symbol and exponent.is_Integer and exponent > 0 for base, exponent in powers):
            return None
        if len({base for base, _ in powers}) < len(powers):
            return None
        degree = max(degree, sum(int(exponent) for _, exponent in powers))
    return degree


def customary(statement: Statement, stated: list[Statement], real: set[sp.Symbol]) -> list[Statement]:
    """What a reader takes for granted beside what is ``stated``. The ``real`` symbols may have any value."""
    kept: list[Statement] = []
    for item in _usual(statement, stated, real):
        if item not in stated and fits(item, [*stated, *kept]):
            kept.append(item)
    return kept


def _usual(statement: Statement, stated: list[Statement], real: set[sp.Symbol]) -> Iterator[Statement]:
    """Symbols are positive, counts whole and geometric series convergent."""
    ranges = [found for found in map(bounds, stated) if found]
    below, above = ({x for x, *ends in ranges if math.isfinite(ends[at])} for at in (0, 1))
    sides = list(statement.expressions())
    signed = {part.args[0] for side in sides for part in side.atoms(sp.Abs, sp.sign)}
    signed |= real | {symbol for symbol in above if symbol.name in COORDINATES}
    sums = [part for side in sides for part in side.atoms(sp.Sum, sp.Product)]
    limits = {symbol for part in sums for end in part.args[1][1:] for symbol in free_symbols(end)}
    for symbol in sorted(statement.free_symbols, key=str):
        if symbol in limits or (symbol.name in COUNTS and symbol not in real | (above & below)):
            yield IsInteger(symbol)
        if symbol not in below | signed:
            yield Relation(symbol, ">", sp.S.Zero)
        if symbol.name in _FRACTIONS and symbol not in below | above | real:
            yield Relation(symbol, "<", sp.S.One)
    p, q = map(real_symbol, "pq")
    apart = {p, q} <= statement.free_symbols and not all({p, q} <= free_symbols(side) for side in sides)
    if apart and not any({p, q} <= item.free_symbols for item in stated):
        yield Relation(node(sp.Add, p, q), "=", sp.S.One)
    for part in sorted(sums, key=str):
        term, (index, _, end) = part.args
        if end is not sp.oo or term.has(sp.factorial):
            continue
        for power in sorted(term.atoms(sp.Pow), key=str):
            free = free_symbols(power.base)
            unsaid = free and free <= statement.free_symbols and power.base not in below | above | real
            if unsaid and index in free_symbols(power.exp):
                yield Relation(node(sp.Abs, power.base), "<", sp.S.One)
