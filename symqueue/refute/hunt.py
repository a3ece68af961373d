"""Where to look: a fixed programme of points, then a chase after the smallest margin."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice, pairwise, product, zip_longest
from math import inf, log

import sympy as sp

from symqueue.claims.relations import Implies, IsInteger, Relation, conjuncts
from symqueue.refute.cases import on_equalities
from symqueue.refute.exact import constants_between, difference, fraction, is_tame, rational, simplest
from symqueue.refute.points import Domain, Edge, Proposer, differences, edges_of
from symqueue.refute.probe import Probe, describe
from symqueue.refute.truth import Atom, Comparison, Point, Reading, atoms
from symqueue.refute.valleys import follow_valleys

_OFFSETS = (Fraction(1, 20), Fraction(1, 10**5), Fraction(1, 10**14), Fraction(1, 10**40))


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How many points of each kind an instance gets. Counts, unlike times, make a search repeatable.

    Values span 10^-spread to 10^spread. Each symbol also takes the powers of ten in ``extremes``, and their
    inverses. A stage ends after ``patience`` points that cannot be evaluated. ``chase`` is the length of a
    descent on each comparison alone, since the least margin of all may be that of a comparison that is true.
    """

    readable: int
    scattered: int
    edges: int
    spread: float
    corners: int = 0
    equalities: int = 0
    chase: int = 0
    landmarks: int = 0
    extremes: tuple[int, ...] = ()
    descent: int = 0
    lines: int = 0
    valleys: int = 0
    shrink: int = 300
    patience: int = 30


def hunt(probe: Probe, plan: Plan, candidates: Iterable[Point], propose: Proposer) -> None:
    """Run the plan. A counterexample ends it with an exception from the probe."""
    domain = probe.domain
    probe.look_at(domain.readable(plan.readable if domain.symbols else 1), plan.patience)
    probe.look_at(map(domain.completed, candidates), plan.patience)
    if not domain.symbols:
        return
    probe.look_at(domain.corners(plan.corners), plan.patience)
    probe.look_at(domain.scattered(plan.scattered), plan.patience)
    if len(probe.held) + probe.failed < min(4, plan.scattered) and domain.assumptions and plan.spread > 2:
        probe.look_at(domain.proposed(propose, 6), plan.patience)
    if isinstance(probe.statement, Implies):
        _where_it_applies(probe, plan, probe.statement)
    if not probe.held:
        return
    if plan.equalities:
        on_equalities(probe, plan.equalities, plan.patience)
    if plan.chase:
        _chase(probe, plan)
    offsets = _OFFSETS[: 4 if plan.spread > 3 else 2 if plan.spread > 1 else 0]
    probe.look_at(islice(_near(probe, domain.edges, offsets), plan.edges), plan.patience)
    if plan.landmarks:
        probe.look_at(islice(_near(probe, _landmarks(probe), offsets[:3]), plan.landmarks), plan.patience)
    probe.look_at(_far_out(probe, plan.extremes), plan.patience)
    if any(comparison.sign for _, reading in probe.held for comparison in reading.comparisons.values()):
        for relative in (True, False):
            _descend(probe, plan, relative)
        for index in range(plan.lines if len(domain.symbols) > 1 else min(plan.lines, 1)):
            base = _tightest(probe, True) if index % 2 else probe.held[index % len(probe.held)][0]
            _Line(probe, base, domain.symbols[index % len(domain.symbols)]).scan()
        if plan.valleys:
            ordinary = [point for point, _ in probe.held if is_tame(point)]
            starts = [_tightest(probe, True), *ordinary[:1], *ordinary[-1:]]
            follow_valleys(probe, starts[: plan.valleys])


