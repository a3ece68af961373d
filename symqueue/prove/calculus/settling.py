"""Close a prepared statement: by algebra, by the inequality prover, or by comparing term with term."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING

import sympy as sp

from symqueue import rigorous
from symqueue.claims.relations import MIRRORED, Op, Relation, Statement, ge, le
from symqueue.claims.results import Step
from symqueue.prove import inequalities
from symqueue.prove.calculus import accumulation, lemmas
from symqueue.prove.calculus.atoms import (
    Accumulation,
    DensityPower,
    Moment,
    Total,
    atoms_in,
    bound_variable,
    meaning_of,
    opened,
    operand,
)
from symqueue.prove.calculus.context import Stuck, describe
from symqueue.prove.calculus.knowledge import informed, inside, is_zero, ordered, tidy
from symqueue.prove.facts import Facts

if TYPE_CHECKING:
    from symqueue.prove.calculus.lowering import Lowering


def settle(here: Lowering, statement: Statement) -> None:
    """Return only if the prepared ``statement`` is proved."""
    context = here.context
    if _identity(here, statement):
        return _note_identity(here, statement)
    if parts := _cases_of_extreme(statement):
        for part in parts:
            settle(here, part)
        return None
    with context.attempt():
        return _termwise(here, statement)
    for instance in _bearing(lemmas.instances(here, statement), statement) if context.lemmas else ():
        context.steps += instance.steps
        context.used += instance.used
        here = here.assuming(*instance.facts)
    facts = here.facts
    here, reduced = _substituted(here, statement)
    if _identity(here, reduced):
        _note_identity(here, reduced)
    else:
        _by_real_arithmetic(here, reduced)
    if reduced != statement:
        context.note("substitution of the known values", statement, facts)
    return None


def _cases_of_extreme(statement: Statement) -> list[Statement]:
    """A maximum is below a bound when each of its arguments is, and so is a bound below a minimum."""
    if not isinstance(statement, Relation) or statement.op in ("=", "!="):
        return []
    if statement.op in (">", ">="):
        statement = Relation(statement.rhs, MIRRORED[statement.op], statement.lhs)
    if isinstance(statement.lhs, sp.Max):
        return [replace(statement, lhs=arg) for arg in statement.lhs.args]
    return (
        [replace(statement, rhs=arg) for arg in statement.rhs.args]
        if isinstance(statement.rhs, sp.Min)
        else []
    )


def _atoms(*statements: Statement) -> list[sp.Expr]:
    return atoms_in(sp.Tuple(*(side for item in statements for side in item.expressions())))


def _subjects(*statements: Statement) -> set[object]:
    """The atoms of the statements. The moments of one law count as one, since they bound one another."""
    return {
        meaning if isinstance(meaning := meaning_of(item), Moment) else item for item in _atoms(*statements)
    }


def _bearing(found: list[lemmas.Instance], statement: Statement) -> list[lemmas.Instance]:
    """The instances that are linked to the statement through their atoms, or have none."""
    linked, kept = _subjects(statement), list[lemmas.Instance]()
    for _ in found:
        kept = [item for item in found if not (linked and (own := _subjects(*item.facts))) or own & linked]
        linked = linked.union(*(_subjects(*item.facts) for item in kept)) if linked else linked
    return kept


def _substituted(here: Lowering, statement: Statement) -> tuple[Lowering, Statement]:
    """Take in all that is known of the atoms, then eliminate each one that an equation gives."""
    finite = [item for item in here.facts.hypotheses if sp.oo in item.expressions()]
    rest = [item for item in here.facts.hypotheses if item not in finite]
    known = list(informed(here.context, here.facts, *_atoms(statement, *rest)).hypotheses)
    while (solved := _solved_for_atom(known)) is not None:
        change = methodcaller("xreplace", solved[1])
        known = [item.map(change) for item in known if item is not solved[0] and item not in finite]
        statement = statement.map(change)
    return replace(here, facts=Facts(tuple(known))), statement


def _solved_for_atom(known: list[Statement]) -> tuple[Statement, dict[sp.Expr, sp.Expr]] | None:
    """An equation that is linear in an atom, with a coefficient that cannot vanish, and its solution."""
    equations = [item for item in known if isinstance(item, Relation) and item.op == "="]
    for item in equations:
        if meaning_of(item.lhs) and not item.rhs.has(item.lhs):
            return item, {item.lhs: item.rhs}
    for item in equations:
        gap = item.lhs - item.rhs
        for found in atoms_in(gap):
            masked = gap.xreplace({found: (slot := sp.Dummy(real=True))})
            slope = masked.diff(slot) if masked.is_polynomial(slot) and not atoms_in(masked, slot) else slot
            if not slope.has(slot) and Facts(tuple(known)).nonzero(slope):
                return item, {found: -masked.xreplace({slot: 0}) / slope}
    return None


def _note_identity(here: Lowering, statement: Statement) -> None:
    lhs, rhs = statement.expressions()
    if lhs != rhs or not here.context.steps:
        here.context.note("algebra", Relation(lhs, "=", rhs), here.facts)


def _by_real_arithmetic(here: Lowering, statement: Statement) -> None:
    context = here.context
    if _by_balls(statement):
        return context.note("ball arithmetic", statement, here.facts)
    if here.facts.holds(statement):
        return context.record(partial(_explained, statement, here.facts), here.facts)
    if context.thorough:
        attempt = inequalities.prove(statement, here.facts)
        context.candidates += attempt.candidates
        if attempt.steps is not None:
            return context.adopt(attempt.steps, here.facts)
    raise Stuck(f"could not show {describe(statement)}")


def _explained(statement: Statement, facts: Facts) -> Sequence[Step]:
    """The steps for a statement that the quick decision has shown."""
    steps = inequalities.prove(statement, facts).steps
    return [Step("signs and real arithmetic", statement)] if steps is None else steps


def _by_balls(statement: Statement) -> bool:
    """Whether enclosures of two constants show the one to lie strictly on the right side of the other."""
    if not isinstance(statement, Relation) or statement.free_symbols or _atoms(statement):
        return False
    try:
        gap = rigorous.enclose(statement.lhs - statement.rhs, {})
    except (rigorous.Undefined, rigorous.Diverges, rigorous.Unsupported):
        return False
    return (gap > 0 and statement.op in (">", ">=", "!=")) or (gap < 0 and statement.op in ("<", "<=", "!="))


def _has_infinite_side(relation: Relation) -> bool:
    return any(side.has(sp.oo, -sp.oo, sp.zoo) and side.is_infinite for side in relation.expressions())


def _identity(here: Lowering, statement: Statement) -> bool:
    if not isinstance(statement, Relation) or statement.op not in ("=", "<=", ">="):
        return False
    if _has_infinite_side(statement):
        return bool(statement.lhs == statement.rhs)
    gap = statement.lhs - statement.rhs
    if statement.op != "=" and gap.has(sp.Max, sp.Min):
        return False  # resolving the cases is slow, and is the inequality prover's job
    return is_zero(here.context, here.facts, gap)


def _termwise(here: Lowering, statement: Statement) -> None:
    """Sums, integrals and convolution powers are linear and monotone."""
    if not isinstance(statement, Relation) or statement.op not in ("=", "<=", ">="):
        raise Stuck
    if _has_infinite_side(statement):
        raise Stuck
    gap = statement.rhs - statement.lhs if statement.op == "<=" else statement.lhs - statement.rhs
    op: Op = "=" if statement.op == "=" else ">="
    with here.context.attempt():
        _merged(here, gap, op)
        rule = "linearity" if op == "=" else "sums and integrals are monotone"
        return here.context.note(rule, statement, here.facts)
    _powers(here, gap, op)
    return here.context.note(
        "convolution powers of non-negative functions are monotone", statement, here.facts
    )


def linear_in(gap: sp.Expr, kind: type) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr]:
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
    coefficients, rest = linear_in(gap, Total)
    groups: dict[tuple[object, ...], list[Accumulation]] = defaultdict(list)
    for found, coefficient in coefficients.items():
        item = opened(found)
        assert item is not None
        ends = (end if end.is_infinite else tidy(context, here.facts, end) for end in (item.lo, item.hi))
        groups[item.measure, *ends].append(item.of(coefficient * item.body))
    alone = [len(group) == 1 for group in groups.values()]
    if not groups or (any(alone) and op == "=") or (all(alone) and atoms_in(rest)):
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
    coefficients, rest = linear_in(gap, DensityPower)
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
