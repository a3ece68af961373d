"""Close a prepared statement: by algebra, by the inequality prover, or by comparing term with term."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from symqueue.claims.relations import MIRRORED, Op, Relation, Statement, ge, le
from symqueue.verify import inequalities
from symqueue.verify.calculus import accumulation, lemmas
from symqueue.verify.calculus.atoms import (
    Accumulation,
    DensityPower,
    Total,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    operand,
)
from symqueue.verify.calculus.context import Stuck, describe
from symqueue.verify.calculus.knowledge import informed, inside, is_zero, ordered, tidy
from symqueue.verify.facts import Facts

if TYPE_CHECKING:
    from symqueue.verify.calculus.lowering import Lowering


def settle(here: Lowering, statement: Statement) -> None:
    """Return only if the prepared ``statement`` is proved."""
    context = here.context
    if _identity(here, statement):
        return _close(here, statement)
    with context.attempt():
        return _termwise(here, statement)
    found = lemmas.instances(here, statement) if context.lemmas else []
    if _follows(_given(here, found), statement):
        for instance in list(found):
            fewer = [other for other in found if other is not instance]
            found = fewer if _follows(_given(here, fewer), statement) else found
    elif not context.thorough:
        raise Stuck(f"could not show {describe(statement)}")
    for instance in found:
        context.steps += instance.steps
        context.used += instance.used
    return _close(_given(here, found), statement)


def _given(here: Lowering, found: list[lemmas.Instance]) -> Lowering:
    return here.assuming(*(fact for instance in found for fact in instance.facts))


def _all_facts(here: Lowering, statement: Statement) -> Facts:
    sides = [side for item in (statement, *here.facts.hypotheses) for side in item.expressions()]
    return informed(here.context, here.facts, *sides)


def _follows(here: Lowering, statement: Statement) -> bool:
    return _identity(here, statement) or _all_facts(here, statement).holds(statement)


def _close(here: Lowering, statement: Statement) -> None:
    context = here.context
    if isinstance(statement, Relation) and _identity(here, statement):
        same = statement.lhs == statement.rhs and context.steps
        return None if same else context.note("algebra", Relation(statement.lhs, "=", statement.rhs))
    facts = _all_facts(here, statement)
    attempt = inequalities.prove(statement, facts)
    context.candidates += attempt.candidates
    if attempt.steps is not None:
        return context.adopt(attempt.steps)
    if not facts.holds(statement):
        raise Stuck(f"could not show {describe(statement)}")
    return context.note("signs and real arithmetic", statement)


def _identity(here: Lowering, statement: Statement) -> bool:
    if not isinstance(statement, Relation) or statement.op not in ("=", "<=", ">="):
        return False
    if statement.lhs.is_infinite or statement.rhs.is_infinite:
        return bool(statement.lhs == statement.rhs)
    return is_zero(here.context, here.facts, statement.lhs - statement.rhs)


def _termwise(here: Lowering, statement: Statement) -> None:
    """Sums, integrals and convolution powers are linear and monotone."""
    if not isinstance(statement, Relation) or statement.op not in ("=", "<=", ">="):
        raise Stuck
    if statement.lhs.is_infinite or statement.rhs.is_infinite:
        raise Stuck
    gap = statement.rhs - statement.lhs if statement.op == "<=" else statement.lhs - statement.rhs
    op: Op = "=" if statement.op == "=" else ">="
    with here.context.attempt():
        _merged(here, gap, op)
        rule = "linearity" if op == "=" else "sums and integrals are monotone"
        return here.context.note(rule, statement)
    _powers(here, gap, op)
    return here.context.note("convolution powers of non-negative functions are monotone", statement)


def _linear_in(gap: sp.Expr, kind: type) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
    """The coefficients of those atoms of a kind in which ``gap`` is linear, and what remains."""
    slots = {item: sp.Dummy(real=True) for item in atoms_in(gap) if isinstance(meaning_of(item), kind)}
    masked = gap.xreplace(slots)
    back = {slot: item for item, slot in slots.items()}
    inner = {slot for item in atoms_in(masked) for slot in item.free_symbols & set(back)}
    slopes = {
        slot: masked.diff(slot)
        for slot in back
        if masked.has(slot) and slot not in inner and masked.is_polynomial(slot)
    }
    linear = {slot: slope for slot, slope in slopes.items() if not slope.has(*slopes)}
    rest = masked.xreplace(dict.fromkeys(linear, sp.S.Zero))
    return {back[slot]: slope.xreplace(back) for slot, slope in linear.items()}, rest.xreplace(back)


def _merged(here: Lowering, gap: sp.Expr, op: Op) -> None:
    context = here.context
    coefficients, rest = _linear_in(gap, Total)
    groups: dict[tuple[object, ...], list[Accumulation]] = defaultdict(list)
    for found, coefficient in coefficients.items():
        item = opened(found)
        assert item is not None
        ends = (end if end.is_infinite else tidy(context, here.facts, end) for end in (item.lo, item.hi))
        groups[item.measure, *ends].append(item.of(coefficient * item.body))
    if not groups:
        raise Stuck
    for first, *others in groups.values():
        if op != "=" and not ordered(context, here.facts, first):
            raise Stuck
        within = inside(context, here.facts, first)
        bodies = (
            accumulation.put(context, item.body, item.variable, first.variable, within) for item in others
        )
        settle(replace(here, facts=within), _balanced(sp.Add(first.body, *bodies), op))
    if rest != 0:
        settle(here, Relation(rest, op, sp.S.Zero))


def _balanced(gap: sp.Expr, op: Op) -> Relation:
    """``gap op 0`` with the terms that carry a minus sign on the other side, as a reader would have it."""
    negative = sp.Add(*(term for term in sp.Add.make_args(gap) if term.could_extract_minus_sign()))
    return Relation(-negative, MIRRORED[op], gap - negative)


def _powers(here: Lowering, gap: sp.Expr, op: Op) -> None:
    """``a f^{*n} >= a k^n g^{*n}`` if ``a >= 0`` and ``f >= k g >= 0``."""
    context, facts = here.context, here.facts
    coefficients, rest = _linear_in(gap, DensityPower)
    if len(coefficients) != 2 or op == "=" or not is_zero(context, facts, rest):
        raise Stuck
    (large, a), (small, b) = sorted(coefficients.items(), key=lambda pair: not here.compare(pair[1], ">"))
    n = large.args[0]
    if not (here.compare(a, ">") and n.is_Symbol and large.args[:2] == small.args[:2]):
        raise Stuck
    ratio = tidy(context, facts, (-b / a).xreplace({n: sp.S.One}))
    if not is_zero(context, facts, a * ratio**n + b):
        raise Stuck
    u = bound_variable("u")
    there = here.assuming(ge(u, 0))
    there.require(ge(ratio * operand(small, u), 0), "so that convolution is monotone")
    settle(there, le(ratio * operand(small, u), operand(large, u)))
