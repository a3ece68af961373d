"""The numbers, functions and random variables of the models, each drawn from its name alone."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from symqueue.numerics.laws import Array
from symqueue.referee.models.kinds import Kinds

DRAWS = 256
TERMS = 4  # of a sequence of independent variables
_SHARED = 36  # outcomes on which the variables that may be dependent vary
_OVERHEAD = 1500  # array elements that take as long as one call of NumPy
_MOST_OUTCOMES = 3000


class Unevaluable(Exception):
    """No model gives this term a value."""


@lru_cache(maxsize=4096)
def _uniform(name: str, size: int = DRAWS) -> Array:
    return np.random.default_rng(zlib.crc32(name.encode())).random(size)


@dataclass
class Meter:
    """Counts the work of evaluation, in array elements, so that where it stops depends on no clock."""

    work: int = 0

    def add(self, value: Array) -> None:
        self.work += value.size + _OVERHEAD


@dataclass
class Draws:
    """The models with these ``numbers``, one a column. Only ``wide`` ones have negative values unasked.

    A solver has ``moved`` some parameters from where they were drawn. Those that were asked for are ``read``.
    ``cells`` are the calls whose values are parameters of their own.
    """

    kinds: Kinds
    numbers: Array
    wide: bool = False
    cells: tuple[sp.Expr, ...] = ()
    moved: dict[object, Array] = field(default_factory=dict)
    read: dict[object, Array] = field(default_factory=dict)
    meter: Meter = field(default_factory=Meter)

    def columns(self, chosen: Array) -> Draws:
        moved = {key: value[chosen] for key, value in self.moved.items()}
        return replace(self, numbers=self.numbers[chosen], moved=moved, read={})

    def parameter(self, key: object, drawn: Array) -> Array:
        self.read[key] = value = self.moved.get(key, drawn)
        return value

    def number(self, symbol: sp.Symbol, name: str | None = None) -> Array:
        """Every other model keeps its numbers below 1, where probabilities and ratios make sense."""
        name = name or symbol.name
        u, (low, high) = _uniform(name)[self.numbers], self.kinds.bounds.get(symbol, (-math.inf, math.inf))
        if symbol in self.kinds.whole:
            return self._whole(symbol, u, low, high)
        size = np.where(self.numbers % 2, 0.3 * 8**u, 0.15 + 0.75 * u)
        if math.isfinite(high) and (math.isfinite(low) or (high > 0 and not self.wide)):
            low = low if math.isfinite(low) else 0
            drawn = low + (high - low) * (0.08 + 0.84 * u)
        elif math.isfinite(high) or math.isfinite(low):
            drawn = high - size if math.isfinite(high) else (low if self.wide else max(low, 0)) + size
        else:
            drawn = np.where(self.wide & (_uniform(f"-{name}")[self.numbers] < 0.4), -size, size)
        return self.parameter(name, drawn)

    def _whole(self, symbol: sp.Symbol, u: Array, low: float, high: float) -> Array:
        first: float = 3 if symbol in self.kinds.lengths and not self.wide else 1
        if self.kinds.sequences & {*self.kinds.independent}:
            first = min(first, TERMS - 2)
        if math.isfinite(low):
            first = math.ceil(low) if self.wide else max(first, math.ceil(low))
        if math.isfinite(high) and first + 2 > high:
            first = max(math.floor(high) - 2, math.ceil(low) if math.isfinite(low) else -math.inf)
        few = symbol in self.kinds.lengths or self.kinds.sequences & {*self.kinds.independent}
        return np.minimum(first + np.floor(3 * u if few else 7 * u * u), np.floor(high))

    def function(self, name: str, args: list[Array]) -> Array:
        """Smooth, between 0 and 1, and decaying fast enough for every moment to exist."""
        u = _uniform(name, 64)
        phase = sum((0.4 + u[i % 20]) * (-1) ** i * x for i, x in enumerate(args)) - 2 * u[20]
        decay = sum(
            np.hypot(1, (0.8 + 0.4 * u[21 + i % 20]) * x - u[41 + i % 20]) - 1 for i, x in enumerate(args)
        )
        scale = self.parameter((name, "scale"), 0.5 + 0.4 * _uniform(f"{name}()")[self.numbers])
        return scale * np.exp(0.4 * (np.tanh(phase) - 1) - decay)

    @cached_property
    def _factors(self) -> list[tuple[object, int]]:
        """The space is a product, with a factor for each independent variable and one for all the others."""
        kinds = self.kinds
        factors: list[tuple[object, int]] = [(None, _SHARED)] if kinds.random - {*kinds.independent} else []
        for name in kinds.independent:
            keys = [(name, index) for index in range(TERMS)] if name in kinds.sequences else [name]
            factors += [(key, 3 if len(kinds.independent) * len(keys) < 6 else 2) for key in keys]
        if math.prod(size for _, size in factors) > _MOST_OUTCOMES:
            raise Unevaluable("too many independent variables")
        return factors

    @cached_property
    def _digits(self) -> dict[object, Array]:
        grid = np.indices([size for _, size in self._factors] or [1]).reshape(len(self._factors) or 1, -1)
        return {key: row for (key, _), row in zip(self._factors, grid, strict=False)}

    @cached_property
    def weights(self) -> Array:
        """The probability of each outcome, one a row, up to a factor."""
        weights = np.ones((1, len(self.numbers)))
        for key, size in self._factors:
            name = key[0] if isinstance(key, tuple) and key[0] in self.kinds.identical else key
            masses = np.array([0.2 + _uniform(f"P {name} {k}")[self.numbers] for k in range(size)])
            if name in self.kinds.events:
                masses = np.abs([self.parameter((name, "mass", k), masses[k]) for k in range(size)])
            weights = weights * (masses / masses.sum(0))[self._digits[key]]
        return weights * self._cells()

    def _cells(self) -> Array:
        """A factor for each way in which a few dependent events can fall, so that a solver can move them."""
        events = sorted(
            self.kinds.events & self.kinds.random - {*self.kinds.independent, *self.kinds.sequences}, key=str
        )
        if not 0 < len(events) < 5:
            return np.ones((1, 1))
        cell = sum(2**at * (self.variable(x)[:, 0] == 1) for at, x in enumerate(events))
        drawn = (0.3 + _uniform(f"cell {k}")[self.numbers] for k in range(2 ** len(events)))
        return np.abs([self.parameter(("cell", k), x) for k, x in enumerate(drawn)])[cell]

    def variable(self, symbol: sp.Symbol, index: int | None = None) -> Array:
        """Its value in each outcome, one a row. ``index`` is that of a term."""
        kinds = self.kinds
        name = symbol.name if index is None or symbol in kinds.identical else f"{symbol.name}[{index}]"
        if symbol in kinds.independent:
            if index is None and symbol in kinds.sequences:
                raise Unevaluable(f"{symbol} is a whole sequence")
            choice = self._digits[symbol if index is None else (symbol, index % TERMS)]
        else:
            count = 2 if symbol in kinds.events else 6
            choice = (np.argsort(_uniform(f"on {name}", _SHARED)) % count)[self._digits[None]]
        choice = np.minimum(choice, 1) if symbol in kinds.events else choice
        ranks = np.arange(choice.max() + 1.0)
        if symbol in kinds.events or symbol in kinds.whole:
            low = kinds.bounds.get(symbol, (-math.inf,))[0]
            first = math.ceil(low) if math.isfinite(low) else 0
            return np.broadcast_to((first + ranks)[choice, None], (len(choice), len(self.numbers)))
        sign = -1 if symbol in kinds.centred and not self.wide else 1
        return np.array([sign**rank * self.number(symbol, f"{name} {rank}") for rank in ranks])[choice]
