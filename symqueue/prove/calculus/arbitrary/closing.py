"""Close a statement whose sums and integrals exist: by algebra, by what relates them, or term by term."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import sympy as sp

from symqueue.claims.relations import Implies, Op, Relation, Statement, conjuncts, eq
from symqueue.prove.calculus import hypotheses
from symqueue.prove.calculus.arbitrary import equations
from symqueue.prove.calculus.arbitrary.bounds import bounds
from symqueue.prove.calculus.arbitrary.derivatives import derivative
from symqueue.prove.calculus.arbitrary.granting import Granting
from symqueue.prove.calculus.atoms import (
    COUNTING,
    LENGTH,
    Accumulation,
    Slope,
    Total,
    atoms_in,
    meaning_of,
    opened,
)
from symqueue.prove.calculus.context import Stuck
from symqueue.prove.calculus.instances import Rule, instances
from symqueue.prove.calculus.knowledge import informed, is_zero
from symqueue.prove.calculus.lowering import Lowering
from symqueue.prove.calculus.settling import linear_in, settle

ROUNDS = 3
MOST_ATOMS = 40
DEEPEST = 2
MOST_WEIGHTS = 2


def establish(here: Lowering, statement: Statement) -> None:
    """Return only if ``statement``, as written, is proved wherever what it writes exists."""
    assert isinstance(here, Granting)
    _differentiate_rules(here)
    for part in conjuncts(statement):
        with here.context.branch():
            if isinstance(part, Implies):
                here.note("suppose", part.parts[0], "supposed")
                establish(hypotheses.assumed(here, part.parts[0]), part.parts[1])
            else:
                with here.proving(part) as prepared:
                    _close(here, prepared, 0)


def _differentiate_rules(here: Granting) -> None:
    """An equation for one function that holds on an open set may be differentiated there."""
    pending = list(here.context.rules)
    for rule in pending:
        fact, x = rule.fact, rule.variables[0]
        single = len(rule.variables) == 1 and not x.is_integer
        if not (single and isinstance(fact, Relation) and fact.op == "="):
            continue
        names = {getattr(meaning_of(item), "name", None) for item in rule.patterns}
        there = replace(here, facts=here.facts.assuming(*rule.guards)).normaliser
        is_open = all(
            isinstance(guard, Relation)
            and guard.op in ("<", ">", "!=")
            and all(side.is_polynomial(x) and not atoms_in(side, x) for side in guard.expressions())
            for guard in rule.guards
        )
        if is_open and len(names) == 1 and all(item.args == (x,) for item in rule.patterns):
            with here.context.attempt(), here.context.aside():
                new = Rule(
                    (x,), rule.guards, eq(*(derivative(there, side, x) for side in fact.expressions()))
                )
                if new not in pending and any(isinstance(meaning_of(item), Slope) for item in new.patterns):
                    pending.append(new)
    here.context.rules = tuple(pending)


def _atoms(*statements: Statement) -> list[sp.Expr]:
    """The atoms that have a value whichever case applies."""

    def of(expr: sp.Basic) -> set[sp.Expr]:
        if isinstance(expr, sp.Piecewise):
            return {item for item in atoms_in(expr) if opened(item) is None}
        return ({expr} if meaning_of(expr) else set()).union(*map(of, expr.args))

    found = set().union(*(of(side) for item in statements for side in item.expressions()))
    return sorted(found, key=sp.default_sort_key)


def _close(here: Granting, statement: Statement, depth: int) -> None:
    context = here.context
    equation = isinstance(statement, Relation) and statement.op == "="
    if equation and _is_identity(here, statement):
        return context.note("algebra", statement, here.facts)
    related, found = _related(here, statement)
    if not equation:
        known = informed(context, related.facts, *found)
        related = replace(related, facts=known)
        for rule, bound in dict.fromkeys(bounds(related.normaliser, found)):
            context.note(rule, bound, here.facts)
            related = replace(related, facts=related.facts.assuming(bound))
        if related.facts.holds(statement):
            return context.note("signs and real arithmetic", statement, here.facts)
    if depth < DEEPEST:
        with context.attempt():
            return _termwise(here, statement, depth)
    return settle(related, statement)


def _is_identity(here: Granting, equation: Statement) -> bool:
    lhs, rhs = equation.expressions()
    return not (lhs.is_infinite or rhs.is_infinite) and is_zero(here.context, here.facts, lhs - rhs)


def _related(here: Granting, statement: Statement) -> tuple[Granting, list[sp.Expr]]:
    """``here`` with the equations among the atoms of the statement and the hypotheses, and those atoms."""
    context, start = here.context, here
    said = [statement, *(item for item in here.facts.hypotheses if isinstance(item, Relation))]
    done: set[sp.Expr] = set()
    for round_ in range(ROUNDS):
        found = _atoms(*said)
        if not (new := [item for item in found if item not in done]) or len(found) > MOST_ATOMS:
            break
        done |= set(new)
        more = [pair for item in new for pair in equations.rewritings(start.normaliser, item)]
        more += equations.over_ranges(start.normaliser, _atoms(*said, *(fact for _, fact in more)))
        taken = instances(context.rules, new, start.facts) if round_ < ROUNDS - 1 else ()
        for rule, fact in (*more, *(("an assumption, at this point", item) for item in taken)):
            if fact not in here.facts.hypotheses and not _follows(here, fact):
                context.note(rule, fact, start.facts)
                here = replace(here, facts=here.facts.assuming(fact))
                said += [fact] if isinstance(fact, Relation) else []
    return here, _atoms(*said)


def _follows(here: Granting, fact: Statement) -> bool:
    """Whether an equation only repeats an earlier one."""
    if not (isinstance(fact, Relation) and fact.op == "="):
        return False
    gap = fact.lhs - fact.rhs
    earlier = (item for item in here.facts.hypotheses if isinstance(item, Relation) and item.op == "=")
    return gap == 0 or any(item.rhs - item.lhs in (gap, -gap) for item in earlier)


def _termwise(here: Granting, statement: Statement, depth: int) -> None:
    """Gather the totals over one range, and what stands beside them, into one body."""
    if not isinstance(statement, Relation) or statement.op == "!=":
        raise Stuck
    if any(side.is_infinite for side in statement.expressions()):
        raise Stuck
    gap = statement.rhs - statement.lhs if "<" in statement.op else statement.lhs - statement.rhs
    coefficients, rest = linear_in(gap, Total)
    groups: dict[tuple[object, ...], list[Accumulation]] = defaultdict(list)
    for found, coefficient in coefficients.items():
        item = opened(found)
        assert item is not None
        groups[item.measure, item.lo, item.hi].append(item.of(coefficient * item.body))
    if len(groups) != 1:
        raise Stuck
    ((first, *others),) = groups.values()
    normaliser, x = here.normaliser, first.variable
    if first.measure not in (COUNTING, LENGTH) or not (statement.op == "=" or normaliser.ordered(first)):
        raise Stuck
    body = sp.Add(first.body, *(item.body.xreplace({item.variable: x}) for item in others))
    size = first.hi - first.lo + (first.measure == COUNTING) * sp.S.One if first.bounded else sp.oo
    strict = statement.op in ("<", ">")
    if strict and first.bounded and not normaliser.compare(size, ">"):
        raise Stuck
    within = replace(here, facts=normaliser.within(first).facts)
    op: Op = "=" if statement.op == "=" else ">" if strict else ">="
    for share in _shares(here, first, size, rest):
        with here.context.attempt():
            _close(within, Relation(body + share, op, sp.S.Zero), depth + 1)
            return here.context.note("term by term", statement, here.facts)
    raise Stuck


def _shares(here: Granting, span: Accumulation, size: sp.Expr, rest: sp.Expr) -> Iterator[sp.Expr]:
    """Bodies whose total over ``span`` is ``rest``: a constant, or made of those with an assumed total."""
    normaliser = here.normaliser
    if rest == 0:
        yield sp.S.Zero
    elif span.bounded and normaliser.defines(share := sp.cancel(rest / size)):
        exact = is_zero(here.context, here.facts, share * size - rest)
        if exact and (normaliser.compare(size, "!=") or not sp.denom(share).free_symbols):
            yield share
    weights = []
    for fact in here.facts.hypotheses:
        if isinstance(fact, Relation) and fact.op == "=" and fact.rhs.is_Rational and fact.rhs != 0:
            item = opened(fact.lhs)
            if item is not None and (item.measure, item.lo, item.hi) == (span.measure, span.lo, span.hi):
                weights.append(item.body.xreplace({item.variable: span.variable}) / fact.rhs)
    if rest != 0:
        yield from (rest * weight for weight in weights)
    else:
        yield from (one - other for one, other in permutations(weights[:MOST_WEIGHTS], 2))