def _where_it_applies(probe: Probe, plan: Plan, statement: Implies) -> None:
    """An implication is only tested where its condition holds, which may be a thin set."""
    domain, condition = probe.domain, statement.parts[0]
    inner = Domain(domain.symbols, (*domain.assumptions, condition), domain.integers, plan.spread)
    probe.look_at(
        chain(inner.readable(plan.readable // 2), inner.scattered(plan.scattered // 2)), plan.patience
    )


def _near(probe: Probe, edges: list[Edge], offsets: tuple[Fraction, ...]) -> Iterator[Point]:
    """Points on and beside the edges, taking the edges in turn; then the corners where two of them meet."""
    domain = probe.domain
    bases = [probe.held[0][0], *(domain.random.choice(probe.held)[0] for _ in range(2))]
    for base in bases:
        rounds = zip_longest(*(domain.around(edge, base, offsets) for edge in edges))
        yield from (point for points in rounds for point in points if point is not None)
        for first, second in islice(((a, b) for a in edges for b in edges if a[0].name < b[0].name), 6):
            for point in domain.around(first, base, offsets[1:2]):
                yield from domain.around(second, point, offsets[1:2])


def _far_out(probe: Probe, exponents: tuple[int, ...]) -> Iterator[Point]:
    for exponent, symbol, sign in product(exponents, probe.domain.symbols, (1, -1)):
        for size in (sp.Integer(10) ** exponent, sp.Rational(1, 10**exponent)):
            if (
                point := probe.domain.repaired({**probe.held[0][0], symbol: sign * size}, keep=symbol)
            ) is not None:
                yield point


def _landmarks(probe: Probe) -> list[Edge]:
    """Zeros of each comparison and of its parts, where a part is whole, the constants, and the diagonals."""
    symbols = probe.domain.symbols
    parts = [part for side in probe.statement.expressions() for part in sp.preorder_traversal(side)]
    inner = [arg for part in parts if not part.is_Add for arg in part.args if arg.is_Add]
    inner += [part.args[0] - part.args[1] for part in parts if part.is_Relational]
    inner = [part for part in dict.fromkeys(inner) if part.free_symbols <= set(symbols)]
    found = edges_of([*differences(atoms(probe.statement)), *inner[:12]], symbols)
    whole = [atom.expr for atom in atoms(probe.statement) if isinstance(atom, IsInteger)]
    whole += [part.args[0] for part in parts if isinstance(part, sp.floor | sp.ceiling | sp.frac)]
    steps = [difference(part, sp.Integer(k)) for part in whole[:4] for k in (2, 3)]
    found += edges_of([step for step in steps if step.free_symbols <= set(symbols)], symbols)
    numbers = [part for part in dict.fromkeys(parts) if part.is_Rational and max(abs(part.p), part.q) > 5]
    constants = [value for number in numbers[:6] for value in (number, -number, 1 / number)]
    found += [(x, y) for x, y in pairwise(symbols)] + [(x, value) for value in constants for x in symbols]
    return list(dict.fromkeys(found))


def _margin(reading: Reading | None, relative: bool, atom: Atom | None = None) -> float:
    """The logarithm of the smallest gap between sides that differ, or between those of one ``atom``."""
    found = {} if reading is None else reading.comparisons
    comparisons = (comparison for key, comparison in found.items() if atom is None or key == atom)
    return min((c.gap - relative * c.size for c in comparisons if c.sign), default=inf)


def _extreme(value: sp.Expr) -> bool:
    ratio = value if value.is_Rational else fraction(value)
    top, bottom = abs(ratio.numerator), ratio.denominator
    return bool(top) and not bottom < 100 * top < 10_000 * bottom


def _tightest(probe: Probe, relative: bool, atom: Atom | None = None) -> Point:
    """The point of ordinary size with the least margin. Extreme ones are tight for dull reasons."""

    def rank(item: tuple[Point, Reading]) -> tuple[bool, float]:
        extreme = any(map(_extreme, item[0].values()))
        return extreme, _margin(item[1], relative, atom)

    return min(probe.held, key=rank)[0]


def _chase(probe: Probe, plan: Plan) -> None:
    for atom in dict.fromkeys(atoms(probe.statement)):
        if any(reading.comparisons[atom].sign for _, reading in probe.held):
            probe.allow()
            _descend(probe, plan, True, atom)


def _descend(probe: Probe, plan: Plan, relative: bool, atom: Atom | None = None) -> None:
    """A random walk downhill in the margin, whose steps grow after a success and shrink after a failure."""
    domain, point, step = probe.domain, _tightest(probe, relative, atom), 0.5
    margin, limit = _margin(probe.look(point), relative, atom), probe.failed + plan.patience
    for _ in range(plan.descent if atom is None else plan.chase):
        moved = dict(point)
        for symbol in domain.random.sample(domain.symbols, domain.random.randint(1, len(domain.symbols))):
            value = fraction(point[symbol])
            change = (abs(value) or 1) * Fraction(domain.random.gauss(0, step))
            new = simplest(value + change - abs(change) / 8, value + change + abs(change) / 8)
            moved[symbol] = rational(round(new) if symbol in domain.integers else new)
        inside = domain.repaired(moved)
        if inside is not None and (found := _margin(probe.look(inside), relative, atom)) < margin:
            point, margin, step = inside, found, min(2 * step, 1)
        else:
            step *= 0.85
        if probe.failed >= limit or (atom is not None and probe.spent):
            return


class _Line:
    """The statement along one symbol: close in on each threshold, and on each dip of a margin."""

    def __init__(self, probe: Probe, base: Point, symbol: sp.Symbol) -> None:
        self.probe, self.base, self.symbol = probe, base, symbol
        self.whole = symbol in probe.domain.integers

    def at(self, value: Fraction | sp.Expr) -> Reading | None:
        exact = rational(value) if isinstance(value, Fraction) else value
        return self.probe.look({**self.base, self.symbol: exact})

    def scan(self) -> None:
        ladder = [Fraction(2) ** k for k in range(-8, 17, 2)] + [
            Fraction(k, 4) for k in (2, 3, 6, 8, 12, 24, 32)
        ]
        grid = {sign * value for value in ladder for sign in (1, -1)}
        grid = {Fraction(n) for n in range(-20, 65)} if self.whole else grid
        others = [x for x in self.base if x != self.symbol]
        known = (p for p, _ in self.probe.held if all(p[x] == self.base[x] for x in others))
        grid |= {fraction(point[self.symbol]) for point in known if point[self.symbol].is_Rational}
        rows = [(x, reading) for x in sorted(grid) if (reading := self.at(x)) is not None]
        for atom in dict.fromkeys(atoms(self.probe.statement)):
            row = [(x, reading.comparisons[atom]) for x, reading in rows]
            crossings = [(a, b) for (a, p), (b, q) in pairwise(row) if {p.sign, q.sign} == {1, -1}]
            for lo, hi in crossings[:2]:
                self._bisect(atom, lo, hi)
            triples = zip(row, row[1:], row[2:], strict=False)
            dips = [(q.gap, a, b, c) for (a, p), (b, q), (c, r) in triples if _dips(p, q, r)]
            for _, lo, middle, hi in sorted(dips)[:3]:
                self._minimise(atom, lo, middle, hi)

    def _measure(self, atom: Atom) -> Callable[[Fraction], Comparison | None]:
        return lambda x: None if (reading := self.at(x)) is None else reading.comparisons[atom]

    def _between(self, near: Fraction, far: Fraction, share: float) -> Fraction:
        """A simple value about ``share`` of the way from ``near`` to ``far``."""
        ends = sorted(near + (far - near) * Fraction(round(100 * share) + k, 100) for k in (-3, 3))
        return Fraction(round(ends[0])) if self.whole else simplest(*ends)

    def _bisect(self, atom: Atom, lo: Fraction, hi: Fraction) -> None:
        measure = self._measure(atom)
        first = last = measure(lo)
        for _ in range(48):
            middle = self._between(lo, hi, 0.5)
            last = measure(middle)
            if first is None or last is None or not last.sign or middle in (lo, hi):
                return
            lo, hi = (middle, hi) if last.sign == first.sign else (lo, middle)
        if first is not None and last is not None and last.gap < first.gap + log(1e-6):
            self._vanishes(atom, lo, hi)

    def _minimise(self, atom: Atom, lo: Fraction, middle: Fraction, hi: Fraction) -> None:
        """Golden-section search. It stops once the margin levels off, which it never does at a zero."""
        measure = self._measure(atom)
        gaps = {x: found.gap for x in (lo, middle, hi) if (found := measure(x)) is not None}
        for _ in range(110):
            new = self._between(middle, lo if middle - lo > hi - middle else hi, 0.38)
            found = None if new in gaps else measure(new)
            if found is None or not found.sign:
                return
            gaps[new] = found.gap
            left, right = sorted((middle, new))
            lo, middle, hi = (lo, left, right) if gaps[left] < gaps[right] else (left, right, hi)
            if max(gaps[lo], gaps[hi]) - gaps[middle] < 1e-3:
                return
        self._vanishes(atom, lo, hi)

    def _vanishes(self, atom: Atom, lo: Fraction, hi: Fraction) -> None:
        """The sides of ``atom`` meet in this tiny interval. Name the point, or else record the doubt."""
        readings = [self.at(value) for value in constants_between(lo, hi)]
        strict = isinstance(atom, Relation) and atom.op in ("<", ">", "!=")
        if strict and atom in conjuncts(self.probe.statement) and None not in readings:
            where = describe({**self.base, self.symbol: sp.Float(float(lo), 12)})
            self.probe.tally.doubts.append(f"the margin cannot be told from zero near {where}")


def _dips(before: Comparison, at: Comparison, after: Comparison) -> bool:
    return bool(at.sign) and before.sign == at.sign == after.sign and at.gap < min(before.gap, after.gap)
