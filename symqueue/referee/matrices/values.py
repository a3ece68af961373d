"""The value of a typed term in random models. An array's axes are models, outcomes, rows and columns.

An integral or a series is a weighted sum at a few points, so that only what follows by linearity holds.
"""

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from typing import Literal

import numpy as np
import sympy as sp

from symqueue.claims.matrices import SYMMETRIC
from symqueue.claims.printing import to_text
from symqueue.claims.probability import Term
from symqueue.claims.shapes.forms import key
from symqueue.claims.shapes.sizes import NUMBER, Size, Typed
from symqueue.claims.trees import free_symbols
from symqueue.numerics.laws import Array
from symqueue.referee.matrices.setting import Setting
from symqueue.referee.models.draws import Unevaluable
from symqueue.refute.ufuncs import ufunc

MODELS = 4
_OUTCOMES = 9
_LONGEST = 12  # terms of a sum
_SINGULAR = 1e9  # a condition number
_STEP = 1e-3
_BASES = "PQUVW"  # the usual letters of orthogonal matrices

# How square matrices are drawn beyond what is declared. Only ``signed`` models have negative numbers.
Regime = Literal["general", "signed", "customary", "symmetric", "diagonal", "orthogonal"]


@lru_cache(maxsize=4096)
def _uniform(name: str, *shape: int) -> Array:
    return np.random.default_rng(zlib.crc32(name.encode())).uniform(-1, 1, shape)


def _number(value: float) -> Array:
    return np.full((1, 1, 1, 1), value)


def _mirrored(value: Array) -> Array:
    return value.swapaxes(-1, -2)


def _orthogonal(raw: Array) -> Array:
    """The nearest matrix with orthonormal columns, or rows if it is wide."""
    left, _, right = np.linalg.svd(np.nan_to_num(raw), full_matrices=False)
    return left @ right + 0 * raw


@dataclass
class World:
    """The ``counts`` are the same in every model, and so are the ``whole`` symbols.

    There are ``copies`` of each model, in which a solver has ``moved`` the parameters that were ``read``.
    """

    setting: Setting
    regime: Regime
    counts: Mapping[Size, int]
    whole: Mapping[sp.Basic, int]
    copies: int = 1
    moved: Mapping[str, Array] = field(default_factory=dict)
    read: dict[str, Array] = field(default_factory=dict)

    def count(self, size: Size) -> int:
        if size in self.counts:
            return self.counts[size]
        if parts := size.root.parts:
            return sum(map(self.count, parts))
        return next((count for other, count in self.counts.items() if other.root is size.root), 2)

    def parameter(self, name: str, *shape: int) -> Array:
        if name not in self.read:
            drawn = np.tile(_uniform(name, MODELS, *shape), (self.copies, 1, 1, 1))
            self.read[name] = self.moved.get(name, drawn)
        return self.read[name]

    def shaped(self, raw: Array, name: str) -> Array:
        """A number, vector or matrix with the qualities of this name. A square one is far from singular."""
        rows, columns = raw.shape[-2:]
        qualities = self.setting.sizes.qualities.get(name, frozenset())
        basis = "orthogonal" in qualities or (self.regime == "orthogonal" and name[0] in _BASES)
        if basis and min(rows, columns) > 1 and not qualities & SYMMETRIC:
            return _orthogonal(raw)
        if rows != columns:
            return raw
        if rows == 1:
            return 2 * raw if self.regime == "signed" and not qualities else 1 + 0.7 * raw
        unit = np.eye(rows)
        if self.regime == "diagonal" or "diagonal" in qualities:
            return unit * (1 + 0.7 * raw)
        usual = self.regime == "customary" and name in self.setting.weights
        if usual or self.regime == "symmetric" or qualities & {"symmetric", "positive definite"}:
            if self.regime == "signed" and "positive definite" not in qualities:
                return raw + _mirrored(raw)
            root = unit + raw / rows
            return root @ _mirrored(root)
        return raw if self.regime == "signed" else unit + raw / rows


