"""Random models with matrices of small distinct sizes, in which the hypotheses hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice

import numpy as np
import sympy as sp

from symqueue.claims.probability import Term
from symqueue.claims.questions import Hypothesis
from symqueue.claims.relations import Op
from symqueue.claims.shapes.sizes import UNIT, Misfit, Size, Typed
from symqueue.claims.trees import free_symbols
from symqueue.numerics.laws import Array
from symqueue.referee import models
from symqueue.referee.grounding import TooLarge
from symqueue.referee.matching import names
from symqueue.referee.matrices.setting import DIMENSIONS, Fact, Setting, among_numbers, concern
from symqueue.referee.matrices.values import MODELS, Regime, Values, World, projected
from symqueue.referee.models import Models, Tally
from symqueue.referee.models.draws import Draws, Unevaluable
from symqueue.referee.models.kinds import kinds_of
from symqueue.refute.truth import Unreadable

NO_VALUE = (Misfit, Unevaluable, Unreadable, TooLarge, RecursionError, ValueError, OverflowError)
_ITERATIONS = 12
_MOST_UNKNOWNS = 150
_SAME, _APART = 1e-7, 1e-4  # relative differences; nothing is concluded between them
_SPECIAL: tuple[Regime, ...] = ("symmetric", "diagonal", "orthogonal")


def build(
    exprs: Sequence[sp.Expr],
    hypotheses: Sequence[Hypothesis],
    wide: bool = False,
    averages: bool = True,
    solve: bool = True,
) -> Models | None:
    """As ``models.build``, for terms that may hold matrices."""
    if not concern(exprs, hypotheses):
        return models.build(exprs, hypotheses, wide, averages, solve)
    scalar = None
    if (plain := among_numbers(exprs, hypotheses)) is not None:
        scalar = models.build(exprs, [hypotheses[at] for at in plain], wide, averages, solve)
    try:
        return MatrixModels(Worlds(Setting(exprs, hypotheses), solve), exprs, scalar)
    except NO_VALUE:
        return scalar


class Worlds:
    """The models of one ``setting``, by regime. Sizes start from 1 + ``larger``, and at 0 they are all 1."""

    def __init__(self, setting: Setting, solve: bool = True) -> None:
        self.setting, self.unmet = setting, set(setting.unmet)
        sides = (side for fact in setting.facts for side in (fact.left, fact.right))
        self._terms = list(dict.fromkeys(x for side in (*setting.sides, *sides) for x in side.walk()))
        self._made: dict[tuple[Regime, int, bool], Values | None] = {}
        self.equations: list[Fact] = []
        probe = Values(self._world("general", 1, False))
        self._possible = True
        for fact in (fact for fact in setting.facts if fact.op in ("=", "!=")):
            count = Tally()
            with suppress(*NO_VALUE), np.errstate(all="ignore"):
                count = _tally(probe(fact.left), "=", probe(fact.right))
            if fact.op == "!=":
                self._possible &= not count.is_true
            elif count.fails and solve:
                self.equations.append(fact)
            elif not count.is_true:
                self.unmet.add(fact.source)

    def values(self, regime: Regime, larger: int = 1, guessing: bool = False) -> Values | None:
        """With ``guessing``, the letters that usually count rows are 1. None if no model is found."""
        guessing = guessing and any(term.op in ("trace", "det", "ones") for term in self._terms)
        if (regime, larger, guessing) not in self._made:
            world = None
            with suppress(*NO_VALUE), np.errstate(all="ignore"):
                if self._possible:
                    world = _solved(self._world(regime, larger, guessing), self.equations)
            self._made[regime, larger, guessing] = Values(world) if world else None
        return self._made[regime, larger, guessing]

    def compare(self, left: sp.Expr, op: Op, right: sp.Expr, values: Values | None) -> Tally:
        setting = self.setting
        with suppress(*NO_VALUE), setting.sizes.attempt(keep=False), np.errstate(all="ignore"):
            if values:
                one, other = setting.sizes.alike([setting.rules(left), setting.rules(right)])
                return _tally(values(one), op, values(other))
        return Tally()

    def _world(self, regime: Regime, larger: int, guessing: bool) -> World:
        sizes = list(dict.fromkeys(part for term in self._terms for x in term.sizes for part in x.within()))
        counts = {UNIT: 1}
        free = [size for size in sizes if size is not UNIT and not size.parts]
        for rank, size in enumerate(sorted(free, key=self._depths().__getitem__)):
            stated = size.value
            if stated is not None and stated.is_Integer and stated < 9:
                counts[size] = int(stated)
            else:
                counts[size] = 1 + larger + min(rank, 4) if larger else 1
        world = World(self.setting, regime, counts, {})
        counts |= {size: world.count(size.root) for term in self._terms for size in term.sizes}
        whole = {size.value: world.count(size) for size in sizes if size.value is not None}
        for name in self._whole():
            whole.setdefault(name, 2 + larger + sum(map(ord, str(name))) % 2)
        if guessing:
            symbols = (term.source for term in self._terms if term.source.is_Symbol and term.shape[0] is UNIT)
            whole |= {x: 1 for x in symbols if x.name in DIMENSIONS}
        return replace(world, whole=whole)

    def _depths(self) -> dict[Size, int]:
        """An invertible matrix is no larger than the sizes that its products pass through."""
        depths = {size: 0 for term in self._terms for x in term.sizes for size in x.within()}
        powers = (x for x in self._terms if x.op == "power" and x.args[1].source not in (2, 3, 4))
        regular = [term.args[0] for term in (*powers, *(x for x in self._terms if x.op == "det"))]
        for fact in self.setting.facts:
            sides = fact.left, fact.right
            regular += sides if any(x.op == "identity" for side in sides for x in side.walk()) else ()
        for _ in range(3):
            for matrix in (matrix for matrix in regular if matrix.shape[0] is not UNIT):
                for size in {*_passed(matrix)} - {matrix.shape[0]}:
                    depths[size] = max(depths[size], depths[matrix.shape[0]] + 1)
        return depths

    def _whole(self) -> Iterator[sp.Basic]:
        for term in self._terms:
            if term.op == "sum":
                yield from (x.source for end in term.args[2:] for x in end.walk() if x.op == "name")
            elif isinstance(term.source, Term):
                yield from (x for index in term.source.args[1:] for x in free_symbols(index))
            elif term.op == "power" and term.shape[0] is not UNIT:
                yield from free_symbols(term.args[1].source)


def _passed(matrix: Typed) -> Iterator[Size]:
    """The inner sizes of a product, or of a sum of nothing but products."""
    if matrix.op == "multiply" or (matrix.op == "add" and all(x.op == "multiply" for x in matrix.args)):
        for factor in matrix.args:
            yield from (*factor.shape, *_passed(factor)) if UNIT not in factor.shape else ()


def _tally(left: Array, op: Op, right: Array) -> Tally:
    if left.shape[-2:] != right.shape[-2:] or (op != "=" and left.shape[-2:] != (1, 1)):
        return Tally()
    gap, size = left - right + np.zeros((MODELS, 1, 1, 1)), (np.abs(left) + np.abs(right)).max((1, 2, 3))
    excess = (np.abs(gap) if op in ("=", "!=") else gap if op[0] == "<" else -gap).max((1, 2, 3))
    holds, fails = (excess <= _SAME * size) & np.isfinite(size), excess > _APART * size
    holds, fails = (fails, holds) if op == "!=" else (holds, fails)
    return Tally(int((holds & (size > 0)).sum()), int(fails.sum()), int((holds & (size == 0)).sum()))


def _residuals(world: World, equations: Sequence[Fact]) -> Array:
    """One row a model."""
    values, rows = Values(world), np.zeros((MODELS * world.copies, 1, 1, 1))
    gaps = (values(fact.left) - values(fact.right) + rows for fact in equations)
    return np.concatenate([gap.reshape(len(rows), -1) for gap in gaps], 1)


def _solved(world: World, equations: Sequence[Fact]) -> World | None:
    """The models that the Gauss-Newton method moves onto the equations. The others hold nan."""
    if not equations:
        return world
    _residuals(world, equations)
    shapes = {name: value.shape[1:] for name, value in world.read.items()}
    x = np.concatenate([value.reshape(MODELS, -1) for value in world.read.values()], 1)
    cuts, count = np.cumsum([np.prod(shape) for shape in shapes.values()])[:-1], x.shape[1]

    def moved(points: Array) -> World:
        pieces = zip(shapes.items(), np.split(points, cuts, 1), strict=True)
        values = {name: piece.reshape(-1, *shape) for (name, shape), piece in pieces}
        return replace(world, copies=len(points) // MODELS, moved=values, read={})

    nudges, met = 1e-7 * np.eye(count + 1, count, -1)[:, None], np.zeros(MODELS, bool)
    errors = [np.full(MODELS, np.inf)] * 3
    for _ in range(_ITERATIONS if count <= _MOST_UNKNOWNS else 0):
        found = _residuals(moved((x + nudges).reshape(-1, count)), equations).reshape(count + 1, MODELS, -1)
        found = np.nan_to_num(found, posinf=0, neginf=0)
        jacobian = ((found[1:] - found[0]) / 1e-7).transpose(1, 2, 0)
        step = (np.linalg.pinv(jacobian, rcond=1e-6) @ found[0][..., None])[..., 0]
        x = x - step / np.maximum(1, np.abs(step).max(1, keepdims=True) / 1.5)
        errors.append(np.abs(_residuals(moved(x), equations)).max(1))
        met = errors[-1] < 1e-12
        if met.sum() >= MODELS - 1 or not (errors[-1] < 0.5 * errors[-4]).any():
            break
    return moved(np.where(met[:, None], x, np.nan)) if met.any() else None


class MatrixModels(Models):
    """The matrices that authors take for symmetric without a word are so here.

    A step that would hold if all were symmetric, orthogonal, commuting or numbers neither holds nor fails.
    Terms without matrices are also tried in the ``scalar`` models, which know integrals and named laws.
    """

    def __init__(self, worlds: Worlds, written: Sequence[sp.Expr], scalar: Models | None) -> None:
        sides = (side.source for fact in worlds.equations for side in (fact.left, fact.right))
        draws = Draws(kinds_of(written, []), np.arange(MODELS))
        tied = frozenset().union(*map(names, sides), scalar.tied if scalar else ())
        super().__init__(draws, worlds.setting.rules, frozenset(worlds.unmet), tied)
        self._worlds, self._written, self._scalar = worlds, written, scalar

    @cached_property
    def _usual(self) -> Values | None:
        return self._worlds.values("customary") or self._worlds.values("general")

    def plain_value(self, expr: sp.Expr) -> Array:
        """A matrix counts as one number."""
        if self._scalar:
            return self._scalar.through(self._view).plain_value(expr)
        sizes, value = self._worlds.setting.sizes, np.asarray(np.nan)
        with suppress(*NO_VALUE), sizes.attempt(keep=False), np.errstate(all="ignore"):
            if self._usual:
                value = projected(self._usual(sizes.typed(self._view(expr))))[:, :, 0, 0].T
        return value + np.zeros((1, MODELS))

    def varies(self, symbol: sp.Symbol) -> bool:
        """A count is the same in all the models of a world."""
        return not (self._usual and symbol in self._usual.world.whole) and super().varies(symbol)

    def compare(self, left: sp.Expr, op: Op, right: sp.Expr) -> Tally:
        plain = self._scalar.through(self._view).compare(left, op, right) if self._scalar else None
        if plain and plain.is_true:
            return plain
        worlds, edited = self._worlds, left not in self._written
        left, right = self._view(left), self._view(right)
        count = worlds.compare(left, op, right, self._usual)
        if plain and not count.is_true and (edited or not count.fails):
            return plain
        if not count.fails or edited:
            return count
        if op != "=" or self.unmet:
            return Tally()
        for guessed in self._guessed:
            if (found := guessed.compare(left, op, right, guessed.values("customary"))).is_true:
                return found
        return Tally() if self._is_excused(left, right) else count

    @cached_property
    def _guessed(self) -> list[Worlds]:
        """Equations are dear to solve, so where there are some, only the likeliest guess is tried."""
        return [*map(Worlds, islice(self._worlds.setting.guessing(), 1 if self._worlds.equations else None))]

    def _is_excused(self, left: sp.Expr, right: sp.Expr) -> bool:
        """Equations are solved for special matrices only where the numbers tell nothing."""
        worlds = self._worlds
        numbers = [worlds.compare(left, "=", right, worlds.values("general", 0, x)) for x in (False, True)]
        if any(count.is_true for count in numbers):
            return True
        if worlds.equations and numbers[0].fails:
            worlds = Worlds(worlds.setting, solve=False)
        return any(worlds.compare(left, "=", right, worlds.values(regime)).is_true for regime in _SPECIAL)
