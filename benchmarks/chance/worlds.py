"""Declarations of random variables, each with a way to draw the finite spaces that meet it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from random import Random
from typing import Any

from flint import fmpq

from benchmarks.chance.enumeration import Outcome, Space

Values = Callable[[str], fmpq]  # a value at random for a name
LONGEST = 3  # sequence


@dataclass(frozen=True)
class World:
    declarations: tuple[str, ...]
    draw: Callable[[Random, Values], Space]


def _weights(random: Random, most: int) -> list[fmpq]:
    weights = [random.choice((1, 1, 1, 2, 3, 20)) for _ in range(random.choice((1, 2, 2, most, most)))]
    return [fmpq(weight, sum(weights)) for weight in weights]


def _joint(names: Sequence[Any], random: Random, value: Values, most: int = 4) -> Space:
    return [(p, {name: value(name[0]) for name in names}) for p in _weights(random, most)]


def times(*spaces: Space) -> Space:
    """The product space."""
    return [
        (prod(p for p, _ in parts), {name: x for _, outcome in parts for name, x in outcome.items()})
        for parts in product(*spaces)
    ]


def _extended(space: Space, name: str, value: Values) -> Space:
    return [(p, outcome | {name: value(name)}) for p, outcome in space]


def _blocks(blocks: Sequence[str], rest: str, random: Random, value: Values) -> Space:
    """Independent ``blocks`` of variables, and one that may depend on them all."""
    most = 4 if len(blocks) == 1 else 3 if len(blocks) == 2 else 2
    space = times(*(_joint(block, random, value, most) for block in blocks))
    return _extended(space, rest, value) if rest else space


def _pairwise(random: Random, value: Values) -> Space:
    """Two fair coins and their parity."""
    x, y, z = ((value(name), value(name)) for name in "XYZ")
    return [(fmpq(1, 4), {"X": x[i], "Y": y[j], "Z": z[i ^ j]}) for i in (0, 1) for j in (0, 1)]


def _with_laws(independent: bool, random: Random, value: Values) -> Space:
    """X is Binomial(2, 1/2) and Y is Bernoulli(1/4), however they are coupled."""
    xs, ys = [0, 1, 1, 2], random.sample([0, 0, 0, 1], 4)
    pairs = list(product(xs, ys) if independent else zip(xs, ys, strict=True))
    return _extended([(fmpq(1, len(pairs)), {"X": fmpq(x), "Y": fmpq(y)}) for x, y in pairs], "Z", value)


def _sequence(terms: str, stopped: bool, random: Random, value: Values) -> Space:
    """Terms X[1], X[2], ... and a count N, which may look at them if it is ``stopped``."""
    keys = [("X", i) for i in range(1, LONGEST + 1)]
    if terms == "Random":
        space = _joint(keys, random, value)
    else:
        laws = [_joint("X", random, value, 2) for _ in keys]
        laws = laws[:1] * LONGEST if terms == "IID" else laws
        space = times(*([(p, {key: w["X"]}) for p, w in law] for key, law in zip(keys, laws, strict=True)))

    def count(_: str) -> fmpq:
        return fmpq(random.randint(0, LONGEST))

    return _extended(space, "N", count) if stopped else times(space, _joint("N", random, count, 2))


_LAWS = ("X ~ Binomial(n=2, p=1/2)", "Y ~ Bernoulli(p=1/4)", "Random(Z)")
_COUNT = ("N in Integers", "N >= 0")
DEPENDENT = World(("Random(X, Y, Z)",), partial(_blocks, ["XYZ"], ""))
VARIABLES = (
    DEPENDENT,
    DEPENDENT,
    World(("Independent(X, Y, Z)",), partial(_blocks, ["X", "Y", "Z"], "")),
    World(("Independent(X, Y)", "Random(Z)"), partial(_blocks, ["X", "Y"], "Z")),
    World(("Independent(X, Y)", "Random(Z)"), partial(_blocks, ["X", "YZ"], "")),
    World(("Independent(X, Y)", "Independent(X, Z)"), _pairwise),
    World(("Independent(X, Y)", "Independent(Y, Z)", "Independent(X, Z)"), _pairwise),
    World(_LAWS, partial(_with_laws, False)),
    World((*_LAWS, "Independent(X, Y)"), partial(_with_laws, True)),
    World(("Independent(X, Y)", "Independent(X, Z)"), partial(_blocks, ["X", "YZ"], "")),
)
SEQUENCES = tuple(
    World((f"{terms}(X)", "Random(N)" if stopped else "Independent(N, X)", *_COUNT), draw)
    for terms in ("IID", "IID", "Independent", "Random")
    for stopped in (False, True)
    for draw in [partial(_sequence, terms, stopped)]
)


def rare_outcome(independent: bool, random: Random, value: Values) -> Callable[[fmpq], Space]:
    """The outcomes at level w of a space that has one level for each large power w of 2.

    A level has probability 1/w^k, and a variable is there a multiple of a power of w. The rest of the
    probability lies on finitely many outcomes, which add nothing infinite to a mean.
    """
    heavy = random.choice("XY") if independent else "XY"
    growth = {name: (value(name), random.randint(-3, 3)) for name in heavy}
    others = _joint([name for name in "XY" if name not in heavy], random, value, 2)
    k = random.randint(1, 7)

    def at(w: fmpq) -> Space:
        outcome: Outcome = {name: scale * w**power for name, (scale, power) in growth.items()}
        return times([(w**-k, outcome)], others)

    return at
