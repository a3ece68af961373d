"""A probability space drawn at random, with the sequences and functions that go with it.

It is made of independent sources of chance, and each variable is a function of a few of them. Variables that
are assumed independent share no source. Nothing is drawn until an evaluation asks for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import permutations
from random import Random
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue.claims.declared import read
from symqueue.claims.trees import real_symbol
from symqueue.refute.probability.setting import Setting
from symqueue.refute.probability.values import ONE, ZERO, Value, is_exact
from symqueue.refute.truth import LeftOut

Key = tuple[str, tuple[fmpq, ...]]  # a name and its indices
Cell = tuple[dict[Any, Value], Any]  # where a value that may be changed is kept


def _fractions(text: str) -> tuple[fmpq, ...]:
    return tuple(fmpq(*map(int, item.split("/"))) for item in text.split())


# For each level: the weights of the outcomes of a source, and the values that a variable may take.
_WEIGHTS = (
    ("1 1",),
    ("1 1", "1 2", "1 1 1", "1 3"),
    ("1 1 1", "1 2", "1 2 1", "1 1 1 1", "1 9"),
    ("1 2 3", "1 9", "1 8 1", "1 2 3 4", "1 1 1 1", "1 99", "1 1 1 1 1", "3 2"),
    ("1 99", "1 98 1", "1 9 90", "2 3 5 7", "1 999", "1 1 1 1 1 1", "1 4"),
)
_VALUES = (
    _fractions("0 1"),
    _fractions("0 1 -1 2"),
    _fractions("0 1 -1 2 -2 3 1/2"),
    _fractions("0 1 -1 2 -2 3 -3 4 5 1/2 -1/2 3/2 1/4 3/4 10"),
    _fractions("0 1 -1 2 3 1/10 -1/10 9/10 1/100 1/3 7 10 -10 30 100 -100"),
)
LEVELS = len(_VALUES)
_FAIR = (fmpq(1, 2), fmpq(1, 2))

T = real_symbol("t")
_FUNCTIONS = (
    ("t", "t^2", "1"),
    ("t", "t^2", "exp(t)", "exp(-t)", "-t", "1 + t", "0"),
    ("t^3", "sin(t)", "cos(t)", "1/(1 + t^2)", "exp(-t^2)", "exp(-t)", "1 + t^2", "-1"),
    (
        "t^2 - 2",
        "2 + sin(t)",
        "t*exp(-t)",
        "-exp(-t)",
        "atan(t)",
        "-t^2",
        "exp(-t^2)",
        "1/2",
        "2*t",
        "exp(t)",
    ),
    ("100*t", "-100", "100", "sin(5*t)", "exp(2*t)", "1/(1 + exp(-t))", "t*exp(-t^2)", "t^4", "exp(-2*t)/10"),
)
_SEQUENCES = ("1/2^t", "1/3^t", "(-1/2)^t", "t/2^t", "1", "0", "1 + 1/2^t", "1/(1 + t^2)", "t", "-1/2^t")


@dataclass(frozen=True, eq=False)
class Source:
    """A choice among finitely many outcomes."""

    probabilities: Sequence[fmpq]


@dataclass
class Variable:
    """A function of some readings. Each is the parity of several fair sources, or the outcome of one.

    A variable that goes with a named law also reads whether the variable ``above`` exceeds a threshold.
    """

    readings: list[tuple[Source, ...]]
    table: dict[Any, Value] = field(default_factory=dict)
    above: tuple[Key, fmpq] | None = None


class Space:
    """``point`` holds the ordinary numbers. A higher ``level`` has more outcomes and odder values."""

    def __init__(self, setting: Setting, point: dict[Any, Value], level: int, random: Random) -> None:
        self.setting, self.point, self.level, self.random = setting, point, level, random
        self.variables: dict[Key, Variable] = {}
        self.laws: dict[Key, Any] = {}
        self.offsets: dict[str, Value] = {}  # added to a trial function
        self.slopes: dict[str, Value] = {}
        self._formulas: dict[str, sp.Expr] = {}
        self._sources: dict[tuple[int, Any], Source] = {}
        self._probabilities: dict[int, Sequence[fmpq]] = {}
        self._tables: dict[str, dict[Any, Value]] = {}
        self._parity: tuple[str, ...] = ()
        self._numbered: dict[str, int] = {}
        self._names = sorted(setting.random - setting.definitions.keys())
        self.styles = {name: self._style(name) for name in self._names}
        self.blocks: dict[str, list[int]] = {}
        self._divide()
        # Two sequences on one block need not go together term by term.
        later = [name for name in self._names if name in setting.arity][1:]
        self._spread = {name for name in later if random.random() < 0.3}

    def _style(self, name: str) -> str:
        """How the terms of a sequence go together."""
        setting = self.setting
        if name not in setting.arity:
            return "joint"
        if name in setting.alike:
            return "alike"
        if name in setting.apart:
            return self.random.choice(("apart", "alike"))
        if name in setting.laws:
            return self.random.choice(("apart", "joint"))
        return self.random.choice(("joint", "joint", "joint", "alike", "apart", "pairwise"))

    def _divide(self) -> None:
        """Give each name its blocks of sources, so that independent names have none in common."""
        setting, random, blocks = self.setting, self.random, self.blocks
        names = random.sample(self._names, len(self._names))
        plain = [name for name in names if name not in setting.laws and name not in setting.arity]
        triples = [triple for triple in permutations(plain[:6], 3) if self._may_be_parity(*triple)]
        if triples and random.random() < 0.5:
            self._parity = triples[0]
            blocks.update(zip(self._parity, ([0], [1], [0, 1]), strict=True))
            self._probabilities = {0: _FAIR, 1: _FAIR}
        parents = {name: self.parents(name) for name in names}
        closed = {0, 1} if self._parity else set()
        for name in (name for name in names if name not in blocks):
            used = {block for found in blocks.values() for block in found}
            open_ = [] if parents[name] else sorted(used - closed - self._barred(name))
            join = open_ and random.random() < (0.6 if setting.laws else 0.85)
            blocks[name] = [random.choice(open_) if join else len(used)]
            if parents[name]:
                closed.add(blocks[name][0])
        for name in plain:
            others = {block for found in blocks.values() for block in found} - {*blocks[name]}
            if name not in self._parity and not setting.laws and random.random() < 0.5:
                blocks[name] += sorted(others - self._barred(name))[:2]
        reach = {name: set(blocks[name]) for name in names}
        for name in names * len(names):
            reach[name] = reach[name].union(*(reach[parent] for parent in parents[name]))
        for pair in setting.independent:
            if reach[pair[0]] & reach[pair[1]] and not set(pair) <= set(self._parity):
                raise LeftOut
        if any(parents[name] for name in setting.apart & setting.arity.keys()):
            raise LeftOut

    def parents(self, name: str) -> set[str]:
        """The random variables in the parameters of its law."""
        return self.setting.parents.get(name, set())

    def _barred(self, name: str) -> set[int]:
        others = (other for other in self.blocks if (name, other) in self.setting.independent)
        return {block for other in others for block in self.blocks[other]}

    def _may_be_parity(self, a: str, b: str, c: str) -> bool:
        """Whether c is independent of a and of b, but need not be of the pair."""
        independent = self.setting.independent
        together = any({a, b, c} <= group for group in self.setting.groups)
        return (a, c) in independent and (b, c) in independent and not together

    def _source(self, block: int, place: Any) -> Source:
        if block not in self._probabilities:
            weights = list(map(int, self.random.choice(_WEIGHTS[self.level]).split()))
            if self.setting.arity.keys() & self.setting.random:
                weights = weights[:3]
            self._probabilities[block] = [fmpq(weight, sum(weights)) for weight in weights]
        if (block, place) not in self._sources:
            self._sources[block, place] = Source(self._probabilities[block])
        return self._sources[block, place]

    @property
    def weights(self) -> list[list[fmpq]]:
        """The probabilities that may be changed. The coins of a parity must stay fair."""
        return [found for found in self._probabilities.values() if isinstance(found, list)]

    def variable(self, key: Key) -> Variable:
        if key not in self.variables:
            self.variables[key] = self._variable(*key)
        return self.variables[key]

    def _variable(self, name: str, indices: tuple[fmpq, ...]) -> Variable:
        if name not in self.blocks:
            return Variable([])
        blocks, style = self.blocks[name], self.styles[name]
        table = self._tables.setdefault(name, {}) if style in ("alike", "pairwise") else {}
        if style == "pairwise":
            number = self._numbered[name] = self._numbered.get(name, 0) + 1
            bits = (bit for bit in range(number.bit_length()) if number >> bit & 1)
            coins = (self._sources.setdefault((-1, (name, bit)), Source(_FAIR)) for bit in bits)
            return Variable([tuple(coins)], table)
        if style != "joint":
            place = tuple(2 * index - 1 for index in indices) if name in self._spread else indices
            return Variable([(self._source(blocks[0], place),)], table)
        if leader := self.leader(name):
            return Variable(
                [], table, ((leader, (ONE,) * self.setting.arity.get(leader, 0)), self.threshold())
            )
        sources = [self._source(block, (ONE,)) for block in blocks]
        if self._parity and name == self._parity[2]:
            return Variable([tuple(sources)], table)
        if any(self.blocks[x][0] == blocks[0] and self.styles[x] != "joint" for x in self.blocks):
            sources += [self._source(blocks[0], (fmpq(2),))] if self.random.random() < 0.3 else []
        return Variable([(source,) for source in sources], table)

    def leader(self, name: str) -> str | None:
        """The first variable with a named law in the block of ``name``."""
        block = self.blocks[name][0]
        return next((x for x in self.blocks if x in self.setting.laws and self.blocks[x][0] == block), None)

    def threshold(self) -> fmpq:
        return self.random.choice((fmpq(1, 2), fmpq(1, 2), ONE, ZERO, fmpq(2)))

    def draw(self, variable: Variable, allowed: Callable[[fmpq], bool]) -> fmpq:
        """A value for one more outcome: as a rule a new one, and often where a comparison is a tie."""
        for values in self._pools():
            values = self.random.sample(values, len(values))
            if self.random.random() < 0.75:
                values.sort(key=list(variable.table.values()).count)
            fitting = (value for value in values if allowed(value))
            if (first := next(fitting, None)) is not None:
                if first not in variable.table.values() or self.random.random() < 0.4:
                    return first
                if len(variable.table) > 1 or next(fitting, None) is not None:
                    return first
        if variable.table:
            return next(iter(variable.table.values()))
        raise LeftOut

    def _pools(self) -> Iterator[list[fmpq]]:
        marks = [value for value in self.point.values() if is_exact(value)]
        marks += [fmpq(number.p, number.q) for number in self.setting.constants]
        yield list(dict.fromkeys([*_VALUES[self.level], *(marks if self.random.random() < 0.6 else ())]))
        yield list(dict.fromkeys([*_VALUES[min(self.level + 1, LEVELS - 1)], *marks]))
        near = [mark + step for mark in marks for step in (1, -1)] + [-mark for mark in marks]
        between = [(a + k * b) / (1 + k) for a in marks[:6] for b in marks[:6] for k in (1, 2)]
        yield list(dict.fromkeys([*near, *between, *_VALUES[3]]))

    def formula(self, name: str) -> sp.Expr:
        """The trial function of ``T``, which is smooth on the whole line."""
        if name not in self._formulas:
            choices = _SEQUENCES if name in self.setting.sequences else _FUNCTIONS[self.level]
            self._formulas[name] = read(self.random.choice(choices))
            self.offsets[name] = self.slopes[name] = ZERO
        return self._formulas[name]
