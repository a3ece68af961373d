"""Tell an identity from a condition or an equation to be solved, and guess the ranges left unsaid."""

from __future__ import annotations

import re
from collections.abc import Iterator

import sympy as sp

from symqueue.claims.relations import IsInteger, Relation, Statement
from symqueue.claims.trees import free_symbols
from symqueue.documents.chains import Run

_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Derivative)
_BEFORE = re.compile(
    r"\b(solv\w+|solutions?|roots?|satisf\w+|conditions?|constraints?|such that|subject to|requir\w+|must"
    r"|suppos\w+|assum\w+|provided|unless|whether|setting|equating|impos\w+|false|wrong|not)\b[^.,;]*[,:]?\s*$"
    r"|\b(if|iff|when|whenever|while|for|with|let|set|(the|an?)( \w+)? equations?)( is| reads)?\W*$",
    re.I,
)
_AFTER = re.compile(
    r"[\s,]*(\(\S+\)\s*)?((which |this )?(has|have) [\w ]{0,25}(root|solution)"
    r"|whose [\w ]{0,20}(root|solution)"
    r"|(which )?(holds |is true )?(only|if|iff|when|whenever|provided|exactly when)\b"
    r"|is (false|not|wrong)|fails)",
    re.I,
)
_COUNTS = frozenset("nkmjiNKM")
_FRACTIONS = frozenset(("p", "q", "rho"))


def doubt(link: Relation, run: Run, explained: set[sp.Symbol]) -> str | None:
    """Why a failure of ``link``, whose definitions are unfolded, need not be a fault of the text.

    ``explained`` holds the symbols that the text has described in a way that is not followed.
    """
    left, right = free_symbols(link.lhs), free_symbols(link.rhs)
    operator = link.lhs.has(*_OPERATORS) or link.rhs.has(*_OPERATORS)
    stepwise = len(run.signs) > 1 and "=" in run.signs
    if link.op == "!=":
        return "it reads as a condition"
    if not stepwise and (worded := by_wording(run)):
        return worded
    if link.op != "=" and run.piece.kind == "inline" and not (left == right and (stepwise or not left)):
        return "an inequality in running text reads as a condition"
    if left == right:
        to_solve = link.op == "=" and not (operator or stepwise) and any(_unknown(link, x) for x in left)
        return "it reads as an equation to be solved" if to_solve else None
    lone = ", ".join(sorted(map(str, left ^ right)))
    if not left or not right:
        single = len(left | right) == 1
        if (operator and (single or not {link.lhs, link.rhs} & {0, 1})) or (
            single and link.op != "=" and not stepwise and (link.lhs if left else link.rhs).count_ops() > 2
        ):
            return None
        return f"it reads as a condition on {lone}, or an equation to be solved"
    plain = run.piece.kind == "inline" and not (operator or stepwise)
    if (left - right and right - left) or (left ^ right) & explained or plain or link.op != "=":
        return f"only one side has {lone}, which the text may tie to the other symbols"
    return None


def _unknown(link: Relation, x: sp.Symbol) -> bool:
    """Whether ``x`` is a whole side, or the sides are written-out polynomials in it of different degrees."""
    degrees = [_degree(side, x) for side in link.expressions()]
    return x in (link.lhs, link.rhs) or (None not in degrees and degrees[0] != degrees[1])


def _degree(side: sp.Expr, x: sp.Symbol) -> int | None:
    degree = 0
    for term in sp.Add.make_args(side):
        powers = [f.args if f.is_Pow else (f, sp.S.One) for f in sp.Mul.make_args(term) if f.has(x)]
        if any(base != x or not exponent.is_Integer for base, exponent in powers):
            return None
        degree = max(degree, sum(int(exponent) for _, exponent in powers))
    return degree


def by_wording(run: Run) -> str | None:
    if _BEFORE.search(run.piece.before) or _AFTER.match(run.after):
        return "the words around it make it a condition or an equation to be solved"
    return None


def customary(statement: Statement, stated: list[Statement]) -> Iterator[Statement]:
    """What a reader takes for granted: symbols are positive, counts whole and geometric series convergent."""
    ranged = {s for item in stated if not isinstance(item, IsInteger) for s in item.free_symbols}
    sums = [part for expr in statement.expressions() for part in expr.atoms(sp.Sum, sp.Product)]
    limits = {symbol for part in sums for end in part.args[1][1:] for symbol in free_symbols(end)}
    for symbol in sorted(statement.free_symbols, key=str):
        if (symbol.name in _COUNTS or symbol in limits) and IsInteger(symbol) not in stated:
            yield IsInteger(symbol)
        if symbol not in ranged:
            yield Relation(symbol, ">", sp.S.Zero)
            if symbol.name in _FRACTIONS:
                yield Relation(symbol, "<", sp.S.One)
    for part in sorted(sums, key=str):
        term, (index, _, end) = part.args
        if end is not sp.oo or term.has(sp.factorial):
            continue
        for power in sorted(term.atoms(sp.Pow), key=str):
            free = free_symbols(power.base)
            unsaid = free and free <= statement.free_symbols and power.base not in ranged
            if unsaid and index in free_symbols(power.exp):
                yield Relation(sp.Abs(power.base, evaluate=False), "<", sp.S.One)
