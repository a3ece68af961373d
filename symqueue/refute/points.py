"""Points that satisfy the assumptions: readable ones, scattered ones, and those on and near the edges."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count, islice, product
from math import ceil, floor
from random import Random

import sympy as sp
from flint import fmpq

from symqueue import rigorous
from symqueue.claims.relations import IsInteger, Relation, Statement, conjuncts
from symqueue.claims.trees import free_symbols
from symqueue.refute.enclosures import Balls, compiled, numbers
from symqueue.refute.exact import difference, evaluated, fraction, rational, simplest, zeros
from symqueue.refute.roots import Root, roots
from symqueue.refute.truth import SIGNS, Atom, LeftOut, Point, Unreadable, atoms, read

_READABLE = "1 1/2 2 0 -1 3 1/4 -1/2 3/4 3/2 -2 1/3 5 1/10 4 10 9/10 -3 -10"
READABLE = tuple(map(Fraction, _READABLE.split()))

Edge = tuple[sp.Symbol, sp.Expr]  # a symbol, and a special value for it in terms of the others
Proposer = Callable[[Sequence[Statement], int], Iterable[Point]]  # so many points that may satisfy them


def edges_of(expressions: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> list[Edge]:
    """Where each expression vanishes."""
    pairs = ((expr, x) for expr in expressions for x in symbols if x in free_symbols(expr))
    return list(dict.fromkeys((x, zero) for expr, x in pairs for zero in zeros(expr, x)))


def differences(comparisons: Iterable[Atom]) -> list[sp.Expr]:
    return [difference(atom.lhs, atom.rhs) for atom in comparisons if isinstance(atom, Relation)]


def approximately(formula: sp.Expr, point: Point) -> sp.Rational | None:
    """The value to some 70 digits, if it is a real number of a size that can be worked with."""
    if not free_symbols(formula) <= point.keys():
        return None
    try:
        value = compiled(formula).value(numbers({x: point[x] for x in free_symbols(formula)}, 256), 256)
    except rigorous.EvaluationError:
        return None
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    if not 1e-300 < abs(value) < 1e300:
        return sp.S.Zero if abs(value) < 1e-60 and value.contains(0) else None
    mantissa, exponent = value.mid().man_exp()
    return rational(int(mantissa) * Fraction(2) ** int(exponent))


@lru_cache(maxsize=20_000)
def satisfied(part: Statement, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> bool:
    """Whether an assumption is shown to hold. The goals of a paper ask much the same questions."""
    point, gauge = dict(values), Balls(estimates=False)
    if isinstance(part, Relation) and any(
        isinstance(v, Root) and v.solves(part, point) for v in point.values()
    ):
        return "=" in part.op and part.op != "!="
    try:
        if isinstance(part, Relation) and (side := _plain_sign(part, point)) is not None:
            return side in SIGNS[part.op]
        reading = read(part, point, gauge)
        if reading.holds and not reading.firm and isinstance(part, Relation | IsInteger):
            settled = gauge.compare(part, point, careful=True)
            return settled.firm and settled.satisfies(part)
    except (LeftOut, Unreadable):
        return False
    return reading.holds and reading.firm


def _test(part: Statement, symbols: list[sp.Symbol]) -> Callable[[Point], bool]:
    """``satisfied`` as a function of the point. A plain bound is quicker to test than to look up."""

    def looked_up(point: Point) -> bool:
        return satisfied(part, tuple([(x, point[x]) for x in symbols]))

    if not isinstance(part, Relation) or not all(x.is_Symbol or x.is_Rational for x in part.expressions()):
        return looked_up
    left, signs, right = part.lhs, SIGNS[part.op], part.rhs

    def compared(point: Point) -> bool:
        lhs, rhs = point[left] if left.is_Symbol else left, point[right] if right.is_Symbol else right
        if not (lhs.is_Rational and rhs.is_Rational):
            return looked_up(point)
        gap = lhs.p * rhs.q - rhs.p * lhs.q
        return (gap > 0) - (gap < 0) in signs

    return compared


@lru_cache(maxsize=4096)
def _beside(centre: Fraction, offset: Fraction) -> tuple[sp.Expr, ...]:
    step = (abs(centre) or 1) * offset
    ends = ((centre - step, centre - step * 3 / 4), (centre + step * 3 / 4, centre + step))
    return tuple(rational(simplest(*pair)) for pair in ends)


def _plain_sign(part: Relation, point: Point) -> int | None:
    """The sign of lhs - rhs, if one evaluation shows it."""
    lhs, rhs = (point.get(side, side) for side in (part.lhs, part.rhs))
    if lhs.is_Rational and rhs.is_Rational:
        gap = lhs.p * rhs.q - rhs.p * lhs.q
    else:
        try:
            gap = compiled(difference(part.lhs, part.rhs)).value(numbers(point, 192), 192)
        except rigorous.EvaluationError:
            return None
    return 1 if gap > 0 else -1 if gap < 0 else 0 if gap == 0 else None


class Domain:
    """The values of ``symbols`` that closed-form ``assumptions`` allow.

    A point is drawn within each symbol's constant bounds, and then moved across the edge of each assumption
    that it breaks. Values span 10^-spread to 10^spread.
    """

    def __init__(
        self,
        symbols: Iterable[sp.Symbol],
        assumptions: Iterable[Statement],
        integers: Iterable[sp.Symbol],
        spread: float,
        seed: int = 0,
    ) -> None:
        self.symbols = sorted(symbols, key=lambda symbol: symbol.name)
        self.assumptions = [part for assumption in assumptions for part in conjuncts(assumption)]
        self.integers = {*integers, *(part.expr for part in self.assumptions if isinstance(part, IsInteger))}
        self.spread = spread
        self.random = Random(seed)
        # A stream for each symbol gives it the same values in every goal, so that references are reused.
        self._streams = {symbol: Random(f"{seed} {symbol.name}") for symbol in self.symbols}
        self._uses = {part: sorted(part.free_symbols, key=lambda x: x.name) for part in self.assumptions}
        self._tests = [(part, symbols, _test(part, symbols)) for part, symbols in self._uses.items()]
        self._choices: dict[sp.Symbol, list[sp.Expr]] = {}
        self._edges = {part: edges_of(differences(atoms(part)), self.symbols) for part in self.assumptions}
        self.edges = list(dict.fromkeys(edge for edges in self._edges.values() for edge in edges))
        self._bounds = {symbol: self._constant_bounds(symbol) for symbol in self.symbols}

    def _constant_bounds(self, symbol: sp.Symbol) -> tuple[Fraction | None, Fraction | None]:
        lows: list[Fraction] = []
        highs: list[Fraction] = []
        for part in self.assumptions:
            if isinstance(part, Relation) and part.op not in ("=", "!=") and symbol in (part.lhs, part.rhs):
                bound = approximately(part.rhs if part.lhs == symbol else part.lhs, {})
                if bound is not None:
                    (lows if (part.lhs == symbol) == (">" in part.op) else highs).append(fraction(bound))
        return max(lows, default=None), min(highs, default=None)

    def _broken(self, point: Point, only: sp.Symbol | None = None) -> Statement | None:
        """The first assumption, on ``only`` one symbol if that is given, that is not shown to hold."""
        for part, symbols, holds in self._tests:
            if (only is None or symbols == [only]) and not holds(point):
                return part
        return None

    def holds(self, part: Statement, point: Point) -> bool:
        """Whether one of the assumptions is shown to hold."""
        return satisfied(part, tuple((x, point[x]) for x in self._uses[part]))

    def __contains__(self, point: Point) -> bool:
        return self._broken(point) is None

    def repaired(self, point: Point, keep: sp.Symbol | None = None) -> Point | None:
        """``point``, or one in the domain that differs from it in a few symbols other than ``keep``."""
        for _ in range(4 + len(self.symbols)):
            broken = self._broken(point)
            if broken is None:
                return point
            moved = [{**point, symbol: value} for symbol, value in self._moves(broken, point, keep)]
            if not moved:
                return None
            point = next((new for new in moved if self.holds(broken, new)), moved[0])
        return None

    def _moves(self, broken: Statement, point: Point, keep: sp.Symbol | None) -> list[Edge]:
        """New values for one symbol, of which one may satisfy the ``broken`` assumption."""
        edges = [edge for edge in self._edges[broken] if edge[0] != keep]
        if edges:
            symbol, formula = self.random.choice(edges)
            if (edge := approximately(formula, point)) is None:
                return []
            if any(isinstance(atom, Relation) and atom.op == "=" for atom in atoms(broken)):
                return [] if (exact := evaluated(formula, point)) is None else [(symbol, exact)]
            offset = Fraction(self.random.choice((1, 2, 2, 3, 4, 6, 7)), 8)
            return [(symbol, value) for value in self.beside(symbol, edge, offset)]
        loose = [x for x in self._uses[broken] if x != keep and x not in self.integers]
        if not (loose and isinstance(broken, Relation) and broken.op == "="):
            return []
        symbol = self.random.choice(loose)
        found = [
            root for root in roots(broken, symbol, point) if self._broken({symbol: root}, symbol) is None
        ]
        return [(symbol, self.random.choice(found))] if found else []

    def beside(self, symbol: sp.Symbol, edge: sp.Expr, offset: Fraction) -> list[sp.Expr]:
        """A simple value on each side of ``edge``, about ``offset`` times its size away."""
        centre = fraction(edge)
        if symbol in self.integers:
            return [sp.Integer(ceil(centre) - 1), sp.Integer(floor(centre) + 1)]
        return list(_beside(centre, offset))

    def choices(self, symbol: sp.Symbol) -> list[sp.Expr]:
        """Readable values that the assumptions on ``symbol`` alone allow, the simplest first."""
        if symbol not in self._choices:
            self._choices[symbol] = self._allowed(symbol)
        return self._choices[symbol]

    def _allowed(self, symbol: sp.Symbol) -> list[sp.Expr]:
        lo, hi = self._bounds[symbol]
        values = list(READABLE)
        if lo is not None and hi is not None and lo < hi:
            cuts = [lo + (hi - lo) * k / 5 for k in range(6)]
            values += [simplest(cuts[k], cuts[k + 1]) for k in (2, 1, 3, 0, 4)]
        elif (end := hi if lo is None else lo) is not None:
            values += [Fraction(floor(end) + step) for step in (0, 1, -1, 2, -2, 3, -3)]
        fitting = (v for v in dict.fromkeys(values) if v.denominator == 1 or symbol not in self.integers)
        allowed = [v for v in map(rational, fitting) if self._broken({symbol: v}, symbol) is None]
        return allowed or [self.draw(symbol)]

    def readable(self, number: int) -> Iterator[Point]:
        """Combinations of readable values, in order of their total rank."""
        choices = [self.choices(symbol) for symbol in self.symbols if number]
        width = next(n for n in count(1) if n ** len(choices) >= 4 * number or n > len(READABLE))
        ranks = islice(product(*(range(min(width, len(values))) for values in choices)), 4096)
        for rank in sorted(ranks, key=sum)[:number]:
            point = {x: values[i] for x, values, i in zip(self.symbols, choices, rank, strict=True)}
            if (found := self.repaired(point)) is not None:
                yield found

    def draw(self, symbol: sp.Symbol, spread: float = 0.5) -> sp.Expr:
        """A random value within the constant bounds of ``symbol``, at any distance from them."""
        (lo, hi), random = self._bounds[symbol], self._streams[symbol]
        size = Fraction(f"{10 ** random.uniform(-spread, spread):.2e}")
        if symbol in self.integers:
            size = Fraction(random.randint(0, ceil(4 * max(size, 1 / size) ** 0.6) - 1))
        if lo is not None and hi is not None:
            share = Fraction(f"{min(float(size), 1) / (1 + max(float(size), 1)):.2e}")
            share = share if random.random() < 0.5 else Fraction(random.randint(1, 500), 1009)
            value = random.choice((lo + (hi - lo) * share, hi - (hi - lo) * share))
        elif lo is not None:
            value = lo + size
        else:
            value = random.choice((size, -size)) if hi is None else hi - size
        return sp.Integer(round(value)) if symbol in self.integers else rational(value)

    def scattered(self, number: int) -> Iterator[Point]:
        """Random points, from those of ordinary size out to the full spread."""
        spreads = [min(self.spread, 0.5), min(self.spread, 1.3), min(self.spread, 3), self.spread]
        drawn = ({x: self.draw(x, spreads[i % 4]) for x in self.symbols} for i in range(8 * number))
        found = (point for point in map(self.repaired, drawn) if point is not None)
        return islice(found, number if self.symbols else 1)

    def corners(self, number: int) -> Iterator[Point]:
        """Each symbol small or large, in all combinations or in ``number`` of them at random."""
        if not number:
            return
        ends = []
        for symbol in self.symbols:
            lo, hi = self._bounds[symbol]
            sizes = (Fraction(1), Fraction(7)) if symbol in self.integers else (Fraction(1, 6), Fraction(5))
            if lo is not None and hi is not None:
                values = [lo + (hi - lo) * k / 12 for k in (1, 11)]
            elif lo is not None:
                values = [lo + size for size in sizes]
            else:
                values = [-sizes[1], sizes[1]] if hi is None else [hi - size for size in sizes]
            ends.append([rational(round(v) if symbol in self.integers else v) for v in values])
        total = 2 ** min(len(ends), 30)
        for code in self.random.sample(range(total), min(number, total)):
            point = {x: ends[i][code >> i % 30 & 1] for i, x in enumerate(self.symbols)}
            if (found := self.repaired(point)) is not None:
                yield found

    def around(self, edge: Edge, base: Point, offsets: Sequence[Fraction]) -> Iterator[Point]:
        """``base`` moved onto ``edge``, and to both sides of it by each of the ``offsets``."""
        symbol, formula = edge
        if (centre := approximately(formula, base)) is None:
            return
        near = (value for offset in offsets for value in self.beside(symbol, centre, offset))
        for value in chain([evaluated(formula, base)], near):
            if (
                value is not None
                and (point := self.repaired({**base, symbol: value}, keep=symbol)) is not None
            ):
                yield point

    def proposed(self, propose: Proposer, number: int) -> Iterator[Point]:
        """Points for a domain too thin to hit. They are not yet known to lie in it."""
        whole = [IsInteger(symbol) for symbol in self.symbols if symbol in self.integers]
        for model in propose((*self.assumptions, *whole), number):
            yield self.completed(model)

    def completed(self, values: Point) -> Point:
        """``values``, matched to the symbols by name, with a readable value for each one that it lacks."""
        named = {symbol.name: sp.S(value) for symbol, value in values.items()}
        return {x: named[x.name] if x.name in named else self.choices(x)[0] for x in self.symbols}
