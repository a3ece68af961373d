"""A result about every law, applied to another one: a declared law, or the equilibrium law of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.claims import operators
from symqueue.claims.entries import Lemma
from symqueue.claims.errors import InputError
from symqueue.claims.probability import uses_probability
from symqueue.claims.relations import gt, lt
from symqueue.claims.scope import Unknown
from symqueue.claims.trees import (
    binding,
    free_symbols,
    function_symbol,
    node,
    real_symbol,
    rebuild,
    substitute,
)

# The hazard rate of the equilibrium law is 1 over the mean residual life of the law.
_IN_EQUILIBRIUM = {"IMRL": ("DFR", "IMRL", "NWUE")}


def applied(lemma: Lemma, name: str, cdf: sp.Lambda, laws: Sequence[Unknown]) -> Lemma:
    """``lemma`` with ``cdf`` for its arbitrary law ``name``. ``laws`` are the unknowns in ``cdf``."""
    old = next((item for item in lemma.unknowns if item.name == name), None)
    if old is None or len(lemma.unknowns) > 1 or uses_probability(lemma.statement, *lemma.assumptions):
        raise InputError(f"{lemma.id} is not about the law {name} alone, so no other can take its place")
    if old.mean is not None and not old.mean.is_Symbol:
        raise InputError(f"the mean of {name} is no symbol, so no other law can take its place")
    properties, mean = _known_of(cdf, laws)
    if lacking := sorted(set(old.properties) - set(properties)):
        raise InputError(f"{lemma.id} needs a law that is {lacking[0]}, and the one given is not known to be")
    t = real_symbol("t")
    own = node(operators.Stieltjes, node(sp.Lambda, sp.Tuple(t), t), cdf, sp.S.Zero, sp.oo)
    values = {} if old.mean is None else {old.mean: own}
    sides = [side for item in (lemma.statement, *lemma.assumptions) for side in item.expressions()]
    hidden = set().union(*(item.mean.free_symbols for item in laws if item.mean is not None))
    hidden |= {real_symbol(other) for item in laws for other in item.given}
    bound = {x for side in sides for x in _bound(side)}
    if (hidden | {*values}) & bound or hidden & set().union(*map(free_symbols, sides)) - {*values}:
        raise InputError(f"{lemma.id} has a variable on which the law given for {name} depends")
    slot = sp.Dummy()

    def moved(side: sp.Expr) -> sp.Expr:
        masked = substitute(side, dict.fromkeys(values, slot))
        return substitute(_calls(masked, name, cdf), {slot: own})

    needed = [*([] if mean is None else [gt(mean, 0)]), *([lt(own, sp.oo)] if values else [])]
    return replace(
        lemma,
        statement=lemma.statement.map(moved),
        assumptions=(*needed, *(item.map(moved) for item in lemma.assumptions)),
        variables=tuple(x for x in lemma.variables if x not in hidden),
        unknowns=tuple(laws),
    )


def _known_of(cdf: sp.Lambda, laws: Sequence[Unknown]) -> tuple[tuple[str, ...], sp.Expr | None]:
    """The ageing properties of ``cdf``, and the mean that must be positive for it to be a law."""
    (t,), body = cdf.args
    for law in (item for item in laws if item.kind == "law"):
        call = function_symbol(law.name)
        if body == node(call, t):
            return law.properties, None
        areas = [part for part in _factors(body) if isinstance(part, sp.Integral)]
        if law.mean is None or len(areas) != 1 or t in law.mean.free_symbols:
            continue
        tail, (x, *limits) = areas[0].args
        scale = sp.Mul(*(part.doit() for part in _factors(body) if part is not areas[0]))
        if limits == [0, t] and tail.doit() == 1 - call(x) and scale * law.mean.doit() == 1:
            return tuple(new for old in law.properties for new in _IN_EQUILIBRIUM.get(old, ())), law.mean
    raise InputError("`using` takes for a law a declared one, or the equilibrium law of one")


def _factors(expr: sp.Expr) -> list[sp.Expr]:
    return [part for arg in expr.args for part in _factors(arg)] if expr.is_Mul else [expr]


def _bound(expr: sp.Basic) -> set[sp.Symbol]:
    own = (expr.args[1][0],) if isinstance(expr, sp.Derivative) else (binding(expr) or ())[:1]
    return set(own).union(*map(_bound, expr.args))


def _calls(expr: sp.Basic, name: str, cdf: sp.Lambda) -> sp.Basic:
    args = [_calls(arg, name, cdf) for arg in expr.args]
    if isinstance(expr, AppliedUndef) and expr.name == name:
        return operators.apply(cdf, args[0])
    return rebuild(expr, args)