@dataclass
class Values:
    """Calling it evaluates a term, with nan in the models where that is undefined."""

    world: World
    bound: Mapping[sp.Basic, Array] = field(default_factory=dict)
    outer: Values | None = None
    _known: dict[Typed, Array] = field(default_factory=dict)

    def at(self, variable: Typed, value: Array) -> Values:
        return replace(
            self, bound={**self.bound, variable.source: value}, outer=self.outer or self, _known={}
        )

    def __call__(self, term: Typed) -> Array:
        if (known := self._known.get(term)) is None:
            if term.source in self.bound:
                return self.bound[term.source]
            if self.outer and all(free_symbols(term.source).isdisjoint(free_symbols(x)) for x in self.bound):
                return self.outer(term)
            known = self._known[term] = self._evaluated(term)
        return known

    def _shape(self, term: Typed) -> tuple[int, int]:
        return self.world.count(term.sizes[0]), self.world.count(term.sizes[1])

    def _evaluated(self, term: Typed) -> Array:
        match term.op:
            case "constant" if not term.source.is_extended_real:
                raise Unevaluable("a constant that is not real")
            case "constant":
                return _number(float(term.source))
            case "zero" | "ones":
                return np.full((1, 1, *self._shape(term)), float(term.op == "ones"))
            case "identity":
                return np.eye(self._shape(term)[0])[None, None]
            case "sum" | "integral":
                return self._accumulated(term)
            case "derivative":
                return self._derivative(*term.args)
        return self._applied(term, [self(arg) for arg in term.args])

    def _applied(self, term: Typed, args: list[Array]) -> Array:
        match term.op:
            case "name":
                return self._name(term, args)
            case "entry":
                return _entry(args[0], [_integer(index) for index in args[1:]])
            case "add":
                if len({arg.shape[-2:] for arg in args}) > 1:
                    raise Unevaluable("a sum of different sizes")
                return _cleaned(reduce(np.add, args), reduce(np.add, map(np.abs, args)))
            case "multiply":
                return reduce(_times, args)
            case "power":
                return ufunc(_POWER)(*args) if args[0].shape[-1] == 1 else _power(*args)
            case "transpose":
                return _mirrored(args[0])
            case "trace":
                sums = (np.trace(x, axis1=-2, axis2=-1)[..., None, None] for x in (args[0], np.abs(args[0])))
                return _cleaned(*sums)
            case "det":
                return np.linalg.det(args[0])[..., None, None]
            case "diag":
                return args[0] * np.eye(max(args[0].shape[-2:]))
            case "blocks":
                lead, width = np.broadcast_shapes(*(arg.shape[:2] for arg in args)), len(term.source.args[0])
                cells = [np.broadcast_to(arg, (*lead, *arg.shape[2:])) for arg in args]
                return np.block([cells[at : at + width] for at in range(0, len(cells), width)])
            case "mean":
                return _cleaned(*(_averaged(x, term.source.args[-1]) for x in (args[0], np.abs(args[0]))))
        value = np.asarray(ufunc(term.source)(*args))
        return np.where(np.abs(value) < 1e-12, 0.0, value) if isinstance(term.source, sp.log) else value

    def _name(self, term: Typed, args: list[Array]) -> Array:
        world, source, shape = self.world, term.source, self._shape(term)
        if source in world.whole:
            return _number(world.whole[source])
        indexed = isinstance(source, Term)
        random = (source.args[0] if indexed else source) in world.setting.random
        name = f"{source.args[0]}{[_integer(arg) for arg in args]}" if indexed else key(source)
        raw = world.parameter(f"{name} {shape}", _OUTCOMES if random else 1, *shape)
        if args and not indexed:
            phase = sum(projected(arg, f"{name} {at}") for at, arg in enumerate(args))
            raw = 0.5 * raw + 0.45 * np.sin(phase + 3 * _uniform(name, 1, 1, *shape))
        return world.shaped(raw, key(source))

    def _accumulated(self, term: Typed) -> Array:
        body, variable, low, high = term.args
        if term.op == "sum" and high.source is not sp.oo:
            indices = range(_integer(self(low)), _integer(self(high)) + 1)
            if not 0 < len(indices) <= _LONGEST:
                raise Unevaluable("a sum of no terms, or of too many")
            terms = [self.at(variable, _number(index))(body) for index in indices]
            return _cleaned(reduce(np.add, terms), reduce(np.add, map(np.abs, terms)))
        ends = sum(np.arctan(self(end)) * scale for end, scale in ((low, 0.7), (high, 1.9)))
        total = _number(0)
        for k in range(3):
            point = 1 + 0.7 * _uniform(f"point {k}", 1, 1, *self._shape(variable))
            point = _number(3 + k) if term.op == "sum" else point
            total = total + (1.2 + np.sin(ends + k)) * self.at(variable, point)(body)
        return total

    def _derivative(self, body: Typed, variable: Typed) -> Array:
        """By central differences of the fourth order, in each entry of the variable."""
        if not free_symbols(variable.source) <= free_symbols(body.source):
            raise Unevaluable("a derivative of what is not seen to vary")
        point = self(variable)
        rows, columns = point.shape[-2:]
        slopes = []
        for direction in np.eye(rows * columns).reshape(-1, rows, columns):
            heights = [self.at(variable, point + k * _STEP * direction)(body) for k in (-2, -1, 1, 2)]
            rise = heights[0] - 8 * heights[1] + 8 * heights[2] - heights[3]
            slopes.append(_cleaned(rise, np.abs(heights[0])) / (12 * _STEP))
        if variable.shape == NUMBER:
            return slopes[0]
        return np.concatenate(slopes, -1).reshape(*slopes[0].shape[:2], rows, columns)


