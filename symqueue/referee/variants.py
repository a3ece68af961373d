"""Near misses that are no slips: authors write them on purpose, for another case or a rescaled equation."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from symqueue.claims.probability import Average, Probability
from symqueue.claims.relations import Relation, Statement
from symqueue.referee import slips
from symqueue.referee.matching import name_of, names, subterms
from symqueue.referee.misses import Miss
from symqueue.referee.trials import Trial, Trials, names_in
from symqueue.repair.sites import negative, shape, signed_shape, size

SHORT = 8  # nodes; a shorter formula that differs from an earlier one is another case


def is_rescaled(relation: Relation, trial: Trial, trials: Trials) -> bool:
    """Whether a side is a multiple of the other in a chain that is 0, or an earlier form negated."""
    left, right = relation.expressions()
    if not names(left) or not names(right):
        return False
    if _restates(Relation(left, "=", negative(right)), trial, trials):
        return True
    with np.errstate(all="ignore"):
        ratios = trial.models.value(left) / trial.models.value(right)
    return 0 in trials.members and bool(np.allclose(ratios, ratios.flat[0]))


def is_another_case(relation: Relation, miss: Miss, trials: Trials, derived: bool, loose: Set[str]) -> bool:
    """Whether it gives a name another value than an earlier line did. The text may say it is ``derived``."""
    if slips.is_argument(miss.edit.site) and (not derived or _is_averaged(miss) or _is_circular(miss)):
        return True  # a recurrence, or a martingale
    if not miss.trial.choice.equations:
        return False
    rules, sides = miss.trial.models.rules, list(miss.mended.expressions())
    brief = not names(miss.edit.member) or size(miss.edit.member) < 2 * SHORT
    numeric = not names_in(miss.mended.map(rules)) or _is_fixed(miss)
    if numeric and miss.edit.kind == slips.NUMBER and names_in(relation) & loose:
        return True
    if numeric or (brief and not all(map(names, sides))):
        fitted = miss.edit.kind == slips.FACTOR or size(miss.edit.member) < SHORT  # any number would do
        chances = {type(rule.head) for rule in rules.rules} == {Probability}  # these have no units
        return (fitted and not chances) or not derived or any(map(slips.is_name, sides))
    fewer = names_in(miss.mended) < names_in(relation)
    if (fewer or not derived) and any(rule.head == relation.lhs for rule in rules.rules):
        return True
    unlike = miss.edit.kind == slips.OPERATION or max(map(size, sides)) < SHORT
    return _restates(miss.mended, miss.trial, trials) and (unlike or not derived)


def _is_fixed(miss: Miss) -> bool:
    """Whether the equations leave one value to the sides, as two forms of one name from two examples do."""
    values = miss.trial.models.value(miss.mended.rhs)
    values = values[np.isfinite(values)]
    written = not all(map(names, miss.mended.expressions()))  # one side is that value already
    return not written and len(values) > 1 and bool(np.allclose(values, values[0]))


def _is_circular(miss: Miss) -> bool:
    """Whether the edit writes the other side, a single call, into this one."""
    other = miss.mended.lhs if miss.side else miss.mended.rhs
    return slips.is_name(other) and shape(other) in map(shape, subterms(miss.edit.member))


def _is_averaged(miss: Miss) -> bool:
    edited = {name_of(part) for part in miss.edit.site.above}
    parts = (part for side in miss.mended.expressions() for part in subterms(side))
    return any(edited & names(part) for part in parts if isinstance(part, Average))


def _restates(relation: Relation, trial: Trial, trials: Trials) -> bool:
    return any(_sides(relation) == _sides(trials.hypotheses[at].statement) for at in trial.choice.equations)


def _sides(statement: Statement) -> frozenset[tuple[int, str]]:
    return frozenset(map(signed_shape, statement.expressions() if isinstance(statement, Relation) else ()))
