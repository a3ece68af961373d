"""Find models in which the hypotheses hold, and compare terms in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
import sympy as sp

from symqueue import laws
from symqueue.claims.declared import as_condition
from symqueue.claims.errors import SymqueueError
from symqueue.claims.opaque import is_unwritten
from symqueue.claims.probability import Average, Declaration, HasLaw
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Op, Relation, Statement, conjuncts
from symqueue.claims.trees import real_symbol
from symqueue.numerics.laws import Array
from symqueue.referee.grounding import Rules, TooLarge, instances
from symqueue.referee.matching import free_terms, names
from symqueue.referee.models import moments
from symqueue.referee.models.draws import DRAWS, Draws, Unevaluable
from symqueue.referee.models.kinds import kinds_of
from symqueue.referee.models.values import Values

MODELS = 12
_STARTS = 9  # from which equations are solved
_ITERATIONS = 14
_ENOUGH = 6  # solutions
_WORK = 4_000_000  # of a Meter, in solving
_MOST_UNKNOWNS = 40
_SAME, _APART = 1e-6, 1e-4  # relative differences; nothing is concluded between them
_NO_VALUE = (Unevaluable, TooLarge, RecursionError)


@dataclass(frozen=True)
class Tally:
    """In how many models a comparison ``holds`` and ``fails``. It holds ``trivially`` as 0 = 0.

    In the ``halves`` only one side has a value.
    """

    holds: int = 0
    fails: int = 0
    trivially: int = 0
    halves: int = field(default=0, compare=False)

    @property
    def is_true(self) -> bool:
        return not self.fails and self.holds + self.trivially > 0


class Models:
    """``unmet`` holds the positions of the hypotheses that were left out, as they could not be evaluated.

    The names that are ``tied`` do not vary freely: they are in a law, or in an equation that was solved.
    """

    def __init__(self, draws: Draws, rules: Rules, unmet: frozenset[int], tied: frozenset[str]) -> None:
        self.draws, self.rules, self.unmet, self.tied = draws, rules, unmet, tied
        self._values = Values(draws)
        self._view: Callable[[sp.Expr], sp.Expr] = lambda expr: expr

    def through(self, view: Callable[[sp.Expr], sp.Expr]) -> Models:
        """The same models, in which each term has the value of its ``view``."""
        seen = copy(self)
        seen._view = view
        return seen

    def value(self, expr: sp.Expr) -> Array:
        """One column a model, and for a random value one row an outcome. It is nan where there is none."""
        try:
            return self.plain_value(self.rules(expr))
        except _NO_VALUE:
            return self.plain_value(sp.nan)

    def plain_value(self, expr: sp.Expr) -> Array:
        """Of a term to which the rules have been applied."""
        try:
            with np.errstate(all="ignore"):
                value = self._values(self._view(expr))
        except _NO_VALUE:
            value = np.asarray(np.nan)
        return np.broadcast_to(value, np.broadcast_shapes(value.shape, self._values.shape))

    def varies(self, symbol: sp.Symbol) -> bool:
        return bool(np.ptp(self.value(symbol)))

    def compare(self, left: sp.Expr, op: Op, right: sp.Expr) -> Tally:
        return tally(self.value(left), op, self.value(right))


def tally(left: Array, op: Op, right: Array) -> Tally:
    with np.errstate(all="ignore"):
        size, gap = np.abs(left) + np.abs(right), left - right
        if op == "!=":
            holds, fails = np.abs(gap) > _APART * size, np.abs(gap) <= _SAME * size
        else:
            excess = np.abs(gap) if op == "=" else gap if op[0] == "<" else -gap
            holds, fails = excess <= _SAME * size, excess > _APART * size
    axes = tuple(range(size.ndim - 1))
    defined, zero = np.isfinite(size).all(axes), (size == 0).all(axes)
    holding = holds.all(axes) & defined
    halves = (np.isfinite(left) != np.isfinite(right)).any(axes)
    counted = (holding & ~zero, fails.any(axes) & defined, holding & zero, halves)
    return Tally(*(int(models.sum()) for models in counted))


def build(
    exprs: Sequence[sp.Expr],
    hypotheses: Sequence[Hypothesis],
    wide: bool = False,
    averages: bool = True,
    solve: bool = True,
) -> Models | None:
    """Models for ``exprs``, or None if none is found. Symbols are positive unless ``wide``.

    With ``averages`` an equation such as E(X) = m is a rule for that very term, and the space is left as it
    was drawn. Without, the space is moved until the equation holds, so that Var(X) knows of it too. Without
    ``solve``, an equation that is no rule is left out.
    """
    try:
        with np.errstate(all="ignore"):
            return _built(exprs, Rules(hypotheses, averages), wide, solve)
    except _NO_VALUE:
        return None


def _built(written: Sequence[sp.Expr], rules: Rules, wide: bool, solve: bool) -> Models | None:
    exprs = [rules(expr) for expr in written]
    stated: dict[Statement, int] = {}
    for instance in instances(rules.rest, [*exprs, *moments.first_terms(exprs)]):
        for item in (instance.statement, *instance.conditions, *_domain(instance.statement)):
            if isinstance(item, HasLaw) and rules(item.variable) != item.variable:
                continue  # it is the law of a function of other variables
            plain = isinstance(item, Declaration) and not isinstance(item, HasLaw)
            stated |= dict.fromkeys(conjuncts(item if plain else item.map(rules)), instance.source)
    if any(isinstance(item, HasLaw) for item in stated):
        stated = moments.for_laws(stated, exprs, kinds_of([*exprs, *written], list(stated)))
    draws = Draws(kinds_of([*exprs, *written], list(stated)), np.arange(DRAWS), wide)
    probe = Values(draws.columns(np.arange(MODELS)))
    tests = {item: at for item, at in stated.items() if not isinstance(item, Declaration)}
    equations = [item for item in tests if isinstance(item, Relation) and item.op == "="]
    unmet = {item for item in tests if (item in equations and not solve) or not _has_value(item, probe)}
    equations = [item for item in equations if item not in unmet and not _is_identity(item, probe)]
    equations = _binding(equations, frozenset().union(*map(names, exprs)))
    tests = {x: at for x, at in tests.items() if x in unmet or x in equations or getattr(x, "op", "") != "="}
    conditions = [item for item in tests if item not in unmet and item not in equations]
    if len(chosen := _meeting(conditions, draws)) or not equations:
        draws = draws.columns(chosen)
    if equations:
        sides = (side for item in equations for side in item.expressions())
        cells = dict.fromkeys(x for side in sides for x in free_terms(side) if not isinstance(x, Average))
        draws = replace(draws.columns(np.arange(min(_STARTS, len(draws.numbers)))), cells=tuple(cells))
        draws = _solved(equations, draws)
        draws = draws.columns(_meeting(conditions, draws))
    if not len(draws.numbers):
        return None
    kept = draws.columns(np.arange(min(MODELS, len(draws.numbers))))
    tying = (*equations, *(item for item in stated if isinstance(item, HasLaw)))
    tied = frozenset().union(*(names(side) for item in tying for side in item.expressions()))
    return Models(kept, rules, frozenset(tests[item] for item in unmet), tied)


def _binding(equations: list[Relation], wanted: frozenset[str]) -> list[Relation]:
    """Without those that say nothing of the ``wanted`` names, as a name of their own takes up the slack."""
    spoken = [names(item.lhs) | names(item.rhs) for item in equations]
    counts = Counter(name for group in (wanted, *spoken) for name in group)
    kept = [
        item
        for item, group in zip(equations, spoken, strict=True)
        if all(
            counts[name] > 1
            or name not in names(item.lhs) ^ names(item.rhs)
            or is_unwritten(real_symbol(name))
            for name in group
        )
    ]
    return kept if len(kept) == len(equations) else _binding(kept, wanted)


def _is_identity(equation: Relation, values: Values) -> bool:
    left, right = (values(side) + np.zeros(values.shape) for side in equation.expressions())
    return tally(left, "=", right).is_true


def _domain(statement: Statement) -> tuple[Statement, ...]:
    law = laws.named(statement) if isinstance(statement, HasLaw) else None
    return law.conditions if law else ()


def _has_value(statement: Statement, values: Values) -> bool:
    with suppress(*_NO_VALUE, SymqueueError):
        values(as_condition(statement))
        return all(not np.isnan(values(side)).all() for side in statement.expressions())
    return False


def _meeting(conditions: list[Statement], draws: Draws) -> Array:
    """The columns in which the conditions hold, in every outcome."""
    met, values = np.ones((1, len(draws.numbers)), bool), Values(draws)
    for item in conditions if len(draws.numbers) else ():
        met = np.asarray((met & values(as_condition(item))).all(0, keepdims=True))
    return np.flatnonzero(met)


def _residuals(equations: list[Relation], draws: Draws) -> tuple[Array, Array]:
    """The differences of the sides and their sizes, one a row."""
    values, gaps, sizes = Values(draws), [], []
    for item in equations:
        left, right = (values(side) + np.zeros(values.shape) for side in item.expressions())
        gaps.append(left - right)
        sizes.append(np.abs(left) + np.abs(right))
    return np.concatenate(gaps), np.concatenate(sizes)


def _solved(equations: list[Relation], draws: Draws) -> Draws:
    """The models that the Gauss-Newton method moves onto the equations, by the least relative change."""
    before = draws.meter.work
    gaps, sizes = _residuals(equations, draws)
    keys, count = list(draws.read)[-_MOST_UNKNOWNS:], len(draws.numbers)
    limit = before + _WORK * ((draws.meter.work - before) * 8 < _WORK)
    x = np.array([draws.read[key] for key in keys]).reshape(len(keys), count)
    scale = np.where(sizes > 0, sizes, 1)
    nudges = 1e-7 * np.eye(len(keys) + 1, len(keys), -1).T[:, :, None]  # the first copy stays
    copies = draws.columns(np.tile(np.arange(count), len(keys) + 1))
    for iteration in range(_ITERATIONS if keys else 0):
        if (np.abs(gaps) <= 1e-11 * scale).all(0).sum() >= min(_ENOUGH, count) or draws.meter.work > limit:
            break
        unit = np.maximum(np.abs(x), 1e-3)
        nudged = (x[:, None] + unit[:, None] * nudges).reshape(len(keys), -1)
        found = _residuals(equations, replace(copies, moved=dict(zip(keys, nudged, strict=True)), read={}))[0]
        found = np.nan_to_num(found.reshape(len(gaps), -1, count) / scale[:, None], posinf=0, neginf=0)
        jacobian = ((found[:, 1:] - found[:, :1]) / 1e-7).transpose(2, 0, 1)
        step = -(np.linalg.pinv(jacobian, rcond=1e-6) @ found[:, 0].T[:, :, None])[:, :, 0].T
        longest = 0.8 if iteration < _ITERATIONS // 2 else 3  # at first no sign changes
        x = x + unit * step / np.maximum(1, np.abs(step).max(0) / longest)
        draws = replace(draws, moved=dict(zip(keys, x, strict=True)), read={})
        gaps, sizes = _residuals(equations, draws)
    vanishing = [0 in item.expressions() for item in equations]
    scale = scale if any(vanishing) else sizes
    return draws.columns(np.flatnonzero((np.abs(gaps) <= 1e-9 * scale).all(0)))