_POWER = sp.Pow(sp.Dummy(), sp.Dummy())


def projected(value: Array, seed: str = "") -> Array:
    """One number that changes with every entry."""
    weights = 0.6 + 0.4 * _uniform(f"weights {seed}", *value.shape[-2:])
    return (value * weights).sum((-1, -2), keepdims=True)


def _cleaned(total: Array, size: Array) -> Array:
    """0 where whole matrices of this ``size`` have cancelled."""
    gone = np.abs(total).max((-1, -2), keepdims=True) < 1e-10 * size.max((-1, -2), keepdims=True)
    return np.where(gone, 0.0, total)


def _averaged(value: Array, given: sp.Tuple) -> Array:
    """Under a condition the weights vary with the outcome, so that only what follows by linearity holds."""
    if value.shape[1] == 1:
        return value
    masses = 1.3 + _uniform(f"outcomes {[*map(to_text, given)]}", _OUTCOMES if given else 1, _OUTCOMES)
    return np.einsum("ab,mbij->maij", masses / masses.sum(1, keepdims=True), value)


def _times(left: Array, right: Array) -> Array:
    if (1, 1) in (left.shape[-2:], right.shape[-2:]):
        return left * right
    return _cleaned(left @ right, np.abs(left) @ np.abs(right))


def _integer(value: Array) -> int:
    if value.size != 1 or value.item() % 1:
        raise Unevaluable("an index that is not whole")
    return int(value.item())


def _entry(whole: Array, indices: list[int]) -> Array:
    row, column = indices if len(indices) > 1 else (*indices, 1)[:: 1 if whole.shape[-1] == 1 else -1]
    if not (0 < row <= whole.shape[-2] and 0 < column <= whole.shape[-1]):
        raise Unevaluable("an entry that the matrix lacks")
    return whole[..., row - 1 : row, column - 1 : column]


def _power(base: Array, exponent: Array) -> Array:
    """A fractional one is the principal power, by the eigenvalues."""
    defined = np.isfinite(base).all((-1, -2), keepdims=True)
    base = np.where(defined, base, np.eye(base.shape[-1]))
    if exponent.size == 1 and exponent.item() % 1 == 0:
        if exponent.item() < 0:
            defined = defined & (np.linalg.cond(base) < _SINGULAR)[..., None, None]
            base = np.where(defined, base, np.eye(base.shape[-1]))
        return np.where(defined, np.linalg.matrix_power(base, int(exponent.item())), np.nan)
    roots, vectors = np.linalg.eig(base)
    value = (vectors * roots[..., None, :].astype(complex) ** exponent) @ np.linalg.inv(vectors)
    return np.where(defined & (np.abs(value.imag) < 1e-9), value.real, np.nan)
